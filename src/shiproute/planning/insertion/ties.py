"""What ties the times of routes together: precedence rules, and a price on the global duration."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shiproute.planning.insertion.routes import Route, solved_timings
from shiproute.planning.schedule.itinerary import Timing
from shiproute.planning.schedule.timing.program import OutOfTime

Timings = dict[Route, Timing]
_MOST_GROUPS = 500


class _Link(NamedTuple):
    first: Route
    first_event: int
    second: Route
    second_event: int
    offset: int

    def earliest_second(self, timings: Timings) -> int:
        return timings[self.first].times[self.first_event] + self.offset

    def is_kept(self, timings: Timings) -> bool:
        return timings[self.second].times[self.second_event] >= self.earliest_second(timings)


def least_span(routes: Sequence[Route]) -> int:
    driven = [route for route in routes if route.is_driven]
    if not driven:
        return 0
    first, last = min(r.latest_start for r in driven), max(r.earliest_end for r in driven)
    return max(last - first, *(route.length for route in driven))


def span(timings: Timings) -> int:
    times = [timing.times for timing in timings.values()]
    return max(each[-1] for each in times) - min(each[0] for each in times) if times else 0


class Ties:
    def __init__(self, rules: Sequence[tuple[int | None, bool, int | None, bool, int]]) -> None:
        self._rules = [((a, not b), (c, not d), offset) for a, b, c, d, offset in rules]
        self.shipments = {end[0] for rule in self._rules for end in rule[:2]}
        self._solved: dict[tuple[object, ...], list[Timing] | None] = {}

    def _links(self, routes: Sequence[Route]) -> list[_Link]:
        if not self._rules:
            return []
        events: dict[tuple[int | None, bool], tuple[Route, int]] = {
            (stop.shipment_index, stop.is_pickup): (route, event)
            for route in routes
            if route.is_sound
            for event, stop in enumerate(route.stops, 1)
            if stop.shipment_index in self.shipments
        }
        routes[0].problem.work += len(self._rules) + sum(len(r.stops) for r in routes) / 10
        return [
            _Link(*events[first], *events[second], offset)
            for first, second, offset in self._rules
            if first in events and second in events
        ]

    def groups(self, routes: Sequence[Route]) -> Iterator[tuple[list[Route], list[_Link]]]:
        """The routes that precedence ties together, with those ties."""
        links = self._links(routes)
        group_of = {route: [route] for link in links for route in (link.first, link.second)}
        for link in links:
            small, large = sorted((group_of[link.first], group_of[link.second]), key=len)
            if small is not large:
                large += small
                group_of.update(dict.fromkeys(small, large))
        by_group: dict[Route, list[_Link]] = {}
        for link in links:
            by_group.setdefault(group_of[link.first][0], []).append(link)
        return ((group_of[route], own) for route, own in by_group.items())

    def can_be_kept(
        self, routes: Sequence[Route], changed: Route | None, is_thorough: bool
    ) -> bool:
        """Precedence, as far as it bears on the changed route. Only a thorough no is sure."""
        if changed and self.shipments.isdisjoint(stop.shipment_index for stop in changed.stops):
            return True
        for group, links in self.groups(routes):
            if changed and changed not in group:
                continue
            found, may_exist = _pushed(group, links)
            if not found and not (is_thorough and may_exist and self._solve(group, 0)):
                return False
        return True

    def cheapest_timings(self, routes: Sequence[Route], span_price: float) -> Timings | None:
        """For routes that are refined. None if precedence cannot be kept."""
        timings = {route: route.timing for route in routes if route.is_sound and route.is_driven}
        is_each_best = True
        for group, links in self.groups(routes):
            if all(link.is_kept(timings) for link in links):
                continue
            found, may_exist = _pushed(group, links)
            if may_exist and not (found and span_price):
                found = self._solve(group, 0) or found
            if not found:
                return None
            timings, is_each_best = timings | found, False
        if span_price and not (is_each_best and span(timings) <= least_span(list(timings))):
            return self._solve(list(timings), span_price) or timings
        return timings

    def _solve(self, group: list[Route], span_price: float) -> Timings | None:
        group = sorted(group, key=lambda route: route.crew.index)
        key = (span_price, *((route.crew, route.stops) for route in group))
        if key not in self._solved:
            if len(self._solved) > _MOST_GROUPS:
                self._solved.clear()
            try:
                self._solved[key] = solved_timings(group, span_price)
            except OutOfTime:
                return None
        return dict(zip(group, timings, strict=True)) if (timings := self._solved[key]) else None


def _pushed(group: list[Route], links: list[_Link]) -> tuple[Timings | None, bool]:
    """Puts off each event that comes too soon. Also gives whether any timing may exist."""
    timings = {route: route.timing for route in group}
    if all(link.is_kept(timings) for link in links):
        return timings, True
    is_exact = not any(
        route.crew.rests.ways or any(each.lenient > each.longest for each in route.rides)
        for route in group
    )
    floors: dict[Route, dict[int, int]] = {route: {} for route in group}
    timings = {route: route.earliest({}) or route.timing for route in group}
    for _ in range(min(len(links), 50) + 5):
        is_settled = True
        for link in links:
            if link.is_kept(timings):
                continue
            route, is_settled = link.second, False
            floors[route][link.second_event] = link.earliest_second(timings)
            if not (timing := route.earliest(floors[route])):
                return None, not is_exact or route.may_be_timed(floors[route])
            timings[route] = timing
        if is_settled:
            return timings, True
    return None, True
