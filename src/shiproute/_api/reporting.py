"""The public function that writes reports. It imports its work when first called."""

from typing import TYPE_CHECKING, Literal, NamedTuple, overload

from shipmentroute.v1.service_pb2 import CompareResponse, ExplainSkipsResponse, Finding
from shiproute._api.checking import read_plan
from shiproute._api.explaining import why_skipped
from shiproute._api.resuming import Moment, ProgressInput, day_of
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import Info, OnNotice, ShiprouteError, ShiprouteWarning, warn
from shiproute._support.wording import command
from shiproute._support.words import count
from shiproute.core.codec.document_kinds import Input
from shiproute.core.codec.item_limit import MAX_ITEMS
from shiproute.core.metrics.measures import Measures, measure, require_few_load_cells
from shiproute.core.metrics.start_loads import hidden_overloads
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route
from shiproute.core.rules.engine import plan_errors
from shiproute.dispatch.report.clock import Clock

if TYPE_CHECKING:
    from shiproute.dispatch.report.page.day_view import DayView
    from shiproute.dispatch.spreadsheets.cells.tables import Sheet

_TextFormat = Literal["html", "geojson", "csv"]


@overload
def render_report(
    solution: Input,
    request: Input | None = None,
    *,
    format: _TextFormat = "html",
    timezone: str | None = None,
    vehicle: str | int | None = None,
    comparison: CompareResponse | None = None,
    explanations: ExplainSkipsResponse | None = None,
    progress: "ProgressInput | Sheet | None" = None,
    at: Moment | None = None,
    max_items: int = MAX_ITEMS,
    on_notice: OnNotice = warn,
) -> str: ...
@overload
def render_report(
    solution: Input,
    request: Input | None = None,
    *,
    format: Literal["xlsx"],
    timezone: str | None = None,
    vehicle: str | int | None = None,
    comparison: CompareResponse | None = None,
    explanations: ExplainSkipsResponse | None = None,
    progress: "ProgressInput | Sheet | None" = None,
    at: Moment | None = None,
    max_items: int = MAX_ITEMS,
    on_notice: OnNotice = warn,
) -> bytes: ...
def render_report(
    solution: Input,
    request: Input | None = None,
    *,
    format: _TextFormat | Literal["xlsx"] = "html",
    timezone: str | None = None,
    vehicle: str | int | None = None,
    comparison: CompareResponse | None = None,
    explanations: ExplainSkipsResponse | None = None,
    progress: "ProgressInput | Sheet | None" = None,
    at: Moment | None = None,
    max_items: int = MAX_ITEMS,
    on_notice: OnNotice = warn,
) -> str | bytes:
    """A plan as a self-contained page, as GeoJSON, or as a table of stops: CSV or a workbook.

    The page also shows the result of `compare`, for this as the later plan, or of `explain_skips`.
    With `vehicle`, a label or an index, the report has that route alone, and the page is the one
    for its driver. Times are in `timezone`, or in the zone that `build_request` noted, or in UTC.
    With `progress` and `at`, which are as for `track`, a page shows what is done and who is late.
    """
    from shiproute.dispatch.report.csv_tables import stops_csv
    from shiproute.dispatch.report.geojson import plan_geojson
    from shiproute.dispatch.report.page.html import plan_html
    from shiproute.dispatch.report.stop_table import StopTable
    from shiproute.dispatch.report.vehicle_choice import route_of
    from shiproute.dispatch.report.workbook import stops_workbook

    if format not in ("html", "geojson", "csv", "xlsx"):
        raise ShiprouteError(f"the format must be html, geojson, csv or xlsx, not {format!r}")
    if (format != "html" or vehicle is not None) and (comparison, explanations) != (None, None):
        other = "a driver's" if format == "html" else format
        raise ShiprouteError(f"only the page shows a comparison or explains skips, not {other}")
    if format != "html" and (progress, at) != (None, None):
        raise ShiprouteError(f"only a page shows progress, not {format}")
    with collector_paused():
        plan, measures, clock = _measured(solution, request, timezone, max_items, on_notice)
        route = None if vehicle is None else route_of(plan, vehicle)
        routes = [each for each in plan.used_routes if route in (None, each)]
        if format == "geojson":
            return plan_geojson(plan, routes, measures, clock)
        if format != "html":
            table = StopTable(routes, measures, clock, max_items)
            return stops_csv(table) if format == "csv" else stops_workbook(table)
        day, clock = _day_so_far(plan, progress, at, clock, on_notice)
        if route:
            return _driver_page(plan, route, measures, clock, day, plan_errors(plan), on_notice)
        return plan_html(plan, measures, clock, comparison, explanations, why_skipped(plan), day)


