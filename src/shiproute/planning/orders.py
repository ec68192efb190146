"""Which vehicle makes which visits, in what order: all that is taken from a plan to be timed."""

from typing import NamedTuple, TypeVar

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._errors import OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._words import count, quote
from shiproute.codec.document_kinds import Solution
from shiproute.model.model import Model
from shiproute.model.shipments import Shipment, VisitRequest
from shiproute.model.vehicles import Vehicle

_Named = TypeVar("_Named", Vehicle, Shipment)


class Order(NamedTuple):
    vehicle: Vehicle
    stops: list[VisitRequest]
    # The route that it was read from, whose other fields are kept.
    message: ShipmentRoute | None = None


def read_orders(solution: Solution, model: Model, notify: OnNotice) -> list[Order]:
    is_lone = not isinstance(solution, OptimizeToursResponse)
    routes = solution.routes if isinstance(solution, OptimizeToursResponse) else [solution]
    finder, orders = _Finder(), dict[int, Order]()
    for position, route in enumerate(routes):
        prefix = "" if is_lone else f"routes[{position}]."
        if not (route.visits or route.vehicle_index or route.vehicle_label or is_lone):
            continue
        vehicle = finder.find(
            model.vehicles, "vehicle", route.vehicle_index, route.vehicle_label, prefix
        )
        stops = []
        for number, visit in enumerate(route.visits):
            here = f"{prefix}visits[{number}]."
            shipment = finder.find(
                model.shipments, "shipment", visit.shipment_index, visit.shipment_label, here
            )
            stops.append(_stop(shipment, visit, here))
        other = orders.get(vehicle.index)
        if other and other.stops and stops:
            cause = f"{vehicle.name} has a route already; a vehicleIndex that is left out is 0"
            raise ShiprouteError(cause, f"{prefix}vehicleIndex", "solution")
        if stops or not other:
            orders[vehicle.index] = Order(vehicle, stops, route)
    if finder.by_label:
        notify(ShiprouteWarning(f"{count(finder.by_label, 'label')} stood in for a missing index"))
    return list(orders.values())


def _stop(shipment: Shipment, visit: ShipmentRoute.Visit, prefix: str) -> VisitRequest:
    alternatives = shipment.pickups if visit.is_pickup else shipment.deliveries
    if not 0 <= (index := visit.visit_request_index) < len(alternatives):
        action = "pickup" if visit.is_pickup else "delivery"
        cause = f"{shipment.name} has no {action} {index}: it has {len(alternatives) or 'none'}"
        field = "visitRequestIndex" if alternatives else "isPickup"
        raise ShiprouteError(cause, prefix + field, "solution")
    return alternatives[index]


class _Finder:
    def __init__(self) -> None:
        self.by_label = 0
        self._labels: dict[str, dict[str, list[int]]] = {}

    def find(self, listed: list[_Named], noun: str, index: int, label: str, prefix: str) -> _Named:
        """JSON leaves out an index of 0, so there a label may name another."""
        if not 0 <= index < len(listed):
            cause = f"there is no {noun} {index}: the request has {len(listed) or 'none'}"
            raise ShiprouteError(cause, f"{prefix}{noun}Index", "solution")
        if not label or label == listed[index].label:
            return listed[index]
        if noun not in self._labels:
            self._labels[noun] = {}
            for each in listed:
                self._labels[noun].setdefault(each.label, []).append(each.index)
        holders = self._labels[noun].get(label, [])
        if not index and len(holders) == 1:
            self.by_label += 1
            return listed[holders[0]]
        if not holders and not listed[index].label:
            return listed[index]
        theirs = quote(listed[index].label) if listed[index].label else "no label"
        cause = f"the label is {quote(label)}, but {noun} {index} of the request has {theirs}"
        raise ShiprouteError(cause, f"{prefix}{noun}Label", "solution")
