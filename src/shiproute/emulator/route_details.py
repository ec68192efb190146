"""What Google adds to routes for maps and navigation: polylines and tokens."""

import hashlib
from collections.abc import Iterable
from itertools import groupby, pairwise

import polyline

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute.core.codec.polylines import decode_polyline, polyline_fault
from shiproute.core.request.injected import Matcher
from shiproute.core.request.model import Model
from shiproute.core.request.places import destination, origin
from shiproute.core.request.points import Place, Point
from shiproute.core.travel import tokens
from shiproute.solver.roads.legs import RoadLegs

# About 7 km.
_MADE_UP_DEGREES = 0.065


def add_details(
    routes: Iterable[ShipmentRoute], model: Model, roads: RoadLegs | None = None
) -> None:
    """Adds the polylines and tokens that the request asks for.

    A leg with no shape of its own or from `roads` is a straight line.
    """
    request, matcher = model.message, Matcher(model)
    for route in routes:
        vehicle = matcher.vehicle(route)
        if not vehicle or not (route.visits or route.transitions):
            continue
        stops = [None, *filter(None, map(matcher.stop, route.visits)), None]
        legs = [
            [
                _point(end)
                for end in (origin(vehicle, a), destination(vehicle, b))
                if end and any(end)
            ]
            for a, b in pairwise(stops)
        ]
        if roads:
            roads.follow(moves := [(vehicle, *ends) for ends in pairwise(stops)])
            legs = [
                decode_polyline(roads.shape(m)) or leg for m, leg in zip(moves, legs, strict=True)
            ]
        transitions = route.transitions if len(legs) == len(route.transitions) else []
        for number, transition in enumerate(transitions):
            if not model.is_refresh:
                legs[number] = _own_shape(transition) or legs[number]
                transition.ClearField("route_polyline")
            if request.populate_transition_polylines:
                _describe(transition, legs[number])
        if request.populate_polylines:
            points = (point for leg in legs for point in leg)
            route.route_polyline.points = _encoded([point for point, _ in groupby(points)])
        for visit, stop in zip(route.visits, stops[1:], strict=False):
            if stop and stop.message.avoid_u_turns and not model.is_refresh:
                visit.injected_solution_location_token = 1


def _own_shape(transition: ShipmentRoute.Transition) -> list[Point]:
    points = transition.route_polyline.points
    return [] if polyline_fault(points) else decode_polyline(points)


def _describe(transition: ShipmentRoute.Transition, leg: list[Point]) -> None:
    is_driven = len(set(leg)) > 1
    transition.route_polyline.points = _encoded(leg if is_driven else [])
    if is_driven and not transition.route_token:
        transition.route_token = tokens.GIVEN


def _point(place: Place) -> Point:
    """A place ID gets a point that is always its own, in the ocean near 0,0."""
    if place.point:
        return place.point
    digest = hashlib.sha256(place.place_id.encode()).digest()
    north, east = (int.from_bytes(part) / 2**32 for part in (digest[:4], digest[4:8]))
    return round(north * _MADE_UP_DEGREES, 5), round(east * _MADE_UP_DEGREES, 5)


def _encoded(points: list[Point]) -> str:
    return str(polyline.encode(points)) if points else ""
