"""Shape and values"""

from collections.abc import Iterator

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.words import count, inert
from shiproute.core.bulk_fields.odd_values import Oddity, OddValue
from shiproute.core.codec.polylines import polyline_fault
from shiproute.core.response.routes import Route
from shiproute.core.rules.faults import Fault, Meters, Seconds
from shiproute.core.rules.field_references import reference_path
from shiproute.core.rules.registry import Check, Figure, Results, plan_rule, route_rule


def _objections(response: OptimizeToursResponse, verb: str) -> Iterator[Fault]:
    for position, error in enumerate(response.validation_errors):
        name = inert(error.display_name[:100]) or f"code {error.code}"
        words = f": {inert(error.error_message[:2000])}" if error.error_message else ""
        yield Fault(
            f"validationErrors[{position}]",
            f"the service {verb} the request ({name}){words}",
            request_path=reference_path(error.fields[0]) if error.fields else "",
        )


def _is_empty(response: OptimizeToursResponse) -> bool:
    return not response.routes and not response.skipped_shipments


@plan_rule()
def no_routes(check: Check) -> Results:
    """A response has routes, or at least skipped shipments.

    Where it has validationErrors instead, the service refused the request, and each is an error.
    A response with nothing at all, which is the answer to a clean VALIDATE_ONLY, is a warning.
    """
    response = check.plan.response
    if response is None or not _is_empty(response):
        return
    yield from _objections(response, "refuses")
    if not response.validation_errors:
        message = "the response has no routes, so there is nothing to check"
        yield Fault("routes", message, is_warning=True)


@plan_rule("warning")
def service_warning(check: Check) -> Results:
    """The service lists no validationErrors beside its routes.

    In a solved response they are its warnings about the request.
    """
    if (response := check.plan.response) is not None and not _is_empty(response):
        yield from _objections(response, "warns about")


def _is_an_outline(route: Route) -> bool:
    """Injected routes have no transitions, but then they have no totals either."""
    return not route.stated_transition_count and not (
        route.is_timed and route.message.HasField("metrics")
    )


def _has_no_schedule(route: Route) -> bool:
    return not route.is_timed and not any(
        time is not None
        for time in (*(v.start for v in route.visits), *(t.stated_start for t in route.transitions))
    )


@route_rule("warning")
def route_incomplete(route: Route, check: Check) -> Results:
    """A route has times and transitions, not just an order of visits.

    Injected routes often hold no more than that. They are no error, but only some rules can run
    on them; the result lists the others.
    """
    if _has_no_schedule(route):
        lack = "no times"
    elif _is_an_outline(route):
        lack = "no transitions"
    elif route.has_transitions and any(t.travel is None for t in route.transitions):
        lack = "transitions with no travel time"
    else:
        return
    message = f"the route of {route.name} has {lack}, so it can be checked only in part"
    yield Fault(route.prefix + "visits", message)


@route_rule(spoils=Figure.ALL)
def transition_count(route: Route, check: Check) -> Results:
    """A route with n visits has n + 1 transitions.

    When you add or remove a visit, add or remove a transition too.
    """
    actual, expected = route.stated_transition_count, len(route.visits) + 1
    if actual != expected and not _is_an_outline(route):
        yield Fault(
            route.prefix + "transitions",
            f"{route.name} has {count(actual, 'transition')} for "
            f"{count(len(route.visits), 'visit')}, which need {expected}",
            actual,
            expected,
        )


@route_rule(spoils=Figure.TIME | Figure.BREAKS)
def time_missing(route: Route, check: Check) -> Results:
    """On a scheduled route, the start, the end, every visit and every break have a time."""
    if _has_no_schedule(route) or _is_an_outline(route) or not route.has_valid_times:
        return
    if not route.is_timed:
        timed = {place for place, _ in route.events()}
        for place in range(len(route.visits) + 2):
            if place not in timed:
                yield Fault(route.event_path(place), f"{route.event_name(place)} has no time")
    for rest in route.breaks:
        if rest.start is None:
            yield Fault(rest.path + ".startTime", f"a break of {route.name} has no start time")


def _odd_values(check: Check, oddity: Oddity) -> Iterator[OddValue]:
    for values in (*(route.odd_values for route in check.plan.routes), check.plan.odd_values):
        yield from (odd for odd in values if odd.oddity is oddity)


@plan_rule(spoils=Figure.TIME | Figure.BREAKS)
def fractional_seconds(check: Check) -> Results:
    """Times and durations are whole seconds, as the service takes no others."""
    for odd in _odd_values(check, Oddity.FRACTIONAL):
        yield Fault(
            odd.path, f"it has a fraction of a second, {odd.text}; only whole seconds count"
        )


@plan_rule(spoils=Figure.TIME | Figure.BREAKS)
def time_out_of_range(check: Check) -> Results:
    """Times lie in the years 1970 to 9999, and no duration is longer than that."""
    for odd in _odd_values(check, Oddity.OUT_OF_RANGE):
        yield Fault(odd.path, f"{odd.text} does not fit in the years 1970 to 9999")


@plan_rule(spoils=Figure.DISTANCE | Figure.COST | Figure.FULLNESS)
def number_not_finite(check: Check) -> Results:
    """No distance, cost or ratio is NaN or infinite."""
    for odd in _odd_values(check, Oddity.NOT_FINITE):
        yield Fault(odd.path, f"{odd.text} is not a finite number", float(odd.text))


@route_rule(spoils=Figure.TIME | Figure.BREAKS | Figure.DISTANCE, unused_too=True)
def negative_value(route: Route, check: Check) -> Results:
    """Travel times, distances, delays and breaks are not negative."""
    if not route.odd_values:
        return
    for transition in route.transitions if route.has_transitions else ():
        for field, what, value in (
            ("travelDuration", "travel time", Seconds(transition.travel or 0)),
            ("delayDuration", "delay", Seconds(transition.delay or 0)),
            ("breakDuration", "break time", Seconds(transition.break_time or 0)),
            ("travelDistanceMeters", "distance", Meters(transition.meters or 0)),
        ):
            if float("-inf") < value < 0:
                message = f"{route.transition_name(transition)} has a negative {what}, {value}"
                yield Fault(
                    route.transition_path(transition, field), message, value, type(value)(0)
                )
    for rest in route.breaks:
        if (length := Seconds(rest.duration)) < 0:
            message = f"a break of {route.name} has a negative duration, {length}"
            yield Fault(rest.path + ".duration", message, length, Seconds(0))


@route_rule(unused_too=True, about="route_polyline")
def polyline_invalid(route: Route, check: Check) -> Results:
    """Polylines decode.

    A usual cause is a backslash lost or doubled in copying. Their length is not compared with the
    stated distance, from which real output strays by a tenth.
    """
    if fault := polyline_fault(route.message.route_polyline.points):
        message = f"the polyline of {route.name} does not decode: {fault}"
        yield Fault(route.prefix + "routePolyline.points", message)
    for transition in route.transitions:
        if transition.polyline and (fault := polyline_fault(transition.polyline)):
            message = (
                f"the polyline of {route.transition_name(transition)} does not decode: {fault}"
            )
            yield Fault(route.transition_path(transition, "routePolyline.points"), message)
