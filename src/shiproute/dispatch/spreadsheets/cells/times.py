"""Times and windows as people write them. What could mean two things is refused."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import mapping, option
from shiproute._support.words import quote
from shiproute.dispatch.spreadsheets.cells.dates import NeedsOption, date_length, split_date
from shiproute.dispatch.spreadsheets.cells.numbers import Rounded, plain, whole_seconds
from shiproute.dispatch.spreadsheets.cells.workbooks import StoredDate

_TIME = re.compile(
    r"""(?P<hour>[0-9]{1,2})
    (?: [:h] (?P<minute>[0-5][0-9]) (?: : (?P<second>[0-5][0-9]) (?P<fraction>[.,][0-9]+)? )?
      | (?P<whole>\ ?h) )?
    \ ? (?: (?P<half>[ap]) \.?m\.? )?
    \ ? (?: (?P<utc>z|utc) | (?P<sign>[+-]) (?P<hours>[01][0-9]) :? (?P<minutes>[0-5][0-9]) )?""",
    re.VERBOSE,
)
_JAPANESE = re.compile(r"(午前|午後)? ?([0-9]{1,2})(?:時(?:([0-9]{1,2})分?|(半))?|:([0-9]{2}))")
_BETWEEN_ENDS = re.compile(r" ?(?:[-\u2013\u2014~\u301c]|\bto\b|から) ?")
_BETWEEN_WINDOWS = re.compile(r" ?(?:[,;|&\n、]|\band\b|\bor\b|(?<![0-9])/|/(?=[0-9]+:)| /) ?")
_NUMBER = re.compile(r"[0-9]{1,6}([.,][0-9]+)?")
_LATEST = timedelta(hours=48)


class NoDay(NeedsOption):
    """A time of day, where nothing tells the date."""


class RepeatedTime(ShiprouteError):
    """One in the hour that is lived twice when daylight saving ends."""

    times: tuple[int, int]


class Calendar(NamedTuple):
    """What a cell's time goes with, where the cell does not say."""

    day: date | None
    zone: tzinfo
    date_order: str
    # The seconds since midnight that a bare number stands for.
    unit: float | None
    # Whether a workbook's plain date is midnight, as other cells have both a date and a time.
    has_dated_times: bool


def midnight(day: date, days_later: int, zone: tzinfo) -> int:
    return max(int(datetime.combine(day + timedelta(days_later), time(), zone).timestamp()), 0)


def has_zone(cell: str) -> bool:
    return bool(re.search(r":\d\d.*(z|utc|[+-]\d\d:?\d\d)$", plain(cell)[-40:]))


def read_time(cell: str, calendar: Calendar) -> int:
    """Reads a cell as seconds since 1970."""
    own_day, text = split_date(cell, calendar.date_order)
    if own_day and not text:
        if not (isinstance(cell, StoredDate) and calendar.has_dated_times):
            fix = "Add one, such as 0:00 or 24:00"
            raise ShiprouteError(f"{quote(cell)} has no time of day", fix=fix)
        text = "0:00"
    found, zone = _TIME.fullmatch(_in_western_form(text)), calendar.zone
    # With no date, 8:00-12:00 is a window and not a time with an offset.
    elapsed = _since_midnight(found) if found and (own_day or not found["sign"]) else None
    if calendar.unit and _NUMBER.fullmatch(text):
        elapsed = timedelta(seconds=float(text.replace(",", ".")) * calendar.unit)
    if elapsed is None or elapsed >= _LATEST:
        cause, fix = (
            f"{quote(cell)} is not a time",
            "Write one such as 8:30, 2 PM or 2027-03-25 14:00",
        )
        if not calendar.unit and _NUMBER.fullmatch(text):
            unit = mapping(("COLUMN", "from minutes"))
            raise NeedsOption(cause, fix=f"{fix}, or name its unit since midnight, as in {unit}")
        raise ShiprouteError(cause, fix=fix)
    if not (day := own_day or calendar.day):
        raise NoDay(
            "a time of day needs a date", fix=f"Give {option('date')}, or add a column named date"
        )
    if found and found["utc"]:
        zone = UTC
    elif found and found["sign"]:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"]))
        zone = timezone(-offset if found["sign"] == "-" else offset)
    seconds = whole_seconds(elapsed.total_seconds())
    when = _unambiguous(datetime.combine(day, time(), zone) + timedelta(seconds=seconds), cell)
    return Rounded(when) if type(seconds) is Rounded else when


