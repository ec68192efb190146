"""One route's page for its driver: what to do and where, with no costs and no findings."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from shiproute.core.metrics.leg_sources import leg_sources
from shiproute.core.metrics.measures import Measures
from shiproute.core.metrics.start_loads import (
    demands_of,
    hidden_overloads,
    loaded_at_start,
    total_of,
)
from shiproute.core.metrics.timeline import route_timeline
from shiproute.core.request.load_types import counts_stops
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route
from shiproute.dispatch.day.parcels import Parcel
from shiproute.dispatch.day.tracking import EXPECTED
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.leg_notes import ROAD_CREDIT, beta_notes, leg_notes
from shiproute.dispatch.report.page.day_view import DayView, time_of_resuming, title_of
from shiproute.dispatch.report.page.route_view import RouteView, StopRow
from shiproute.dispatch.report.page.templating import asset, environment


class Item(NamedTuple):
    """One shipment at a stop, or on the start's list."""

    row: StopRow
    cargo: dict[str, int]
    # For what is loaded, the number of the stop where it is delivered.
    destination: int | str


@dataclass
class PageEntry:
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
        states = {row.progress for row in self.rows}
        return states.pop() if len(states) == 1 else "begun" if states & {"", "begun"} else "done"


def driver_html(
    plan: Plan, route: Route, measures: Measures, clock: Clock, day: DayView | None
) -> str:
    own, so_far = measures.routes[route.index], day.of(route) if day else None
    resumed = time_of_resuming(plan)
    view = RouteView(route, own, route_timeline(route), [], clock, 0, {}, resumed, so_far)
    entries = _entries(view) if route.is_used else []
    to_come = (each for each in entries[1:] if each.progress in ("", "begun"))
    sources = leg_sources([route])
    return (
        environment()
        .get_template("driver.html")
        .render(
            view=view,
            entries=entries,
            day=day,
            so_far=so_far,
            next_entry=next(to_come, None) if so_far else None,
            stop_of=_delivery_stops(view),
            title_of=title_of,
            subtitle=route.vehicle.message.display_name if route.vehicle else "",
            notes=[*hidden_overloads(route, own), *leg_notes(sources), *beta_notes([route])],
            road_credit=ROAD_CREDIT if sources and sources.road_count else "",
            styles=asset("driver.css"),
        )
    )


def _entries(view: RouteView) -> list[PageEntry]:
    start, *others = view.rows
    by_visit = {row.visit: row for row in others if row.visit}
    destinations = {v.shipment_index: row.number for v, row in by_visit.items() if not v.is_pickup}
    aboard, loads = loaded_at_start(view.route), Counter(start.loads)
    if (so_far := view.so_far) and so_far.was_under_way:
        had = {v for v, row in so_far.by_visit.items() if row.parcel in so_far.had_on_board}
        aboard, loads, start.action = [v for v in aboard if v not in had], Counter(), "go on"
    items = [Item(by_visit[v], _cargo(demands_of(v)), by_visit[v].number) for v in aboard]
    # The plan's own start load is less where it counts on delivering what is collected.
    entries = [PageEntry([start], items, {"pickup": _cargo(total_of(aboard) | loads)})]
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
        entries.append(PageEntry(rows, items, totals))
    return entries


def _delivery_stops(view: RouteView) -> dict[Parcel, int]:
    rows = view.so_far.by_visit if view.so_far else {}
    return {
        row.parcel: view.numbers[visit.index]
        for visit, row in rows.items()
        if row.status == EXPECTED and not row.is_pickup
    }


def _cargo(loads: Mapping[str, int]) -> dict[str, int]:
    return {
        name: abs(loads[name]) for name in sorted(loads) if loads[name] and not counts_stops(name)
    }
