"""A spreadsheet of stops, saved as text, to rows of cells. It knows no request."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from shiproute._errors import ShiprouteError
from shiproute._words import quote
from shiproute.codec.storage.unpacking import to_utf8

# Western first, as its errors are the ones shown when none fits.
CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258)),
    *("cp874", "cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850", "cp437", "cp866"),
)
_DELIMITERS = ",;\t"
_MOST_TITLE_LINES = 30
_COLUMNS = {
    *(f"{noun}{side}" for noun in ("vehicle", "shipment") for side in ("", "index", "label")),
    *("order", "action", "visitlabel", "visitrequestindex"),
}
# Some spreadsheets also take the full-width forms as the start of a formula.
FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_OTHER_FORMAT = re.compile(rb"\s*([\[{#]|[A-Za-z_]\w*\s*(\{|<|:\s*[\d\[{\"'-]))")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x19\x1b-\x1f]")


class Row(NamedTuple):
    # As a spreadsheet counts it.
    number: int
    # By column name in lower case, with no spaces or underscores. Empty cells are left out.
    cells: dict[str, str]


def is_sheet(data: bytes) -> bool:
    """Whether it is a table, rather than a plan in any other form."""
    with suppress(ShiprouteError):
        text = to_utf8(data)[: 2**16]
        if text.lstrip().startswith((b"{", b"[", b"PK\x03")):
            return False
        is_table = not _OTHER_FORMAT.match(text) and re.search(rb"[,;\t]", text)
        return bool(
            _header(text.decode("latin-1")) or (is_table and not _CONTROL_BYTE.search(text))
        )
    return False


def decodings(data: bytes) -> Iterator[tuple[str, str]]:
    """The text, as "" if its encoding is certain; or each code page that could be it, by name."""
    data = to_utf8(data)
    with suppress(UnicodeDecodeError):
        yield "", data.decode()
        return
    for name in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            yield name, data.decode(name)


def read_rows(text: str) -> list[Row]:
    if not (found := _header(text)):
        raise ShiprouteError(
            "no header row names a vehicle column and a shipment column: vehicle, vehicle_label or "
            "vehicle_index, and the same for shipment"
        )
    delimiter, header_number, names = found
    for name in _COLUMNS:
        if names.count(name) > 1:
            raise ShiprouteError(f"two columns are named {quote(name)}", f"row {header_number}")
    rows, number = [], 0
    try:
        for number, cells in enumerate(_records(text, delimiter, strict=True), 1):
            cells = [_unguarded(cell) for cell in cells]
            if number > header_number and any(cells) and list(map(_column, cells)) != names:
                named = zip(names, cells, strict=False)
                rows.append(Row(number, {name: c for name, c in named if c and name in _COLUMNS}))
    except csv.Error as error:
        cause = f"a quote is not closed, or text follows one ({error})"
        raise ShiprouteError(cause, f"row {number + 1}") from None
    return rows


def _records(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text.rstrip("\x1a"), newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)


def _header(text: str) -> tuple[str, int, list[str]] | None:
    for delimiter in _DELIMITERS:
        with suppress(csv.Error):
            for number, cells in enumerate(islice(_records(text, delimiter), _MOST_TITLE_LINES), 1):
                names = list(map(_column, cells))
                known = _COLUMNS.intersection(names)
                if all(any(n.startswith(noun) for n in known) for noun in ("vehicle", "shipment")):
                    return delimiter, number, names
    return None


def _column(cell: str) -> str:
    return re.sub(r"[\s_\-\u200b\ufeff]", "", cell).casefold()


def _unguarded(cell: str) -> str:
    """Without the ' that keeps a spreadsheet from running it as a formula."""
    cell = cell.strip()
    return (
        cell[1:].strip()
        if cell[:1] == "'" and cell[1:].lstrip().startswith(FORMULA_STARTS)
        else cell
    )
