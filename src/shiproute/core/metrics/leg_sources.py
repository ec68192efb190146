"""How many of a plan's legs say that they are estimated, or taken from a map."""

from collections import Counter
from collections.abc import Iterable

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.service_pb2 import LegSources
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route
from shiproute.core.travel import tokens


def plan_leg_sources(plan: Plan) -> LegSources | None:
    return leg_sources(plan.used_routes) if "route_token" in plan.fields else None


def leg_sources(routes: Iterable[Route]) -> LegSources | None:
    return stated_leg_sources(route.message for route in routes)


def stated_leg_sources(routes: Iterable[ShipmentRoute]) -> LegSources | None:
    """None if no leg says either."""
    marks = Counter(leg.route_token for route in routes for leg in route.transitions)
    if marks.keys().isdisjoint(tokens.SOURCES):
        return None
    return LegSources(
        leg_count=marks.total(),
        estimated_count=marks[tokens.ESTIMATE],
        road_count=sum(marks[token] for token in marks if tokens.source_of(token) == "roads"),
        assumed_traffic_count=marks[tokens.ASSUMED_TRAFFIC],
        free_flow_count=marks[tokens.FREE_FLOW],
    )
