"""Where vehicles and visits are. Read on demand, as most checks never ask."""

from shiproute.core.request.points import Place, read_place
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle

# The label of a visit to a depot that has no address.
DEPOT_LABEL = "Depot"
# The tag of such a visit that may come at any point of a route.
DEPOT_TAG = "depot"
# The tags of those that come before, or after, all other visits.
TAG_AT = {"start": "route start", "end": "route end"}
DEPOT_TAGS = {DEPOT_TAG, *TAG_AT.values()}

# One end of a move. None is the vehicle's own start, or its end.
Stop = VisitRequest | None
Move = tuple[Vehicle, Stop, Stop]


def arrival_place(stop: VisitRequest) -> Place | None:
    stop.arrival = stop.arrival or read_place(stop.message, "arrival")
    return stop.arrival


def customer_visit(shipment: Shipment) -> VisitRequest | None:
    """Gives the first delivery, or the first pickup if there is none or it is at a depot."""
    stops = [*shipment.deliveries[:1], *shipment.pickups[:1]]
    return min(stops, key=lambda stop: not DEPOT_TAGS.isdisjoint(stop.tags), default=None)


def origin(vehicle: Vehicle, stop: Stop) -> Place | None:
    if stop is None:
        return read_place(vehicle.message, "start")
    stop.departure = stop.departure or read_place(stop.message, "departure") or arrival_place(stop)
    return stop.departure


def destination(vehicle: Vehicle, stop: Stop) -> Place | None:
    return arrival_place(stop) if stop else read_place(vehicle.message, "end")


def move_tags(
    vehicle: Vehicle, source: Stop, target: Stop
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return (
        source.tags if source else vehicle.start_tags,
        target.tags if target else vehicle.end_tags,
    )
