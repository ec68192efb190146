"""One route's part of the page: its table of stops."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from shiproute._support.words import duration, kilometers
from shiproute.metrics.measures import RouteMeasures
from shiproute.metrics.timeline import Timeline
from shiproute.model.load_types import counts_stops
from shiproute.model.places import Point
from shiproute.model.windows import Window, nearest_window
from shiproute.plan.routes import Route, Transition, Visit
from shiproute.plan.stops import depot_visits, stop_numbers
from shiproute.report.clock import Clock
from shiproute.report.navigation import event_places, navigation_link
from shiproute.report.page.findings import PageFinding, anchor
from shiproute.report.stops import address_and_notes, arrivals, transition_loads

COLOURS = 8
_FULLNESS = {
    "max_load": "Load",
    "distance": "Distance",
    "travel_duration": "Travel time",
    "active_duration": "Route duration",
    "active_span": "Working window",
}
# So many are shown on either side of the one in use.
_NEAR_WINDOWS = 2


class ShownWindow(NamedTuple):
    text: str
    # Only among several.
    is_in_use: bool


@dataclass(slots=True)
class StopRow:
    action: str
    anchor: str = ""
    visit: Visit | None = None
    # Of the stop, which a row shares with the other visits there.
    number: int | str = ""
    title: str = ""
    subtitle: str = ""
    notes: list[str] = field(default_factory=list)
    arrival: str = ""
    # Where a delay comes before the start: when it begins, and how long it is.
    delay_start: str = ""
    delay: str = ""
    is_reload: bool = False
    start: str = ""
    end: str = ""
    windows: list[ShownWindow] = field(default_factory=list)
    slack: str = ""
    is_missed: bool = False
    wait: str = ""
    wait_seconds: int = 0
    distance: str = ""
    point: Point | None = None
    link: str = ""
    loads: dict[str, int] = field(default_factory=dict)
    findings: list[PageFinding] = field(default_factory=list)
    # Against an earlier plan.
    change: str = ""
    # In a plan that was made again: "done" or "begun" for what came before then.
    progress: str = ""


@dataclass
class RouteView:
    route: Route
    measures: RouteMeasures
    timeline: Timeline
    findings: list[PageFinding]
    clock: Clock
    colour: int
    # Against an earlier plan: what happened to each visit that changed, by its place in the route.
    changes: dict[int, str]
    resume_time: int | None

    @property
    def title(self) -> str:
        return self.route.label or f"Vehicle {self.route.vehicle_index}"

    @property
    def error_count(self) -> int:
        return sum(finding.level == "error" for finding in self.findings)

    def anchor(self, place: int | None = None) -> str:
        return anchor(self.route, place)

    @cached_property
    def numbers(self) -> list[int]:
        return stop_numbers(self.route)

    @property
    def stop_count(self) -> int:
        return self.numbers[-1] if self.numbers else 0

    @cached_property
    def depot_visits(self) -> set[Visit]:
        return depot_visits(self.route)

    @cached_property
    def reloads(self) -> set[int]:
        """The transitions whose delay is the time that a visit to the depot takes."""
        legs = self.route.transitions
        return {visit.index for visit in self.depot_visits if legs[visit.index].delay}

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

    @cached_property
    def fullness(self) -> dict[str, float]:
        ratios = self.measures.fullness or {}
        return {
            title: ratio
            for name, title in _FULLNESS.items()
            if (ratio := ratios.get(name)) is not None
        }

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
                    progress=self._progress(span.start, span.end),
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

    def _progress(self, start: int | None, end: int | None) -> str:
        if self.resume_time is None or start is None or start >= self.resume_time:
            return ""
        return "done" if (end or start) <= self.resume_time else "begun"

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
            row.visit, row.number, row.end = visit, self.numbers[visit.index], self.when(visit.end)
            row.subtitle, row.notes = address_and_notes(visit)
            row.title = visit.shipment_label or f"Shipment {visit.shipment_index}"
            row.change, row.is_reload = self.changes.get(place, ""), visit.index in self.reloads
            row.progress = self._progress(visit.start, visit.end)
        row.arrival = self.when(arrival)
        if transition.delay and transition.delay > 0 and transition.end is not None:
            row.delay_start = self.when(transition.end - transition.delay)
            row.delay = duration(transition.delay)
        row.wait_seconds = transition.wait or 0
        row.wait = duration(transition.wait) if transition.wait else ""
        row.distance = kilometers(transition.meters) if transition.meters else ""
        return row

    def _event(self, action: str, place: int, time: int | None, windows: list[Window]) -> StopRow:
        row = StopRow(action, self.anchor(place), start=self.when(time))
        row.loads = self.loads[min(place, len(self.loads) - 1)]
        row.progress = self._progress(time, time)
        if not windows:
            return row
        in_use = nearest_window(windows, time or 0)
        window, row.windows = windows[in_use], self._shown(windows, in_use)
        if time is not None and (miss := window.miss(time)):
            row.slack, row.is_missed = (
                f"{duration(abs(miss))} {'late' if miss > 0 else 'early'}",
                True,
            )
        elif time is not None and window.end is not None:
            row.slack = duration(window.end - time)
        return row

    def _shown(self, windows: list[Window], in_use: int) -> list[ShownWindow]:
        near = range(max(in_use - _NEAR_WINDOWS, 0), min(in_use + _NEAR_WINDOWS + 1, len(windows)))
        shown = [
            ShownWindow(text, index == in_use and len(windows) > 1)
            for index in near
            if (text := self._window_text(windows[index]))
        ]
        if others := len(windows) - len(near):
            shown.append(ShownWindow(f"and {others:,} more", False))
        return shown

    def _window_text(self, window: Window) -> str:
        # A window that opens as the plan is made again is no customer's wish.
        opens = "" if window.start == self.resume_time else self.when(window.start)
        if closes := self.when(window.end):
            return f"{opens}\u2013{closes}" if opens else f"by {closes}"
        return opens and f"from {opens}"
