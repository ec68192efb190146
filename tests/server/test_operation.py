import gzip
import os
import signal
from collections import Counter

import grpc
import psutil
import pytest
from grpc import StatusCode
from grpc_health.v1.health_pb2 import HealthCheckResponse

from processes import having, holds, is_gone
from serving import GOOD_CALL, eventually, plan_of, serving, stalled_until, with_validate
from shipmentroute.v1 import service_pb2 as api


def test_listens_on_loopback_unless_told(server):
    [socket] = [
        c for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert socket.laddr.ip.endswith("127.0.0.1")
    assert not server.logged("no_tls")
    with serving(env=os.environ | {"SHIPROUTE_HOST": "0.0.0.0"}) as exposed:
        assert "no TLS" in eventually(lambda: exposed.logged("no_tls"))[0]["message"]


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


def workers_of(server):
    [launcher] = psutil.Process(server.process.pid).children()
    return having(launcher.children(), lambda child: child.cmdline() == launcher.cmdline())


def test_workers_are_replaced_and_die_with_the_parent():
    with serving("--workers", 2) as server:
        first = workers_of(server)
        assert len(first) == 2
        for worker in first:
            worker.kill()
        eventually(lambda: all(map(is_gone, first)))
        assert server.health() == HealthCheckResponse.SERVING
        assert server.status_of() == StatusCode.OK
        eventually(lambda: len(server.logged("worker_replaced")) == 2)
        family = psutil.Process(server.process.pid).children(recursive=True)
        server.process.kill()
        eventually(lambda: all(map(is_gone, family)))


def test_a_call_whose_worker_dies_may_be_retried():
    with serving(prelude=with_validate("os._exit(9)")) as server:
        assert server.status_of() == StatusCode.UNAVAILABLE
        assert server.stub.Convert(api.ConvertRequest(document=b'{"routes": []}')).document


def test_a_server_that_can_start_no_worker_stops():
    with serving() as server:
        family = psutil.Process(server.process.pid).children(recursive=True)
        for process in family:
            holds(process, psutil.Process.kill)
        eventually(lambda: all(map(is_gone, family)))
        assert server.status_of() == StatusCode.UNAVAILABLE
        assert server.process.wait(20) == 2


def test_serves_where_there_is_no_fork():
    with serving(prelude="import os, random\ndel os.fork") as server:
        assert server.status_of() == StatusCode.OK


def test_one_connection_reaches_every_worker():
    tells = with_validate("os.write(2, b'worker %d\\n' % os.getpid())")
    with serving("--workers", 2, prelude=tells) as server:
        workers = {f"worker {worker.pid}" for worker in workers_of(server)}
        calls = [server.stub.Validate.future(GOOD_CALL) for _ in range(40)]
        assert all(call.result().valid for call in calls)
        assert len(workers.intersection(server.log_text().splitlines())) == 2


SPINS = with_validate("os.write(2, b'started\\n'); sum(range(10**10))")


@pytest.mark.parametrize("status", ["DEADLINE_EXCEEDED", "CANCELLED"])
def test_work_that_nobody_waits_for_is_stopped(status):
    with serving(prelude=SPINS) as server:
        [worker] = workers_of(server)
        call = server.stub.Validate.future(GOOD_CALL, timeout=60 if status == "CANCELLED" else 1)
        eventually(lambda: "started" in server.log_text())
        # A long call does not hold up a quick one.
        assert server.stub.Convert(api.ConvertRequest(document=b'{"routes": []}'), timeout=20)
        if status == "CANCELLED":
            call.cancel()
        eventually(lambda: is_gone(worker))
        eventually(lambda: {entry["status"] for entry in server.logged()} == {"OK", status})


@pytest.mark.parametrize("grace", [0, 1])
def test_grace_bounds_the_stop(grace):
    with serving("--grace", grace, prelude=SPINS) as server:
        family = psutil.Process(server.process.pid).children(recursive=True)
        call = server.stub.Validate.future(GOOD_CALL)
        eventually(lambda: "started" in server.log_text())
        server.process.terminate()
        assert server.process.wait(15) == 0
        assert call.code() == StatusCode.UNAVAILABLE
        assert all(map(is_gone, family))
        assert len(server.logged()) == 1


def test_a_stalled_log_blocks_neither_calls_nor_the_stop():
    prelude = "import shiproute.server.log as log\nlog._MOST_WAITING_LINES = 10"
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    os.write(writer, bytes(2**24))
    os.set_blocking(writer, True)
    with open(reader), open(writer, "w") as full, serving(prelude=prelude, stderr=full) as server:
        assert {server.status_of() for _ in range(100)} == {StatusCode.OK}
        server.process.terminate()
        assert server.process.wait(15) == 0


def test_every_call_of_a_burst_is_answered_or_refused_and_logged():
    with serving("--max-calls", 4, prelude=with_validate("time.sleep(0.05)")) as server:
        calls = [server.stub.Validate.future(GOOD_CALL, timeout=60) for _ in range(1500)]
        outcomes = Counter(call.code().name for call in calls)
        assert set(outcomes) == {"OK", "RESOURCE_EXHAUSTED"}
        eventually(lambda: Counter(entry["status"] for entry in server.logged()) == outcomes)


def test_running_out_of_memory_is_not_called_a_bug():
    with serving(prelude=with_validate("raise MemoryError")) as server:
        call = server.stub.Validate.future(GOOD_CALL)
        assert (call.code(), call.details()) == (StatusCode.RESOURCE_EXHAUSTED, "out of memory")


def test_each_document_of_a_typed_call_has_the_item_limit():
    def call(routes, vehicles):
        plan = {"response": {"routes": [{}] * routes}}
        plan["request"] = {"model": {"vehicles": [{}] * vehicles}}
        return server.stub.Validate.future(api.ValidateRequest(plan=plan))

    with serving("--max-items", 400) as server:
        assert call(100, 100).code() == StatusCode.OK
        assert call(101, 1).details().startswith("plan.response: it holds more than the limit")
        assert call(1, 101).details().startswith("plan.request: it holds more than the limit")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("line_end", [b"\n", b"\r"])
def test_a_sheet_may_be_gzipped_and_its_rows_are_items(pack, line_end):
    def call(empty_rows):
        rows = [b"vehicle,shipment", b"Truck,Canal cafe", *[b","] * empty_rows]
        plan = plan_of()
        plan.response_document = pack(line_end.join(rows))
        return server.stub.Schedule.future(api.ScheduleRequest(plan=plan, estimate=True))

    with serving("--max-items", 2000) as server:
        assert len(call(1900).result().response.routes[1].visits) == 1
        assert "2,000 items" in call(2100).details()
