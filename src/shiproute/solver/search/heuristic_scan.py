"""Shortlists a shipment's most promising insertion positions on one route.

It may miss the best one: it assumes the triangle inequality and near-symmetric travel, estimates
lateness, and in the search skips positions at random (blinks).
"""

from shiproute.solver.search import settings
from shiproute.solver.search.delta import InsertionDelta
from shiproute.solver.search.numbers import INFINITY, RandomGenerator
from shiproute.solver.search.position import InsertionPosition
from shiproute.solver.search.precedence import PrecedenceBounds
from shiproute.solver.search.problem import SearchStop
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.solution import Solution
from shiproute.solver.search.unloading import may_unload_at
from shiproute.solver.search.visit import SearchVisit


class HeuristicScan:
    delta: InsertionDelta
    rng: RandomGenerator
    blinks: bool = False
    # Whether a pair may call at a depot only where the route does, or at its end. A call in the
    # middle of a trip is cheaper for one shipment, but makes little room for the next.
    keeps_trips: bool = False
    # No position that adds more is listed.
    cutoff: float = 0
    # The first `count` are listed, the best first, and at most `room`.
    places: list[InsertionPosition]
    count: int = 0
    room: int = 0
    # What the route costs as it is, in the terms of `InsertionDelta.new_cost`.
    old_cost: float = 0
    # For the two stops. They are found only if the request has precedence rules.
    first_bounds: PrecedenceBounds
    second_bounds: PrecedenceBounds

    def __init__(self, solution: Solution, rng: RandomGenerator) -> None:
        self.delta, self.rng, self.places = InsertionDelta(solution), rng, []
        self.first_bounds, self.second_bounds = (
            PrecedenceBounds(solution),
            PrecedenceBounds(solution),
        )

    def run(
        self, route: SearchRoute, first: SearchStop, second: SearchStop | None, cutoff: float
    ) -> None:
        delta, solution = self.delta, self.delta.solution
        self.cutoff, self.count = cutoff, 0
        delta.begin(route, first, second)
        if delta.fixed_delta > cutoff:
            return
        begin, end = route.first_free, route.size
        if solution.problem.has_precedences:
            self.first_bounds.find(route, first)
            begin, end = self.first_bounds.first_position, self.first_bounds.last_position + 1
            if second is not None:
                self.second_bounds.find(route, second)
                end = min(end, self.second_bounds.last_position + 1)
        if second is None:
            self._scan_for_one(first, begin, end)
        elif self._prepare():
            self._scan_for_pair(first, begin, end)

    def _prepare(self) -> bool:
        """False if no position on the route will do."""
        delta, solution, route = self.delta, self.delta.solution, self.delta.route
        if not delta.prepare() or delta.fixed_delta > self.cutoff:
            return False
        self.old_cost = route.base_cost + route.peak_cost - delta.vehicle_cost
        if solution.problem.span_price:
            self.old_cost += solution.problem.span_price * solution.span.with_route(route)
        self.old_cost += solution.underload_penalty(route.underload)
        return True

    def _scan_for_one(self, stop: SearchStop, begin: int, end: int) -> None:
        """The shortest detour goes first, since its cost rules out most of the others."""
        best = self._measure_detours(stop, begin, end)
        if best and self._prepare():
            self._try_detour(best)
            for position in range(begin, end):
                if position != best:
                    self._try_detour(position)

    def _try_detour(self, position: int) -> None:
        delta, detour = self.delta, self.delta.detours[position]
        if detour.cost < self.cutoff - delta.fixed_delta and not detour.is_incompatible:
            self._try_first(
                delta.route.visits[position - 1], delta.route.visits[position], position
            )

    def _measure_detours(self, stop: SearchStop, begin: int, end: int) -> int:
        """By the legs alone. Gives the cheapest position, or 0 if none is under the cutoff.

        Most of the search's time is spent here, so it reads only the edges and the legs.
        """
        delta, route, vehicle = self.delta, self.delta.route, self.delta.vehicle
        multiple, service, waiting = vehicle.travel_multiple, stop.service_time, route.waiting
        per_second, per_meter, legs = vehicle.travel_price, vehicle.meter_price, vehicle.legs
        most = least = self.cutoff - delta.fixed_delta
        best: int = 0
        delta.work += end - begin
        for position in range(begin, end):
            edge, detour = route.edges[position], delta.detours[position]
            detour.cost = INFINITY
            if edge.latest < stop.opens + service or edge.departure > stop.closes:
                continue
            cell = legs.cell(stop.outbound, edge.column)
            back, meters = legs.cells[cell] * multiple, legs.cells[cell + 1]
            if position > 1 and vehicle.surcharge_between is None:
                # The leg to the stop is slow to look up, as each is in another row.
                cost = settings.BOTH_WAYS * (per_second * back + per_meter * meters - edge.cost)
                longer = settings.BOTH_WAYS * (back - edge.seconds) + service
                if cost + vehicle.length_price * max(longer - waiting, 0.0) > most:
                    continue
            delta.work += 2
            is_own: bool = stop.inbound >= 0
            cell = stop.inbound + edge.row if is_own else legs.cell(edge.outbound, stop.column)
            # Less a second, since each leg is rounded.
            there, meters = legs.cells[cell] * multiple - 1, meters + legs.cells[cell + 1]
            if stop.own_legs is not None:
                there = back = meters = 0.0
            time, longer = max(edge.departure + there, stop.opens), there + back + service
            longer -= edge.seconds
            if time > stop.closes or time + service + back > edge.latest + 1:
                continue
            if longer <= route.spare_time + 1:
                cost = stop.cost + per_second * (there + back) + per_meter * meters - edge.cost
                detour.cost = cost + vehicle.length_price * max(longer - waiting, 0.0)
                if detour.cost < least:
                    best, least = position, detour.cost
        return best

    def _scan_for_pair(self, first: SearchStop, begin: int, end: int) -> None:
        delta, route = self.delta, self.delta.route
        for position in range(begin, end):
            after = route.visits[position]
            delta.work += 1
            if after.suffix.latest < first.opens or delta.detours[position].is_incompatible:
                continue
            before = route.visits[position - 1]
            if before.prefix.earliest + before.service_time > first.closes:
                return
            if self._is_same_class(after.stop, first):
                continue
            if self.keeps_trips and self._begins_a_trip(position):
                continue
            if not self._is_far(first, after, position):
                self._try_first(before, after, position)

    def _try_first(self, before: SearchVisit, after: SearchVisit, position: int) -> None:
        delta, delivery = self.delta, self.delta.place.second
        first, between = delta.first, delta.between
        delta.measure_first(before, after)
        cost = first.move.cost + between.move.cost - after.move.cost
        time = first.move.min_lag + between.move.min_lag - after.move.min_lag
        # Before the route's end, a delivery may yet make the detour shorter.
        is_final: bool = delivery is None or position < delta.route.size - 1
        if is_final and (
            delta.of_detour(cost, time) > self.cutoff or self._breaks_a_ride(after, time)
        ):
            return
        if not first.follow(before, first) or not delta.load(position):
            return
        if is_final and first.prefix.earliest + between.move.min_lag > after.suffix.latest:
            return
        if delivery is not None:
            self._try_deliveries(delivery, position, cost, time)
        elif between.follow(first, between):
            self._evaluate(between, position, position)

    def _is_same_class(self, stop: SearchStop, new: SearchStop) -> bool:
        """In a run of stops of one location class, one position is as good as another."""
        has_order = self.delta.vehicle.unloading_policy > 0 or self.delta.problem.has_precedences
        return stop.location_class == new.location_class and not has_order

    def _is_loaded_at_depot(self, delivery: SearchStop) -> bool:
        pickup = self.delta.place.first
        return pickup.is_at_depot() and pickup.location_class_size >= delivery.location_class_size

    def _begins_a_trip(self, position: int) -> bool:
        """Whether a pickup at that position would be a call of its own at its depot."""
        route, pickup, delivery = self.delta.route, self.delta.place.first, self.delta.place.second
        if delivery is None or position == route.size - 1 or not self._is_loaded_at_depot(delivery):
            return False
        return route.stop(position - 1).location_class != pickup.location_class

    def _ends_a_trip(self, delivery: SearchStop, first: int, second: int) -> bool:
        """Whether the pair, at those positions, would unload in a call of its own at its depot."""
        route = self.delta.route
        if first == route.size - 1 or self._is_loaded_at_depot(delivery):
            return False
        if not delivery.is_at_depot():
            return False
        depot = delivery.location_class
        is_amid = route.stop(first - 1).location_class == route.stop(first).location_class == depot
        return is_amid or (route.stop(second).location_class != depot and second < route.size - 1)

    def _is_far(self, stop: SearchStop, after: SearchVisit, position: int) -> bool:
        """By the way back to the route alone, since that leg is quick to look up."""
        vehicle, back = self.delta.vehicle, self.delta.rejoined
        back.measure(vehicle, stop, 0.0, after.stop)
        ways = settings.BOTH_WAYS if position > 1 and vehicle.surcharge_between is None else 1.0
        longer = (
            ways * (back.move.seconds - after.move.seconds) + stop.service_time - after.move.delay
        )
        return self.delta.of_detour(ways * (back.move.cost - after.move.cost), longer) > self.cutoff

    def _breaks_a_ride(self, after: SearchVisit, time: float) -> bool:
        return self.delta.problem.has_rides and time > after.pairing.ride_room

    def _try_deliveries(
        self, delivery: SearchStop, position: int, cost: float, time: float
    ) -> None:
        """From a pickup whose detour has that cost and time, to each position for its delivery."""
        delta, route, solution = self.delta, self.delta.route, self.delta.solution
        if solution.problem.has_rides:
            delta.longest_ride = solution.pricer.longest_ride(route, delta.first, delivery, False)
        self._try_delivery(delivery, delta.first, position, position)
        if not delta.between.follow(delta.first, delta.between):
            return
        for later in range(position + 1, route.size):
            after = route.visits[later]
            if not delta.may_carry_to(delivery, later):
                return
            if delta.is_new_detour(later):
                self._measure_detour(delivery, later)
            detour = delta.detours[later]
            both = cost + detour.cost
            if both < INFINITY and delta.of_detour(both, time + detour.time) <= self.cutoff:
                self._try_delivery(delivery, delta.between, position, later)
            if not delta.pass_visit(after):
                return

    def _measure_detour(self, delivery: SearchStop, later: int) -> None:
        """Once for all positions of the pickup."""
        before, after = self.delta.route.visits[later - 1], self.delta.route.visits[later]
        if after.suffix.latest < delivery.opens or self._is_same_class(before.stop, delivery):
            return
        if not self._is_far(delivery, after, later):
            self.delta.measure_detour(delivery, later)

    def _try_delivery(
        self, stop: SearchStop, before: SearchVisit, position: int, later: int
    ) -> None:
        delta, route = self.delta, self.delta.route
        second, rejoined, after = delta.second, delta.rejoined, route.visits[later]
        if route.vehicle.unloading_policy and not may_unload_at(route, position, later):
            return
        if self.keeps_trips and self._ends_a_trip(stop, position, later):
            return
        delta.measure_second(stop, before, after)
        if not second.follow(before, second) or delta.rides_too_long(second):
            return
        unchanged = route.visits[position - 1] if later == position else before
        longer = (
            second.prefix.busy + rejoined.move.min_lag - unchanged.prefix.busy - after.move.min_lag
        )
        if not self._breaks_a_ride(after, longer) and rejoined.follow(second, rejoined):
            self._evaluate(rejoined, position, later)

    def _precedence_estimate(self, position: int, later: int) -> float:
        """By how far the stops would be from the times that other routes leave them."""
        delta, visits, bounds = self.delta, self.delta.route.visits, self.second_bounds
        time = visits[position - 1].time + delta.first.move.min_lag
        outside = self.first_bounds.time_outside(max(time, delta.first.prefix.earliest))
        if delta.place.second is not None:
            if not bounds.first_position <= later <= bounds.last_position:
                return INFINITY
            time = (
                time if later == position else visits[later - 1].time
            ) + delta.second.move.min_lag
            outside += bounds.time_outside(max(time, delta.second.prefix.earliest))
        price = max(delta.vehicle.length_price, delta.vehicle.travel_price, settings.TIE_BREAK)
        return settings.PRECEDENCE_WAIT_WEIGHT * price * outside

    def _evaluate(self, rejoined: SearchVisit, position: int, later: int) -> None:
        delta, after = self.delta, self.delta.route.visits[later]
        added = delta.new_cost(rejoined, later) - self.old_cost
        pushed = (
            max(rejoined.prefix.soft_earliest - after.suffix.soft_latest, 0.0)
            * after.suffix.late_price
        )
        added += settings.LATENESS_WEIGHT * (
            rejoined.prefix.lateness - after.prefix.lateness + pushed
        )
        added += settings.TIE_BREAK * (delta.end.prefix.busy - delta.route.last().prefix.busy)
        if delta.problem.has_precedences:
            delta.place.tie_cost = self._precedence_estimate(position, later)
            added += delta.place.tie_cost
        if delta.place.second is not None:
            added += settings.RIDE_TIE_BREAK * (delta.second.prefix.busy - delta.first.prefix.busy)
        if added < self.cutoff and not (
            self.blinks and self.rng.bernoulli(settings.BLINK_PROBABILITY)
        ):
            delta.place.first_position, delta.place.second_position = position, later
            delta.place.added = added
            self._shortlist(delta.place)

    def _shortlist(self, found: InsertionPosition) -> None:
        index = self.count - 1 if self.count == self.room else self.count
        if index == len(self.places):
            self.places.append(InsertionPosition(found.first))
        self.count, place = index + 1, self.places[index].copy_from(found)
        while index and self.places[index - 1].added > place.added:
            self.places[index] = self.places[index - 1]
            index -= 1
        self.places[index] = place
        if self.count == self.room:
            self.cutoff = self.places[self.count - 1].added
