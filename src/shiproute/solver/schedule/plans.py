"""From an order of visits to a whole plan."""

from collections.abc import Callable

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import Info, OnNotice, ShiprouteWarning
from shiproute._support.wording import option
from shiproute._support.words import count, duration
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.request.model import Model
from shiproute.solver.problem.itinerary import Itinerary, Timing, itineraries
from shiproute.solver.problem.legs.fetching import announce_travel, fetch_roads
from shiproute.solver.problem.order import Order, StatedTimes, read_orders, stated_in
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.assemble import lone_route, whole_response
from shiproute.solver.schedule.timing.choose import SOLVER_SECONDS, Timed, choose_times
from shiproute.solver.schedule.timing.promises import keep_times, prefer_times

_TIMERS: dict[StatedTimes, Callable[[list[Itinerary], Model, bool, float], Timed]] = {
    "keep": keep_times,
    "prefer": prefer_times,
    "ignore": choose_times,
}


def schedule_solution(
    solution: RouteOrResponse, scenario: Scenario, notify: OnNotice, stated_times: StatedTimes
) -> RouteOrResponse:
    orders = [
        order._replace(stated=stated_in(order.message) if order.message else None)
        for order in read_orders(solution, scenario.model, notify, scenario.earlier)
    ]
    if isinstance(solution, OptimizeToursResponse):
        return schedule_orders(orders, scenario, notify, solution, stated_times=stated_times)
    timed = timed_orders(orders, scenario, False, notify, SOLVER_SECONDS, stated_times)
    return lone_route(scenario, orders[0].message or solution, orders[0].vehicle, timed, notify)


def schedule_orders(
    orders: list[Order],
    scenario: Scenario,
    notify: OnNotice,
    original: OptimizeToursResponse | None = None,
    seconds: float = SOLVER_SECONDS,
    stated_times: StatedTimes = "ignore",
) -> OptimizeToursResponse:
    given = {order.vehicle: order for order in orders}
    fleet = [given.get(vehicle) or Order(vehicle, []) for vehicle in scenario.model.vehicles]
    timed = timed_orders(fleet, scenario, True, notify, seconds, stated_times)
    return whole_response(scenario, timed, notify, original)


def timed_orders(
    orders: list[Order],
    scenario: Scenario,
    is_whole: bool,
    notify: OnNotice,
    seconds: float,
    stated_times: StatedTimes,
) -> list[tuple[Itinerary, Timing]]:
    fetch_roads(orders := [order for order in orders if order.is_driven], scenario)
    routes = itineraries(orders, scenario)
    announce_travel(routes, scenario, notify)
    timed = _TIMERS[stated_times](routes, scenario.model, is_whole, seconds)
    if not timed.is_proven:
        notify(ShiprouteWarning("the solver ran out of time, so a better timing may exist"))
    _announce_moves(orders, timed.timings, stated_times, notify)
    return list(zip(routes, timed.timings, strict=True))


def _announce_moves(
    orders: list[Order], timings: list[Timing], stated_times: StatedTimes, notify: OnNotice
) -> None:
    of_stops: list[int] = []
    others: list[int] = []
    for order, timing in zip(orders, timings, strict=True):
        times, breaks, _ = order.stated or ({}, [], False)
        for event, time in times.items():
            if shift := abs(timing.times[event] - time):
                (of_stops if 0 < event <= len(order.stops) else others).append(shift)
        pairs = zip(breaks, timing.breaks, strict=False)
        others += [abs(new - old) for (old, _), (new, _) in pairs if new != old]
    if not (shifts := of_stops + others):
        return
    cause = f"{count(len(shifts), 'stated time')} moved, by up to {duration(max(shifts))}"
    if others:
        cause += f": {len(of_stops):,} of stops, and {len(others):,} of starts, ends and breaks"
    fix = (
        ""
        if stated_times == "keep"
        else f"With {option('keep_times')} they move as little as possible"
    )
    notify(Info(cause, fix=fix))
