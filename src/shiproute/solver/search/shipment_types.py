"""Incompatibilities and requirements between shipment types."""

from shiproute.solver.search.problem import (
    AT_DELIVERY,
    AT_PICKUP,
    ON_THE_ROUTE,
    SearchRequirement,
    ShipmentType,
)
from shiproute.solver.search.route import SearchRoute


def are_incompatible(one: ShipmentType, other: ShipmentType, for_whole_route: bool) -> bool:
    if one is other:
        return False
    for rule in one.incompatibilities:
        if rule.is_for_whole_route == for_whole_route and rule in other.incompatibilities:
            return True
    return False


class TypeCheck:
    """Follows the shipment types along a route."""

    has_conflict: bool = False
    # The first requirement that is not met, and the position of the visit that has it.
    unmet: SearchRequirement | None = None
    unmet_at: int = 0

    def run(self, route: SearchRoute) -> None:
        """The route's pairs must have been found. It also sets the route's `types`."""
        self.has_conflict, self.unmet = False, None
        route.types.clear()
        for position in range(1, route.size - 1):
            visit = route.visits[position]
            kind = visit.stop.shipment.type
            if not kind.on_route:
                route.types.append(kind)
                self._count(kind, True, 1)
            kind.on_route += 1
            if not visit.stop.is_pickup and not visit.pairing.partner:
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
                    self.has_conflict = True


def _is_met(need: SearchRequirement, is_pickup: bool) -> bool:
    if need.moment == (AT_DELIVERY if is_pickup else AT_PICKUP):
        return True
    for kind in need.alternatives:
        if (kind.on_route if need.moment == ON_THE_ROUTE else kind.aboard) > 0:
            return True
    return False
