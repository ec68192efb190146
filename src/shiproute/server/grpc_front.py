"""Takes gRPC calls. It does no work on them itself, so that it can always answer or refuse."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2

from shiproute._support.errors import ShiprouteError
from shiproute.server.admission import FAREWELL_SECONDS, WARNING_SECONDS, Admission, Tracing
from shiproute.server.rpc_error import RpcError, bad_field, not_taken


class CallTerms(NamedTuple):
    seconds_left: float | None
    # A name may come more than once.
    metadata: Sequence[tuple[str, str]]


# The bytes of a call to the bytes of its reply.
Answer = Callable[[bytes, CallTerms], Awaitable[bytes]]
Services = Mapping[str, Mapping[str, Answer]]

_LEAST_BYTES_A_SECOND = 2**18
_UNBOUNDED = 2**31 - 1
# gRPC's own refusal of a large message cannot tell a client not to retry. So it lets through
# a margin, which we refuse ourselves.
_LEAST_MARGIN_BYTES = 16 * 2**20


class _Health(health.aio.HealthServicer):
    """While the server stops, it still serves clients that cannot know, but not those it told."""

    def __init__(self) -> None:
        super().__init__()
        self.told: set[str] = set()
        self.is_stopping = False

    async def Check(self, request: Any, context: Any) -> Any:
        response = await super().Check(request, context)
        if self.is_stopping:
            self.told.add(context.peer())
        return response


class GrpcFront:
    def __init__(self, admission: Admission, services: Services, reflects: bool) -> None:
        self._admission = admission
        settings, max_bytes = admission.settings, admission.settings.max_bytes
        most_bytes = min(max_bytes + max(max_bytes, _LEAST_MARGIN_BYTES), _UNBOUNDED)
        self._server = grpc.aio.server(
            options=[
                ("grpc.max_receive_message_length", most_bytes),
                ("grpc.max_send_message_length", -1),
                # On by default, which would let a second server take half the calls unnoticed.
                ("grpc.so_reuseport", 0),
                # Frees the place of a call whose client has vanished.
                ("grpc.keepalive_time_ms", 60_000),
                ("grpc.server_handshake_timeout_ms", settings.max_stall_seconds * 1000),
                ("grpc.max_connection_idle_ms", settings.max_idle_seconds * 1000),
                ("grpc.max_allowed_incoming_connections", settings.max_connections),
                # Past these, gRPC would cancel calls before admission has seen them.
                ("grpc.server.max_pending_requests", _UNBOUNDED),
                ("grpc.server.max_pending_requests_hard_limit", _UNBOUNDED),
                ("grpc.server_max_unrequested_time_in_server", 3600),
            ]
        )
        self._names = list(services)
        for service, methods in services.items():
            handlers = {name: self._handler(name, answer) for name, answer in methods.items()}
            self._server.add_generic_rpc_handlers(
                [grpc.method_handlers_generic_handler(service, handlers)]
            )
        self._health = _Health()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        if reflects:
            names = [*services, health.SERVICE_NAME, reflection.SERVICE_NAME]
            self._add_reflection(names)

    def _add_reflection(self, names: list[str]) -> None:
        """The library has only v1alpha, whose messages are those of v1 too."""
        servicer: Any = reflection.aio.ReflectionServicer(names)

        async def reflect(questions: Any, context: Any) -> None:
            try:
                self._admission.require_token(_authorization(context))
            except RpcError as refusal:
                await context.abort(grpc.StatusCode[refusal.code], refusal.message)
            async for answer in servicer.ServerReflectionInfo(questions, context):
                await context.write(answer)

        handler = grpc.stream_stream_rpc_method_handler(
            reflect,
            reflection_pb2.ServerReflectionRequest.FromString,
            reflection_pb2.ServerReflectionResponse.SerializeToString,
        )
        for name in (reflection.SERVICE_NAME, reflection.SERVICE_NAME.replace("v1alpha", "v1")):
            methods = grpc.method_handlers_generic_handler(name, {"ServerReflectionInfo": handler})
            self._server.add_generic_rpc_handlers([methods])

    async def start(self, address: str) -> int:
        """Gives the port."""
        await self._set_health(True)
        self._admission.roads.listeners.append(self._set_health)
        try:
            if tls := self._admission.settings.tls:
                is_mutual = tls.client_roots is not None
                credentials = grpc.ssl_server_credentials(
                    [(tls.key, tls.chain)], tls.client_roots, is_mutual
                )
                port = self._server.add_secure_port(address, credentials)
            else:
                port = self._server.add_insecure_port(address)
        except RuntimeError:
            raise ShiprouteError(f"cannot listen on {address}") from None
        await self._server.start()
        return port

    async def _set_health(self, is_healthy: bool) -> None:
        statuses = health_pb2.HealthCheckResponse
        for name in ("", *self._names):
            await self._health.set(name, statuses.SERVING if is_healthy else statuses.NOT_SERVING)

    async def stop(self, grace: float) -> None:
        """Sends clients elsewhere at once, and gives the calls in flight their grace."""
        self._health.is_stopping = True
        await self._health.enter_graceful_shutdown()
        await asyncio.sleep(warning := min(WARNING_SECONDS, grace))
        # gRPC crashes if one stop's timer fires as another stop completes, so we keep the time.
        stopping = asyncio.ensure_future(self._server.stop(_UNBOUNDED))
        with suppress(TimeoutError):
            await asyncio.wait_for(self._admission.is_idle.wait(), grace - warning)
            await asyncio.wait([stopping], timeout=FAREWELL_SECONDS)
        if not stopping.done():
            await self._server.stop(None)
        await stopping

    def _handler(self, method: str, answer: Answer) -> "grpc.RpcMethodHandler[bytes, bytes]":
        """On the wire a unary call is a stream of one. Taking it as a stream lets a call be
        turned away before its message is read into memory, and hold its place while it replies."""

        async def handle(_: object, context: Any) -> None:
            metadata = tuple(context.invocation_metadata() or ())
            tracing = Tracing.of(dict(metadata))
            try:
                with self._admission.call(method, tracing, context.time_remaining) as record:
                    if self._admission.settings.token:
                        self._admission.require_token(_authorization(context))
                    if self._health.told and context.peer() in self._health.told:
                        raise RpcError("UNAVAILABLE", "the server is shutting down")
                    call = await self._admission.upload(context.read())
                    if not isinstance(call, bytes):
                        raise await _no_message()
                    record.request_bytes = len(call)
                    self._admission.require_size("message", call)
                    reply = await answer(call, CallTerms(context.time_remaining(), metadata))
                    record.response_bytes = len(reply)
                    self._admission.require_size("reply", reply)
                    # Not sooner, since a client that has had headers does not retry.
                    await context.send_initial_metadata(tracing.reply_headers())
                    await self._send(reply, context)
            except RpcError as refusal:
                code, message = grpc.StatusCode[refusal.code], refusal.message
                await context.abort(code, message, (*_trailers(refusal), *tracing.reply_headers()))
                raise

        return grpc.stream_stream_rpc_method_handler(handle)

    async def _send(self, reply: bytes, context: Any) -> None:
        """gRPC does not tell how far it has got, so a reply gets time by its size."""
        settings = self._admission.settings
        seconds = settings.max_stall_seconds + len(reply) / _LEAST_BYTES_A_SECOND
        try:
            async with asyncio.timeout(min(seconds, settings.max_upload_seconds)):
                await context.write(reply)
        except TimeoutError:
            raise not_taken() from None
        except grpc.aio.BaseError:
            raise RpcError("CANCELLED", "the client has gone") from None


def _authorization(context: Any) -> str:
    return str(dict(context.invocation_metadata() or ()).get("authorization", ""))


async def _no_message() -> RpcError:
    # A read also ends empty when the call is cancelled, a moment before its task is.
    await asyncio.sleep(0.05)
    return bad_field("", "the call has no message")


def _trailers(refusal: RpcError) -> tuple[tuple[str, str | bytes], ...]:
    details = ("grpc-status-details-bin", refusal.status().SerializeToString())
    return (details, ("grpc-retry-pushback-ms", "-1")) if refusal.is_final else (details,)
