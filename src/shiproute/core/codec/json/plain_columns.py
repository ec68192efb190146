"""Whole columns of integers, durations and times in their plain forms, with no loop in Python.

Each function gives None if any value is unusual or wrong. The column is then read value by
value, which is what defines the forms and words the errors.
"""

import re
from itertools import repeat
from operator import add, itemgetter, rshift
from typing import Any

from shiproute._support.errors import ShiprouteError
from shiproute.core.bulk_fields.ranges import FIRST_SECOND, LAST_SECOND
from shiproute.core.codec.json.times import read_minute, read_second

_INTEGERS = re.compile(r"(?:-?[0-9]{1,18},)*")
_DURATIONS = re.compile(r"(?:-?[0-9]{1,11}s,)*")


def plain_integers(values: list[Any], bits: int = 64) -> list[int] | None:
    types = set(map(type, values))
    numbers: list[int] | None = None
    if types == {int}:
        numbers = values
    elif types == {str}:
        numbers = _digits(values, _INTEGERS, ",")
    elif types == {dict}:
        numbers = _small_longs(values)
    return _within(numbers, -(1 << bits - 1), (1 << bits - 1) - 1)


def plain_durations(values: list[Any]) -> list[int] | None:
    is_text = set(map(type, values)) == {str}
    seconds = _digits(values, _DURATIONS, "s,") if is_text else _whole_seconds(values)
    return _within(seconds, -LAST_SECOND, LAST_SECOND)


def plain_times(values: list[Any]) -> list[int] | None:
    is_text = set(map(type, values)) == {str}
    return _within(_times(values) if is_text else _whole_seconds(values), FIRST_SECOND, LAST_SECOND)


def _within(numbers: list[int] | None, least: int, most: int) -> list[int] | None:
    return numbers if numbers and least <= min(numbers) and max(numbers) <= most else None


def _digits(texts: list[str], pattern: re.Pattern[str], ending: str) -> list[int] | None:
    joined = ",".join(texts) + ","
    if not pattern.fullmatch(joined) or joined.count(",") != len(texts):
        return None
    return list(map(int, joined.split(ending)[:-1]))


def _times(texts: list[str]) -> list[int] | None:
    tails = list(map(itemgetter(slice(16, None)), texts))
    seconds = {}
    for tail in set(tails):
        rest = read_second(tail) if len(tail) < 20 else None
        if not rest or rest.nanos or not rest.has_offset:
            return None
        seconds[tail] = rest.seconds
    try:
        minutes: Any = map(read_minute, map(itemgetter(slice(16)), texts))
        return list(map(add, minutes, map(seconds.__getitem__, tails)))
    except (ShiprouteError, TypeError):
        return None


def column_of(objects: list[Any], key: str, default: object = None) -> list[Any]:
    return list(map(dict.get, objects, repeat(key), repeat(default)))


def _whole_seconds(objects: list[Any]) -> list[int] | None:
    if set(map(type, objects)) != {dict} or not set().union(*objects) <= {"seconds", "nanos"}:
        return None
    nanos = column_of(objects, "nanos", 0)
    if set(map(type, nanos)) != {int} or any(nanos):
        return None
    return plain_integers(column_of(objects, "seconds", "0"))


def _small_longs(longs: list[Any]) -> list[int] | None:
    """Node's Longs whose high half is only the sign of the low one."""
    lows, highs = column_of(longs, "low"), column_of(longs, "high")
    if not set().union(*longs) <= {"low", "high", "unsigned"} or any(column_of(longs, "unsigned")):
        return None
    if set(map(type, lows + highs)) != {int} or highs != list(map(rshift, lows, repeat(31))):
        return None
    return _within(lows, -(2**31), 2**31 - 1)
