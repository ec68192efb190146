"""Builds the routing graph of a map once, into the user's cache folder.

A graph is built under a name of its own and then renamed, so one that is there is whole.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from shiproute._support.errors import ShiprouteError
from shiproute._support.subprocesses import Guard
from shiproute._support.words import inert
from shiproute.travel.roads.programs import Programs

OnStep = Callable[[str], object]

GRAPH = "map.osrm"
_COMPLAINT = re.compile(r"(?:what\(\):|\[error\]|\[exception\])\s*(.+)")


def cache_folder() -> Path:
    if named := os.environ.get("SHIPROUTE_CACHE"):
        return Path(named)
    usual = {
        "darwin": Path("~/Library/Caches"),
        "win32": Path(os.environ.get("LOCALAPPDATA", "~/AppData/Local")),
    }.get(sys.platform, Path("~/.cache"))
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual), "shiproute")


def graph_folder(file: Path, programs: Programs) -> Path:
    """By content, so that a changed map, profile or OSRM never meets an old graph."""
    with file.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256")
    digest.update(programs.profile.read_bytes())
    # The program's size stands for its version, which is slower to ask for.
    digest.update(b"%d" % os.path.getsize(programs.extract))
    return (
        cache_folder().absolute() / "roads" / f"{programs.profile.stem}-{digest.hexdigest()[:24]}"
    )


def build_once(file: Path, folder: Path, programs: Programs, on_step: OnStep) -> bool:
    """Whether it had to be built."""
    if folder.is_dir():
        return False
    folder.parent.mkdir(parents=True, exist_ok=True)
    with _alone(folder, on_step):
        if folder.is_dir():
            return False
        draft = Path(tempfile.mkdtemp(prefix=f"{folder.name}.draft-", dir=folder.parent))
        try:
            _build(file, draft, programs, on_step)
            draft.rename(folder)
        except OSError:
            # Where there is no lock, another run may have been quicker.
            if not folder.is_dir():
                raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return True


@contextmanager
def _alone(folder: Path, on_step: OnStep) -> Iterator[None]:
    """The system lets go of the lock however its holder ends."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    with open(f"{folder}.lock", "w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            on_step("waiting for another run that builds it")
            fcntl.flock(lock, fcntl.LOCK_EX)
        for abandoned in folder.parent.glob(f"{folder.name}.draft-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        yield


def _build(file: Path, draft: Path, programs: Programs, on_step: OnStep) -> None:
    # OSRM writes beside its input, and tells the format by the name.
    link = draft / ("map.osm.pbf" if file.name.lower().endswith(".pbf") else "map.osm")
    try:
        link.symlink_to(file.absolute())
    except OSError:
        shutil.copyfile(file, link)
    steps = {
        "reading the roads": [programs.extract, "--profile", str(programs.profile), link.name],
        "dividing them into cells": [programs.partition, GRAPH],
        "timing the cells": [programs.customize, GRAPH],
    }
    with Guard() as guard, tempfile.TemporaryFile() as log:
        for number, (step, command) in enumerate(steps.items(), 1):
            on_step(f"{step} (step {number} of {len(steps)}, the first time only)")
            process = guard.start(
                command, cwd=draft, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
            status = process.wait()
            guard.release(process.pid)
            if status:
                log.seek(0)
                raise _unusable(complaint(log.read(), status), status)
    link.unlink()


def complaint(log: bytes, status: int) -> str:
    said = _COMPLAINT.findall(log.decode(errors="replace"))
    return inert(said[-1].strip()[:200]) if said else f"it ended with the status {status}"


def _unusable(why: str, status: int) -> ShiprouteError:
    fix = "Check that it is a whole OpenStreetMap file, with roads in it"
    if status == -9:
        fix = "Memory may have run out, so try a smaller extract"
    return ShiprouteError(f"OSRM cannot build a graph from it: {why.rstrip('.')}", fix=fix)
