"""A request's time zone, kept in its label, since Google hands that back in the plan."""

import re

_ZONE = re.compile(r" ?\(timezone: ([\w+/-]{1,64})\)$")


def with_zone(label: str, zone: str) -> str:
    return f"{without_zone(label)} (timezone: {zone})".lstrip()


def without_zone(label: str) -> str:
    return _ZONE.sub("", label)


def zone_in(label: str) -> str | None:
    return found[1] if (found := _ZONE.search(label)) else None
