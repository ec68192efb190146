"""A route's breaks, and which of them fall into a stretch of time."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from shiproute.core.response.location import NO_ROUTE, Location


@dataclass(slots=True, eq=False, repr=False)
class Break:
    start: int | None
    duration: int
    index: int = 0
    route_prefix: Location = NO_ROUTE

    @property
    def path(self) -> Location:
        return self.route_prefix.item("break", self.index)


class Rest(NamedTuple):
    start: int
    end: int
    source: Break


class Rests:
    """The time covered by breaks: in order and with no overlap, however they were listed."""

    def __init__(self, breaks: list[Break]) -> None:
        self._rests: list[Rest] = []
        timed = [(b.start, b.index, b) for b in breaks if b.start is not None]
        for start, _, source in sorted(timed):
            end = start + source.duration
            if self._rests:
                start = max(start, self._rests[-1].end)
            if start < end:
                self._rests.append(Rest(start, end, source))
        self._ends = [rest.end for rest in self._rests]
        self._sums = [0, *accumulate(rest.end - rest.start for rest in self._rests)]

    def __bool__(self) -> bool:
        return bool(self._rests)

    def overlapping(self, start: int, end: int) -> Iterator[Rest]:
        """Touching at an edge is no overlap. An instant overlaps the break that it is inside."""
        for position in range(bisect_right(self._ends, start), len(self._rests)):
            if self._rests[position].start >= end:
                return
            yield self._rests[position]

    def time_within(self, start: int, end: int) -> int:
        return max(0, self._time_before(end) - self._time_before(start))

    def _time_before(self, time: int) -> int:
        over = bisect_right(self._ends, time)
        begun = max(0, time - self._rests[over].start) if over < len(self._rests) else 0
        return self._sums[over] + begun
