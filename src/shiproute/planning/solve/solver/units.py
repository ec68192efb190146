"""Money and tables in the whole numbers that OR-Tools takes."""

import math
from array import array

import numpy

from shiproute.planning.insertion.objectives import rates_of
from shiproute.planning.solve.solver.arcs import Arcs
from shiproute.planning.solve.solver.problem import DEAR_ROUTE, Soft
from shiproute.planning.solve.solver.scope import Scope
from shiproute.travel.table import Grid

# Any longer move is as impossible as this one, and a route of them still fits in 64 bits.
_LARGEST_ENTRY = 10**15


class Units:
    beyond_any_route = 100 * DEAR_ROUTE

    def __init__(self, scope: Scope, arcs: Arcs, horizon: int) -> None:
        self.tables: list[array[int]] = []
        self._positions: dict[tuple[int, float], int] = {}
        self.per_money = DEAR_ROUTE / (_dear_route(scope, arcs, horizon) or 1)

    def money(self, amount: float) -> int:
        """Past any route's cost, amounts keep only their order."""
        units = amount * self.per_money
        if units > 10 * DEAR_ROUTE:
            units = 10 * DEAR_ROUTE * (1 + math.log(min(units, 1e300) / (10 * DEAR_ROUTE)))
        return max(round(units), units > 0)

    def soft(self, bound: int | None, price: float) -> Soft | None:
        return Soft(max(bound, 0), self.money(price)) if bound is not None and price > 0 else None

    def table(self, grid: Grid, factor: float = 1) -> int:
        """Its position. Entries are rounded up, so that no limit is passed."""
        if (key := (id(grid), factor)) not in self._positions:
            whole = numpy.ceil(grid * factor - 1e-7).clip(0, _LARGEST_ENTRY).astype(numpy.int64)
            self._positions[key] = self.add_table(array("q", whole.tobytes()))
        return self._positions[key]

    def add_table(self, entries: "array[int]") -> int:
        self.tables.append(entries)
        return len(self.tables) - 1


def _dear_route(scope: Scope, arcs: Arcs, horizon: int) -> float:
    model = scope.scenario.model
    grids = {id(grid): grid for grid in arcs.costs}.values()
    moves = max(float(grid.max()) for grid in grids) * min(scope.size, 20)
    windows = [window for stop in scope.stops for window in stop.windows]
    hourly = [model.cost_per_global_hour]
    flat = []
    for vehicle in scope.vehicles:
        rates, length, travel = (
            rates_of(vehicle, model),
            vehicle.route_duration,
            vehicle.travel_duration,
        )
        windows += [*vehicle.start_windows, *vehicle.end_windows]
        hourly += [rates.cost_per_hour, length.cost_per_hour, travel.cost_per_hour]
        hourly += [length.cost_per_square_hour, travel.cost_per_square_hour]
        flat += [rates.fixed_cost, vehicle.distance.cost_per_km_above * 100]
        for limit in vehicle.load_limits.values():
            flat.append(limit.cost_per_unit_above_soft * min(limit.hard or 100, 10**6))
    hourly += [max(each.cost_per_early_hour, each.cost_per_late_hour) for each in windows]
    return min(moves + max(flat) + max(hourly) * min(horizon / 3600, 24), 1e300)
