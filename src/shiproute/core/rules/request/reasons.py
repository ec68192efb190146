"""Why no vehicle can serve a shipment: as facts, in words and in Google's form."""

from collections.abc import Iterable
from typing import NamedTuple

from shipmentroute.v1.shipment_pb2 import SkippedShipment
from shiproute._support.words import duration, kilometers, quote
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.response.skip_reasons import reason_words

Reason = SkippedShipment.Reason


# The request itself asks for these skips.
DELIBERATE = Reason.SHIPMENT_IGNORED, Reason.SKIPPED_IN_INJECTED_SOLUTION_CONSTRAINT


class Obstacle(NamedTuple):
    code: Reason.Code.ValueType
    vehicle: Vehicle | None = None
    # The field of the vehicle that is in the way.
    field: str = ""
    needed: float = 0
    allowed: float = 0
    load_type: str = ""
    # For a window: the stop that is reached too late, if it is not the vehicle's end.
    stop: VisitRequest | None = None

    @property
    def excess(self) -> float:
        return self.needed - self.allowed


class Verdict(NamedTuple):
    shipment: Shipment
    # For each reason and load type, that of the vehicle which misses by least.
    obstacles: list[Obstacle]

    @property
    def is_deliberate(self) -> bool:
        return self.obstacles[0].code in DELIBERATE

    def words(self) -> str:
        return "; ".join(map(in_words, self.obstacles))

    def advice(self) -> str:
        return advice_for(obstacle.code for obstacle in self.obstacles)


def advice_for(codes: Iterable[int]) -> str:
    if Reason.DEMAND_EXCEEDS_VEHICLE_CAPACITY in codes:
        return (
            "Split it into shipments that each fit a vehicle (in a sheet, a row for each), or add "
            "a larger vehicle."
        )
    return "Loosen that limit, add a vehicle that fits, or remove the shipment."


def nearest(obstacles: list[Obstacle]) -> list[Obstacle]:
    best: dict[tuple[int, str], Obstacle] = {}
    for obstacle in obstacles:
        key = obstacle.code, obstacle.load_type
        if key not in best or obstacle.excess < best[key].excess:
            best[key] = obstacle
    return sorted(best.values(), key=lambda obstacle: obstacle.code)


def in_words(obstacle: Obstacle) -> str:
    code, vehicle, _, needed, allowed, load_type, stop = obstacle
    name = vehicle.name if vehicle else ""
    if code == Reason.DEMAND_EXCEEDS_VEHICLE_CAPACITY:
        need = f"it needs {needed:,} {quote(load_type)}"
        return f"{need}, and the largest that is allowed, {name}, takes {allowed:,}"
    if code == Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DISTANCE_LIMIT:
        return f"it needs at least {kilometers(needed)}, and {name} may go {kilometers(allowed)}"
    if code == Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DURATION_LIMIT:
        return f"it takes at least {needed}, and {name} may be out for {allowed}"
    if code == Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TRAVEL_DURATION_LIMIT:
        return f"it takes at least {needed} of travel, and {name} may travel for {allowed}"
    if code == Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TIME_WINDOWS:
        goal = (
            "its own end" if stop is None else f"the {'pickup' if stop.is_pickup else 'delivery'}"
        )
        late = duration(int(needed - allowed))
        return f"{name} would reach {goal} at least {late} after the latest time, {allowed}"
    return reason_words(code, name)


def skipped_entry(shipment: Shipment, verdict: Verdict | None) -> SkippedShipment:
    """Builds Google's entry for a skipped shipment, with the reasons that are known."""
    entry = SkippedShipment(
        index=shipment.index, label=shipment.label, penalty_cost=shipment.penalty
    )
    for obstacle in verdict.obstacles if verdict else ():
        reason = entry.reasons.add(
            code=obstacle.code, example_exceeded_capacity_type=obstacle.load_type
        )
        if obstacle.vehicle:
            reason.example_vehicle_index = obstacle.vehicle.index
            entry.estimated_incompatible_vehicle_ratio = 1
    if shipment.penalty == 0 and not (verdict and verdict.is_deliberate):
        entry.reasons.add(code=Reason.ZERO_PENALTY_COST)
    return entry
