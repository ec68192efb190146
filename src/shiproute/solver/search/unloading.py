"""Pickup and delivery pairs on a route, and the LIFO and FIFO unloading policies."""

from shiproute.solver.search.problem import FIRST_IN_FIRST_OUT
from shiproute.solver.search.route import SearchRoute


def find_pairs(route: SearchRoute) -> None:
    begun: int = 0
    ended: int = 0
    for position in range(route.size):
        visit = route.visits[position]
        shipment, visit.pairing.partner = visit.stop.shipment, 0
        if visit.stop.is_pickup:
            shipment.picked_up_at = position
        elif shipment.picked_up_at:
            visit.pairing.partner = shipment.picked_up_at
            route.visits[visit.pairing.partner].pairing.partner = position
    for position in range(route.size):
        visit = route.visits[position]
        visit.stop.shipment.picked_up_at = 0
        if visit.pairing.partner > position:
            begun += 1
        elif visit.pairing.partner:
            ended += 1
        visit.pairing.begun, visit.pairing.ended = begun, ended


def may_unload_at(route: SearchRoute, first: int, second: int) -> bool:
    """Whether the unloading policy allows a new pair, before the visits at those positions."""
    pickup, delivery = route.visits[first - 1], route.visits[second - 1]
    if route.vehicle.unloading_policy == FIRST_IN_FIRST_OUT:
        return delivery.pairing.ended == pickup.pairing.begun
    return (
        delivery.pairing.begun - pickup.pairing.begun
        == delivery.pairing.ended - pickup.pairing.ended
    )


def unloads_in_order(route: SearchRoute) -> bool:
    # A queue is evaluated by the pairs before the pickup, and a stack by those after it.
    shift: int = 0 if route.vehicle.unloading_policy == FIRST_IN_FIRST_OUT else 1
    for position in range(1, route.size - 1):
        pickup = route.visits[position].pairing.partner
        if 0 < pickup < position and not may_unload_at(route, pickup + shift, position):
            return False
    return True
