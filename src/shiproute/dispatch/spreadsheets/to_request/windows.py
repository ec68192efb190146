"""The cells of a time window."""

from typing import Any

from shiproute.dispatch.spreadsheets.to_request.cells import Row
from shiproute.dispatch.spreadsheets.to_request.headers import CLOCK_FIELDS, SheetField

_TIMES = {
    "soft from": ("soft_start_time", "softStartTime"),
    "soft to": ("soft_end_time", "softEndTime"),
}
_PRICES = {
    "early cost": ("cost_per_hour_before_soft_start_time", "costPerHourBeforeSoftStartTime"),
    "late cost": ("cost_per_hour_after_soft_end_time", "costPerHourAfterSoftEndTime"),
}
# Past this, an end before its start is more likely a slip than a night.
_LONGEST_NIGHT = 12 * 3600


def read_windows(row: Row, part: str, path: str) -> list[dict[str, Any]]:
    """The fields of each TimeWindow that the row gives."""
    # Most sheets have few of these columns, and this runs for every row.
    names = {name for own, name in row.filled if own == part}
    windows: list[dict[str, Any]] = []
    for day in row.days(part) if not names.isdisjoint((*CLOCK_FIELDS, *_PRICES)) else ():
        soft: dict[str, Any] = {}
        for name, (field, key) in _TIMES.items():
            if name in names and (
                time := row.time(SheetField(part, name), f"{path}[0].{key}", day)
            ):
                soft[field] = {"seconds": time}
        for name, (field, key) in _PRICES.items():
            if name in names:
                soft[field] = row.number_in(SheetField(part, name), f"{path}[0].{key}")
        for span in row.spans(part, path, day, _LONGEST_NIGHT):
            bounds = zip(("start_time", "end_time"), span, strict=True)
            window = {field: {"seconds": time} for field, time in bounds if time is not None}
            windows.append(row.whole_day(part, day) | window | soft)
    return _merged(windows) if windows[1:] else list(filter(None, windows))


def _merged(windows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Google wants them in order and apart."""
    if not all("start_time" in each and "end_time" in each for each in windows):
        return windows
    merged: list[dict[str, Any]] = []
    for window in sorted(windows, key=lambda each: each["start_time"]["seconds"]):
        start, end = window["start_time"]["seconds"], window["end_time"]["seconds"]
        if merged and start <= min(end, last := merged[-1]["end_time"]["seconds"]):
            merged[-1]["end_time"] = {"seconds": max(end, last)}
        else:
            merged.append(window)
    return merged


def replace_windows(windows: Any, given: list[dict[str, Any]]) -> None:
    """Replaces the template's windows, unless the row gives none."""
    if given := list(filter(None, given)):
        del windows[:]
        for window in given:
            windows.add(**window)
