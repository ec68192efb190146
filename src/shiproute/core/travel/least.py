"""The least that a leg can take, by any way round. For proving that something cannot be done."""

from functools import partial
from typing import Any

from shiproute._support.bulk import Memo
from shiproute.core.request.matrices import matches
from shiproute.core.request.model import Model
from shiproute.core.request.places import Stop, destination, move_tags, origin
from shiproute.core.request.points import Place, Point, read_place
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.geodesic import EARTH_DOUBT, great_circle_meters
from shiproute.core.travel.matrix import matrix_trip

# The reference's best case on a road: 130 km/h.
_TOP_METERS_PER_SECOND = 36


class LeastTravel:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._origins = Memo[tuple[Vehicle, Stop], Point | None](lambda key: _point(origin(*key)))
        self._ends = Memo[Vehicle, Point | None](lambda key: _point(destination(key, None)))
        # Not methods: that cycle would leave the whole model for the collector to walk.
        search = partial(_search, model, Memo(partial(_read, model)))
        self._shortest: Memo[tuple[int, float, int], tuple[Any, Any]] = Memo(search)
        self._jumps = _jump_meters(model)
        self.top_speed = model.geodesic_speed or _TOP_METERS_PER_SECOND

    def discounted(self, straight: Any) -> Any:
        """The least metres for a straight line, or for an array of them. It may be negative."""
        return straight * (1 - EARTH_DOUBT) - self._jumps

    def direct(self, vehicle: Vehicle, source: Stop, target: Stop) -> tuple[int, float]:
        """Seconds and metres. With a matrix, a way through other stops may be shorter still."""
        if self._model.matrices:
            trip = matrix_trip(self._model.matrices, vehicle, source, target)
            return (trip.seconds, trip.meters or 0) if trip else (0, 0)
        arrivals = self._model.arrival_points
        start = arrivals[source] if source and not self._jumps else self._origins[vehicle, source]
        end = arrivals[target] if target else self._ends[vehicle]
        if not start or not end:
            return 0, 0
        meters = max(0.0, self.discounted(great_circle_meters(start, end)))
        return int(meters / self.top_speed * vehicle.travel_multiple), meters

    def by_any_way(self, vehicle: Vehicle, source: Stop, target: Stop) -> tuple[int, float]:
        matrices = self._model.matrices
        if not matrices:
            return self.direct(vehicle, source, target)
        source_tags, target_tags = move_tags(vehicle, source, target)
        rows, columns = matches(source_tags, matrices.rows), matches(target_tags, matrices.columns)
        if not rows or not columns:
            return 0, 0
        [matrix] = matrices.used_by(vehicle)
        seconds, meters = self._shortest[matrix, vehicle.travel_multiple, rows[0]]
        return int(seconds[columns[0]]), float(meters[columns[0]])


def _read(model: Model, matrix: int) -> tuple[Any, Any]:
    import numpy

    rows, width = model.matrices.messages[matrix].rows, len(model.matrices.columns)
    seconds = [[entry.seconds for entry in row.durations] for row in rows]
    meters = [row.meters[:] or [0] * width for row in rows]
    return numpy.array(seconds, float), numpy.array(meters, float)


def _search(
    model: Model, tables: Memo[int, tuple[Any, Any]], key: tuple[int, float, int]
) -> tuple[Any, Any]:
    """Finds the shortest ways from one row to every column.

    A stop leads from its column to its row.
    """
    import numpy

    matrix, multiple, row = key
    matrices = model.matrices
    passes = {
        (matches(stop.tags, matrices.columns)[0], matches(stop.tags, matrices.rows)[0])
        for stop in model.stops
    }
    ins, outs = (numpy.array(side) for side in zip(*passes, strict=True))

    def shortest(table: Any) -> Any:
        least, fresh = table[row], numpy.ones(len(ins), bool)
        while fresh.any():
            onward = (least[ins[fresh], None] + table[outs[fresh]]).min(axis=0)
            fresh, least = onward[ins] < least[ins], numpy.minimum(least, onward)
        return least

    seconds, meters = tables[matrix]
    return shortest(numpy.floor(seconds * multiple + 0.5)), shortest(meters)


def _point(place: Place | None) -> Point | None:
    return place.point if place else None


def _jump_meters(model: Model) -> float:
    """A visit that departs from elsewhere moves the vehicle for free."""
    total = 0.0
    has_jumps = not model.fields.isdisjoint(("departure_location", "departure_waypoint"))
    for stop in model.stops if has_jumps else ():
        arrival, departure = (read_place(stop.message, side) for side in ("arrival", "departure"))
        if arrival and departure and arrival != departure:
            if not (arrival.point and departure.point):
                return float("inf")
            total += great_circle_meters(arrival.point, departure.point)
    return total
