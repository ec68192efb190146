"""A solution: a route for each vehicle, and changes that can be undone."""

from __future__ import annotations

from shiproute.solver.search.loads import build_load_profiles
from shiproute.solver.search.numbers import INFINITY, Floats, zeros
from shiproute.solver.search.price import Pricer
from shiproute.solver.search.problem import (
    MANDATORY,
    ON_BOARD,
    Problem,
    SearchShipment,
    SearchStop,
    SearchVehicle,
)
from shiproute.solver.search.records import Record, Records, records
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.score import Score
from shiproute.solver.search.timing import time_plainly


class Makespan:
    """The least time from the first start to the last end of some routes."""

    latest_start: float = 0
    earliest_end: float = 0
    longest: float = 0

    def gather(self, routes: list[SearchRoute], without: int) -> None:
        self.latest_start, self.earliest_end, self.longest = INFINITY, -INFINITY, 0.0
        for route in routes:
            if route.is_driven and route.vehicle.index != without:
                self.latest_start = min(self.latest_start, route.latest_start)
                self.earliest_end = max(self.earliest_end, route.earliest_end)
                self.longest = max(self.longest, route.length)

    def with_times(self, latest_start: float, earliest_end: float, length: float) -> float:
        outermost = max(self.earliest_end, earliest_end) - min(self.latest_start, latest_start)
        return max(outermost, self.longest, length)

    def with_route(self, route: SearchRoute) -> float:
        if route.is_driven:
            return self.with_times(route.latest_start, route.earliest_end, route.length)
        return self.with_times(INFINITY, -INFINITY, 0.0)


class RouteSummary(Record):
    """What a pass over all routes reads, in one block of memory."""

    cost: float = 0
    busy: float = 0
    kind: int = 0
    # The share of its minimum loads that is missing.
    underload: float = 0
    is_feasible: bool = False
    is_closed: bool = False
    # Whether it has none of the search's shipments.
    is_unused: bool = False
    # The number of the last search for an insertion that tried it.
    tried_in: int = 0


