"""A spreadsheet, saved as text or as a workbook, to rows of cells. It knows no column."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.item_limit import too_many_items
from shiproute.core.codec.storage.unpacking import gunzip
from shiproute.dispatch.spreadsheets.cells.text import require_known, sheet_text
from shiproute.dispatch.spreadsheets.cells.workbooks import Tab, is_workbook, read_workbook

_DELIMITERS = ",;\t|"
# Some spreadsheets also take the full-width forms as the start of a formula.
FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")

IsHeader = Callable[[list[str]], bool]


class Sheet(NamedTuple):
    """Unpacked, and within the limits: text, or else the tabs of a workbook."""

    text: str
    tabs: list[Tab] | None = None
    # What must be said of how the text was read.
    notice_text: str = ""
    # The name of the zone of its times, if the user gave one.
    zone: str | None = None


class NumberedRow(NamedTuple):
    # As a spreadsheet counts it.
    number: int
    cells: list[str]


class Table(NamedTuple):
    """A header and its rows, with no empty rows and no repeats of the header."""

    header: NumberedRow
    above: list[NumberedRow]
    below: list[NumberedRow]


def open_sheet(data: bytes, max_bytes: int, max_items: int, encoding: str | None = None) -> Sheet:
    """A row is an item."""
    require_known(encoding)
    if is_workbook(data := gunzip(data, max_bytes)):
        return Sheet("", read_workbook(data, max_bytes, max_items))
    text, notice_text = sheet_text(data, encoding)
    if max(text.count("\n"), text.count("\r")) > max_items:
        raise too_many_items(max_items)
    return Sheet(text, None, notice_text)


def find_header(text: str, is_header: IsHeader) -> tuple[str, int] | None:
    """The separator, and the number of the header's row."""
    for delimiter in sorted(_DELIMITERS, key=text.count, reverse=True):
        with suppress(csv.Error):
            if number := _header_number(_records(text, delimiter), is_header):
                return delimiter, number
    return None


def text_table(text: str, is_header: IsHeader) -> Table | None:
    if not (found := find_header(text, is_header)):
        return None
    rows: list[list[str]] = []
    try:
        rows.extend(_records(text, found[0], strict=True))
    except csv.Error as error:
        cause = f"a quote is not closed, or text follows one ({error})"
        raise ShiprouteError(cause, f"row {len(rows) + 1}") from None
    return _table(rows, found[1])


def tab_table(tab: Tab, is_header: IsHeader) -> Table | None:
    number = _header_number(tab.rows, is_header)
    return _table(tab.rows, number) if number else None


def _records(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text.rstrip("\x1a"), newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)


def _header_number(rows: Iterable[list[str]], is_header: IsHeader) -> int:
    return next((number for number, cells in enumerate(rows, 1) if is_header(cells)), 0)


def _table(rows: list[list[str]], header_number: int) -> Table:
    table = Table(NumberedRow(header_number, list(map(_bare, rows[header_number - 1]))), [], [])
    heading = _folded(table.header.cells)
    for number, stated in enumerate(rows, 1):
        cells = list(map(_bare, stated))
        if any(cells) and _folded(cells) != heading:
            (table.above if number < header_number else table.below).append(
                NumberedRow(number, cells)
            )
    return table


def _folded(cells: list[str]) -> str:
    return "".join(cells).replace(" ", "").replace("_", "").replace("\ufeff", "").casefold()


def _bare(cell: str) -> str:
    """Strips the spaces, and the ' that keeps a spreadsheet from running a cell as a formula."""
    if type(cell) is not str:
        return cell
    cell = cell.strip()
    is_guarded = cell[:1] == "'" and cell[1:].lstrip().startswith(FORMULA_STARTS)
    return cell[1:].strip() if is_guarded else cell
