"""Finds the times and numbers that the service never uses."""

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from shiproute._support.paths import join_path
from shiproute._support.words import quote
from shiproute.core.bulk_fields.ranges import LAST_SECOND
from shiproute.core.bulk_fields.walk import map_value, walk


class Oddity(Enum):
    FRACTIONAL = auto()
    OUT_OF_RANGE = auto()
    NOT_FINITE = auto()
    NEGATIVE = auto()


class OddValue(NamedTuple):
    oddity: Oddity
    path: str
    text: str

    @property
    def is_in_a_total(self) -> bool:
        """Whether it is a figure that only reports, as opposed to a part of the schedule."""
        return any(name in self.path for name in ("metrics", "Cost", "Fullness", "detour"))


def odd_values(message: Message, path: str) -> list[OddValue]:
    """Slow, so worth calling only where an inventory has found something."""
    return [odd for place, part in walk(message, path) for odd in _odd_values(part, place)]


def _odd_values(part: Any, path: str) -> Iterator[OddValue]:
    if isinstance(part, Timestamp | Duration):
        seconds, nanos = part.seconds, part.nanos
        if abs(seconds) > LAST_SECOND or (seconds < 0 and isinstance(part, Timestamp)):
            yield OddValue(Oddity.OUT_OF_RANGE, path, f"{seconds} seconds")
        elif nanos:
            yield OddValue(Oddity.FRACTIONAL, path, f"{abs(nanos) / 1e9:.9g}s")
        elif seconds < 0:
            yield OddValue(Oddity.NEGATIVE, path, f"{seconds}s")
        return
    for field, value in part.ListFields():
        if (map_value(field) or field).type not in (field.TYPE_DOUBLE, field.TYPE_INT64):
            continue
        here = join_path(path, field.json_name)
        if map_value(field):
            numbers = [(f"{here}[{quote(key)}]", value[key]) for key in sorted(value)]
        elif field.is_repeated:
            numbers = [(f"{here}[{index}]", item) for index, item in enumerate(value)]
        else:
            numbers = [(here, value)]
        for place, number in numbers:
            if not math.isfinite(number):
                yield OddValue(Oddity.NOT_FINITE, place, str(number))
            elif number < 0:
                yield OddValue(Oddity.NEGATIVE, place, str(number))
