"""What the injected solution fixes"""

from collections.abc import Callable, Iterator
from operator import attrgetter

from shiproute.core.request.injected import (
    ALL_FIXED,
    ORDER_FREE,
    TIMES_FREE,
    FixedEvent,
    FixedRoute,
    FixedVisit,
)
from shiproute.core.response.routes import Route, Visit
from shiproute.core.rules.faults import Fault, NotRun, Time, differs
from shiproute.core.rules.registry import (
    ANY_REQUEST,
    NO_TIMES,
    WHOLE_RESPONSE,
    Check,
    Kind,
    Results,
    plan_rule,
)

_injected_rule = plan_rule(request=ANY_REQUEST)
_IF_COUNTED = "it passes if the visits that the service takes out count toward the threshold"


def _counterparts(check: Check) -> Iterator[tuple[FixedRoute, Route | None]]:
    """Each injected route with the plan's route for that vehicle, if it has one."""
    plan = check.plan
    routes = {route.vehicle_index: route for route in (*reversed(plan.routes), *plan.used_routes)}
    for fixed in plan.injected.routes if plan.is_solved else ():
        yield fixed, routes.get(fixed.vehicle.index)


def _is_same(fixed: FixedVisit, visit: Visit) -> bool:
    return (fixed.shipment.index, fixed.is_pickup, fixed.request_index) == (
        visit.shipment_index,
        visit.is_pickup,
        visit.request_index,
    )


def _elsewhere(check: Check, fixed: FixedRoute, kept: FixedVisit) -> Visit | None:
    routes, visits = check.plan.routes, check.plan.visits_by_shipment.get(kept.shipment.index, ())
    return next(
        (v for v in visits if routes[v.route_index].vehicle_index != fixed.vehicle.index), None
    )


@plan_rule(request=ANY_REQUEST, kind=Kind.POSITION)
def injected_vehicle(check: Check) -> Results:
    """An injected visit stays on its vehicle, unless it is relaxed with RELAX_ALL_AFTER_THRESHOLD.

    Once its sequence is relaxed it may also be dropped, but not moved.
    """
    for fixed, _ in _counterparts(check):
        bound = {v.shipment.index: v for v in reversed(fixed.visits) if v.event.level <= ORDER_FREE}
        for kept in reversed(bound.values()):
            if visit := _elsewhere(check, fixed, kept):
                route = check.plan.routes[visit.route_index]
                yield Fault(
                    visit.path,
                    f"{kept.shipment.name} rides {route.name}, but the injected solution keeps "
                    f"it on {fixed.vehicle.name}",
                    route.vehicle_index,
                    fixed.vehicle.index,
                    kept.event.path,
                ).softened(kept.event.freest_level > ORDER_FREE, _IF_COUNTED)


@_injected_rule
def injected_sequence(check: Check) -> Results:
    """Injected visits whose sequence is not relaxed open the route, in order, with none between.

    Nothing follows them unless the vehicle's end is relaxed. Where only its time is, the
    reference is unclear, and a visit added at the end is a warning. A route gets one finding.
    """
    for fixed, route in _counterparts(check):
        if route is None and check.plan.response is None:
            yield NotRun(WHOLE_RESPONSE)
        elif fault := _first_departure(check, fixed, route, attrgetter("level")):
            surely = _first_departure(check, fixed, route, attrgetter("freest_level"))
            yield surely or fault.softened(True, _IF_COUNTED)


def _first_departure(
    check: Check, fixed: FixedRoute, route: Route | None, level: Callable[[FixedEvent], int]
) -> Fault | None:
    visits = route.visits if route else []
    kept = [visit for visit in fixed.visits if level(visit.event) <= TIMES_FREE]
    for place, expected in enumerate(kept):
        if place < len(visits) and _is_same(expected, visits[place]):
            continue
        if _elsewhere(check, fixed, expected):
            return None
        rule = (
            f"the injected solution fixes {expected.name} as visit {place + 1} of "
            f"{fixed.vehicle.name}"
        )
        if place >= len(visits):
            path = route.prefix + "visits" if route else "routes"
            return Fault(path, f"{rule}, which ends before it", request_path=expected.event.path)
        found = visits[place]
        other = (
            f"its alternative {found.request_index}" if found.name == expected.name else found.name
        )
        return Fault(found.path, f"{rule}, but {other} is there", request_path=expected.event.path)
    if level(fixed.end) > TIMES_FREE or len(visits) <= len(kept):
        return None
    added = visits[len(kept)]
    message = (
        f"{added.name} is added to {fixed.vehicle.name}, whose sequence the injected solution fixes"
    )
    return Fault(
        added.path, message, request_path=fixed.path, is_warning=level(fixed.end) == TIMES_FREE
    )


@plan_rule(request=ANY_REQUEST, kind=Kind.TRAVEL)
def injected_time(check: Check) -> Results:
    """An injected start, visit or end that no relaxation reaches keeps its time.

    Later on a route with hasTrafficInfeasibilities is a warning. So is, in all injected rules,
    what depends on whether the visit of an ignored shipment counts toward thresholdVisitCount.
    """
    for fixed, route in _counterparts(check):
        if route is None or not route.is_used:
            continue
        events = [(fixed.start, 0, route.start)]
        for kept, visit in zip(fixed.visits, route.visits, strict=False):
            if not _is_same(kept, visit):
                break
            events.append((kept.event, visit.index + 1, visit.start))
        if len(events) - 1 == len(fixed.visits) == len(route.visits):
            events.append((fixed.end, len(events), route.end))
        for event, place, time in events:
            if event.level != ALL_FIXED or event.time is None or time == event.time:
                continue
            if time is None:
                yield NotRun(NO_TIMES)
                continue
            actual, expected = Time(time), Time(event.time)
            yield (
                Fault(
                    route.event_path(place),
                    f"{route.event_name(place)} is at {actual}, {differs(actual, expected)} than "
                    f"the {expected} that the injected solution fixes",
                    actual,
                    expected,
                    event.path,
                )
                .unless_traffic(route, actual > expected)
                .softened(event.freest_level != ALL_FIXED, _IF_COUNTED)
            )


@_injected_rule
def injected_skip(check: Check) -> Results:
    """What the injected solution skips, or binds to an ignored vehicle, stays skipped."""
    for shipment, path in check.plan.injected.skipped:
        if visits := check.plan.visits_by_shipment.get(shipment.index):
            message = f"{shipment.name} is served, but the injected solution keeps it skipped"
            yield Fault(visits[0].path, message, request_path=path)
