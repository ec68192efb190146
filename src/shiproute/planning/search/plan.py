"""A solution: a route for each vehicle, changes that can be undone, and the objective."""

from __future__ import annotations

from shiproute.planning.search.loads import build_load_profiles
from shiproute.planning.search.numbers import INFINITY, is_cheaper
from shiproute.planning.search.price import Pricer
from shiproute.planning.search.problem import MANDATORY, ON_BOARD, Problem, Shipment, Stop, Vehicle
from shiproute.planning.search.route import Route
from shiproute.planning.search.timing import time_plainly


class Score:
    # Routes that are infeasible or under a minimum load, and on-board shipments not delivered.
    faults: int = 0
    underloaded_routes: int = 0
    mandatory_skipped: int = 0
    # Without penalties, since a huge one would swallow it.
    cost: float = 0
    busy: float = 0
    skipped: list[Shipment]
    # Empty unless the plan was saved.
    routes: list[Route]

    def __init__(self, skipped: list[Shipment]) -> None:
        self.skipped, self.routes = skipped, []

    def shortfall_over(self, other: Score) -> int:
        """Positive if it has more faults, or as many and more mandatory shipments skipped."""
        if self.faults != other.faults:
            return self.faults - other.faults
        return self.mandatory_skipped - other.mandatory_skipped

    def cost_over(self, other: Score) -> float:
        penalties = self.penalties_beyond(other) - other.penalties_beyond(self)
        return penalties + (self.cost - other.cost)

    def penalties_beyond(self, other: Score) -> float:
        """Of the shipments that only this plan skips."""
        total = 0.0
        for shipment in other.skipped:
            shipment.is_marked = True
        for shipment in self.skipped:
            if shipment.penalty < INFINITY and not shipment.is_marked:
                total += shipment.penalty
        for shipment in other.skipped:
            shipment.is_marked = False
        return total

    def beats(self, other: Score) -> bool:
        """At the same cost it is better to serve more that have a penalty, then to be less busy."""
        if self.shortfall_over(other):
            return self.shortfall_over(other) < 0
        cost = other.cost + self.cost_over(other)
        if is_cheaper(cost, other.cost) or is_cheaper(other.cost, cost):
            return cost < other.cost
        missed, other_missed = self._missed(), other._missed()
        return missed < other_missed if missed != other_missed else self.busy < other.busy

    def _missed(self) -> int:
        count: int = 0
        for shipment in self.skipped:
            count += -1 if shipment.penalty < 0 else 1
        return count


class Makespan:
    """The least time from the first start to the last end of some routes."""

    latest_start: float = 0
    earliest_end: float = 0
    longest: float = 0

    def gather(self, routes: list[Route], without: int) -> None:
        self.latest_start, self.earliest_end, self.longest = INFINITY, -INFINITY, 0.0
        for route in routes:
            if route.is_driven and route.vehicle.index != without:
                self.latest_start = min(self.latest_start, route.latest_start)
                self.earliest_end = max(self.earliest_end, route.earliest_end)
                self.longest = max(self.longest, route.length)

    def with_times(self, latest_start: float, earliest_end: float, length: float) -> float:
        outermost = max(self.earliest_end, earliest_end) - min(self.latest_start, latest_start)
        return max(outermost, self.longest, length)

    def with_route(self, route: Route) -> float:
        if route.is_driven:
            return self.with_times(route.latest_start, route.earliest_end, route.length)
        return self.with_times(INFINITY, -INFINITY, 0.0)


