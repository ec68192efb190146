"""All legs between many places at once: what `Travel.trip` gives for each, as arrays."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy
from numpy.typing import NDArray

from shiproute.model.matrices import matches
from shiproute.model.places import Place, destination, origin
from shiproute.model.shipments import VisitRequest
from shiproute.model.vehicles import Vehicle
from shiproute.travel.estimate import BLIND_METERS, BLIND_SECONDS
from shiproute.travel.geodesic import EARTH_RADIUS_METERS
from shiproute.travel.known import is_walking
from shiproute.travel.requested import has_end, has_start
from shiproute.travel.sources import Travel

Grid = NDArray[numpy.float64]


class Table(NamedTuple):
    """A row and a column for each stop, and then for each vehicle: its start and its end."""

    # Not a number where no source has the leg.
    seconds: Grid
    meters: Grid


def way_of_travel(travel: Travel, vehicle: Vehicle) -> tuple[int, float]:
    """Vehicles with the same one share a table, but for the legs that each has driven itself."""
    matrices = travel.model.matrices
    mode = matrices.used_by(vehicle)[0] if matrices else is_walking(vehicle)
    return mode, vehicle.travel_multiple


def trip_table(
    travel: Travel, stops: Sequence[VisitRequest], vehicles: Sequence[Vehicle], like: Vehicle
) -> Table:
    model = travel.model
    if model.matrices:
        seconds, meters = _from_matrix(travel, stops, vehicles, like)
    else:
        starts = [*(origin(like, stop) for stop in stops), *(origin(v, None) for v in vehicles)]
        ends = [*(destination(like, s) for s in stops), *(destination(v, None) for v in vehicles)]
        if model.geodesic_speed is None:
            seconds, meters = _from_map(travel, starts, ends, like)
        else:
            straight = _straight_meters(starts, ends)
            seconds, meters = straight / model.geodesic_speed, straight.round(2)
    table = Table(numpy.floor(seconds * like.travel_multiple + 0.5), meters)
    for position, vehicle in enumerate(vehicles, len(stops)):
        for grid in table:
            if not has_start(model, vehicle):
                grid[position, :] = 0
            if not has_end(model, vehicle):
                grid[:, position] = 0
    return table


def _from_matrix(
    travel: Travel, stops: Sequence[VisitRequest], vehicles: Sequence[Vehicle], like: Vehicle
) -> Table:
    matrices = travel.model.matrices
    sources = [*(stop.tags for stop in stops), *(vehicle.start_tags for vehicle in vehicles)]
    targets = [*(stop.tags for stop in stops), *(vehicle.end_tags for vehicle in vehicles)]
    rows = [min(matches(tags, matrices.rows), default=0) for tags in sources]
    columns = [min(matches(tags, matrices.columns), default=0) for tags in targets]
    entries = matrices.messages[matrices.used_by(like)[0]].rows
    table = Table(*numpy.zeros((2, len(rows), len(columns))))
    read: dict[int, int] = {}
    for position, row in enumerate(rows):
        if (twin := read.setdefault(row, position)) != position:
            table.seconds[position], table.meters[position] = (grid[twin] for grid in table)
            continue
        seconds = list(map(attrgetter("seconds"), entries[row].durations))
        table.seconds[position] = numpy.take(seconds, columns)
        if entries[row].meters:
            table.meters[position] = numpy.take(entries[row].meters[:], columns)
    return table


def _straight_meters(starts: Sequence[Place | None], ends: Sequence[Place | None]) -> Grid:
    start, end = (
        numpy.radians([(place and place.point) or (numpy.nan, numpy.nan) for place in places])
        for places in (starts, ends)
    )
    rise, run = (numpy.sin((end[:, axis] - start[:, axis, None]) / 2) for axis in (0, 1))
    chord = rise * rise + numpy.cos(start[:, :1]) * numpy.cos(end[:, 0]) * run * run
    meters: Grid = 2 * EARTH_RADIUS_METERS * numpy.arcsin(numpy.sqrt(chord.clip(max=1)))
    return meters


def _from_map(
    travel: Travel, starts: Sequence[Place | None], ends: Sequence[Place | None], like: Vehicle
) -> Table:
    straight = _straight_meters(starts, ends)
    seconds, meters = numpy.full((2, *straight.shape), numpy.nan)
    if travel.estimator:
        seconds, meters = travel.estimator.along(straight, is_walking(like), numpy.minimum)
        seconds = numpy.nan_to_num(seconds, nan=BLIND_SECONDS)
        meters = numpy.nan_to_num(meters.round(), nan=BLIND_METERS)
    rows, columns = _positions(starts), _positions(ends)
    legs = {(place, place): (0.0, 0.0) for place in rows}
    for (start, end, is_walked), (trip, multiple) in travel.known.by_way.items():
        if is_walked == is_walking(like):
            legs[start, end] = trip.seconds / multiple, trip.meters or 0
    for (start, end), leg in legs.items():
        if start in rows and end in columns:
            cells = numpy.ix_(rows[start], columns[end])
            seconds[cells], meters[cells] = leg
    return Table(seconds, meters)


def _positions(places: Sequence[Place | None]) -> dict[Place, list[int]]:
    positions: dict[Place, list[int]] = {}
    for position, place in enumerate(places):
        if place:
            positions.setdefault(place, []).append(position)
    return positions
