"""Builds the routing graph of a map once, into the user's cache folder.

A graph is built under a name of its own and then renamed, so one that is there was whole.
Its checksums tell whether it still is.
"""

import errno
import hashlib
import os
import re
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from shiproute._support.cache import cache_folder
from shiproute._support.errors import ShiprouteError
from shiproute._support.subprocesses import Guard
from shiproute._support.words import inert
from shiproute.solver.roads.programs import Programs

OnStep = Callable[[str], object]

GRAPH = "map.osrm"
NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
_CHECKSUMS = "checksums.txt"
# With less, it is the disk that made a step fail.
_LEAST_FREE_BYTES = 2**20
# Wraps a profile. Nobody can stop on a motorway, so no place is moved onto one.
_PROFILE = """
package.path = {search_path} .. package.path
local profile = dofile({file})
local process_way = profile.process_way
function profile.process_way(settings, way, result, relations)
  process_way(settings, way, result, relations)
  local kind = way:get_value_by_key("highway")
  if kind == "motorway" or kind == "motorway_link" then
    result.is_startpoint = false
  end
end
{vehicle}
return profile
"""
# OSRM's profile for driving is for a car, which passes under 2 m and weighs 2 t.
_VAN = """
local setup = profile.setup
function profile.setup()
  local settings = setup()
  settings.vehicle_height, settings.vehicle_weight = 2.7, 3500
  return settings
end
"""
_COMPLAINT = re.compile(r"(?:what\(\):|\[error\]|\[exception\])\s*(.+)")


def graph_folder(file: Path, programs: Programs) -> Path:
    """Names the folder by content, so that a changed map, profile or OSRM gets a new graph."""
    with file.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256")
    digest.update(programs.profile.read_bytes() + (_PROFILE + _VAN).encode())
    if own := programs.own_profile:
        # It may require the files beside it.
        for part in [own, *sorted(own.parent.glob("*.lua")), *sorted(own.parent.glob("lib/*.lua"))]:
            digest.update(part.read_bytes())
    # The program's size stands for its version, which is slower to ask for.
    digest.update(b"%d" % os.path.getsize(programs.extract))
    return (
        cache_folder().absolute() / "roads" / f"{programs.profile.stem}-{digest.hexdigest()[:24]}"
    )


def _checksums(folder: Path) -> str:
    lines = []
    for file in sorted(folder.glob(f"{GRAPH}*")):
        with file.open("rb") as stream:
            lines.append(f"{file.name} {hashlib.file_digest(stream, 'sha1').hexdigest()}\n")
    return "".join(lines)


def _is_whole(folder: Path) -> bool:
    try:
        return (folder / _CHECKSUMS).read_bytes() == _checksums(folder).encode() != b""
    except OSError:
        return False


def build_once(file: Path, folder: Path, programs: Programs, on_step: OnStep) -> None:
    if _is_whole(folder):
        return
    folder.parent.mkdir(parents=True, exist_ok=True)
    with _alone(folder, on_step):
        if _is_whole(folder):
            return
        if folder.exists():
            on_step("its graph in the cache is damaged, and is built again")
            shutil.rmtree(folder)
        draft = Path(tempfile.mkdtemp(prefix=f"{folder.name}.draft-", dir=folder.parent))
        try:
            _build(file, draft, programs, on_step)
            (draft / _CHECKSUMS).write_bytes(_checksums(draft).encode())
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _alone(folder: Path, on_step: OnStep) -> Iterator[None]:
    """The system lets go of the lock however its holder ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(f"{folder}.lock")
    try:
        held = lock.acquire(blocking=False)
    except Timeout:
        on_step("waiting for another run that builds it")
        held = lock.acquire()
    with held:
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
    (profile := draft / "profile.lua").write_bytes(_wrapped_profile(programs).encode())
    steps = {
        "reading the roads": [programs.extract, "--profile", str(profile), link.name],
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
                _blame_the_disk(said := log.read(), status, draft)
                raise _unusable(complaint(said, status), status, programs)
    link.unlink()


def _wrapped_profile(programs: Programs) -> str:
    file = programs.own_profile or programs.profile
    return _PROFILE.format(
        search_path=_lua_string(f"{file.parent}/?.lua;{programs.profile.parent}/?.lua;"),
        file=_lua_string(str(file)),
        vehicle=_VAN if file.name == "car.lua" and not programs.own_profile else "",
    )


def _lua_string(text: str) -> str:
    return '"{}"'.format("".join(f"\\{byte:03}" for byte in os.fsencode(text)))


def _blame_the_disk(log: bytes, status: int, draft: Path) -> None:
    """OSRM seldom says so itself."""
    for number in NO_ROOM:
        if os.strerror(number).encode() in log:
            raise OSError(number, os.strerror(number))
    if -status == getattr(signal, "SIGXFSZ", None):
        raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
    if shutil.disk_usage(draft).free < _LEAST_FREE_BYTES:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def complaint(log: bytes, status: int) -> str:
    said = _COMPLAINT.findall(log.decode(errors="replace"))
    return inert(said[-1].strip()[:200]) if said else f"it ended with the status {status}"


def _unusable(why: str, status: int, programs: Programs) -> ShiprouteError:
    fix = "Check that it is a whole OpenStreetMap file, with roads in it"
    if programs.own_profile:
        fix += f", and that {inert(programs.own_profile.name)} is a profile for this OSRM"
    if status == -9:
        fix = "Memory may have run out, so try a smaller extract"
    return ShiprouteError(f"OSRM cannot build a graph from it: {why.rstrip('.')}", fix=fix)
