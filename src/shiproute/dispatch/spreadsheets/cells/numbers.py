"""Numbers and durations as people write them. What could mean two things is refused."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.dispatch.spreadsheets.cells.workbooks import StoredNumber

SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "秒"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "分"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "時間"), 3600),
}
METERS_IN = {
    **dict.fromkeys(("meters", "metres", "m"), 1.0),
    **dict.fromkeys(("km", "kms", "kilometers", "kilometres"), 1000.0),
    **dict.fromkeys(("mi", "miles"), 1609.344),
}
_LARGEST = 2**63 - 1
# By its decimal mark. The other mark may group thousands, and so may a space or an apostrophe.
_NOTATIONS = {
    mark: re.compile(
        rf"[+-]?(([0-9]+|[1-9][0-9]{{0,2}}([{other} '\u2019][0-9]{{3}})+)(\{mark}[0-9]*)?"
        rf"|\{mark}[0-9]+)"
        r"(e[+-]?[0-9]{1,3})?"
    )
    for mark, other in (".,", ",.")
}
_AMOUNT_AND_UNIT = re.compile(r"([0-9][0-9.,]*) ?([a-z秒分時間]+)\.? ?")
_DEGREES = re.compile(r"[+-]?([0-9]{1,20}(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]{1,2})?")
_CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9]):([0-5][0-9])")


class Rounded(int):
    """Seconds whose cell had a fraction of one."""


def whole_seconds(exact: float) -> int:
    # A third of an hour can only be written as nearly that.
    return Rounded(round(exact)) if abs(exact - round(exact)) > 0.01 else round(exact)


def plain(cell: str) -> str:
    """Gives the cell in lower case, with ASCII digits, spaces and minus signs."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    return text.strip().lower()


def _readings(cell: str) -> dict[str, Decimal]:
    text = plain(cell).strip("$€£¥ ")
    return {
        mark: Decimal(re.sub(rf"[^0-9e+\-{mark}]", "", text).replace(",", "."))
        for mark, notation in _NOTATIONS.items()
        if len(text) < 100 and notation.fullmatch(text)
    }


def decimal_mark(cells: Iterable[str]) -> str:
    """The one that those cells show, such as "," for 7,5. Empty if they show none, or both."""
    written = {cell for cell in cells if type(cell) is str and ("," in cell or "." in cell)}
    shown = {
        mark for readings in map(_readings, written) for mark in readings if len(readings) == 1
    }
    return shown.pop() if len(shown) == 1 else ""


def number(cell: str, mark: str) -> Decimal:
    if isinstance(cell, StoredNumber):
        return Decimal(cell)
    if not (readings := _readings(cell)):
        raise ShiprouteError(f"{quote(cell)} is not a number", fix="Write one such as 12 or 12.5")
    if len(values := sorted(set(readings.values()))) == 1:
        return values[0]
    if mark:
        return readings[mark]
    small, large = (f"{value.normalize():f}" for value in values)
    # With four decimals, the mark cannot be one that groups thousands.
    fix = f"Write {large}, or {values[0]:.4f}"
    raise ShiprouteError(f"{quote(cell)} could be {large} or {small}", fix=fix)


def degrees(cell: str) -> float:
    """No coordinate has thousands, so either mark is a decimal mark."""
    text = plain(cell).removesuffix("°").replace(",", ".")
    if not _DEGREES.fullmatch(text):
        fix = "Write decimal degrees, with a minus for south or west"
        raise ShiprouteError(f"{quote(cell)} is not a coordinate", fix=fix)
    return float(text)


def amount(cell: str, load_type: str, mark: str) -> int | Decimal:
    bare = cell if isinstance(cell, StoredNumber) else cell.removesuffix(load_type).strip() or cell
    if abs(value := number(bare, mark)) > _LARGEST:
        raise ShiprouteError(f"{quote(cell)} is too large", fix="Use a larger unit")
    return int(value) if value == int(value) else value


def meters(cell: str, unit: float | None, mark: str) -> int:
    if (found := _AMOUNT_AND_UNIT.fullmatch(plain(cell))) and found[2] in METERS_IN:
        cell, unit = found[1], METERS_IN[found[2]]
    if unit is None:
        fix = 'Name it in the header, as in "max km"'
        raise ShiprouteError(f"the distance {quote(cell)} has no unit", fix=fix)
    if abs(total := number(cell, mark) * Decimal(str(unit))) > _LARGEST:
        raise ShiprouteError(f"{quote(cell)} is too far", fix="Check its unit")
    return int(total)


def seconds(cell: str, unit: float | None, mark: str) -> int:
    """`unit` is the seconds that a bare number stands for, if the header tells."""
    text = plain(cell)
    if clock := _CLOCK.fullmatch(text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3])
    parts = _AMOUNT_AND_UNIT.findall(text) if len(text) < 100 else []
    if parts and not _AMOUNT_AND_UNIT.sub("", text) and all(n in SECONDS_IN for _, n in parts):
        total = Decimal(sum(number(digits, mark) * SECONDS_IN[name] for digits, name in parts))
    elif not _readings(cell):
        doubt = "could be hours or minutes" if re.fullmatch(r"\d+:\d\d", text) else "is no duration"
        raise ShiprouteError(f"{quote(cell)} {doubt}", fix="Write one such as 15 min or 1 h 30 min")
    elif unit is None and number(cell, mark):
        fix = f'Write "{cell} min", or name the unit in the header, as in "minutes"'
        raise ShiprouteError(f"the duration {quote(cell)} has no unit", fix=fix)
    else:
        total = number(cell, mark) * int(unit or 1)
    if abs(total) > 10**10:
        raise ShiprouteError(f"{quote(cell)} is too long", fix="Check its unit")
    return whole_seconds(float(total))
