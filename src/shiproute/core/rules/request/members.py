"""Shipments and vehicles"""

from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute.core.request.defects import RequestFault
from shiproute.core.request.model import LONGEST_DISPLAY_NAME, Model
from shiproute.core.request.shipments import Shipment
from shiproute.core.rules.faults import Number
from shiproute.core.rules.registry import RequestFaults, request_rule

_RIDE_LIMITS = (
    "pickup_to_delivery_time_limit",
    "pickup_to_delivery_absolute_detour_limit",
    "pickup_to_delivery_relative_detour_limit",
)


@request_rule()
def request_shipment(model: Model) -> RequestFaults:
    """A shipment has a visit, and both kinds if it limits the ride from one to the other.

    Detour limits need travel that is the same for all vehicles. A display name has at most 63
    characters.
    """
    for shipment in model.shipments:
        if not shipment.pickups and not shipment.deliveries:
            message, fix = "it has no pickup and no delivery", "Add one, or remove the shipment."
            yield RequestFault(4005, shipment.path, message, fix)
    yield from _long_names(model, "shipments", 40)
    if model.fields.isdisjoint(_RIDE_LIMITS):
        return
    for shipment in model.shipments:
        has_limit = _limits_detour(shipment) or shipment.ride_time_limit is not None
        if has_limit and bool(shipment.pickups) != bool(shipment.deliveries):
            lack = "delivery" if shipment.pickups else "pickup"
            message = f"it limits the ride from pickup to delivery, but has no {lack}"
            yield RequestFault(4014, shipment.path, message, "Use a time window instead.")
    if limited := [shipment for shipment in model.shipments if _limits_detour(shipment)]:
        yield from _travel_by_vehicle(model, limited)


def _limits_detour(shipment: Shipment) -> bool:
    return shipment.absolute_detour_limit is not None or shipment.relative_detour_limit is not None


def _travel_by_vehicle(model: Model, limited: list[Shipment]) -> RequestFaults:
    because = f"but {limited[0].name} has a detour limit"
    fix = "Use pickupToDeliveryTimeLimit, which does not depend on the vehicle."
    if vehicle := next((each for each in model.vehicles if each.travel_multiple != 1), None):
        multiple = Number(vehicle.travel_multiple)
        message, path = f"its travel takes {multiple} times as long, {because}", vehicle.path
        # A multiple that all vehicles share does not make travel depend on the vehicle.
        is_shared = all(each.travel_multiple == multiple for each in model.vehicles)
        yield RequestFault(
            4223, f"{path}.travelDurationMultiple", message, fix, multiple, 1.0
        ).doubted(is_shared)
    if len(model.matrices.messages) > 1:
        message = f"vehicles have matrices of their own, {because}"
        yield RequestFault(4224, "model.durationDistanceMatrices", message, fix)
    extended = {name for each in model.vehicles for name in each.extra_visit_durations}
    for shipment in limited if extended else ():
        if any(
            extended.intersection(s.visit_types) for s in shipment.pickups + shipment.deliveries
        ):
            message = "it has a detour limit, and a visit that some vehicle takes extra time for"
            yield RequestFault(4016, shipment.path, message, fix).doubted()


@request_rule()
def request_vehicle(model: Model) -> RequestFaults:
    """An ignored vehicle is not also used when empty, and a vehicle's modes are known ones.

    A display name has at most 63 characters.
    """
    yield from _long_names(model, "vehicles", 42)
    for vehicle in model.vehicles:
        if vehicle.ignore and vehicle.used_if_empty:
            message = "it is ignored, but has usedIfRouteIsEmpty"
            yield RequestFault(4216, f"{vehicle.path}.ignore", message, "Turn one of them off.")
    survey = model.survey.vehicles
    for field, key in (("travel_mode", "travelMode"), ("unloading_policy", "unloadingPolicy")):
        enum = Vehicle.DESCRIPTOR.fields_by_name[field].enum_type
        assert enum
        unknown = set(getattr(survey, field)).difference(enum.values_by_number)
        for vehicle in model.vehicles if unknown else ():
            if (number := getattr(vehicle.message, field)) in unknown:
                message = f"{key} is {number}, which our schema does not have"
                yield RequestFault(
                    42, f"{vehicle.path}.{key}", message, "Check it.", number
                ).doubted()


def _long_names(model: Model, field: str, code: int) -> RequestFaults:
    if max(map(len, getattr(model.survey, field).display_name), default=0) > LONGEST_DISPLAY_NAME:
        for index, holder in enumerate(getattr(model.message.model, field)):
            if (size := len(holder.display_name)) > LONGEST_DISPLAY_NAME:
                yield RequestFault(
                    code,
                    f"model.{field}[{index}].displayName",
                    f"its displayName has {size} characters, and 63 is the most",
                    "Shorten it; a label may be longer.",
                    size,
                    LONGEST_DISPLAY_NAME,
                )
