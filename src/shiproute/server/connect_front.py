"""Takes HTTP calls in the unary form of the Connect protocol. It only passes bytes on."""

import asyncio
import base64
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from http import HTTPStatus
from typing import TypeVar

import orjson
from aiohttp import web

from shiproute._support.words import quote, suggestion
from shiproute.server import http
from shiproute.server.admission import FAREWELL_SECONDS, WARNING_SECONDS, Admission, Tracing
from shiproute.server.calls import SERVICE, Encoding
from shiproute.server.connections import HttpPort
from shiproute.server.monitoring import Monitor
from shiproute.server.openapi import openapi_json
from shiproute.server.origins import foreign_page, is_foreign, let_the_page_read, preflight
from shiproute.server.rpc_error import RpcError, bad_field

# Gets a method, its message and the seconds left. Gives the reply, and whether that is gzipped.
Run = Callable[[str, bytes, Encoding, float | None], Awaitable[tuple[bytes, bool]]]

_Reply = TypeVar("_Reply", bound=web.StreamResponse)
_JSON, _BINARY = "application/json", "application/proto"
_PREFIX = f"/{SERVICE.full_name}/"
_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)


class _WrongHttp(RpcError):
    """One for which the protocol has an HTTP status of its own."""

    def __init__(self, message: str, status: HTTPStatus, headers: dict[str, str]) -> None:
        # Those that clients infer from the status.
        is_missing = status in (HTTPStatus.NOT_FOUND, HTTPStatus.NOT_IMPLEMENTED)
        super().__init__("UNIMPLEMENTED" if is_missing else "UNKNOWN", message)
        self.http_status, self.headers = status, headers


class ConnectFront:
    def __init__(self, admission: Admission, run: Run, origins: tuple[str, ...]) -> None:
        self._admission, self._run, self._origins, self._monitor = (
            admission,
            run,
            origins,
            Monitor(admission),
        )
        self._is_stopping = self._is_closed = False
        # Those of the calls in flight, by which the end of the grace period ends them.
        self._timeouts: set[asyncio.Timeout] = set()
        # A worker unpacks the body, so that the front stays free.
        self._port = HttpPort(admission.settings, _error, FAREWELL_SECONDS / 2, unpacks=False)
        pages = {"/health": self._health, "/metrics": self._metrics, "/openapi.json": self._openapi}
        self._port.app.add_routes(web.get(*each) for each in pages.items())
        self._port.app.router.add_route("*", "/{path:.*}", self._handle)

    async def start(self, host: str, port: int) -> str:
        """Gives the URL."""
        tls = self._admission.settings.tls
        return await self._port.listen(host, port, tls and http.tls_context(tls))

    async def stop(self, grace: float) -> None:
        """Turns unhealthy at once, and gives the calls in flight their grace."""
        self._is_stopping = True
        await asyncio.sleep(warning := min(WARNING_SECONDS, grace))
        self._is_closed = True
        self._port.stop_listening()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._admission.is_idle.wait(), grace - warning)
        for timeout in self._timeouts:
            if not timeout.expired():
                timeout.reschedule(asyncio.get_running_loop().time())
        await self._port.close()

    async def _health(self, call: web.Request) -> web.Response:
        trouble = http.unhealthy(self._admission, self._is_stopping)
        reply = _error(trouble) if trouble else web.Response(body=http.SERVING, content_type=_JSON)
        return self._with_headers(reply, call)

    async def _metrics(self, call: web.Request) -> web.Response:
        return self._page(call, *self._monitor.exposition())

    async def _openapi(self, call: web.Request) -> web.Response:
        return self._page(call, openapi_json(), _JSON)

    def _page(self, call: web.Request, body: bytes, content_type: str) -> web.Response:
        try:
            self._admission.require_token(call.headers.get("Authorization", ""))
            reply = web.Response(body=body, headers={"Content-Type": content_type})
        except RpcError as refusal:
            reply = _error(refusal)
        return self._with_headers(reply, call)

    async def _handle(self, call: web.Request) -> web.StreamResponse:
        if (consent := preflight(call, self._origins, "POST")) is not None:
            return self._with_headers(consent, call)
        method = call.path.removeprefix(_PREFIX)
        # The name is a label of the metrics, so callers must not be able to make up new ones.
        name = method if method in SERVICE.methods_by_name else "unknown"
        try:
            with self._admission.call(name, _tracing(call)) as record:
                self._require_call(call, name)
                encoding = _encoding(call)
                async with self._within(_seconds_allowed(call)) as seconds_left:
                    record.request_bytes = len(body := await http.read_body(call, self._admission))
                    answer, is_gzipped = await self._run(name, body, encoding, seconds_left())
                record.response_bytes = len(answer)
                reply = web.StreamResponse(headers={"Content-Type": call.content_type})
                if is_gzipped:
                    reply.headers["Content-Encoding"] = "gzip"
                async with self._within(None):
                    await http.send(
                        answer, self._finished(reply, call), call, self._admission.settings
                    )
                return reply
        except RpcError as refusal:
            return self._finished(_error(refusal), call)

    def _finished(self, reply: _Reply, call: web.Request) -> _Reply:
        if self._is_stopping or not call.content.is_eof():
            # The rest of the body would be taken for the next call.
            reply.force_close()
        return self._with_headers(reply, call)

    def _require_call(self, call: web.Request, method: str) -> None:
        if is_foreign(call, self._origins):
            raise foreign_page(call)
        self._admission.require_token(call.headers.get("Authorization", ""))
        if method == "unknown":
            hint = suggestion(call.path.rpartition("/")[2], SERVICE.methods_by_name)
            cause = f"there is no {quote(call.path)}{hint or f'; try POST {_PREFIX}Validate'}"
            raise _WrongHttp(cause, HTTPStatus.NOT_FOUND, {})
        if call.method != "POST":
            raise _WrongHttp("a call is a POST", HTTPStatus.METHOD_NOT_ALLOWED, {"Allow": "POST"})
        if call.headers.get("Connect-Protocol-Version", "1") != "1":
            raise bad_field("Connect-Protocol-Version", "must be 1")
        if self._is_closed:
            raise RpcError("UNAVAILABLE", "the server is shutting down")

    @asynccontextmanager
    async def _within(self, seconds: float | None) -> AsyncIterator[Callable[[], float | None]]:
        """Cancels its body when the time or the grace is over. Its value gives the time left."""
        timeout, now = asyncio.timeout(seconds), asyncio.get_running_loop().time
        end = timeout.when()
        try:
            async with timeout:
                self._timeouts.add(timeout)
                yield lambda: None if end is None else end - now()
        except TimeoutError:
            if timeout.when() == end:
                raise RpcError(
                    "DEADLINE_EXCEEDED", "the call's Connect-Timeout-Ms is over"
                ) from None
            raise RpcError("UNAVAILABLE", "the server is shutting down") from None
        finally:
            self._timeouts.discard(timeout)

    def _with_headers(self, reply: _Reply, call: web.Request) -> _Reply:
        reply.headers.update(_tracing(call).reply_headers())
        reply.headers["Vary"] = "Origin, Accept-Encoding"
        let_the_page_read(reply, call, self._origins)
        return reply


