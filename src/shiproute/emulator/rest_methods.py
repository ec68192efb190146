"""Google's methods over REST."""

import math
import re
from collections.abc import Awaitable, Callable
from functools import partial
from typing import NamedTuple

import orjson
from aiohttp import web

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute.core.codec.documents import to_bytes
from shiproute.core.codec.json.envelope import unwrap
from shiproute.core.codec.storage.unpacking import to_utf8
from shiproute.core.rewriting.trees import fields_of, parts
from shiproute.emulator.caller import read_caller
from shiproute.emulator.credentials import TOKEN_PATH, TOKEN_REPLY
from shiproute.emulator.http import gated
from shiproute.emulator.likely_refusals import deadline_refusals, size_refusals
from shiproute.emulator.masks import Mask, masked_json, prune
from shiproute.emulator.reading import read_json, read_json_to_replay
from shiproute.emulator.refusals import needs_storage
from shiproute.emulator.replay import Reply
from shiproute.emulator.state import METADATA_TYPE, RESPONSE_TYPE, Operation, State
from shiproute.server.admission import Admission
from shiproute.server.rpc_error import bad_field

# A project's id may hold a colon, as in example.com:shop.
_PARENT = "/v1/{parent:projects/[^/]+(?:/locations/[^/]+)?}"
_OPERATION = "/v1/{name:projects/[^/]+/locations/[^/]+/operations/[^/]+}"
_USUAL_DEADLINE_SECONDS = 60
# Google writes 12, not 12.0. In indented JSON, only a number can end a line like this.
_POINT_ZERO = re.compile(rb"\.0(?=,?\n)")


def rest_routes(state: State) -> list[web.RouteDef]:
    verbs: list[tuple[str, str, Callable[..., Awaitable[bytes]]]] = [
        ("optimizeTours", "OptimizeTours", _optimize),
        ("optimizeToursLongRunning", "OptimizeToursLongRunning", _optimize),
        ("batchOptimizeTours", "BatchOptimizeTours", _refuse),
        ("OptimizeToursUri", "OptimizeToursUri", _refuse),
    ]
    return [
        *(
            web.post(
                f"{_PARENT}:{verb}", gated(state.admission, method, partial(answer, state, method))
            )
            for verb, method, answer in verbs
        ),
        web.get(_OPERATION, gated(state.admission, "GetOperation", partial(_get_operation, state))),
        # Its own admission, since clients do not expect to retry for a token.
        web.post(
            TOKEN_PATH,
            gated(Admission(state.admission.settings, state.admission.pool), "token", _token),
        ),
    ]


def _admitted_mask(state: State, method: str, call: web.Request) -> Mask:
    state.admit(method, caller := read_caller(call.headers.items(), call.query.items()))
    return caller.mask(method)


async def _optimize(state: State, method: str, call: web.Request, body: bytes) -> bytes:
    clocks, admission = state.clocks(_server_timeout(call)), state.admission
    parent, mask = call.match_info["parent"], _admitted_mask(state, method, call)
    read = read_json_to_replay if state.replaying else read_json
    received = await admission.pool.run(read, body, parent, admission.settings.max_items)
    received.likely_refusals.extend(size_refusals(method, len(body)))
    if method == "OptimizeTours":
        received.notices.extend(_deadline_notices(received.timeout, call))
        received.likely_refusals.extend(deadline_refusals(_server_timeout(call), received.longest))
    response = await state.optimize(method, "rest", received._replace(body=body), clocks)
    if method == "OptimizeTours":
        return await admission.pool.run(_response_json, response, mask, _style(call))
    operation = state.keep_operation(parent, response)
    return await admission.pool.run(_operation_json, operation, mask, _style(call))


class _Style(NamedTuple):
    has_enum_numbers: bool
    is_compact: bool


def _style(call: web.Request) -> _Style:
    query = {name.removeprefix("$"): value for name, value in call.query.items()}
    return _Style("enum-encoding=int" in query.get("alt", ""), query.get("prettyPrint") == "false")


def _deadline_notices(timeout: int, call: web.Request) -> list[str]:
    allowed = _server_timeout(call)
    if timeout <= (_USUAL_DEADLINE_SECONDS if allowed is None else allowed):
        return []
    limit = f"{_USUAL_DEADLINE_SECONDS} s with no" if allowed is None else f"the {allowed:g} s of"
    return [
        f"the timeout is {timeout} s, but Google ends a REST call after {limit} X-Server-Timeout; "
        "set that header to at least the timeout"
    ]


def _server_timeout(call: web.Request) -> float | None:
    try:
        seconds = float(call.headers.get("X-Server-Timeout", math.inf))
    except ValueError:
        raise bad_field("X-Server-Timeout", "must be a number of seconds") from None
    return seconds if math.isfinite(seconds) else None


async def _refuse(state: State, method: str, call: web.Request, _: bytes) -> bytes:
    state.admit(method, read_caller(call.headers.items(), call.query.items()))
    raise needs_storage(method)


async def _get_operation(state: State, call: web.Request, _: bytes) -> bytes:
    mask = _admitted_mask(state, "GetOperation", call)
    operation = state.operation(call.match_info["name"])
    return await state.admission.pool.run(_operation_json, operation, mask, _style(call))


async def _token(*_: object) -> bytes:
    return TOKEN_REPLY


def _response_json(response: Reply, mask: Mask, style: _Style) -> bytes:
    """A recording stays as it was written."""
    if response.json is not None:
        return masked_json(response.json, mask) if mask else response.json
    prune(message := OptimizeToursResponse.FromString(response.binary), mask)
    text = _POINT_ZERO.sub(b"", to_bytes(message, "json", ignore_unknown=True))
    # Only the reasons for skips and a processed request have enums.
    has_enums = bool(message.skipped_shipments) or message.HasField("processed_request")
    if not (style.is_compact or (style.has_enum_numbers and has_enums)):
        return text
    tree = orjson.loads(text)
    for part, kind in parts(tree, message.DESCRIPTOR) if style.has_enum_numbers else ():
        for key, value in part.items():
            if (enum := fields_of(kind)[key].enum_type) and isinstance(value, str):
                part[key] = enum.values_by_name[value].number
    return orjson.dumps(tree, option=0 if style.is_compact else orjson.OPT_INDENT_2)


def _operation_json(operation: Operation, mask: Mask, style: _Style) -> bytes:
    text = _response_json(operation.response, mask.get("response", {}), style)
    result, _ = unwrap(orjson.loads(to_utf8(text)))
    finished = {
        "name": operation.name,
        "metadata": {"@type": METADATA_TYPE},
        "done": True,
        "response": {"@type": RESPONSE_TYPE, **result},
    }
    kept = {key: value for key, value in finished.items() if key in mask or not mask}
    return orjson.dumps(kept, option=0 if style.is_compact else orjson.OPT_INDENT_2)
