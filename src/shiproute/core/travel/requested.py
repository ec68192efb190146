"""The legs that a request settles by itself."""

from shiproute.core.request.matrices import matches
from shiproute.core.request.model import Model
from shiproute.core.request.places import Stop
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.geodesic import geodesic_trip
from shiproute.core.travel.matrix import matrix_trip
from shiproute.core.travel.trip import NO_TRIP, Trip


def has_start(model: Model, vehicle: Vehicle) -> bool:
    return vehicle.has_start_location or bool(matches(vehicle.start_tags, model.matrices.rows))


def has_end(model: Model, vehicle: Vehicle) -> bool:
    return vehicle.has_end_location or bool(matches(vehicle.end_tags, model.matrices.columns))


def requested_trip(model: Model, vehicle: Vehicle, source: Stop, target: Stop) -> Trip | None:
    """None for travel on Google's map."""
    if not (source or has_start(model, vehicle)) or not (target or has_end(model, vehicle)):
        return NO_TRIP
    if model.matrices:
        return matrix_trip(model.matrices, vehicle, source, target)
    if model.geodesic_speed is not None:
        return geodesic_trip(model.geodesic_speed, vehicle, source, target)
    return None
