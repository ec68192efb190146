"""The state of a day, as the message that `track` gives."""

from collections import Counter
from collections.abc import Iterator
from datetime import tzinfo
from typing import NamedTuple

from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp

from shipmentroute.v1.service_pb2 import DayTotals, TrackedVehicle, TrackResponse
from shiproute._support import words
from shiproute._support.words import duration
from shiproute.core.bulk_fields.ranges import fits_integer
from shiproute.core.request.windows import Window, nearest_window
from shiproute.dispatch.day.facts import VISITS
from shiproute.dispatch.day.forecast import Forecast, forecast, windows_of
from shiproute.dispatch.day.parcels import Parcel
from shiproute.dispatch.day.planned import PlannedVisit
from shiproute.dispatch.day.progress import BREAK, DONE, ENDED, FAILED
from shiproute.dispatch.day.sites import Site
from shiproute.dispatch.day.state import Day, VehicleState

EXPECTED, UNSERVED, CANCELLED = "expected", "unserved", "cancelled"


class VisitRow(NamedTuple):
    """One visit, made or not."""

    parcel: Parcel
    is_pickup: bool
    is_handling: bool
    status: str
    planned_time: int | None
    time: int | None
    # The seconds after its window, or if negative before it.
    miss: int
    # Its place in the plan, if the plan has it on this vehicle.
    planned: PlannedVisit | None
    site: Site | None
    is_assumed: bool = False
    rests_on_estimate: bool = False


def _miss(windows: list[Window], time: int) -> int:
    return windows[nearest_window(windows, time)].miss(time) if windows else 0


def _row(
    planned: PlannedVisit, status: str, time: int | None = None, is_estimated: bool = False
) -> VisitRow:
    parcel, visit, is_handling = planned.parcel, planned.visit, planned.is_handling
    windows = windows_of(parcel, visit.is_pickup, visit.request_index, is_handling)
    times = planned.start, time, 0 if time is None else _miss(windows, time)
    what = parcel, visit.is_pickup, is_handling, status
    return VisitRow(*what, *times, planned, planned.stop, False, is_estimated)


def visit_rows(state: VehicleState, ahead: Forecast) -> list[VisitRow]:
    rows = []
    for fact in state.facts:
        if fact.status in VISITS and (parcel := fact.parcel):
            windows = windows_of(parcel, fact.is_pickup, fact.request_index, fact.is_handling)
            what = parcel, fact.is_pickup, fact.is_handling, fact.status
            times = fact.planned_time, fact.time, _miss(windows, fact.time)
            rows.append(VisitRow(*what, *times, fact.planned, fact.site, fact.is_assumed))
    rows += [_row(v.planned, EXPECTED, v.time, v.rests_on_estimate) for v in ahead.visits]
    dropped = (each for each in ahead.dropped if not each.parcel.is_finished)
    return rows + [_row(v, CANCELLED if v.parcel.is_cancelled else UNSERVED) for v in dropped]


def delay_of(rows: list[VisitRow]) -> int | None:
    """At the next visit, or else at the last one."""
    timed = [row for row in rows if row.time is not None and row.planned_time is not None]
    row = next((each for each in timed if each.status == EXPECTED), timed[-1] if timed else None)
    return None if row is None else (row.time or 0) - (row.planned_time or 0)


def end_of(state: VehicleState, ahead: Forecast) -> int | None:
    has_ended = state.status == ENDED and state.last_move and ahead.end is None
    return state.last_move.time if has_ended and state.last_move else ahead.end


def problems(state: VehicleState, ahead: Forecast, at: int, zone: tzinfo) -> Iterator[str]:
    """The limits that it has broken, or is expected to."""
    vehicle = state.vehicle

    def clock(time: int | None) -> str:
        return f"{words.moment(time or 0, zone):%H:%M}"

    for text in state.overload_words():
        yield f"It has carried {text}."
    for fact in state.short_breaks:
        length = duration(fact.seconds or 0)
        yield f"Its break at {clock(fact.time)} took only {length}, so it does not count."
    for request in state.owed_breaks if state.departed_at is not None and not state.is_out else ():
        if (request.end or 0) < (min(at, state.free_at) if state.status == ENDED else at):
            yield f"Its break had to start by {clock(request.end)}, and has not been taken."
    if (end := end_of(state, ahead)) is None:
        return
    verb = "ended" if ahead.end is None else "is expected to end"
    if (late := _miss(vehicle.end_windows, end)) > 0:
        yield f"It {verb} {duration(late)} after its shift."
    start, longest = state.departed_at or ahead.start, vehicle.route_duration.hard
    if start is not None and longest is not None and end - start > longest:
        yield f"It {verb} {duration(end - start - longest)} over its limit of {duration(longest)}."


