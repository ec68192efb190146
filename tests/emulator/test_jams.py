"""Neither stalled uploads, nor long calls, nor a full store hold it up."""

import base64
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc
import pytest
from google.api_core import exceptions

import shiproute
from emulating import OPTIMIZE, connect, emulating, example, grpc_client, send, three_stops, typed
from serving import OPTIONS, eventually, serving

HALF_A_CALL = (
    f"POST {OPTIMIZE} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 99\r\n\r\n{{".encode()
)


def half_sent(stack, started):
    host, port = started.http_url.removeprefix("http://").split(":")
    line = stack.enter_context(socket.create_connection((host, port), timeout=20))
    line.sendall(HALF_A_CALL)
    return line


def test_half_sent_bodies_lose_their_places():
    with emulating("--max-upload-seconds=1") as started, ExitStack() as stack:
        lines = [half_sent(stack, started) for _ in range(32)]
        assert all(b" 504 " in line.recv(100) for line in lines)
        assert send(started, three_stops())[0] == 200


def test_so_does_a_grpc_call_with_no_message():
    with serving("--max-upload-seconds=1", "--max-calls=1") as server:
        held, release = server.hold_a_call()
        assert "had not all arrived" in held.details()
        release()
        assert server.status_of() == grpc.StatusCode.OK


def test_the_control_paths_do_not_wait_behind_calls():
    endless = json.dumps(example(searchMode="CONSUME_ALL_AVAILABLE_TIME", timeout="600s"))
    flags = "--max-solve-seconds=600", "--max-upload-seconds=600", "--max-calls=8"
    with emulating(*flags) as started, ExitStack() as stack:

        def stored():
            return len(send(started, None, "/emulator/requests", "GET")[1]["requests"])

        for number in range(4):
            stack.enter_context(connect(started)).request("POST", OPTIMIZE, endless)
            half_sent(stack, started)
            eventually(lambda wanted=number + 1: stored() == wanted)
        assert send(started, three_stops())[0] == 429
        assert send(started, {}, "/emulator/answer-next")[0] == 200
        assert send(started, None, "/token")[0] == 200
        assert (send(started, None, "/emulator/reset")[0], stored()) == (200, 0)


def test_a_store_larger_than_a_reply_is_listed_whole(monkeypatch):
    monkeypatch.setenv("SHIPROUTE_MAX_BYTES", "700000")
    request = shiproute.loads(three_stops(solvingMode=1, parent="projects/test"))
    request.model.shipments.extend([request.model.shipments[0]] * 997)
    with shiproute.testing.emulator() as service, ThreadPoolExecutor(2) as pool:
        call = grpc.insecure_channel(service.grpc_address, OPTIONS).unary_unary(
            "/google.maps.routeoptimization.v1.RouteOptimization/OptimizeTours"
        )
        list(pool.map(call, [request.SerializeToString()] * 20))
        listed = send(service, None, "/emulator/requests", "GET")[1]
        assert len(json.dumps(listed)) > 700_000
        assert [shiproute.loads(entry["request"]) for entry in listed["requests"]] == [request] * 20
        assert service.requests == list(service.iter_requests()) == [request] * 20


def test_so_is_a_request_that_json_cannot_hold(service):
    request = typed(three_stops())
    type(request).pb(request).model.global_end_time.seconds = 10**15
    with pytest.raises(exceptions.InvalidArgument):
        grpc_client(service).optimize_tours(request)
    [entry] = send(service, None, "/emulator/requests", "GET")[1]["requests"]
    stored = shiproute.OptimizeToursRequest.FromString(base64.b64decode(entry["binary"]))
    assert (service.requests, stored.model.global_end_time.seconds) == ([stored], 10**15)
