"""A call's body as a request, with none of the tolerance that files get. Runs in a worker."""

import codecs
from typing import Any, NamedTuple, cast

from google.protobuf.message import DecodeError

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import ShiprouteError
from shiproute._support.paths import inside
from shiproute.core.codec import item_limit
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.json.rest import RETIRED_FLAG, RestBody
from shiproute.core.codec.json.single_values import unexpected
from shiproute.core.codec.json.syntax import parse_json, require_depth
from shiproute.core.codec.storage.unpacking import decode_utf8
from shiproute.core.codec.unknown_fields import has_unknown_fields, unknown_fields
from shiproute.core.rules.request.options import longest_deadline
from shiproute.emulator.content import Content, content_of
from shiproute.emulator.likely_refusals import LikelyRefusal
from shiproute.emulator.refusals import unreadable
from shiproute.server.rpc_error import RpcError

_REQUEST = OptimizeToursRequest.DESCRIPTOR
_MOST_NOTICES = 10


class Received(NamedTuple):
    # In binary.
    request: bytes
    parent: str
    notices: list[str]
    likely_refusals: list[LikelyRefusal]
    # In seconds, and only over REST.
    timeout: int = 0
    # The longest deadline that the request allows.
    longest: int = 0
    # Only for replay, as is the next.
    content: Content | None = None
    # Unless a recording is spelled the same way.
    refusal: RpcError | None = None
    # As it came over REST, for sending on.
    body: bytes | None = None


def read_binary(data: bytes, max_items: int, is_replay: bool) -> Received:
    """Reads a gRPC call. As in any gRPC server, unknown fields are ignored."""
    item_limit.require_few_items(data, _REQUEST, max_items)
    try:
        request = OptimizeToursRequest.FromString(data)
    except (DecodeError, UnicodeDecodeError):
        raise ShiprouteError("the message is not a valid OptimizeToursRequest") from None
    content, notices = content_of(request, RestBody()) if is_replay else None, []
    if has_unknown_fields(request):
        unknown = unknown_fields(request)[:_MOST_NOTICES]
        notices = [f"{each.path}: {each.cause} (ignored)" for each in unknown]
        request.DiscardUnknownFields()
    likely_refusals = (
        [] if request.parent else [LikelyRefusal("parent", "a request with no parent")]
    )
    return Received(
        request.SerializeToString(), request.parent, notices, likely_refusals, content=content
    )


def read_json_to_replay(data: bytes, parent: str, max_items: int) -> Received:
    """The recording says what Google takes, so this refuses only what cannot be read at all."""
    body, refusal = RestBody(), None
    try:
        received = read_json(data, parent, max_items)
    except RpcError as error:
        received, refusal = Received(b"", parent, [], []), error
    try:
        if not data.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{"):
            raise ShiprouteError("it is no JSON object")
        reading = Reading(
            ("request",), max_items=max_items, on_notice=id, body=body, ignore_unknown=True
        )
        request = cast(OptimizeToursRequest, reading.read(data))
    except ShiprouteError:
        if refusal:
            raise refusal from None
        request = OptimizeToursRequest.FromString(received.request)
    request.parent = parent
    is_misspelled = any(each.refusal for each in body.misspellings.values())
    return received._replace(
        request=request.SerializeToString(),
        timeout=request.timeout.seconds,
        longest=longest_deadline(request),
        content=content_of(request, body),
        refusal=refusal if is_misspelled else None,
    )


def read_json(data: bytes, parent: str, max_items: int) -> Received:
    body = RestBody()
    try:
        if data.startswith(codecs.BOM_UTF8):
            data = data.removeprefix(codecs.BOM_UTF8)
            body.note("a byte-order mark")
        decode_utf8(data)
        item_limit.require_few_json_items(data, max_items)
        tree = parse_json(data or b"{}")
        require_depth(tree)
        notices = _drop_the_retired_flag(tree)
        body.inspect(tree)
        if body.refusal:
            raise body.refusal
        reading = Reading(("request",), strict=True, max_items=max_items)
        request = cast(OptimizeToursRequest, reading.read(tree))
    except ShiprouteError as error:
        raise unreadable(error) from None
    request.parent = parent
    likely_refusals = [LikelyRefusal("", form) for form in sorted(body.misspellings)]
    return Received(
        request.SerializeToString(),
        parent,
        notices,
        likely_refusals,
        request.timeout.seconds,
        longest_deadline(request),
    )


def _drop_the_retired_flag(tree: Any) -> list[str]:
    """Google has removed it from its reference, but is known to answer requests that have it."""
    keys = [key for key in RETIRED_FLAG if isinstance(tree, dict) and key in tree]
    for key in keys:
        if not isinstance(value := tree.pop(key), bool | None):
            raise inside(key, unexpected("true or false", value))
    return [f"ignored {key}, which is retired; use populateTransitionPolylines" for key in keys]
