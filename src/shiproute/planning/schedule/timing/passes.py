"""What a pass or two along a route can tell, with no solver."""

from collections.abc import Iterator
from typing import NamedTuple

from shiproute.model.model import Model
from shiproute.model.windows import Window, first_open, last_open
from shiproute.planning.schedule.itinerary import Itinerary, Timing


class Bounds(NamedTuple):
    """For each event. No timing that keeps the windows lies outside them."""

    earliest: list[int]
    latest: list[int]

    @property
    def are_met(self) -> bool:
        return all(map(int.__le__, self.earliest, self.latest))


def earliest_times(itinerary: Itinerary, start: int) -> list[int]:
    times, time, fixed = [], start, itinerary.fixed_times
    for event, (windows, gap) in enumerate(
        zip(itinerary.windows, [0, *itinerary.gaps], strict=True)
    ):
        time = first_open(windows, max(time + gap, fixed.get(event, 0)) if fixed else time + gap)
        times.append(time)
    return times


def latest_times(itinerary: Itinerary, end: int) -> list[int]:
    times, time, fixed = [], end, itinerary.fixed_times
    gaps = [*itinerary.gaps, 0]
    for event in reversed(range(len(gaps))):
        time -= gaps[event]
        time = last_open(itinerary.windows[event], min(time, fixed.get(event, time)))
        times.append(time)
    return times[::-1]


def bounds(itinerary: Itinerary, model: Model) -> Bounds:
    return Bounds(earliest_times(itinerary, model.start), latest_times(itinerary, model.end))


def can_keep_windows(itinerary: Itinerary, model: Model) -> bool:
    """Whether the windows of its events and of its breaks can all be kept, other limits aside."""
    latest, breaks = latest_times(itinerary, model.end), itinerary.order.vehicle.break_requests

    def rests(taken: int, free: int) -> Iterator[tuple[int, int, int]]:
        """For each further number of breaks: the count then, their end and their length."""
        length = 0
        yield taken, free, length
        for start, end, shortest in breaks[taken:]:
            if end is not None and free > end:
                return
            taken, free, length = taken + 1, max(free, start or 0) + shortest, length + shortest
            yield taken, free, length

    # By the number of breaks taken: the earliest time of the event. Earlier is never worse.
    times, stay = {0: model.start}, 0
    for event, (gap, delay) in enumerate(
        zip([0, *itinerary.gaps], [0, *itinerary.delays], strict=True)
    ):
        reached: dict[int, int] = {}
        for before, time in times.items():
            for taken, free, length in rests(before, time + stay):
                arrival = max(
                    time + gap + length, free + delay, itinerary.fixed_times.get(event, 0)
                )
                arrival = first_open(itinerary.windows[event], arrival)
                if arrival <= min(latest[event], reached.get(taken, arrival)):
                    reached[taken] = arrival
        times, stay = reached, itinerary.durations[event]
    return any(
        taken == len(breaks)
        for before, time in times.items()
        for taken, _, _ in rests(before, time)
    )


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
    start = min(limits.latest[0], limits.earliest[-1] - sum(itinerary.gaps))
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


def _is_paid_for(window: Window, time: int) -> bool:
    is_early = window.cost_per_early_hour and time < (window.soft_start or 0)
    is_late = window.cost_per_late_hour and window.soft_end is not None and time > window.soft_end
    return bool(is_early or is_late)
