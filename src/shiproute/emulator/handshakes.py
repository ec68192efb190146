"""TLS on the emulator's two ports. Neither library says why a handshake fails, so this does."""

import asyncio
import logging
import ssl
from contextlib import closing, suppress

from shiproute.server.http import tls_context
from shiproute.server.log import log
from shiproute.server.settings import Tls

_TLS_HANDSHAKE = b"\x16"


def _log_plain_client(port: str, fix: str) -> None:
    message = f"a client spoke plain text to the {port} port, which takes TLS; {fix}"
    log(logging.WARNING, "plain_client", message=message)


class _Connection(ssl.SSLObject):
    def do_handshake(self) -> None:
        try:
            super().do_handshake()
        except ssl.SSLError as error:
            if error.reason in ("HTTP_REQUEST", "WRONG_VERSION_NUMBER"):
                _log_plain_client("REST", "use https://")
            elif error.reason == "TLSV1_ALERT_UNKNOWN_CA":
                message = "a client does not trust the certificate; set the emulator's variables"
                log(logging.WARNING, "untrusting_client", message=message)
            raise


def http_context(tls: Tls) -> ssl.SSLContext:
    context = tls_context(tls)
    context.sslobject_class = _Connection
    return context


async def relay_to_grpc(
    port: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    """Passes a connection on to gRPC's own TLS, once its first byte shows that it is TLS."""
    with closing(writer), suppress(OSError, asyncio.CancelledError):
        if (first := await reader.read(1)) == _TLS_HANDSHAKE:
            replies, calls = await asyncio.open_connection("127.0.0.1", port)
            calls.write(first)
            await asyncio.gather(_copy(reader, calls), _copy(replies, writer))
        elif first:
            _log_plain_client("gRPC", "use a secure channel")


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with closing(writer), suppress(OSError):
        while data := await reader.read(2**18):
            writer.write(data)
            await writer.drain()
