"""What a name on the command line stands for: a file, a pipe, or the members of a collection."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, cast

import click

from shiproute.core.codec.storage import collection, framing
from shiproute.core.codec.storage.collection import Member
from shiproute.core.codec.storage.files import File, name_of
from shiproute.core.codec.storage.framing import Framing


class Sources:
    def __init__(self, max_bytes: int) -> None:
        self.max_bytes, self._has_used_stdin = max_bytes, False
        # Each pipe that was looked into, from its start again.
        self._pipes: dict[str, tuple[Framing | None, IO[bytes]]] = {}

    def file(self, name: str) -> File:
        if name in self._pipes:
            return self._pipes.pop(name)[1]
        return self._stdin() if name == "-" else name

    def is_collection(self, name: str) -> bool:
        if name != "-" and (os.path.isdir(name) or framing.framing_by_name(name)):
            return True
        if name != "-" and os.path.isfile(name):
            with suppress(OSError), open(name, "rb") as stream:
                return framing.inspect(stream, name, self.max_bytes)[0] is not None
            return False
        if name not in self._pipes:
            try:
                pipe = self._stdin() if name == "-" else open(name, "rb")  # noqa: SIM115
            except (OSError, ValueError):
                return False
            self._pipes[name] = framing.inspect(pipe, name, self.max_bytes)
        return self._pipes[name][0] is not None

    def members(self, name: str) -> Iterator[Member]:
        if not self.is_collection(name):
            return iter([name])
        if name not in self._pipes:
            return collection.members(name, self.max_bytes)
        kind, stream = self._pipes.pop(name)
        return collection.rows_of(stream, name_of(stream), cast(Framing, kind), self.max_bytes)

    def _stdin(self) -> IO[bytes]:
        if self._has_used_stdin or sys.stdin is None:
            raise click.UsageError("standard input can be read only once, and must be open")
        self._has_used_stdin = True
        return sys.stdin.buffer
