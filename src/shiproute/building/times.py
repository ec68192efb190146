"""Dates and times as people write them. What could mean two things is refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.building.numbers import plain

_MONTHS = "january february march april may june july august september october november december"
_DATE = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},?\ )?(?:
      (?P<iso>[0-9]{4}) [-/.] ([0-9]{1,2}) [-/.] ([0-9]{1,2})
    | (?P<first>[0-9]{1,2}) [-/.] (?P<second>[0-9]{1,2}) [-/.] (?P<year>[0-9]{4})
    | (?:(?P<before>[0-9]{1,2})[-.\ ]{1,2})? (?P<month>[a-z]{3,9}) [-.\ ]{1,2}
      (?:(?P<after>[0-9]{1,2}),?\ )? (?P<named_year>[0-9]{4})
    ) (?:$|t|,?\ +)""",
    re.VERBOSE,
)
_TIME = re.compile(
    r"""(?P<hour>[0-9]{1,2})
    (?: [:h] (?P<minute>[0-5][0-9]) (?: : (?P<second>[0-5][0-9]) (?P<fraction>[.,][0-9]+)? )?
      | (?P<whole>\ ?h) )?
    \ ? (?: (?P<half>[ap]) \.?m\.? )?
    \ ? (?: (?P<utc>z|utc) | (?P<sign>[+-]) (?P<hours>[01][0-9]) :? (?P<minutes>[0-5][0-9]) )?""",
    re.VERBOSE,
)


class NoDay(ShiprouteError):
    """A time of day, where nothing tells the date."""


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """As those cells show it, such as by 25/03/2027. None if they show neither order, or both."""
    dates = filter(None, (_DATE.match(plain(cell)) for cell in set(cells)))
    pairs = [(int(each["first"]), int(each["second"])) for each in dates if each["year"]]
    shown = {first > 12 for first, second in pairs if (first > 12) != (second > 12)}
    return shown.pop() if len(shown) == 1 else None


def read_date(cell: str, is_day_first: bool | None) -> date:
    day, rest = split_date(cell, is_day_first)
    if not day or rest.strip("0:"):
        raise ShiprouteError(f"{quote(cell)} is not a date", fix="Write one such as 2027-03-25")
    return day


def split_date(cell: str, is_day_first: bool | None) -> tuple[date | None, str]:
    """The date that it begins with, if any, and the rest."""
    if not (found := _DATE.match(text := plain(cell))):
        return None, text
    if found["iso"]:
        year, month, day = map(int, found.group(1, 2, 3))
    elif found["year"]:
        year, first, second = map(int, found.group("year", "first", "second"))
        if (first > 12) != (second > 12):
            is_day_first = first > 12
        elif is_day_first is None and first != second and 0 < min(first, second) < 13:
            options = f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}"
            cause = f"{quote(cell)} could have the day first or the month first"
            raise ShiprouteError(cause, fix=f"Write {options}")
        day, month = (first, second) if is_day_first else (second, first)
    else:
        names = enumerate(_MONTHS.split(), 1)
        month = next((n for n, name in names if name.startswith(found["month"])), 0)
        year, day = int(found["named_year"]), int(found["before"] or found["after"] or 0)
    with suppress(ValueError):
        if 1970 <= year < 9999:
            return date(year, month, day), text[found.end() :]
    raise ShiprouteError(
        f"{quote(cell)} is no day from 1970 on", fix="Write one such as 2027-03-25"
    )


def midnight(day: date, days_later: int, zone: tzinfo) -> int:
    return max(int(datetime.combine(day + timedelta(days_later), time(), zone).timestamp()), 0)


def has_zone(cell: str) -> bool:
    return bool(re.search(r":\d\d.*(z|utc|[+-]\d\d:?\d\d)$", plain(cell)[-40:]))


def read_time(cell: str, day: date | None, zone: tzinfo, is_day_first: bool | None) -> int:
    """In seconds from 1970. `day` and `zone` are for a cell that has none of its own."""
    own_day, text = split_date(cell, is_day_first)
    if own_day and not text:
        raise ShiprouteError(
            f"{quote(cell)} has no time of day", fix="Add one, such as 0:00 or 24:00"
        )
    found = _TIME.fullmatch(text)
    # With no date, 8:00-12:00 is a window and not a time with an offset.
    if not found or (found["sign"] and not own_day) or (elapsed := _since_midnight(found)) is None:
        fix = "Write one such as 8:30, 2 PM or 2027-03-25 14:00"
        raise ShiprouteError(f"{quote(cell)} is not a time", fix=fix)
    if (found["fraction"] or "").strip(".,0"):
        raise ShiprouteError(f"{quote(cell)} has a fraction of a second", fix="Round it")
    if not (day := own_day or day):
        raise NoDay("a time of day needs a date", fix="Give --date, or add a column named date")
    if found["utc"]:
        zone = UTC
    elif found["sign"]:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"]))
        zone = timezone(-offset if found["sign"] == "-" else offset)
    return _unambiguous(datetime.combine(day, time(), zone) + elapsed, cell)


def _since_midnight(found: re.Match[str]) -> timedelta | None:
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    elif not (found["minute"] or found["whole"]) or (hour, minute, second) > (24, 0, 0):
        return None
    return timedelta(hours=hour, minutes=minute, seconds=second)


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
    raise ShiprouteError(cause, fix=f"Write {options}")


def split_window(cell: str) -> tuple[str, str]:
    ends = re.split(r" ?(?:[-\u2013\u2014]|\bto\b) ?", plain(cell))
    if len(ends) != 2 or not all(ends):
        raise ShiprouteError(f"{quote(cell)} is not a window", fix="Write one such as 8:30-12:00")
    return ends[0], ends[1]
