"""Windows and breaks"""

from typing import Any

from shiproute.core.request.defects import Defect, RequestFault
from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import BreakRequest, Vehicle
from shiproute.core.request.windows import Window
from shiproute.core.rules.faults import Seconds, Time, differs
from shiproute.core.rules.registry import RequestFaults, request_rule
from shiproute.core.rules.request.window_lists import window_lists

_SOFT_FIELDS = (
    "soft_start_time",
    "soft_end_time",
    "cost_per_hour_before_soft_start_time",
    "cost_per_hour_after_soft_end_time",
)
_LISTS = {
    "timeWindows": "time_windows",
    "startTimeWindows": "start_time_windows",
    "endTimeWindows": "end_time_windows",
}


@request_rule()
def request_window(model: Model) -> RequestFaults:
    """No window ends before it starts, and the windows of a list are in order and apart.

    A soft bound lies inside its hard one and comes with its price, and only a lone window may have
    one. A window that starts as it ends is fine, and so is a price of zero with no bound.
    """
    has_soft = not model.fields.isdisjoint(_SOFT_FIELDS)
    for holder, field, windows in window_lists(model):
        first = windows[0]
        if not has_soft and len(windows) == 1 and (first.start or 0) <= (first.end or 0):
            continue
        path = f"{holder.path}.{field}"
        defect = Defect.VEHICLE_WINDOWS if isinstance(holder, Vehicle) else Defect.VISIT_WINDOWS
        inverted = [
            fault
            for position, window in enumerate(windows)
            for fault in _inversion(window, 2805, f"{path}[{position}]", defect)
        ]
        yield from inverted or _overlaps(windows, path, model)
        for position, message in enumerate(
            getattr(holder.message, _LISTS[field]) if has_soft else ()
        ):
            yield from _soft_bounds(windows[position], message, f"{path}[{position}]", len(windows))
    for vehicle in model.vehicles if "break_requests" in model.fields else ():
        for position, request in enumerate(vehicle.break_requests):
            path = f"{vehicle.path}.breakRule.breakRequests[{position}]"
            yield from _inversion(request, 4805, path, Defect.BREAKS)


def _inversion(
    window: Window | BreakRequest, code: int, path: str, defect: Defect
) -> RequestFaults:
    if window.start is not None and window.end is not None and window.end < window.start:
        start, end = Time(window.start), Time(window.end)
        message = f"a window ends at {end}, {Seconds(start - end)} before it starts at {start}"
        fix = "Swap the two, or if it runs past midnight give the end the next day's date."
        yield RequestFault(code, path, message, fix, end, start, defect)


def _overlaps(windows: list[Window], path: str, model: Model) -> RequestFaults:
    for position in range(1, len(windows)):
        closes, opens = windows[position - 1].end, windows[position].start
        end = Time(model.end if closes is None else closes)
        start = Time(model.start if opens is None else opens)
        if start <= end and (closes is not None or model.end >= model.start):
            when = "just as" if start == end else f"{Seconds(end - start)} before"
            message = f"window {position} opens at {start}, {when} the one ahead closes at {end}"
            fix = "List the windows in time order, and merge those that overlap or touch."
            yield RequestFault(2812, f"{path}[{position}]", message, fix, start, end)
            return


def _soft_bounds(window: Window, message: Any, path: str, listed: int) -> RequestFaults:
    early = window.soft_start, window.start, "cost_per_hour_before_soft_start_time"
    late = window.soft_end, window.end, "cost_per_hour_after_soft_end_time"
    for (soft, hard, field), side, sign, (no_bound, no_price, beyond, several) in (
        (early, "Start", -1, (2808, 2810, 2813, 2817)),
        (late, "End", 1, (2809, 2811, 2816, 2818)),
    ):
        price, bound = message.DESCRIPTOR.fields_by_name[field].json_name, f"soft{side}Time"
        here, both = f"{path}.{bound}", f"Give both {bound} and {price}, or neither."
        if soft is None:
            if amount := getattr(message, field):
                text = f"a window has {price}, but no {bound}"
                yield RequestFault(no_bound, f"{path}.{price}", text, both, amount)
        elif listed > 1:
            text = f"a window has {bound}, but is one of {listed}"
            fix = "Keep one window, or make each an alternative visit of its own."
            # The reference bars only the soft end, but Google has a code for both.
            yield RequestFault(several, here, text, fix, listed, 1).doubted(side == "Start")
        elif not message.HasField(field):
            yield RequestFault(no_price, here, f"a window has {bound}, but no {price}", both)
        elif hard is not None and (soft - hard) * sign > 0:
            actual, expected = Time(soft), Time(hard)
            text = f"{bound} is {actual}, {differs(actual, expected)} than the hard {expected}"
            yield RequestFault(beyond, here, text, "Move it inside the window.", actual, expected)


@request_rule()
def request_break(model: Model) -> RequestFaults:
    """Each break has a window and a length, and the breaks can be taken in the order listed.

    A frequency constraint has both of its durations. One with no break request is a warning.
    """
    for vehicle in model.vehicles if "break_rule" in model.fields else ():
        rule, path = vehicle.message.break_rule, f"{vehicle.path}.breakRule"
        if rule.frequency_constraints and not rule.break_requests:
            message = "the break rule has a frequency, but no break to take"
            fix = "List each break in breakRequests: a frequency adds none."
            yield RequestFault(4800, path, message, fix).doubted()
        for position, request in enumerate(rule.break_requests):
            needed = {"min_duration": 4801, "earliest_start_time": 4802, "latest_start_time": 4803}
            here = f"{path}.breakRequests[{position}]"
            yield from _required(request, here, needed, ("min_duration", 4804))
        for position, frequency in enumerate(rule.frequency_constraints):
            needed = {"max_inter_break_duration": 4814, "min_break_duration": 4815}
            here = f"{path}.frequencyConstraints[{position}]"
            yield from _required(frequency, here, needed, ("max_inter_break_duration", 4809))
        yield from _unschedulable(vehicle)


def _required(
    message: Any, path: str, codes: dict[str, int], positive: tuple[str, int]
) -> RequestFaults:
    for field, code in codes.items():
        key = message.DESCRIPTOR.fields_by_name[field].json_name
        if not message.HasField(field):
            yield RequestFault(code, f"{path}.{key}", f"its break rule lacks a {key}", "Set it.")
        elif field == positive[0] and not getattr(message, field).ByteSize():
            text, fix = f"{key} is 0s, but must be positive", "Set it, or remove the entry."
            yield RequestFault(positive[1], f"{path}.{key}", text, fix, Seconds(0), Seconds(1))


def _unschedulable(vehicle: Vehicle) -> RequestFaults:
    free = 0
    for position, (start, end, shortest) in enumerate(vehicle.break_requests):
        if start is None or end is None or end < start:
            return
        if free > end:
            yield RequestFault(
                4808,
                f"{vehicle.path}.breakRule.breakRequests[{position}]",
                f"break {position} must start by {Time(end)}, but those listed ahead of it last "
                f"until {Time(free)} at the least",
                "List the breaks in the order they are taken, with room for each.",
                Time(end),
                Time(free),
            )
            return
        free = max(free, start) + shortest
