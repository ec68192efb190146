"""Solving on several cores."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

import shiproute
from processes import having, living, with_ctrl_c
from serving import eventually
from shiproute._support.forks import WorkerDied, run_forked
from shiproute._support.subprocesses import Guard
from solver.planted import planted


def grid(stops=150, capacity=10):
    places = [
        {"latitude": 52 + n * 37 % 101 / 1e3, "longitude": n * 53 % 103 / 1e3} for n in range(stops)
    ]
    depot = {"latitude": 52.05, "longitude": 0.05}
    van = {"startLocation": depot, "endLocation": depot, "costPerKilometer": 1}
    van["loadLimits"] = {"kg": {"maxLoad": capacity}}
    shipments = [
        {"deliveries": [{"arrivalLocation": place}], "loadDemands": {"kg": {"amount": 1}}}
        | ({"penaltyCost": 0.3} if number % 5 == 0 else {})
        for number, place in enumerate(places)
    ]
    model = {"shipments": shipments, "vehicles": [van] * (stops // capacity + 2)}
    return {"model": model, "useGeodesicDistances": True, "geodesicMetersPerSecond": 10}


@pytest.mark.parametrize("workers", [2, 3])
def test_the_same_workers_give_the_same_bytes_and_a_plan_as_good(workers):
    request, spent = grid(), os.times().children_user
    plans = [shiproute.solve(request, workers=n, on_notice=id) for n in (workers, workers, 1)]
    assert os.times().children_user > spent + 0.5
    assert shiproute.dumps(plans[0], "binpb") == shiproute.dumps(plans[1], "binpb")
    assert shiproute.validate(plans[0], request).valid
    assert not plans[0].metrics.skipped_mandatory_shipment_count
    assert plans[0].metrics.total_cost < 1.02 * plans[2].metrics.total_cost


@pytest.mark.parametrize("features", ["lunch soft-windows", "pairs rides", "chains pairs"])
def test_workers_serve_a_planted_request(features):
    request, known = planted(1, features.split(), fleets=3)
    plan = shiproute.solve(request, workers=2, on_notice=id)
    assert shiproute.validate(plan, request).valid
    assert not plan.skipped_shipments
    assert plan.metrics.total_cost <= 1.1 * known.metrics.total_cost


@pytest.mark.parametrize("ends_by", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_workers_end_with_the_command(tmp_path, ends_by):
    (tmp_path / "r.json").write_text(json.dumps(grid(400)))
    command = [sys.executable, "-m", "shiproute", "solve", "r.json", "--timeout=600", "-op.json"]
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen([*command, "--workers=2"], preexec_fn=with_ctrl_c, **options) as process:
        try:
            parent = psutil.Process(process.pid)

            def both_workers():
                forks = having(parent.children(), lambda each: each.cmdline() == parent.cmdline())
                return len(forks) == 2 and parent.children()

            family = eventually(both_workers, 60)
            (os.kill if ends_by == signal.SIGKILL else os.killpg)(process.pid, ends_by)
            said = process.communicate(timeout=30)[1].decode()
        finally:
            process.kill()
    eventually(lambda: not living(family))
    assert "Traceback" not in said
    if ends_by != signal.SIGKILL:
        assert "the search was stopped" in said
        assert shiproute.load(tmp_path / "p.json").metrics.used_vehicle_count >= 32


def test_a_worker_that_fails_or_dies_is_reported():
    with Guard() as guard:
        assert run_forked([lambda: 1, lambda: "two"], guard, bool) == [1, "two"]
        with pytest.raises(ZeroDivisionError):
            run_forked([lambda: 1 / 0], guard, bool)
        with pytest.raises(WorkerDied):
            run_forked([lambda: os._exit(1)], guard, bool)


def test_the_search_outlives_its_workers(monkeypatch):
    fork = os.fork
    monkeypatch.setattr(os, "fork", lambda: fork() or os._exit(9))
    with pytest.warns(shiproute.ShiprouteWarning, match="a worker process died"):
        plan = shiproute.solve(grid(), workers=2)
    assert shiproute.validate(plan, grid()).valid
    assert not plan.metrics.skipped_mandatory_shipment_count


def test_with_no_fork_one_worker_does_it(monkeypatch):
    monkeypatch.delattr(os, "fork")
    with pytest.warns(shiproute.ShiprouteWarning, match="only one worker"):
        assert shiproute.solve(grid(12), workers=2).routes


def test_a_timeout_brings_a_mention_of_the_flag(cli):
    def said(*flags):
        return cli("solve", "-", *flags, stdin=json.dumps(grid(3)).encode()).err

    assert ("--workers" in said("--timeout=1")) == (len(os.sched_getaffinity(0)) > 1)
    assert "--workers" not in said() + said("--timeout=1", "--workers=1")
