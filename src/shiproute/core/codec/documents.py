"""The codec's public functions."""

import copy
import os
import sys
from os.path import basename, splitext
from typing import Literal, TypedDict, Unpack, overload

from google.protobuf.message import Message

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.errors import Dropped, OnNotice, ShiprouteError, warn
from shiproute._support.wording import command, option
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import (
    ANY_KIND,
    FORMATS,
    MAX_BYTES,
    SOLUTION_KINDS,
    Document,
    Format,
    Input,
    Kind,
    kinds_for,
)
from shiproute.core.codec.json import shortcut
from shiproute.core.codec.json.message_to_text import escape_active, to_json
from shiproute.core.codec.plans import LoadedPlan, read_plan_data
from shiproute.core.codec.storage.app_zip import (
    SCENARIO,
    SOLUTION,
    ZIP_MAGIC,
    member_names,
    with_members,
)
from shiproute.core.codec.storage.files import File, FilePath, name_of, read_file
from shiproute.core.codec.storage.framing import framing_by_name
from shiproute.core.codec.storage.unpacking import gunzip
from shiproute.core.codec.unknown_fields import discard, may_hold_text, refusal, unknown_fields

_FORMATS_BY_SUFFIX: dict[str, Format] = {
    ".binpb": "binpb",
    ".pb": "binpb",
    ".bin": "binpb",
    ".txtpb": "txtpb",
    ".textproto": "txtpb",
    ".pbtxt": "txtpb",
}
_FORMAT_NAMES = {"json": "JSON", "binpb": "binary", "txtpb": "the text format that is written"}
_TO_KEEP = {"json": "; to keep it, write JSON", "binpb": "; to keep it, write binary", "txtpb": ""}
# Names that promise another kind of file. The format of any other name is JSON.
_FOREIGN_SUFFIXES = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers"), "a workbook"),
    **dict.fromkeys((".csv", ".tsv"), "a table"),
    **dict.fromkeys((".html", ".htm"), "a page"),
    **dict.fromkeys((".geojson", ".kml", ".gpx", ".osm", ".pbf"), "a map"),
    **dict.fromkeys((".pdf", ".docx", ".doc", ".odt"), "a document to read"),
}


class ReadOptions(TypedDict, total=False):
    strict: bool
    ignore_unknown: bool
    max_bytes: int
    max_items: int
    on_notice: OnNotice


class WriteOptions(TypedDict, total=False):
    compact: bool
    snake_case: bool
    explicit_defaults: bool
    ignore_unknown: bool
    on_notice: OnNotice


@overload
def loads(
    data: Input, kind: Literal["response"], **options: Unpack[ReadOptions]
) -> OptimizeToursResponse: ...
@overload
def loads(data: Input, kind: Literal["route"], **options: Unpack[ReadOptions]) -> ShipmentRoute: ...
@overload
def loads(
    data: Input, kind: Literal["request"], **options: Unpack[ReadOptions]
) -> OptimizeToursRequest: ...
@overload
def loads(data: Input, kind: Kind | None = None, **options: Unpack[ReadOptions]) -> Document: ...
def loads(data: Input, kind: Kind | None = None, **options: Unpack[ReadOptions]) -> Document:
    """Reads a route, a response or a request from text, bytes, a dict or Google's own objects.

    The format is detected, and so is the kind unless it is given. The message keeps any unknown
    fields, unless `strict` refuses them or `ignore_unknown` drops them. `max_bytes` limits the
    unpacked size (128 MiB), `max_items` the number of items (a million), and `on_notice` is called
    with each ShiprouteWarning in place of `warnings.warn`.
    """
    return Reading(kinds_for(kind), **options).read(data)


@overload
def load(
    file: File, kind: Literal["response"], **options: Unpack[ReadOptions]
) -> OptimizeToursResponse: ...
@overload
def load(file: File, kind: Literal["route"], **options: Unpack[ReadOptions]) -> ShipmentRoute: ...
@overload
def load(
    file: File, kind: Literal["request"], **options: Unpack[ReadOptions]
) -> OptimizeToursRequest: ...
@overload
def load(file: File, kind: Kind | None = None, **options: Unpack[ReadOptions]) -> Document: ...
def load(file: File, kind: Kind | None = None, **options: Unpack[ReadOptions]) -> Document:
    """Reads a document from a path or an open binary file, as `loads` reads one from data."""
    reading = Reading(kinds_for(kind), name_of(file), **options)
    with reading.naming_source():
        return reading.read(read_file(file, reading.max_bytes))


def load_plan(file: File, **options: Unpack[ReadOptions]) -> LoadedPlan:
    """Reads a route or a response, and the request too if the file holds both."""
    reading = Reading(SOLUTION_KINDS, name_of(file), **options)
    with reading.naming_source():
        data = gunzip(read_file(file, reading.max_bytes), reading.max_bytes)
    return read_plan_data(data, reading)


@overload
def dumps(
    message: Input, format: Literal["json", "txtpb"] = "json", **options: Unpack[WriteOptions]
) -> str: ...
@overload
def dumps(message: Input, format: Literal["binpb"], **options: Unpack[WriteOptions]) -> bytes: ...
def dumps(message: Input, format: Format = "json", **options: Unpack[WriteOptions]) -> str | bytes:
    """Writes a route, a response, a request or a result as "json", "txtpb" or "binpb" (bytes).

    JSON is canonical unless `compact`, `snake_case` or `explicit_defaults` is set. An unknown field
    that the format cannot hold is an error, unless `ignore_unknown` lets it be dropped.
    """
    return _write(message, format, **options)


