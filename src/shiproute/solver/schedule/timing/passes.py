"""What a pass or two along a route can tell, with no solver."""

import math
from typing import NamedTuple

from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import BreakRequest
from shiproute.core.request.windows import Window, first_open, last_open
from shiproute.solver.problem.itinerary import Itinerary, Timing


class Bounds(NamedTuple):
    """For each event. No timing that keeps the windows lies outside them."""

    earliest: list[int]
    latest: list[int]

    @property
    def are_met(self) -> bool:
        return all(map(int.__le__, self.earliest, self.latest))


def earliest_times(itinerary: Itinerary, start: int) -> list[int]:
    times, time, fixed = [], start, itinerary.fixed_times
    for event, (windows, min_lag) in enumerate(
        zip(itinerary.windows, [0, *itinerary.min_lags], strict=True)
    ):
        time = first_open(
            windows, max(time + min_lag, fixed.get(event, 0)) if fixed else time + min_lag
        )
        times.append(time)
    return times


def latest_times(itinerary: Itinerary, end: int) -> list[int]:
    times, time, fixed = [], end, itinerary.fixed_times
    min_lags = [*itinerary.min_lags, 0]
    for event in reversed(range(len(min_lags))):
        time -= min_lags[event]
        time = last_open(itinerary.windows[event], min(time, fixed.get(event, time)))
        times.append(time)
    return times[::-1]


def bounds(itinerary: Itinerary, model: Model) -> Bounds:
    return Bounds(earliest_times(itinerary, model.start), latest_times(itinerary, model.end))


def spans_of(windows: list[Window], model: Model, fixed: int | None) -> list[tuple[int, int]]:
    """When an event may be, from an opening to a close. There is always one, if only empty."""
    first, last = model.start, model.end
    if fixed is not None:
        first, last = max(first, fixed), min(last, fixed)
    spans = [
        (max(each.start or 0, first), last if each.end is None else min(each.end, last))
        for each in windows
    ] or [(first, last)]
    return [span for span in spans if span[0] <= span[1]] or spans[:1]


def can_keep_windows(itinerary: Itinerary, model: Model) -> bool:
    """Whether the windows of its events and of its breaks can all be kept, other limits aside."""
    breaks = itinerary.break_requests
    # For each number of breaks taken, the earliest time of the event in hand.
    earliest: dict[int, float] = {0: model.start}
    moves = zip(
        [0, *itinerary.durations], [0, *itinerary.min_lags], [0, *itinerary.delays], strict=False
    )
    for event, (service_time, min_lag, delay) in enumerate(moves):
        spans = spans_of(itinerary.windows[event], model, itinerary.fixed_times.get(event))
        reached: dict[int, float] = {}
        for taken, time in earliest.items():
            for more, (free, rested) in enumerate(
                _in_a_row(breaks[taken:], time + service_time), taken
            ):
                ready = max(time + min_lag + rested, free + delay)
                for opens, closes in spans:
                    if max(ready, opens) <= closes:
                        reached[more] = min(reached.get(more, math.inf), max(ready, opens))
        earliest = reached
    return any(
        len(_in_a_row(breaks[taken:], time)) > len(breaks) - taken
        for taken, time in earliest.items()
    )


def _in_a_row(breaks: list[BreakRequest], free: float) -> list[tuple[float, int]]:
    """After none of them, and after each that is in time: when it ends, and their total length."""
    ends = [(free, 0)]
    for earliest, latest, length in breaks:
        start = max(ends[-1][0], earliest or 0)
        if latest is not None and start > latest:
            break
        ends.append((start + length, ends[-1][1] + length))
    return ends


def shortest_timing(itinerary: Itinerary, model: Model) -> Timing | None:
    """The shortest and then earliest timing, if it is sure to be the cheapest too.

    Every price of a route's length grows with it, so that holds where no soft window is paid for.
    """
    vehicle, limits = itinerary.order.vehicle, bounds(itinerary, model)
    if vehicle.break_requests or not limits.are_met:
        return None
    if any(len(windows) > 1 for windows in itinerary.windows):
        return None
    # With no wait the route is as short as can be; else it starts as late as it may.
    start = min(limits.latest[0], limits.earliest[-1] - sum(itinerary.min_lags))
    times = earliest_times(itinerary, start) if start > limits.earliest[0] else limits.earliest
    longest = [
        vehicle.route_duration.hard,
        *(each.longest_gap for each in vehicle.break_frequencies),
    ]
    if any(limit is not None and times[-1] - times[0] > limit for limit in longest):
        return None
    if any(times[ride.second] - times[ride.first] > ride.longest for ride in itinerary.rides):
        return None
    if not model.fields.isdisjoint(("soft_start_time", "soft_end_time")):
        for time, windows in zip(times, itinerary.windows, strict=True):
            if any(_is_paid_for(window, time) for window in windows):
                return None
    return Timing(times, [])


def late_timing(itinerary: Itinerary, model: Model) -> Timing | None:
    """With all as early as it may be, if lateness is the only way in which its times can miss."""
    vehicle = itinerary.order.vehicle
    if vehicle.break_requests or vehicle.break_frequencies or itinerary.rides or model.precedences:
        return None
    if vehicle.route_duration.hard is not None or any(each[1:] for each in itinerary.windows):
        return None
    return Timing(earliest_times(itinerary, model.start), [])


def _is_paid_for(window: Window, time: int) -> bool:
    is_early = window.cost_per_early_hour and time < (window.soft_start or 0)
    is_late = window.cost_per_late_hour and window.soft_end is not None and time > window.soft_end
    return bool(is_early or is_late)
