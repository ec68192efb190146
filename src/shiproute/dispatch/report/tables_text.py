"""Metrics and timelines as aligned tables."""

from collections.abc import Iterator
from typing import Any

from tabulate import tabulate

from shipmentroute.v1 import service_pb2
from shipmentroute.v1.route_pb2 import AggregatedMetrics
from shiproute._support.words import count, duration, inert, kilometers, named
from shiproute.core.request.load_types import counts_stops, load_in_words
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.leg_notes import as_lines, leg_notes

_DURATIONS = ("travel", "visit", "wait", "break", "delay", "total")
_UNKNOWN = "-"


def table(headers: list[str], rows: list[list[str]], left: tuple[int, ...]) -> str:
    """Leaves out the columns that are empty or unknown throughout."""
    kept = [i for i in range(len(headers)) if any(row[i] not in ("", _UNKNOWN) for row in rows)]
    return tabulate(
        [[inert(row[i]) for i in kept] for row in rows],
        [headers[i] for i in kept],
        disable_numparse=True,
        preserve_whitespace=True,
        colalign=["left" if i in left else "right" for i in kept],
    )


def _totals(metrics: Any) -> list[str]:
    durations = [
        duration(getattr(metrics, name).seconds) if metrics.HasField(name) else _UNKNOWN
        for name in (f"{part}_duration" for part in _DURATIONS)
    ]
    has_distance = metrics.travel_distance_meters or metrics.HasField("travel_duration")
    distance = kilometers(metrics.travel_distance_meters) if has_distance else _UNKNOWN
    return [str(metrics.performed_shipment_count), distance, *durations, _peaks(metrics)]


def _peaks(metrics: AggregatedMetrics) -> str:
    loads = metrics.max_loads
    return ", ".join(
        load_in_words(name, loads[name].amount) for name in sorted(loads) if not counts_stops(name)
    )


def _route_row(route: service_pb2.RouteMetrics) -> list[str]:
    fullness = route.vehicle_fullness
    return [
        route.vehicle_label or f"vehicle {route.vehicle_index}",
        *_totals(route.metrics),
        f"{fullness.max_fullness:.0%}" if fullness.HasField("max_fullness") else _UNKNOWN,
        f"{route.route_total_cost:,.2f}" if route.HasField("route_total_cost") else _UNKNOWN,
    ]


def metrics_text(result: service_pb2.ComputeMetricsResponse, clock: Clock) -> str:
    return "\n\n".join(_metrics_blocks(result, clock))


def _metrics_blocks(result: service_pb2.ComputeMetricsResponse, clock: Clock) -> Iterator[str]:
    overall = result.metrics
    used = [route for route in result.routes if route.HasField("metrics")]
    rows = [_route_row(route) for route in used]
    if len(rows) > 1:
        is_costed = all(route.HasField("route_total_cost") for route in used)
        cost = f"{sum(route.route_total_cost for route in used):,.2f}" if is_costed else _UNKNOWN
        rows.append(["All routes", *_totals(overall.aggregated_route_metrics), "", cost])
    if rows:
        durations = [part.capitalize() for part in _DURATIONS]
        headers = ["Vehicle", "Shipments", "Distance", *durations, "Peak load", "Full", "Cost"]
        yield table(headers, rows, left=(0, 9))
    summary = f"{len(used)} of {count(len(result.routes), 'vehicle')} used"
    if overall.HasField("earliest_vehicle_start_time") and overall.HasField(
        "latest_vehicle_end_time"
    ):
        start = clock.format(overall.earliest_vehicle_start_time.seconds)
        end = clock.format(overall.latest_vehicle_end_time.seconds)
        summary += f", from {start} to {end} ({clock.name})"
    if skipped := overall.skipped_mandatory_shipment_count:
        summary += f"; {count(skipped, 'mandatory shipment')} not served"
    yield "\n".join([summary + ".", *as_lines(leg_notes(result.leg_sources))])
    if overall.costs:
        costs = [[key, f"{overall.costs[key]:,.2f}"] for key in sorted(overall.costs)]
        yield table(["Cost", "Amount"], [*costs, ["Total", f"{overall.total_cost:,.2f}"]], (0,))
    if result.omissions:
        yield "\n".join(f"Left out: {inert(omission)}." for omission in result.omissions)


def activity(span: service_pb2.Span) -> str:
    if span.kind == service_pb2.SPAN_KIND_VISIT:
        return "pickup" if span.is_pickup else "delivery"
    return service_pb2.SpanKind.Name(span.kind).removeprefix("SPAN_KIND_").lower()


def timeline_text(result: service_pb2.BuildTimelineResponse, clock: Clock) -> str:
    blocks = [_route_timeline(route, clock) for route in result.routes]
    blocks += as_lines(leg_notes(result.leg_sources))
    return "\n\n".join(blocks) or "The plan has no routes."


def _route_timeline(route: service_pb2.RouteTimeline, clock: Clock) -> str:
    name = "V" + named("vehicle", route.vehicle_index, route.vehicle_label)[1:]
    lines = [f"Incomplete: {inert(problem)}." for problem in route.problems]
    if not route.spans:
        return "\n".join([name if lines else f"{name} is not used.", *lines])
    first, last = route.spans[0].start_time.seconds, route.spans[-1].end_time.seconds
    day = clock.format(first, "%Y-%m-%d")
    pattern = "%H:%M:%S" if day == clock.format(last, "%Y-%m-%d") else "%Y-%m-%d %H:%M:%S"
    rows = [
        [
            clock.format(span.start_time.seconds, pattern),
            clock.format(span.end_time.seconds, pattern),
            duration(span.duration.seconds),
            activity(span),
            span.shipment_label
            or (f"shipment {span.shipment_index}" if span.HasField("shipment_index") else ""),
        ]
        for span in route.spans
    ]
    spans = table(["From", "To", "For", "Activity", "Shipment"], rows, left=(0, 1, 3, 4))
    return "\n".join([f"{name}, {day} ({clock.name})", spans, *lines])
