"""Timestamp and Duration, to and from their JSON forms."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp

from shiproute._support.errors import ShiprouteError
from shiproute._support.paths import inside
from shiproute._support.words import quote
from shiproute.core.bulk_fields.ranges import FIRST_SECOND, LAST_SECOND, LONGEST_DURATION
from shiproute.core.codec.json.single_values import describe, to_integer, unexpected

_BILLION = 1_000_000_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# A time is read in two halves, each of which repeats often enough to be worth remembering.
_UP_TO_MINUTE = re.compile(r"(\d{4})-(\d\d)-(\d\d)[Tt ](\d\d):(\d\d)", re.ASCII)
_FROM_SECOND = re.compile(
    r":([0-5]\d)(?:\.(\d{1,9}))?(?:([Zz]| UTC)|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?", re.ASCII
)
_LONGEST_TIME = len("2026-03-02T08:00:00.123456789+01:00")
_DURATION = re.compile(r"(-?)(\d{1,20})(?:\.(\d{1,9}))?s", re.ASCII)
_DURATION_IN_UNITS = r"(?a)P?(?:(\d{1,9})D)?T?(?:(\d{1,9})H)?(?:(\d{1,9})M(?:IN)?)?(?:(\d{1,9})S?)?"
_SECOND_TEXTS = [f":{second:02}" for second in range(60)]
_TIME_EXAMPLE = 'a time such as "2026-03-02T08:00:00Z"'


class PastMinute(NamedTuple):
    # Less the UTC offset.
    seconds: int
    nanos: int
    has_offset: bool


def parse_timestamp(text: str) -> Timestamp:
    """Reads an RFC 3339 time with any offset, keeping its nanoseconds."""
    seconds, nanos = read_time(text)
    return Timestamp(seconds=seconds, nanos=nanos)


def format_timestamp(timestamp: Timestamp) -> str:
    """Writes a time in UTC, with 0, 3, 6 or 9 decimals."""
    if not isinstance(timestamp, Timestamp):
        raise unexpected("a Timestamp", timestamp)
    return write_time(timestamp.seconds, timestamp.nanos)


def parse_duration(text: str) -> Duration:
    """Reads seconds such as "300s" or "-0.5s", keeping their nanoseconds."""
    seconds, nanos = read_duration(text)
    return Duration(seconds=seconds, nanos=nanos)


def format_duration(duration: Duration) -> str:
    """Writes seconds with 0, 3, 6 or 9 decimals."""
    if not isinstance(duration, Duration):
        raise unexpected("a Duration", duration)
    return write_duration(duration.seconds, duration.nanos)


def read_time(value: Any) -> tuple[int, int]:
    if isinstance(value, str):
        seconds, nanos = _time_from_text(value)
    elif isinstance(value, dict):
        seconds, nanos = _from_object(value)
    elif isinstance(value, datetime):
        if value.utcoffset() is None:
            raise ShiprouteError(f"the datetime {value} has no time zone")
        seconds, rest = divmod(value - _EPOCH, timedelta(seconds=1))
        nanos = getattr(value, "nanosecond", 0) or rest.microseconds * 1000
    else:
        raise unexpected(_TIME_EXAMPLE, value)
    _check_time(seconds, nanos)
    return seconds, nanos


def _time_from_text(text: str) -> tuple[int, int]:
    if len(text) <= _LONGEST_TIME:
        minute, rest = read_minute(text[:16]), read_second(text[16:])
        if minute is not None and rest:
            second, nanos, has_offset = rest
            if has_offset:
                return minute + second, nanos
            raise ShiprouteError(
                f"{quote(text)} has no UTC offset; write {quote(text + 'Z')} for UTC, "
                'or add the offset, such as "+01:00"'
            )
    raise unexpected(_TIME_EXAMPLE, text)


@lru_cache(maxsize=4096)
def read_minute(text: str) -> int | None:
    if not (match := _UP_TO_MINUTE.fullmatch(text)):
        return None
    # Not `fromisoformat`: what it refuses, such as the hour 24, depends on Python's version.
    year, month, day, hour, minute = map(int, match.groups())
    try:
        return int(datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp())
    except ValueError:
        raise ShiprouteError(f"{text} is not a real date and time") from None


@lru_cache(maxsize=512)
def read_second(text: str) -> PastMinute | None:
    if not (match := _FROM_SECOND.fullmatch(text)):
        return None
    second, fraction, utc, sign, hours, minutes = match.groups("")
    offset = int(f"{sign}1") * (int(hours or 0) * 3600 + int(minutes or 0) * 60)
    return PastMinute(int(second) - offset, int(fraction.ljust(9, "0")), bool(utc or sign))


def read_duration(value: Any) -> tuple[int, int]:
    if isinstance(value, dict):
        seconds, nanos = _from_object(value)
    elif isinstance(value, str) and (match := _DURATION.fullmatch(value)):
        minus, whole, fraction = match.groups()
        seconds, nanos = int(whole), int(fraction.ljust(9, "0")) if fraction else 0
        if minus:
            seconds, nanos = -seconds, -nanos
    elif isinstance(value, timedelta):
        sign = -1 if value < timedelta(0) else 1
        seconds, rest = divmod(abs(value), timedelta(seconds=1))
        seconds, nanos = sign * seconds, sign * rest.microseconds * 1000
    else:
        raise ShiprouteError(
            f"{describe(value)} is not a duration; write seconds and an s, "
            f'such as "{_seconds_meant(value)}s"'
        )
    _check_duration(seconds, nanos)
    return seconds, nanos


def _seconds_meant(value: object) -> int:
    """What 300, "5m" or "PT5M" probably stands for. Only ever offered, never assumed."""
    text = describe(value).strip('"').upper().replace(" ", "")
    if not (match := re.fullmatch(_DURATION_IN_UNITS, text)) or not any(match.groups()):
        return 300
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def _from_object(value: dict[Any, Any]) -> tuple[int, int]:
    """The {seconds, nanos} of Node's client and of text format."""
    seconds = nanos = 0
    for key, part in value.items():
        try:
            if key == "seconds":
                seconds = 0 if part is None else to_integer(part)
            elif key == "nanos":
                nanos = 0 if part is None else to_integer(part, 32)
            else:
                raise ShiprouteError('only "seconds" and "nanos" belong in a time or a duration')
        except ShiprouteError as error:
            raise inside(str(key), error) from None
    return seconds, nanos


