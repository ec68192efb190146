"""Indices, labels and the use of vehicles"""

from shiproute._support.words import count, quote
from shiproute.core.request.zone_label import without_zone
from shiproute.core.response.routes import Route
from shiproute.core.rules.faults import Fault, NotRun, Seconds
from shiproute.core.rules.registry import (
    ANY_REQUEST,
    NO_TIMES,
    WHOLE_RESPONSE,
    Check,
    Figure,
    Needs,
    Results,
    plan_rule,
    route_rule,
)


@route_rule(spoils=Figure.SHIPMENTS, unused_too=True)
def negative_index(route: Route, check: Check) -> Results:
    """No vehicle, shipment or visit request index is negative."""
    if route.vehicle_index < 0:
        message = f"the vehicle index {route.vehicle_index} is negative"
        yield Fault(route.prefix + "vehicleIndex", message, route.vehicle_index, 0)
    for visit in route.visits:
        if visit.shipment_index < 0:
            message = f"a visit of {route.name} has the shipment index {visit.shipment_index}"
            yield Fault(visit.path + ".shipmentIndex", message, visit.shipment_index, 0)
        if visit.request_index < 0:
            message = f"{visit.name} has the visit request index {visit.request_index}"
            yield Fault(visit.path + ".visitRequestIndex", message, visit.request_index, 0)


def _beyond(path: str, noun: str, index: int, size: int, request_path: str, owner: str) -> Results:
    if index >= size:
        message = f"there is no {noun} {index}: {owner} has {size or 'none'}"
        yield Fault(path, message, index, size - 1, request_path)


@plan_rule(request=ANY_REQUEST, spoils=Figure.SHIPMENTS)
def index_out_of_range(check: Check) -> Results:
    """Each vehicle, shipment and visit request index is one that the request has.

    A pickup of a shipment that has only deliveries is out of range too.
    """
    vehicles = (len(check.model.vehicles), "model.vehicles", "the request")
    shipments = (len(check.model.shipments), "model.shipments", "the request")
    for route in check.plan.routes:
        # An unused vehicle may be just {}, which is no reference to vehicle 0.
        if route.is_used or route.vehicle_index:
            yield from _beyond(
                route.prefix + "vehicleIndex", "vehicle", route.vehicle_index, *vehicles
            )
        for visit in () if route.is_joined else route.visits:
            if not (shipment := visit.shipment):
                yield from _beyond(
                    visit.path + ".shipmentIndex", "shipment", visit.shipment_index, *shipments
                )
            elif not visit.request:
                field = "pickups" if visit.is_pickup else "deliveries"
                size, path = len(getattr(shipment, field)), visit.path + ".visitRequestIndex"
                yield from _beyond(
                    path,
                    visit.action,
                    visit.request_index,
                    size,
                    f"{shipment.path}.{field}",
                    shipment.name,
                )
    for skipped in check.plan.skipped:
        yield from _beyond(f"{skipped.path}.index", "shipment", skipped.shipment_index, *shipments)


def _label(path: str, stated: str, requested: str, what: str, request_path: str) -> Fault:
    theirs = quote(requested) if requested else "no label"
    message = f"{what} is labelled {quote(stated)}, but has {theirs} in the request"
    return Fault(path, message, stated, requested, request_path, is_warning=not requested)


@plan_rule(request=ANY_REQUEST)
def label_mismatch(check: Check) -> Results:
    """A stated label is the request's label at that index.

    A difference usually means a wrong index; remember that an index of 0 is left out of JSON. It
    is only a warning where the request has no label, and for the label of the request itself.
    """
    response, request = check.plan.response, check.model.message
    if response is not None and without_zone(response.request_label) not in (
        "",
        without_zone(request.label),
    ):
        fault = _label("requestLabel", response.request_label, request.label, "the plan", "label")
        fault.is_warning = True
        yield fault
    for route in check.plan.routes:
        vehicle, label = route.vehicle, route.message.vehicle_label
        if vehicle and label not in ("", vehicle.label):
            what, path = f"vehicle {vehicle.index}", route.prefix + "vehicleLabel"
            yield _label(path, label, vehicle.label, what, f"{vehicle.path}.label")
        for visit in route.visits:
            shipment, label = visit.shipment, visit.stated_shipment_label
            if shipment and label and label != shipment.label:
                what, path = f"shipment {shipment.index}", visit.path + ".shipmentLabel"
                yield _label(path, label, shipment.label, what, f"{shipment.path}.label")
            elif (chosen := visit.request) and visit.stated_label not in ("", chosen.label):
                path = visit.path + ".visitLabel"
                yield _label(
                    path, visit.stated_label, chosen.label, visit.name, f"{chosen.path}.label"
                )
    for skipped in check.plan.skipped:
        if (shipment := skipped.shipment) and skipped.message.label not in ("", shipment.label):
            what, field = f"shipment {shipment.index}", f"{skipped.path}.label"
            yield _label(field, skipped.label, shipment.label, what, f"{shipment.path}.label")


@plan_rule(spoils=Figure.SHIPMENTS)
def vehicle_with_two_routes(check: Check) -> Results:
    """A vehicle drives at most one route.

    A route with no vehicleIndex belongs to vehicle 0. Unused routes do not count.
    """
    first: dict[int, Route] = {}
    for route in check.plan.used_routes:
        if (other := first.setdefault(route.vehicle_index, route)) is not route:
            message = f"vehicle {route.vehicle_index} already drives {other.path}"
            yield Fault(route.prefix + "vehicleIndex", message, route.vehicle_index)


