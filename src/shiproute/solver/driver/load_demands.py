"""A request's loads as the search's tables, and an exact check for loads too large for floats."""

import math
from array import array
from itertools import accumulate

from shiproute.core.request.model import Model
from shiproute.solver.driver.prices import upper_bound
from shiproute.solver.problem.order import Order
from shiproute.solver.search.numbers import Floats, zeros
from shiproute.solver.search.problem import SearchShipment, SearchVehicle

# Floats count whole units exactly up to here.
_LARGEST_EXACT_LOAD = 2**52
_LARGEST_LOAD = 2**63 - 1


class LoadDemands:
    """Holds each stop's demand of each load type that some vehicle limits."""

    def __init__(self, model: Model, nodes: int) -> None:
        self._model = model
        names = {name for vehicle in model.vehicles for name in vehicle.load_limits}
        self.by_type = {name: zeros(nodes) for name in sorted(names)}
        self.type_numbers = {name: number for number, name in enumerate(self.by_type)}
        for number, stop in enumerate(model.stops):
            for name in names.intersection(stop.demands):
                self.by_type[name][number] = stop.demands[name]

    def capacities(self, vehicles: list[SearchVehicle]) -> Floats:
        count = len(self.by_type)
        capacities = array("d", [math.inf]) * (count * len(vehicles))
        for vehicle in vehicles:
            for limit in vehicle.load_limits:
                capacities[vehicle.index * count + limit.load_type] = limit.most
        return capacities

    def net_demands(self, shipments: list[SearchShipment]) -> Floats:
        """Gives 0 for a shipment whose alternatives differ."""
        count = len(self.by_type)
        nets = zeros(count * len(shipments))
        for shipment in shipments:
            sides = filter(None, (shipment.first_alternatives, shipment.second_alternatives))
            ways = [[self._model.stops[stop.number].demands for stop in side] for side in sides]
            is_alike = all(each == side[0] for side in ways for each in side)
            for demands in (side[0] for side in ways if is_alike):
                for name in demands.keys() & self.type_numbers.keys():
                    nets[shipment.index * count + self.type_numbers[name]] += demands[name]
        return nets

    def are_huge(self, minimum_load: float) -> bool:
        totals = (sum(map(abs, demands)) for demands in self.by_type.values())
        return minimum_load + max(totals, default=0) >= _LARGEST_EXACT_LOAD


def highest_minimum_load(vehicles: list[SearchVehicle]) -> float:
    limits = (limit for vehicle in vehicles for limit in vehicle.load_limits)
    return max((max(each.least_at_start, each.least_at_end) for each in limits), default=0)


def keeps_load_limits(order: Order) -> bool:
    for name, limit in order.vehicle.load_limits.items():
        changes = list(accumulate((s.demands.get(name, 0) for s in order.stops), initial=0))
        start = max(-min(changes), limit.start.least, limit.end.least - changes[-1])
        if (
            start + max(changes) > min(upper_bound(limit.hard), _LARGEST_LOAD)
            or start > upper_bound(limit.start.most)
            or start + changes[-1] > upper_bound(limit.end.most)
        ):
            return False
    return True
