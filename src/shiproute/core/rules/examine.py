"""Joins a plan with its request, and judges whether that request can serve as its measure."""

from collections.abc import Iterator
from dataclasses import replace

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.words import quote, time
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.request.defects import Defect, RequestFault
from shiproute.core.request.model import Model, read_model
from shiproute.core.request.zone_label import without_zone
from shiproute.core.response.plan import Plan, build_plan
from shiproute.core.response.routes import Route
from shiproute.core.rules.request.audit import request_faults
from shiproute.core.rules.request.matrices import open_end_fault
from shiproute.core.rules.request.spans import forgotten_end
from shiproute.core.travel.requested import has_end, has_start


def examine(solution: RouteOrResponse, request: OptimizeToursRequest | Model | None) -> Plan:
    """The plan, with what is wrong in its request. A request of another plan is set aside."""
    answer = Columns.of([solution])
    response = solution if isinstance(solution, OptimizeToursResponse) else None
    processed = None
    if response and response.processed_request.HasField("model"):
        processed = OptimizeToursRequest()
        processed.CopyFrom(response.processed_request)
        processed.model.ClearField("objectives")
    if (request := request or processed) is None:
        return build_plan(answer, None)
    plan = _joined(answer, request, response.request_label if response else "")
    if processed and plan.model and plan.model.has_objectives:
        plan.priced = _joined(answer, processed, "")
    return plan


def _joined(answer: Columns, request: OptimizeToursRequest | Model, request_label: str) -> Plan:
    model = request if isinstance(request, Model) else read_model(Columns.of([request]))
    plan = build_plan(answer, model)
    if mismatch := find_mismatch(model, plan.routes, request_label):
        plan = build_plan(answer, None)
        plan.request_faults = [mismatch]
    else:
        faults = lasting_faults(model)
        plan.request_faults = faults + list(_shown_by_routes(model, plan, faults))
    plan.has_unknown_fields |= model.inventory.has_unknown_fields
    return plan


def lasting_faults(model: Model) -> list[RequestFault]:
    """Lists the request's faults that still matter once there is a plan."""
    return [f for f in request_faults(model) if not f.is_warning or f.outlasts_solving]


def _shown_by_routes(model: Model, plan: Plan, known: list[RequestFault]) -> Iterator[RequestFault]:
    """Faults of a request that by itself could be meant as it is."""
    starts = [route.start for route in plan.routes if route.start is not None]
    is_known = any(fault.defect is Defect.TIME_SPAN for fault in known)
    if model.has_default_end and not is_known and (first := min(starts, default=0)) > model.end:
        yield replace(forgotten_end(first, 2204), rule="request-time-span")
    paths = {fault.path for fault in known}
    for route in plan.used_routes if model.matrices else ():
        for field, leg in (("startTags", route.transitions[0]), ("endTags", route.transitions[-1])):
            has_place = has_start if field == "startTags" else has_end
            if (vehicle := route.vehicle) and leg.travel and not has_place(model, vehicle):
                fault = replace(open_end_fault(vehicle, field), rule="request-matrix")
                fault.message = f"{vehicle.name}: {fault.message}"
                if fault.path not in paths:
                    yield fault


def find_mismatch(model: Model, routes: list[Route], request_label: str) -> RequestFault | None:
    """One wrong reference is a fault of the route. Most of them wrong is the wrong file."""
    fits: dict[tuple[str, int], bool] = {}
    for route in routes:
        if route.is_used:
            vehicle, label = route.vehicle, route.message.vehicle_label
            fits["vehicle", route.vehicle_index] = bool(
                vehicle and labels_agree(label, vehicle.label)
            )
        for visit in route.visits:
            shipment, label = visit.shipment, visit.stated_shipment_label
            if not (shipment and visit.request and labels_agree(label, shipment.label)):
                fits["shipment", visit.shipment_index] = False
            else:
                fits.setdefault(("shipment", visit.shipment_index), True)
    wrong = sum(not fit for fit in fits.values())
    renamed = not labels_agree(without_zone(request_label), without_zone(model.message.label))
    if wrong and not (model.shipments or model.vehicles):
        why = "it has no shipments and no vehicles"
    elif (wrong >= 3 and wrong * 2 > len(fits)) or (wrong and renamed):
        why = (
            f"it lacks or labels differently {wrong} of the {len(fits)} shipments and vehicles used"
        )
    elif lies_outside_the_span(model, routes):
        why = f"every route lies outside its time span, {time(model.start)} to {time(model.end)}"
    else:
        return None
    if renamed:
        why += f"; it is labelled {quote(model.message.label)}, not {quote(request_label)}"
    message = f"the request is not this plan's: {why}"
    return RequestFault(0, "model", message, "", defect=Defect.MISMATCH)


def lies_outside_the_span(model: Model, routes: list[Route]) -> bool:
    timed = [(r.start, r.end) for r in routes if r.start is not None and r.end is not None]
    return (
        bool(timed)
        and not model.has_default_end
        and model.start <= model.end
        and all(max(span) < model.start or min(span) > model.end for span in timed)
    )


def labels_agree(stated: str, requested: str) -> bool:
    return not stated or not requested or stated == requested
