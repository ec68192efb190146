"""2-opt*: two routes exchange their tails, or with both cuts at the start their vehicles.

No pair is split between routes. The second route may come out infeasible, and the step is then
rejected.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.problem import SearchShipment
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.solution import Solution


def two_opt_star(solution: Solution, seed: SearchShipment, allowance: float) -> bool:
    """So that a neighbour follows the seed, or an idle vehicle takes over after it."""
    route, cut = solution.routes[seed.vehicle], seed.last_position + 1
    for index in range(min(len(seed.neighbours), settings.EDGE_EXCHANGE_NEIGHBOURS)):
        neighbour = seed.neighbours[index]
        if solution.is_movable(neighbour) and neighbour.vehicle != seed.vehicle:
            other = solution.routes[neighbour.vehicle]
            if _exchange(solution, route, cut, other, neighbour.first_position, allowance):
                return True
    if cut < route.size - 1:
        for vehicle in solution.unused_vehicles():
            other = solution.routes[vehicle.index]
            if _exchange(
                solution, route, cut, other, other.size - 1, allowance - vehicle.fixed_cost
            ):
                return True
    return False


def _exchange(
    solution: Solution,
    one: SearchRoute,
    cut: int,
    other: SearchRoute,
    other_cut: int,
    allowance: float,
) -> bool:
    if not _may_have_room(one, cut, other, other_cut):
        return False
    added = _edge_delta_of_tail(solution, one, cut, other, other_cut) + _edge_delta_of_tail(
        solution, other, other_cut, one, cut
    )
    if other_cut == 1 and cut == one.size - 1:
        added -= other.vehicle.fixed_cost
    return added < allowance and _swap(solution, one, cut, other, other_cut)


def _may_have_room(one: SearchRoute, cut: int, other: SearchRoute, other_cut: int) -> bool:
    """By the net loads of heads and tails. It only looks where the two have the same limits."""
    limits = one.vehicle.load_limits
    for index in range(len(limits) if limits is other.vehicle.load_limits else 0):
        head, other_head = one.load_at(index, cut).change, other.load_at(index, other_cut).change
        net = other_head + one.load_at(index, one.size - 1).change - head
        other_net = head + other.load_at(index, other.size - 1).change - other_head
        if max(abs(net), abs(other_net)) > limits[index].most:
            return False
    return True


def swap_vehicles(solution: Solution, one: SearchRoute, other: SearchRoute) -> bool:
    """All that the search has put on them changes over, if the two differ."""
    if one.vehicle.kind == other.vehicle.kind or other.vehicle.is_closed:
        return False
    return _swap(solution, one, one.first_free, other, other.first_free)


def _swap(
    solution: Solution, one: SearchRoute, cut: int, other: SearchRoute, other_cut: int
) -> bool:
    if may_move(one, cut, one.size - 1, other) and may_move(other, other_cut, other.size - 1, one):
        first = _joined(solution, other, other_cut, one, cut)
        return put_both(solution, first, _joined(solution, one, cut, other, other_cut))
    return False


def put_both(solution: Solution, first: SearchRoute, second: SearchRoute) -> bool:
    """Prices them. False, with the plan as it was, if the first is infeasible."""
    if not solution.pricer.price(first):
        solution.discard(first)
        solution.discard(second)
        return False
    # In turn, since a precedence rule may tie the second to the new times of the first.
    solution.put(first)
    solution.pricer.price(second)
    solution.put(second)
    return True


def _edge_delta_of_tail(
    solution: Solution, head: SearchRoute, cut: int, tail: SearchRoute, tail_cut: int
) -> float:
    """About what the new move costs over the old. Infinite if it would make the tail late."""
    before, move = head.visits[cut - 1], solution.pricer.direct
    after = tail.visits[tail_cut] if tail_cut < tail.size - 1 else head.last()
    move.measure(head.vehicle, before.stop, before.service_time, after.stop)
    if before.prefix.earliest + move.move.min_lag > after.suffix.latest:
        return INFINITY
    old = head.visits[cut]
    return (
        move.move.cost
        - old.move.cost
        + head.vehicle.length_price * (move.move.min_lag - old.move.min_lag)
    )


def may_move(route: SearchRoute, begin: int, end: int, other: SearchRoute) -> bool:
    """Whether those positions hold whole shipments, which the other's vehicle may take."""
    for position in range(begin, end):
        shipment = route.stop(position).shipment
        is_whole: bool = begin <= shipment.first_position and shipment.last_position < end
        if not (is_whole and shipment.allows(other.vehicle.index)):
            return False
    return True


def _joined(
    solution: Solution, head: SearchRoute, cut: int, tail: SearchRoute, tail_cut: int
) -> SearchRoute:
    route = solution.draft(head.vehicle)
    route.take(head, 1, cut)
    route.take(tail, tail_cut, tail.size - 1)
    route.append(head.vehicle.end)
    return route
