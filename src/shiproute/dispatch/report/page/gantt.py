"""The Gantt chart: a row for each used vehicle, on one time axis."""

from itertools import pairwise
from typing import NamedTuple

from shiproute._support.words import duration, kilometers
from shiproute.core.metrics.timeline import Span
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.page.findings import PageFinding
from shiproute.dispatch.report.page.route_view import RouteView
from shiproute.dispatch.report.page.time_axis import Tick, TimeAxis

_TICKS, _ZOOM_LEVELS = 12, 7


class Bar(NamedTuple):
    kind: str
    left: float
    width: float
    details: str
    # The number of a visit's stop, and the anchor of its row.
    number: int = 0
    anchor: str = ""
    is_changed: bool = False


class GanttRow(NamedTuple):
    view: RouteView
    bars: list[Bar]
    marks: list[tuple[float, PageFinding]]


class Gantt(NamedTuple):
    axis: TimeAxis
    rows: list[GanttRow]

    @property
    def kinds(self) -> list[str]:
        """The kinds of bar that the legend shows."""
        drawn = {bar.kind for row in self.rows for bar in row.bars}
        delays = [kind for kind in ("reload", "delay") if kind in drawn] or ["delay"]
        return ["travel", "visit", "wait", "break", *delays]

    def ticks(self, clock: Clock, zoom: int = 1) -> list[Tick]:
        return self.axis.ticks(clock, _TICKS * zoom)

    def ticks_by_zoom(self, clock: Clock) -> str:
        """Gives the script "percent,time,day;..." for each doubling of the zoom that adds ticks."""
        levels = [self.ticks(clock, 2**doublings) for doublings in range(_ZOOM_LEVELS)]
        lines = [";".join(f"{t.at},{t.time},{t.day}" for t in ticks) for ticks in levels]
        return "|".join("" if line == coarser else line for coarser, line in pairwise(["", *lines]))

    @property
    def levels(self) -> set[str]:
        return {finding.level for row in self.rows for _, finding in row.marks}


def gantt(views: list[RouteView]) -> Gantt | None:
    spans = [span for view in views for span in view.timeline.spans]
    if not spans:
        return None
    start, end = min(span.start for span in spans), max(span.end for span in spans)
    margin = max((end - start) // 60, 30)
    axis = TimeAxis(start - margin, end + margin)
    return Gantt(axis, [_row(view, axis) for view in views])


def _row(view: RouteView, axis: TimeAxis) -> GanttRow:
    marks = [(axis.percent(f.time), f) for f in view.findings if f.time is not None]
    return GanttRow(view, [_bar(span, view, axis) for span in view.timeline.spans], marks)


def _bar(span: Span, view: RouteView, axis: TimeAxis) -> Bar:
    left = axis.percent(span.start)
    width = round(axis.percent(span.end) - left, 3)
    times = f"{view.when(span.start)} to {view.when(span.end)}, {duration(span.end - span.start)}"
    if span.kind == "visit":
        visit, place = view.route.visits[span.position], span.position + 1
        number = view.numbers[span.position]
        details = f"{number}. {visit.action.capitalize()} of {visit.shipment_name}: {times}"
        if change := view.changes.get(place):
            details += f" ({change})"
        return Bar("visit", left, width, details, number, view.anchor(place), bool(change))
    transition = view.route.transitions[span.position]
    if span.kind == "travel" and transition.meters and transition.travel == span.end - span.start:
        times += f", {kilometers(transition.meters)}"
    kind = "reload" if span.kind == "delay" and span.position in view.reloads else span.kind
    return Bar(kind, left, width, f"{kind.capitalize()}: {times}")
