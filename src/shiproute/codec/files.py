"""Reading a file within a limit, and replacing one whole or not at all."""

import os
import stat
from pathlib import Path
from typing import IO

from shiproute._errors import ShiprouteError
from shiproute._words import inert
from shiproute.codec.packing import read_limited
from shiproute.codec.scalars import unexpected

FilePath = str | os.PathLike[str]
File = FilePath | IO[bytes]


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
        if Path(path).exists() and not Path(path).is_file():
            # A pipe or a device, such as /dev/stdout, must be written to, not replaced.
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        raise ShiprouteError(f"cannot be written: {_reason(error)}", source=name_of(path)) from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".shiproute-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)
