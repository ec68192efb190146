"""Clarke and Wright's savings, for a large request with one kind of vehicle and no windows.

It joins paths by their ends, as if travel were symmetric, and the routes are priced afterwards.
"""

from dataclasses import dataclass
from itertools import combinations
from operator import add, le

import numpy

from shiproute._support.bulk import grouped
from shiproute.solver.driver.travel_table import NOWHERE, TravelTable
from shiproute.solver.driver.zones import radial_zones
from shiproute.solver.search import settings
from shiproute.solver.search.linked_routes import cost_of_totals, has_windows, plain_length
from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.problem import (
    MANDATORY,
    SearchStop,
    SearchVehicle,
    leg_cell,
)
from shiproute.solver.search.solution import Solution


@dataclass(slots=True, eq=False)
class _Path:
    # Those at its two ends, by their positions in the list of stops.
    first: int
    last: int
    # Between its ends.
    seconds: float
    meters: float
    service_time: float
    loads: list[float]


def suits_savings(solution: Solution) -> bool:
    problem = solution.problem
    return (
        problem.suits_linked_routes
        and len(problem.shipments) > settings.LEAST_SHIPMENTS_FOR_SAVINGS
        and not solution.active
        and len(solution.unused_vehicles()) == 1
        and all(each.rank == MANDATORY and not each.allowed for each in problem.shipments)
        and not has_windows(problem)
    )


class Savings:
    def __init__(self, solution: Solution, table: TravelTable) -> None:
        self._table = table
        self._solution, self._vehicle = solution, solution.unused_vehicles()[0]
        vehicle, self._shipments = self._vehicle, solution.problem.shipments
        self._stops = [each.first_alternatives[0] for each in self._shipments]
        self._out = [_leg(vehicle, vehicle.start, stop) for stop in self._stops]
        self._back = [_leg(vehicle, stop, vehicle.end) for stop in self._stops]
        self._capacities = [limit.most for limit in vehicle.load_limits]
        self._loads = [
            [abs(limit.demands[stop.number]) for limit in vehicle.load_limits]
            for stop in self._stops
        ]
        # For each stop: its path while it is at an end of that, and the stops that it is joined to.
        self._paths: list[_Path | None] = []
        self._links: list[list[int]] = []

    def build(self) -> None:
        """Gives the longest paths a vehicle each. What is left over stays skipped."""
        zones = self._zones()
        orders = self._orders(zones) if zones else []
        if not 0 < len(orders) <= settings.MOST_ROUTES_FOR_A_ZONE * len(set(zones)):
            orders = self._orders([0] * len(self._stops))
        solution, kind = self._solution, self._vehicle.kind
        fleet = [each for each in solution.problem.vehicles if each.kind == kind]
        del fleet[solution.problem.most_active_vehicles :]
        orders.sort(key=len, reverse=True)
        if zones and len(orders[0]) > 1:
            # What a zone has too much is better inserted than given a vehicle.
            orders = [each for each in orders if len(each) > settings.LEAST_STOPS_IN_A_ZONE // 3]
        for vehicle, stops in zip(fleet, orders, strict=False):
            routes = [solution.priced(vehicle, way) for way in (stops, stops[::-1])]
            if feasible := [route for route in routes if route.is_feasible]:
                solution.put(min(feasible, key=lambda route: route.cost))
        solution.keep()

    def _zones(self) -> list[int]:
        """It is empty unless the routes are long and several, and all places have coordinates."""
        table, start = self._table, self._vehicle.start.number
        if not (table.places and self._capacities) or table.rows[start] == NOWHERE:
            return []
        shares = numpy.array(self._loads) / numpy.maximum(self._capacities, 1)
        shares = shares[:, shares.sum(axis=0).argmax()]
        directions = table.directions[:, table.columns[[stop.number for stop in self._stops]]]
        is_long = 2 < shares.sum() < len(shares) / settings.LEAST_STOPS_IN_A_ZONE
        if not is_long or numpy.isnan(table.directions).any():
            return []
        zones: list[int] = radial_zones(
            directions, table.directions[:, table.rows[start]], shares
        ).tolist()
        return zones

    def _orders(self, zones: list[int]) -> list[list[SearchStop]]:
        """No path leaves its zone."""
        times = map(self._vehicle.service_time_at, self._stops)
        self._paths = [_Path(n, n, 0, 0, time, self._loads[n]) for n, time in enumerate(times)]
        self._links = [[] for _ in self._stops]
        numbers = {shipment: n for n, shipment in enumerate(self._shipments)}
        count = settings.SAVINGS_NEIGHBOURS
        pairs = (
            (n, numbers[near]) for each, n in numbers.items() for near in each.neighbours[:count]
        )
        self._join([(one, other) for one, other in pairs if zones[one] == zones[other]])
        ends = grouped(
            (n for n, path in enumerate(self._paths) if path), zones.__getitem__
        ).values()
        few = (own for own in ends if len(own) <= settings.MOST_ENDS_PAIRED)
        self._join([pair for own in few for pair in combinations(own, 2)])
        return [self._order(n) for n, path in enumerate(self._paths) if path and path.first == n]

    def _join(self, pairs: list[tuple[int, int]]) -> None:
        vehicle, stops, paths = self._vehicle, self._stops, self._paths
        if not pairs:
            return
        prices = (
            vehicle.travel_price + vehicle.length_price + settings.TIE_BREAK,
            vehicle.meter_price,
        )
        legs = [_leg(vehicle, stops[one], stops[other]) for one, other in pairs]
        between, out, back = (
            (numpy.array(each) * prices).sum(axis=1) for each in (legs, self._out, self._back)
        )
        savings = (out + back)[numpy.array(pairs)].sum(
            axis=1
        ) / 2 - settings.SAVINGS_SHAPE * between
        for index in (-savings).argsort(kind="stable").tolist():
            one, other = pairs[index]
            if (head := paths[one]) and (tail := paths[other]) and head is not tail:
                self._try_to_join(head, one, tail, other, legs[index])

    def _try_to_join(
        self, head: _Path, one: int, tail: _Path, other: int, leg: tuple[float, float]
    ) -> None:
        if not all(map(le, loads := list(map(add, head.loads, tail.loads)), self._capacities)):
            return
        joined = _Path(
            head.first + head.last - one,
            tail.first + tail.last - other,
            head.seconds + tail.seconds + leg[0],
            head.meters + tail.meters + leg[1],
            head.service_time + tail.service_time,
            loads,
        )
        if self._cost(joined) < INFINITY and self._cost(joined) <= self._cost(head) + self._cost(
            tail
        ):
            self._paths[one] = self._paths[other] = None
            self._paths[joined.first] = self._paths[joined.last] = joined
            self._links[one].append(other)
            self._links[other].append(one)

    def _cost(self, path: _Path) -> float:
        out, back = self._out[path.first], self._back[path.last]
        seconds, meters = path.seconds + out[0] + back[0], path.meters + out[1] + back[1]
        busy = seconds + path.service_time
        return cost_of_totals(
            self._vehicle, seconds, meters, busy, plain_length(self._vehicle, busy)
        )

    def _order(self, first: int) -> list[SearchStop]:
        order = [first, *self._links[first]]
        while len(order) > 1 and len(links := self._links[order[-1]]) == 2:
            order.append(sum(links) - order[-2])
        return [self._stops[n] for n in order]


def _leg(vehicle: SearchVehicle, source: SearchStop, target: SearchStop) -> tuple[float, float]:
    cell = leg_cell(vehicle.legs, source, target)
    return vehicle.travel_seconds(cell), vehicle.legs.cells[cell + 1]
