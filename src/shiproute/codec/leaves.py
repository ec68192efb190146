"""Converters from one JSON value to the wire bytes of a field that has no fields of its own."""

import struct
from collections.abc import Callable
from typing import Any

from google.protobuf.descriptor import EnumDescriptor, FieldDescriptor

from shiproute._errors import ShiprouteError
from shiproute._words import quote
from shiproute.codec.kinds import suggestion
from shiproute.codec.scalars import to_float, to_integer, to_utf8, unexpected
from shiproute.codec.times import read_duration, read_time

Converter = Callable[[Any], bytes]

VARINT, FIXED64, DELIMITED = 0, 1, 2
ONE_BYTE = [bytes([number]) for number in range(128)]
_pack_double = struct.Struct("<d").pack


def varint(number: int) -> bytes:
    if 0 <= number < 128:
        return ONE_BYTE[number]
    number &= 0xFFFFFFFFFFFFFFFF
    groups = []
    while number > 127:
        groups.append(number & 127 | 128)
        number >>= 7
    groups.append(number)
    return bytes(groups)


def tag(field: FieldDescriptor, wire_type: int) -> bytes:
    return varint(field.number << 3 | wire_type)


def leaf_converter(field: FieldDescriptor) -> Converter | None:
    """None for a field that holds an ordinary message."""
    if field.message_type:
        if field.message_type.name == "Timestamp":
            return _seconds_and_nanos(tag(field, DELIMITED), read_time)
        if field.message_type.name == "Duration":
            return _seconds_and_nanos(tag(field, DELIMITED), read_duration)
        return None
    if field.enum_type:
        return _enum(tag(field, VARINT), field.enum_type)
    if field.type == field.TYPE_STRING:
        return _string(tag(field, DELIMITED))
    if field.type == field.TYPE_DOUBLE:
        return _double(tag(field, FIXED64))
    if field.type == field.TYPE_BOOL:
        return _bool(tag(field, VARINT))
    return _integer(tag(field, VARINT), 32 if field.type == field.TYPE_INT32 else 64)


def _seconds_and_nanos(head: bytes, read: Callable[[Any], tuple[int, int]]) -> Converter:
    # Durations and times repeat a great deal within one plan.
    seen: dict[str, bytes] = {}

    def convert(value: Any) -> bytes:
        is_text = type(value) is str
        if is_text and value in seen:
            return seen[value]
        seconds, nanos = read(value)
        body = b"\x08" + varint(seconds)
        if nanos:
            body += b"\x10" + varint(nanos)
        wire = head + ONE_BYTE[len(body)] + body
        if is_text:
            seen[value] = wire
        return wire

    return convert


def _integer(head: bytes, bits: int) -> Converter:
    seen: dict[str | int, bytes] = {}

    def convert(value: Any) -> bytes:
        # Exact types only: to a dict, true and 1 are the same key.
        if type(value) is not str and type(value) is not int:
            return head + varint(to_integer(value, bits))
        if value not in seen:
            seen[value] = head + varint(to_integer(value, bits))
        return seen[value]

    return convert


def _double(head: bytes) -> Converter:
    def convert(value: Any) -> bytes:
        return head + _pack_double(value if type(value) is float else to_float(value))

    return convert


def _bool(head: bytes) -> Converter:
    true, false = head + b"\x01", head + b"\x00"

    def convert(value: Any) -> bytes:
        if value is True:
            return true
        if value is False:
            return false
        raise unexpected("true or false", value)

    return convert


def _string(head: bytes) -> Converter:
    def convert(value: Any) -> bytes:
        text = to_utf8(value)
        return head + varint(len(text)) + text

    return convert


def _enum(head: bytes, enum: EnumDescriptor) -> Converter:
    numbers = {value.name: value.number for value in enum.values}

    def convert(value: Any) -> bytes:
        if not isinstance(value, str) or value.lstrip("-").isdigit():
            return head + varint(to_integer(value, 32))
        if value not in numbers:
            hint = suggestion(value, numbers) or f"; the choices are {', '.join(numbers)}"
            raise ShiprouteError(f"{quote(value)} is no {enum.name}{hint}")
        return head + varint(numbers[value])

    return convert
