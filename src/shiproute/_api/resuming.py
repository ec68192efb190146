"""The public functions for a day that has begun. They import their work when first called."""

import copy
import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.service_pb2 import Progress, TrackResponse
from shiproute._api.checking import load_solution, read_request
from shiproute._api.solving import require_no_errors
from shiproute._support import words
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import OnNotice, ShiprouteError, already_said, warn
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import Input, RouteOrResponse
from shiproute.core.metrics.leg_sources import plan_leg_sources
from shiproute.core.request.injected import resume_time
from shiproute.core.request.model import Model, read_model
from shiproute.core.response.plan import Plan, build_plan
from shiproute.core.rules.examine import lasting_faults
from shiproute.dispatch.report.clock import Clock

if TYPE_CHECKING:
    from shiproute.dispatch.day.state import Day
    from shiproute.dispatch.spreadsheets.cells.tables import Sheet

Moment = str | datetime.datetime | datetime.time | Timestamp
# The message in any form, a list of its events, or the text or bytes of a sheet.
ProgressInput = Progress | str | bytes | Mapping[str, Any] | Sequence[Any]

MAX_LATE_MINUTES, HANDOVER_MINUTES = 120, 3
_MOST_MINUTES = 366 * 1440


def track(
    solution: Input,
    request: Input,
    progress: "ProgressInput | Sheet | None" = None,
    at: Moment | None = None,
    *,
    timezone: str | None = None,
    on_notice: OnNotice = warn,
) -> TrackResponse:
    """Says where a day stands: each visit's actual or expected time, and what is on each vehicle.

    `progress` is a `Progress`, or the text or bytes of a sheet with a row for each event. With
    none, every vehicle has kept to the plan. `at` is a time such as "10:30", and by default that of
    the last event. Times that name no zone are in `timezone`, or else in the request's.
    """
    return tracked(solution, request, progress, at, timezone, on_notice)[0]


@collector_paused()
def tracked(
    solution: Input,
    request: Input,
    progress: object,
    at: Moment | None,
    timezone: str | None,
    on_notice: OnNotice,
) -> tuple[TrackResponse, Clock]:
    from shiproute.dispatch.day.tracking import track_response

    plan, model = _plan_alone(solution, "solution", on_notice), read_request(request, on_notice)
    for fault in (each for each in lasting_faults(model) if each.defect):
        raise ShiprouteError(fault.message, fault.path, "request")
    day, clock = day_of(plan, model, progress, at, timezone, on_notice)
    response = track_response(day, clock.zone)
    if sources := plan_leg_sources(plan):
        response.leg_sources.CopyFrom(sources)
    return response, clock


def day_of(
    plan: Plan,
    model: Model,
    progress: object,
    at: Moment | int | None,
    timezone: str | None,
    on_notice: OnNotice,
) -> tuple["Day", Clock]:
    """For looking at a day, and not for planning it."""
    from shiproute.dispatch.day.reading import DayInput, read_day

    given = DayInput(plan, model, None, _opened(progress, on_notice), at, timezone, looks_back=True)
    return read_day(given, on_notice), Clock(given.zone)


def _plan_alone(solution: Input, name: str, on_notice: OnNotice) -> Plan:
    """The request may have changed since, so the two are joined by labels later."""
    if isinstance(solution, RouteOrResponse):
        plan = build_plan(Columns.of([solution]), None)
        if not plan.has_unknown_fields:
            return plan
    return build_plan(Columns.of([load_solution(solution, name, on_notice)]), None)


def _opened(progress: object, on_notice: OnNotice) -> "Progress | Sheet | None":
    from shiproute.dispatch.day.progress import open_progress

    reading = Reading((), "progress", on_notice=on_notice, purpose="check")
    return None if progress is None else open_progress(progress, reading)


