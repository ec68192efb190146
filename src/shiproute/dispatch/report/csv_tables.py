"""Stops and timelines as CSV that a spreadsheet opens safely."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from datetime import datetime

from shipmentroute.v1.service_pb2 import BuildTimelineResponse
from shiproute._support.words import inert
from shiproute.dispatch.report.clock import Clock, is_repeated
from shiproute.dispatch.report.stop_table import Cell, StopTable
from shiproute.dispatch.report.tables_text import activity
from shiproute.dispatch.spreadsheets.cells.tables import FORMULA_STARTS


def _cell(value: Cell) -> Cell:
    if isinstance(value, datetime):
        return value.isoformat(" ") if is_repeated(value) else f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, float):
        return None if not math.isfinite(value) else int(value) if value.is_integer() else value
    if not isinstance(value, str):
        return value
    text = inert(value)
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def as_csv(rows: Iterable[Sequence[Cell]]) -> str:
    text = io.StringIO()
    # Quoting all text keeps a ";" in a label from starting a cell where that is the separator.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue()


def stops_csv(table: StopTable) -> str:
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    return "\ufeff" + as_csv([table.header, *table.rows()])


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
            clock.at(span.start_time.seconds),
            clock.at(span.end_time.seconds),
            clock.name,
            span.duration.seconds,
            span.shipment_index if span.HasField("shipment_index") else None,
            span.shipment_label,
        ]
        for route in timeline.routes
        for span in route.spans
    )
    return as_csv([header.split(), *rows])
