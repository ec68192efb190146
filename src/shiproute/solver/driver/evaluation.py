"""Exact evaluation: the scheduling MIP times the routes whose own times may not be optimal.

It is asked only where a route's cost is above its lower bound, and its answers are remembered.
"""

import math
from contextlib import suppress
from itertools import product

from shiproute._support.stopping import stopping_when
from shiproute.solver.driver.deadline import Deadline
from shiproute.solver.driver.translation import Translation
from shiproute.solver.problem.itinerary import Itinerary, Timing, itineraries
from shiproute.solver.schedule.timing.choose import cheapest_times, tied_groups
from shiproute.solver.schedule.timing.program import OutOfTime
from shiproute.solver.search.exact_insertion import ExactInsertion
from shiproute.solver.search.insertion import Insertion
from shiproute.solver.search.numbers import RandomGenerator, is_cheaper
from shiproute.solver.search.position import InsertionPosition
from shiproute.solver.search.problem import SearchShipment, SearchStop, SearchVehicle
from shiproute.solver.search.route import SearchRoute, TakenBreak
from shiproute.solver.search.score import Score
from shiproute.solver.search.solution import Solution
from shiproute.solver.search.timing import accept_times


class ExactEvaluator:
    def __init__(
        self, translation: Translation, deadline: Deadline | None = None, seed: int = 0
    ) -> None:
        self.translation, self._problem = translation, translation.problem
        self.solution = Solution(translation.problem)
        self.insertion = Insertion(self.solution, RandomGenerator(1, seed))
        self.exact, self.seed = ExactInsertion(self.insertion), seed
        self.deadline = deadline or Deadline()
        # How much the MIP may still be asked, as `effort` counts it. Past that, the search's
        # own times stand for the routes that are feasible.
        self.allowance = math.inf
        self._needs_timing = any(vehicle.needs_timing for vehicle in translation.vehicles)
        self._timings: dict[object, list[Timing] | None] = {}

    def is_late(self) -> bool:
        return self.deadline.has_passed()

    def score(self) -> Score:
        return self.solution.score(self.solution.skipped())

    def driven(self) -> list[SearchRoute]:
        return [route for route in self.solution.routes if route.is_driven]

    def itineraries(self, routes: list[SearchRoute]) -> list[Itinerary]:
        return itineraries(list(map(self.translation.order_of, routes)), self.translation.scenario)

    def retime(self) -> None:
        """Gives each route its cheapest times, or marks it infeasible. Raises `OutOfTime`."""
        is_spanned = self._problem.span_price and self._needs_timing
        if self.solution.infeasible_routes or not is_spanned:
            for group in self._tied_groups():
                self._retime_group(group)
        if is_spanned and not self.solution.infeasible_routes and (routes := self.driven()):
            self._retime_group(routes)

    def _tied_groups(self) -> list[list[SearchRoute]]:
        routes = self.driven()
        if not self._problem.has_precedences:
            return [[route] for route in routes if not route.is_exact]
        orders = list(map(self.translation.order_of, routes))
        groups = tied_groups(orders, self.translation.scenario.model)
        return [[routes[position] for position in group] for group in groups]

    def _lower_bound(self, route: SearchRoute) -> SearchRoute:
        """A copy, whose cost no timing can beat. It is infinite if there is surely none."""
        return self.solution.lower_bound(route.vehicle, route.stops())

    def _is_proven_by_bound(self, route: SearchRoute) -> bool:
        """Whether its times are surely the cheapest, or it surely has none."""
        least = self._lower_bound(route)
        if not route.is_feasible:
            return least.cost == math.inf
        is_shortest = route.length <= least.length or not self._problem.span_price
        return is_shortest and not is_cheaper(least.cost, route.cost)

    def _retime_group(self, group: list[SearchRoute]) -> None:
        is_alone = len(group) == 1
        if is_alone and (group[0].is_exact or self._is_proven_by_bound(group[0])):
            group[0].is_exact = True
            return
        key = tuple((route.vehicle.index, *route.stops()) for route in group)
        if key not in self._timings:
            if not is_alone and any(self._lower_bound(route).cost == math.inf for route in group):
                self._timings[key] = None
            elif effort(group) <= self.allowance or not all(route.is_feasible for route in group):
                self._timings[key] = self._cheapest_timings(group)
            else:
                return
        timings = self._timings[key]
        for position, old in enumerate(group):
            route = self.timed(old.vehicle, old.stops(), timings[position] if timings else None)
            route.is_exact = is_alone
            self.solution.put(route)

    def timed(
        self, vehicle: SearchVehicle, stops: list[SearchStop], timing: Timing | None
    ) -> SearchRoute:
        """With those times, which are taken on trust. With none, it is infeasible."""
        route = self.solution.priced(vehicle, stops)
        route.is_feasible = route.is_exact = False
        if timing and self.solution.pricer.price_order(route):
            _give_times(route, timing)
        return route

    def _cheapest_timings(self, group: list[SearchRoute]) -> list[Timing] | None:
        if self.is_late():
            raise OutOfTime
        self.allowance -= effort(group)
        model = self.translation.scenario.model
        price = model.cost_per_global_hour
        routes, deadline = self.itineraries(group), self.deadline.wall_clock()
        with suppress(OutOfTime), stopping_when(self.is_late):
            timed = cheapest_times(routes, model, price, deadline, holds_flags=True)
            if not timed or timed.is_proven:
                return timed.timings if timed else None
        self.deadline.was_reached = True
        raise OutOfTime

    def try_to_retime(self) -> None:
        """If the time runs out, the search's own times stand."""
        with suppress(OutOfTime):
            self.retime()

    def adopt(self, orders: dict[SearchVehicle, list[SearchStop]]) -> bool:
        """Gives vehicles those stops after their fixed ones, unless that breaks something."""
        solution, broken = self.solution, self.solution.infeasible_routes
        solution.keep()
        for vehicle, stops in orders.items():
            solution.put(solution.priced(vehicle, vehicle.fixed_prefix + stops))
        self.try_to_retime()
        is_feasible = all(solution.routes[vehicle.index].is_feasible for vehicle in orders)
        if (
            is_feasible
            and solution.infeasible_routes <= broken
            and solution.active <= solution.problem.most_active_vehicles
        ):
            solution.keep()
            return True
        solution.undo()
        return False

    def slack(self) -> float:
        """The most that ties between routes add to the cost, and so that a new stop might save."""
        problem, solution = self._problem, self.solution
        if not (self._needs_timing and (problem.span_price or problem.has_precedences)):
            return 0
        least = [
            self._lower_bound(route) if route.is_feasible else route for route in solution.routes
        ]
        return max(solution.cost() - solution.cost_of(least), 0)

    def put(self, place: InsertionPosition) -> float | None:
        """Gives what it truly adds, or None if it breaks something. The caller may undo it."""
        solution, route = self.solution, place.draft(self.solution)
        cost, infeasible_routes = solution.cost(), solution.infeasible_routes
        solution.pricer.price(route)
        solution.put(route)
        try:
            self.retime()
        except OutOfTime:
            solution.undo()
            raise
        is_feasible = (
            solution.routes[place.vehicle].is_feasible
            and solution.infeasible_routes <= infeasible_routes
        )
        return solution.cost() - cost if is_feasible else None

    def timed_routes(self, only: list[SearchRoute] | None = None) -> list[tuple[Itinerary, Timing]]:
        self.solution.set_plain_times()
        routes = only or self.driven()
        return list(zip(self.itineraries(routes), map(times_of, routes), strict=True))


