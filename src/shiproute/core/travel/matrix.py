"""Legs from the request's matrices. Only the entries that are asked for are read."""

from shiproute.core.request.matrices import Matrices, matches
from shiproute.core.request.places import Stop, move_tags
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.trip import Trip, has_usable_multiple, scaled


def matrix_trip(matrices: Matrices, vehicle: Vehicle, source: Stop, target: Stop) -> Trip | None:
    """None where the request does not give exactly one entry."""
    source_tags, target_tags = move_tags(vehicle, source, target)
    try:
        [matrix] = matrices.used_by(vehicle)
        [row], [column] = (
            matches(source_tags, matrices.rows),
            matches(target_tags, matrices.columns),
        )
        entries = matrices.messages[matrix].rows[row]
        seconds = entries.durations[column].seconds
        meters = entries.meters[column] if entries.meters else None
    except (ValueError, IndexError):
        return None
    if not has_usable_multiple(vehicle):
        return None
    return Trip(scaled(seconds, vehicle), meters, "matrix", (matrix, row, column))
