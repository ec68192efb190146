"""One plan as rows of the four tables. Times and durations are seconds, and None is unknown."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from shipmentroute.v1.service_pb2 import SEVERITY_ERROR, Finding
from shiproute.core.metrics.measures import (
    RouteMeasures,
    measure,
    require_few_load_cells,
)
from shiproute.core.metrics.punctuality import lateness_and_slack, punctuality
from shiproute.core.metrics.totals import DURATIONS, Totals, sum_known
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route
from shiproute.core.rules.engine import run_rules
from shiproute.dispatch.report.stops import transition_loads
from shiproute.dispatch.tables.schema import COLUMNS

Record = dict[str, Any]
# The rows of each table, with their cells in the order of its columns.
Rows = dict[str, list[tuple[Any, ...]]]

_PUNCTUALITY = "late_visits", "lateness", "least_slack"
_ALL_FINDINGS = 10**9


def plan_rows(key: str, plan: Plan, max_items: int) -> Rows:
    require_few_load_cells(plan, measures := measure(plan), max_items)
    verdict = run_rules(plan, measures, _ALL_FINDINGS)
    measured = list(zip(plan.routes, measures.routes, strict=True))
    routes: list[Record] = [{"plan": key} | route_record(*each) for each in measured]
    used = [each for each in routes if each["used"]]
    is_known = plan.model and all(each["late_visits"] is not None for each in used)
    slacks = [each["least_slack"] for each in used if each["least_slack"] is not None]
    whole = _totals(measures.totals, measures.costs) | {
        "plan": key,
        "error": None,
        "request_label": (plan.response and plan.response.request_label)
        or (plan.model.message.label if plan.model else "")
        or None,
        "has_request": plan.model is not None,
        "valid": verdict.valid,
        "errors": verdict.error_count,
        "warnings": verdict.warning_count,
        "used_vehicles": len(used),
        "skipped_shipments": skipped_count(plan),
        "visits": sum(each["visits"] for each in routes),
        "start_time": measures.earliest_start,
        "end_time": measures.latest_end,
        "late_visits": sum_known(each["late_visits"] for each in used) if is_known else None,
        "lateness": sum_known(each["lateness"] for each in used) if is_known else None,
        "least_slack": min(slacks, default=None) if is_known else None,
    }
    return {
        "plans": [itemgetter(*COLUMNS["plans"])(whole)],
        "routes": list(map(itemgetter(*COLUMNS["routes"]), routes)),
        "visits": [row for each in measured for row in _visit_rows(key, *each)],
        "findings": [_finding_row(key, each) for each in verdict.findings],
    }


def unread_rows(key: str, error: str) -> Rows:
    """A plan that could not be read has a row that says why, so that no total hides it."""
    record = dict.fromkeys(COLUMNS["plans"]) | {"plan": key, "error": error}
    return {"plans": [tuple(record.values())]}


def skipped_count(plan: Plan) -> int | None:
    if not plan.response:
        return None
    return len(plan.unperformed if plan.model else plan.skipped) - len(plan.settled)


def total_cost(costs: dict[str, float] | None) -> float | None:
    return None if costs is None else round(float(sum(costs.values())), 6)


def route_record(route: Route, measures: RouteMeasures) -> Record:
    return _totals(measures.totals, measures.costs) | {
        "route_index": route.index,
        "vehicle_index": route.vehicle_index,
        "vehicle_label": route.label,
        "used": route.is_used,
        "visits": len(route.visits),
        "start_time": route.start,
        "end_time": route.end,
        **dict(zip(_PUNCTUALITY, punctuality(route) or [None] * 3, strict=True)),
    }


def _totals(totals: Totals, costs: dict[str, float] | None) -> Record:
    return {
        "shipments": totals.performed_shipment_count,
        **{name: getattr(totals, name) for name in DURATIONS},
        "meters": totals.travel_distance_meters,
        "max_loads": totals.max_loads,
        "cost": total_cost(costs),
        "costs": costs,
    }


def _visit_rows(key: str, route: Route, measures: RouteMeasures) -> Iterator[tuple[Any, ...]]:
    loads = transition_loads(route, measures)[1:]
    for visit, leg, on_board in zip(route.visits, route.transitions, loads, strict=False):
        yield (
            *(key, route.index, visit.index, visit.shipment_index),
            *(visit.shipment_label, visit.label, visit.is_pickup, visit.start, visit.end),
            *(leg.travel, leg.wait, leg.meters),
            on_board if on_board or measures.loads is not None else None,
            *lateness_and_slack(visit),
        )


def _finding_row(key: str, finding: Finding) -> tuple[Any, ...]:
    return (
        key,
        finding.route_index if finding.HasField("route_index") else None,
        finding.visit_index if finding.HasField("visit_index") else None,
        finding.rule,
        "error" if finding.severity == SEVERITY_ERROR else "warning",
        *(finding.path or None, finding.request_path or None, finding.message),
    )
