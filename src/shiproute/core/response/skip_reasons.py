"""Google's reasons for skipping a shipment, in plain words."""

from shipmentroute.v1.shipment_pb2 import SkippedShipment
from shiproute._support.words import named, quote
from shiproute.core.response.plan import Plan, Skipped

NO_REASON = "no reason is given"

_Reason = SkippedShipment.Reason
_WORDS = {
    _Reason.NO_VEHICLE: "there are no vehicles",
    _Reason.DEMAND_EXCEEDS_VEHICLE_CAPACITY: "it exceeds the {load}capacity of {vehicle}",
    _Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DISTANCE_LIMIT: (
        "it is beyond the distance limit of {vehicle}"
    ),
    _Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DURATION_LIMIT: (
        "it takes longer than the route duration limit of {vehicle}"
    ),
    _Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TRAVEL_DURATION_LIMIT: (
        "it takes more driving than the travel limit of {vehicle}"
    ),
    _Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TIME_WINDOWS: (
        "it does not fit in the time windows of {vehicle}"
    ),
    _Reason.VEHICLE_NOT_ALLOWED: "it is not allowed on {vehicle}",
    _Reason.VEHICLE_IGNORED: "the request ignores {vehicle}",
    _Reason.SHIPMENT_IGNORED: "the request ignores it",
    _Reason.SKIPPED_IN_INJECTED_SOLUTION_CONSTRAINT: "the injected solution keeps it skipped",
    _Reason.VEHICLE_ROUTE_IS_FULLY_SEQUENCE_CONSTRAINED: (
        "the injected solution leaves no place for it on {vehicle}"
    ),
    _Reason.ZERO_PENALTY_COST: "skipping it costs nothing",
}


def skip_reasons(skipped: Skipped, plan: Plan) -> str:
    reasons = dict.fromkeys(_in_words(reason, plan) for reason in skipped.message.reasons)
    return "; ".join(reasons) or NO_REASON


def _in_words(reason: _Reason, plan: Plan) -> str:
    indices = reason.example_vehicle_indices
    index = (
        reason.example_vehicle_index
        if reason.HasField("example_vehicle_index")
        else indices[0]
        if indices
        else None
    )
    vehicle = (
        "a vehicle"
        if index is None
        else named("vehicle", index, plan.vehicle_labels.get(index, ""))
    )
    return reason_words(reason.code, vehicle, reason.example_exceeded_capacity_type)


def reason_words(code: _Reason.Code.ValueType, vehicle: str, load_type: str = "") -> str:
    words = _WORDS.get(code, f"reason code {code}")
    return words.format(vehicle=vehicle, load=load_type and f"{quote(load_type)} ")
