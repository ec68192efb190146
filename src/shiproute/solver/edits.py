"""Puts shipments on vehicles or takes them off, and times the routes that this touches."""

import copy
from typing import NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.errors import OnNotice, ShiprouteError
from shiproute._support.words import count
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.core.request.vehicles import Vehicle
from shiproute.solver.problem.itinerary import Itinerary, Timing
from shiproute.solver.problem.order import Order, StatedTimes, read_orders, stated_in
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.assemble import lone_route, whole_response
from shiproute.solver.schedule.plans import timed_orders
from shiproute.solver.schedule.timing.choose import SOLVER_SECONDS, links


class Change(NamedTuple):
    shipment: Shipment
    # None takes it off.
    vehicle: Vehicle | None
    position: int | None


def edit_solution(
    solution: RouteOrResponse,
    changes: list[Change],
    scenario: Scenario,
    notify: OnNotice,
    stated_times: StatedTimes,
) -> RouteOrResponse:
    given = {o.vehicle: o for o in read_orders(solution, scenario.model, notify, scenario.earlier)}
    orders, is_whole = dict(given), isinstance(solution, OptimizeToursResponse)
    for number, change in enumerate(changes):
        try:
            if not is_whole and change.vehicle not in (None, *given):
                raise ShiprouteError("a lone route has no other vehicle", fix="Give the response")
            _apply(change, orders, scenario)
        except ShiprouteError as error:
            error.source = error.source or f"edits[{number}]"
            raise
    untouched = {
        vehicle: order
        for vehicle, order in given.items()
        if orders[vehicle] is order and stated_times != "ignore" and _is_as_written(order)
    }
    fleet = scenario.model.vehicles if is_whole else list(given)
    touched = [orders.get(each) or Order(each, []) for each in fleet if each not in untouched]
    timed = _timed(touched, untouched, scenario, notify, stated_times == "keep")
    if isinstance(solution, OptimizeToursResponse):
        return whole_response(scenario, timed, notify, solution, untouched)
    [order] = orders.values()
    return lone_route(scenario, order.message or solution, order.vehicle, timed, notify)


def _is_as_written(order: Order) -> bool:
    """Whether it is a whole route, in the request's present indices."""
    route = order.message
    if not (route and order.stops and route.vehicle_index == order.vehicle.index):
        return False
    pairs = zip(route.visits, order.stops, strict=True)
    return (
        len(route.transitions) == len(order.stops) + 1
        and len(stated_in(route).times) == len(order.stops) + 2
        and all(visit.shipment_index == stop.shipment_index for visit, stop in pairs)
    )


def _timed(
    touched: list[Order],
    untouched: dict[Vehicle, Order],
    scenario: Scenario,
    notify: OnNotice,
    keeps_times: bool,
) -> list[tuple[Itinerary, Timing]]:
    """A route that a precedence rule forces to move is taken out of `untouched`."""
    tied, everyone = [], [*touched, *untouched.values()]
    if scenario.model.precedences and any(
        first[0] != second[0] for first, second, _ in links(everyone, scenario.model)
    ):
        tied = list(untouched.values())
    orders = [_with_times(each) if keeps_times else each for each in touched]
    mode: StatedTimes = "keep" if keeps_times or tied else "ignore"
    orders += map(_with_times, tied)
    timed = timed_orders(
        orders, scenario, not untouched or bool(tied), notify, SOLVER_SECONDS, mode
    )
    for route, timing in timed:
        stated = route.order.stated
        if stated and timing.times != [time for _, time in sorted(stated.times.items())]:
            untouched.pop(route.order.vehicle, None)
    return [each for each in timed if each[0].order.vehicle not in untouched]


def _with_times(order: Order) -> Order:
    return order._replace(stated=stated_in(order.message) if order.message else None)


def _apply(change: Change, orders: dict[Vehicle, Order], scenario: Scenario) -> None:
    shipment, vehicle, position = change
    for each, order in orders.items():
        others = [stop for stop in order.stops if stop.shipment_index != shipment.index]
        if len(others) < len(order.stops):
            orders[each] = _with_stops(order, others)
    if not vehicle:
        return
    order = orders.setdefault(vehicle, Order(vehicle, []))
    if position is not None and not 0 <= position <= len(order.stops):
        cause = f"{vehicle.name} has {count(len(order.stops), 'other visit')}"
        raise ShiprouteError(f"{cause}, so it must be from 0 to {len(order.stops)}", "position")
    own = [*shipment.pickups, *shipment.deliveries]
    if len(own) == 1 and (position is not None or not order.stops):
        stops = [*order.stops[:position], *own, *order.stops[position:]]
    else:
        from shiproute.solver.explain.placing import best_order

        stops = best_order(shipment, order, position, list(orders.values()), scenario)
    orders[vehicle] = _with_stops(order, stops)


def _with_stops(order: Order, stops: list[VisitRequest]) -> Order:
    """The visits that stay keep their fields. Only their times are promises."""
    route = copy.deepcopy(order.message or ShipmentRoute())
    old = dict(zip(order.stops, order.message.visits if order.message else (), strict=False))
    del route.visits[:], route.transitions[:]
    route.visits.extend(old.get(stop) or ShipmentRoute.Visit() for stop in stops)
    route.ClearField("vehicle_end_time")
    if stops[:1] != order.stops[:1]:
        route.ClearField("vehicle_start_time")
    return Order(order.vehicle, stops, route)
