"""A tree of dicts and lists to wire bytes, which protobuf's C parser then turns into a message.

It works on columns: the start times of a thousand visits are converted together, then their
loads, and so on, so that the loops over values run in C. Each field gets a converter, built from
its descriptor when it is first met. An error works out its own path on the way up.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import accumulate, chain, repeat
from operator import add
from types import NoneType
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from shiproute._bulk import Memo
from shiproute._words import quote
from shiproute.codec.keys import field_named, names_a_oneof, refuse_rivals
from shiproute.codec.kinds import field_suggestion, inside, map_value, spellings
from shiproute.codec.leaves import BadItem, Converter, each, leaf_converter
from shiproute.codec.scalars import describe, unexpected
from shiproute.codec.wire import framer

# Google adds reasons over time, and a reason binds nothing, so a new one must not stop a read.
_OPEN_ENUM = "shipmentroute.v1.SkippedShipment.Reason.Code"
# Items of lists converted together: enough to spread the set-up, few enough to stay in cache.
_BATCH = 512

_Objects = list[dict[str, Any]]


@dataclass(slots=True)
class Unknown:
    """A key, or the value of an open enum, that the schema does not have."""

    holder: dict[str, Any]
    key: str
    message: Descriptor
    enum_value: str
    count: int = 0

    def cause(self) -> str:
        if self.enum_value:
            return f"unknown value {quote(self.enum_value)}"
        hint = field_suggestion(str(self.key), self.message)
        return f"unknown field of {self.message.name}{hint}"


class TreeReader:
    """Reads one document. Afterwards, `unknown` and `retired` say what else it held."""

    def __init__(self) -> None:
        self.unknown: dict[tuple[str, str, str], Unknown] = {}
        self.retired: set[str] = set()
        self._converters = Memo(self._field)

    def read(self, tree: dict[str, Any], message: Descriptor) -> bytes:
        try:
            return b"".join(self._bodies(message, [tree]))
        except BadItem as bad:
            raise bad.error from None
        finally:
            # They refer back to this reader, and would wait for the cycle collector.
            self._converters.clear()

    def _bodies(self, message: Descriptor, objects: _Objects) -> Iterable[bytes]:
        keys = {key: field_named(message, key) for key in _keys(objects)}
        fields = {key: field for key, field in keys.items() if field}
        if len(fields) < len(keys):
            self._note_keys(message, objects, keys.keys() - fields.keys())
        refuse_rivals(objects, fields)
        columns = []
        for key, field in fields.items():
            values = list(map(dict.get, objects, repeat(key)))
            if key not in spellings(message):
                values = [value or None for value in values]
                self.retired.update([field.json_name] if any(values) else [])
            if field.enum_type and field.enum_type.full_name == _OPEN_ENUM:
                values = [self._known_value(field, holder, key) for holder in objects]
            try:
                columns.append(_skipping_nulls(self._converters[field], values))
            except BadItem as bad:
                raise BadItem(bad.index, inside(key, bad.error)) from None
        if len(columns) < 2:
            return columns[0] if columns else [b""] * len(objects)
        return map(b"".join, zip(*columns, strict=True))

    def _field(self, field: FieldDescriptor) -> Converter:
        if value_field := map_value(field):
            return self._map(field, value_field)
        return _repeated(self._single(field)) if field.is_repeated else self._single(field)

    def _single(self, field: FieldDescriptor) -> Converter:
        if leaf := leaf_converter(field):
            return leaf
        message, frame = field.message_type, framer(field)
        assert message

        def convert(objects: list[Any], types: set[type]) -> list[bytes]:
            _require(dict, "an object", objects, types)
            return frame(self._bodies(message, objects))

        return convert

    def _map(self, field: FieldDescriptor, value_field: FieldDescriptor) -> Converter:
        assert field.message_type
        convert_keys = self._single(field.message_type.fields_by_name["key"])
        convert_values, frame = self._single(value_field), framer(field)
        key_wire = Memo[Any, bytes](lambda key: _alone(convert_keys, key)).__getitem__

        def convert(maps: list[Any], types: set[type]) -> list[bytes]:
            _require(dict, "an object", maps, types)
            values = list(chain.from_iterable(map(dict.values, maps)))
            if NoneType in (value_types := set(map(type, values))):
                return convert([{k: v for k, v in m.items() if v is not None} for m in maps], types)
            keys = list(chain.from_iterable(maps))
            return _regrouped(
                maps,
                lambda: frame(map(add, each(key_wire, keys), convert_values(values, value_types))),
                lambda index, _: describe(keys[index]),
            )

        return convert

    def _note_keys(self, message: Descriptor, objects: _Objects, keys: set[str]) -> None:
        cases = {key for key in keys if names_a_oneof(message, key)}
        for holder in objects:
            for key in filter(keys.__contains__, holder):
                if key not in cases or not isinstance(holder[key], str | None):
                    self._note(message, holder, key, "")

    def _known_value(self, field: FieldDescriptor, holder: dict[str, Any], key: str) -> Any:
        assert field.enum_type
        assert field.containing_type
        value = holder.get(key)
        if (
            isinstance(value, str)
            and value.isidentifier()
            and value not in field.enum_type.values_by_name
        ):
            self._note(field.containing_type, holder, key, value)
            return None
        return value

    def _note(self, message: Descriptor, holder: dict[str, Any], key: str, value: str) -> None:
        first = Unknown(holder, key, message, value)
        self.unknown.setdefault((message.full_name, key, value), first).count += 1


def _keys(objects: _Objects) -> Iterable[str]:
    """All the keys, in the order first seen."""
    if set(objects[0]).issuperset(set().union(*objects)):
        return objects[0]
    return dict.fromkeys(chain.from_iterable(objects))


def _require(kind: Any, name: str, values: list[Any], types: set[type]) -> None:
    if not all(issubclass(found, kind) for found in types):
        index = next(index for index, value in enumerate(values) if not isinstance(value, kind))
        raise BadItem(index, unexpected(name, values[index]))


def _alone(convert: Converter, value: Any) -> bytes:
    try:
        return convert([value], {type(value)})[0]
    except BadItem as bad:
        raise bad.error from None


def _skipping_nulls(convert: Converter, values: list[Any]) -> list[bytes]:
    types = set(map(type, values))
    if NoneType not in types:
        return convert(values, types)
    types.remove(NoneType)
    try:
        wires = iter(
            convert([value for value in values if value is not None], types) if types else ()
        )
    except BadItem as bad:
        places = [index for index, value in enumerate(values) if value is not None]
        raise BadItem(places[bad.index], bad.error) from None
    return [b"" if value is None else next(wires) for value in values]


def _repeated(convert_items: Converter) -> Converter:
    def in_batches(items: list[Any]) -> list[bytes]:
        wires: list[bytes] = []
        for start in range(0, len(items), _BATCH):
            batch = items[start : start + _BATCH]
            try:
                wires += convert_items(batch, set(map(type, batch)))
            except BadItem as bad:
                raise BadItem(start + bad.index, bad.error) from None
        return wires

    def convert(lists: list[Any], types: set[type]) -> list[bytes]:
        _require(list | tuple, "a list", lists, types)
        items = list(chain.from_iterable(lists))
        return _regrouped(lists, lambda: in_batches(items), lambda _, position: str(position))

    return convert


def _regrouped(
    groups: list[Any], convert_all: Callable[[], list[bytes]], name_item: Callable[[int, int], str]
) -> list[bytes]:
    """Converts the items of all lists or maps as one column, and joins those of each again."""
    bounds = [0, *accumulate(map(len, groups))]
    if not bounds[-1]:
        return [b""] * len(groups)
    try:
        wires = convert_all()
    except BadItem as bad:
        owner = bisect_right(bounds, bad.index) - 1
        step = f"[{name_item(bad.index, bad.index - bounds[owner])}]"
        raise BadItem(owner, inside(step, bad.error)) from None
    return list(map(b"".join, map(wires.__getitem__, map(slice, bounds, bounds[1:]))))
