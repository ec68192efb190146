"""Reads routes, joins them with the request, and derives what they leave out."""

from collections.abc import Iterable
from itertools import repeat
from typing import get_args

from google.protobuf.message import Message

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute.core.bulk_fields.columns import Columns, read_seconds
from shiproute.core.bulk_fields.odd_values import OddValue, odd_values
from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.response.breaks import Break, Rests
from shiproute.core.response.location import Location, Part, location
from shiproute.core.response.routes import Route, Transition, Visit
from shiproute.core.travel.matrix import matrix_trip
from shiproute.core.travel.requested import has_end, has_start
from shiproute.core.travel.trip import NO_TRIP

_NO_RESTS = Rests([])


def build_routes(columns: Columns, model: Model | None, is_lone: bool, is_odd: bool) -> list[Route]:
    routes = list(
        map(
            _route,
            columns.messages,
            range(columns.size),
            [location("" if is_lone else f"routes[{n}].", n) for n in range(columns.size)],
            columns.seconds("vehicle_start_time"),
            columns.seconds("vehicle_end_time"),
            columns.lists("visits", _read_visits),
            columns.lists("transitions", _read_transitions),
            columns.lists("breaks", _read_breaks),
            repeat(model),
        )
    )
    if is_odd:
        for route in routes:
            route.odd_values = _odd_values_of(route)
    return routes


def _odd_values_of(route: Route) -> list[OddValue]:
    rest, parts = ShipmentRoute(), list[tuple[Message, Location]]()
    rest.CopyFrom(route.message)
    for part in get_args(Part):
        rest.ClearField(field := f"{part}s")  # type: ignore[arg-type]
        items = enumerate(getattr(route.message, field))
        parts += ((item, route.prefix.item(part, index)) for index, item in items)
    return [
        odd._replace(path=place.with_path(odd.path))
        for message, place in [(rest, route.path), *parts]
        for odd in odd_values(message, place)
    ]


def _read_visits(visits: Columns) -> Iterable[Visit]:
    return map(
        Visit,
        visits.values("shipment_index"),
        visits.values("is_pickup"),
        visits.values("visit_request_index"),
        visits.seconds("start_time"),
        visits.amounts("load_demands"),
        visits.values("shipment_label"),
        visits.values("visit_label"),
        visits.seconds("detour"),
    )


def _read_transitions(transitions: Columns) -> Iterable[Transition]:
    return map(
        Transition,
        transitions.seconds("start_time"),
        transitions.seconds("total_duration"),
        transitions.seconds("travel_duration"),
        transitions.values("travel_distance_meters"),
        transitions.seconds("delay_duration"),
        transitions.seconds("break_duration"),
        transitions.seconds("wait_duration"),
        transitions.amounts("vehicle_loads"),
        transitions.part("route_polyline").values("points"),
    )


def _read_breaks(breaks: Columns) -> Iterable[Break]:
    return map(Break, breaks.seconds("start_time"), breaks.seconds_or_zero("duration"))


def _route(
    message: ShipmentRoute,
    index: int,
    prefix: Location,
    start: int | None,
    end: int | None,
    visits: list[Visit],
    transitions: list[Transition],
    breaks: list[Break],
    model: Model | None,
) -> Route:
    vehicle_index, vehicle = message.vehicle_index, None
    if model and 0 <= vehicle_index < len(model.vehicles):
        vehicle = model.vehicles[vehicle_index]
    for position, visit in enumerate(visits):
        visit.route_index, visit.route_prefix, visit.index = index, prefix, position
        if model:
            _join_visit(visit, vehicle, model)
    for position, rest in enumerate(breaks):
        rest.index, rest.route_prefix = position, prefix
    stated_count = len(transitions)
    drives_empty = vehicle is not None and vehicle.used_if_empty and start is not None
    if stated_count != len(visits) + 1 and (visits or transitions or drives_empty):
        transitions = [
            Transition(None, None, None, None, None, None, None, {}, "")
            for _ in range(len(visits) + 1)
        ]
    route = Route(
        message=message,
        index=index,
        prefix=prefix,
        vehicle_index=vehicle_index,
        vehicle=vehicle,
        start=start,
        end=end,
        has_traffic_flag=message.has_traffic_infeasibilities
        and (not model or model.considers_traffic),
        visits=visits,
        transitions=transitions,
        stated_transition_count=stated_count,
        breaks=breaks,
        rests=Rests(breaks) if breaks else _NO_RESTS,
        odd_values=[],
        is_timed=None not in (start, end, *[visit.start for visit in visits]),
        is_joined=vehicle is not None and all(visit.request for visit in visits),
    )
    if model and transitions:
        _join_transitions(route, model)
    _derive(route)
    return route


