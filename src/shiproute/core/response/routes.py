"""The view of a route. None always means: not stated, and not to be derived."""

from collections.abc import Iterator
from dataclasses import dataclass

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.words import named
from shiproute.core.bulk_fields.odd_values import Oddity, OddValue
from shiproute.core.request.places import Stop
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.response.breaks import Break, Rests
from shiproute.core.response.location import NO_ROUTE, Location
from shiproute.core.travel.trip import Trip


@dataclass(slots=True, eq=False, repr=False)
class Visit:
    shipment_index: int
    is_pickup: bool
    request_index: int
    start: int | None
    stated_demands: dict[str, int]
    stated_shipment_label: str
    stated_label: str
    stated_detour: int | None
    route_index: int = 0
    route_prefix: Location = NO_ROUTE
    index: int = 0
    end: int | None = None
    # From the request, where the indices lead somewhere.
    shipment: Shipment | None = None
    request: VisitRequest | None = None
    required_duration: int | None = None

    @property
    def path(self) -> Location:
        return self.route_prefix.item("visit", self.index)

    @property
    def shipment_label(self) -> str:
        return self.stated_shipment_label or (self.shipment.label if self.shipment else "")

    @property
    def label(self) -> str:
        return self.stated_label or (self.request.label if self.request else "")

    @property
    def action(self) -> str:
        return "pickup" if self.is_pickup else "delivery"

    @property
    def shipment_name(self) -> str:
        return named("shipment", self.shipment_index, self.shipment_label)

    @property
    def name(self) -> str:
        return f"the {self.action} of {self.shipment_name}"


@dataclass(slots=True, eq=False, repr=False)
class Transition:
    """Beside a stated total and another part, an absent part is zero. Else it is derived."""

    stated_start: int | None
    stated_total: int | None
    travel: int | None
    meters: float | None
    delay: int | None
    break_time: int | None
    wait: int | None
    stated_loads: dict[str, int]
    polyline: str
    index: int = 0
    start: int | None = None
    # The next event's time.
    end: int | None = None
    span: int | None = None
    # Whether the stated total is not the span.
    contradicts_itself: bool = False
    # What the route's breaks and the request say that it should hold.
    required_break_time: int | None = None
    required_delay: int | None = None
    required_trip: Trip | None = None


@dataclass(slots=True, eq=False, repr=False)
class Route:
    message: ShipmentRoute
    index: int
    # "routes[2]." in a response, and nothing for a lone route.
    prefix: Location
    vehicle_index: int
    vehicle: Vehicle | None
    start: int | None
    end: int | None
    # Only where the request, if it is known, considers traffic.
    has_traffic_flag: bool
    visits: list[Visit]
    # One more than the visits for a used vehicle: blank ones, unless the stated count is right.
    transitions: list[Transition]
    stated_transition_count: int
    breaks: list[Break]
    rests: Rests
    odd_values: list[OddValue]
    # Whether the start, the end and every visit have a time.
    is_timed: bool
    # Whether the vehicle and every visit were found in the request.
    is_joined: bool

    @property
    def path(self) -> Location:
        return self.prefix.with_path(self.prefix[:-1])

    @property
    def is_used(self) -> bool:
        return bool(self.transitions)

    @property
    def has_transitions(self) -> bool:
        return self.stated_transition_count == len(self.visits) + 1

    @property
    def has_valid_times(self) -> bool:
        """Whether the times that make up the schedule lost nothing in becoming whole seconds."""
        return not self.odd_values or not any(
            odd.oddity in (Oddity.FRACTIONAL, Oddity.OUT_OF_RANGE) and not odd.is_in_a_total
            for odd in self.odd_values
        )

    @property
    def label(self) -> str:
        return self.message.vehicle_label or (self.vehicle.label if self.vehicle else "")

    @property
    def name(self) -> str:
        return named("vehicle", self.vehicle_index, self.label)

    def transition_path(self, transition: Transition, field: str = "") -> Location:
        if not self.has_transitions:
            return self.event_path(transition.index + 1)
        return self.prefix.item("transition", transition.index) + (field and f".{field}")

    def transition_name(self, transition: Transition) -> str:
        return f"the transition to {self.event_name(transition.index + 1)}"

    def events(self) -> Iterator[tuple[int, int]]:
        """Place and time of each timed event: the start is 0, the first visit 1, the end last."""
        for place, time in enumerate((self.start, *(v.start for v in self.visits), self.end)):
            if time is not None:
                yield place, time

    def event_name(self, place: int) -> str:
        if 0 < place <= len(self.visits):
            return self.visits[place - 1].name
        return f"the {'end' if place else 'start'} of {self.name}"

    def event_path(self, place: int) -> Location:
        if 0 < place <= len(self.visits):
            return self.visits[place - 1].path + ".startTime"
        return self.prefix + ("vehicleEndTime" if place else "vehicleStartTime")

    def stops(self, transition_index: int) -> tuple[Stop, Stop]:
        """The two ends of a transition, on a route that is joined with the request."""
        before = self.visits[transition_index - 1].request if transition_index else None
        is_last = transition_index == len(self.visits)
        return before, None if is_last else self.visits[transition_index].request

    def moves(self) -> Iterator[tuple[Transition, tuple[str, ...], tuple[str, ...]]]:
        """Each transition whose two ends are in the request, with their tags."""
        tags = [visit.request.tags if visit.request else None for visit in self.visits]
        vehicle = self.vehicle
        sources = [vehicle.start_tags if vehicle else None, *tags]
        targets = [*tags, vehicle.end_tags if vehicle else None]
        for transition, source, target in zip(self.transitions, sources, targets, strict=False):
            if source is not None and target is not None:
                yield transition, source, target
