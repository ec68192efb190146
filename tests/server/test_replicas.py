"""The client settings of docs/server.md, read from that page."""

import ast
import re
from concurrent.futures import ThreadPoolExecutor

import grpc
from grpc import StatusCode

from builder import ROOT
from serving import GOOD_CALL, OPTIONS, eventually, serving, stalled_until, with_validate
from shipmentroute.v1 import service_pb2 as api
from shipmentroute.v1.service_pb2_grpc import RouteServiceStub

PAGE = (ROOT / "docs/server.md").read_text()
DOCUMENTED = [
    ("grpc.service_config", re.search(r"```json\n(\{\n.*?)```", PAGE, re.DOTALL)[1]),
    ast.literal_eval(re.search(r'\("grpc.per_rpc_retry_buffer_size", \w+\)', PAGE)[0]),
]
PLAIN = [("grpc.lb_policy_name", "round_robin")]
MEGABYTE = api.ValidateRequest(plan={"route": {"vehicle_label": "x" * 2**20}})
CONVERT = api.ConvertRequest(document=b'{"routes": []}')


def client(options, *servers):
    target = "ipv4:" + ",".join(server.address for server in servers)
    return RouteServiceStub(grpc.insecure_channel(target, [*OPTIONS, *options]))


def test_a_dying_replica_loses_no_call_of_a_megabyte():
    slow = with_validate("time.sleep(0.02)")
    with serving(prelude=slow) as doomed, serving() as survivor, ThreadPoolExecutor(4) as pool:
        stub = client(DOCUMENTED, doomed, survivor)
        calls = [pool.submit(stub.Validate, MEGABYTE, timeout=30) for _ in range(200)]
        eventually(lambda: len(doomed.logged()) >= 10 and survivor.logged())
        doomed.process.kill()
        assert not calls[-1].done()
        assert all(call.result().valid for call in calls)


def test_a_restart_under_load_loses_no_call():
    with serving() as leaving, serving() as staying, ThreadPoolExecutor(4) as pool:
        stub = client(DOCUMENTED, leaving, staying)
        calls = [pool.submit(stub.Validate, GOOD_CALL, timeout=30) for _ in range(400)]
        eventually(lambda: len(leaving.logged()) >= 10 and staying.logged())
        leaving.process.terminate()
        assert not calls[-1].done()
        assert all(call.result().valid for call in calls)
        assert leaving.process.wait(20) == 0


def test_a_client_with_no_retries_is_steered_away_while_a_call_finishes(tmp_path):
    with serving(prelude=stalled_until(tmp_path / "go")) as leaving, serving() as staying:
        stub = client(PLAIN, leaving, staying)
        eventually(lambda: stub.Convert(CONVERT) and leaving.logged() and staying.logged())
        held = leaving.stub.Validate.future(GOOD_CALL)
        eventually(lambda: "started" in leaving.log_text())
        leaving.process.terminate()
        eventually(lambda: leaving.stub.Convert.future(CONVERT).code() == StatusCode.UNAVAILABLE)
        assert {stub.Convert.future(CONVERT).code() for _ in range(10)} == {StatusCode.OK}
        (tmp_path / "go").touch()
        assert held.result().valid


def test_a_message_over_the_limit_is_not_retried():
    with serving("--max-bytes", 3000) as server:
        stub = client(DOCUMENTED, server)
        assert stub.Validate.future(MEGABYTE).code() == StatusCode.RESOURCE_EXHAUSTED
        stub.Convert(CONVERT)
        eventually(lambda: any(entry["status"] == "OK" for entry in server.logged()))
        assert [entry["status"] for entry in server.logged()] == ["RESOURCE_EXHAUSTED", "OK"]
