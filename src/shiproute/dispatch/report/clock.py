"""Times on the clock of one zone."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from shiproute._support import words as _words
from shiproute._support.errors import ShiprouteError
from shiproute._support.zones import find_zone
from shiproute.core.codec.json.times import read_time
from shiproute.core.request.zone_label import zone_in

# Quoted labels are matched only to be stepped over.
_TIME_IN_MESSAGE = re.compile(r'"[^"]*"|(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d) UTC')


def is_repeated(when: datetime) -> bool:
    """Whether the clock shows that time twice, as daylight saving ends."""
    return when.replace(fold=0).utcoffset() != when.replace(fold=1).utcoffset()


class Clock:
    def __init__(self, name: str | None = None) -> None:
        self.name, self.is_named = "UTC" if name is None else name, name is not None
        self.zone = find_zone(self.name)

    def or_that_of(self, *documents: object) -> "Clock":
        """Keeps a zone that was named, or else takes the first that a document's label records."""
        for each in () if self.is_named else documents:
            label = getattr(each, "label", None) or getattr(each, "request_label", "")
            if name := zone_in(label):
                with suppress(ShiprouteError):
                    return Clock(name)
        return self

    def at(self, seconds: int | None) -> datetime | None:
        return None if seconds is None else _words.moment(seconds, self.zone)

    def format(self, seconds: int | None, pattern: str = "%Y-%m-%d %H:%M:%S") -> str:
        when = self.at(seconds)
        return when.strftime(pattern) if when else ""

    def time_of_day(self, seconds: int | None, today: int | None) -> str:
        """With the date if it is not that of `today`, and the zone in an hour that is repeated."""
        if not (when := self.at(seconds)):
            return ""
        other = self.at(today)
        text = f"{when:%H:%M}" if other and other.date() == when.date() else f"{when:%d %b %H:%M}"
        return f"{text} {when:%Z}" if is_repeated(when) else text

    def iso(self, seconds: int | None) -> str | None:
        when = self.at(seconds)
        return when.isoformat().replace("+00:00", "Z") if when else None

    def localize(self, message: str) -> str:
        """Findings speak UTC, so that they are the same everywhere. This is for display."""

        def convert(match: re.Match[str]) -> str:
            try:
                seconds, _ = read_time(f"{match[1]}Z")
            except ValueError:
                return match[0]
            return _words.time(seconds, self.zone)

        return message if self.zone is UTC else _TIME_IN_MESSAGE.sub(convert, message)
