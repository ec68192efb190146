"""Over TLS, clients need only the address and the variables. Trusting it does no harm."""

import http.client
import ipaddress
import json
import os
import re
import socket
import ssl
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import certifi
import grpc
import pytest
from cryptography import x509

from emulating import OPTIMIZE, emulating, three_stops
from emulator.tokens import HERE, NODE, PYTHON, token_fetched_by
from serving import OPTIONS, eventually
from shiproute.emulator.certificates import throwaway_tls
from shiproute.testing import emulator

GRPC_CLIENT = """
import sys
from google.maps import routeoptimization_v1 as ro
request = ro.OptimizeToursRequest.from_json(sys.stdin.read())
client = ro.RouteOptimizationClient(client_options={"api_endpoint": sys.argv[1]})
print(len(client.optimize_tours(request, timeout=20, retry=None).routes[0].visits))
"""
BARE_CLIENT = f"""
import http.client, json, sys
line = http.client.HTTPSConnection(sys.argv[1].replace("https://127.0.0.1", "localhost"))
line.request("POST", "{OPTIMIZE}", sys.stdin.read())
print(len(json.load(line.getresponse())["routes"][0]["visits"]))
"""


@pytest.fixture(scope="module")
def secure():
    with emulator(tls=True) as service:
        yield service


def output(service, *command):
    body = json.dumps(three_stops(parent="projects/test"))
    variables = {"PATH": os.environ["PATH"]} | service.environment
    return subprocess.check_output(command, input=body, text=True, env=variables, timeout=60)


def test_clients_need_only_the_address(secure, need):
    for address in (secure.grpc_address, secure.grpc_address.replace("localhost", "127.0.0.1")):
        assert output(secure, sys.executable, "-c", GRPC_CLIENT, address) == "3\n"
    assert output(secure, sys.executable, "-c", BARE_CLIENT, secure.http_url) == "3\n"
    assert [len(each.model.shipments) for each in secure.requests] == [3, 3, 3]
    need("curl")
    assert "totalCost" in output(secure, "curl", "-sS", "-d@-", secure.http_url + OPTIMIZE)


@pytest.mark.parametrize("program", [PYTHON, NODE], ids=["python", "node"])
def test_tokens(secure, need, tmp_path, program):
    if program is NODE:
        need("a Node package (run `make node-packages`)", (HERE / "node/node_modules").is_dir())
    assert token_fetched_by(program, "default", secure.http_url, secure.environment, tmp_path)


def test_a_client_that_is_not_set_up_is_logged(secure):
    address = secure.http_url.removeprefix("https://")
    for kind in (http.client.HTTPConnection, http.client.HTTPSConnection):
        with pytest.raises((ConnectionError, ssl.SSLError)):  # noqa: PT012
            (line := kind(address, timeout=10)).request("GET", "/health")
            line.getresponse()
    with (
        grpc.insecure_channel(secure.grpc_address, OPTIONS) as channel,
        pytest.raises(grpc.RpcError),
    ):
        channel.unary_unary("/any/Method")(b"", timeout=10)
    for words in ("plain text to the REST port", "plain text to the gRPC port", "does not trust"):
        eventually(lambda words=words: words in secure.log)


def test_silent_connections_do_not_block_the_grpc_port(tmp_path):
    few_files = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))"
    flags = f"--tls={tmp_path}", "--max-stall-seconds=3"
    with emulating(*flags, prelude=few_files) as started, ExitStack() as stack:
        address = "127.0.0.1", int(started.grpc_address.rpartition(":")[2])
        for _ in range(400):
            last = stack.enter_context(socket.create_connection(address, 20))
        roots = grpc.ssl_channel_credentials((tmp_path / "shiproute-roots.pem").read_bytes())
        with grpc.secure_channel(started.grpc_address, roots, OPTIONS) as channel:
            assert channel.unary_unary("/grpc.health.v1.Health/Check")(b"", timeout=10)
        assert last.recv(1) == b""


def test_trusting_it_is_harmless(secure, tmp_path):
    throwaway_tls(tmp_path)
    roots, [other] = Path(secure.environment["SSL_CERT_FILE"]), tmp_path.iterdir()
    first, second = (x509.load_pem_x509_certificate(each.read_bytes()) for each in (roots, other))
    assert first.public_key() != second.public_key()
    limits = first.extensions.get_extension_for_class(x509.NameConstraints)
    permitted = [each.value for each in limits.value.permitted_subtrees]
    loopback = map(ipaddress.ip_network, ("127.0.0.0/8", "::1/128"))
    assert (limits.critical, permitted) == (True, ["localhost", "127.0.0.1", *loopback])
    assert b"PRIVATE" not in other.read_bytes()
    usual = re.findall(r"-----BEGIN[^-]+-----[^-]+", certifi.contents())
    assert len(usual) > 100
    assert all(map(roots.read_text().__contains__, usual))


def test_the_command(tmp_path, cli):
    with emulating(f"--tls={tmp_path / 'new'}") as started:
        name, _, file = started.process.stdout.readline().strip().partition("=")
        assert (name, Path(file).parent) == ("export SSL_CERT_FILE", tmp_path / "new")
    own = throwaway_tls(tmp_path)[1]
    (tmp_path / "cert").write_bytes(own.chain), (tmp_path / "key").write_bytes(own.key)
    with emulating(f"--tls-cert={tmp_path / 'cert'}", f"--tls-key={tmp_path / 'key'}") as started:
        context = ssl.create_default_context(cafile=tmp_path / "shiproute-roots.pem")
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        line = http.client.HTTPSConnection(started.http_url[8:], context=context)
        line.request("GET", "/health")
        assert line.getresponse().status == 200
    done = cli("emulate", "--tls", tmp_path / "key")
    assert (done.returncode, "cannot be a folder" in done.err) == (2, True)
