"""The recreate step of SISR: greedy insertion with blinks, in one of several orders.

A shipment that requires another type on its route is inserted with one of that type, its helper,
or not at all.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.insertion import Insertion
from shiproute.solver.search.numbers import HIGHEST_PRICE, INFINITY, RandomGenerator, is_cheaper
from shiproute.solver.search.precedence import retime_tied_routes, tied_routes
from shiproute.solver.search.problem import OPTIONAL, SearchRequirement, SearchShipment
from shiproute.solver.search.solution import Solution

_TOP_PRIORITY: float = 1e30


class Recreate:
    solution: Solution
    rng: RandomGenerator
    insertion: Insertion
    # How much the shipments that are still waiting may add, before the step is lost.
    allowance: float = 0
    # Whether other routes' times may move for an insertion even if it fits without that.
    retimes_first: bool = False

    def __init__(self, solution: Solution, rng: RandomGenerator) -> None:
        self.solution, self.rng, self.insertion = solution, rng, Insertion(solution, rng)

    def run(self, waiting: list[SearchShipment], allowance: float, may_skip: int) -> bool:
        """False as soon as it adds more than the allowance, or skips more mandatory shipments."""
        rng = self.rng
        self.allowance, self.insertion.scan.blinks = allowance, True
        ignores_penalties = rng.bernoulli(settings.IGNORE_PENALTIES_PROBABILITY)
        is_forced = rng.bernoulli(settings.FORCED_VEHICLE_PROBABILITY)
        is_uniform = rng.bernoulli(settings.SAME_CHOICE_PROBABILITY)
        self.insertion.choice = rng.state if is_uniform else 0
        if self.solution.problem.has_long_chains:
            scan, is_closed = self.insertion.scan, rng.bernoulli(settings.CLOSURE_PROBABILITY)
            scan.first_bounds.assumes_all_served = scan.second_bounds.assumes_all_served = is_closed
            self.retimes_first = rng.bernoulli(settings.RETIME_FIRST_PROBABILITY)
        for shipment in waiting:
            if shipment.vehicle >= 0:
                continue
            if is_forced:
                is_forced = False
                if self.place(shipment, self.allowance, self.any_vehicle()):
                    continue
            max_added = (
                self.allowance if ignores_penalties else min(self.allowance, shipment.penalty)
            )
            if self.place(shipment, max_added, -1):
                continue
            if shipment.rank == OPTIONAL:
                self.allowance -= shipment.penalty
            else:
                may_skip -= 1
            if may_skip < 0 or self.allowance < 0:
                return False
        return True

    def place_chains(self, waiting: list[SearchShipment], allowance: float) -> None:
        """Each on one vehicle that is drawn for it, as far as it fits there."""
        self.allowance, self.insertion.choice = allowance, 0
        begun: list[SearchShipment] = []
        for shipment in waiting:
            if len(shipment.chain) and shipment.chain[0] not in begun:
                begun.append(shipment.chain[0])
                vehicle = self.any_vehicle()
                for each in shipment.chain:
                    if each.vehicle < 0 and each in waiting:
                        self.place(each, self.allowance, vehicle)

    def any_vehicle(self) -> int:
        unused = self.solution.unused_vehicles()
        if len(unused) and self.rng.bernoulli(settings.IDLE_WHEN_FORCED_PROBABILITY):
            return unused[self.rng.below(len(unused))].index
        return self.rng.below(len(self.solution.routes))

    def sort(self, waiting: list[SearchShipment], is_room_short: bool) -> None:
        rng, order = self.rng, self.rng.uniform()
        favours_absent = rng.bernoulli(settings.ABSENT_FIRST_PROBABILITY)
        goes_by_rank = rng.bernoulli(settings.MANDATORY_FIRST_PROBABILITY)
        goes_by_worth = is_room_short and rng.bernoulli(settings.WORTH_FIRST_PROBABILITY)
        for shipment in waiting:
            if goes_by_worth:
                shipment.priority = min(shipment.penalty, HIGHEST_PRICE) / (
                    shipment.relative_demand + 1e-9
                )
            elif favours_absent and shipment.absences:
                shipment.priority = _TOP_PRIORITY * shipment.absences
            elif order < settings.AT_RANDOM_BELOW:
                shipment.priority = rng.uniform()
            elif order < settings.LARGEST_DEMAND_BELOW:
                shipment.priority = shipment.relative_demand * (
                    1 + settings.DEMAND_NOISE * rng.uniform()
                )
            elif order < settings.FAR_FIRST_BELOW:
                shipment.priority = shipment.depot_distance
            elif order < settings.NEAR_FIRST_BELOW:
                shipment.priority = -shipment.depot_distance
            else:
                stop = shipment.first_alternatives[0]
                shipment.priority = stop.opens - stop.closes + rng.uniform()
        for end in range(1, len(waiting)):
            index, shipment = end, waiting[end]
            while index and _goes_first(shipment, waiting[index - 1], goes_by_rank):
                waiting[index] = waiting[index - 1]
                index -= 1
            waiting[index] = shipment

    def place(self, shipment: SearchShipment, max_added: float, vehicle: int) -> bool:
        """On that vehicle, or on any if it is -1."""
        may_retime = self.solution.problem.has_precedences and self.solution.active > 1
        if may_retime and self.retimes_first and self._place_retiming(shipment, max_added, vehicle):
            return True
        if self.insertion.find(shipment, max_added, vehicle):
            self.allowance -= self.insertion.commit()
            return True
        # Under a tight allowance most insertions fail on cost, which other times would not fix.
        is_worth_it = max_added == INFINITY or self.solution.problem.has_long_chains
        may_retime = may_retime and is_worth_it and not self.retimes_first
        if may_retime and self._place_retiming(shipment, max_added, vehicle):
            return True
        for need in shipment.type.requirements:
            if self._free_helper(need, vehicle) is not None:
                return self._place_with_helpers(shipment, max_added, vehicle) or (
                    vehicle < 0
                    and self._place_with_helpers(shipment, max_added, self.any_vehicle())
                )
        return False

    def _place_retiming(self, shipment: SearchShipment, max_added: float, vehicle: int) -> bool:
        """At the best position by its route alone. The routes that are tied to it then give way."""
        solution, insertion = self.solution, self.insertion
        if solution.infeasible_routes:
            return False
        solution.pricer.ignores_other_routes = True
        insertion.find(shipment, max_added, vehicle)
        solution.pricer.ignores_other_routes = False
        if insertion.best is None:
            return False
        group = tied_routes(solution, insertion.best)
        group[0] = solution.routes[insertion.place.vehicle]
        for route in group:
            route.is_saved = True
        before = solution.cost() + solution.bias_since_kept()
        insertion.commit()
        if len(group) == 1 or retime_tied_routes(solution, group):
            added = solution.cost() + solution.bias_since_kept() - before
            if not is_cheaper(max_added, added):
                self.allowance -= added
                return True
        for route in group:
            solution.put(route)
        return False

    def _find_waiving(self, shipment: SearchShipment, max_added: float, vehicle: int) -> bool:
        self.solution.pricer.waives_requirements = True
        is_found = self.insertion.find(shipment, max_added, vehicle)
        self.solution.pricer.waives_requirements = False
        return is_found

    def _place_with_helpers(self, shipment: SearchShipment, max_added: float, vehicle: int) -> bool:
        solution, insertion, check = self.solution, self.insertion, self.solution.pricer.types
        if not self._find_waiving(shipment, max_added, vehicle):
            return False
        vehicle = insertion.place.vehicle
        before = solution.routes[vehicle]
        before.is_saved = True
        added = insertion.commit()
        for helpers in range(settings.MOST_HELPERS + 1):
            check.run(solution.routes[vehicle])
            if check.unmet is None:
                self.allowance -= added
                return True
            helper = self._free_helper(check.unmet, vehicle)
            if helper is None or helpers == settings.MOST_HELPERS:
                break
            if not (
                self.insertion.find(helper, INFINITY, vehicle)
                or self._find_waiving(helper, INFINITY, vehicle)
            ):
                break
            added += insertion.commit()
        solution.put(before)
        return False

    def _free_helper(self, need: SearchRequirement, vehicle: int) -> SearchShipment | None:
        first = self.rng.below(len(need.helpers))
        for offset in range(len(need.helpers)):
            self.solution.pricer.work += 1
            helper = need.helpers[(first + offset) % len(need.helpers)]
            if helper.vehicle < 0 and (vehicle < 0 or helper.allows(vehicle)):
                return helper
        return None


def _goes_first(shipment: SearchShipment, other: SearchShipment, goes_by_rank: bool) -> bool:
    """A helper waits to be called for."""
    if shipment.type.is_helper != other.type.is_helper:
        return other.type.is_helper
    if goes_by_rank and shipment.rank != other.rank:
        return shipment.rank < other.rank
    if shipment.depth != other.depth:
        return shipment.depth < other.depth
    return shipment.priority > other.priority
