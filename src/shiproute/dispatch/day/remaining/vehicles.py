"""Each vehicle as it is now: where and when it is free, what it carries, and what is left of it."""

from collections import Counter
from typing import Any

from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute.core.request.load_types import counts_stops
from shiproute.core.request.places import DEPOT_TAG, TAG_AT, origin
from shiproute.core.request.vehicles import BreakRequest
from shiproute.core.request.windows import first_open
from shiproute.dispatch.day.facts import VISITS
from shiproute.dispatch.day.forecast import Forecast, free_time, owed_breaks
from shiproute.dispatch.day.progress import BREAK
from shiproute.dispatch.day.remaining import windows
from shiproute.dispatch.day.remaining.driven import measure_driving, way_home
from shiproute.dispatch.day.sites import can_leave, depot_site, is_same_place, write_place
from shiproute.dispatch.day.state import NOT_STARTED, UNDER_WAY, Day, VehicleState

_DAY = 86400


def is_at_its_depot(day: Day, state: VehicleState) -> bool:
    """Whether it can still load what a route begins with."""
    start = depot_site(day.model, state.vehicle, "start")
    is_back = state.is_unloaded and is_same_place(day.model, state.site, start)
    return state.status == NOT_STARTED or is_back


def retire(message: Vehicle) -> None:
    message.ignore = True
    message.ClearField("used_if_route_is_empty")


class RemainingVehicle:
    """It edits `message`, which starts as the vehicle of the whole day."""

    def __init__(self, day: Day, state: VehicleState, message: Vehicle, ahead: Forecast) -> None:
        self._day, self._state, self._message, self._ahead = day, state, message, ahead
        self._vehicle, self._free = state.vehicle, free_time(day, state)
        self._owed = owed_breaks(state, self._free)
        # When it is surely back at its end, if it is under way.
        self.home_by: int | None = None
        # By how much its shift or its limit of hours had to be extended for that.
        self.overtime = 0

    def write(self) -> None:
        state, message = self._state, self._message
        driven = measure_driving(self._day, state)
        is_stuck = state.site is not None and not can_leave(self._day.model, state.site)
        if state.is_out or message.ignore or is_stuck:
            retire(message)
            return
        if state.departed_at is None:
            can_work = self._write_unused()
        else:
            can_work = self._write_used(state.departed_at, driven)
        if not can_work:
            message.CopyFrom(self._vehicle.message)
            retire(message)

    def _write_unused(self) -> bool:
        message, route, free = self._message, self._state.route, self._free
        if not windows.open_at(message.start_time_windows, free):
            if not route:
                return False
            # It is late, which is no reason to lose it.
            windows.replace(message.start_time_windows, free, None)
        if not route or route.start < free:
            message.ClearField("used_if_route_is_empty")
        self._write_breaks()
        return self._has_time_after(message.start_time_windows[0].start_time.seconds)

    def _has_time_after(self, start: int) -> bool:
        closes = windows.closing(self._message.end_time_windows)
        return start <= min(self._day.model.end, self._day.model.end if closes is None else closes)

    def _write_used(self, departed: int, driven: tuple[int, float]) -> bool:
        message, model, vehicle = self._message, self._day.model, self._vehicle
        is_under_way = self._state.status == UNDER_WAY
        if not is_at_its_depot(self._day, self._state):
            self._move_start()
        elif DEPOT_TAG in vehicle.start_tags:
            # Its first loading counts as done before the start, but this is a reload.
            self._free += model.attributes.delay((), (DEPOT_TAG,))
        message.ClearField("fixed_cost")
        message.used_if_route_is_empty = is_under_way
        windows.replace(
            message.start_time_windows, self._free, self._free if is_under_way else None
        )
        hours = vehicle.route_duration.hard
        dues = [self._keep_the_frequency(departed), None if hours is None else departed + hours]
        due = min((each for each in dues if each is not None), default=model.end)
        seconds, meters = (
            way_home(self._day, self._state, self._state.site) if is_under_way else (0, 0)
        )
        if is_under_way:
            due = self._allow_for_the_way_home(due, seconds)
        is_open = due >= model.end or windows.close_at(message.end_time_windows, due)
        self._write_breaks()
        least = (self.home_by or self._free) - self._free
        _use_up(message.route_duration_limit, self._free - departed, least)
        _use_up(message.travel_duration_limit, driven[0], seconds)
        _use_up_distance(message.route_distance_limit, round(driven[1]), meters)
        self._write_loads()
        return is_under_way or (is_open and self._has_time_after(self._free))

    def _move_start(self) -> None:
        message, site, matrices = self._message, self._state.site, self._day.model.matrices
        choosing = {each.vehicle_start_tag for each in matrices.messages}
        write_place(message, "start", origin(self._vehicle, site) if site else None)
        there = [tag for tag in site.tags if tag not in (*choosing, TAG_AT["end"])] if site else []
        message.start_tags[:] = [tag for tag in self._vehicle.start_tags if tag in choosing] + there

    def _keep_the_frequency(self, departed: int) -> int | None:
        """The time since its last break narrows the next one's window, or gives a last end."""
        ends, state, owed = [], self._state, self._owed
        for shortest, gap in self._vehicle.break_frequencies:
            rests = [
                f.time + n
                for f in state.facts
                if f.status == BREAK and (n := f.seconds or 0) >= shortest
            ]
            is_rested = state.status != UNDER_WAY and self._free - state.free_at >= shortest
            due = max([departed, *rests, *[self._free] * is_rested]) + (gap or 0)
            planned = [
                length >= shortest and start < (self._ahead.end or 0)
                for start, length in self._ahead.breaks
            ]
            if not any(planned[: len(owed)]):
                ends.append(due)
                continue
            earliest, latest, length = owed[position := planned.index(True)]
            ready = self._free
            for each in owed[:position]:
                ready = max(ready, each.start or 0) + each.shortest
            latest = max(min(latest or 0, due), earliest or 0, ready)
            owed[position] = BreakRequest(earliest, latest, max(length, shortest))
        return min(ends, default=None)

    def _allow_for_the_way_home(self, due: int, seconds: int) -> int:
        """A vehicle that is out has to get back, whatever its limits say. Gives the last end."""
        message, model = self._message, self._day.model
        home = (
            self._free
            + seconds
            + model.attributes.delay(tuple(message.start_tags), self._vehicle.end_tags)
        )
        delay = home - self._free - seconds
        home = first_open(self._vehicle.end_windows, home)
        for _, latest, length in self._owed:
            if (latest or 0) < home:
                home = max(home, (latest or 0) + delay) + length
        self.home_by = home = first_open(self._vehicle.end_windows, home)
        closes = windows.closing(message.end_time_windows)
        self.overtime = max(home - min(due, model.end, model.end if closes is None else closes), 0)
        if closes is not None and closes < home:
            message.end_time_windows[-1].end_time.FromSeconds(home)
        for each in message.break_rule.frequency_constraints:
            gap = each.max_inter_break_duration
            if not any((rest.start or 0) <= self._free + gap.seconds for rest in self._owed):
                gap.seconds = max(gap.seconds, home - self._free)
        return max(due, home)

    def _write_breaks(self) -> None:
        message, rested = self._message, 0
        if not self._owed:
            message.ClearField("break_rule")
            return
        del (requests := message.break_rule.break_requests)[:]
        for earliest, latest, length in self._owed:
            start = max(earliest or 0, rested)
            requests.add(
                earliest_start_time={"seconds": earliest},
                latest_start_time={"seconds": max(latest or 0, start)},
                min_duration={"seconds": length},
            )
            rested = start + length

    def _write_loads(self) -> None:
        state, used = self._state, Counter[str]()
        for fact in (each for each in state.facts if each.status in VISITS):
            used.update({name: abs(n) for name, n in fact.loads.items() if counts_stops(name)})
        for name, limit in self._message.load_limits.items():
            if counts_stops(name):
                _use_up_stops(limit, used[name])
            elif not state.is_unloaded:
                _start_with(limit, max(state.loads[name], 0))


