"""Timing with `keep_times`: the stated times move as little as possible, and cost comes second."""

import math
from dataclasses import replace
from itertools import count, pairwise

from shiproute.model.model import Model
from shiproute.model.vehicles import BreakRequest
from shiproute.model.windows import Window, nearest_window
from shiproute.planning.itinerary import Itinerary, Timing
from shiproute.planning.schedule.timing.choose import (
    Timed,
    keeps_links,
    tied_groups,
    time_group,
)
from shiproute.planning.schedule.timing.formulation import Strictness
from shiproute.planning.schedule.timing.isotonic import Hinge, can_be_regressed, nearest_times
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
            timed = time_group(group, model, span_price, seconds, Strictness.ELASTIC, ends)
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
    return stated == [
        (a + service_time, b - a - service_time, trip.seconds)
        for (a, b), service_time, trip in moves
    ]


def _can_be_driven(route: Itinerary, timing: Timing) -> bool:
    """Whether each visit, leg and break has its full time. Windows and limits are not looked at."""
    times, requests = timing.times, route.break_requests
    if len(timing.breaks) != len(requests):
        return False
    spare = [
        after - before - min_lag
        for (before, after), min_lag in zip(pairwise(times), route.min_lags, strict=True)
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
    if route.trips[-1] is not NO_TRIP or end - last <= route.min_lags[-1]:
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
        fits = all(times[n] + route.min_lags[n] <= times[n + 1] for n in range(1, last - 1))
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
    if vehicle.break_frequencies or not can_be_regressed(route):
        return None
    if not (times := nearest_times(route, model, [])):
        return None
    relaxed = Timing(times, route.promised_breaks)
    if not (
        timing := relaxed if _can_be_driven(route, relaxed) else _around_the_break(route, model)
    ):
        return None
    times = timing.times
    if (longest := vehicle.route_duration.hard) is not None and times[-1] - times[0] > longest:
        return None
    if any(times[ride.second] - times[ride.first] > ride.longest for ride in route.rides):
        return None
    if route.is_a_record and any(times[n] != time for n, time in route.promised_times.items()):
        return None
    return timing


def _around_the_break(route: Itinerary, model: Model) -> Timing | None:
    """For a route with one break: the best of its positions, unless two are equally good."""
    lengths = [length for _, length in route.promised_breaks]
    if len(lengths) != 1 or lengths[0] != route.break_requests[0].shortest:
        return None
    promised, start = route.promised_times, route.promised_breaks[0][0]
    # The break stays as promised if the events around it keep to these.
    around = [_hinges(route, following, start) for following in range(len(route.windows) + 1)]
    lower_bounds = [
        sum(max(side * (promised.get(event, time) - time), 0) for event, side, time in hinges)
        for hinges in around
    ]
    least, best = math.inf, list[Timing]()
    for lower_bound, following in sorted(zip(lower_bounds, count())):
        if lower_bound > least:
            break
        if timing := _with_the_break_before(route, model, following, around[following]):
            moved = sum(abs(timing.times[event] - time) for event, time in promised.items())
            moved += abs(timing.breaks[0][0] - start)
            if moved <= least:
                least, best = moved, [timing, *best * (moved == least)]
    return best[0] if len(best) == 1 else None


def _hinges(route: Itinerary, following: int, start: int) -> list[Hinge]:
    """What a break at `start` asks of the event before it and of the one that follows."""
    hinges = []
    if following:
        hinges.append(Hinge(following - 1, 1, start - route.durations[following - 1]))
    if following < len(route.windows):
        lead = route.break_requests[0].shortest + (route.delays[following - 1] if following else 0)
        hinges.append(Hinge(following, -1, start + lead))
    return hinges


def _with_the_break_before(
    route: Itinerary, model: Model, following: int, hinges: list[Hinge]
) -> Timing | None:
    [(earliest, latest, length)], start = route.break_requests, route.promised_breaks[0][0]
    min_lags, windows = route.min_lags[:], route.windows[:]
    if len(hinges) == 2:
        min_lags[following - 1] += length
    for event, side, time in hinges:
        [window] = windows[event] or [Window(None, None, None, None, 0, 0)]
        if side < 0:
            opens = time - start + max(earliest or 0, model.start)
            window = replace(window, start=max(window.start or 0, opens))
        elif latest is not None:
            closes = time - start + latest
            window = replace(window, end=closes if window.end is None else min(window.end, closes))
        if window.end is not None and window.end < (window.start or 0):
            return None
        windows[event] = [window]
    if not (
        times := nearest_times(replace(route, min_lags=min_lags, windows=windows), model, hinges)
    ):
        return None
    shift = sum(side * max(side * (times[event] - time), 0) for event, side, time in hinges)
    return Timing(times, [(start + shift, length)])