class Solution:
    """A route is never changed while a plan has it: a changed copy takes its place."""

    problem: Problem
    pricer: Pricer
    routes: list[SearchRoute]
    summaries: Records[RouteSummary]
    # For each route, by how much each load type changes from its start to its end.
    net_loads: Floats
    active: int = 0
    infeasible_routes: int = 0
    span: Makespan
    # What `undo` would put back.
    replaced: list[SearchRoute]
    spare: list[SearchRoute]
    # Those with none of the search's shipments, one of each kind. None until it is needed again.
    unused: list[SearchVehicle] | None = None
    # How many insertions have been searched for.
    searches: int = 0
    stamps: int = 0
    # For `elimination_bias`: its strength, and the stops of a usual route.
    elimination_weight: float = 0
    usual_size: float = 0
    # The penalty for a route that misses all of its minimum load.
    underload_weight: float = 0

    def __init__(self, problem: Problem) -> None:
        """It begins with the stops that the injected solution fixes."""
        self.routes = [SearchRoute(vehicle) for vehicle in problem.vehicles]
        self.problem, self.replaced, self.spare = problem, [], []
        self.summaries = records(RouteSummary, len(self.routes))
        self.net_loads = zeros(len(problem.capacities))
        self.infeasible_routes = len(self.routes)
        self.pricer, self.span = Pricer(problem, self.routes), Makespan()
        self.pricer.ignores_other_routes = True
        for vehicle in problem.vehicles:
            self.put(self.priced(vehicle, vehicle.fixed_prefix))
        self.pricer.ignores_other_routes = False
        self.keep()

    def draft(self, vehicle: SearchVehicle) -> SearchRoute:
        """With only its start."""
        route: SearchRoute = self.spare.pop() if len(self.spare) else SearchRoute(vehicle)
        route.clear(vehicle)
        route.append(vehicle.start)
        return route

    def discard(self, route: SearchRoute | None) -> None:
        if route is not None and not route.is_saved:
            self.spare.append(route)

    def priced(self, vehicle: SearchVehicle, stops: list[SearchStop]) -> SearchRoute:
        route = self._through(vehicle, stops)
        self.pricer.price(route)
        return route

    def lower_bound(self, vehicle: SearchVehicle, stops: list[SearchStop]) -> SearchRoute:
        """No timing of those stops is cheaper or shorter, whatever the other routes are."""
        route, self.pricer.ignores_other_routes = self._through(vehicle, stops), True
        self.pricer.price_relaxed(route)
        self.pricer.ignores_other_routes = False
        return route

    def added_by(self, old: SearchRoute, route: SearchRoute) -> float:
        """To the objective, by a priced route in place of the old. `span` is that of the others."""
        added = route.cost - old.cost + self._bias_of(route) - self._bias_of(old)
        if not self.problem.span_price:
            return added
        longer = self.span.with_route(route) - self.span.with_route(old)
        return added + self.problem.span_price * longer

    def _through(self, vehicle: SearchVehicle, stops: list[SearchStop]) -> SearchRoute:
        route = self.draft(vehicle)
        for stop in [*stops, vehicle.end]:
            route.append(stop)
        return route

    def put(self, route: SearchRoute) -> None:
        """A priced route, in place of its vehicle's."""
        self.stamps += 1
        route.stamp = self.stamps
        route.backward_pass()
        build_load_profiles(route)
        old = self._swap(route)
        for earlier in self.replaced:
            if earlier.vehicle is route.vehicle:
                self.discard(old)
                return
        self.replaced.append(old)

    def keep(self) -> None:
        while len(self.replaced):
            self.discard(self.replaced.pop())

    def undo(self) -> None:
        while len(self.replaced):
            self.discard(self._swap(self.replaced.pop()))

    def _swap(self, route: SearchRoute) -> SearchRoute:
        index = route.vehicle.index
        old, first_free = self.routes[index], route.first_free
        self.routes[index] = route
        self.active += (1 if route.size > 2 else 0) - (1 if old.size > 2 else 0)
        self.infeasible_routes += (1 if old.is_feasible else 0) - (1 if route.is_feasible else 0)
        self._summarize(route)
        if (old.size > first_free + 1) != (route.size > first_free + 1):
            self.unused = None
        for position in range(1, old.size - 1):
            stop = old.stop(position)
            if stop.vehicle == index:
                stop.vehicle = -1
            if stop.shipment.vehicle == index:
                stop.shipment.vehicle = -1
        for position in range(1, route.size - 1):
            stop = route.stop(position)
            stop.vehicle, stop.position, shipment = index, position, stop.shipment
            if position >= first_free:
                if shipment.vehicle != index:
                    shipment.vehicle, shipment.first_position = index, position
                shipment.last_position = position
        return old

    def _summarize(self, route: SearchRoute) -> None:
        vehicle, summary = route.vehicle, self.summaries[route.vehicle.index]
        summary.cost, summary.busy = route.cost, route.last().prefix.busy
        summary.kind = vehicle.kind
        summary.underload, summary.is_feasible = route.underload, route.is_feasible
        summary.is_unused, summary.is_closed = route.is_unused(), vehicle.is_closed
        first = vehicle.index * self.problem.load_type_count
        for index in range(len(vehicle.load_limits)):
            change = route.load_at(index, route.size - 1).change
            self.net_loads[first + vehicle.load_limits[index].load_type] = change

    def set_closed(self, vehicle: SearchVehicle, is_closed: bool) -> None:
        """The search leaves the route of a closed vehicle as it is."""
        vehicle.is_closed = self.summaries[vehicle.index].is_closed = is_closed
        self.unused = None

    def is_movable(self, shipment: SearchShipment) -> bool:
        return shipment.vehicle >= 0 and not self.summaries[shipment.vehicle].is_closed

    def may_have_room(self, vehicle: int, shipment: SearchShipment) -> bool:
        """Not if it would have to start or end with more than its capacity."""
        problem, count = self.problem, self.problem.load_type_count
        for load_type in range(count):
            cell = vehicle * count + load_type
            net = self.net_loads[cell] + problem.net_demands[shipment.index * count + load_type]
            if abs(net) > problem.capacities[cell]:
                return False
        return True

    def unused_vehicles(self) -> list[SearchVehicle]:
        if self.unused is None:
            self.unused, kinds = [], set()
            previous: int = -1
            self.pricer.work += len(self.routes) // 4
            for index in range(len(self.routes)):
                summary = self.summaries[index]
                if summary.is_unused and not summary.is_closed and summary.kind != previous:
                    previous = summary.kind
                    if previous not in kinds:
                        kinds.add(previous)
                        self.unused.append(self.problem.vehicles[index])
        return self.unused

    def skipped(self) -> list[SearchShipment]:
        return [shipment for shipment in self.problem.shipments if shipment.vehicle < 0]

    def cost_of(self, routes: list[SearchRoute]) -> float:
        """Of a route for each vehicle, with the global duration."""
        self.pricer.work += len(routes)
        cost = 0.0
        for route in routes:
            cost += route.cost
        if self.problem.span_price:
            self.span.gather(routes, -1)
            cost += self.problem.span_price * self.span.with_times(INFINITY, -INFINITY, 0.0)
        return cost

    def cost(self) -> float:
        if self.problem.span_price:
            return self.cost_of(self.routes)
        cost = 0.0
        self.pricer.work += len(self.routes) // 4
        for index in range(len(self.routes)):
            cost += self.summaries[index].cost
        return cost

    def added_since_kept(self, kept_cost: float) -> float:
        """To the cost, which was that much when the plan was last kept."""
        if self.problem.span_price:
            return self.cost() - kept_cost
        added = 0.0
        for old in self.replaced:
            added += self.summaries[old.vehicle.index].cost - old.cost
        return added

    def elimination_bias(self, vehicle: SearchVehicle, size: int) -> float:
        """A made-up cost that drains short routes, as no one step could save their fixed cost."""
        if not self.elimination_weight:
            return 0.0
        fullness = (size - 2) / self.usual_size
        saving = self.elimination_weight * vehicle.fixed_cost
        # Its slope is 0 at the usual size.
        return saving * (fullness / (fullness + 0.5) - fullness / 4.5)

    def underload_penalty(self, underload: float) -> float:
        """It is concave, so that one full route beats two that are half full."""
        return self.underload_weight * (2 * underload / (1 + underload)) if underload else 0.0

    def _bias_of(self, route: SearchRoute) -> float:
        """All that the search adds to the true cost, to steer itself."""
        bias = self.elimination_bias(route.vehicle, route.size)
        return bias + self.underload_penalty(route.underload)

    def bias_since_kept(self) -> float:
        added = 0.0
        if self.elimination_weight or self.underload_weight:
            for old in self.replaced:
                added += self._bias_of(self.routes[old.vehicle.index]) - self._bias_of(old)
        return added

    def score(self, skipped: list[SearchShipment]) -> Score:
        score = Score(skipped)
        self.pricer.work += 3 * len(skipped)
        score.cost = self.cost()
        score.faults = self.infeasible_routes + max(
            self.active - self.problem.most_active_vehicles, 0
        )
        for index in range(len(self.routes)):
            summary = self.summaries[index]
            score.busy += summary.busy
            if summary.underload > 0 and summary.is_feasible:
                score.underloaded_routes += 1
        score.faults += score.underloaded_routes
        for shipment in skipped:
            if shipment.rank == ON_BOARD:
                score.faults += 1
            elif shipment.rank == MANDATORY:
                score.mandatory_skipped += shipment.skip_weight
        return score

    def save(self, score: Score) -> Score:
        score.routes = self.routes[:]
        for route in self.routes:
            route.is_saved = True
        return score

    def restore(self, saved: Score) -> None:
        self.keep()
        for route in saved.routes:
            if route is not self.routes[route.vehicle.index]:
                self.discard(self._swap(route))

    def set_plain_times(self) -> None:
        """For the routes that need no timing, all within the least global duration."""
        self.span.gather(self.routes, -1)
        for route in self.routes:
            if not route.vehicle.needs_timing:
                time_plainly(
                    route, self.span.latest_start if self.problem.span_price else -INFINITY
                )
