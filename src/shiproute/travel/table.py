"""Many legs at once: what `Travel.trip` gives for each, as arrays."""

from collections.abc import Iterable
from functools import cached_property
from operator import attrgetter
from weakref import WeakKeyDictionary

import numpy
from numpy.typing import NDArray

from shiproute.model.matrices import matches
from shiproute.model.places import Place, Stop, destination, origin
from shiproute.model.vehicles import Vehicle
from shiproute.travel.estimate import BLIND_METERS, BLIND_SECONDS
from shiproute.travel.geodesic import EARTH_RADIUS_METERS
from shiproute.travel.known import is_walking
from shiproute.travel.requested import has_end, has_start
from shiproute.travel.sources import Travel

Numbers = NDArray[numpy.float64]
Indices = NDArray[numpy.intp]
_Some = Indices | int

# Up to this many places, all legs are worked out beforehand.
_FEW_PLACES = 500


class Table:
    """Its nodes are the stops, then the vehicles: as a source the start, as a target the end."""

    def __init__(self, travel: Travel) -> None:
        model = self._model = travel.model
        self._travel, stops, vehicles = travel, model.stops, model.vehicles
        self.nodes = {stop: node for node, stop in enumerate(stops)}
        self._multiples = numpy.array([vehicle.travel_multiple for vehicle in vehicles], float)
        self._places: dict[Place | None, int] = {}
        # For each grid of road legs: the row and the column of each place.
        self._grid_indices = WeakKeyDictionary[object, list[Indices]]()
        if matrices := model.matrices:
            modes = [min(matrices.used_by(vehicle), default=0) for vehicle in vehicles]
            sources = [*(stop.tags for stop in stops), *(each.start_tags for each in vehicles)]
            targets = [*(stop.tags for stop in stops), *(each.end_tags for each in vehicles)]
            rows = [min(matches(tags, matrices.rows), default=0) for tags in sources]
            columns = [min(matches(tags, matrices.columns), default=0) for tags in targets]
        else:
            modes = [int(is_walking(vehicle)) for vehicle in vehicles]
            ends: list[tuple[Vehicle, Stop]] = [(v, stop) for v in vehicles[:1] for stop in stops]
            ends += [(vehicle, None) for vehicle in vehicles]
            rows = self._numbered(origin(*end) for end in ends)
            columns = self._numbered(destination(*end) for end in ends)
        # For each vehicle: its matrix, or whether it walks.
        self.modes = numpy.array(modes, numpy.intp)
        self._has_walkers = any(modes)
        self._rows, self._columns = numpy.array(rows, numpy.intp), numpy.array(columns, numpy.intp)
        self._has_source = numpy.array(
            [True] * len(stops) + [has_start(model, v) for v in vehicles]
        )
        self._has_target = numpy.array([True] * len(stops) + [has_end(model, v) for v in vehicles])
        self._has_open_ends = not (self._has_source.all() and self._has_target.all())

    def _numbered(self, places: Iterable[Place | None]) -> list[int]:
        return [self._places.setdefault(place, len(self._places)) for place in places]

    def legs(self, vehicles: _Some, sources: _Some, targets: _Some) -> tuple[Numbers, Numbers]:
        """Seconds and metres, for arguments that broadcast. Not a number if no source has one."""
        seconds, meters = self._shared(vehicles, sources, targets)
        keys, own = self._own_legs
        if len(keys):
            _overlay(keys, own, self._key(vehicles, sources, targets), seconds, meters)
        return seconds, meters

    def is_same_place(self, source: int, target: int) -> bool:
        """Whether going from one to the other is no move at all, for any vehicle."""
        if not (self._has_source[source] and self._has_target[target]):
            return False
        if not self._model.matrices:
            return bool(self._rows[source] == self._columns[target])
        assert self._dense is not None
        return not self._dense[:, :, self._rows[source], self._columns[target]].any()

    def _shared(self, vehicles: _Some, sources: _Some, targets: _Some) -> tuple[Numbers, Numbers]:
        cells = self.modes[vehicles], self._rows[sources], self._columns[targets]
        if (dense := self._dense) is not None:
            seconds, meters = dense[0][cells], dense[1][cells]
        else:
            seconds, meters = self._between_places(*cells)
        seconds = numpy.floor(seconds * self._multiples[vehicles] + 0.5)
        if self._has_open_ends:
            is_driven = self._has_source[sources] & self._has_target[targets]
            return numpy.where(is_driven, seconds, 0), numpy.where(is_driven, meters, 0)
        return seconds, meters + numpy.zeros_like(seconds)

    @cached_property
    def _dense(self) -> Numbers | None:
        """Seconds and metres, by mode, row and column."""
        if matrices := self._model.matrices:
            width = len(matrices.columns)
            dense = numpy.zeros((2, len(matrices.messages), len(matrices.rows), width))
            for mode, matrix in enumerate(matrices.messages):
                for number, row in enumerate(matrix.rows):
                    dense[0, mode, number] = list(map(attrgetter("seconds"), row.durations))
                    dense[1, mode, number] = row.meters[:] or 0
            return dense
        roads = self._travel.roads
        if len(self._places) > _FEW_PLACES or (roads and not roads.is_whole):
            return None
        places = numpy.arange(len(self._places))
        cells = numpy.ix_(numpy.arange(1 + self._has_walkers), places, places)
        return numpy.array(self._between_places(*numpy.broadcast_arrays(*cells)))

    @cached_property
    def _directions(self) -> Numbers:
        """Of each place, from the centre of the Earth."""
        points = [(place and place.point) or (numpy.nan, numpy.nan) for place in self._places]
        north, east = numpy.radians(points).T
        cosine = numpy.cos(north)
        return numpy.array([cosine * numpy.cos(east), cosine * numpy.sin(east), numpy.sin(north)])

    def _between_places(self, modes: _Some, rows: _Some, columns: _Some) -> tuple[Numbers, Numbers]:
        chord = numpy.sqrt(sum((axis[rows] - axis[columns]) ** 2 for axis in self._directions))
        straight = 2 * EARTH_RADIUS_METERS * numpy.arcsin(numpy.minimum(chord / 2, 1))
        if speed := self._model.geodesic_speed:
            return straight / speed, straight.round(2)
        seconds, meters = straight * numpy.nan, straight * numpy.nan
        if estimator := self._travel.estimator:
            seconds, meters = estimator.along(straight, False, numpy.minimum)
            if self._has_walkers:
                walked = estimator.along(straight, True, numpy.minimum)
                seconds, meters = map(numpy.where, (modes, modes), walked, (seconds, meters))
            is_blind = numpy.isnan(straight)
            seconds = numpy.where(is_blind, BLIND_SECONDS, seconds)
            meters = numpy.where(is_blind, BLIND_METERS, meters.round())
        if self._travel.roads:
            seconds, meters = self._on_roads(modes, rows, columns, seconds, meters)
        seconds, meters = (numpy.where(rows == columns, 0, each) for each in (seconds, meters))
        keys, known = self._known_ways
        if len(keys):
            size = len(self._places)
            wanted = (modes * self._has_walkers * size + rows) * size + columns
            blank = numpy.zeros(numpy.broadcast(seconds, wanted).shape, numpy.intp)
            seconds, meters = seconds + blank, meters + blank
            _overlay(keys, known, numpy.add(wanted, blank), seconds, meters)
        return seconds, meters

    def _on_roads(
        self, modes: _Some, rows: _Some, columns: _Some, seconds: Numbers, meters: Numbers
    ) -> tuple[Numbers, Numbers]:
        assert self._travel.roads
        for mode, network in self._travel.roads.networks.items():
            for grid in network.grids:
                if grid not in self._grid_indices:
                    points = [place.point if place else None for place in self._places]
                    self._grid_indices[grid] = [
                        numpy.array([side.get(point, -1) if point else -1 for point in points])
                        for side in (grid.rows, grid.columns)
                    ]
                own_rows, own_columns = self._grid_indices[grid]
                time, length = grid.cells[:, own_rows[rows], own_columns[columns]].astype(float)
                has_road = numpy.equal(modes, mode) & ~numpy.isnan(time)
                seconds = numpy.where(has_road, time * (network.time_factor or 1), seconds)
                meters = numpy.where(has_road, length, meters)
        return seconds, meters

    @cached_property
    def _known_ways(self) -> tuple[Indices, Numbers]:
        places, size = self._places, len(self._places)
        return _sorted(
            {
                (walks * size + places[start]) * size + places[end]: (
                    trip.seconds / multiple,
                    trip.meters or 0,
                )
                for (start, end, walks), (trip, multiple) in self._travel.known.by_way.items()
            }
        )

    @cached_property
    def _own_legs(self) -> tuple[Indices, Numbers]:
        """Those that a vehicle has driven itself, where others have other figures for that way."""
        driven: dict[tuple[int, int, int], tuple[float, float]] = {}
        for (vehicle, *move), _ in self._travel.known.exact():
            if trip := self._travel.trip(vehicle, *move):
                source, target = (self.node(vehicle, stop) for stop in move)
                driven[vehicle.index, source, target] = trip.seconds, trip.meters or 0
        if not driven:
            return _sorted({})
        cells, legs = numpy.array(list(driven)).T, numpy.array(list(driven.values()))
        differs = (legs != numpy.array(self._shared(*cells)).T).any(axis=1)
        return _sorted(dict(zip(self._key(*cells)[differs], legs[differs], strict=True)))

    def node(self, vehicle: Vehicle, stop: Stop) -> int:
        return self.nodes[stop] if stop else len(self.nodes) + vehicle.index

    def _key(self, vehicles: _Some, sources: _Some, targets: _Some) -> Indices:
        return numpy.asarray((vehicles * len(self._rows) + sources) * len(self._rows) + targets)


def _sorted(legs: dict[int, tuple[float, float]]) -> tuple[Indices, Numbers]:
    keys = sorted(legs)
    return numpy.array(keys, numpy.intp), numpy.array([legs[key] for key in keys], float)


def _overlay(
    keys: Indices, legs: Numbers, wanted: Indices, seconds: Numbers, meters: Numbers
) -> None:
    found = numpy.minimum(keys.searchsorted(wanted), len(keys) - 1)
    if (is_known := keys[found] == wanted).any():
        seconds[is_known], meters[is_known] = legs[found[is_known]].T
