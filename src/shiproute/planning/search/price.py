"""What a route costs, with every constraint and price of the request."""

from shiproute.planning.search import settings
from shiproute.planning.search.breaks import Breaks, place_breaks, time_breaks
from shiproute.planning.search.cargo import TypeCheck, find_pairs, load_cost, unloads_in_order
from shiproute.planning.search.numbers import INFINITY, NO_LEG
from shiproute.planning.search.problem import Problem, Stop
from shiproute.planning.search.route import Route, Visit, least_length, travel_cost
from shiproute.planning.search.timing import Timing, accept_times, soft_window_cost


class Pricer:
    problem: Problem
    # The plan's routes, whose times bind a route that a precedence rule ties to them.
    routes: list[Route]
    types: TypeCheck
    breaks: Breaks
    timing: Timing
    direct: Visit
    # Set while a shipment is placed whose helper is to follow.
    waives_requirements: bool = False
    # Set while the plan's routes have no times that could bind each other.
    ignores_other_routes: bool = False
    work: int = 0

    def __init__(self, problem: Problem, routes: list[Route]) -> None:
        self.problem, self.routes, self.direct = problem, routes, Visit(problem.nowhere)
        self.types, self.breaks, self.timing = TypeCheck(), Breaks(), Timing()

    def price(self, route: Route) -> bool:
        """Sets its times and its cost. It may miss the best timing, but never accepts a bad one."""
        route.is_sound = route.is_exact = self.price_order(route)
        if route.is_sound and route.is_driven and route.vehicle.needs_timing:
            route.is_exact = False
            route.is_sound = self._find_times(route)
        return route.is_sound

    def least(self, route: Route) -> float:
        """No timing costs less. Infinite if there is surely none. It spoils the route's times."""
        if not self.price_order(route):
            return INFINITY
        vehicle, timing = route.vehicle, self.timing
        if not (route.is_driven and vehicle.needs_timing):
            return route.cost
        if not self._bound_times(route, True):
            return INFINITY
        shortest, with_breaks = route.length, 0.0
        if vehicle.has_choices:
            is_reached = self.breaks.search(route, True)
            if not self.breaks.gave_up:
                if not is_reached:
                    return INFINITY
                shortest = max(shortest, self.breaks.shortest)
                with_breaks = self.breaks.cheapest
        if not timing.narrow(route):
            return route.cost if timing.gave_up else INFINITY
        route.start_by = min(route.start_by, route.visits[0].closes)
        route.end_after = route.last().opens
        route.length = shortest = max(shortest, route.end_after - route.start_by)
        timing.choose(route, 0.0)
        apart = soft_window_cost(route)
        # The length's price is convex, so it lies above its tangent.
        slope = vehicle.price_of_a_second(shortest)
        timing.choose(route, slope)
        longer = route.last().time - route.visits[0].time - shortest
        together = soft_window_cost(route) + slope * longer
        without_breaks = vehicle.length_cost(shortest) + max(apart, together)
        return route.order_cost + max(without_breaks, with_breaks)

    def price_order(self, route: Route) -> bool:
        """With no breaks, soft windows or tethers."""
        problem, vehicle = self.problem, route.vehicle
        self.work += (14 if problem.has_types else 7) * route.size
        is_sound, end = route.look_ahead(), route.last()
        route.cost = route.order_cost = route.outline_cost = route.peak_cost = route.fees = 0.0
        route.start_by, route.end_after = end.start_by, end.earliest
        route.length = least_length(vehicle, end)
        if vehicle.unloading_policy or problem.has_types or problem.has_rides or problem.has_fees:
            find_pairs(route)
        if problem.has_types:
            self.types.run(route)
            is_met = self.types.unmet is None or self.waives_requirements
            is_sound = is_sound and is_met and not self.types.has_clash
        if not route.is_driven:
            return True
        travel, length = travel_cost(vehicle, end), vehicle.length_cost(route.length)
        route.fees = _fees(route) if problem.has_fees else 0.0
        order_cost = travel + load_cost(route) + route.fees
        if order_cost + length == INFINITY:
            route.peak_cost = 0.0
            return False
        route.order_cost, route.cost = order_cost, order_cost + length
        route.outline_cost = travel + length
        if vehicle.unloading_policy and not unloads_in_order(route):
            return False
        return is_sound and (problem.keeps_huge_loads is None or problem.keeps_huge_loads(route))

    def _find_times(self, route: Route) -> bool:
        if not self._bound_times(route, False):
            return False
        if not route.vehicle.has_choices:
            return self._choose_times(route)
        if not self.breaks.search(route, False):
            return False
        for tries in range(settings.PLACINGS_TRIED):
            label = self.breaks.best()
            if label is None:
                break
            label.is_live = False
            if tries:
                self._bound_times(route, False)
            place_breaks(route, label, self.timing)
            if self._choose_times(route):
                time_breaks(route)
                return True
        return False

    def _choose_times(self, route: Route) -> bool:
        timing = self.timing
        if not timing.narrow(route):
            return False
        shortest = max(route.length, route.last().opens - route.visits[0].closes)
        timing.choose(route, route.vehicle.price_of_a_second(shortest))
        if timing.tether_count and not timing.push(route):
            for position in range(route.size):
                route.visits[position].time = route.visits[position].opens
        accept_times(route)
        return True

    def _bound_times(self, route: Route, is_relaxed: bool) -> bool:
        """Sets the visits' bounds and spacings, and the tethers. False if one cannot be kept."""
        self.work += 6 * route.size
        self.timing.tether_count = 0
        for position in range(route.size):
            visit = route.visits[position]
            visit.opens, visit.closes = visit.earliest, visit.stop.closes
            visit.spacing, visit.ride_room = visit.gap, INFINITY
        for position in range(route.size - 1, 0, -1):
            visit, before = route.visits[position], route.visits[position - 1]
            before.closes = before.stop.last_open(visit.closes - visit.gap)
        if self.problem.has_rides and not self._tie_rides(route, is_relaxed):
            return False
        if self.problem.has_precedences and not self._tie_precedences(route, is_relaxed):
            return False
        if route.vehicle.length.most < INFINITY:
            self.timing.tie(0, route.size - 1, route.vehicle.length.most)
        return True

    def longest_ride(self, route: Route, pickup: Visit, delivery: Stop, lenient: bool) -> float:
        """If lenient, the direct trip includes the stay at the pickup, which Google leaves open."""
        shipment = delivery.shipment
        if shipment.absolute_detour == INFINITY and shipment.relative_detour == INFINITY:
            return shipment.ride_limit
        self.direct.measure(route.vehicle, pickup.stop, pickup.stay if lenient else 0.0, delivery)
        longest = min(shipment.ride_limit, self.direct.gap + shipment.absolute_detour)
        if shipment.relative_detour < INFINITY:
            scaled = min(self.direct.gap * (1.0 + shipment.relative_detour), NO_LEG)
            whole: int = int(scaled)
            longest = min(longest, whole + 1.0 if whole < scaled else scaled)
        return longest

    def _tie_rides(self, route: Route, is_lenient: bool) -> bool:
        for position in range(route.size - 2, 0, -1):
            delivery = route.visits[position]
            if not 0 < delivery.partner < position:
                continue
            pickup = route.visits[delivery.partner]
            longest = self.longest_ride(route, pickup, delivery.stop, is_lenient)
            room = longest - (delivery.busy - pickup.busy)
            if room < 0:
                return False
            if longest < INFINITY:
                self.timing.tie(delivery.partner, position, longest)
                for aboard in range(delivery.partner + 1, position + 1):
                    route.visits[aboard].ride_room = min(route.visits[aboard].ride_room, room)
        return True

    def _tie_precedences(self, route: Route, is_relaxed: bool) -> bool:
        for position in range(1, route.size - 1):
            visit = route.visits[position]
            if visit.stop.precedences is None:
                continue
            for rule in visit.stop.precedences:
                self.work += route.size // 4
                other, own_position = rule.other, _position_of(route, rule.other)
                if own_position:
                    ahead = route.visits[own_position].busy - visit.busy
                    if rule.is_other_first:
                        if own_position >= position and ahead + rule.offset > 0:
                            return False
                        self.timing.tie(position, own_position, -rule.offset)
                    continue
                if other.vehicle in (-1, route.vehicle.index) or self.ignores_other_routes:
                    continue
                if not self.routes[other.vehicle].is_sound:
                    continue
                tied = self.routes[other.vehicle].visits[other.position]
                if rule.is_other_first:
                    time = tied.earliest if is_relaxed else tied.time
                    visit.opens = max(visit.opens, time + rule.offset)
                else:
                    time = tied.latest if is_relaxed else tied.time
                    visit.closes = min(visit.closes, time - rule.offset)
        return True


def _position_of(route: Route, stop: Stop) -> int:
    for position in range(1, route.size - 1):
        if route.stop(position) is stop:
            return position
    return 0


def _fees(route: Route) -> float:
    cost = 0.0
    for position in range(1, route.size - 1):
        visit = route.visits[position]
        if visit.partner < position:
            cost += visit.stop.shipment.fee(route.vehicle.index)
    return cost
