"""The request's vehicles."""

from dataclasses import dataclass
from typing import NamedTuple

from shipmentroute.v1 import limits_pb2, vehicle_pb2
from shiproute._words import named
from shiproute.plan.scanner import Scanner
from shiproute.plan.windows import Window, read_windows


class DurationLimit(NamedTuple):
    hard: int | None
    soft: int | None
    cost_per_hour: float
    quadratic_soft: int | None
    cost_per_square_hour: float


class DistanceLimit(NamedTuple):
    hard: int | None
    soft: int | None
    cost_per_km_below: float
    cost_per_km_above: float


class Interval(NamedTuple):
    least: int
    most: int | None


class LoadCost(NamedTuple):
    threshold: int
    below: float
    above: float


class LoadLimit(NamedTuple):
    hard: int | None
    soft: int
    cost_per_unit_above_soft: float
    start: Interval
    end: Interval
    per_kilometer: LoadCost
    per_traveled_hour: LoadCost


class BreakRequest(NamedTuple):
    # The window for the break's start.
    start: int | None
    end: int | None
    shortest: int


class BreakFrequency(NamedTuple):
    shortest_break: int
    longest_gap: int | None


@dataclass(slots=True)
class Vehicle:
    message: vehicle_pb2.Vehicle
    index: int
    label: str
    has_start_location: bool
    has_end_location: bool
    start_tags: tuple[str, ...]
    end_tags: tuple[str, ...]
    start_windows: list[Window]
    end_windows: list[Window]
    travel_multiple: float
    unloading_policy: int
    load_limits: dict[str, LoadLimit]
    fixed_cost: float
    cost_per_hour: float
    cost_per_traveled_hour: float
    cost_per_kilometer: float
    route_duration: DurationLimit
    travel_duration: DurationLimit
    distance: DistanceLimit
    extra_visit_durations: dict[str, int]
    break_requests: list[BreakRequest]
    break_frequencies: list[BreakFrequency]
    used_if_empty: bool
    ignore: bool

    @property
    def path(self) -> str:
        return f"model.vehicles[{self.index}]"

    @property
    def name(self) -> str:
        return named("vehicle", self.index, self.label)


def read_vehicle(index: int, message: vehicle_pb2.Vehicle, scan: Scanner) -> Vehicle:
    extras, limits = message.extra_visit_duration_for_visit_type, message.load_limits
    return Vehicle(
        message,
        index,
        message.label,
        message.HasField("start_location") or message.HasField("start_waypoint"),
        message.HasField("end_location") or message.HasField("end_waypoint"),
        tuple(message.start_tags),
        tuple(message.end_tags),
        read_windows(message.start_time_windows, scan),
        read_windows(message.end_time_windows, scan),
        message.travel_duration_multiple if message.HasField("travel_duration_multiple") else 1,
        message.unloading_policy,
        {load_type: _load_limit(limits[load_type], scan) for load_type in sorted(limits)},
        scan.number(message.fixed_cost),
        scan.number(message.cost_per_hour),
        scan.number(message.cost_per_traveled_hour),
        scan.number(message.cost_per_kilometer),
        _duration_limit(message.route_duration_limit, scan),
        _duration_limit(message.travel_duration_limit, scan),
        read_distance_limit(message.route_distance_limit, scan),
        {visit_type: scan.seconds_of(extras[visit_type]) or 0 for visit_type in extras},
        [
            BreakRequest(
                scan.seconds(request, "earliest_start_time"),
                scan.seconds(request, "latest_start_time"),
                scan.seconds(request, "min_duration") or 0,
            )
            for request in message.break_rule.break_requests
        ],
        [
            BreakFrequency(
                scan.seconds(constraint, "min_break_duration") or 0,
                scan.seconds(constraint, "max_inter_break_duration"),
            )
            for constraint in message.break_rule.frequency_constraints
        ],
        message.used_if_route_is_empty,
        message.ignore,
    )


def _duration_limit(message: vehicle_pb2.Vehicle.DurationLimit, scan: Scanner) -> DurationLimit:
    return DurationLimit(
        scan.seconds(message, "max_duration"),
        scan.seconds(message, "soft_max_duration"),
        scan.number(message.cost_per_hour_after_soft_max),
        scan.seconds(message, "quadratic_soft_max_duration"),
        scan.number(message.cost_per_square_hour_after_quadratic_soft_max),
    )


def read_distance_limit(message: limits_pb2.DistanceLimit, scan: Scanner) -> DistanceLimit:
    return DistanceLimit(
        message.max_meters if message.HasField("max_meters") else None,
        message.soft_max_meters if message.HasField("soft_max_meters") else None,
        scan.number(message.cost_per_kilometer_below_soft_max),
        scan.number(message.cost_per_kilometer_above_soft_max),
    )


def _load_limit(message: vehicle_pb2.Vehicle.LoadLimit, scan: Scanner) -> LoadLimit:
    start, end = (
        Interval(interval.min, interval.max if interval.HasField("max") else None)
        for interval in (message.start_load_interval, message.end_load_interval)
    )
    per_kilometer, per_hour = (
        LoadCost(
            cost.load_threshold,
            scan.number(cost.cost_per_unit_below_threshold),
            scan.number(cost.cost_per_unit_above_threshold),
        )
        for cost in (message.cost_per_kilometer, message.cost_per_traveled_hour)
    )
    return LoadLimit(
        message.max_load if message.HasField("max_load") else None,
        message.soft_max_load,
        scan.number(message.cost_per_unit_above_soft_max),
        start,
        end,
        per_kilometer,
        per_hour,
    )
