"""The search's matrix of legs."""

import math
from collections.abc import Iterable
from typing import cast

import numpy

from shiproute.core.request.places import Move
from shiproute.core.travel.nearby import Indices, Numbers
from shiproute.solver.driver.translation import Translation
from shiproute.solver.driver.travel_table import TravelTable
from shiproute.solver.problem.order import Order
from shiproute.solver.search.leg_table import LegTable
from shiproute.solver.search.numbers import NO_LEG, Floats
from shiproute.solver.search.problem import (
    SearchLeg,
    SearchStop,
)

# So many are worked out at once, which stays in the processor's cache.
_LEGS_AT_ONCE = 50_000


class Legs:
    """For each mode of travel, those from some sources. Other legs must be a stop's own."""

    def __init__(self, translation: Translation) -> None:
        self._translation, self._table = translation, translation.table
        # Of the table's rows and columns those in use, and each node's position among them.
        self.rows, self.row_of = numpy.unique(self._table.rows, return_inverse=True)
        columns, column_of = numpy.unique(self._table.columns, return_inverse=True)
        order = _in_strips(self._table, self.rows, columns)
        self.columns, self.column_of = columns[order], order.argsort()[column_of]
        self.by_mode: dict[int, Numbers] = {}
        cells = (2 * numpy.stack([self.row_of, self.column_of], -1)).tolist()
        ends = (end for each in translation.vehicles for end in (each.start, each.end))
        self.stops = [*translation.stops, *ends]
        for stop in self.stops:
            stop.row, stop.column = cells[stop.number]
        self.make_room(len(self.columns))

    def make_room(self, size: int) -> None:
        self.by_mode = {mode: numpy.zeros((size, 2)) for mode in set(self._table.modes)}
        self.use({mode: LegTable(as_floats(legs)) for mode, legs in self.by_mode.items()})

    def use(self, tables: dict[int, LegTable]) -> None:
        for vehicle, mode in zip(self._translation.vehicles, self._table.modes, strict=True):
            vehicle.legs = tables[mode]

    def write(self, first: int, rows: Indices, columns: Indices) -> None:
        for mode, legs in self.by_mode.items():
            found = self._table.legs(mode, rows, columns).reshape(-1, 2)
            found[numpy.isnan(found[:, 1]), 0] = NO_LEG
            numpy.fmin(found, NO_LEG, out=legs[first : first + len(found)])

    def focus_on(self, stops: list[SearchStop]) -> None:
        """Gives them legs from and to everywhere, in place of those that had them before."""
        width, height = len(self.columns), len(self.rows)
        if len(next(iter(self.by_mode.values()))) < (size := width + len(stops) * (width + height)):
            self.make_room(size)
        for stop, first in zip(stops, range(width, size, width + height), strict=True):
            node = numpy.array([stop.number])
            self.write(first, self._table.rows[node], self.columns)
            self.write(first + width, self.rows, self._table.columns[node])
            stop.outbound, stop.inbound = 2 * first, 2 * (first + width)

    def add_own(self, moves: Iterable[Move]) -> None:
        translation, nodes = self._translation, self._table.nodes
        for given, source, target in moves:
            if trip := translation.scenario.travel.trip(given, source, target):
                vehicle = translation.vehicles[given.index]
                start = translation.stops[nodes[source]] if source else vehicle.start
                end = translation.stops[nodes[target]] if target else vehicle.end
                end.own_legs = end.own_legs or {}
                end.own_legs[vehicle.leg_key(start)] = SearchLeg(trip.seconds, trip.meters or 0)

    def add_orders(self, orders: Iterable[Order]) -> None:
        """The legs along them, and those from a pickup straight to its delivery."""
        scenario = self._translation.scenario
        for order in orders:
            self.add_own(order.moves())
            for stop in order.stops if scenario.has_rides else ():
                deliveries = scenario.model.shipments[stop.shipment_index].deliveries
                self.add_own((order.vehicle, stop, end) for end in deliveries if stop.is_pickup)


def as_floats(numbers: Numbers) -> Floats:
    return cast(Floats, numbers.data.cast("B").cast("d"))


def _in_strips(table: TravelTable, rows: Indices, columns: Indices) -> Indices:
    """Near places get near columns, or the search would spend half its time waiting for memory."""
    if len(columns) < 100 or not table.modes:
        return numpy.arange(len(columns))
    mode = table.modes[0]
    outermost = rows[table.legs(mode, rows, columns[-1:])[:, 0].argsort()][[-1, len(rows) // 2]]
    along, across = table.legs(mode, outermost[:, None], columns)[..., 0]
    return numpy.lexsort((across, along.argsort().argsort() // math.isqrt(4 * len(columns))))


def full_legs(translation: Translation) -> Legs:
    legs = Legs(translation)
    width = len(legs.columns)
    legs.make_room(len(legs.rows) * width)
    step = _LEGS_AT_ONCE // max(width, 1) + 1
    for first in range(0, len(legs.rows), step):
        legs.write(first * width, legs.rows[first : first + step, None], legs.columns)
    for stop in legs.stops:
        stop.outbound = stop.row * width
    return legs
