"""Replay for calls that mean the same as a recording, and `emulate --record`."""

import json
import os
import random
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

import shiproute
from emulating import example, grpc_client, send, three_stops, typed
from shiproute.testing import emulator
from solver.planted import planted

TOKEN = "ya29.not-a-real-token"


def later(request, **delta):
    def move(found):
        return f"{datetime.fromisoformat(found[0]) + timedelta(**delta):%Y-%m-%dT%H:%M:%SZ}"

    return json.loads(re.sub(r"\d{4}-\d\d-\d\dT[\d:]+Z", move, json.dumps(request)))


def varied(request, seed):
    """Another day, other labels, another timeout, and the shipments in another order."""
    rng = random.Random(seed)
    request = later(request, days=rng.randint(-300, 300)) | {"label": "Other", "timeout": "77s"}
    model = request["model"]
    rng.shuffle(order := list(range(len(model["shipments"]))))
    model["shipments"] = [model["shipments"][n] for n in order]
    for rule in model.get("precedenceRules", ()):
        rule.update({key: order.index(rule[key]) for key in ("firstIndex", "secondIndex")})
    for each in (*model["shipments"], *model["vehicles"]):
        for holder in (each, *each.get("pickups", ()), *each.get("deliveries", ())):
            holder["label"] = f"id {rng.random()}"
    return request


def store(folder, name, request, answer, stem="response"):
    (folder / name).mkdir()
    (folder / name / "request.json").write_text(json.dumps(request))
    (folder / name / f"{stem}.json").write_text(json.dumps(answer))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    made = [planted(seed) for seed in (3, 4, 6, 12, 21, 22, 24, 25, 28)]
    made.append((example(), shiproute.load("examples/response.json")))
    cases = [[json.loads(shiproute.dumps(each)) for each in pair] for pair in made]
    for number, case in enumerate(cases):
        store(folder, str(number), *case)
    return folder, cases


@pytest.mark.parametrize("is_anonymous", [False, True])
def test_the_answer_is_the_calls_own(recorded, cli, tmp_path, is_anonymous):
    folder, cases = recorded
    if is_anonymous:
        assert cli("anonymize", folder, "-o", tmp_path / "hidden").returncode == 0
        folder = tmp_path / "hidden"
    with emulator(replay=folder) as service:
        for seed, (request, plan) in enumerate(cases):
            for call in (request, varied(request, seed)):
                status, answer = send(service, call)
                assert status == 200, answer
                verdict, before = (
                    shiproute.validate(answer, call),
                    shiproute.validate(plan, request),
                )
                assert (verdict.valid, verdict.counts_by_rule) == (True, before.counts_by_rule)
                assert answer["metrics"]["totalCost"] == plan["metrics"]["totalCost"]
                assert "anon-" not in json.dumps(answer)
        over_grpc = grpc_client(service).optimize_tours(typed(call))
        assert shiproute.loads(over_grpc) == shiproute.loads(answer)


def test_what_else_differs_is_a_miss(recorded):
    folder, cases = recorded
    request = cases[-1][0]
    heavier = varied(request, 1)
    heavier["model"]["vehicles"][0]["costPerHour"] += 1
    renamed = json.loads(json.dumps(request).replace('"crates"', '"boxes"'))
    with emulator(replay=folder) as service:
        for call in (later(request, hours=25), heavier, renamed, request | {"timeout": "9999s"}):
            assert send(service, call)[0] == 404
        # Glasgow's clocks have gone forward by then.
        assert send(service, later(request, days=60, hours=-1))[0] == 200
        dearer = later(request, days=3) | {"label": "Thursday"}
        dearer["model"]["vehicles"][0]["costPerHour"] += 1
        assert (
            "first at model.vehicles[0].costPerHour" in send(service, dearer)[1]["error"]["message"]
        )
    with emulator(replay=folder, exact=True) as service:
        assert [send(service, each)[0] for each in (request, later(request, days=1))] == [200, 404]


def test_an_error_names_the_calls_own_shipment(tmp_path, service):
    request = example()
    request["model"]["shipments"][2]["penaltyCost"] = -1
    store(tmp_path, "refused", request, send(service, request)[1], "error")
    call = varied(request, 5)
    with emulator(replay=tmp_path) as replay:
        assert send(replay, call) == send(service, call)


def test_a_processed_request_is_the_calls_own(tmp_path, service):
    request = three_stops(solvingMode="TRANSFORM_AND_RETURN_REQUEST")
    request["model"]["objectives"] = [{"type": "MIN_DISTANCE"}]
    for vehicle in request["model"]["vehicles"]:
        vehicle.pop("costPerKilometer", None)
    store(tmp_path, "priced", request, send(service, request)[1])
    call = varied(request, 5)
    with emulator(replay=tmp_path) as replay:
        assert send(replay, call) == (200, send(service, call)[1])


@pytest.fixture
def recording(service, tmp_path, monkeypatch):
    variables = {"RECORD": "1", "PROJECT": "test", "ENDPOINT": service.http_url}
    for name, value in (variables | {"MAX_BILLED_CALLS": "2"}).items():
        monkeypatch.setenv(f"SHIPROUTE_EMULATE_{name}", value)
    monkeypatch.setenv("SHIPROUTE_ACCESS_TOKEN", TOKEN)
    with emulator(replay=tmp_path / "plans") as recorder:
        yield recorder


def test_a_miss_is_recorded_once_with_pseudonyms(recording, service, tmp_path, cli):
    calls = [example(), *(varied(example(), seed) for seed in range(3))]
    with ThreadPoolExecutor() as pool:
        answers = list(pool.map(lambda call: send(recording, call)[1], calls))
    assert all(map(lambda plan, call: shiproute.validate(plan, call).valid, answers, calls))
    assert len(service.requests) == len(os.listdir(tmp_path / "plans")) == 1
    stored = "".join(each.read_text() for each in tmp_path.glob("plans/*/*"))
    assert not re.search(f"bakery|Van|id 0|crates|{TOKEN}", stored + recording.log)
    assert cli("validate", tmp_path / "plans").returncode == 0


def test_billed_calls_have_a_bound(recording, service):
    calls = [three_stops(maxValidationErrors=n) for n in (1, 2, 3, 1)]
    assert grpc_client(recording).optimize_tours(typed(calls[0])).routes
    assert [send(recording, call)[0] for call in calls] == [200, 200, 404, 200]
    assert (len(service.requests), "--max-billed-calls" in recording.notices[-1]) == (2, True)


def test_the_forms_of_json_that_a_call_asks_for(service):
    path = "/v1/projects/test:optimizeTours?%24alt=json%3Benum-encoding%3Dint&prettyPrint=false"
    assert send(service, example(), path)[1]["skippedShipments"][0]["reasons"][0]["code"] == 2


def test_a_strict_emulator_refuses_too_long_a_deadline_and_a_stale_leg(case):
    first = json.loads(shiproute.dumps(shiproute.solve(case.request)))["routes"][:1]
    first[0]["transitions"][0]["travelDuration"] = "1s"
    large = three_stops(allowLargeDeadlineDespiteInterruptionRisk=True)
    with emulator(strict=True) as strict:
        status, error = send(strict, case.request | {"injectedFirstSolutionRoutes": first})
        assert (status, "transitions[0]" in error["error"]["message"]) == (400, True)
        for request, expected in ((three_stops(), 400), (large, 200)):
            assert send(strict, request, **{"X-Server-Timeout": "1860"})[0] == expected
