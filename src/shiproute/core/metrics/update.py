"""Makes the derived fields of an edited plan true again.

Visit times, breaks and travel legs are taken as given. The wait absorbs what is left, and goes
negative when the rest does not fit, so that an impossible schedule stays visible.
"""

import math
from collections.abc import Collection, Container, Mapping
from typing import Any

from shiproute._support.errors import OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.wording import command
from shiproute._support.words import count, quote
from shiproute.core.bulk_fields.columns import read_amounts
from shiproute.core.bulk_fields.odd_values import Oddity
from shiproute.core.bulk_fields.ranges import fits_duration, fits_integer, fits_time, set_seconds
from shiproute.core.codec.item_limit import MAX_ITEMS
from shiproute.core.codec.unknown_content import is_newer_cost_key
from shiproute.core.metrics.costs import add_costs
from shiproute.core.metrics.detours import known_detours
from shiproute.core.metrics.loads import LoadCurve, listed_curves
from shiproute.core.metrics.measures import (
    NOT_JOINED,
    Measures,
    RouteMeasures,
    measure,
    require_few_load_cells,
    why_no_costs,
)
from shiproute.core.metrics.messages import fill_overall, fill_route
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route, Transition
from shiproute.core.travel.sources import Travel


def update(plan: Plan, notify: OnNotice, max_items: int) -> None:
    """Rewrites the plan's own message."""
    _require_updatable(plan)
    stale = {
        route.index
        for route in plan.used_routes
        if not route.has_transitions or any(v.stated_detour is not None for v in route.visits)
    }
    newer = [_newer_costs(route.message.route_costs) for route in plan.used_routes]
    overall = _newer_costs(plan.response.metrics.costs) if plan.response else {}
    _derive(plan, stale, None, max_items)
    if not why_no_costs(plan) and (keys := sorted(set(overall).union(*newer))):
        _restore_costs(plan, newer, overall)
        names = ", ".join(map(quote, keys))
        notify(ShiprouteWarning(f"unknown cost keys are kept as stated, and may be stale: {names}"))
    if why := why_no_costs(plan):
        kept = "visit ends, delays, loads, mandatory counts, fullness and costs"
        kept = "costs" if plan.model else kept
        notify(ShiprouteWarning(f"{kept} are kept as stated, and may be stale: {why}"))


def _newer_costs(costs: Mapping[str, float]) -> dict[str, float]:
    return {key: costs[key] for key in costs if is_newer_cost_key(key)}


def _restore_costs(plan: Plan, by_route: list[dict[str, float]], overall: dict[str, float]) -> None:
    for route, costs in zip(plan.used_routes, by_route, strict=True):
        if costs:
            route.message.route_costs.update(costs)
            route.message.route_total_cost = math.fsum(route.message.route_costs.values())
    if plan.response is not None:
        metrics = plan.response.metrics
        metrics.costs.update(overall | add_costs(by_route))
        metrics.total_cost = math.fsum(metrics.costs.values())


def complete(plan: Plan, travel: Travel, notify: OnNotice, kept: Container[int] = ()) -> None:
    """The same for a plan just made, with only times, breaks and legs. `kept` routes are whole."""
    _derive(plan, range(len(plan.routes)), travel, MAX_ITEMS, kept)
    if why := why_no_costs(plan):
        notify(ShiprouteWarning(f"the plan has no costs: {why}"))


def _derive(
    plan: Plan,
    with_detours: Container[int],
    travel: Travel | None,
    max_items: int,
    kept: Container[int] = (),
) -> None:
    for route in (each for each in plan.used_routes if each.index not in kept):
        _retime(route)
        if route.index in with_detours:
            _redetour(route, plan, travel)
    if plan.priced:
        plan.priced = plan.priced.reread()
    measures = measure(plan)
    require_few_load_cells(plan, measures, max_items)
    for route, measured in zip(plan.routes, measures.routes, strict=True):
        if route.index in kept:
            continue
        if measured.loads is not None:
            _reload(route, listed_curves(measured.loads))
        _restate(route, measured)
    if plan.response is not None:
        _restate_overall(plan.response.metrics, plan, measures)


