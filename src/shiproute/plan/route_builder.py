"""Reads one route, joins it with the request, and derives what it leaves out."""

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute.codec.times import LAST_SECOND
from shiproute.plan.breaks import Break, Rests
from shiproute.plan.matrices import NO_TRIP, matches
from shiproute.plan.model import Model
from shiproute.plan.routes import Route, Transition, Visit
from shiproute.plan.scanner import Scanner
from shiproute.plan.shipments import read_amounts
from shiproute.plan.vehicles import Vehicle

# Waits and detours go negative in sound output, which is no reason for a closer look.
_SIGNED = -LAST_SECOND


def build_route(message: ShipmentRoute, index: int, prefix: str, model: Model | None) -> Route:
    scan = Scanner()
    vehicle = None
    if model and 0 <= message.vehicle_index < len(model.vehicles):
        vehicle = model.vehicles[message.vehicle_index]
    start = scan.seconds(message, "vehicle_start_time")
    end = scan.seconds(message, "vehicle_end_time")
    visits = [_visit(visit, index, prefix, i, scan) for i, visit in enumerate(message.visits)]
    if model:
        for visit in visits:
            _join_visit(visit, vehicle, model)
    transitions = [_transition(stated, i, scan) for i, stated in enumerate(message.transitions)]
    stated_count = len(transitions)
    drives_empty = vehicle is not None and vehicle.used_if_empty and start is not None
    if stated_count != len(visits) + 1 and (visits or transitions or drives_empty):
        transitions = [
            Transition(i, None, None, None, None, None, None, None, {}, "")
            for i in range(len(visits) + 1)
        ]
    breaks = [
        Break(
            i,
            f"{prefix}breaks[{i}]",
            scan.seconds(stated, "start_time"),
            scan.seconds(stated, "duration") or 0,
        )
        for i, stated in enumerate(message.breaks)
    ]
    _scan_totals(message, scan)
    route = Route(
        message=message,
        index=index,
        prefix=prefix,
        vehicle_index=message.vehicle_index,
        vehicle=vehicle,
        start=start,
        end=end,
        has_traffic_flag=message.has_traffic_infeasibilities,
        visits=visits,
        transitions=transitions,
        stated_transition_count=stated_count,
        breaks=breaks,
        rests=Rests(breaks),
        odd_values=scan.odd_values(message, prefix[:-1]),
        is_timed=None not in (start, end, *[visit.start for visit in visits]),
        is_joined=vehicle is not None and all(visit.request for visit in visits),
    )
    if model and transitions:
        _join_transitions(route, model)
    _derive(route)
    return route


def _visit(
    message: ShipmentRoute.Visit, route: int, prefix: str, index: int, scan: Scanner
) -> Visit:
    scan.seconds(message, "detour", _SIGNED)
    return Visit(
        route,
        prefix,
        index,
        message.shipment_index,
        message.is_pickup,
        message.visit_request_index,
        scan.seconds(message, "start_time"),
        read_amounts(message.load_demands),
        message.shipment_label,
        message.visit_label,
    )


def _transition(message: ShipmentRoute.Transition, index: int, scan: Scanner) -> Transition:
    seconds = scan.seconds
    total, travel = seconds(message, "total_duration"), seconds(message, "travel_duration")
    delay, break_time = seconds(message, "delay_duration"), seconds(message, "break_duration")
    wait = seconds(message, "wait_duration", _SIGNED)
    meters = scan.number(message.travel_distance_meters)
    if total is not None:
        travel, delay, break_time, wait = travel or 0, delay or 0, break_time or 0, wait or 0
    return Transition(
        index,
        seconds(message, "start_time"),
        total,
        travel,
        None if travel is None and not meters else meters,
        delay,
        break_time,
        wait,
        read_amounts(message.vehicle_loads),
        message.route_polyline.points if message.HasField("route_polyline") else "",
    )


def _scan_totals(message: ShipmentRoute, scan: Scanner) -> None:
    for number in (message.route_total_cost, *message.route_costs.values()):
        scan.number(number)
    scan.message(message.metrics)
    scan.message(message.vehicle_fullness)


def _join_visit(visit: Visit, vehicle: Vehicle | None, model: Model) -> None:
    if not 0 <= visit.shipment_index < len(model.shipments):
        return
    shipment = visit.shipment = model.shipments[visit.shipment_index]
    alternatives = shipment.pickups if visit.is_pickup else shipment.deliveries
    if not 0 <= visit.request_index < len(alternatives):
        return
    request = visit.request = alternatives[visit.request_index]
    if vehicle or not request.visit_types:
        extras = vehicle.extra_visit_durations if vehicle else {}
        visit.required_duration = request.duration
        for visit_type in request.visit_types:
            visit.required_duration += extras.get(visit_type, 0)


def _join_transitions(route: Route, model: Model) -> None:
    vehicle, matrices, attributes = route.vehicle, model.matrices, model.attributes
    for transition, source, target in route.moves():
        transition.required_delay = attributes.delay(source, target) if attributes else 0
        if matrices and vehicle:
            transition.required_trip = matrices.trip(vehicle, source, target)
    if not vehicle:
        return
    if not (vehicle.has_start_location or matches(vehicle.start_tags, matrices.rows)):
        route.transitions[0].required_trip = NO_TRIP
    if not (vehicle.has_end_location or matches(vehicle.end_tags, matrices.columns)):
        route.transitions[-1].required_trip = NO_TRIP


def _derive(route: Route) -> None:
    """Gives each transition its place in time, and fills in the parts that it does not state."""
    before: Visit | None = None
    for transition, after in zip(route.transitions, [*route.visits, None], strict=False):
        end = transition.end = after.start if after else route.end
        start = transition.start = _start(transition, before, route)
        if before:
            before.end = start
        before = after
        if not route.rests:
            transition.required_break_time = 0
        elif start is not None and end is not None:
            transition.required_break_time = route.rests.time_within(start, end)
        if transition.stated_total is None:
            _fill_parts(transition)


def _start(transition: Transition, before: Visit | None, route: Route) -> int | None:
    if transition.stated_start is not None:
        return transition.stated_start
    if before is None:
        return route.start
    if transition.end is not None and transition.stated_total is not None:
        return transition.end - transition.stated_total
    if before.start is not None and before.required_duration is not None:
        return before.start + before.required_duration
    return None


def _fill_parts(transition: Transition) -> None:
    if (trip := transition.required_trip) and transition.travel is None:
        transition.travel = trip.seconds
        transition.meters = transition.meters or trip.meters
    if transition.delay is None:
        transition.delay = transition.required_delay or 0
    if transition.break_time is None:
        transition.break_time = transition.required_break_time
    span, travel, break_time = transition.span, transition.travel, transition.break_time
    if transition.wait is None and span is not None and travel is not None:
        transition.wait = span - travel - transition.delay - (break_time or 0)
