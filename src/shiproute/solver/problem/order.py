"""Which vehicle makes which visits, in what order: all that is taken from a plan to be timed."""

import copy
from collections.abc import Container, Iterator
from itertools import pairwise
from typing import Generic, Literal, NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.errors import OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.words import count, quote
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.request.model import Model
from shiproute.core.request.places import Move
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.solver.problem.legs.earlier_plans import EarlierPlans
from shiproute.solver.problem.renumbering import (
    Mention,
    Named,
    Renumbering,
    routes_of,
    shipment_mentions,
    vehicle_mentions,
)

# What the stated times count for: all they can, all if they hold and else a tie-break, or nothing.
StatedTimes = Literal["keep", "prefer", "ignore"]

_MOST_NAMED = 5


class Stated(NamedTuple):
    """The times that the input gives a route."""

    # By event: the start is 0, the first visit 1, and the end last.
    times: dict[int, int]
    # The start and the length of each.
    breaks: list[tuple[int, int]]
    # Whether they come from a sheet for a route whose stops are those of an earlier plan.
    is_unedited: bool = False


class Order(NamedTuple):
    vehicle: Vehicle
    stops: list[VisitRequest]
    # The route that it was read from, whose other fields are kept.
    message: ShipmentRoute | None = None
    stated: Stated | None = None

    @property
    def is_driven(self) -> bool:
        return bool(self.stops) or (self.vehicle.used_if_empty and not self.vehicle.ignore)

    def moves(self) -> list[Move]:
        return [(self.vehicle, *ends) for ends in pairwise((None, *self.stops, None))]


def read_orders(
    solution: RouteOrResponse, model: Model, notify: OnNotice, earlier: EarlierPlans | None = None
) -> list[Order]:
    """With `earlier`, the request may have been edited since the plan was made."""
    is_lone = not isinstance(solution, OptimizeToursResponse)
    known = (earlier.vehicle_mentions, earlier.shipment_mentions) if earlier else (None, None)
    vehicles = _Finder(model.vehicles, "vehicle", vehicle_mentions(solution), known[0])
    shipments = _Finder(model.shipments, "shipment", shipment_mentions(solution), known[1])
    orders: dict[int, Order] = {}
    for position, route in enumerate(routes_of(solution)):
        prefix = "" if is_lone else f"routes[{position}]."
        mention = route.vehicle_index, route.vehicle_label
        if not (route.visits or is_lone) and (not any(mention) or vehicles.drops(mention)):
            continue
        vehicle, stops, kept = vehicles.find(mention, prefix), [], []
        for number, visit in enumerate(route.visits):
            here = f"{prefix}visits[{number}]."
            mention = visit.shipment_index, visit.shipment_label
            if not shipments.drops(mention):
                stops.append(_stop(shipments.find(mention, here), visit, here))
                kept.append(visit)
        other = orders.get(vehicle.index)
        if other and other.stops and stops:
            cause = f"{vehicle.name} has a route already; a vehicleIndex that is left out is 0"
            raise ShiprouteError(cause, f"{prefix}vehicleIndex", "solution")
        if stops or not other:
            orders[vehicle.index] = Order(vehicle, stops, _with_only(kept, route))
    if by_label := vehicles.by_label + shipments.by_label:
        notify(ShiprouteWarning(f"{count(by_label, 'label')} stood in for a missing index"))
    for notice_text in (*vehicles.notice_texts(), *shipments.notice_texts()):
        notify(ShiprouteWarning(notice_text))
    return list(orders.values())


def stated_in(route: ShipmentRoute) -> Stated:
    times = {
        event: visit.start_time.seconds
        for event, visit in enumerate(route.visits, 1)
        if visit.HasField("start_time")
    }
    if route.HasField("vehicle_start_time"):
        times[0] = route.vehicle_start_time.seconds
    if route.HasField("vehicle_end_time"):
        times[len(route.visits) + 1] = route.vehicle_end_time.seconds
    rests = (each for each in route.breaks if each.HasField("start_time"))
    return Stated(times, [(each.start_time.seconds, each.duration.seconds) for each in rests])


