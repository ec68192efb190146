"""A plan as an RFC 7946 feature collection: a line for each route and a point for each stop."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import orjson

from shiproute.core.bulk_fields.ranges import fits_integer
from shiproute.core.codec.json.message_to_text import escape_active
from shiproute.core.codec.polylines import Point
from shiproute.core.metrics.leg_sources import leg_sources
from shiproute.core.metrics.measures import Measures, RouteMeasures
from shiproute.core.metrics.timeline import route_timeline
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.geometry import route_shape
from shiproute.dispatch.report.leg_notes import ROAD_CREDIT, leg_notes
from shiproute.dispatch.report.stops import route_stops

_Object = dict[str, Any]


def plan_geojson(plan: Plan, routes: list[Route], measures: Measures, clock: Clock) -> str:
    features = [
        {"type": "Feature", "geometry": geometry, "properties": properties}
        for route in routes
        for geometry, properties in _features(route, measures.routes[route.index], clock)
    ]
    collection: _Object = {"type": "FeatureCollection", "features": features}
    if (sources := leg_sources(routes)) and sources.road_count:
        collection["attribution"] = ROAD_CREDIT
    if notes := leg_notes(sources):
        collection["notes"] = notes
    if faults := [fault for fault in plan.request_faults if fault.rule == "request-place"]:
        collection["warnings"] = [f"{fault.path}: {fault.message}" for fault in faults]
    return escape_active(orjson.dumps(collection).decode()) + "\n"


def _features(
    route: Route, measures: RouteMeasures, clock: Clock
) -> Iterator[tuple[_Object | None, _Object]]:
    """A feature whose place is unknown has a null geometry, so that it is not lost."""
    shape = route_shape(route)
    vehicle = {"vehicleIndex": route.vehicle_index, "vehicleLabel": route.label}
    yield (
        _line(shape.line),
        {
            "kind": "route",
            **vehicle,
            "startTime": clock.iso(route.start),
            "endTime": clock.iso(route.end),
            "distanceMeters": measures.totals.travel_distance_meters,
            "straightLines": shape.is_schematic,
        },
    )
    for stop in route_stops(route, measures, route_timeline(route)):
        visit, place = stop.visit, shape.places[stop.visit.index + 1]
        yield (
            {"type": "Point", "coordinates": place[::-1]} if place else None,
            {
                "kind": visit.action,
                **vehicle,
                "order": visit.index + 1,
                "stop": stop.number,
                "shipmentIndex": visit.shipment_index,
                "shipmentLabel": visit.shipment_label,
                "visitLabel": visit.label,
                "arrivalTime": clock.iso(stop.arrival),
                "startTime": clock.iso(visit.start),
                "endTime": clock.iso(visit.end),
                "loads": {
                    name: n if fits_integer(n) else float(n) for name, n in stop.loads.items()
                },
            },
        )


def _line(points: list[Point]) -> _Object | None:
    """Cut where it crosses the antimeridian, or a viewer would draw it around the world."""
    if len(points) < 2:
        return None
    parts = [[points[0][::-1]]]
    for (from_north, from_east), (north, east) in pairwise(points):
        if abs(east - from_east) > 180:
            edge = math.copysign(180, from_east)
            share = (edge - from_east) / (east + 2 * edge - from_east or 1)
            crossing = from_north + share * (north - from_north)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((east, north))
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
