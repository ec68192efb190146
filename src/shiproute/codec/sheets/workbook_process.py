"""The process that reads a workbook: its bytes come in, and its cells go out as JSON."""

import io
import math
import re
import sys
import zipfile
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

import orjson
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_CELLS_AN_ITEM = 20
# The library reads an error, or a formula with no saved result, as an empty cell. These make text
# of them, in .xlsx and in .ods.
_AS_TEXT = {
    b' t="e"': (rb'(<(?:\w+:)?c\b[^<>]{0,200}) t="e"', rb'\1 t="str"'),
    b"</f>": (
        rb'<c( r="\w+")(?![^<>]{0,200} t="(?:str|e)")[^<>]{0,200}><f\b[^<>]{0,200}>[^<]*</f>'
        rb"(?:<v ?/>|<v></v>)?</c>",
        rb'<c\1 t="str"><v>#NO RESULT SAVED</v></c>',
    ),
    b'value-type="error"': (rb'( office:string-value="")? calcext:value-type="error"', b""),
}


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
        answer = {"tabs": _tabs(_with_errors_as_text(sys.stdin.buffer.read()), max_items)}
    except MemoryError:
        answer = {"fault": "size"}
    # A panic of the library is no Exception.
    except BaseException as error:
        answer = {"fault": str(error) or type(error).__name__}
    output = orjson.dumps(answer)
    sys.stdout.buffer.write(output if len(output) <= max(max_bytes, 999) else b'{"fault":"size"}')


def _with_errors_as_text(data: bytes) -> io.BytesIO:
    if not data.startswith(b"PK"):
        return io.BytesIO(data)
    rewritten = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(rewritten, "w") as target:
        for member in source.infolist():
            content = source.read(member)
            for sign, (pattern, replacement) in _AS_TEXT.items():
                if member.filename.endswith(".xml") and sign in content:
                    content = re.sub(pattern, replacement, content)
            target.writestr(member.filename, content)
    rewritten.seek(0)
    return rewritten


def _tabs(stream: io.BytesIO, max_items: int) -> list[tuple[str, list[list[Any]]]]:
    book, tabs, rows, cells = CalamineWorkbook.from_filelike(stream), [], 0, 0
    for each in book.sheets_metadata:
        if each.typ != SheetTypeEnum.WorkSheet or each.visible != SheetVisibleEnum.Visible:
            continue
        sheet = book.get_sheet_by_name(each.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        rows, cells = rows + height, cells + height * width
        if rows > max_items or cells > _CELLS_AN_ITEM * max_items:
            raise _TooMuch("rows")
        listed = sheet.to_python(skip_empty_area=False) if height else []
        tabs.append((each.name, [list(map(_plain, row)) for row in listed]))
    return tabs


def _plain(cell: object) -> object:
    """Text, or a finite number. Times are rounded to the second."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, str | int) or (isinstance(cell, float) and math.isfinite(cell)):
        return cell
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta) and (seconds := round(cell.total_seconds())) >= 0:
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)