class Plan:
    """A route is never changed while a plan has it: a changed copy takes its place."""

    problem: Problem
    pricer: Pricer
    routes: list[Route]
    active: int = 0
    infeasible_routes: int = 0
    span: Makespan
    # What `undo` would put back.
    replaced: list[Route]
    spare: list[Route]
    # Those with none of the search's shipments, one of each kind. None until it is needed again.
    unused: list[Vehicle] | None = None
    # How many insertions have been searched for.
    searches: int = 0
    # For `elimination_bias`: its strength, and the stops of a usual route.
    elimination_weight: float = 0
    usual_size: float = 0
    # The penalty for a route that misses all of its minimum load.
    underload_weight: float = 0

    def __init__(self, problem: Problem) -> None:
        """It begins with the stops that the injected solution fixes."""
        self.routes = [Route(vehicle) for vehicle in problem.vehicles]
        self.problem, self.replaced, self.spare = problem, [], []
        self.infeasible_routes = len(self.routes)
        self.pricer, self.span = Pricer(problem, self.routes), Makespan()
        self.pricer.ignores_other_routes = True
        for vehicle in problem.vehicles:
            self.put(self.priced(vehicle, vehicle.fixed_prefix))
        self.pricer.ignores_other_routes = False
        self.keep()

    def draft(self, vehicle: Vehicle) -> Route:
        """With only its start."""
        route: Route = self.spare.pop() if len(self.spare) else Route(vehicle)
        route.clear(vehicle)
        route.append(vehicle.start)
        return route

    def discard(self, route: Route | None) -> None:
        if route is not None and not route.is_saved:
            self.spare.append(route)

    def priced(self, vehicle: Vehicle, stops: list[Stop]) -> Route:
        route = self._through(vehicle, stops)
        self.pricer.price(route)
        return route

    def lower_bound(self, vehicle: Vehicle, stops: list[Stop]) -> Route:
        """No timing of those stops is cheaper or shorter, whatever the other routes are."""
        route, self.pricer.ignores_other_routes = self._through(vehicle, stops), True
        self.pricer.price_relaxed(route)
        self.pricer.ignores_other_routes = False
        return route

    def added_by(self, old: Route, route: Route) -> float:
        """To the objective, by a priced route in place of the old. `span` is that of the others."""
        vehicle, added = route.vehicle, route.cost - old.cost
        added += self.elimination_bias(vehicle, route.size) - self.elimination_bias(
            vehicle, old.size
        )
        added += self.underload_penalty(route.underload) - self.underload_penalty(old.underload)
        longer = self.span.with_route(route) - self.span.with_route(old)
        return added + self.problem.span_price * longer

    def _through(self, vehicle: Vehicle, stops: list[Stop]) -> Route:
        route = self.draft(vehicle)
        for stop in [*stops, vehicle.end]:
            route.append(stop)
        return route

    def put(self, route: Route) -> None:
        """A priced route, in place of its vehicle's."""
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

    def _swap(self, route: Route) -> Route:
        index = route.vehicle.index
        old, first_free = self.routes[index], route.first_free
        self.routes[index] = route
        self.active += (1 if route.size > 2 else 0) - (1 if old.size > 2 else 0)
        self.infeasible_routes += (1 if old.is_feasible else 0) - (1 if route.is_feasible else 0)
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

    def unused_vehicles(self) -> list[Vehicle]:
        if self.unused is None:
            self.unused, kinds = [], set()
            for route in self.routes:
                vehicle = route.vehicle
                if route.is_unused() and not vehicle.is_closed and vehicle.kind not in kinds:
                    kinds.add(vehicle.kind)
                    self.unused.append(vehicle)
        return self.unused

    def skipped(self) -> list[Shipment]:
        return [shipment for shipment in self.problem.shipments if shipment.vehicle < 0]

    def cost_of(self, routes: list[Route]) -> float:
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
        return self.cost_of(self.routes)

    def elimination_bias(self, vehicle: Vehicle, size: int) -> float:
        """A made-up cost that drains short routes, as no one step could save their fixed cost."""
        if not self.elimination_weight:
            return 0.0
        fullness = (size - 2) / self.usual_size
        # Its slope is 0 at the usual size.
        return (
            self.elimination_weight
            * vehicle.fixed_cost
            * (fullness / (fullness + 0.5) - fullness / 4.5)
        )

    def underload_penalty(self, underload: float) -> float:
        """It is concave, so that one full route beats two that are half full."""
        return self.underload_weight * (2 * underload / (1 + underload)) if underload else 0.0

    def total_bias(self) -> float:
        """All that the search adds to the true cost, to steer itself."""
        total = 0.0
        if self.elimination_weight or self.underload_weight:
            self.pricer.work += len(self.routes) // 2
            for route in self.routes:
                total += self.elimination_bias(route.vehicle, route.size)
                total += self.underload_penalty(route.underload)
        return total

    def score(self, skipped: list[Shipment]) -> Score:
        score = Score(skipped)
        self.pricer.work += 3 * len(skipped)
        score.cost = self.cost()
        score.faults = self.infeasible_routes + max(
            self.active - self.problem.most_active_vehicles, 0
        )
        for route in self.routes:
            score.busy += route.last().prefix.busy
            if route.underload > 0 and route.is_feasible:
                score.underloaded_routes += 1
        score.faults += score.underloaded_routes
        for shipment in skipped:
            if shipment.rank == ON_BOARD:
                score.faults += 1
            elif shipment.rank == MANDATORY:
                score.mandatory_skipped += 1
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
