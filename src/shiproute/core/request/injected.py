"""What `injected_solution_constraint` fixes, in the indices of the request that holds it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shipmentroute.v1.request_pb2 import InjectedSolutionConstraint
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute.core.bulk_fields.columns import read_seconds
from shiproute.core.request.model import Model
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle

_Relaxation = InjectedSolutionConstraint.ConstraintRelaxation.Relaxation
HANDED_OVER_TAG = "handed over"
ALL_FIXED = _Relaxation.LEVEL_UNSPECIFIED
TIMES_FREE = _Relaxation.RELAX_VISIT_TIMES_AFTER_THRESHOLD
ORDER_FREE = _Relaxation.RELAX_VISIT_TIMES_AND_SEQUENCE_AFTER_THRESHOLD


def _alternative(shipment: Shipment, is_pickup: bool, index: int) -> VisitRequest | None:
    alternatives = shipment.pickups if is_pickup else shipment.deliveries
    return alternatives[index] if 0 <= index < len(alternatives) else None


class FixedEvent(NamedTuple):
    path: str
    time: int | None
    level: int
    # The level if the visits that the service takes out count toward thresholdVisitCount.
    freest_level: int

    @property
    def fixed_time(self) -> int | None:
        return self.time if self.level == ALL_FIXED else None


class FixedVisit(NamedTuple):
    event: FixedEvent
    shipment: Shipment
    is_pickup: bool
    request_index: int

    @property
    def stop(self) -> VisitRequest | None:
        return _alternative(self.shipment, self.is_pickup, self.request_index)

    @property
    def name(self) -> str:
        return f"the {'pickup' if self.is_pickup else 'delivery'} of {self.shipment.name}"


@dataclass(slots=True, eq=False, repr=False)
class FixedRoute:
    path: str
    vehicle: Vehicle
    start: FixedEvent
    visits: list[FixedVisit]
    end: FixedEvent


@dataclass(slots=True, eq=False, repr=False)
class Injected:
    routes: list[FixedRoute]
    # Each with the path of the entry that keeps it skipped.
    skipped: list[tuple[Shipment, str]]


def injected_routes(model: Model) -> dict[str, Sequence[ShipmentRoute]]:
    """The three places where a request holds routes, by path."""
    request = model.message
    return {
        "injectedFirstSolutionRoutes": request.injected_first_solution_routes,
        "injectedSolutionConstraint.routes": request.injected_solution_constraint.routes,
        "refreshDetailsRoutes": request.refresh_details_routes,
    }


def resume_time(model: Model) -> int | None:
    """When the plan is made again, if the request fixes the day up to one time only."""
    groups = model.message.injected_solution_constraint.constraint_relaxations
    times = {
        each.threshold_time.seconds
        for group in groups
        for each in group.relaxations
        if each.level == _Relaxation.RELAX_ALL_AFTER_THRESHOLD
    }
    return (times.pop() or None) if len(times) == 1 else None


def handed_over(model: Model) -> set[int]:
    """The shipments that only record a pickup of goods which another vehicle takes over."""
    if resume_time(model) is None:
        return set()
    return {stop.shipment_index for stop in model.stops if HANDED_OVER_TAG in stop.tags}


class Matcher:
    """Finds what an injected route refers to: by index, or by label if the request says so."""

    def __init__(self, model: Model) -> None:
        self.by_label = by_label = model.message.interpret_injected_solutions_using_labels
        self._shipments = {s.label if by_label else s.index: s for s in model.shipments}
        self._vehicles = {v.label if by_label else v.index: v for v in model.vehicles}

    def vehicle(self, route: ShipmentRoute) -> Vehicle | None:
        return self._vehicles.get(route.vehicle_label if self.by_label else route.vehicle_index)

    def shipment(self, index: int, label: str) -> Shipment | None:
        return self._shipments.get(label if self.by_label else index)

    def stop(self, visit: ShipmentRoute.Visit) -> VisitRequest | None:
        if not (shipment := self.shipment(visit.shipment_index, visit.shipment_label)):
            return None
        return _alternative(shipment, visit.is_pickup, visit.visit_request_index)


def read_injected(model: Model) -> Injected:
    constraint = model.message.injected_solution_constraint
    injected = Injected([], [])
    if not constraint.routes and not constraint.skipped_shipments:
        return injected
    matcher = Matcher(model)
    # By the injected route's own vehicle index, also when labels pick the vehicle.
    relaxations: dict[int | None, Sequence[_Relaxation]] = {
        index: group.relaxations
        for group in constraint.constraint_relaxations
        for index in group.vehicle_indices or [None]
    }
    for position, route in enumerate(constraint.routes):
        vehicle = matcher.vehicle(route)
        if vehicle is None:
            continue
        # The service takes out the visits of unknown labels and of ignored shipments.
        visits = [
            (number, visit, shipment)
            for number, visit in enumerate(route.visits)
            if (shipment := matcher.shipment(visit.shipment_index, visit.shipment_label))
            and not shipment.ignore
        ]
        own = relaxations.get(route.vehicle_index, relaxations.get(None, []))
        fixed = _fixed_route(
            f"injectedSolutionConstraint.routes[{position}]", route, vehicle, visits, own
        )
        if vehicle.ignore:
            bound = {v.shipment.index: v for v in fixed.visits if v.event.level <= ORDER_FREE}
            injected.skipped += [(visit.shipment, visit.event.path) for visit in bound.values()]
        elif visits or vehicle.used_if_empty:
            injected.routes.append(fixed)
    for position, entry in enumerate(constraint.skipped_shipments):
        if shipment := matcher.shipment(entry.index, entry.label):
            injected.skipped.append(
                (shipment, f"injectedSolutionConstraint.skippedShipments[{position}]")
            )
    return injected


def _fixed_route(
    path: str,
    route: ShipmentRoute,
    vehicle: Vehicle,
    visits: list[tuple[int, ShipmentRoute.Visit, Shipment]],
    relaxations: Sequence[_Relaxation],
) -> FixedRoute:
    thresholds = [(r.level, r.threshold_time.seconds, r.threshold_visit_count) for r in relaxations]
    levels: list[int] = [ALL_FIXED, ALL_FIXED]

    def event(field: str, time: int | None, *places: int) -> FixedEvent:
        """Events must come in route order: the level never falls along a route."""
        for freedom, from_time, from_place in thresholds:
            for reading, place in enumerate(places):
                if (time or 0) >= from_time and place >= from_place:
                    levels[reading] = max(levels[reading], freedom)
        return FixedEvent(f"{path}.{field}", time, *levels)

    start = event("vehicleStartTime", read_seconds(route, "vehicle_start_time"), 0, 0)
    fixed_visits = [
        FixedVisit(
            event(f"visits[{number}]", read_seconds(visit, "start_time"), place, number + 1),
            shipment,
            visit.is_pickup,
            visit.visit_request_index,
        )
        for place, (number, visit, shipment) in enumerate(visits, 1)
    ]
    end = event(
        "vehicleEndTime",
        read_seconds(route, "vehicle_end_time"),
        len(visits) + 1,
        len(route.visits) + 1,
    )
    return FixedRoute(path, vehicle, start, fixed_visits, end)
