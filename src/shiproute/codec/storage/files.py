"""Reading a file within a limit, and replacing one whole or not at all."""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO

from shiproute._errors import ShiprouteError
from shiproute._words import inert
from shiproute.codec.json.single_values import unexpected
from shiproute.codec.storage.unpacking import read_limited

FilePath = str | os.PathLike[str]
File = FilePath | IO[bytes]

_MOST_LINKS = 40


def name_of(file: File) -> str:
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", "")
    return inert(str(name)[:300])


def read_file(file: File, max_bytes: int) -> bytes:
    try:
        if isinstance(file, str | os.PathLike):
            with open(file, "rb") as stream:
                return read_limited(stream, max_bytes)
        if not hasattr(file, "read"):
            raise unexpected("a path or an open binary file", file)
        # A file opened as text still has its bytes underneath.
        return read_limited(getattr(file, "buffer", file), max_bytes)
    except ShiprouteError:
        raise
    except (OSError, ValueError) as error:
        raise ShiprouteError(f"cannot be read: {_reason(error)}") from None


def write_file(path: FilePath, data: bytes) -> None:
    try:
        if (descriptor := _descriptor_named(path)) is not None:
            # Opening it again would wipe a file that the shell has opened to append to.
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif Path(path).exists() and not Path(path).is_file():
            # A pipe or a device must be written to, not replaced.
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        raise ShiprouteError(f"cannot be written: {_reason(error)}", source=name_of(path)) from None


def _descriptor_named(path: FilePath) -> int | None:
    """1 for /dev/stdout, /dev/fd/1, or any link that leads there."""
    own_descriptor = re.compile(rf"(?:/dev|/proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d{{1,9}})")
    step = Path(path)
    for _ in range(_MOST_LINKS):
        step = Path(os.path.realpath(step.parent), step.name)
        if match := own_descriptor.fullmatch(str(step)):
            return int(match[1])
        if not step.is_symlink():
            break
        step = step.parent / step.readlink()
    return None


def _copy_access(source: Path, target: Path) -> None:
    """Owner, group, mode and access lists, as far as this user may set them."""
    if hasattr(os, "chown"):
        old = source.stat()
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(target, owner, group)
    shutil.copystat(source, target)
    os.utime(target)


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".shiproute-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            if target.exists():
                _copy_access(target, draft)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)
