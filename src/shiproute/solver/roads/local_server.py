"""Runs `osrm-routed` for a map file, on loopback."""

import http.client
import os
import re
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

from shiproute._support.cache import cache_folder
from shiproute._support.errors import ShiprouteError
from shiproute._support.subprocesses import Guard
from shiproute._support.words import inert
from shiproute.solver.roads.graphs import (
    GRAPH,
    NO_ROOM,
    OnStep,
    build_once,
    complaint,
    graph_folder,
)
from shiproute.solver.roads.programs import find_programs
from shiproute.solver.roads.transport import Server

# Larger tables are quicker for each cell. But the router reads only 25,024 bytes of a call's head,
# and a place takes up to 27 of them.
_TABLE_SIDE = 450
# A country's graph is slow to load, and to search.
_PATIENCE_SECONDS = 600
# With threads to spare, a server that is only busy still answers within this time.
_FROZEN_SECONDS, _THREADS = 4, 32
_READY = re.compile(rb"Listening on: 127\.0\.0\.1:(\d+).*running and waiting", re.DOTALL)


class LocalServer:
    """It keeps its port when it is started again, since workers hold its address."""

    def __init__(self, path: str, is_walking: bool, profile: str | None, on_step: OnStep) -> None:
        self._file, self._map, self._on_step = Path(path), inert(path), on_step
        self._programs, self._mode = (
            find_programs(is_walking, profile),
            "walking" if is_walking else "driving",
        )
        self.name = f"the OSRM server for {self._map}"
        self._guard, self._port = Guard(), 0
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def server(self) -> Server:
        return Server(f"http://127.0.0.1:{self._port}", self.name, _TABLE_SIDE, _PATIENCE_SECONDS)

    def close(self) -> None:
        self._guard.close()

    def start(self) -> None:
        """Starts the router, in place of any earlier one. A missing or damaged graph is built."""
        if self._process:
            self._process.kill()
            self._guard.release(self._process.pid)
            self._process.wait()

        def tell(step: str) -> None:
            self._on_step(f"Preparing {self._map} for {self._mode}: {step}")

        try:
            folder = graph_folder(self._file, self._programs)
            build_once(self._file, folder, self._programs, tell)
            self._run(folder)
        except ShiprouteError as error:
            fault, fix = error.placed_fault, error.fix
            raise ShiprouteError(f"the map {self._map} cannot be used: {fault}", fix=fix) from None
        except OSError as error:
            fix = "If the cache folder is at fault, name another in SHIPROUTE_CACHE"
            if error.errno in NO_ROOM:
                fix = f"Free some space in {cache_folder()}, or name another in SHIPROUTE_CACHE"
            cause = f"the graph of {self._map} cannot be prepared: {error}"
            raise ShiprouteError(cause, fix=fix) from None

    def trouble(self) -> str:
        """Says what is wrong with the router. It is empty while the router answers."""
        if self._process and (status := self._process.poll()) is not None:
            return f"has ended with the status {status}"
        probe = http.client.HTTPConnection("127.0.0.1", self._port, timeout=_FROZEN_SECONDS)
        try:
            with closing(probe):
                probe.request("GET", "/")
                probe.getresponse().read()
        except (OSError, http.client.HTTPException):
            return "does not answer"
        return ""

    def _run(self, folder: Path) -> None:
        # It would share a port that is in use, so the system must choose the first.
        options = ["--algorithm=MLD", "--ip=127.0.0.1", f"--port={self._port}"]
        options += [f"--max-table-size={_TABLE_SIDE}", f"--threads={_THREADS}"]
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            with (log := Path(scratch, "log")).open("ab") as stream:
                process = self._process = self._guard.start(
                    [self._programs.routed, *options, GRAPH],
                    cwd=folder,
                    env=os.environ | {"DISABLE_ACCESS_LOGGING": "1"},
                    stdin=subprocess.DEVNULL,
                    stdout=stream,
                    stderr=stream,
                )
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not (ready := _READY.search(log.read_bytes())):
                if (status := process.poll()) is not None:
                    raise ShiprouteError(
                        f"osrm-routed stopped: {complaint(log.read_bytes(), status)}"
                    )
                if time.monotonic() > deadline:
                    raise ShiprouteError(f"osrm-routed is not ready after {_PATIENCE_SECONDS} s")
                time.sleep(0.005)
        self._port = int(ready[1])
