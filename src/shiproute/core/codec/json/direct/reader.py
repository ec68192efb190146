"""JSON text, known to be UTF-8, to wire bytes."""

from __future__ import annotations

from typing import Any

import orjson

from shiproute.core.codec.json.direct.layout import (
    BOOL,
    DEEPEST,
    DOUBLE,
    DURATION,
    ENUM,
    INT64,
    MESSAGE,
    TEXT,
    Field,
    Layout,
    Output,
    layout_of,
    require,
)
from shiproute.core.codec.json.direct.scanner import SIGN_BIT, Scanner


class Reader:
    text: Scanner
    out: Output
    # Of the items read, at the most that `item_limit` may count.
    weight: int = 0
    # The JSON names of the retired fields that had a value.
    retired: set[str]

    def __init__(self, source: bytes, is_lenient: bool) -> None:
        self.text, self.out = Scanner(source, is_lenient), Output(len(source) // 2)
        self.retired = set()

    def read(self, message: Any) -> memoryview:
        # Node's client resolves to [response, null, null].
        is_listed = self.text.is_lenient and self.text.takes_mark(ord("["))
        self._object(layout_of(message), 0)
        while is_listed:
            require(self.text.takes_mark(ord(",")) and self.text.takes_null())
            is_listed = not self.text.takes_mark(ord("]"))
        self.text.require_end()
        return self.out.view()

    def _varint(self, number: int) -> None:
        for _ in range(9):
            if 0 <= number < 128:
                break
            self.out.put(number & 127 | 128)
            number >>= 7
        self.out.put(1 if number < 0 else number)

    def _begin(self) -> int:
        """Leaves room for a length of four bytes, which spares moving what follows."""
        for _ in range(4):
            self.out.put(128)
        return self.out.size

    def _end(self, start: int) -> None:
        length = self.out.size - start
        require(length < 1 << 28)
        for place in range(3):
            self.out.buffer[start - 4 + place] = length >> 7 * place & 127 | 128
        self.out.buffer[start - 1] = length >> 21

    def _object(self, layout: Layout, depth: int) -> None:
        seen: int = 0
        has_more = require(depth < DEEPEST) and self.text.opens(ord("{"), ord("}"))
        while has_more:
            field = self._key(layout)
            require(self.text.takes_mark(ord(":")))
            if field is not None:
                require(not seen & field.bit)
                seen |= field.bit
                self._field(field, depth)
            elif not self.text.takes_null():
                self.text.string()
            has_more = self.text.goes_on(ord("}"))

    def _field(self, field: Field, depth: int) -> None:
        start, size = self.text.at, self.out.size
        if self.text.takes_null():
            return
        if field.value is not None:
            self._map(field, field.value, depth)
        elif field.is_repeated:
            has_more = self.text.opens(ord("["), ord("]"))
            while has_more:
                self._value(field, depth)
                has_more = self.text.goes_on(ord("]"))
        else:
            self._value(field, depth)
        if not field.is_retired:
            return
        # No empty value or zero takes more bytes than that.
        if self.out.size > size + 16 or orjson.loads(self.text.source[start : self.text.at]):
            self.retired.add(field.descriptor.json_name)
        else:
            self.out.size = size

    def _key(self, layout: Layout) -> Field | None:
        require(self.text.takes_mark(ord('"')))
        start = end = self.text.at
        while self.text.data[end] != ord('"'):
            end += 1
        self.text.at = end + 1
        field: Field | None = layout.by_length[end - start]
        while field is not None:
            position = start
            for byte in field.name:
                if self.text.data[position] != byte:
                    break
                position += 1
            if position == end:
                return field
            field = field.rival
        require(self.text.is_lenient)
        return layout.other_field(self.text.source[start:end])

    def _map(self, field: Field, value: Field, depth: int) -> None:
        # BigQuery exports a map as a list of its entries.
        is_listed = self.text.is_lenient and self.text.peek() == ord("[")
        closing: int = ord("]") if is_listed else ord("}")
        keys, has_more = set(), self.text.opens(ord("[") if is_listed else ord("{"), closing)
        while has_more:
            require(
                not is_listed or (self.text.takes_mark(ord("{")) and self.text.takes_key(b'"key"'))
            )
            key = self.text.string()
            require(key not in keys and self.text.takes_mark(ord(",") if is_listed else ord(":")))
            require(not is_listed or self.text.takes_key(b'"value"'))
            keys.add(key)
            self.weight += field.weight
            self._varint(field.number << 3 | 2)
            start = self._begin()
            self.out.put(1 << 3 | 2)
            self._varint(len(key))
            self.out.text(key)
            self._value(value, depth + 1)
            self._end(start)
            require(not is_listed or self.text.takes_mark(ord("}")))
            has_more = self.text.goes_on(closing)

    def _value(self, field: Field, depth: int) -> None:
        self.weight += field.weight
        self._varint(field.number << 3 | field.wire_type)
        first = self.text.peek()
        if field.kind == BOOL:
            require(self.text.takes_word(b"true" if first == ord("t") else b"false"))
            self.out.put(1 if first == ord("t") else 0)
        elif field.kind == ENUM and first == ord('"'):
            self._varint(field.members[self.text.string()])
        elif field.kind < DOUBLE:
            number = self.text.integer(field.kind != ENUM)
            require(field.kind == INT64 or -SIGN_BIT <= number < SIGN_BIT)
            require(number >= 0 or not field.is_unsigned)
            self._varint(number)
        elif field.kind == DOUBLE:
            self.out.double[0] = self.text.number()
            self.out.copy(self.out.double_bytes, 0, 8)
        else:
            start = self._begin()
            if field.kind == MESSAGE:
                self._object(field.inner(), depth + 1)
            elif field.kind == TEXT:
                self.out.text(self.text.string())
            else:
                self.text.time_or_duration(field.kind == DURATION)
                self._seconds_and_nanos(self.text.seconds, self.text.nanos)
            self._end(start)

    def _seconds_and_nanos(self, seconds: int, nanos: int) -> None:
        self.out.put(1 << 3)
        self._varint(seconds)
        if nanos:
            self.out.put(2 << 3)
            self._varint(nanos)
