"""The Gantt chart: a row for each used vehicle, on one time axis."""

from typing import NamedTuple

from shiproute._support.words import duration, kilometers
from shiproute.metrics.timeline import Span
from shiproute.report.page.findings import PageFinding
from shiproute.report.page.route_view import RouteView
from shiproute.report.page.time_axis import TimeAxis


class Bar(NamedTuple):
    kind: str
    left: float
    width: float
    details: str
    # A visit's number, and the anchor of its stop.
    number: int = 0
    anchor: str = ""
    is_changed: bool = False


class Row(NamedTuple):
    view: RouteView
    bars: list[Bar]
    marks: list[tuple[float, PageFinding]]


class Gantt(NamedTuple):
    axis: TimeAxis
    rows: list[Row]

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


def _row(view: RouteView, axis: TimeAxis) -> Row:
    marks = [(axis.percent(f.time), f) for f in view.findings if f.time is not None]
    return Row(view, [_bar(span, view, axis) for span in view.timeline.spans], marks)


def _bar(span: Span, view: RouteView, axis: TimeAxis) -> Bar:
    left = axis.percent(span.start)
    width = round(axis.percent(span.end) - left, 3)
    times = f"{view.when(span.start)} to {view.when(span.end)}, {duration(span.end - span.start)}"
    if span.kind == "visit":
        visit, number = view.route.visits[span.position], span.position + 1
        details = f"{number}. {visit.action.capitalize()} of {visit.shipment_name}: {times}"
        if change := view.changes.get(number):
            details += f" ({change})"
        return Bar("visit", left, width, details, number, view.anchor(number), bool(change))
    transition = view.route.transitions[span.position]
    if span.kind == "travel" and transition.meters and transition.travel == span.end - span.start:
        times += f", {kilometers(transition.meters)}"
    return Bar(span.kind, left, width, f"{span.kind.capitalize()}: {times}")