def _join_visit(visit: Visit, vehicle: Vehicle | None, model: Model) -> None:
    if not 0 <= visit.shipment_index < len(model.shipments):
        return
    shipment = visit.shipment = model.shipments[visit.shipment_index]
    alternatives = shipment.pickups if visit.is_pickup else shipment.deliveries
    if not 0 <= visit.request_index < len(alternatives):
        return
    request = visit.request = alternatives[visit.request_index]
    if not request.visit_types:
        visit.required_duration = request.duration
    elif vehicle:
        visit.required_duration = request.duration_on(vehicle)


def _join_transitions(route: Route, model: Model) -> None:
    vehicle, attributes, transitions = route.vehicle, model.attributes, route.transitions
    if attributes or not route.is_joined:
        for transition, source, target in route.moves():
            transition.required_delay = attributes.delay(source, target)
    else:
        for transition in transitions:
            transition.required_delay = 0
    if not vehicle:
        return
    for index, transition in enumerate(transitions if model.matrices else ()):
        ends = route.visits[max(index - 1, 0) : index + 1]
        if all(visit.request for visit in ends):
            transition.required_trip = matrix_trip(model.matrices, vehicle, *route.stops(index))
    if not has_start(model, vehicle):
        transitions[0].required_trip = NO_TRIP
    if not has_end(model, vehicle):
        transitions[-1].required_trip = NO_TRIP


def _derive(route: Route) -> None:
    """Gives each transition its place in time, and fills in the parts that it does not state."""
    before: Visit | None = None
    has_rests = bool(route.rests)
    for index, (transition, after) in enumerate(
        zip(route.transitions, [*route.visits, None], strict=False)
    ):
        transition.index, total = index, transition.stated_total
        end = transition.end = after.start if after else route.end
        if (start := transition.stated_start) is None:
            start = _implied_start(transition, before, route)
        transition.start = start
        if before:
            before.end = start
        before = after
        if not has_rests:
            transition.required_break_time = 0
        if start is not None and end is not None:
            transition.span = end - start
            transition.contradicts_itself = total is not None and total != end - start
            if has_rests:
                transition.required_break_time = route.rests.time_within(start, end)
        if total is None or (total and transition.travel is None and _is_bare(transition, route)):
            _fill_parts(transition)
        else:
            transition.travel, transition.wait = transition.travel or 0, transition.wait or 0
            transition.delay, transition.break_time = (
                transition.delay or 0,
                transition.break_time or 0,
            )


def _is_bare(transition: Transition, route: Route) -> bool:
    """Whether it gives only its total. Metrics with no travel say that its parts are zero."""
    if (transition.wait, transition.delay, transition.break_time) != (None, None, None):
        return False
    return read_seconds(route.message.metrics, "travel_duration") != 0


def _implied_start(transition: Transition, before: Visit | None, route: Route) -> int | None:
    if before is None:
        return route.start
    if transition.end is not None and transition.stated_total is not None:
        return transition.end - transition.stated_total
    if before.start is not None and before.required_duration is not None:
        return before.start + before.required_duration
    return None


def _fill_parts(transition: Transition) -> None:
    if transition.travel is None:
        trip = transition.required_trip
        transition.travel = trip.seconds if trip else None
        transition.meters = transition.meters or (trip.meters if trip else None)
    if transition.delay is None:
        transition.delay = transition.required_delay or 0
    if transition.break_time is None:
        transition.break_time = transition.required_break_time
    span, travel, break_time = transition.span, transition.travel, transition.break_time
    if transition.wait is None and span is not None and travel is not None:
        transition.wait = span - travel - transition.delay - (break_time or 0)
