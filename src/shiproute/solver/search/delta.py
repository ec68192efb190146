"""The cost delta of an insertion, in constant time, by concatenating route segments.

The prefix totals of the visit before the new stop are extended over the new moves, and joined to
the suffix totals of the visit after it. Breaks, soft windows and maximum time lags are left out, so
the delta is a lower bound. The route must be feasible, and have had its backward pass.
"""

from shiproute.solver.search.loads import peak_cost, underload
from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.position import InsertionPosition
from shiproute.solver.search.problem import ON_BOARD, Problem, SearchStop, SearchVehicle
from shiproute.solver.search.records import Record, Records, records
from shiproute.solver.search.route import SearchRoute, least_length, travel_cost
from shiproute.solver.search.shipment_types import are_incompatible
from shiproute.solver.search.solution import Solution
from shiproute.solver.search.visit import SearchVisit


class Detour(Record):
    """Scratch values for one position of the route that is being scanned."""

    # What a pair's delivery would add to the move that leads here, and the scan that measured it.
    cost: float = 0
    time: float = 0
    scanned_in: int = 0
    # Whether a type that the shipment may not ride with is aboard on that move.
    is_incompatible: bool = False


class LoadRange(Record):
    """Of one load's change, from the route's start up to a pair's second stop."""

    lowest: float = 0
    highest: float = 0


