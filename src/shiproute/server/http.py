"""What the two HTTP servers share: the port, TLS, and reading a body within its limit."""

import logging
import socket
import ssl
import tempfile
from http import HTTPStatus
from pathlib import Path
from typing import Any

from aiohttp import web

from shiproute._support.errors import ShiprouteError
from shiproute.server.admission import Admission
from shiproute.server.launch import address_text
from shiproute.server.rpc_error import RpcError, bad_field
from shiproute.server.settings import Tls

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
SERVING = b'{"status": "SERVING"}'


def quiet_runner(app: web.Application, **options: Any) -> web.AppRunner:
    # aiohttp's own log quotes the headers that it cannot parse, credentials among them.
    silent = logging.Logger("http")
    silent.disabled = True
    return web.AppRunner(app, access_log=None, logger=silent, handler_cancellation=True, **options)


async def listen(runner: web.AppRunner, host: str, port: int, tls: ssl.SSLContext | None) -> str:
    """Gives the URL."""
    await runner.setup()
    try:
        # A long queue, so that a burst of connections is refused in words and not dropped.
        await web.TCPSite(runner, host, port, ssl_context=tls, backlog=socket.SOMAXCONN).start()
    except OSError:
        raise ShiprouteError(f"cannot listen on {address_text(host, port)}") from None
    return f"{'https' if tls else 'http'}://{address_text(host, runner.addresses[0][1])}"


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
    """The application's `client_max_size` must be the admission's limit."""
    try:
        return await admission.upload(call.read())
    except web.HTTPRequestEntityTooLarge:
        cause = f"the body is over the limit of {admission.settings.max_bytes:,} bytes"
        raise RpcError("RESOURCE_EXHAUSTED", cause, is_final=True, limit="bytes") from None
    except (web.RequestPayloadError, ConnectionError):
        raise bad_field("", "the body is cut short, or not encoded as its headers say") from None
