"""Reading a file within a limit."""

import os
from typing import IO

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import inert
from shiproute.core.codec.json.single_values import unexpected
from shiproute.core.codec.storage.unpacking import read_limited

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
        raise ShiprouteError(f"cannot be read: {reason_of(error)}") from None


def reason_of(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)
