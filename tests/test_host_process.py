"""The library leaves the process that hosts it as it found it."""

import subprocess
import sys

import pytest

from builder import ROOT

THREADS = """
import gc, sys, threading, shiproute
sys.setswitchinterval(1e-6)
seen = set()
def read():
    for _ in range(500):
        shiproute.loads({"visits": [], "x": 1}, on_notice=lambda _: seen.add(gc.isenabled()))
threads = [threading.Thread(target=read) for _ in range(4)]
[thread.start() for thread in threads], [thread.join() for thread in threads]
assert seen == {True} and gc.isenabled()
"""
FORK = """
import gc, os, shiproute
def fork(_):
    if not os.fork():
        os._exit(not gc.isenabled())
    assert os.wait()[1] == 0
shiproute.loads({"visits": [], "x": 1}, on_notice=fork)
assert gc.isenabled()
"""
STAYS_OFF = """
import gc, shiproute
gc.disable()
shiproute.validate({"visits": []})
assert not gc.isenabled()
"""


@pytest.mark.parametrize("script", [THREADS, FORK, STAYS_OFF], ids=["threads", "fork", "off"])
def test_the_cycle_collector_is_left_as_it_was(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


THREADED_HIGHS = """
import highspy, shiproute
theirs = highspy.Highs()
theirs.setOptionValue("output_flag", False)
theirs.setOptionValue("threads", 2)
theirs.addVar(0, 1)
def they_can_run():
    return theirs.run() == highspy.HighsStatus.kOk
def we_can_run():
    plan, request = (shiproute.load(f"examples/{name}.json") for name in ("response", "request"))
    return shiproute.validate(shiproute.schedule(plan, request, legs=[plan]), request).valid
"""


@pytest.mark.parametrize(
    "turns", ["they_can_run() and we_can_run()", "we_can_run() and they_can_run()"]
)
def test_the_callers_own_use_of_highs_is_no_matter(turns):
    subprocess.run([sys.executable, "-c", f"{THREADED_HIGHS}assert {turns}"], cwd=ROOT, check=True)