def _with_only(visits: list[ShipmentRoute.Visit], route: ShipmentRoute) -> ShipmentRoute:
    if len(visits) < len(route.visits):
        route = copy.deepcopy(route)
        del route.visits[:]
        route.visits.extend(visits)
    return route


def _stop(shipment: Shipment, visit: ShipmentRoute.Visit, prefix: str) -> VisitRequest:
    alternatives = shipment.pickups if visit.is_pickup else shipment.deliveries
    if not 0 <= (index := visit.visit_request_index) < len(alternatives):
        action = "pickup" if visit.is_pickup else "delivery"
        cause = f"{shipment.name} has no {action} {index}: it has {len(alternatives) or 'none'}"
        field = "visitRequestIndex" if alternatives else "isPickup"
        raise ShiprouteError(cause, prefix + field, "solution")
    return alternatives[index]


def edit_notice_text(noun: str, dropped: set[str]) -> str:
    """For an order that is older than its request."""
    notice_text = f"the request's {noun}s have changed since, so labels decide and indices do not"
    if not dropped:
        return notice_text
    names = ", ".join(map(quote, sorted(dropped)[:_MOST_NAMED]))
    more = f" and {len(dropped) - _MOST_NAMED:,} more" * (len(dropped) > _MOST_NAMED)
    return f"{notice_text}; left out, as the request no longer has them: {names}{more}"


def untraceable(noun: str, index: int, label: str) -> str:
    if not label:
        return f"the request's {noun}s have changed since, and {noun} {index} has no label to go by"
    return f"the request's {noun}s have changed since, and {quote(label)} does not tell which it is"


class _Finder(Generic[Named]):
    def __init__(
        self,
        listed: list[Named],
        noun: str,
        mentions: set[Mention],
        earlier: Container[Mention] | None,
    ) -> None:
        self._listed: list[Named] = listed
        self._noun = noun
        self._renumbering: Renumbering[Named] = Renumbering(listed, mentions)
        self._is_edited = earlier is not None and self._renumbering.is_an_edit(earlier)
        self._is_shorter = any(index >= len(listed) for index, _ in mentions)
        self._dropped: set[str] = set()
        self.by_label = 0

    def drops(self, mention: Mention) -> bool:
        is_gone = self._is_edited and self._renumbering.is_gone(mention)
        if is_gone:
            self._dropped.add(mention[1])
        return is_gone

    def notice_texts(self) -> Iterator[str]:
        if self._is_edited:
            yield edit_notice_text(self._noun, self._dropped)
        elif self._is_shorter:
            yield (
                f"the plan has more {self._noun}s than the request, and no labels to follow them "
                "by; its indices are taken as they stand"
            )

    def find(self, mention: Mention, prefix: str) -> Named:
        """JSON leaves out an index of 0, so there a label may name another."""
        (index, label), listed, noun = mention, self._listed, self._noun
        if self._is_edited and (found := self._renumbering.by_label(mention)):
            return found
        if not 0 <= index < len(listed):
            cause = f"there is no {noun} {index}: the request has {len(listed) or 'none'}"
            raise ShiprouteError(cause, f"{prefix}{noun}Index", "solution")
        if self._is_edited:
            raise ShiprouteError(untraceable(noun, *mention), f"{prefix}{noun}Label", "solution")
        if mention not in self._renumbering.misfits:
            return listed[index]
        if not index and len(holders := self._renumbering.holders(label)) == 1:
            self.by_label += 1
            return holders[0]
        theirs = quote(listed[index].label) if listed[index].label else "no label"
        cause = f"the label is {quote(label)}, but {noun} {index} of the request has {theirs}"
        raise ShiprouteError(cause, f"{prefix}{noun}Label", "solution")
