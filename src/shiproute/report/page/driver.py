"""One route's page for its driver: what to do and where, with no costs and no findings."""

from shiproute.metrics.leg_sources import leg_sources
from shiproute.metrics.measures import Measures
from shiproute.metrics.timeline import route_timeline
from shiproute.plan.routes import Route, Visit
from shiproute.report.clock import Clock
from shiproute.report.leg_notes import ROAD_CREDIT, leg_notes
from shiproute.report.page.route_view import RouteView
from shiproute.report.page.templating import asset, environment


def driver_html(route: Route, measures: Measures, clock: Clock) -> str:
    view = RouteView(route, measures.routes[route.index], route_timeline(route), [], clock, 0, {})
    sources = leg_sources([route])
    cargo = {visit.index + 1: _handled(visit) for visit in route.visits}
    return (
        environment()
        .get_template("driver.html")
        .render(
            view=view,
            rows=view.rows if route.is_used else [],
            cargo=cargo,
            subtitle=route.vehicle.message.display_name if route.vehicle else "",
            notes=leg_notes(sources),
            road_credit=ROAD_CREDIT if sources and sources.road_count else "",
            styles=asset("driver.css"),
        )
    )


def _handled(visit: Visit) -> dict[str, int]:
    """What is loaded at a pickup, or unloaded at a delivery."""
    demands = visit.request.demands if visit.request else visit.stated_demands
    return {name: abs(demands[name]) for name in sorted(demands) if demands[name]}
