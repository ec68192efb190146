"""2-opt*: two routes exchange their tails, or with both cuts at the start their vehicles.

No pair is split between routes. The second route may come out infeasible, and the step is then
rejected.
"""

from shiproute.planning.search import settings
from shiproute.planning.search.numbers import INFINITY
from shiproute.planning.search.plan import Plan
from shiproute.planning.search.problem import Shipment
from shiproute.planning.search.route import Route


def two_opt_star(plan: Plan, seed: Shipment, allowance: float) -> bool:
    """So that a neighbour follows the seed, or an idle vehicle takes over after it."""
    route, cut = plan.routes[seed.vehicle], seed.last_position + 1
    for index in range(min(len(seed.neighbours), settings.EDGE_EXCHANGE_NEIGHBOURS)):
        neighbour = seed.neighbours[index]
        if plan.is_movable(neighbour) and neighbour.vehicle != seed.vehicle:
            other = plan.routes[neighbour.vehicle]
            if _exchange(plan, route, cut, other, neighbour.first_position, allowance):
                return True
    if cut < route.size - 1:
        for vehicle in plan.unused_vehicles():
            other = plan.routes[vehicle.index]
            if _exchange(plan, route, cut, other, other.size - 1, allowance - vehicle.fixed_cost):
                return True
    return False


def _exchange(
    plan: Plan, one: Route, cut: int, other: Route, other_cut: int, allowance: float
) -> bool:
    if not _may_have_room(one, cut, other, other_cut):
        return False
    added = _edge_delta_of_tail(plan, one, cut, other, other_cut) + _edge_delta_of_tail(
        plan, other, other_cut, one, cut
    )
    if other_cut == 1 and cut == one.size - 1:
        added -= other.vehicle.fixed_cost
    return added < allowance and _swap(plan, one, cut, other, other_cut)


def _may_have_room(one: Route, cut: int, other: Route, other_cut: int) -> bool:
    """By the net loads of heads and tails. It only looks where the two have the same limits."""
    limits = one.vehicle.load_limits
    for index in range(len(limits) if limits is other.vehicle.load_limits else 0):
        head, other_head = one.load_at(index, cut).change, other.load_at(index, other_cut).change
        net = other_head + one.load_at(index, one.size - 1).change - head
        other_net = head + other.load_at(index, other.size - 1).change - other_head
        if max(abs(net), abs(other_net)) > limits[index].most:
            return False
    return True


def swap_vehicles(plan: Plan, one: Route, other: Route) -> bool:
    """All that the search has put on them changes over, if the two differ."""
    if one.vehicle.kind == other.vehicle.kind or other.vehicle.is_closed:
        return False
    return _swap(plan, one, one.first_free, other, other.first_free)


def _swap(plan: Plan, one: Route, cut: int, other: Route, other_cut: int) -> bool:
    if may_move(one, cut, one.size - 1, other) and may_move(other, other_cut, other.size - 1, one):
        first = _joined(plan, other, other_cut, one, cut)
        return put_both(plan, first, _joined(plan, one, cut, other, other_cut))
    return False


def put_both(plan: Plan, first: Route, second: Route) -> bool:
    """Prices them. False, with the plan as it was, if the first is infeasible."""
    if not plan.pricer.price(first):
        plan.discard(first)
        plan.discard(second)
        return False
    # In turn, since a precedence rule may tie the second to the new times of the first.
    plan.put(first)
    plan.pricer.price(second)
    plan.put(second)
    return True


def _edge_delta_of_tail(plan: Plan, head: Route, cut: int, tail: Route, tail_cut: int) -> float:
    """About what the new move costs over the old. Infinite if it would make the tail late."""
    before, move = head.visits[cut - 1], plan.pricer.direct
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


def may_move(route: Route, begin: int, end: int, other: Route) -> bool:
    """Whether those positions hold whole shipments, which the other's vehicle may take."""
    for position in range(begin, end):
        shipment = route.stop(position).shipment
        is_whole = begin <= shipment.first_position and shipment.last_position < end
        if not (is_whole and shipment.allows(other.vehicle.index)):
            return False
    return True


def _joined(plan: Plan, head: Route, cut: int, tail: Route, tail_cut: int) -> Route:
    route = plan.draft(head.vehicle)
    route.take(head, 1, cut)
    route.take(tail, tail_cut, tail.size - 1)
    route.append(head.vehicle.end)
    return route
