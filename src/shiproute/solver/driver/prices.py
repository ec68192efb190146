"""A request's prices, limits and breaks in the search's units."""

import math
from collections.abc import Sequence

from shiproute.core.request import vehicles
from shiproute.solver.search import problem as search
from shiproute.solver.search.numbers import HIGHEST_PRICE, Floats
from shiproute.solver.search.problem import SearchBreak, SearchLoadLimit


def unit_price(price: float, units: int = 1) -> float:
    return max(-HIGHEST_PRICE, min(price, HIGHEST_PRICE)) / units


def upper_bound(most: float | None) -> float:
    return math.inf if most is None else most


def duration_limit(given: vehicles.DurationLimit) -> search.Limit:
    return search.Limit(
        most=upper_bound(given.hard),
        soft=upper_bound(given.soft),
        price_above=unit_price(given.cost_per_hour, 3600),
        square_soft=upper_bound(given.quadratic_soft),
        square_price=unit_price(given.cost_per_square_hour, 3600**2),
    )


def two_prices(threshold: float, below: float, above: float, units: int) -> search.Limit:
    return search.Limit(math.inf, threshold, unit_price(below, units), unit_price(above, units))


def distance_limit(given: vehicles.DistanceLimit) -> search.Limit:
    below = 0 if given.soft is None else given.cost_per_km_below
    limit = two_prices(upper_bound(given.soft), below, given.cost_per_km_above, 1000)
    # With room for the rounding of a sum of floats.
    limit.most = upper_bound(given.hard) + 1e-6
    return limit


def load_limit(given: vehicles.LoadLimit, load_type: int, demands: Floats) -> SearchLoadLimit:
    carrying = given.per_kilometer, given.per_traveled_hour
    return SearchLoadLimit(
        load_type=load_type,
        demands=demands,
        most=upper_bound(given.hard),
        soft_most=given.soft,
        price_above_soft=unit_price(given.cost_per_unit_above_soft),
        least_at_start=given.start.least,
        most_at_start=upper_bound(given.start.most),
        least_at_end=given.end.least,
        most_at_end=upper_bound(given.end.most),
        per_meter=two_prices(*given.per_kilometer, 1000),
        per_second=two_prices(*given.per_traveled_hour, 3600),
        prices_carrying=any(each.below or each.above for each in carrying),
    )


def narrowed_breaks(requests: Sequence[vehicles.BreakRequest], free: float) -> list[SearchBreak]:
    """Each is narrowed to what those around it leave."""
    breaks, due = [], math.inf
    for request in requests:
        earliest = max(request.start or 0, free)
        breaks.append(SearchBreak(earliest, upper_bound(request.end), request.shortest))
        free = earliest + request.shortest
    for rest in reversed(breaks):
        rest.latest = due = min(rest.latest, due - rest.length)
    return breaks
