"""The schedule adds up"""

from typing import Any

from shiproute.core.metrics.detours import known_detours
from shiproute.core.request.defects import Defect
from shiproute.core.response.routes import Route, Transition, Visit
from shiproute.core.rules.faults import Fault, NotRun, Seconds, Time, differs
from shiproute.core.rules.registry import (
    NO_TIMES,
    UNKNOWN_INDEX,
    Check,
    Figure,
    Kind,
    Needs,
    Results,
    route_rule,
)
from shiproute.core.travel.trip import NO_TRIP


@route_rule(spoils=Figure.TIME, needs=Needs.TRANSITIONS | Needs.VALID_TIMES)
def transition_start(route: Route, check: Check) -> Results:
    """The first transition starts when the vehicle does."""
    stated = route.transitions[0].stated_start
    if stated is not None and route.start is not None and stated != route.start:
        actual, expected = Time(stated), Time(route.start)
        yield Fault(
            route.transition_path(route.transitions[0], "startTime"),
            f"the first transition starts at {actual}, {differs(actual, expected)} than "
            f"{route.name} does, at {expected}",
            actual,
            expected,
        )


@route_rule(spoils=Figure.TIME, needs=Needs.TRANSITIONS | Needs.VALID_TIMES)
def transition_total(route: Route, check: Check) -> Results:
    """A transition's totalDuration is the time from its start to the next event.

    This is what breaks when a visit is moved and nothing else is. `shiproute metrics --update`
    rewrites the transitions around the visit times.
    """
    for transition in route.transitions:
        start, end, total = transition.start, transition.end, transition.stated_total
        if start is None or end is None:
            yield NotRun(NO_TIMES)
        elif transition.index == 0 and total is not None and route.start == end - total:
            continue  # Any fault is in its start time, for `transition-start` to report.
        elif total is not None and total != end - start:
            yield _blame(route, transition, start, end, total)


def _blame(route: Route, transition: Transition, start: int, end: int, total: int) -> Fault:
    """Three values disagree. The visit durations of the request may tell which one is wrong."""
    index, name = transition.index, route.transition_name(transition)
    before = route.visits[index - 1] if index else None
    after = route.visits[index] if index < len(route.visits) else None
    if (
        before
        and before.start is not None
        and before.required_duration == end - total - before.start
    ):
        actual, expected = Time(start), Time(end - total)
        message = f"{name} starts at {actual}, {differs(actual, expected)} than {before.name} ends"
        return Fault(route.transition_path(transition, "startTime"), message, actual, expected)
    if after and after.end is not None and after.required_duration == after.end - start - total:
        actual, expected = Time(end), Time(start + total)
        message = (
            f"{after.name} starts at {actual}, {differs(actual, expected)} than the "
            f"transitions around it say, {expected}"
        )
        return Fault(route.event_path(index + 1), message, actual, expected)
    stated, span = Seconds(total), Seconds(end - start)
    return Fault(
        route.transition_path(transition, "totalDuration"),
        f"{name} states a total of {stated}, {differs(stated, span)} than the {span} from its "
        f"start at {Time(start)} to {Time(end)}",
        stated,
        span,
    )


def is_doubtful(route: Route, visit: Visit) -> bool:
    """Whether the visit's start or end is already contradicted by a transition beside it."""
    before, after = route.transitions[visit.index], route.transitions[visit.index + 1]
    return before.contradicts_itself or after.contradicts_itself


