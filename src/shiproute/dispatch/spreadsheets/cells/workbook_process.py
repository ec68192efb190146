"""The process that reads a workbook: its bytes come in, and its cells go out as JSON."""

import io
import math
import sys
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

import orjson
from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from shiproute.dispatch.spreadsheets.cells import workbook_xml

_CELLS_AN_ITEM = 20
# Day 0 of a workbook's two calendars. The library takes a time of 24 hours or more for a date.
_EPOCHS = datetime(1899, 12, 31), datetime(1904, 1, 1)


class _TooMuch(Exception):
    pass


def main() -> None:
    max_bytes, max_items = map(int, sys.argv[1:])
    with suppress(ImportError, ValueError, OSError, OverflowError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (2**29 + 4 * max_bytes,) * 2)
    answer: dict[str, object]
    try:
        answer = {"tabs": _tabs(sys.stdin.buffer.read(), max_items)}
    except MemoryError:
        answer = {"fault": "size"}
    # A panic of the library is no Exception.
    except BaseException as error:
        answer = {"fault": str(error) or type(error).__name__}
    output = orjson.dumps(answer)
    sys.stdout.buffer.write(output if len(output) <= max(max_bytes, 999) else b'{"fault":"size"}')


def _tabs(data: bytes, max_items: int) -> list[tuple[str, list[list[Any]], list[str]]]:
    members = workbook_xml.members(data)
    stream = workbook_xml.with_missing_results_as_text(members) if members else io.BytesIO(data)
    marks = workbook_xml.marks_by_tab(members)
    # The library does not give the merged cells of an .ods file.
    is_ods = "content.xml" in members
    del members
    book, tabs, rows, cells = CalamineWorkbook.from_filelike(stream), [], 0, 0
    for each in book.sheets_metadata:
        if each.typ != SheetTypeEnum.WorkSheet or each.visible != SheetVisibleEnum.Visible:
            continue
        sheet = book.get_sheet_by_name(each.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        rows, cells = rows + height, cells + height * width
        if rows > max_items or cells > _CELLS_AN_ITEM * max_items:
            raise _TooMuch("rows")
        listed = sheet.to_python(skip_empty_area=False, preserve_errors=True) if height else []
        plain = [list(map(_plain, row)) for row in listed]
        hidden, spans = marks.get(each.name, ([], []))
        _spread(plain, spans if is_ods else sheet.merged_cell_ranges)
        tabs.append((each.name, plain, _hidden_notice_texts(plain, hidden)))
    return tabs


def _has_content(row: list[object]) -> bool:
    return any(cell != "" for cell in row)


def _spread(rows: list[list[object]], merged: list[workbook_xml.Range]) -> None:
    """A merged cell counts for all its rows, but makes no row of one that is otherwise empty."""
    is_filled = list(map(_has_content, rows)) if merged else []
    for (top, left), (bottom, _) in merged:
        for number in range(top + 1, min(bottom + 1, len(rows))):
            if is_filled[number] and left < len(rows[number]):
                rows[number][left] = rows[top][left]


def _hidden_notice_texts(rows: list[list[object]], hidden: list[int]) -> list[str]:
    numbers = [n + 1 for n in hidden if n < len(rows) and _has_content(rows[n])]
    if not numbers:
        return []
    which = f"{len(numbers):,} hidden rows, from row {numbers[0]} on, are" if numbers[1:] else ""
    which = which or f"1 hidden row, row {numbers[0]}, is"
    return [f"{which} read too; to leave out what a filter hides, copy the rest to a new sheet"]


def _plain(cell: object) -> object:
    """Text, a finite number, or a date in a list. Times are rounded to the second."""
    if isinstance(cell, CellError):
        return cell.value
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, str | int) or (isinstance(cell, float) and math.isfinite(cell)):
        return cell
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if elapsed := [moment - day for day in _EPOCHS if 0 <= (moment - day).days < 59]:
            cell = elapsed[0]
        elif moment is not cell:
            return [str(cell)]
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta) and (seconds := round(cell.total_seconds())) >= 0:
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)
