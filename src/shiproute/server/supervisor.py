"""Keeps a number of forked workers alive, and takes them along when it ends."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

from shiproute._errors import ShiprouteError
from shiproute.server.log import log
from shiproute.server.stop import STOP_SIGNALS, Stop

Work = Callable[[Callable[[], object], Stop], None]

_TICK_SECONDS = 0.2
# For a worker to close its connections, after its calls have had their grace.
_EXIT_SECONDS = 5


class Supervisor:
    def __init__(self, work: Work) -> None:
        """`work` gets a function to call once it is serving, and the request to stop."""
        self._work = work
        self._stop = Stop()
        self._ready_reader, self._ready_writer = os.pipe()
        # Nothing is ever written here. Workers see its end when this process dies, in any way.
        self._lifeline, self._lifeline_held = os.pipe()

    def run(self, size: int, grace: float, on_ready: Callable[[], object]) -> None:
        workers = [self._start() for _ in range(size)]
        try:
            self._await_ready(workers)
            if not self._stop.is_asked:
                on_ready()
            while not self._stop.is_asked:
                self._replace_dead(workers)
        finally:
            self._end(workers, grace)

    def _start(self) -> BaseProcess:
        worker = multiprocessing.get_context("fork").Process(target=self._be_a_worker)
        # Python forgets a signal that reaches the child in the first moments after a fork.
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            worker.start()
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        return worker

    def _be_a_worker(self) -> None:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        os.close(self._lifeline_held)
        threading.Thread(target=self._die_with_parent, daemon=True).start()
        try:
            self._work(lambda: os.write(self._ready_writer, b"."), self._stop)
        except ShiprouteError as error:
            log(logging.ERROR, "worker_failed", message=str(error))
            raise SystemExit(1) from None

    def _die_with_parent(self) -> None:
        os.read(self._lifeline, 1)
        os._exit(1)

    def _await_ready(self, workers: list[BaseProcess]) -> None:
        waiting = len(workers)
        while waiting and not self._stop.is_asked:
            if wait([self._ready_reader], _TICK_SECONDS):
                waiting -= len(os.read(self._ready_reader, waiting))
            elif not all(worker.is_alive() for worker in workers) and not self._stop.is_asked:
                raise ShiprouteError("a worker ended while the server was starting")

    def _replace_dead(self, workers: list[BaseProcess]) -> None:
        """One look a tick, which also paces the restarts of a worker that keeps dying."""
        time.sleep(_TICK_SECONDS)
        if wait([self._ready_reader], 0):
            os.read(self._ready_reader, len(workers))
        for position, worker in enumerate(workers):
            if not worker.is_alive() and not self._stop.is_asked:
                log(
                    logging.WARNING, "worker_replaced", worker=worker.pid, exit_code=worker.exitcode
                )
                workers[position] = self._start()
                worker.close()

    def _end(self, workers: list[BaseProcess], grace: float) -> None:
        for worker in workers:
            worker.terminate()
        deadline = time.monotonic() + grace + _EXIT_SECONDS
        for worker in workers:
            worker.join(max(0, deadline - time.monotonic()))
            worker.kill()
            worker.join()
