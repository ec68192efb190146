"""A message to JSON: the same value as protobuf's json_format gives, in field-number order."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import orjson
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.descriptor_pb2 import DescriptorProto
from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import DecodeError
from google.protobuf.timestamp_pb2 import Timestamp

from shiproute._bulk import Memo, collector_paused
from shiproute._errors import ShiprouteError
from shiproute._words import quote
from shiproute.codec.kinds import inside, map_value, too_deep
from shiproute.codec.schema_copy import SchemaCopy
from shiproute.codec.times import write_duration, write_time

Converter = Callable[[Any], Any]

# Both text formats allow these raw, but a terminal would act on them.
_ACTIVE = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


@collector_paused()
def to_json(message: Any, compact: bool, snake_case: bool, explicit_defaults: bool) -> str:
    try:
        flat = (
            _flat_schema().message_type(message.DESCRIPTOR).FromString(message.SerializeToString())
        )
    except DecodeError:
        raise too_deep() from None
    tree = _TreeWriter(snake_case, explicit_defaults).message(message.DESCRIPTOR)(flat)
    return escape_active(orjson.dumps(tree, option=0 if compact else orjson.OPT_INDENT_2).decode())


def escape_active(text: str) -> str:
    """Uses the escape that JSON and text format share, so the value stays the same."""
    if text.isascii() and "\x7f" not in text:
        return text
    return _ACTIVE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


@cache
def _flat_schema() -> SchemaCopy:
    """The schema with times, durations and map entries left as raw bytes.

    Making a Python object for each of them is most of the cost of walking a plan. As bytes they
    are cheap to fetch, and equal ones are converted once.
    """

    def flatten(message: DescriptorProto) -> None:
        for field in message.field:
            if field.type_name.startswith(".google.protobuf.") or field.type_name.endswith("Entry"):
                if field.label != field.LABEL_REPEATED and not field.HasField("oneof_index"):
                    # A zero duration is empty bytes, and must still count as set.
                    field.proto3_optional = True
                    field.oneof_index = len(message.oneof_decl)
                    message.oneof_decl.add(name=f"_{field.name}")
                field.type = field.TYPE_BYTES
                field.ClearField("type_name")

    return SchemaCopy(flatten)


class _TreeWriter:
    """Builds converters from the real descriptors, for messages of the flat schema."""

    def __init__(self, snake_case: bool, explicit_defaults: bool) -> None:
        self._snake_case = snake_case
        self._explicit_defaults = explicit_defaults

    def message(self, message: Descriptor) -> Converter:
        def learn(flat_field: FieldDescriptor) -> tuple[str, Converter | None]:
            field = message.fields_by_number[flat_field.number]
            return field.name if self._snake_case else field.json_name, self._field(field)

        fields = Memo(learn)
        list_fields = _all_fields if self._explicit_defaults else None

        def convert(flat: Any) -> dict[str, Any]:
            tree = {}
            try:
                for field, value in list_fields(flat) if list_fields else flat.ListFields():
                    key, convert_value = fields[field]
                    tree[key] = convert_value(value) if convert_value else value
            except ShiprouteError as error:
                raise inside(key, error) from None
            return tree

        return convert

    def _field(self, field: FieldDescriptor) -> Converter | None:
        if value_field := map_value(field):
            return self._map(value_field)
        convert = self._single(field)
        if not field.is_repeated:
            return convert
        return _repeated(convert) if convert else list

    def _map(self, value_field: FieldDescriptor) -> Converter:
        assert value_field.containing_type
        parse = _flat_schema().message_type(value_field.containing_type).FromString
        convert_value = self._single(value_field)

        def convert_entry(wire: bytes) -> tuple[str, Any]:
            entry = parse(wire)
            try:
                return entry.key, convert_value(entry.value) if convert_value else entry.value
            except ShiprouteError as error:
                raise inside(f"[{quote(entry.key)}]", error) from None

        entry = Memo(convert_entry).__getitem__
        return lambda entries: dict(sorted(map(entry, entries[:])))

    def _single(self, field: FieldDescriptor) -> Converter | None:
        """None where the value goes into JSON as it is."""
        if field.message_type:
            if field.message_type.name == "Timestamp":
                return _time
            if field.message_type.name == "Duration":
                return Memo(_duration).__getitem__
            return self.message(field.message_type)
        if field.enum_type:
            names = {value.number: value.name for value in field.enum_type.values}
            return lambda number: names.get(number, number)
        if field.type == field.TYPE_DOUBLE:
            return _double
        return str if field.type == field.TYPE_INT64 else None


def _all_fields(flat: Any) -> list[tuple[FieldDescriptor, Any]]:
    """The fields that are set, and those for which unset means zero."""
    return [
        (field, getattr(flat, field.name))
        for field in sorted(flat.DESCRIPTOR.fields, key=lambda field: field.number)
        if not field.has_presence or flat.HasField(field.name)
    ]


def _repeated(convert_item: Converter) -> Converter:
    def convert(items: Any) -> list[Any]:
        converted: list[Any] = []
        try:
            for item in items[:]:
                converted.append(convert_item(item))
        except ShiprouteError as error:
            raise inside(f"[{len(converted)}]", error) from None
        return converted

    return convert


def _time(wire: bytes) -> str:
    time = Timestamp.FromString(wire)
    return write_time(time.seconds, time.nanos)


def _duration(wire: bytes) -> str:
    duration = Duration.FromString(wire)
    return write_duration(duration.seconds, duration.nanos)


def _double(value: float) -> float | str:
    if math.isfinite(value):
        return value
    return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
