"""Counts a document's items before it is parsed, because a few bytes can stand for much memory.

The count on wire bytes is the definition, and every format passes through it. JSON and text format
are also sized up by their punctuation first, as parsing them is costly in itself.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.descriptor_pb2 import DescriptorProto
from google.protobuf.message import DecodeError

from shiproute._support.errors import MAX_DEPTH, ShiprouteError
from shiproute._support.paths import join_path
from shiproute._support.wording import raising
from shiproute.core.bulk_fields.schema_copy import SchemaCopy
from shiproute.core.bulk_fields.walk import map_value
from shiproute.core.codec.document_kinds import MESSAGE_TYPES
from shiproute.core.codec.retired.schema import restore_retired, retired_schema

MAX_ITEMS = 1_000_000

# In fiftieths of an item, roughly by the memory that each takes once it is checked.
_VALUE, _NESTED, _ENTRY, _ITEM, _ROUTE = 1, 5, 10, 50, 200
_WEIGHTS = {
    "ShipmentRoute": _ROUTE,
    "Vehicle": _ROUTE,
    "CapacityQuantity": _ENTRY,
    "Duration": _VALUE,
}
_TEXT_WEIGHTS = {
    **dict.fromkeys((b"routes", b"vehicles"), _ROUTE),
    **dict.fromkeys((b"", b"visits", b"transitions", b"shipments", b"breaks"), _ITEM),
    b"durations": _VALUE,
}
_TEXT_BLOCK = rb"(?:\b(\w++)\s*+:?+|[\[,](?=\s*+[{<]))\s*+[{<]"
_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"{[,:'))
_DOCUMENTS = {message.DESCRIPTOR.full_name for message in MESSAGE_TYPES.values()}
_CHUNK = 2**20


def too_many_items(max_items: int, what: str = "it holds", source: str = "") -> ShiprouteError:
    return ShiprouteError(
        f"{what} more than the limit of {max_items:,} items; {raising('max_items')}",
        source=source,
    )


def require_table_size(stops: int, load_types: int, cells: int, max_items: int) -> None:
    """Refuses a table of too many loads at too many stops. A cell counts as a map entry."""
    if cells * _ENTRY > max_items * _ITEM:
        raise too_many_items(max_items, f"{load_types:,} load types at {stops:,} stops come to")


def is_surely_within(weight: int, max_items: int) -> bool:
    """Tells whether a sum of `greatest_weight` is under the limit, with room to spare.

    Near the limit memory may run out. Parsing JSON then says so, where protobuf would crash later.
    """
    return 2 * weight <= max_items * _ITEM


def require_few_json_items(text: bytes, max_items: int) -> None:
    if len(text) <= 4 * max_items:
        return
    allowed = max_items * _ITEM
    if (text.count(b"{") + text.count(b"[")) * _ITEM + text.count(b",") <= allowed:
        return
    # Times and retired quantities are objects in lists too, but light ones.
    light = text.count(b'"seconds"') + text.count(b'"type')
    listed = weight = 0
    for marks in _punctuation(text):
        listed += sum(map(marks.count, (b"[{", b",{", b"[[", b",[")))
        weight += marks.count(b",") * _VALUE + marks.count(b":{") * _NESTED
        if weight + max(0, listed - light) * (_ITEM - _VALUE) > allowed:
            raise too_many_items(max_items)


def _punctuation(text: bytes) -> Iterator[bytes]:
    """What stands outside the strings, a piece at a time."""
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_PUNCTUATION)
    is_in_string = 0
    for start in range(0, len(marks), _CHUNK):
        parts = marks[start : start + _CHUNK].split(b'"')
        yield b"".join(parts[is_in_string::2])
        is_in_string ^= (len(parts) - 1) % 2


def require_few_text_items(text: bytes, max_items: int) -> None:
    weight = 0
    for start in range(0, len(text), _CHUNK) if len(text) > max_items else ():
        piece = text[start : start + _CHUNK]
        weight += piece.count(b",") + piece.count(b":")
        for name, blocks in Counter(re.findall(_TEXT_BLOCK, piece)).items():
            weight += blocks * _TEXT_WEIGHTS.get(name, _NESTED)
        if weight > max_items * _ITEM:
            raise too_many_items(max_items)


def require_few_items(wire: bytes, message: Descriptor, max_items: int) -> None:
    """Each document inside a call has the limit to itself. Damage is left for the parser."""
    if len(wire) * _ROUTE // 2 <= max_items * _ITEM:
        return
    totals: Counter[str] = Counter()
    for document, weight in _weights(memoryview(wire), retired_schema().descriptor(message)):
        totals[document] += weight
        if totals[document] > max_items * _ITEM:
            raise too_many_items(max_items, source=document)


@cache
def _unparsed_schema() -> SchemaCopy:
    """Every message field is a list of bytes, so that a parse goes only one level down."""

    def flatten(message: DescriptorProto) -> None:
        restore_retired(message)
        message.ClearField("oneof_decl")
        message.ClearField("options")
        for field in message.field:
            field.ClearField("oneof_index")
            field.ClearField("proto3_optional")
            if field.type == field.TYPE_MESSAGE:
                field.type, field.label = field.TYPE_BYTES, field.LABEL_REPEATED
                field.ClearField("type_name")

    return SchemaCopy(flatten)


def _weights(
    wire: memoryview, message: Descriptor, path: str = "", is_inside: bool = False, depth: int = 0
) -> Iterator[tuple[str, int]]:
    """`wire` may be many messages end to end: they parse as one that has the lists of them all."""
    is_inside = is_inside or message.full_name in _DOCUMENTS
    for number, piece in _pieces(wire) if depth < MAX_DEPTH else ():
        for field, size, inner in _lists(piece, message, number):
            yield path, size * _weight(field)
            if inner and field.message_type:
                below = path if is_inside else join_path(path, field.name)
                yield from _weights(inner, field.message_type, below, is_inside, depth + 1)


def _lists(
    piece: memoryview, message: Descriptor, number: int
) -> Iterator[tuple[FieldDescriptor, int, memoryview | None]]:
    """Each field with how many values it has, and their bytes if they may hold more lists."""
    if number:
        field = message.fields_by_number.get(number)
        if field and field.message_type:
            yield field, 1, piece if _holds_lists(field.message_type) else None
        elif field:
            width = {field.TYPE_DOUBLE: 8, field.TYPE_STRING: len(piece)}.get(field.type, 2)
            yield field, len(piece) // width, None
        return
    try:
        parsed: Any = _unparsed_schema().message_type(message).FromString(piece)
    except (DecodeError, UnicodeDecodeError):
        return
    for flat, values in parsed.ListFields():
        if flat.is_repeated:
            field = message.fields_by_number[flat.number]
            descends = field.message_type and _holds_lists(field.message_type)
            yield field, len(values), memoryview(b"".join(values)) if descends else None


@cache
def _weight(field: FieldDescriptor) -> int:
    if not field.is_repeated:
        return 0
    if not field.message_type:
        return _VALUE
    return _ENTRY if map_value(field) else _WEIGHTS.get(field.message_type.name, _ITEM)


def greatest_weight(field: FieldDescriptor) -> int:
    """In a very long list of numbers every two bytes count as one, and a number may have ten."""
    return _weight(field) * (1 if field.message_type else 5)


@cache
def _holds_lists(message: Descriptor) -> bool:
    return any(
        field.is_repeated
        or (field.message_type not in (None, message) and _holds_lists(field.message_type))
        for field in message.fields
    )


def _pieces(wire: memoryview) -> Iterator[tuple[int, memoryview]]:
    """Runs of whole fields, short enough to parse; or the number and body of one long field."""
    start = position = 0
    try:
        while len(wire) - start > 2 * _CHUNK and position < len(wire):
            tag, body = _varint(wire, position)
            if tag & 7 == 2:
                size, body = _varint(wire, body)
            elif tag & 7 == 0:
                size = _varint(wire, body)[1] - body
            else:
                size = {1: 8, 5: 4}.get(tag & 7, 0)
            if size > _CHUNK:
                yield 0, wire[start:position]
                yield tag >> 3 or -1, wire[body : body + size]
                start = body + size
            position = body + size
            if position - start > _CHUNK:
                yield 0, wire[start:position]
                start = position
    except IndexError:
        return
    yield 0, wire[start:]


def _varint(wire: memoryview, position: int) -> tuple[int, int]:
    """The number, and where it ends."""
    number = 0
    for shift in range(0, 70, 7):
        byte, position = wire[position], position + 1
        number |= (byte & 127) << shift
        if byte < 128:
            break
    return number, position