@route_rule(spoils=Figure.TIME | Figure.BREAKS, needs=Needs.VALID_TIMES, kind=Kind.TRAVEL)
def event_order(route: Route, check: Check) -> Results:
    """Time runs forward: start, then each visit from beginning to end, then the vehicle's end.

    On a route with hasTrafficInfeasibilities, an event during the visit before it is a warning.
    """
    if not route.is_timed:
        yield NotRun(NO_TIMES)
    edges: list[Any] = [time for each in route.transitions for time in (each.start, each.end)]
    if route.is_timed and None not in edges and edges == sorted(edges) and route.start == edges[0]:
        return
    latest, latest_place, has_ended = None, 0, False
    for place, time in route.events():
        visit = route.visits[place - 1] if 0 < place <= len(route.visits) else None
        arrival = route.transitions[place - 1] if place else None
        departure = route.transitions[place] if place < len(route.transitions) else None
        if arrival and arrival.contradicts_itself:
            latest = None
            continue
        if latest is not None and time < latest:
            earlier = route.event_name(latest_place)
            is_during = has_ended and time >= (route.visits[latest_place - 1].start or 0)
            yield Fault(
                route.event_path(place),
                f"{route.event_name(place)} is at {Time(time)}, {Seconds(latest - time)} before "
                f"{earlier}{' ends' if has_ended else ''}",
                Time(time),
                Time(latest),
            ).unless_traffic(route, is_during)
        latest, latest_place, has_ended = time, place, False
        if not departure or departure.start is None or departure.contradicts_itself:
            continue
        # An end that is only derived from the request is for `transition-fit` to judge.
        if departure.stated_start is None and departure.stated_total is None:
            continue
        if visit and departure.start < time:
            yield Fault(
                route.transition_path(departure, "startTime"),
                f"{visit.name} ends at {Time(departure.start)}, "
                f"{Seconds(time - departure.start)} before it starts",
                Time(departure.start),
                Time(time),
            )
        latest, has_ended = departure.start, visit is not None


@route_rule(spoils=Figure.TIME, needs=Needs.VALID_TIMES, kind=Kind.TRAVEL)
def transition_fit(route: Route, check: Check) -> Results:
    """Travel, breaks and the delay fit between two events, so that no wait is negative.

    On a route with hasTrafficInfeasibilities this is a warning: traffic made the travel longer
    after the times were set. Where a route states no wait, the wait is derived.
    """
    for transition in route.transitions:
        span, wait = transition.span, transition.wait
        if span is None:
            yield NotRun(
                NO_TIMES if not route.is_timed else "only the request tells when a visit ends"
            )
        elif wait is None:
            wait = span - (transition.delay or 0) - (transition.break_time or 0)
        if wait is None or wait >= 0 or _runs_backwards(route, transition):
            continue
        yield Fault(
            route.transition_path(transition, "waitDuration"),
            f"{route.transition_name(transition)} has a wait of {Seconds(wait)}: the vehicle "
            f"cannot be there until {Seconds(-wait)} after the stated time",
            Seconds(wait),
            Seconds(0),
        ).unless_traffic(route)


def _runs_backwards(route: Route, transition: Transition) -> bool:
    """Whether `event-order` has reported it."""
    start = transition.start
    if transition.index and transition.stated_start is None and transition.stated_total is None:
        start = route.visits[transition.index - 1].start
    return start is not None and transition.end is not None and transition.end < start


@route_rule(spoils=Figure.TIME, needs=Needs.TRANSITIONS | Needs.VALID_TIMES)
def transition_parts(route: Route, check: Check) -> Results:
    """Travel, delay, break and wait add up to the transition's total.

    Any part may be the wrong one. The finding gives the wait that would make up the difference.
    On a route with hasTrafficInfeasibilities this is a warning.
    """
    for transition in route.transitions:
        travel, delay, wait = transition.travel, transition.delay or 0, transition.wait
        total = transition.span if transition.stated_total is None else transition.stated_total
        if travel is None or wait is None or total is None:
            continue
        break_time = transition.break_time or 0
        parts = travel + delay + break_time + wait
        if parts in (total, transition.span) or min(travel, delay, break_time, wait) < 0:
            continue
        if _required_parts(transition) + wait == total and not transition.contradicts_itself:
            continue
        yield Fault(
            route.transition_path(transition, "waitDuration"),
            f"the parts of {route.transition_name(transition)} add up to {Seconds(parts)}, "
            f"{differs(Seconds(parts), total)} than its total of {Seconds(total)}: travel "
            f"{Seconds(travel)}, delay {Seconds(delay)}, break {Seconds(break_time)}, "
            f"wait {Seconds(wait)}",
            Seconds(wait),
            Seconds(wait + total - parts),
        ).unless_traffic(route)


