"""`shiproute convert`, where the input or the output is a collection or a pair."""

import zlib
from collections.abc import Iterator

import click
import orjson

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import count
from shiproute.cli import batch, terminal
from shiproute.cli.files import Files
from shiproute.core.codec import documents
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import Document, Format, Kind, kind_of, kinds_for
from shiproute.core.codec.documents import WriteOptions
from shiproute.core.codec.json.pairs import PARTS, Pair
from shiproute.core.codec.json.wire_bytes import varint
from shiproute.core.codec.plans import pair_in, read_part
from shiproute.core.codec.storage.collection import Member
from shiproute.core.codec.storage.files import name_of
from shiproute.core.codec.storage.framing import Framing, Row, framing_by_name
from shiproute.core.codec.storage.plan_folder import ERROR, Case
from shiproute.core.codec.storage.safe_write import write_pieces


def _is_json_name(output: str) -> bool:
    return output.lower().removesuffix(".gz").endswith(".json")


def _framing(output: str, to: Format | None) -> Framing:
    if output == "-" and to != "txtpb":
        return "delimited" if to == "binpb" else "lines"
    framing = framing_by_name(output) or ("array" if _is_json_name(output) else None)
    if not framing or to not in (None, "binpb" if framing == "delimited" else "json"):
        raise click.UsageError(
            "a collection is written as JSON to .jsonl or .json, or as binary to .delimited.binpb"
        )
    return framing


def _rewritten(pair: Pair, reading: Reading, style: WriteOptions) -> bytes:
    for name, key in pair.keys.items():
        text = documents.to_bytes(read_part(pair, name, reading), "json", **style)
        pair.holder[key] = orjson.Fragment(text.rstrip().replace(b"\n", b"\n  "))
    return orjson.dumps(pair.row, option=None if style["compact"] else orjson.OPT_INDENT_2)


def _with_notices(style: WriteOptions, files: Files, output: str) -> WriteOptions:
    on_notice = files.notify_of_rewriting(output)
    return style | {"ignore_unknown": files.ignore_unknown, "on_notice": on_notice}


def convert_pair(
    pair: Pair, reading: Reading, output: str, to: Format | None, style: WriteOptions, files: Files
) -> None:
    if to not in (None, "json") or not (output == "-" or _is_json_name(output)):
        cause = "only JSON holds a request and its response together"
        raise ShiprouteError(cause, source=reading.source, fix="Pick one with --type")
    _write(output, iter([_rewritten(pair, reading, _with_notices(style, files, output)), b"\n"]))


class _Converter:
    def __init__(
        self, files: Files, kind: Kind | None, output: str, framing: Framing, style: WriteOptions
    ) -> None:
        self._files, self._kind, self._output, self._framing = files, kind, output, framing
        self._style = _with_notices(style | {"compact": framing != "delimited"}, files, output)

    def row(self, member: Member) -> bytes:
        stream = self._files.open_member(
            self._as_row(member) if isinstance(member, Case) else member
        )
        data = stream.getvalue()
        reading = self._files.reading(stream, kinds_for(self._kind), self._output)
        with reading.naming_source():
            if not (pair := pair_in(data, reading, not isinstance(member, str))):
                if self._kind is None and reading.bundled_request(data):
                    raise ShiprouteError("a row cannot hold a zip", fix="Pick a part with --type")
                return self._document(reading.read(data))
            if self._kind:
                if reading.will_be_replaced:
                    raise ShiprouteError("one part would replace the whole row")
                return self._document(read_part(pair, PARTS[self._kind != "request"], reading))
            if self._framing == "delimited":
                cause = "a binary row holds one message, and nothing around it"
                raise ShiprouteError(f"{cause}; pick the request or the response with --type")
            return _rewritten(pair, reading, self._style)

    def _as_row(self, case: Case) -> Row:
        row: dict[str, object] = {"case": case.name}
        response, error = case.answer()
        for name, file in zip(PARTS, (case.request(), response), strict=True):
            if file:
                message = self._files.document(self._files.open(file, ""), None, self._output)
                style = self._style | {"compact": True}
                row[name] = orjson.Fragment(documents.to_bytes(message, "json", **style))
        if error:
            row[ERROR] = orjson.Fragment(self._files.open(error, ERROR).getvalue())
        return Row(str(case.folder), orjson.dumps(row))

    def _document(self, message: Document) -> bytes:
        if self._framing == "array" and kind_of(message) == "route":
            raise ShiprouteError("an array of routes would be read as one plan; write .jsonl")
        if self._framing == "delimited":
            return documents.to_bytes(message, "binpb", **self._style)
        return documents.to_bytes(message, "json", **self._style).rstrip()


def convert_collection(
    file: str,
    output: str,
    to: Format | None,
    kind: Kind | None,
    style: WriteOptions,
    files: Files,
    jobs: int,
) -> int:
    framing, failures = _framing(output, to), 0
    files.protect(file, "collection")
    converter = _Converter(files, kind, output, framing, style)

    def pieces() -> Iterator[bytes]:
        nonlocal failures
        opening = b"[\n"
        for outcome in batch.outcomes((file,), converter.row, files, jobs):
            failures += bool(outcome.error)
            if (row := outcome.result) is None:
                continue
            if framing == "array":
                yield opening + row
                opening = b",\n"
            else:
                yield row + b"\n" if framing == "lines" else varint(len(row)) + row
        if failures and output != "-":
            cause = f"it is not written, since {count(failures, 'row')} could not be converted"
            raise ShiprouteError(cause, source=name_of(output))
        if framing == "array":
            yield b"\n]\n"

    _write(output, pieces())
    return terminal.UNUSABLE if failures else terminal.FINE


def _write(output: str, pieces: Iterator[bytes]) -> None:
    if output == "-":
        for piece in pieces:
            terminal.write_out(piece)
    else:
        write_pieces(output, _gzipped(pieces) if output.lower().endswith(".gz") else pieces)


def _gzipped(pieces: Iterator[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(wbits=16 + zlib.MAX_WBITS)
    yield from map(packer.compress, pieces)
    yield packer.flush()
