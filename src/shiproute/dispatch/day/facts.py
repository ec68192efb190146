"""What has happened, and how a resumed request keeps it."""

from dataclasses import dataclass, field

from shipmentroute.v1.resumed_pb2 import ResumedDay
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import named
from shiproute.core.request.model import Model
from shiproute.core.request.resumed import follow_labels
from shiproute.core.request.vehicles import Vehicle
from shiproute.dispatch.day.parcels import Parcel
from shiproute.dispatch.day.planned import Planned, PlannedVisit
from shiproute.dispatch.day.progress import (
    BREAK,
    DEPARTED,
    DONE,
    ENDED,
    FAILED,
    OUT_OF_SERVICE,
    POSITION,
)
from shiproute.dispatch.day.sites import Site, leaving, site_of

# For goods that a vehicle left with.
LOADED = "loaded"
VISITS = DONE, FAILED
# The order of a vehicle's facts that have the same time.
_RANKS = {
    DEPARTED: 0,
    LOADED: 1,
    DONE: 2,
    FAILED: 2,
    BREAK: 3,
    POSITION: 4,
    ENDED: 5,
    OUT_OF_SERVICE: 6,
}


@dataclass(slots=True, eq=False, repr=False)
class Fact:
    status: str
    vehicle: Vehicle
    time: int
    # The event that states it. Empty if it follows from the plan, or comes from an earlier record.
    origin: str = ""
    is_assumed: bool = False
    # None for a break that is as long as it must be.
    seconds: int | None = 0
    site: Site | None = None
    parcel: Parcel | None = None
    is_pickup: bool = False
    request_index: int = 0
    is_handling: bool = False
    # The demands of a visit. For a departure, what is on board beside the parcels.
    loads: dict[str, int] = field(default_factory=dict)
    planned_time: int | None = None
    planned: PlannedVisit | None = None
    # Whether a record has it.
    is_recorded: bool = False
    # The seconds and the metres of the driving that led here, once they are known.
    travel: tuple[int, float] | None = None

    def order(self) -> tuple[int, bool, int, int, bool]:
        if self.is_recorded:
            return self.time, False, 0, 0, False
        position = self.planned.visit.index if self.planned else 2**31
        return self.time, True, _RANKS[self.status], position, not self.is_pickup


def planned_fact(vehicle: Vehicle, planned: PlannedVisit, time: int) -> Fact:
    """That the visit was done, as far as the plan tells."""
    visit, stop = planned.visit, planned.stop
    planned.is_past = True
    return Fact(
        DONE,
        vehicle,
        time,
        "",
        True,
        planned.seconds,
        stop,
        planned.parcel,
        visit.is_pickup,
        visit.request_index,
        planned.is_handling,
        stop.demands if stop else visit.stated_demands,
        planned.start,
        planned,
    )


def read_facts(record: ResumedDay, planned: Planned) -> list[Fact]:
    model: Model = planned.model
    vehicles = follow_labels(record.written.vehicles, model.vehicles)
    shipments = follow_labels(record.written.shipments, model.shipments)
    # One that was cancelled then may be back.
    by_label = {each.label: each for each in model.shipments if each.label}
    facts = []
    for each in record.facts:
        if (index := vehicles.get(each.vehicle_index)) is None:
            label = "".join(v.label for v in record.written.vehicles[each.vehicle_index :][:1])
            raise lacking_vehicle(named("vehicle", each.vehicle_index, label))
        if each.status not in _RANKS:
            raise ShiprouteError("a newer version of shiproute has resumed it", source="request")
        fact = Fact(
            each.status, model.vehicles[index], each.time, "", each.is_assumed, each.seconds
        )
        fact.site, fact.loads = (
            site_of(each.site) if each.HasField("site") else None,
            dict(each.loads),
        )
        fact.planned_time = each.planned_time if each.HasField("planned_time") else None
        fact.is_recorded, fact.travel = True, (each.travel_seconds, each.travel_meters)
        if each.status in (*VISITS, LOADED):
            if not each.HasField("shipment_index"):
                shipment = by_label.get(each.shipment_label)
            elif (now := shipments.get(each.shipment_index)) is not None:
                shipment = model.shipments[now]
            elif not each.shipment_label or each.shipment_label in by_label:
                name = named("shipment", each.shipment_index, each.shipment_label)
                fix = "Give each shipment a label of its own, or keep it in its place"
                raise ShiprouteError(f"{name} cannot be followed", source="request", fix=fix)
            else:
                shipment = None
            fact.parcel = planned.parcel_of(shipment, each.shipment_label)
            fact.is_pickup, fact.request_index = each.is_pickup, each.visit_request_index
            fact.is_handling = each.is_handling
        facts.append(fact)
    return facts


def lacking_vehicle(name: str) -> ShiprouteError:
    fix = "Put it back, and name it as out of service"
    return ShiprouteError(f"it lacks {name}, which has set out", source="request", fix=fix)


def write_facts(record: ResumedDay, facts: list[Fact]) -> None:
    for fact in facts:
        parcel, (seconds, meters) = fact.parcel, fact.travel or (0, 0)
        record.facts.add(
            status=fact.status,
            vehicle_index=fact.vehicle.index,
            time=fact.time,
            seconds=fact.seconds,
            shipment_index=parcel.shipment.index if parcel and parcel.shipment else None,
            shipment_label=parcel.label if parcel else "",
            is_pickup=fact.is_pickup,
            visit_request_index=fact.request_index,
            is_handling=fact.is_handling,
            is_assumed=fact.is_assumed,
            planned_time=fact.planned_time,
            site=leaving(fact.vehicle, fact.site).message if fact.site else None,
            loads=fact.loads,
            travel_seconds=seconds,
            travel_meters=meters,
        )
