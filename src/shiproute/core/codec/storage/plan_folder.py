"""A plan folder: a folder for each case, with its request and the service's response or error."""

import os
from pathlib import Path
from typing import NamedTuple, NoReturn

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.storage.files import FilePath, name_of, reason_of

REQUEST, RESPONSE, ERROR = "request", "response", "error"
DOCUMENT_SUFFIXES = ".json", ".binpb", ".pb", ".bin", ".txtpb", ".textproto", ".pbtxt"
_STEMS = {
    f"{stem}{suffix}{packing}": stem
    for stem in (REQUEST, RESPONSE, ERROR)
    for suffix in DOCUMENT_SUFFIXES
    for packing in ("", ".gz")
}


class NoCases(ShiprouteError):
    pass


class Case(NamedTuple):
    folder: Path
    # Its path inside the plan folder.
    name: str

    def file(self, stem: str) -> str | None:
        """Finds the case's request, response or error, in whichever format."""
        try:
            found = sorted(n for n in os.listdir(self.folder) if _STEMS.get(n.lower()) == stem)
        except OSError as error:
            self._refuse(f"cannot be read: {reason_of(error)}")
        if found[1:]:
            self._refuse(f"it has both {found[0]} and {found[1]}; keep one")
        return str(self.folder / found[0]) if found else None

    def request(self) -> str:
        return self.file(REQUEST) or self._refuse("it has no request.json")

    def answer(self) -> tuple[str | None, str | None]:
        """Finds the case's response and its error. It has at most one of the two."""
        response, error = self.file(RESPONSE), self.file(ERROR)
        if response and error:
            self._refuse("it has both a response and an error; keep one")
        return response, error

    def _refuse(self, cause: str) -> NoReturn:
        raise ShiprouteError(cause, source=name_of(self.folder))


def find_cases(folder: FilePath) -> list[Case]:
    """Lists the cases at any depth, in the order of their names. The folder may itself be one."""
    if not os.path.isdir(folder):
        raise ShiprouteError("this is no folder", source=name_of(folder))
    top, found, seen = Path(folder), list[Path](), set[str]()
    # A folder that cannot be listed may be a case, and says so when it is read.
    listing = os.walk(top, onerror=lambda e: found.append(Path(e.filename)), followlinks=True)
    for place, folders, files in listing:
        if (real := os.path.realpath(place)) in seen:
            folders.clear()
            continue
        seen.add(real)
        # A folder goes before any link to it.
        visible = sorted(name for name in folders if name[0] != ".")
        folders[:] = sorted(visible, key=lambda name: os.path.islink(os.path.join(place, name)))
        if any(name.lower() in _STEMS for name in files):
            found.append(Path(place))
    if not found:
        cause = "it holds no case, which is a folder with a request.json"
        raise NoCases(cause, source=name_of(folder))
    own_name = top.resolve().name
    return [
        Case(each, own_name if each == top else each.relative_to(top).as_posix())
        for each in sorted(found)
    ]


def has_request_beside(plan: str) -> bool:
    """Whether the file is the response of a case."""
    folder, name = os.path.split(plan)
    requests = (os.path.join(folder, each) for each, stem in _STEMS.items() if stem == REQUEST)
    return _STEMS.get(name.lower()) == RESPONSE and any(map(os.path.isfile, requests))
