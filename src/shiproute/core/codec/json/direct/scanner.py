"""The marks and the single values of JSON text that is known to be UTF-8."""

from __future__ import annotations

import orjson

from shiproute.core.codec.json.direct.layout import Octets, days_since_1970, require

SIGN_BIT: int = 2**31
_LATEST: int = 10**11


class Scanner:
    source: bytes
    data: Octets
    at: int = 0
    # Whether it also takes the spellings of Node's client, of BigQuery and of Cloud Fleet Routing.
    is_lenient: bool
    # Of the time or the duration read last.
    seconds: int = 0
    nanos: int = 0

    def __init__(self, source: bytes, is_lenient: bool) -> None:
        self.source, self.data, self.is_lenient = source, source, is_lenient

    def require_end(self) -> None:
        require(not self.source[self.at :].strip(b" \t\r\n"))

    def members(self) -> dict[bytes, bytes]:
        """The text of each value of an object. Only its brackets and quotes are looked at."""
        found, has_more = {}, self.opens(ord("{"), ord("}"))
        while has_more:
            key = self.string()
            require(key not in found and self.takes_mark(ord(":")))
            start = self.at
            self._skip_value()
            found[key] = self.source[start : self.at]
            has_more = self.goes_on(ord("}"))
        self.require_end()
        return found

    def _skip_value(self) -> None:
        depth: int = 0
        data, at = self.data, self.at
        while depth or (data[at] != ord(",") and data[at] != ord("}")):
            if data[at] == ord('"'):
                at += 1
                while data[at] != ord('"'):
                    at += 2 if data[at] == ord("\\") else 1
            elif data[at] == ord("{") or data[at] == ord("["):
                depth += 1
            elif data[at] == ord("}") or data[at] == ord("]"):
                depth -= 1
            at += 1
        self.at = at

    def peek(self) -> int:
        """Skips white space, and gives the next byte."""
        byte = self.data[self.at]
        while byte == 32 or byte == 10 or byte == 13 or byte == 9:
            self.at += 1
            byte = self.data[self.at]
        return byte

    def takes(self, byte: int) -> bool:
        if self.data[self.at] != byte:
            return False
        self.at += 1
        return True

    def takes_mark(self, byte: int) -> bool:
        return self.peek() == byte and self.takes(byte)

    def takes_word(self, word: bytes) -> bool:
        position = self.at
        for byte in word:
            if self.data[position] != byte:
                return False
            position += 1
        self.at = position
        return True

    def takes_null(self) -> bool:
        return self.is_lenient and self.peek() == ord("n") and self.takes_word(b"null")

    def takes_key(self, quoted: bytes) -> bool:
        self.peek()
        return self.takes_word(quoted) and require(self.takes_mark(ord(":")))

    def opens(self, opening: int, closing: int) -> bool:
        """False if it closes at once."""
        return require(self.takes_mark(opening)) and not self.takes_mark(closing)

    def goes_on(self, closing: int) -> bool:
        return not self.takes_mark(closing) and require(self.takes(ord(",")))

    def string(self) -> bytes:
        require(self.takes_mark(ord('"')))
        start, is_plain = self.at, True
        while not self.takes(ord('"')):
            if self.takes(ord("\\")) or self.data[self.at] < 32:
                is_plain = False
            self.at += 1
        if is_plain:
            return self.source[start : self.at - 1]
        text: str = orjson.loads(self.source[start - 1 : self.at])
        return text.encode()

    def _sign(self) -> int:
        return -1 if self.takes(ord("-")) else 1

    def _digits(self, least: int, most: int) -> int:
        start = self.at
        number: int = 0
        while self.at < start + most and ord("0") <= self.data[self.at] <= ord("9"):
            number = 10 * number + self.data[self.at] - ord("0")
            self.at += 1
        require(self.at >= start + least)
        return number

    def _whole(self) -> int:
        return 0 if self.takes(ord("0")) else self._digits(1, 18)

    def integer(self, may_be_long: bool) -> int:
        if self.peek() == ord("{") and may_be_long and self.is_lenient:
            return self._long()
        is_quoted, sign = self.takes(ord('"')), self._sign()
        number = self._whole()
        require(not is_quoted or self.takes(ord('"')))
        return sign * number

    def _long(self) -> int:
        """Node's Long, which has two signed halves."""
        low, high = self._half(ord("{"), b'"low"'), self._half(ord(","), b'"high"')
        if self.takes_mark(ord(",")):
            require(self.takes_key(b'"unsigned"') and self.peek() == ord("f"))
            require(self.takes_word(b"false"))
        require(self.takes_mark(ord("}")))
        return (high + (low < 0)) * 2 * SIGN_BIT + low

    def _half(self, mark: int, key: bytes) -> int:
        require(self.takes_mark(mark) and self.takes_key(key) and self.peek() != ord('"'))
        number = self.integer(False)
        require(-SIGN_BIT < number < SIGN_BIT - 1)
        return number

    def number(self) -> float:
        start, sign = self.at, self._sign()
        number, end = self._whole(), self.at
        while self.data[end] in b"+-.0123456789Ee":
            end += 1
        if end == self.at and number:
            return float(sign * number)
        self.at = end
        exact: float = orjson.loads(self.source[start:end])
        return exact

    def _fraction(self) -> int:
        if not self.takes(ord(".")):
            return 0
        start, nanos = self.at, self._digits(1, 9)
        for _ in range(start + 9 - self.at):
            nanos *= 10
        return nanos

    def time_or_duration(self, is_duration: bool) -> None:
        if self.peek() == ord("{") and self.is_lenient:
            self._time_object(is_duration)
        elif require(self.takes(ord('"'))) and is_duration:
            self._duration()
        else:
            self._time()

    def _duration(self) -> None:
        sign = self._sign()
        seconds, nanos = self._digits(1, 11), self._fraction()
        require(self.takes_word(b's"'))
        self.seconds, self.nanos = sign * seconds, sign * nanos

    def _time_object(self, is_duration: bool) -> None:
        seconds: int = 0
        nanos: int = 0
        has_more = self.opens(ord("{"), ord("}"))
        if has_more and self.takes_key(b'"seconds"'):
            seconds, has_more = self.integer(True), self.goes_on(ord("}"))
        if has_more and require(self.takes_key(b'"nanos"')):
            nanos = self.integer(False)
            require(self.takes_mark(ord("}")) and 0 <= nanos <= 999999999)
        require(-_LATEST < seconds < _LATEST and (seconds >= 0 or (is_duration and not nanos)))
        self.seconds, self.nanos = seconds, nanos

    def _two_digits(self, mark: int, least: int, most: int) -> int:
        number = self._digits(2, 2) if self.takes(mark) else -1
        require(least <= number <= most)
        return number

    def _time(self) -> None:
        year, month = self._digits(4, 4), self._two_digits(ord("-"), 1, 12)
        days = days_since_1970(year, month, self._two_digits(ord("-"), 1, 31))
        require(1 < year < 9999 and days < days_since_1970(year, month + 1, 1))
        mark: int = ord(" ") if self.is_lenient and self.data[self.at] == ord(" ") else ord("T")
        minutes = 60 * self._two_digits(mark, 0, 23) + self._two_digits(ord(":"), 0, 59)
        seconds, nanos = self._two_digits(ord(":"), 0, 59), self._fraction()
        if not (self.takes(ord("Z")) or (self.is_lenient and self.takes_word(b" UTC"))):
            sign: int = ord("-") if self.data[self.at] == ord("-") else ord("+")
            offset = 60 * self._two_digits(sign, 0, 23) + self._two_digits(ord(":"), 0, 59)
            minutes += offset if sign == ord("-") else -offset
        require(self.takes(ord('"')))
        self.seconds, self.nanos = 86400 * days + 60 * minutes + seconds, nanos
