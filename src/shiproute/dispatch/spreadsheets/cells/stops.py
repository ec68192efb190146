"""A spreadsheet of stops to rows of named cells. It knows no request."""

import re
from contextlib import suppress
from typing import NamedTuple

from shiproute._support.errors import OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._support.words import quote
from shiproute.core.codec.storage.unpacking import gunzip, to_utf8
from shiproute.dispatch.spreadsheets.cells.tables import (
    NumberedRow,
    Sheet,
    Table,
    find_header,
    open_sheet,
    tab_table,
    text_table,
)
from shiproute.dispatch.spreadsheets.cells.workbooks import is_workbook

_COLUMNS = {
    *(f"{noun}{side}" for noun in ("vehicle", "shipment") for side in ("", "index", "label")),
    *("order", "action", "visitlabel", "visitrequestindex"),
}
_TIME_COLUMNS = {"start", "arrival", "timezone"}
_OTHER_FORMAT = re.compile(rb"\s*([\[{#]|[A-Za-z_]\w*\s*(\{|<|:\s*[\d\[{\"'-]))")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x19\x1b-\x1f]")


class StopSheetRow(NamedTuple):
    # As a spreadsheet counts it.
    number: int
    # By column name in lower case, with no spaces or underscores. Empty cells are left out.
    cells: dict[str, str]


# Those above the header, and those below it.
Rows = tuple[list[StopSheetRow], list[StopSheetRow]]


def read_sheet(
    data: bytes, max_bytes: int, max_items: int, encoding: str | None = None
) -> Sheet | None:
    """None for a plan in any other form."""
    data = gunzip(data, max_bytes)
    return open_sheet(data, max_bytes, max_items, encoding) if _is_sheet(data) else None


def _is_sheet(data: bytes) -> bool:
    with suppress(ShiprouteError):
        if is_workbook(data):
            return True
        text = to_utf8(data)[: 2**16]
        if text.lstrip().startswith((b"{", b"[", b"PK\x03")):
            return False
        is_table = not _OTHER_FORMAT.match(text) and re.search(rb"[,;\t]", text)
        has_header = find_header(text.decode("latin-1"), _is_header)
        return bool(has_header or (is_table and not _CONTROL_BYTE.search(text)))
    return False


def sheet_rows(sheet: Sheet, notify: OnNotice) -> Rows:
    if sheet.tabs is None:
        if sheet.notice_text:
            notify(ShiprouteWarning(sheet.notice_text))
        return _rows(text_table(sheet.text, _is_header))
    tables = [(tab, table) for tab in sheet.tabs if (table := tab_table(tab, _is_header))]
    for notice_text in tables[0][0].notice_texts if tables else ():
        notify(ShiprouteWarning(notice_text))
    if others := ", ".join(quote(tab.name) for tab, _ in tables[1:]):
        notify(
            ShiprouteWarning(f"only the tab {quote(tables[0][0].name)} is read, and not {others}")
        )
    return _rows(tables[0][1] if tables else None)


def _rows(table: Table | None) -> Rows:
    if not table:
        raise ShiprouteError(
            "no header row names a vehicle column and a shipment column: vehicle, vehicle_label or "
            "vehicle_index, and the same for shipment"
        )
    names = list(map(_column, table.header.cells))
    for name in _COLUMNS:
        if names.count(name) > 1:
            raise ShiprouteError(
                f"two columns are named {quote(name)}", f"row {table.header.number}"
            )

    # Two columns of one name leave it open which is meant.
    known = _COLUMNS | {name for name in _TIME_COLUMNS if names.count(name) == 1}

    def named(record: NumberedRow) -> StopSheetRow:
        pairs = zip(names, record.cells, strict=False)
        return StopSheetRow(
            record.number, {name: cell for name, cell in pairs if cell and name in known}
        )

    return list(map(named, table.above)), list(map(named, table.below))


def _is_header(cells: list[str]) -> bool:
    line = "".join(cells).casefold()
    if "vehicle" not in line or "shipment" not in line:
        return False
    known = _COLUMNS.intersection(map(_column, cells))
    return all(any(name.startswith(noun) for name in known) for noun in ("vehicle", "shipment"))


def _column(cell: str) -> str:
    return re.sub(r"[\s_\-\u200b\ufeff]", "", cell).casefold()
