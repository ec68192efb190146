"""Cheapest insertion over the routes of a shipment's neighbours (a granular neighbourhood).

The scan shortlists positions, and each of those is priced in full. So what it finds is feasible and
has its true cost, but a shipment for which it finds nothing may still fit.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.heuristic_scan import HeuristicScan
from shiproute.solver.search.numbers import INFINITY, RandomGenerator, is_cheaper
from shiproute.solver.search.position import InsertionPosition
from shiproute.solver.search.problem import (
    AT_DELIVERY,
    AT_PICKUP,
    SearchRequirement,
    SearchShipment,
    SearchStop,
)
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.shipment_types import are_incompatible
from shiproute.solver.search.solution import Solution


class Insertion:
    solution: Solution
    rng: RandomGenerator
    scan: HeuristicScan
    max_added: float = 0
    # Unless it is 0, only one alternative is tried, and one kind of idle vehicle if that will do:
    # the one at this index, modulo their number.
    choice: int = 0
    avoids_vehicle_costs: bool = False
    # The best so far: the changed route, its position, and what it adds with the tie-break.
    best: SearchRoute | None = None
    place: InsertionPosition
    to_beat: float = 0
    # Where the scan is exact, a position is priced only if it is still the best at the end.
    pending: InsertionPosition
    is_pending: bool = False
    priced_to_beat: float = 0
    # A moving average of how often the best position was on none of the neighbours' routes.
    far_wins: float = 0

    def __init__(self, solution: Solution, rng: RandomGenerator) -> None:
        self.solution, self.rng, self.scan = solution, rng, HeuristicScan(solution, rng)
        self.place = InsertionPosition(solution.problem.nowhere)
        self.pending = InsertionPosition(solution.problem.nowhere)

    def find(self, shipment: SearchShipment, max_added: float, only_on: int) -> bool:
        """A good position that adds at most `max_added`, or that repairs an infeasible route.

        It is on the vehicle with that index, or on any if that is -1.
        """
        routes = self.solution.routes
        if only_on < 0 and self.solution.infeasible_routes and self._repair(shipment):
            return True
        self.begin(max_added)
        if only_on >= 0:
            self._try_route(only_on, shipment)
            return self._finish()
        for index in range(min(len(shipment.neighbours), settings.NEIGHBOURS_TRIED)):
            vehicle = shipment.neighbours[index].vehicle
            if vehicle >= 0:
                self._try_route(vehicle, shipment)
                if len(routes) <= settings.FEW_VEHICLES:
                    break
        needs_all_routes = not self._has_found() and (max_added == INFINITY or not self.scan.blinks)
        self._try_unused_vehicles(shipment)
        far_share = settings.ALL_ROUTES_PROBABILITY + settings.FAR_WIN_WEIGHT * self.far_wins
        is_sample = self.rng.bernoulli(far_share)
        if needs_all_routes or is_sample or len(routes) <= settings.FEW_VEHICLES:
            near = self.to_beat
            self._try_used_vehicles(shipment)
            if is_sample:
                won = 1.0 if self.to_beat < near else 0.0
                self.far_wins += (won - self.far_wins) / settings.FAR_TRIES_REMEMBERED
        return self._finish()

    def _has_found(self) -> bool:
        return self.is_pending or self.best is not None

    def _finish(self) -> bool:
        if self.is_pending:
            self.is_pending, self.to_beat = False, self.priced_to_beat
            old = self.solution.routes[self.pending.vehicle]
            self.offer(old, self.pending.draft(self.solution), self.pending)
        return self.best is not None

    def commit(self) -> float:
        """Gives what it adds."""
        assert self.best is not None
        self.solution.put(self.best)
        self.best = None
        return self.place.added

    def work(self) -> int:
        """That of its scans, and of all pricing for the plan."""
        pricer = self.solution.pricer
        return pricer.work + pricer.breaks.work + pricer.timing.work + self.scan.delta.work

    def begin(self, max_added: float) -> None:
        self.solution.discard(self.best)
        self.best, self.max_added, self.is_pending = None, max_added, False
        # With room for the tie-break, and for rounding.
        self.to_beat = max_added + 1e-9 * abs(max_added) + settings.TIE_ROOM
        self.solution.searches += 1

    def admits(self, route: SearchRoute, shipment: SearchShipment) -> bool:
        """Whether the vehicle may take it. If so, the plan's `span` is that of the others."""
        solution, vehicle = self.solution, route.vehicle
        if vehicle.is_closed or not shipment.allows(vehicle.index):
            return False
        if self.avoids_vehicle_costs and shipment.vehicle_cost(vehicle.index) > 0:
            return False
        if route.size == 2 and solution.active >= solution.problem.most_active_vehicles:
            return False
        if solution.problem.has_types and not self._suits_types(route, shipment):
            return False
        if solution.problem.span_price:
            solution.pricer.work += len(solution.routes)
            solution.span.gather(solution.routes, vehicle.index)
        return True

    def offer(self, old: SearchRoute, route: SearchRoute, place: InsertionPosition) -> None:
        """Prices a position's draft, and keeps it if it is the best so far or else discards it."""
        solution, place.added = self.solution, INFINITY
        if solution.pricer.price(route):
            place.added = solution.added_by(old, route)
            added = place.added + settings.TIE_BREAK * (
                route.last().prefix.busy - old.last().prefix.busy
            )
            if solution.pricer.ignores_other_routes:
                added += place.tie_cost
            if added < self.to_beat and not is_cheaper(self.max_added, place.added):
                solution.discard(self.best)
                self.best, self.to_beat, self.is_pending = route, added, False
                self.place.copy_from(place)
                return
        solution.discard(route)

    def _repair(self, shipment: SearchShipment) -> bool:
        for route in self.solution.routes:
            if not route.is_feasible:
                self.begin(INFINITY)
                self._try_alternatives(route, shipment)
                if self._finish():
                    return True
        return False

    def _try_used_vehicles(self, shipment: SearchShipment) -> None:
        self.scan.delta.work += len(self.solution.routes) // 4
        for vehicle in range(len(self.solution.routes)):
            if not self.solution.summaries[vehicle].is_unused:
                self._try_route(vehicle, shipment)

    def _try_unused_vehicles(self, shipment: SearchShipment) -> None:
        unused = self.solution.unused_vehicles()
        if self.choice and len(unused):
            self._try_route(unused[self.choice % len(unused)].index, shipment)
            if self._has_found():
                return
        for vehicle in unused:
            self._try_route(vehicle.index, shipment)

    def _try_route(self, vehicle: int, shipment: SearchShipment) -> None:
        solution, summary = self.solution, self.solution.summaries[vehicle]
        self.scan.delta.work += 1
        if summary.tried_in != solution.searches and summary.is_feasible and not summary.is_closed:
            summary.tried_in = solution.searches
            if solution.may_have_room(vehicle, shipment):
                self._try_alternatives(solution.routes[vehicle], shipment)

    def _try_alternatives(self, route: SearchRoute, shipment: SearchShipment) -> None:
        if not self.admits(route, shipment):
            return
        vehicle = route.vehicle
        has_unscanned_rules = (
            vehicle.needs_timing or self.solution.problem.has_types or vehicle.unloading_policy > 0
        )
        self.scan.room = settings.SHORTLIST if has_unscanned_rules else 1
        if self.solution.problem.has_long_chains:
            self.scan.room = settings.PRECEDENCE_SHORTLIST
        for first in shipment.first_alternatives:
            if self._is_chosen(first, shipment.first_alternatives):
                if len(shipment.second_alternatives) == 0:
                    self._try_alternative(route, first, None)
                for second in shipment.second_alternatives:
                    if self._is_chosen(second, shipment.second_alternatives):
                        self._try_alternative(route, first, second)

    def _is_chosen(self, stop: SearchStop, alternatives: list[SearchStop]) -> bool:
        return self.choice == 0 or stop is alternatives[self.choice % len(alternatives)]

    def _suits_types(self, route: SearchRoute, shipment: SearchShipment) -> bool:
        for kind in route.types:
            if are_incompatible(shipment.type, kind, True):
                return False
        if not self.solution.pricer.waives_requirements:
            for need in shipment.type.requirements:
                if _lacks_required_type(route, shipment, need):
                    return False
        return True

    def _try_alternative(
        self, route: SearchRoute, first: SearchStop, second: SearchStop | None
    ) -> None:
        self.scan.run(route, first, second, self.to_beat)
        if self.scan.count and route.vehicle.is_scanned_exactly and route.is_feasible:
            if not self.is_pending:
                self.is_pending, self.priced_to_beat = True, self.to_beat
            self.to_beat = self.pending.copy_from(self.scan.places[0]).added
            return
        for index in range(self.scan.count):
            place = self.scan.places[index]
            if place.added < self.to_beat:
                self.offer(route, place.draft(self.solution), place)
        has_many_breaks = len(route.vehicle.breaks) > settings.FEW_BREAKS
        if has_many_breaks and not self._has_found() and self.scan.count == self.scan.room:
            # Breaks have spoilt the whole shortlist, and the route's end disturbs them least.
            place = self.scan.places[0]
            place.first_position = place.second_position = route.size - 1
            self.offer(route, place.draft(self.solution), place)


def _lacks_required_type(
    route: SearchRoute, shipment: SearchShipment, need: SearchRequirement
) -> bool:
    is_picked_up = shipment.first_alternatives[0].is_pickup
    is_delivered = len(shipment.second_alternatives) > 0 or not is_picked_up
    if need.moment == AT_PICKUP and not is_picked_up:
        return False
    if need.moment == AT_DELIVERY and not is_delivered:
        return False
    for kind in need.alternatives:
        if kind is shipment.type or kind in route.types:
            return False
    return True
