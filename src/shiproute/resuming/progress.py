"""How far each vehicle has come, if it has kept to the plan."""

from dataclasses import dataclass
from enum import Enum, auto

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import named
from shiproute.model.places import TAG_AT
from shiproute.model.shipments import VisitRequest
from shiproute.model.vehicles import Vehicle
from shiproute.resuming.matching import PlannedRoute, PlannedVisit


class State(Enum):
    NOT_STARTED = auto()
    WORKING = auto()
    # It has reached its end, or is on its way there.
    FINISHED = auto()
    # It is out of service, and stays at the last stop that it reached.
    STOPPED = auto()


@dataclass
class Progress:
    route: PlannedRoute
    vehicle: Vehicle
    state: State
    # The number of the route's visits that can no longer change, cancelled ones included.
    fixed_count: int

    @property
    def fixed(self) -> list[PlannedVisit]:
        return [visit for visit in self.route.visits[: self.fixed_count] if visit.stop]

    @property
    def fixed_stops(self) -> list[VisitRequest]:
        return [visit.stop for visit in self.fixed if visit.stop]

    @property
    def open_stops(self) -> list[VisitRequest]:
        return [visit.stop for visit in self.route.visits[self.fixed_count :] if visit.stop]


def progress_of(route: PlannedRoute, at: int, out_of_service: set[int]) -> Progress | None:
    """None for a route that leaves no trace: its vehicle is gone, or has done nothing yet."""
    vehicle, message, visits = route.vehicle, route.message, route.visits
    has_started = message.vehicle_start_time.seconds < at
    if not vehicle:
        if not has_started:
            return None
        name = named("vehicle", message.vehicle_index, message.vehicle_label)
        fix = "Put it back, and name it as out of service"
        raise ShiprouteError(f"it lacks {name}, which has set out", source="request", fix=fix)
    if vehicle.index in out_of_service:
        if message.vehicle_end_time.seconds <= at and visits and _drives_to_its_end(route):
            progress = Progress(route, vehicle, State.FINISHED, len(visits))
        else:
            progress = Progress(route, vehicle, State.STOPPED, sum(v.start < at for v in visits))
        return progress if progress.fixed else None
    if not has_started:
        return Progress(route, vehicle, State.NOT_STARTED, 0)
    # The visit that is being made or driven to stays. For a cancelled one, the next does.
    for count, visit in enumerate(visits, 1):
        if visit.stop and visit.end >= at:
            if TAG_AT["end"] in visit.stop.tags or (
                count == len(visits) and _must_end(vehicle, visit)
            ):
                break
            return Progress(route, vehicle, State.WORKING, count)
    progress = Progress(route, vehicle, State.FINISHED, len(visits))
    return progress if progress.fixed or vehicle.used_if_empty else None


def _drives_to_its_end(route: PlannedRoute) -> bool:
    """Tells whether the route goes on to an end, and was not stopped by an earlier resumption."""
    last = route.visits[-1]
    is_unloading = bool(last.stop and TAG_AT["end"] in last.stop.tags)
    return is_unloading or route.message.vehicle_end_time.seconds > last.end


def _must_end(vehicle: Vehicle, last: PlannedVisit) -> bool:
    closes = vehicle.end_windows[-1].end if vehicle.end_windows else None
    return closes is not None and closes <= last.end