def _required_parts(transition: Transition) -> int:
    """Adds up the parts as they should be. If they fit, the wrong part's own rule reports it."""
    trip = transition.required_trip
    pairs = (
        (trip.seconds if trip else None, transition.travel),
        (transition.required_delay, transition.delay),
        (transition.required_break_time, transition.break_time),
    )
    return sum((stated or 0) if required is None else required for required, stated in pairs)


@route_rule(request=(Defect.DURATIONS,), spoils=Figure.TIME, needs=Needs.VALID_TIMES)
def visit_duration(route: Route, check: Check) -> Results:
    """A visit lasts as long as its request says, plus the vehicle's extras for its visit types.

    It ends when the next transition starts.
    """
    for visit in route.visits:
        start, end, required = visit.start, visit.end, visit.required_duration
        if start is None or end is None or required is None or not visit.request:
            yield NotRun(NO_TIMES if required is not None else UNKNOWN_INDEX)
        elif end - start != required and end >= start and not is_doubtful(route, visit):
            actual, expected = Seconds(end - start), Seconds(required)
            yield Fault(
                visit.path,
                f"{visit.name} lasts {actual}, {differs(actual, expected)} than the {expected} "
                "that the request gives it",
                actual,
                expected,
                f"{visit.request.path}.duration",
            )


@route_rule(
    "warning",
    request=(Defect.VEHICLE_WINDOWS, Defect.TRAVEL),
    needs=Needs.VALID_TIMES | Needs.VEHICLE,
)
def wait_at_open_end(route: Route, check: Check) -> Results:
    """A vehicle with no end location ends when its last visit does.

    It may wait for an end window to open, for a break, or for an end that is injected.
    """
    last, vehicle = route.transitions[-1], route.vehicle
    if not (route.visits and last.required_trip is NO_TRIP and last.wait and last.wait > 0):
        return
    assert vehicle
    if last.start is None or route.end is None or check.is_spoiled(route, Figure.TIME):
        return
    reasons = [time for each in vehicle.end_windows for time in (each.start, each.soft_start)]
    reasons += [
        rest.end + (last.delay or 0) for rest in route.rests.overlapping(last.start, route.end)
    ]
    reasons += [fixed.end.time for fixed in check.plan.injected.routes if fixed.vehicle is vehicle]
    is_paid_for = any((window.soft_start or 0) > route.end for window in vehicle.end_windows)
    if route.end not in reasons and not is_paid_for:
        yield Fault(
            route.transition_path(last, "waitDuration"),
            f"{route.name} has no end location, but waits {Seconds(last.wait)} at its last visit",
            Seconds(last.wait),
            Seconds(0),
            f"{vehicle.path}.endLocation",
        )


@route_rule("warning", needs=Needs.VALID_TIMES, about="detour")
def visit_detour(route: Route, check: Check) -> Results:
    """A visit's detour is the time lost against the direct trip, to within a second.

    That trip is from the end of a delivery's pickup, or else from the vehicle's start, and includes
    its delay. It is known from a matrix, from geodesic travel, or where the route makes it.
    """
    stated = sum(visit.stated_detour is not None for visit in route.visits)
    if not stated or check.is_spoiled(route, Figure.TIME | Figure.SHIPMENTS):
        return
    model = None if check.plan.lacks(Defect.TRAVEL, Defect.DELAYS) else check.plan.model
    for visit, detour in known_detours(route, model):
        if visit.stated_detour is None:
            continue
        stated -= 1
        if not detour.allows_detour(visit.stated_detour):
            actual, expected = Seconds(visit.stated_detour), Seconds(max(detour.seconds, 0))
            yield Fault(
                visit.path + ".detour",
                f"{visit.name} states a detour of {actual}, {differs(actual, expected)} than the "
                f"{expected} that it loses against the direct trip",
                actual,
                expected,
            )
    if stated:
        yield NotRun("the direct trip to some visits is not known offline")
