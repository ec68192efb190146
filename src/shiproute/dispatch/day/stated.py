"""The facts that events state. An event that an earlier record has already only corrects it."""

from collections.abc import Iterable

from shiproute._support.bulk import grouped
from shiproute._support.errors import ShiprouteError
from shiproute.core.request.places import DEPOT_LABEL
from shiproute.core.request.points import Place
from shiproute.core.request.vehicles import Vehicle
from shiproute.dispatch.day.facts import LOADED, VISITS, Fact, planned_fact
from shiproute.dispatch.day.parcels import Parcel, is_at_a_depot
from shiproute.dispatch.day.planned import Planned, PlannedVisit
from shiproute.dispatch.day.progress import BREAK, DONE, ON_PLAN, POSITION, Event, EventFaults
from shiproute.dispatch.day.sites import new_site
from shiproute.dispatch.spreadsheets.cells.label_lookup import LabelLookup


def vehicle_names(planned: Planned) -> LabelLookup[Vehicle]:
    vehicles = planned.model.vehicles
    by_index = dict(enumerate(vehicles)) | {n: v for (n, _), v in planned.vehicles.items() if v}
    return LabelLookup("vehicle", ((each.label, each) for each in vehicles), by_index)


class StatedFacts:
    def __init__(self, planned: Planned, recorded: list[Fact], recorded_until: int | None) -> None:
        self._planned, self._until = planned, recorded_until
        self.recorded, self.new = recorded, list[Fact]()
        # By vehicle: the time up to which it has kept to the plan.
        self.on_plan: dict[Vehicle, int] = {}
        self.mentioned: set[Vehicle] = set()
        self._unclaimed = grouped(
            (fact for fact in recorded if fact.status != LOADED),
            lambda fact: fact.parcel or (fact.vehicle, fact.status),
        )
        # The parcels whose pickup at a customer is made.
        self._picked_up = {
            f.parcel for f in recorded if f.status == DONE and f.is_pickup and not f.is_handling
        }
        self._visits = {
            (each.parcel, each.visit.is_pickup): (route.vehicle, each)
            for route in planned.routes.values()
            for each in route.visits
        }

    def read(self, events: Iterable[Event]) -> None:
        planned, faults = self._planned, EventFaults()
        vehicles, parcels = vehicle_names(planned), [*planned.parcels, *planned.gone.values()]
        by_index = dict(enumerate(planned.parcels)) | {
            n: p for (n, _), p in planned.by_mention.items()
        }
        names = LabelLookup("shipment", ((each.label, each) for each in parcels), by_index)
        known: dict[tuple[object, ...], tuple[Event, Vehicle, Parcel | None]] = {}
        for event in events:
            try:
                parcel = names.find(event.shipment) if event.status in VISITS else None
                known.setdefault(event[1:], (event, vehicles.find(event.vehicle), parcel))
            except ShiprouteError as error:
                faults.add(event.origin, error)
        faults.raise_any()
        rows = sorted(known.values(), key=lambda row: (row[0].time, not row[0].is_pickup))
        self.mentioned.update(vehicle for _, vehicle, _ in rows)
        for is_exact in (True, False) if self.recorded else ():
            rows = [row for row in rows if not self._corrects(*row, is_exact)]
        for event, vehicle, parcel in rows:
            try:
                self._add(event, vehicle, parcel)
            except ShiprouteError as error:
                faults.add(event.origin, error)
        faults.raise_any()

    def _corrects(
        self, event: Event, vehicle: Vehicle, parcel: Parcel | None, is_exact: bool
    ) -> bool:
        """Whether the record has that event, which then takes its time and its outcome."""
        facts = self._unclaimed.get(parcel or (vehicle, event.status), [])
        alike = [
            f for f in facts if f.vehicle is vehicle and event.is_pickup in (None, f.is_pickup)
        ]
        if parcel and event.is_pickup is None:
            alike = [fact for fact in alike if not fact.is_handling]
        if is_exact:
            alike = [fact for fact in alike if fact.time == event.time]
        elif event.time > (self._until or 0):
            # Only what the plan had suggested can turn out to have happened later.
            alike = [f for f in alike if f.is_assumed and parcel and self._is_last(f)]
        elif not parcel:
            alike = [fact for fact in alike if fact.is_assumed and fact.status != POSITION]
        if not alike:
            return False
        facts.remove(fact := min(alike, key=lambda each: abs(each.time - event.time)))
        if fact.status not in (*VISITS, BREAK) and event.time != fact.time:
            for loading in (
                f for f in self.recorded if (f.vehicle, f.time) == (vehicle, fact.time)
            ):
                loading.time = event.time if loading.is_assumed else loading.time
        fact.status, fact.time, fact.origin, fact.is_assumed = (
            event.status,
            event.time,
            event.origin,
            False,
        )
        fact.seconds = fact.seconds if event.seconds is None else event.seconds
        if event.point and not self._planned.model.matrices:
            fact.site = new_site(Place(event.point))
        return True

    def _is_last(self, fact: Fact) -> bool:
        """Whether the plan has no visit left that the event could mean."""
        assert fact.parcel
        return not any((fact.parcel, side) in self._visits for side in (True, False))

    def _add(self, event: Event, vehicle: Vehicle, parcel: Parcel | None) -> None:
        if event.status == ON_PLAN:
            self.on_plan[vehicle] = event.time
            return
        if parcel:
            fact = self._visit(event, vehicle, parcel)
        else:
            fact = Fact(event.status, vehicle, event.time)
            # A matrix has no legs from anywhere else.
            if event.point and not self._planned.model.matrices:
                fact.site = new_site(Place(event.point))
        fact.status, fact.origin, fact.is_assumed = event.status, event.origin, False
        if event.status == BREAK or (parcel and event.seconds is not None):
            fact.seconds = event.seconds
        self.new.append(fact)

    def _visit(self, event: Event, vehicle: Vehicle, parcel: Parcel) -> Fact:
        is_pickup = self._next_is_a_pickup(parcel) if event.is_pickup is None else event.is_pickup
        if is_pickup and event.status == DONE:
            self._picked_up.add(parcel)
        owner, planned = self._visits.get((parcel, is_pickup), (None, None))
        if planned:
            fact = planned_fact(vehicle, planned, event.time)
            fact.planned = planned if owner is vehicle else None
            return fact
        stop = parcel.own_stop(is_pickup, 0)
        if not stop and parcel.shipment and not is_pickup:
            raise ShiprouteError(f"{parcel.name} has no delivery")
        fact = Fact(DONE, vehicle, event.time, parcel=parcel, is_pickup=is_pickup, site=stop)
        fact.is_handling = is_at_a_depot(stop) if stop else is_pickup
        if stop:
            fact.seconds, fact.loads = stop.duration_on(vehicle), stop.demands
        return fact

    def _next_is_a_pickup(self, parcel: Parcel) -> bool:
        """With no action, the next visit to a customer is meant."""
        if parcel.shipment:
            return (
                not parcel.begins_at_a_depot
                and (parcel not in self._picked_up or parcel.ends_at_a_depot)
                and not self._is_vouched_for(parcel)
            )
        _, pickup = self._visits.get((parcel, True), (None, None))
        _, delivery = self._visits.get((parcel, False), (None, None))
        return bool(pickup and not (delivery and _is_loading(pickup, parcel in self._picked_up)))

    def _is_vouched_for(self, parcel: Parcel) -> bool:
        """Whether an earlier "on plan" covers its pickup, and a delivery to a customer is left."""
        vehicle, pickup = self._visits.get((parcel, True), (None, None))
        is_covered = bool(vehicle and pickup and pickup.start <= self.on_plan.get(vehicle, -1))
        return is_covered and not parcel.ends_at_a_depot


def _is_loading(pickup: PlannedVisit, is_made: bool) -> bool:
    """For a shipment that is gone, only the label tells a visit to the depot."""
    return is_made or pickup.visit.stated_label == DEPOT_LABEL
