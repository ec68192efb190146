"""Gives a request what its plan has and it lacks, where that follows from the plan.

A dispatcher builds the request from the sheets again for each change. It then lacks what an earlier
resumption added, and it may have visits to the depot that the morning's request had not.
"""

from functools import cache
from operator import attrgetter

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.bulk import grouped
from shiproute.building.depots import depot_visits
from shiproute.model.model import Model
from shiproute.model.places import DEPOT_LABEL, DEPOT_TAG, DEPOT_TAGS
from shiproute.resuming import goods
from shiproute.resuming.vehicles import add_next_trip, next_trip_label, trip_of


def restore_trips(model: Model, routes: list[ShipmentRoute]) -> None:
    vehicles, driven = model.message.model.vehicles, {route.vehicle_label for route in routes}
    for route in sorted(routes, key=lambda each: trip_of(each.vehicle_label)[1]):
        labels, label = [each.label for each in vehicles], route.vehicle_label
        if label and label in labels and next_trip_label(label, 0) in driven:
            add_next_trip(model, labels.index(label), route, route.vehicle_end_time.seconds)


def restore_visits(model: ShipmentModel, routes: list[ShipmentRoute], at: int) -> set[str]:
    """Gives the labels of the vehicles whose goods were handed over."""
    by_label = grouped(range(len(model.shipments)), lambda index: model.shipments[index].label)
    indices = {label: found[0] for label, found in by_label.items() if label and not found[1:]}
    _restore_depot_visits(model, routes, indices, at)
    handovers = [
        visit
        for route in routes
        for visit in route.visits
        if visit.is_pickup and visit.visit_label.startswith(goods.HANDOVER)
    ]
    # In this order, goods that changed vehicles twice get each pickup in turn.
    ended = sorted(routes, key=lambda each: each.vehicle_end_time.seconds) if handovers else []
    return {
        route.vehicle_label
        for route in ended
        if _restore_handovers(model, route, handovers, indices)
    }


def _whole_label(label: str, indices: dict[str, int]) -> str:
    """Gives the shipment's label in the request, also for a pickup that was split off it."""
    return label if label in indices else label.rpartition(" (on ")[0]


def _restore_depot_visits(
    model: ShipmentModel, routes: list[ShipmentRoute], indices: dict[str, int], at: int
) -> None:
    depots = cache(lambda: depot_visits(model, "start", DEPOT_TAG))
    depot_labels = {vehicle.display_name or DEPOT_LABEL for vehicle in model.vehicles}
    for route in routes:
        for label, visits in grouped(route.visits, attrgetter("shipment_label")).items():
            if (index := indices.get(_whole_label(label, indices))) is None:
                continue
            shipment, first = model.shipments[index], visits[0]
            if first.is_pickup and first.visit_request_index >= len(shipment.pickups):
                if first.visit_label in depot_labels and shipment.deliveries:
                    goods.load_at_depots(shipment, depots())
            elif label in indices and not visits[1:] and shipment.pickups and shipment.deliveries:
                others = shipment.deliveries if first.is_pickup else shipment.pickups
                since = first.start_time if first.is_pickup else route.vehicle_start_time
                # It is on board, as the morning's request had it.
                if since.seconds < at and all(DEPOT_TAGS.intersection(s.tags) for s in others):
                    del others[:]


def _restore_handovers(
    model: ShipmentModel,
    route: ShipmentRoute,
    handovers: list[ShipmentRoute.Visit],
    indices: dict[str, int],
) -> bool:
    """Tells whether any goods were taken over from the vehicle of that route."""
    name, prefix = route.vehicle_label, f"{goods.HANDOVER}{route.vehicle_label} at "
    own = [visit for visit in handovers if f"{visit.visit_label} at ".startswith(prefix)]
    if not own:
        return False
    last = None
    for visit in route.visits:
        label, whole = visit.shipment_label, _whole_label(visit.shipment_label, indices)
        if whole in indices and label == goods.carried_label(whole, name):
            indices[label] = goods.split_off_pickup(model, indices[whole], name)
        if label in indices:
            shipment = model.shipments[indices[label]]
            stops = shipment.pickups if visit.is_pickup else shipment.deliveries
            last = next(iter(stops[visit.visit_request_index :]), last)
    pickup = goods.handover_at(model, last, name) if last else None
    for visit in own:
        if (
            pickup
            and (index := indices.get(_whole_label(visit.shipment_label, indices))) is not None
        ):
            shipment = model.shipments[index]
            if [each.label for each in shipment.pickups] != [visit.visit_label]:
                goods.hand_over(shipment, pickup)
    return True
