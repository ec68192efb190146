"""What a rule reports. Values carry their unit, so that they print well and travel as data."""

from dataclasses import dataclass
from typing import NamedTuple

from shiproute._support import words as _words
from shiproute.core.response.routes import Route


class Time(int):
    def __str__(self) -> str:
        return _words.time(int(self))


class Seconds(int):
    def __str__(self) -> str:
        return _words.duration(int(self))


class Meters(float):
    def __str__(self) -> str:
        return _words.meters(float(self))


class Number(float):
    def __str__(self) -> str:
        return _words.number(float(self))


Value = int | float | str | None


@dataclass(slots=True, eq=False, repr=False)
class Fault:
    path: str
    message: str
    actual: Value = None
    expected: Value = None
    request_path: str = ""
    # Lowers this one finding of an error rule to a warning.
    is_warning: bool = False
    help: str = ""
    service_code: int = 0

    def softened(self, applies: bool, reason: str) -> "Fault":
        if applies:
            self.message += f"; {reason}"
            self.is_warning = True
        return self

    def unless_traffic(self, route: Route, applies: bool = True) -> "Fault":
        return self.softened(
            applies and route.has_traffic_flag, "the route is flagged as not fitting the traffic"
        )


class NotRun(NamedTuple):
    """A constraint applies here, but the rule cannot test it."""

    reason: str


def differs(actual: float, expected: float) -> str:
    """Describes the difference in the unit of `actual`, as in "5m more"."""
    unit = Seconds if isinstance(actual, Time) else type(actual)
    more, less = ("later", "earlier") if isinstance(actual, Time) else ("more", "less")
    gap = abs(actual - expected)
    return f"{unit(gap)} {more if actual > expected else less}"
