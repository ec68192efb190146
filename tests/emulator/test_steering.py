"""What a test can see and prescribe, and the emulator's life."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import grpc
import psutil
import pytest
from google.api_core import exceptions
from grpc_health.v1 import health_pb2, health_pb2_grpc

import shiproute
from builder import EXAMPLES
from emulating import (
    OPTIMIZE,
    connect,
    emulating,
    example,
    grpc_client,
    rest_client,
    send,
    typed,
)
from processes import having, living
from serving import OPTIONS, eventually
from shiproute.emulator.control import _is_local
from shiproute.testing import assert_valid, emulator

ENDLESS = example(searchMode="CONSUME_ALL_AVAILABLE_TIME", timeout="600s")


def searches(started):
    """The workers that are busy."""
    workers = psutil.Process(started.process.pid).children(True)
    return having(workers, lambda each: each.status() == "running" and each.cpu_times().user > 0.3)


def test_it_lists_what_it_was_sent(service):
    rest_client(service).optimize_tours(typed(example(label="first", solvingMode=1)))
    with pytest.raises(exceptions.InvalidArgument):
        grpc_client(service).optimize_tours(typed(example(label="second", timeout="-1s")))
    assert [request.label for request in service.requests] == ["first", "second"]
    assert service.requests[0].model == shiproute.loads(example()).model
    listed = send(service, None, "/emulator/requests", "GET")[1]["requests"]
    assert [entry["transport"] for entry in listed] == ["rest", "grpc"]
    service.reset()
    assert service.requests == []


def test_failures_and_answers_come_in_the_order_given(service):
    canned = EXAMPLES / "broken-response.json"
    service.fail_next("PERMISSION_DENIED", times=2, message="no billing")
    service.answer_next(canned)
    with pytest.raises(exceptions.PermissionDenied, match="no billing"):
        grpc_client(service).optimize_tours(typed(example()))
    assert send(service, example())[0] == 403
    assert shiproute.loads(send(service, example())[1]) == shiproute.load(canned)
    assert_valid(send(service, example())[1], example())


def test_googles_client_retries_what_it_should(service):
    service.fail_next(grpc.StatusCode.UNAVAILABLE)
    grpc_client(service).optimize_tours(typed(example(solvingMode=1)))
    assert len(service.requests) == 2


def test_a_wrong_order_is_refused(service):
    with pytest.raises(shiproute.ShiprouteError, match='"OK" is none of'):
        service.fail_next("OK")
    with pytest.raises(shiproute.ShiprouteError, match="times"):
        service.fail_next("INTERNAL", times=0)
    assert "this is a request" in str(send(service, example(), "/emulator/answer-next"))
    assert "did you mean" in str(send(service, None, "/emulator/fail-next?staus=INTERNAL"))


@pytest.mark.parametrize("header", [{"Origin": "http://127.0.0.1:3000"}, {"Host": "shop.example"}])
def test_a_web_page_cannot_steer_it(service, header):
    assert send(service, None, "/emulator/requests", "GET", **header)[0] == 403


def test_nor_can_another_machine():
    def is_let_in(peer):
        return _is_local(
            SimpleNamespace(remote=peer, url=SimpleNamespace(host="127.0.0.1"), headers={})
        )

    assert [is_let_in(peer) for peer in ("127.0.0.1", "::1", "192.0.2.7", None)] == [
        True,
        True,
        False,
        False,
    ]


def test_credentials_are_neither_needed_nor_kept(service):
    host, port = service.http_url.removeprefix("http://").split(":")
    with socket.create_connection((host, port)) as line:
        line.sendall(b"GET / HTTP/1.1\r\nAuthorization : Bearer s3cret\x01\r\n\r\n")
        assert b" 400 " in line.recv(100)
    send(service, None, "/nowhere?key=s3cret")
    request = typed(example(solvingMode=1))
    grpc_client(service).optimize_tours(request, metadata=[("authorization", "Bearer s3cret")])
    assert (
        send(service, example(), f"{OPTIMIZE}?key=s3cret", Authorization="Bearer s3cret")[0] == 200
    )
    eventually(lambda: service.log.count('"OptimizeTours", "status"') == 2)
    assert "s3cret" not in service.log + str(send(service, None, "/emulator/requests", "GET"))


def test_health(service):
    stub = health_pb2_grpc.HealthStub(grpc.insecure_channel(service.grpc_address, OPTIONS))
    name = "google.maps.routeoptimization.v1.RouteOptimization"
    reply = stub.Check(health_pb2.HealthCheckRequest(service=name), timeout=10)
    assert (reply.status, send(service, None, "/health", "GET")[0]) == (reply.SERVING, 200)


def test_a_cancelled_call_stops_its_work():
    with emulating("--max-solve-seconds=600", "--max-calls=1") as started:
        with connect(started) as line:
            line.request("POST", OPTIMIZE, json.dumps(ENDLESS))
            running = eventually(lambda: searches(started))
            # Both transports pass the one gate.
            with pytest.raises(exceptions.ResourceExhausted):
                grpc_client(started).optimize_tours(typed(example()))
        eventually(lambda: not living(running))
        call = grpc.insecure_channel(started.grpc_address, OPTIONS).unary_unary(
            "/google.maps.routeoptimization.v1.RouteOptimization/OptimizeTours"
        )
        future = call.future(shiproute.dumps(shiproute.loads(ENDLESS), "binpb"))
        running = eventually(lambda: searches(started))
        future.cancel()
        eventually(lambda: not living(running))


def test_calls_in_flight_get_their_grace():
    with (
        emulating("--max-solve-seconds=1.5", "--grace=20") as started,
        ThreadPoolExecutor() as pool,
    ):
        reply = pool.submit(send, started, ENDLESS)
        eventually(lambda: searches(started))
        started.process.terminate()
        assert (reply.result()[0], started.process.wait(20)) == (200, 0)


def test_the_limit_on_bytes():
    with emulating("--max-bytes=50000") as bare:
        assert [send(bare, example(solvingMode=mode))[0] for mode in (1, 2)] == [200, 200]
        status, reply = send(bare, example())
        assert (status, len(reply["skippedShipments"])) == (200, 1)
        assert send(bare, example(label="x" * 50000))[0] == 429


def test_a_port_in_use_is_a_clear_error(service, cli):
    done = cli("emulate", "--port=0", "--http-port", service.http_url.rpartition(":")[2])
    assert (done.returncode, "already in use" in done.err) == (2, True)


def test_it_is_stopped_when_the_test_fails():
    before = set(psutil.Process().children(True))
    with pytest.raises(ZeroDivisionError), emulator():  # noqa: PT012
        started = set(psutil.Process().children(True)) - before
        raise ZeroDivisionError
    assert (bool(started), living(started)) == (True, [])


def test_it_is_stopped_when_the_test_is_killed():
    script = "from shiproute.testing import *\nwith emulator():\n print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as test:
        test.stdout.readline()
        started = psutil.Process(test.pid).children(True)
        test.kill()
    assert started
    eventually(lambda: not living(started))


def test_the_fixture_costs_nothing_until_it_is_used(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\ndef test_it():\n"
        "    ours = {n for n in sys.modules if n.startswith(('ship', 'grpc', 'aiohttp'))}\n"
        "    assert ours == {'shiproute', 'shiproute._pytest_plugin'}\n"
    )
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()


def test_a_plan_with_holes_is_never_the_answer():
    with emulator(max_solve_seconds=1e-6) as hurried:
        status, reply = send(hurried, example())
    assert (status, reply["error"]["status"]) == (504, "DEADLINE_EXCEEDED")
