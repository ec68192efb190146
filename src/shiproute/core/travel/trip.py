"""One leg's time and distance, and where they come from."""

import math
from typing import Literal, NamedTuple

from shiproute.core.request.vehicles import FASTEST, SLOWEST, Vehicle

Source = Literal["no place", "matrix", "geodesic", "known", "roads", "estimate"]


class Trip(NamedTuple):
    seconds: int
    # None when a matrix has no distances.
    meters: float | None
    source: Source
    # Matrix, row and column.
    entry: tuple[int, int, int] | None = None
    polyline: str = ""
    # Google's, or one of `tokens`.
    token: str = ""


# From a vehicle's start, or to its end, when it has no such place.
NO_TRIP = Trip(0, 0.0, "no place")


def has_usable_multiple(vehicle: Vehicle) -> bool:
    return FASTEST <= vehicle.travel_multiple <= SLOWEST


def scaled(seconds: float, vehicle: Vehicle) -> int:
    return math.floor(seconds * vehicle.travel_multiple + 0.5)
