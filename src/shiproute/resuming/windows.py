"""Time windows and breaks: the past is kept as it was, and nothing else may fall into it."""

from typing import Any

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.vehicle_pb2 import Vehicle


def open_at(windows: Any, at: int) -> bool:
    """Makes them open no earlier. If all have closed by then, it leaves them and gives False."""
    closed = sum(each.HasField("end_time") and each.end_time.seconds < at for each in windows)
    if windows and closed == len(windows):
        return False
    del windows[:closed]
    first = windows[0] if windows else windows.add()
    if first.start_time.seconds < at:
        first.start_time.FromSeconds(at)
    if first.HasField("soft_start_time") and first.soft_start_time.seconds < at:
        first.ClearField("soft_start_time")
        first.ClearField("cost_per_hour_before_soft_start_time")
    if first.HasField("soft_end_time") and first.soft_end_time.seconds < at:
        first.soft_end_time.FromSeconds(at)
    return True


def admit(windows: Any, time: int) -> bool:
    """Takes the windows away if none holds that time, and tells whether it did."""
    for each in windows:
        if each.start_time.seconds <= time and not 0 < each.end_time.seconds < time:
            return False
    had_windows = bool(windows)
    del windows[:]
    return had_windows


def fix_past_breaks(vehicle: Vehicle, taken: list[ShipmentRoute.Break], at: int) -> None:
    """`taken` has the plan's breaks, which may be more than were requested."""
    if not vehicle.HasField("break_rule"):
        return
    requests = vehicle.break_rule.break_requests
    # The earliest start, the latest start and the length of each.
    past: list[tuple[int, int, int]] = []
    left = [
        (r.earliest_start_time.seconds, r.latest_start_time.seconds, r.min_duration.seconds)
        for r in requests
    ]
    for start, length in ((each.start_time.seconds, each.duration.seconds) for each in taken):
        if start < at:
            past.append((start, start, length))
            if left and (
                len(taken) == len(requests) or (left[0][0] <= start and left[0][2] <= length)
            ):
                del left[0]
    later = [
        (max(earliest, at), latest, length) for earliest, latest, length in left if latest >= at
    ]
    del requests[:]
    for earliest, latest, length in (*past, *later):
        requests.add(
            earliest_start_time={"seconds": earliest},
            latest_start_time={"seconds": latest},
            min_duration={"seconds": length},
        )
    drop_empty_break_rule(vehicle)


def drop_empty_break_rule(vehicle: Vehicle) -> None:
    if not vehicle.break_rule.ByteSize():
        vehicle.ClearField("break_rule")
