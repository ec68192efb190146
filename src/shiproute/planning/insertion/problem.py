"""A request in the terms of insertion: jobs to place, crews to take them, and moves between."""

import copy
import math
import time
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy
from numpy.typing import NDArray

from shiproute._support.bulk import Memo
from shiproute.model.injected import ALL_FIXED, ORDER_FREE, TIMES_FREE
from shiproute.model.places import Stop, move_tags
from shiproute.model.shipments import Shipment, VisitRequest
from shiproute.model.vehicles import Vehicle
from shiproute.model.windows import Window
from shiproute.planning.insertion.arcs import Arcs
from shiproute.planning.insertion.objectives import Rates, rates_of
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.schedule.timing.quick import Rests, Spans, rests_of, spans_of
from shiproute.rules.request.obstacles import verdicts
from shiproute.travel.trip import Trip

Mask = NDArray[numpy.bool_]
Stops = tuple[VisitRequest, ...]
# A job's rank. An owed one is the delivery of a pickup that the injected solution fixes.
OWED, MANDATORY, OPTIONAL = range(3)

_MOST_MOVES = 30_000


@dataclass(slots=True, eq=False, repr=False)
class Job:
    number: int
    shipment: Shipment
    # Each choice of its alternatives: one stop, or a pickup and a delivery.
    ways: list[Stops]
    rank: int
    # Infinite unless it is optional.
    penalty: float
    # By vehicle index; None for all.
    allowed: tuple[int, ...] | None

    def allows(self, vehicle: int) -> bool:
        return self.allowed is None or vehicle in self.allowed


@dataclass(slots=True, eq=False, repr=False)
class Crew:
    """A vehicle, with all that the request and the injected solution ask of it."""

    vehicle: Vehicle
    index: int
    rates: Rates
    start: Spans
    end: Spans
    rests: Rests
    # The stops that its route must begin with, and whether nothing may follow them.
    opening: Stops
    is_closed: bool
    longest: float
    # The same for crews that could swap routes.
    kind: int


class Move(NamedTuple):
    """From one event to the next, with what is known of that next one."""

    gap: int
    cost: float
    seconds: int
    meters: float
    delay: int
    stay: int
    opens: int
    closes: int
    node: int
    spans: Spans
    trip: Trip | None


def is_priced(windows: list[Window]) -> bool:
    return any(each.cost_per_early_hour or each.cost_per_late_hour for each in windows)


class Problem:
    def __init__(self, scenario: Scenario, deadline: float = math.inf) -> None:
        self.scenario, self.model = scenario, scenario.model
        model, fixed = scenario.model, scenario.fixed_routes.values()
        # By the clock of `time.monotonic`. It cuts the timing solver short.
        self.deadline = deadline
        # About a microsecond each. Searches end by this count, so that they end alike anywhere.
        self.work = 0.0
        kinds: dict[object, int] = {}
        self.crews = [self._crew(vehicle, kinds) for vehicle in model.vehicles]
        times = {v.stop: v.event.fixed_time for route in fixed for v in route.visits}
        self.spans = Memo[VisitRequest, Spans](lambda s: spans_of(s.windows, model, times.get(s)))
        self.jobs = self._jobs()
        self.job_of = {stop: job for job in self.jobs for way in job.ways for stop in way}
        self.moves = Memo[tuple[Crew, Stop, Stop], Move](self._move)
        self.allowed_masks = Memo[tuple[int, ...], Mask](self._mask)
        self.soft_stops = {stop for stop in model.stops if is_priced(stop.windows)}
        self.has_several_spans = any(len(stop.windows) > 1 for stop in model.stops) or any(
            len(crew.start + crew.end) > 2 for crew in self.crews
        )
        self.is_tied = bool(model.precedences or model.cost_per_global_hour)

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs(self.scenario.travel, [crew.rates for crew in self.crews])

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    def _crew(self, vehicle: Vehicle, kinds: dict[object, int]) -> Crew:
        model, fixed = self.model, self.scenario.fixed_routes.get(vehicle.index)
        visits = fixed.visits if fixed else []
        rests, hard = rests_of(vehicle, model), vehicle.route_duration.hard
        twin = copy.deepcopy(vehicle.message)
        twin.label = twin.display_name = ""
        is_unique = fixed or vehicle in self.scenario.travel.known.vehicles
        likeness = vehicle if is_unique else twin.SerializeToString(deterministic=True)
        return Crew(
            vehicle,
            vehicle.index,
            rates_of(vehicle, model),
            spans_of(vehicle.start_windows, model, fixed.start.fixed_time if fixed else None),
            spans_of(vehicle.end_windows, model, fixed.end.fixed_time if fixed else None),
            rests,
            tuple(v.stop for v in visits if v.stop and v.event.level <= TIMES_FREE),
            vehicle.ignore or bool(fixed and fixed.end.level == ALL_FIXED),
            min(math.inf if hard is None else hard, math.inf if rests.ways else rests.longest_gap),
            kinds.setdefault(likeness, len(kinds)),
        )

    def _jobs(self) -> list[Job]:
        bound = {
            visit.shipment.index: route.vehicle.index
            for route in self.scenario.fixed_routes.values()
            for visit in route.visits
            if visit.event.level <= ORDER_FREE
        }
        made = {(s.shipment_index, s.is_pickup) for crew in self.crews for s in crew.opening}
        hopeless = {verdict.shipment.index for verdict in verdicts(self.model)}
        jobs: list[Job] = []
        for shipment in self.model.shipments:
            index, sides = shipment.index, [shipment.pickups, shipment.deliveries]
            rank = MANDATORY if shipment.penalty is None else OPTIONAL
            if (index, True) in made:
                sides, rank = sides[1:], OWED
            if (index, False) in made or not any(sides) or (index in hopeless and rank != OWED):
                continue
            allowed = (bound[index],) if index in bound else shipment.allowed_vehicles or None
            penalty = (shipment.penalty or 0) if rank == OPTIONAL else math.inf
            ways = list(product(*filter(None, sides)))
            jobs.append(Job(len(jobs), shipment, ways, rank, penalty, allowed))
        return jobs

    def _mask(self, allowed: tuple[int, ...]) -> Mask:
        mask = numpy.zeros(len(self.crews), bool)
        mask[list(allowed)] = True
        return mask

    def _move(self, key: tuple[Crew, Stop, Stop]) -> Move:
        if len(self.moves) > _MOST_MOVES:
            self.moves.clear()
        self.work += 20
        (crew, source, target), attributes = key, self.model.attributes
        vehicle, rates = crew.vehicle, crew.rates
        trip = self.scenario.travel.trip(vehicle, source, target)
        seconds, meters = (trip.seconds, trip.meters or 0) if trip else (0, 0)
        cost = meters * rates.cost_per_kilometer / 1000
        cost += seconds * rates.cost_per_traveled_hour / 3600
        delay = 0
        if attributes:
            tags = move_tags(vehicle, source, target)
            delay, cost = attributes.delay(*tags), cost + attributes.cost(*tags, meters)
        spans = self.spans[target] if target else crew.end
        return Move(
            (source.duration_on(vehicle) if source else 0) + seconds + delay,
            cost + (target.cost if target else 0),
            seconds,
            meters,
            delay,
            target.duration_on(vehicle) if target else 0,
            spans[0][0],
            spans[-1][1],
            self.arcs.table.node(vehicle, target),
            spans,
            trip,
        )
