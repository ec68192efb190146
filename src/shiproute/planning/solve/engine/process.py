"""Starts and watches the engines. As processes, they cannot block or crash the caller."""

import os
import pickle
import subprocess
import tempfile
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from typing import IO, Self

from shiproute._support.subprocesses import Guard, python_command
from shiproute.planning.solve.engine.task import Routes, Task

# The same on any machine, so that the plan is too.
ENGINES = 2


class EngineFailure(Exception):
    pass


def is_installed() -> bool:
    return find_spec("pyvrp") is not None


class Engines:
    """They start at once, so that they load while the first plan is being made."""

    def __init__(self) -> None:
        with ExitStack() as stack:
            self._talkers = stack.enter_context(ThreadPoolExecutor(ENGINES))
            self._logs = [stack.enter_context(tempfile.TemporaryFile()) for _ in range(ENGINES)]
            # It closes first, which ends any talk.
            guard = stack.enter_context(Guard())
            self._processes = [
                guard.start(
                    python_command("shiproute.planning.solve.engine.worker"),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                )
                for log in self._logs
            ]
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
        for process in self._processes:
            with suppress(BrokenPipeError):
                process.__exit__(None, None, None)

    def ask(self, engine: int, task: Task) -> Future[Routes | None]:
        return self._talkers.submit(_talk, self._processes[engine], self._logs[engine], task)


def _talk(process: "subprocess.Popen[bytes]", log: IO[bytes], task: Task) -> Routes | None:
    assert process.stdin
    assert process.stdout
    try:
        pickle.dump(task, process.stdin, pickle.HIGHEST_PROTOCOL)
        process.stdin.flush()
        task.distances, task.durations = [], []
        answer: Routes | None = pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        log.seek(0)
        words = log.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise EngineFailure(words or "its process has died") from None
    return answer
