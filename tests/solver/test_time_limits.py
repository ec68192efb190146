"""How the timing solver's limit, its failures and Ctrl-C are handled."""

import json
import math
import random
import signal
import subprocess
import sys
import threading

import highspy
import psutil
import pytest

import shiproute
from builder import at, window
from processes import with_ctrl_c
from serving import eventually
from shiproute._support.stopping import stopping_when
from shiproute.solver.schedule.timing.program import OutOfTime, Program


def test_no_run_of_a_whole_number_program_gets_the_time_of_those_before(monkeypatch):
    limits, real = [], highspy.Highs.setOptionValue

    def record(solver, name, value):
        limits.extend([value] * (name == "time_limit"))
        return real(solver, name, value)

    monkeypatch.setattr(highspy.Highs, "setOptionValue", record)
    monkeypatch.setattr(highspy.Highs, "getRunTime", lambda _: 1000.0)
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    program = Program()
    first, second = program.flag(), program.flag()
    program.at_least({first: 1, second: 1}, 1)
    assert program.solve([{first: -1}, {second: -1}], 60) == [1, 1]
    assert limits == [60, 60]


def test_a_failure_of_the_solver_is_not_called_a_lack_of_time(case, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(shiproute.ShiprouteError, match='HiGHS solver failed, with the status "Not'):
        shiproute.schedule(case.response, case.request, retime=True)


def test_ctrl_c_reaches_a_command_that_is_deep_in_the_solver(tmp_path):
    rng, rest = random.Random(1), {"earliestStartTime": at(9000), "latestStartTime": at(20000)}
    place = {"latitude": 1, "longitude": 1}
    starts = [rng.randrange(30000) for _ in range(2000)]
    stops = [
        {"arrivalLocation": place, "duration": "300s", "timeWindows": [window(start, start + 900)]}
        for start in starts
    ]
    model = {
        "globalStartTime": at(0),
        "globalEndTime": at(50000),
        "globalDurationCostPerHour": 5,
        "shipments": [{"deliveries": [stop]} for stop in stops],
        "vehicles": [{"breakRule": {"breakRequests": [rest | {"minDuration": "900s"}]}}] * 40,
    }
    (tmp_path / "r.json").write_text(json.dumps({"model": model}))
    rows = "".join(f"{n % 40},{n}\n" for n in range(2000))
    (tmp_path / "s.csv").write_text(f"vehicle,shipment\n{rows}")
    command = [sys.executable, "-m", "shiproute", "schedule", "s.csv", "--request", "r.json"]
    with subprocess.Popen(
        [*command, "-o", "plan.json"], cwd=tmp_path, preexec_fn=with_ctrl_c
    ) as process:
        try:
            eventually(lambda: psutil.Process(process.pid).cpu_times().user > 3, 60)
            process.send_signal(signal.SIGINT)
            assert process.wait(10) == 130
        finally:
            process.kill()
    assert not (tmp_path / "plan.json").exists()


def test_a_run_that_ignores_its_limit_is_left_when_the_work_must_stop(monkeypatch):
    released, program = threading.Event(), Program()
    monkeypatch.setattr(highspy.Highs, "run", lambda _: released.wait(60))
    with pytest.raises(OutOfTime), stopping_when(lambda: True):
        program.solve([{program.flag(): -1}], math.inf)
    released.set()
