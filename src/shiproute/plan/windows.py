"""Time windows."""

from collections.abc import Iterable
from dataclasses import dataclass

from shipmentroute.v1.limits_pb2 import TimeWindow
from shiproute.plan.scanner import Scanner


@dataclass(slots=True)
class Window:
    """An unset bound is None: the global bounds are checked on their own."""

    start: int | None
    end: int | None
    soft_start: int | None
    soft_end: int | None
    cost_per_early_hour: float
    cost_per_late_hour: float

    def miss(self, time: int) -> int:
        """Seconds by which `time` is late, or early if negative; 0 inside the window."""
        if self.end is not None and time > self.end:
            return time - self.end
        if self.start is not None and time < self.start:
            return time - self.start
        return 0


def read_windows(messages: Iterable[TimeWindow], scan: Scanner) -> list[Window]:
    return [
        Window(
            scan.seconds(message, "start_time"),
            scan.seconds(message, "end_time"),
            scan.seconds(message, "soft_start_time"),
            scan.seconds(message, "soft_end_time"),
            scan.number(message.cost_per_hour_before_soft_start_time),
            scan.number(message.cost_per_hour_after_soft_end_time),
        )
        for message in messages
    ]


def nearest_window(windows: list[Window], time: int) -> int:
    """Position of the window that holds `time`, or else of the one it misses by least."""
    if len(windows) == 1:
        return 0
    return min(range(len(windows)), key=lambda index: abs(windows[index].miss(time)))
