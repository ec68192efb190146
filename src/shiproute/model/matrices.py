"""The request's own travel times and distances. Only the entries that a plan uses are read."""

import math
from typing import NamedTuple

from shipmentroute.v1.model_pb2 import ShipmentModel
from shiproute.model.vehicles import Vehicle

SLOWEST, FASTEST = 1000, 0.001


class Trip(NamedTuple):
    seconds: int
    # None when the matrix has no distances.
    meters: float | None
    # Matrix, row and column; None for the empty trip of a vehicle with no start or end place.
    entry: tuple[int, int, int] | None = None


NO_TRIP = Trip(0, 0.0)


class Matrices:
    def __init__(self, model: ShipmentModel) -> None:
        self.messages = model.duration_distance_matrices[:]
        self.rows = {tag: i for i, tag in enumerate(model.duration_distance_matrix_src_tags)}
        self.columns = {tag: i for i, tag in enumerate(model.duration_distance_matrix_dst_tags)}
        self._by_tag = {matrix.vehicle_start_tag: i for i, matrix in enumerate(self.messages)}

    def __bool__(self) -> bool:
        return bool(self.messages)

    def used_by(self, vehicle: Vehicle) -> list[int]:
        """In a sound request, exactly one matrix."""
        return matches((*vehicle.start_tags, ""), self._by_tag)

    def trip(
        self, vehicle: Vehicle, source: tuple[str, ...], target: tuple[str, ...]
    ) -> Trip | None:
        """None where the request does not give exactly one entry."""
        found = self.used_by(vehicle), matches(source, self.rows), matches(target, self.columns)
        try:
            [matrix], [row], [column] = found
            entries = self.messages[matrix].rows[row]
            seconds = entries.durations[column].seconds
            meters = entries.meters[column] if entries.meters else None
        except (ValueError, IndexError):
            return None
        if not FASTEST <= vehicle.travel_multiple <= SLOWEST:
            return None
        rounded = math.floor(seconds * vehicle.travel_multiple + 0.5)
        return Trip(rounded, meters, (matrix, row, column))


def matches(tags: tuple[str, ...], positions: dict[str, int]) -> list[int]:
    return list({positions[tag] for tag in tags if tag in positions})
