"""When a vehicle will make the visits that its plan has left, with any delay carried on."""

from dataclasses import dataclass, field
from typing import NamedTuple

from shiproute.core.request.vehicles import BreakRequest
from shiproute.core.request.windows import Window, first_open
from shiproute.dispatch.day.parcels import Parcel
from shiproute.dispatch.day.planned import PlannedRoute, PlannedVisit, driving_time
from shiproute.dispatch.day.progress import DEPARTED, ENDED
from shiproute.dispatch.day.sites import Site, depot_site, is_same_place
from shiproute.dispatch.day.state import UNDER_WAY, Day, VehicleState, passed_off_duty


class Expected(NamedTuple):
    planned: PlannedVisit
    time: int
    rests_on_estimate: bool


@dataclass
class Forecast:
    start: int | None = None
    visits: list[Expected] = field(default_factory=list)
    # The start and the length of each.
    breaks: list[tuple[int, int]] = field(default_factory=list)
    end: int | None = None
    # The planned visits that it will not make.
    dropped: list[PlannedVisit] = field(default_factory=list)


def windows_of(parcel: Parcel, is_pickup: bool, index: int, is_handling: bool) -> list[Window]:
    """Those that the request for the whole day gives a visit."""
    stop = None if is_handling else parcel.own_stop(is_pickup, index)
    return stop.windows if stop else []


def free_time(day: Day, state: VehicleState) -> int:
    """When it can surely set off from its site."""
    return max(day.at, state.free_at) + state.unplaced_seconds


def owed_breaks(state: VehicleState, free: int) -> list[BreakRequest]:
    """One that is overdue is taken at once, unless the driver has been off duty for as long."""
    owed, rested = [], free
    for rest in state.owed_breaks:
        if state.status == UNDER_WAY or not passed_off_duty(rest, state.free_at, free):
            earliest, latest, length = rest
            start = max(earliest or 0, rested)
            owed.append(BreakRequest(max(earliest or 0, free), max(latest or 0, start), length))
            rested = start + length
    return owed


def forecast(day: Day, state: VehicleState, is_a_promise: bool = False) -> Forecast:
    """A promise starts from the last known place, and has nothing earlier than the plan does."""
    if not (route := state.route):
        return Forecast()
    left = [each for each in route.visits if not each.is_past]
    last = state.last_move
    is_over = last and last.status == ENDED and (last.time > route.start or not last.is_recorded)
    if state.is_out or is_over:
        return Forecast(dropped=left)
    possible = _possible(left, state)
    result = _Drive(day, state, route, is_a_promise).through(possible)
    if len(possible) < len(left):
        made = set(possible)
        result.dropped = [each for each in left if each not in made]
    return result


def _possible(visits: list[PlannedVisit], state: VehicleState) -> list[PlannedVisit]:
    possible, will_have = [], set[Parcel]()
    planned_pickups = (
        {v.parcel for v in state.route.visits if v.visit.is_pickup} if state.route else ()
    )
    for each in visits:
        parcel = each.parcel
        is_on_board = parcel.vehicle == state.vehicle.index and state.holds_its_goods
        if each.visit.is_pickup:
            is_possible = not is_on_board and (each.is_handling or True not in parcel.made_at)
        else:
            will_load = state.status != UNDER_WAY and parcel not in planned_pickups
            is_possible = is_on_board or will_load or parcel in will_have
        if is_possible and parcel.is_open:
            possible.append(each)
            will_have.add(parcel)
    return possible


