"""Where a route goes: from its polylines, or else from the request's locations."""

from dataclasses import dataclass
from typing import Any

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.polylines import Point, decode_polyline
from shiproute.core.request.points import is_on_earth, read_place
from shiproute.core.response.routes import Route
from shiproute.core.travel.tokens import ESTIMATE


@dataclass(slots=True)
class Shape:
    # The start, each visit and the end; None where the place is not known.
    places: list[Point | None]
    line: list[Point]
    # Whether any of the line is straight from stop to stop, for want of a polyline.
    is_schematic: bool


def route_shape(route: Route) -> Shape:
    whole = _decode(route.message.route_polyline.points)
    legs = [_decode(transition.polyline) for transition in route.transitions]
    places = _requested_places(route)
    for index, leg in enumerate(legs):
        if leg:
            places[index] = places[index] or leg[0]
            places[index + 1] = places[index + 1] or leg[-1]
    if whole:
        places[0], places[-1] = places[0] or whole[0], places[-1] or whole[-1]
    for index, transition in enumerate(route.transitions):
        # Real output gives a move of no length no polyline.
        if transition.meters == 0 and transition.travel == 0:
            places[index + 1] = places[index + 1] or places[index]
    is_schematic = any(leg.route_token == ESTIMATE for leg in route.message.transitions)
    if whole:
        return Shape(places, whole, is_schematic)
    line: list[Point] = []
    for index, leg in enumerate(legs):
        ends = [place for place in places[index : index + 2] if place]
        is_schematic |= not leg and len(set(ends)) > 1
        for point in leg or ends:
            if not line or point != line[-1]:
                line.append(point)
    return Shape(places, line, is_schematic)


def _decode(points: str) -> list[Point]:
    try:
        line = decode_polyline(points)
    except ShiprouteError:
        return []
    return line if all(map(is_on_earth, line)) else []


def _requested_places(route: Route) -> list[Point | None]:
    vehicle = route.vehicle.message if route.vehicle else None
    visits = [_place(visit.request and visit.request.message, "arrival") for visit in route.visits]
    return [_place(vehicle, "start"), *visits, _place(vehicle, "end")]


def _place(holder: Any, side: str) -> Point | None:
    place = None if holder is None else read_place(holder, side)
    return place.point if place else None
