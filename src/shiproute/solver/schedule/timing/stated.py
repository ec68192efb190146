"""Whether the times that a route states can stand as they are."""

import time
from dataclasses import replace
from itertools import pairwise

from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import BreakRequest
from shiproute.core.travel.trip import NO_TRIP
from shiproute.solver.problem.itinerary import Itinerary, Timing
from shiproute.solver.schedule.timing.choose import cheapest_times
from shiproute.solver.schedule.timing.passes import bounds
from shiproute.solver.schedule.timing.program import OutOfTime


def as_stated(route: Itinerary, model: Model) -> Timing | None:
    """For a route that states all its times, and can be driven by them."""
    stated = route.order.stated
    if not stated or len(stated.times) < len(route.windows):
        return None
    timing = Timing([stated.times[event] for event in range(len(route.windows))], stated.breaks)
    if is_squeezed_by_traffic(route, timing, model):
        return timing
    if not can_be_driven(route, timing) or _is_idle_at_an_open_end(route, timing):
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


def can_be_driven(route: Itinerary, timing: Timing) -> bool:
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
    openings = [at for each in route.windows[-1] for at in (each.start, each.soft_start)]
    rests = [start + length + route.delays[-1] for start, length in timing.breaks]
    return end not in (*openings, *rests, *route.fixed_times.values())


def own_times(route: Itinerary) -> dict[int, int]:
    """The stated times, by event. A start or an end with no place has no time of its own."""
    last, stated = len(route.windows) - 1, route.order.stated
    unplaced = {event for event, leg in ((0, 0), (last, -1)) if route.trips[leg] is NO_TRIP}
    return {n: each for n, each in stated.times.items() if n not in unplaced} if stated else {}


def own_breaks(route: Itinerary) -> list[tuple[int, int]]:
    """The stated breaks, if there is one for each that is asked for."""
    breaks = route.order.stated.breaks if route.order.stated else []
    return breaks if len(breaks) == len(route.break_requests) else []


def holding_timing(route: Itinerary, model: Model, seconds: float) -> Timing | None:
    """The cheapest timing with all the stated times, if they keep the route's own constraints."""
    whole = as_stated(route, model)
    if whole and is_squeezed_by_traffic(route, whole, model):
        return whole
    times, vehicle = (
        dict(enumerate(whole.times)) if whole else own_times(route),
        route.order.vehicle,
    )
    if not times or any(times.get(n, fixed) != fixed for n, fixed in route.fixed_times.items()):
        return None
    pinned = replace(route, fixed_times=route.fixed_times | times)
    if breaks := own_breaks(route):
        if not all(map(_allows, route.break_requests, breaks)):
            return None
        pinned.break_requests = [BreakRequest(start, start, length) for start, length in breaks]
    if not bounds(pinned, model).are_met:
        return None
    if whole and not vehicle.break_frequencies:
        longest, times = vehicle.route_duration.hard, pinned.fixed_times
        is_short = longest is None or whole.times[-1] - whole.times[0] <= longest
        are_rides_short = all(times[r.second] - times[r.first] <= r.lenient for r in route.rides)
        return whole if is_short and are_rides_short else None
    try:
        timed = cheapest_times([pinned], model, 0, time.monotonic() + seconds)
    except OutOfTime:
        return None
    return timed and timed.timings[0]


def _allows(request: BreakRequest, stated: tuple[int, int]) -> bool:
    (earliest, latest, shortest), (start, length) = request, stated
    return (earliest or 0) <= start and (latest is None or start <= latest) and length >= shortest
