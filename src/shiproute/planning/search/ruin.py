"""Takes strings of stops out of neighbouring routes."""

from shiproute.planning.search import settings
from shiproute.planning.search.numbers import Chance
from shiproute.planning.search.plan import Plan
from shiproute.planning.search.problem import Shipment
from shiproute.planning.search.route import Route


class Ruin:
    plan: Plan
    chance: Chance
    # These are marked until they are off their routes.
    removed: list[Shipment]
    touched: list[Route]

    def __init__(self, plan: Plan, chance: Chance) -> None:
        self.plan, self.chance, self.removed, self.touched = plan, chance, [], []

    def around(self, seed: Shipment, served: int) -> list[Shipment]:
        """Gives those that it took out."""
        plan, chance = self.plan, self.chance
        longest = min(settings.LONGEST_STRING, max(served / max(plan.active, 1), 1.0))
        most_strings = 4 * settings.MEAN_REMOVED / (1 + longest) - 1
        strings: int = int(1 + chance.fraction() * most_strings)
        is_whole = chance.happens(settings.WHOLE_ROUTE_CHANCE)
        self._take_successors(seed)
        for index in range(-1, len(seed.neighbours)):
            shipment = seed.neighbours[index] if index >= 0 else seed
            if shipment.vehicle < 0 or shipment.is_marked:
                continue
            route = plan.routes[shipment.vehicle]
            if route in self.touched and route.size < settings.LONG_ROUTE:
                continue
            if is_whole and route.size < settings.HUGE_ROUTE:
                self._take_route(route)
            else:
                self._take_string(route, shipment, longest)
            strings, is_whole = strings - 1, False
            if not strings:
                break
        return self._finish()

    def routes_near(self, seed: Shipment, count: int) -> list[Shipment]:
        """Takes out so many whole routes, but not its own."""
        for shipment in seed.neighbours:
            if len(self.touched) < count and shipment.vehicle not in (-1, seed.vehicle):
                self._take_route(self.plan.routes[shipment.vehicle])
        return self._finish()

    def _take_route(self, route: Route) -> None:
        for position in range(route.first_free(), route.size - 1):
            self._take(route.stop(position).shipment)

    def _take_string(self, route: Route, shipment: Shipment, longest: float) -> None:
        chance, free = self.chance, route.size - 1 - route.first_free()
        at, other = shipment.first_position, shipment.last_position
        is_crowded = route.stop(at).is_crowded()
        if is_crowded != route.stop(other).is_crowded():
            at = other if is_crowded else at
        elif at != other and chance.happens(0.5):
            at = other
        length = 1 + chance.below(min(free, round(longest)))
        gap: int = 0
        # A run of stops at one place belongs to shipments from all over.
        if route.stop(at).is_crowded():
            for neighbour in [shipment, *shipment.neighbours[: length - 1]]:
                self._take(neighbour)
            return
        if 1 < length < free and chance.happens(settings.GAP_CHANCE):
            gap = 1
            while length + gap < free and chance.happens(settings.GAP_GROWTH_CHANCE):
                gap += 1
        lowest = max(route.first_free(), at - length - gap + 1)
        begin = lowest + chance.below(min(at, route.size - 1 - length - gap) - lowest + 1)
        gap_begin = begin + 1 + chance.below(max(length - 1, 1))
        for position in range(begin, begin + length + gap):
            stop = route.stop(position)
            if gap_begin <= position < gap_begin + gap or stop.is_crowded():
                continue
            if not stop.shipment.type.is_helper or chance.happens(settings.HELPER_CHANCE):
                self._take(stop.shipment)

    def _take(self, shipment: Shipment) -> None:
        if shipment.is_marked or shipment.vehicle < 0:
            return
        shipment.is_marked = True
        self.removed.append(shipment)
        if self.plan.routes[shipment.vehicle] not in self.touched:
            self.touched.append(self.plan.routes[shipment.vehicle])
        self._take_successors(shipment)

    def _take_successors(self, shipment: Shipment) -> None:
        """Their times would keep it from going back any later than it was."""
        for successor in shipment.successors:
            if len(self.removed) < settings.MOST_REMOVED:
                self._take(successor)

    def _finish(self) -> list[Shipment]:
        """Takes the marked shipments off their routes."""
        while len(self.touched):
            self._shorten(self.touched.pop())
        removed, self.removed = self.removed, []
        for shipment in removed:
            shipment.is_marked = False
        return removed

    def _shorten(self, old: Route) -> None:
        plan, route = self.plan, self.plan.draft(old.vehicle)
        route.take(old, 1, old.first_free())
        for position in range(old.first_free(), old.size):
            if not old.stop(position).shipment.is_marked:
                route.take(old, position, position + 1)
        plan.pricer.price(route)
        plan.put(route)
        if plan.problem.has_types:
            self._take_strays(route)

    def _take_strays(self, route: Route) -> None:
        """Those that have lost their helper, or else the helpers that nobody needs."""
        check, is_needed = self.plan.pricer.types, False
        for kind in route.types:
            is_needed = is_needed or len(kind.requirements) > 0
        is_lost = check.unmet is not None and check.unmet_at >= route.first_free()
        for position in range(route.first_free(), route.size - 1):
            shipment = route.stop(position).shipment
            is_stray = is_lost and shipment.type is route.stop(check.unmet_at).shipment.type
            if is_stray or (shipment.type.is_helper and not is_needed):
                self._take(shipment)
