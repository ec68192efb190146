"""No child outlives its parent, whatever the child is doing and however the parent ends."""

import os
import subprocess
import sys

import psutil
import pytest

from processes import holds, is_gone, living
from serving import GOOD_CALL, eventually, serving, with_validate

# It never lets another thread run, and ignores every signal that can be ignored.
DEAF = (
    "import signal; "
    "[signal.signal(n, signal.SIG_IGN) for n in (signal.SIGIO, signal.SIGTERM, signal.SIGHUP)]; "
    "print(flush=True); sum(range(10**14))"
)
PARENT = f"""
import os, sys, time
from shiproute._support.subprocesses import Guard
guard = Guard()
guard.start([sys.executable, "-c", {DEAF!r}])
if sys.argv[1:] and not os.fork():
    time.sleep(60)
time.sleep(60)
"""


def all_end(processes):
    try:
        eventually(lambda: all(map(is_gone, processes)), 5)
    finally:
        for process in living(processes):
            holds(process, psutil.Process.kill)


@pytest.mark.parametrize("arguments", [[], ["a fork lives on"]])
def test_a_deaf_child_ends_with_its_parent(arguments):
    command = [sys.executable, "-c", PARENT, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        forks = [child for child in children if child.cmdline() == command]
        parent.kill()
        assert len(children) - len(forks) == 2
        all_end([child for child in children if child not in forks])
        for fork in forks:
            fork.kill()


@pytest.mark.parametrize("has_fork", [True, False])
def test_a_busy_worker_ends_with_the_process_that_started_it(has_fork, tmp_path):
    # A worker that is not forked loads the stall anew, as the site's customization.
    (tmp_path / "sitecustomize.py").write_text(
        with_validate("os.write(2, b'busy\\n'); sum(range(10**14))")
    )
    prelude = "" if has_fork else "import os, random\ndel os.fork"
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    with serving(prelude=prelude, env=os.environ | {"PYTHONPATH": path}) as server:
        call = server.stub.Validate.future(GOOD_CALL)
        eventually(lambda: "busy" in server.log_text())
        front = psutil.Process(server.process.pid)
        starter = front.children()[0] if has_fork else front
        family = starter.children(recursive=True)
        starter.kill()
        all_end(family)
        call.cancel()


def test_a_helper_may_have_the_name_of_a_standard_module(tmp_path):
    for name in ("types", "json", "click"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a helper was loaded')")
    script = (
        "import sys, shiproute.testing\n"
        "with_helpers = shiproute.testing.emulator()\n"
        f"sys.path.insert(0, {str(tmp_path)!r})\n"
        "with with_helpers as service: assert service.requests == []"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)
