"""Starts and watches the search's process.

OR-Tools holds the interpreter's lock, can overrun its time limit, and aborts on a failed check.
In a process of its own it can do none of that to the caller.
"""

import pickle
import subprocess
import threading
from contextlib import suppress
from importlib.util import find_spec
from typing import Self

from shiproute._support.errors import ShiprouteError
from shiproute._support.subprocesses import Guard, python_command
from shiproute._support.words import install_command
from shiproute.planning.solve.solver.problem import START_REFUSED, Found, Task


class SolverMissing(ShiprouteError):
    pass


class SolverFailure(ShiprouteError):
    pass


def require_solver() -> None:
    if find_spec("ortools") is None:
        raise SolverMissing(f"solving needs OR-Tools: {install_command('solve')}")


class SearchProcess:
    """It starts at once, so that it loads OR-Tools while the problem is being built."""

    def __init__(self) -> None:
        self.best: Found | None = None
        self.is_start_refused = False
        self._has_ended = threading.Event()
        self._reader: threading.Thread | None = None
        try:
            self._guard = Guard()
            self._process = self._guard.start(
                python_command("shiproute.planning.solve.solver.search"),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        except OSError as error:
            raise SolverFailure(f"the search's process cannot start: {error.strerror}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._guard.close()
        if self._reader:
            self._reader.join()
        with suppress(BrokenPipeError):
            self._process.__exit__(None, None, None)

    def begin(self, task: Task) -> None:
        self._reader = threading.Thread(target=self._talk, args=(task,), daemon=True)
        self._reader.start()

    def wait(self, seconds: float) -> bool:
        """Whether the search has ended."""
        return self._has_ended.wait(seconds)

    @property
    def failure(self) -> int:
        """Its exit status, if it has ended by itself, and badly."""
        return self._process.wait() if self._has_ended.is_set() else 0

    def _talk(self, task: Task) -> None:
        assert self._process.stdin
        assert self._process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            self._process.stdin.write(pickle.dumps(task))
            self._process.stdin.flush()
            while True:
                message = pickle.load(self._process.stdout)
                if message == START_REFUSED:
                    self.is_start_refused = True
                else:
                    self.best = message
        self._has_ended.set()
