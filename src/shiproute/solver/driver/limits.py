"""What a request must be for the solver to take it: small enough, and with all of its legs."""

import numpy
from numpy.typing import NDArray

from shiproute._support.errors import ShiprouteError
from shiproute.core.request.model import Model
from shiproute.solver.driver.leg_matrix import Legs
from shiproute.solver.driver.translation import Translation
from shiproute.solver.problem.itinerary import missing_legs
from shiproute.solver.search.numbers import NO_LEG
from shiproute.solver.search.problem import SearchShipment, SearchStop, SearchVehicle

MOST_STOPS, MOST_VEHICLES = 20_000, 5000


class TooLarge(ShiprouteError):
    pass


def require_solvable_size(model: Model) -> None:
    stops = sum(not model.shipments[stop.shipment_index].ignore for stop in model.stops)
    vehicles = sum(not vehicle.ignore for vehicle in model.vehicles)
    for size, most, what in (
        (stops, MOST_STOPS, "pickups and deliveries"),
        (vehicles, MOST_VEHICLES, "vehicles"),
    ):
        if size > most:
            raise TooLarge(
                f"it has {size:,} {what}, and the solver takes up to {most:,}; split it, by "
                "area or by day",
                source="request",
            )


def require_legs(translation: Translation, legs: Legs) -> None:
    """Each that a route might take."""
    scenario, model = translation.scenario, translation.scenario.model
    if scenario.travel.estimator or model.has_own_travel:
        return
    for mode, table in legs.by_mode.items():
        modes = zip(translation.vehicles, translation.table.modes, strict=True)
        vehicles = [vehicle for vehicle, own in modes if own == mode and not vehicle.is_closed]
        is_unknown = table[:, 0].reshape(len(legs.rows), -1) == NO_LEG
        if not is_unknown.any():
            continue
        missing = is_unknown[legs.row_of][:, legs.column_of]
        missing &= _needed(translation.problem.shipments, vehicles, len(missing))
        if missing.any():
            # One from a vehicle's start is named, if there is any.
            starts = [vehicle.start.number for vehicle in vehicles]
            source = next(node for node in (*starts, *range(len(missing))) if missing[node].any())
            ends = source, int(missing[source].argmax())
            vehicle = max(*ends, starts[0]) - len(model.stops)
            first, second = (model.stops[n] if n < len(model.stops) else None for n in ends)
            move = model.vehicles[vehicle], first, second
            raise missing_legs(move, int(missing.sum()), scenario)


def _needed(
    shipments: list[SearchShipment], vehicles: list[SearchVehicle], size: int
) -> NDArray[numpy.bool_]:
    """Whether one of those vehicles might go from one node straight to another."""
    needed = numpy.zeros((size, size), bool)

    def mark(sources: list[SearchStop], targets: list[SearchStop], value: bool = True) -> None:
        needed[numpy.ix_([s.number for s in sources], [s.number for s in targets])] = value

    shipments = [each for each in shipments if any(each.allows(v.index) for v in vehicles)]
    first_alternatives = [stop for each in shipments for stop in each.first_alternatives]
    stops = first_alternatives + [stop for each in shipments for stop in each.second_alternatives]
    mark(stops, stops)
    for each in shipments:
        mark(each.alternatives(), each.alternatives(), False)
        mark(each.first_alternatives, each.second_alternatives)
    mark([[vehicle.start, *vehicle.fixed_prefix][-1] for vehicle in vehicles], first_alternatives)
    lasts = [
        stop for each in shipments for stop in each.second_alternatives or each.first_alternatives
    ]
    mark(lasts, [vehicle.end for vehicle in vehicles])
    return needed
