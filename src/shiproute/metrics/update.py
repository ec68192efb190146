"""Makes the derived fields of an edited plan true again.

Visit times, breaks and travel legs are taken as given. The wait absorbs what is left, and goes
negative when the rest does not fit, so that an impossible schedule stays visible.
"""

import copy
from typing import Any

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._errors import OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._words import count
from shiproute.codec.fields import fits_duration, fits_integer, fits_time, set_seconds
from shiproute.codec.kinds import Solution
from shiproute.metrics.loads import LoadCurve, listed_curves
from shiproute.metrics.measures import NOT_JOINED, RouteMeasures, measure, why_no_costs
from shiproute.metrics.messages import fill_overall, fill_route
from shiproute.plan.oddities import Oddity
from shiproute.plan.plan import Plan, build_plan
from shiproute.plan.routes import Route, Transition


def updated(solution: Solution, request: OptimizeToursRequest | None, notify: OnNotice) -> Solution:
    result = copy.deepcopy(solution)
    plan = build_plan(result, request)
    _require_updatable(plan)
    for route in plan.used_routes:
        _retime(route)
        if plan.model:
            for transition in route.message.transitions:
                transition.ClearField("vehicle_loads")
    plan = build_plan(result, request)
    measures = measure(plan)
    for route, measured in zip(plan.routes, measures.routes, strict=True):
        if measured.loads is not None:
            _reload(route, listed_curves(measured.loads))
        _restate(route, measured)
    if plan.response is not None:
        metrics = plan.response.metrics
        metrics.ClearField("aggregated_route_metrics")
        metrics.ClearField("earliest_vehicle_start_time")
        metrics.ClearField("latest_vehicle_end_time")
        if measures.costs is not None:
            metrics.ClearField("costs")
        fill_overall(metrics, plan, measures)
    if why := why_no_costs(plan):
        kept = "costs" if plan.model else "visit ends, delays, loads, fullness and costs"
        notify(ShiprouteWarning(f"{kept} are kept as stated, and may be stale: {why}"))
    return result


def _require_updatable(plan: Plan) -> None:
    for fault in plan.request_faults:
        raise ShiprouteError(fault.message, fault.path, "request")
    for route in plan.used_routes:
        for odd in route.odd_values:
            if not odd.is_in_a_total and odd.oddity is not Oddity.NEGATIVE:
                raise ShiprouteError(f"cannot be updated: it holds {odd.text}", odd.path)
        if route.stated_transition_count and not route.has_transitions:
            why = (
                f"it has {count(route.stated_transition_count, 'transition')} for "
                f"{count(len(route.visits), 'visit')}, so its travel legs cannot be matched"
            )
        elif not route.is_timed:
            why = "its start, its end and every visit need a time"
        elif plan.model and not route.is_joined:
            why = NOT_JOINED
        elif any(transition.travel is None for transition in route.transitions):
            why = "a leg has no travel time, and none is made up"
        elif any(transition.start is None for transition in route.transitions):
            why = "only the request could tell when its visits end"
        else:
            continue
        raise ShiprouteError(f"the route of {route.name} cannot be updated: {why}", route.path)


def _retime(route: Route) -> None:
    for transition, before in zip(route.transitions, [None, *route.visits], strict=True):
        if not route.has_transitions:
            route.message.transitions.add()
        start = transition.start if before else route.start
        if before and before.start is not None and before.required_duration is not None:
            start = before.start + before.required_duration
        assert start is not None
        _retime_transition(route, transition, start)


def _retime_transition(route: Route, transition: Transition, start: int) -> None:
    assert transition.end is not None
    travel, total = transition.travel or 0, transition.end - start
    delay = (
        transition.delay if transition.required_delay is None else transition.required_delay
    ) or 0
    break_time = route.rests.time_within(start, transition.end)
    wait = total - travel - delay - break_time
    if not (fits_time(start) and all(map(fits_duration, (travel, total, delay, wait)))):
        raise ShiprouteError("its times are out of range", route.transition_path(transition))
    message = route.message.transitions[transition.index]
    message.travel_distance_meters = transition.meters or 0
    set_seconds(message.start_time, start)
    set_seconds(message.total_duration, total)
    set_seconds(message.travel_duration, travel)
    set_seconds(message.wait_duration, wait)
    if delay or message.HasField("delay_duration"):
        set_seconds(message.delay_duration, delay)
    if break_time or message.HasField("break_duration"):
        set_seconds(message.break_duration, break_time)


def _reload(route: Route, curves: dict[str, LoadCurve]) -> None:
    for visit, message in zip(route.visits, route.message.visits, strict=True):
        assert visit.request
        message.ClearField("load_demands")
        for load_type in curves:
            _set_amount(
                message.load_demands[load_type], visit.request.demands.get(load_type, 0), route
            )
    for load_type, curve in curves.items():
        levels = curve.levels(len(route.transitions))
        for transition, level in zip(route.message.transitions, levels, strict=True):
            _set_amount(transition.vehicle_loads[load_type], level, route)


def _set_amount(load: Any, amount: int, route: Route) -> None:
    if not fits_integer(amount):
        raise ShiprouteError(f"a load of {amount} is out of range", route.path)
    load.amount = amount


def _restate(route: Route, measures: RouteMeasures) -> None:
    message = route.message
    message.ClearField("metrics")
    if measures.fullness is not None or not route.is_used:
        message.ClearField("vehicle_fullness")
    if measures.costs is not None or not route.is_used:
        message.ClearField("route_costs")
        message.ClearField("route_total_cost")
    if route.is_used:
        fill_route(message, measures)
