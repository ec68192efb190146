"""Dates as people write them. What could mean two things is refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute._support.words import quote
from shiproute.dispatch.spreadsheets.cells.numbers import plain

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun", *"月火水木金土日"]
_DATE = re.compile(
    r"""(?:(?P<weekday>mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},?\ )?(?:
      (?P<first>[0-9]{4}|[0-9]{1,2}) [-/.年] (?P<second>[0-9]{1,2}) [-/.月]
      (?P<third>[0-9]{4}|[0-9]{1,2}) 日? (?:\ ?\((?P<kanji>[月火水木金土日])\))?
    | (?:(?P<before>[0-9]{1,2})(?:st|nd|rd|th)?[-./\ ]{1,2})? (?P<month>[a-z]{3,9}) [-./\ ]{1,2}
      (?:(?P<after>[0-9]{1,2})(?:st|nd|rd|th)?,?\ )? (?P<year>[0-9]{4}|[0-9]{2})
    ) (?:$|t|,?\ +|(?<=[日)]))""",
    re.VERBOSE,
)
_EXAMPLE = "Write one such as 2027-03-25"


class NeedsOption(ShiprouteError):
    """Its fix is an option that only the building of a request has."""


def _readings(found: re.Match[str]) -> dict[str, date]:
    """Gives each date that the text could mean, by its order of day, month and year."""
    if found["month"]:
        names = enumerate(_MONTHS.split(), 1)
        month = next((n for n, name in names if name.startswith(found["month"])), 0)
        parts, orders = (
            (found["before"] or found["after"] or "0", str(month), found["year"]),
            ["dmy"],
        )
    else:
        parts = found["first"], found["second"], found["third"]
        orders = ["ymd"] if "年" in found[0] else ["dmy", "mdy", "ymd"]
    readings = {}
    for order in orders:
        year, month_digits, day = (parts[order.index(letter)] for letter in "ymd")
        with suppress(ValueError):
            read = date(int(year) + 2000 * (len(year) == 2), int(month_digits), int(day))
            if 1970 <= read.year < 9999 and len(day) < 3:
                readings[order] = read
    return readings


def date_order(cells: Iterable[str], named_day: date | None) -> str:
    """Gives the order that the cells show, such as "dmy".

    A cell also shows it by being the named day in that order alone.
    """
    found = filter(None, (_DATE.match(plain(cell)) for cell in set(cells)))
    dates = [_readings(each) for each in found if each["first"] and len(each["first"]) < 3]
    orders = {"dmy", "mdy", "ymd"}.intersection(*filter(None, dates))
    if len(orders) > 1:
        meant = (
            {order for order in orders if each.get(order) == named_day} for each in dates if each
        )
        orders = orders.intersection(*filter(None, meant))
    return orders.pop() if len(orders) == 1 else ""


def read_date(cell: str, order: str = "") -> date:
    day, rest = split_date(cell, order)
    if not day or rest.strip("0:"):
        raise ShiprouteError(f"{quote(cell)} is not a date", fix=_EXAMPLE)
    return day


def date_length(text: str) -> int:
    """Gives the length of the date that a plain text begins with."""
    return found.end() if (found := _DATE.match(text)) else 0


def split_date(cell: str, order: str) -> tuple[date | None, str]:
    """The date that it begins with, if any, and the rest."""
    if not (found := _DATE.match(text := plain(cell))):
        return None, text
    if not (readings := _readings(found)):
        raise ShiprouteError(f"{quote(cell)} is no day from 1970 on", fix=_EXAMPLE)
    days = list(dict.fromkeys([readings[order]] if order in readings else readings.values()))
    if weekday := found["weekday"] or found["kanji"]:
        days = [day for day in days if day.weekday() == _WEEKDAYS.index(weekday) % 7]
    if not days:
        raise ShiprouteError(f"{quote(cell)} is on another day of the week", fix="Correct either")
    if days[1:]:
        cause = f"{quote(cell)} could have the day first or the month first"
        raise NeedsOption(
            cause, fix=f"Write {' or '.join(map(str, days))}, or give {option('date')}"
        )
    return days[0], text[found.end() :]
