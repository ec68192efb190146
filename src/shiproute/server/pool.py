"""Hands jobs to workers, and ends the worker of a job that nobody waits for."""

import asyncio
import logging
import os
import pickle
import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from shiproute._support.subprocesses import LENGTH
from shiproute.server.log import log
from shiproute.server.rpc_error import RpcError
from shiproute.server.worker_launcher import WorkerLauncher

_Result = TypeVar("_Result")

# A job that has run this long gives up its turn, so that it does not hold up the quick ones.
_LONG_SECONDS = 0.25
JOBS_A_WORKER = 4
# A busy process with this niceness gets a quarter of a core that it shares with an ordinary one.
_BACKGROUND_NICENESS = 5


@dataclass(eq=False)
class _Worker:
    pid: int
    results: asyncio.StreamReader
    jobs: asyncio.StreamWriter

    async def do(self, job: bytes) -> Any:
        self.jobs.write(LENGTH.pack(len(job)) + job)
        [size] = LENGTH.unpack(await self.results.readexactly(LENGTH.size))
        return pickle.loads(await self.results.readexactly(size))


class Pool:
    def __init__(
        self, launcher: WorkerLauncher, size: int, on_broken: Callable[[], object]
    ) -> None:
        """`on_broken` is called if no worker can ever be started again."""
        self._launcher, self._size, self._on_broken = launcher, size, on_broken
        self._idle: list[_Worker] = []
        self._turns = asyncio.Semaphore(size)
        self._places = asyncio.Semaphore(size * JOBS_A_WORKER)
        self._niceness = 0
        # Each is told when a worker has died.
        self.on_replaced: list[Callable[[], object]] = []

    def in_background(self) -> "Pool":
        """Another, for long jobs. They do not take turns, and the system favours this one's."""
        pool = Pool(self._launcher, self._size, self._on_broken)
        pool._turns = asyncio.Semaphore(self._size * JOBS_A_WORKER)
        pool._niceness, pool.on_replaced = _BACKGROUND_NICENESS, self.on_replaced
        return pool

    def apart(self) -> "Pool":
        """Another, whose jobs never wait for this one's. It starts its worker when first used."""
        return Pool(self._launcher, 1, self._on_broken)

    async def fill(self) -> None:
        self._idle = [await self._start() for _ in range(self._size)]

    async def run(self, function: Callable[..., _Result], *arguments: object) -> _Result:
        async with self._places:
            await self._turns.acquire()
            has_turn = True

            def give_up_turn() -> None:
                nonlocal has_turn
                if has_turn:
                    has_turn = False
                    self._turns.release()

            timer = asyncio.get_running_loop().call_later(_LONG_SECONDS, give_up_turn)
            try:
                result = await self._do(pickle.dumps((function, arguments)))
            finally:
                timer.cancel()
                give_up_turn()
        if isinstance(result, RpcError):
            raise result
        return cast(_Result, result)

    async def _do(self, job: bytes) -> Any:
        worker, is_reusable = await self._take(), False
        try:
            result = await worker.do(job)
            is_reusable = len(self._idle) < self._size
            return result
        except (EOFError, OSError):
            self._note_death(worker)
            raise RpcError("UNAVAILABLE", "the process that worked on the call has died") from None
        finally:
            if is_reusable:
                self._idle.append(worker)
            else:
                self._end(worker)

    async def _take(self) -> _Worker:
        while self._idle:
            worker = self._idle.pop()
            if not worker.results.at_eof():
                return worker
            self._note_death(worker)
            self._end(worker)
        try:
            return await self._start()
        except OSError as error:
            log(logging.ERROR, "worker_failed", message=error.strerror or "its parent has died")
            if isinstance(error, ConnectionError):
                self._on_broken()
            raise RpcError("UNAVAILABLE", "no process could be started for the call") from None

    async def _start(self) -> _Worker:
        near_end, far_end = socket.socketpair()
        with far_end:
            results, jobs = await asyncio.open_connection(sock=near_end, limit=2**20)
            pid = self._launcher.start(far_end)
        if self._niceness and hasattr(os, "setpriority"):
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, pid, os.nice(0) + self._niceness)
        return _Worker(pid, results, jobs)

    def _note_death(self, worker: _Worker) -> None:
        log(logging.WARNING, "worker_replaced", worker=worker.pid)
        for listener in self.on_replaced:
            listener()

    def _end(self, worker: _Worker) -> None:
        self._launcher.end(worker.pid)
        worker.jobs.transport.abort()
