"""`record`, against the emulator and against a server on loopback that plays other parts."""

import json
import os
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import permutations

import pytest

import shiproute
from emulating import OPTIMIZE, connect, example, three_stops

TOKEN = "ya29.not-a-real-token"
INVALID = {"model": {"shipments": [{}], "vehicles": [{}]}}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "day").mkdir()
    (tmp_path / "day/request.json").write_text(json.dumps(example()))
    return tmp_path


@pytest.fixture
def record(cli, folder, service):
    def run(*flags, endpoint=service.http_url):
        variables = os.environ | {"SHIPROUTE_ACCESS_TOKEN": TOKEN}
        done = cli(
            "record", folder, "--project=test", "--endpoint", endpoint, *flags, env=variables
        )
        assert TOKEN not in done.out + done.err + service.log + str(contents(folder))
        return done

    return run


@pytest.fixture
def fake():
    """Answers every call with `status`, `headers` and `body`, and keeps what it was sent."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.calls.append((self.path, self.headers, body))
            self.send_response(server.status)
            for name, value in ({"Content-Length": len(server.body)} | server.headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(server.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.status, server.headers, server.body = [], 200, {}, b"{}"
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def contents(folder):
    return {
        f.relative_to(folder).as_posix(): f.read_bytes() for f in folder.glob("*/*") if f.is_file()
    }


def add(folder, name, request):
    (folder / name).mkdir()
    (folder / name / "request.json").write_text(json.dumps(request))


def raw_answer(service, request):
    with connect(service) as line:
        line.request("POST", OPTIMIZE, json.dumps(request))
        return line.getresponse().read()


def test_answers_and_errors_are_stored_once_and_byte_for_byte(record, folder, service):
    add(folder, "invalid", INVALID)
    add(folder, "broken", "no request")
    done = record()
    shipments = len(example()["model"]["shipments"]) + 1
    assert done.out.startswith(f"Google would bill up to 2 calls, with {shipments} shipments")
    assert (done.returncode, "broken" in done.err, len(service.requests)) == (2, True, 2)
    stored = contents(folder)
    assert "up to 0 calls" in record().out
    assert (contents(folder), len(service.requests)) == (stored, 2)
    assert stored["day/response.json"] == raw_answer(service, example())
    assert stored["invalid/error.json"] == raw_answer(service, INVALID)
    assert len(stored) == 7


def test_a_passing_fault_is_retried_and_no_fault_is_stored(record, folder, service):
    for status in ("INTERNAL", "UNAUTHENTICATED"):
        service.fail_next(status)
        done = record()
        assert (done.returncode, status in done.err, len(contents(folder))) == (2, True, 1)
    service.fail_next("UNAVAILABLE")
    service.fail_next("RESOURCE_EXHAUSTED")
    assert (record().returncode, len(service.requests)) == (0, 5)
    assert "day/response.json" in contents(folder)


def test_the_call_has_the_token_the_deadline_and_the_file_as_it_stands(record, folder, fake):
    text = json.dumps(three_stops(timeout="600s", newOption=True), indent=3)
    (folder / "day/request.json").write_text(text)
    assert record(endpoint=fake.url).returncode == 0
    [(path, headers, body)] = fake.calls
    assert (path, headers["Authorization"], body) == (OPTIMIZE, f"Bearer {TOKEN}", text.encode())
    assert int(headers["X-Server-Timeout"]) > 600


def test_a_binary_request_is_sent_as_json(record, folder, service):
    (folder / "day/request.json").unlink()
    shiproute.dump(three_stops(), folder / "day/request.binpb.gz")
    assert record().returncode == 0
    assert service.requests == [shiproute.loads(three_stops(parent="projects/test"))]


@pytest.mark.parametrize(
    ("status", "headers", "body"),
    [
        (307, {"Location": "/elsewhere"}, b""),
        (200, {}, b"<html>Sign in to the network</html>"),
        (200, {}, b'{"status": "ok"}'),
        (200, {}, b'{"done": true, "response": {"routes": [{}]}}'),
        (200, {}, b'{"requestLabel": "%s"}' % TOKEN.replace("-", "\\u002d").encode()),
        (200, {"Content-Length": 100}, b"{}"),
        (400, {}, json.dumps({"error": {"code": 400, "message": f"bad {TOKEN}"}}).encode()),
    ],
)
def test_what_is_not_an_answer_is_not_stored(record, folder, fake, status, headers, body):
    fake.status, fake.headers, fake.body = status, headers, body
    assert (record(endpoint=fake.url).returncode, len(fake.calls)) == (2, 1)
    assert list(contents(folder)) == ["day/request.json"]


def test_the_token_leaves_the_machine_only_over_tls(record):
    from shiproute.emulator.recording.client import Client

    # Making a client opens no connection.
    with pytest.raises(shiproute.ShiprouteError, match="only over TLS"):
        Client("http://localhost.invalid", "test", TOKEN, 1000)
    done = record(endpoint="http://user:password@127.0.0.1:1")
    assert (done.returncode, "password" in done.err) == (2, False)


def a_new_field(plan):
    plan["routes"][0]["emissionsGrams"] = 5


def a_late_visit(plan):
    plan["routes"][0]["visits"][0]["startTime"] = "2026-03-02T23:00:00Z"


def another_cost(plan):
    plan["routes"][0]["routeCosts"]["model.vehicles.cost_per_hour"] += 1


def no_routes(plan):
    skipped = [{"index": n} for n in range(len(example()["model"]["shipments"]))]
    plan.clear()
    plan.update(routes=[{}, {"vehicleIndex": 1}], skippedShipments=skipped)


def without(*names):
    def edit(node):
        for name in names if isinstance(node, dict) else ():
            node.pop(name, None)
        for each in node.values() if isinstance(node, dict) else node:
            if isinstance(each, dict | list):
                edit(each)

    return edit


def durations_as_objects(plan):
    leg = plan["routes"][0]["transitions"][0]
    leg["travelDuration"] = {"seconds": int(leg["travelDuration"][:-1])}


def in_an_operation(plan):
    wrapped = {"name": "operations/1", "done": True, "response": dict(plan)}
    plan.clear()
    plan.update(wrapped)


LOST = """metrics costs routeCosts routeTotalCost totalCost shipmentLabel vehicleLabel startTime
waitDuration travelDistanceMeters vehicleLoads loadDemands detour transitions requestLabel"""


@pytest.mark.parametrize(
    ("edit", "kind"),
    [
        *(pytest.param(without(name), "missing-field", id=name) for name in LOST.split()),
        (durations_as_objects, "unreadable"),
        (in_an_operation, "unreadable"),
        (a_new_field, "unknown-field"),
        (a_late_visit, "invalid-plan"),
        (another_cost, "costs"),
        (no_routes, "fewer-served"),
    ],
)
def test_a_plan_drifts(record, folder, fake, edit, kind):
    record()
    stored = contents(folder)
    edit(plan := json.loads(stored["day/response.json"]))
    fake.body = json.dumps(plan).encode()
    done = record("--check", endpoint=fake.url)
    assert (done.returncode, f"drift[{kind}]" in done.out, contents(folder)) == (1, True, stored)


def test_a_verdict_drifts(record, folder, service):
    def drifts():
        done = record("--check")
        found = [line.split(": ")[:2] for line in done.out.splitlines() if "drift[" in line]
        assert done.returncode == bool(found)
        return [f"{os.path.basename(name)} {kind}" for name, kind in found]

    add(folder, "a-refusal", INVALID)
    record()
    assert drifts() == []
    service.fail_next("INVALID_ARGUMENT", times=2, message="Something else")
    assert drifts() == [
        "a-refusal drift[changed-error]",
        "day drift[changed-error]",
        "day drift[unpredicted-verdict]",
    ]
    service.answer_next({"routes": [{}], "skippedShipments": [{}]})
    assert drifts() == ["a-refusal drift[changed-error]", "a-refusal drift[unpredicted-verdict]"]


@pytest.mark.parametrize("number", range(0, 29, 2))
def test_another_valid_plan_is_no_drift(number):
    from shiproute._api.checking import read_request
    from shiproute.emulator.recording.drift import find_drift
    from solver.planted import planted

    request, first = planted(number)
    plans = [first, *(shiproute.solve(request, timeout=0.2, seed=n, on_notice=id) for n in (1, 2))]
    for recorded, fresh in permutations(plans, 2):
        drifts = find_drift(read_request(request, id), recorded, fresh, [])
        assert [each for each in drifts if each.kind != "fewer-served"] == []


def test_traffic_is_checked_whole_weeks_later(record, folder, service):
    (folder / "day/request.json").write_text(json.dumps(example(considerRoadTraffic=True)))
    record()
    assert record("--check").returncode == 0
    before, after = (each.model.global_start_time.seconds for each in service.requests)
    assert (0 <= after - time.time() < 7 * 86400, (after - before) % (7 * 86400)) == (True, 0)


def test_a_changed_request_is_recorded_again_and_a_linked_one_once(record, folder, service):
    (folder / "alias").symlink_to(folder / "day")
    record()
    (folder / "day/request.json").write_text(json.dumps(example(), indent=3, sort_keys=True))
    record()
    assert len(service.requests) == 1
    (folder / "day/request.json").write_text(json.dumps(INVALID))
    record()
    assert sorted(os.listdir(folder / "day")) == ["answered.sha256", "error.json", "request.json"]


def test_it_stops_at_an_answer_that_it_cannot_write(record, folder, service):
    add(folder, "next", three_stops())
    (folder / "day/answered.sha256").mkdir()
    done = record()
    assert (done.returncode, "1 not sent" in done.out, len(service.requests)) == (2, True, 1)


def test_the_quota_and_the_longest_deadline(fake, monkeypatch):
    from shiproute.emulator.recording.client import Client

    monkeypatch.setattr(time, "sleep", (pauses := []).append)
    client, request = (
        Client(fake.url, "test", "", 1000),
        shiproute.loads(three_stops(timeout="1800s")),
    )
    for _ in range(61):
        client.optimize(b"{}", request, id)
    assert (pauses, fake.calls[0][1]["X-Server-Timeout"]) == ([pytest.approx(58, abs=2)], "1800")
