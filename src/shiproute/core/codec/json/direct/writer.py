"""The wire bytes that protobuf wrote, to JSON text."""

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
    Octets,
    Output,
    days_since_1970,
    layout_of,
    require,
)


class Writer:
    source: bytes
    data: Octets
    at: int = 0
    out: Output
    is_compact: bool
    is_snake_case: bool

    def __init__(self, wire: bytes, is_compact: bool, is_snake_case: bool) -> None:
        self.source, self.data, self.out = wire, wire, Output(2 * len(wire))
        self.is_compact, self.is_snake_case = is_compact, is_snake_case

    def write(self, message: Any) -> str:
        self._object(layout_of(message), len(self.source), 0)
        return str(self.out.view(), "utf-8")

    def _varint(self) -> int:
        number: int = 0
        for place in range(9):
            byte: int = self.data[self.at]
            number, self.at = number | (byte & 127) << 7 * place, self.at + 1
            if byte < 128:
                return number
        # The tenth byte has only the sign.
        self.at += 1
        return number - (1 << 62) - (1 << 62)

    def _end_of_value(self) -> int:
        length = self._varint()
        return self.at + length

    def _line(self, mark: int, depth: int) -> None:
        if mark:
            self.out.put(mark)
        if not self.is_compact:
            self.out.put(10)
            for _ in range(2 * depth):
                self.out.put(32)

    def _close(self, mark: int, depth: int) -> None:
        self._line(0, depth)
        self.out.put(mark)

    def _takes_tag(self, tag: int, end: int) -> bool:
        start = self.at
        if start < end and self._varint() == tag:
            return True
        self.at = start
        return False

    def _object(self, layout: Layout, end: int, depth: int) -> None:
        fields = layout.snake_case if self.is_snake_case else layout.camel_case
        last: int = 0
        while self.at < end:
            tag = self._varint()
            field: Field | None = fields[tag >> 3]
            # What protobuf does not know, it writes last.
            if field is None or field.number <= last or depth > DEEPEST:
                raise ValueError
            require(tag & 7 == (2 if field.is_repeated else field.wire_type))
            self._line(ord(",") if last else ord("{"), depth + 1)
            self.out.text(field.quoted_name)
            self._colon()
            if field.value is not None:
                self._map(tag, field.value, end, depth + 1)
            elif field.is_repeated:
                self._list(tag, field, end, depth + 1)
            else:
                self._value(field, depth + 1)
            last = field.number
        if last:
            self._close(ord("}"), depth)
        else:
            self.out.text(b"{}")

    def _colon(self) -> None:
        self.out.put(ord(":"))
        if not self.is_compact:
            self.out.put(32)

    def _list(self, tag: int, field: Field, end: int, depth: int) -> None:
        packed_end = self._end_of_value() if field.kind < TEXT else 0
        mark: int = ord("[")
        has_more = True
        while has_more:
            self._line(mark, depth + 1)
            self._value(field, depth + 1)
            mark = ord(",")
            has_more = self.at < packed_end if packed_end else self._takes_tag(tag, end)
        self._close(ord("]"), depth)

    def _map(self, tag: int, value: Field, end: int, depth: int) -> None:
        entries: list[tuple[bytes, int, int]] = []
        while not entries or self._takes_tag(tag, end):
            entry_end: int = self._end_of_value()
            require(self._takes_tag(1 << 3 | 2, entry_end))
            entries.append((self._bytes(), self.at, entry_end))
            self.at = entry_end
        entries.sort()
        after = self.at
        mark: int = ord("{")
        for key, self.at, entry_end in entries:
            self._line(mark, depth + 1)
            self._string(key)
            self._colon()
            require(self._takes_tag(2 << 3 | value.wire_type, entry_end))
            self._value(value, depth + 1)
            require(self.at == entry_end)
            mark = ord(",")
        self.at = after
        self._close(ord("}"), depth)

    def _bytes(self) -> bytes:
        end = self._end_of_value()
        start, self.at = self.at, end
        return self.source[start:end]

    def _string(self, text: bytes) -> None:
        for byte in text:
            if 0 <= byte < 32 or byte == ord('"') or byte == ord("\\"):
                self.out.text(orjson.dumps(text.decode()))
                return
        self.out.put(ord('"'))
        self.out.text(text)
        self.out.put(ord('"'))

    def _number(self, number: int, width: int) -> None:
        if number < 0:
            self.out.text(str(number).encode())
            return
        if number > 9 or width > 1:
            self._number(number // 10, width - 1)
        self.out.put(ord("0") + number % 10)

    def _value(self, field: Field, depth: int) -> None:
        if field.kind == MESSAGE:
            self._object(field.inner(), self._end_of_value(), depth)
        elif field.kind == TEXT:
            self._string(self._bytes())
        elif field.kind == DOUBLE:
            for place in range(8):
                self.out.double_bytes[place] = self.data[self.at + place]
            self.at += 8
            require(abs(self.out.double[0]) < 1e308)
            self.out.text(orjson.dumps(self.out.double[0]))
        elif field.kind == BOOL:
            self.out.text(b"true" if self._varint() else b"false")
        elif field.kind == ENUM:
            number = self._varint()
            self.out.text(orjson.dumps(field.members.get(number, number)))
        elif field.kind < INT64:
            self._number(self._varint(), 1)
        else:
            self.out.put(ord('"'))
            if field.kind == INT64:
                self._number(self._varint(), 1)
            else:
                self._time_or_duration(field.kind == DURATION)
            self.out.put(ord('"'))

    def _time_or_duration(self, is_duration: bool) -> None:
        end = self._end_of_value()
        seconds = self._varint() if self._takes_tag(1 << 3, end) else 0
        nanos = self._varint() if self._takes_tag(2 << 3, end) else 0
        require(self.at == end and -(10**10) < seconds < 10**11 and -(10**9) < nanos < 10**9)
        if is_duration and seconds <= 0 and nanos <= 0 and (seconds or nanos):
            self.out.put(ord("-"))
            seconds, nanos = -seconds, -nanos
        require(nanos >= 0 and seconds >= 0)
        if is_duration:
            self._number(seconds, 1)
        else:
            self._date_and_time(seconds)
        if nanos:
            width: int = 9
            while nanos % 1000 == 0:
                nanos, width = nanos // 1000, width - 3
            self._after(ord("."), nanos, width)
        self.out.put(ord("s") if is_duration else ord("Z"))

    def _after(self, mark: int, number: int, width: int) -> None:
        self.out.put(mark)
        self._number(number, width)

    def _date_and_time(self, seconds: int) -> None:
        days = seconds // 86400
        year = 1970 + days // 366
        month: int = 1
        while days >= days_since_1970(year + 1, 1, 1):
            year += 1
        while days >= days_since_1970(year, month + 1, 1):
            month += 1
        self._number(year, 4)
        self._after(ord("-"), month, 2)
        self._after(ord("-"), days - days_since_1970(year, month, 0), 2)
        self._after(ord("T"), seconds // 3600 % 24, 2)
        self._after(ord(":"), seconds // 60 % 60, 2)
        self._after(ord(":"), seconds % 60, 2)
