"""Breaks"""

from collections.abc import Iterator
from itertools import pairwise

from shiproute._support.words import count
from shiproute.core.request.defects import Defect
from shiproute.core.request.vehicles import BreakRequest
from shiproute.core.response.breaks import Break
from shiproute.core.response.routes import Route
from shiproute.core.rules.faults import Fault, NotRun, Seconds, Time, differs
from shiproute.core.rules.registry import (
    ANY_REQUEST,
    NO_TIMES,
    Check,
    Figure,
    Kind,
    Needs,
    Results,
    route_rule,
)
from shiproute.core.rules.response.timing import is_doubtful

_SPOILS = Figure.TIME | Figure.BREAKS
_SCHEDULE = Needs.VALID_TIMES | Needs.VEHICLE


@route_rule(spoils=_SPOILS, needs=Needs.VALID_TIMES, about="breaks")
def break_order(route: Route, check: Check) -> Results:
    """Breaks are listed in time order, and each starts once the one before it is over."""
    for before, after in pairwise(route.breaks):
        if before.start is None or after.start is None:
            continue
        if after.start < (free := before.start + max(before.duration, 0)):
            yield Fault(
                after.path + ".startTime",
                f"a break of {route.name} starts at {Time(after.start)}, "
                f"{Seconds(free - after.start)} before the one listed ahead of it ends",
                Time(after.start),
                Time(free),
            )


def _busy_times(route: Route) -> Iterator[tuple[int, int, int, bool]]:
    """When no break may be going on: from, until, the event's place, and whether it is a delay."""
    for place, time in route.events():
        arrival = route.transitions[place - 1] if place else None
        if arrival and arrival.delay and arrival.delay > 0 and not arrival.contradicts_itself:
            yield time - arrival.delay, time, place, True
        if 0 < place <= len(route.visits):
            if not is_doubtful(route, visit := route.visits[place - 1]):
                yield time, max(time, visit.end or time), place, False
        elif not (arrival and arrival.contradicts_itself):
            yield time, time, place, False


@route_rule(spoils=_SPOILS, needs=Needs.VALID_TIMES, about="breaks", kind=Kind.TRAVEL)
def break_overlap(route: Route, check: Check) -> Results:
    """No break overlaps a visit, a delay, or the moment the vehicle starts or ends.

    A break wholly before the start or after the end is fine. On a route with
    hasTrafficInfeasibilities this is a warning.
    """
    if not route.rests:
        return
    if not route.is_timed:
        yield NotRun(NO_TIMES)
    reported = set()
    for start, end, place, is_delay in _busy_times(route):
        for rest in route.rests.overlapping(start, end):
            if rest.source.index in reported:
                continue
            reported.add(rest.source.index)
            shared = Seconds(min(end, rest.end) - max(start, rest.start))
            what = f"{'the delay before ' if is_delay else ''}{route.event_name(place)}"
            yield Fault(
                rest.source.path,
                f"the break from {Time(rest.start)} to {Time(rest.end)} overlaps {what}"
                + (f" by {shared}" if shared else f" at {Time(start)}"),
                shared,
                Seconds(0),
            ).unless_traffic(route)


@route_rule(
    spoils=_SPOILS, needs=Needs.TRANSITIONS | Needs.VALID_TIMES, about="breaks break_duration"
)
def break_duration(route: Route, check: Check) -> Results:
    """A transition's breakDuration is the time of the listed breaks that fall into it.

    On a route with hasTrafficInfeasibilities this is a warning.
    """
    if check.is_spoiled(route, Figure.BREAKS):
        return
    for transition in route.transitions:
        stated, listed = transition.break_time, transition.required_break_time
        if stated is None or listed is None:
            yield NotRun(NO_TIMES)
        elif stated != listed and not transition.contradicts_itself:
            actual, expected = Seconds(stated), Seconds(listed)
            yield Fault(
                route.transition_path(transition, "breakDuration"),
                f"{route.transition_name(transition)} states {actual} of break, "
                f"{differs(actual, expected)} than the {expected} that the route's breaks put "
                "there",
                actual,
                expected,
            ).unless_traffic(route)


def _states_its_breaks(route: Route) -> bool:
    return route.is_timed or bool(route.breaks)


