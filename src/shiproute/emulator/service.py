"""The emulator, put on its two ports."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.emulator.control import control_routes
from shiproute.emulator.handshakes import GrpcRelay, http_context
from shiproute.emulator.http import error_reply, gated, json_reply
from shiproute.emulator.replaying import ReplayOptions
from shiproute.emulator.rest_methods import rest_routes
from shiproute.emulator.state import State
from shiproute.server.admission import Admission
from shiproute.server.connections import Handler, HttpPort
from shiproute.server.http import SERVING, unhealthy
from shiproute.server.launch import address_text, checked_host
from shiproute.server.origins import foreign_page, is_foreign, let_the_page_read, preflight
from shiproute.server.rpc_error import RpcError
from shiproute.server.settings import Tls


@asynccontextmanager
async def emulator_service(
    admission: Admission,
    http_port: int,
    http_tls: Tls | None,
    max_solve_seconds: float,
    is_strict: bool,
    replay: ReplayOptions | None,
    cors_origins: tuple[str, ...],
) -> AsyncIterator[str]:
    from shiproute.emulator.grpc_methods import grpc_services
    from shiproute.server.grpc_front import GrpcFront

    settings, stopping = admission.settings, asyncio.Event()
    state = State(admission, max_solve_seconds, is_strict, replay)
    host = checked_host(settings, settings.port, http_port)
    front = GrpcFront(admission, grpc_services(state), reflects=False)
    http = _http_port(state, stopping, cors_origins)
    # With TLS, gRPC's own port lies behind a relay.
    port = await front.start("127.0.0.1:0" if settings.tls else address_text(host, settings.port))
    relay = None
    try:
        if settings.tls:
            try:
                relay = await asyncio.start_server(
                    GrpcRelay(port, settings).take, host, settings.port
                )
            except OSError:
                address = address_text(host, settings.port)
                raise ShiprouteError(f"cannot listen on {address}") from None
            port = relay.sockets[0].getsockname()[1]
        url = await http.listen(host, http_port, http_tls and http_context(http_tls))
        # The throwaway certificate for gRPC has no addresses.
        name = host if http_tls is settings.tls else "localhost"
        yield f"listening on {address_text(name, port)} for gRPC, and on {url}"
    finally:
        stopping.set()
        await asyncio.gather(front.stop(settings.grace), http.close())
        if relay:
            relay.close()


def _http_port(state: State, stopping: asyncio.Event, origins: tuple[str, ...]) -> HttpPort:
    async def health(_: web.Request) -> web.Response:
        trouble = unhealthy(state.admission, stopping.is_set())
        return error_reply(trouble) if trouble else json_reply(SERVING)

    async def not_found(call: web.Request, _: bytes) -> bytes:
        usual = "POST /v1/projects/PROJECT:optimizeTours"
        cause = f"there is no {call.method} {quote(call.path)}; try {usual}"
        raise RpcError("NOT_FOUND", cause)

    async def refuse_page(call: web.Request, _: bytes) -> bytes:
        raise foreign_page(call)

    @web.middleware
    async def check_origin(request: web.Request, handler: Handler) -> web.StreamResponse:
        if (consent := preflight(request, origins, "GET, POST")) is not None:
            return consent
        if is_foreign(request, origins):
            handler = gated(state.admission, "unknown", refuse_page, reads_body=False)
        return await handler(request)

    async def on_reply(call: web.Request, reply: web.StreamResponse) -> None:
        let_the_page_read(reply, call, origins)

    settings = state.admission.settings
    # A farewell of 0 would be for ever.
    port = HttpPort(settings, error_reply, max(settings.grace / 2, 0.05), unpacks=True)
    (app := port.app).middlewares.append(check_origin)
    app.on_response_prepare.append(on_reply)
    app.add_routes([*rest_routes(state), *control_routes(state), web.get("/health", health)])
    app.router.add_route("*", "/{path:.*}", gated(state.admission, "unknown", not_found))
    return port
