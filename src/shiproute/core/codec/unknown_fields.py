"""Fields and enum names that the schema does not have, as a message holds them.

protobuf keeps the unknown fields of binary input by itself. Those of JSON and text format are kept
in the same place, under one number that no schema uses, so they follow their message through every
copy and edit. Only the format that one came from can hold it again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import orjson
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from shiproute._support.errors import ShiprouteError, too_deep
from shiproute._support.paths import join_path
from shiproute._support.wording import option
from shiproute._support.words import quote
from shiproute.core.bulk_fields.inventory import take_inventory
from shiproute.core.bulk_fields.ranges import NEWER_VALUE
from shiproute.core.bulk_fields.survey import survey
from shiproute.core.bulk_fields.walk import walk
from shiproute.core.codec.document_kinds import Format
from shiproute.core.codec.field_names import field_suggestion, spellings
from shiproute.core.codec.json.wire_bytes import DELIMITED, varint

_NUMBER = 2**29 - 1
_TAG = varint(_NUMBER << 3 | DELIMITED)
_OTHER_DOCUMENTS = (("OptimizeToursRequest", "routes"), ("OptimizeToursResponse", "model"))


class UnknownEntry(NamedTuple):
    # A field's name, or in binary its number.
    key: str
    value: Any
    origin: Format


@dataclass(slots=True)
class UnknownField:
    """One key of one message type, with the first place where it stands."""

    path: str
    message: Descriptor
    key: str
    # Set if the field is known, and this value of its enum is not.
    enum_value: str
    origin: Format
    count: int = 0
    # In how many of those places it has a value. A null or an empty list is the same as none.
    filled: int = 0

    def add(self, value: object) -> None:
        self.count += 1
        self.filled += self.origin != "json" or not (value is None or value == [])

    @property
    def name(self) -> str:
        if self.enum_value:
            return f"unknown value {quote(self.enum_value)}"
        if self.origin == "binpb" and not self.key:
            return "unknown field inside a map entry"
        key = f"number {self.key}" if self.origin == "binpb" else quote(self.key)
        return f"unknown field {key} of {self.message.name}"

    @property
    def cause(self) -> str:
        """For a message that also gives the path."""
        if self.enum_value:
            return f"{self.name}; it may be newer than this version"
        if self.origin == "binpb":
            return self.name
        hint = field_suggestion(self.key, self.message)
        if (self.message.name, self.key) in _OTHER_DOCUMENTS:
            hint = "; this file holds both a request and a response, so give each its own file"
        return f"unknown field of {self.message.name}{hint}"


def to_wire(entry: UnknownEntry) -> bytes:
    value = entry.value if entry.origin == "json" or isinstance(entry.value, str) else None
    try:
        body = orjson.dumps([entry.key, value, entry.origin])
    except TypeError as error:
        if "Recursion" in str(error):
            raise too_deep() from None
        raise ShiprouteError(f"it is an unknown field, and not JSON: {error}") from None
    return _TAG + varint(len(body)) + body


def entries(message: Any) -> Iterator[UnknownEntry]:
    """Those of the message itself. An enum name no longer counts once its field is set."""
    for field in UnknownFieldSet(message):  # type: ignore[attr-defined]
        entry = _entry(field.data) if field.field_number == _NUMBER else None
        if not entry:
            yield UnknownEntry(str(field.field_number), None, "binpb")
        elif not (known := spellings(message.DESCRIPTOR).get(entry.key)) or (
            known.enum_type and getattr(message, known.name) in (0, NEWER_VALUE)
        ):
            yield entry


def _entry(data: object) -> UnknownEntry | None:
    try:
        entry = UnknownEntry(*orjson.loads(data))  # type: ignore[arg-type]
    except (ValueError, TypeError):
        return None
    return entry if isinstance(entry.key, str) and entry.origin in ("json", "txtpb") else None


def may_hold_text(wire: bytes) -> bool:
    """A quick test, which is false if there is surely no field from JSON or text format."""
    return _TAG in wire


def has_unknown_fields(message: Message) -> bool:
    return take_inventory(survey([message])).has_unknown_fields


def unknown_fields(message: Any) -> list[UnknownField]:
    found: dict[tuple[object, ...], UnknownField] = {}
    for path, part in _holders(message):
        for key, value, origin in entries(part):
            name = str(value) if _enum_field(part, key) else ""
            if (identity := (part.DESCRIPTOR, key, name, origin)) not in found:
                place = path if origin == "binpb" else join_path(path, key)
                found[identity] = UnknownField(place, part.DESCRIPTOR, key, name, origin)
            found[identity].add(value)
    if not found and _is_in_a_map_entry(message):
        return [UnknownField("", message.DESCRIPTOR, "", "", "binpb", 1, 1)]
    return list(found.values())


def _is_in_a_map_entry(message: Message) -> bool:
    """The survey sees such a field, and no message does."""
    holders = (part for _, part in _holders(message))
    return has_unknown_fields(message) and not any(map(len, map(UnknownFieldSet, holders)))


def unknown_enum_number(message: Any, merged: Any) -> UnknownField | None:
    """The first that its enum does not have. `merged` is the message's survey."""
    if not _has_unknown_number(message.DESCRIPTOR, merged):
        return None
    for path, part in walk(message):
        for field, value in part.ListFields():
            if field.enum_type and not field.is_repeated and _is_unknown(field, [value]):
                place = join_path(path, field.json_name)
                return UnknownField(place, part.DESCRIPTOR, field.name, str(value), "binpb", 1, 1)
    return None


def _has_unknown_number(message: Descriptor, merged: Any) -> bool:
    return any(
        _has_unknown_number(field.message_type, column)
        if field.message_type
        else field.enum_type and _is_unknown(field, column)
        for own, column in merged.ListFields()
        for field in [message.fields_by_number[own.number]]
    )


def _is_unknown(field: FieldDescriptor, numbers: Iterable[int]) -> bool:
    assert field.enum_type
    return any(number not in field.enum_type.values_by_number for number in set(numbers))


def plan_refusal(field: UnknownField) -> ShiprouteError:
    return refusal(
        field, "which may be a constraint", f"To plan without it, add {option('ignore_unknown')}"
    )


def discard(message: Message) -> None:
    for _, part in _holders(message):
        for entry in entries(part):
            if field := _enum_field(part, entry.key):
                part.ClearField(field.name)
    message.DiscardUnknownFields()


def _enum_field(message: Any, key: str) -> FieldDescriptor | None:
    return spellings(message.DESCRIPTOR).get(key)


def _holders(message: Message) -> Iterator[tuple[str, Any]]:
    """It goes only into the fields where a survey finds any."""
    return walk(message, only=_fields_leading_to_unknowns(survey([message])) or set())


def _fields_leading_to_unknowns(merged: Any) -> set[str] | None:
    names = set[str]() if len(UnknownFieldSet(merged)) else None
    for field, part in merged.ListFields():
        if field.message_type and (inner := _fields_leading_to_unknowns(part)) is not None:
            names = {field.name, *inner, *(names or ())}
    return names


def refusal(field: UnknownField, why: str, fix: str) -> ShiprouteError:
    what, semicolon, hint = field.cause.partition("; ")
    return ShiprouteError(f"{what}, {why}{semicolon}{hint}", field.path, fix=fix)
