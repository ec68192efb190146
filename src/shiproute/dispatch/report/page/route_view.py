"""One route's part of the page: its table of stops."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from shiproute._support.bulk import grouped
from shiproute._support.words import duration, kilometers
from shiproute.core.metrics.fullness import limit_shares, load_shares
from shiproute.core.metrics.measures import RouteMeasures
from shiproute.core.metrics.timeline import Span, Timeline
from shiproute.core.request.load_types import counts_stops
from shiproute.core.request.points import Point
from shiproute.core.request.windows import Window, nearest_window
from shiproute.core.response.routes import Route, Transition, Visit
from shiproute.core.response.stops import depot_visits, stop_numbers
from shiproute.dispatch.day.forecast import windows_of
from shiproute.dispatch.day.progress import DONE
from shiproute.dispatch.day.tracking import EXPECTED
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.navigation import event_places, navigation_link
from shiproute.dispatch.report.page.day_view import VehicleDay
from shiproute.dispatch.report.page.findings import PageFinding, anchor
from shiproute.dispatch.report.stops import address_and_notes, arrivals, transition_loads

COLOURS = 8
# For a planned visit that another vehicle has made.
ELSEWHERE = "moved"
_FULLNESS = {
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
    # From the arrival to the start or its delay, and how much of that is a break.
    wait_seconds: int = 0
    break_seconds: int = 0
    distance: str = ""
    point: Point | None = None
    link: str = ""
    loads: dict[str, int] = field(default_factory=dict)
    findings: list[PageFinding] = field(default_factory=list)
    # Against an earlier plan.
    change: str = ""
    # "done", "failed", "begun", "cancelled", "unserved" or ELSEWHERE, if the day so far tells.
    progress: str = ""
    # When it really started and ended, or is expected to, if the plan says otherwise.
    actual_start: str = ""
    actual_end: str = ""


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
    so_far: VehicleDay | None = None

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
    def _first_time(self) -> int | None:
        return next((time for _, time in self.route.events()), self.resume_time)

    @cached_property
    def day(self) -> str:
        return self.clock.format(self._first_time, "%a %d %b %Y")

    def when(self, time: int | None) -> str:
        return self.clock.time_of_day(time, self._first_time)

    @cached_property
    def loads(self) -> list[dict[str, int]]:
        return transition_loads(self.route, self.measures)

    @cached_property
    def load_types(self) -> list[str]:
        return sorted({name for loads in self.loads for name in loads if not counts_stops(name)})

    @cached_property
    def fullness(self) -> dict[str, float]:
        """Unlike the metric, it shows an overload, and does not take stops for a load."""
        if not self.measures.limits:
            return {}
        (vehicle, model), totals = self.measures.limits, self.measures.totals
        shares: dict[str, float] = {}
        for name, share in sorted(load_shares(vehicle, totals).items()):
            title = "Stops" if counts_stops(name) else "Load"
            shares[title] = max(share, shares.get(title, 0))
        others = limit_shares(vehicle, model, totals).items()
        return shares | {_FULLNESS[name]: share for name, share in others if share is not None}

    @cached_property
    def rows(self) -> list[StopRow]:
        route, vehicle = self.route, self.route.vehicle
        by_place: dict[int | None, list[PageFinding]] = {}
        for finding in self.findings:
            by_place.setdefault(finding.place, []).append(finding)
        breaks = self._break_rows()
        first = self._event("start", 0, route.start, vehicle.start_windows if vehicle else [])
        rows = [first]
        if self.so_far and (departure := self.so_far.departure) is not None:
            self._move(first, DONE, departure, 0)
        for transition, arrival in zip(
            route.transitions, arrivals(route, self.timeline), strict=True
        ):
            rows += [*breaks.get(transition.index, ()), self._arrival(transition, arrival)]
        events = zip((row for row in rows if row.anchor), event_places(route), strict=True)
        for number, (row, place) in enumerate(events):
            row.findings, row.point = by_place.get(number, []), place.point if place else None
            row.link = navigation_link(place, route, row.subtitle or row.title)
        return rows

    @cached_property
    def _breaks(self) -> dict[int, list[Span]]:
        return grouped((s for s in self.timeline.spans if s.kind == "break"), lambda s: s.position)

    def _break_rows(self) -> dict[int, list[StopRow]]:
        rows: dict[int, list[StopRow]] = {}
        spans = [span for own in self._breaks.values() for span in own]
        actual = self.so_far.breaks if self.so_far else []
        for number, span in enumerate(spans):
            row = StopRow("break", title=duration(span.end - span.start))
            row.start, row.end = self.when(span.start), self.when(span.end)
            row.progress = self._progress(span.start, span.end)
            if len(actual) == len(spans):
                self._move(row, *actual[number])
            rows.setdefault(span.position, []).append(row)
        return rows

    def _move(self, row: StopRow, status: str, time: int | None, seconds: int) -> None:
        row.progress = "" if status == EXPECTED else status
        if time is not None and (start := self.when(time)) != row.start:
            row.actual_start, row.actual_end = start, self.when(time + seconds)

    def _progress(self, start: int | None, end: int | None) -> str:
        """A plan that release 1.0 resumed holds the past too."""
        if self.so_far or self.resume_time is None or start is None or start >= self.resume_time:
            return ""
        return "done" if (end or start) <= self.resume_time else "begun"

    def _arrival(self, transition: Transition, arrival: int | None) -> StopRow:
        route, place = self.route, transition.index + 1
        if place > len(route.visits):
            row = self._event(
                "end", place, route.end, route.vehicle.end_windows if route.vehicle else []
            )
            if self.so_far and self.so_far.end is not None:
                has_ended = self.so_far.ahead.end is None
                self._move(row, DONE if has_ended else EXPECTED, self.so_far.end, 0)
        else:
            row = self._visit(route.visits[transition.index])
        row.arrival = self.when(arrival)
        if transition.delay and transition.delay > 0 and transition.end is not None:
            row.delay_start = self.when(transition.end - transition.delay)
            row.delay = duration(transition.delay)
        if transition.wait and arrival is not None and transition.end is not None:
            rests = (s for s in self._breaks.get(transition.index, ()) if s.start >= arrival)
            row.break_seconds = sum(span.end - span.start for span in rests)
            row.wait_seconds = transition.end - max(transition.delay or 0, 0) - arrival
        row.wait = duration(transition.wait) if transition.wait else ""
        row.distance = kilometers(transition.meters) if transition.meters else ""
        return row

    def _visit(self, visit: Visit) -> StopRow:
        place, windows = visit.index + 1, visit.request.windows if visit.request else []
        if known := self.so_far and self.so_far.by_visit.get(visit):
            # A resumed request may have widened the customer's own.
            own = known.parcel, known.is_pickup, visit.request_index, known.is_handling
            windows = windows_of(*own)
        row = self._event(visit.action, place, visit.start, windows, known.time if known else None)
        row.visit, row.number, row.end = visit, self.numbers[visit.index], self.when(visit.end)
        row.subtitle, row.notes = address_and_notes(visit)
        row.title = visit.shipment_label or f"Shipment {visit.shipment_index}"
        row.change, row.is_reload = self.changes.get(place, ""), visit.index in self.reloads
        row.progress = self._progress(visit.start, visit.end)
        if known and known.planned:
            self._move(row, known.status, known.time, known.planned.seconds)
        elif self.so_far:
            row.progress = ELSEWHERE
        return row

    def _event(
        self,
        action: str,
        place: int,
        planned: int | None,
        windows: list[Window],
        actual: int | None = None,
    ) -> StopRow:
        row = StopRow(action, self.anchor(place), start=self.when(planned))
        row.loads = self.loads[min(place, len(self.loads) - 1)]
        row.progress, time = self._progress(planned, planned), actual or planned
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
