"""What each RPC does. Bad input leaves as a ShiprouteError whose `source` is the call's field."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar, cast

from google.protobuf.message import DecodeError

import shiproute
from shipmentroute.v1 import service_pb2 as api
from shiproute._support.errors import OnNotice, Unavailable, already_said
from shiproute._support.paths import join_path
from shiproute.codec.document_kinds import Format, Kind, Solution, kind_of
from shiproute.codec.documents import LoadedPlan, ReadOptions, to_bytes
from shiproute.codec.item_limit import require_few_items
from shiproute.codec.sheets.stops import read_sheet
from shiproute.rules.engine import DEFAULT_CAP
from shiproute.travel.roads.sources import Roads

SERVICE = api.DESCRIPTOR.services_by_name["RouteService"]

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


def answer(method: str, max_bytes: int, max_items: int, roads: Roads | None, data: bytes) -> bytes:
    """Runs in a worker."""
    call_type = SERVICE.methods_by_name[method].input_type
    require_few_items(data, call_type, max_items)
    try:
        call = getattr(api, call_type.name).FromString(data)
    except (DecodeError, UnicodeDecodeError):
        raise shiproute.ShiprouteError(f"the message is not a valid {call_type.name}") from None
    handlers = _Handlers(max_bytes, max_items, roads)
    reply: bytes = getattr(handlers, method)(call).SerializeToString()
    return reply


class _Handlers:
    """Each method has the name of its RPC."""

    def __init__(self, max_bytes: int, max_items: int, roads: Roads | None) -> None:
        self._max_bytes, self._max_items, self._roads = max_bytes, max_items, roads

    def Validate(self, call: api.ValidateRequest) -> api.ValidateResponse:
        cap = call.max_findings_per_rule or DEFAULT_CAP
        return self._on_plan(partial(shiproute.validate, max_findings_per_rule=cap), call.plan)

    def ComputeMetrics(self, call: api.ComputeMetricsRequest) -> api.ComputeMetricsResponse:
        return self._on_plan(shiproute.compute_metrics, call.plan)

    def BuildTimeline(self, call: api.BuildTimelineRequest) -> api.BuildTimelineResponse:
        return self._on_plan(shiproute.build_timeline, call.plan)

    def CheckScenario(self, call: api.CheckScenarioRequest) -> api.CheckScenarioResponse:
        if not (field := call.WhichOneof("scenario")):
            raise shiproute.ShiprouteError("set request or request_document", source="request")
        notices: list[api.Notice] = []
        request = call.request
        if field == "request_document":
            with self._field(field, notices) as options:
                request = shiproute.loads(call.request_document, "request", **options)
        cap = call.max_findings_per_rule or DEFAULT_CAP
        with _naming({"request": field}, notices) as note:
            reply = shiproute.check_request(request, max_findings_per_rule=cap, on_notice=note)
        reply.notices.extend(notices)
        return reply

    def Schedule(self, call: api.ScheduleRequest) -> api.ScheduleResponse:
        notices: list[api.Notice] = []
        with self._field("plan.response_document", notices):
            sheet = read_sheet(call.plan.response_document, self._max_bytes, self._max_items)
        (solution, request), fields = self._read(call.plan, "plan", notices, not sheet)
        legs, names = self._legs(call.legs, notices)
        with _naming({"solution": fields[0], "request": fields[1], **names}, notices) as note:
            order = sheet or solution
            plan = shiproute.schedule(
                order,
                _required(request),
                legs=legs,
                roads=self._roads,
                estimate=call.estimate,
                on_notice=note,
            )
        verdict = shiproute.validate(plan, request, on_notice=already_said)
        reply = api.ScheduleResponse(verdict=verdict, notices=notices)
        getattr(reply, kind_of(plan)).CopyFrom(plan)
        return reply

    def Compare(self, call: api.CompareRequest) -> api.CompareResponse:
        notices: list[api.Notice] = []
        before, first = self._read(call.before, "before", notices)
        after, second = self._read(call.after, "after", notices)
        names = dict(
            zip(("before", "request", "after", "after_request"), first + second, strict=True)
        )
        with _naming(names, notices) as note:
            reply = shiproute.compare(
                before.solution,
                after.solution,
                before.request or after.request,
                after_request=after.request,
                on_notice=note,
            )
        reply.notices.extend(notices)
        return reply

    def ExplainSkips(self, call: api.ExplainSkipsRequest) -> api.ExplainSkipsResponse:
        notices: list[api.Notice] = []
        (response, request), fields = self._read(call.plan, "plan", notices)
        legs, names = self._legs(call.legs, notices)
        with _naming({"response": fields[0], "request": fields[1], **names}, notices) as note:
            reply = shiproute.explain_skips(
                response, _required(request), legs=legs, roads=self._roads, on_notice=note
            )
        reply.notices.extend(notices)
        return reply

    def Convert(self, call: api.ConvertRequest) -> api.ConvertResponse:
        for field, number, known in (("kind", call.kind, _KINDS), ("to", call.to, _FORMATS)):
            if number not in known:
                raise shiproute.ShiprouteError(f"{number} is not one of its values", source=field)
        notices: list[api.Notice] = []
        with self._field("document", notices) as options:
            message = shiproute.loads(call.document, _KINDS[call.kind], **options)
        with self._field("to", notices):
            document = to_bytes(
                message,
                _FORMATS[call.to],
                compact=call.compact,
                snake_case=call.snake_case,
                explicit_defaults=call.explicit_defaults,
                on_notice=already_said,
            )
        return api.ConvertResponse(
            document=document, kind=_KIND_NUMBERS[kind_of(message)], notices=notices
        )

    def _on_plan(self, function: Callable[..., _Reply], plan: api.Plan) -> _Reply:
        notices: list[api.Notice] = []
        loaded, fields = self._read(plan, "plan", notices)
        with _naming(dict(zip(("solution", "request"), fields, strict=True)), notices) as note:
            reply = function(*loaded, on_notice=note)
        reply.notices.extend(notices)
        return reply

    def _legs(
        self, plans: Sequence[api.Plan], notices: list[api.Notice]
    ) -> tuple[list[Solution], dict[str, str]]:
        read = [self._read(plan, f"legs[{n}]", notices) for n, plan in enumerate(plans)]
        names = {f"legs[{n}]": fields[0] for n, (_, fields) in enumerate(read)}
        return [loaded.solution for loaded, _ in read], names

    def _read(
        self, plan: api.Plan, name: str, notices: list[api.Notice], has_solution: bool = True
    ) -> tuple[LoadedPlan, tuple[str, str]]:
        """Also gives the two fields' paths. A typed message goes on as it is, to be read once."""
        solution_field, request_field = plan.WhichOneof("solution"), plan.WhichOneof("scenario")
        fields = f"{name}.{solution_field}", f"{name}.{request_field or solution_field}"
        if solution_field is None:
            cause = "set one of route, response and response_document"
            raise shiproute.ShiprouteError(cause, source=name)
        if not has_solution:
            solution, request = cast(Solution, plan.response), None
        elif solution_field == "response_document":
            with self._field(fields[0], notices) as options:
                solution, request = shiproute.load_plan(
                    io.BytesIO(plan.response_document), **options
                )
        else:
            solution, request = getattr(plan, solution_field), None
        if request_field == "request":
            request = plan.request
        elif request_field:
            with self._field(fields[1], notices) as options:
                request = shiproute.loads(plan.request_document, "request", **options)
        return LoadedPlan(solution, request), fields

    @contextmanager
    def _field(self, name: str, notices: list[api.Notice]) -> Iterator[ReadOptions]:
        """Puts the name of the call's field on the notices and the error that come from it."""

        def note(notice: shiproute.ShiprouteWarning) -> None:
            notices.append(api.Notice(path=join_path(name, notice.path), message=notice.cause))

        try:
            yield ReadOptions(max_bytes=self._max_bytes, max_items=self._max_items, on_notice=note)
        except shiproute.ShiprouteError as error:
            raise shiproute.ShiprouteError(str(error), source=name) from None


def _required(request: shiproute.OptimizeToursRequest | None) -> shiproute.OptimizeToursRequest:
    if request is None:
        raise shiproute.ShiprouteError("set request or request_document", source="request")
    return request


@contextmanager
def _naming(fields: dict[str, str], notices: list[api.Notice]) -> Iterator[OnNotice]:
    """Turns the names of a function's arguments into the call's fields."""

    def note(notice: shiproute.ShiprouteWarning) -> None:
        field = fields.get(notice.source, "")
        # What a document holds was said when it was loaded.
        if not field.endswith("_document"):
            notices.append(api.Notice(path=join_path(field, notice.path), message=notice.cause))

    try:
        yield note
    except Unavailable:
        raise
    except shiproute.ShiprouteError as error:
        field = fields.get(error.source, next(iter(fields.values())))
        raise shiproute.ShiprouteError(error.cause, error.path, field) from None
