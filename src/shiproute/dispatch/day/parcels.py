"""The goods of each shipment, and where they are."""

from dataclasses import dataclass, field

from shiproute._support.words import named
from shiproute.core.request.load_types import counts_stops
from shiproute.core.request.places import DEPOT_TAGS
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.windows import Window
from shiproute.dispatch.day.sites import Site


@dataclass(slots=True, eq=False, repr=False)
class Parcel:
    """It is on a vehicle, left at a place, delivered, or else where its shipment begins."""

    label: str
    # None if the request no longer has it.
    shipment: Shipment | None
    # The index of the vehicle that it is on.
    vehicle: int | None = None
    left_at: Site | None = None
    # Whether its last visit is made. What a plain pickup collects is then still on board.
    is_finished: bool = False
    # What it takes up on that vehicle.
    loads: dict[str, int] = field(default_factory=dict)
    # Whether an event, and not just the plan, puts it on that vehicle.
    is_confirmed: bool = False
    # By whether it is the pickup: when that visit was made at its customer.
    made_at: dict[bool, int] = field(default_factory=dict)
    # When a visit last failed, and whether it was the pickup.
    failure: tuple[int, bool] | None = None

    @property
    def name(self) -> str:
        return named("shipment", self.shipment.index if self.shipment else 0, self.label)

    @property
    def is_cancelled(self) -> bool:
        return not self.shipment or self.shipment.ignore

    @property
    def is_given_up(self) -> bool:
        """A failed visit is tried again only in a window that opens after the failure."""
        if not self.failure:
            return False
        time, is_pickup = self.failure
        return not any(later_windows(stop, time) for stop in self.stops(is_pickup))

    @property
    def is_open(self) -> bool:
        return not (self.is_finished or self.is_cancelled or self.is_given_up)

    @property
    def begins_at_a_depot(self) -> bool:
        return all(map(is_at_a_depot, self.stops(True)))

    @property
    def ends_at_a_depot(self) -> bool:
        return bool(self.shipment) and all(map(is_at_a_depot, self.stops(False)))

    @property
    def state(self) -> str:
        """Of goods on board, in a word or two."""
        if self.is_finished or (self.is_open and self.ends_at_a_depot):
            return "collected"
        return "cancelled" if self.is_cancelled else "failed" if self.is_given_up else "to deliver"

    def stops(self, is_pickup: bool) -> list[VisitRequest]:
        if not self.shipment:
            return []
        return self.shipment.pickups if is_pickup else self.shipment.deliveries

    def own_stop(self, is_pickup: bool, index: int) -> VisitRequest | None:
        """A resumed request lists the deliveries a second time, for being late."""
        stops = self.stops(is_pickup)
        return stops[index % len(stops)] if stops else None


def is_at_a_depot(stop: VisitRequest) -> bool:
    return not DEPOT_TAGS.isdisjoint(stop.tags)


def later_windows(stop: VisitRequest, time: int) -> list[Window]:
    return [window for window in stop.windows if (window.start or 0) > time]


def goods_of(demands: dict[str, int]) -> dict[str, int]:
    return {name: abs(n) for name, n in demands.items() if n and not counts_stops(name)}
