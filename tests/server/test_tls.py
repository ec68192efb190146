import ipaddress
from datetime import UTC, datetime, timedelta

import grpc
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from serving import GOOD_CALL, OPTIONS, serving
from shipmentroute.v1.service_pb2_grpc import RouteServiceStub


@pytest.fixture
def identity(tmp_path):
    """Writes a self-signed certificate for loopback, and its key."""

    def make(name):
        key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
        subject = x509.Name.from_rfc4514_string(f"CN={name}")
        certificate = (
            x509.CertificateBuilder(
                subject, subject, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
            )
            .add_extension(
                x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]),
                False,
            )
            .sign(key, hashes.SHA256())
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


def test_tls(identity):
    cert, key = identity("server")
    with serving("--tls-cert", cert, "--tls-key", key) as server:
        assert status(server, cert) == "OK"
        assert server.status_of().name == "UNAVAILABLE"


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
