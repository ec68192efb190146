"""What a resumed request has promised: a plan to start from, and routes to leave as they are.

Its prices hold any solver near that plan. These make sure that a vehicle which gains and loses
nothing keeps its very order and times.
"""

import time
from contextlib import suppress
from dataclasses import replace

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.errors import ShiprouteError
from shiproute.core.request.injected import Matcher
from shiproute.core.request.model import Model
from shiproute.solver.problem.itinerary import Itinerary, Timing, itineraries
from shiproute.solver.problem.order import Order, stated_in
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.timing.choose import cheapest_times
from shiproute.solver.schedule.timing.program import OutOfTime
from shiproute.solver.schedule.timing.stated import holding_timing, own_times

Timed = tuple[Itinerary, Timing]

_SECONDS_FOR_A_ROUTE = 2.0


def promised_routes(model: Model) -> list[ShipmentRoute]:
    """In the request's present indices."""
    if not (resumed := model.resumed):
        return []
    routes = []
    for stored in resumed.record.promised_routes:
        routes.append(route := ShipmentRoute(vehicle_index=stored.vehicle_index))
        for visit in stored.visits:
            index = resumed.indices.get(visit.shipment_index)
            if index is not None and not model.shipments[index].ignore:
                route.visits.append(visit)
                route.visits[-1].shipment_index = index
    return routes


def routes_as_promised(scenario: Scenario, timed: list[Timed]) -> dict[int, Timed]:
    """By vehicle: its promised route, if it has just those shipments and that is no later."""
    model, held = scenario.model, {}
    found = {route.order.vehicle: (route, timing) for route, timing in timed}
    matcher = Matcher(model)
    for message in promised_routes(model):
        vehicle, stops = (
            matcher.vehicle(message),
            list(filter(None, map(matcher.stop, message.visits))),
        )
        if not (vehicle and vehicle in found and len(stops) == len(message.visits)):
            continue
        if {s.shipment_index for s in stops} != {
            s.shipment_index for s in found[vehicle][0].order.stops
        }:
            continue
        with suppress(ShiprouteError, OutOfTime):
            [route] = itineraries([Order(vehicle, stops, None, stated_in(message))], scenario)
            timing = _nearest_timing(route, model)
            if timing and _lateness(route, timing, model) <= _lateness(*found[vehicle], model):
                held[vehicle.index] = route, timing
    return held


def _nearest_timing(route: Itinerary, model: Model) -> Timing | None:
    if timing := holding_timing(route, model, _SECONDS_FOR_A_ROUTE):
        return timing
    promised = replace(route, promised_times=own_times(route))
    timed = cheapest_times([promised], model, 0, time.monotonic() + _SECONDS_FOR_A_ROUTE)
    return timed and timed.timings[0]


def _lateness(route: Itinerary, timing: Timing, model: Model) -> int:
    dues = model.resumed.due_times if model.resumed else {}
    visits = zip(route.order.stops, timing.times[1:], strict=False)
    return sum(
        max(at - dues.get(stop.shipment_index, at), 0) for stop, at in visits if not stop.is_pickup
    )
