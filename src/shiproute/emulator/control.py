"""The paths by which a test steers the emulator, and sees what it was sent."""

import ipaddress
from functools import partial

import orjson
from aiohttp import web

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.words import quote, suggestion
from shiproute.codec.documents import loads, to_bytes
from shiproute.emulator.http import HTTP_STATUSES, Answer, Handler, error_reply, gated
from shiproute.emulator.state import Call, State
from shiproute.server.refusal import Refusal, bad_field, shortened

_DONE = b"{}"


def control_routes(state: State) -> list[web.RouteDef]:
    def local(name: str, answer: Answer) -> Handler:
        admitted = gated(state.gate, f"emulator/{name}", answer)

        async def handle(call: web.Request) -> web.Response:
            if _is_local(call):
                return await admitted(call)
            cause = "only a program on the emulator's own machine may steer it, over loopback"
            return error_reply(Refusal("PERMISSION_DENIED", cause))

        return handle

    return [
        web.get("/emulator/requests", local("requests", partial(_requests, state))),
        web.post("/emulator/fail-next", local("fail-next", partial(_fail_next, state))),
        web.post("/emulator/answer-next", local("answer-next", partial(_answer_next, state))),
        web.post("/emulator/reset", local("reset", partial(_reset, state))),
    ]


def _is_local(call: web.Request) -> bool:
    """A web page also calls from loopback, but it has an origin, or another host's name."""
    try:
        addresses = [call.remote, "::1" if call.url.host == "localhost" else call.url.host]
        are_loopback = all(ipaddress.ip_address(each or "").is_loopback for each in addresses)
    except ValueError:
        return False
    return are_loopback and "Origin" not in call.headers


async def _requests(state: State, *_: object) -> bytes:
    return await state.gate.pool.run(_calls_json, state.calls.items(), state.calls.dropped)


def _calls_json(calls: list[Call], dropped: int) -> bytes:
    entries = [
        {
            "method": call.method,
            "transport": call.transport,
            "request": orjson.Fragment(
                to_bytes(OptimizeToursRequest.FromString(call.request), "json", compact=True)
            ),
        }
        for call in calls
    ]
    return orjson.dumps({"requests": entries, "dropped": dropped})


def _times(call: web.Request, *others: str) -> int:
    for name in call.query:
        if name not in (known := ("times", *others)):
            raise bad_field("", f"unknown parameter {quote(name)}{suggestion(name, known)}")
    times = call.query.get("times", "1")
    if not (times.isascii() and times.isdigit() and len(times) < 10 and int(times)):
        raise bad_field("times", f"{quote(times)} is not a whole number from 1 to 999,999,999")
    return int(times)


async def _fail_next(state: State, call: web.Request, body: bytes) -> bytes:
    times, status = _times(call, "status", "message"), call.query.get("status", "")
    if body:
        raise bad_field("", "give status, times and message in the query, and send no body")
    if status not in HTTP_STATUSES:
        raise bad_field("status", f"{quote(status)} is none of {', '.join(HTTP_STATUSES)}")
    message = call.query.get("message") or "the emulator was told to fail this call"
    state.prescribe((status, shortened(message)), times)
    return _DONE


async def _answer_next(state: State, call: web.Request, body: bytes) -> bytes:
    times, settings = _times(call), state.gate.settings
    run, limits = state.gate.pool.run, (settings.max_bytes, settings.max_items)
    response, notices = await run(_as_binary, body, *limits)
    state.prescribe(response, times)
    return orjson.dumps({"notices": notices})


def _as_binary(document: bytes, max_bytes: int, max_items: int) -> tuple[bytes, list[str]]:
    notices: list[object] = []
    response = loads(
        document, "response", max_bytes=max_bytes, max_items=max_items, on_notice=notices.append
    )
    return response.SerializeToString(), list(map(str, notices))


async def _reset(state: State, *_: object) -> bytes:
    state.reset()
    return _DONE
