"""Each leg from the first source that has it: the request, an earlier plan, an estimate."""

from shiproute.model.model import Model
from shiproute.model.places import Stop
from shiproute.model.vehicles import Vehicle
from shiproute.travel.estimate import Estimator
from shiproute.travel.known import KnownLegs, way
from shiproute.travel.requested import requested_trip
from shiproute.travel.trip import Trip


class Travel:
    def __init__(self, model: Model, known: KnownLegs, estimate: bool) -> None:
        self.model, self.known = model, known
        self.estimator = Estimator(known) if estimate else None

    def trip(self, vehicle: Vehicle, source: Stop, target: Stop) -> Trip | None:
        trip = requested_trip(self.model, vehicle, source, target)
        if trip or self.model.matrices:
            return trip
        if trip := self.known.trip(vehicle, source, target):
            return trip
        key = way(vehicle, source, target) if self.estimator else None
        return self.estimator.trip(key, vehicle) if self.estimator and key else None