def _in_western_form(text: str) -> str:
    if text.isascii() or not (found := _JAPANESE.fullmatch(text)):
        return text
    half, hour, minutes = found[1], int(found[2]), int(found[3] or found[5] or 30 * bool(found[4]))
    return f"{hour + 12 * (half == '午後' and hour < 12)}:{minutes:02}"


def _since_midnight(found: re.Match[str]) -> timedelta | None:
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    elif not (found["minute"] or found["whole"]):
        return None
    fraction = float((found["fraction"] or "0").replace(",", "."))
    return timedelta(hours=hour, minutes=minute, seconds=second + fraction)


def _unambiguous(when: datetime, cell: str) -> int:
    first, second = (when.replace(fold=fold) for fold in (0, 1))
    if first.timestamp() == second.timestamp():
        return int(first.timestamp())
    where = f"on {when.date()} in {when.tzinfo}"
    if first.timestamp() > second.timestamp():
        cause = f"{quote(cell)} does not exist {where}, as daylight saving skips it"
        raise ShiprouteError(cause, fix="Give a time before or after the change")
    options = " or ".join(each.isoformat(timespec="minutes") for each in (first, second))
    cause = f"{quote(cell)} happens twice {where}, as daylight saving ends"
    error = RepeatedTime(cause, fix=f"Write {options}")
    error.times = int(first.timestamp()), int(second.timestamp())
    raise error


def split_windows(cell: str) -> list[tuple[str, str]]:
    """The two ends of each, written out so that each can be read alone."""
    text = plain(cell) if len(cell) < 500 else ""
    for parts in ([text], filter(None, _BETWEEN_WINDOWS.split(text))):
        if (windows := list(map(_ends, parts))) and all(windows):
            return list(filter(None, windows))
    fix = "Write one such as 8:30-12:00, or several with commas between them"
    raise ShiprouteError(f"{quote(cell)} is not a window", fix=fix)


def _ends(text: str) -> tuple[str, str] | None:
    day, text = text[: date_length(text)], text[date_length(text) :]
    for mark in _BETWEEN_ENDS.finditer(text):
        first, last = text[: mark.start()], text[mark.end() :]
        last_day, last = last[: date_length(last)], last[date_length(last) :]
        if first.startswith("午後") and not last.startswith("午"):
            last = f"午後{last}"
        first, last = _in_western_form(first), _in_western_form(last.removesuffix("まで"))
        if all(_TIME.fullmatch(end) or _NUMBER.fullmatch(end) for end in (first, last)):
            if not last_day:
                first, last = _with_half(first, last, -1), _with_half(last, first, 1)
            return day + first, (last_day or day) + last
    return None


def _with_half(end: str, other: str, direction: int) -> str:
    """In "1:00-3:00 PM" the start is in the afternoon too, but in "11:00-1:00 PM" it is not."""
    own, known = _TIME.fullmatch(end), _TIME.fullmatch(other)
    if not (own and known and known["half"]) or own["half"] or not 1 <= int(own["hour"]) <= 12:
        return end

    def apart(text: str) -> timedelta:
        found = _TIME.fullmatch(text)
        elapsed = (found and _since_midnight(found)) or timedelta()
        return direction * (elapsed - (_since_midnight(known) or timedelta())) % timedelta(1)

    return min(f"{end} am", f"{end} pm", key=lambda text: apart(text) or timedelta(1))
