"""A tree of dicts and lists to wire bytes, which protobuf's C parser then turns into a message.

Each key gets a small converter, built from the descriptors when it is first met. Nothing tracks
the current path: an error collects its own on the way up.
"""

from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from shiproute._errors import ShiprouteError
from shiproute._words import quote
from shiproute.codec.kinds import field_suggestion, inside, map_value, spellings
from shiproute.codec.leaves import DELIMITED, ONE_BYTE, Converter, leaf_converter, tag, varint
from shiproute.codec.retired_schema import retired_field
from shiproute.codec.scalars import describe, to_utf8, unexpected

# Google adds reasons over time, and a reason binds nothing, so a new one must not stop a read.
_OPEN_ENUM = "shipmentroute.v1.SkippedShipment.Reason.Code"


@dataclass(slots=True)
class Unknown:
    """A key, or the value of an open enum, that the schema does not have."""

    holder: dict[str, Any]
    key: str
    message: Descriptor
    enum_value: str = ""
    count: int = 0

    def cause(self) -> str:
        if self.enum_value:
            return f"unknown value {quote(self.enum_value)}"
        return f"unknown field of {self.message.name}{field_suggestion(self.key, self.message)}"


class TreeReader:
    """Reads one document. Afterwards, `unknown` and `retired` say what else it held."""

    def __init__(self) -> None:
        self.unknown: list[Unknown] = []
        self.retired: set[str] = set()

    def read(self, tree: Any, message: Descriptor) -> bytes:
        return self._message(message, b"")(tree)

    def _message(self, message: Descriptor, head: bytes) -> Converter:
        """With a `head`, the bytes are framed as a field; without one they stand alone."""
        converters: dict[str, Converter] = {}
        # Pairs of keys, both met somewhere, that must not share an object.
        rivals: list[tuple[str, str]] = []

        def learn(key: Any, holder: dict[str, Any]) -> Converter:
            if not isinstance(key, str):
                raise ShiprouteError(f"a key must be text, not {describe(key)}")
            if field := _field_named(message, key):
                rivals.extend((other, key) for other in converters if _clash(message, other, field))
            converters[key] = self._key(message, key, field, holder)
            return converters[key]

        def convert(holder: Any) -> bytes:
            if not isinstance(holder, dict):
                raise unexpected("an object", holder)
            wire = b""
            try:
                for key, value in holder.items():
                    convert_value = converters.get(key) or learn(key, holder)
                    if value is not None:
                        wire += convert_value(value)
            except ShiprouteError as error:
                raise inside(str(key), error) from None
            if rivals:
                _refuse_rivals(message, holder, rivals)
            if not head:
                return wire
            size = len(wire)
            return head + (ONE_BYTE[size] if size < 128 else varint(size)) + wire

        return convert

    def _key(
        self, message: Descriptor, key: str, field: FieldDescriptor | None, holder: dict[str, Any]
    ) -> Converter:
        if field is None:
            if _names_a_oneof(message, key):
                return _oneof_case
            return self._skip(Unknown(holder, key, message))
        convert = self._field(field)
        if field.enum_type and field.enum_type.full_name == _OPEN_ENUM:
            return self._open_enum(field, convert, holder)
        if key in spellings(message):
            return convert
        name = field.json_name

        def convert_retired(value: Any) -> bytes:
            if value:
                self.retired.add(name)
            return convert(value)

        return convert_retired

    def _skip(self, unknown: Unknown) -> Converter:
        self.unknown.append(unknown)

        def skip(value: Any) -> bytes:
            unknown.count += 1
            return b""

        return skip

    def _open_enum(self, field: FieldDescriptor, known: Converter, holder: Any) -> Converter:
        new_values: dict[str, Converter] = {}

        def convert(value: Any) -> bytes:
            try:
                return known(value)
            except ShiprouteError:
                if not isinstance(value, str) or not value.isidentifier():
                    raise
            if value not in new_values:
                assert field.containing_type
                unknown = Unknown(holder, field.name, field.containing_type, value)
                new_values[value] = self._skip(unknown)
            return new_values[value](value)

        return convert

    def _field(self, field: FieldDescriptor) -> Converter:
        if value_field := map_value(field):
            return _map(tag(field, DELIMITED), self._single(value_field))
        return _repeated(self._single(field)) if field.is_repeated else self._single(field)

    def _single(self, field: FieldDescriptor) -> Converter:
        if leaf := leaf_converter(field):
            return leaf
        assert field.message_type
        return self._message(field.message_type, tag(field, DELIMITED))


def _repeated(convert_item: Converter) -> Converter:
    def convert(items: Any) -> bytes:
        if not isinstance(items, list | tuple):
            raise unexpected("a list", items)
        parts: list[bytes] = []
        try:
            for item in items:
                parts.append(convert_item(item))
        except ShiprouteError as error:
            raise inside(f"[{len(parts)}]", error) from None
        return b"".join(parts)

    return convert


def _map(head: bytes, convert_value: Converter) -> Converter:
    keys: dict[str, bytes] = {}

    def learn(key: Any) -> bytes:
        text = to_utf8(key)
        keys[key] = b"\x0a" + varint(len(text)) + text
        return keys[key]

    def convert(entries: Any) -> bytes:
        if not isinstance(entries, dict):
            raise unexpected("an object", entries)
        parts = []
        try:
            for key, value in entries.items():
                if value is not None:
                    entry = (keys.get(key) or learn(key)) + convert_value(value)
                    size = len(entry)
                    parts.append(head + (ONE_BYTE[size] if size < 128 else varint(size)) + entry)
        except ShiprouteError as error:
            raise inside(f"[{describe(key)}]", error) from None
        return b"".join(parts)

    return convert


def _field_named(message: Descriptor, key: str) -> FieldDescriptor | None:
    return spellings(message).get(key) or retired_field(message, key)


def _clash(message: Descriptor, key: str, field: FieldDescriptor) -> bool:
    other = _field_named(message, key)
    if other is None:
        return False
    oneof = field.containing_oneof
    return other is field or (oneof is not None and other.containing_oneof is oneof)


def _refuse_rivals(
    message: Descriptor, holder: dict[str, Any], rivals: list[tuple[str, str]]
) -> None:
    for first, second in rivals:
        if first not in holder or second not in holder:
            continue
        if _field_named(message, first) is _field_named(message, second):
            raise ShiprouteError(f'the field is given twice, also as "{first}"', second)
        if holder[first] is not None and holder[second] is not None:
            raise ShiprouteError(f'only one of "{first}" and "{second}" may be set', second)


def _names_a_oneof(message: Descriptor, key: str) -> bool:
    """Node's client adds "locationType": "placeId", and "_penaltyCost": "penaltyCost"."""
    for oneof in message.oneofs:
        first, *rest = oneof.name.lstrip("_").split("_")
        camel = "_" * oneof.name.startswith("_") + first + "".join(map(str.title, rest))
        if key in (oneof.name, camel):
            return True
    return False


def _oneof_case(value: Any) -> bytes:
    if not isinstance(value, str):
        raise unexpected("the name of the field that is set", value)
    return b""
