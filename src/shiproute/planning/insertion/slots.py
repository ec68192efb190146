"""Each transition of a plan that a new stop could go into, as columns of numbers.

Times are in terms of the start: an event's window, less the time from the start to that event with
no waits, is the span of starts that reach it in time. `after` is the latest opening of such spans
and `by` the earliest close. A route is on time if no `after` is later than a `by` further on.
"""

import math
from itertools import takewhile
from operator import is_
from typing import NamedTuple
from weakref import WeakKeyDictionary, WeakSet

import numpy

from shiproute.planning.insertion.cargo import load_changes, paired_shipments
from shiproute.planning.insertion.problem import Problem
from shiproute.planning.insertion.routes import Route
from shiproute.travel.table import Numbers

# More breaks than this are left to the weighing of whole routes.
_MOST_BREAKS = 3
LOAD_ROWS, BREAK_ROWS = 6, 3


class Slots(NamedTuple):
    # The transition as it is, in the order of `Moves`, but its time includes the stay before it.
    gap: Numbers
    cost: Numbers
    seconds: Numbers
    meters: Numbers
    source: Numbers
    target: Numbers
    position: Numbers
    # Of its source.
    elapsed: Numbers
    stay: Numbers
    after: Numbers
    by: Numbers
    # Of all events up to its source, and of all from its target on.
    head_after: Numbers
    head_by: Numbers
    tail_after: Numbers
    tail_by: Numbers
    # How much longer the rides that it is part of may get.
    ride_room: Numbers
    # The number of pairs that have been picked up, and delivered.
    picked_up: Numbers
    delivered: Numbers
    # The rest is the same for the whole route.
    vehicle: Numbers
    last_position: Numbers
    busy: Numbers
    longest: Numbers
    # From the earliest start to the latest end.
    shift: Numbers
    seconds_room: Numbers
    meters_room: Numbers
    per_second: Numbers
    soft_length: Numbers
    per_second_over: Numbers
    # The cost of setting out, less what the screen sees of the route's cost of time.
    base_cost: Numbers
    # The part of the route's cost that the screen does not see, and a new stop might save.
    unseen_cost: Numbers
    unloading_policy: Numbers


