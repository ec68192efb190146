"""The road legs of one request in one mode of travel. Each is asked for once."""

import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

from shiproute.core.request.points import Point
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel import tokens
from shiproute.core.travel.known import WALKING, KnownLegs
from shiproute.core.travel.trip import Trip, scaled
from shiproute.solver.roads.osrm import MOST_WAYPOINTS, Osrm, RoadLeg
from shiproute.solver.roads.sources import Roads
from shiproute.solver.roads.traffic import assumed_factor

Pair = tuple[Point, Point]

_FEWEST_TO_FIT, _MOST_TO_FIT = 8, 100
# Shorter legs are mostly the snapping of places to roads.
_SHORTEST_METERS = 50


class Grid:
    """Every leg from some places to some others. The index -1 stands for any other place."""

    def __init__(self, osrm: Osrm, sources: Iterable[Point], targets: Iterable[Point]) -> None:
        self.rows, self.columns = (
            {point: n for n, point in enumerate(dict.fromkeys(side))} for side in (sources, targets)
        )
        self.cells = osrm.table(list(self.rows), list(self.columns))

    def leg(self, pair: Pair) -> RoadLeg | None:
        seconds, meters = self.cells[:, self.rows[pair[0]], self.columns[pair[1]]].tolist()
        return None if math.isnan(seconds) else RoadLeg(seconds, meters)


class Network:
    def __init__(self, roads: Roads, is_walking: bool, known: KnownLegs) -> None:
        self._roads, self._is_walking, self._known = roads, is_walking, known
        self.grids: list[Grid] = []
        self._grids_from: dict[Point, list[Grid]] = {}
        self._legs: dict[Pair, RoadLeg | None] = {}
        self._shaped: set[Pair] = set()
        # How many known legs its factor is fitted to.
        self.fitted_to = 0
        self.has_given_a_trip = False
        self.is_cut_off = cache(lambda point: self._osrm.is_cut_off(point))

    @cached_property
    def _osrm(self) -> Osrm:
        return Osrm(self._roads.server(self._is_walking), self._is_walking)

    def meters_off_road(self, point: Point) -> float:
        """0 unless it was found doubtfully far from one."""
        return self._osrm.far.get(point, 0)

    def cover(self, *tables: tuple[Sequence[Point], Sequence[Point]]) -> None:
        """Holds those tables, from their sources to their targets, in place of any before."""
        self.grids = [Grid(self._osrm, *table) for table in tables]
        self._grids_from = {}
        for grid in self.grids:
            for point in grid.rows:
                self._grids_from.setdefault(point, []).append(grid)

    def _grid_with(self, pair: Pair) -> Grid | None:
        grids = self._grids_from.get(pair[0], ())
        return next((grid for grid in grids if pair[1] in grid.columns), None)

    def follow(self, pairs: Iterable[Pair]) -> None:
        """Fetches them with their shapes, in few calls where each starts at the last one's end."""
        fresh = [pair for pair in dict.fromkeys(pairs) if pair not in self._shaped]
        self._shaped.update(fresh)
        for points in _chains(fresh):
            legs = dict(zip(pairwise(points), self._osrm.route(points), strict=True))
            self._legs |= legs
            self._shaped.update(legs)

    def measure(self, pairs: Iterable[Pair]) -> None:
        """Fetches them without shapes, in few calls where many start at one place."""
        fans: dict[Point, dict[Point, None]] = {}
        for pair in pairs:
            if pair not in self._legs and not self._grid_with(pair):
                fans.setdefault(pair[0], {})[pair[1]] = None
        for source, targets in fans.items():
            grid = Grid(self._osrm, [source], targets)
            self._legs |= {(source, end): grid.leg((source, end)) for end in targets}

    def _leg(self, pair: Pair) -> RoadLeg | None:
        if grid := self._grid_with(pair):
            return grid.leg(pair)
        if pair not in self._legs:
            self.measure([pair])
        return self._legs[pair]

    def shape(self, pair: Pair) -> str:
        return leg.polyline if (leg := self._legs.get(pair)) else ""

    def trip(self, pair: Pair, vehicle: Vehicle) -> Trip | None:
        if not (leg := self._leg(pair)):
            return None
        self.has_given_a_trip = True
        seconds = scaled(self.in_traffic(leg.seconds, leg.meters), vehicle)
        token = tokens.ROADS if self.time_factor else tokens.ASSUMED_TRAFFIC
        return Trip(seconds, float(leg.meters), "roads", None, self.shape(pair), token)

    def in_traffic(self, seconds: Any, meters: Any) -> Any:
        """The time of one leg, or of arrays of them, from the router's own."""
        return seconds * (self.time_factor or assumed_factor(seconds, meters))

    @cached_property
    def time_factor(self) -> float | None:
        """None if it has to be assumed. Traffic does not hold up a walker."""
        if self._is_walking:
            return 1
        if self._roads.time_factor:
            return self._roads.time_factor
        # Earlier road legs carry the factor that they were given.
        return self._fit("known") or self._fit("roads")

    def _fit(self, source: str) -> float | None:
        driven = {
            (start.point, end.point): trip.seconds / multiple
            for (start, end, mode), (trip, multiple) in self._known.by_way.items()
            if start.point and end.point and start != end and trip.seconds and mode != WALKING
            if trip.source == source and trip.token not in tokens.ROUGH
        }
        if len(driven) < _FEWEST_TO_FIT:
            return None
        self.measure(sample := list(driven)[:: math.ceil(len(driven) / _MOST_TO_FIT)])
        ratios = [
            driven[pair] / leg.seconds
            for pair in sample
            if (leg := self._leg(pair)) and leg.seconds and leg.meters > _SHORTEST_METERS
        ]
        if len(ratios) < _FEWEST_TO_FIT:
            return None
        self.fitted_to = len(ratios)
        return statistics.median(ratios)


def _chains(pairs: list[Pair]) -> Iterator[list[Point]]:
    points: list[Point] = []
    for start, end in pairs:
        if points and (points[-1] != start or len(points) == MOST_WAYPOINTS):
            yield points
            points = []
        points += [end] if points else [start, end]
    if points:
        yield points
