"""Times all routes: each by itself, unless a precedence rule or the global duration ties them."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute.core.request.model import Model
from shiproute.solver.problem.itinerary import Itinerary, Timing
from shiproute.solver.problem.order import Order
from shiproute.solver.schedule.timing.formulation import Formulation, Link, Strictness
from shiproute.solver.schedule.timing.passes import can_keep_windows, late_timing, shortest_timing
from shiproute.solver.schedule.timing.program import OutOfTime

# For one group of tied routes. Real ones take well under a second.
SOLVER_SECONDS = 60.0
# The rest is kept for timing them one by one, and for the solver to overrun its limit in.
_SHARE_FOR_TIED_ROUTES = 0.8
_LEAST_SECONDS = 0.5


class Timed(NamedTuple):
    timings: list[Timing]
    # False if the solver ran out of time before it was sure that no timing is cheaper.
    is_proven: bool


def choose_times(
    routes: list[Itinerary],
    model: Model,
    is_whole: bool,
    seconds: float = SOLVER_SECONDS,
    otherwise: Strictness = Strictness.ELASTIC,
) -> Timed:
    """An order that cannot be kept gets the least violation. `is_whole`: no route is missing."""
    span_price = model.cost_per_global_hour if is_whole else 0
    chosen: dict[Itinerary, Timing] = {}
    is_proven = True
    orders = [route.order for route in routes]
    for positions in [range(len(routes))] if span_price and routes else tied_groups(orders, model):
        group = [routes[position] for position in positions]
        timed = time_group(group, model, span_price, seconds, otherwise)
        chosen.update(zip(group, timed.timings, strict=True))
        is_proven &= timed.is_proven
    return Timed([chosen[route] for route in routes], is_proven)


def time_group(
    group: list[Itinerary],
    model: Model,
    span_price: float,
    seconds: float,
    otherwise: Strictness,
    other_ends: Sequence[int] = (),
) -> Timed:
    """`other_ends` are the starts and ends of the plan's other routes, for its duration's price."""
    start = time.monotonic()
    share = _SHARE_FOR_TIED_ROUTES if group[1:] else 1
    with suppress(OutOfTime):
        return _time_tied_routes(
            group, model, span_price, start + share * seconds, otherwise, other_ends
        )
    if not group[1:]:
        vehicle = group[0].order.vehicle.name
        raise ShiprouteError(f"the solver found no timing for {vehicle} in {seconds:.3g} seconds")
    timings = []
    for done, route in enumerate(group):
        left = max(start + seconds - time.monotonic(), 0) / (len(group) - done)
        timings += time_group([route], model, 0, max(left, _LEAST_SECONDS), otherwise).timings
    return Timed(timings, False)


def _time_tied_routes(
    group: list[Itinerary],
    model: Model,
    span_price: float,
    deadline: float,
    otherwise: Strictness,
    other_ends: Sequence[int],
) -> Timed:
    may_break_limits = any(route.is_a_record for route in group)
    if not may_break_limits and (
        timed := cheapest_times(group, model, span_price, deadline, other_ends=other_ends)
    ):
        return timed
    if (
        otherwise is Strictness.LATE_UNPRICED
        and not group[1:]
        and (late := late_timing(group[0], model))
    ):
        return Timed([late], True)
    formulation = Formulation(group, _ties(group, model), model, otherwise, span_price, other_ends)
    if timings := formulation.timings(deadline):
        return Timed(timings, formulation.program.is_proven)
    raise ShiprouteError(f"the solver found no timing at all for {group[0].order.vehicle.name}")


def cheapest_times(
    group: list[Itinerary],
    model: Model,
    span_price: float,
    deadline: float,
    holds_flags: bool = False,
    other_ends: Sequence[int] = (),
) -> Timed | None:
    """For routes that are tied to no others. None if every timing breaks something.

    A heuristic timing is as cheap, but perhaps not the shortest and earliest of all that are.
    """
    is_free = not (other_ends or any(r.promised_times or r.promised_breaks for r in group))
    quick = [timing for route in group if is_free and (timing := shortest_timing(route, model))]
    if (
        len(quick) == len(group)
        and not (span_price and group[1:])
        and keeps_links(group, quick, model)
    ):
        return Timed(quick, True)
    if not all(can_keep_windows(route, model) for route in group):
        return None
    levels = [Strictness.STRICT]
    if any(ride.lenient > ride.longest for route in group for ride in route.rides):
        levels.append(Strictness.LENIENT)
    for strictness in levels:
        formulation = Formulation(
            group, _ties(group, model), model, strictness, span_price, other_ends
        )
        formulation.program.holds_flags = holds_flags
        if timings := formulation.timings(deadline):
            return Timed(timings, formulation.program.is_proven)
    return None


def _ties(group: list[Itinerary], model: Model) -> list[Link]:
    return list(links([route.order for route in group], model))


def links(orders: list[Order], model: Model) -> Iterator[Link]:
    if not model.precedences:
        return
    events = {
        (stop.shipment_index, not stop.is_pickup): (position, event)
        for position, order in enumerate(orders)
        for event, stop in enumerate(order.stops, 1)
    }
    for rule in model.precedences:
        first = events.get((-1 if rule.first is None else rule.first, rule.first_is_delivery))
        second = events.get((-1 if rule.second is None else rule.second, rule.second_is_delivery))
        if first and second:
            yield Link(first, second, rule.offset)


def keeps_links(group: list[Itinerary], timings: list[Timing], model: Model) -> bool:
    return all(
        timings[second[0]].times[second[1]] >= timings[first[0]].times[first[1]] + offset
        for first, second, offset in _ties(group, model)
    )


def tied_groups(orders: list[Order], model: Model) -> list[list[int]]:
    """The positions of the orders that precedence rules tie together."""
    groups = [[position] for position in range(len(orders))]
    for (first, _), (second, _), _ in links(orders, model):
        if groups[first] is not groups[second]:
            smaller, larger = sorted((groups[first], groups[second]), key=len)
            larger += smaller
            for position in smaller:
                groups[position] = larger
    return list({id(group): sorted(group) for group in groups}.values())
