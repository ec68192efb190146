"""Route evaluation: the one function that holds every constraint and price of the request.

A route that `price` accepts is feasible and has the cost of its times, though cheaper times may
exist. A route to which `price_relaxed` gives an infinite cost is infeasible.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.break_times import place_breaks, time_breaks
from shiproute.solver.search.breaks import EARLIEST_ONLY, HEURISTIC, RELAXED, BreakLabeling
from shiproute.solver.search.loads import carrying_cost, peak_costs, underload_of
from shiproute.solver.search.numbers import INFINITY, NO_LEG
from shiproute.solver.search.problem import Problem, SearchStop
from shiproute.solver.search.records import Records, records
from shiproute.solver.search.route import SearchRoute, least_length, travel_cost
from shiproute.solver.search.shipment_types import TypeCheck
from shiproute.solver.search.timing import TimingProgram, accept_times, soft_window_cost
from shiproute.solver.search.unloading import find_pairs, unloads_in_order
from shiproute.solver.search.visit import SearchVisit


class Pricer:
    problem: Problem
    # The plan's routes, whose times bind a route that a precedence rule ties to them.
    routes: list[SearchRoute]
    types: TypeCheck
    breaks: BreakLabeling
    timing: TimingProgram
    # For measuring a move that is on no route.
    direct: SearchVisit
    spare_visits: Records[SearchVisit]
    # Set while a shipment is placed whose helper is to follow.
    waives_requirements: bool = False
    # Set while the plan's routes have no times that could bind each other.
    ignores_other_routes: bool = False
    # Set while tied routes are timed together: each is then as early as its predecessors allow.
    takes_earliest_times: bool = False
    # Set while a minimum load is only a penalty.
    allows_underload: bool = False
    # Set while an order is checked whose times are somebody else's concern.
    allows_lateness: bool = False
    work: int = 0

    def __init__(self, problem: Problem, routes: list[SearchRoute]) -> None:
        self.problem, self.routes = problem, routes
        self.spare_visits = records(SearchVisit, 1)
        self.direct = self.spare_visits[0]
        self.types, self.breaks, self.timing = TypeCheck(), BreakLabeling(), TimingProgram()

    def price(self, route: SearchRoute) -> bool:
        """Sets its times and its cost. It may miss the best timing, but never accepts a bad one."""
        route.is_feasible = route.is_exact = self.price_order(route)
        if route.is_feasible and route.is_driven and route.vehicle.needs_timing:
            route.is_exact = False
            route.is_feasible = self._find_times(route)
        return route.is_feasible

    def price_relaxed(self, route: SearchRoute) -> None:
        """Sets its cost and its length to lower bounds. No plan may then take the route."""
        route.cost, route.is_feasible = self._relaxed_cost(route), False

    def _relaxed_cost(self, route: SearchRoute) -> float:
        if not self.price_order(route):
            return INFINITY
        vehicle, timing = route.vehicle, self.timing
        if not (route.is_driven and vehicle.needs_timing):
            return route.cost
        if not self._bound_times(route, True):
            return INFINITY
        shortest, with_breaks = route.length, 0.0
        count = len(vehicle.breaks)
        if count > settings.FEW_BREAKS and not self.breaks.search(route, EARLIEST_ONLY):
            return INFINITY
        if vehicle.has_choices and count <= settings.MOST_BREAKS_RELAXED:
            is_reached = self.breaks.search(route, RELAXED)
            if not self.breaks.gave_up:
                if not is_reached:
                    return INFINITY
                shortest = max(shortest, self.breaks.shortest)
                with_breaks = self.breaks.cheapest
        if not timing.tighten_windows(route):
            return route.cost if timing.gave_up else INFINITY
        route.latest_start = min(route.latest_start, route.visits[0].bounds.closes)
        route.earliest_end = route.last().bounds.opens
        route.length = shortest = max(shortest, route.earliest_end - route.latest_start)
        timing.minimize_cost(route, 0.0)
        apart = soft_window_cost(route)
        # The length's price is convex, so it lies above its tangent.
        slope = vehicle.price_of_a_second(shortest)
        timing.minimize_cost(route, slope)
        longer = route.last().time - route.visits[0].time - shortest
        together = soft_window_cost(route) + slope * longer
        without_breaks = vehicle.length_cost(shortest) + max(apart, together)
        return route.order_cost + max(without_breaks, with_breaks)

    def price_order(self, route: SearchRoute) -> bool:
        """With no breaks, soft windows or maximum time lags."""
        problem, vehicle = self.problem, route.vehicle
        loads = max(len(vehicle.load_limits), 1)
        self.work += ((13 if problem.has_types else 6) + loads) * route.size
        is_feasible, end = route.forward_pass() or self.allows_lateness, route.last()
        route.cost = route.order_cost = route.base_cost = 0.0
        route.peak_cost = route.vehicle_costs = route.underload = 0.0
        route.latest_start, route.earliest_end = end.prefix.latest_start, end.prefix.earliest
        route.length = 0.0 if self.allows_lateness else least_length(vehicle, end)
        if (
            vehicle.unloading_policy
            or problem.has_types
            or problem.has_rides
            or problem.has_vehicle_costs
        ):
            find_pairs(route)
        if problem.has_types:
            self.types.run(route)
            is_met = self.types.unmet is None or self.waives_requirements
            is_feasible = is_feasible and is_met and not self.types.has_conflict
        if not route.is_driven:
            return True
        travel, length = travel_cost(vehicle, end), vehicle.length_cost(route.length)
        route.vehicle_costs = _vehicle_costs(route) if problem.has_vehicle_costs else 0.0
        route.peak_cost = peak_costs(route)
        order_cost = travel + (route.peak_cost + carrying_cost(route)) + route.vehicle_costs
        if order_cost + length == INFINITY:
            route.peak_cost = 0.0
            return False
        route.order_cost, route.cost = order_cost, order_cost + length
        route.base_cost = travel + length
        if problem.has_minimum_loads:
            route.underload = underload_of(route)
            if route.underload > 0 and not self.allows_underload:
                return False
        if vehicle.unloading_policy and not unloads_in_order(route):
            return False
        return is_feasible and (problem.keeps_huge_loads is None or problem.keeps_huge_loads(route))

    def _find_times(self, route: SearchRoute) -> bool:
        if not self._bound_times(route, False):
            return False
        if not route.vehicle.has_choices:
            return self._choose_times(route)
        if not self.breaks.search(route, HEURISTIC):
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

    def _choose_times(self, route: SearchRoute) -> bool:
        timing = self.timing
        if not timing.tighten_windows(route):
            return False
        shortest = max(route.length, route.last().bounds.opens - route.visits[0].bounds.closes)
        timing.minimize_cost(route, route.vehicle.price_of_a_second(shortest))
        breaks_a_lag = timing.max_lag_count > 0 and not timing.propagate_earliest(route)
        if breaks_a_lag or self.takes_earliest_times:
            for position in range(route.size):
                route.visits[position].time = route.visits[position].bounds.opens
        accept_times(route)
        return True

    def _bound_times(self, route: SearchRoute, is_relaxed: bool) -> bool:
        """Sets the visits' bounds and time lags. False if one cannot be kept."""
        self.work += 6 * route.size
        self.timing.max_lag_count = 0
        for position in range(route.size):
            visit = route.visits[position]
            visit.bounds.opens, visit.bounds.closes = visit.prefix.earliest, visit.stop.closes
            visit.bounds.spacing, visit.pairing.ride_room, visit.bounds.longest_ride = (
                visit.move.min_lag,
                INFINITY,
                INFINITY,
            )
        for position in range(route.size - 1, 0, -1):
            visit, before = route.visits[position], route.visits[position - 1]
            before.bounds.closes = before.stop.last_open(visit.bounds.closes - visit.move.min_lag)
        if self.problem.has_rides and not self._tie_rides(route, is_relaxed):
            return False
        if self.problem.has_precedences and not self._tie_precedences(route, is_relaxed):
            return False
        if route.vehicle.length.most < INFINITY:
            self.timing.add_max_lag(0, route.size - 1, route.vehicle.length.most)
        return True

    def longest_ride(
        self, route: SearchRoute, pickup: SearchVisit, delivery: SearchStop, lenient: bool
    ) -> float:
        """If lenient, the direct trip includes the service at the pickup. Google leaves it open."""
        shipment = delivery.shipment
        if shipment.absolute_detour == INFINITY and shipment.relative_detour == INFINITY:
            return shipment.ride_limit
        self.direct.measure(
            route.vehicle, pickup.stop, pickup.service_time if lenient else 0.0, delivery
        )
        longest = min(shipment.ride_limit, self.direct.move.min_lag + shipment.absolute_detour)
        if shipment.relative_detour < INFINITY:
            scaled = min(self.direct.move.min_lag * (1.0 + shipment.relative_detour), NO_LEG)
            whole: int = int(scaled)
            longest = min(longest, whole + 1.0 if whole < scaled else scaled)
        return longest

    def _tie_rides(self, route: SearchRoute, is_lenient: bool) -> bool:
        for position in range(route.size - 2, 0, -1):
            delivery = route.visits[position]
            if not 0 < delivery.pairing.partner < position:
                continue
            pickup = route.visits[delivery.pairing.partner]
            longest = self.longest_ride(route, pickup, delivery.stop, is_lenient)
            room = longest - (delivery.prefix.busy - pickup.prefix.busy)
            if room < 0:
                return False
            if longest < INFINITY:
                delivery.bounds.longest_ride = longest
                self.timing.add_max_lag(delivery.pairing.partner, position, longest)
                for aboard in range(delivery.pairing.partner + 1, position + 1):
                    route.visits[aboard].pairing.ride_room = min(
                        route.visits[aboard].pairing.ride_room, room
                    )
        return True

    def _tie_precedences(self, route: SearchRoute, is_relaxed: bool) -> bool:
        for position in range(1, route.size - 1):
            route.stop(position).priced_position = position
        for position in range(1, route.size - 1):
            visit = route.visits[position]
            if visit.stop.precedences is None:
                continue
            for rule in visit.stop.precedences:
                self.work += 2
                other, own_position = rule.other, _position_of(route, rule.other)
                if own_position:
                    ahead = route.visits[own_position].prefix.busy - visit.prefix.busy
                    if rule.is_other_first:
                        if own_position >= position and ahead + rule.offset > 0:
                            return False
                        # The order alone may keep it.
                        if own_position >= position or -ahead < rule.offset:
                            self.timing.add_max_lag(position, own_position, -rule.offset)
                    continue
                if other.vehicle in (-1, route.vehicle.index) or self.ignores_other_routes:
                    continue
                if not self.routes[other.vehicle].is_feasible:
                    continue
                tied = self.routes[other.vehicle].visits[other.position]
                if rule.is_other_first:
                    time = tied.prefix.earliest if is_relaxed else tied.time
                    visit.bounds.opens = max(visit.bounds.opens, time + rule.offset)
                elif not self.takes_earliest_times:
                    time = tied.suffix.latest if is_relaxed else tied.time
                    visit.bounds.closes = min(visit.bounds.closes, time - rule.offset)
        return True


def _position_of(route: SearchRoute, stop: SearchStop) -> int:
    position = stop.priced_position
    return position if position < route.size - 1 and route.stop(position) is stop else 0


def _vehicle_costs(route: SearchRoute) -> float:
    cost = 0.0
    for position in range(1, route.size - 1):
        visit = route.visits[position]
        if visit.pairing.partner < position:
            cost += visit.stop.shipment.vehicle_cost(route.vehicle.index)
    return cost
