"""Injected routes"""

from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.words import quote
from shiproute.core.bulk_fields.columns import read_seconds
from shiproute.core.bulk_fields.ranges import NEWER_VALUE
from shiproute.core.request.defects import RequestFault
from shiproute.core.request.injected import Matcher, injected_routes
from shiproute.core.request.model import Model
from shiproute.core.request.shipments import Shipment
from shiproute.core.rules.faults import Seconds, Time
from shiproute.core.rules.registry import RequestFaults, request_rule
from shiproute.core.travel.requested import requested_trip

_CONSTRAINT, _REFRESH = "injectedSolutionConstraint", "refreshDetailsRoutes"


@request_rule()
def request_injection(model: Model) -> RequestFaults:
    """Injected routes are consistent, and their relaxations are unambiguous.

    A vehicle has one route, a shipment is on one allowed vehicle with its pickup first, and stated
    times rise from a vehicleStartTime. Matching by label needs labels, each used once. Routes to
    refresh come alone. A delivery without its pickup is an error, and a pickup alone a warning.
    """
    request, lists = model.message, injected_routes(model)
    if request.interpret_injected_solutions_using_labels:
        for noun, holders in (("vehicle", model.vehicles), ("shipment", model.shipments)):
            yield from _repeated_labels(noun, ((f"{h.path}.label", h.label) for h in holders))
    constraint = request.injected_solution_constraint
    if not any(lists.values()) and not constraint.ByteSize():
        return
    matcher = Matcher(model)
    for path, routes in lists.items():
        yield from _vehicles(path, routes, matcher)
        seen: dict[int, str] = {}
        for position, route in enumerate(routes):
            yield from _visits(f"{path}[{position}]", route, matcher, seen)
            yield from _times(f"{path}[{position}]", route)
        if path.startswith(_CONSTRAINT):
            yield from _skipped(model, matcher, seen)
    yield from _relaxations(model)
    if model.is_refresh:
        path = _REFRESH
        if request.injected_first_solution_routes or constraint.ByteSize():
            message = "routes to refresh come with an injected solution"
            yield RequestFault(2005, path, message, "Send one or the other.")
        if not (request.populate_polylines or request.populate_transition_polylines):
            message = "routes are to be refreshed, but no polylines are asked for"
            yield RequestFault(2008, path, message, "Set populatePolylines.")


def _repeated_labels(noun: str, labels: Iterable[tuple[str, str]]) -> RequestFaults:
    first: dict[str, str] = {}
    for path, label in labels:
        if label and first.setdefault(label, path) != path:
            message = f"the {noun} label {quote(label)} is also at {first[label]}"
            yield RequestFault(2001, path, message, "Give each a label of its own.", label)


def _unlabelled(path: str) -> RequestFault:
    message = "the injected solution is matched by label, but this has none"
    return RequestFault(2000, path, message, "Copy the label from the request that it answered.")


def _vehicles(path: str, routes: Sequence[ShipmentRoute], matcher: Matcher) -> RequestFaults:
    if matcher.by_label:
        labels = [(f"{path}[{n}].vehicleLabel", r.vehicle_label) for n, r in enumerate(routes)]
        yield from _repeated_labels("vehicle", labels)
        for (here, label), route in zip(labels, routes, strict=True):
            if not label:
                yield _unlabelled(here).doubted(not route.visits)
        return
    first: dict[int, int] = {}
    for position, route in enumerate(routes):
        if (other := first.setdefault(route.vehicle_index, position)) != position:
            yield RequestFault(
                20,
                f"{path}[{position}].vehicleIndex",
                f"vehicle {route.vehicle_index} already has {path}[{other}]",
                "Give each route its own vehicleIndex: one that is left out is 0.",
                route.vehicle_index,
            )


def _visits(
    path: str, route: ShipmentRoute, matcher: Matcher, seen: dict[int, str]
) -> RequestFaults:
    """`seen` has the path of the route that each shipment was first met on."""
    vehicle = matcher.vehicle(route)
    made: dict[Shipment, list[bool]] = {}
    faulty: set[Shipment] = set()
    for number, visit in enumerate(route.visits):
        here = f"{path}.visits[{number}]"
        if matcher.by_label and not visit.shipment_label:
            yield _unlabelled(f"{here}.shipmentLabel")
            continue
        shipment = matcher.shipment(visit.shipment_index, visit.shipment_label)
        if not shipment or not vehicle or shipment in faulty:
            continue
        before, code = made.setdefault(shipment, []), 2001 if matcher.by_label else 20
        if seen.setdefault(shipment.index, path) != path:
            message, fix = f"is also on {seen[shipment.index]}", "Keep it on one route."
        elif visit.is_pickup in before:
            message = f"is {'picked up' if visit.is_pickup else 'delivered'} twice"
            fix = "Keep one visit. A shipmentIndex that is left out is 0."
        elif visit.is_pickup and before:
            code, message, fix = 20, "is picked up after its delivery", "Swap the two visits."
        elif shipment.allowed_vehicles and vehicle.index not in shipment.allowed_vehicles:
            code, message = 20, f"rides {vehicle.name}, which it does not allow"
            fix = "Move it, or add the vehicle to its allowedVehicleIndices."
        else:
            before.append(visit.is_pickup)
            continue
        faulty.add(shipment)
        yield RequestFault(code, here, f"{shipment.name} {message}", fix)
    for shipment, sides in made.items():
        if shipment.pickups and shipment.deliveries and len(sides) == 1 and shipment not in faulty:
            message = f"{shipment.name} has only its {'pickup' if sides[0] else 'delivery'} there"
            fix = "Inject both visits. For a load already on board, drop the shipment's pickups."
            # Only the refusal of a lone delivery has been reported.
            is_doubted = sides[0] or path.startswith(_REFRESH)
            yield RequestFault(20, f"{path}.visits", message, fix).doubted(is_doubted)


