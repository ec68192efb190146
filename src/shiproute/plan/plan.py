"""A route or a response, with its request if there is one."""

from dataclasses import dataclass, field
from functools import cached_property

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.shipment_pb2 import SkippedShipment
from shiproute._words import named
from shiproute.codec.columns import Columns
from shiproute.codec.kinds import Solution
from shiproute.codec.survey import holds_unknown_fields
from shiproute.plan.injected import Injected, read_injected
from shiproute.plan.model import Model, read_model
from shiproute.plan.oddities import OddValue, looks_odd, odd_values
from shiproute.plan.request_faults import Defect, RequestFault, find_faults, find_mismatch
from shiproute.plan.route_builder import build_routes
from shiproute.plan.routes import Route, Visit
from shiproute.plan.shipments import Shipment


@dataclass(slots=True, eq=False, repr=False)
class Skipped:
    message: SkippedShipment
    path: str
    shipment_index: int
    shipment: Shipment | None

    @property
    def label(self) -> str:
        return self.message.label or (self.shipment.label if self.shipment else "")

    @property
    def name(self) -> str:
        return named("shipment", self.shipment_index, self.label)


@dataclass
class Plan:
    # None for a lone route.
    response: OptimizeToursResponse | None
    routes: list[Route]
    skipped: list[Skipped]
    # None with no request, or with one that is not this plan's.
    model: Model | None
    # Those outside the routes.
    odd_values: list[OddValue]
    has_unknown_fields: bool
    request_faults: list[RequestFault] = field(default_factory=list)

    @cached_property
    def used_routes(self) -> list[Route]:
        return [route for route in self.routes if route.is_used]

    @cached_property
    def visits_by_shipment(self) -> dict[int, list[Visit]]:
        visits: dict[int, list[Visit]] = {}
        for route in self.routes:
            for visit in route.visits:
                visits.setdefault(visit.shipment_index, []).append(visit)
        return visits

    @cached_property
    def vehicle_labels(self) -> dict[int, str]:
        if self.model:
            return {vehicle.index: vehicle.label for vehicle in self.model.vehicles}
        return {route.vehicle_index: route.label for route in self.routes if route.label}

    @cached_property
    def unperformed(self) -> list[Shipment]:
        """The request's shipments that are on no route, listed as skipped or not."""
        shipments = self.model.shipments if self.model else []
        return [shipment for shipment in shipments if shipment.index not in self.visits_by_shipment]

    @cached_property
    def is_solved(self) -> bool:
        """False for the answer to a request that only inspects a model, or only adds polylines."""
        if not self.model or (request := self.model.message).refresh_details_routes:
            return False
        return request.solving_mode == request.DEFAULT_SOLVE or bool(self.used_routes)

    @cached_property
    def injected(self) -> Injected:
        return read_injected(self.model) if self.model else Injected([], [])

    @cached_property
    def defects(self) -> set[Defect]:
        return {fault.defect for fault in self.request_faults}

    def lacks(self, *defects: Defect) -> str:
        """Why the request cannot be used where any of `defects` would matter; "" if it can."""
        for defect in (Defect.MISMATCH, *defects) if self.defects else ():
            if defect in self.defects:
                return defect.value
        return "" if self.model else "needs the request"


def build_plan(solution: Solution, request: OptimizeToursRequest | None) -> Plan:
    response = solution if isinstance(solution, OptimizeToursResponse) else None
    # The service's rewritten request holds the prices that objectives stand for.
    if (
        response
        and response.processed_request.HasField("model")
        and (request is None or request.model.objectives)
    ):
        rewritten = OptimizeToursRequest()
        rewritten.CopyFrom(response.processed_request)
        rewritten.model.ClearField("objectives")
        request = rewritten
    answer = Columns.of([solution])
    if request is None:
        return _build(answer, None)
    question = Columns.of([request])
    model = read_model(question)
    plan = _build(answer, model)
    if mismatch := find_mismatch(model, plan.routes, response.request_label if response else ""):
        plan = _build(answer, None)
        plan.request_faults = [mismatch]
    else:
        is_odd = looks_odd(question.merged.model, signed_loads=False)
        odd = odd_values(request.model, "model") if is_odd else []
        plan.request_faults = find_faults(model, plan.routes, odd)
    plan.has_unknown_fields |= holds_unknown_fields(question.merged)
    return plan


def _build(answer: Columns, model: Model | None) -> Plan:
    [solution], has_unknown = answer.messages, holds_unknown_fields(answer.merged)
    if not isinstance(solution, OptimizeToursResponse):
        return Plan(None, build_routes(answer, model, is_lone=True), [], model, [], has_unknown)
    [routes] = answer.lists("routes", lambda columns: build_routes(columns, model, is_lone=False))
    shipments = model.shipments if model else []
    skipped = [
        Skipped(
            entry,
            f"skippedShipments[{position}]",
            entry.index,
            shipments[entry.index] if 0 <= entry.index < len(shipments) else None,
        )
        for position, entry in enumerate(solution.skipped_shipments)
    ]
    odd = odd_values(solution.metrics, "metrics")
    if looks_odd(answer.merged.skipped_shipments, signed_loads=True):
        odd += [value for entry in skipped for value in odd_values(entry.message, entry.path)]
    return Plan(solution, routes, skipped, model, odd, has_unknown)
