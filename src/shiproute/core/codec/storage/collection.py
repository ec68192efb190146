"""The members of a collection: its rows, or the cases or files of a folder."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.storage import framing
from shiproute.core.codec.storage.files import name_of, reason_of
from shiproute.core.codec.storage.framing import Row
from shiproute.core.codec.storage.plan_folder import DOCUMENT_SUFFIXES, Case, NoCases, find_cases

# A name stands for a file of one document.
Member = str | Case | Row

_SUFFIXES = *DOCUMENT_SUFFIXES, *framing.SUFFIXES, ".zip"


class Unanswered(Exception):
    """A member that has nothing to look at, through no fault of its own."""


def name_of_member(member: Member) -> str:
    if isinstance(member, Case):
        return str(member.folder)
    return member if isinstance(member, str) else member.name


def members(path: str, max_bytes: int) -> Iterator[Member]:
    """What cannot be listed or opened comes as a row with an error."""
    try:
        if os.path.isdir(path):
            yield from _of_folder(path, max_bytes)
            return
        with open(path, "rb") as stream:
            kind, rewound = framing.inspect(stream, path, max_bytes)
            yield from rows_of(rewound, path, kind, max_bytes) if kind else [path]
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {reason_of(error)}"
        known = error if isinstance(error, ShiprouteError) else None
        yield Row(path, error=known or ShiprouteError(cause, source=name_of(path)))


def rows_of(stream: IO[bytes], name: str, kind: framing.Framing, max_bytes: int) -> Iterator[Row]:
    row = None
    for row in framing.rows(stream, name, kind, max_bytes):
        yield row
    if row is None:
        yield Row(name, error=ShiprouteError("the collection is empty", source=name_of(name)))


def _of_folder(folder: str, max_bytes: int) -> Iterator[Member]:
    try:
        cases = find_cases(folder)
    except NoCases as error:
        if not (files := _files_in(folder, set())):
            raise ShiprouteError(f"{error.cause}, and no plan", source=error.source) from None
        for file in files:
            yield from members(file, max_bytes)
        return
    yield from cases
    for file in _files_in(folder, {case.folder for case in cases}):
        # A lone file beside cases is as likely to be a project's settings as a plan.
        if framing.framing_by_name(file):
            yield from members(file, max_bytes)
        else:
            yield Row(file, error=Unanswered("it lies beside cases, and is in none of them"))


def _files_in(folder: str, left_out: set[Path]) -> list[str]:
    found = []
    for place, folders, files in os.walk(folder):
        if Path(place) in left_out:
            folders.clear()
            continue
        folders[:] = [name for name in folders if name[0] != "."]
        known = (name for name in files if name.lower().removesuffix(".gz").endswith(_SUFFIXES))
        found += [os.path.join(place, name) for name in known if name[0] != "."]
    return sorted(found)