def _times(path: str, route: ShipmentRoute) -> RequestFaults:
    events = [
        ("vehicleStartTime", read_seconds(route, "vehicle_start_time")),
        *(
            (f"visits[{n}].startTime", read_seconds(v, "start_time"))
            for n, v in enumerate(route.visits)
        ),
        ("vehicleEndTime", read_seconds(route, "vehicle_end_time")),
    ]
    stated = [(field, Time(time)) for field, time in events if time is not None]
    if stated and stated[0][0].startswith("visits") and not path.startswith(_REFRESH):
        message = "its visits have times, but the route has no vehicleStartTime"
        fix = "Give it a vehicleStartTime and a vehicleEndTime, or leave all its times out."
        yield RequestFault(20, f"{path}.vehicleStartTime", message, fix)
    for (earlier, bound), (field, time) in pairwise(stated):
        if time < bound:
            message = f"its time, {time}, is {Seconds(bound - time)} before that of {earlier}"
            fix = "Make the times rise along the route, or leave them all out."
            yield RequestFault(20, f"{path}.{field}", message, fix, time, bound)
            return


def _skipped(model: Model, matcher: Matcher, seen: dict[int, str]) -> RequestFaults:
    for position, entry in enumerate(model.message.injected_solution_constraint.skipped_shipments):
        path = f"{_CONSTRAINT}.skippedShipments[{position}]"
        if matcher.by_label and not entry.label:
            yield _unlabelled(f"{path}.label")
        elif (shipment := matcher.shipment(entry.index, entry.label)) and (
            other := seen.setdefault(shipment.index, path)
        ) != path:
            message = f"{shipment.name} is skipped here, and is also at {other}"
            yield RequestFault(2001 if matcher.by_label else 20, path, message, "Keep one.")


def _relaxations(model: Model) -> RequestFaults:
    constraint = model.message.injected_solution_constraint
    listed: set[int | None] = set()
    for position, group in enumerate(constraint.constraint_relaxations):
        path = f"{_CONSTRAINT}.constraintRelaxations[{position}]"
        vehicles: list[int | None] = [*group.vehicle_indices]
        for index in vehicles or [None]:
            if index in listed:
                who = "the other vehicles have" if index is None else f"vehicle {index} has"
                message, fix = f"{who} relaxations already", "Put them all in one entry."
                yield RequestFault(20, f"{path}.vehicleIndices", message, fix, index)
                break
            listed.add(index)
        for number, relaxation in enumerate(group.relaxations):
            here, levels = f"{path}.relaxations[{number}]", relaxation.Level.keys()[1:]
            if relaxation.level not in (*relaxation.Level.values()[1:], NEWER_VALUE):
                fix = f"Choose one of {', '.join(levels)}."
                yield RequestFault(20, f"{here}.level", "the relaxation has no level", fix)
            if (visits := relaxation.threshold_visit_count) < 0:
                message, here = f"thresholdVisitCount is {visits}", f"{here}.thresholdVisitCount"
                yield RequestFault(20, here, message, "Give 0 or more.", visits, 0).doubted()
    indices = [route.vehicle_index for route in constraint.routes]
    is_by_label = model.message.interpret_injected_solutions_using_labels
    if is_by_label and listed - {None} and len(set(indices)) < len(indices):
        message = "relaxations name vehicles by index, but two injected routes share a vehicleIndex"
        fix = "Give each route the vehicleIndex that it had in its response."
        yield RequestFault(2002, f"{_CONSTRAINT}.routes", message, fix)


@request_rule(is_advice=True)
def request_injected_travel(model: Model) -> RequestFaults:
    """An injected transition states the travel that the request's matrix or geodesic speed gives.

    Google has refused a stale one. Its own map cannot be checked offline.
    """
    if not model.has_own_travel:
        return
    lists = {path: routes for path, routes in injected_routes(model).items() if routes}
    matcher = Matcher(model) if lists.keys() - {_REFRESH} else None
    for path, routes in lists.items():
        for position, route in enumerate(routes if path != _REFRESH else ()):
            assert matcher
            yield from islice(_stale_legs(f"{path}[{position}]", route, matcher, model), 1)


def _stale_legs(path: str, route: ShipmentRoute, matcher: Matcher, model: Model) -> RequestFaults:
    stops, vehicle = list(map(matcher.stop, route.visits)), matcher.vehicle(route)
    if not (vehicle and stops and len(route.transitions) == len(stops) + 1):
        return
    # The service takes out the visits of unknown and ignored shipments.
    kept = [True, *(bool(s and not model.shipments[s.shipment_index].ignore) for s in stops), True]
    for number, move in enumerate(pairwise([None, *stops, None])):
        leg = route.transitions[number]
        if not (kept[number] and kept[number + 1] and leg.HasField("travel_duration")):
            continue
        trip, stated = requested_trip(model, vehicle, *move), Seconds(leg.travel_duration.seconds)
        if trip and abs(stated - trip.seconds) > (trip.source == "geodesic"):
            given = Seconds(trip.seconds)
            message = f"its travel takes {stated}, where the request gives {given}"
            fix = "Leave the injected transitions out, or time the routes again with this request."
            here = f"{path}.transitions[{number}].travelDuration"
            yield RequestFault(2004, here, message, fix, stated, given)
