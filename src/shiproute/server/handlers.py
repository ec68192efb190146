"""What each RPC does. Bad input leaves as a ShiprouteError whose `source` is the call's field."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from google.protobuf.message import DecodeError

import shiproute
from shipmentroute.v1 import service_pb2 as api
from shiproute._errors import already_said
from shiproute._paths import join_path
from shiproute.codec.document_kinds import Format, Kind, kind_of
from shiproute.codec.documents import LoadedPlan, ReadOptions, to_bytes
from shiproute.codec.item_limit import require_few_items
from shiproute.rules.engine import DEFAULT_CAP

SERVICE = api.DESCRIPTOR.services_by_name["RouteService"]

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


def answer(method: str, max_bytes: int, max_items: int, data: bytes) -> bytes:
    """Runs in a worker."""
    call_type = SERVICE.methods_by_name[method].input_type
    require_few_items(data, call_type, max_items)
    try:
        call = getattr(api, call_type.name).FromString(data)
    except (DecodeError, UnicodeDecodeError):
        raise shiproute.ShiprouteError(f"the message is not a valid {call_type.name}") from None
    reply: bytes = getattr(_Handlers(max_bytes, max_items), method)(call).SerializeToString()
    return reply


class _Handlers:
    """Each method has the name of its RPC."""

    def __init__(self, max_bytes: int, max_items: int) -> None:
        self._max_bytes, self._max_items = max_bytes, max_items

    def Validate(self, call: api.ValidateRequest) -> api.ValidateResponse:
        plan, notices = self._read(call.plan)
        cap = call.max_findings_per_rule or DEFAULT_CAP
        result = shiproute.validate(*plan, max_findings_per_rule=cap, on_notice=already_said)
        result.notices.extend(notices)
        return result

    def ComputeMetrics(self, call: api.ComputeMetricsRequest) -> api.ComputeMetricsResponse:
        plan, notices = self._read(call.plan)
        result = shiproute.compute_metrics(*plan, on_notice=already_said)
        result.notices.extend(notices)
        return result

    def BuildTimeline(self, call: api.BuildTimelineRequest) -> api.BuildTimelineResponse:
        plan, notices = self._read(call.plan)
        result = shiproute.build_timeline(*plan, on_notice=already_said)
        result.notices.extend(notices)
        return result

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

    def _read(self, plan: api.Plan) -> tuple[LoadedPlan, list[api.Notice]]:
        notices: list[api.Notice] = []
        solution_field, request_field = plan.WhichOneof("solution"), plan.WhichOneof("scenario")
        if solution_field is None:
            cause = "set one of route, response and response_document"
            raise shiproute.ShiprouteError(cause, source="plan")
        with self._field(f"plan.{solution_field}", notices) as options:
            if solution_field == "route":
                loaded = LoadedPlan(shiproute.loads(plan.route, "route", **options), None)
            elif solution_field == "response":
                loaded = LoadedPlan(shiproute.loads(plan.response, "response", **options), None)
            else:
                loaded = shiproute.load_plan(io.BytesIO(plan.response_document), **options)
        if request_field is not None:
            with self._field(f"plan.{request_field}", notices) as options:
                request = shiproute.loads(getattr(plan, request_field), "request", **options)
            loaded = loaded._replace(request=request)
        return loaded, notices

    @contextmanager
    def _field(self, name: str, notices: list[api.Notice]) -> Iterator[ReadOptions]:
        """Puts the name of the call's field on the notices and the error that come from it."""

        def note(notice: shiproute.ShiprouteWarning) -> None:
            notices.append(api.Notice(path=join_path(name, notice.path), message=notice.cause))

        try:
            yield ReadOptions(max_bytes=self._max_bytes, max_items=self._max_items, on_notice=note)
        except shiproute.ShiprouteError as error:
            raise shiproute.ShiprouteError(str(error), source=name) from None
