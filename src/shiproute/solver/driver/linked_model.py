"""Which requests the search's linked routes can model."""

import math

from shiproute.solver.driver.translation import Translation
from shiproute.solver.search import settings
from shiproute.solver.search.problem import (
    SearchLoadLimit,
    SearchShipment,
    SearchStop,
    SearchVehicle,
)


def suits_linked_routes(translation: Translation) -> bool:
    problem, requests = translation.problem, translation.scenario.model.stops
    ties_routes = problem.span_price or problem.has_precedences or problem.has_types
    if ties_routes or problem.keeps_huge_loads or len(problem.shipments) <= settings.TINY_REQUEST:
        return False

    def is_single(shipment: SearchShipment) -> bool:
        first, *others = (requests[stop.number].demands for stop in shipment.first_alternatives)
        is_alike = all(demands == first for demands in others)
        return (
            is_alike
            and not shipment.second_alternatives
            and all(map(_is_plain, shipment.first_alternatives))
        )

    return all(map(is_single, problem.shipments)) and all(map(_is_plain_vehicle, problem.vehicles))


def _is_plain(stop: SearchStop) -> bool:
    return not (stop.windows or stop.early_price or stop.late_price or stop.own_legs)


def _is_plain_vehicle(vehicle: SearchVehicle) -> bool:
    return (
        _is_plain(vehicle.start)
        and _is_plain(vehicle.end)
        and vehicle.surcharge_between is None
        and vehicle.max_time_between_breaks == math.inf
        and all(map(_is_a_capacity, vehicle.load_limits))
    )


def _is_a_capacity(limit: SearchLoadLimit) -> bool:
    has_prices = limit.price_above_soft or limit.prices_carrying
    has_minimum = limit.least_at_start or limit.least_at_end
    return (
        not (has_prices or has_minimum)
        and min(limit.most_at_start, limit.most_at_end) >= limit.most
    )
