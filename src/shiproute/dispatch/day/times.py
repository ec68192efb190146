"""Times as a dispatcher gives them, which need no date on the day that a plan is driven."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from google.protobuf.timestamp_pb2 import Timestamp

from shiproute._support import words
from shiproute._support.errors import ShiprouteError
from shiproute.dispatch.spreadsheets.cells.dates import date_order
from shiproute.dispatch.spreadsheets.cells.times import (
    Calendar,
    NoDay,
    RepeatedTime,
    has_zone,
    read_time,
)

Moment = str | datetime | time | Timestamp

_EXAMPLE = "Write a time such as 10:30, or 2027-03-25 10:30"
_MOST_DAYS = 366
_DAY = 86400
_WITH_OFFSET = re.compile(r"(\d\d?:\d\d(?::\d\d)?) ?([+-]\d\d:\d\d)")
_USUAL = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(Z|[+-]\d\d:\d\d)?", re.ASCII)
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


def is_local(at: object) -> bool:
    if isinstance(at, str):
        return not has_zone(at)
    return isinstance(at, datetime | time) and at.tzinfo is None


class DayTimes:
    """Reads times for a plan that runs from `first` to `last`."""

    def __init__(self, first: int, last: int, cells: Iterable[str] = ()) -> None:
        """`cells` may show the order of day and month."""
        self._first, self._last, self._cells = first, last, cells
        self._days = lru_cache(None)(self._days_in)
        self._order = lru_cache(None)(self._order_in)

    def read_moment(self, at: Moment, zone: tzinfo) -> int:
        if isinstance(at, datetime) and at.tzinfo:
            return math.ceil(at.timestamp())
        if hasattr(at, "nanos") and hasattr(at, "seconds"):
            return int(at.seconds) + bool(at.nanos)
        if isinstance(at, time):
            at, zone = at.replace(tzinfo=None), at.tzinfo or zone
        if not isinstance(at, str | datetime | time):
            raise ShiprouteError("must be text, a datetime, a time or a Timestamp")
        return self.read(str(at).strip(), zone)

    def read(self, text: str, zone: tzinfo) -> int:
        """Gives seconds since 1970."""
        if (seconds := self._read_quickly(text, zone)) is not None:
            return seconds
        try:
            return self._read(text, zone)
        except RepeatedTime:
            raise
        except ShiprouteError as error:
            raise ShiprouteError(error.placed_fault, fix=_EXAMPLE) from None

    def _read_quickly(self, text: str, zone: tzinfo) -> int | None:
        """For the forms that programs write, on a day when the clocks do not change."""
        days = self._days(zone)
        if len(days) == 1 and (midnight := days[0][1]) and (found := _CLOCK.fullmatch(text)):
            seconds = midnight + int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)
            return seconds if abs(seconds - self._last) < _DAY // 2 else None
        if found := _USUAL.fullmatch(text):
            try:
                when = datetime.fromisoformat(text)
            except ValueError:
                return None
            when = when if found[1] else when.replace(tzinfo=zone)
            if when.utcoffset() == when.replace(fold=1).utcoffset():
                return int(when.timestamp())
        return None

    def _read(self, text: str, zone: tzinfo) -> int:
        # In a cell of `build-request`, this would be a window.
        if found := _WITH_OFFSET.fullmatch(text):
            text, zone = found[1], datetime.strptime(found[2], "%z").tzinfo or zone
        try:
            return int(read_time(text, Calendar(None, zone, self._order(zone), None, False)))
        except NoDay:
            pass
        if not (days := [day for day, _ in self._days(zone)]):
            raise ShiprouteError("a time of day needs a date")
        readings, failure = [], None
        # A late vehicle may pass midnight.
        for day in [*days, days[-1] + timedelta(days[-1] < date.max)]:
            try:
                readings.append(int(read_time(text, Calendar(day, zone, "", None, False))))
            except ShiprouteError as error:
                failure = failure or (error if day in days else None)
        if failure:
            raise failure
        if sum(self._first <= each <= self._last for each in readings) > 1:
            cause = f"the plan runs over several days, so {words.quote(text)} needs a date"
            raise ShiprouteError(cause)
        return min(readings, key=lambda each: max(self._first - each, 2 * (each - self._last)))

    def _days_in(self, zone: tzinfo) -> list[tuple[date, int | None]]:
        """Each with its midnight, if it has 24 hours."""
        start, end = words.moment(self._first, zone), words.moment(self._last, zone)
        if not (start and end):
            return []
        days = []
        for number in range(min((end.date() - start.date()).days + 1, _MOST_DAYS)):
            day = start.date() + timedelta(number)
            first, last = (datetime.combine(day, at, zone) for at in (time.min, time.max))
            is_even = first.utcoffset() == last.utcoffset()
            days.append((day, int(first.timestamp()) if is_even else None))
        return days

    def _order_in(self, zone: tzinfo) -> str:
        days = self._days(zone)
        return date_order(self._cells, days[0][0] if days else None)
