"""Reads one field from many messages at a time.

Going from message to message in Python is the main cost of reading a plan. A survey usually spares
it: a field that no message sets needs no reading, and one that all set is already a list.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, chain, compress
from operator import attrgetter, itemgetter, methodcaller
from sys import intern
from typing import Any, TypeVar

from google.protobuf.descriptor import FieldDescriptor

from shiproute.core.bulk_fields.inventory import Inventory, take_inventory
from shiproute.core.bulk_fields.ranges import LAST_SECOND
from shiproute.core.bulk_fields.survey import survey

_Row = TypeVar("_Row")
# Slicing a repeated field is quicker than iterating over it.
_COPY = itemgetter(slice(None))
_ZEROS = {
    FieldDescriptor.TYPE_STRING: "",
    FieldDescriptor.TYPE_BOOL: False,
    FieldDescriptor.TYPE_DOUBLE: 0.0,
}


def read_seconds(message: Any, name: str) -> int | None:
    """A time or a duration; None when it is unset, or too large to reckon with."""
    if not message.HasField(name):
        return None
    seconds: int = getattr(message, name).seconds
    return seconds if -LAST_SECOND <= seconds <= LAST_SECOND else None


def read_amounts(loads: Any) -> dict[str, int]:
    """A map of loads in alphabetical order, as protobuf's own order changes from run to run."""
    amounts = {}
    for load_type in sorted(loads):
        amounts[intern(load_type)] = loads[load_type].amount
    return amounts


class Columns:
    """Every method gives one item for each message. Empty items are shared: never change one."""

    def __init__(self, merged: Any, size: int, fetch: Callable[[], Iterable[Any]]) -> None:
        self.merged = merged
        self.size = size
        self._fetch = fetch

    @classmethod
    def of(cls, messages: Sequence[Any]) -> "Columns":
        return cls(survey(messages), len(messages), lambda: messages)

    @cached_property
    def messages(self) -> list[Any]:
        return list(self._fetch())

    @cached_property
    def inventory(self) -> Inventory:
        return take_inventory(self.merged)

    def _each(self, name: str) -> Iterable[Any]:
        return map(attrgetter(name), self.messages)

    def values(self, name: str) -> list[Any]:
        column = getattr(self.merged, name)
        if len(column) == self.size:
            return column[:]  # type: ignore[no-any-return]
        if not column:
            return [_ZEROS.get(self.merged.DESCRIPTOR.fields_by_name[name].type, 0)] * self.size
        return list(self._each(name))

    def optional(self, name: str) -> list[Any]:
        """None where the field is unset."""
        if not getattr(self.merged, name):
            return [None] * self.size
        return [getattr(m, name) if m.HasField(name) else None for m in self.messages]

    def has(self, name: str) -> list[bool]:
        """Tells for each message whether that message-typed field is set."""
        if not self.merged.HasField(name):
            return [False] * self.size
        return list(map(methodcaller("HasField", name), self.messages))

    def seconds(self, name: str) -> list[Any]:
        """Reads that field of each message, as `read_seconds` does."""
        if not self.merged.HasField(name):
            return [None] * self.size
        column: list[int] = getattr(self.merged, name).seconds[:]
        if column and not -LAST_SECOND <= min(column) <= max(column) <= LAST_SECOND:
            return [read_seconds(message, name) for message in self.messages]
        if len(column) == self.size:
            return column
        return [getattr(m, name).seconds if m.HasField(name) else None for m in self.messages]

    def seconds_or_zero(self, name: str) -> list[int]:
        return [seconds or 0 for seconds in self.seconds(name)]

    def tuples(self, name: str) -> list[tuple[Any, ...]]:
        if not getattr(self.merged, name):
            return [()] * self.size
        return list(map(tuple, map(_COPY, self._each(name))))

    def amounts(self, name: str) -> list[dict[str, int]]:
        if not self.merged.HasField(name):
            return [{}] * self.size
        return list(map(read_amounts, self._each(name)))

    def part(self, name: str, where: list[bool] | None = None) -> "Columns":
        """The columns of a singular message field; with `where`, of only those that have it."""
        if where is None:
            return Columns(getattr(self.merged, name), self.size, lambda: self._each(name))
        holders = compress(self.messages, where)
        return Columns(
            getattr(self.merged, name), sum(where), lambda: map(attrgetter(name), holders)
        )

    def lists(self, name: str, build: Callable[["Columns"], Iterable[_Row]]) -> list[list[_Row]]:
        """A repeated message field. `build` makes the rows of all the lists in one go."""
        if not self.merged.HasField(name):
            return [[]] * self.size
        groups = list(map(_COPY, self._each(name)))
        items = list(chain.from_iterable(groups))
        rows = list(build(Columns(getattr(self.merged, name), len(items), lambda: items)))
        bounds = [0, *accumulate(map(len, groups))]
        return list(map(rows.__getitem__, map(slice, bounds, bounds[1:])))

    def maps(
        self, name: str, build: Callable[["Columns"], Iterable[_Row]]
    ) -> list[dict[str, _Row]]:
        """A map of messages, in alphabetical order."""
        if not self.merged.HasField(name):
            return [{}] * self.size
        groups = [{key: items[key] for key in sorted(items)} for items in self._each(name)]
        values = [item for group in groups for item in group.values()]
        # protobuf leaves an entry that has an unknown field out of its map.
        rows = iter(build(Columns.of(values)) if values else ())
        return [dict(zip(group, rows, strict=False)) for group in groups]
