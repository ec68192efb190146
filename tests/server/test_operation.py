import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest
from grpc import StatusCode
from grpc_health.v1.health_pb2 import HealthCheckResponse

from serving import GOOD_CALL, OPTIONS, eventually, serving
from shipmentroute.v1 import service_pb2 as api
from shipmentroute.v1.service_pb2_grpc import RouteServiceStub


def with_validate(body):
    """Runs the server with `shiproute.validate` wrapped, to make it fail or stall."""
    return (
        "import os, sys, time, shiproute\nreal = shiproute.validate\n"
        f"def wrapped(*a, **k):\n    {body}\n    return real(*a, **k)\nshiproute.validate = wrapped"
    )


def stalled_until(path):
    return with_validate(
        f"os.write(2, b'started\\n')\n    while not os.path.exists({str(path)!r}): time.sleep(0.01)"
    )


def test_listens_on_loopback_unless_told(server):
    [socket] = [
        c for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert socket.laddr.ip.endswith("127.0.0.1")
    assert not server.logged("no_tls")
    with serving(env=os.environ | {"SHIPROUTE_HOST": "0.0.0.0"}) as exposed:
        assert "no TLS" in exposed.logged("no_tls")[0]["message"]


def test_past_the_bound_calls_are_refused_and_health_still_answers(tmp_path):
    with serving("--max-calls", 2, prelude=stalled_until(tmp_path / "go")) as server:
        held = [server.stub.Validate.future(GOOD_CALL) for _ in range(2)]
        eventually(lambda: server.log_text().count("started") == 2)
        assert server.status_of() == StatusCode.RESOURCE_EXHAUSTED
        assert server.health() == HealthCheckResponse.SERVING
        (tmp_path / "go").touch()
        assert all(call.result().valid for call in held)
        assert server.status_of() == StatusCode.OK


def test_a_call_past_its_deadline_is_not_started(tmp_path):
    with serving(prelude=stalled_until(tmp_path / "go")) as server:
        held = [server.stub.Validate.future(GOOD_CALL) for _ in range(4)]
        eventually(lambda: server.log_text().count("started") == 4)
        assert (
            server.stub.Validate.future(GOOD_CALL, timeout=0.5).code()
            == StatusCode.DEADLINE_EXCEEDED
        )
        (tmp_path / "go").touch()
        assert all(call.result().valid for call in held)
        eventually(lambda: len(server.logged()) == 5)
        assert server.log_text().count("started") == 4
        assert (
            sum(entry["status"] in ("DEADLINE_EXCEEDED", "CANCELLED") for entry in server.logged())
            == 1
        )


def test_a_call_that_never_sends_gives_its_place_back():
    with serving("--max-calls", 1) as server:
        call, _ = server.hold_a_call(timeout=0.3)
        assert call.code() == StatusCode.DEADLINE_EXCEEDED
        eventually(lambda: server.status_of() == StatusCode.OK)


def test_a_bug_is_internal_to_the_client_and_detailed_in_the_log():
    with serving(prelude=with_validate("raise KeyError('the detail')")) as server:
        call = server.stub.Validate.future(GOOD_CALL)
        assert (call.code(), call.details()) == (StatusCode.INTERNAL, "internal error")
        assert "KeyError: 'the detail'" in eventually(server.logged)[0]["exception"]


def test_the_message_limit_holds_each_way():
    with serving("--max-bytes", 3000) as server:
        assert server.status_of() == StatusCode.RESOURCE_EXHAUSTED
        assert server.status_of(compression=grpc.Compression.Gzip) == StatusCode.RESOURCE_EXHAUSTED
        grows = api.ConvertRequest(
            document=b'{"visits":[' + b"{}," * 200 + b"{}]}", explicit_defaults=True
        )
        assert server.stub.Convert.future(grows).code() == StatusCode.RESOURCE_EXHAUSTED


@pytest.mark.parametrize("workers", [1, 2])
def test_sigterm_finishes_the_calls_in_flight(tmp_path, workers):
    with serving("--workers", workers, prelude=stalled_until(tmp_path / "go")) as server:
        call = server.stub.Validate.future(GOOD_CALL)
        eventually(lambda: "started" in server.log_text())
        server.process.send_signal(signal.SIGTERM)
        eventually(lambda: server.health() == HealthCheckResponse.NOT_SERVING)
        assert server.status_of() == StatusCode.UNAVAILABLE
        (tmp_path / "go").touch()
        assert call.result().valid
        assert server.process.wait(20) == 0


@pytest.mark.parametrize("first", [1, 2])
def test_a_port_in_use_is_never_shared(cli, first):
    with serving("--workers", first) as server:
        for second in (1, 2):
            done = cli("serve", "--port", server.port, "--workers", second)
            assert done.returncode == 2
            assert f"127.0.0.1:{server.port}: the port is already in use" in done.err


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def test_workers_share_the_port_are_replaced_and_die_with_the_parent():
    with serving("--workers", 2) as server:
        parent = psutil.Process(server.process.pid)

        def all_have_answered(workers):
            with server.connect() as channel:
                RouteServiceStub(channel).Validate(GOOD_CALL, wait_for_ready=True, timeout=20)
            return {worker.pid for worker in workers} <= {entry["pid"] for entry in server.logged()}

        first = parent.children()
        assert len(first) == 2
        eventually(lambda: all_have_answered(first))
        first[0].kill()
        second = eventually(
            lambda: len(now := parent.children()) == 2 and first[0] not in now and now
        )
        eventually(lambda: all_have_answered(second))
        parent.kill()
        eventually(lambda: all(map(is_gone, second)))


def test_round_robin_with_retries_loses_no_call_when_a_replica_dies():
    retry = {
        "maxAttempts": 5,
        "initialBackoff": "0.05s",
        "maxBackoff": "1s",
        "backoffMultiplier": 2,
        "retryableStatusCodes": ["UNAVAILABLE", "RESOURCE_EXHAUSTED"],
    }
    config = {
        "loadBalancingConfig": [{"round_robin": {}}],
        "methodConfig": [
            {"name": [{"service": "shipmentroute.v1.RouteService"}], "retryPolicy": retry}
        ],
    }
    with serving() as doomed, serving() as survivor, ThreadPoolExecutor(4) as pool:
        options = [*OPTIONS, ("grpc.service_config", json.dumps(config))]
        stub = RouteServiceStub(
            grpc.insecure_channel(f"ipv4:{doomed.address},{survivor.address}", options)
        )
        calls = [pool.submit(stub.Validate, GOOD_CALL, timeout=30) for _ in range(300)]
        eventually(lambda: len(doomed.logged()) >= 10 and survivor.logged())
        doomed.process.kill()
        assert not calls[-1].done()
        assert all(call.result().valid for call in calls)
