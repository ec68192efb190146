"""The figures of many plans as one table, with a row for each vehicle of each plan."""

from collections.abc import Iterator

from shiproute.core.metrics.measures import Measures
from shiproute.core.metrics.totals import DURATIONS
from shiproute.core.response.plan import Plan
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.stop_table import Cell
from shiproute.dispatch.tables.records import route_record, skipped_count, total_cost

_OF_THE_PLAN = ["plan", "plan_cost", "plan_skipped_shipments"]
_FIGURES = *DURATIONS, "meters", "cost", "late_visits", "lateness", "least_slack"
HEADER = [
    *_OF_THE_PLAN,
    *("vehicle_index", "vehicle_label", "shipments", "visits", "start", "end", "time_zone"),
    *(name.replace("duration", "seconds") for name in DURATIONS),
    *("meters", "cost", "late_visits", "lateness_seconds", "least_slack_seconds"),
]


def vehicle_rows(name: str, plan: Plan, measures: Measures, clock: Clock) -> Iterator[list[Cell]]:
    """A figure that is not known is an empty cell. A plan with no routes still has a row."""
    shared: list[Cell] = [name, total_cost(measures.costs), skipped_count(plan)]
    for record in map(route_record, plan.routes, measures.routes):
        times = record["start_time"], record["end_time"]
        yield [
            *shared,
            *(record[each] for each in ("vehicle_index", "vehicle_label", "shipments", "visits")),
            *(None if time is None else clock.format(time) for time in times),
            clock.name,
            *(record[each] for each in _FIGURES),
        ]
    if not plan.routes:
        yield [*shared, *[None] * (len(HEADER) - len(shared))]
