"""When things may happen"""

from shiproute.core.metrics.detours import direct_trip, longest_ride
from shiproute.core.request.defects import Defect
from shiproute.core.request.shipments import Shipment
from shiproute.core.request.windows import Window, nearest_window
from shiproute.core.response.routes import Route, Visit
from shiproute.core.rules.faults import Fault, NotRun, Seconds, Time, differs
from shiproute.core.rules.registry import (
    NO_TIMES,
    UNKNOWN_INDEX,
    WHOLE_RESPONSE,
    Check,
    Kind,
    Needs,
    Results,
    plan_rule,
    route_rule,
)


@route_rule(request=(Defect.TIME_SPAN,), kind=Kind.TRAVEL)
def global_bounds(route: Route, check: Check) -> Results:
    """Every event lies from globalStartTime to globalEndTime.

    A route gets one finding for each bound, at its furthest event. Late on a route with
    hasTrafficInfeasibilities is a warning.
    """
    if not route.is_timed:
        yield NotRun(NO_TIMES)
    if not (events := [(time, place) for place, time in route.events()]):
        return
    for (time, place), bound, side, sign in (
        (min(events), check.model.start, "Start", -1),
        (max(events), check.model.end, "End", 1),
    ):
        if (time - bound) * sign > 0:
            actual = Time(time)
            yield Fault(
                route.event_path(place),
                f"{route.event_name(place)} is at {actual}, {differs(actual, bound)} than the "
                f"global {side.lower()}, {Time(bound)}",
                actual,
                Time(bound),
                f"model.global{side}Time",
            ).unless_traffic(route, sign > 0)


def _is_inside(windows: list[Window], time: int) -> bool:
    return not windows or not windows[nearest_window(windows, time)].miss(time)


def _missed(route: Route, place: int, time: int, windows: list[Window], path: str) -> Fault:
    position = nearest_window(windows, time)
    miss = windows[position].miss(time)
    which = "its window" if len(windows) == 1 else f"the nearest of its {len(windows)} windows"
    side, when, verb = ("end", "after", "closes") if miss > 0 else ("start", "before", "opens")
    return Fault(
        route.event_path(place),
        f"{route.event_name(place)} is at {Time(time)}, {Seconds(abs(miss))} {when} {which} "
        f"{verb} at {Time(time - miss)}",
        Time(time),
        Time(time - miss),
        f"{path}[{position}].{side}Time",
    ).unless_traffic(route, miss > 0)


@route_rule(request=(Defect.VISIT_WINDOWS,), kind=Kind.TRAVEL)
def visit_window(route: Route, check: Check) -> Results:
    """A visit starts inside one of its time windows, bounds included.

    It may end after the window closes. Late on a route with hasTrafficInfeasibilities is a
    warning.
    """
    for visit in route.visits:
        if not (request := visit.request):
            yield NotRun(UNKNOWN_INDEX)
        elif visit.start is None and request.windows:
            yield NotRun(NO_TIMES)
        elif visit.start is not None and not _is_inside(request.windows, visit.start):
            yield _missed(
                route, visit.index + 1, visit.start, request.windows, f"{request.path}.timeWindows"
            )


@route_rule(
    request=(Defect.VEHICLE_WINDOWS,),
    needs=Needs.VEHICLE,
    about="start_time_windows end_time_windows",
    kind=Kind.TRAVEL,
)
def vehicle_window(route: Route, check: Check) -> Results:
    """A vehicle starts and ends inside one of its start and end windows, bounds included.

    Late on a route with hasTrafficInfeasibilities is a warning.
    """
    assert route.vehicle
    for place, time, windows, field in (
        (0, route.start, route.vehicle.start_windows, "startTimeWindows"),
        (len(route.visits) + 1, route.end, route.vehicle.end_windows, "endTimeWindows"),
    ):
        if time is None and windows:
            yield NotRun(NO_TIMES)
        elif time is not None and not _is_inside(windows, time):
            yield _missed(route, place, time, windows, f"{route.vehicle.path}.{field}")


def _rides(check: Check) -> list[tuple[Shipment, Visit, Visit]]:
    """Each shipment that is picked up and then delivered on one route, with those two visits."""
    return [
        (shipment, visits[0], visits[1])
        for visits in check.plan.visits_by_shipment.values()
        if len(visits) == 2
        and (shipment := visits[0].shipment)
        and visits[0].is_pickup > visits[1].is_pickup
        and visits[0].route_index == visits[1].route_index
    ]


