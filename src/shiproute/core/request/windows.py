"""Time windows."""

from collections.abc import Iterable
from dataclasses import dataclass

from shiproute.core.bulk_fields.columns import Columns


@dataclass(slots=True, eq=False, repr=False)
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


def read_windows(windows: Columns) -> Iterable[Window]:
    return map(
        Window,
        windows.seconds("start_time"),
        windows.seconds("end_time"),
        windows.seconds("soft_start_time"),
        windows.seconds("soft_end_time"),
        windows.values("cost_per_hour_before_soft_start_time"),
        windows.values("cost_per_hour_after_soft_end_time"),
    )


def nearest_window(windows: list[Window], time: int) -> int:
    """Position of the window that holds `time`, or else of the one it misses by least."""
    if len(windows) == 1:
        return 0
    return min(range(len(windows)), key=lambda index: abs(windows[index].miss(time)))


def first_open(windows: list[Window], time: int) -> int:
    """The first allowed time from `time` on; `time` itself if all windows have closed."""
    for window in windows:
        if window.end is None or time <= window.end:
            return time if window.start is None or time > window.start else window.start
    return time


def last_open(windows: list[Window], time: int) -> int:
    """The last allowed time up to `time`; `time` itself if no window has opened."""
    for window in reversed(windows):
        if window.start is None or window.start <= time:
            return time if window.end is None or time < window.end else window.end
    return time
