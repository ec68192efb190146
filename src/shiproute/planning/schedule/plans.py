"""From an order of visits to a whole plan."""

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import OnNotice, ShiprouteWarning
from shiproute.codec.document_kinds import Solution
from shiproute.planning.orders.orders import Order, read_orders
from shiproute.planning.schedule.assemble import lone_route, whole_response
from shiproute.planning.schedule.itinerary import Itinerary, Timing, itineraries
from shiproute.planning.schedule.route_travel import announce_travel, fetch_roads
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.schedule.timing.choose import SOLVER_SECONDS, choose_times


def schedule_solution(solution: Solution, scenario: Scenario, notify: OnNotice) -> Solution:
    orders = read_orders(solution, scenario.model, notify, scenario.earlier)
    if isinstance(solution, OptimizeToursResponse):
        return schedule_orders(orders, scenario, notify, solution)
    timed = _timed(orders, scenario, False, notify)
    return lone_route(scenario, orders[0].message or solution, orders[0].vehicle, timed, notify)


def schedule_orders(
    orders: list[Order],
    scenario: Scenario,
    notify: OnNotice,
    original: OptimizeToursResponse | None = None,
    seconds: float = SOLVER_SECONDS,
) -> OptimizeToursResponse:
    given = {order.vehicle: order for order in orders}
    fleet = [given.get(vehicle) or Order(vehicle, []) for vehicle in scenario.model.vehicles]
    timed = _timed(fleet, scenario, True, notify, seconds)
    return whole_response(scenario, timed, notify, original)


def _timed(
    orders: list[Order],
    scenario: Scenario,
    is_whole: bool,
    notify: OnNotice,
    seconds: float = SOLVER_SECONDS,
) -> list[tuple[Itinerary, Timing]]:
    fetch_roads(orders := [order for order in orders if order.is_driven], scenario)
    routes = itineraries(orders, scenario)
    announce_travel(routes, scenario, notify)
    timed = choose_times(routes, scenario.model, is_whole, seconds)
    if not timed.is_proven:
        notify(ShiprouteWarning("the solver ran out of time, so a better timing may exist"))
    return list(zip(routes, timed.timings, strict=True))
