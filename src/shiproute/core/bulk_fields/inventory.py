"""What a survey holds, from one walk over it. Whatever it lacks needs no further look."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.unknown_fields import UnknownFieldSet

from shiproute._support.bulk import Memo
from shiproute.core.bulk_fields.ranges import LAST_SECOND

# These go below zero in valid messages.
_SIGNED_DURATIONS = ("wait_duration", "detour", "offset_duration")
_SIGNED_NUMBERS = ("latitude", "longitude")


@dataclass(slots=True)
class Inventory:
    # The name of every field that is set anywhere.
    fields: set[str] = field(default_factory=set)
    has_unknown_fields: bool = False
    # The fields that hold a value which `odd_values` would list: those at the top, and as
    # "model.NAME" those of a model.
    odd_fields: set[str] = field(default_factory=set)


def take_inventory(merged: Any) -> Inventory:
    found = Inventory()
    parts = [(_steps("", ""), merged)]
    for steps, part in parts:
        if len(UnknownFieldSet(part)):
            found.has_unknown_fields = True
        for descriptor, column in part.ListFields():
            name, root, below, is_odd = steps[descriptor]
            found.fields.add(name)
            if below is not None:
                parts.append((below, column))
            elif is_odd and is_odd(column[:]):
                found.odd_fields.add(root)
    return found


class _Step(NamedTuple):
    """What to do with a field, which is worked out once for each place in the schema."""

    name: str
    # Its name in `odd_fields`.
    root: str
    below: "Memo[FieldDescriptor, _Step] | None"
    is_odd: Callable[[list[Any]], bool] | None


@cache
def _steps(root: str, holder: str) -> Memo[FieldDescriptor, _Step]:
    def step(descriptor: FieldDescriptor) -> _Step:
        name = descriptor.name
        own_root = f"model.{name}" if root == "model" else root or name
        if descriptor.type == FieldDescriptor.TYPE_MESSAGE:
            return _Step(name, own_root, _steps(own_root, name), None)
        return _Step(name, own_root, None, _oddity_test(name, descriptor.type, holder, root))

    return Memo(step)


def _oddity_test(
    name: str, kind: int, holder: str, root: str
) -> Callable[[list[Any]], bool] | None:
    if name == "seconds":
        lowest = -LAST_SECOND if holder in _SIGNED_DURATIONS else 0
        return lambda seconds: min(seconds) < lowest or max(seconds) > LAST_SECOND
    if kind == FieldDescriptor.TYPE_DOUBLE and name not in _SIGNED_NUMBERS:
        return lambda numbers: not math.isfinite(sum(numbers)) or min(numbers) < 0
    # Only on a route may a load be negative.
    if kind == FieldDescriptor.TYPE_INT64 and root.startswith("model."):
        return lambda numbers: min(numbers) < 0
    return bool if name == "nanos" else None
