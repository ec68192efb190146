"""Finds the plan's vehicles and shipments in the request as it now stands."""

from collections.abc import Iterable
from typing import NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import named, quote, suggestion
from shiproute.model.model import Model
from shiproute.model.shipments import Shipment, VisitRequest
from shiproute.model.vehicles import Vehicle
from shiproute.planning.orders.renumbering import (
    Mention,
    Named,
    Renumbering,
    shipment_mentions,
    vehicle_mentions,
)


class PlannedVisit(NamedTuple):
    message: ShipmentRoute.Visit
    # None if the request no longer has it.
    stop: VisitRequest | None
    start: int
    end: int


class PlannedRoute(NamedTuple):
    message: ShipmentRoute
    # None if the request no longer has it.
    vehicle: Vehicle | None
    visits: list[PlannedVisit]


def used_routes(plan: OptimizeToursResponse) -> list[ShipmentRoute]:
    """Refuses a plan that does not say when things happen."""
    routes = []
    for position, route in enumerate(plan.routes):
        if not (route.visits or route.HasField("vehicle_start_time")):
            continue
        is_timed = route.HasField("vehicle_start_time") and route.HasField("vehicle_end_time")
        if not (is_timed and all(visit.HasField("start_time") for visit in route.visits)):
            cause, fix = "the route lacks times", "Run `shiproute schedule` on the plan first"
            raise ShiprouteError(cause, f"routes[{position}]", "plan", fix=fix)
        routes.append(route)
    return routes


def match_routes(plan: OptimizeToursResponse, model: Model) -> list[PlannedRoute]:
    vehicles = _match(model.vehicles, "vehicle", vehicle_mentions(plan))
    shipments = _match(model.shipments, "shipment", shipment_mentions(plan))
    if shipments and not any(shipments.values()):
        cause = "the request has none of its shipments"
        raise ShiprouteError(cause, source="plan", fix="Give a plan for this request")
    routes = []
    for route in used_routes(plan):
        vehicle, visits = vehicles.get((route.vehicle_index, route.vehicle_label)), []
        if not route.visits and not route.vehicle_label:
            vehicle = next(iter(model.vehicles[route.vehicle_index :]), None)
        for number, visit in enumerate(route.visits, 1):
            stop = _stop(shipments[visit.shipment_index, visit.shipment_label], visit)
            start = visit.start_time.seconds
            end = start + (stop.duration_on(vehicle) if stop and vehicle else 0)
            if route.transitions[number:] and route.transitions[number].HasField("start_time"):
                end = route.transitions[number].start_time.seconds
            visits.append(PlannedVisit(visit, stop, start, end))
        routes.append(PlannedRoute(route, vehicle, visits))
    _refuse_repeats(routes)
    return routes


def _match(listed: list[Named], noun: str, mentions: set[Mention]) -> dict[Mention, Named | None]:
    """Matches by label. An index counts only where nothing shows that indices have changed."""
    known, found = Renumbering(listed, mentions), dict[Mention, Named | None]()
    last = max(mentions, default=(0, ""))
    for mention in sorted(mentions):
        index, label = mention
        if (by_label := known.by_label(mention)) or known.is_gone(mention):
            found[mention] = by_label
        elif not any(index >= earlier for earlier, _ in known.misfits) and (
            label or last not in known.misfits
        ):
            found[mention] = listed[index]
        else:
            why = f"several are labelled {quote(label)}" if label else "it has no label"
            cause = f"the {noun}s have changed, and {noun} {index} cannot be followed: {why}"
            fix = f"Keep it in its place in the request; to cancel a {noun}, set its `ignore`"
            raise ShiprouteError(cause, source="plan", fix=fix)
    return found


def _stop(shipment: Shipment | None, visit: ShipmentRoute.Visit) -> VisitRequest | None:
    if not shipment or shipment.ignore:
        return None
    alternatives = shipment.pickups if visit.is_pickup else shipment.deliveries
    if 0 <= visit.visit_request_index < len(alternatives):
        return alternatives[visit.visit_request_index]
    if not (visit.is_pickup or alternatives):
        # A return, which the request no longer has unloaded at the depot.
        return None
    action = "pickup" if visit.is_pickup else "delivery"
    cause = f"it makes a {action} of {shipment.name} that the request does not have"
    raise ShiprouteError(cause, source="plan", fix="Give the request that has it")


def _refuse_repeats(routes: list[PlannedRoute]) -> None:
    seen: set[object] = set()

    def refuse_repeat(key: object, cause: str) -> None:
        if key in seen:
            raise ShiprouteError(cause, source="plan", fix="See `shiproute validate`")
        seen.add(key)

    for route in routes:
        if route.vehicle:
            refuse_repeat(route.vehicle, f"{route.vehicle.name} has two routes")
        for visit in route.visits:
            if stop := visit.stop:
                name = named("shipment", stop.shipment_index, visit.message.shipment_label)
                refuse_repeat((stop.shipment_index, stop.is_pickup), f"{name} is served twice")


def vehicles_named(names: Iterable[str | int], model: Model) -> set[int]:
    """Each by its label, or else by its index, as in 2 or "#2"."""
    return {_vehicle_named(name, model.vehicles).index for name in names}


def _vehicle_named(name: str | int, vehicles: list[Vehicle]) -> Vehicle:
    text = f"#{name}" if isinstance(name, int) else str(name)
    folded = text.strip().casefold()
    found = (
        [each for each in vehicles if each.label == name != ""]
        or [v for v in vehicles if (v.label.strip().casefold() or str(v.index)) == folded]
        or [each for each in vehicles if f"#{each.index}" == folded]
    )
    if len(found) == 1:
        return found[0]
    if found:
        cause, fix = f"several vehicles are labelled {quote(text)}", "Give an index, as in '#0'"
        raise ShiprouteError(cause, source="out_of_service", fix=fix)
    hint = suggestion(text, [each.label for each in vehicles if each.label])
    raise ShiprouteError(f"the request has no vehicle {quote(text)}{hint}", source="out_of_service")
