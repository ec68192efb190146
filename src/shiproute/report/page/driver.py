"""One route's page for its driver: what to do and where, with no costs and no findings."""

from collections import Counter
from dataclasses import dataclass

from shiproute.metrics.leg_sources import leg_sources
from shiproute.metrics.measures import Measures
from shiproute.metrics.timeline import route_timeline
from shiproute.model.load_types import counts_stops
from shiproute.plan.routes import Route
from shiproute.report.clock import Clock
from shiproute.report.leg_notes import ROAD_CREDIT, leg_notes
from shiproute.report.page.route_view import RouteView, StopRow
from shiproute.report.page.templating import asset, environment


@dataclass
class Halt:
    """Visits in a row at one place; or else the start, the end or a break."""

    number: int | str
    rows: list[StopRow]
    # For each row, what is loaded or unloaded.
    cargo: list[dict[str, int]]

    @property
    def address(self) -> str:
        """If all have the same."""
        addresses = {row.subtitle for row in self.rows}
        return addresses.pop() if len(addresses) == 1 else ""

    def total(self, action: str) -> Counter[str]:
        total = Counter[str]()
        for row, cargo in zip(self.rows, self.cargo, strict=True):
            total.update(cargo if row.action == action else {})
        return total


def driver_html(route: Route, measures: Measures, clock: Clock) -> str:
    view = RouteView(route, measures.routes[route.index], route_timeline(route), [], clock, 0, {})
    sources, halts = leg_sources([route]), _halts(view) if route.is_used else []
    return (
        environment()
        .get_template("driver.html")
        .render(
            view=view,
            halts=halts,
            subtitle=route.vehicle.message.display_name if route.vehicle else "",
            notes=leg_notes(sources),
            road_credit=ROAD_CREDIT if sources and sources.road_count else "",
            styles=asset("driver.css"),
        )
    )


def _halts(view: RouteView) -> list[Halt]:
    halts, stops = list[Halt](), 0
    for row in view.rows:
        if not isinstance(row.number, int):
            halts.append(Halt("", [row], [_cargo(row.loads)]))
            continue
        visit, last = view.route.visits[row.number - 1], halts[-1]
        leg = view.route.transitions[visit.index]
        is_no_move = row.link == last.rows[-1].link and (row.link or leg.travel == 0)
        if not (last.number and is_no_move):
            halts.append(Halt(stops := stops + 1, [], []))
        halts[-1].rows.append(row)
        halts[-1].cargo.append(
            _cargo(visit.request.demands if visit.request else visit.stated_demands)
        )
    return halts


def _cargo(loads: dict[str, int]) -> dict[str, int]:
    return {
        name: abs(loads[name]) for name in sorted(loads) if loads[name] and not counts_stops(name)
    }
