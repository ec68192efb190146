"""The stored requests, sent a few at a time, so that listing them takes little memory."""

import base64
from collections.abc import Iterator

import orjson
from aiohttp import web

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import ShiprouteError
from shiproute._support.subprocesses import LENGTH
from shiproute.core.codec.documents import to_bytes
from shiproute.emulator.state import Call, State
from shiproute.server.pool import Pool

_BATCH_BYTES = 2**18


async def list_requests(state: State, pool: Pool, call: web.Request) -> web.StreamResponse:
    calls, dropped, reply = state.calls.items(), state.calls.dropped, web.StreamResponse()
    is_binary = call.headers.get("Accept") == "application/octet-stream"
    reply.content_type = "application/octet-stream" if is_binary else "application/json"
    await reply.prepare(call)
    if is_binary:
        # For the Python handle: the two counts, then each request after its length.
        await reply.write(LENGTH.pack(dropped) + LENGTH.pack(len(calls)))
        for each in calls:
            await reply.write(LENGTH.pack(len(each.request)) + each.request)
        return reply
    await reply.write(b'{"requests":[')
    for number, batch in enumerate(_batches(calls)):
        await reply.write(b"," * bool(number) + await pool.run(_entries, batch))
    await reply.write(b'],"dropped":%d}' % dropped)
    return reply


def _batches(calls: list[Call]) -> Iterator[list[Call]]:
    batch, size = list[Call](), 0
    for call in calls:
        batch.append(call)
        if (size := size + len(call.request)) >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _entries(calls: list[Call]) -> bytes:
    return b",".join(orjson.dumps(_entry(call)) for call in calls)


def _entry(call: Call) -> dict[str, object]:
    entry: dict[str, object] = {"method": call.method, "transport": call.transport}
    try:
        text = to_bytes(OptimizeToursRequest.FromString(call.request), "json", compact=True)
    except ShiprouteError as error:
        # gRPC carries times that JSON cannot.
        return entry | {"error": str(error), "binary": base64.b64encode(call.request).decode()}
    return entry | {"request": orjson.Fragment(text)}
