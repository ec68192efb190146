"""Finds a shipment's promising places on a route, by a bound that takes constant time for each."""

from __future__ import annotations

from shiproute.planning.search.cargo import bar_moves, peak_cost
from shiproute.planning.search.numbers import INFINITY, Chance
from shiproute.planning.search.place import Place
from shiproute.planning.search.plan import Plan
from shiproute.planning.search.problem import Stop, Vehicle
from shiproute.planning.search.route import (
    Route,
    Visit,
    least_length,
    length_cost,
    travel_cost,
    working_time,
)
from shiproute.planning.search.settings import BLINK_CHANCE, BOTH_WAYS, LATENESS_WEIGHT, TIE_BREAK


class Scan:
    """A thorough scan lists every place that might do. A hasty one lists the likeliest few.

    Haste trusts that no detour is a short cut, and guesses at lateness.
    """

    plan: Plan
    chance: Chance
    is_thorough: bool = False
    blinks: bool = False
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
    # The new route's visits: the two new ones, the one before the second, the one after, the end.
    first: Visit
    second: Visit
    between: Visit
    rejoined: Visit
    end: Visit

    def __init__(self, plan: Plan, chance: Chance) -> None:
        stop = plan.pricer.direct.stop
        self.plan, self.chance, self.places, self.place = plan, chance, [], Place(stop)
        self.first, self.second, self.between = Visit(stop), Visit(stop), Visit(stop)
        self.rejoined, self.end = Visit(stop), Visit(stop)

    def begin(self, route: Route, first: Stop, second: Stop | None) -> bool:
        """False if no place on that route will do. The plan's `span` must be that of the others."""
        vehicle, shipment = route.vehicle, first.shipment
        self.plan.pricer.work += 4
        peaks = 0.0
        for index in range(len(vehicle.load_limits)):
            limit = vehicle.load_limits[index]
            last = route.curves[index].change[route.size - 1] + limit.demands[first.number]
            if second is not None:
                last += limit.demands[second.number]
            peaks += peak_cost(limit, min(last, 0.0), max(last, 0.0), last)
        if peaks == INFINITY:
            return False
        self.plan.pricer.work += 4
        size = route.size + (1 if second is None else 2)
        fee = shipment.fee(vehicle.index) + self.plan.nudge(vehicle, size)
        fee -= self.plan.nudge(vehicle, route.size)
        self.floor = max(peaks - route.peak_cost, 0.0) + fee
        if not route.is_driven:
            self.floor += vehicle.fixed_cost
        if self.floor > self.cutoff and not self.is_thorough:
            return False
        self.route, self.vehicle, end = route, vehicle, route.last()
        self.place.vehicle, self.place.first, self.place.second = vehicle.index, first, second
        self.waiting = max(end.earliest - end.start_by - working_time(vehicle, end), 0.0)
        if self.is_thorough:
            self.old_cost = route.cost - route.fees - fee
            sure = end.total_cost + vehicle.length_price * least_length(vehicle, end) + route.fees
            self.savable = route.cost - sure - (vehicle.fixed_cost if route.is_driven else 0.0)
        else:
            self.old_cost = route.outline_cost + route.peak_cost - fee
        if self.plan.problem.span_price:
            self.old_cost += self.plan.problem.span_price * self.plan.span.with_route(route)
        if self.plan.problem.has_types:
            self.plan.pricer.work += 2 * route.size
            bar_moves(route, shipment)
        self.plan.scans += 1
        return True

    def _measure_detour(self, later: int, delivery: Stop) -> None:
        """What the delivery adds to the move that leads to that position, once for all pickups."""
        before, after = self.route.visits[later - 1], self.route.visits[later]
        after.detour_cost, after.detour_time, after.scanned_in = INFINITY, 0.0, self.plan.scans
        if after.latest < delivery.opens or self._is_twin(before.stop, delivery):
            return
        self.plan.pricer.work += 2
        if self._is_far(delivery, later):
            return
        self.plan.pricer.work += 3
        second, rejoined = self.second, self.rejoined
        second.measure(self.vehicle, before.stop, before.stay, delivery)
        rejoined.measure(self.vehicle, delivery, second.stay, after.stop)
        after.detour_cost = second.cost + rejoined.cost - after.cost
        after.detour_time = second.gap + rejoined.gap - after.gap

    def _is_twin(self, stop: Stop, new: Stop) -> bool:
        """In a run of twins, one position is as good as another."""
        is_ordered = self.vehicle.is_last_in_first_out or self.vehicle.is_first_in_first_out
        return stop.twin == new.twin and not (is_ordered or self.is_thorough)

    def _is_hopeless(self, cost: float, time: float) -> bool:
        """For a detour that adds those to the moves."""
        least = self.floor + cost + self.vehicle.length_price * max(time - self.waiting, 0.0)
        if self.is_thorough:
            return time >= 0 and least - self.savable > self.cutoff
        return least > self.cutoff

    def _is_far(self, stop: Stop, position: int) -> bool:
        """Judged by the way back to the route alone, since that leg is quick to look up."""
        after, back = self.route.visits[position], self.rejoined
        if self.is_thorough and self.place.second is not None:
            return False
        back.measure(self.vehicle, stop, 0.0, after.stop)
        is_even = position > 1 and self.vehicle.surcharge_between is None and not self.is_thorough
        ways = BOTH_WAYS if is_even else 1.0
        longer = ways * (back.seconds - after.seconds) + stop.stay - after.delay
        return self._is_hopeless(ways * (back.cost - after.cost), longer)

    def singles(self) -> None:
        route, vehicle, stop = self.route, self.vehicle, self.place.first
        first, rejoined, problem = self.first, self.rejoined, self.plan.problem
        begin, end, work = route.first_free(), route.size, 0
        for position in range(1, route.size if problem.has_types else 0):
            if route.visits[position].is_barred:
                if stop.is_pickup:
                    begin = max(begin, position + 1)
                else:
                    end = min(end, position)
        for position in range(begin, end):
            after = route.visits[position]
            work += 1
            if after.latest < stop.opens:
                continue
            before = route.visits[position - 1]
            if before.earliest + before.stay > stop.closes:
                break
            work += 1
            if self._is_far(stop, position):
                continue
            work += 3
            first.measure(vehicle, before.stop, before.stay, stop)
            rejoined.measure(vehicle, stop, first.stay, after.stop)
            longer = first.gap + rejoined.gap - after.gap
            if self._is_hopeless(first.cost + rejoined.cost - after.cost, longer):
                continue
            if problem.has_rides and longer > after.ride_room and not self.is_thorough:
                continue
            if first.follow(before, first) and rejoined.follow(first, rejoined):
                self._begin_loads(position)
                self._weigh(position, position)
        self.plan.pricer.work += work

    def pairs(self, position: int) -> None:
        """Those with the pickup at that position."""
        route, vehicle, pickup, delivery = (
            self.route,
            self.vehicle,
            self.place.first,
            self.place.second,
        )
        first, between, problem = self.first, self.between, self.plan.problem
        before, after = route.visits[position - 1], route.visits[position]
        assert delivery is not None
        self.plan.pricer.work += 1
        if after.latest < pickup.opens or before.earliest + before.stay > pickup.closes:
            return
        if problem.has_types and after.is_barred:
            return
        if self._is_twin(after.stop, pickup):
            return
        self.plan.pricer.work += 2
        if self._is_far(pickup, position):
            return
        self.plan.pricer.work += 6
        first.measure(vehicle, before.stop, before.stay, pickup)
        if not first.follow(before, first):
            return
        between.measure(vehicle, pickup, first.stay, after.stop)
        cost, time = first.cost + between.cost - after.cost, first.gap + between.gap - after.gap
        is_last = position == route.size - 1
        if not (is_last or self.is_thorough):
            if self._is_hopeless(cost, time) or first.earliest + between.gap > after.latest:
                return
            if problem.has_rides and time > after.ride_room:
                return
        longest = INFINITY
        if problem.has_rides:
            longest = self.plan.pricer.longest_ride(vehicle, first, delivery, self.is_thorough)
        if not self._begin_loads(position):
            return
        self._deliver(first, position, position, longest)
        if is_last or not between.follow(first, between):
            return
        for later in range(position + 1, route.size):
            after = route.visits[later]
            self.plan.pricer.work += 2
            if problem.has_types and after.is_barred:
                return
            if between.earliest > delivery.closes or not self._carry_on(later):
                return
            if max(between.busy - first.busy, between.earliest - pickup.closes) > longest:
                return
            if after.scanned_in != self.plan.scans:
                self._measure_detour(later, delivery)
            if after.detour_cost < INFINITY and not self._is_hopeless(
                cost + after.detour_cost, time + after.detour_time
            ):
                self._deliver(between, position, later, longest)
            between.stop, between.stay = after.stop, after.stay
            if not between.follow(between, after):
                return

    def _deliver(self, before: Visit, position: int, later: int, longest: float) -> None:
        vehicle, second, rejoined, delivery = (
            self.vehicle,
            self.second,
            self.rejoined,
            self.place.second,
        )
        assert delivery is not None
        at_pickup, at_delivery = self.route.visits[position - 1], self.route.visits[later - 1]
        begun = at_delivery.pairs_begun - at_pickup.pairs_begun
        if (
            vehicle.is_last_in_first_out
            and begun != at_delivery.pairs_ended - at_pickup.pairs_ended
        ):
            return
        if vehicle.is_first_in_first_out and at_delivery.pairs_ended != at_pickup.pairs_begun:
            return
        self.plan.pricer.work += 4
        after = self.route.visits[later]
        second.measure(vehicle, before.stop, before.stay, delivery)
        if not second.follow(before, second):
            return
        if max(second.busy - self.first.busy, second.earliest - self.first.stop.closes) > longest:
            return
        rejoined.measure(vehicle, delivery, second.stay, after.stop)
        if self.plan.problem.has_rides and not self.is_thorough:
            unchanged = at_pickup if later == position else before
            if second.busy + rejoined.gap - unchanged.busy - after.gap > after.ride_room:
                return
        if rejoined.follow(second, rejoined):
            self._weigh(position, later)

    def _begin_loads(self, position: int) -> bool:
        for index in range(len(self.vehicle.load_limits)):
            curve = self.route.curves[index]
            curve.lowest_between = curve.lowest_before[position]
            curve.highest_between = curve.highest_before[position]
        return self._carry_on(position)

    def _carry_on(self, position: int) -> bool:
        """With the first stop's load, over one more move. False if there is no room for it."""
        for index in range(len(self.vehicle.load_limits)):
            limit, curve = self.vehicle.load_limits[index], self.route.curves[index]
            change = curve.change[position] + limit.demands[self.place.first.number]
            curve.lowest_between = min(curve.lowest_between, change)
            curve.highest_between = max(curve.highest_between, change)
            if curve.highest_between - curve.lowest_between > limit.most:
                return False
        return True

    def _peak_cost(self, later: int) -> float:
        cost, place = 0.0, self.place
        for index in range(len(self.vehicle.load_limits)):
            limit, curve = self.vehicle.load_limits[index], self.route.curves[index]
            net = limit.demands[place.first.number]
            if place.second is not None:
                net += limit.demands[place.second.number]
            lowest = min(curve.lowest_between, curve.lowest_after[later] + net)
            highest = max(curve.highest_between, curve.highest_after[later] + net)
            cost += peak_cost(limit, lowest, highest, curve.change[self.route.size - 1] + net)
        return cost

    def _weigh(self, position: int, later: int) -> None:
        """Joins the totals up to `rejoined` to the rest of the route."""
        vehicle, rejoined, end = self.vehicle, self.rejoined, self.end
        after, old_end = self.route.visits[later], self.route.last()
        self.plan.pricer.work += 8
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
        added = travel_cost(vehicle, end) + length_cost(vehicle, length) + self._peak_cost(later)
        if self.plan.problem.span_price:
            span = self.plan.span.with_times(end.start_by, end.earliest, length)
            added += self.plan.problem.span_price * span
        added -= self.old_cost
        if not self.is_thorough:
            pushed = max(rejoined.patient - after.punctual_by, 0.0) * after.late_price_ahead
            added += LATENESS_WEIGHT * (rejoined.lateness - after.lateness + pushed)
            added += TIE_BREAK * (end.busy - old_end.busy)
        if added < self.cutoff and not (self.blinks and self.chance.happens(BLINK_CHANCE)):
            self.place.first_position, self.place.second_position = position, later
            self.place.added = added
            self._list_place()

    def _list_place(self) -> None:
        is_full = self.count == self.room and not self.is_thorough
        index = self.count - 1 if is_full else self.count
        if index == len(self.places):
            self.places.append(Place(self.place.first))
        self.count, place = index + 1, self.places[index]
        place.copy_from(self.place)
        if self.is_thorough:
            return
        while index and self.places[index - 1].added > place.added:
            self.places[index] = self.places[index - 1]
            index -= 1
        self.places[index] = place
        if self.count == self.room:
            self.cutoff = self.places[self.count - 1].added
