"""The paths by which a test steers the emulator, and sees what it was sent."""

import ipaddress
from contextlib import suppress
from functools import partial

import orjson
from aiohttp import web

from shiproute._support.words import quote, suggestion
from shiproute.core.codec.documents import loads
from shiproute.emulator.http import Answer, error_reply, gated
from shiproute.emulator.listing import list_requests
from shiproute.emulator.state import State
from shiproute.server.admission import Admission
from shiproute.server.connections import Handler
from shiproute.server.http import HTTP_STATUSES
from shiproute.server.rpc_error import RpcError, bad_field, shortened

_DONE = b"{}"
_LONGEST_DELAY_SECONDS = 3600


def control_routes(state: State) -> list[web.RouteDef]:
    """They have workers and gates of their own, so that they never wait behind calls."""
    settings, pool = state.admission.settings, state.admission.pool.apart()

    def at_once(name: str, answer: Answer) -> Handler:
        return gated(Admission(settings, pool), f"emulator/{name}", answer, reads_body=False)

    admission = Admission(settings, pool)
    answer_next = gated(admission, "emulator/answer-next", partial(_answer_next, state, admission))
    paths: list[tuple[str, str, Handler]] = [
        ("GET", "requests", partial(list_requests, state, pool)),
        ("GET", "notices", at_once("notices", partial(_notices, state))),
        ("POST", "fail-next", at_once("fail-next", partial(_fail_next, state))),
        ("POST", "answer-next", answer_next),
        ("POST", "reset", at_once("reset", partial(_reset, state))),
    ]
    return [web.route(verb, f"/emulator/{name}", _local(handle)) for verb, name, handle in paths]


def _local(handle: Handler) -> Handler:
    async def guarded(call: web.Request) -> web.StreamResponse:
        if _is_local(call):
            return await handle(call)
        cause = "only a program on the emulator's own machine may steer it, over loopback"
        return error_reply(RpcError("PERMISSION_DENIED", cause))

    return guarded


def _is_local(call: web.Request) -> bool:
    """A web page also calls from loopback, but it has an origin, or another host's name."""
    try:
        addresses = [call.remote, "::1" if call.url.host == "localhost" else call.url.host]
        are_loopback = all(ipaddress.ip_address(each or "").is_loopback for each in addresses)
    except ValueError:
        return False
    return are_loopback and "Origin" not in call.headers


async def _notices(state: State, call: web.Request, _: bytes) -> bytes:
    first = _number(call, "from", 0, state.notices_at_reset)
    kept, dropped = state.notices.items(), state.notices.dropped
    listed = kept[max(first - dropped, 0) :]
    lost = max(dropped - first, 0)
    return orjson.dumps({"notices": listed, "dropped": lost, "next": dropped + len(kept)})


def _number(call: web.Request, name: str, least: int, default: int, *others: str) -> int:
    for given in call.query:
        if given not in (known := (name, *others)):
            raise bad_field("", f"unknown parameter {quote(given)}{suggestion(given, known)}")
    text = call.query.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) >= least):
        raise bad_field(name, f"{quote(text)} is not a whole number from {least} to 999,999,999")
    return int(text)


async def _fail_next(state: State, call: web.Request, _: bytes) -> bytes:
    times = _number(call, "times", 1, 1, "status", "message", "delay")
    status, delay = call.query.get("status", ""), _delay(call.query.get("delay", "0"))
    if call.body_exists:
        raise bad_field("", "give status, times, message and delay in the query, and send no body")
    if status not in HTTP_STATUSES and not (status == "OK" and delay):
        raise bad_field("status", f"{quote(status)} is none of {', '.join(HTTP_STATUSES)}")
    message = call.query.get("message") or "the emulator was told to fail this call"
    state.prescribe((status, shortened(message)), times, delay)
    return _DONE


def _delay(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (seconds := float(text)) <= _LONGEST_DELAY_SECONDS:
            return seconds
    raise bad_field("delay", f"{quote(text)} is not from 0 to {_LONGEST_DELAY_SECONDS} seconds")


async def _answer_next(state: State, admission: Admission, call: web.Request, body: bytes) -> bytes:
    times, limits = (
        _number(call, "times", 1, 1),
        (admission.settings.max_bytes, admission.settings.max_items),
    )
    response, notices = await admission.pool.run(_as_binary, body, *limits)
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
