"""Clients that stall, on the server's HTTP port and on the emulator's."""

import json
import socket
import time
from contextlib import ExitStack, suppress

import grpc
import pytest

from emulating import OPTIMIZE
from serving import GOOD_CALL, eventually, serving
from shipmentroute.v1 import service_pb2 as api

# Each gives the label back.
LARGE = {"label": "x" * 12_000_000, "model": {}}
FEW_FILES = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))"


@pytest.fixture(params=["serve", "emulate"])
def start(request):
    with ExitStack() as stack:

        def started(*flags, **options):
            is_ours = request.param == "serve"
            run = serving("--http-port=0", *flags, **options, name=request.param)
            server = stack.enter_context(run)
            server.path = "/shipmentroute.v1.RouteService/Solve" if is_ours else OPTIMIZE
            server.body = json.dumps({"request": LARGE} if is_ours else LARGE).encode()
            server.dial = lambda: stack.enter_context(dial(server))
            return server

        yield started


def dial(server):
    line = socket.socket()
    line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
    line.settimeout(20)
    line.connect(("127.0.0.1", int(server.url.rpartition(":")[2])))
    return line


def ask_for_a_large_reply(server):
    head = f"POST {server.path} HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n"
    (line := server.dial()).sendall(f"{head}Content-Length: {len(server.body)}\r\n\r\n".encode())
    line.sendall(server.body)
    assert line.recv(12) == b"HTTP/1.1 200"
    return line


def rest_of(line):
    data = bytearray()
    with suppress(ConnectionError):
        while piece := line.recv(2**20):
            data += piece
    return bytes(data)


def test_a_reply_is_finished_after_sigterm(start):
    line = ask_for_a_large_reply(server := start())
    server.process.terminate()
    time.sleep(2)
    assert server.logged() == []
    assert LARGE["label"].encode() in rest_of(line)
    assert (server.process.wait(10), server.logged()[0]["status"]) == (0, "OK")


def test_a_reply_that_nobody_takes_holds_its_place_until_it_is_given_up(start):
    ask_for_a_large_reply(server := start("--max-calls=1", "--max-stall-seconds=2"))
    assert server.http(server.path, {}).status == 429
    eventually(lambda: "DEADLINE_EXCEEDED" in [each["status"] for each in server.logged()])
    assert server.http(server.path, {"request": {}} if "Solve" in server.path else {}).status == 200


def test_silent_connections_are_closed(start):
    server = start("--max-stall-seconds=1", "--max-idle-seconds=2")
    silent, slow, idle = server.dial(), server.dial(), server.dial()
    slow.sendall(b"GET /health HTTP/1.1\r\nHost:")
    idle.sendall(b"GET /health HTTP/1.1\r\nHost: x\r\n\r\n")
    assert (rest_of(silent), rest_of(slow), b"SERVING" in rest_of(idle)) == (b"", b"", True)


def test_more_connections_than_files_block_neither_port(start):
    server = start(prelude=FEW_FILES)
    for _ in range(300):
        server.dial()
    assert (server.http("/health", verb="GET").status, server.health()) == (200, 1)
    with ExitStack() as others:
        for _ in range(300):
            others.enter_context(socket.create_connection(("127.0.0.1", server.port)))
        assert server.http("/health", verb="GET").status == 200
    assert all(json.loads(line)["level"] == "info" for line in server.log_text().splitlines())


def test_a_long_header_is_refused_in_json_and_not_quoted(start):
    reply = start().http("/health", verb="GET", Authorization="Bearer secret" + "x" * 9000)
    assert (reply.status, b"secret" in reply.body) == (400, False)
    assert "over 8 KB" in str(json.loads(reply.body))


def test_a_grpc_reply_that_nobody_takes_holds_its_place():
    call = api.SolveRequest(request={"label": LARGE["label"]}).SerializeToString()
    with serving("--max-calls=1", "--max-upload-seconds=3") as server:
        # Unlike a unary call, a stream is read only on demand.
        stream = server.connect().stream_stream("/shipmentroute.v1.RouteService/Solve")(
            iter([call])
        )
        stream.initial_metadata()
        assert server.status_of(GOOD_CALL) == grpc.StatusCode.RESOURCE_EXHAUSTED
        eventually(lambda: server.status_of(GOOD_CALL) == grpc.StatusCode.OK)
        stream.cancel()
