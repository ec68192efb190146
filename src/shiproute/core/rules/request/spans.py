"""The global time span"""

from collections.abc import Iterator
from itertools import islice

from shiproute._support.words import count, quote
from shiproute.core.request.defects import Defect, RequestFault
from shiproute.core.request.model import DEFAULT_END, Model
from shiproute.core.rules.faults import Seconds, Time, differs
from shiproute.core.rules.registry import RequestFaults, request_rule
from shiproute.core.rules.request.window_lists import window_lists

_BOUNDS = {
    "start": "startTime",
    "end": "endTime",
    "soft_start": "softStartTime",
    "soft_end": "softEndTime",
}


@request_rule()
def request_time_span(model: Model) -> RequestFaults:
    """The global time span runs forward, is at most 365 days, and holds every window and duration.

    An unset globalStartTime means 1970-01-01 and an unset globalEndTime 1971-01-01, which is easy
    to forget. A span that misses most windows is one finding.
    """
    if model.end < model.start:
        yield forgotten_end(model.start, 2204) if model.has_default_end else _backwards(model)
    elif model.end - model.start > DEFAULT_END:
        yield _too_long(model)
    else:
        outside, total = _outside(model)
        if model.has_default_end and (late := [f for f in outside if f.expected == model.end]):
            first = late[0].actual
            assert isinstance(first, int)
            yield forgotten_end(first, 2804)
        elif len(outside) > 2 and len(outside) * 2 > total:
            yield _misses_most(model, outside, total)
        else:
            yield from outside
            yield from _longer_than_the_span(model)


def forgotten_end(time: int, code: int) -> RequestFault:
    return RequestFault(
        code,
        "model.globalEndTime",
        f"globalEndTime is not set, so it is at its default of 1971-01-01, before {Time(time)}",
        "Set globalStartTime and globalEndTime around the work to plan.",
        Time(DEFAULT_END),
        Time(time),
        Defect.TIME_SPAN,
    )


def _backwards(model: Model) -> RequestFault:
    end, start = Time(model.end), Time(model.start)
    message = f"globalEndTime, {end}, is before globalStartTime, {start}"
    fix = "Swap the two, or check their dates."
    return RequestFault(2204, "model.globalEndTime", message, fix, end, start, Defect.TIME_SPAN)


def _too_long(model: Model) -> RequestFault:
    span, is_unset = model.end - model.start, not model.message.model.HasField("global_start_time")
    days = f"{span / 86400:,.1f} days, and 365 is the most"
    if is_unset:
        path, fix = "model.globalStartTime", "Set globalStartTime."
        message = (
            f"globalStartTime is not set, so the span from its default of 1970-01-01 is {days}"
        )
    else:
        path, fix = "model.globalEndTime", "Narrow the span to the work to plan."
        message = f"the span from {Time(model.start)} to {Time(model.end)} is {days}"
    return RequestFault(2205, path, message, fix, Seconds(span), Seconds(DEFAULT_END))


def _misses_most(model: Model, outside: list[RequestFault], total: int) -> RequestFault:
    first = outside[0]
    return RequestFault(
        first.code,
        "model.globalEndTime" if first.expected == model.end else "model.globalStartTime",
        f"{len(outside):,} of the {count(total, 'window')} reach outside the span from "
        f"{Time(model.start)} to {Time(model.end)}, first {first.path} at {first.actual}",
        "Widen the global span, or check its date and time zone.",
        first.expected,
        first.actual,
    )


def _past_bound(model: Model, code: int, path: str, what: str, time: int) -> RequestFault:
    side, bound = ("start", model.start) if time < model.start else ("end", model.end)
    actual = Time(time)
    message = f"{what} {actual}, {differs(actual, bound)} than the global {side}, {Time(bound)}"
    fix = f"Move it inside the global span, or move global{side.title()}Time."
    return RequestFault(code, path, message, fix, actual, Time(bound))


