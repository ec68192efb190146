"""The Fleet Routing app's zip: a request and its response, and whatever lies beside them."""

import io
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import inert
from shiproute.core.codec.storage.unpacking import read_limited

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
SCENARIO, SOLUTION = "scenario.json", "solution.json"


class Member(NamedTuple):
    name: str
    data: bytes


def read_member(archive: bytes, names: tuple[str, ...], max_bytes: int) -> Member | None:
    """The member with the first of `names` that is there, in any folder; "*" is a sole member."""
    with _opened(archive) as source:
        for name in names:
            found = [m for m in _documents(source) if name in (_base_name(m.filename), "*")]
            if len(found) > 1 and name != "*":
                raise ShiprouteError(f"the zip holds more than one {name}")
            if len(found) == 1:
                with _stream(source, found[0]) as stream:
                    return Member(found[0].filename, read_limited(stream, max_bytes))
    return None


def member_names(archive: bytes) -> list[str]:
    """Lists the members in lower case and with no folder. Hidden files are left out."""
    with _opened(archive) as source:
        return [_base_name(member.filename) for member in _documents(source)]


def unpacked_size(archive: bytes) -> int:
    """Adds up the sizes that the members state. `zipfile` reads no further than those."""
    with _opened(archive) as source:
        return sum(member.file_size for member in source.infolist())


def with_members(archives: Sequence[bytes], fresh: Mapping[str, bytes]) -> bytes:
    """A zip of the `fresh` members and all others of `archives`, of which the first one wins.

    A fresh member takes the place, and so the folder, of one with its name.
    """
    import zipfile

    unwritten = {_base_name(name): Member(name, data) for name, data in fresh.items()}
    taken: set[str] = set()
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as target:
        for archive in archives:
            with _opened(archive) as source:
                target.comment = target.comment or source.comment
                members = [m for m in source.infolist() if _identity(m.filename) not in taken]
                for member in members:
                    if replacement := unwritten.pop(_base_name(member.filename), None):
                        target.writestr(_entry(member.filename), replacement.data)
                    else:
                        _copy(member, source, target)
                taken.update(_identity(member.filename) for member in members)
        for name, data in unwritten.values():
            target.writestr(_entry(name), data)
    return result.getvalue()


def _identity(name: str) -> str:
    """A zip can have only one request and one response, in whichever folder."""
    return _base_name(name) if _base_name(name) in (SCENARIO, SOLUTION) else name


def _entry(name: str) -> "ZipInfo":
    import zipfile

    entry = zipfile.ZipInfo(name)
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    return entry


def _copy(member: "ZipInfo", source: "ZipFile", target: "ZipFile") -> None:
    import shutil
    from copy import copy

    with _stream(source, member) as old, target.open(copy(member), "w") as new:
        shutil.copyfileobj(old, new)


def _stream(source: "ZipFile", member: "ZipInfo") -> IO[bytes]:
    import zipfile

    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile cannot bound what one read of bzip2 or LZMA expands to.
        raise ShiprouteError("the zip is not deflated; unpack it first")
    return source.open(member)


@contextmanager
def _opened(archive: bytes) -> Iterator["ZipFile"]:
    import zipfile

    damage = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, OverflowError)
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as source:
            yield source
    except ShiprouteError:
        raise
    except (*damage, ValueError) as error:
        raise ShiprouteError(f"the zip cannot be read: {inert(str(error))}") from None


def _documents(source: "ZipFile") -> list["ZipInfo"]:
    return [
        member
        for member in source.infolist()
        if not member.filename.endswith("/") and not _base_name(member.filename).startswith(".")
    ]


def _base_name(member: str) -> str:
    return member.replace("\\", "/").rstrip("/").rpartition("/")[2].lower()
