"""Undoes what storage did to a document: gzip and text encodings."""

import codecs
import io
import re
import zlib
from typing import IO

from shiproute._support.errors import ShiprouteError

_GZIP_MAGIC = b"\x1f\x8b"

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNMARKED = {
    rb"(?:[\t\n\r -~]\x00){2}": "utf-16-le",
    rb"(?:\x00[\t\n\r -~]){2}": "utf-16-be",
    rb"[\t\n\r -~]\x00\x00\x00": "utf-32-le",
    rb"\x00\x00\x00[\t\n\r -~]": "utf-32-be",
}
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
        raise ShiprouteError(
            f"larger than the limit of {limit}; raise it with --max-bytes or max_bytes"
        )


def gunzip(data: bytes, max_bytes: int) -> bytes:
    """What is not gzip passes unchanged."""
    require_size(len(data), max_bytes)
    if not data.startswith(_GZIP_MAGIC):
        return data
    import gzip

    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return read_limited(stream, max_bytes)
    except (OSError, EOFError, zlib.error) as error:
        raise ShiprouteError(f"the gzip data is damaged or cut off: {error}") from None


def to_utf8(data: bytes) -> bytes:
    """Strips a byte-order mark and recodes UTF-16 or UTF-32. Anything else passes unchanged."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = encoding or next((n for lead, n in _UNMARKED.items() if re.match(lead, data)), None)
    if encoding:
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
