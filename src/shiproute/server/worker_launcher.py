"""Starts and ends workers.

gRPC does not survive a fork, so the front process cannot fork workers itself. Before it loads gRPC
it forks one helper, which does that for it, and takes the workers along when the front is gone.
"""

import multiprocessing
import os
import signal
import socket
import struct
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess
from typing import Protocol

from shiproute._support.subprocesses import Guard
from shiproute.server.worker import work

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)
# An order is the id of a worker to end, or 0 with a socket for a new one.
_NUMBER = struct.Struct("q")


class WorkerLauncher(Protocol):
    def start(self, line: socket.socket) -> int:
        """Gives the process id of a new worker that takes its jobs from `line`."""

    def end(self, pid: int) -> None: ...

    def close(self) -> None: ...


def open_launcher() -> WorkerLauncher:
    return _Forking() if hasattr(os, "fork") else _Spawning()


class _Forking:
    def __init__(self) -> None:
        self._orders, far_end = socket.socketpair()
        with far_end:
            self._pid = _fork(lambda: _take_orders(far_end), self._orders)

    def start(self, line: socket.socket) -> int:
        socket.send_fds(self._orders, [_NUMBER.pack(0)], [line.fileno()])
        answer = self._orders.recv(_NUMBER.size)
        if not answer:
            raise BrokenPipeError
        [pid] = _NUMBER.unpack(answer)
        if pid < 0:
            raise OSError(-pid, os.strerror(-pid))
        return int(pid)

    def end(self, pid: int) -> None:
        with suppress(OSError):
            self._orders.sendall(_NUMBER.pack(pid))

    def close(self) -> None:
        self._orders.close()
        os.waitpid(self._pid, 0)


def _fork(task: Callable[[], None], unneeded: socket.socket) -> int:
    if pid := os.fork():
        return pid
    try:
        _ignore_stop_signals()
        unneeded.close()
        task()
    finally:
        os._exit(0)


def _ignore_stop_signals() -> None:
    """A terminal signals the whole group, but only the front knows when the calls are done."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _take_orders(orders: socket.socket) -> None:
    workers: set[int] = set()
    guard = Guard()
    try:
        while True:
            order, lines, _, _ = socket.recv_fds(orders, _NUMBER.size, 1)
            if not order:
                return
            if not lines:
                workers.remove(pid := _NUMBER.unpack(order)[0])
                _kill(pid, guard)
                continue
            if (pid := _start_worker(lines[0], orders)) > 0:
                workers.add(pid)
                guard.watch(pid)
            orders.sendall(_NUMBER.pack(pid))
    finally:
        for pid in workers:
            _kill(pid, guard)
        guard.close()


def _start_worker(descriptor: int, orders: socket.socket) -> int:
    """A negative result is an error number."""
    with socket.socket(fileno=descriptor) as line:
        try:
            return _fork(lambda: work(line), orders)
        except OSError as error:
            return -(error.errno or 1)


def _kill(pid: int, guard: Guard) -> None:
    os.kill(pid, signal.SIGKILL)
    guard.release(pid)
    os.waitpid(pid, 0)


class _Spawning:
    """Starts workers where there is no fork. Each loads the package anew, which is slower."""

    def __init__(self) -> None:
        self._workers: dict[int, BaseProcess] = {}
        self._guard = Guard()

    def start(self, line: socket.socket) -> int:
        context = multiprocessing.get_context("spawn")
        worker = context.Process(target=_work_unbothered, args=(line,), daemon=True)
        worker.start()
        assert worker.pid
        self._workers[worker.pid] = worker
        self._guard.watch(worker.pid)
        return worker.pid

    def end(self, pid: int) -> None:
        self._workers.pop(pid).kill()
        self._guard.release(pid)

    def close(self) -> None:
        for pid in list(self._workers):
            self.end(pid)
        self._guard.close()


def _work_unbothered(line: socket.socket) -> None:
    _ignore_stop_signals()
    work(line)
