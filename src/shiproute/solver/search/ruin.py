"""The ruin step of SISR: adjacent string removal.

It takes strings of consecutive stops out of the routes near a seed. A shipment always leaves whole,
and no route loses a stop of its fixed prefix.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.numbers import RandomGenerator
from shiproute.solver.search.problem import SearchShipment
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.solution import Solution


class Ruin:
    solution: Solution
    rng: RandomGenerator
    # These are marked until they are off their routes.
    removed: list[SearchShipment]
    touched: list[SearchRoute]
    takes_predecessors: bool = False

    def __init__(self, solution: Solution, rng: RandomGenerator) -> None:
        self.solution, self.rng, self.removed, self.touched = solution, rng, [], []

    def around(self, seed: SearchShipment, served: int) -> list[SearchShipment]:
        """Gives those that it took out."""
        solution, rng = self.solution, self.rng
        longest = min(settings.LONGEST_STRING, max(served / max(solution.active, 1), 1.0))
        strings = string_count(rng, settings.MEAN_REMOVED, longest)
        is_whole = rng.bernoulli(settings.WHOLE_ROUTE_PROBABILITY)
        if solution.problem.has_long_chains:
            self.takes_predecessors = rng.bernoulli(settings.PREDECESSORS_PROBABILITY)
        self._take_tied(seed)
        for index in range(-1, len(seed.neighbours)):
            shipment = seed.neighbours[index] if index >= 0 else seed
            if shipment.is_marked or not solution.is_movable(shipment):
                continue
            route = solution.routes[shipment.vehicle]
            if self._is_touched(route) and route.size < settings.LONG_ROUTE:
                continue
            if is_whole and route.size < settings.HUGE_ROUTE:
                self._take_route(route)
            else:
                self._take_string(route, shipment, longest)
            strings, is_whole = strings - 1, False
            if not strings:
                break
        return self._finish()

    def routes_near(self, seed: SearchShipment, count: int) -> list[SearchShipment]:
        """Takes out so many whole routes, but not its own."""
        for shipment in seed.neighbours:
            if len(self.touched) < count and shipment.vehicle not in (-1, seed.vehicle):
                self._take_route(self.solution.routes[shipment.vehicle])
        return self._finish()

    def chains(self, seeds: list[SearchShipment]) -> list[SearchShipment]:
        """Takes out the whole chain of each, while there is room."""
        for seed in seeds:
            if len(self.removed) + len(seed.chain) <= settings.MOST_REMOVED_IN_CHAINS:
                for shipment in seed.chain:
                    self._take(shipment)
        return self._finish()

    def underloaded_routes(self) -> list[SearchShipment]:
        """Takes out each whole route that is under a minimum load."""
        for route in self.solution.routes:
            if route.underload > 0:
                self._take_route(route)
        return self._finish()

    def _take_route(self, route: SearchRoute) -> None:
        for position in range(route.first_free, route.size - 1):
            self._take(route.stop(position).shipment)

    def _take_string(self, route: SearchRoute, shipment: SearchShipment, longest: float) -> None:
        rng, free = self.rng, route.size - 1 - route.first_free
        at, other = shipment.first_position, shipment.last_position
        is_at_depot = route.stop(at).is_at_depot()
        if is_at_depot != route.stop(other).is_at_depot():
            at = other if is_at_depot else at
        elif at != other and rng.bernoulli(0.5):
            at = other
        most: int = int(longest + 0.5)
        length = 1 + rng.below(min(free, most))
        # A run of stops at one place belongs to shipments from all over.
        if route.stop(at).is_at_depot():
            for neighbour in [shipment, *shipment.neighbours[: length - 1]]:
                self._take(neighbour)
            return
        preserved = preserved_length(rng, length, free)
        lowest = max(route.first_free, at - length - preserved + 1)
        begin = lowest + rng.below(min(at, route.size - 1 - length - preserved) - lowest + 1)
        preserved_begin = begin + 1 + rng.below(max(length - 1, 1))
        for position in range(begin, begin + length + preserved):
            stop = route.stop(position)
            if preserved_begin <= position < preserved_begin + preserved or stop.is_at_depot():
                continue
            if not stop.shipment.type.is_helper or rng.bernoulli(settings.HELPER_PROBABILITY):
                self._take(stop.shipment)

    def _take(self, shipment: SearchShipment) -> None:
        if shipment.is_marked or not self.solution.is_movable(shipment):
            return
        shipment.is_marked = True
        self.removed.append(shipment)
        if not self._is_touched(self.solution.routes[shipment.vehicle]):
            self.touched.append(self.solution.routes[shipment.vehicle])
        self._take_tied(shipment)

    def _is_touched(self, route: SearchRoute) -> bool:
        # Compiled, this loop is many times as fast as `in`.
        for other in self.touched:
            if other is route:
                return True
        return False

    def _take_tied(self, shipment: SearchShipment) -> None:
        """Their times would keep it from going back any later than it was."""
        for successor in shipment.successors:
            if len(self.removed) < settings.MOST_REMOVED:
                self._take(successor)
        if self.takes_predecessors:
            for predecessor in shipment.predecessors:
                if len(self.removed) < settings.MOST_REMOVED:
                    self._take(predecessor)

    def _finish(self) -> list[SearchShipment]:
        """Takes the marked shipments off their routes."""
        while len(self.touched):
            self._shorten(self.touched.pop())
        removed, self.removed = self.removed, []
        for shipment in removed:
            shipment.is_marked = False
        return removed

    def _shorten(self, old: SearchRoute) -> None:
        solution, route = self.solution, self.solution.draft(old.vehicle)
        begin: int = 1
        for position in range(old.first_free, old.size - 1):
            if old.stop(position).shipment.is_marked:
                route.take(old, begin, position)
                begin = position + 1
        route.take(old, begin, old.size)
        solution.pricer.price(route)
        solution.put(route)
        if solution.problem.has_types:
            self._remove_unsupported(route)

    def _remove_unsupported(self, route: SearchRoute) -> None:
        """Those that have lost their helper, or else the helpers that nobody needs."""
        check, is_needed = self.solution.pricer.types, False
        for kind in route.types:
            is_needed = is_needed or len(kind.requirements) > 0
        is_lost = check.unmet is not None and check.unmet_at >= route.first_free
        for position in range(route.first_free, route.size - 1):
            shipment = route.stop(position).shipment
            is_unsupported = is_lost and shipment.type is route.stop(check.unmet_at).shipment.type
            if is_unsupported or (shipment.type.is_helper and not is_needed):
                self._take(shipment)


def string_count(rng: RandomGenerator, mean_removed: float, longest: float) -> int:
    count: int = int(1 + rng.uniform() * (4 * mean_removed / (1 + longest) - 1))
    return count


def preserved_length(rng: RandomGenerator, length: int, size: int) -> int:
    """Of the gap in a string of that length, on a route with so many stops."""
    preserved: int = 0
    if 1 < length < size and rng.bernoulli(settings.SPLIT_STRING_PROBABILITY):
        preserved = 1
        while length + preserved < size and rng.bernoulli(settings.SPLIT_GROWTH_PROBABILITY):
            preserved += 1
    return preserved
