"""Runs short tasks side by side, each in a copy of this process."""

import os
import pickle
import selectors
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NoReturn, TypeVar

from shiproute._support.errors import ShiprouteError
from shiproute._support.subprocesses import Guard

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.02


class WorkerDied(Exception):
    """It was killed, or ran out of memory."""


def can_fork() -> bool:
    return hasattr(os, "fork")


def run_forked(
    tasks: Sequence[Callable[[], _Result]], guard: Guard, must_stop: Callable[[], bool]
) -> list[_Result] | None:
    """Gives the tasks' results in order, or None if it had to stop. It leaves no child."""
    children: dict[int, int] = {}
    try:
        for task in tasks:
            reader, writer = os.pipe()
            try:
                children[reader] = _fork(task, writer)
            except OSError as error:
                os.close(reader)
                cause = f"no process could be started: {error.strerror}"
                raise ShiprouteError(cause, source="workers", fix="Ask for fewer") from None
            finally:
                os.close(writer)
            guard.watch(children[reader])
        answers = _read_all(list(children), must_stop)
    finally:
        for reader, pid in children.items():
            os.close(reader)
            guard.release(pid)
            # A host that ignores SIGCHLD has no children to wait for.
            with suppress(ChildProcessError, ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
    return None if answers is None else list(map(_result, answers))


@contextmanager
def forking_quietly() -> Iterator[None]:
    """Python warns of other threads, whose locks a child could wait for. Ours take no lock."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        yield


def _fork(task: Callable[[], object], writer: int) -> int:
    with forking_quietly():
        pid = os.fork()
    if not pid:
        _answer(task, writer)
    return pid


def _answer(task: Callable[[], object], writer: int) -> NoReturn:
    try:
        # Ctrl-C in a terminal is for the parent, who ends its children.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        try:
            answer = task()
        except Exception as error:
            answer = error
        with open(writer, "wb") as pipe:
            pickle.dump(answer, pipe)
    finally:
        os._exit(0)


def _read_all(readers: list[int], must_stop: Callable[[], bool]) -> list[bytes] | None:
    answers = dict.fromkeys(readers, b"")
    with selectors.DefaultSelector() as selector:
        for reader in readers:
            selector.register(reader, selectors.EVENT_READ)
        while selector.get_map():
            if must_stop():
                return None
            for key, _ in selector.select(_POLL_SECONDS):
                answers[key.fd] += (chunk := os.read(key.fd, 2**20))
                if not chunk:
                    selector.unregister(key.fd)
    return list(answers.values())


def _result(answer: bytes) -> _Result:  # type: ignore[type-var]
    try:
        result: _Result = pickle.loads(answer)
    except (EOFError, pickle.UnpicklingError):
        raise WorkerDied from None
    if isinstance(result, MemoryError):
        raise WorkerDied
    if isinstance(result, Exception):
        raise result
    return result