class InsertionDelta:
    solution: Solution
    problem: Problem
    # The position in hand, and the route that it is on.
    place: InsertionPosition
    route: SearchRoute
    vehicle: SearchVehicle
    # What the shipment costs on this vehicle, and the least that any position on this route adds.
    vehicle_cost: float = 0
    fixed_delta: float = 0
    longest_ride: float = 0
    # The new route's visits: the two new ones, the one before the second, the one after, the end.
    first: SearchVisit
    second: SearchVisit
    between: SearchVisit
    rejoined: SearchVisit
    end: SearchVisit
    new_visits: Records[SearchVisit]
    # By position, and by load limit.
    detours: Records[Detour]
    load_ranges: Records[LoadRange]
    scans: int = 0
    work: int = 0

    def __init__(self, solution: Solution) -> None:
        self.solution, self.problem = solution, solution.problem
        self.place = InsertionPosition(solution.problem.nowhere)
        self.new_visits = records(SearchVisit, 5)
        self.first, self.second = self.new_visits[0], self.new_visits[1]
        self.between, self.rejoined = self.new_visits[2], self.new_visits[3]
        self.end = self.new_visits[4]
        self.detours = records(Detour, solution.problem.longest_route)
        self.load_ranges = records(LoadRange, solution.problem.load_type_count)

    def begin(self, route: SearchRoute, first: SearchStop, second: SearchStop | None) -> None:
        """Sets `fixed_delta`, but for the prices of loads."""
        solution, vehicle = self.solution, route.vehicle
        self.route, self.vehicle = route, vehicle
        self.place.vehicle, self.place.first, self.place.second = vehicle.index, first, second
        self.work += 8
        size = route.size + (1 if second is None else 2)
        cost = first.shipment.vehicle_cost(vehicle.index) + solution.elimination_bias(vehicle, size)
        self.vehicle_cost = cost - solution.elimination_bias(vehicle, route.size)
        self.fixed_delta = self.vehicle_cost - solution.underload_penalty(route.underload)
        if not route.is_driven:
            self.fixed_delta += vehicle.fixed_cost

    def prepare(self) -> bool:
        """Comes after `begin`, and completes it. False if the vehicle has no capacity."""
        route, peaks = self.route, 0.0
        self.work += 6 + 4 * len(self.vehicle.load_limits)
        for index in range(len(self.vehicle.load_limits)):
            limit = self.vehicle.load_limits[index]
            last = route.load_at(index, route.size - 1).change + self.place.demand(limit)
            peaks += peak_cost(limit, min(last, 0.0), max(last, 0.0), last)
        self.fixed_delta += max(peaks - route.peak_cost, 0.0)
        if self.problem.has_types:
            self.work += 2 * route.size
            self._mark_incompatible_moves(route, self.place.first, self.place.second is None)
        self.scans += 1
        return peaks < INFINITY

    def _mark_incompatible_moves(
        self, route: SearchRoute, stop: SearchStop, is_alone: bool
    ) -> None:
        """Marks those where the stop's shipment would come to ride with a type that it may not."""
        aboard: int = 0
        kind = stop.shipment.type
        is_bound = len(kind.incompatibilities) > 0 and stop.shipment.rank != ON_BOARD
        for position in range(1, route.size):
            visit = route.visits[position]
            clashes = is_bound and are_incompatible(kind, visit.stop.shipment.type, False)
            self.detours[position].is_incompatible = clashes
            if clashes and not visit.stop.is_pickup and not visit.pairing.partner:
                aboard += 1
        for position in range(1, route.size):
            detour = self.detours[position]
            change: int = 1 if route.stop(position).is_pickup else -1
            change = change if detour.is_incompatible else 0
            detour.is_incompatible, aboard = aboard > 0, aboard + change
        # A lone delivery is aboard from the start, and a lone pickup until the end.
        clashes = False
        for step in range(1, route.size if is_alone and is_bound else 0):
            detour = self.detours[route.size - step if stop.is_pickup else step]
            detour.is_incompatible = clashes = clashes or detour.is_incompatible

    def of_detour(self, cost: float, time: float) -> float:
        """The least that a detour adds, which adds that cost and time to the moves."""
        return (
            self.fixed_delta
            + cost
            + self.vehicle.length_price * max(time - self.route.waiting, 0.0)
        )

    def measure_first(self, before: SearchVisit, after: SearchVisit) -> None:
        self.work += 12 if self.vehicle.surcharge_between is None else 24
        self.first.measure(self.vehicle, before.stop, before.service_time, self.place.first)
        self.between.measure(self.vehicle, self.place.first, self.first.service_time, after.stop)

    def measure_second(self, delivery: SearchStop, before: SearchVisit, after: SearchVisit) -> None:
        self.second.measure(self.vehicle, before.stop, before.service_time, delivery)
        self.rejoined.measure(self.vehicle, delivery, self.second.service_time, after.stop)

    def measure_detour(self, delivery: SearchStop, later: int) -> None:
        """Notes what the delivery adds to the move that leads to that position."""
        detour, after = self.detours[later], self.route.visits[later]
        self.measure_second(delivery, self.route.visits[later - 1], after)
        detour.cost = self.second.move.cost + self.rejoined.move.cost - after.move.cost
        detour.time = self.second.move.min_lag + self.rejoined.move.min_lag - after.move.min_lag

    def is_new_detour(self, later: int) -> bool:
        """True the first time that a scan asks, which also makes that detour infinite."""
        detour = self.detours[later]
        if detour.scanned_in == self.scans:
            return False
        detour.cost, detour.time, detour.scanned_in = INFINITY, 0.0, self.scans
        return True

    def load(self, position: int) -> bool:
        """Of the first stop, at that position. False if there is no room for it."""
        self.work += len(self.vehicle.load_limits) // 2
        for index in range(len(self.vehicle.load_limits)):
            load, extremes = self.route.load_at(index, position), self.load_ranges[index]
            extremes.lowest, extremes.highest = load.lowest_before, load.highest_before
        return self._carry_load(position)

    def _carry_load(self, position: int) -> bool:
        for index in range(len(self.vehicle.load_limits)):
            limit, extremes = self.vehicle.load_limits[index], self.load_ranges[index]
            change = self.route.load_at(index, position).change
            change += limit.demands[self.place.first.number]
            extremes.lowest = min(extremes.lowest, change)
            extremes.highest = max(extremes.highest, change)
            if extremes.highest - extremes.lowest > limit.most:
                return False
        return True

    def may_carry_to(self, delivery: SearchStop, later: int) -> bool:
        """Over the move that leads to that position. If not, no later position will do either."""
        self.work += 2
        if self.between.prefix.earliest > delivery.closes:
            return False
        if self.detours[later].is_incompatible:
            return False
        return self._carry_load(later) and not self.rides_too_long(self.between)

    def pass_visit(self, visit: SearchVisit) -> bool:
        """Extends `between` over a visit of the route. False if that is then late."""
        self.between.stop = visit.stop
        self.between.service_time = visit.service_time
        return self.between.follow(self.between, visit)

    def rides_too_long(self, until: SearchVisit) -> bool:
        ride = max(
            until.prefix.busy - self.first.prefix.busy,
            until.prefix.earliest - self.first.stop.closes,
        )
        return self.problem.has_rides and ride > self.longest_ride

    def new_cost(self, rejoined: SearchVisit, later: int) -> float:
        """Joins the totals up to the visit after the new ones to the rest of the route.

        The plan's `span` must be that of the other routes.
        """
        vehicle, end = self.vehicle, self.end
        after, old_end = self.route.visits[later], self.route.last()
        if rejoined.prefix.earliest > after.suffix.latest:
            return INFINITY
        ahead = old_end.prefix.busy - after.prefix.busy
        end.prefix.busy = rejoined.prefix.busy + ahead
        end.prefix.seconds = rejoined.prefix.seconds + (
            old_end.prefix.seconds - after.prefix.seconds
        )
        end.prefix.meters = rejoined.prefix.meters + (old_end.prefix.meters - after.prefix.meters)
        end.prefix.cost = rejoined.prefix.cost + (old_end.prefix.cost - after.prefix.cost)
        end.prefix.earliest = max(rejoined.prefix.earliest + ahead, after.suffix.earliest_end)
        end.prefix.latest_start = min(
            rejoined.prefix.latest_start, after.suffix.latest - rejoined.prefix.busy
        )
        length = least_length(vehicle, end)
        cost = travel_cost(vehicle, end) + vehicle.length_cost(length) + self._peak_cost(later)
        span = self.solution.span.with_times(end.prefix.latest_start, end.prefix.earliest, length)
        return cost + self.problem.span_price * span

    def _peak_cost(self, later: int) -> float:
        cost = missing = 0.0
        for index in range(len(self.vehicle.load_limits)):
            limit, extremes = self.vehicle.load_limits[index], self.load_ranges[index]
            net, load = self.place.demand(limit), self.route.load_at(index, later)
            lowest = min(extremes.lowest, load.lowest_after + net)
            highest = max(extremes.highest, load.highest_after + net)
            last = self.route.load_at(index, self.route.size - 1).change + net
            cost += peak_cost(limit, lowest, highest, last)
            if self.problem.has_minimum_loads:
                missing += underload(limit, lowest, highest, last)
        if missing > 0 and not self.solution.pricer.allows_underload:
            return INFINITY
        return cost + self.solution.underload_penalty(missing)