def track_response(day: Day, zone: tzinfo) -> TrackResponse:
    """`zone` is for the times in sentences."""
    response, all_rows = TrackResponse(at=Timestamp(seconds=day.at)), list[VisitRow]()
    for state in day.vehicles:
        if state.route or state.facts:
            rows = visit_rows(state, ahead := forecast(day, state))
            _add_visits(response, state, rows)
            entry = response.vehicles.add(problems=problems(state, ahead, day.at, zone))
            _fill_vehicle(entry, state, ahead, delay_of(rows))
            all_rows += rows
    response.totals.CopyFrom(day_totals(day, all_rows))
    return response


def _add_visits(response: TrackResponse, state: VehicleState, rows: list[VisitRow]) -> None:
    index, label, add = state.vehicle.index, state.vehicle.label, response.visits.add
    for row in rows:
        parcel = row.parcel
        entry = add(
            vehicle_index=index, vehicle_label=label, shipment_label=parcel.label, status=row.status
        )
        if parcel.shipment:
            entry.shipment_index = parcel.shipment.index
        if row.is_pickup or row.is_handling or row.is_assumed or row.rests_on_estimate:
            entry.is_pickup, entry.is_handling = row.is_pickup, row.is_handling
            entry.is_assumed, entry.rests_on_estimate = row.is_assumed, row.rests_on_estimate
        if row.planned_time is not None:
            entry.planned_time.seconds = row.planned_time
        if row.time is not None:
            entry.time.seconds = row.time
        if miss := row.miss:
            (entry.lateness if miss > 0 else entry.earliness).seconds = abs(miss)


def _fill_vehicle(
    entry: TrackedVehicle, state: VehicleState, ahead: Forecast, delay: int | None
) -> None:
    entry.vehicle_index, entry.vehicle_label = state.vehicle.index, state.vehicle.label
    entry.status = state.status
    if delay is not None:
        entry.delay.FromSeconds(delay)
    if state.route:
        entry.planned_end_time.seconds = state.route.end
    if (end := end_of(state, ahead)) is not None:
        entry.end_time.seconds = end
    for parcel in state.parcels:
        index = parcel.shipment.index if parcel.shipment else None
        entry.on_board.add(shipment_index=index, shipment_label=parcel.label, status=parcel.state)
    entry.loads.update({name: n for name, n in state.loads.items() if n > 0 and fits_integer(n)})
    breaks = [(DONE, f.time, f.seconds or 0) for f in state.facts if f.status == BREAK]
    for status, time, seconds in breaks + [(EXPECTED, *each) for each in ahead.breaks]:
        entry.breaks.add(status=status, time={"seconds": time}, duration={"seconds": seconds})


def day_totals(day: Day, rows: list[VisitRow]) -> DayTotals:
    rows = [row for row in rows if not row.is_handling]
    counts, misses = Counter(row.status for row in rows), [r.miss for r in rows if r.status == DONE]
    late = [miss for miss in misses if miss > 0]
    return DayTotals(
        done_count=counts[DONE],
        failed_count=counts[FAILED],
        expected_count=counts[EXPECTED],
        unserved_count=counts[UNSERVED],
        late_count=len(late),
        expected_late_count=sum(row.status == EXPECTED and row.miss > 0 for row in rows),
        on_time_share=misses.count(0) / len(misses) if misses else None,
        total_lateness=Duration(seconds=sum(late)),
        max_lateness=Duration(seconds=max(late, default=0)),
        assumed_count=sum(row.is_assumed for row in rows),
        on_board_count=sum(len(state.parcels) for state in day.vehicles),
    )
