"""Legs that an earlier plan has driven."""

from collections.abc import ItemsView
from functools import cached_property

from shipmentroute.v1.vehicle_pb2 import Vehicle as VehicleMessage
from shiproute.core.request.places import Move, Stop, destination, origin
from shiproute.core.request.points import Place
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.trip import Trip, scaled

DRIVING, WALKING = VehicleMessage.DRIVING, VehicleMessage.WALKING
TWO_WHEELER = VehicleMessage.TWO_WHEELER
# Two places and a travel mode. A scooter's leg says nothing certain about a van's.
Way = tuple[Place, Place, int]


def travel_mode(vehicle: Vehicle) -> int:
    return vehicle.message.travel_mode or DRIVING


def is_walking(vehicle: Vehicle) -> bool:
    return vehicle.message.travel_mode == WALKING


def way(vehicle: Vehicle, source: Stop, target: Stop) -> Way | None:
    start, end = origin(vehicle, source), destination(vehicle, target)
    if start and end and any(start) and any(end):
        return start, end, travel_mode(vehicle)
    return None


class KnownLegs:
    """Any other leg counts before an estimated one, and else the one added first."""

    def __init__(self) -> None:
        self._by_stops: dict[Move, Trip] = {}
        self._particular: set[Move] = set()
        # Those that have driven any.
        self.vehicles: set[Vehicle] = set()
        # Seconds, with any delay, as stated detours imply them. Good only for other detours.
        self.direct_trips: dict[Move, int] = {}

    def add(self, vehicle: Vehicle, source: Stop, target: Stop, trip: Trip) -> None:
        if _outranks(trip, self._by_stops.get(move := (vehicle, source, target))):
            self._by_stops[move] = trip
        self.vehicles.add(vehicle)

    def fix(self, vehicle: Vehicle, source: Stop, target: Stop, trip: Trip) -> None:
        """What that one move took, whatever else is known. It says nothing of the way itself."""
        self._by_stops[vehicle, source, target] = trip
        self._particular.add((vehicle, source, target))
        self.vehicles.add(vehicle)

    @cached_property
    def by_way(self) -> dict[Way, tuple[Trip, float]]:
        """The known legs, each with its vehicle's travel multiple. Read it after the last `add`."""
        ways: dict[Way, tuple[Trip, float]] = {}
        for move, trip in self._by_stops.items():
            key = None if move in self._particular else way(*move)
            if key and _outranks(trip, ways[key][0] if key in ways else None):
                ways[key] = trip, move[0].travel_multiple
        return ways

    def exact(self) -> ItemsView[Move, Trip]:
        return self._by_stops.items()

    def trip(self, vehicle: Vehicle, source: Stop, target: Stop) -> Trip | None:
        exact = self._by_stops.get(move := (vehicle, source, target))
        if exact and (exact.source != "estimate" or move in self._particular):
            return exact
        key = way(vehicle, source, target)
        shared = self.along(key, vehicle) if key else None
        return shared if shared and _outranks(shared, exact) else exact

    def along(self, key: Way, vehicle: Vehicle) -> Trip | None:
        if found := self.by_way.get(key):
            trip, multiple = found
            # Google's token is for one vehicle's move, and ours only names the source.
            token = "" if trip.source == "known" else trip.token
            return trip._replace(seconds=scaled(trip.seconds / multiple, vehicle), token=token)
        # In real output, staying in one place never takes time.
        return Trip(0, 0.0, "known") if key[0] == key[1] else None


def _outranks(trip: Trip, other: Trip | None) -> bool:
    return not other or other.source == "estimate" != trip.source
