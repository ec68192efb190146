"""The request as a whole."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute.core.bulk_fields.columns import Columns, read_seconds
from shiproute.core.bulk_fields.inventory import Inventory
from shiproute.core.bulk_fields.ranges import NEWER_VALUE
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.request.attributes import Attributes, read_attributes
from shiproute.core.request.matrices import Matrices
from shiproute.core.request.places import arrival_place
from shiproute.core.request.points import Point
from shiproute.core.request.resumed import Resumed, read_resumed
from shiproute.core.request.shipments import Shipment, VisitRequest, read_shipments
from shiproute.core.request.vehicles import Vehicle, read_vehicles

DEFAULT_END = 365 * 86400
LONGEST_DISPLAY_NAME = 63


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


@dataclass(eq=False, repr=False)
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
    # None unless travel is geodesic.
    geodesic_speed: float | None
    considers_traffic: bool
    # Whether the request only asks for the polylines of given routes.
    is_refresh: bool
    # Every pickup and delivery, in the request's order.
    stops: list[VisitRequest]
    # The survey of the model, and what the request holds.
    survey: Any
    inventory: Inventory
    # Only where the request is checked before it is sent.
    body: RestBody | None = None

    @cached_property
    def arrival_points(self) -> dict[VisitRequest, Point | None]:
        places = zip(self.stops, map(arrival_place, self.stops), strict=True)
        return {stop: place.point if place else None for stop, place in places}

    @cached_property
    def resumed(self) -> Resumed | None:
        """Only for a request that `resume-request` wrote."""
        return read_resumed(self.message) if "start_tags" in self.fields else None

    @property
    def has_own_travel(self) -> bool:
        """Whether the request gives its legs, by a matrix or as geodesics, and needs no map."""
        return bool(self.matrices) or self.geodesic_speed is not None

    @property
    def fields(self) -> set[str]:
        return self.inventory.fields


def _read_precedences(rules: Columns) -> Iterable[Precedence]:
    return map(
        Precedence,
        rules.optional("first_index"),
        rules.values("first_is_delivery"),
        rules.optional("second_index"),
        rules.values("second_is_delivery"),
        rules.seconds_or_zero("offset_duration"),
    )


def read_model(whole: Columns) -> Model:
    """Reads the model from the columns of one request."""
    [request], columns = whole.messages, whole.part("model")
    model = request.model
    end = read_seconds(model, "global_end_time")
    incompatibilities: dict[str, list[Incompatibility]] = {}
    for position, clash in enumerate(model.shipment_type_incompatibilities):
        for name in set(clash.types) if clash.incompatibility_mode != NEWER_VALUE else ():
            entry = Incompatibility(position, clash.incompatibility_mode)
            incompatibilities.setdefault(name, []).append(entry)
    requirements: dict[str, list[Requirement]] = {}
    for position, need in enumerate(model.shipment_type_requirements):
        alternatives = tuple(need.required_shipment_type_alternatives)
        is_known = need.requirement_mode != NEWER_VALUE
        for name in set(need.dependent_shipment_types) if is_known else ():
            requirement = Requirement(position, need.requirement_mode, alternatives)
            requirements.setdefault(name, []).append(requirement)
    [shipments] = columns.lists("shipments", read_shipments)
    return Model(
        request,
        read_seconds(model, "global_start_time") or 0,
        DEFAULT_END if end is None else end,
        end is None,
        shipments,
        columns.lists("vehicles", read_vehicles)[0],
        model.max_active_vehicles if model.HasField("max_active_vehicles") else None,
        model.global_duration_cost_per_hour,
        Matrices(model),
        Attributes(columns.lists("transition_attributes", read_attributes)[0]),
        columns.lists("precedence_rules", _read_precedences)[0],
        incompatibilities,
        requirements,
        bool(model.objectives),
        request.geodesic_meters_per_second if request.use_geodesic_distances else None,
        request.consider_road_traffic,
        bool(request.refresh_details_routes),
        [stop for each in shipments for stop in (*each.pickups, *each.deliveries)],
        columns.merged,
        whole.inventory,
    )
