"""The search's matrix of legs, and each shipment's nearest neighbours."""

import math
from collections.abc import Iterable
from typing import cast

import numpy

from shiproute.core.request.places import Move
from shiproute.solver.driver.translation import Translation
from shiproute.solver.driver.travel_table import Indices, Numbers, TravelTable
from shiproute.solver.problem.order import Order
from shiproute.solver.search.numbers import NO_LEG, Floats
from shiproute.solver.search.problem import (
    SearchLeg,
    SearchLoadLimit,
    SearchShipment,
    SearchStop,
    SearchVehicle,
)
from shiproute.solver.search.settings import NEIGHBOURS, WINDOW_WEIGHT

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
        for vehicle, mode in zip(self._translation.vehicles, self._table.modes, strict=True):
            vehicle.legs = cast(Floats, self.by_mode[mode].data.cast("B").cast("d"))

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


def _in_strips(table: TravelTable, rows: Indices, columns: Indices) -> Indices:
    """Near places get near columns, or the search would spend half its time waiting for memory."""
    if len(columns) < 100 or not table.modes:
        return numpy.arange(len(columns))
    mode = table.modes[0]
    outermost = rows[table.legs(mode, rows, columns[-1:])[:, 0].argsort()][[-1, len(rows) // 2]]
    along, across = table.legs(mode, outermost[:, None], columns)[..., 0]
    return numpy.lexsort((across, along.argsort().argsort() // math.isqrt(4 * len(columns))))


def all_legs(translation: Translation) -> Legs:
    legs = Legs(translation)
    width = len(legs.columns)
    legs.make_room(len(legs.rows) * width)
    step = _LEGS_AT_ONCE // max(width, 1) + 1
    for first in range(0, len(legs.rows), step):
        legs.write(first * width, legs.rows[first : first + step, None], legs.columns)
    for stop in legs.stops:
        stop.outbound = stop.row * width
    legs.add_own(move for move, _ in translation.scenario.travel.known.exact())
    if translation.problem.shipments and translation.vehicles:
        _describe_shipments(translation, legs)
    return legs


def _describe_shipments(translation: Translation, legs: Legs) -> None:
    """Two are as far apart as their first stops and their last stops are, together."""
    shipments, vehicles = translation.problem.shipments, translation.vehicles
    matrix = legs.by_mode[min(legs.by_mode)].reshape(len(legs.rows), -1, 2)
    weights = _weights(vehicles, matrix)
    firsts = numpy.array([each.first_alternatives[0].number for each in shipments])
    lasts = numpy.array(
        [(each.second_alternatives or each.first_alternatives)[0].number for each in shipments]
    )
    sides = [(legs.row_of[nodes], legs.column_of[nodes]) for nodes in (firsts, lasts)]
    if (firsts == lasts).all():
        sides.pop()
    size, count = len(shipments), min(NEIGHBOURS + 1, len(shipments))
    # Less than a second, so that those at one place do not all have the same neighbours.
    jitter = numpy.tile(numpy.arange(size) / size / 2, 2)
    opens, closes = numpy.array(list(map(_hours, shipments))).T
    for number, shipment in enumerate(shipments):
        between = numpy.maximum(opens - closes[number], opens[number] - closes).clip(0)
        apart = jitter[size - number :][:size] + WINDOW_WEIGHT * between
        for rows, columns in sides:
            apart += _weighed(matrix[rows[number]], weights)[columns]
        apart[number] = -1
        near = apart.argpartition(count - 1)[:count]
        near = near[numpy.lexsort((near, apart[near]))]
        shipment.neighbours = [shipments[other] for other in near[1:].tolist()]
    starts = numpy.unique(legs.row_of[[vehicle.start.number for vehicle in vehicles]])
    depot_distance = _weighed(matrix[starts], weights).min(axis=0)[sides[-1][1]].tolist()
    roomiest = max(vehicles, key=lambda vehicle: len(vehicle.load_limits))
    for shipment, far in zip(shipments, depot_distance, strict=True):
        shipment.depot_distance, shipment.relative_demand = (
            far,
            _relative_demand(shipment, roomiest.load_limits),
        )


def _weights(vehicles: list[SearchVehicle], matrix: Numbers) -> Numbers:
    """For a leg's seconds and metres, by the fleet's prices. A usual leg counts as its seconds."""
    prices = numpy.array([(v.length_price + v.travel_price, v.meter_price) for v in vehicles])
    usual = numpy.median(matrix[:: len(matrix) // 20 + 1], axis=(0, 1))
    parts = numpy.median(prices, axis=0) * usual
    if not parts[1]:
        return numpy.array([1.0, 0.0])
    # Where legs take no time, metres stand in for seconds.
    weights: Numbers = parts / parts.sum() * (usual[0] or usual[1]) / numpy.maximum(usual, 1e-9)
    return weights


def _weighed(legs: Numbers, weights: Numbers) -> Numbers:
    """No matrix product, whose last digits would depend on the processor."""
    weighed: Numbers = legs[..., 0] * weights[0] + legs[..., 1] * weights[1]
    return weighed


def _hours(shipment: SearchShipment) -> tuple[float, float]:
    """Of the stop that is most pressed."""
    stops = (shipment.first_alternatives[0], *shipment.second_alternatives[:1])
    hours = ((max(s.opens, s.soft_start), min(s.closes, s.soft_end)) for s in stops)
    return min(hours, key=lambda each: each[1] - each[0])


def _relative_demand(shipment: SearchShipment, limits: list[SearchLoadLimit]) -> float:
    number = shipment.first_alternatives[0].number
    return sum(abs(each.demands[number]) / (min(each.most, 1e18) + 1) for each in limits)
