"""The cheapest place for a shipment in a plan: the scan proposes, and the true price decides."""

from collections.abc import Callable

from shiproute.planning.search import settings
from shiproute.planning.search.cargo import are_incompatible
from shiproute.planning.search.numbers import INFINITY, Chance, is_cheaper
from shiproute.planning.search.place import Place
from shiproute.planning.search.plan import Plan
from shiproute.planning.search.problem import AT_DELIVERY, AT_PICKUP, Requirement, Shipment, Stop
from shiproute.planning.search.route import Route
from shiproute.planning.search.scan import Scan


class Insertion:
    plan: Plan
    chance: Chance
    scan: Scan
    # The most that a place may add.
    ceiling: float = 0
    # Unless it is 0, only one alternative is tried, and one kind of idle vehicle if that will do:
    # this one, counting round and round.
    choice: int = 0
    avoids_fees: bool = False
    # The best so far: the changed route, its place, and what it adds with the tie-break.
    best: Route | None = None
    place: Place
    to_beat: float = 0
    # How often, of late, the best place was on none of the neighbours' routes.
    far_wins: float = 0
    # Of a thorough search: the places that only the timing solver can judge; by how much a change
    # might lower the cost of other routes; and what tells it to give up.
    doubtful: list[Place]
    slack: float = 0
    is_late: Callable[[], bool] | None = None

    def __init__(self, plan: Plan, chance: Chance) -> None:
        self.plan, self.chance, self.scan = plan, chance, Scan(plan, chance)
        self.place, self.doubtful = Place(plan.problem.nowhere), []

    def find(self, shipment: Shipment, ceiling: float, only_on: int) -> bool:
        """A good place that adds at most the ceiling, or that mends a route. It may miss one.

        It is on the vehicle with that index, or on any if that is -1.
        """
        routes = self.plan.routes
        if only_on < 0 and self.plan.unsound and self._mend(shipment):
            return True
        self._begin(ceiling)
        if only_on >= 0:
            self._try_route(routes[only_on], shipment)
            return self.best is not None
        for index in range(min(len(shipment.neighbours), settings.NEIGHBOURS_TRIED)):
            vehicle = shipment.neighbours[index].vehicle
            if vehicle >= 0:
                self._try_route(routes[vehicle], shipment)
                if len(routes) <= settings.FEW_VEHICLES:
                    break
        is_needy = self.best is None and (ceiling == INFINITY or not self.scan.blinks)
        self._try_unused_vehicles(shipment)
        far_chance = settings.ALL_ROUTES_CHANCE + settings.FAR_WIN_WEIGHT * self.far_wins
        is_sample = self.chance.happens(far_chance)
        if is_needy or is_sample or len(routes) <= settings.FEW_VEHICLES:
            near = self.to_beat
            self._try_used_vehicles(shipment)
            if is_sample:
                won = 1.0 if self.to_beat < near else 0.0
                self.far_wins += (won - self.far_wins) / settings.FAR_TRIES_REMEMBERED
        return self.best is not None

    def find_thoroughly(
        self, shipment: Shipment, ceiling: float, slack: float, is_late: Callable[[], bool]
    ) -> bool:
        """The best place that is sure. Any that might be better is left in `doubtful`."""
        self.scan.blinks, self.doubtful, self.slack, self.is_late = False, [], slack, is_late
        # A good place first, as it rules out most others, of which a pair has very many.
        if len(shipment.seconds) or self.plan.unsound:
            self.find(shipment, ceiling, -1)
        else:
            self._begin(ceiling)
        self.scan.is_thorough = True
        self.plan.searches += 1
        self._try_used_vehicles(shipment)
        self._try_unused_vehicles(shipment)
        self.scan.is_thorough, self.is_late = False, None
        return self.best is not None

    def commit(self) -> float:
        """Gives what it adds."""
        assert self.best is not None
        self.plan.put(self.best)
        self.best = None
        return self.place.added

    def work(self) -> int:
        """That of its scans, and of all pricing for the plan."""
        pricer = self.plan.pricer
        return pricer.work + pricer.breaks.work + pricer.timing.work + self.scan.work

    def _begin(self, ceiling: float) -> None:
        self.plan.discard(self.best)
        self.best, self.ceiling = None, ceiling
        # With room for the tie-break, and for rounding.
        self.to_beat = ceiling + 1e-9 * abs(ceiling) + settings.TIE_ROOM
        self.plan.searches += 1

    def _mend(self, shipment: Shipment) -> bool:
        for route in self.plan.routes:
            if not route.is_sound:
                self._begin(INFINITY)
                self._try_stops(route, shipment)
                if self.best is not None:
                    return True
        return False

    def _try_used_vehicles(self, shipment: Shipment) -> None:
        for route in self.plan.routes:
            if not route.is_unused():
                self._try_route(route, shipment)

    def _try_unused_vehicles(self, shipment: Shipment) -> None:
        unused = self.plan.unused_vehicles()
        if self.choice and len(unused):
            self._try_route(self.plan.routes[unused[self.choice % len(unused)].index], shipment)
            if self.best is not None:
                return
        for vehicle in unused:
            self._try_route(self.plan.routes[vehicle.index], shipment)

    def _try_route(self, route: Route, shipment: Shipment) -> None:
        self.scan.work += 1
        if route.vehicle.tried_in != self.plan.searches and route.is_sound:
            route.vehicle.tried_in = self.plan.searches
            self._try_stops(route, shipment)

    def _try_stops(self, route: Route, shipment: Shipment) -> None:
        plan, vehicle = self.plan, route.vehicle
        if vehicle.is_closed or not shipment.allows(vehicle.index):
            return
        if self.avoids_fees and shipment.fee(vehicle.index) > 0:
            return
        if route.size == 2 and plan.active >= plan.problem.most_active_vehicles:
            return
        if plan.problem.has_types and not self._suits_types(route, shipment):
            return
        if plan.problem.span_price:
            plan.pricer.work += len(plan.routes)
            plan.span.gather(plan.routes, vehicle.index)
        is_rough = vehicle.needs_timing or plan.problem.has_types or vehicle.unloading_policy > 0
        self.scan.room = settings.SHORTLIST if is_rough else 1
        for first in shipment.firsts:
            if self._is_chosen(first, shipment.firsts):
                if len(shipment.seconds) == 0:
                    self._try_way(route, first, None)
                for second in shipment.seconds:
                    if self._is_chosen(second, shipment.seconds):
                        self._try_way(route, first, second)

    def _is_chosen(self, stop: Stop, alternatives: list[Stop]) -> bool:
        return self.choice == 0 or stop is alternatives[self.choice % len(alternatives)]

    def _suits_types(self, route: Route, shipment: Shipment) -> bool:
        for kind in route.types:
            if are_incompatible(shipment.type, kind, True):
                return False
        if not self.plan.pricer.waives_requirements:
            for need in shipment.type.requirements:
                if _lacks_company(route, shipment, need):
                    return False
        return True

    def _try_way(self, route: Route, first: Stop, second: Stop | None) -> None:
        scan = self.scan
        scan.cutoff, scan.count = self._cutoff(), 0
        if not scan.begin(route, first, second):
            return
        # A pair has so many places that a thorough scan must learn from their prices as it goes.
        step = 1 if scan.is_thorough and second is not None else route.size
        position = route.first_free()
        while position < route.size:
            scan.run(position, min(position + step, route.size))
            self._price_places(route)
            position += step

    def _cutoff(self) -> float:
        if not self.scan.is_thorough:
            return self.to_beat
        return (self.to_beat if self.best is None else self.place.added) + self.slack

    def _price_places(self, old: Route) -> None:
        scan = self.scan
        for index in range(scan.count):
            place = scan.places[index]
            if place.added < self._cutoff():
                if scan.is_thorough and self.is_late is not None and self.is_late():
                    break
                self._price_place(old, place)
        scan.count = 0
        if scan.is_thorough:
            scan.cutoff = self._cutoff()

    def _price_place(self, old: Route, place: Place) -> None:
        plan, route = self.plan, place.draft(self.plan)
        is_doubted = self.scan.is_thorough and (old.vehicle.needs_timing or self.slack > 0)
        if is_doubted:
            place.least = self._added(old, route, plan.pricer.least(route)) - self.slack
            if place.least >= self._cutoff() - self.slack:
                plan.discard(route)
                return
        place.added = INFINITY
        if plan.pricer.price(route):
            place.added = self._added(old, route, route.cost)
            added = place.added + settings.TIE_BREAK * (route.last().busy - old.last().busy)
            if added < self.to_beat and not is_cheaper(self.ceiling, place.added):
                plan.discard(self.best)
                self.best, self.to_beat = route, added
                self.place.copy_from(place)
        if is_doubted and is_cheaper(place.least, place.added):
            self.doubtful.append(Place(place.first).copy_from(place))
        if route is not self.best:
            plan.discard(route)

    def _added(self, old: Route, route: Route, cost: float) -> float:
        plan, added = self.plan, cost - old.cost
        added += plan.nudge(old.vehicle, route.size) - plan.nudge(old.vehicle, old.size)
        longer = plan.span.with_route(route) - plan.span.with_route(old)
        return added + plan.problem.span_price * longer


def _lacks_company(route: Route, shipment: Shipment, need: Requirement) -> bool:
    is_picked_up = shipment.firsts[0].is_pickup
    is_delivered = len(shipment.seconds) > 0 or not is_picked_up
    if need.moment == AT_PICKUP and not is_picked_up:
        return False
    if need.moment == AT_DELIVERY and not is_delivered:
        return False
    for kind in need.alternatives:
        if kind is shipment.type or kind in route.types:
            return False
    return True
