"""An HTTP port that bounds how many connections it holds, and how long it holds a silent one."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError, LineTooLong

from shiproute._support.errors import ShiprouteError
from shiproute.server.launch import address_text
from shiproute.server.log import log
from shiproute.server.rpc_error import RpcError
from shiproute.server.settings import Settings

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
ErrorReply = Callable[[RpcError], web.Response]

# aiohttp's own log quotes the headers that it cannot parse, credentials among them.
_SILENT = logging.Logger("http")
_SILENT.disabled = True


class _Connection(web.RequestHandler):
    def __init__(self, port: "HttpPort", server: web.Server, **options: Any) -> None:
        loop = asyncio.get_running_loop()
        options |= {"access_log": None, "logger": _SILENT}
        super().__init__(server, loop=loop, **options)
        self._port, self._is_between_calls = port, False
        self._timer: asyncio.TimerHandle | None = None
        self._line: asyncio.Transport | None = None
        self.opening: asyncio.Task[None] | None = None

    def wait(self, seconds: float) -> None:
        """For the headers of a call."""
        self.work()
        self._port.waiting[self] = None
        self._timer = asyncio.get_running_loop().call_later(seconds, self.drop)

    def work(self) -> None:
        self._is_between_calls = False
        self._port.waiting.pop(self, None)
        if self._timer:
            self._timer.cancel()

    def rest(self) -> None:
        if self in self._port.connections:
            self.wait(self._port.settings.max_idle_seconds)
            self._is_between_calls = True

    def drop(self) -> None:
        self.forget()
        if self._line:
            self._line.abort()
        elif self.opening:
            self.opening.cancel()

    def forget(self) -> None:
        self.work()
        self._port.connections.discard(self)

    def connection_made(self, transport: Any) -> None:
        self._line = transport
        super().connection_made(transport)

    def data_received(self, data: bytes) -> None:
        if data and self._is_between_calls:
            self.wait(self._port.settings.max_stall_seconds)
        super().data_received(data)

    def connection_lost(self, exc: BaseException | None) -> None:
        self.forget()
        super().connection_lost(exc)

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = 500,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        """aiohttp's own reply is plain text, and quotes what it could not parse."""
        if not isinstance(exc, HttpProcessingError):
            return super().handle_error(request, status, exc, message)
        is_long = isinstance(exc, LineTooLong)
        cause = "a header or the URL is over 8 KB" if is_long else "the call is not valid HTTP"
        (reply := self._port.error_reply(RpcError("INVALID_ARGUMENT", cause))).force_close()
        return reply


@web.middleware
async def _while_working(request: web.Request, handler: Handler) -> web.StreamResponse:
    connection = request.protocol
    assert isinstance(connection, _Connection)
    connection.work()
    try:
        return await handler(request)
    finally:
        connection.rest()


class HttpPort:
    def __init__(
        self, settings: Settings, error_reply: ErrorReply, farewell: float, unpacks: bool
    ) -> None:
        """Replies in flight get twice `farewell` to leave. With `unpacks`, it gunzips bodies."""
        self.settings, self.error_reply, self._unpacks = settings, error_reply, unpacks
        # Some versions of aiohttp refuse a body of exactly this size.
        limit = settings.max_bytes + 1
        self.app = web.Application(client_max_size=limit, middlewares=[_while_working])
        self._runner = web.AppRunner(self.app, handler_cancellation=True, shutdown_timeout=farewell)
        self.connections: set[_Connection] = set()
        # Those with no call, the one that has waited longest first.
        self.waiting: dict[_Connection, None] = {}
        self._accepting: asyncio.Task[None] | None = None

    async def listen(self, host: str, port: int, tls: ssl.SSLContext | None) -> str:
        """Gives the URL."""
        await self._runner.setup()
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            # A long queue, so that a burst of connections is refused in words and not dropped.
            listener = socket.create_server((host, port), family=family, backlog=socket.SOMAXCONN)
        except OSError:
            raise ShiprouteError(f"cannot listen on {address_text(host, port)}") from None
        listener.setblocking(False)
        self._accepting = asyncio.create_task(self._accept(listener, tls))
        self._accepting.add_done_callback(lambda _: listener.close())
        return f"{'https' if tls else 'http'}://{address_text(host, listener.getsockname()[1])}"

    async def _accept(self, listener: socket.socket, tls: ssl.SSLContext | None) -> None:
        """asyncio's own loop takes every connection there is, until no file is left."""
        loop, server = asyncio.get_running_loop(), self._runner.server
        assert server
        while True:
            try:
                line, _ = await loop.sock_accept(listener)
            except OSError as error:
                log(logging.WARNING, "accept_failed", message=error.strerror)
                await asyncio.sleep(0.25)
                continue
            if len(self.connections) >= self.settings.max_connections:
                if not self.waiting:
                    line.close()
                    continue
                next(iter(self.waiting)).drop()
            self.connections.add(own := _Connection(self, server, auto_decompress=self._unpacks))
            own.wait(self.settings.max_stall_seconds)
            own.opening = loop.create_task(_open(own, line, tls))
            # So that the one that was dropped is closed before the next is taken.
            await asyncio.sleep(0)

    def stop_listening(self) -> None:
        if self._accepting:
            self._accepting.cancel()

    async def close(self) -> None:
        self.stop_listening()
        await self._runner.cleanup()


async def _open(connection: _Connection, line: socket.socket, tls: ssl.SSLContext | None) -> None:
    is_open = False
    try:
        with suppress(OSError):
            await asyncio.get_running_loop().connect_accepted_socket(
                lambda: connection, line, ssl=tls
            )
            is_open = True
    finally:
        if not is_open:
            connection.forget()