@route_rule(request=ANY_REQUEST, needs=Needs.VEHICLE, about="breaks break_requests")
def break_count(route: Route, check: Check) -> Results:
    """A used vehicle takes one break for each of its break requests, and no other."""
    assert route.vehicle
    actual, expected = len(route.breaks), len(route.vehicle.break_requests)
    if actual != expected and not _states_its_breaks(route):
        yield NotRun(NO_TIMES)
    elif actual != expected:
        yield Fault(
            route.prefix + "breaks",
            f"{route.name} takes {count(actual, 'break')}, but the request gives it {expected}",
            actual,
            expected,
            f"{route.vehicle.path}.breakRule.breakRequests",
        )


def _with_requests(route: Route) -> list[tuple[Break, BreakRequest, str]] | None:
    """Each break with its request and that request's path; None if they cannot be paired."""
    assert route.vehicle
    requests, path = route.vehicle.break_requests, f"{route.vehicle.path}.breakRule.breakRequests"
    if len(requests) != len(route.breaks):
        return None
    return [(rest, requests[rest.index], f"{path}[{rest.index}]") for rest in route.breaks]


_UNPAIRED = NotRun("a route's breaks cannot be paired with its break requests")


@route_rule(
    request=(Defect.BREAKS,), needs=_SCHEDULE, about="breaks break_requests", kind=Kind.TRAVEL
)
def break_window(route: Route, check: Check) -> Results:
    """Each break starts inside the window of its break request, bounds included.

    Late on a route with hasTrafficInfeasibilities is a warning.
    """
    if (pairs := _with_requests(route)) is None:
        yield _UNPAIRED
    for rest, request, path in pairs or ():
        if rest.start is None:
            yield NotRun(NO_TIMES)
            continue
        if request.start is not None and rest.start < request.start:
            bound, side = Time(request.start), "earliest"
        elif request.end is not None and rest.start > request.end:
            bound, side = Time(request.end), "latest"
        else:
            continue
        actual = Time(rest.start)
        yield Fault(
            rest.path + ".startTime",
            f"a break of {route.name} starts at {actual}, {differs(actual, bound)} than its "
            f"{side} start, {bound}",
            actual,
            bound,
            f"{path}.{side}StartTime",
        ).unless_traffic(route, side == "latest")


@route_rule(request=(Defect.BREAKS,), needs=_SCHEDULE, about="breaks break_requests")
def break_too_short(route: Route, check: Check) -> Results:
    """Each break lasts at least the minDuration of its break request."""
    if (pairs := _with_requests(route)) is None:
        yield _UNPAIRED
    for rest, request, path in pairs or ():
        if 0 <= rest.duration < request.shortest:
            actual, expected = Seconds(rest.duration), Seconds(request.shortest)
            yield Fault(
                rest.path + ".duration",
                f"a break of {route.name} lasts {actual}, {differs(actual, expected)} than the "
                f"{expected} required",
                actual,
                expected,
                f"{path}.minDuration",
            )


@route_rule(
    request=(Defect.BREAKS,), needs=_SCHEDULE, about="frequency_constraints", kind=Kind.TRAVEL
)
def break_frequency(route: Route, check: Check) -> Results:
    """No stretch of the route goes on longer than a frequency constraint allows with no break.

    Only breaks of at least its minBreakDuration count. The stretches before the first break and
    after the last count too. On a route with hasTrafficInfeasibilities this is a warning.
    """
    assert route.vehicle
    for position, (shortest, longest) in enumerate(route.vehicle.break_frequencies):
        if route.start is None or route.end is None:
            yield NotRun(NO_TIMES)
            return
        rests = [
            (b.start, b.duration)
            for b in route.breaks
            if b.start is not None and b.duration >= shortest
        ]
        since = route.start
        for start, length in [*sorted(rests), (route.end, 0)]:
            if longest is not None and (gap := Seconds(min(start, route.end) - since)) > longest:
                yield Fault(
                    route.prefix + "breaks",
                    f"{route.name} goes {gap} from {Time(since)} with no break of "
                    f"{Seconds(shortest)}, {differs(gap, longest)} than the {Seconds(longest)} "
                    "allowed",
                    gap,
                    Seconds(longest),
                    f"{route.vehicle.path}.breakRule.frequencyConstraints[{position}].maxInterBreakDuration",
                ).unless_traffic(route)
            since = max(since, min(start + length, route.end))
