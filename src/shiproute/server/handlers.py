"""What each RPC does. Bad input leaves as a ShiprouteError whose `source` is the call's field."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal, TypeVar

import shiproute
from shipmentroute.v1 import service_pb2 as api
from shiproute._api.checking import read_plan, read_request
from shiproute._api.resuming import HANDOVER_MINUTES, MAX_LATE_MINUTES
from shiproute._api.scheduling import schedule_on, stated_times_for
from shiproute._api.solving import solve_by
from shiproute._support.errors import already_said
from shiproute.core.codec.document_kinds import (
    Format,
    Input,
    Kind,
    kind_of,
    kinds_for,
)
from shiproute.core.codec.documents import to_bytes
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.metrics.measures import measure
from shiproute.core.metrics.messages import is_complete
from shiproute.core.rules.engine import DEFAULT_CAP, run_request_rules, run_rules
from shiproute.core.rules.examine import examine
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.spreadsheets.cells.stops import read_sheet
from shiproute.server.call_fields import CallFields, required
from shiproute.server.rpc_error import RpcError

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
_REPORTS: dict[api.ReportFormat.ValueType, tuple[Literal["html", "geojson", "csv"], str]] = {
    api.REPORT_FORMAT_UNSPECIFIED: ("html", "text/html; charset=utf-8"),
    api.REPORT_FORMAT_HTML: ("html", "text/html; charset=utf-8"),
    api.REPORT_FORMAT_GEOJSON: ("geojson", "application/geo+json"),
    api.REPORT_FORMAT_CSV: ("csv", "text/csv; charset=utf-8"),
}
# What a search leaves of the time to the deadline, for checking the plan and sending it.
_REPLY_SHARE, _REPLY_SECONDS, _MOST_REPLY_SHARE = 0.1, 0.15, 0.3


class Handlers(CallFields):
    """Each method has the name of its RPC, and adds what it has to say to `notices`."""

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
        names |= {f"edits[{n}]": f"edits[{n}]" for n in range(len(call.edits))}
        with self._naming({"solution": fields[0], "request": fields[1], **names}) as note:
            model = read_request(
                required(request), note, "plan", ignore_unknown=call.ignore_unknown
            )
            terms = call.estimate, self._limits.roads, stated_times, call.ignore_unknown, note
            timed = schedule_on(model, sheet or solution, legs, *terms, call.edits)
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
                required(request),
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
            return shiproute.track(solution, required(request), progress, at, on_notice=note)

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
                required(request),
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

    def Report(self, call: api.ReportRequest) -> api.ReportResponse:
        if call.format not in _REPORTS:
            raise shiproute.ShiprouteError(
                f"{call.format} is not one of its values", source="format"
            )
        (form, content_type), (progress, field) = _REPORTS[call.format], self._progress(call)
        loaded, fields = self._read(call.plan, "plan")
        with self._field("timezone"):
            Clock(call.timezone or None)
        names = {"solution": fields[0], "request": fields[1], "progress": field}
        with self._naming(names | {"vehicle": "vehicle", "at": "at"}) as note:
            text = shiproute.render_report(
                *loaded,
                format=form,
                timezone=call.timezone or None,
                vehicle=call.vehicle or None,
                progress=progress,
                at=call.at if call.HasField("at") else None,
                max_items=self._limits.max_items,
                on_notice=note,
            )
        return api.ReportResponse(document=text.encode(), content_type=content_type)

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
