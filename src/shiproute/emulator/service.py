"""The emulator, put on its two ports."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from aiohttp import web

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.emulator.control import control_routes
from shiproute.emulator.handshakes import http_context, relay_to_grpc
from shiproute.emulator.http import error_reply, gated, json_reply
from shiproute.emulator.rest_methods import rest_routes
from shiproute.emulator.state import State
from shiproute.server.gate import Gate
from shiproute.server.launch import address_text, checked_host
from shiproute.server.refusal import Refusal
from shiproute.server.settings import Tls


@asynccontextmanager
async def emulator_service(
    gate: Gate,
    http_port: int,
    http_tls: Tls | None,
    max_solve_seconds: float,
    is_strict: bool,
    replay: str | None,
) -> AsyncIterator[str]:
    from shiproute.emulator.grpc_methods import grpc_services
    from shiproute.server.grpc_front import GrpcFront

    settings, stopping = gate.settings, asyncio.Event()
    state = State(gate, max_solve_seconds, is_strict, replay)
    host = checked_host(settings, settings.port, http_port)
    front = GrpcFront(gate, grpc_services(state), reflects=False)
    runner = _http_runner(state, stopping)
    # With TLS, gRPC's own port lies behind a relay.
    port = await front.start("127.0.0.1:0" if settings.tls else address_text(host, settings.port))
    relay = None
    try:
        await runner.setup()
        try:
            if settings.tls:
                relay = await asyncio.start_server(
                    partial(relay_to_grpc, port), host, settings.port
                )
                port = relay.sockets[0].getsockname()[1]
            context = http_context(http_tls) if http_tls else None
            await web.TCPSite(runner, host, http_port, ssl_context=context).start()
        except OSError:
            raise ShiprouteError(f"cannot listen on {address_text(host, http_port)}") from None
        url = (
            f"{'https' if settings.tls else 'http'}://{address_text(host, runner.addresses[0][1])}"
        )
        # The throwaway certificate for gRPC has no addresses.
        name = host if http_tls is settings.tls else "localhost"
        yield f"listening on {address_text(name, port)} for gRPC, and on {url}"
    finally:
        stopping.set()
        await asyncio.gather(front.stop(settings.grace), runner.cleanup())
        if relay:
            relay.close()


def _http_runner(state: State, stopping: asyncio.Event) -> web.AppRunner:
    async def health(_: web.Request) -> web.Response:
        if stopping.is_set():
            return error_reply(Refusal("UNAVAILABLE", "the server is shutting down"))
        if not state.gate.roads.is_healthy:
            return error_reply(Refusal("UNAVAILABLE", "the road server is down"))
        return json_reply(b'{"status": "SERVING"}')

    async def not_found(call: web.Request, _: bytes) -> bytes:
        usual = "POST /v1/projects/PROJECT:optimizeTours"
        cause = f"there is no {call.method} {quote(call.path)}; try {usual}"
        raise Refusal("NOT_FOUND", cause)

    settings = state.gate.settings
    app = web.Application(client_max_size=settings.max_bytes)
    app.add_routes([*rest_routes(state), *control_routes(state), web.get("/health", health)])
    app.router.add_route("*", "/{path:.*}", gated(state.gate, "unknown", not_found))
    # aiohttp's own log quotes the headers that it cannot parse, credentials among them.
    silent = logging.Logger("http")
    silent.disabled = True
    return web.AppRunner(
        app,
        access_log=None,
        logger=silent,
        handler_cancellation=True,
        # It waits this long twice, and for ever if that is 0.
        shutdown_timeout=max(settings.grace / 2, 0.05),
    )
