"""One route's page for its driver: what to do and where, with no costs and no findings."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from shiproute.metrics.leg_sources import leg_sources
from shiproute.metrics.measures import Measures
from shiproute.metrics.start_loads import demands_of, hidden_overloads, loaded_at_start, total_of
from shiproute.metrics.timeline import route_timeline
from shiproute.model.injected import resume_time
from shiproute.model.load_types import counts_stops
from shiproute.plan.plan import Plan
from shiproute.plan.routes import Route
from shiproute.report.clock import Clock
from shiproute.report.leg_notes import ROAD_CREDIT, beta_notes, leg_notes
from shiproute.report.page.route_view import RouteView, StopRow
from shiproute.report.page.templating import asset, environment


class Item(NamedTuple):
    """One shipment at a stop, or on the start's list."""

    row: StopRow
    cargo: dict[str, int]
    # For what is loaded, the number of the stop where it is delivered.
    destination: int | str


@dataclass
class Entry:
    """A stop; or else the start, the end or a break."""

    rows: list[StopRow]
    items: list[Item]
    # By action.
    totals: dict[str, dict[str, int]]

    @property
    def address(self) -> str:
        """The address that all its visits share, if they do."""
        addresses = {row.subtitle for row in self.rows}
        return addresses.pop() if len(addresses) == 1 else ""

    @property
    def progress(self) -> str:
        return self.rows[0].progress and ("done" if self.rows[-1].progress == "done" else "begun")


def driver_html(plan: Plan, route: Route, measures: Measures, clock: Clock) -> str:
    own, resumed = measures.routes[route.index], resume_time(plan.model) if plan.model else None
    view = RouteView(route, own, route_timeline(route), [], clock, 0, {}, resumed)
    sources = leg_sources([route])
    return (
        environment()
        .get_template("driver.html")
        .render(
            view=view,
            entries=_entries(view) if route.is_used else [],
            subtitle=route.vehicle.message.display_name if route.vehicle else "",
            notes=[*hidden_overloads(route, own), *leg_notes(sources), *beta_notes([route])],
            road_credit=ROAD_CREDIT if sources and sources.road_count else "",
            styles=asset("driver.css"),
        )
    )


def _entries(view: RouteView) -> list[Entry]:
    start, *others = view.rows
    by_visit = {row.visit: row for row in others if row.visit}
    destinations = {v.shipment_index: row.number for v, row in by_visit.items() if not v.is_pickup}
    aboard = loaded_at_start(view.route)
    items = [Item(by_visit[v], _cargo(demands_of(v)), by_visit[v].number) for v in aboard]
    # The plan's own start load is less where it counts on delivering what is collected.
    entries = [Entry([start], items, {"pickup": _cargo(total_of(aboard) | Counter(start.loads))})]
    for _, group in groupby(others, lambda row: row.number or id(row)):
        rows = list(group)
        items = [
            Item(
                row,
                _cargo(demands_of(visit)),
                destinations.get(visit.shipment_index, "") if visit.is_pickup else "",
            )
            for row in rows
            if (visit := row.visit)
        ]
        if len({row.start for row in rows}) == 1:
            # They are at one time, so the list can be in the order that suits the loading.
            items.sort(key=lambda item: (item.row.action == "pickup", item.destination or 0))
        totals = {
            action: _cargo(
                total_of([row.visit for row in rows if row.visit and row.action == action])
            )
            for action in ("delivery", "pickup")
        }
        entries.append(Entry(rows, items, totals))
    return entries


def _cargo(loads: Mapping[str, int]) -> dict[str, int]:
    return {
        name: abs(loads[name]) for name in sorted(loads) if loads[name] and not counts_stops(name)
    }
