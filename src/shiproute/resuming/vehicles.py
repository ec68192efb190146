"""Vehicles that stop where they are, and vehicles that may go out again."""

import re
from collections import Counter

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute.building.depots import depot_of
from shiproute.model.load_types import counts_stops
from shiproute.model.model import Model
from shiproute.model.places import DEPOT_TAG
from shiproute.resuming.progress import Progress
from shiproute.resuming.windows import drop_empty_break_rule, open_at
from shiproute.travel.requested import requested_trip

_TRIP = re.compile(r"(.+) \(trip ([0-9]{1,4})\)", re.DOTALL)


def stop_where_it_is(
    vehicle: Vehicle, progress: Progress, model: Model
) -> tuple[int, ShipmentRoute.Transition]:
    """Ends the route at its last visit. Gives the time of that end, and the transition to it."""
    last, stop, columns = progress.fixed[-1], progress.fixed_stops[-1], model.matrices.columns
    for field in ("end_location", "end_waypoint", "end_time_windows", "used_if_route_is_empty"):
        vehicle.ClearField(field)
    # A matrix needs a tag for the end.
    tags = [tag for tag in vehicle.end_tags if tag not in columns]
    vehicle.end_tags[:] = tags + [tag for tag in stop.tags if tag in columns]
    trip = requested_trip(model, progress.vehicle, stop, stop) if model.matrices else None
    leg = ShipmentRoute.Transition()
    leg.travel_duration.FromSeconds(trip.seconds if trip else 0)
    leg.start_time.FromSeconds(last.end)
    delay = model.attributes.delay(stop.tags, tuple(vehicle.end_tags))
    end = last.end + leg.travel_duration.seconds + delay
    vehicle.end_time_windows.add(end_time={"seconds": end})
    for name in vehicle.load_limits:
        vehicle.load_limits[name].ClearField("end_load_interval")
    if vehicle.HasField("break_rule"):
        requests = vehicle.break_rule.break_requests
        del requests[sum(each.earliest_start_time.seconds < last.start for each in requests) :]
        vehicle.break_rule.ClearField("frequency_constraints")
        drop_empty_break_rule(vehicle)
    return end, leg


def trip_of(label: str) -> tuple[str, int]:
    """The label of the vehicle that makes this trip, and which of its trips it is."""
    return (found[1], int(found[2])) if (found := _TRIP.fullmatch(label)) else (label, 1)


def out_of_service(model: Model, indices: set[int], labels: set[str]) -> set[int]:
    """A vehicle is out of service on all its trips, and so is one that the request ignores."""
    labels = labels | {model.vehicles[index].label for index in indices}
    names = {trip_of(label)[0] for label in labels - {""}}
    uses = Counter(each.label for each in model.vehicles)
    return indices | {
        each.index
        for each in model.vehicles
        if each.ignore or (trip_of(each.label)[0] in names and uses[each.label] == 1)
    }


def next_trip_label(label: str, index: int) -> str:
    name, number = trip_of(label or f"Vehicle {index}")
    return f"{name} (trip {number + 1})"


def add_next_trip(model: Model, index: int, route: ShipmentRoute, at: int) -> bool:
    """Adds a vehicle for what is left of that one's shift and limits, after its route.

    A route has only one start, so a vehicle that is back at its depot can only go out as another.
    """
    message = model.message.model
    first = message.vehicles[index]
    label, depot = next_trip_label(first.label, index), depot_of(message, first, "start")
    if any(each.label == label for each in message.vehicles) or not _can_be_split(message, first):
        return False
    if not depot or depot != depot_of(message, first, "end"):
        return False
    loading = model.attributes.delay((), (DEPOT_TAG,)) * (DEPOT_TAG in first.start_tags)
    start = max(at, route.vehicle_end_time.seconds) + loading
    trip = Vehicle()
    trip.CopyFrom(first)
    for field in ("start_time_windows", "fixed_cost", "used_if_route_is_empty", "ignore"):
        trip.ClearField(field)
    trip.label = label
    trip.start_time_windows.add(start_time={"seconds": start})
    if not (
        _use_up_limits(trip, route, model.end) > start and open_at(trip.end_time_windows, start)
    ):
        return False
    if trip.HasField("break_rule"):
        ended = route.vehicle_end_time.seconds
        requests = trip.break_rule.break_requests
        del requests[: sum(each.start_time.seconds < max(at, ended) for each in route.breaks)]
        drop_empty_break_rule(trip)
    _add_like(message, trip, index)
    return True


def _can_be_split(model: ShipmentModel, vehicle: Vehicle) -> bool:
    """No field can share these rules between two routes."""
    return not (
        model.HasField("max_active_vehicles")
        or vehicle.break_rule.frequency_constraints
        or any(limit.HasField("end_load_interval") for limit in vehicle.load_limits.values())
    )


def _use_up_limits(trip: Vehicle, route: ShipmentRoute, global_end: int) -> int:
    """Takes off what the route has used, and gives the time by which the trip must end."""
    windows, latest = trip.end_time_windows, global_end
    if windows and windows[-1].HasField("end_time"):
        latest = windows[-1].end_time.seconds
    if trip.route_duration_limit.HasField("max_duration"):
        longest = trip.route_duration_limit.max_duration.seconds
        if (due := route.vehicle_start_time.seconds + longest) < latest:
            del windows[:]
            windows.add(end_time={"seconds": (latest := due)})
    if trip.travel_duration_limit.HasField("max_duration"):
        driven = sum(leg.travel_duration.seconds for leg in route.transitions)
        left = max(trip.travel_duration_limit.max_duration.seconds - driven, 0)
        trip.travel_duration_limit.Clear()
        trip.travel_duration_limit.max_duration.FromSeconds(left)
    if trip.route_distance_limit.HasField("max_meters"):
        meters = sum(leg.travel_distance_meters for leg in route.transitions)
        left = max(int(trip.route_distance_limit.max_meters - meters), 0)
        trip.route_distance_limit.Clear()
        trip.route_distance_limit.max_meters = left
    for name, limit in trip.load_limits.items():
        limit.ClearField("start_load_interval")
        if counts_stops(name) and limit.HasField("max_load"):
            loads = (
                leg.vehicle_loads[name] for leg in route.transitions if name in leg.vehicle_loads
            )
            left = max(limit.max_load - max((load.amount for load in loads), default=0), 0)
            limit.Clear()
            limit.max_load = left
    return latest


def _add_like(model: ShipmentModel, vehicle: Vehicle, like: int) -> None:
    index = len(model.vehicles)
    model.vehicles.append(vehicle)
    for shipment in model.shipments:
        if like in shipment.allowed_vehicle_indices:
            shipment.allowed_vehicle_indices.append(index)
        priced = list(shipment.costs_per_vehicle_indices) or range(len(shipment.costs_per_vehicle))
        if like in priced:
            shipment.costs_per_vehicle.append(shipment.costs_per_vehicle[priced.index(like)])
            shipment.costs_per_vehicle_indices.extend([index] * isinstance(priced, list))
