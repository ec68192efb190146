"""Precedence rules in the search: where a stop may go, and forward propagation between routes.

A route's price takes the times of the other routes as fixed. `retime_tied_routes` lifts that, for
an insertion that fits only if stops on other routes move too.
"""

from shiproute.planning.search import settings
from shiproute.planning.search.numbers import INFINITY
from shiproute.planning.search.plan import Plan
from shiproute.planning.search.problem import Shipment, Stop
from shiproute.planning.search.route import Route


class PrecedenceBounds:
    """The positions on one route, and the times, that the transitive closure leaves a stop."""

    plan: Plan
    route: Route
    shipment: Shipment
    first_position: int = 0
    last_position: int = 0
    opens: float = 0
    closes: float = 0
    # A rule does not bind if one of its shipments is skipped, so a chain may be read either way.
    assumes_all_served: bool = False
    links_left: int = 0

    def __init__(self, plan: Plan) -> None:
        self.plan, self.assumes_all_served = plan, True

    def find(self, route: Route, stop: Stop) -> None:
        self.route, self.shipment = route, stop.shipment
        self.first_position, self.last_position = route.first_free, route.size - 1
        self.opens, self.closes = -INFINITY, INFINITY
        self.links_left = settings.MOST_LINKS_FOLLOWED
        self._follow(stop, True, 0.0)
        self.links_left = settings.MOST_LINKS_FOLLOWED
        self._follow(stop, False, 0.0)

    def time_outside(self, time: float) -> float:
        return max(self.opens - time, time - self.closes, 0.0)

    def _follow(self, stop: Stop, is_backward: bool, lag: float) -> None:
        if stop.precedences is None or self.links_left <= 0:
            return
        self.links_left -= 1
        for rule in stop.precedences:
            self.plan.pricer.work += 1
            if rule.is_other_first == is_backward and rule.other.shipment is not self.shipment:
                self._reach(rule.other, is_backward, lag + rule.offset)

    def _reach(self, stop: Stop, is_backward: bool, lag: float) -> None:
        if stop.vehicle == self.route.vehicle.index:
            if lag >= 0 and is_backward:
                self.first_position = max(self.first_position, stop.position + 1)
            elif lag >= 0:
                self.last_position = min(self.last_position, stop.position)
            return
        shipment = stop.shipment
        if stop.vehicle >= 0:
            time = self.plan.routes[stop.vehicle].visits[stop.position].time
            if is_backward:
                self.opens = max(self.opens, time + lag)
            else:
                self.closes = min(self.closes, time - lag)
        elif shipment.vehicle >= 0 or not self.assumes_all_served:
            return
        self._follow(stop, is_backward, lag)
        # A pickup comes before its delivery.
        if len(shipment.second_alternatives) and stop.is_pickup != is_backward:
            partners = shipment.first_alternatives if is_backward else shipment.second_alternatives
            self._follow(partners[0], is_backward, lag)


def tied_routes(plan: Plan, changed: Route) -> list[Route]:
    """That one, and all of the plan's that precedence rules tie to it, however indirectly."""
    group, vehicles = [changed], {-1, changed.vehicle.index}
    for route in group:
        plan.pricer.work += route.size
        for position in range(1, route.size - 1):
            rules = route.stop(position).precedences
            if rules is not None:
                for rule in rules:
                    if rule.other.vehicle not in vehicles:
                        vehicles.add(rule.other.vehicle)
                        group.append(plan.routes[rule.other.vehicle])
    return group


def retime_tied_routes(plan: Plan, group: list[Route]) -> bool:
    """Label correcting from the earliest times. If it gives False, the caller must undo it."""
    pricer, is_feasible = plan.pricer, True
    pricer.takes_earliest_times = pricer.ignores_other_routes = True
    for route in group:
        is_feasible = is_feasible and _reprice(plan, route.vehicle.index)
    pricer.ignores_other_routes = False
    is_feasible = is_feasible and _push_successors(plan, group)
    pricer.takes_earliest_times = False
    if is_feasible:
        # Each then takes the cheapest times that the others leave it.
        for route in group:
            _reprice(plan, route.vehicle.index)
    return is_feasible


def _push_successors(plan: Plan, group: list[Route]) -> bool:
    for _ in range(settings.MOST_LINKS_FOLLOWED):
        has_moved = False
        for route in group:
            if _precedes_a_predecessor(plan, plan.routes[route.vehicle.index]):
                if not _reprice(plan, route.vehicle.index):
                    return False
                has_moved = True
        if not has_moved:
            return True
    return False


def _precedes_a_predecessor(plan: Plan, route: Route) -> bool:
    plan.pricer.work += route.size
    for position in range(1, route.size - 1):
        visit = route.visits[position]
        if visit.stop.precedences is not None:
            for rule in visit.stop.precedences:
                other = rule.other
                if rule.is_other_first and other.vehicle >= 0:
                    time = plan.routes[other.vehicle].visits[other.position].time
                    if visit.time < time + rule.offset:
                        return True
    return False


def _reprice(plan: Plan, vehicle: int) -> bool:
    """False, with the route as it was, if it finds no times."""
    old = plan.routes[vehicle]
    route = plan.draft(old.vehicle)
    route.take(old, 1, old.size)
    if not plan.pricer.price(route):
        plan.discard(route)
        return False
    plan.put(route)
    return True
