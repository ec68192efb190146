"""Timing that heeds the times which the input states."""

import math
from dataclasses import replace
from itertools import count

from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import BreakRequest
from shiproute.core.request.windows import Window, nearest_window
from shiproute.solver.problem.itinerary import Itinerary, Timing
from shiproute.solver.schedule.timing.choose import (
    Timed,
    keeps_links,
    tied_groups,
    time_group,
)
from shiproute.solver.schedule.timing.formulation import Strictness
from shiproute.solver.schedule.timing.isotonic import Hinge, can_be_regressed, nearest_times
from shiproute.solver.schedule.timing.passes import Bounds, bounds
from shiproute.solver.schedule.timing.stated import (
    as_stated,
    can_be_driven,
    holding_timing,
    own_breaks,
    own_times,
)


def keep_times(routes: list[Itinerary], model: Model, is_whole: bool, seconds: float) -> Timed:
    """The stated times move as little as possible, and cost comes second."""
    stated, settled = [as_stated(route, model) for route in routes], dict[int, Timing]()
    for positions in tied_groups([route.order for route in routes], model):
        if len(own := {n: timing for n in positions if (timing := stated[n])}) == len(positions):
            settled |= own
    promised = [each if n in settled else _with_promises(each) for n, each in enumerate(routes)]
    return _time_the_rest(promised, settled, model, is_whole, seconds)


def prefer_times(routes: list[Itinerary], model: Model, is_whole: bool, seconds: float) -> Timed:
    """A route keeps its stated times if they all hold. On any other, they only break ties."""
    holding, settled = (
        [holding_timing(each, model, seconds) for each in routes],
        dict[int, Timing](),
    )
    for positions in tied_groups([route.order for route in routes], model):
        own = {n: timing for n in positions if (timing := holding[n])}
        group = [routes[position] for position in positions]
        if len(own) == len(group) and keeps_links(group, list(own.values()), model):
            settled |= own
    promised = [
        replace(
            route,
            promised_times=own_times(route),
            promised_breaks=own_breaks(route),
            puts_cost_first=not timing,
        )
        for route, timing in zip(routes, holding, strict=True)
    ]
    return _time_the_rest(promised, settled, model, is_whole, seconds)


def _time_the_rest(
    routes: list[Itinerary],
    settled: dict[int, Timing],
    model: Model,
    is_whole: bool,
    seconds: float,
) -> Timed:
    """`settled` holds whole groups of tied routes, by position."""
    span_price, timings = model.cost_per_global_hour if is_whole else 0, dict(settled)
    groups = tied_groups([route.order for route in routes], model)
    open_groups = [positions for positions in groups if positions[0] not in settled]
    # The price of the plan's duration ties the other routes to each other, and to these ends.
    ends = [each.times[event] for each in settled.values() for event in (0, -1) if span_price]
    if span_price and open_groups:
        open_groups = [[position for positions in open_groups for position in positions]]
    is_proven = True
    for positions in open_groups:
        group = [routes[position] for position in positions]
        quick = [] if span_price else [t for route in group if (t := _quickly(route, model))]
        if len(quick) < len(group) or not keeps_links(group, quick, model):
            timed = time_group(group, model, span_price, seconds, Strictness.ELASTIC, ends)
            quick, is_proven = timed.timings, is_proven and timed.is_proven
        timings.update(zip(positions, quick, strict=True))
    return Timed([timings[position] for position in range(len(routes))], is_proven)


def _with_promises(route: Itinerary) -> Itinerary:
    """A stated time outside its window is taken as meant, so that window is widened to hold it."""
    if not (stated := route.order.stated):
        return route
    last, times = len(route.windows) - 1, own_times(route)
    windows = [
        _widened(own, times[event]) if event in times else own
        for event, own in enumerate(route.windows)
    ]
    promised = replace(route, windows=windows, promised_times=times)
    if breaks := own_breaks(route):
        promised.promised_breaks = breaks
        promised.break_requests = list(map(_widened_break, route.break_requests, breaks))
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
    if route.puts_cost_first and (route.break_requests or not route.promised_times):
        return None
    if not (times := nearest_times(route, model, [])):
        return None
    relaxed = Timing(times, route.promised_breaks)
    if not (
        timing := relaxed if can_be_driven(route, relaxed) else _around_the_break(route, model)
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
    least, best, limits = math.inf, list[Timing](), bounds(route, model)
    for lower_bound, following in sorted(zip(lower_bounds, count())):
        if lower_bound > least:
            break
        if not _has_room(route, limits, around[following]):
            continue
        if timing := _with_the_break_before(route, model, following, around[following]):
            moved = sum(abs(timing.times[event] - time) for event, time in promised.items())
            moved += abs(timing.breaks[0][0] - start)
            if moved <= least:
                least, best = moved, [timing, *best * (moved == least)]
    return best[0] if len(best) == 1 else None


def _has_room(route: Itinerary, limits: Bounds, hinges: list[Hinge]) -> bool:
    """Whether the break can be in its window there, as at few positions of a long route."""
    [(earliest, latest, _)], start = route.break_requests, route.promised_breaks[0][0]
    return all(
        limits.latest[event] - time >= (earliest or 0) - start
        if side < 0
        else latest is None or limits.earliest[event] - time <= latest - start
        for event, side, time in hinges
    )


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
