"""Places"""

import math
from collections.abc import Iterable
from itertools import product
from typing import Any

from shiproute._support.words import count
from shiproute.core.request.defects import RequestFault
from shiproute.core.request.model import Model
from shiproute.core.request.points import is_on_earth
from shiproute.core.rules.faults import Number
from shiproute.core.rules.registry import RequestFaults, request_rule

_STOP_SIDES, _VEHICLE_SIDES = ("arrival", "departure"), ("start", "end")


@request_rule()
def request_place(model: Model) -> RequestFaults:
    """Each stop has one place, and all coordinates are on Earth.

    A place is a location or a waypoint, not both. With a matrix, tags stand for places instead.
    """
    if model.matrices:
        return
    survey = model.survey
    stops = survey.shipments.pickups, survey.shipments.deliveries
    if not _are_plain(stops, ["arrival"], len(model.stops)) or not model.fields.isdisjoint(
        ("departure_location", "departure_waypoint")
    ):
        yield from _placeless(model)
        for stop in model.stops:
            yield from _faults(stop.message, stop.path, _STOP_SIDES, 44)
    if not _are_plain([survey.vehicles], _VEHICLE_SIDES, None):
        for vehicle in model.vehicles:
            yield from _faults(vehicle.message, vehicle.path, _VEHICLE_SIDES, 42)


def _are_plain(surveys: Iterable[Any], sides: Iterable[str], size: int | None) -> bool:
    """Whether all are locations in range, and `size` of them: then none needs a look of its own."""
    found = 0
    for survey, side in product(surveys, sides):
        location = getattr(survey, f"{side}_location")
        if survey.HasField(f"{side}_waypoint"):
            return False
        for degrees, limit in ((location.latitude[:], 90), (location.longitude[:], 180)):
            if not math.isfinite(sum(degrees)) or max(map(abs, degrees), default=0) > limit:
                return False
        found += len(location.latitude)
    return size is None or found == size


def _placeless(model: Model) -> RequestFaults:
    bare = [
        stop
        for stop in model.stops
        if not stop.message.HasField("arrival_location")
        and not stop.message.HasField("arrival_waypoint")
    ]
    # Matrix tags with no matrix have a finding of their own.
    if model.matrices.rows or model.matrices.columns:
        return
    fix = "Give an arrivalLocation or an arrivalWaypoint."
    if len(bare) == len(model.stops) > 1:
        message = f"it has no place, and nor has any other of the {count(len(bare), 'stop')}"
        yield RequestFault(44, bare[0].path, message, f"{fix} Or give the model a matrix.")
    else:
        yield from (RequestFault(44, stop.path, "it has no place", fix) for stop in bare)


def _faults(holder: Any, path: str, sides: tuple[str, ...], code: int) -> RequestFaults:
    for side in sides:
        has_location = holder.HasField(f"{side}_location")
        if has_location:
            yield from _off_earth(
                getattr(holder, f"{side}_location"), f"{path}.{side}Location", code
            )
        if not holder.HasField(f"{side}_waypoint"):
            continue
        waypoint, here = getattr(holder, f"{side}_waypoint"), f"{path}.{side}Waypoint"
        if has_location:
            message = f"it has two places, {side}Location and {side}Waypoint"
            yield RequestFault(code, here, message, "Keep one.")
        elif waypoint.location.HasField("lat_lng"):
            yield from _off_earth(waypoint.location.lat_lng, f"{here}.location.latLng", code)
        elif not waypoint.place_id:
            message = f"its {side}Waypoint names no place"
            yield RequestFault(code, here, message, "Give it a location.latLng or a placeId.")
        elif waypoint.vehicle_stopover:
            message, fix = "vehicleStopover does not work with a place ID", "Give coordinates."
            yield RequestFault(code, f"{here}.vehicleStopover", message, fix).doubted()
        if not 0 <= (heading := waypoint.location.heading) <= 360:
            message, fix = f"the heading is {heading}", "Give 0 to 360 degrees from north."
            yield RequestFault(code, f"{here}.location.heading", message, fix, heading)


def _off_earth(position: Any, path: str, code: int) -> RequestFaults:
    north, east = position.latitude, position.longitude
    if is_on_earth((north, east)):
        return
    field, value, limit = ("longitude", east, 180) if abs(north) <= 90 else ("latitude", north, 90)
    message = f"the {field} is {Number(value)}, outside -{limit} to {limit}"
    fix = "Give degrees, with their decimal point."
    if is_on_earth((east, north)):
        message += "; latitude and longitude look swapped"
        fix = "Swap them. GeoJSON and many databases put the longitude first."
    bound = math.copysign(limit, value)
    yield RequestFault(code, f"{path}.{field}", message, fix, Number(value), Number(bound))
