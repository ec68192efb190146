"""One vehicle's order of stops, weighed: whether it breaks nothing, and what it costs.

Passes along the route give a cost that some timing has, and one that no timing can beat. They
mostly agree. Where they do not, `refine` asks the timing solver, which is far slower.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, repeat
from typing import Any

from shiproute.metrics.costs import distance_cost, duration_cost, window_cost
from shiproute.model.windows import Window
from shiproute.planning.insertion import cargo
from shiproute.planning.insertion.problem import Crew, Move, Problem, Stops, is_priced
from shiproute.planning.schedule.itinerary import Itinerary, Ride, Timing, itinerary, rides_of
from shiproute.planning.schedule.orders import Order
from shiproute.planning.schedule.timing import quick
from shiproute.planning.schedule.timing.choose import cheapest_times
from shiproute.planning.schedule.timing.program import OutOfTime

_MOST_PUSHES = 12
# One with more stops is worth taking short cuts on.
SHORT_ROUTE = 12


def is_cheaper(cost: float, other: float) -> bool:
    """By more than rounding."""
    return cost < other - 1e-10 * abs(cost) - 1e-12


class Route:
    def __init__(self, problem: Problem, crew: Crew, stops: Stops) -> None:
        self.problem, self.crew, self.stops = problem, crew, stops
        self.is_driven = bool(stops) or (crew.vehicle.used_if_empty and not crew.vehicle.ignore)
        keys = zip(repeat(crew), (None, *stops), (*stops, None))
        self.moves = list(map(problem.moves.__getitem__, keys))
        if not self.is_driven:
            self.moves = [self.moves[0]._replace(gap=0, cost=0, seconds=0, meters=0, delay=0)]
        # Each field of `Move`, for all moves.
        self.columns: Any = Move._make(zip(*self.moves, strict=True))
        problem.work += 25 + 1.5 * len(stops)
        # None while only the timing solver could tell.
        self.is_sound: bool | None = True
        self.cost = self.least = self._order_cost = 0.0
        self._timing: Timing | None = None
        self._is_refined = False
        self._bound_times()
        if self.is_driven and not self._weigh():
            self.is_sound, self._is_refined = False, True

    def _bound_times(self) -> None:
        """With each event's windows as one, and only the breaks that must fall within the route."""
        crew, busy, self._is_late = self.crew, 0, self.crew.start[0][0] > self.crew.start[0][1]
        # The earliest start that never has to wait, and the latest that is never late.
        unhurried, latest = crew.start[0][0], crew.start[-1][1]
        for gap, opens, closes in zip(self.columns.gap, *self.columns[6:8], strict=True):
            busy += gap
            if opens - busy > unhurried:
                unhurried = opens - busy
            if closes - busy < latest:
                latest = closes - busy
            if closes - busy < unhurried:
                self._is_late = True
        self.busy, self.latest_start, self.earliest_end = busy, latest, unhurried + busy
        self._resting = sum(
            length
            for (opens, closes, length), *_ in crew.rests.ways
            if latest < opens + length and self.earliest_end > closes
        )
        # The least that the route can take.
        self.length = max(busy + self._resting, self.earliest_end - latest) * self.is_driven

    def _weigh(self) -> bool:
        """Whether it may be sound."""
        crew, stops, columns, model = self.crew, self.stops, self.columns, self.problem.model
        vehicle, seconds, meters = crew.vehicle, sum(columns.seconds), sum(columns.meters)
        cost = crew.rates.fixed_cost + sum(columns.cost)
        if "costs_per_vehicle" in model.fields:
            indices = dict.fromkeys(stop.shipment_index for stop in stops)
            cost += sum(model.shipments[index].cost_on(crew.index) for index in indices)
        cost += duration_cost(vehicle.travel_duration, seconds)
        cost += distance_cost(vehicle.distance, meters)
        self.cost = self.least = cost + self.length_cost(self.length)
        limits = (seconds, vehicle.travel_duration.hard), (meters - 1e-6, vehicle.distance.hard)
        if (
            self._is_late
            or self.length > crew.longest
            or self.busy > crew.rests.longest_gap * (len(crew.rests.ways) + 1)
            or any(most is not None and amount > most for amount, most in limits)
            or None in columns.trip
            or stops[: len(crew.opening)] != crew.opening
            or (crew.is_closed and stops != crew.opening)
            or (loads := cargo.load_cost(vehicle, stops, columns.seconds, columns.meters)) is None
            or (vehicle.unloading_policy and not cargo.unloads_in_order(vehicle, stops))
        ):
            return False
        if model.incompatibilities or model.requirements:
            self.problem.work += 10 + 2 * len(stops)
            if not cargo.keeps_type_rules(stops, model):
                return False
        self._order_cost = cost + loads
        self.cost = self.least = self.least + loads
        is_plain = not (
            crew.rests.ways or self.problem.has_several_spans or self.rides or self._soft_windows
        )
        return is_plain or self._find_a_timing()

    def length_cost(self, length: int) -> float:
        hourly = self.crew.rates.cost_per_hour * length / 3600
        return hourly + duration_cost(self.crew.vehicle.route_duration, length)

    def cost_of(self, timing: Timing) -> float:
        times = timing.times
        soft = sum(window_cost(windows, times[n]) for n, windows in self._soft_windows.items())
        return self._order_cost + self.length_cost(times[-1] - times[0]) + soft

    @cached_property
    def course(self) -> quick.Course:
        columns, crew = self.columns, self.crew
        spans, stays = (crew.start, *columns.spans), (0, *columns.stay)
        return quick.Course(spans, stays, columns.gap, columns.delay, crew.rests)

    @cached_property
    def rides(self) -> list[Ride]:
        if not self.problem.scenario.has_rides:
            return []
        self.problem.work += 8 * len(self.stops)
        return rides_of(Order(self.crew.vehicle, list(self.stops)), self.problem.scenario)[0]

    @cached_property
    def reach(self) -> tuple[list[list[quick.State]], list[list[float]]]:
        """For each event of a sound route: the earliest ways to it, and its latest times."""
        self.problem.work += 15 * len(self.moves)
        course = self.course._replace(rests=self.crew.rests.plain)
        return list(quick.states_by_event(course)), quick.latest_by_event(course)

    @cached_property
    def types(self) -> set[str]:
        return cargo.types_on(self.stops, self.problem.model)

    @cached_property
    def itinerary(self) -> Itinerary:
        order = Order(self.crew.vehicle, list(self.stops))
        return itinerary(order, list(self.columns.trip), self.problem.scenario)

    @cached_property
    def elapsed(self) -> list[int]:
        """For each event: the time from the start, with no waits and no breaks."""
        return list(accumulate(self.columns.gap, initial=0))

    @cached_property
    def _soft_windows(self) -> dict[int, list[Window]]:
        """By event."""
        vehicle, soft = self.crew.vehicle, self.problem.soft_stops
        ends = {0: vehicle.start_windows, len(self.moves): vehicle.end_windows}
        found = {event: windows for event, windows in ends.items() if is_priced(windows)}
        return found | {
            n: s.windows for n, s in enumerate(self.stops if soft else (), 1) if s in soft
        }

    @property
    def timing(self) -> Timing:
        """One that has the route's `cost`. Only a sound route has it."""
        if not self._timing:
            self._timing = quick.earliest_timing(self.course, {0: self._best_start})
        assert self._timing
        return self._timing

    @property
    def _best_start(self) -> int:
        return min(self.earliest_end - self.busy, self.latest_start)

    def _find_a_timing(self) -> bool:
        elapsed = self.elapsed
        if any(elapsed[each.second] - elapsed[each.first] > each.lenient for each in self.rides):
            return False
        self.least += self._least_soft_cost()
        self.is_sound = None
        for tries, floors in enumerate(self._floors_to_try()):
            self._take(self.earliest(floors, is_rough=len(self.stops) > SHORT_ROUTE))
            if self.is_sound and (len(self.stops) > SHORT_ROUTE or self._is_exact):
                if tries or not self._soft_windows or self._is_exact:
                    break
            elif not self.is_sound and not tries and not self.may_be_timed({}):
                return False
        if self.is_sound is None and self.crew.longest < math.inf:
            return self._shorten()
        return True

    def _floors_to_try(self) -> Iterator[dict[int, int]]:
        first, elapsed = self.crew.start[0][0], self.elapsed
        start = max(first, min(self._best_start, self.latest_start - self._resting))
        yield {0: start}
        if soft := {n: each[0] for n, each in self._soft_windows.items()}:
            floors = {n: each.soft_start for n, each in soft.items() if each.soft_start}
            starts = [each.soft_end - elapsed[n] for n, each in soft.items() if each.soft_end]
            patient = max([start, *(floor - elapsed[n] for n, floor in floors.items())])
            yield floors | {0: max(first, min([patient, self.latest_start, *starts]))}
        yield from ({0: each} for each in sorted({self._best_start, first} - {start}, reverse=True))

    def _take(self, timing: Timing | None) -> None:
        if timing and ((cost := self.cost_of(timing)) < self.cost or not self.is_sound):
            self.is_sound, self.cost, self._timing = True, cost, timing

    def _least_soft_cost(self) -> float:
        """Of lateness if all is as early as can be, and of earliness if all is as late."""
        if not self._soft_windows:
            return 0
        spans, elapsed, cost = self.course.spans, self.elapsed, 0.0
        firsts = list(accumulate((s[0][0] - t for s, t in zip(spans, elapsed, strict=True)), max))
        lasts = [s[-1][1] - t for s, t in zip(spans, elapsed, strict=True)]
        lasts = list(accumulate(reversed(lasts), min))[::-1]
        for event, [window, *others] in self._soft_windows.items():
            first, last = firsts[event] + elapsed[event], lasts[event] + elapsed[event]
            bounds = (window.soft_start or first, window.soft_end or first)
            times = [min(max(time, first), last) for time in bounds]
            cost += 0 if others else min(window_cost([window], time) for time in times)
        return cost

    def earliest(self, floors: Mapping[int, int], is_rough: bool = False) -> Timing | None:
        """A timing that breaks nothing. With breaks, None does not prove that there is none."""
        return self._pushed(self.course, floors, [ride[:3] for ride in self.rides], is_rough)[0]

    def may_be_timed(self, floors: Mapping[int, int]) -> bool:
        """False only if it is sure that no timing has those floors."""
        course, rides = self.course, [(*ride[:2], ride.lenient) for ride in self.rides]
        plain = course._replace(rests=course.rests.plain)
        self.problem.work += 10 + 5 * len(self.stops)
        if course.rests.ways and not quick.earliest_timing(plain, floors):
            return False
        timing, is_sure = self._pushed(course._replace(rests=quick.Rests([])), floors, rides)
        return bool(timing) or not is_sure

    def _pushed(
        self,
        course: quick.Course,
        floors: Mapping[int, int],
        rides: Sequence[tuple[int, ...]],
        is_rough: bool = False,
    ) -> tuple[Timing | None, bool]:
        """Puts off the start of each ride that is too long. Also gives whether that ended."""
        if self.crew.longest < math.inf:
            rides = [*rides, (0, len(self.moves), int(self.crew.longest))]
        for _ in range(_MOST_PUSHES):
            per_stop = 0.5 + len(course.rests.ways) * (1.5 if is_rough else 4)
            self.problem.work += 8 + per_stop * len(self.stops)
            if not (timing := quick.earliest_timing(course, floors, is_rough)):
                return None, True
            times, raised = timing.times, dict[int, int]()
            for first, second, longest in rides:
                if times[second] - times[first] > longest:
                    raised[first] = max(times[second] - longest, raised.get(first, 0))
            if not raised:
                return timing, True
            floors = {**floors, **raised}
        return None, False

    @property
    def _is_exact(self) -> bool:
        return bool(self.is_sound) and not is_cheaper(self.least, self.cost)

    def _shorten(self) -> bool:
        """Finds the true least length. Gives whether the route may be sound."""
        self.problem.work += 40 + 25 * len(self.stops)
        found = quick.shortest_length(self.course)
        if not found or found[0] > self.crew.longest:
            return False
        self.least += self.length_cost(found[0]) - self.length_cost(self.length)
        self.length = found[0]
        self._take(self.earliest({0: found[1]}))
        return True

    def refine(self) -> bool:
        """Settles whether it is sound, and makes `cost` the least of all timings."""
        if self._is_refined or self._is_exact:
            return bool(self.is_sound)
        if not self._shorten():
            self.is_sound = False
        elif not self._is_exact:
            try:
                timings = solved_timings([self], 0)
            except OutOfTime:
                return bool(self.is_sound)
            self._take(timings[0] if timings else None)
            self.is_sound, self.least = bool(self.is_sound), self.cost
        self._is_refined = True
        return bool(self.is_sound)


def solved_timings(routes: list[Route], span_price: float) -> list[Timing] | None:
    """From the timing solver, for routes that are tied to no others."""
    problem = routes[0].problem
    if problem.is_late:
        raise OutOfTime
    for route in routes:
        problem.work += 700 + len(route.moves) * (30 + 100 * len(route.crew.rests.ways))
    itineraries = [route.itinerary for route in routes]
    timed = cheapest_times(itineraries, problem.model, span_price, problem.deadline)
    return timed.timings if timed else None


class RouteBook:
    """Weighs each order once, for as long as it has room."""

    _MOST_STOPS = 40_000

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._routes: dict[tuple[Crew, Stops], Route] = {}
        self._stops = 0

    def route(self, crew: Crew, stops: Stops) -> Route:
        if found := self._routes.get(key := (crew, stops)):
            self.problem.work += 2
            return found
        self._stops += len(stops) + 15
        if self._stops > self._MOST_STOPS:
            self._routes, self._stops = {}, 0
        self._routes[key] = route = Route(self.problem, crew, stops)
        return route