def resume_request(
    request: Input,
    plan: Input,
    at: Moment | None = None,
    out_of_service: Iterable[str | int] = (),
    *,
    progress: "ProgressInput | Sheet | None" = None,
    plan_request: Input | None = None,
    keep_order: bool = False,
    max_late: float = MAX_LATE_MINUTES,
    handover: float = HANDOVER_MINUTES,
    timezone: str | None = None,
    ignore_unknown: bool = False,
    on_notice: OnNotice = warn,
) -> OptimizeToursRequest:
    """A request for what is left of a day at the time `at`, from where everything then is.

    `request` is the request as it now stands, with shipments added and cancelled. They are matched
    with the plan's by label. `plan_request` is the plan's own, which is needed if the plan is a
    resumed one and `request` was built anew. `progress`, `at` and `timezone` are as for `track`.
    `out_of_service` has the labels or indices of the vehicles that can do no more work.

    With `keep_order`, planned visits keep their vehicle and their order. Goods on board may be
    `max_late` minutes late, and moving one shipment between vehicles takes `handover` minutes.
    """
    options = ResumeOptions(
        out_of_service, keep_order, max_late, handover, timezone, ignore_unknown
    )
    return resumed(request, plan, at, progress, plan_request, options, on_notice).request


class ResumeOptions(NamedTuple):
    out_of_service: Iterable[str | int]
    keep_order: bool
    max_late: float
    handover: float
    timezone: str | None
    ignore_unknown: bool


class Remainder(NamedTuple):
    request: OptimizeToursRequest
    day: "Day"
    clock: Clock


@collector_paused()
def resumed(
    request: Input,
    plan: Input,
    at: Moment | None,
    progress: object,
    plan_request: Input | None,
    options: ResumeOptions,
    on_notice: OnNotice,
) -> Remainder:
    from shiproute.dispatch.day.reading import DayInput, read_day
    from shiproute.dispatch.day.remaining.request import ResumeTerms, remaining_request

    terms = ResumeTerms(
        options.keep_order, *(_seconds(options, name) for name in ("max_late", "handover"))
    )
    current = read_request(request, on_notice, "keep", ignore_unknown=options.ignore_unknown)
    _require_sound(current)
    own = None if plan_request is None else _read_own(plan_request, on_notice)
    names = options.out_of_service
    given = DayInput(
        _plan_alone(plan, "plan", on_notice),
        current,
        own,
        _opened(progress, on_notice),
        at,
        options.timezone,
    )
    given.out_of_service = [names] if isinstance(names, str | int) else list(names)
    day, clock = read_day(given, on_notice), Clock(given.zone)
    model, earlier = day.model, resume_time(current)
    if not model.start <= day.at <= model.end:
        when, first, last = (
            words.time(each, clock.zone) for each in (day.at, model.start, model.end)
        )
        raise ShiprouteError(
            f"{when} is outside the request's time span, {first} to {last}", source="at"
        )
    if earlier is not None and day.at < earlier:
        when, then = (words.time(each, clock.zone) for each in (day.at, earlier))
        raise ShiprouteError(f"{when} is before {then}, when the day was resumed", source="at")
    return Remainder(remaining_request(day, terms, on_notice), day, clock)


def _read_own(request: Input, on_notice: OnNotice) -> Model:
    message = Reading(("request",), "plan_request", on_notice=on_notice, purpose="check").read(
        request
    )
    return read_model(Columns.of([message]))


def _require_sound(model: Model) -> None:
    """Its injected routes are left out of the result, so they may be stale."""
    request = model.message
    if (
        request.HasField("injected_solution_constraint")
        or request.injected_first_solution_routes
        or request.refresh_details_routes
    ):
        request = copy.deepcopy(request)
        request.ClearField("injected_solution_constraint")
        del request.injected_first_solution_routes[:], request.refresh_details_routes[:]
        model = read_request(request, already_said)
    require_no_errors(model)


def _seconds(options: ResumeOptions, name: str) -> int:
    minutes = getattr(options, name)
    if not (isinstance(minutes, int | float) and 0 <= minutes <= _MOST_MINUTES):
        raise ShiprouteError(f"must be from 0 to {_MOST_MINUTES:,} minutes", source=name)
    return math.ceil(minutes * 60)
