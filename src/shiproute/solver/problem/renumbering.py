"""Finds a plan's shipments and vehicles in a request that may have been edited since.

Taking one out of a request changes the index of all that follow it, so only labels can tell.
"""

from collections.abc import Container, Iterable
from functools import cached_property
from itertools import pairwise
from operator import attrgetter, itemgetter
from typing import Generic, TypeVar

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.bulk import grouped
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle

Named = TypeVar("Named", Vehicle, Shipment, VisitRequest)
# An index and a label, as a plan or a sheet states them.
Mention = tuple[int, str]


def routes_of(solution: RouteOrResponse) -> list[ShipmentRoute]:
    return solution.routes[:] if isinstance(solution, OptimizeToursResponse) else [solution]


def vehicle_mentions(solution: RouteOrResponse) -> set[Mention]:
    routes = routes_of(solution)
    return {(r.vehicle_index, r.vehicle_label) for r in routes if r.visits or r.vehicle_label}


def shipment_mentions(solution: RouteOrResponse) -> set[Mention]:
    skipped = solution.skipped_shipments if isinstance(solution, OptimizeToursResponse) else ()
    visits = (visit for route in routes_of(solution) for visit in route.visits)
    return {(visit.shipment_index, visit.shipment_label) for visit in visits} | {
        (entry.index, entry.label) for entry in skipped
    }


class Renumbering(Generic[Named]):
    def __init__(self, listed: list[Named], mentions: Iterable[Mention]) -> None:
        self._listed: list[Named] = listed
        self._mentions = list(mentions)
        # Those whose index cannot be meant as it stands.
        self.misfits = {mention for mention in self._mentions if not self._fits(*mention)}

    @cached_property
    def _holders(self) -> dict[str, list[Named]]:
        return grouped(self._listed, attrgetter("label"))

    @cached_property
    def _by_label(self) -> dict[Mention, Named]:
        """Several of one label keep their order, unless one of them has come or gone."""
        found: dict[Mention, Named] = {}
        for label, stated in grouped(sorted(self._mentions), itemgetter(1)).items():
            if label and len(stated) == len(self.holders(label)):
                found.update(zip(stated, self.holders(label), strict=True))
        return found

    def _fits(self, index: int, label: str) -> bool:
        if not 0 <= index < len(self._listed):
            return False
        own = self._listed[index].label
        return label in ("", own) or not (own or label in self._holders)

    def holders(self, label: str) -> list[Named]:
        return self._holders.get(label, [])

    def by_label(self, mention: Mention) -> Named | None:
        return self._by_label.get(mention)

    def is_gone(self, mention: Mention) -> bool:
        return mention in self.misfits and bool(mention[1]) and mention[1] not in self._holders

    def is_an_edit(self, earlier: Container[Mention]) -> bool:
        """Whether the request has changed, rather than someone having slipped in the plan.

        `earlier` has the mentions of plans that are known to have been right.
        """
        gone = sum(map(self.is_gone, self.misfits))
        if not self.misfits or 2 * gone > len(self._mentions):
            return False
        if all(mention in earlier for mention in self.misfits):
            return True
        if not all(self.is_gone(each) or self.by_label(each) for each in self.misfits):
            return False
        pairs = sorted((index, holder.index) for (index, _), holder in self._by_label.items())
        keeps_order = all(a < c and b < d for (a, b), (c, d) in pairwise(pairs))
        moved = len(self.misfits) - gone
        is_shorter = max(self._mentions)[0] >= len(self._listed)
        return keeps_order and (is_shorter or (moved > 0 and len(self.misfits) > 1))
