"""Spreads the members of a collection over several processes, and keeps their order."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from shiproute._support.errors import ShiprouteError
from shiproute._support.forks import can_fork, forking_quietly
from shiproute._support.subprocesses import Guard
from shiproute.cli import terminal
from shiproute.core.codec.storage.collection import Member
from shiproute.core.codec.storage.framing import Row

_Result = TypeVar("_Result")
# Of one task. Handing a task over costs as much as a small row.
_MOST_MEMBERS, _MOST_BYTES = 32, 2**20
_TASKS_AHEAD = 3

# In a job, which inherits it: no pickle could hold it.
_work: Callable[[Member], Any]


def map_in_jobs(
    work: Callable[[Member], _Result], members: Iterator[Member], jobs: int
) -> Iterator[_Result]:
    if not can_fork():
        terminal.notify("this system cannot fork, so there is one job")
        yield from map(work, members)
        return
    # The first loads the code that the forks then share.
    yield from map(work, islice(members, 1))
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start, (work,))
    with Guard() as guard:
        try:
            with forking_quietly(), _blocking_sigpipe():
                pending: deque[Future[list[_Result]]] = deque([pool.submit(_run, [])])
            for child in multiprocessing.active_children():
                guard.watch(child.pid or 0)
            while pending:
                while len(pending) < _TASKS_AHEAD * jobs and (task := _take(members)):
                    pending.append(pool.submit(_run, task))
                yield from pending.popleft().result()
        except (BrokenExecutor, MemoryError):
            raise ShiprouteError("a job was killed", fix="Ask for fewer --jobs") from None
        finally:
            for child in multiprocessing.active_children():
                child.kill()
                guard.release(child.pid or 0)
            pool.shutdown(cancel_futures=True)


@contextmanager
def _blocking_sigpipe() -> Iterator[None]:
    """The pool's threads inherit this. Their write to a job that has ended would kill us."""
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _start(work: Callable[[Member], Any]) -> None:
    global _work
    _work = work
    # Ctrl-C in a terminal is for the parent, who ends its children.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _run(task: list[Member]) -> list[Any]:
    return list(map(_work, task))


def _take(members: Iterator[Member]) -> list[Member]:
    """A file's size is not known, so it is a task of its own."""
    task, size = list[Member](), 0
    for member in islice(members, _MOST_MEMBERS):
        task.append(member)
        size += len(member.data) if isinstance(member, Row) else _MOST_BYTES
        if size >= _MOST_BYTES:
            break
    return task
