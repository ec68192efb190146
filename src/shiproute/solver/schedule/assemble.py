"""Timed routes as a whole plan in Google's form."""

import copy
from collections.abc import Container
from itertools import groupby

import polyline

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.shipment_pb2 import SkippedShipment
from shiproute._support.errors import OnNotice, ShiprouteError
from shiproute.core.bulk_fields.ranges import fits_time, set_seconds
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.codec.polylines import decode_polyline, polyline_fault
from shiproute.core.metrics.update import complete
from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.rules.examine import examine
from shiproute.core.rules.request.obstacles import Obstacles
from shiproute.core.rules.request.reasons import skipped_entry
from shiproute.solver.problem.itinerary import Itinerary, Timing
from shiproute.solver.problem.order import Order
from shiproute.solver.problem.renumbering import Renumbering, shipment_mentions, vehicle_mentions
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.timing.stated import is_squeezed_by_traffic

# What an earlier schedule leaves behind on a route. The rest of it is kept.
_STALE = (
    "vehicle_start_time",
    "vehicle_end_time",
    "transitions",
    "breaks",
    "has_traffic_infeasibilities",
    "route_polyline",
    "route_costs",
    "route_total_cost",
)


def lone_route(
    scenario: Scenario,
    original: ShipmentRoute,
    vehicle: Vehicle,
    timed: list[tuple[Itinerary, Timing]],
    notify: OnNotice,
) -> ShipmentRoute:
    route = ShipmentRoute()
    _begin(route, vehicle, original)
    for itinerary, timing in timed:
        _write(route, itinerary, timing, scenario)
    _complete(route, scenario, notify)
    return route


def whole_response(
    scenario: Scenario,
    timed: list[tuple[Itinerary, Timing]],
    notify: OnNotice,
    original: OptimizeToursResponse | None = None,
    untouched: dict[Vehicle, Order] | None = None,
) -> OptimizeToursResponse:
    """The messages of `untouched` are taken as they are."""
    model, response = scenario.model, OptimizeToursResponse()
    kept = {v.index: order.message for v, order in (untouched or {}).items() if order.message}
    if original is not None:
        response.CopyFrom(original)
        del response.routes[:], response.skipped_shipments[:]
        response.metrics.ClearField("costs")
        response.metrics.ClearField("total_cost")
    response.request_label = model.message.label or response.request_label
    by_vehicle = {itinerary.order.vehicle: (itinerary, timing) for itinerary, timing in timed}
    for vehicle in model.vehicles:
        route, pair = response.routes.add(), by_vehicle.get(vehicle)
        if vehicle.index in kept:
            route.CopyFrom(kept[vehicle.index])
            continue
        _begin(route, vehicle, pair[0].order.message if pair else None)
        if pair:
            _write(route, *pair, scenario)
    orders = [*(itinerary.order for itinerary, _ in timed), *(untouched or {}).values()]
    served = {stop.shipment_index for order in orders for stop in order.stops}
    if left := [shipment for shipment in model.shipments if shipment.index not in served]:
        stated = _stated_skips(original, model) if original else {}
        obstacles = Obstacles(model)
        for shipment in left:
            entry = skipped_entry(shipment, obstacles.verdict(shipment))
            response.skipped_shipments.append(stated.get(shipment.index) or entry)
    _complete(response, scenario, notify, kept)
    return response


def _stated_skips(original: OptimizeToursResponse, model: Model) -> dict[int, SkippedShipment]:
    """Those with reasons, by their shipments' indices in the request as it is now."""
    shipments = Renumbering(model.shipments, shipment_mentions(original))
    if Renumbering(model.vehicles, vehicle_mentions(original)).misfits:
        # A reason names vehicles by their indices.
        return {}
    stated = {}
    for entry in original.skipped_shipments:
        moved = shipments.by_label((entry.index, entry.label))
        if entry.reasons and (moved or not shipments.misfits):
            index = moved.index if moved else entry.index
            stated[index] = copy.deepcopy(entry)
            stated[index].index = index
    return stated


def _complete(
    solution: RouteOrResponse, scenario: Scenario, notify: OnNotice, kept: Container[int] = ()
) -> None:
    has_prices = isinstance(solution, OptimizeToursResponse) and solution.HasField(
        "processed_request"
    )
    plan = examine(solution, scenario.model) if has_prices else scenario.view(solution)
    complete(plan, scenario.travel, notify, kept)


def _begin(route: ShipmentRoute, vehicle: Vehicle, original: ShipmentRoute | None) -> None:
    if original is not None:
        route.CopyFrom(original)
        for name in _STALE:
            route.ClearField(name)  # type: ignore[arg-type]
    route.vehicle_index, route.vehicle_label = vehicle.index, vehicle.label or route.vehicle_label


def _write(route: ShipmentRoute, itinerary: Itinerary, timing: Timing, scenario: Scenario) -> None:
    """The times and the legs. All that follows from them is left to `metrics`."""
    (start, *times, end), order = timing.times, itinerary.order
    if not fits_time(max([end, *map(sum, timing.breaks)])):
        raise ShiprouteError(f"the route of {order.vehicle.name} would end after the year 9999")
    if order.stated and timing.times == [time for _, time in sorted(order.stated.times.items())]:
        route.has_traffic_infeasibilities = is_squeezed_by_traffic(
            itinerary, timing, scenario.model
        )
    set_seconds(route.vehicle_start_time, start)
    set_seconds(route.vehicle_end_time, end)
    while len(route.visits) < len(order.stops):
        route.visits.add()
    for visit, stop, time in zip(route.visits, order.stops, times, strict=True):
        visit.shipment_index, visit.is_pickup = stop.shipment_index, stop.is_pickup
        visit.visit_request_index, visit.visit_label = stop.index, stop.label or visit.visit_label
        visit.shipment_label = (
            scenario.model.shipments[stop.shipment_index].label or visit.shipment_label
        )
        visit.ClearField("detour")
        set_seconds(visit.start_time, time)
    for trip in itinerary.trips:
        leg = route.transitions.add(travel_distance_meters=trip.meters, route_token=trip.token)
        set_seconds(leg.travel_duration, trip.seconds)
        if trip.polyline:
            leg.route_polyline.points = trip.polyline
    for rest, length in timing.breaks:
        route.breaks.add(start_time={"seconds": rest}, duration={"seconds": length})
    if points := _whole_polyline(itinerary, scenario):
        route.route_polyline.points = points


def _whole_polyline(itinerary: Itinerary, scenario: Scenario) -> str:
    """That of the same route in an earlier plan, or else its legs' own, end to end."""
    order = itinerary.order
    if points := scenario.earlier.polylines.get((order.vehicle, tuple(order.stops))):
        return points
    moves = [trip.polyline for trip in itinerary.trips if trip.polyline or trip.meters]
    if (
        not scenario.model.message.populate_polylines
        or not all(moves)
        or any(map(polyline_fault, moves))
    ):
        return ""
    line = [point for point, _ in groupby(point for leg in moves for point in decode_polyline(leg))]
    return str(polyline.encode(line)) if line else ""
