"""Spreads the members of a collection over several processes, and keeps their order."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import TypeVar

from shiproute._support.errors import ShiprouteError
from shiproute._support.forks import WorkerDied, can_fork, run_forked
from shiproute._support.subprocesses import Guard
from shiproute.cli import terminal
from shiproute.core.codec.storage.collection import Member
from shiproute.core.codec.storage.framing import Row

_Result = TypeVar("_Result")
# For each process at a time. A fork costs as much as a few rows.
_MOST_MEMBERS, _MOST_BYTES = 1000, 16 * 2**20


def map_in_jobs(
    work: Callable[[Member], _Result], members: Iterator[Member], jobs: int
) -> Iterator[_Result]:
    if not can_fork():
        terminal.notify("this system cannot fork, so there is one job")
        yield from map(work, members)
        return
    # The first loads the code that the forks then share.
    yield from map(work, islice(members, 1))
    with Guard() as guard:
        while held := _take(members, jobs):
            shares = [held[first::jobs] for first in range(min(jobs, len(held)))]
            tasks = [partial(list[_Result], map(work, share)) for share in shares]
            try:
                done = run_forked(tasks, guard, lambda: False) or []
            except WorkerDied:
                raise ShiprouteError("a job was killed", fix="Ask for fewer --jobs") from None
            yield from (done[number % jobs][number // jobs] for number in range(len(held)))


def _take(members: Iterator[Member], jobs: int) -> list[Member]:
    held, size = list[Member](), 0
    for member in islice(members, _MOST_MEMBERS * jobs):
        held.append(member)
        size += len(member.data) if isinstance(member, Row) else 0
        if size >= _MOST_BYTES * jobs and len(held) >= jobs:
            break
    return held
