"""Many legs at once: what `Travel.trip` gives for each, as arrays."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from operator import attrgetter
from weakref import WeakKeyDictionary

import numpy

from shiproute.core.request.matrices import matches
from shiproute.core.request.places import Stop, destination, origin
from shiproute.core.request.points import Place
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.estimate import BLIND_METERS, BLIND_SECONDS
from shiproute.core.travel.geodesic import EARTH_RADIUS_METERS
from shiproute.core.travel.known import WALKING, travel_mode
from shiproute.core.travel.nearby import Indices, Numbers, unit_vectors
from shiproute.core.travel.requested import has_end, has_start
from shiproute.solver.problem.scenario import Scenario

# The row of a vehicle with no start, and the column of one with no end.
NOWHERE = -1


class TravelTable:
    """The legs between nodes: the stops, and then the vehicles, each as its start or its end."""

    def __init__(self, scenario: Scenario) -> None:
        travel, self._roads = scenario.travel, scenario.roads
        model = self._model = travel.model
        self._travel, stops, vehicles = travel, model.stops, model.vehicles
        self.nodes = {stop: node for node, stop in enumerate(stops)}
        self.places: dict[Place | None, int] = {}
        # For each grid of road legs: the row and the column of each place.
        self._grid_indices = WeakKeyDictionary[object, list[Indices]]()
        if matrices := model.matrices:
            modes = [min(matrices.used_by(vehicle), default=0) for vehicle in vehicles]
            sources = [*(stop.tags for stop in stops), *(each.start_tags for each in vehicles)]
            targets = [*(stop.tags for stop in stops), *(each.end_tags for each in vehicles)]
            rows = [min(matches(tags, matrices.rows), default=0) for tags in sources]
            columns = [min(matches(tags, matrices.columns), default=0) for tags in targets]
        else:
            modes = list(map(travel_mode, vehicles))
            ends: list[tuple[Vehicle, Stop]] = [(v, stop) for v in vehicles[:1] for stop in stops]
            ends += [(vehicle, None) for vehicle in vehicles]
            # With no vehicle, no stop is ever travelled to.
            rows = self._numbered(origin(*end) for end in ends) or [NOWHERE] * len(stops)
            columns = self._numbered(destination(*end) for end in ends) or [NOWHERE] * len(stops)
        # For each vehicle: its matrix, or its travel mode.
        self.modes = modes
        has_source = [True] * len(stops) + [has_start(model, each) for each in vehicles]
        has_target = [True] * len(stops) + [has_end(model, each) for each in vehicles]
        # For each node.
        self.rows = numpy.where(has_source, rows, NOWHERE).astype(numpy.intp)
        self.columns = numpy.where(has_target, columns, NOWHERE).astype(numpy.intp)

    def _numbered(self, places: Iterable[Place | None]) -> list[int]:
        return [self.places.setdefault(place, len(self.places)) for place in places]

    def legs(self, mode: int, rows: Indices, columns: Indices) -> Numbers:
        """Seconds and metres, on the last axis, for arguments that broadcast.

        They are before any travel multiple, and not a number where no source has the leg.
        """
        if self._model.matrices:
            legs: Numbers = self._matrices[mode, rows, columns]
        else:
            legs = numpy.stack(self._between_places(mode, rows, columns), -1)
        legs[(rows == NOWHERE) | (columns == NOWHERE)] = 0
        return legs

    @cached_property
    def _matrices(self) -> Numbers:
        matrices = self._model.matrices
        legs = numpy.zeros((len(matrices.messages), len(matrices.rows), len(matrices.columns), 2))
        for mode, matrix in enumerate(matrices.messages):
            for number, row in enumerate(matrix.rows):
                legs[mode, number, :, 0] = list(map(attrgetter("seconds"), row.durations))
                legs[mode, number, :, 1] = row.meters[:] or 0
        return legs

    @cached_property
    def directions(self) -> Numbers:
        """Gives the unit vector from the centre of the Earth to each place."""
        nowhere = numpy.nan, numpy.nan
        return unit_vectors([(place and place.point) or nowhere for place in self.places])

    def straight_meters(self, rows: Indices, columns: Indices) -> Numbers:
        chord = numpy.sqrt(sum((x.take(rows) - x.take(columns)) ** 2 for x in self.directions))
        meters: Numbers = 2 * EARTH_RADIUS_METERS * numpy.arcsin(numpy.minimum(chord / 2, 1))
        return meters

    def _between_places(
        self, mode: int, rows: Indices, columns: Indices
    ) -> tuple[Numbers, Numbers]:
        straight = self.straight_meters(rows, columns)
        if speed := self._model.geodesic_speed:
            return straight / speed, straight.round(2)
        if estimator := self._travel.estimator:
            seconds, meters = estimator.along(straight, mode, numpy.minimum)
            meters, is_blind = meters.round(), numpy.isnan(straight)
            seconds[is_blind], meters[is_blind] = BLIND_SECONDS, BLIND_METERS
        else:
            seconds, meters = straight * numpy.nan, straight * numpy.nan
        for time, length in self._on_roads(mode, rows, columns):
            has_road = ~numpy.isnan(time)
            seconds[has_road], meters[has_road] = time[has_road], length[has_road]
        is_no_move = rows == columns
        seconds[is_no_move] = meters[is_no_move] = 0
        keys, known = self.known_ways
        if len(keys):
            wanted = (mode * len(self.places) + rows) * len(self.places) + columns
            found = numpy.minimum(keys.searchsorted(wanted), len(keys) - 1)
            is_known = keys[found] == wanted
            seconds[is_known], meters[is_known] = known[found[is_known]].T
        return seconds, meters

    def _on_roads(
        self, mode: int, rows: Indices, columns: Indices
    ) -> Iterator[tuple[Numbers, Numbers]]:
        roads = self._roads
        if not (
            roads and not roads.is_partial and (network := roads.networks.get(mode == WALKING))
        ):
            return
        for grid in network.grids:
            if grid not in self._grid_indices:
                points = [place.point if place else None for place in self.places]
                self._grid_indices[grid] = [
                    numpy.array([side.get(point, -1) if point else -1 for point in points])
                    for side in (grid.rows, grid.columns)
                ]
            own_rows, own_columns = self._grid_indices[grid]
            time, length = grid.cells[:, own_rows[rows], own_columns[columns]].astype(float)
            yield network.in_traffic(time, length), length

    @cached_property
    def known_ways(self) -> tuple[Indices, Numbers]:
        """Their keys in rising order, made of the mode, the row and the column, and their legs."""
        places, size = self.places, len(self.places)
        legs = {
            (mode * size + places[start]) * size + places[end]: (
                trip.seconds / multiple,
                trip.meters or 0,
            )
            for (start, end, mode), (trip, multiple) in self._travel.known.by_way.items()
        }
        keys = sorted(legs)
        return numpy.array(keys, numpy.intp), numpy.array([legs[key] for key in keys], float)

    def node(self, vehicle: Vehicle, stop: Stop) -> int:
        return self.nodes[stop] if stop else len(self.nodes) + vehicle.index
