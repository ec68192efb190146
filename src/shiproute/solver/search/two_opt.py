"""2-opt: reversing a segment, within one route or between two.

Ruin and recreate can reverse only a few stops at a time. A cut is the position of the visit after
it. Of two cuts, the visits before them are joined, and so are those after them.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.problem import SearchShipment
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.solution import Solution
from shiproute.solver.search.two_opt_star import may_move, put_both
from shiproute.solver.search.visit import SearchVisit


def two_opt(solution: Solution, seed: SearchShipment, cuts_after: bool, allowance: float) -> bool:
    """So that the seed comes to be next to a neighbour."""
    shift: int = 1 if cuts_after else 0
    route, cut = solution.routes[seed.vehicle], seed.last_position + shift
    for index in range(min(len(seed.neighbours), settings.EDGE_EXCHANGE_NEIGHBOURS)):
        neighbour = seed.neighbours[index]
        other_cut = neighbour.last_position + shift
        if neighbour.vehicle == seed.vehicle:
            if _within(solution, route, min(cut, other_cut), max(cut, other_cut), allowance):
                return True
        elif solution.is_movable(neighbour):
            other = solution.routes[neighbour.vehicle]
            if _between(solution, route, cut, other, other_cut, allowance):
                return True
    return False


def _within(solution: Solution, old: SearchRoute, begin: int, end: int, allowance: float) -> bool:
    if end - begin < 3 or _edge_delta(solution, old, begin, old, end) >= allowance:
        return False
    if not _may_reverse(old, begin, end):
        return False
    route = solution.draft(old.vehicle)
    route.take(old, 1, begin)
    _take_backwards(route, old, begin, end)
    route.take(old, end, old.size)
    if not solution.pricer.price(route):
        solution.discard(route)
        return False
    solution.put(route)
    return True


def _between(
    solution: Solution,
    one: SearchRoute,
    cut: int,
    other: SearchRoute,
    other_cut: int,
    allowance: float,
) -> bool:
    """The tail of one and the head of the other change places."""
    end, begin = one.size - 1, other.first_free
    if cut == end or other_cut == begin:
        return False
    if _edge_delta(solution, one, cut, other, other_cut) >= allowance:
        return False
    if not (_may_reverse(one, cut, end) and _may_reverse(other, begin, other_cut)):
        return False
    if not (may_move(one, cut, end, other) and may_move(other, begin, other_cut, one)):
        return False
    first, second = solution.draft(one.vehicle), solution.draft(other.vehicle)
    first.take(one, 1, cut)
    _take_backwards(first, other, begin, other_cut)
    first.append(one.vehicle.end)
    second.take(other, 1, begin)
    _take_backwards(second, one, cut, end)
    second.take(other, other_cut, other.size)
    return put_both(solution, first, second)


def _edge_delta(
    solution: Solution, one: SearchRoute, cut: int, other: SearchRoute, other_cut: int
) -> float:
    """About what the two new moves add. Infinite if one of them is surely late."""
    before, other_before = one.visits[cut - 1], other.visits[other_cut - 1]
    after, other_after = one.visits[cut], other.visits[other_cut]
    if (
        before.prefix.earliest > other_before.stop.closes
        or after.stop.opens > other_after.suffix.latest
    ):
        return INFINITY
    added = _move_delta(solution, one, before, other_before, after)
    return added + _move_delta(solution, other, after, other_after, other_after)


def _move_delta(
    solution: Solution,
    route: SearchRoute,
    source: SearchVisit,
    target: SearchVisit,
    old: SearchVisit,
) -> float:
    """What a move costs over the one to the old visit. The visits themselves all stay."""
    move = solution.pricer.direct
    move.measure(route.vehicle, source.stop, source.service_time, target.stop)
    extra_cost = (move.move.cost - target.stop.cost) - (old.move.cost - old.stop.cost)
    longer = (move.move.seconds + move.move.delay) - (old.move.seconds + old.move.delay)
    return extra_cost + route.vehicle.length_price * longer


def _may_reverse(route: SearchRoute, begin: int, end: int) -> bool:
    """Not if that would deliver before a pickup. Nor, to save pricing it, if it looks late."""
    time = -INFINITY
    for position in range(end - 1, begin - 1, -1):
        visit = route.visits[position]
        time = visit.stop.first_open(time)
        if time > visit.stop.closes or begin <= visit.stop.shipment.first_position < position:
            return False
        time += visit.move.min_lag
    return True


def _take_backwards(route: SearchRoute, source: SearchRoute, begin: int, end: int) -> None:
    for position in range(end - 1, begin - 1, -1):
        route.append(source.stop(position))
