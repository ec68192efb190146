"""How a server is set up."""

import ssl
from dataclasses import dataclass
from typing import NamedTuple

from shiproute._errors import ShiprouteError
from shiproute.codec.files import name_of, read_file
from shiproute.codec.kinds import MAX_BYTES


class Tls(NamedTuple):
    chain: bytes
    key: bytes
    client_roots: bytes | None


@dataclass(frozen=True)
class Settings:
    host: str
    port: int
    workers: int
    max_calls: int
    max_bytes: int
    grace: int
    tls: Tls | None


def load_tls(cert: str | None, key: str | None, client_ca: str | None) -> Tls | None:
    """Tries the files with `ssl` first, because gRPC would only say that it failed to bind."""
    if cert is None and key is None and client_ca is None:
        return None
    if cert is None or key is None:
        raise ShiprouteError("TLS needs both --tls-cert and --tls-key")
    tls = Tls(_read(cert), _read(key), None if client_ca is None else _read(client_ca))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(cert, key, password=lambda: b"")
    except OSError:
        cause = f"not a PEM certificate whose unencrypted key is in {name_of(key)}"
        raise ShiprouteError(cause, source=name_of(cert)) from None
    if client_ca is not None:
        try:
            context.load_verify_locations(client_ca)
        except OSError:
            raise ShiprouteError("holds no PEM certificate", source=name_of(client_ca)) from None
    return tls


def _read(path: str) -> bytes:
    try:
        return read_file(path, MAX_BYTES)
    except ShiprouteError as error:
        raise ShiprouteError(error.cause, source=name_of(path)) from None
