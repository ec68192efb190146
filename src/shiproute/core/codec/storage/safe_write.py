"""Replacing a file whole or not at all. It is slow to load, so those who only read do not."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.storage.files import FilePath, name_of, reason_of

_MOST_LINKS = 40


def write_file(path: FilePath, data: bytes) -> None:
    write_pieces(path, [data])


def write_pieces(path: FilePath, pieces: Iterable[bytes]) -> None:
    try:
        if (descriptor := _descriptor_named(path)) is not None:
            # Opening it again would wipe a file that the shell has opened to append to.
            with open(descriptor, "wb", closefd=False) as stream:
                stream.writelines(pieces)
        elif Path(path).exists() and not Path(path).is_file():
            # A pipe or a device must be written to, not replaced.
            with open(path, "wb") as stream:
                stream.writelines(pieces)
        else:
            _replace(Path(os.path.realpath(path)), pieces)
    except ShiprouteError:
        raise
    except (OSError, ValueError) as error:
        raise ShiprouteError(
            f"cannot be written: {reason_of(error)}", source=name_of(path)
        ) from None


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


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    draft = target.with_name(f".shiproute-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            if target.exists():
                _copy_access(target, draft)
            stream.writelines(pieces)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def new_folder(path: FilePath) -> Iterator[Path]:
    """Gives a draft to fill, which then takes that name whole or not at all."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".shiproute-{os.urandom(8).hex()}.tmp")
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise ShiprouteError("it is there already", source=name_of(path), fix="Give a new name")
        draft.mkdir(parents=True)
        yield draft
        if target.exists():
            target.rmdir()
        draft.rename(target)
    except OSError as error:
        cause = f"cannot be written: {reason_of(error)}"
        raise ShiprouteError(cause, source=name_of(path)) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
