"""The legs of a request with too many places for a matrix, as tables that work them out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy
from numpy.typing import NDArray

from shiproute.core.travel.estimate import BLIND_METERS, BLIND_SECONDS, Curve, straight_curve
from shiproute.core.travel.geodesic import EARTH_RADIUS_METERS
from shiproute.core.travel.known import WALKING
from shiproute.core.travel.nearby import Indices, Numbers
from shiproute.solver.driver.leg_matrix import Legs, as_floats
from shiproute.solver.driver.translation import Translation
from shiproute.solver.driver.travel_table import NOWHERE, TravelTable
from shiproute.solver.problem.itinerary import missing_legs
from shiproute.solver.roads.network import Network
from shiproute.solver.search.leg_table import LegTable

# A road leg that was not fetched is taken to be slower than this share of the longer fetched ones,
# so that a route seldom breaks once its true legs are known.
_CAUTION = 0.8
_SAMPLED = 100_000


class _Block(NamedTuple):
    sources: Indices
    targets: Indices
    legs: NDArray[numpy.float32]


def sparse_legs(translation: Translation) -> Legs:
    legs, table = Legs(translation), translation.table
    nowhere = len(table.places)
    rows, columns = (
        numpy.where(n == NOWHERE, nowhere, n).tolist() for n in (table.rows, table.columns)
    )
    for stop in legs.stops:
        stop.outbound, stop.column = rows[stop.number], columns[stop.number]
    legs.use({mode: _leg_table(translation, mode) for mode in sorted(set(table.modes))})
    return legs


def _leg_table(translation: Translation, mode: int) -> LegTable:
    scenario, travel = translation.scenario, translation.table
    size, speed = len(travel.places), scenario.model.geodesic_speed
    network = scenario.roads.networks.get(mode == WALKING) if scenario.roads else None
    keys, known = travel.known_ways if not speed else (numpy.zeros(0, int), numpy.zeros(0))
    is_own = keys // size**2 == mode
    blocks = list(_blocks(network, travel)) if network else []
    cells = numpy.empty(2 + 2 * is_own.sum() + sum(2 * len(s) * len(t) for s, t, _ in blocks))
    table = LegTable(as_floats(cells))
    table.make_sparse(size + 1)
    for place, direction in enumerate([*travel.directions.T.tolist(), [0, 0, 0]]):
        table.set_direction(place, direction[0], direction[1], direction[2], place == size)
    filled = 2
    for key, leg in zip(keys[is_own].tolist(), known[is_own], strict=True):
        table.set_known(key // size % size, key % size, filled)
        cells[filled : (filled := filled + 2)] = leg
    if network and blocks:
        _store(translation, mode, network, blocks, table, cells, filled)
    if speed:
        curve = straight_curve(1 / speed)
    elif network and blocks:
        curve = _cautious_curve(network, blocks, travel)
    elif scenario.travel.estimator:
        curve = scenario.travel.estimator.curve(mode)
    else:
        raise _missing(translation, mode, 0, 1, size * (size - 1) - int(is_own.sum()))
    table.pace, table.root_factor = curve.pace, curve.root_factor
    table.factor, table.power, table.reach, table.road_over_straight = curve.fit
    table.earth_diameter, table.speed = 2 * EARTH_RADIUS_METERS, speed or 0
    table.blind_seconds, table.blind_meters = BLIND_SECONDS, BLIND_METERS
    return table


def _blocks(network: Network, travel: TravelTable) -> Iterator[_Block]:
    """Their legs are the router's own, with seconds and metres on the first axis."""
    at: dict[object, list[int]] = {}
    for place, number in travel.places.items():
        at.setdefault(place and place.point, []).append(number)
    for grid in network.grids:
        sides = [
            numpy.array(sorted((n, own) for point, own in side.items() for n in at.get(point, ())))
            for side in (grid.rows, grid.columns)
        ]
        if len(sides[0]) and len(sides[1]):
            (sources, rows), (targets, columns) = sides[0].T, sides[1].T
            yield _Block(sources, targets, grid.cells[:, rows[:, None], columns])


def _store(
    translation: Translation,
    mode: int,
    network: Network,
    blocks: list[_Block],
    table: LegTable,
    cells: Numbers,
    filled: int,
) -> None:
    travel, begin = translation.table, 0
    table.targets = as_floats(numpy.concatenate([block.targets for block in blocks]).astype(float))
    for sources, targets, (seconds, meters) in blocks:
        legs = cells[filled : filled + 2 * seconds.size].reshape(*seconds.shape, 2)
        legs[..., 0] = network.in_traffic(seconds.astype(float), meters.astype(float))
        legs[..., 1] = meters
        rows, columns = numpy.nonzero(numpy.isnan(seconds) & (sources[:, None] != targets))
        if len(rows):
            if not (estimator := translation.scenario.travel.estimator):
                raise _missing(translation, mode, sources[rows[0]], targets[columns[0]], len(rows))
            straight = travel.straight_meters(sources[rows], targets[columns])
            time, length = estimator.along(straight, mode, numpy.minimum)
            legs[rows, columns] = numpy.stack([time, length.round()], -1)
        for source in sources.tolist():
            table.set_row(source, begin, begin + len(targets), filled)
            filled += 2 * len(targets)
        begin += len(targets)


def _cautious_curve(network: Network, blocks: list[_Block], travel: TravelTable) -> Curve:
    samples = []
    for sources, targets, (seconds, meters) in blocks:
        step = seconds.size * len(blocks) // _SAMPLED + 1
        rows, columns = numpy.divmod(numpy.arange(0, seconds.size, step), len(targets))
        straight = travel.straight_meters(sources[rows], targets[columns])
        samples.append([straight, seconds[rows, columns], meters[rows, columns]])
    straight, seconds, meters = numpy.concatenate(samples, axis=1)
    is_long = (straight >= max(numpy.median(straight), 1)) & ~numpy.isnan(seconds)
    if not is_long.any():
        return straight_curve(1)
    ratios = (
        numpy.array([network.in_traffic(seconds, meters), meters])[:, is_long] / straight[is_long]
    )
    return straight_curve(*numpy.quantile(ratios, _CAUTION, axis=1).tolist())


def _missing(
    translation: Translation, mode: int, source: int, target: int, total: int
) -> Exception:
    """The error for that leg between two places, and so many in all."""
    model, travel = translation.scenario.model, translation.table
    nodes = int((travel.rows == source).argmax()), int((travel.columns == target).argmax())
    vehicle = max(nodes) - len(model.stops)
    first, second = (model.stops[n] if n < len(model.stops) else None for n in nodes)
    move = model.vehicles[vehicle if vehicle >= 0 else travel.modes.index(mode)], first, second
    return missing_legs(move, total, translation.scenario)
