"""Lists every insertion position on one route whose lower bound is below a cutoff.

It prunes only by proof, so a position that it leaves out is infeasible or adds at least the cutoff.
"""

from shiproute.solver.search.delta import InsertionDelta
from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.position import InsertionPosition
from shiproute.solver.search.problem import SearchStop
from shiproute.solver.search.route import SearchRoute, least_length
from shiproute.solver.search.solution import Solution
from shiproute.solver.search.unloading import may_unload_at
from shiproute.solver.search.visit import SearchVisit


class ExactScan:
    delta: InsertionDelta
    cutoff: float = 0
    # The first `count` are listed, in the route's order.
    places: list[InsertionPosition]
    count: int = 0
    # What the route costs as it is, and the part of that which a detour might lower.
    old_cost: float = 0
    reducible_cost: float = 0

    def __init__(self, solution: Solution) -> None:
        self.delta, self.places = InsertionDelta(solution), []

    def begin(self, route: SearchRoute, first: SearchStop, second: SearchStop | None) -> bool:
        """False if no position on that route will do."""
        delta, solution, vehicle, end = self.delta, self.delta.solution, route.vehicle, route.last()
        delta.begin(route, first, second)
        if not delta.prepare():
            return False
        self.old_cost = route.cost - route.vehicle_costs - delta.vehicle_cost
        self.old_cost += solution.problem.span_price * solution.span.with_route(route)
        sure = (
            end.prefix.cost
            + vehicle.length_price * least_length(vehicle, end)
            + route.vehicle_costs
        )
        self.reducible_cost = route.cost - sure - (vehicle.fixed_cost if route.is_driven else 0.0)
        return True

    def run(self, begin: int, end: int, cutoff: float) -> None:
        """Over the positions whose first stop is from `begin` up to `end`."""
        delta, route, stop = self.delta, self.delta.route, self.delta.place.first
        self.cutoff, self.count = cutoff, 0
        for position in range(begin, end):
            after = route.visits[position]
            delta.work += 1
            if after.suffix.latest < stop.opens or delta.detours[position].is_incompatible:
                continue
            before = route.visits[position - 1]
            if before.prefix.earliest + before.service_time > stop.closes:
                return
            if delta.place.second is not None:
                self._try_pair(delta.place.second, before, after, position)
            elif not self._is_far(stop, after):
                self._try_single(before, after, position)

    def _is_far(self, stop: SearchStop, after: SearchVisit) -> bool:
        back = self.delta.rejoined
        back.measure(self.delta.vehicle, stop, 0.0, after.stop)
        longer = back.move.seconds - after.move.seconds + stop.service_time - after.move.delay
        return self._exceeds_cutoff(back.move.cost - after.move.cost, longer)

    def _exceeds_cutoff(self, cost: float, time: float) -> bool:
        return time >= 0 and self.delta.of_detour(cost, time) - self.reducible_cost > self.cutoff

    def _try_single(self, before: SearchVisit, after: SearchVisit, position: int) -> None:
        delta = self.delta
        first, between = delta.first, delta.between
        delta.measure_first(before, after)
        time = first.move.min_lag + between.move.min_lag - after.move.min_lag
        if self._exceeds_cutoff(first.move.cost + between.move.cost - after.move.cost, time):
            return
        if first.follow(before, first) and delta.load(position) and between.follow(first, between):
            self._evaluate(between, position, position)

    def _try_pair(
        self, delivery: SearchStop, before: SearchVisit, after: SearchVisit, position: int
    ) -> None:
        delta, route, solution = self.delta, self.delta.route, self.delta.solution
        first, between = delta.first, delta.between
        delta.measure_first(before, after)
        cost = first.move.cost + between.move.cost - after.move.cost
        time = first.move.min_lag + between.move.min_lag - after.move.min_lag
        if not first.follow(before, first) or not delta.load(position):
            return
        if solution.problem.has_rides:
            delta.longest_ride = solution.pricer.longest_ride(route, first, delivery, True)
        self._try_delivery(delivery, first, position, position)
        if not between.follow(first, between):
            return
        for later in range(position + 1, route.size):
            visit = route.visits[later]
            if not delta.may_carry_to(delivery, later):
                return
            if delta.is_new_detour(later) and visit.suffix.latest >= delivery.opens:
                delta.measure_detour(delivery, later)
            detour = delta.detours[later]
            both = cost + detour.cost
            if both < INFINITY and not self._exceeds_cutoff(both, time + detour.time):
                self._try_delivery(delivery, between, position, later)
            if not delta.pass_visit(visit):
                return

    def _try_delivery(
        self, stop: SearchStop, before: SearchVisit, position: int, later: int
    ) -> None:
        delta, route = self.delta, self.delta.route
        if route.vehicle.unloading_policy and not may_unload_at(route, position, later):
            return
        delta.measure_second(stop, before, route.visits[later])
        if not delta.second.follow(before, delta.second) or delta.rides_too_long(delta.second):
            return
        if delta.rejoined.follow(delta.second, delta.rejoined):
            self._evaluate(delta.rejoined, position, later)

    def _evaluate(self, rejoined: SearchVisit, position: int, later: int) -> None:
        place = self.delta.place
        place.added = self.delta.new_cost(rejoined, later) - self.old_cost
        if place.added < self.cutoff:
            place.first_position, place.second_position = position, later
            if self.count == len(self.places):
                self.places.append(InsertionPosition(place.first))
            self.places[self.count].copy_from(place)
            self.count += 1
