"""Runs `osrm-routed` for a map file, on loopback."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from shiproute._support.errors import ShiprouteError, fault_and_fix
from shiproute._support.subprocesses import Guard
from shiproute._support.words import inert
from shiproute.travel.roads.graphs import GRAPH, OnStep, build_once, complaint, graph_folder
from shiproute.travel.roads.programs import Programs, find_programs
from shiproute.travel.roads.transport import Server

# Larger tables are quicker for each cell, and this keeps the server's memory small.
_TABLE_SIDE = 500
# A country's graph is slow to load, and to search.
_PATIENCE_SECONDS = 600
_READY = re.compile(rb"Listening on: (127\.0\.0\.1:\d+).*running and waiting", re.DOTALL)


class _WillNotStart(ShiprouteError):
    pass


@contextmanager
def serving(path: str, is_walking: bool, on_step: OnStep) -> Iterator[Server]:
    file, name = Path(path), inert(path)
    programs, mode = find_programs(is_walking), "walking" if is_walking else "driving"

    def tell(step: str) -> None:
        on_step(f"Preparing {name} for {mode}: {step}")

    with Guard() as guard:
        try:
            folder = graph_folder(file, programs)
            is_fresh = build_once(file, folder, programs, tell)
            try:
                address = _start(folder, programs, guard)
            except _WillNotStart:
                if is_fresh:
                    raise
                # Something has damaged the cache.
                shutil.rmtree(folder)
                build_once(file, folder, programs, tell)
                address = _start(folder, programs, guard)
        except ShiprouteError as error:
            fault, fix = fault_and_fix(error)
            raise ShiprouteError(f"the map {name} cannot be used: {fault}", fix=fix) from None
        except OSError as error:
            raise ShiprouteError(
                f"the graph of {name} cannot be prepared: {error}",
                fix="If the cache folder is at fault, name another in SHIPROUTE_CACHE",
            ) from None
        yield Server(
            f"http://{address}", f"the OSRM server for {name}", _TABLE_SIDE, _PATIENCE_SECONDS
        )


def _start(folder: Path, programs: Programs, guard: Guard) -> str:
    # It would share a port that is in use, so the system must choose one.
    options = "--algorithm=MLD", "--ip=127.0.0.1", "--port=0", f"--max-table-size={_TABLE_SIDE}"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        with (log := Path(scratch, "log")).open("ab") as stream:
            process = guard.start(
                [programs.routed, *options, GRAPH],
                cwd=folder,
                env=os.environ | {"DISABLE_ACCESS_LOGGING": "1"},
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
            )
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not (ready := _READY.search(log.read_bytes())):
            if (status := process.poll()) is not None:
                guard.release(process.pid)
                raise _WillNotStart(f"osrm-routed stopped: {complaint(log.read_bytes(), status)}")
            if time.monotonic() > deadline:
                raise ShiprouteError(f"osrm-routed is not ready after {_PATIENCE_SECONDS} s")
            time.sleep(0.005)
    return ready[1].decode()