class _Drive:
    def __init__(
        self, day: Day, state: VehicleState, route: PlannedRoute, is_a_promise: bool
    ) -> None:
        self._day, self._vehicle, self._route, self._is_a_promise = (
            day,
            state.vehicle,
            route,
            is_a_promise,
        )
        self._site, last = state.site, state.last_move
        # The position in the plan of the visit that it leaves from: -1 for the start.
        self._position: int | None = None
        if last and last.planned:
            self._position = last.planned.visit.index
        elif not last or last.status == DEPARTED or last.is_recorded:
            self._position = -1 if not any(each.is_past for each in route.visits) else None
        is_driving = state.status == UNDER_WAY
        self._time = state.free_at if is_driving and not is_a_promise else free_time(day, state)
        if self._position == -1 and not (is_driving and last and not last.is_recorded):
            self._time = max(self._time, route.start)
        self._owed = owed_breaks(state, max(state.free_at, day.at))
        self._planned_breaks = (
            route.breaks[len(route.breaks) - len(self._owed) :]
            if len(route.breaks) >= len(self._owed)
            else []
        )
        self._result, self._rests_on_estimate = Forecast(start=self._time), False
        if not is_driving:
            self._rest_before_leaving()

    def _rest_before_leaving(self) -> None:
        while (
            self._owed
            and self._planned_breaks
            and sum(self._planned_breaks[0]) <= self._route.start
        ):
            ready = self._time
            self._time = max(
                self._day.at, sum(self._result.breaks[-1]) if self._result.breaks else 0
            )
            self._result.start = self._time = max(self._take_break(), ready)

    def through(self, visits: list[PlannedVisit]) -> Forecast:
        result, route = self._result, self._route
        for each in visits:
            visit = each.visit
            windows = windows_of(
                each.parcel, visit.is_pickup, visit.request_index, each.is_handling
            )
            time = self._arrive(visit.index, each.stop, each.start, each.seconds, windows)
            result.visits.append(Expected(each, time, self._rests_on_estimate))
            self._time, self._site, self._position = (
                time + each.seconds,
                each.stop or self._site,
                visit.index,
            )
        end = depot_site(self._day.model, self._vehicle, "end")
        result.end = self._arrive(len(route.visits), end, route.end, 0, self._vehicle.end_windows)
        while self._owed:
            self._time = max(result.end, self._time)
            self._time = self._take_break()
        return result

    def _arrive(
        self, position: int, site: Site | None, planned: int, seconds: int, windows: list[Window]
    ) -> int:
        """Gives the time of that event, after its leg and the breaks that come first."""
        leg = self._route.leg_before(position)
        travel, delay = (
            driving_time(leg) if self._position == position - 1 else None,
            leg.delay or 0,
        )
        if travel is None:
            travel, delay = self._other_leg(site)
        # It waits only for a window, or where the plan did.
        floor = max(self._day.at, planned if self._is_a_promise or (leg.wait or 0) > 0 else 0)
        while True:
            time = max(self._time + travel + delay, floor)
            time = first_open(windows, time) if windows else time
            if not (self._owed and self._is_break_due(planned, time + seconds)):
                return time
            left, end = self._time, self._take_break()
            travel, self._time = max(travel - (self._result.breaks[-1][0] - left), 0), end

    def _other_leg(self, site: Site | None) -> tuple[int, int]:
        model, source = self._day.model, self._site
        trip = self._day.planned.trip(self._vehicle, source, site)
        self._rests_on_estimate |= trip.source == "estimate" and not is_same_place(
            model, source, site
        )
        has_tags = bool(model.attributes) and source and site
        return trip.seconds, model.attributes.delay(
            source.tags, site.tags
        ) if has_tags and source and site else 0

    def _is_break_due(self, planned_time: int, visit_end: int) -> bool:
        """Where the plan has it, or sooner if it would otherwise start too late."""
        is_planned = bool(self._planned_breaks) and self._planned_breaks[0][0] < planned_time
        return is_planned or visit_end > (self._owed[0].end or 0)

    def _take_break(self) -> int:
        """Gives its end."""
        earliest, latest, length = self._owed.pop(0)
        start = max(self._time, earliest or 0)
        if self._planned_breaks:
            planned, planned_length = self._planned_breaks.pop(0)
            start, length = max(start, min(planned, latest or 0)), max(length, planned_length)
        self._result.breaks.append((start, length))
        return start + length
