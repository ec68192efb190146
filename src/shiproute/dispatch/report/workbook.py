"""The stops as an Excel workbook: labels are text, times are times, and nothing is a formula."""

import io
import math
from datetime import datetime
from typing import Any

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import inert
from shiproute.core.travel import tokens
from shiproute.dispatch.report.clock import is_repeated
from shiproute.dispatch.report.navigation import navigation_link
from shiproute.dispatch.report.stop_table import Cell, StopTable
from shiproute.dispatch.report.stops import address_and_notes
from shiproute.dispatch.spreadsheets.cells.workbooks import require_excel_extra

# Excel's own limits.
_MOST_LINKS, _LONGEST_LINK = 65_530, 2079
_TRAVEL = {
    tokens.ESTIMATE: "estimated",
    tokens.FREE_FLOW: "roads, free flow",
    tokens.ASSUMED_TRAFFIC: "roads, traffic assumed",
    tokens.ROADS: "roads",
}
_WIDTHS = {
    "vehicle_label": 18,
    "shipment_label": 26,
    "visit_label": 32,
    "time_zone": 18,
    "notes": 40,
}
_TIMES = "arrival", "start", "end"


def stops_workbook(table: StopTable) -> bytes:
    require_excel_extra("xlsxwriter", "write a .csv")
    import xlsxwriter

    stream, header = io.BytesIO(), [*table.header, "travel", "navigate"]
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        # The same plan gives the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1)})
        sheet, bold = book.add_worksheet("Stops"), book.add_format({"bold": True})
        # A text column also keeps what is typed into it as text.
        text, time = (book.add_format({"num_format": f}) for f in ("@", "yyyy-mm-dd hh:mm:ss"))
        for column, name in enumerate(header):
            width = 20 if name in _TIMES else _WIDTHS.get(name, min(max(len(name) + 3, 11), 30))
            sheet.set_column(
                column, column, width, text if name.endswith(("_label", "notes")) else None
            )
            _require_room(sheet.write_string(0, column, inert(name), bold), 0)
        sheet.freeze_panes(1, 0)
        for row, (cells, (route, stop, place)) in enumerate(
            zip(table.rows(), table.stops, strict=True), 1
        ):
            legs, visit = route.message.transitions, stop.visit
            cells.append(
                _TRAVEL.get(legs[visit.index].route_token) if route.has_transitions else None
            )
            for column, cell in enumerate(cells):
                _require_room(_write(sheet, row, column, cell, text, time), row)
            link = navigation_link(
                place, route, address_and_notes(visit)[0] or visit.shipment_label
            )
            if link and row <= _MOST_LINKS and len(link) <= _LONGEST_LINK:
                sheet.write_url(row, len(cells), link, string="Navigate")
            elif link:
                _require_room(sheet.write_string(row, len(cells), link), row)
    return stream.getvalue()


def _write(sheet: Any, row: int, column: int, cell: Cell, text: Any, time: Any) -> Any:
    if isinstance(cell, datetime):
        if cell.year > 1900 and not is_repeated(cell):
            return sheet.write_datetime(row, column, cell.replace(tzinfo=None), time)
        cell = cell.isoformat(" ")
    if isinstance(cell, str):
        shown = inert(cell)
        # The library takes text in these tags for its own markup, and a space defeats that.
        shown += " " * (shown.startswith("<r>") and shown.endswith("</r>"))
        return sheet.write_string(row, column, shown, text) if shown else 0
    return sheet.write_number(row, column, cell) if cell is not None and math.isfinite(cell) else 0


def _require_room(status: int, row: int) -> None:
    if status:
        cause = "it is beyond what a workbook holds: a million rows, and 32,767 characters a cell"
        raise ShiprouteError(cause, f"row {row + 1}", fix="Write a .csv")
