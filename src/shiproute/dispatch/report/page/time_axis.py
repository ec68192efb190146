"""A stretch of time drawn from left to right."""

from dataclasses import dataclass
from typing import NamedTuple

from shiproute.dispatch.report.clock import Clock

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_STEPS = (
    *(n * _MINUTE for n in (1, 2, 5, 10, 15, 30)),
    *(n * _HOUR for n in (1, 2, 3, 6, 12)),
    *(n * _DAY for n in (1, 2, 7, 14, 28)),
)


class Tick(NamedTuple):
    at: float
    time: str
    # Only where the day changes.
    day: str


@dataclass(frozen=True)
class TimeAxis:
    start: int
    end: int

    def percent(self, time: int) -> float:
        share = (time - self.start) / max(self.end - self.start, 1)
        return round(100 * min(max(share, 0), 1), 3)

    def ticks(self, clock: Clock, most: int) -> list[Tick]:
        """Puts ticks at round times in the clock's zone, also across a change to summer time."""
        span = self.end - self.start
        step = next((s for s in _STEPS if span <= s * most), (span // most // _DAY + 1) * _DAY)
        first = self.start + _offset(clock, self.start)
        ticks, last_day = [], ""
        for wall in range(first + -first % step, first + span + _HOUR + 1, step):
            time = wall - _offset(clock, wall - _offset(clock, wall))
            if self.start <= time <= self.end and time + _offset(clock, time) == wall:
                day = clock.format(time, "%a %d %b")
                label = clock.format(time, "%H:%M") if step < _DAY else ""
                ticks.append(Tick(self.percent(time), label, day if day != last_day else ""))
                last_day = day
        return ticks


def _offset(clock: Clock, time: int) -> int:
    when = clock.at(time)
    offset = when.utcoffset() if when else None
    return int(offset.total_seconds()) if offset else 0
