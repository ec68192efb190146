"""The travel that a request's injected routes state, so that their fixed times can be kept."""

import math
from collections.abc import Iterable, Iterator

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.errors import OnNotice, ShiprouteWarning
from shiproute._support.words import count
from shiproute.core.request.injected import FixedRoute, Matcher, injected_routes
from shiproute.core.request.model import Model
from shiproute.core.request.places import Stop
from shiproute.core.travel.known import KnownLegs
from shiproute.core.travel.tokens import SOURCES, source_of
from shiproute.core.travel.trip import Trip
from shiproute.solver.problem.legs.earlier_plans import StatedLeg, moved_places

_Transitions = list[ShipmentRoute.Transition]


def learn_injected_legs(
    model: Model, fixed: Iterable[FixedRoute], known: KnownLegs, notify: OnNotice
) -> None:
    if not (routes := [route for listed in injected_routes(model).values() for route in listed]):
        return
    timed = {
        (route.vehicle, stop)
        for route in fixed
        for stop, event in [*((v.stop, v.event) for v in route.visits), (None, route.end)]
        if event.fixed_time is not None
    }
    matcher, legs, shortened = Matcher(model), list[StatedLeg](), 0
    for route in routes:
        if not (vehicle := matcher.vehicle(route)):
            continue
        for source, target, transitions in _moves(route, matcher, model):
            trip = _trip(transitions)
            lost = -sum(min(each.wait_duration.seconds, 0) for each in transitions)
            if (vehicle, target) in timed and (lost or transitions[1:]):
                # The past stands: with its stop that has since been taken out, and at its pace.
                trip = trip._replace(seconds=max(trip.seconds - lost, 0))
                known.fix(vehicle, source, target, trip)
                shortened += bool(lost)
            elif not transitions[1:]:
                legs.append(StatedLeg(vehicle, source, target, trip))
    moved = moved_places(legs)
    for leg in legs:
        if moved.isdisjoint(leg.ends):
            known.add(*leg)
    if shortened and not model.has_own_travel:
        cause = f"{count(shortened, 'leg')} in traffic had to be shortened to the injected times"
        notify(ShiprouteWarning(cause))


def _moves(
    route: ShipmentRoute, matcher: Matcher, model: Model
) -> Iterator[tuple[Stop, Stop, _Transitions]]:
    """Between the visits that the request still has."""
    if len(route.transitions) != len(route.visits) + 1:
        return
    source: Stop = None
    passed: _Transitions = []
    for transition, visit in zip(route.transitions, [*route.visits, None], strict=True):
        passed.append(transition)
        target = matcher.stop(visit) if visit else None
        if not visit or (target and not model.shipments[target.shipment_index].ignore):
            if all(map(_states_its_travel, passed)):
                yield source, target, passed
            source, passed = target, []


def _states_its_travel(leg: ShipmentRoute.Transition) -> bool:
    is_valid = leg.travel_duration.seconds >= 0 and 0 <= leg.travel_distance_meters < math.inf
    return leg.HasField("travel_duration") and is_valid


def _trip(transitions: _Transitions) -> Trip:
    first, *others = transitions
    seconds = sum(each.travel_duration.seconds for each in transitions)
    meters = sum(each.travel_distance_meters for each in transitions)
    if not others:
        token = first.route_token
        return Trip(seconds, meters, source_of(token), None, first.route_polyline.points, token)
    stated = {each.route_token for each in transitions}
    token = next((token for token in SOURCES if token in stated), "")
    return Trip(seconds, meters, source_of(token), token=token)
