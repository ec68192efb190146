"""What an order of stops does to loads, shipment types and the order of unloading."""

from shiproute.planning.search.numbers import INFINITY
from shiproute.planning.search.problem import (
    AT_DELIVERY,
    AT_PICKUP,
    FIRST_IN_FIRST_OUT,
    ON_THE_ROUTE,
    OWED,
    LoadLimit,
    Requirement,
    ShipmentType,
    Stop,
)
from shiproute.planning.search.route import LoadCurve, Route


def start_load(limit: LoadLimit, lowest: float, last: float) -> float:
    """The least that will do, for a load whose changes since the start are those."""
    return max(-lowest, limit.least_at_start, limit.least_at_end - last)


def peak_cost(limit: LoadLimit, lowest: float, highest: float, last: float) -> float:
    """Infinite if the load breaks the limit."""
    start = start_load(limit, lowest, last)
    peak = start + highest
    if peak > limit.most or start > limit.most_at_start or start + last > limit.most_at_end:
        return INFINITY
    return max(peak - limit.soft_most, 0.0) * limit.price_above_soft


def load_cost(route: Route) -> float:
    """Infinite if a load breaks a limit. It also sets the route's `peak_cost`."""
    route.peak_cost = carrying = 0.0
    for limit in route.vehicle.load_limits:
        change = lowest = highest = 0.0
        for position in range(1, route.size - 1):
            change += limit.demands[route.stop(position).number]
            lowest, highest = min(lowest, change), max(highest, change)
        route.peak_cost += peak_cost(limit, lowest, highest, change)
        if limit.prices_carrying:
            load = start_load(limit, lowest, change)
            for position in range(1, route.size):
                visit = route.visits[position]
                carrying += limit.per_meter.price(load) * visit.meters
                carrying += limit.per_second.price(load) * visit.seconds
                load += limit.demands[visit.stop.number]
    return route.peak_cost + carrying


def draw_load_curves(route: Route) -> None:
    """A move has the position of the visit that it leads to."""
    for index in range(len(route.vehicle.load_limits)):
        limit = route.vehicle.load_limits[index]
        if index == len(route.curves):
            route.curves.append(LoadCurve(2 * route.size))
        elif route.curves[index].room < route.size:
            route.curves[index] = LoadCurve(2 * route.size)
        curve = route.curves[index]
        change = lowest = highest = 0.0
        for position in range(1, route.size):
            lowest, highest = min(lowest, change), max(highest, change)
            curve.change[position] = change
            curve.lowest_before[position], curve.highest_before[position] = lowest, highest
            change += limit.demands[route.stop(position).number]
        lowest = highest = change
        for position in range(route.size - 1, 0, -1):
            change = curve.change[position]
            lowest, highest = min(lowest, change), max(highest, change)
            curve.lowest_after[position], curve.highest_after[position] = lowest, highest


def find_pairs(route: Route) -> None:
    begun: int = 0
    ended: int = 0
    for position in range(route.size):
        visit = route.visits[position]
        shipment, visit.partner = visit.stop.shipment, 0
        if visit.stop.is_pickup:
            shipment.picked_up_at = position
        elif shipment.picked_up_at:
            visit.partner = shipment.picked_up_at
            route.visits[visit.partner].partner = position
    for position in range(route.size):
        visit = route.visits[position]
        visit.stop.shipment.picked_up_at = 0
        if visit.partner > position:
            begun += 1
        elif visit.partner:
            ended += 1
        visit.pairs_begun, visit.pairs_ended = begun, ended


def may_unload_at(route: Route, first: int, second: int) -> bool:
    """Whether the unloading policy allows a new pair, before the visits at those positions."""
    pickup, delivery = route.visits[first - 1], route.visits[second - 1]
    if route.vehicle.unloading_policy == FIRST_IN_FIRST_OUT:
        return delivery.pairs_ended == pickup.pairs_begun
    return delivery.pairs_begun - pickup.pairs_begun == delivery.pairs_ended - pickup.pairs_ended


def unloads_in_order(route: Route) -> bool:
    # A queue is judged by the pairs before the pickup, and a stack by those after it.
    shift: int = 0 if route.vehicle.unloading_policy == FIRST_IN_FIRST_OUT else 1
    for position in range(1, route.size - 1):
        pickup = route.visits[position].partner
        if 0 < pickup < position and not may_unload_at(route, pickup + shift, position):
            return False
    return True


def are_incompatible(one: ShipmentType, other: ShipmentType, for_whole_route: bool) -> bool:
    if one is other:
        return False
    for rule in one.incompatibilities:
        if rule.is_for_whole_route == for_whole_route and rule in other.incompatibilities:
            return True
    return False


def bar_moves(route: Route, stop: Stop, is_alone: bool) -> None:
    """Marks those where the stop's shipment would come to ride with a type that it may not."""
    aboard: int = 0
    kind = stop.shipment.type
    is_bound = len(kind.incompatibilities) > 0 and stop.shipment.rank != OWED
    for position in range(1, route.size):
        visit = route.visits[position]
        visit.is_barred = is_bound and are_incompatible(kind, visit.stop.shipment.type, False)
        if visit.is_barred and not visit.stop.is_pickup and not visit.partner:
            aboard += 1
    for position in range(1, route.size):
        visit = route.visits[position]
        change: int = (1 if visit.stop.is_pickup else -1) if visit.is_barred else 0
        visit.is_barred, aboard = aboard > 0, aboard + change
    # A lone delivery is aboard from the start, and a lone pickup until the end.
    is_barred = False
    for step in range(1, route.size if is_alone and is_bound else 0):
        visit = route.visits[route.size - step if stop.is_pickup else step]
        visit.is_barred = is_barred = is_barred or visit.is_barred


class TypeCheck:
    """Follows the shipment types along a route."""

    has_clash: bool = False
    # The first requirement that is not met, and the position of the visit that has it.
    unmet: Requirement | None = None
    unmet_at: int = 0

    def run(self, route: Route) -> None:
        """The route's pairs must have been found. It also sets the route's `types`."""
        self.has_clash, self.unmet = False, None
        route.types.clear()
        for position in range(1, route.size - 1):
            visit = route.visits[position]
            kind = visit.stop.shipment.type
            if not kind.on_route:
                route.types.append(kind)
                self._count(kind, True, 1)
            kind.on_route += 1
            if not visit.stop.is_pickup and not visit.partner:
                self._load(kind)
        for position in range(1, route.size - 1):
            stop = route.stop(position)
            kind = stop.shipment.type
            if stop.is_pickup:
                self._load(kind)
            else:
                kind.aboard -= 1
                if not kind.aboard:
                    self._count(kind, False, -1)
            for need in kind.requirements:
                if self.unmet is None and not _is_met(need, stop.is_pickup):
                    self.unmet, self.unmet_at = need, position
        for kind in route.types:
            kind.on_route = kind.aboard = 0
            for rule in kind.incompatibilities:
                rule.present = 0

    def _load(self, kind: ShipmentType) -> None:
        if not kind.aboard:
            self._count(kind, False, 1)
        kind.aboard += 1

    def _count(self, kind: ShipmentType, for_whole_route: bool, change: int) -> None:
        for rule in kind.incompatibilities:
            if rule.is_for_whole_route == for_whole_route:
                rule.present += change
                if rule.present > 1:
                    self.has_clash = True


def _is_met(need: Requirement, is_pickup: bool) -> bool:
    if need.moment == (AT_DELIVERY if is_pickup else AT_PICKUP):
        return True
    for kind in need.alternatives:
        if (kind.on_route if need.moment == ON_THE_ROUTE else kind.aboard) > 0:
            return True
    return False
