"""One route's part of the page: its table of stops and its load charts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from shiproute._support.words import duration, kilometers
from shiproute.metrics.measures import RouteMeasures
from shiproute.metrics.timeline import Timeline
from shiproute.model.load_types import counts_stops
from shiproute.model.places import Point
from shiproute.model.windows import Window, nearest_window
from shiproute.plan.routes import Route, Transition
from shiproute.report.clock import Clock
from shiproute.report.navigation import event_places, navigation_link
from shiproute.report.page.findings import PageFinding, anchor
from shiproute.report.page.time_axis import TimeAxis
from shiproute.report.stops import address_and_notes, arrivals, transition_loads

COLOURS = 8
_FULLNESS = {
    "max_load": "Load",
    "distance": "Distance",
    "travel_duration": "Travel time",
    "active_duration": "Route duration",
    "active_span": "Working window",
}


@dataclass(slots=True)
class StopRow:
    action: str
    anchor: str = ""
    number: int | str = ""
    title: str = ""
    subtitle: str = ""
    notes: list[str] = field(default_factory=list)
    arrival: str = ""
    start: str = ""
    end: str = ""
    window: str = ""
    slack: str = ""
    is_missed: bool = False
    wait: str = ""
    distance: str = ""
    point: Point | None = None
    link: str = ""
    loads: dict[str, int] = field(default_factory=dict)
    findings: list[PageFinding] = field(default_factory=list)


class LoadChart(NamedTuple):
    load_type: str
    peak: int
    capacity: int | None
    # In a square of 100, with y downwards.
    path: str
    capacity_y: float | None
    ends: tuple[str, str]


@dataclass
class RouteView:
    route: Route
    measures: RouteMeasures
    timeline: Timeline
    findings: list[PageFinding]
    clock: Clock
    colour: int
    # Against an earlier plan: what happened to each stop that changed, by its number.
    changes: dict[int, str]

    @property
    def title(self) -> str:
        return self.route.label or f"Vehicle {self.route.vehicle_index}"

    @property
    def error_count(self) -> int:
        return sum(finding.level == "error" for finding in self.findings)

    def anchor(self, place: int | None = None) -> str:
        return anchor(self.route, place)

    @cached_property
    def day(self) -> str:
        return self.clock.format(
            next((time for _, time in self.route.events()), None), "%a %d %b %Y"
        )

    def when(self, time: int | None) -> str:
        """The time of day, with the date if that is not the route's first day."""
        day, _, clock_time = self.clock.format(time, "%a %d %b %Y|%H:%M").partition("|")
        return clock_time if day == self.day or not day else f"{day[4:10]} {clock_time}"

    @cached_property
    def loads(self) -> list[dict[str, int]]:
        return transition_loads(self.route, self.measures)

    @cached_property
    def load_types(self) -> list[str]:
        return sorted({name for loads in self.loads for name in loads if not counts_stops(name)})

    @property
    def fullness(self) -> list[tuple[str, float]]:
        ratios = self.measures.fullness or {}
        return [
            (title, ratio)
            for name, title in _FULLNESS.items()
            if (ratio := ratios.get(name)) is not None
        ]

    @cached_property
    def rows(self) -> list[StopRow]:
        route, vehicle = self.route, self.route.vehicle
        by_place: dict[int | None, list[PageFinding]] = {}
        for finding in self.findings:
            by_place.setdefault(finding.place, []).append(finding)
        breaks: dict[int, list[StopRow]] = {}
        for span in self.timeline.spans:
            if span.kind == "break":
                row = StopRow(
                    "break",
                    title=duration(span.end - span.start),
                    start=self.when(span.start),
                    end=self.when(span.end),
                )
                breaks.setdefault(span.position, []).append(row)
        first = self._event("start", 0, route.start, vehicle.start_windows if vehicle else [])
        rows = [first]
        for transition, arrival in zip(
            route.transitions, arrivals(route, self.timeline), strict=True
        ):
            rows += [*breaks.get(transition.index, ()), self._arrival(transition, arrival)]
        events = zip((row for row in rows if row.anchor), event_places(route), strict=True)
        for number, (row, place) in enumerate(events):
            row.findings, row.point = by_place.get(number, []), place.point if place else None
            row.link = navigation_link(place, route, row.subtitle or row.title)
        return rows

    def _arrival(self, transition: Transition, arrival: int | None) -> StopRow:
        route, place = self.route, transition.index + 1
        if place > len(route.visits):
            row = self._event(
                "end", place, route.end, route.vehicle.end_windows if route.vehicle else []
            )
        else:
            visit = route.visits[transition.index]
            row = self._event(
                visit.action, place, visit.start, visit.request.windows if visit.request else []
            )
            row.number, row.end = place, self.when(visit.end)
            row.subtitle, row.notes = address_and_notes(visit)
            row.title = visit.shipment_label or f"Shipment {visit.shipment_index}"
        row.arrival = self.when(arrival)
        row.wait = duration(transition.wait) if transition.wait else ""
        row.distance = kilometers(transition.meters) if transition.meters else ""
        return row

    def _event(self, action: str, place: int, time: int | None, windows: list[Window]) -> StopRow:
        row = StopRow(action, self.anchor(place), start=self.when(time))
        row.loads = self.loads[min(place, len(self.loads) - 1)]
        if not windows:
            return row
        window = windows[nearest_window(windows, time or 0)]
        opens, closes = self.when(window.start), self.when(window.end)
        row.window = (
            f"{opens}\u2013{closes}"
            if opens and closes
            else f"by {closes}"
            if closes
            else opens and f"from {opens}"
        )
        if windows[1:]:
            row.window += f" (1 of {len(windows)})"
        if time is not None and (miss := window.miss(time)):
            row.slack, row.is_missed = (
                f"{duration(abs(miss))} {'late' if miss > 0 else 'early'}",
                True,
            )
        elif time is not None and window.end is not None:
            row.slack = duration(window.end - time)
        return row

    def load_charts(self) -> Iterator[LoadChart]:
        route = self.route
        if route.is_timed and route.start is not None and route.end is not None:
            axis, ends = (
                TimeAxis(route.start, route.end),
                (self.when(route.start), self.when(route.end)),
            )
            changes = [axis.percent(time) for _, time in route.events()][1:]
        else:
            ends = ("start", "end")
            changes = [round(100 * (n + 1) / len(self.loads), 2) for n in range(len(self.loads))]
        for name in self.load_types:
            levels = [loads.get(name) for loads in self.loads]
            amounts = [level for level in levels if level is not None]
            limit = route.vehicle.load_limits.get(name) if route.vehicle else None
            capacity = limit.hard if limit else None
            if len(amounts) < len(levels) or not any(amounts):
                continue
            top = max(*amounts, capacity or 0, 1) * 1.08
            path = "M0 100" + "".join(
                f"V{_height(amount, top)}H{x:g}" for amount, x in zip(amounts, changes, strict=True)
            )
            line = None if capacity is None else _height(capacity, top)
            yield LoadChart(name, max(amounts), capacity, path + "V100", line, ends)


def _height(amount: int, top: float) -> float:
    return round(100 - 100 * max(amount, 0) / top, 1)
