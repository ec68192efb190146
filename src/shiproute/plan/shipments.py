"""The request's shipments."""

from dataclasses import dataclass
from typing import Any

from shipmentroute.v1 import shipment_pb2
from shiproute._words import named
from shiproute.plan.scanner import Scanner
from shiproute.plan.windows import Window, read_windows


@dataclass(slots=True)
class VisitRequest:
    message: shipment_pb2.Shipment.VisitRequest
    shipment_index: int
    is_pickup: bool
    index: int
    label: str
    tags: tuple[str, ...]
    windows: list[Window]
    duration: int
    visit_types: list[str]
    cost: float
    # The shipment's plus its own, negative for a delivery: what a visit should state.
    demands: dict[str, int]

    @property
    def path(self) -> str:
        side = "pickups" if self.is_pickup else "deliveries"
        return f"model.shipments[{self.shipment_index}].{side}[{self.index}]"


@dataclass(slots=True)
class Shipment:
    index: int
    label: str
    pickups: list[VisitRequest]
    deliveries: list[VisitRequest]
    # None for a mandatory shipment.
    penalty: float | None
    allowed_vehicles: list[int]
    vehicle_costs: list[float]
    vehicle_cost_indices: list[int]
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


def read_amounts(loads: Any) -> dict[str, int]:
    """A map of loads, by type in alphabetical order: protobuf's own order changes between runs."""
    return {load_type: loads[load_type].amount for load_type in sorted(loads)}


def read_shipment(index: int, message: shipment_pb2.Shipment, scan: Scanner) -> Shipment:
    demands = read_amounts(message.load_demands)

    def optional(name: str) -> float | None:
        return scan.number(getattr(message, name)) if message.HasField(name) else None  # type: ignore[arg-type]

    return Shipment(
        index,
        message.label,
        [
            _read_visit_request(visit, index, True, position, demands, scan)
            for position, visit in enumerate(message.pickups[:])
        ],
        [
            _read_visit_request(visit, index, False, position, demands, scan)
            for position, visit in enumerate(message.deliveries[:])
        ],
        optional("penalty_cost"),
        message.allowed_vehicle_indices[:],
        [scan.number(cost) for cost in message.costs_per_vehicle[:]],
        message.costs_per_vehicle_indices[:],
        optional("pickup_to_delivery_relative_detour_limit"),
        scan.seconds(message, "pickup_to_delivery_absolute_detour_limit"),
        scan.seconds(message, "pickup_to_delivery_time_limit"),
        message.shipment_type,
        message.ignore,
    )


def _read_visit_request(
    message: shipment_pb2.Shipment.VisitRequest,
    shipment_index: int,
    is_pickup: bool,
    index: int,
    shipment_demands: dict[str, int],
    scan: Scanner,
) -> VisitRequest:
    demands = dict(shipment_demands)
    if own_demands := message.load_demands:
        for load_type, amount in read_amounts(own_demands).items():
            demands[load_type] = demands.get(load_type, 0) + amount
    for load_type, amount in demands.items():
        scan.number(amount)
        if not is_pickup:
            demands[load_type] = -amount
    return VisitRequest(
        message,
        shipment_index,
        is_pickup,
        index,
        message.label,
        tuple(message.tags[:]),
        read_windows(message.time_windows[:], scan),
        scan.seconds(message, "duration") or 0,
        message.visit_types[:],
        scan.number(message.cost),
        demands,
    )
