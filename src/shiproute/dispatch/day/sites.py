"""Places where a vehicle can stand. Each is a visit request, so that travel can be asked for it."""

from collections.abc import Iterable
from typing import Any

from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute.core.request.matrices import matches
from shiproute.core.request.model import Model
from shiproute.core.request.places import DEPOT_LABEL, arrival_place, origin
from shiproute.core.request.points import Place, Point, read_place
from shiproute.core.request.shipments import VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.geodesic import great_circle_meters
from shiproute.core.travel.requested import has_end, has_start

Site = VisitRequest

# A position within this distance of a place is at that place.
_NEAR_METERS = 200


def site_of(message: Shipment.VisitRequest) -> Site:
    return VisitRequest(message, message.label, tuple(message.tags), [], 0, (), 0, {})


def new_site(place: Place | None, tags: Iterable[str] = (), label: str = "") -> Site:
    message = Shipment.VisitRequest(tags=tags, label=label)
    write_place(message, "arrival", place)
    return site_of(message)


def write_place(holder: Any, side: str, place: Place | None) -> None:
    """`side` is start, end or arrival."""
    holder.ClearField(f"{side}_location")
    holder.ClearField(f"{side}_waypoint")
    if place and place.point:
        location = getattr(holder, f"{side}_location")
        location.SetInParent()
        location.latitude, location.longitude = place.point
    elif place:
        getattr(holder, f"{side}_waypoint").place_id = place.place_id


def depot_site(model: Model, vehicle: Vehicle, side: str) -> Site | None:
    """The vehicle's start or its end, if it has one."""
    if not (has_start if side == "start" else has_end)(model, vehicle):
        return None
    tags, label = getattr(vehicle, f"{side}_tags"), vehicle.message.display_name or DEPOT_LABEL
    return new_site(read_place(vehicle.message, side), tags, label)


def leaving(vehicle: Vehicle, stop: Site) -> Site:
    """Where the vehicle is after that visit, with no more of it than its place and address."""
    return new_site(origin(vehicle, stop), stop.tags, address_of(stop))


def address_of(site: Site) -> str:
    return site.label.partition("\n")[0]


def matrix_tags(model: Model, site: Site) -> list[str]:
    return [t for t in site.tags if t in model.matrices.rows or t in model.matrices.columns]


def can_leave(model: Model, site: Site) -> bool:
    return not model.matrices or bool(matches(site.tags, model.matrices.rows))


def can_reach(model: Model, site: Site) -> bool:
    return not model.matrices or bool(matches(site.tags, model.matrices.columns))


def is_same_place(model: Model, one: Site | None, other: Site | None) -> bool:
    if not (one and other):
        return False
    if model.matrices:
        return not set(matrix_tags(model, one)).isdisjoint(other.tags)
    return arrival_place(one) == arrival_place(other)


def point_of(site: Site | None) -> Point | None:
    return place.point if site and (place := arrival_place(site)) else None


def is_near(one: Site | None, other: Site | None) -> bool:
    first, second = point_of(one), point_of(other)
    return bool(first and second and great_circle_meters(first, second) < _NEAR_METERS)


def site_name(site: Site | None) -> str:
    if site and (address := address_of(site)):
        return address
    if point := point_of(site):
        return "{:.5f}, {:.5f}".format(*point)
    return ", ".join(site.tags) if site and site.tags else "its last stop"
