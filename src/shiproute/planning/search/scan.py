"""Finds a shipment's promising places on a route, by a bound that takes constant time for each."""

from shiproute.planning.search import settings
from shiproute.planning.search.cargo import bar_moves, may_unload_at, peak_cost
from shiproute.planning.search.numbers import INFINITY, Chance
from shiproute.planning.search.place import Place
from shiproute.planning.search.plan import Plan
from shiproute.planning.search.problem import Problem, Stop, Vehicle
from shiproute.planning.search.route import Route, Visit, least_length, travel_cost, working_time


class Scan:
    """A thorough scan lists every place that might do. A hasty one lists the likeliest few.

    Haste trusts that no detour is a short cut, and guesses at lateness.
    """

    plan: Plan
    problem: Problem
    chance: Chance
    is_thorough: bool = False
    blinks: bool = False
    # Whether a pair may call at a depot only where the route does, or at its end. A call in the
    # middle of a trip is cheaper for one shipment, but makes little room for the next.
    keeps_trips: bool = False
    # No place that adds more is listed.
    cutoff: float = 0
    # The first `count` are listed, and a hasty scan keeps the best first, up to `room`.
    places: list[Place]
    count: int = 0
    room: int = 0
    # The place in hand, and the route that it is on.
    place: Place
    route: Route
    vehicle: Vehicle
    # What any place on this route adds; what is taken off for the route as it is; and how much
    # more work fits into its waits.
    floor: float = 0
    old_cost: float = 0
    waiting: float = 0
    # The part of its cost that a detour might lower.
    savable: float = 0
    longest_ride: float = 0
    # The new route's visits: the two new ones, the one before the second, the one after, the end.
    first: Visit
    second: Visit
    between: Visit
    rejoined: Visit
    end: Visit
    work: int = 0

    def __init__(self, plan: Plan, chance: Chance) -> None:
        stop, self.problem = plan.problem.nowhere, plan.problem
        self.plan, self.chance, self.places, self.place = plan, chance, [], Place(stop)
        self.first, self.second, self.between = Visit(stop), Visit(stop), Visit(stop)
        self.rejoined, self.end = Visit(stop), Visit(stop)

    def begin(self, route: Route, first: Stop, second: Stop | None) -> bool:
        """False if no place on that route will do. The plan's `span` must be that of the others."""
        plan, vehicle, end, peaks = self.plan, route.vehicle, route.last(), 0.0
        self.route, self.vehicle = route, vehicle
        self.place.vehicle, self.place.first, self.place.second = vehicle.index, first, second
        self.work += 18
        for index in range(len(vehicle.load_limits)):
            limit = vehicle.load_limits[index]
            last = route.curves[index].change[route.size - 1] + self.place.demand(limit)
            peaks += peak_cost(limit, min(last, 0.0), max(last, 0.0), last)
        size = route.size + (1 if second is None else 2)
        fee = first.shipment.fee(vehicle.index) + plan.nudge(vehicle, size)
        fee -= plan.nudge(vehicle, route.size)
        self.floor = max(peaks - route.peak_cost, 0.0) + fee
        if not route.is_driven:
            self.floor += vehicle.fixed_cost
        if peaks == INFINITY or (self.floor > self.cutoff and not self.is_thorough):
            return False
        self.waiting = max(end.earliest - end.start_by - working_time(vehicle, end), 0.0)
        if self.is_thorough:
            self.old_cost = route.cost - route.fees - fee
            sure = end.total_cost + vehicle.length_price * least_length(vehicle, end) + route.fees
            self.savable = route.cost - sure - (vehicle.fixed_cost if route.is_driven else 0.0)
        else:
            self.old_cost = route.outline_cost + route.peak_cost - fee
        self.old_cost += self.problem.span_price * plan.span.with_route(route)
        if self.problem.has_types:
            self.work += 2 * route.size
            bar_moves(route, first, second is None)
        plan.scans += 1
        return True

    def run(self, begin: int, end: int) -> None:
        """Over the places whose first stop is at one of those positions."""
        route, vehicle, first, between = self.route, self.vehicle, self.first, self.between
        stop, delivery = self.place.first, self.place.second
        for position in range(begin, end):
            after = route.visits[position]
            self.work += 1
            if after.latest < stop.opens or (self.problem.has_types and after.is_barred):
                continue
            before = route.visits[position - 1]
            if before.earliest + before.stay > stop.closes:
                return
            if delivery is not None and self._is_twin(after.stop, stop):
                continue
            if self._is_far(stop, after, position):
                continue
            self.work += 12
            first.measure(vehicle, before.stop, before.stay, stop)
            between.measure(vehicle, stop, first.stay, after.stop)
            cost, time = first.cost + between.cost - after.cost, first.gap + between.gap - after.gap
            # Or else a delivery may yet make the detour shorter.
            is_final = delivery is None or not (self.is_thorough or position == route.size - 1)
            if is_final and (self._is_hopeless(cost, time) or self._spoils_a_ride(after, time)):
                continue
            if not first.follow(before, first) or not self._load(position):
                continue
            if is_final and first.earliest + between.gap > after.latest:
                continue
            if delivery is not None:
                self._carry(delivery, position, cost, time)
            elif between.follow(first, between):
                self._weigh(between, position, position)

    def _is_twin(self, stop: Stop, new: Stop) -> bool:
        """In a run of twins, one position is as good as another."""
        return stop.twin == new.twin and not (self.vehicle.unloading_policy or self.is_thorough)

    def _splits_a_trip(self, first: int, second: int) -> bool:
        """Whether the pair, at those positions, would make a call of its own at its depot."""
        route, pickup, delivery = self.route, self.place.first, self.place.second
        if delivery is None or first == route.size - 1:
            return False
        if pickup.is_crowded() and pickup.twins >= delivery.twins:
            return route.stop(first - 1).twin != pickup.twin
        if delivery.is_crowded():
            is_amid = route.stop(first - 1).twin == route.stop(first).twin == delivery.twin
            return is_amid or (route.stop(second).twin != delivery.twin and second < route.size - 1)
        return False

    def _is_far(self, stop: Stop, after: Visit, position: int) -> bool:
        """Judged by the way back to the route alone, since that leg is quick to look up."""
        if self.is_thorough and self.place.second is not None:
            return False
        back = self.rejoined
        back.measure(self.vehicle, stop, 0.0, after.stop)
        is_even = position > 1 and self.vehicle.surcharge_between is None and not self.is_thorough
        ways = settings.BOTH_WAYS if is_even else 1.0
        longer = ways * (back.seconds - after.seconds) + stop.stay - after.delay
        return self._is_hopeless(ways * (back.cost - after.cost), longer)

    def _is_hopeless(self, cost: float, time: float) -> bool:
        """For a detour that adds those to the moves."""
        least = self.floor + cost + self.vehicle.length_price * max(time - self.waiting, 0.0)
        if self.is_thorough:
            return time >= 0 and least - self.savable > self.cutoff
        return least > self.cutoff

    def _spoils_a_ride(self, after: Visit, time: float) -> bool:
        return self.problem.has_rides and time > after.ride_room and not self.is_thorough

    def _carry(self, delivery: Stop, position: int, cost: float, time: float) -> None:
        """From a pickup whose detour has that cost and time, to each place for its delivery."""
        route, between, pricer = self.route, self.between, self.plan.pricer
        if self.problem.has_rides:
            self.longest_ride = pricer.longest_ride(route, self.first, delivery, self.is_thorough)
        self._deliver(delivery, self.first, position, position)
        if not between.follow(self.first, between):
            return
        for later in range(position + 1, route.size):
            after = route.visits[later]
            self.work += 5
            if between.earliest > delivery.closes or (self.problem.has_types and after.is_barred):
                return
            if not self._carry_load(later) or self._rides_too_long(between):
                return
            if after.scanned_in != self.plan.scans:
                self._measure_detour(delivery, later)
            both = cost + after.detour_cost
            if both < INFINITY and not self._is_hopeless(both, time + after.detour_time):
                self._deliver(delivery, between, position, later)
            between.stop, between.stay = after.stop, after.stay
            if not between.follow(between, after):
                return

    def _rides_too_long(self, until: Visit) -> bool:
        ride = max(until.busy - self.first.busy, until.earliest - self.first.stop.closes)
        return self.problem.has_rides and ride > self.longest_ride

    def _measure_detour(self, delivery: Stop, later: int) -> None:
        """What it adds to the move that leads to that position, once for all pickups."""
        before, after = self.route.visits[later - 1], self.route.visits[later]
        after.detour_cost, after.detour_time, after.scanned_in = INFINITY, 0.0, self.plan.scans
        if after.latest < delivery.opens or self._is_twin(before.stop, delivery):
            return
        if not self._is_far(delivery, after, later):
            self._measure_second(delivery, before, after)
            after.detour_cost = self.second.cost + self.rejoined.cost - after.cost
            after.detour_time = self.second.gap + self.rejoined.gap - after.gap

    def _measure_second(self, delivery: Stop, before: Visit, after: Visit) -> None:
        self.second.measure(self.vehicle, before.stop, before.stay, delivery)
        self.rejoined.measure(self.vehicle, delivery, self.second.stay, after.stop)

    def _deliver(self, stop: Stop, before: Visit, position: int, later: int) -> None:
        second, rejoined, after = self.second, self.rejoined, self.route.visits[later]
        if self.vehicle.unloading_policy and not may_unload_at(self.route, position, later):
            return
        if self.keeps_trips and self._splits_a_trip(position, later):
            return
        self._measure_second(stop, before, after)
        if not second.follow(before, second) or self._rides_too_long(second):
            return
        unchanged = self.route.visits[position - 1] if later == position else before
        if self._spoils_a_ride(after, second.busy + rejoined.gap - unchanged.busy - after.gap):
            return
        if rejoined.follow(second, rejoined):
            self._weigh(rejoined, position, later)

    def _load(self, position: int) -> bool:
        for index in range(len(self.vehicle.load_limits)):
            curve = self.route.curves[index]
            curve.lowest_between = curve.lowest_before[position]
            curve.highest_between = curve.highest_before[position]
        return self._carry_load(position)

    def _carry_load(self, position: int) -> bool:
        """That of the first stop, over one more move. False if there is no room for it."""
        for index in range(len(self.vehicle.load_limits)):
            limit, curve = self.vehicle.load_limits[index], self.route.curves[index]
            change = curve.change[position] + limit.demands[self.place.first.number]
            curve.lowest_between = min(curve.lowest_between, change)
            curve.highest_between = max(curve.highest_between, change)
            if curve.highest_between - curve.lowest_between > limit.most:
                return False
        return True

    def _peak_cost(self, later: int) -> float:
        cost = 0.0
        for index in range(len(self.vehicle.load_limits)):
            limit, curve = self.vehicle.load_limits[index], self.route.curves[index]
            net = self.place.demand(limit)
            lowest = min(curve.lowest_between, curve.lowest_after[later] + net)
            highest = max(curve.highest_between, curve.highest_after[later] + net)
            cost += peak_cost(limit, lowest, highest, curve.change[self.route.size - 1] + net)
        return cost

    def _weigh(self, rejoined: Visit, position: int, later: int) -> None:
        """Joins the totals up to the visit after the new ones to the rest of the route."""
        vehicle, end = self.vehicle, self.end
        after, old_end = self.route.visits[later], self.route.last()
        if rejoined.earliest > after.latest:
            return
        ahead = old_end.busy - after.busy
        end.busy = rejoined.busy + ahead
        end.total_seconds = rejoined.total_seconds + (old_end.total_seconds - after.total_seconds)
        end.total_meters = rejoined.total_meters + (old_end.total_meters - after.total_meters)
        end.total_cost = rejoined.total_cost + (old_end.total_cost - after.total_cost)
        end.earliest = max(rejoined.earliest + ahead, after.end_after)
        end.start_by = min(rejoined.start_by, after.latest - rejoined.busy)
        length = least_length(vehicle, end)
        added = travel_cost(vehicle, end) + vehicle.length_cost(length) + self._peak_cost(later)
        span = self.plan.span.with_times(end.start_by, end.earliest, length)
        added = added + self.problem.span_price * span - self.old_cost
        if not self.is_thorough:
            pushed = max(rejoined.patient - after.punctual_by, 0.0) * after.late_price_ahead
            added += settings.LATENESS_WEIGHT * (rejoined.lateness - after.lateness + pushed)
            added += settings.TIE_BREAK * (end.busy - old_end.busy)
            if self.place.second is not None:
                added += settings.RIDE_TIE_BREAK * (self.second.busy - self.first.busy)
        if added < self.cutoff and not (self.blinks and self.chance.happens(settings.BLINK_CHANCE)):
            self.place.first_position, self.place.second_position = position, later
            self.place.added = added
            self._list_place()

    def _list_place(self) -> None:
        is_full = self.count == self.room and not self.is_thorough
        index = self.count - 1 if is_full else self.count
        if index == len(self.places):
            self.places.append(Place(self.place.first))
        self.count, place = index + 1, self.places[index].copy_from(self.place)
        if self.is_thorough:
            return
        while index and self.places[index - 1].added > place.added:
            self.places[index] = self.places[index - 1]
            index -= 1
        self.places[index] = place
        if self.count == self.room:
            self.cutoff = self.places[self.count - 1].added
