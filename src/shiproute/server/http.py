"""What the two HTTP servers share: TLS, and reading a body and sending a reply within limits."""

import asyncio
import ssl
import tempfile
from http import HTTPStatus
from pathlib import Path

from aiohttp import web

from shiproute.server.admission import Admission
from shiproute.server.rpc_error import RpcError, bad_field, not_taken
from shiproute.server.settings import Settings, Tls

# By gRPC status code. Google's REST APIs and the Connect protocol agree on these.
HTTP_STATUSES = {
    "CANCELLED": 499,
    "UNKNOWN": HTTPStatus.INTERNAL_SERVER_ERROR,
    "INVALID_ARGUMENT": HTTPStatus.BAD_REQUEST,
    "DEADLINE_EXCEEDED": HTTPStatus.GATEWAY_TIMEOUT,
    "NOT_FOUND": HTTPStatus.NOT_FOUND,
    "ALREADY_EXISTS": HTTPStatus.CONFLICT,
    "PERMISSION_DENIED": HTTPStatus.FORBIDDEN,
    "RESOURCE_EXHAUSTED": HTTPStatus.TOO_MANY_REQUESTS,
    "FAILED_PRECONDITION": HTTPStatus.BAD_REQUEST,
    "ABORTED": HTTPStatus.CONFLICT,
    "OUT_OF_RANGE": HTTPStatus.BAD_REQUEST,
    "UNIMPLEMENTED": HTTPStatus.NOT_IMPLEMENTED,
    "INTERNAL": HTTPStatus.INTERNAL_SERVER_ERROR,
    "UNAVAILABLE": HTTPStatus.SERVICE_UNAVAILABLE,
    "DATA_LOSS": HTTPStatus.INTERNAL_SERVER_ERROR,
    "UNAUTHENTICATED": HTTPStatus.UNAUTHORIZED,
}
_PIECE_BYTES = 2**17
SERVING = b'{"status": "SERVING"}'


def tls_context(tls: Tls) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    # It reads only files.
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "server.pem")).write_bytes(tls.chain + b"\n" + tls.key)
        context.load_cert_chain(file)
        if tls.client_roots is not None:
            file.write_bytes(tls.client_roots)
            context.load_verify_locations(file)
            context.verify_mode = ssl.CERT_REQUIRED
    return context


def unhealthy(admission: Admission, is_stopping: bool) -> RpcError | None:
    if is_stopping:
        return RpcError("UNAVAILABLE", "the server is shutting down")
    return (
        None if admission.roads.is_healthy else RpcError("UNAVAILABLE", "the road server is down")
    )


async def read_body(call: web.Request, admission: Admission) -> bytes:
    most = admission.settings.max_bytes
    try:
        if len(body := await admission.upload(call.read())) <= most:
            return body
    except web.HTTPRequestEntityTooLarge:
        pass
    except (web.RequestPayloadError, ConnectionError):
        raise bad_field("", "the body is cut short, or not encoded as its headers say") from None
    cause = f"the body is over the limit of {most:,} bytes"
    raise RpcError("RESOURCE_EXHAUSTED", cause, is_final=True, limit="bytes")


async def send(
    body: bytes, reply: web.StreamResponse, call: web.Request, settings: Settings
) -> None:
    """Returns once the system has all of it, so that the call holds its place until then."""
    if not (line := call.transport):
        raise RpcError("CANCELLED", "the client has gone")
    # Then a drain waits for the last byte.
    line.set_write_buffer_limits(0)
    now, reply.content_length, is_sent = asyncio.get_running_loop().time, len(body), False
    end = now() + settings.max_upload_seconds
    try:
        await reply.prepare(call)
        for start in range(0, len(body), _PIECE_BYTES):
            async with asyncio.timeout_at(min(now() + settings.max_stall_seconds, end)):
                await reply.write(body[start : start + _PIECE_BYTES])
                if line.get_write_buffer_size():
                    await call.writer.drain()
        is_sent = True
    except TimeoutError:
        raise not_taken() from None
    except ConnectionError:
        raise RpcError("CANCELLED", "the client has gone") from None
    finally:
        if not is_sent:
            line.abort()
