"""What a dispatcher asks of the whole plan, in ordinary fields of the request."""

import math
from collections import Counter
from collections.abc import Iterator

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute._support.errors import ShiprouteError
from shiproute.model.load_types import STOPS, STOPS_BY_SIDE, counts_stops
from shiproute.model.places import read_place
from shiproute.travel.geodesic import great_circle_meters

_DEPOT_TAG = "depot"
_DAY = 86400
# For putting a price for each kilometre beside one for each hour.
_KILOMETERS_AN_HOUR = 30


def count_stops(model: ShipmentModel, is_balanced: bool) -> None:
    """As a load that only falls along a route, or only rises, so that its peak is the count."""
    is_limited = any(STOPS in vehicle.load_limits for vehicle in model.vehicles)
    if not (is_balanced or is_limited) or any(STOPS in s.load_demands for s in model.shipments):
        return
    shared = [s for s in ("deliveries", "pickups") if all(getattr(e, s) for e in model.shipments)]
    if is_limited and not shared:
        raise ShiprouteError(
            "Google's model cannot limit the stops of a route that mixes plain pickups with plain "
            "deliveries",
            fix='Use "max hours" instead, or give each pickup a delivery',
        )
    for shipment in model.shipments:
        side = shared[0] if shared else "deliveries" if shipment.deliveries else "pickups"
        for stop in getattr(shipment, side):
            stops = bool(shipment.pickups) + bool(shipment.deliveries)
            stop.load_demands[STOPS if shared else STOPS_BY_SIDE[side]].amount = stops


def allow_reloading(model: ShipmentModel, seconds: int) -> None:
    """Each plain delivery is picked up at the depot, and coming back there takes that long."""
    depots = [read_place(vehicle, "start") for vehicle in model.vehicles]
    if not all(depots):
        cause = "a vehicle has no depot to load at"
        raise ShiprouteError(cause, source="reload_minutes", fix="Give it one, or give --depot")
    if not (plain := [each for each in model.shipments if not each.pickups]):
        cause = "every shipment has a pickup of its own, so none is loaded at a depot"
        raise ShiprouteError(cause, source="reload_minutes", fix="Leave --reload out")
    names = {depot: f"depot {number}" for number, depot in enumerate(dict.fromkeys(depots), 1)}
    pickups: dict[object, Shipment.VisitRequest] = {}
    for vehicle, depot in zip(model.vehicles, depots, strict=True):
        pickup = Shipment.VisitRequest(label=vehicle.display_name or "Depot")
        if vehicle.HasField("start_location"):
            pickup.arrival_location.CopyFrom(vehicle.start_location)
        else:
            pickup.arrival_waypoint.CopyFrom(vehicle.start_waypoint)
        pickup.tags[:] = [*vehicle.start_tags, _DEPOT_TAG]
        vehicle.start_tags.append(_DEPOT_TAG)
        if len(names) > 1:
            # No field keeps a vehicle from another's depot, so loading there would take all day.
            pickup.visit_types.append(names[depot])
            for other in names.keys() - {depot}:
                vehicle.extra_visit_duration_for_visit_type[names[other]].seconds = _span(model)
        pickups.setdefault(depot, pickup)
    for shipment in plain:
        shipment.pickups.extend(pickups.values())
    if seconds:
        delay = {"seconds": seconds}
        model.transition_attributes.add(
            excluded_src_tag=_DEPOT_TAG, dst_tag=_DEPOT_TAG, delay=delay
        )


def balance(model: ShipmentModel, what: str) -> Iterator[str]:
    if len(model.vehicles) < 2:
        cause = "there is only one vehicle to share the work"
        raise ShiprouteError(cause, source="balance", fix="Leave --balance out")
    if model.objectives:
        cause = "the template has objectives, which leave no room for its prices"
        raise ShiprouteError(cause, source="balance", fix="Give the vehicles prices instead")
    (_balance_stops if what == "stops" else _balance_hours)(model)
    if any(shipment.HasField("penalty_cost") for shipment in model.shipments):
        yield "uneven work now has a price, so a shipment with a low penalty may be skipped for it"


def _span(model: ShipmentModel) -> int:
    return model.global_end_time.seconds - model.global_start_time.seconds or _DAY


def _price_of_a_trip(model: ShipmentModel, hours: float) -> float:
    """At most, and about."""
    return max(
        each.fixed_cost
        + hours * (each.cost_per_hour + each.cost_per_traveled_hour)
        + hours * _KILOMETERS_AN_HOUR * each.cost_per_kilometer
        for each in model.vehicles
    )


def _balance_stops(model: ShipmentModel) -> None:
    """A stop above an even share costs more than a trip of its own across the whole area."""
    stops = [stop for each in model.shipments for stop in (*each.pickups, *each.deliveries)]
    places = [read_place(each, "start") for each in model.vehicles]
    places += [read_place(stop, "arrival") for stop in stops]
    points = [place.point for place in places if place and place.point]
    reach = max((great_circle_meters(points[0], point) for point in points), default=0)
    price = math.ceil(_price_of_a_trip(model, 1 + 6 * reach / 1000 / _KILOMETERS_AN_HOUR)) or 1
    totals = Counter[str]()
    for each in model.shipments:
        visits = *each.pickups[:1], *each.deliveries[:1]
        for demands in (each.load_demands, *(visit.load_demands for visit in visits)):
            totals.update({name: demands[name].amount for name in demands if counts_stops(name)})
    for name, total in totals.items():
        share = math.ceil(total / len(model.vehicles))
        for limit in (vehicle.load_limits[name] for vehicle in model.vehicles):
            if share and not (limit.HasField("max_load") and limit.max_load <= share):
                limit.soft_max_load, limit.cost_per_unit_above_soft_max = share, price


def _balance_hours(model: ShipmentModel) -> None:
    """The square of a route's hours is priced, above an even share of the time at the stops."""
    stops = (stop for each in model.shipments for stop in (*each.pickups[:1], *each.deliveries[:1]))
    share = sum(stop.duration.seconds for stop in stops) // len(model.vehicles)
    price = math.ceil(4 * _price_of_a_trip(model, 1)) or 1
    for limit in (vehicle.route_duration_limit for vehicle in model.vehicles):
        # Google wants a hard limit with it, at most a day above.
        if not limit.HasField("max_duration"):
            limit.max_duration.seconds = _span(model)
        longest = limit.max_duration.seconds
        limit.quadratic_soft_max_duration.FromSeconds(
            max(min(share, longest - 1), longest - _DAY, 0)
        )
        limit.cost_per_square_hour_after_quadratic_soft_max = price
