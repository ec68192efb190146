"""Time zones by name."""

from datetime import UTC, tzinfo

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote, suggestion


def find_zone(name: str) -> tzinfo:
    if name == "UTC":
        return UTC
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggestion(name, sorted(zoneinfo.available_timezones()))
        example = ', such as "Europe/Paris"'
        raise ShiprouteError(f"{quote(name)} is not an IANA time zone{hint or example}") from None
