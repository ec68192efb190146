"""Legs along the great circle."""

import math

from shiproute.core.request.places import Stop, destination, origin
from shiproute.core.request.points import Point
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.trip import Trip, has_usable_multiple, scaled

EARTH_RADIUS_METERS = 6_371_009
_RADIAN = math.pi / 180
# The service's model of the Earth is not published. A sphere and the ellipsoid differ by 0.6%.
EARTH_DOUBT = 0.01


def great_circle_meters(start: Point, end: Point) -> float:
    north, far_north = start[0] * _RADIAN, end[0] * _RADIAN
    rise, run = math.sin((far_north - north) / 2), math.sin((end[1] - start[1]) * _RADIAN / 2)
    chord = rise * rise + math.cos(north) * math.cos(far_north) * run * run
    return 2 * EARTH_RADIUS_METERS * math.asin(math.sqrt(chord) if chord < 1 else 1)


def straight_meters(vehicle: Vehicle, source: Stop, target: Stop) -> float | None:
    """None unless both ends have coordinates."""
    start, end = origin(vehicle, source), destination(vehicle, target)
    if start and end and start.point and end.point:
        return great_circle_meters(start.point, end.point)
    return None


def geodesic_trip(speed: float, vehicle: Vehicle, source: Stop, target: Stop) -> Trip | None:
    meters = straight_meters(vehicle, source, target)
    if meters is None or not 1 <= speed < math.inf or not has_usable_multiple(vehicle):
        return None
    return Trip(scaled(meters / speed, vehicle), round(meters, 2), "geodesic")


def seconds_of_doubt(trip: Trip, vehicle: Vehicle) -> int:
    """How far the service's own time may lie from this one, rounding included."""
    if trip.source != "geodesic":
        return 0
    return math.ceil(trip.seconds * EARTH_DOUBT + vehicle.travel_multiple) + 1
