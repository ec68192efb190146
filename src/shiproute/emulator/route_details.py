"""Polylines for routes, with a straight line for each leg."""

from collections.abc import Iterable
from itertools import groupby, pairwise

import polyline

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute.model.injected import Matcher
from shiproute.model.model import Model
from shiproute.model.places import Point, destination, origin


def draw_routes(routes: Iterable[ShipmentRoute], model: Model) -> None:
    """As the request asks. A place ID has no coordinates, and is left out."""
    request, matcher = model.message, Matcher(model)
    for route in routes:
        vehicle = matcher.vehicle(route)
        if not vehicle or not (route.visits or route.transitions):
            continue
        stops = [None, *filter(None, map(matcher.stop, route.visits)), None]
        legs = [
            [
                end.point
                for end in (origin(vehicle, a), destination(vehicle, b))
                if end and end.point
            ]
            for a, b in pairwise(stops)
        ]
        if request.populate_polylines:
            points = (point for leg in legs for point in leg)
            route.route_polyline.points = _encoded([point for point, _ in groupby(points)])
        if request.populate_transition_polylines and len(legs) == len(route.transitions):
            for transition, leg in zip(route.transitions, legs, strict=True):
                transition.route_polyline.points = _encoded(leg if len(set(leg)) > 1 else [])


def _encoded(points: list[Point]) -> str:
    return str(polyline.encode(points)) if points else ""