class DriverPage(NamedTuple):
    route: Route
    html: str
    # Whether the vehicle has no route, and has done nothing.
    is_idle: bool


def driver_pages(
    solution: Input,
    request: Input | None,
    progress: object,
    at: Moment | None,
    timezone: str | None,
    max_items: int,
    on_notice: OnNotice,
) -> list[DriverPage]:
    """Renders a driver's page for every route, used or not."""
    with collector_paused():
        plan, measures, clock = _measured(solution, request, timezone, max_items, on_notice)
        (day, clock), errors = _day_so_far(plan, progress, at, clock, on_notice), plan_errors(plan)
        pages = []
        for route in plan.routes:
            html = _driver_page(plan, route, measures, clock, day, errors, on_notice)
            so_far = day.of(route) if day else None
            has_worked = bool(so_far and so_far.state.facts)
            pages.append(DriverPage(route, html, not (route.is_used or has_worked)))
        return pages


def _day_so_far(
    plan: Plan, progress: object, at: Moment | None, clock: Clock, on_notice: OnNotice
) -> tuple["DayView | None", Clock]:
    from shiproute.dispatch.report.page.day_view import DayView

    is_asked_for = (progress, at) != (None, None)
    if not (plan.model and (is_asked_for or plan.model.resumed)):
        if is_asked_for:
            raise ShiprouteError(f"progress cannot be shown: {plan.lacks()}")
        return None, clock
    zone = clock.name if clock.is_named else None
    try:
        day, clock = day_of(plan, plan.model, progress, at, zone, on_notice)
    except ShiprouteError as error:
        if is_asked_for:
            raise
        # A broken plan still gets its page, with its findings.
        on_notice(ShiprouteWarning(f"the page lacks the day so far: {error.cause}"))
        return None, clock
    return DayView(day, clock, is_asked_for), clock


def _measured(
    solution: Input,
    request: Input | None,
    timezone: str | None,
    max_items: int,
    on_notice: OnNotice,
) -> tuple[Plan, Measures, Clock]:
    clock, plan = Clock(timezone), read_plan(solution, request, on_notice)
    measures = measure(plan)
    require_few_load_cells(plan, measures, max_items)
    return plan, measures, clock.or_that_of(plan.model and plan.model.message, plan.response)


def _driver_page(
    plan: Plan,
    route: Route,
    measures: Measures,
    clock: Clock,
    day: "DayView | None",
    errors: list[Finding],
    on_notice: OnNotice,
) -> str:
    from shiproute.dispatch.report.page.driver import driver_html

    if not plan.model and route.is_used:
        on_notice(ShiprouteWarning(f"the driver's page has no windows: {plan.lacks()}"))
    if own := sum(e.HasField("route_index") and e.route_index == route.index for e in errors):
        cause = f"the route has {count(own, 'error')}, which the driver's page does not show"
        on_notice(ShiprouteWarning(cause, route.name, fix=f"See {command('validate')}"))
    for note in hidden_overloads(route, measures.routes[route.index]):
        on_notice(Info(note.removesuffix(".")))
    return driver_html(plan, route, measures, clock, day)
