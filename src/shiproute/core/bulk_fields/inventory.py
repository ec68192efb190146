"""What a survey holds, from one walk over it. Whatever it lacks needs no further look."""

import math
from dataclasses import dataclass, field
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.unknown_fields import UnknownFieldSet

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
    parts = [("", "", merged)]
    for root, holder, part in parts:
        if len(UnknownFieldSet(part)):
            found.has_unknown_fields = True
        for descriptor, column in part.ListFields():
            name, kind = descriptor.name, descriptor.type
            found.fields.add(name)
            if kind == FieldDescriptor.TYPE_MESSAGE:
                parts.append((_below(root, name), name, column))
            elif _is_odd(name, kind, column, holder, root):
                found.odd_fields.add(_below(root, name))
    return found


def _below(root: str, name: str) -> str:
    return f"model.{name}" if root == "model" else root or name


def _is_odd(name: str, kind: int, column: Any, holder: str, root: str) -> bool:
    if name == "seconds":
        seconds = column[:]
        lowest = -LAST_SECOND if holder in _SIGNED_DURATIONS else 0
        return bool(min(seconds) < lowest or max(seconds) > LAST_SECOND)
    if kind == FieldDescriptor.TYPE_DOUBLE and name not in _SIGNED_NUMBERS:
        return not math.isfinite(sum(numbers := column[:])) or min(numbers) < 0
    # Only on a route may a load be negative.
    if kind == FieldDescriptor.TYPE_INT64 and root.startswith("model."):
        return bool(min(column[:]) < 0)
    return name == "nanos"