def _require_updatable(plan: Plan) -> None:
    for fault in plan.request_faults:
        if fault.defect:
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
            why = (
                f"its start, its end and every visit need a time, which {command('schedule')} gives"
            )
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
    """Updates the times in both the message and its view, which spares reading it again."""
    for _ in route.transitions[route.stated_transition_count :]:
        route.message.transitions.add()
    route.stated_transition_count = len(route.transitions)
    befores = [None, *route.visits]
    for transition, message, before in zip(
        route.transitions, route.message.transitions, befores, strict=True
    ):
        start = transition.start if before else route.start
        if before and before.start is not None and before.required_duration is not None:
            start = before.start + before.required_duration
        assert start is not None
        _retime_transition(route, transition, message, start)
        if before:
            before.end = start
        if route.is_joined:
            transition.stated_loads = {}


def _retime_transition(route: Route, transition: Transition, message: Any, start: int) -> None:
    assert transition.end is not None
    travel, total = transition.travel or 0, transition.end - start
    delay = (
        transition.delay if transition.required_delay is None else transition.required_delay
    ) or 0
    break_time = route.rests.time_within(start, transition.end) if route.breaks else 0
    wait = total - travel - delay - break_time
    if not (fits_time(start) and all(map(fits_duration, (travel, total, delay, wait)))):
        raise ShiprouteError("its times are out of range", route.transition_path(transition))
    transition.start, transition.delay = start, delay
    transition.break_time, transition.wait = break_time, wait
    transition.meters = message.travel_distance_meters = transition.meters or 0.0
    set_seconds(message.start_time, start)
    set_seconds(message.total_duration, total)
    set_seconds(message.travel_duration, travel)
    set_seconds(message.wait_duration, wait)
    if delay or message.HasField("delay_duration"):
        set_seconds(message.delay_duration, delay)
    if break_time or message.HasField("break_duration"):
        set_seconds(message.break_duration, break_time)


def _redetour(route: Route, plan: Plan, travel: Travel | None) -> None:
    for visit, detour in known_detours(route, plan.model, travel):
        is_right = visit.stated_detour is not None and detour.allows_detour(visit.stated_detour)
        if not is_right and fits_duration(detour.seconds):
            set_seconds(route.message.visits[visit.index].detour, max(detour.seconds, 0))


def _reload(route: Route, curves: dict[str, LoadCurve]) -> None:
    for visit, message in zip(route.visits, route.message.visits, strict=True):
        assert visit.request
        _keep_only(message.load_demands, curves)
        for load_type in curves:
            _set_amount(
                message.load_demands[load_type], visit.request.demands.get(load_type, 0), route
            )
    for transition in route.message.transitions:
        _keep_only(transition.vehicle_loads, curves)
    for load_type, curve in curves.items():
        levels = curve.levels(len(route.transitions))
        for transition, level in zip(route.message.transitions, levels, strict=True):
            _set_amount(transition.vehicle_loads[load_type], level, route)


def _set_amount(load: Any, amount: int, route: Route) -> None:
    if not fits_integer(amount):
        raise ShiprouteError(f"a load of {amount} is out of range", route.path)
    load.amount = amount


def _keep_only(loads: Any, load_types: Collection[str]) -> None:
    for load_type in set(loads).difference(load_types) if loads else ():
        del loads[load_type]


def _restate(route: Route, measures: RouteMeasures) -> None:
    """Field by field, as clearing a message would take its unknown fields along."""
    message = route.message
    if measures.loads is not None or not route.is_used:
        _keep_only(message.metrics.max_loads, measures.totals.max_loads)
    if measures.fullness is not None or not route.is_used:
        _clear_known(message, "vehicle_fullness")
    if measures.costs is not None or not route.is_used:
        message.ClearField("route_costs")
        message.ClearField("route_total_cost")
    if route.is_used:
        fill_route(message, measures)
    else:
        _clear_known(message, "metrics")


def _clear_known(holder: Any, name: str) -> None:
    part = getattr(holder, name)
    for field, _ in part.ListFields():
        part.ClearField(field.name)
    if not part.ByteSize():
        holder.ClearField(name)


def _restate_overall(metrics: Any, plan: Plan, measures: Measures) -> None:
    peaks = dict(measures.totals.max_loads)
    # With no request, a route may state the peak of a type that its transitions leave out.
    for route in plan.used_routes:
        for load_type, peak in read_amounts(route.message.metrics.max_loads).items():
            peaks[load_type] = max(peak, peaks.get(load_type, peak))
    measures.totals.max_loads = peaks
    if plan.model or not plan.used_routes:
        _keep_only(metrics.aggregated_route_metrics.max_loads, peaks)
    if not plan.used_routes:
        metrics.ClearField("earliest_vehicle_start_time")
        metrics.ClearField("latest_vehicle_end_time")
    if measures.costs is not None:
        metrics.ClearField("costs")
    fill_overall(metrics, plan, measures)