class SlotTable:
    """It replaces its arrays and never changes them, so it is cheap to copy."""

    def __init__(self, problem: Problem) -> None:
        self._problem, crews = problem, problem.crews
        limits = (pair for crew in crews for pair in crew.vehicle.load_limits.items())
        self.load_names = sorted({name for name, limit in limits if limit.hard is not None})
        self.break_count = min(max((len(c.rests.ways) for c in crews), default=0), _MOST_BREAKS)
        self._height = len(Slots._fields) + BREAK_ROWS * self.break_count
        self._height += LOAD_ROWS * len(self.load_names)
        self._blocks: WeakKeyDictionary[Route, Numbers] = WeakKeyDictionary()
        self.tightened: WeakSet[Route] = WeakSet()
        self._routes: list[Route | None] = []
        self._matrix = numpy.zeros((self._height, 0))

    def of(self, routes: list[Route]) -> Numbers:
        """The rows of `Slots`, then those of each break, then those of each load type."""
        if routes == self._routes:
            return self._matrix
        changed = [new for new, old in zip(routes, self._routes, strict=False) if new is not old]
        if 0 < len(changed) < 4:
            for route in changed:
                vehicles = self._matrix[Slots._fields.index("vehicle")]
                first, last = vehicles.searchsorted([route.crew.index, route.crew.index + 1])
                parts = self._matrix[:, :first], self._block(route), self._matrix[:, last:]
                self._matrix = numpy.concatenate(parts, axis=1)
        else:
            self._matrix = numpy.concatenate(list(map(self._block, routes)), axis=1)
        self._problem.work += 10 + self._matrix.shape[1] / 30 + len(routes) / 10
        self._routes = [*routes]
        return self._matrix

    @property
    def most_doubt(self) -> float:
        return float(self._matrix[Slots._fields.index("unseen_cost")].max(initial=0))

    def tighten(self, route: Route) -> None:
        """Makes its slots heed its breaks and its gaps between windows, which takes time."""
        self.tightened.add(route)
        self._blocks.pop(route, None)
        self._routes = [None if each is route else each for each in self._routes]

    def _block(self, route: Route) -> Numbers:
        if (block := self._blocks.get(route)) is None:
            opening, stops = route.crew.opening, route.stops
            first = sum(takewhile(bool, map(is_, opening, stops)))
            if route.crew.is_closed and first == len(opening):
                first = len(route.moves)
            block = self._blocks[route] = self._all_transitions(route)[:, first:]
        return block

    def _all_transitions(self, route: Route) -> Numbers:
        crew, columns, size = route.crew, route.columns, len(route.moves)
        self._problem.work += 50 + size
        block = numpy.zeros((self._height, size))
        slots = Slots(*block[: len(Slots._fields)])
        block[:4] = columns[:4]
        stays, opens, closes, nodes = numpy.array(columns[5:9], float)
        slots.target[:], slots.source[0], slots.source[1:] = nodes, nodes[-1], nodes[:-1]
        slots.position[:], slots.stay[1:] = numpy.arange(size), stays[:-1]
        reached = slots.gap.cumsum()
        after, by = opens - reached, closes - reached
        slots.elapsed[1:], slots.after[1:], slots.by[1:] = reached[:-1], after[:-1], by[:-1]
        slots.after[0], slots.by[0] = crew.start[0][0], crew.start[-1][1]
        numpy.maximum.accumulate(slots.after, out=slots.head_after)
        numpy.minimum.accumulate(slots.by, out=slots.head_by)
        numpy.maximum.accumulate(after[::-1], out=slots.tail_after[::-1])
        numpy.minimum.accumulate(by[::-1], out=slots.tail_by[::-1])
        if route in self.tightened:
            ways, latest = route.reach
            slots.head_after[:] = [min(state[1] for state in each) for each in ways[:-1]]
            slots.head_after[:] -= slots.elapsed
            slots.tail_by[:] = list(map(max, latest[1:])) - reached
        slots.ride_room[:] = math.inf
        for first, second, _, longest in route.rides:
            room = slots.ride_room[first:second]
            numpy.minimum(room, longest - route.elapsed[second] + route.elapsed[first], out=room)
        if crew.vehicle.unloading_policy and route.stops:
            paired = paired_shipments(route.stops)
            for row, side in ((slots.picked_up, True), (slots.delivered, False)):
                counted = [s.is_pickup == side and s.shipment_index in paired for s in route.stops]
                row[1:] = numpy.cumsum(counted)
        constants = [*_route_constants(route), *self._breaks(route)]
        first_load = self._height - LOAD_ROWS * len(self.load_names)
        block[first_load - len(constants) : first_load] = numpy.array(constants)[:, None]
        for number, name in enumerate(self.load_names):
            _fill_load(block[first_load + LOAD_ROWS * number :], route, name)
        return block

    def _breaks(self, route: Route) -> list[float]:
        """For each: its earliest end, its latest start and its length."""
        asked = [ways[0] for ways in route.crew.rests.ways] + [(0, 0, 0)] * self.break_count
        return [n for a, b, length in asked[: self.break_count] for n in (a + length, b, length)]


def _route_constants(route: Route) -> list[float]:
    crew, vehicle, columns = route.crew, route.crew.vehicle, route.columns
    per_second, soft = crew.rates.cost_per_hour / 3600, vehicle.route_duration.soft
    over = 0 if soft is None else vehicle.route_duration.cost_per_hour / 3600
    time_cost = per_second * route.length + over * max(route.length - (soft or 0), 0)
    fixed = crew.rates.fixed_cost
    seen = (fixed + sum(columns.cost) + time_cost) * route.is_driven
    seconds, meters = vehicle.travel_duration.hard, vehicle.distance.hard
    return [
        crew.index,
        len(route.moves) - 1,
        route.busy,
        crew.longest,
        crew.end[-1][1] - crew.start[0][0],
        math.inf if seconds is None else seconds - sum(columns.seconds),
        math.inf if meters is None else meters - sum(columns.meters) + 1e-6,
        per_second,
        soft or 0,
        over,
        fixed * (not route.is_driven) - time_cost,
        max(route.cost - seen, 0),
        vehicle.unloading_policy,
    ]


def _fill_load(rows: Numbers, route: Route, name: str) -> None:
    """The change from the start; its most and least so far, and from there on; the capacity."""
    limit = route.crew.vehicle.load_limits.get(name)
    rows[0] = load_changes(route.stops, name)
    numpy.maximum.accumulate(rows[0], out=rows[1])
    numpy.minimum.accumulate(rows[0], out=rows[2])
    numpy.maximum.accumulate(rows[0, ::-1], out=rows[3, ::-1])
    numpy.minimum.accumulate(rows[0, ::-1], out=rows[4, ::-1])
    rows[5] = 1e30 if limit is None or limit.hard is None else limit.hard