@plan_rule("warning")
def route_order(check: Check) -> Results:
    """Route i of a response is that of vehicle i.

    The service lists every vehicle, used or not, and programs rely on it. A plan gets one finding.
    """
    plan = check.plan
    # With no request, a single route may well have been picked out of its response.
    is_whole = not plan.model.is_refresh if plan.model else len(plan.routes) > 1
    if plan.response is None or not is_whole:
        return
    for route in () if check.is_spoiled(None, Figure.SHIPMENTS) else plan.routes:
        if route.vehicle_index != route.index and (route.is_used or route.vehicle_index):
            message = (
                f"the route of {route.name} is at position {route.index}, but the service puts "
                f"it at {route.vehicle_index}, the vehicle's index"
            )
            yield Fault(route.prefix + "vehicleIndex", message, route.vehicle_index, route.index)
            return


@route_rule(request=ANY_REQUEST, needs=Needs.VEHICLE, about="ignore")
def vehicle_ignored(route: Route, check: Check) -> Results:
    """A vehicle that the request ignores is not used.

    In a request that only refreshes routes, ignore has no effect.
    """
    if route.vehicle and route.vehicle.ignore and not check.model.is_refresh:
        message = f"{route.name} has a route, but the request ignores it"
        yield Fault(
            route.prefix + "vehicleIndex", message, request_path=f"{route.vehicle.path}.ignore"
        )


@route_rule(request=ANY_REQUEST, needs=Needs.VEHICLE, about="allowed_vehicle_indices")
def vehicle_not_allowed(route: Route, check: Check) -> Results:
    """A shipment rides only a vehicle among its allowedVehicleIndices."""
    seen = set()
    for visit in route.visits:
        shipment = visit.shipment
        if not shipment or not shipment.allowed_vehicles or shipment.index in seen:
            continue
        seen.add(shipment.index)
        if route.vehicle_index not in (allowed := shipment.allowed_vehicles):
            listed = ", ".join(map(str, allowed[:8])) + (", ..." if allowed[8:] else "")
            yield Fault(
                visit.path,
                f"{shipment.name} rides {route.name} (index {route.vehicle_index}), "
                f"but allows only the vehicle indices {listed}",
                route.vehicle_index,
                request_path=f"{shipment.path}.allowedVehicleIndices",
            )


@plan_rule(request=ANY_REQUEST)
def too_many_vehicles(check: Check) -> Results:
    """No more vehicles perform shipments than maxActiveVehicles allows."""
    if (limit := check.model.max_active_vehicles) is None:
        return
    active = len({route.vehicle_index for route in check.plan.routes if route.visits})
    if active > limit:
        message = (
            f"{count(active, 'vehicle')} at work, {active - limit} more than the {limit} allowed"
        )
        yield Fault(
            "routes" if check.plan.response else "",
            message,
            active,
            limit,
            "model.maxActiveVehicles",
        )
    elif check.plan.response is None:
        yield NotRun(WHOLE_RESPONSE)


@plan_rule(request=ANY_REQUEST, spoils=Figure.SHIPMENTS)
def empty_route(check: Check) -> Results:
    """A vehicle with no visits travels if, and only if, it has usedIfRouteIsEmpty."""
    plan, model = check.plan, check.model
    for route in plan.used_routes:
        if not route.visits and (vehicle := route.vehicle) and not vehicle.used_if_empty:
            moves = any(each.travel or each.meters for each in route.transitions)
            state = "travels with no visit" if moves else "has times but no visit"
            message = f"{route.name} {state}, and does not have usedIfRouteIsEmpty"
            yield Fault(
                route.prefix + "transitions",
                message,
                request_path=f"{vehicle.path}.usedIfRouteIsEmpty",
            )
    used = {route.vehicle_index for route in plan.used_routes}
    paths = {route.vehicle_index: route.path for route in reversed(plan.routes)}
    is_outline = any(not route.is_timed for route in plan.used_routes)
    for vehicle in model.vehicles if plan.is_solved else ():
        if not vehicle.used_if_empty or vehicle.ignore or vehicle.index in used:
            continue
        if is_outline:
            yield NotRun(NO_TIMES)
        elif plan.response is not None or vehicle.index in paths:
            message = (
                f"{vehicle.name} has usedIfRouteIsEmpty, but does not travel from start to end"
            )
            yield Fault(
                paths.get(vehicle.index, "routes"),
                message,
                request_path=f"{vehicle.path}.usedIfRouteIsEmpty",
            )


@route_rule(unused_too=True)
def unused_route(route: Route, check: Check) -> Results:
    """A route with no visits and no transitions has no schedule either.

    Breaks or a working time on it are a warning, and an end before the start is an error.
    """
    if route.is_used:
        return
    span = 0 if route.start is None or route.end is None else route.end - route.start
    parts = [f"has {count(len(route.breaks), 'break')}"] if route.breaks else []
    if span < 0:
        parts.append(f"ends {Seconds(-span)} before it starts")
    elif span and route.vehicle:
        parts.append(f"is out for {Seconds(span)}")
    if parts:
        path = route.prefix + ("vehicleEndTime" if span else "breaks")
        message = f"{route.name} is not used, but {' and '.join(parts)}"
        yield Fault(path, message, is_warning=span >= 0)
