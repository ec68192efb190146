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
    INT32,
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


class Reader:
    source: bytes
    data: Octets
    at: int = 0
    out: Output
    # Of the items read, at the most that `item_limit` may count.
    weight: int = 0

    def __init__(self, source: bytes) -> None:
        self.source, self.data, self.out = source, source, Output(len(source) // 2)

    def read(self, message: Any) -> memoryview:
        self.at = self.out.size = self.weight = 0
        self._object(layout_of(message), 0)
        require(not self.source[self.at :].strip(b" \t\r\n"))
        return self.out.view()

    def _peek(self) -> int:
        """Skips white space, and gives the next byte."""
        byte = self.data[self.at]
        while byte == 32 or byte == 10 or byte == 13 or byte == 9:
            self.at += 1
            byte = self.data[self.at]
        return byte

    def _takes(self, byte: int) -> bool:
        if self.data[self.at] != byte:
            return False
        self.at += 1
        return True

    def _takes_mark(self, byte: int) -> bool:
        return self._peek() == byte and self._takes(byte)

    def _opens(self, opening: int, closing: int) -> bool:
        """False if it closes at once."""
        return require(self._takes_mark(opening)) and not self._takes_mark(closing)

    def _goes_on(self, closing: int) -> bool:
        return not self._takes_mark(closing) and require(self._takes(ord(",")))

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
        has_more = require(depth < DEEPEST) and self._opens(ord("{"), ord("}"))
        while has_more:
            field = self._key(layout)
            require(not seen & field.bit and self._takes_mark(ord(":")))
            seen |= field.bit
            if field.value is not None:
                self._map(field, field.value, depth)
            elif field.is_repeated:
                has_more = self._opens(ord("["), ord("]"))
                while has_more:
                    self._value(field, depth)
                    has_more = self._goes_on(ord("]"))
            else:
                self._value(field, depth)
            has_more = self._goes_on(ord("}"))

    def _key(self, layout: Layout) -> Field:
        require(self._takes_mark(ord('"')))
        start = end = self.at
        while self.data[end] != ord('"'):
            end += 1
        self.at = end + 1
        field: Field | None = layout.by_length[end - start]
        while field is not None:
            position = start
            for byte in field.name:
                if self.data[position] != byte:
                    break
                position += 1
            if position == end:
                return field
            field = field.rival
        raise ValueError

    def _map(self, field: Field, value: Field, depth: int) -> None:
        keys, has_more = set(), self._opens(ord("{"), ord("}"))
        while has_more:
            key = self._string()
            require(key not in keys and self._takes_mark(ord(":")))
            keys.add(key)
            self.weight += field.weight
            self._varint(field.number << 3 | 2)
            start = self._begin()
            self.out.put(1 << 3 | 2)
            self._varint(len(key))
            self.out.text(key)
            self._value(value, depth + 1)
            self._end(start)
            has_more = self._goes_on(ord("}"))

    def _string(self) -> bytes:
        require(self._takes_mark(ord('"')))
        start, is_plain = self.at, True
        while not self._takes(ord('"')):
            if self._takes(ord("\\")) or self.data[self.at] < 32:
                is_plain = False
            self.at += 1
        if is_plain:
            return self.source[start : self.at - 1]
        text: str = orjson.loads(self.source[start - 1 : self.at])
        return text.encode()

    def _value(self, field: Field, depth: int) -> None:
        self.weight += field.weight
        self._varint(field.number << 3 | field.wire_type)
        first = self._peek()
        if field.kind == BOOL:
            for byte in b"true" if first == ord("t") else b"false":
                require(self._takes(byte))
            self.out.put(1 if first == ord("t") else 0)
        elif field.kind == ENUM and first == ord('"'):
            self._varint(field.members[self._string()])
        elif field.kind < DOUBLE:
            is_quoted, sign = self._takes(ord('"')), self._sign()
            number = self._whole()
            require(not is_quoted or self._takes(ord('"')))
            require(number < 1 << 31 or not (field.kind == INT32 or field.kind == ENUM))
            require(sign > 0 or not field.is_unsigned)
            self._varint(sign * number)
        elif field.kind == DOUBLE:
            self.out.double[0] = self._double()
            self.out.copy(self.out.double_bytes, 0, 8)
        else:
            start = self._begin()
            if field.kind == MESSAGE:
                self._object(field.inner(), depth + 1)
            elif field.kind == TEXT:
                self.out.text(self._string())
            elif require(self._takes(ord('"'))) and field.kind == DURATION:
                self._duration()
            else:
                self._time()
            self._end(start)

    def _sign(self) -> int:
        return -1 if self._takes(ord("-")) else 1

    def _digits(self, least: int, most: int) -> int:
        start = self.at
        number: int = 0
        while self.at < start + most and ord("0") <= self.data[self.at] <= ord("9"):
            number = 10 * number + self.data[self.at] - ord("0")
            self.at += 1
        require(self.at >= start + least)
        return number

    def _whole(self) -> int:
        return 0 if self._takes(ord("0")) else self._digits(1, 18)

    def _double(self) -> float:
        start, sign = self.at, self._sign()
        number, end = self._whole(), self.at
        while self.data[end] in b"+-.0123456789Ee":
            end += 1
        if end == self.at and number:
            return float(sign * number)
        self.at = end
        exact: float = orjson.loads(self.source[start:end])
        return exact

    def _nanos(self) -> int:
        if not self._takes(ord(".")):
            return 0
        start, nanos = self.at, self._digits(1, 9)
        for _ in range(start + 9 - self.at):
            nanos *= 10
        return nanos

    def _seconds_and_nanos(self, seconds: int, nanos: int) -> None:
        require(self._takes(ord('"')))
        self.out.put(1 << 3)
        self._varint(seconds)
        if nanos:
            self.out.put(2 << 3)
            self._varint(nanos)

    def _duration(self) -> None:
        sign = self._sign()
        seconds, nanos = self._digits(1, 11), self._nanos()
        require(self._takes(ord("s")))
        self._seconds_and_nanos(sign * seconds, sign * nanos)

    def _two_digits(self, mark: int, least: int, most: int) -> int:
        number = self._digits(2, 2) if self._takes(mark) else -1
        require(least <= number <= most)
        return number

    def _time(self) -> None:
        year, month = self._digits(4, 4), self._two_digits(ord("-"), 1, 12)
        days = days_since_1970(year, month, self._two_digits(ord("-"), 1, 31))
        require(1 < year < 9999 and days < days_since_1970(year, month + 1, 1))
        minutes = 60 * self._two_digits(ord("T"), 0, 23) + self._two_digits(ord(":"), 0, 59)
        seconds, nanos = self._two_digits(ord(":"), 0, 59), self._nanos()
        if not self._takes(ord("Z")):
            sign: int = ord("-") if self.data[self.at] == ord("-") else ord("+")
            offset = 60 * self._two_digits(sign, 0, 23) + self._two_digits(ord(":"), 0, 59)
            minutes += offset if sign == ord("-") else -offset
        self._seconds_and_nanos(86400 * days + 60 * minutes + seconds, nanos)
