"""The timing of some routes as a program. Its times count from the global start."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import DurationLimit
from shiproute.core.request.windows import Window
from shiproute.solver.problem.itinerary import Itinerary, Timing
from shiproute.solver.schedule.timing.passes import bounds
from shiproute.solver.schedule.timing.program import Program, Terms

# Of equal violations, lateness is the one that people expect.
_EARLY_WEIGHT = 1.001


class Strictness(Enum):
    STRICT = auto()
    # Detour limits in their wider reading.
    LENIENT = auto()
    # Any limit may be passed, by as few seconds as can be.
    ELASTIC = auto()
    # The same, but nothing is early that could be late instead.
    LATE = auto()
    # As LATE, at any price: enough to measure a miss, and several times quicker.
    LATE_UNPRICED = auto()


class Link(NamedTuple):
    """A precedence rule between two events, each as an itinerary's position and its own."""

    first: tuple[int, int]
    second: tuple[int, int]
    offset: int


class _Break(NamedTuple):
    start: int
    end: int
    # For each event: whether the break is over by then.
    is_before: list[int]


class Formulation:
    def __init__(
        self,
        routes: list[Itinerary],
        links: list[Link],
        model: Model,
        strictness: Strictness,
        span_price: float,
        other_ends: Sequence[int] = (),
    ) -> None:
        self.program = Program()
        self._model, self._strictness = model, strictness
        self._is_elastic = strictness not in (Strictness.STRICT, Strictness.LENIENT)
        is_late = strictness in (Strictness.LATE, Strictness.LATE_UNPRICED)
        self._early_weight = 1000 if is_late else _EARLY_WEIGHT
        self._horizon = _horizon(routes, links, model, other_ends) - model.start
        self._violation: dict[int, float] = {}
        # The seconds by which promised times move: on records, before cost, and after it.
        self._moves: tuple[dict[int, float], ...] = {}, {}, {}
        self._cost: defaultdict[int, float] = defaultdict(float)
        # Whether the shortest timing may not be the one that cost chooses.
        self._trades_length = len(routes) > 1 or bool(other_ends)
        self._trades_length |= any(each.puts_cost_first and each.promised_times for each in routes)
        self._events = [self._add_events(route) for route in routes]
        self._breaks = [self._add_route(*pair) for pair in zip(routes, self._events, strict=True)]
        for first, second, offset in links:
            earlier, later = (self._events[route][event] for route, event in (first, second))
            if earlier != later:
                self._at_most({earlier: 1, later: -1}, -offset)
        if span_price:
            self._price_span(span_price, other_ends)

    def timings(self, deadline: float) -> list[Timing] | None:
        """The nearest to any promised times; of those the cheapest, the shortest, the earliest."""
        starts = {events[0]: 1.0 for events in self._events}
        lengths = {events[-1]: 1.0 for events in self._events} | dict.fromkeys(starts, -1.0)
        rests = [rest for breaks in self._breaks for rest in breaks]
        earliness = {
            variable: 2.0 * len(rests) + 1 for events in self._events for variable in events
        }
        earliness |= {variable: 1.0 for rest in rests for variable in (rest.start, rest.end)}
        prices = {variable: price for variable, price in self._cost.items() if price}
        # Only the ratios matter, and the solver's tolerances are absolute.
        unit = max(
            min(map(abs, prices.values()), default=1),
            max(map(abs, prices.values()), default=1) / 1e7,
        )
        cost = {v: price / unit for v, price in prices.items()} if self._trades_length else {}
        goals = [self._moves[0], self._violation, self._moves[1], cost, self._moves[2]]
        goals += [lengths, starts, earliness]
        if self._strictness is Strictness.LATE_UNPRICED and self._violation:
            goals = [self._violation]
        if (values := self.program.solve(goals, deadline)) is None:
            return None
        zero = self._model.start
        return [
            Timing(
                [zero + values[event] for event in events],
                [
                    (zero + values[rest.start], values[rest.end] - values[rest.start])
                    for rest in breaks
                ],
            )
            for events, breaks in zip(self._events, self._breaks, strict=True)
        ]

    def _excess(self, weight: float = 1) -> dict[int, float]:
        """A term that lets a sum pass its upper limit, if any may."""
        if not self._is_elastic:
            return {}
        self._violation[variable := self.program.amount()] = weight
        return {variable: -1}

    def _at_most(self, terms: Terms, value: float, weight: float = 1) -> None:
        self.program.at_most({**terms, **self._excess(weight)}, value)

    def _within(self, variable: int, start: int | None, end: int | None) -> None:
        zero = self._model.start
        if start is not None and start - zero > self.program.lower[variable]:
            self._at_most({variable: -1}, zero - start, self._early_weight)
        if end is not None and end - zero < self.program.upper[variable]:
            self._at_most({variable: 1}, end - zero)

    def _add_events(self, route: Itinerary) -> list[int]:
        zero = self._model.start
        if self._is_elastic:
            return [self.program.seconds(0, self._horizon) for _ in route.windows]
        return [
            self.program.seconds(earliest - zero, min(latest - zero, self._horizon))
            for earliest, latest in zip(*bounds(route, self._model), strict=True)
        ]

    def _add_route(self, route: Itinerary, events: list[int]) -> list[_Break]:
        vehicle, length = route.order.vehicle, {events[-1]: 1.0, events[0]: -1.0}
        for event, windows in zip(events, route.windows, strict=True):
            self._add_windows(event, windows)
        self._within(events[-1], None, self._model.end)
        for place, time in route.fixed_times.items():
            self._within(events[place], time, time)
        for ride in route.rides:
            longest = ride.longest if self._strictness is Strictness.STRICT else ride.lenient
            self._at_most({events[ride.second]: 1, events[ride.first]: -1}, longest)
        if vehicle.route_duration.hard is not None:
            self._at_most(length, vehicle.route_duration.hard)
        self._price_length(length, vehicle.cost_per_hour, vehicle.route_duration)
        breaks = self._add_breaks(route, events)
        self._add_promises(route, events, breaks)
        for index, (min_lag, (before, after)) in enumerate(
            zip(route.min_lags, pairwise(events), strict=True)
        ):
            room = {after: 1.0, before: -1.0}
            for rest, request in zip(breaks, route.break_requests, strict=True):
                room |= self._time_taken(rest, request.shortest, index, _may_grow(route))
            self.program.at_least(room, min_lag)
        for shortest, longest_gap in vehicle.break_frequencies:
            if longest_gap is not None:
                self._add_frequency(events, breaks, shortest, longest_gap)
        return breaks

    def _add_promises(self, route: Itinerary, events: list[int], breaks: list[_Break]) -> None:
        zero = self._model.start
        promises: list[tuple[Terms, int]] = [
            ({events[event]: 1}, time - zero) for event, time in route.promised_times.items()
        ]
        for rest, (start, length) in zip(breaks, route.promised_breaks, strict=False):
            promises.append(({rest.start: 1}, start - zero))
            if _may_grow(route):
                promises.append(({rest.end: 1, rest.start: -1}, length))
        moves = self._moves[0 if route.is_a_record else 1 + route.puts_cost_first]
        for terms, value in promises:
            moves[move := self.program.amount()] = 1
            self.program.at_most({**terms, move: -1}, value)
            self.program.at_least({**terms, move: 1}, value)

    def _add_windows(self, event: int, windows: list[Window]) -> None:
        program, zero = self.program, self._model.start
        if len(windows) == 1:
            self._within(event, windows[0].start, windows[0].end)
        elif windows:
            flags = [program.flag() for _ in windows]
            program.at_least(dict.fromkeys(flags, 1), 1)
            program.at_most(dict.fromkeys(flags, 1), 1)
            opens = [max((window.start or 0) - zero, 0) for window in windows]
            closes = [
                self._horizon if w.end is None else min(w.end - zero, self._horizon)
                for w in windows
            ]
            self._at_most(
                {event: -1, **dict(zip(flags, opens, strict=True))}, 0, self._early_weight
            )
            self._at_most({event: 1, **{f: -end for f, end in zip(flags, closes, strict=True)}}, 0)
        for position, window in enumerate(windows):
            for bound, price, sign in (
                (window.soft_start, window.cost_per_early_hour, -1),
                (window.soft_end, window.cost_per_late_hour, 1),
            ):
                if bound is None or not price:
                    continue
                self._cost[miss := program.amount()] = price / 3600
                self._trades_length, terms = True, {miss: 1, event: -sign}
                if len(windows) == 1:
                    program.at_least(terms, -sign * (bound - zero))
                else:
                    program.at_least_if(flags[position], True, terms, -sign * (bound - zero))

    def _price_length(self, length: Terms, hourly: float, limit: DurationLimit) -> None:
        program = self.program
        for variable, sign in length.items():
            self._cost[variable] += sign * hourly / 3600
        if limit.soft is not None and limit.cost_per_hour:
            self._cost[over := program.amount()] = limit.cost_per_hour / 3600
            program.at_most({**length, over: -1}, limit.soft)
        if limit.quadratic_soft is not None and limit.cost_per_square_hour:
            over = program.amount()
            program.at_most({**length, over: -1}, limit.quadratic_soft)
            self._cost[square := program.amount()] = limit.cost_per_square_hour / 3600
            drawn: set[int] = set()

            def chords(values: Sequence[float]) -> Iterator[tuple[Terms, float]]:
                """`square` is over x over / 3600. Chords between whole seconds bound it exactly."""
                near = math.floor(values[over] + 1e-6)
                for second in {near, max(near - 1, 0)} - drawn if self._trades_length else ():
                    drawn.add(second)
                    yield {square: 1, over: -(2 * second + 1) / 3600}, -second * (second + 1) / 3600

            program.cutters.append(chords)

    def _price_span(self, hourly: float, other_ends: Sequence[int]) -> None:
        ends = [max(time - self._model.start, 0) for time in other_ends]
        first = self.program.amount(0, min(ends, default=self._horizon))
        last = self.program.amount(max(ends, default=0), self._horizon)
        self._cost[first], self._cost[last] = -hourly / 3600, hourly / 3600
        for events in self._events:
            self.program.at_least({events[0]: 1, first: -1}, 0)
            self.program.at_least({last: 1, events[-1]: -1}, 0)

    def _add_breaks(self, route: Itinerary, events: list[int]) -> list[_Break]:
        program, zero = self.program, self._model.start
        breaks: list[_Break] = []
        for request in route.break_requests:
            earliest, latest = 0, self._horizon
            if not self._is_elastic:
                earliest = max((request.start or 0) - zero, 0)
                latest = latest if request.end is None else min(request.end - zero, latest)
            start = program.seconds(earliest, latest)
            self._within(start, request.start, request.end)
            longest = self._horizon if _may_grow(route) else request.shortest
            end = program.seconds(
                earliest + request.shortest, min(latest + longest, self._horizon + request.shortest)
            )
            program.at_least({end: 1, start: -1}, request.shortest)
            program.at_most({end: 1, start: -1}, max(longest, request.shortest))
            flags = []
            for event, service_time, delay in zip(
                events, route.durations, [0, *route.delays], strict=True
            ):
                can_precede = program.lower[end] + delay <= program.upper[event]
                can_follow = program.lower[event] + service_time <= latest
                flags.append(flag := program.flag(int(not can_follow), int(can_precede)))
                program.at_least_if(flag, True, {event: 1, end: -1}, delay)
                program.at_least_if(flag, True, {event: 1}, program.lower[end] + delay)
                program.at_least_if(flag, False, {start: 1, event: -1}, service_time)
                program.at_least_if(flag, False, {event: -1}, service_time - latest)
            for earlier, later in pairwise(flags):
                program.at_least({later: 1, earlier: -1}, 0)
            if breaks:
                program.at_least({start: 1, breaks[-1].end: -1}, 0)
                for own, ahead in zip(flags, breaks[-1].is_before, strict=True):
                    program.at_least({ahead: 1, own: -1}, 0)
            breaks.append(_Break(start, end, flags))
        return breaks

    def _time_taken(self, rest: _Break, shortest: int, transition: int, may_grow: bool) -> Terms:
        """Minus the time that the break takes from that transition."""
        program, (before, after) = self.program, rest.is_before[transition : transition + 2]
        if program.lower[before] or not program.upper[after]:
            return {}
        terms = {after: -shortest, before: shortest}
        if may_grow:
            extra, most = program.amount(), program.upper[rest.end] - program.lower[rest.start]
            growth = {extra: 1, rest.end: -1, rest.start: 1, after: -most, before: most}
            program.at_least(growth, -shortest - most)
            terms[extra] = -1
        return terms

    def _add_frequency(
        self, events: list[int], breaks: list[_Break], shortest: int, longest: int
    ) -> None:
        program, rested = self.program, events[0]
        for rest in breaks:
            counts, next_rested = (
                program.flag(),
                program.amount(0, program.upper[rest.end] + self._horizon),
            )
            program.at_least({rest.is_before[-1]: 1, rest.is_before[0]: -1, counts: -1}, 0)
            program.at_least_if(counts, True, {rest.end: 1, rest.start: -1}, shortest)
            excess = dict.fromkeys(self._excess(), 1.0)
            program.at_least_if(counts, True, {rested: 1, rest.start: -1, **excess}, -longest)
            program.at_least_if(counts, True, {rest.end: 1, next_rested: -1}, 0)
            program.at_least_if(counts, False, {rested: 1, next_rested: -1}, 0)
            rested = next_rested
        self._at_most({events[-1]: 1, rested: -1}, longest)


def _may_grow(route: Itinerary) -> bool:
    """Only a frequency or a promise can make a longer break worth taking."""
    promised = zip(route.promised_breaks, route.break_requests, strict=False)
    is_longer = any(length > request.shortest for (_, length), request in promised)
    return is_longer or bool(route.order.vehicle.break_frequencies)


def _horizon(
    routes: list[Itinerary], links: list[Link], model: Model, other_ends: Sequence[int]
) -> int:
    """No event of the best timing is later: each is held back only by a chain from some bound."""
    anchors, chain = [model.start, *other_ends], sum(abs(link.offset) for link in links)
    for route in routes:
        vehicle = route.order.vehicle
        for windows in route.windows:
            anchors += [time or 0 for each in windows for time in (each.start, each.soft_start)]
        anchors += [
            *route.fixed_times.values(),
            *route.promised_times.values(),
            *map(sum, route.promised_breaks),
            *(each.start or 0 for each in vehicle.break_requests),
        ]
        grown = max((each.shortest_break for each in vehicle.break_frequencies), default=0)
        chain += sum(route.min_lags) + sum(
            max(each.shortest, grown) for each in vehicle.break_requests
        )
    return max(anchors) + chain
