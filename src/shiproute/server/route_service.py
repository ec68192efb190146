"""`RouteService`, put on its ports."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from shiproute.server.admission import Admission
from shiproute.server.call_fields import Limits
from shiproute.server.calls import SERVICE, Encoding, answer
from shiproute.server.launch import address_text, checked_host
from shiproute.server.pool import JOBS_A_WORKER
from shiproute.server.rpc_error import RpcError

if TYPE_CHECKING:
    from shiproute.server.grpc_front import CallTerms


class _Dispatcher:
    """Solves have workers of their own and at most half of the places, so other calls get by."""

    def __init__(self, admission: Admission, max_solve_seconds: float) -> None:
        settings = admission.settings
        self._pool, self._solvers = admission.pool, admission.pool.in_background()
        self._limits = settings.max_bytes, settings.max_items, max_solve_seconds, settings.roads
        self._free_solves = settings.workers * min(JOBS_A_WORKER, max(settings.max_calls // 2, 1))

    async def run(
        self, method: str, data: bytes, encoding: Encoding, seconds_left: float | None
    ) -> tuple[bytes, bool]:
        deadline = math.inf if seconds_left is None else time.time() + seconds_left
        job = method, data, encoding, Limits(*self._limits, deadline)
        if method != "Solve":
            return await self._pool.run(answer, *job)
        with self._solving():
            return await self._solvers.run(answer, *job)

    async def run_binary(self, method: str, data: bytes, terms: "CallTerms") -> bytes:
        reply, _ = await self.run(method, data, Encoding(), terms.seconds_left)
        return reply

    @contextmanager
    def _solving(self) -> Iterator[None]:
        if not self._free_solves:
            cause = "the server is at its limit of solves; retry with backoff"
            raise RpcError("RESOURCE_EXHAUSTED", cause, limit="solves")
        self._free_solves -= 1
        try:
            yield
        finally:
            self._free_solves += 1


@asynccontextmanager
async def route_service(
    admission: Admission,
    http_port: int | None,
    cors_origins: tuple[str, ...],
    max_solve_seconds: float,
) -> AsyncIterator[str]:
    from shiproute.server.grpc_front import GrpcFront

    settings, dispatcher = admission.settings, _Dispatcher(admission, max_solve_seconds)
    methods = {name: partial(dispatcher.run_binary, name) for name in SERVICE.methods_by_name}
    host = checked_host(settings, settings.port, *[] if http_port is None else [http_port])
    front = GrpcFront(admission, {SERVICE.full_name: methods}, reflects=True)
    port = await front.start(address_text(host, settings.port))
    announcement, stops = f"listening on {address_text(host, port)}", [front.stop]
    try:
        if http_port is not None:
            from shiproute.server.connect_front import ConnectFront

            connect = ConnectFront(admission, dispatcher.run, cors_origins)
            stops.append(connect.stop)
            announcement += f" for gRPC, and on {await connect.start(host, http_port)}"
        yield announcement
    finally:
        await asyncio.gather(*(stop(settings.grace) for stop in stops))
