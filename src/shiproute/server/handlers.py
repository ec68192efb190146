"""What each RPC does. Bad input leaves as a ShiprouteError whose `source` is the call's field."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar, cast

import shiproute
from shipmentroute.v1 import service_pb2 as api
from shiproute._api.checking import read_plan, read_request
from shiproute._api.planning import schedule_on, solve_by, stated_times_for
from shiproute._api.resuming import HANDOVER_MINUTES, MAX_LATE_MINUTES
from shiproute._support.errors import OnNotice, Unavailable, already_said
from shiproute._support.paths import join_path
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import (
    SOLUTION_KINDS,
    Format,
    Input,
    Kind,
    Purpose,
    RouteOrResponse,
    kind_of,
    kinds_for,
)
from shiproute.core.codec.documents import LoadedPlan, to_bytes
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.storage.unpacking import gunzip
from shiproute.core.metrics.measures import measure
from shiproute.core.metrics.messages import is_complete
from shiproute.core.rules.engine import DEFAULT_CAP, run_request_rules, run_rules
from shiproute.core.rules.examine import examine
from shiproute.dispatch.spreadsheets.cells.stops import read_sheet
from shiproute.dispatch.spreadsheets.cells.tables import Sheet
from shiproute.server.rpc_error import RpcError
from shiproute.solver.roads.sources import Roads

_Reply = TypeVar(
    "_Reply", api.ValidateResponse, api.ComputeMetricsResponse, api.BuildTimelineResponse
)
_KINDS: dict[api.DocumentKind.ValueType, Kind | None] = {
    api.DOCUMENT_KIND_UNSPECIFIED: None,
    api.DOCUMENT_KIND_ROUTE: "route",
    api.DOCUMENT_KIND_RESPONSE: "response",
    api.DOCUMENT_KIND_REQUEST: "request",
}
_KIND_NUMBERS = {kind: number for number, kind in _KINDS.items()}
_FORMATS: dict[api.DocumentFormat.ValueType, Format] = {
    api.DOCUMENT_FORMAT_UNSPECIFIED: "json",
    api.DOCUMENT_FORMAT_JSON: "json",
    api.DOCUMENT_FORMAT_BINPB: "binpb",
    api.DOCUMENT_FORMAT_TXTPB: "txtpb",
}
# What a search leaves of the time to the deadline, for checking the plan and sending it.
_REPLY_SHARE, _REPLY_SECONDS, _MOST_REPLY_SHARE = 0.1, 0.15, 0.3


class Limits(NamedTuple):
    """What the server allows one call."""

    max_bytes: int
    max_items: int
    max_solve_seconds: float
    roads: Roads | None
    # By `time.time`. It is infinite if the call has none.
    deadline: float


class Handlers:
    """Each method has the name of its RPC, and adds what it has to say to `notices`."""

    def __init__(self, limits: Limits, notices: list[api.Notice], ignore_unknown: bool) -> None:
        self._limits, self._notices, self._ignore_unknown = limits, notices, ignore_unknown

    def Validate(self, call: api.ValidateRequest) -> api.ValidateResponse:
        cap = call.max_findings_per_rule or DEFAULT_CAP
        return self._on_plan(partial(shiproute.validate, max_findings_per_rule=cap), call.plan)

    def ComputeMetrics(self, call: api.ComputeMetricsRequest) -> api.ComputeMetricsResponse:
        return self._on_plan(shiproute.compute_metrics, call.plan)

    def BuildTimeline(self, call: api.BuildTimelineRequest) -> api.BuildTimelineResponse:
        return self._on_plan(shiproute.build_timeline, call.plan)

    def CheckScenario(self, call: api.CheckScenarioRequest) -> api.CheckScenarioResponse:
        request, field = self._request(call, "check", body := RestBody())
        with self._naming({"request": field}) as note:
            model = read_request(request, note, "check", body)
            return run_request_rules(model, call.max_findings_per_rule or DEFAULT_CAP)

    def UpdateMetrics(self, call: api.UpdateMetricsRequest) -> api.UpdateMetricsResponse:
        (solution, request), fields = self._read(call.plan, "plan", ("keep", "check"))
        with self._naming({"solution": fields[0], "request": fields[1]}) as note:
            most = self._limits.max_items
            updated = shiproute.update_metrics(
                solution,
                request,
                ignore_unknown=call.ignore_unknown,
                max_items=most,
                on_notice=note,
            )
        plan = read_plan(updated, request, already_said)
        reply = api.UpdateMetricsResponse(complete=is_complete(plan, measure(plan)))
        getattr(reply, kind_of(updated)).CopyFrom(updated)
        return reply

    def Schedule(self, call: api.ScheduleRequest) -> api.ScheduleResponse:
        stated_times = stated_times_for(call.keep_times, call.retime)
        with self._field("plan.response_document") as reading:
            sheet = read_sheet(call.plan.response_document, reading.max_bytes, reading.max_items)
        (solution, request), fields = self._read(call.plan, "plan", ("keep", "plan"), not sheet)
        legs, names = self._legs(call.legs)
        with self._naming({"solution": fields[0], "request": fields[1], **names}) as note:
            model = read_request(
                _required(request), note, "plan", ignore_unknown=call.ignore_unknown
            )
            terms = call.estimate, self._limits.roads, stated_times, call.ignore_unknown, note
            timed = schedule_on(model, sheet or solution, legs, *terms)
        plan = examine(timed, model)
        verdict = run_rules(plan, measures := measure(plan))
        reply = api.ScheduleResponse(verdict=verdict, complete=is_complete(plan, measures))
        getattr(reply, kind_of(timed)).CopyFrom(timed)
        return reply

    def Solve(self, call: api.SolveRequest) -> api.SolveResponse:
        now, limits = time.time(), self._limits
        left = limits.deadline - now
        left = max(left * (1 - _REPLY_SHARE) - _REPLY_SECONDS, left * (1 - _MOST_REPLY_SHARE))
        request, field = self._request(call, "plan")
        legs, names = self._legs(call.legs)
        with self._naming({"request": field, **names}) as note:
            due = now + min(left, limits.max_solve_seconds)
            terms = call.estimate, limits.roads, call.seed, call.ignore_unknown
            solved = solve_by(due, request, legs, *terms, note)
        if not solved.has_tried_all:
            cause = "the time ran out before a first plan was finished"
            raise RpcError("DEADLINE_EXCEEDED", cause)
        plan = read_plan(solved.plan, request, already_said)
        verdict = run_rules(plan, measures := measure(plan))
        complete = is_complete(plan, measures)
        return api.SolveResponse(
            response=solved.plan, verdict=verdict, complete=complete, cut_short=solved.is_cut_short
        )

    def Compare(self, call: api.CompareRequest) -> api.CompareResponse:
        before, first = self._read(call.before, "before")
        after, second = self._read(call.after, "after")
        arguments = "before", "request", "after", "after_request"
        with self._naming(dict(zip(arguments, first + second, strict=True))) as note:
            return shiproute.compare(
                before.solution,
                after.solution,
                before.request or after.request,
                after_request=after.request,
                on_notice=note,
            )

    def ExplainSkips(self, call: api.ExplainSkipsRequest) -> api.ExplainSkipsResponse:
        (response, request), fields = self._read(call.plan, "plan", ("check", "plan"))
        legs, names = self._legs(call.legs)
        with self._naming({"response": fields[0], "request": fields[1], **names}) as note:
            return shiproute.explain_skips(
                response,
                _required(request),
                legs=legs,
                roads=self._limits.roads,
                ignore_unknown=call.ignore_unknown,
                on_notice=note,
            )

    def Track(self, call: api.TrackRequest) -> api.TrackResponse:
        (solution, request), fields = self._read(call.plan, "plan")
        progress, field = self._progress(call)
        names = {"solution": fields[0], "plan": fields[0], "request": fields[1], "at": "at"}
        with self._naming(names | {"progress": field}) as note:
            at = call.at if call.HasField("at") else None
            return shiproute.track(solution, _required(request), progress, at, on_notice=note)

    def Resume(self, call: api.ResumeRequest) -> api.ResumeResponse:
        (plan, request), fields = self._read(call.plan, "plan", ("check", "keep"))
        progress, field = self._progress(call)
        own: Input | None = call.plan_request if call.HasField("plan_request") else None
        if call.HasField("plan_request_document"):
            with self._field("plan_request_document") as reading:
                own = replace(reading, wanted=("request",), purpose="check").read(
                    call.plan_request_document
                )
        names = {"plan": fields[0], "request": fields[1], "progress": field}
        names |= {
            name: name for name in ("at", "out_of_service", "plan_request", "max_late", "handover")
        }
        with self._naming(names) as note:
            rest = shiproute.resume_request(
                _required(request),
                plan,
                call.at if call.HasField("at") else None,
                call.out_of_service,
                progress=progress,
                plan_request=own,
                keep_order=call.keep_order,
                max_late=call.max_late if call.HasField("max_late") else MAX_LATE_MINUTES,
                handover=call.handover if call.HasField("handover") else HANDOVER_MINUTES,
                ignore_unknown=call.ignore_unknown,
                on_notice=note,
            )
        return api.ResumeResponse(
            request=rest, verdict=run_request_rules(read_request(rest, already_said))
        )

    def _progress(
        self, call: api.TrackRequest | api.ResumeRequest
    ) -> "tuple[api.Progress | Sheet | None, str]":
        """With the name of the field that held it."""
        from shiproute.dispatch.day.progress import open_progress

        if (field := call.WhichOneof("events")) != "progress_document":
            return call.progress if field else None, "progress"
        with self._field(field) as reading:
            return open_progress(call.progress_document, reading), field

    def Convert(self, call: api.ConvertRequest) -> api.ConvertResponse:
        for field, number, known in (("kind", call.kind, _KINDS), ("to", call.to, _FORMATS)):
            if number not in known:
                raise shiproute.ShiprouteError(f"{number} is not one of its values", source=field)
        with self._field("document") as reading:
            message = replace(reading, wanted=kinds_for(_KINDS[call.kind])).read(call.document)
        with self._field("to"):
            document = to_bytes(
                message,
                _FORMATS[call.to],
                compact=call.compact,
                snake_case=call.snake_case,
                explicit_defaults=call.explicit_defaults,
                ignore_unknown=call.ignore_unknown,
                on_notice=reading.on_notice,
            )
        return api.ConvertResponse(document=document, kind=_KIND_NUMBERS[kind_of(message)])

    def _on_plan(self, function: Callable[..., _Reply], plan: api.Plan) -> _Reply:
        loaded, fields = self._read(plan, "plan")
        with self._naming({"solution": fields[0], "request": fields[1]}) as note:
            return function(*loaded, on_notice=note)

    def _legs(self, plans: Sequence[api.Plan]) -> tuple[list[RouteOrResponse], dict[str, str]]:
        read = [self._read(plan, f"legs[{n}]") for n, plan in enumerate(plans)]
        names = {f"legs[{n}]": fields[0] for n, (_, fields) in enumerate(read)}
        return [loaded.solution for loaded, _ in read], names

    def _request(
        self,
        call: api.CheckScenarioRequest | api.SolveRequest,
        purpose: Purpose,
        body: RestBody | None = None,
    ) -> tuple[shiproute.OptimizeToursRequest, str]:
        """Reads the call's request, and gives the name of the field that held it."""
        if (field := call.WhichOneof("scenario")) != "request_document":
            return _required(call.request if field else None), "request"
        with self._field(field) as reading:
            reading = replace(reading, wanted=("request",), purpose=purpose, body=body)
            return cast(shiproute.OptimizeToursRequest, reading.read(call.request_document)), field

    def _read(
        self,
        plan: api.Plan,
        name: str,
        purposes: tuple[Purpose, Purpose] = ("check", "check"),
        has_solution: bool = True,
    ) -> tuple[LoadedPlan, tuple[str, str]]:
        """`purposes`, and the two paths that it also gives, are of the solution and the request.

        A typed message goes on as it is, to be read once.
        """
        solution_field, request_field = plan.WhichOneof("solution"), plan.WhichOneof("scenario")
        fields = f"{name}.{solution_field}", f"{name}.{request_field or solution_field}"
        if solution_field is None:
            cause = "set one of route, response and response_document"
            raise shiproute.ShiprouteError(cause, source=name)
        request: object = plan.request if request_field == "request" else None
        if not has_solution:
            solution: object = plan.response
        elif solution_field == "response_document":
            with self._field(fields[0]) as reading:
                data = gunzip(plan.response_document, reading.max_bytes)
                solution = replace(reading, purpose=purposes[0]).read(data)
                if not request_field:
                    request = replace(reading, purpose=purposes[1]).bundled_request(data)
        else:
            solution = getattr(plan, solution_field)
        if request_field == "request_document":
            with self._field(fields[1]) as reading:
                reading = replace(reading, wanted=("request",), purpose=purposes[1])
                request = reading.read(plan.request_document)
        return LoadedPlan._make((solution, request)), fields

    @contextmanager
    def _field(self, name: str) -> Iterator[Reading]:
        """Puts the name of the call's field on the notices and the error that come from it."""

        def note(notice: shiproute.ShiprouteWarning) -> None:
            self._notices.append(
                api.Notice(path=join_path(name, notice.path), message=notice.cause)
            )

        try:
            yield Reading(
                SOLUTION_KINDS,
                "",
                False,
                *self._limits[:2],
                note,
                ignore_unknown=self._ignore_unknown,
            )
        except shiproute.ShiprouteError as error:
            raise shiproute.ShiprouteError(str(error), source=name) from None

    @contextmanager
    def _naming(self, fields: dict[str, str]) -> Iterator[OnNotice]:
        """Turns the names of a function's arguments into the call's fields."""

        def note(notice: shiproute.ShiprouteWarning) -> None:
            field = fields.get(notice.source, "")
            # What a document holds was said when it was loaded.
            if not field.endswith("_document"):
                path = join_path(field, notice.path)
                self._notices.append(api.Notice(path=path, message=notice.cause))

        try:
            yield note
        except Unavailable:
            raise
        except shiproute.ShiprouteError as error:
            field = fields.get(error.source, next(iter(fields.values())))
            raise shiproute.ShiprouteError(error.cause, error.path, field) from None


def _required(request: shiproute.OptimizeToursRequest | None) -> shiproute.OptimizeToursRequest:
    if request is None:
        raise shiproute.ShiprouteError("set request or request_document", source="request")
    return request
