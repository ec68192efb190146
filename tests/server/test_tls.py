import http.client
import ipaddress
import ssl
from contextlib import closing
from datetime import UTC, datetime, timedelta

import grpc
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

from serving import GOOD_CALL, OPTIONS, eventually, serving
from shipmentroute.v1.service_pb2_grpc import RouteServiceStub


@pytest.fixture
def identity(tmp_path):
    """Writes a self-signed certificate for loopback, and its key."""

    def make(name, key=None):
        key, now = key or ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
        subject = x509.Name.from_rfc4514_string(f"CN={name}")
        certificate = (
            x509.CertificateBuilder(
                subject, subject, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
            )
            .add_extension(
                x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]),
                False,
            )
            .sign(key, None if isinstance(key, ed25519.Ed25519PrivateKey) else hashes.SHA256())
        )
        pem, paths = (
            serialization.Encoding.PEM,
            (tmp_path / f"{name}.crt", tmp_path / f"{name}.key"),
        )
        paths[0].write_bytes(certificate.public_bytes(pem))
        paths[1].write_bytes(
            key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        )
        return paths

    return make


def status(server, root, client=None):
    own = [path.read_bytes() for path in reversed(client or ())]
    with grpc.secure_channel(
        server.address, grpc.ssl_channel_credentials(root.read_bytes(), *own), OPTIONS
    ) as channel:
        return RouteServiceStub(channel).Validate.future(GOOD_CALL, timeout=20).code().name


def test_the_http_port_has_the_same_tls(identity):
    (cert, key), client = identity("server"), identity("client")
    flags = "--tls-cert", cert, "--tls-key", key, "--tls-client-ca", client[0]
    with serving("--http-port=0", *flags) as server:
        context = ssl.create_default_context(cafile=cert)
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT

        def health():
            line = http.client.HTTPSConnection(server.url.removeprefix("https://"), context=context)
            with closing(line):
                line.request("GET", "/health")
                return line.getresponse().status

        with pytest.raises((ssl.SSLError, ConnectionError)):
            health()
        with pytest.raises((http.client.HTTPException, ConnectionError)):
            server.http("/health", verb="GET")
        context.load_cert_chain(*client)
        assert health() == 200


def test_tls(identity):
    cert, key = identity("server")
    with serving("--tls-cert", cert, "--tls-key", key) as server:
        assert status(server, cert) == "OK"
        assert server.status_of().name == "UNAVAILABLE"


@pytest.mark.parametrize(
    "make_key",
    [
        lambda: rsa.generate_private_key(65537, 2048),
        lambda: ec.generate_private_key(ec.SECP384R1()),
        lambda: ec.generate_private_key(ec.SECP521R1()),
        ed25519.Ed25519PrivateKey.generate,
    ],
    ids=["RSA", "P-384", "P-521", "Ed25519"],
)
def test_warns_of_exactly_the_keys_that_a_client_cannot_reach(identity, make_key):
    cert, key = identity("server", make_key())
    with serving("--tls-cert", cert, "--tls-key", key) as server:
        is_reached = status(server, cert) == "OK"
        eventually(lambda: server.logged() or server.logged("tls_key_unsupported"))
        assert is_reached != bool(server.logged("tls_key_unsupported"))


def test_mutual_tls(identity):
    (cert, key), friend, stranger = identity("server"), identity("friend"), identity("stranger")
    with serving("--tls-cert", cert, "--tls-key", key, "--tls-client-ca", friend[0]) as server:
        assert [status(server, cert, client) for client in (friend, stranger, None)] == [
            "OK",
            "UNAVAILABLE",
            "UNAVAILABLE",
        ]


def test_wrong_files_stop_the_start(identity, cli):
    (cert, key), (_, other_key) = identity("server"), identity("other")
    for arguments, words in (
        (["--tls-client-ca", cert], "needs both"),
        (["--tls-cert", cert, "--tls-key", other_key], "whose unencrypted key"),
        (["--tls-cert", cert, "--tls-key", "missing.key"], "missing.key: cannot be read"),
        (["--tls-cert", cert, "--tls-key", key, "--tls-client-ca", key], "no PEM certificate"),
    ):
        done = cli("serve", "--port", 0, *arguments)
        assert done.returncode == 2
        assert words in done.err