def dump(
    message: Input, path: FilePath, format: Format | None = None, **options: Unpack[WriteOptions]
) -> None:
    """Writes a message as `dumps` does, to a file that is replaced whole or not at all.

    With no `format` the suffix decides, and JSON is the default. A final ".gz" compresses. A ".zip"
    gets the document as the Fleet Routing app names it, and keeps its other members.
    """
    format = format or format_of(path)
    if not is_zip_name(path):
        write_packed(path, to_bytes(message, format, **options))
        return
    document = _as_message(
        message, options.get("on_notice", warn), options.get("ignore_unknown", False)
    )
    name = SCENARIO if isinstance(document, OptimizeToursRequest) else SOLUTION
    write_zip(path, {name: to_bytes(document, format, **options)}, format)


def is_zip_name(path: FilePath) -> bool:
    return basename(path).lower().removesuffix(".gz").endswith(".zip")


def write_packed(path: FilePath, data: bytes) -> None:
    from shiproute.core.codec.storage.safe_write import write_file

    if splitext(path)[1].lower() == ".gz":
        import gzip

        data = gzip.compress(data, mtime=0)
    write_file(path, data)


def write_zip(
    path: FilePath, fresh: dict[str, bytes], format: Format, origin: bytes | None = None
) -> list[str]:
    """Keeps the other members of `origin`, and of the zip that is there. Gives all their names."""
    archives = [origin] if origin else []
    try:
        if os.path.isfile(path):
            old = gunzip(read_file(path, sys.maxsize), MAX_BYTES + os.path.getsize(path))
            archives += [old] if old.startswith(ZIP_MAGIC) else []
        if format != "json":
            if any(name.endswith(".json") for each in archives for name in member_names(each)):
                raise ShiprouteError(f"the zip is of JSON files, so {format} has no place in it")
            fresh = {f"{splitext(name)[0]}.{format}": fresh[name] for name in fresh}
        data = with_members(archives, fresh)
    except ShiprouteError as error:
        raise ShiprouteError(f"cannot be written: {error.cause}", source=name_of(path)) from None
    write_packed(path, data)
    return member_names(data)


def format_of(path: FilePath) -> Format:
    require_document_name(path)
    return _FORMATS_BY_SUFFIX.get(_suffix(path), "json")


def require_document_name(path: FilePath) -> None:
    if framing_by_name(os.fspath(path)):
        cause = "that is the name of a collection, and this writes one document"
        raise ShiprouteError(cause, source=name_of(path), fix="End the name in .json or .binpb")
    if kind := _FOREIGN_SUFFIXES.get(_suffix(path)):
        raise ShiprouteError(
            f"that is the name of {kind}, and this writes JSON, binary or text format",
            source=name_of(path),
            fix=(
                f"End the name in .json. {command('render_report')} turns a plan into a "
                "table or a page"
            ),
        )


def _suffix(path: FilePath) -> str:
    return splitext(basename(path).lower().removesuffix(".gz"))[1]


def to_bytes(message: Input, format: Format, **options: Unpack[WriteOptions]) -> bytes:
    """The contents of a file: text ends with a newline."""
    written = _write(message, format, **options)
    return written if isinstance(written, bytes) else written.encode().removesuffix(b"\n") + b"\n"


def _as_message(value: object, on_notice: OnNotice, ignore_unknown: bool) -> Message:
    package = ShipmentRoute.DESCRIPTOR.file.package
    if isinstance(value, Message) and value.DESCRIPTOR.file.package == package:
        return value
    return Reading(ANY_KIND, on_notice=on_notice, ignore_unknown=ignore_unknown).read(value)


def _write(
    value: object,
    format: Format,
    compact: bool = False,
    snake_case: bool = False,
    explicit_defaults: bool = False,
    ignore_unknown: bool = False,
    on_notice: OnNotice = warn,
) -> str | bytes:
    if format not in FORMATS:
        raise ShiprouteError(f"the format must be json, binpb or txtpb, not {format!r}")
    if format != "json" and (compact or snake_case or explicit_defaults):
        raise ShiprouteError(
            f"compact, snake case and explicit defaults are for JSON, not {format}"
        )
    message = _as_message(value, on_notice, ignore_unknown)
    if format == "binpb":
        wire = message.SerializeToString(deterministic=True)
        if may_hold_text(wire):
            fit = _fit_for(format, message, ignore_unknown, on_notice)
            return fit.SerializeToString(deterministic=True)
        return wire
    is_usual = format == "json" and not explicit_defaults
    if is_usual and (text := shortcut.write(message, compact, snake_case)):
        return escape_active(text)
    whole = Columns.of([message])
    if whole.inventory.has_unknown_fields:
        whole = Columns.of([message := _fit_for(format, message, ignore_unknown, on_notice)])
    if format == "json":
        return to_json(whole, compact, snake_case, explicit_defaults)
    from google.protobuf import text_format

    return escape_active(text_format.MessageToString(message, as_utf8=True))


def _fit_for(
    format: Format, message: Message, ignore_unknown: bool, on_notice: OnNotice
) -> Message:
    """The message, or a copy with no unknown fields if the format cannot hold one of them."""
    unknown = unknown_fields(message)
    if not (lost := [each for each in unknown if each.origin != format or format == "txtpb"]):
        return message
    if not ignore_unknown and (first := next((each for each in lost if each.filled), None)):
        fix = f"To drop it, add {option('ignore_unknown')}{_TO_KEEP[first.origin]}"
        raise refusal(first, f"which {_FORMAT_NAMES[format]} cannot hold", fix)
    for each in (each for each in unknown if each.filled):
        on_notice(Dropped(f"{each.name} is left out (dropped)", each.path))
    discard(message := copy.deepcopy(message))
    return message
