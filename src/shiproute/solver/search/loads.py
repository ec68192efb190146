"""Capacities, load intervals and the prices of loads."""

from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.problem import SearchLoadLimit
from shiproute.solver.search.route import SearchRoute


def start_load(limit: SearchLoadLimit, lowest: float, last: float) -> float:
    """The least that will do, for a load whose changes since the start are those."""
    return max(-lowest, limit.least_at_start, limit.least_at_end - last)


def _load_excess(limit: SearchLoadLimit, start: float, highest: float, last: float) -> float:
    at_an_end = max(start - limit.most_at_start, start + last - limit.most_at_end)
    return max(start + highest - limit.most, at_an_end, 0.0)


def peak_cost(limit: SearchLoadLimit, lowest: float, highest: float, last: float) -> float:
    """Infinite if the load would break the limit even with no minimum."""
    if _load_excess(limit, -lowest, highest, last) > 0:
        return INFINITY
    peak = start_load(limit, lowest, last) + highest
    return max(peak - limit.soft_most, 0.0) * limit.price_above_soft


def underload(limit: SearchLoadLimit, lowest: float, highest: float, last: float) -> float:
    """The share of a minimum load that neither the stops nor goods left on board can make up."""
    least = max(limit.least_at_start, limit.least_at_end)
    if not least:
        return 0.0
    return _load_excess(limit, start_load(limit, lowest, last), highest, last) / least


def load_changes(route: SearchRoute, limit: SearchLoadLimit) -> tuple[float, float, float]:
    """Since the start: the lowest, the highest and the last."""
    change = lowest = highest = 0.0
    for position in range(1, route.size - 1):
        change += limit.demands[route.stop(position).number]
        lowest, highest = min(lowest, change), max(highest, change)
    return lowest, highest, change


def underload_of(route: SearchRoute) -> float:
    total = 0.0
    for limit in route.vehicle.load_limits:
        lowest, highest, last = load_changes(route, limit)
        total += underload(limit, lowest, highest, last)
    return total


def peak_costs(route: SearchRoute) -> float:
    """Infinite if a load breaks a limit, minimum loads aside."""
    cost = 0.0
    for limit in route.vehicle.load_limits:
        # Every price runs this, so it does without the tuple of `load_changes`.
        change = lowest = highest = 0.0
        for position in range(1, route.size - 1):
            change += limit.demands[route.stop(position).number]
            lowest, highest = min(lowest, change), max(highest, change)
        cost += peak_cost(limit, lowest, highest, change)
    return cost


def carrying_cost(route: SearchRoute) -> float:
    cost = 0.0
    for limit in route.vehicle.load_limits:
        if limit.prices_carrying:
            lowest, _, last = load_changes(route, limit)
            load = start_load(limit, lowest, last)
            for position in range(1, route.size):
                visit = route.visits[position]
                cost += limit.per_meter.price(load) * visit.move.meters
                cost += limit.per_second.price(load) * visit.move.seconds
                load += limit.demands[visit.stop.number]
    return cost


def build_load_profiles(route: SearchRoute) -> None:
    """A move has the position of the visit that it leads to."""
    route.make_room_for_loads()
    for index in range(len(route.vehicle.load_limits)):
        limit = route.vehicle.load_limits[index]
        change = lowest = highest = 0.0
        for position in range(1, route.size):
            lowest, highest = min(lowest, change), max(highest, change)
            load = route.load_at(index, position)
            load.change, load.lowest_before, load.highest_before = change, lowest, highest
            change += limit.demands[route.stop(position).number]
        lowest = highest = change
        for position in range(route.size - 1, 0, -1):
            load = route.load_at(index, position)
            lowest, highest = min(lowest, load.change), max(highest, load.change)
            load.lowest_after, load.highest_after = lowest, highest