def _too_long_a_ride(check: Check, delivery: Visit, ride: int, limit: int, path: str) -> Fault:
    actual, expected = Seconds(ride), Seconds(limit)
    return Fault(
        delivery.path + ".startTime",
        f"{delivery.name} starts {actual} after its pickup, {differs(actual, expected)} than the "
        f"{expected} allowed",
        actual,
        expected,
        path,
    ).unless_traffic(check.plan.routes[delivery.route_index])


@plan_rule(request=(Defect.RIDE_LIMITS,), kind=Kind.TRAVEL)
def pickup_to_delivery_time(check: Check) -> Results:
    """A delivery starts within the time limit after its pickup starts.

    On a route with hasTrafficInfeasibilities this is a warning.
    """
    for shipment, pickup, delivery in _rides(check):
        if (limit := shipment.ride_time_limit) is None:
            continue
        if pickup.start is None or delivery.start is None:
            yield NotRun(NO_TIMES)
        elif (ride := delivery.start - pickup.start) > limit:
            path = f"{shipment.path}.pickupToDeliveryTimeLimit"
            yield _too_long_a_ride(check, delivery, ride, limit, path)


@plan_rule(request=(Defect.RIDE_LIMITS, Defect.TRAVEL, Defect.DELAYS), kind=Kind.TRAVEL)
def detour_limit(check: Check) -> Results:
    """A shipment's ride is no longer than the direct trip plus its absolute and relative detours.

    The ride runs from the start of the pickup to the start of the delivery. The direct trip, with
    its delay, is known from a matrix, from geodesic travel, or where the delivery comes next. The
    reference leaves open whether it includes the pickup's own duration, so a ride that passes only
    if it does is a warning.
    """
    for shipment, pickup, delivery in _rides(check):
        if shipment.absolute_detour_limit is None and shipment.relative_detour_limit is None:
            continue
        route = check.plan.routes[pickup.route_index]
        if pickup.start is None or delivery.start is None:
            yield NotRun(NO_TIMES)
        elif not (route.vehicle and pickup.request and delivery.request):
            yield NotRun(UNKNOWN_INDEX)
        elif not (trip := direct_trip(route, pickup, delivery, check.model)):
            yield NotRun("only a matrix would give the direct trip from pickup to delivery")
        else:
            ride, direct = delivery.start - pickup.start, trip.seconds + trip.doubt
            limit, side = longest_ride(shipment, direct)
            lenient, _ = longest_ride(shipment, direct + (pickup.required_duration or 0))
            if ride > limit:
                path = f"{shipment.path}.pickupToDelivery{side}DetourLimit"
                yield _too_long_a_ride(check, delivery, ride, int(limit), path).softened(
                    ride <= lenient, "it passes if the direct trip includes the pickup's duration"
                )


@plan_rule(request=(Defect.PRECEDENCES,), kind=Kind.TRAVEL)
def precedence(check: Check) -> Results:
    """The second visit of a precedence rule starts at least its offset after the first.

    The rule is void unless both visits are made, on any routes.
    """
    plan = check.plan

    def find(shipment_index: int | None, is_delivery: bool) -> Visit | None:
        visits = plan.visits_by_shipment.get(-1 if shipment_index is None else shipment_index, ())
        return next((visit for visit in visits if visit.is_pickup != is_delivery), None)

    for position, rule in enumerate(check.model.precedences):
        first, second = (
            find(rule.first, rule.first_is_delivery),
            find(rule.second, rule.second_is_delivery),
        )
        if not first or not second:
            if (first or second) and plan.response is None:
                yield NotRun(WHOLE_RESPONSE)
        elif first.start is None or second.start is None:
            yield NotRun(NO_TIMES)
        elif second.start < (earliest := first.start + rule.offset):
            yield Fault(
                second.path + ".startTime",
                f"{second.name} is at {Time(second.start)}, {Seconds(earliest - second.start)} too "
                f"early: it must start at least {Seconds(rule.offset)} after {first.name}, "
                f"at {Time(first.start)}",
                Time(second.start),
                Time(earliest),
                f"model.precedenceRules[{position}]",
            )
