"""Converters from a column of JSON values to wire bytes, for fields with no fields of their own."""

import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import repeat
from typing import Any, TypeVar

from google.protobuf.descriptor import EnumDescriptor, FieldDescriptor

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote, suggestion
from shiproute.core.codec.json.plain_columns import plain_durations, plain_integers, plain_times
from shiproute.core.codec.json.single_values import (
    to_float,
    to_integer,
    to_octets,
    to_unsigned,
    to_utf8,
    unexpected,
)
from shiproute.core.codec.json.times import read_duration, read_time
from shiproute.core.codec.json.wire_bytes import (
    FIXED64,
    VARINT,
    concat,
    framer,
    tag,
    varint,
    varints,
)

_Result = TypeVar("_Result")

# Takes values and the set of their types. Gives the bytes of each.
Converter = Callable[[list[Any], set[type]], list[bytes]]

_pack_double = struct.Struct("<d").pack


class BadItem(Exception):
    """The value at `index` of the column being converted is wrong, or holds something that is."""

    def __init__(self, index: int, error: ShiprouteError) -> None:
        self.index = index
        self.error = error


def each(convert: Callable[[Any], _Result], values: list[Any]) -> list[_Result]:
    results: list[_Result] = []
    try:
        # Unlike list(), this keeps what came before an error, and so tells where it is.
        results.extend(map(convert, values))
    except ShiprouteError as error:
        raise BadItem(len(results), error) from None
    return results


def leaf_converter(field: FieldDescriptor) -> Converter | None:
    """None for a field that holds an ordinary message."""
    if field.message_type:
        if field.message_type.name == "Timestamp":
            return _seconds_and_nanos(field, plain_times, read_time)
        if field.message_type.name == "Duration":
            return once_each(_seconds_and_nanos(field, plain_durations, read_duration))
        return None
    if field.type == field.TYPE_STRING:
        return partial(_strings, framer(field))
    if field.type == field.TYPE_BYTES:
        return lambda values, _: framer(field)(each(to_octets, values))
    if field.type == field.TYPE_DOUBLE:
        return partial(_doubles, tag(field, FIXED64))
    convert = partial(_varints, field)
    # Indices come as numbers and seldom repeat, so remembering them would not pay.
    return convert if field.type == field.TYPE_INT32 else once_each(convert)


def once_each(convert: Converter) -> Converter:
    """Converts each different value once. Type by type: to a dict, true and 1 are one key."""
    memos: dict[type, dict[Any, bytes]] = {str: {}, int: {}, bool: {}}

    def recall(values: list[Any], types: set[type]) -> list[bytes]:
        memo = memos.get(type(values[0])) if len(types) == 1 else None
        if memo is None:
            return convert(values, types)
        if fresh := list(set(values).difference(memo)):
            try:
                memo.update(zip(fresh, convert(fresh, types), strict=True))
            except BadItem:
                return convert(values, types)  # Fails again, now with the right index.
        return list(map(memo.__getitem__, values))

    return recall


def _varints(field: FieldDescriptor, values: list[Any], types: set[type]) -> list[bytes]:
    numbers: Sequence[int]
    if field.enum_type:
        numbers = each(partial(_to_enum, enum=field.enum_type), values)
    elif field.type == field.TYPE_BOOL:
        numbers = each(_to_bool, values)
    elif field.type == field.TYPE_UINT32:
        numbers = each(to_unsigned, values)
    else:
        bits = 32 if field.type == field.TYPE_INT32 else 64
        numbers = plain_integers(values, bits) or each(partial(to_integer, bits=bits), values)
    return list(map(concat, repeat(tag(field, VARINT)), varints(numbers)))


def _seconds_and_nanos(
    field: FieldDescriptor,
    shortcut: Callable[[list[Any]], list[int] | None],
    read: Callable[[Any], tuple[int, int]],
) -> Converter:
    seconds_tag, nanos_tag = b"\x08", b"\x10"
    frame = framer(field, opening=seconds_tag)

    def convert(values: list[Any], types: set[type]) -> list[bytes]:
        if whole := shortcut(values):
            return frame(varints(whole))
        return frame(varint(s) + nanos_tag + varint(n) for s, n in each(read, values))

    return convert


def _strings(
    frame: Callable[[Any], list[bytes]], values: list[Any], types: set[type]
) -> list[bytes]:
    with suppress(TypeError, UnicodeEncodeError):
        return frame(map(str.encode, values))
    return frame(each(to_utf8, values))


def _doubles(head: bytes, values: list[Any], types: set[type]) -> list[bytes]:
    if not types <= {float, int} or not abs(max(values, key=abs)) < 1e300:
        values = each(to_float, values)
    return list(map(concat, repeat(head), map(_pack_double, values)))


def _to_bool(value: Any) -> bool:
    if not isinstance(value, bool):
        raise unexpected("true or false", value)
    return value


def may_be_a_name(value: str) -> bool:
    """Whether it is spelled as Google spells the values of an enum."""
    return value.isidentifier() and value.isupper()


def _to_enum(value: Any, enum: EnumDescriptor) -> int:
    if not isinstance(value, str) or value.lstrip("-").isdigit():
        return to_integer(value, 32)
    numbers = {member.name: member.number for member in enum.values}
    if value not in numbers:
        hint = suggestion(value, numbers) or f"; the choices are {', '.join(numbers)}"
        newer = " that this version of shiproute knows, and may be newer" * may_be_a_name(value)
        raise ShiprouteError(f"{quote(value)} is no {enum.name}{newer}{hint}")
    return int(numbers[value])
