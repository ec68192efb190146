"""Tells a collection from a lone document, and cuts it into rows without parsing them."""

import codecs
import io
import itertools
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any, Literal, NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.storage.files import reason_of
from shiproute.core.codec.storage.unpacking import GZIP_MAGIC, require_size

Framing = Literal["lines", "array", "delimited"]

SUFFIXES: dict[str, Framing] = {
    ".jsonl": "lines",
    ".ndjson": "lines",
    ".delimited.binpb": "delimited",
}
_CHUNK = 2**16
_DAMAGE = OSError, EOFError, zlib.error, UnicodeError
# All up to the next bracket outside a string, or to a string that the buffer cuts off.
_TO_BRACKET = re.compile(rb'(?:[^"{}\[\]]++|"(?:[^"\\]++|\\.)*+")*+', re.DOTALL)
_WHOLE_KEYS = re.compile(rb'"(?:routes|model|request|response|jsonPayload)"\s*:')
_PAIR_KEYS = re.compile(rb'"(?:request|jsonPayload)"\s*:')
_RESPONSE_KEY = re.compile(rb'"response"\s*:')


class Row(NamedTuple):
    # Such as "log.jsonl, line 7".
    name: str
    data: bytes = b""
    # Why it has no data.
    error: Exception | None = None

    def content(self) -> bytes:
        if self.error:
            raise self.error
        return self.data


class _Rewindable(io.RawIOBase):
    """Lets a pipe be read from its start again, until `is_recording` is turned off."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._past, self.is_recording = stream, io.BytesIO(), True
        self.name = getattr(stream, "name", "")

    def readable(self) -> bool:
        return True

    def rewind(self) -> None:
        self._past.seek(0)

    def readinto(self, buffer: Any) -> int:
        if size := self._past.readinto(buffer):
            return size
        data = self._stream.read(len(buffer))
        if self.is_recording:
            self._past.write(data)
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        """The stream is its owner's to close."""


class _Recoded(io.RawIOBase):
    def __init__(self, stream: IO[bytes], encoding: str) -> None:
        self._text = io.TextIOWrapper(stream, encoding, newline="")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._text.read(len(buffer) // 4).encode()
        buffer[: len(data)] = data
        return len(data)


def framing_by_name(name: str) -> Framing | None:
    plain = name.lower().removesuffix(".gz")
    return next((each for suffix, each in SUFFIXES.items() if plain.endswith(suffix)), None)


def inspect(stream: IO[bytes], name: str, max_bytes: int) -> tuple[Framing | None, IO[bytes]]:
    """Gives None for a lone document, and in any case a stream that is still at the start."""
    source, framing = _Rewindable(stream), framing_by_name(name)
    with suppress(ShiprouteError, *_DAMAGE):
        framing = framing or _by_content(_unpacked(source, is_text=True), max_bytes)
    source.rewind()
    source.is_recording = False
    return framing, io.BufferedReader(source, _CHUNK)


def _by_content(stream: io.BufferedReader, max_bytes: int) -> Framing | None:
    start = stream.peek(_CHUNK).lstrip()
    if re.match(rb"\[\s*\{", start):
        items = _array_items(stream, max_bytes)
        first = next(items)
        # A list of routes is one plan, and so is the [response, null, null] of Node's client.
        if _PAIR_KEYS.search(first):
            return "array"
        if _WHOLE_KEYS.search(first):
            second = next(items, None)
            if second is None:
                return "array" if _RESPONSE_KEY.search(first) else None
            if second != b"null" or any(each != b"null" for each in items):
                return "array"
    elif start.startswith(b"{"):
        lines = filter(None, map(bytes.strip, iter(lambda: stream.readline(max_bytes), b"")))
        first = next(lines)
        if first.endswith(b"}") and next(lines, b"").startswith(b"{"):
            return "lines"
    return None


def _unpacked(raw: Any, is_text: bool) -> io.BufferedReader:
    stream = io.BufferedReader(raw, _CHUNK)
    if stream.peek(2).startswith(GZIP_MAGIC):
        import gzip

        stream = io.BufferedReader(gzip.GzipFile(fileobj=stream), _CHUNK)
    if is_text and (encoding := json.detect_encoding(stream.peek(4)[:4])) != "utf-8":
        stream = io.BufferedReader(_Recoded(stream, encoding), _CHUNK)
    return stream


def rows(stream: IO[bytes], name: str, framing: Framing, max_bytes: int) -> Iterator[Row]:
    """Damage that hides where the next row starts makes a last row, with an error."""
    unit, number = "line" if framing == "lines" else "row", 0
    cut = {"lines": _lines, "array": _array_items, "delimited": _messages}[framing]
    try:
        for number, data in enumerate(cut(_unpacked(stream, framing != "delimited"), max_bytes), 1):
            place = f"{name}, {unit} {number}"
            try:
                require_size(len(data), max_bytes)
            except ShiprouteError as error:
                yield Row(place, error=ShiprouteError(error.cause, source=place))
            else:
                if data or framing == "delimited":
                    yield Row(place, data)
    except (ShiprouteError, *_DAMAGE) as error:
        place, cause = f"{name}, {unit} {number + 1}", reason_of(error)
        failure = ShiprouteError(f"nothing from here on can be read: {cause}", source=place)
        yield Row(place, error=failure)


def _lines(stream: io.BufferedReader, max_bytes: int) -> Iterator[bytes]:
    most = max_bytes + len(b"\r\n")
    while line := stream.readline(most):
        if len(line) < most or line.endswith(b"\n"):
            # Files that were joined each bring their own mark.
            yield line.strip().removeprefix(codecs.BOM_UTF8)
            continue
        while (rest := stream.readline(_CHUNK)) and not rest.endswith(b"\n"):
            pass
        yield line


def _messages(stream: io.BufferedReader, max_bytes: int) -> Iterator[bytes]:
    while stream.peek(1):
        size = 0
        for shift in itertools.count(0, 7):
            if shift > 63 or not (byte := stream.read(1)):
                raise ShiprouteError("the length of the message is damaged or cut off")
            size |= (byte[0] & 127) << shift
            if byte[0] < 128:
                break
        require_size(size, max_bytes)
        if len(data := stream.read(size)) < size:
            raise ShiprouteError(f"the message is cut off after {len(data):,} of {size:,} bytes")
        yield data


def _array_items(stream: io.BufferedReader, max_bytes: int) -> Iterator[bytes]:
    """What stands between two objects, such as null, comes as a row too."""
    held, start, position, depth = b"", 0, 0, 0
    while True:
        position = _TO_BRACKET.match(held, position).end()  # type: ignore[union-attr]
        bracket = held[position : position + 1]
        if bracket in b'"':
            require_size(len(held) - start, max_bytes)
            if not (more := stream.read(max(_CHUNK, len(held) - start))):
                raise ShiprouteError("the array is cut off before its end")
            held, start, position = held[start:] + more, 0, position - start
            continue
        if depth <= 1:
            yield from filter(None, map(bytes.strip, held[start:position].split(b",")))
            start = position + (depth == 0)
        position, depth = position + 1, depth + (1 if bracket in b"[{" else -1)
        if depth == 1 and bracket in b"]}":
            yield held[start:position]
            start = position
        elif depth == 0:
            if (held[position:] + stream.read(_CHUNK)).strip():
                raise ShiprouteError("something follows the end of the array")
            return