def _tracing(call: web.Request) -> Tracing:
    return Tracing.of(call.headers)


def _encoding(call: web.Request) -> Encoding:
    if call.content_type not in (_JSON, _BINARY):
        cause, status = (
            f"set Content-Type to {_JSON} or {_BINARY}",
            HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
        )
        raise _WrongHttp(cause, status, {"Accept-Post": f"{_JSON}, {_BINARY}"})
    packing = call.headers.get("Content-Encoding", "identity").lower()
    if packing not in ("identity", "gzip"):
        cause = f"the Content-Encoding {quote(packing)} is not supported; gzip and identity are"
        raise _WrongHttp(cause, HTTPStatus.NOT_IMPLEMENTED, {"Accept-Encoding": "gzip"})
    takes_gzip = _TAKES_GZIP.search(call.headers.get("Accept-Encoding", packing))
    return Encoding(call.content_type == _JSON, packing == "gzip", bool(takes_gzip))


def _seconds_allowed(call: web.Request) -> float | None:
    if (text := call.headers.get("Connect-Timeout-Ms")) is None:
        return None
    if not re.fullmatch(r"[0-9]{1,10}", text):
        raise bad_field("Connect-Timeout-Ms", "must be a whole number of at most 10 digits")
    return int(text) / 1000


def _error(refusal: RpcError) -> web.Response:
    # Connect spells this one code differently.
    code = refusal.code.lower().replace("cancelled", "canceled")
    body: dict[str, object] = {"code": code, "message": refusal.message}
    for detail in refusal.status().details:
        listed = [{"field": name, "description": cause} for name, cause in refusal.violations]
        value = base64.b64encode(detail.value).decode().rstrip("=")
        debug = {"fieldViolations": listed}
        body["details"] = [{"type": detail.TypeName(), "value": value, "debug": debug}]
    status, headers = http.HTTP_STATUSES[refusal.code], {}
    if isinstance(refusal, _WrongHttp):
        status, headers = refusal.http_status, refusal.headers
    elif status == HTTPStatus.UNAUTHORIZED:
        headers = {"WWW-Authenticate": "Bearer"}
    return web.Response(body=orjson.dumps(body), status=status, headers=headers, content_type=_JSON)