def is_overloaded(state: VehicleState) -> bool:
    limits = state.vehicle.load_limits if state.holds_its_goods else {}
    return any(each.hard is not None and state.loads[n] > each.hard for n, each in limits.items())


def _start_with(limit: Vehicle.LoadLimit, load: int) -> None:
    """Whatever is skipped then keeps its room, and is on board at the end."""
    limit.start_load_interval.min = limit.start_load_interval.max = load
    if limit.HasField("max_load"):
        limit.max_load = max(limit.max_load, load)
    if limit.HasField("end_load_interval"):
        interval = limit.end_load_interval
        interval.min = min(interval.min, load)
        if interval.HasField("max"):
            interval.max = max(interval.max, load)


def _use_up_stops(limit: Vehicle.LoadLimit, used: int) -> None:
    if limit.HasField("max_load"):
        limit.max_load = max(limit.max_load - used, 0)
    if limit.soft_max_load:
        # A soft limit of 0 would read as none.
        limit.soft_max_load = max(limit.soft_max_load - used, 1)
        if limit.HasField("max_load") and limit.soft_max_load > limit.max_load:
            limit.ClearField("soft_max_load")
            limit.ClearField("cost_per_unit_above_soft_max")


def _use_up(limit: Any, used: int, least: int) -> None:
    hard = None
    if limit.HasField("max_duration"):
        hard = limit.max_duration.seconds = max(limit.max_duration.seconds - used, least, 1)
    for name in ("soft_max_duration", "quadratic_soft_max_duration"):
        if limit.HasField(name):
            left = max(getattr(limit, name).seconds - used, 0)
            if hard is not None:
                left = min(
                    max(left, hard - _DAY) if name.startswith("quadratic") else left, hard - 1
                )
            getattr(limit, name).FromSeconds(left)


def _use_up_distance(limit: Any, used: int, least: int) -> None:
    if limit.HasField("max_meters"):
        limit.max_meters = max(limit.max_meters - used, least, 1)
    if limit.HasField("soft_max_meters"):
        limit.soft_max_meters = max(limit.soft_max_meters - used, 0)
        if limit.HasField("max_meters"):
            limit.soft_max_meters = min(limit.soft_max_meters, limit.max_meters - 1)
