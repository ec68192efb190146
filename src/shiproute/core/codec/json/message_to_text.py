"""A message to JSON: the same value as protobuf's json_format gives, in field-number order.

Like the reader it works on columns, and a field that no message sets costs nothing.
"""

import base64
import math
import re
from functools import partial
from itertools import compress, repeat
from operator import attrgetter, is_
from typing import Any

import orjson
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.unknown_fields import UnknownFieldSet

from shiproute._support.bulk import Memo, collector_paused
from shiproute._support.errors import ShiprouteError
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.bulk_fields.inventory import take_inventory
from shiproute.core.bulk_fields.walk import map_value, walk
from shiproute.core.codec.document_kinds import LOAD_MESSAGES
from shiproute.core.codec.field_names import spellings
from shiproute.core.codec.json.times import (
    write_duration,
    write_time,
    write_whole_durations,
    write_whole_times,
)
from shiproute.core.codec.unknown_fields import entries

# Both text formats allow these raw, but a terminal would act on them.
_ACTIVE = "[\x7f-\x9f\u2028-\u202e\u2066-\u2069]"
_AS_TEXT = {"Timestamp": write_time, "Duration": write_duration}


@collector_paused()
def to_json(whole: Columns, compact: bool, snake_case: bool, explicit_defaults: bool) -> str:
    """Writes JSON from the columns of one message."""
    [message] = whole.messages
    try:
        [tree] = _TreeWriter(snake_case, explicit_defaults).values(whole, message.DESCRIPTOR)
    except ShiprouteError as error:
        raise _placed(message) or error from None
    return escape_active(orjson.dumps(tree, option=0 if compact else orjson.OPT_INDENT_2).decode())


def escape_active(text: str) -> str:
    """Uses the escape that JSON and text format share, so the value stays the same."""
    if text.isascii() and "\x7f" not in text:
        return text
    return re.sub(_ACTIVE, lambda match: f"\\u{ord(match[0]):04x}", text)


def _placed(message: Any) -> ShiprouteError | None:
    """The first time or duration that JSON cannot hold."""
    for path, part in walk(message):
        try:
            if write := _AS_TEXT.get(part.DESCRIPTOR.name):
                write(part.seconds, part.nanos)
        except ShiprouteError as error:
            return ShiprouteError(error.cause, path)
    return None


class _TreeWriter:
    def __init__(self, snake_case: bool, explicit_defaults: bool) -> None:
        self._snake_case = snake_case
        self._explicit_defaults = explicit_defaults

    def values(self, columns: Columns, message: Descriptor) -> list[Any]:
        """The JSON value of each message."""
        if write := _AS_TEXT.get(message.name):
            seconds = columns.values("seconds")
            if columns.merged.nanos:
                return list(map(write, seconds, columns.values("nanos")))
            return (write_whole_times if write is write_time else write_whole_durations)(seconds)
        in_use = {field.name for field, _ in columns.merged.ListFields()}
        by_key = {
            field.name if self._snake_case else field.json_name: self._field(columns, field)
            for field in sorted(message.fields, key=lambda field: field.number)
            if field.name in in_use or (self._explicit_defaults and not field.has_presence)
        }
        rows = zip(*by_key.values(), strict=True) if by_key else repeat((), columns.size)
        objects = list(map(dict, map(zip, repeat(list(by_key)), rows)))
        for key, column in by_key.items():
            for holder in (
                compress(objects, map(is_, column, repeat(None))) if None in column else ()
            ):
                del holder[key]
        if len(UnknownFieldSet(columns.merged)):
            for holder, each in zip(objects, columns.messages, strict=True):
                holder |= self._unknown(each)
        return objects

    def _unknown(self, message: Any) -> dict[str, Any]:
        """An unknown field keeps its spelling, and a known one with an unknown value gets ours."""
        fields, values = spellings(message.DESCRIPTOR), {}
        for key, value, origin in entries(message):
            if field := fields.get(key):
                key = field.name if self._snake_case else field.json_name
            if origin == "json":
                values[key] = value
        return values

    def _field(self, columns: Columns, field: FieldDescriptor) -> list[Any]:
        """None where the field is to be left out."""
        if field.is_repeated:
            groups = self._groups(columns, field)
            return groups if self._explicit_defaults else [group or None for group in groups]
        if field.message_type:
            return self._messages(columns, field.name, field.message_type)
        values = columns.optional(field.name) if field.has_presence else columns.values(field.name)
        if not field.has_presence and not self._explicit_defaults and not all(values):
            # Negative zero is set, though it equals zero.
            values = [value if value or str(value) == "-0.0" else None for value in values]
        return _scalars(field, values)

    def _messages(self, columns: Columns, name: str, message: Descriptor) -> list[Any]:
        if len(getattr(getattr(columns.merged, name), "seconds", ())) == columns.size:
            # Each has a time other than zero, so none needs asking whether it has one.
            return self.values(columns.part(name), message)
        present = columns.has(name)
        values = self.values(columns.part(name, where=present), message)
        if all(present):
            return values
        remaining = iter(values)
        return [next(remaining) if is_set else None for is_set in present]

    def _groups(self, columns: Columns, field: FieldDescriptor) -> list[Any]:
        item = map_value(field) or field
        if not item.message_type:
            groups = map(getattr, columns.messages, repeat(field.name))
            if item is field:
                return [_scalars(field, group[:]) for group in groups]
            return [
                {
                    key: _double(group[key]) if item.type == item.TYPE_DOUBLE else group[key]
                    for key in sorted(group)
                }
                for group in groups
            ]
        convert = partial(self.values, message=item.message_type)
        if item is field:
            return columns.lists(field.name, convert)
        is_plain = not take_inventory(getattr(columns.merged, field.name)).has_unknown_fields
        if item.message_type.name not in LOAD_MESSAGES or not is_plain:
            return columns.maps(field.name, convert)
        # Load maps are half of a typical plan, and have few different values.
        load = Memo[int, Any](lambda n: {"amount": str(n)} if n or self._explicit_defaults else {})
        maps = []
        for loads in map(attrgetter(field.name), columns.messages):
            amounts = {}
            for load_type in sorted(loads):
                amounts[load_type] = load[loads[load_type].amount]
            maps.append(amounts)
        return maps


def _scalars(field: FieldDescriptor, values: list[Any]) -> list[Any]:
    if field.enum_type:
        names = {value.number: value.name for value in field.enum_type.values}
        return list(map(names.get, values, values))
    if field.type == field.TYPE_BYTES:
        return [None if value is None else base64.b64encode(value).decode() for value in values]
    if field.type == field.TYPE_INT64:
        return [None if value is None else str(value) for value in values]
    if field.type == field.TYPE_DOUBLE and not math.isfinite(sum(filter(None, values))):
        return [value and _double(value) for value in values]
    return values


def _double(value: float) -> float | str:
    if math.isfinite(value):
        return value
    return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
