"""What the reader and the writer know of the schema, and the bytes that they fill."""

from __future__ import annotations

from collections.abc import MutableSequence, Sequence
from typing import Any

from shiproute.core.codec.field_names import spellings
from shiproute.core.codec.item_limit import greatest_weight
from shiproute.core.codec.json.object_keys import field_named, names_a_oneof

Octets = Sequence[int]
Buffer = MutableSequence[int]
Floats = MutableSequence[float]

# The kinds of value. The first four are varints on the wire, and the last four have a length.
BOOL: int = 0
INT32: int = 1
INT64: int = 2
ENUM: int = 3
DOUBLE: int = 4
TEXT: int = 5
TIME: int = 6
DURATION: int = 7
MESSAGE: int = 8
# By protobuf's number for the type.
_KINDS = {8: BOOL, 5: INT32, 13: INT32, 3: INT64, 14: ENUM, 1: DOUBLE, 9: TEXT, 11: MESSAGE}
_WELL_KNOWN = {"Timestamp": TIME, "Duration": DURATION}
DEEPEST: int = 40


class Field:
    """A field, under one of the names that JSON may give it."""

    name: bytes
    quoted_name: bytes
    number: int
    kind: int
    wire_type: int
    is_repeated: bool
    is_unsigned: bool
    weight: int
    # No two keys of an object may have the same.
    bit: int
    descriptor: Any
    is_retired: bool = False
    # Of a map.
    value: Field | None = None
    # Of an enum, both ways: numbers by name, and names by number.
    members: dict[Any, Any]
    # The next with a name of the same length.
    rival: Field | None = None
    layout: Layout | None = None

    def __init__(self, descriptor: Any, name: str) -> None:
        message, oneof = descriptor.message_type, descriptor.containing_oneof
        self.descriptor, self.name, self.number = descriptor, name.encode(), descriptor.number
        self.quoted_name = f'"{name}"'.encode()
        self.kind = _WELL_KNOWN.get(message and message.name, _KINDS[descriptor.type])
        self.wire_type = 0 if self.kind < DOUBLE else 1 if self.kind == DOUBLE else 2
        self.is_repeated, self.weight = descriptor.is_repeated, greatest_weight(descriptor)
        self.is_unsigned = descriptor.type == descriptor.TYPE_UINT32
        self.bit = 1 << (oneof.fields[0] if oneof else descriptor).index
        if message and message.GetOptions().map_entry:
            self.value = Field(message.fields_by_name["value"], "")
        self.members = {}
        for member in descriptor.enum_type.values if descriptor.enum_type else ():
            self.members |= {member.name.encode(): member.number, member.number: member.name}

    def inner(self) -> Layout:
        if self.layout is None:
            self.layout = layout_of(self.descriptor.message_type)
        return self.layout


class Layout:
    message: Any
    # Each is the first of a chain of rivals.
    by_length: list[Field | None]
    # With the names to write.
    camel_case: list[Field | None]
    snake_case: list[Field | None]
    # Under the other names met so far. None is for a key that only names the case of a oneof.
    others: dict[bytes, Field | None]

    def __init__(self, message: Any) -> None:
        self.message, self.others = message, {}
        size = max(message.fields_by_number, default=0) + 1
        self.by_length, self.camel_case, self.snake_case = [None] * 64, [None] * size, [None] * size
        for each in message.fields:
            if each.type in _KINDS:
                self.snake_case[each.number] = self._add(Field(each, each.name))
                self.camel_case[each.number] = self._add(Field(each, each.json_name))

    def _add(self, field: Field) -> Field:
        field.rival, self.by_length[len(field.name)] = self.by_length[len(field.name)], field
        return field

    def other_field(self, key: bytes) -> Field | None:
        if key not in self.others:
            name = key.decode()
            descriptor = field_named(self.message, name)
            if descriptor is None:
                require(names_a_oneof(self.message, name))
                self.others[key] = None
            else:
                field = self.others[key] = Field(descriptor, name)
                field.is_retired = name not in spellings(self.message)
        return self.others[key]


_LAYOUTS: dict[Any, Layout] = {}


def layout_of(message: Any) -> Layout:
    if message not in _LAYOUTS:
        _LAYOUTS[message] = Layout(message)
    return _LAYOUTS[message]


def require(is_ordinary: bool) -> bool:
    if not is_ordinary:
        raise ValueError
    return True


class Output:
    buffer: Buffer
    size: int = 0
    # Two views of the same eight bytes.
    double: Floats
    double_bytes: Buffer

    def __init__(self, room: int) -> None:
        shared: Any = memoryview(bytearray(8))
        self.buffer, self.double, self.double_bytes = bytearray(room), shared.cast("d"), shared

    def put(self, byte: int) -> bool:
        if self.size == len(self.buffer):
            self._grow()
        self.buffer[self.size] = byte
        self.size += 1
        return True

    def _grow(self) -> None:
        larger = bytearray(2 * len(self.buffer) + 64)
        memoryview(larger)[: self.size] = self.view()
        self.buffer = larger

    def copy(self, data: Octets, start: int, end: int) -> None:
        for position in range(start, end):
            self.put(data[position])

    def text(self, data: bytes) -> None:
        while self.size + len(data) > len(self.buffer):
            self._grow()
        buffer, size = self.buffer, self.size
        for byte in data:
            buffer[size] = byte
            size += 1
        self.size = size

    def view(self) -> memoryview:
        filled: Any = self.buffer
        return memoryview(filled)[: self.size]


def days_since_1970(year: int, month: int, day: int) -> int:
    # Counted in years that begin in March, so that a leap day comes last.
    year, month = (year - 1, month + 9) if month < 3 else (year, month - 3)
    leap_days = year // 4 - year // 100 + year // 400
    return 365 * year + leap_days + (153 * month + 2) // 5 + day - 719469
