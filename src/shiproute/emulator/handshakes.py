"""TLS on the emulator's two ports. Neither library says why a handshake fails, so this does."""

import asyncio
import logging
import ssl
from contextlib import closing, suppress

from shiproute.server.http import tls_context
from shiproute.server.log import log
from shiproute.server.settings import Settings, Tls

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


class GrpcRelay:
    """Passes a connection on to gRPC's own TLS, once its first byte shows that it is TLS."""

    def __init__(self, port: int, settings: Settings) -> None:
        self._port, self._stall_seconds = port, settings.max_stall_seconds
        # Each takes three files: its own, and both ends of the line to gRPC.
        self._most = max(settings.max_connections // 3, 1)
        self._count = 0
        # The one that has waited longest first.
        self._silent: dict[asyncio.StreamWriter, None] = {}

    async def take(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(OSError, asyncio.CancelledError):
            if self._count + len(self._silent) >= self._most:
                if not self._silent:
                    return
                del self._silent[oldest := next(iter(self._silent))]
                oldest.close()
            self._silent[writer] = None
            try:
                first = await asyncio.wait_for(reader.read(1), self._stall_seconds)
            finally:
                self._silent.pop(writer, None)
            if first == _TLS_HANDSHAKE:
                await self._pass_on(reader, writer)
            elif first:
                _log_plain_client("gRPC", "use a secure channel")

    async def _pass_on(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._count += 1
        try:
            replies, calls = await asyncio.open_connection("127.0.0.1", self._port)
            calls.write(_TLS_HANDSHAKE)
            await asyncio.gather(_copy(reader, calls), _copy(replies, writer))
        finally:
            self._count -= 1


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with closing(writer), suppress(OSError):
        while data := await reader.read(2**18):
            writer.write(data)
            await writer.drain()
