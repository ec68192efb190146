"""`RouteService`, put on a port."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from shiproute.server.gate import Gate
from shiproute.server.handlers import SERVICE, answer
from shiproute.server.launch import address_text, checked_host


@asynccontextmanager
async def route_service(gate: Gate) -> AsyncIterator[str]:
    from shiproute.server.grpc_front import GrpcFront

    settings = gate.settings
    terms = settings.max_bytes, settings.max_items, settings.roads

    async def run(method: str, data: bytes, _: object) -> bytes:
        return await gate.pool.run(answer, method, *terms, data)

    methods = {name: partial(run, name) for name in SERVICE.methods_by_name}
    host = checked_host(settings, settings.port)
    front = GrpcFront(gate, {SERVICE.full_name: methods}, reflects=True)
    port = await front.start(address_text(host, settings.port))
    try:
        yield f"listening on {address_text(host, port)}"
    finally:
        await front.stop(settings.grace)
