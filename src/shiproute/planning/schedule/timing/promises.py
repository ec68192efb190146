"""Timing with `keep_times`: the stated times move as little as possible, and cost comes second."""

from dataclasses import replace
from itertools import pairwise

from shiproute.model.model import Model
from shiproute.model.vehicles import BreakRequest
from shiproute.model.windows import Window, nearest_window
from shiproute.planning.schedule.itinerary import Itinerary, Timing
from shiproute.planning.schedule.timing.choose import (
    Timed,
    keeps_links,
    tied_groups,
    time_somehow,
)
from shiproute.planning.schedule.timing.formulation import Strictness
from shiproute.planning.schedule.timing.isotonic import nearest_timing
from shiproute.travel.trip import NO_TRIP


def keep_times(routes: list[Itinerary], model: Model, is_whole: bool, seconds: float) -> Timed:
    span_price = model.cost_per_global_hour if is_whole else 0
    timings: dict[int, Timing] = {}
    open_groups: list[list[int]] = []
    for positions in tied_groups([route.order for route in routes], model):
        group = [routes[position] for position in positions]
        stated = [timing for route in group if (timing := _as_stated(route, model))]
        if len(stated) == len(group):
            timings.update(zip(positions, stated, strict=True))
        else:
            open_groups.append(positions)
    # The price of the plan's duration ties the other routes to each other, and to these ends.
    ends = [each.times[event] for each in timings.values() for event in (0, -1)]
    if span_price and open_groups:
        open_groups = [[position for positions in open_groups for position in positions]]
    is_proven = True
    for positions in open_groups:
        group = [_with_promises(routes[position]) for position in positions]
        quick = [] if span_price else [t for route in group if (t := _quickly(route, model))]
        if len(quick) < len(group) or not keeps_links(group, quick, model):
            timed = time_somehow(group, model, span_price, seconds, Strictness.ELASTIC, ends)
            quick, is_proven = timed.timings, is_proven and timed.is_proven
        timings.update(zip(positions, quick, strict=True))
    return Timed([timings[position] for position in range(len(routes))], is_proven)


def _as_stated(route: Itinerary, model: Model) -> Timing | None:
    """For a route that states all its times, and can be driven by them."""
    stated = route.order.stated
    if not stated or len(stated.times) < len(route.windows):
        return None
    timing = Timing([stated.times[event] for event in range(len(route.windows))], stated.breaks)
    if is_squeezed_by_traffic(route, timing, model):
        return timing
    if not _can_be_driven(route, timing) or _is_idle_at_an_open_end(route, timing):
        return None
    return timing


def is_squeezed_by_traffic(route: Itinerary, timing: Timing, model: Model) -> bool:
    """Whether it is an untouched route that Google has flagged as not fitting the traffic."""
    message = route.order.message
    if not (message and message.has_traffic_infeasibilities and model.considers_traffic):
        return False
    stated = [
        (leg.start_time.seconds, leg.total_duration.seconds, leg.travel_duration.seconds)
        for leg in message.transitions
    ]
    moves = zip(pairwise(timing.times), route.durations, route.trips, strict=False)
    return stated == [(a + stay, b - a - stay, trip.seconds) for (a, b), stay, trip in moves]


def _can_be_driven(route: Itinerary, timing: Timing) -> bool:
    """Whether each visit, leg and break has its full time. Windows and limits are not looked at."""
    times, requests = timing.times, route.break_requests
    if len(timing.breaks) != len(requests):
        return False
    spare = [
        after - before - gap
        for (before, after), gap in zip(pairwise(times), route.gaps, strict=True)
    ]
    free_from = None
    for (start, length), request in zip(timing.breaks, requests, strict=True):
        if length < request.shortest or (free_from is not None and start < free_from):
            return False
        free_from = start + length
        following = next((n for n, each in enumerate(times) if each >= free_from), len(times))
        if following and start < times[following - 1] + route.durations[following - 1]:
            return False
        if 0 < following < len(times):
            spare[following - 1] -= length
            if free_from + route.delays[following - 1] > times[following]:
                return False
    return min(spare) >= 0


def _is_idle_at_an_open_end(route: Itinerary, timing: Timing) -> bool:
    """As it is when the last stop was taken off a route that ends at its last stop."""
    last, end = timing.times[-2:]
    if route.trips[-1] is not NO_TRIP or end - last <= route.gaps[-1]:
        return False
    openings = [time for each in route.windows[-1] for time in (each.start, each.soft_start)]
    rests = [start + length + route.delays[-1] for start, length in timing.breaks]
    return end not in (*openings, *rests, *route.fixed_times.values())


def _with_promises(route: Itinerary) -> Itinerary:
    """A stated time outside its window is taken as meant, so that window is widened to hold it."""
    if not (stated := route.order.stated):
        return route
    last = len(route.windows) - 1
    # With no start or end location, that event has no time of its own.
    unplaced = {event for event, leg in ((0, 0), (last, -1)) if route.trips[leg] is NO_TRIP}
    times = {event: time for event, time in stated.times.items() if event not in unplaced}
    windows = [
        _widened(own, times[event]) if event in times else own
        for event, own in enumerate(route.windows)
    ]
    promised = replace(route, windows=windows, promised_times=times)
    if len(stated.breaks) == len(route.break_requests):
        promised.promised_breaks = stated.breaks
        promised.break_requests = list(map(_widened_break, route.break_requests, stated.breaks))
    visits = [times.get(event) for event in range(1, last)]
    if None not in visits and 0 not in stated.times:
        fits = all(times[n] + route.gaps[n] <= times[n + 1] for n in range(1, last - 1))
        promised.is_a_record = stated.is_unedited or (fits and windows != route.windows)
    return promised


def _widened(windows: list[Window], time: int) -> list[Window]:
    if not windows or not (miss := windows[index := nearest_window(windows, time)].miss(time)):
        return windows
    wider = replace(windows[index], end=time) if miss > 0 else replace(windows[index], start=time)
    return [*windows[:index], wider, *windows[index + 1 :]]


def _widened_break(request: BreakRequest, stated: tuple[int, int]) -> BreakRequest:
    earliest, latest, _ = request
    return request._replace(
        start=earliest and min(earliest, stated[0]),
        end=None if latest is None else max(latest, stated[0]),
    )


def _quickly(route: Itinerary, model: Model) -> Timing | None:
    """With no MIP: the best timing under fewer constraints, if it happens to keep the rest."""
    vehicle = route.order.vehicle
    if vehicle.break_frequencies or not (times := nearest_timing(route, model)):
        return None
    timing = Timing(times, route.promised_breaks)
    if (longest := vehicle.route_duration.hard) is not None and times[-1] - times[0] > longest:
        return None
    if any(times[ride.second] - times[ride.first] > ride.longest for ride in route.rides):
        return None
    if route.is_a_record and any(times[n] != time for n, time in route.promised_times.items()):
        return None
    return timing if _can_be_driven(route, timing) else None
