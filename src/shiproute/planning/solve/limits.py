"""What a request must be for the solver to take it: small enough, and with all of its legs."""

from collections.abc import Iterator

from shiproute._support.errors import ShiprouteError
from shiproute.model.model import Model
from shiproute.model.places import Move
from shiproute.model.shipments import VisitRequest
from shiproute.planning.schedule.itinerary import missing_legs
from shiproute.planning.search.numbers import NO_LEG
from shiproute.planning.search.problem import Stop, Vehicle, own_leg_key
from shiproute.planning.solve.legs import Legs
from shiproute.planning.solve.translation import Translation
from shiproute.travel.table import Indices

MOST_NODES = 5000


class TooLarge(ShiprouteError):
    pass


def require_solvable_size(model: Model) -> None:
    stops = sum(not model.shipments[stop.shipment_index].ignore for stop in model.stops)
    if (nodes := stops + sum(not vehicle.ignore for vehicle in model.vehicles)) > MOST_NODES:
        raise TooLarge(
            f"it has {nodes:,} pickups, deliveries and vehicles, and the solver takes up to "
            f"{MOST_NODES:,}; split it, by area or by day",
            source="request",
        )


def require_legs(translation: Translation, legs: Legs) -> None:
    """Each that a route might take."""
    scenario = translation.scenario
    if scenario.travel.estimator or scenario.model.has_own_travel:
        return
    for mode in legs.by_mode:
        modes = zip(translation.vehicles, translation.table.modes, strict=True)
        vehicles = [vehicle for vehicle, own in modes if own == mode and not vehicle.is_closed]
        missing = _missing(translation, legs, vehicles) if vehicles else iter(())
        if first := next(missing, None):
            raise missing_legs(first, 1 + sum(1 for _ in missing), scenario)


def _missing(translation: Translation, legs: Legs, vehicles: list[Vehicle]) -> Iterator[Move]:
    model, like = translation.scenario.model, vehicles[0]
    waiting = translation.problem.shipments
    shipments = [each for each in waiting if any(each.allows(v.index) for v in vehicles)]
    firsts = [stop for each in shipments for stop in each.firsts]
    seconds = [stop for each in shipments for stop in each.seconds]
    stops = sorted(firsts + seconds, key=lambda stop: stop.number)
    ends = [vehicle.end for vehicle in vehicles]
    table = legs.by_mode[translation.table.modes[like.index]][:, 0].reshape(len(legs.rows), -1)

    def unknown(source: Stop, targets: list[Stop], columns: Indices) -> list[Stop]:
        found = (table[legs.row_of[source.number], columns] == NO_LEG).nonzero()[0]
        return [targets[position] for position in found.tolist()]

    def given(stop: Stop) -> VisitRequest | None:
        return model.stops[stop.number] if stop.number < len(model.stops) else None

    columns = legs.column_of[[stop.number for stop in firsts]]
    for vehicle in vehicles:
        source = [vehicle.start, *vehicle.opening][-1]
        for target in unknown(source, firsts, columns):
            if own_leg_key(vehicle.index, source.number) not in (target.own_legs or ()):
                yield model.vehicles[vehicle.index], given(source), given(target)
    targets = stops + ends
    columns = legs.column_of[[stop.number for stop in targets]]
    for source in stops:
        shipment = source.shipment
        is_pickup_of_a_pair = source.is_pickup and bool(shipment.seconds)
        for target in unknown(source, targets, columns):
            if target.shipment is shipment:
                is_needed = is_pickup_of_a_pair and not target.is_pickup
            else:
                is_needed = bool(given(target)) or not is_pickup_of_a_pair
            if is_needed and own_leg_key(like.index, source.number) not in (target.own_legs or ()):
                yield model.vehicles[like.index], given(source), given(target)
