"""The labels of the search for breaks, and how they compare.

A label is one partial schedule, as far as some event. If the route starts at a time up to the
label's `latest_start`, the event is at the later of its `time` and that start plus its `busy`.
"""

from __future__ import annotations


class Label:
    parent: Label | None = None
    is_break: bool = False
    # Of a visit that no other label is better for.
    is_live: bool = False
    taken: int = 0
    # These two are at the event's end. For a break, `busy` leaves out the travel of its move.
    time: float = 0
    busy: float = 0
    latest_start: float = 0
    # The work since the last break that counts, and the latest that this break can have ended.
    work_since_break: float = 0
    latest_last_break_end: float = 0
    # In a beam, while a ride is limited: the position of the last break. It is 0 otherwise.
    rested_at: int = 0
    # The latest start of the event itself, and how long it takes.
    latest: float = 0
    length: float = 0
    # As in a visit.
    soft_earliest: float = 0
    lateness: float = 0
    rank: float = 0
    # Of a visit: its window.
    opens: float = 0
    closes: float = 0
    # Of a break.
    travel_before: float = 0
    counts: bool = False

    def dominates(self, other: Label) -> bool:
        return (
            self.time <= other.time
            and self.latest_start >= other.latest_start
            and self.busy <= other.busy
            and self.work_since_break <= other.work_since_break
            and self.latest_last_break_end >= other.latest_last_break_end
            and self.lateness <= other.lateness
            and self.rested_at <= other.rested_at
        )


def is_earlier(label: Label, other: Label) -> bool:
    if label.time != other.time:
        return label.time < other.time
    return label.taken > other.taken if label.taken != other.taken else is_better(label, other)


def is_better(label: Label, other: Label) -> bool:
    if label.rank != other.rank:
        return label.rank < other.rank
    return label.time + label.work_since_break < other.time + other.work_since_break
