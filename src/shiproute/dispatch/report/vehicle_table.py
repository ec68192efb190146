"""The figures of many plans as one table, with a row for each vehicle of each plan."""

from collections.abc import Iterator

from shiproute.core.metrics.measures import Measures
from shiproute.core.metrics.punctuality import punctuality
from shiproute.core.metrics.totals import DURATIONS
from shiproute.core.response.plan import Plan
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.stop_table import Cell

_OF_THE_PLAN = ["plan", "plan_cost", "plan_skipped_shipments"]
HEADER = [
    *_OF_THE_PLAN,
    *("vehicle_index", "vehicle_label", "shipments", "visits", "start", "end", "time_zone"),
    *(name.replace("duration", "seconds") for name in DURATIONS),
    *("meters", "cost", "late_visits", "lateness_seconds", "least_slack_seconds"),
]


def vehicle_rows(name: str, plan: Plan, measures: Measures, clock: Clock) -> Iterator[list[Cell]]:
    """A figure that is not known is an empty cell. A plan with no routes still has a row."""
    skipped = (
        len(plan.unperformed if plan.model else plan.skipped) - len(plan.settled)
        if plan.response
        else None
    )
    shared: list[Cell] = [name, _total(measures.costs), skipped]
    for route, measured in zip(plan.routes, measures.routes, strict=True):
        totals = measured.totals
        yield [
            *shared,
            *(route.vehicle_index, route.label, totals.performed_shipment_count, len(route.visits)),
            *(None if time is None else clock.format(time) for time in (route.start, route.end)),
            clock.name,
            *(getattr(totals, each) for each in DURATIONS),
            totals.travel_distance_meters,
            _total(measured.costs),
            *(punctuality(route) or [None] * 3),
        ]
    if not plan.routes:
        yield [*shared, *[None] * (len(HEADER) - len(shared))]


def _total(costs: dict[str, float] | None) -> float | None:
    return None if costs is None else round(float(sum(costs.values())), 6)
