"""A spreadsheet of stops, saved as text, to rows of cells. It knows no request."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.codec.item_limit import too_many_items
from shiproute.codec.storage.unpacking import gunzip, to_utf8

# Western first, as its errors are the ones shown when none fits.
CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258)),
    *("cp874", "cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850", "cp437", "cp866"),
)
_DELIMITERS = ",;\t"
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


class Sheet(NamedTuple):
    """Unpacked, and within the limits."""

    data: bytes


def read_sheet(data: bytes, max_bytes: int, max_items: int) -> Sheet | None:
    """None for a plan in any other form. A row is an item."""
    if not _is_sheet(data := gunzip(data, max_bytes)):
        return None
    data = to_utf8(data)
    if max(data.count(b"\n"), data.count(b"\r")) > max_items:
        raise too_many_items(max_items)
    return Sheet(data)


def _is_sheet(data: bytes) -> bool:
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
    with suppress(UnicodeDecodeError):
        yield "", data.decode()
        return
    for name in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            yield name, data.decode(name)


def read_rows(text: str) -> tuple[list[Row], list[Row]]:
    """Those above the header, and those below it."""
    if not (found := _header(text)):
        raise ShiprouteError(
            "no header row names a vehicle column and a shipment column: vehicle, vehicle_label or "
            "vehicle_index, and the same for shipment"
        )
    delimiter, header_number, names = found
    for name in _COLUMNS:
        if names.count(name) > 1:
            raise ShiprouteError(f"two columns are named {quote(name)}", f"row {header_number}")
    above, below, number = list[Row](), list[Row](), 0
    try:
        for number, cells in enumerate(_records(text, delimiter, strict=True), 1):
            cells = [_unguarded(cell) for cell in cells]
            if any(cells) and not (_may_be_header(cells) and list(map(_column, cells)) == names):
                named = zip(names, cells, strict=False)
                row = Row(number, {name: c for name, c in named if c and name in _COLUMNS})
                (above if number < header_number else below).append(row)
    except csv.Error as error:
        cause = f"a quote is not closed, or text follows one ({error})"
        raise ShiprouteError(cause, f"row {number + 1}") from None
    return above, below


def _records(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text.rstrip("\x1a"), newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)


def _header(text: str) -> tuple[str, int, list[str]] | None:
    likeliest_first = sorted(_DELIMITERS, key=text.count, reverse=True)
    for delimiter in likeliest_first:
        with suppress(csv.Error):
            for number, cells in enumerate(_records(text, delimiter), 1):
                names = list(map(_column, cells)) if _may_be_header(cells) else []
                known = _COLUMNS.intersection(names)
                if all(any(n.startswith(noun) for n in known) for noun in ("vehicle", "shipment")):
                    return delimiter, number, names
    return None


def _may_be_header(cells: list[str]) -> bool:
    line = "".join(cells).casefold()
    return "vehicle" in line and "shipment" in line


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
