"""Google's methods over REST."""

import math
from collections.abc import Awaitable, Callable
from functools import partial

import orjson
from aiohttp import web

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute.codec.documents import to_bytes
from shiproute.emulator.http import gated
from shiproute.emulator.reading import read_json
from shiproute.emulator.refusals import needs_storage
from shiproute.emulator.state import METADATA_TYPE, RESPONSE_TYPE, Operation, State
from shiproute.server.refusal import bad_field

# A project's id may hold a colon, as in example.com:shop.
_PARENT = "/v1/{parent:projects/[^/]+(?:/locations/[^/]+)?}"
_OPERATION = "/v1/{name:projects/[^/]+/locations/[^/]+/operations/[^/]+}"


def rest_routes(state: State) -> list[web.RouteDef]:
    verbs: list[tuple[str, str, Callable[..., Awaitable[bytes]]]] = [
        ("optimizeTours", "OptimizeTours", _optimize),
        ("optimizeToursLongRunning", "OptimizeToursLongRunning", _optimize),
        ("batchOptimizeTours", "BatchOptimizeTours", _refuse),
        ("OptimizeToursUri", "OptimizeToursUri", _refuse),
    ]
    return [
        *(
            web.post(f"{_PARENT}:{verb}", gated(state.gate, method, partial(answer, state, method)))
            for verb, method, answer in verbs
        ),
        web.get(_OPERATION, gated(state.gate, "GetOperation", partial(_get_operation, state))),
    ]


async def _optimize(state: State, method: str, call: web.Request, body: bytes) -> bytes:
    clocks, gate = state.clocks(_server_timeout(call)), state.gate
    parent = call.match_info["parent"]
    received = await gate.pool.run(read_json, body, parent, gate.settings.max_items)
    response = await state.optimize(method, "rest", received, clocks)
    if method == "OptimizeTours":
        return await gate.pool.run(_response_json, response)
    return await gate.pool.run(_operation_json, state.keep_operation(parent, response))


def _server_timeout(call: web.Request) -> float | None:
    try:
        seconds = float(call.headers.get("X-Server-Timeout", math.inf))
    except ValueError:
        raise bad_field("X-Server-Timeout", "must be a number of seconds") from None
    return seconds if math.isfinite(seconds) else None


async def _refuse(_: State, method: str, *__: object) -> bytes:
    raise needs_storage(method)


async def _get_operation(state: State, call: web.Request, _: bytes) -> bytes:
    return await state.gate.pool.run(_operation_json, state.operation(call.match_info["name"]))


def _response_json(response: bytes) -> bytes:
    return to_bytes(OptimizeToursResponse.FromString(response), "json")


def _operation_json(operation: Operation) -> bytes:
    finished = {
        "name": operation.name,
        "metadata": {"@type": METADATA_TYPE},
        "done": True,
        "response": {"@type": RESPONSE_TYPE, **orjson.loads(_response_json(operation.response))},
    }
    return orjson.dumps(finished, option=orjson.OPT_INDENT_2)
