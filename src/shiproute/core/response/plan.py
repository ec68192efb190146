"""A route or a response, with its request if there is one."""

from dataclasses import dataclass, field
from functools import cached_property, partial

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.shipment_pb2 import SkippedShipment
from shiproute._support.words import named
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.bulk_fields.odd_values import OddValue, odd_values
from shiproute.core.request.defects import Defect, RequestFault
from shiproute.core.request.injected import Injected, handed_over, read_injected
from shiproute.core.request.model import Model
from shiproute.core.request.shipments import Shipment
from shiproute.core.response.route_builder import build_routes
from shiproute.core.response.routes import Route, Visit

NOT_SOLVED = "the request does not ask for the model to be solved"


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
    # The name of every field that the plan or its request sets anywhere.
    fields: set[str]
    request_faults: list[RequestFault] = field(default_factory=list)
    # The same routes with the service's processedRequest, which has the prices of objectives.
    priced: "Plan | None" = None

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
        if not self.model or self.model.is_refresh:
            return False
        request = self.model.message
        return request.solving_mode == request.DEFAULT_SOLVE or bool(self.used_routes)

    @cached_property
    def injected(self) -> Injected:
        return read_injected(self.model) if self.model else Injected([], [])

    @cached_property
    def handed_over(self) -> set[int]:
        """The performed shipments that people would not count, as their goods have another."""
        return handed_over(self.model) & self.visits_by_shipment.keys() if self.model else set()

    @cached_property
    def settled(self) -> set[int]:
        """The shipments that were finished, failed or cancelled before the day was resumed."""
        resumed = self.model.resumed if self.model else None
        return resumed.settled - self.visits_by_shipment.keys() if resumed else set()

    @property
    def left_out(self) -> list[Skipped]:
        """The skipped shipments that people would count."""
        return [each for each in self.skipped if each.shipment_index not in self.settled]

    @cached_property
    def defects(self) -> set[Defect]:
        return {fault.defect for fault in self.request_faults if fault.defect}

    def reread(self) -> "Plan":
        """The view anew, after its message was changed."""
        solution = self.routes[0].message if self.response is None else self.response
        plan = build_plan(Columns.of([solution]), self.model)
        plan.request_faults = self.request_faults
        return plan

    def lacks(self, *defects: Defect) -> str:
        """Why the request cannot be used where any of `defects` would matter; "" if it can."""
        for defect in (Defect.MISMATCH, *defects) if self.defects else ():
            if defect in self.defects:
                return defect.value
        return "" if self.model else "needs the request"


def build_plan(answer: Columns, model: Model | None) -> Plan:
    [solution], found = answer.messages, answer.inventory
    has_unknown, fields = (
        found.has_unknown_fields,
        found.fields | (model.fields if model else set()),
    )
    if not isinstance(solution, OptimizeToursResponse):
        routes = build_routes(answer, model, is_lone=True, is_odd=bool(found.odd_fields))
        return Plan(None, routes, [], model, [], has_unknown, fields)
    read = partial(build_routes, model=model, is_lone=False, is_odd="routes" in found.odd_fields)
    [routes] = answer.lists("routes", read)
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
    odd = odd_values(solution.metrics, "metrics") if "metrics" in found.odd_fields else []
    if "skipped_shipments" in found.odd_fields:
        odd += [value for entry in skipped for value in odd_values(entry.message, entry.path)]
    return Plan(solution, routes, skipped, model, odd, has_unknown, fields)
