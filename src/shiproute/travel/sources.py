"""Each leg from the first source that has it: the request, an earlier plan, roads, an estimate."""

from typing import TYPE_CHECKING

from shiproute.model.model import Model
from shiproute.model.places import Stop
from shiproute.model.vehicles import Vehicle
from shiproute.travel.estimate import Estimator
from shiproute.travel.known import KnownLegs, way
from shiproute.travel.requested import requested_trip
from shiproute.travel.trip import Trip

if TYPE_CHECKING:
    from shiproute.travel.roads.legs import RoadLegs


class Travel:
    def __init__(self, model: Model, known: KnownLegs, estimate: bool) -> None:
        self.model, self.known = model, known
        self.roads: RoadLegs | None = None
        self.estimator = Estimator(known) if estimate else None

    def given_trip(self, vehicle: Vehicle, source: Stop, target: Stop) -> Trip | None:
        """Gives the leg that the request or an earlier plan has, if any."""
        trip = requested_trip(self.model, vehicle, source, target)
        return trip if trip or self.model.matrices else self.known.trip(vehicle, source, target)

    def trip(self, vehicle: Vehicle, source: Stop, target: Stop) -> Trip | None:
        if (trip := self.given_trip(vehicle, source, target)) or self.model.matrices:
            return trip
        if self.roads and (trip := self.roads.trip((vehicle, source, target))):
            return trip
        key = way(vehicle, source, target) if self.estimator else None
        return self.estimator.trip(key, vehicle) if self.estimator and key else None
