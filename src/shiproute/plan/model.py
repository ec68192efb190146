"""The request as a whole."""

from dataclasses import dataclass
from typing import NamedTuple

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute.codec.times import LAST_SECOND
from shiproute.plan.attributes import Attributes
from shiproute.plan.matrices import Matrices
from shiproute.plan.scanner import Scanner
from shiproute.plan.shipments import Shipment, read_shipment
from shiproute.plan.vehicles import Vehicle, read_vehicle

DEFAULT_END = 365 * 86400


class Precedence(NamedTuple):
    first: int | None
    first_is_delivery: bool
    second: int | None
    second_is_delivery: bool
    offset: int


class Incompatibility(NamedTuple):
    position: int
    mode: int


class Requirement(NamedTuple):
    position: int
    mode: int
    alternatives: tuple[str, ...]


@dataclass(slots=True)
class Model:
    message: OptimizeToursRequest
    start: int
    end: int
    has_default_end: bool
    shipments: list[Shipment]
    vehicles: list[Vehicle]
    max_active_vehicles: int | None
    cost_per_global_hour: float
    matrices: Matrices
    attributes: Attributes
    precedences: list[Precedence]
    # By each shipment type that they bind.
    incompatibilities: dict[str, list[Incompatibility]]
    requirements: dict[str, list[Requirement]]
    has_objectives: bool
    # The other solving modes answer with no routes.
    is_solved: bool


def read_model(request: OptimizeToursRequest, scan: Scanner) -> Model:
    model = request.model
    end = scan.seconds(model, "global_end_time")
    incompatibilities: dict[str, list[Incompatibility]] = {}
    for position, clash in enumerate(model.shipment_type_incompatibilities):
        for name in set(clash.types):
            entry = Incompatibility(position, clash.incompatibility_mode)
            incompatibilities.setdefault(name, []).append(entry)
    requirements: dict[str, list[Requirement]] = {}
    for position, need in enumerate(model.shipment_type_requirements):
        alternatives = tuple(need.required_shipment_type_alternatives)
        for name in set(need.dependent_shipment_types):
            requirement = Requirement(position, need.requirement_mode, alternatives)
            requirements.setdefault(name, []).append(requirement)
    return Model(
        request,
        scan.seconds(model, "global_start_time") or 0,
        DEFAULT_END if end is None else end,
        end is None,
        [read_shipment(index, shipment, scan) for index, shipment in enumerate(model.shipments)],
        [read_vehicle(index, vehicle, scan) for index, vehicle in enumerate(model.vehicles)],
        model.max_active_vehicles if model.HasField("max_active_vehicles") else None,
        scan.number(model.global_duration_cost_per_hour),
        Matrices(model, scan),
        Attributes(model.transition_attributes, scan),
        [
            Precedence(
                rule.first_index if rule.HasField("first_index") else None,
                rule.first_is_delivery,
                rule.second_index if rule.HasField("second_index") else None,
                rule.second_is_delivery,
                scan.seconds(rule, "offset_duration", -LAST_SECOND) or 0,
            )
            for rule in model.precedence_rules
        ],
        incompatibilities,
        requirements,
        bool(model.objectives),
        request.solving_mode == request.DEFAULT_SOLVE,
    )
