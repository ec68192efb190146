"""Starts a dead or frozen road server again, and tells whether all of them work."""

import asyncio
import logging
import threading
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING

from shiproute._support.errors import ShiprouteError
from shiproute.server.log import log

if TYPE_CHECKING:
    from shiproute.solver.roads.local_server import LocalServer

_GLANCE_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 5


class RoadWatch:
    def __init__(self) -> None:
        self._down: set[LocalServer] = set()
        # Each is told when health changes.
        self.listeners: list[Callable[[bool], Awaitable[None]]] = []
        self._stopped = threading.Event()

    @property
    def is_healthy(self) -> bool:
        return not self._down

    def start(self, servers: "list[LocalServer]") -> None:
        loop = asyncio.get_running_loop()
        for server in servers:
            # Not the loop's own threads, which it would wait for while a graph is built.
            threading.Thread(target=self._watch, args=(server, loop), daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _watch(self, server: "LocalServer", loop: asyncio.AbstractEventLoop) -> None:
        pause = _GLANCE_SECONDS
        while not self._stopped.wait(pause):
            if not (trouble := server.trouble()) or self._stopped.is_set():
                continue
            if server not in self._down:
                log(logging.WARNING, "roads_down", message=f"{server.name} {trouble}")
                self._down.add(server)
                self._tell(loop)
            try:
                server.start()
            except ShiprouteError as error:
                log(logging.ERROR, "roads_failed", message=error.cause)
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
            else:
                log(logging.INFO, "roads_restarted", message=f"{server.name} runs again")
                self._down.remove(server)
                self._tell(loop)
                pause = _GLANCE_SECONDS

    def _tell(self, loop: asyncio.AbstractEventLoop) -> None:
        async def tell_all() -> None:
            for listener in self.listeners:
                await listener(self.is_healthy)

        if not self._stopped.is_set():
            asyncio.run_coroutine_threadsafe(tell_all(), loop)
