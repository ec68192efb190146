"""The cells of a time window."""

from typing import Any

from shiproute.building.cells import Row
from shiproute.building.headers import Field

_TIMES = {
    "from": ("start_time", "startTime"),
    "to": ("end_time", "endTime"),
    "soft from": ("soft_start_time", "softStartTime"),
    "soft to": ("soft_end_time", "softEndTime"),
}
_PRICES = {
    "early cost": ("cost_per_hour_before_soft_start_time", "costPerHourBeforeSoftStartTime"),
    "late cost": ("cost_per_hour_after_soft_end_time", "costPerHourAfterSoftEndTime"),
}


def read_window(row: Row, part: str, path: str) -> dict[str, Any]:
    """The fields of a TimeWindow that the row gives."""
    window: dict[str, Any] = {}
    # Most sheets have few of these columns, and this runs for every row.
    names = {name for own, name in row.filled if own == part}
    for name, (field, key) in _TIMES.items():
        is_given = name in names or "window" in names
        if is_given and (time := row.time(Field(part, name), f"{path}[0].{key}")) is not None:
            window[field] = {"seconds": time}
    for name, (field, key) in _PRICES.items():
        if name in names:
            window[field] = row.number_in(Field(part, name), f"{path}[0].{key}")
    return window


def replace_windows(windows: Any, window: dict[str, Any]) -> None:
    """Those of the template stay if the row gives none."""
    if window:
        del windows[:]
        windows.add(**window)
