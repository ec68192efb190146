"""Many moves at once: their travel, their delays and the least that they cost."""

from typing import NamedTuple

import numpy

from shiproute.model.attributes import Attribute
from shiproute.planning.insertion.objectives import Rates
from shiproute.travel.sources import Travel
from shiproute.travel.table import Indices, Numbers, Table

_Some = Indices | int
# Past this many pairs of kinds of places, attributes are left to the weighing of whole routes.
_MOST_CELLS = 7_000_000


class Moves(NamedTuple):
    # Travel and delay.
    time: Numbers
    cost: Numbers
    seconds: Numbers
    meters: Numbers


class Arcs:
    def __init__(self, travel: Travel, rates: list[Rates]) -> None:
        self.table, model = Table(travel), travel.model
        self._per_meter = numpy.array([each.cost_per_kilometer / 1000 for each in rates])
        self._per_second = numpy.array([each.cost_per_traveled_hour / 3600 for each in rates])
        self.visit_costs = numpy.array([*(stop.cost for stop in model.stops), *[0] * len(rates)])
        self._delays = self._fees = self._tolls = None
        if not (listed := model.attributes.listed):
            return
        stops = [stop.tags for stop in model.stops]
        self._rows, leaves = _kinds(stops + [v.start_tags for v in model.vehicles], listed, 0)
        self._columns, enters = _kinds(stops + [v.end_tags for v in model.vehicles], listed, 2)
        if leaves.shape[1] * enters.shape[1] <= _MOST_CELLS:
            self._delays, self._fees, self._tolls = (
                (leaves.T * amounts) @ enters if any(amounts) else None
                for amounts in zip(*map(_amounts, listed), strict=True)
            )

    def moves(self, vehicles: _Some, sources: _Some, targets: _Some) -> Moves:
        """The arguments broadcast, as for `Table.legs`."""
        seconds, meters = self.table.legs(vehicles, sources, targets)
        time, per_meter = seconds, self._per_meter[vehicles]
        cost = seconds * self._per_second[vehicles]
        if self._delays is not None:
            time = time + self._delays[self._rows[sources], self._columns[targets]]
        if self._fees is not None:
            cost += self._fees[self._rows[sources], self._columns[targets]]
        if self._tolls is not None:
            per_meter = per_meter + self._tolls[self._rows[sources], self._columns[targets]]
        return Moves(time, cost + meters * per_meter, seconds, meters)


def _amounts(attribute: Attribute) -> tuple[float, float, float]:
    """Its delay, its flat cost, and its lowest price for a metre."""
    limit = attribute.distance
    banded = 0 if limit.soft is None else min(limit.cost_per_km_below, limit.cost_per_km_above)
    return attribute.delay, attribute.cost, (attribute.cost_per_kilometer + banded) / 1000


def _kinds(
    tags: list[tuple[str, ...]], attributes: list[Attribute], field: int
) -> tuple[Indices, Numbers]:
    """Each node's kind, and for each attribute and kind whether it applies on that side."""
    positions: dict[str, list[int]] = {}
    for position, attribute in enumerate(attributes):
        positions.setdefault(str(attribute[field] or attribute[field + 1]), []).append(position)
    kinds: dict[frozenset[str], int] = {}
    nodes = [kinds.setdefault(frozenset(positions.keys() & own), len(kinds)) for own in tags]
    has_tag = numpy.zeros((len(attributes), len(kinds)), bool)
    for own, kind in kinds.items():
        for tag in own:
            has_tag[positions[tag], kind] = True
    wants_tag = numpy.array([[bool(attribute[field])] for attribute in attributes])
    return numpy.array(nodes), (has_tag == wants_tag).astype(float)
