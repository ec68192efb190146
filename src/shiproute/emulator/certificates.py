"""A throwaway certificate for loopback, and the variables with which clients trust it.

Trusting it is harmless: its authority may only vouch for loopback, and its key is never written.
"""

import importlib.util
import ipaddress
import os
import re
import ssl
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import install_command
from shiproute.core.codec.storage.files import name_of
from shiproute.core.codec.storage.safe_write import write_file
from shiproute.server.settings import Tls

ROOTS_FILE = "shiproute-roots.pem"
# For ssl and httpx, requests, curl, gRPC, Node, and Google's discovery client.
_VARIABLES = (
    *("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"),
    *("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH", "NODE_EXTRA_CA_CERTS", "HTTPLIB2_CA_CERTS"),
)
_LIFETIME = timedelta(days=90)
_PEM = re.compile(rb"-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----")


def trust_variables(folder: Path) -> dict[str, str]:
    return dict.fromkeys(_VARIABLES, str(folder.absolute() / ROOTS_FILE))


def throwaway_tls(folder: Path) -> tuple[Tls, Tls]:
    """Makes TLS settings for gRPC and for REST, and writes the roots to trust into the folder."""
    if not importlib.util.find_spec("cryptography"):
        fix = f"Either {install_command('tls')}, or give --tls-cert and --tls-key"
        raise ShiprouteError("a throwaway certificate needs the extra `tls`", fix=fix)
    authority, by_name, by_address, key = _certificates()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ShiprouteError(
            f"cannot be a folder: {error.strerror}", source=name_of(folder)
        ) from None
    file = folder.absolute() / ROOTS_FILE
    write_file(file, authority + b"\n".join(_usual_roots(file)) + b"\n")
    return Tls(by_name, key, None), Tls(by_address, key, None)


def _usual_roots(own_file: Path) -> list[bytes]:
    """Each variable replaces a client's roots, so all that any of them trusts today go along."""
    files = [*map(os.environ.get, _VARIABLES), ssl.get_default_verify_paths().openssl_cafile]
    for package, name in (("certifi", "cacert.pem"), ("grpc", "_cython/_credentials/roots.pem")):
        if (spec := importlib.util.find_spec(package)) and spec.origin:
            files.append(str(Path(spec.origin).parent / name))
    roots = []
    for file in {Path(each) for each in files if each} - {own_file}:
        with suppress(OSError):
            roots += _PEM.findall(file.read_bytes())
    if os.name == "nt":
        stored = ssl.create_default_context().get_ca_certs(binary_form=True)
        roots += [ssl.DER_cert_to_PEM_cert(each).strip().encode() for each in stored]
    return sorted(set(roots))


def _certificates() -> tuple[bytes, bytes, bytes, bytes]:
    """The authority's, two for the server, and the server's key.

    gRPC's TLS library refuses a certificate with an address if the authority limits addresses. So
    the first has names alone, and gRPC takes the name "127.0.0.1" for that address.
    """
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec
    from cryptography.x509.oid import ExtendedKeyUsageOID

    signer, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    now, pem = datetime.now(UTC), serialization.Encoding.PEM

    def name(text: str) -> x509.Name:
        return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])

    # Its own name for each, so that two in one bundle are not confused.
    issuer = name(f"shiproute emulator {os.urandom(8).hex()}")

    def signed(
        subject: x509.Name, owner: ec.EllipticCurvePrivateKey, *limits: x509.ExtensionType
    ) -> bytes:
        public, validity = owner.public_key(), (now - timedelta(hours=1), now + _LIFETIME)
        draft = x509.CertificateBuilder(
            issuer, subject, public, x509.random_serial_number(), *validity
        )
        for extension in (
            x509.SubjectKeyIdentifier.from_public_key(public),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
            x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]),
        ):
            draft = draft.add_extension(extension, critical=False)
        for limit in limits:
            draft = draft.add_extension(limit, critical=True)
        return draft.sign(signer, hashes.SHA256()).public_bytes(pem)

    names = [x509.DNSName("localhost"), x509.DNSName("127.0.0.1")]
    networks = [x509.IPAddress(ipaddress.ip_network(each)) for each in ("127.0.0.0/8", "::1/128")]
    addresses = [x509.IPAddress(ipaddress.ip_address(each)) for each in ("127.0.0.1", "::1")]
    other_uses = "digital_signature content_commitment key_encipherment data_encipherment"
    other_uses += " key_agreement crl_sign encipher_only decipher_only"
    authority = signed(
        issuer,
        signer,
        x509.BasicConstraints(ca=True, path_length=0),
        x509.KeyUsage(key_cert_sign=True, **dict.fromkeys(other_uses.split(), False)),
        x509.NameConstraints([*names, *networks], None),
    )
    by_name, by_address = (
        signed(name("localhost"), key, x509.SubjectAlternativeName(own))
        for own in (names, [names[0], *addresses])
    )
    unlocked = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    return authority, by_name, by_address, key.private_bytes(pem, *unlocked)
