"""Times on the clock of one zone."""

import re
from datetime import UTC, datetime, tzinfo

from shiproute._support import words as _words
from shiproute._support.errors import ShiprouteError

# Quoted labels are matched only to be stepped over.
_TIME_IN_MESSAGE = re.compile(r'"[^"]*"|(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d) UTC')


class Clock:
    def __init__(self, name: str = "UTC") -> None:
        self.name = name
        self.zone = UTC if name == "UTC" else _find_zone(name)

    def at(self, seconds: int | None) -> datetime | None:
        return None if seconds is None else _words.moment(seconds, self.zone)

    def format(self, seconds: int | None, pattern: str = "%Y-%m-%d %H:%M:%S") -> str:
        when = self.at(seconds)
        return when.strftime(pattern) if when else ""

    def iso(self, seconds: int | None) -> str | None:
        when = self.at(seconds)
        return when.isoformat().replace("+00:00", "Z") if when else None

    def localize(self, message: str) -> str:
        """Findings speak UTC, so that they are the same everywhere. This is for display."""

        def convert(match: re.Match[str]) -> str:
            try:
                when = datetime.fromisoformat(f"{match[1]}Z")
            except ValueError:
                return match[0]
            return _words.time(int(when.timestamp()), self.zone)

        return message if self.zone is UTC else _TIME_IN_MESSAGE.sub(convert, message)


def _find_zone(name: str) -> tzinfo:
    import zoneinfo

    from shiproute._support.words import suggestion

    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        hint = (
            suggestion(name, sorted(zoneinfo.available_timezones())) or ', such as "Europe/Paris"'
        )
        raise ShiprouteError(f"{_words.quote(name)} is not an IANA time zone{hint}") from None