def effort(routes: list[SearchRoute]) -> float:
    """Of the scheduling MIP, in units of a millisecond or two. It grows with its choices."""
    choices = sum(route.size * len(route.vehicle.breaks) for route in routes)
    if any(route.vehicle.max_time_between_breaks < math.inf for route in routes):
        choices *= 2
    windows = sum(len(stop.windows or ()) for route in routes for stop in route.stops())
    return 3 + sum(route.size for route in routes) / 20 + choices + windows


def alternatives_of(shipment: SearchShipment) -> list[list[SearchStop]]:
    """Each choice of its alternatives."""
    stops = filter(None, (shipment.first_alternatives, shipment.second_alternatives))
    return list(map(list, product(*stops)))


def _give_times(route: SearchRoute, timing: Timing) -> None:
    for position, moment in enumerate(timing.times[: route.size]):
        route.set_time(position, moment)
    route.breaks = [TakenBreak() for _ in timing.breaks]
    for taken, (start, length) in zip(route.breaks, timing.breaks, strict=True):
        taken.start, taken.length = start, length
    accept_times(route)


def times_of(route: SearchRoute) -> Timing:
    breaks = route.breaks[: len(route.vehicle.breaks)]
    return Timing(
        list(map(int, route.times())),
        [(int(taken.start), int(taken.length)) for taken in breaks],
    )