def _check_time(seconds: int, nanos: int) -> None:
    if not FIRST_SECOND <= seconds <= LAST_SECOND:
        raise ShiprouteError(f"{seconds} seconds from 1970 is outside the years 1 to 9999")
    if not 0 <= nanos < _BILLION:
        raise ShiprouteError(f"a time's nanos must be from 0 to 999999999, not {nanos}")


def _check_duration(seconds: int, nanos: int) -> None:
    if not -LONGEST_DURATION <= seconds <= LONGEST_DURATION:
        raise ShiprouteError(f"{seconds} seconds is out of range: the limit is 10,000 years")
    if nanos and (abs(nanos) >= _BILLION or seconds * nanos < 0):
        raise ShiprouteError(
            f"a duration's nanos must be under a second and have the sign of its seconds, "
            f"not {nanos} beside {seconds}"
        )


def write_time(seconds: int, nanos: int) -> str:
    _check_time(seconds, nanos)
    text = _minute_text(seconds // 60) + _SECOND_TEXTS[seconds % 60]
    return f"{text}{_fraction(nanos)}Z" if nanos else f"{text}Z"


def write_whole_times(column: list[int]) -> list[str]:
    for extreme in (min(column), max(column)) if column else ():
        _check_time(extreme, 0)
    return [f"{_minute_text(time // 60)}{_SECOND_TEXTS[time % 60]}Z" for time in column]


def write_whole_durations(column: list[int]) -> list[str]:
    for extreme in (min(column), max(column)) if column else ():
        _check_duration(extreme, 0)
    return [f"{seconds}s" for seconds in column]


@lru_cache(maxsize=4096)
def _minute_text(minutes: int) -> str:
    return (_EPOCH + timedelta(minutes=minutes)).isoformat()[:16]


def write_duration(seconds: int, nanos: int) -> str:
    _check_duration(seconds, nanos)
    if not nanos:
        return f"{seconds}s"
    return f"{'-' if nanos < 0 else ''}{abs(seconds)}{_fraction(abs(nanos))}s"


def _fraction(nanos: int) -> str:
    return f".{nanos:09}".removesuffix("000").removesuffix("000")
