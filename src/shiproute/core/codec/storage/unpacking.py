"""Undoes what storage did to a document: gzip and text encodings."""

import codecs
import io
import json
import zlib
from typing import IO

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import raising

GZIP_MAGIC = b"\x1f\x8b"

_CHUNK = 2**20


def read_limited(stream: IO[bytes] | io.BufferedIOBase, max_bytes: int) -> bytes:
    """Stops soon after the limit, so that an endless stream or a zip bomb costs no more."""
    held = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if not isinstance(chunk, bytes):
            raise ShiprouteError("the file is open as text; open it in binary mode")
        require_size(held.tell() + len(chunk), max_bytes)
        held.write(chunk)
    return held.getvalue()


def require_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        limit = f"{max_bytes >> 20} MiB" if max_bytes % 2**20 == 0 else f"{max_bytes:,} bytes"
        raise ShiprouteError(f"larger than the limit of {limit}; {raising('max_bytes')}")


def gunzip(data: bytes, max_bytes: int) -> bytes:
    """What is not gzip passes unchanged."""
    require_size(len(data), max_bytes)
    if not data.startswith(GZIP_MAGIC):
        return data
    import gzip

    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return read_limited(stream, max_bytes)
    except (OSError, EOFError, zlib.error) as error:
        raise ShiprouteError(f"the gzip data is damaged or cut off: {error}") from None


def to_utf8(data: bytes) -> bytes:
    """Strips a byte-order mark and recodes UTF-16 or UTF-32. Anything else passes unchanged."""
    if not (encoding := json.detect_encoding(data)).startswith("utf-8"):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            cause = f"the {encoding.upper()} text is damaged or cut off"
            raise ShiprouteError(cause, f"byte {error.start}") from None
    # Tools that add a mark do not look for one that is already there.
    return data.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8)


def decode_utf8(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ShiprouteError(
            f"the byte 0x{data[error.start]:02X} is not UTF-8, and a code page cannot be guessed; "
            "save the file as UTF-8",
            f"line {line}",
        ) from None
