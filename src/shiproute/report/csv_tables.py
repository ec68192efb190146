"""Stops and timelines as CSV that a spreadsheet opens safely."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

from shipmentroute.v1.service_pb2 import BuildTimelineResponse
from shiproute._support.words import inert
from shiproute.codec.item_limit import require_table_size
from shiproute.codec.sheets.stops import FORMULA_STARTS
from shiproute.metrics.measures import Measures
from shiproute.metrics.timeline import route_timeline
from shiproute.plan.plan import Plan
from shiproute.report.clock import Clock
from shiproute.report.stops import route_stops
from shiproute.report.tables_text import activity

_Cell = str | int | float | None


def _cell(value: _Cell) -> _Cell:
    if isinstance(value, float):
        return None if not math.isfinite(value) else int(value) if value.is_integer() else value
    if not isinstance(value, str):
        return value
    text = inert(value)
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def _write(rows: Iterable[Sequence[_Cell]]) -> str:
    text = io.StringIO()
    # Quoting all text keeps a ";" in a label from starting a cell where that is the separator.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue()


def stops_csv(plan: Plan, measures: Measures, clock: Clock, max_items: int) -> str:
    stops = [
        (route, stop)
        for route in plan.used_routes
        for stop in route_stops(route, measures.routes[route.index], route_timeline(route))
    ]
    load_types = sorted({name for _, stop in stops for name in stop.loads})
    require_table_size(len(stops), len(load_types), len(stops) * len(load_types), max_items)
    header = (
        "vehicle_index vehicle_label order action shipment_index shipment_label visit_label "
        "arrival start end time_zone wait_seconds distance_meters"
    )
    # Last, and only where it says something, so that the other columns keep their places.
    has_alternatives = any(stop.visit.request_index for _, stop in stops)
    rows = (
        [
            route.vehicle_index,
            route.label,
            stop.visit.index + 1,
            stop.visit.action,
            stop.visit.shipment_index,
            stop.visit.shipment_label,
            stop.visit.label,
            *(clock.format(time) for time in (stop.arrival, stop.visit.start, stop.visit.end)),
            clock.name,
            stop.transition.wait,
            stop.transition.meters,
            *(stop.loads.get(name) for name in load_types),
            *[stop.visit.request_index] * has_alternatives,
        ]
        for route, stop in stops
    )
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    names = [*header.split(), *(f"load_{name}" for name in load_types)]
    return "\ufeff" + _write([names + ["visit_request_index"] * has_alternatives, *rows])


def timeline_csv(timeline: BuildTimelineResponse, clock: Clock) -> str:
    header = (
        "vehicle_index vehicle_label activity start end time_zone seconds shipment_index "
        "shipment_label"
    )
    rows = (
        [
            route.vehicle_index,
            route.vehicle_label,
            activity(span),
            clock.format(span.start_time.seconds),
            clock.format(span.end_time.seconds),
            clock.name,
            span.duration.seconds,
            span.shipment_index if span.HasField("shipment_index") else None,
            span.shipment_label,
        ]
        for route in timeline.routes
        for span in route.spans
    )
    return _write([header.split(), *rows])
