"""From the bytes of a call to those of its reply, in binary or JSON. Runs in a worker."""

import gzip
import io
import zlib
from functools import cache, partial
from typing import Any, NamedTuple

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import DecodeError
from google.protobuf.unknown_fields import UnknownFieldSet

from shipmentroute.v1 import service_pb2 as api
from shiproute._support.errors import ShiprouteError, ShiprouteWarning
from shiproute._support.paths import join_path
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import Format, Purpose
from shiproute.core.codec.documents import to_bytes
from shiproute.core.codec.item_limit import require_few_items
from shiproute.core.codec.storage.unpacking import read_limited
from shiproute.server.call_fields import Limits
from shiproute.server.handlers import Handlers
from shiproute.server.rpc_error import RpcError, too_large

SERVICE = api.DESCRIPTOR.services_by_name["RouteService"]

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
    call = _read(method, data, encoding.is_json, limits.max_items, notices)
    ignore_unknown = getattr(call, "ignore_unknown", False)
    reply = getattr(Handlers(limits, notices, ignore_unknown), method)(call)
    reply.notices.extend(notices)
    body = _written(reply, encoding.is_json, ignore_unknown)
    if len(body) > limits.max_bytes:
        raise too_large("reply", len(body), limits.max_bytes)
    if encoding.takes_gzip and len(body) >= _LEAST_BYTES_TO_COMPRESS:
        return gzip.compress(body, compresslevel=1, mtime=0), True
    return body, False


def _gunzipped(data: bytes, max_bytes: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return read_limited(stream, max_bytes)
    except ShiprouteError:
        cause = f"the unpacked body is over the limit of {max_bytes:,} bytes"
        raise RpcError("RESOURCE_EXHAUSTED", cause, is_final=True, limit="bytes") from None
    except (OSError, EOFError, zlib.error):
        raise ShiprouteError("the body is not whole gzip, as its Content-Encoding says") from None


def _read(
    method: str, data: bytes, is_json: bool, max_items: int, notices: list[api.Notice]
) -> Any:
    call_type = SERVICE.methods_by_name[method].input_type

    def note(notice: ShiprouteWarning) -> None:
        notices.append(api.Notice(path=notice.path, message=notice.cause))

    if is_json:
        # A call that could lose an unknown field, or plan past one, has to see it.
        purpose: Purpose = "keep" if "ignore_unknown" in call_type.fields_by_name else "check"
        reading = Reading((), max_items=max_items, on_notice=note, purpose=purpose)
        try:
            data = reading.json_to_wire(data, call_type)
        except ShiprouteError as error:
            if error.path.startswith("line "):
                raise
            raise ShiprouteError(error.cause, source=error.path) from None
    require_few_items(data, call_type, max_items)
    try:
        call = getattr(api, call_type.name).FromString(data)
    except (DecodeError, UnicodeDecodeError):
        raise ShiprouteError(f"the message is not a valid {call_type.name}") from None
    _require_known_fields(call, "")
    return call


def _require_known_fields(message: Any, path: str) -> None:
    """Of the call's own messages, where one may be a part of the question. Not of its documents."""
    for unknown in UnknownFieldSet(message):  # type: ignore[attr-defined]
        cause = f"unknown field number {unknown.field_number} of {message.DESCRIPTOR.name}"
        raise ShiprouteError(cause, source=path)
    for field in _own_parts(message.DESCRIPTOR):
        value, here = getattr(message, field.name), join_path(path, field.name)
        for number, part in enumerate(value if field.is_repeated else [value]):
            _require_known_fields(part, f"{here}[{number}]" if field.is_repeated else here)


@cache
def _own_parts(message: Descriptor) -> list[FieldDescriptor]:
    return [f for f in message.fields if f.message_type and f.message_type.file is SERVICE.file]


def _written(reply: Any, is_json: bool, ignore_unknown: bool) -> bytes:
    lost: list[ShiprouteWarning] = []
    format: Format = "json" if is_json else "binpb"
    write = partial(to_bytes, reply, format, compact=is_json, ignore_unknown=ignore_unknown)
    body = write(on_notice=lost.append)
    for notice in lost:
        reply.notices.add(path=notice.path, message=notice.cause)
    return write(on_notice=id) if lost else body
