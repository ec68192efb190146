"""The library leaves the process that hosts it as it found it."""

import subprocess
import sys

import pytest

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
