"""How a server is set up."""

import base64
import re
import ssl
import sys
from dataclasses import dataclass, field
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.document_kinds import MAX_BYTES
from shiproute.core.codec.storage.files import name_of, read_file
from shiproute.solver.roads.sources import Roads

# How a certificate names the kinds of key that gRPC's TLS library has for both of its ends.
_USABLE_KEYS = {
    "RSA": bytes.fromhex("06092a864886f70d010101"),
    "ECDSA P-256": bytes.fromhex("06082a8648ce3d030107"),
    "ECDSA P-384": bytes.fromhex("06052b81040022"),
}


class Tls(NamedTuple):
    chain: bytes
    key: bytes
    client_roots: bytes | None

    @property
    def doubt(self) -> str:
        """Why clients may be unable to connect, or ""."""
        leaf = re.search(rb"CERTIFICATE-----(.*?)-----END", self.chain, re.DOTALL)
        if not leaf or any(kind in base64.b64decode(leaf[1]) for kind in _USABLE_KEYS.values()):
            return ""
        return (
            "the certificate has a kind of key that gRPC's Python and C++ clients cannot connect "
            f"to, such as Ed25519 or P-521; use one of {', '.join(_USABLE_KEYS)}"
        )


@dataclass(frozen=True)
class Settings:
    host: str
    port: int
    workers: int
    max_calls: int
    max_bytes: int
    max_items: int
    grace: int
    max_upload_seconds: int
    max_stall_seconds: int
    max_idle_seconds: int
    # For each port.
    max_connections: int
    tls: Tls | None
    roads: Roads | None
    token: str = field(default="", repr=False)


def connections_that_fit(most: int) -> int:
    """Two ports and the workers share the files that the process may have open."""
    if sys.platform == "win32":
        return most
    import resource

    files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return most if files == resource.RLIM_INFINITY else min(most, max(files * 3 // 8, 1))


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
