"""From the bytes of a call to those of its reply, in binary or JSON. Runs in a worker."""

import gzip
import zlib
from typing import Any, NamedTuple

from google.protobuf.message import DecodeError

from shipmentroute.v1 import service_pb2 as api
from shiproute._support.errors import Dropped, ShiprouteError, ShiprouteWarning
from shiproute.codec.any_input import Reading
from shiproute.codec.document_kinds import Purpose
from shiproute.codec.documents import to_bytes
from shiproute.codec.item_limit import require_few_items
from shiproute.server.handlers import Handlers, Limits
from shiproute.server.refusal import Refusal, too_large
from shiproute.server.wording import for_a_caller, reword

SERVICE = api.DESCRIPTOR.services_by_name["RouteService"]

# These would act on a guess, if they passed over an enum value that is newer than the schema.
_STRICT_ON_ENUMS = ("Schedule", "Solve", "ExplainSkips", "Convert")
_REWRITING = ("Schedule", "UpdateMetrics")
_LEAST_BYTES_TO_COMPRESS = 1024


class Encoding(NamedTuple):
    is_json: bool = False
    is_gzipped: bool = False
    takes_gzip: bool = False


def answer(method: str, data: bytes, encoding: Encoding, limits: Limits) -> tuple[bytes, bool]:
    """Answers a call, and tells whether the reply is gzipped."""
    if encoding.is_gzipped:
        data = _gunzipped(data, limits.max_bytes)
    notices: list[api.Notice] = []
    try:
        call = _read(method, data, encoding.is_json, limits.max_items, notices)
        reply = getattr(Handlers(limits, notices), method)(call)
        reply.notices.extend(notices)
        reword(reply)
        body = _as_json(reply) if encoding.is_json else reply.SerializeToString()
    except ShiprouteError as error:
        error.cause = for_a_caller(error.cause)
        raise
    if len(body) > limits.max_bytes:
        raise too_large("reply", len(body), limits.max_bytes)
    if encoding.takes_gzip and len(body) >= _LEAST_BYTES_TO_COMPRESS:
        return gzip.compress(body, compresslevel=1, mtime=0), True
    return body, False


def _gunzipped(data: bytes, max_bytes: int) -> bytes:
    stream = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
    try:
        whole = stream.decompress(data, max_bytes + 1)
    except zlib.error:
        raise ShiprouteError("the body is not gzip, as its Content-Encoding says") from None
    if len(whole) > max_bytes:
        cause = f"the unpacked body is over the limit of {max_bytes:,} bytes"
        raise Refusal("RESOURCE_EXHAUSTED", cause, is_final=True, limit="bytes")
    if data and (not stream.eof or stream.unused_data):
        raise ShiprouteError("the gzip body is cut short, or has more after its end")
    return whole


def _read(
    method: str, data: bytes, is_json: bool, max_items: int, notices: list[api.Notice]
) -> Any:
    call_type = SERVICE.methods_by_name[method].input_type

    def note(notice: ShiprouteWarning) -> None:
        cause = notice.cause
        if method in _REWRITING and notice.path.startswith(("plan.route.", "plan.response.")):
            cause = cause.replace("(ignored", "(dropped", 1)
        notices.append(api.Notice(path=notice.path, message=cause))

    if is_json:
        purpose: Purpose = "plan" if method in _STRICT_ON_ENUMS else "check"
        reading = Reading((), max_items=max_items, on_notice=note, purpose=purpose)
        try:
            data = reading.json_to_wire(data, call_type)
        except ShiprouteError as error:
            if error.path.startswith("line "):
                raise
            raise ShiprouteError(error.cause, source=error.path) from None
    require_few_items(data, call_type, max_items)
    try:
        return getattr(api, call_type.name).FromString(data)
    except (DecodeError, UnicodeDecodeError):
        raise ShiprouteError(f"the message is not a valid {call_type.name}") from None


def _as_json(reply: Any) -> bytes:
    lost: list[ShiprouteWarning] = []
    text = to_bytes(reply, "json", compact=True, on_notice=lost.append)
    if not lost:
        return text
    for notice in (each for each in lost if isinstance(each, Dropped)):
        reply.notices.add(path=notice.path, message=notice.cause)
    return to_bytes(reply, "json", compact=True, on_notice=id)
