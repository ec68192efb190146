"""The cost delta of an insertion, in constant time, by concatenating route segments.

The prefix totals of the visit before the new stop are extended over the new moves, and joined to
the suffix totals of the visit after it. Breaks, soft windows and maximum time lags are left out, so
the delta is a lower bound. The route must be feasible, and have had its backward pass.
"""

from shiproute.planning.search.loads import peak_cost, underload
from shiproute.planning.search.numbers import INFINITY
from shiproute.planning.search.plan import Plan
from shiproute.planning.search.position import InsertionPosition
from shiproute.planning.search.problem import Problem, Stop, Vehicle
from shiproute.planning.search.route import Route, Visit, least_length, travel_cost, working_time
from shiproute.planning.search.shipment_types import mark_incompatible_moves


class InsertionDelta:
    plan: Plan
    problem: Problem
    # The position in hand, and the route that it is on.
    place: InsertionPosition
    route: Route
    vehicle: Vehicle
    # What the shipment costs on this vehicle, and the least that any position on this route adds.
    vehicle_cost: float = 0
    fixed_delta: float = 0
    # How much more work fits into the route's waits.
    waiting: float = 0
    longest_ride: float = 0
    # The new route's visits: the two new ones, the one before the second, the one after, the end.
    first: Visit
    second: Visit
    between: Visit
    rejoined: Visit
    end: Visit
    work: int = 0

    def __init__(self, plan: Plan) -> None:
        stop, self.problem = plan.problem.nowhere, plan.problem
        self.plan, self.place = plan, InsertionPosition(stop)
        self.first, self.second, self.between = Visit(stop), Visit(stop), Visit(stop)
        self.rejoined, self.end = Visit(stop), Visit(stop)

    def begin(self, route: Route, first: Stop, second: Stop | None) -> bool:
        """Sets `fixed_delta`. False if the vehicle has no capacity for the shipment."""
        plan, vehicle, peaks = self.plan, route.vehicle, 0.0
        self.route, self.vehicle = route, vehicle
        self.place.vehicle, self.place.first, self.place.second = vehicle.index, first, second
        self.work += 18
        for index in range(len(vehicle.load_limits)):
            limit = vehicle.load_limits[index]
            last = route.load_profiles[index].change[route.size - 1] + self.place.demand(limit)
            peaks += peak_cost(limit, min(last, 0.0), max(last, 0.0), last)
        size = route.size + (1 if second is None else 2)
        cost = first.shipment.vehicle_cost(vehicle.index) + plan.elimination_bias(vehicle, size)
        self.vehicle_cost = cost - plan.elimination_bias(vehicle, route.size)
        self.fixed_delta = max(peaks - route.peak_cost, 0.0) + self.vehicle_cost
        self.fixed_delta -= plan.underload_penalty(route.underload)
        if not route.is_driven:
            self.fixed_delta += vehicle.fixed_cost
        return peaks < INFINITY

    def prepare(self) -> None:
        """Comes after `begin`, for a route that is to be scanned."""
        route, end = self.route, self.route.last()
        self.waiting = max(end.earliest - end.latest_start - working_time(self.vehicle, end), 0.0)
        if self.problem.has_types:
            self.work += 2 * route.size
            mark_incompatible_moves(route, self.place.first, self.place.second is None)
        self.plan.scans += 1

    def of_detour(self, cost: float, time: float) -> float:
        """The least that a detour adds, which adds that cost and time to the moves."""
        return self.fixed_delta + cost + self.vehicle.length_price * max(time - self.waiting, 0.0)

    def measure_first(self, before: Visit, after: Visit) -> None:
        self.work += 12
        self.first.measure(self.vehicle, before.stop, before.service_time, self.place.first)
        self.between.measure(self.vehicle, self.place.first, self.first.service_time, after.stop)

    def measure_second(self, delivery: Stop, before: Visit, after: Visit) -> None:
        self.second.measure(self.vehicle, before.stop, before.service_time, delivery)
        self.rejoined.measure(self.vehicle, delivery, self.second.service_time, after.stop)

    def measure_detour(self, delivery: Stop, before: Visit, after: Visit) -> None:
        """Notes on the visit `after` what the delivery adds to the move that leads to it."""
        self.measure_second(delivery, before, after)
        after.detour_cost = self.second.cost + self.rejoined.cost - after.cost
        after.detour_time = self.second.min_lag + self.rejoined.min_lag - after.min_lag

    def load(self, position: int) -> bool:
        """Of the first stop, at that position. False if there is no room for it."""
        for index in range(len(self.vehicle.load_limits)):
            profile = self.route.load_profiles[index]
            profile.lowest_between = profile.lowest_before[position]
            profile.highest_between = profile.highest_before[position]
        return self._carry_load(position)

    def _carry_load(self, position: int) -> bool:
        for index in range(len(self.vehicle.load_limits)):
            limit, profile = self.vehicle.load_limits[index], self.route.load_profiles[index]
            change = profile.change[position] + limit.demands[self.place.first.number]
            profile.lowest_between = min(profile.lowest_between, change)
            profile.highest_between = max(profile.highest_between, change)
            if profile.highest_between - profile.lowest_between > limit.most:
                return False
        return True

    def may_carry_to(self, delivery: Stop, later: int) -> bool:
        """Over the move that leads to that position. If not, no later position will do either."""
        self.work += 5
        if self.between.earliest > delivery.closes:
            return False
        if self.problem.has_types and self.route.visits[later].is_incompatible:
            return False
        return self._carry_load(later) and not self.rides_too_long(self.between)

    def pass_visit(self, visit: Visit) -> bool:
        """Extends `between` over a visit of the route. False if that is then late."""
        self.between.stop, self.between.service_time = visit.stop, visit.service_time
        return self.between.follow(self.between, visit)

    def rides_too_long(self, until: Visit) -> bool:
        ride = max(until.busy - self.first.busy, until.earliest - self.first.stop.closes)
        return self.problem.has_rides and ride > self.longest_ride

    def new_cost(self, rejoined: Visit, later: int) -> float:
        """Joins the totals up to the visit after the new ones to the rest of the route.

        The plan's `span` must be that of the other routes.
        """
        vehicle, end = self.vehicle, self.end
        after, old_end = self.route.visits[later], self.route.last()
        if rejoined.earliest > after.latest:
            return INFINITY
        ahead = old_end.busy - after.busy
        end.busy = rejoined.busy + ahead
        end.total_seconds = rejoined.total_seconds + (old_end.total_seconds - after.total_seconds)
        end.total_meters = rejoined.total_meters + (old_end.total_meters - after.total_meters)
        end.total_cost = rejoined.total_cost + (old_end.total_cost - after.total_cost)
        end.earliest = max(rejoined.earliest + ahead, after.earliest_end)
        end.latest_start = min(rejoined.latest_start, after.latest - rejoined.busy)
        length = least_length(vehicle, end)
        cost = travel_cost(vehicle, end) + vehicle.length_cost(length) + self._peak_cost(later)
        span = self.plan.span.with_times(end.latest_start, end.earliest, length)
        return cost + self.problem.span_price * span

    def _peak_cost(self, later: int) -> float:
        cost = missing = 0.0
        for index in range(len(self.vehicle.load_limits)):
            limit, profile = self.vehicle.load_limits[index], self.route.load_profiles[index]
            net = self.place.demand(limit)
            lowest = min(profile.lowest_between, profile.lowest_after[later] + net)
            highest = max(profile.highest_between, profile.highest_after[later] + net)
            last = profile.change[self.route.size - 1] + net
            cost += peak_cost(limit, lowest, highest, last)
            if self.problem.has_minimum_loads:
                missing += underload(limit, lowest, highest, last)
        if missing > 0 and not self.plan.pricer.allows_underload:
            return INFINITY
        return cost + self.plan.underload_penalty(missing)
