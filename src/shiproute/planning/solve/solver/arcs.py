"""The time, distance and cost of every move, in tables that like vehicles share."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy
from numpy.typing import NDArray

from shiproute._support.words import count
from shiproute.model.attributes import Attribute
from shiproute.model.vehicles import Vehicle
from shiproute.planning.insertion.objectives import Rates, rates_of
from shiproute.planning.schedule.itinerary import missing_legs
from shiproute.planning.solve.solver.scope import Scope, too_large
from shiproute.travel.table import Grid, Table, trip_table, way_of_travel

MOST_ENTRIES = 60_000_000


@dataclass(eq=False)
class Moves:
    """Of the vehicles that travel and work at the same pace."""

    travel: Grid
    meters: Grid
    # From the start of one visit to that of the next.
    gaps: Grid
    stays: list[int]
    longest_delay: int
    attribute_costs: Grid


class Arcs(NamedTuple):
    # For each vehicle.
    moves: list[Moves]
    costs: list[Grid]


class _Prices(NamedTuple):
    rates: Rates
    # For reaching each node.
    fees: tuple[float, ...]


def find_arcs(scope: Scope) -> Arcs:
    travel, model = scope.scenario.travel, scope.scenario.model
    ways = {way_of_travel(travel, vehicle): vehicle for vehicle in scope.vehicles}
    paces = [
        (way_of_travel(travel, vehicle), frozenset(vehicle.extra_visit_durations.items()))
        for vehicle in scope.vehicles
    ]
    rates = [
        _Prices(_rates_on_arcs(v, rates_of(v, model)), _fees(scope, v)) for v in scope.vehicles
    ]
    _require_room(scope, paces, rates)
    tables = {way: trip_table(travel, scope.stops, scope.vehicles, v) for way, v in ways.items()}
    own_legs = _own_legs(scope, [tables[way] for way, _ in paces])
    kinds: list[Hashable] = [
        (pace, frozenset(legs.items())) for pace, legs in zip(paces, own_legs, strict=True)
    ]
    _require_room(scope, kinds, rates)
    moves: dict[Hashable, Moves] = {}
    costs: dict[Hashable, Grid] = {}
    for position, (kind, rate) in enumerate(zip(kinds, rates, strict=True)):
        if kind not in moves:
            table = Table(*(grid.copy() for grid in tables[paces[position][0]]))
            for cell, leg in own_legs[position].items():
                table.seconds[cell], table.meters[cell] = leg
            _require_legs(scope, table, [n for n, other in enumerate(kinds) if other == kind])
            moves[kind] = _moves(scope, table, scope.vehicles[position])
        if (kind, rate) not in costs:
            costs[kind, rate] = _costs(moves[kind], *rate)
    return Arcs(
        [moves[kind] for kind in kinds], [costs[key] for key in zip(kinds, rates, strict=True)]
    )


def _rates_on_arcs(vehicle: Vehicle, rates: Rates) -> Rates:
    below = 0 if vehicle.distance.soft is None else vehicle.distance.cost_per_km_below
    return rates._replace(fixed_cost=0, cost_per_kilometer=rates.cost_per_kilometer + below)


def _fees(scope: Scope, vehicle: Vehicle) -> tuple[float, ...]:
    fees = [stop.cost for stop in scope.stops] + [0] * len(scope.vehicles)
    for shipment in scope.shipments if "costs_per_vehicle" in scope.scenario.model.fields else ():
        for stop in shipment.pickups or shipment.deliveries:
            fees[scope.nodes[stop]] += shipment.cost_on(vehicle.index)
    return tuple(fees)


def _require_room(scope: Scope, kinds: Sequence[Hashable], rates: list[_Prices]) -> None:
    tables = len(set(kinds)) + len(set(zip(kinds, rates, strict=True)))
    if (entries := tables * scope.size**2) > MOST_ENTRIES:
        raise too_large(
            f"{entries:,} travel times and costs, in {count(tables, 'table')} for vehicles that "
            "differ in speed or price",
            MOST_ENTRIES,
        )


def _own_legs(scope: Scope, tables: list[Table]) -> list[dict[tuple[int, int], tuple[int, float]]]:
    """For each vehicle: the legs that it has driven itself, where its table differs."""
    travel = scope.scenario.travel
    positions = {vehicle: position for position, vehicle in enumerate(scope.vehicles)}
    legs: list[dict[tuple[int, int], tuple[int, float]]] = [{} for _ in tables]
    for (vehicle, *move), _ in travel.known.exact():
        if vehicle in positions and all(not stop or stop in scope.nodes for stop in move):
            position, trip = positions[vehicle], travel.trip(vehicle, *move)
            row, column = (scope.nodes[s] if s else len(scope.stops) + position for s in move)
            shared = tuple(grid[row, column] for grid in tables[position])
            if trip and (leg := (trip.seconds, trip.meters or 0)) != shared:
                legs[position][row, column] = leg
    return legs


def _require_legs(scope: Scope, table: Table, positions: list[int]) -> None:
    """Then gives a length to the missing legs that no route could use."""
    missing, first = numpy.isnan(table.seconds), len(scope.stops)
    if not missing.any():
        return
    is_usable = numpy.zeros(scope.size, bool)
    is_usable[[first + position for position in positions]] = True
    for shipment, allowed in scope.shipments.items():
        pickups, deliveries = (
            [scope.nodes[stop] for stop in side] for side in (shipment.pickups, shipment.deliveries)
        )
        is_usable[pickups + deliveries] = not set(allowed).isdisjoint(positions)
        for rows, columns in ((pickups, pickups), (deliveries, pickups + deliveries)):
            missing[numpy.ix_(rows, columns)] = False
        if pickups and deliveries:
            missing[first:, deliveries] = missing[pickups, first:] = False
    missing[first:, first:] &= numpy.diag([vehicle.used_if_empty for vehicle in scope.vehicles])
    cells = numpy.argwhere(missing & is_usable & is_usable[:, None])
    if len(cells):
        stops = [*scope.stops, *[None] * len(scope.vehicles)]
        legs = (
            (
                scope.vehicles[max(row - first, column - first, positions[0])],
                stops[row],
                stops[column],
            )
            for row, column in cells
        )
        raise missing_legs(legs, len(cells), scope.scenario)
    for grid in table:
        numpy.nan_to_num(grid, copy=False)


def _moves(scope: Scope, table: Table, like: Vehicle) -> Moves:
    stays = [stop.duration_on(like) for stop in scope.stops] + [0] * len(scope.vehicles)
    delays, costs = numpy.zeros((2, scope.size, scope.size))
    if attributes := scope.scenario.model.attributes.listed:
        tags = [stop.tags for stop in scope.stops]
        sources = _Tagged([*tags, *(vehicle.start_tags for vehicle in scope.vehicles)])
        targets = _Tagged([*tags, *(vehicle.end_tags for vehicle in scope.vehicles)])
        for each in attributes:
            cells = numpy.ix_(
                sources.matching(each.source_tag, each.excluded_source_tag),
                targets.matching(each.target_tag, each.excluded_target_tag),
            )
            delays[cells] += each.delay
            costs[cells] += _attribute_costs(each, table.meters[cells])
    gaps = table.seconds + delays + numpy.array(stays)[:, None]
    for node, vehicle in enumerate(scope.vehicles, len(scope.stops)):
        # OR-Tools drives an idle vehicle from its start to its end.
        if not vehicle.used_if_empty:
            gaps[node, node] = table.seconds[node, node] = table.meters[node, node] = 0
    return Moves(table.seconds, table.meters, gaps, stays, int(delays.max()), costs)


class _Tagged:
    def __init__(self, tags: list[tuple[str, ...]]) -> None:
        self._size = len(tags)
        self._nodes: dict[str, list[int]] = {}
        for node, own in enumerate(tags):
            for tag in own:
                self._nodes.setdefault(tag, []).append(node)

    def matching(self, tag: str, excluded: str) -> NDArray[numpy.bool_]:
        mask = numpy.full(self._size, not tag)
        mask[self._nodes.get(tag or excluded, [])] = bool(tag)
        return mask


def _attribute_costs(attribute: Attribute, meters: Grid) -> Grid:
    costs, limit = attribute.cost + meters * attribute.cost_per_kilometer / 1000, attribute.distance
    if limit.soft is not None:
        below = meters.clip(max=limit.soft)
        costs += (
            below * limit.cost_per_km_below + (meters - below) * limit.cost_per_km_above
        ) / 1000
    return costs


def _costs(moves: Moves, rates: Rates, fees: tuple[float, ...]) -> Grid:
    hours = moves.gaps * rates.cost_per_hour + moves.travel * rates.cost_per_traveled_hour
    return (
        moves.attribute_costs + fees + hours / 3600 + moves.meters * rates.cost_per_kilometer / 1000
    )
