"""Precedence rules in the search: where a stop may go, and forward propagation between routes.

A route's price takes the times of the other routes as fixed. `retime_tied_routes` lifts that, for
an insertion that fits only if stops on other routes move too.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.problem import SearchShipment, SearchStop
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.solution import Solution


class PrecedenceBounds:
    """The positions on one route, and the times, that the transitive closure leaves a stop."""

    solution: Solution
    route: SearchRoute
    shipment: SearchShipment
    first_position: int = 0
    last_position: int = 0
    opens: float = 0
    closes: float = 0
    # A rule does not bind if one of its shipments is skipped, so a chain may be read either way.
    assumes_all_served: bool = False
    links_left: int = 0

    def __init__(self, solution: Solution) -> None:
        self.solution, self.assumes_all_served = solution, True

    def find(self, route: SearchRoute, stop: SearchStop) -> None:
        self.route, self.shipment = route, stop.shipment
        self.first_position, self.last_position = route.first_free, route.size - 1
        self.opens, self.closes = -INFINITY, INFINITY
        self.links_left = settings.MOST_LINKS_FOLLOWED
        self._follow(stop, True, 0.0)
        self.links_left = settings.MOST_LINKS_FOLLOWED
        self._follow(stop, False, 0.0)

    def time_outside(self, time: float) -> float:
        return max(self.opens - time, time - self.closes, 0.0)

    def _follow(self, stop: SearchStop, is_backward: bool, lag: float) -> None:
        if stop.precedences is None or self.links_left <= 0:
            return
        self.links_left -= 1
        for rule in stop.precedences:
            self.solution.pricer.work += 1
            if rule.is_other_first == is_backward and rule.other.shipment is not self.shipment:
                self._reach(rule.other, is_backward, lag + rule.offset)

    def _reach(self, stop: SearchStop, is_backward: bool, lag: float) -> None:
        if stop.vehicle == self.route.vehicle.index:
            if lag >= 0 and is_backward:
                self.first_position = max(self.first_position, stop.position + 1)
            elif lag >= 0:
                self.last_position = min(self.last_position, stop.position)
            return
        shipment = stop.shipment
        if stop.vehicle >= 0:
            time = self.solution.routes[stop.vehicle].visits[stop.position].time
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


def tied_routes(solution: Solution, changed: SearchRoute) -> list[SearchRoute]:
    """That one, and all of the plan's that precedence rules tie to it, however indirectly."""
    group, vehicles = [changed], {-1, changed.vehicle.index}
    for route in group:
        solution.pricer.work += route.size
        for position in range(1, route.size - 1):
            rules = route.stop(position).precedences
            if rules is not None:
                for rule in rules:
                    if rule.other.vehicle not in vehicles:
                        vehicles.add(rule.other.vehicle)
                        group.append(solution.routes[rule.other.vehicle])
    return group


def retime_tied_routes(solution: Solution, group: list[SearchRoute]) -> bool:
    """Label correcting from the earliest times. If it gives False, the caller must undo it."""
    pricer, is_feasible = solution.pricer, True
    pricer.takes_earliest_times = pricer.ignores_other_routes = True
    for route in group:
        is_feasible = is_feasible and _reprice(solution, route.vehicle.index)
    pricer.ignores_other_routes = False
    is_feasible = is_feasible and _push_successors(solution, group)
    pricer.takes_earliest_times = False
    if is_feasible:
        # Each then takes the cheapest times that the others leave it.
        for route in group:
            _reprice(solution, route.vehicle.index)
    return is_feasible


def _push_successors(solution: Solution, group: list[SearchRoute]) -> bool:
    for _ in range(settings.MOST_LINKS_FOLLOWED):
        has_moved = False
        for route in group:
            if _precedes_a_predecessor(solution, solution.routes[route.vehicle.index]):
                if not _reprice(solution, route.vehicle.index):
                    return False
                has_moved = True
        if not has_moved:
            return True
    return False


def _precedes_a_predecessor(solution: Solution, route: SearchRoute) -> bool:
    solution.pricer.work += route.size
    for position in range(1, route.size - 1):
        visit = route.visits[position]
        if visit.stop.precedences is not None:
            for rule in visit.stop.precedences:
                other = rule.other
                if rule.is_other_first and other.vehicle >= 0:
                    time = solution.routes[other.vehicle].visits[other.position].time
                    if visit.time < time + rule.offset:
                        return True
    return False


def _reprice(solution: Solution, vehicle: int) -> bool:
    """False, with the route as it was, if it finds no times."""
    old = solution.routes[vehicle]
    route = solution.draft(old.vehicle)
    route.take(old, 1, old.size)
    if not solution.pricer.price(route):
        solution.discard(route)
        return False
    solution.put(route)
    return True
