"""Rules out many vehicles at once, by bounds that are never tighter than those on one vehicle."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy
from numpy.typing import NDArray

from shiproute.core.request.model import Model
from shiproute.core.request.places import destination, origin
from shiproute.core.request.points import Place
from shiproute.core.request.shipments import VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.request.windows import first_open, last_open
from shiproute.core.travel.geodesic import EARTH_RADIUS_METERS
from shiproute.core.travel.least import LeastTravel

_Numbers = NDArray[numpy.float64]


def _limits(values: Iterable[float | None]) -> _Numbers:
    return numpy.array([math.inf if value is None else value for value in values], float)


def _direction(place: Place | None) -> tuple[float, float, float]:
    """Gives the unit vector from the centre of the Earth to the place."""
    if not place or not place.point:
        return math.nan, math.nan, math.nan
    north, east = map(math.radians, place.point)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


class VehiclePrefilter:
    def __init__(self, model: Model, travel: LeastTravel, vehicles: list[Vehicle]) -> None:
        self._model, self._travel, self._vehicles = model, travel, vehicles
        self._starts = numpy.array([_direction(origin(v, None)) for v in vehicles])
        self._ends = numpy.array([_direction(destination(v, None)) for v in vehicles])
        self._paces = _limits(v.travel_multiple / travel.top_speed for v in vehicles)
        self._earliest = _limits(first_open(v.start_windows, model.start) for v in vehicles)
        self._last_start = _limits(last_open(v.start_windows, model.end) for v in vehicles)
        self._latest = _limits(last_open(v.end_windows, model.end) for v in vehicles)
        self._meters = _limits(v.distance.hard for v in vehicles)
        self._driving = _limits(v.travel_duration.hard for v in vehicles)
        self._length = _limits(v.route_duration.hard for v in vehicles)
        self._has_limits = numpy.isfinite([self._meters, self._driving, self._length]).any()
        self._capacities = {
            name: _limits(
                v.load_limits[name].hard if name in v.load_limits else None for v in vehicles
            )
            for name in {name for vehicle in vehicles for name in vehicle.load_limits}
        }

    def worth_trying(self, ways: Iterable[Sequence[VisitRequest]]) -> Iterator[Vehicle]:
        """Gives the vehicles that it cannot rule out, and for each limit the nearest miss."""
        is_open, nearest = numpy.zeros(len(self._vehicles), bool), set()
        for stops in ways:
            is_out = numpy.zeros(len(self._vehicles), bool)
            for excess in self._excesses(stops):
                if (misses := excess > 0).any():
                    nearest.add(int(numpy.where(misses, excess, math.inf).argmin()))
                    is_out |= misses
            is_open |= ~is_out
        is_open[list(nearest)] = True
        return map(self._vehicles.__getitem__, is_open.nonzero()[0])

    def _excesses(self, stops: Sequence[VisitRequest]) -> Iterator[_Numbers]:
        for name in {name for stop in stops for name in stop.demands} & self._capacities.keys():
            yield max(abs(stop.demands.get(name, 0)) for stop in stops) - self._capacities[name]
        like = self._vehicles[0]
        meters = [
            self._least_meters(self._starts, destination(like, stops[0])),
            *(self._between(*move) for move in pairwise(stops)),
            self._least_meters(self._ends, origin(like, stops[-1])),
        ]
        seconds = [numpy.floor(leg * self._paces) for leg in meters]
        time, late, last_start = self._earliest, numpy.zeros(1), self._last_start
        for stop, drive in zip(stops, seconds, strict=False):
            time = numpy.maximum(time + drive, first_open(stop.windows, self._model.start))
            closes = last_open(stop.windows, self._model.end)
            late = numpy.where(late > 0, late, time - closes)
            time, last_start = time + stop.duration, numpy.minimum(last_start, closes)
        time = time + seconds[-1]
        yield (late := numpy.where(late > 0, late, time - self._latest))
        if self._has_limits:
            yield sum(meters) - self._meters
            yield (driving := sum(seconds)) - self._driving
            busy = driving + sum(stop.duration for stop in stops)
            yield numpy.maximum(busy, (time - last_start) * (late <= 0)) - self._length

    def _between(self, source: VisitRequest, target: VisitRequest) -> _Numbers:
        like = self._vehicles[0]
        start = numpy.array([_direction(origin(like, source))])
        return self._least_meters(start, destination(like, target))

    def _least_meters(self, directions: _Numbers, place: Place | None) -> _Numbers:
        if self._model.matrices:
            return numpy.zeros(1)
        angles = numpy.arccos(numpy.minimum(directions @ _direction(place), 1))
        # The arc cosine is coarse over a metre, and fmax turns a missing place into 0.
        least: _Numbers = self._travel.discounted(angles * EARTH_RADIUS_METERS - 1)
        return numpy.fmax(least, 0)
