"""Edits to a list of time windows."""

from typing import Any


def open_at(windows: Any, time: int) -> bool:
    """Makes them open no earlier. If all have closed by then, it leaves them and gives False."""
    closed = sum(each.HasField("end_time") and each.end_time.seconds < time for each in windows)
    if windows and closed == len(windows):
        return False
    del windows[:closed]
    first = windows[0] if windows else windows.add()
    if first.start_time.seconds < time:
        first.start_time.FromSeconds(time)
    if first.HasField("soft_start_time") and first.soft_start_time.seconds < time:
        first.ClearField("soft_start_time")
        first.ClearField("cost_per_hour_before_soft_start_time")
    if first.HasField("soft_end_time") and first.soft_end_time.seconds < time:
        first.soft_end_time.FromSeconds(time)
    return True


def close_at(windows: Any, time: int) -> bool:
    """Makes them close no later. If none has opened by then, it leaves them and gives False."""
    opened = sum(each.start_time.seconds <= time for each in windows)
    if windows and not opened:
        return False
    del windows[opened:]
    last = windows[-1] if windows else windows.add()
    if not last.HasField("end_time") or last.end_time.seconds > time:
        last.end_time.FromSeconds(time)
    if last.HasField("soft_end_time") and last.soft_end_time.seconds > time:
        last.ClearField("soft_end_time")
        last.ClearField("cost_per_hour_after_soft_end_time")
    if last.HasField("soft_start_time") and last.soft_start_time.seconds > time:
        last.soft_start_time.FromSeconds(time)
    return True


def closing(windows: Any) -> int | None:
    return windows[-1].end_time.seconds if windows and windows[-1].HasField("end_time") else None


def replace(windows: Any, start: int, end: int | None) -> None:
    del windows[:]
    windows.add(start_time={"seconds": start}, end_time=None if end is None else {"seconds": end})


def is_soft(windows: Any) -> bool:
    return any(
        each.HasField("soft_start_time") or each.HasField("soft_end_time") for each in windows
    )
