"""Measures as protobuf messages. A figure too large for its field is left unset."""

from collections.abc import Iterator

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import AggregatedMetrics, ShipmentRoute
from shipmentroute.v1.service_pb2 import ComputeMetricsResponse, RouteMetrics
from shiproute._support.wording import command
from shiproute._support.words import count, quote
from shiproute.core.bulk_fields.ranges import fits_duration, fits_integer, fits_time, set_seconds
from shiproute.core.codec.unknown_content import newer_cost_keys
from shiproute.core.metrics.leg_sources import plan_leg_sources
from shiproute.core.metrics.measures import Measures, RouteMeasures, why_no_costs
from shiproute.core.metrics.totals import DURATIONS, SUMS, Totals
from shiproute.core.response.plan import NOT_SOLVED, Plan

_NEEDS_THE_RESPONSE = "penalties and the global duration cost: need the whole response"


def metrics_response(plan: Plan, measures: Measures) -> ComputeMetricsResponse:
    response = ComputeMetricsResponse(
        omissions=_omissions(plan, measures), leg_sources=plan_leg_sources(plan)
    )
    response.complete = not response.omissions
    for route, measured in zip(plan.routes, measures.routes, strict=True):
        entry = response.routes.add(vehicle_index=route.vehicle_index, vehicle_label=route.label)
        entry.complete = measured.costs is not None and not _lacks_a_total(measured.totals)
        if route.is_used:
            fill_route(entry, measured)
    fill_overall(response.metrics, plan, measures)
    return response


def is_complete(plan: Plan, measures: Measures) -> bool:
    """Whether all that the plan's own message can state is worked out."""
    return not any(why != _NEEDS_THE_RESPONSE for why in _omissions(plan, measures))


def _lacks_a_total(totals: Totals) -> bool:
    durations = [getattr(totals, name) for name in DURATIONS]
    has_all = totals.travel_distance_meters is not None and None not in durations
    return not (has_all and all(map(fits_duration, durations)))


def fill_route(route: RouteMetrics | ShipmentRoute, measures: RouteMeasures) -> None:
    _fill_totals(route.metrics, measures.totals)
    for name, ratio in (measures.fullness or {}).items():
        if ratio is not None:
            setattr(route.vehicle_fullness, name, ratio)
    if measures.costs is not None:
        route.route_costs.update(measures.costs)
        route.route_total_cost = sum(measures.costs.values())


def fill_overall(metrics: OptimizeToursResponse.Metrics, plan: Plan, measures: Measures) -> None:
    _fill_totals(metrics.aggregated_route_metrics, measures.totals)
    metrics.used_vehicle_count = len(plan.used_routes)
    for field, time in (
        (metrics.earliest_vehicle_start_time, measures.earliest_start),
        (metrics.latest_vehicle_end_time, measures.latest_end),
    ):
        if time is not None and fits_time(time):
            set_seconds(field, time)
    if measures.skipped_mandatory is not None:
        metrics.skipped_mandatory_shipment_count = measures.skipped_mandatory
    if measures.costs is not None:
        metrics.costs.update(measures.costs)
        metrics.total_cost = sum(measures.costs.values())


def _fill_totals(metrics: AggregatedMetrics, totals: Totals) -> None:
    metrics.SetInParent()
    for name in SUMS:
        value = getattr(totals, name)
        if value is not None and name not in DURATIONS:
            setattr(metrics, name, value)
        elif value is not None and fits_duration(value):
            set_seconds(getattr(metrics, name), value)
    for load_type, peak in totals.max_loads.items():
        if fits_integer(peak):
            metrics.max_loads[load_type].amount = peak


def _omissions(plan: Plan, measures: Measures) -> Iterator[str]:
    if why := why_no_costs(plan):
        yield f"costs: {why}"
    if lack := plan.lacks():
        yield f"fullness and the mandatory counts: {lack}"
    elif plan.response is None:
        yield _NEEDS_THE_RESPONSE
    elif not plan.is_solved:
        yield f"penalties and the global duration cost: {NOT_SOLVED}"
    stated = [plan.response] if plan.response else [route.message for route in plan.routes]
    for key in sorted({key for each in stated for key in newer_cost_keys(each)}):
        yield f"the cost that the plan states as {quote(key)}: its price is newer than this version"
    affected: dict[str, list[str]] = {}
    for route in plan.used_routes:
        measured = measures.routes[route.index]
        if _lacks_a_total(measured.totals):
            reason = "some durations or the distance of {}: times or transitions are missing"
            reason += f"; {command('schedule')} times an order of visits" * (not route.is_timed)
            affected.setdefault(reason, []).append(route.name)
        if measured.why_no_costs and not why:
            affected.setdefault(f"costs of {{}}: {measured.why_no_costs}", []).append(route.name)
        if measured.fullness is None and not lack:
            reason = "fullness of {}: the request is faulty, or lacks an index of the route"
            affected.setdefault(reason, []).append(route.name)
    if not affected and (
        _lacks_a_total(measures.totals) or not (why or measures.costs is not None)
    ):
        yield "some totals of the plan: they are out of range, or a route lacks its times"
    for reason, names in affected.items():
        others = f" and {count(len(names) - 1, 'more route')}" if names[1:] else ""
        yield reason.format(names[0] + others)
