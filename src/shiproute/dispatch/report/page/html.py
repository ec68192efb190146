"""Fills the page's templates. The styles and the script are inlined, and nothing else may load."""

import base64
import hashlib
from typing import TYPE_CHECKING

from shipmentroute.v1.service_pb2 import CompareResponse, ExplainSkipsResponse
from shiproute.core.metrics.measures import Measures
from shiproute.core.metrics.resumed import without_added_prices
from shiproute.core.metrics.timeline import route_timeline
from shiproute.core.request.resumed import plain_label
from shiproute.core.response.plan import Plan
from shiproute.core.response.stops import depot_visits
from shiproute.core.rules.engine import run_rules
from shiproute.dispatch.report import comparison
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.findings_text import not_run_by_reason, undone
from shiproute.dispatch.report.leg_notes import ROAD_CREDIT, beta_notes, comparison_notes, leg_notes
from shiproute.dispatch.report.page.day_view import DayView, time_of_resuming, title_of
from shiproute.dispatch.report.page.findings import PageFinding, group_findings
from shiproute.dispatch.report.page.gantt import gantt
from shiproute.dispatch.report.page.load_charts import load_charts
from shiproute.dispatch.report.page.map import HEIGHT, WIDTH, draw_map
from shiproute.dispatch.report.page.route_view import COLOURS, RouteView
from shiproute.dispatch.report.page.templating import asset, environment
from shiproute.dispatch.report.planning_text import skips_headline
from shiproute.dispatch.report.skipped import skip_groups, skipped_address, skipped_load

if TYPE_CHECKING:
    from shiproute.solver.explain.causes import Causes


_REQUEST_FLAGS = "--against-request", "--request"


def plan_html(
    plan: Plan,
    measures: Measures,
    clock: Clock,
    compared: CompareResponse | None,
    explained: ExplainSkipsResponse | None,
    causes: "Causes",
    day: DayView | None,
) -> str:
    result = run_rules(plan, measures)
    measures = without_added_prices(plan, measures)
    answers = {entry.shipment_index: entry for entry in explained.shipments} if explained else {}
    skipped = skip_groups(plan, causes)
    changes = {
        entry.shipment_index: entry
        for entry in (compared.shipments if compared else ())
        if entry.HasField("after")
    }
    groups = group_findings(result, plan, clock, skipped)
    by_route: dict[int, list[PageFinding]] = {}
    for finding in (finding for group in groups for finding in group.findings):
        if finding.route:
            by_route.setdefault(finding.route.index, []).append(finding)
    resumed = time_of_resuming(plan)
    at_depots = {v for route in plan.used_routes for v in depot_visits(route)} if changes else ()
    views = [
        RouteView(
            route,
            measures.routes[route.index],
            route_timeline(route),
            by_route.get(route.index, []),
            clock,
            number % COLOURS,
            {
                visit.index + 1: comparison.kind(change)
                for visit in route.visits
                if (change := changes.get(visit.shipment_index))
                if change.after.is_pickup == visit.is_pickup or visit not in at_depots
            },
            resumed,
            day.of(route) if day else None,
        )
        for number, route in enumerate(plan.used_routes)
    ]
    script = asset("page.js")
    return (
        environment()
        .get_template("page.html")
        .render(
            title=_title(plan),
            plan=plan,
            measures=measures,
            result=result,
            notes=[*result.notes, *leg_notes(result.leg_sources), *beta_notes(plan.used_routes)],
            resumed=resumed,
            day=day,
            title_of=title_of,
            comparison_notes=comparison_notes(compared, _REQUEST_FLAGS) if compared else [],
            road_credit=ROAD_CREDIT if result.leg_sources.road_count else "",
            groups=groups,
            not_run=not_run_by_reason(result),
            views=views,
            unused=[route for route in plan.routes if not route.is_used],
            skip_groups=skipped,
            left_out=sum(group.left_out for group in skipped),
            skipped_address=skipped_address,
            skipped_load=skipped_load,
            load_charts=load_charts,
            answers=answers,
            undone=undone(result),
            skips_headline=skips_headline(explained) if explained else "",
            compared=compared,
            comparison=comparison,
            change_anchors={
                (view.route.vehicle_index, place - 1): view.anchor(place)
                for view in views
                for place in view.changes
            },
            gantt=gantt(views),
            map=draw_map(views, skipped),
            map_size=(WIDTH, HEIGHT),
            clock=clock,
            styles=asset("page.css"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def _title(plan: Plan) -> str:
    if plan.response is None:
        return f"Route of {plan.routes[0].name}"
    label = plan.response.request_label or (plan.model.message.label if plan.model else "")
    return plain_label(label) or "Route plan"
