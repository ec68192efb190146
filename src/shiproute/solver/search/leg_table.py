"""The legs of one mode of travel: a full matrix, or for many places each worked out on demand.

A leg that is worked out is a known one, or else one of a block of road legs between near places,
or else a function of the straight line, as `Estimator.along` and `geodesic_trip` have it.
"""

from __future__ import annotations

from math import asin, pow, sqrt
from typing import Any

from shiproute.solver.search.numbers import Floats, zeros
from shiproute.solver.search.records import Record, Records, records


class Location(Record):
    # On a sphere whose radius is 1. They are not numbers for a place with no coordinates.
    x: float = 0
    y: float = 0
    z: float = 0
    # The place of a vehicle that has no start or no end.
    is_nowhere: bool = False
    has_known_legs: bool = False
    # Its row of a block: that part of `targets`, and the cell of the first of them.
    targets_begin: int = 0
    targets_end: int = 0
    first_cell: int = 0


class LegTable:
    # Seconds and metres in turn. Unless it is full, the first two are for the leg in hand.
    cells: Floats
    is_full: bool = False
    locations: Records[Location]
    location_count: int = 0
    # The places that each block leads to, in rising order.
    targets: Floats
    # By the source times `location_count`, plus the target.
    known_cells: dict[int, int]
    earth_diameter: float = 0
    # Of geodesic travel. If it is 0, the fields of a `Curve` hold instead.
    speed: float = 0
    pace: float = 0
    root_factor: float = 0
    factor: float = 0
    power: float = 0
    reach: float = 0
    road_over_straight: float = 0
    blind_seconds: float = 0
    blind_meters: float = 0

    def __init__(self, cells: Any) -> None:
        self.cells, self.is_full = cells, True

    def make_sparse(self, size: int) -> None:
        self.is_full, self.location_count = False, size
        self.targets, self.known_cells = zeros(1), {}
        self.locations = records(Location, size)

    def set_direction(self, place: int, x: float, y: float, z: float, is_nowhere: bool) -> None:
        location = self.locations[place]
        location.x, location.y, location.z, location.is_nowhere = x, y, z, is_nowhere

    def set_row(self, place: int, begin: int, end: int, first_cell: int) -> None:
        location = self.locations[place]
        location.targets_begin, location.targets_end, location.first_cell = begin, end, first_cell

    def set_known(self, source: int, target: int, cell: int) -> None:
        location = self.locations[source]
        location.has_known_legs = True
        self.known_cells[source * self.location_count + target] = cell

    def cell(self, outbound: int, column: int) -> int:
        """Where `cells` has the leg's seconds, until the next is asked for."""
        return outbound + column if self.is_full else self._work_out(outbound, column)

    def _work_out(self, source: int, target: int) -> int:
        one, other = self.locations[source], self.locations[target]
        if source == target or one.is_nowhere or other.is_nowhere:
            self.cells[0] = self.cells[1] = 0.0
            return 0
        if one.has_known_legs or one.targets_end:
            cell = self._stored(source, target)
            if cell:
                return cell
        x, y, z = one.x - other.x, one.y - other.y, one.z - other.z
        square = (x * x + y * y + z * z) / 4
        if square < 1e-4:
            # Up to 127 km, this series is the arc sine to the last digit, and much quicker.
            angle = sqrt(square) * (1 + square * (1 / 6 + square * (3 / 40 + square * (5 / 112))))
        elif square >= 1e-4:
            angle = asin(sqrt(min(square, 1.0)))
        else:
            self.cells[0], self.cells[1] = self.blind_seconds, self.blind_meters
            return 0
        straight = self.earth_diameter * angle
        if self.speed:
            centimeters: int = int(straight * 100 + 0.5)
            self.cells[0], self.cells[1] = straight / self.speed, centimeters / 100.0
            return 0
        seconds = self._usual_seconds(straight)
        if self.factor:
            near = min(straight, self.reach)
            seconds += self.factor * pow(near, self.power) - self._usual_seconds(near)
        meters: int = int(straight * self.road_over_straight + 0.5)
        self.cells[0], self.cells[1] = seconds, meters
        return 0

    def _usual_seconds(self, straight: float) -> float:
        return straight * self.pace + self.root_factor * sqrt(straight)

    def _stored(self, source: int, target: int) -> int:
        location = self.locations[source]
        if location.has_known_legs:
            known: int = self.known_cells.get(source * self.location_count + target, 0)
            if known:
                return known
        low, high = location.targets_begin, location.targets_end
        while high - low > 1:
            middle = (low + high) >> 1
            if self.targets[middle] <= target:
                low = middle
            else:
                high = middle
        if high and self.targets[low] == target:
            return location.first_cell + 2 * (low - location.targets_begin)
        return 0