def _outside(model: Model) -> tuple[list[RequestFault], int]:
    """A fault for each window that reaches outside, and the number of windows."""
    faults, total, first, last = [], 0, model.start, model.end
    has_soft = not model.fields.isdisjoint(("soft_start_time", "soft_end_time"))
    for holder, field, windows in window_lists(model):
        total += len(windows)
        for position, window in enumerate(windows):
            if not has_soft and first <= (window.start or -1) <= (window.end or -1) <= last:
                continue
            for name, key in _BOUNDS.items():
                if (time := getattr(window, name)) is not None and not first <= time <= last:
                    path = f"{holder.path}.{field}[{position}].{key}"
                    faults.append(_past_bound(model, 2804, path, f"a window's {key} is", time))
                    break
    for vehicle in model.vehicles if "break_requests" in model.fields else ():
        total += len(vehicle.break_requests)
        for position, (start, end, shortest) in enumerate(vehicle.break_requests):
            path = f"{vehicle.path}.breakRule.breakRequests[{position}]"
            if start is not None and start < first:
                what = "a break may start at"
                faults.append(_past_bound(model, 4806, f"{path}.earliestStartTime", what, start))
            elif end is not None and shortest <= last - first and (end := end + shortest) > last:
                what = "a break may end at"
                faults.append(_past_bound(model, 4807, f"{path}.latestStartTime", what, end))
    return faults, total


def _longer_than_the_span(model: Model) -> RequestFaults:
    span = Seconds(model.end - model.start)
    for code, path, seconds in _durations(model, span):
        if seconds is not None and seconds > span:
            actual, field = Seconds(seconds), path.rpartition(".")[2]
            message = f"{field} is {actual}, {differs(actual, span)} than the global span of {span}"
            yield RequestFault(code, path, message, "Shorten it, or widen the span.", actual, span)


def _durations(model: Model, span: int) -> Iterator[tuple[int, str, int | None]]:
    """Each duration that may be too long."""
    for stop in model.stops:
        if stop.duration > span:
            yield 4405, f"{stop.path}.duration", stop.duration
    for shipment in model.shipments:
        if shipment.absolute_detour_limit or shipment.ride_time_limit:
            path = f"{shipment.path}.pickupToDelivery"
            yield 4001, f"{path}AbsoluteDetourLimit", shipment.absolute_detour_limit
            yield 4003, f"{path}TimeLimit", shipment.ride_time_limit
    for position, attribute in enumerate(model.attributes.listed):
        if attribute.delay > span:
            yield 3009, f"model.transitionAttributes[{position}].delay", attribute.delay
    if not model.fields.isdisjoint(_VEHICLE_DURATIONS):
        yield from _vehicle_durations(model)
    entries = model.survey.duration_distance_matrices.rows.durations.seconds
    for index, matrix in (
        enumerate(model.matrices.messages) if max(entries, default=0) > span else ()
    ):
        # One finding a matrix: such entries are usually all one stand-in for "unreachable".
        yield from islice(
            (
                (
                    5601,
                    f"model.durationDistanceMatrices[{index}].rows[{i}].durations[{j}]",
                    d.seconds,
                )
                for i, row in enumerate(matrix.rows)
                for j, d in enumerate(row.durations)
                if d.seconds > span
            ),
            1,
        )


_VEHICLE_DURATIONS = (
    "route_duration_limit",
    "travel_duration_limit",
    "extra_visit_duration_for_visit_type",
    "break_rule",
)


def _vehicle_durations(model: Model) -> Iterator[tuple[int, str, int | None]]:
    for vehicle in model.vehicles:
        path = vehicle.path
        for field, limit in (
            ("route", vehicle.route_duration),
            ("travel", vehicle.travel_duration),
        ):
            here = f"{path}.{field}DurationLimit"
            yield 3813, f"{here}.maxDuration", limit.hard
            yield 3814, f"{here}.softMaxDuration", limit.soft
            yield 3815, f"{here}.quadraticSoftMaxDuration", limit.quadratic_soft
        for name, extra in vehicle.extra_visit_durations.items():
            yield 4208, f"{path}.extraVisitDurationForVisitType[{quote(name)}]", extra
        for position, request in enumerate(vehicle.break_requests):
            yield 4813, f"{path}.breakRule.breakRequests[{position}].minDuration", request.shortest
        for position, frequency in enumerate(vehicle.break_frequencies):
            here = f"{path}.breakRule.frequencyConstraints[{position}]"
            yield 4811, f"{here}.minBreakDuration", frequency.shortest_break
            yield 4812, f"{here}.maxInterBreakDuration", frequency.longest_gap
