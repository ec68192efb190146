"""The request's shipments."""

from collections.abc import Iterable
from dataclasses import dataclass

from shipmentroute.v1 import shipment_pb2
from shiproute._support.words import named
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.request.points import Place
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.request.windows import Window, read_windows


@dataclass(slots=True, eq=False, repr=False)
class VisitRequest:
    message: shipment_pb2.Shipment.VisitRequest
    label: str
    tags: tuple[str, ...]
    windows: list[Window]
    duration: int
    visit_types: tuple[str, ...]
    cost: float
    # The shipment's plus its own, negative for a delivery: what a visit should state.
    demands: dict[str, int]
    shipment_index: int = 0
    is_pickup: bool = False
    index: int = 0
    # Kept by `places` once it has read them.
    arrival: Place | None = None
    departure: Place | None = None

    @property
    def path(self) -> str:
        side = "pickups" if self.is_pickup else "deliveries"
        return f"model.shipments[{self.shipment_index}].{side}[{self.index}]"

    def duration_on(self, vehicle: Vehicle) -> int:
        seconds = self.duration
        for visit_type in self.visit_types:
            seconds += vehicle.extra_visit_durations.get(visit_type, 0)
        return seconds


@dataclass(slots=True, eq=False, repr=False)
class Shipment:
    index: int
    label: str
    pickups: list[VisitRequest]
    deliveries: list[VisitRequest]
    # None for a mandatory shipment.
    penalty: float | None
    allowed_vehicles: tuple[int, ...]
    vehicle_costs: tuple[float, ...]
    vehicle_cost_indices: tuple[int, ...]
    relative_detour_limit: float | None
    absolute_detour_limit: int | None
    ride_time_limit: int | None
    type: str
    ignore: bool

    @property
    def path(self) -> str:
        return f"model.shipments[{self.index}]"

    @property
    def name(self) -> str:
        return named("shipment", self.index, self.label)

    def cost_on(self, vehicle_index: int) -> float:
        indices = self.vehicle_cost_indices
        if indices and vehicle_index not in indices:
            return 0
        position = indices.index(vehicle_index) if indices else vehicle_index
        return self.vehicle_costs[position] if position < len(self.vehicle_costs) else 0


def read_shipments(columns: Columns) -> list[Shipment]:
    shipments = list(
        map(
            Shipment,
            range(columns.size),
            columns.values("label"),
            columns.lists("pickups", _read_visit_requests),
            columns.lists("deliveries", _read_visit_requests),
            columns.optional("penalty_cost"),
            columns.tuples("allowed_vehicle_indices"),
            columns.tuples("costs_per_vehicle"),
            columns.tuples("costs_per_vehicle_indices"),
            columns.optional("pickup_to_delivery_relative_detour_limit"),
            columns.seconds("pickup_to_delivery_absolute_detour_limit"),
            columns.seconds("pickup_to_delivery_time_limit"),
            columns.values("shipment_type"),
            columns.values("ignore"),
        )
    )
    for shipment, demands in zip(shipments, columns.amounts("load_demands"), strict=True):
        if shipment.pickups:
            _adopt(shipment.pickups, shipment.index, 1, demands)
        if shipment.deliveries:
            _adopt(shipment.deliveries, shipment.index, -1, demands)
    return shipments


def _read_visit_requests(requests: Columns) -> Iterable[VisitRequest]:
    return map(
        VisitRequest,
        requests.messages,
        requests.values("label"),
        requests.tuples("tags"),
        requests.lists("time_windows", read_windows),
        requests.seconds_or_zero("duration"),
        requests.tuples("visit_types"),
        requests.values("cost"),
        requests.amounts("load_demands"),
    )


def _adopt(
    requests: list[VisitRequest], shipment_index: int, sign: int, shared: dict[str, int]
) -> None:
    for index, request in enumerate(requests):
        request.shipment_index, request.is_pickup, request.index = shipment_index, sign > 0, index
        own, demands = request.demands, {}
        for load_type, amount in shared.items():
            demands[load_type] = sign * amount
        for load_type in own:
            demands[load_type] = demands.get(load_type, 0) + sign * own[load_type]
        request.demands = demands
