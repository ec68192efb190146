"""`emulate --replay`, delays, and answers that do not depend on the load."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from google.api_core import exceptions

import shiproute
from builder import ROOT
from doc_tables import blocks
from emulating import OPTIMIZE, connect, grpc_client, rest_client, send, three_stops, typed
from shiproute.testing import emulator

PLAN = b'{ "routes": [ {"vehicleLabel":"Van",\n"emissionsGrams": 1.50} ], "requestLabel": "a" }'
VIOLATION = {"field": "label", "description": "too rude"}
DETAIL = {"@type": "type.googleapis.com/google.rpc.BadRequest", "fieldViolations": [VIOLATION]}
ERROR = json.dumps(
    {"error": {"code": 400, "message": "No", "status": "INVALID_ARGUMENT", "details": [DETAIL]}}
).encode()
CASES = {
    "plain": (three_stops(timeout="9s"), "response", PLAN),
    "misspelled": (three_stops(timeout={"seconds": 9}), "error", ERROR),
    "refused": (three_stops(label="rude"), "error", ERROR),
    "newer": (three_stops(maxStops=3), "response", b'{"requestLabel": "newer"}'),
    "unreadable": (three_stops(label="x"), "response", b'{"routes": ['),
}


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    for name, (request, stem, answer) in CASES.items():
        (folder / name).mkdir()
        (folder / name / "request.json").write_text(json.dumps(request))
        (folder / name / f"{stem}.json").write_bytes(answer)
    with emulator(replay=folder, strict=True) as service:
        assert ["unreadable" in notice for notice in service.notices] == [True]
        yield service


def raw(service, request, path=OPTIMIZE):
    with connect(service) as line:
        line.request("POST", path, json.dumps(request, sort_keys=True))
        reply = line.getresponse()
        return reply.status, reply.read()


@pytest.mark.parametrize("name", ["plain", "misspelled", "refused", "newer"])
def test_rest_gets_the_recorded_bytes(replay, name):
    request, stem, answer = CASES[name]
    assert raw(replay, request) == (200 if stem == "response" else 400, answer)


def test_the_content_counts_and_not_how_it_is_written(replay):
    request = json.loads(
        shiproute.dumps(CASES["plain"][0], snake_case=True, explicit_defaults=True)
    )
    assert raw(replay, request, "/v1/projects/other:optimizeTours") == (200, PLAN)
    replay.reset()
    for client in (rest_client(replay), grpc_client(replay)):
        assert client.optimize_tours(typed(request)).routes[0].vehicle_label == "Van"
    [notice] = replay.notices
    assert "gRPC cannot carry" in notice
    assert "emissionsGrams" in notice


def test_grpc_gets_the_recorded_error(replay):
    with pytest.raises(exceptions.InvalidArgument, match="No") as raised:
        grpc_client(replay).optimize_tours(typed(three_stops(label="rude")))
    assert raised.value.details[0].field_violations[0].description == "too rude"


def test_masks_and_operations_keep_unknown_fields(replay):
    request, plan = CASES["plain"][0], json.loads(PLAN)
    assert send(replay, request, f"{OPTIMIZE}?fields=routes")[1] == {"routes": plan["routes"]}
    assert (
        send(replay, request, f"{OPTIMIZE}LongRunning")[1]["response"]["routes"] == plan["routes"]
    )


def test_a_miss_names_the_nearest_recording_and_the_field(replay):
    request = three_stops(timeout="9s")
    request["model"]["vehicles"][0]["costPerKilometer"] = 2
    words = r'"plain".* first at model.vehicles\[0\].costPerKilometer, where the call has 2'
    for client in (rest_client(replay), grpc_client(replay)):
        with pytest.raises(exceptions.NotFound, match=words):
            client.optimize_tours(typed(request))
    status, reply = send(replay, three_stops(maxStops=4))
    assert (status, '"newer", which differs first at maxStops' in str(reply)) == (404, True)


def test_a_spelling_that_no_recording_has_is_refused_as_ever(replay):
    assert send(replay, three_stops(timeout={"seconds": {"low": 9, "high": 0}}))[0] == 400


def test_every_real_pair_is_replayed(pair):
    folder = pair[0]
    with emulator(replay=folder) as service, connect(service) as line:
        line.request("POST", OPTIMIZE, (folder / "request.json").read_bytes())
        assert line.getresponse().read() == (folder / "response.json").read_bytes()


def test_a_failure_or_an_answer_can_be_delayed(service):
    service.fail_next("ABORTED", delay=0.3)
    service.fail_next("OK", delay=0.3)
    for status in (409, 200):
        start = time.monotonic()
        assert send(service, three_stops())[0] == status
        assert time.monotonic() - start >= 0.3
    service.fail_next("OK", delay=600)
    with pytest.raises(exceptions.DeadlineExceeded):
        grpc_client(service).optimize_tours(typed(three_stops()), timeout=0.2)


def test_time_that_a_worker_spends_waiting_for_a_core_does_not_cut_its_search():
    from shiproute.solver.driver.deadline import Deadline

    on_the_cpu, on_the_wall = Deadline(cpu_seconds=0.2), Deadline(seconds=0.2)
    time.sleep(0.3)
    assert (on_the_cpu.has_passed(), on_the_wall.has_passed()) == (False, True)


def test_calls_at_once_get_the_bytes_of_a_call_alone_or_a_notice():
    request = json.loads(
        shiproute.dumps(shiproute.load(ROOT / "tests/solver/requests/soft-30.json.gz"))
    )
    with emulator(max_solve_seconds=60) as service, ThreadPoolExecutor(4) as pool:
        alone = raw(service, request)
        assert alone[0] == 200
        assert list(pool.map(raw, [service] * 4, [request] * 4)) == [alone] * 4
        assert not any("clock" in notice for notice in service.notices)
        assert raw(service, request | {"searchMode": 2, "timeout": "1s"})[0] == 200
        assert "another call may get another plan" in service.notices[-1]
    with emulator(max_solve_seconds=0.02) as service:
        status, reply = raw(service, request)
        assert "the clock cut the search" in str(service.notices) or status == 504, reply


@pytest.mark.parametrize(
    ("language", "file", "program"),
    [
        ("python", "test_planning.py", [sys.executable, "-m", "pytest"]),
        ("js", "planning.test.js", ["node", "--test"]),
    ],
)
def test_the_manual_records_once_and_replays(service, need, tmp_path, language, file, program):
    need(program[0])
    [text] = blocks(ROOT / "docs/contract-tests.md", language)
    (tmp_path / file).write_text(text)
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    names = [f"SHIPROUTE_EMULATE_{name}" for name in ("RECORD", "PROJECT", "ENDPOINT")]
    for variables in (dict(zip(names, ("1", "test", service.http_url), strict=True)), {}):
        variables |= os.environ | {"PATH": path}
        done = subprocess.run(
            [*program, file], cwd=tmp_path, env=variables, capture_output=True, timeout=60
        )
        assert (done.returncode, len(service.requests)) == (0, 1), done.stdout.decode()
