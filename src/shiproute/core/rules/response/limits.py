"""A vehicle's limits"""

from collections import OrderedDict
from collections.abc import Iterator
from functools import partial

from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute._support.words import quote
from shiproute.core.metrics.loads import LoadCurve
from shiproute.core.request.defects import Defect
from shiproute.core.request.vehicles import LoadLimit
from shiproute.core.response.routes import Route, Visit
from shiproute.core.rules.faults import Fault, Meters, NotRun, Seconds, differs
from shiproute.core.rules.registry import (
    ANY_REQUEST,
    NO_TIMES,
    NO_TRAVEL,
    Check,
    Figure,
    Kind,
    Needs,
    Results,
    route_rule,
)
from shiproute.core.rules.response.loads import load_path

_limit_rule = partial(route_rule, "error", (Defect.LIMITS,), Figure.FULLNESS, Needs.VEHICLE)
_load_rule = partial(route_rule, "error", (Defect.LOADS,), Figure.FULLNESS, Needs.JOINED)
# Adding up distances in floating point must not push a route past a limit that it just meets.
_ROUNDING_METERS = 1e-6


def _over(
    route: Route, path: str, verb: str, used: Seconds | Meters, limit: int, field: str
) -> Fault:
    assert route.vehicle
    allowed = type(used)(limit)
    message = f"{route.name} {verb} {used}, {differs(used, allowed)} than its limit of {allowed}"
    return Fault(
        route.prefix + path, message, used, allowed, f"{route.vehicle.path}.{field}"
    ).unless_traffic(route)


@_limit_rule(about="route_duration_limit", kind=Kind.TRAVEL)
def route_duration_limit(route: Route, check: Check) -> Results:
    """A route takes no longer from start to end than its routeDurationLimit.

    On a route with hasTrafficInfeasibilities this is a warning.
    """
    if route.vehicle and (limit := route.vehicle.route_duration.hard) is not None:
        if (used := check.measures.routes[route.index].totals.total_duration) is None:
            yield NotRun(NO_TIMES)
        elif used > limit:
            field = "routeDurationLimit.maxDuration"
            yield _over(route, "vehicleEndTime", "is out for", Seconds(used), limit, field)


@_limit_rule(about="travel_duration_limit", kind=Kind.TRAVEL)
def travel_duration_limit(route: Route, check: Check) -> Results:
    """All travel together takes no longer than travelDurationLimit.

    On a route with hasTrafficInfeasibilities this is a warning.
    """
    if route.vehicle and (limit := route.vehicle.travel_duration.hard) is not None:
        if (used := check.measures.routes[route.index].totals.travel_duration) is None:
            yield NotRun(NO_TRAVEL)
        elif used > limit:
            field = "travelDurationLimit.maxDuration"
            yield _over(route, "transitions", "travels for", Seconds(used), limit, field)


@_limit_rule(about="route_distance_limit", kind=Kind.TRAVEL)
def distance_limit(route: Route, check: Check) -> Results:
    """A route is no longer than routeDistanceLimit.

    On a route with hasTrafficInfeasibilities this is a warning.
    """
    if route.vehicle and (limit := route.vehicle.distance.hard) is not None:
        if (used := check.measures.routes[route.index].totals.travel_distance_meters) is None:
            yield NotRun(NO_TRAVEL)
        elif limit + _ROUNDING_METERS < used < float("inf"):
            field = "routeDistanceLimit.maxMeters"
            yield _over(route, "transitions", "covers", Meters(used), limit, field)


def _limited_loads(route: Route, check: Check) -> Iterator[tuple[str, LoadLimit, LoadCurve]]:
    curves = check.measures.routes[route.index].loads
    assert route.vehicle
    assert curves is not None
    for load_type, limit in route.vehicle.load_limits.items():
        yield load_type, limit, curves[load_type]


def _limit_path(route: Route, load_type: str) -> str:
    return f"model.vehicles[{route.vehicle_index}].loadLimits[{quote(load_type)}]"


@_load_rule(about="max_load")
def load_capacity(route: Route, check: Check) -> Results:
    """The load never exceeds maxLoad.

    Loads are worked out from the request's demands, so this runs on routes that state none. A
    route gets one finding for each load type, at its peak.
    """
    for load_type, limit, curve in _limited_loads(route, check):
        if limit.hard is not None and (peak := curve.peak) > limit.hard:
            place = curve.levels(len(route.transitions)).index(peak)
            where = f"after {route.event_name(place)}" if place else "from its start"
            yield Fault(
                load_path(route, route.transitions[place], load_type),
                f"{route.name} carries {peak} {quote(load_type)} {where}, "
                f"{differs(peak, limit.hard)} than its capacity of {limit.hard}",
                peak,
                limit.hard,
                f"{_limit_path(route, load_type)}.maxLoad",
            )


@_load_rule(about="start_load_interval end_load_interval")
def load_interval(route: Route, check: Check) -> Results:
    """The loads at the start and at the end lie in startLoadInterval and endLoadInterval."""
    for load_type, limit, curve in _limited_loads(route, check):
        for side, amount, interval, transition in (
            ("start", curve.start, limit.start, route.transitions[0]),
            ("end", curve.end, limit.end, route.transitions[-1]),
        ):
            if amount < interval.least:
                bound, field = interval.least, "min"
            elif interval.most is not None and amount > interval.most:
                bound, field = interval.most, "max"
            else:
                continue
            yield Fault(
                load_path(route, transition, load_type),
                f"{route.name} {side}s with {amount} {quote(load_type)}, "
                f"{differs(amount, bound)} than the {field}imum of {bound}",
                amount,
                bound,
                f"{_limit_path(route, load_type)}.{side}LoadInterval.{field}",
            )


@route_rule(request=ANY_REQUEST, needs=Needs.JOINED, about="unloading_policy", kind=Kind.POSITION)
def unloading_order(route: Route, check: Check) -> Results:
    """Deliveries follow the vehicle's unloadingPolicy: last in first out, or first in first out.

    Only shipments with both a pickup and a delivery count.
    """
    assert route.vehicle
    policy = route.vehicle.unloading_policy
    if policy not in (Vehicle.LAST_IN_FIRST_OUT, Vehicle.FIRST_IN_FIRST_OUT):
        return
    delivered = {visit.shipment_index for visit in route.visits if not visit.is_pickup}
    on_board: OrderedDict[int, Visit] = OrderedDict()
    for visit in route.visits:
        if visit.is_pickup and visit.shipment_index in delivered:
            on_board[visit.shipment_index] = visit
        elif not visit.is_pickup and visit.shipment_index in on_board:
            is_lifo = policy == Vehicle.LAST_IN_FIRST_OUT
            due = next(reversed(on_board) if is_lifo else iter(on_board))
            if due != visit.shipment_index:
                yield Fault(
                    visit.path,
                    f"{visit.name} must wait for that of {on_board[due].shipment_name}: "
                    f"{route.name} unloads {'last' if is_lifo else 'first'} in, first out",
                    visit.shipment_index,
                    due,
                    f"{route.vehicle.path}.unloadingPolicy",
                )
            del on_board[visit.shipment_index]
