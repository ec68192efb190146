"""What a dispatcher asks of the whole plan, in ordinary fields of the request."""

import math
from collections import Counter
from collections.abc import Iterator

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute.core.request.load_types import STOPS, STOPS_BY_SIDE, counts_stops
from shiproute.core.request.points import read_place
from shiproute.core.travel.geodesic import great_circle_meters

_HOUR, _DAY = 3600, 86400
# For putting a price for each kilometre beside one for each hour.
_KILOMETERS_AN_HOUR = 30


def limits_stops(model: ShipmentModel) -> bool:
    is_limited = any(STOPS in vehicle.load_limits for vehicle in model.vehicles)
    return is_limited and not _has_own_stops(model)


def _has_own_stops(model: ShipmentModel) -> bool:
    return any(STOPS in shipment.load_demands for shipment in model.shipments)


def count_stops(model: ShipmentModel, counts: list[int], is_balanced: bool) -> None:
    """Counts stops with a load that only falls or only rises, so that its peak is the count.

    `counts` has each shipment's number of stops, which leaves out the visits to depots.
    """
    is_limited = limits_stops(model)
    if not (is_balanced or is_limited) or _has_own_stops(model):
        return
    shared = [s for s in ("deliveries", "pickups") if all(getattr(e, s) for e in model.shipments)]
    if is_limited and not shared:
        raise ShiprouteError(
            "Google's model cannot limit the stops of a route that has no depot, and mixes plain "
            "pickups with plain deliveries",
            fix='Give each vehicle a depot, or use "max hours" instead',
        )
    for shipment, stops in zip(model.shipments, counts, strict=True):
        side = shared[0] if shared else "deliveries" if shipment.deliveries else "pickups"
        for stop in getattr(shipment, side):
            stop.load_demands[STOPS if shared else STOPS_BY_SIDE[side]].amount = stops


def balance(model: ShipmentModel, what: str) -> Iterator[str]:
    if len(model.vehicles) < 2:
        cause = "there is only one vehicle to share the work"
        raise ShiprouteError(cause, source="balance", fix=f"Leave {option('balance')} out")
    if model.objectives:
        cause = "the template has objectives, which leave no room for its prices"
        raise ShiprouteError(cause, source="balance", fix="Give the vehicles prices instead")
    (_balance_stops if what == "stops" else _balance_hours)(model)
    if any(shipment.HasField("penalty_cost") for shipment in model.shipments):
        yield "uneven work now has a price, so a shipment with a low penalty may be skipped for it"


def _span(model: ShipmentModel) -> int:
    return model.global_end_time.seconds - model.global_start_time.seconds or _DAY


def _price_of_a_trip(model: ShipmentModel, hours: float) -> float:
    """A rough figure, for the most expensive vehicle."""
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
    for vehicle in model.vehicles:
        limit = vehicle.route_duration_limit
        # Google wants a hard limit with the quadratic one, at most a day above it.
        longest = limit.max_duration.seconds if limit.HasField("max_duration") else _span(model)
        if longest - _DAY > max(share, _HOUR):
            longest = min(longest, _shift_length(vehicle) or longest)
        if longest - _DAY > max(share, _HOUR):
            limit.soft_max_duration.FromSeconds(share)
            limit.cost_per_hour_after_soft_max = price
            continue
        limit.max_duration.FromSeconds(longest)
        limit.quadratic_soft_max_duration.FromSeconds(
            max(min(share, longest - 1), longest - _DAY, 0)
        )
        limit.cost_per_square_hour_after_quadratic_soft_max = price


def _shift_length(vehicle: Vehicle) -> int | None:
    if not (vehicle.start_time_windows and vehicle.end_time_windows):
        return None
    first, last = vehicle.start_time_windows[0], vehicle.end_time_windows[-1]
    is_bounded = first.HasField("start_time") and last.HasField("end_time")
    return last.end_time.seconds - first.start_time.seconds if is_bounded else None
