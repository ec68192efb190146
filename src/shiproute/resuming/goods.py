"""Where goods are: at the depot, on a working vehicle, or on one that is out of service."""

import copy
from collections import Counter
from itertools import accumulate

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.shipment_pb2 import Shipment
from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute.building.depots import add_pickups, copy_place
from shiproute.model.injected import HANDED_OVER_TAG
from shiproute.model.load_types import counts_stops
from shiproute.model.places import TAG_AT
from shiproute.resuming.progress import Progress

HANDOVER = "Take over from "
_RIDE_LIMITS = (
    "pickup_to_delivery_time_limit",
    "pickup_to_delivery_absolute_detour_limit",
    "pickup_to_delivery_relative_detour_limit",
)


def is_loaded_at_start(shipment: Shipment) -> bool:
    """Whether it has no pickup that a vehicle under way could make."""
    return all(TAG_AT["start"] in pickup.tags for pickup in shipment.pickups)


def load_at_depots(shipment: Shipment, pickups: list[Shipment.VisitRequest]) -> None:
    if not shipment.pickups:
        add_pickups(shipment, pickups)
        return
    for pickup in pickups:
        shipment.pickups.append(pickup)
        shipment.pickups[-1].load_demands.MergeFrom(shipment.pickups[0].load_demands)


def on_board(progress: Progress, model: ShipmentModel) -> list[int]:
    """The shipments that are still to be delivered."""
    picked_up = {stop.shipment_index for stop in progress.fixed_stops if stop.is_pickup}
    return [
        stop.shipment_index
        for stop in progress.open_stops
        if not stop.is_pickup
        if stop.shipment_index in picked_up or not model.shipments[stop.shipment_index].pickups
    ]


def carried_label(label: str, vehicle_name: str) -> str:
    return f"{label} (on {vehicle_name})".lstrip()


def split_off_pickup(model: ShipmentModel, index: int, vehicle_name: str) -> int:
    """Adds a shipment for the pickup that a stopped vehicle has made, and gives its index."""
    made = copy.deepcopy(model.shipments[index])
    for field in ("deliveries", "penalty_cost", *_RIDE_LIMITS):
        made.ClearField(field)  # type: ignore[arg-type]
    made.label = carried_label(made.label, vehicle_name)
    for pickup in made.pickups:
        pickup.tags.append(HANDED_OVER_TAG)
    model.shipments.append(made)
    for rule in model.precedence_rules:
        if rule.first_index == index and not rule.first_is_delivery:
            rule.first_index = len(model.shipments) - 1
        if rule.second_index == index and not rule.second_is_delivery:
            rule.second_index = len(model.shipments) - 1
    return len(model.shipments) - 1


def handover_at(
    model: ShipmentModel, last: Shipment.VisitRequest, vehicle_name: str
) -> Shipment.VisitRequest:
    """A pickup where a vehicle stands, after its last visit."""
    address = last.label.partition("\n")[0]
    pickup = Shipment.VisitRequest(label=f"{HANDOVER}{vehicle_name}{address and ' at '}{address}")
    departs = last.HasField("departure_location") or last.HasField("departure_waypoint")
    copy_place(last, "departure" if departs else "arrival", pickup, "arrival")
    placed = {*model.duration_distance_matrix_src_tags, *model.duration_distance_matrix_dst_tags}
    pickup.tags[:] = [tag for tag in last.tags if tag in placed]
    return pickup


def hand_over(shipment: Shipment, pickup: Shipment.VisitRequest) -> None:
    replaced = len(shipment.pickups)
    load_at_depots(shipment, [pickup])
    del shipment.pickups[:replaced]


def fix_start_loads(vehicle: Vehicle, progress: Progress, at: int, may_feed: bool) -> Counter[str]:
    """Keeps the load that the vehicle set out with, where the visits alone would give another.

    Cancelled goods stay on board, and this gives their amounts. With `may_feed`, the request has
    plain pickups, which could otherwise stand in for what was loaded.
    """
    legs, left = progress.route.message.transitions, Counter[str]()
    stated = legs[0].vehicle_loads if legs else {}
    for name, limit in vehicle.load_limits.items():
        if counts_stops(name) or name not in stated or limit.HasField("end_load_interval"):
            continue
        gone = [
            (visit.start, visit.message.load_demands[name].amount)
            for visit in progress.route.visits
            if not visit.stop and name in visit.message.load_demands
        ]
        start = stated[name].amount + sum(amount for time, amount in gone if time < at)
        demands = [
            stop.demands.get(name, 0) for stop in (*progress.fixed_stops, *progress.open_stops)
        ]
        changes = list(accumulate(demands, initial=0))
        if limit.HasField("max_load"):
            start = min(start, limit.max_load - max(changes[: len(progress.fixed) + 1]))
        needed = -min(changes)
        if start > needed or (start == needed and may_feed):
            limit.start_load_interval.min = limit.start_load_interval.max = start
            left[name] = (start - needed) * bool(gone)
        elif limit.start_load_interval.min == limit.start_load_interval.max > 0:
            limit.ClearField("start_load_interval")
    return +left
