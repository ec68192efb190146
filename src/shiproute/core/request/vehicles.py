"""The request's vehicles."""

from collections.abc import Iterable
from dataclasses import dataclass
from operator import or_
from typing import NamedTuple

from shipmentroute.v1 import vehicle_pb2
from shiproute._support.words import named
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.request.windows import Window, read_windows

# The bounds of travelDurationMultiple.
SLOWEST, FASTEST = 1000, 0.001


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


@dataclass(slots=True, eq=False, repr=False)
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


def read_vehicles(vehicles: Columns) -> Iterable[Vehicle]:
    multiples = vehicles.optional("travel_duration_multiple")
    break_rules = vehicles.part("break_rule")
    return map(
        Vehicle,
        vehicles.messages,
        range(vehicles.size),
        vehicles.values("label"),
        map(or_, vehicles.has("start_location"), vehicles.has("start_waypoint")),
        map(or_, vehicles.has("end_location"), vehicles.has("end_waypoint")),
        vehicles.tuples("start_tags"),
        vehicles.tuples("end_tags"),
        vehicles.lists("start_time_windows", read_windows),
        vehicles.lists("end_time_windows", read_windows),
        [1 if multiple is None else multiple for multiple in multiples],
        vehicles.values("unloading_policy"),
        vehicles.maps("load_limits", _load_limits),
        vehicles.values("fixed_cost"),
        vehicles.values("cost_per_hour"),
        vehicles.values("cost_per_traveled_hour"),
        vehicles.values("cost_per_kilometer"),
        _duration_limits(vehicles.part("route_duration_limit")),
        _duration_limits(vehicles.part("travel_duration_limit")),
        read_distance_limits(vehicles.part("route_distance_limit")),
        vehicles.maps(
            "extra_visit_duration_for_visit_type", lambda extras: extras.values("seconds")
        ),
        break_rules.lists("break_requests", _break_requests),
        break_rules.lists("frequency_constraints", _break_frequencies),
        vehicles.values("used_if_route_is_empty"),
        vehicles.values("ignore"),
    )


def _break_requests(requests: Columns) -> Iterable[BreakRequest]:
    return map(
        BreakRequest,
        requests.seconds("earliest_start_time"),
        requests.seconds("latest_start_time"),
        requests.seconds_or_zero("min_duration"),
    )


def _break_frequencies(constraints: Columns) -> Iterable[BreakFrequency]:
    return map(
        BreakFrequency,
        constraints.seconds_or_zero("min_break_duration"),
        constraints.seconds("max_inter_break_duration"),
    )


def _duration_limits(limits: Columns) -> Iterable[DurationLimit]:
    return map(
        DurationLimit,
        limits.seconds("max_duration"),
        limits.seconds("soft_max_duration"),
        limits.values("cost_per_hour_after_soft_max"),
        limits.seconds("quadratic_soft_max_duration"),
        limits.values("cost_per_square_hour_after_quadratic_soft_max"),
    )


def read_distance_limits(limits: Columns) -> Iterable[DistanceLimit]:
    return map(
        DistanceLimit,
        limits.optional("max_meters"),
        limits.optional("soft_max_meters"),
        limits.values("cost_per_kilometer_below_soft_max"),
        limits.values("cost_per_kilometer_above_soft_max"),
    )


def _load_limits(limits: Columns) -> Iterable[LoadLimit]:
    return map(
        LoadLimit,
        limits.optional("max_load"),
        limits.values("soft_max_load"),
        limits.values("cost_per_unit_above_soft_max"),
        _intervals(limits.part("start_load_interval")),
        _intervals(limits.part("end_load_interval")),
        _load_costs(limits.part("cost_per_kilometer")),
        _load_costs(limits.part("cost_per_traveled_hour")),
    )


def _intervals(intervals: Columns) -> Iterable[Interval]:
    return map(Interval, intervals.values("min"), intervals.optional("max"))


def _load_costs(costs: Columns) -> Iterable[LoadCost]:
    return map(
        LoadCost,
        costs.values("load_threshold"),
        costs.values("cost_per_unit_below_threshold"),
        costs.values("cost_per_unit_above_threshold"),
    )
