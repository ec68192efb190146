"""The times nearest to a route's promised ones, by isotonic regression.

Less the minimum time from the route's start, the times of the events must not fall. Each event has
a convex piecewise-linear cost in its own time. So the least cost up to an event falls, and is
convex, in how late that event may be, and a heap of its breakpoints describes it.

Costs are compared goal by goal: seconds moved, price, length, start, and the sum of all times. The
first two change places where the route puts cost first.
"""

import math
from heapq import heappop, heappush
from itertools import accumulate
from operator import add, neg, sub
from typing import NamedTuple

from shiproute.core.request.model import Model
from shiproute.solver.problem.itinerary import Itinerary
from shiproute.solver.schedule.timing.passes import bounds

_Slope = tuple[int, ...]
_FLAT: _Slope = (0, 0, 0, 0, 0)
# Prices become whole numbers, so that equal slopes cancel exactly.
_PRICE_UNITS = 10**9


class Hinge(NamedTuple):
    """An event counts as moved by as much as it is after (1) or before (-1) a time."""

    event: int
    side: int
    time: int


def can_be_regressed(route: Itinerary) -> bool:
    """Whether its cost is a sum over its events, with one window each."""
    vehicle, duration = route.order.vehicle, route.order.vehicle.route_duration
    prices = [w.cost_per_early_hour + w.cost_per_late_hour for own in route.windows for w in own]
    # A price on long routes can be left out only where the shortest timing wins all the same.
    is_shortest = not any(prices) and (vehicle.cost_per_hour or not route.puts_cost_first)
    if (duration.cost_per_hour or duration.cost_per_square_hour) and not is_shortest:
        return False
    has_choices = any(windows[1:] for windows in route.windows)
    return not has_choices and math.isfinite(_PRICE_UNITS * (sum(prices) + vehicle.cost_per_hour))


def nearest_times(route: Itinerary, model: Model, hinges: list[Hinge]) -> list[int] | None:
    """It heeds no break, ride limit or duration limit. None if the windows cannot be kept."""
    limits = bounds(route, model)
    if not limits.are_met:
        return None
    offsets = [0, *accumulate(route.min_lags)]
    # The latest first: minus its time, and by how much the slope rises there.
    heap: list[tuple[int, _Slope]] = []
    times = []
    for event, offset in enumerate(offsets):
        earliest, latest = limits.earliest[event] - offset, limits.latest[event] - offset
        slope, breakpoints = _cost(route, event, offset, hinges)
        for time, rise in breakpoints:
            heappush(heap, (-min(time, latest), rise))
            slope = tuple(map(add, slope, rise))
        # `slope` is now that after the last breakpoint, and has to become flat.
        position = -latest
        while heap and slope >= _FLAT:
            position, rise = heappop(heap)
            slope = tuple(map(sub, slope, rise))
        if slope < _FLAT:
            heappush(heap, (position, tuple(map(neg, slope))))
        times.append(max(-heap[0][0], earliest) if heap else earliest)
    return list(map(add, offsets, reversed(list(accumulate(reversed(times), min)))))


def _cost(
    route: Itinerary, event: int, offset: int, hinges: list[Hinge]
) -> tuple[_Slope, list[tuple[int, _Slope]]]:
    lengthens = (event == len(route.min_lags)) - (event == 0)
    price = lengthens * round(route.order.vehicle.cost_per_hour * _PRICE_UNITS)
    breakpoints: list[tuple[int, _Slope]] = []
    moves = 0
    if (promised := route.promised_times.get(event)) is not None:
        breakpoints.append((promised - offset, (2, 0, 0, 0, 0)))
        moves -= 1
    for hinge in hinges:
        if hinge.event == event:
            breakpoints.append((hinge.time - offset, (1, 0, 0, 0, 0)))
            moves -= hinge.side < 0
    for window in route.windows[event]:
        if window.soft_start is not None:
            price -= (early := round(window.cost_per_early_hour * _PRICE_UNITS))
            breakpoints.append((window.soft_start - offset, (0, early, 0, 0, 0)))
        if window.soft_end is not None:
            late = round(window.cost_per_late_hour * _PRICE_UNITS)
            breakpoints.append((window.soft_end - offset, (0, late, 0, 0, 0)))
    slope = moves, price, lengthens, int(event == 0), 1
    if route.puts_cost_first:
        return _cost_first(slope), [(time, _cost_first(rise)) for time, rise in breakpoints]
    return slope, breakpoints


def _cost_first(slope: _Slope) -> _Slope:
    return slope[1], slope[0], *slope[2:]
