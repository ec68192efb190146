"""Each leg from the first source that has it: the request, an earlier plan, roads, an estimate."""

from typing import Protocol

from shiproute.core.request.model import Model
from shiproute.core.request.places import Move, Stop
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.estimate import Estimator
from shiproute.core.travel.known import KnownLegs, way
from shiproute.core.travel.requested import requested_trip
from shiproute.core.travel.trip import Trip


class RoadTrips(Protocol):
    def trip(self, move: Move) -> Trip | None: ...


class Travel:
    def __init__(
        self, model: Model, known: KnownLegs, estimate: bool, roads: RoadTrips | None = None
    ) -> None:
        self.model, self.known, self._roads = model, known, roads
        self.estimator = Estimator(known) if estimate else None

    def given_trip(self, vehicle: Vehicle, source: Stop, target: Stop) -> Trip | None:
        """Gives the leg that the request or an earlier plan has, if any."""
        trip = requested_trip(self.model, vehicle, source, target)
        return trip if trip or self.model.matrices else self.known.trip(vehicle, source, target)

    def trip(self, vehicle: Vehicle, source: Stop, target: Stop) -> Trip | None:
        if (trip := self.given_trip(vehicle, source, target)) or self.model.matrices:
            return trip
        if self._roads and (trip := self._roads.trip((vehicle, source, target))):
            return trip
        key = way(vehicle, source, target) if self.estimator else None
        return self.estimator.trip(key, vehicle) if self.estimator and key else None
