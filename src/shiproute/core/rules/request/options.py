"""The options of the call"""

import math
from collections.abc import Sequence

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute.core.request.defects import Defect, RequestFault
from shiproute.core.request.model import DEFAULT_END, Model
from shiproute.core.rules.faults import Number, Seconds
from shiproute.core.rules.registry import RequestFaults, request_rule
from shiproute.core.rules.request.prices import first_price

_LONGEST_TIMEOUT, _LONGEST_LARGE_TIMEOUT = 1800, 3600


@request_rule()
def request_option(model: Model) -> RequestFaults:
    """The options are in range, and go together.

    Covers the modes, the timeout (1 s to 30 minutes, or an hour with the flag for a large
    deadline), geodesic travel, traffic, maxActiveVehicles, and objectives, which replace prices.
    """
    yield from _modes(model)
    yield from _timeout(model)
    yield from _geodesic(model)
    yield from _traffic(model)
    yield from _objectives(model)
    request = model.message
    if (most := request.max_validation_errors) < 0:
        message = f"maxValidationErrors is {most}"
        yield RequestFault(1203, "maxValidationErrors", message, "Give 1 to 10000.", most, 1)
    if (active := model.max_active_vehicles) is not None and active < 1:
        message, fix = f"maxActiveVehicles is {active}", "Give 1 or more, or leave it out."
        yield RequestFault(2206, "model.maxActiveVehicles", message, fix, active, 1)


def _modes(model: Model) -> RequestFaults:
    request = model.message
    enums: list[tuple[int, str, int, Sequence[int]]] = [
        (1201, "solvingMode", request.solving_mode, request.SolvingMode.values()),
        (12, "searchMode", request.search_mode, request.SearchMode.values()),
    ]
    for code, key, number, known in enums:
        if number not in known:
            yield RequestFault(
                code, key, f"{key} is {number}, which is no mode", "Leave it out.", number
            )
    if request.solving_mode == request.TRANSFORM_AND_RETURN_REQUEST and not model.has_objectives:
        message = "TRANSFORM_AND_RETURN_REQUEST has no objectives to turn into prices"
        yield RequestFault(12, "solvingMode", message, "Add model.objectives, or change the mode.")


def longest_deadline(request: OptimizeToursRequest) -> int:
    is_large = request.allow_large_deadline_despite_interruption_risk
    return _LONGEST_LARGE_TIMEOUT if is_large else _LONGEST_TIMEOUT


def _timeout(model: Model) -> RequestFaults:
    request = model.message
    longest = Seconds(longest_deadline(request))
    seconds = request.timeout.seconds + request.timeout.nanos / 1e9
    if request.HasField("timeout") and not 1 <= seconds <= longest:
        fix = "Leave it out, or give a time in that range."
        if longest < seconds <= _LONGEST_LARGE_TIMEOUT:
            fix = "Shorten it, or set allowLargeDeadlineDespiteInterruptionRisk."
        message = f"the timeout is {Number(seconds)}s, outside 1s to {int(longest)}s"
        actual, bound = Seconds(seconds), longest if seconds > 1 else Seconds(1)
        yield RequestFault(12, "timeout", message, fix, actual, bound).doubted(not seconds)


def _geodesic(model: Model) -> RequestFaults:
    request, path = model.message, "geodesicMetersPerSecond"
    speed, fix = Number(request.geodesic_meters_per_second), "Give a speed of at least 1 m/s."
    defect = Defect.TRAVEL if request.use_geodesic_distances else None
    if request.use_geodesic_distances and model.matrices:
        message = "geodesic travel is asked for, but the model has a matrix"
        yield RequestFault(12, "useGeodesicDistances", message, "Use one or the other.")
    elif not 0 <= speed < math.inf:
        yield RequestFault(1204, path, f"the speed is {speed}", fix, speed, 1.0, defect)
    elif defect and not request.HasField("geodesic_meters_per_second"):
        yield RequestFault(1206, path, "geodesic travel has no speed", fix, defect=defect)
    elif defect and speed < 1:
        yield RequestFault(1205, path, f"the speed is {speed} m/s", fix, speed, 1.0, defect)


def _traffic(model: Model) -> RequestFaults:
    if not model.considers_traffic:
        return
    message, path = model.message.model, "considerRoadTraffic"
    # Beside a later end, the span's own rule reports the missing start.
    if not message.HasField("global_start_time") and model.end <= DEFAULT_END:
        text = "traffic is considered, but there is no globalStartTime to forecast for"
        yield RequestFault(1214, path, text, "Set globalStartTime and globalEndTime.")
    walker = next((v for v in model.vehicles if v.message.travel_mode == v.message.WALKING), None)
    if walker:
        text, fix = "it walks, but traffic is considered", "Plan walking with no traffic."
        yield RequestFault(1211, f"{walker.path}.travelMode", text, fix).doubted()
    if model.precedences:
        text = "traffic is considered in a model with precedence rules"
        yield RequestFault(1215, path, text, "If it is refused, drop one of the two.").doubted()


def _objectives(model: Model) -> RequestFaults:
    if model.has_objectives and (path := first_price(model)):
        message = f"the model has objectives, and also prices of its own, such as {path}"
        yield RequestFault(22, "model.objectives", message, "Remove the objectives or all prices.")
    elif model.has_objectives and any(shipment.penalty for shipment in model.shipments):
        message, fix = "the model has objectives, and also penalties", "Remove one or the other."
        yield RequestFault(22, "model.objectives", message, fix).doubted()
