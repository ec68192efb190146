"""A tree of dicts and lists to wire bytes, which protobuf's C parser then turns into a message.

It works on columns: the start times of a thousand visits are converted together, then their
loads, and so on, so that the loops over values run in C. Each field gets a converter, built from
its descriptor when it is first met. An error works out its own path on the way up.
"""

from bisect import bisect_right
from collections.abc import Collection, Iterable
from itertools import accumulate, chain, repeat
from types import NoneType
from typing import Any, Literal

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from shiproute._support.bulk import Memo
from shiproute._support.errors import ShiprouteError
from shiproute._support.paths import inside
from shiproute._support.words import suggestion
from shiproute.core.bulk_fields.ranges import NEWER_VALUE
from shiproute.core.bulk_fields.walk import map_value
from shiproute.core.codec.document_kinds import LOAD_MESSAGES, Format
from shiproute.core.codec.field_names import spellings
from shiproute.core.codec.json.leaf_columns import (
    BadItem,
    Converter,
    leaf_converter,
    may_be_a_name,
    once_each,
)
from shiproute.core.codec.json.object_keys import field_named, names_a_oneof, refuse_rivals
from shiproute.core.codec.json.plain_columns import column_of
from shiproute.core.codec.json.single_values import describe, unexpected
from shiproute.core.codec.json.wire_bytes import concat, framer
from shiproute.core.codec.unknown_fields import UnknownEntry, UnknownField, to_wire

# A skip reason binds nothing, so no name is refused as a slip for a known one.
_SKIP_REASON = "shipmentroute.v1.SkippedShipment.Reason.Code"
# Leaving one of these unset is an error, so a check must not take a newer value for that.
_REQUIRED_ENUMS = ("Level", "IncompatibilityMode", "RequirementMode")
# Items of lists converted together: enough to spread the set-up, few enough to stay in cache.
_BATCH = 512
# Up to here each key of a map gets a column, which is quickest for the few load types of a plan.
_FEW_KEYS = 32
_NUMBERS = (FieldDescriptor.TYPE_DOUBLE, FieldDescriptor.TYPE_INT32, FieldDescriptor.TYPE_INT64)

_Objects = list[dict[str, Any]]


class TreeReader:
    """Reads one document. Afterwards, `unknown`, `retired` and `wrapped` say what else it held."""

    def __init__(self, fate: Literal["keep", "drop", "ignore"], origin: Format = "json") -> None:
        """`fate` is that of unknown fields. They are ignored where the result is not written."""
        self._fate, self._origin = fate, origin
        # Each with the first object that holds it. Their paths are left to the caller.
        self.unknown: dict[tuple[str, str, str], tuple[UnknownField, dict[str, Any]]] = {}
        self.retired: set[str] = set()
        self.wrapped: set[str] = set()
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
        kept: dict[int, bytes] = {}
        if len(fields) < len(keys):
            self._note_keys(message, objects, keys.keys() - fields.keys(), kept)
        refuse_rivals(objects, fields)
        columns = []
        for key, field in fields.items():
            values = column_of(objects, key)
            if key not in spellings(message):
                values = [value or None for value in values]
                self.retired.update([field.json_name] if any(values) else [])
            if field.enum_type and not field.is_repeated:
                values = [
                    self._known_value(field, objects, n, key, kept) for n in range(len(values))
                ]
            try:
                columns.append(self._column(field, values))
            except BadItem as bad:
                raise BadItem(bad.index, inside(key, bad.error)) from None
        if kept:
            columns.append([kept.get(index, b"") for index in range(len(objects))])
        return _joined(columns, len(objects))

    def _column(self, field: FieldDescriptor, values: list[Any]) -> list[bytes]:
        try:
            return _skipping_nulls(self._converters[field], values)
        except BadItem as bad:
            if field.type not in _NUMBERS or not _is_wrapped(values[bad.index], field):
                raise
        self.wrapped.add(field.json_name)
        bare = [each.get("value", 0) if _is_wrapped(each, field) else each for each in values]
        return _skipping_nulls(self._converters[field], bare)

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
        holds_loads = value_field.message_type and value_field.message_type.name in LOAD_MESSAGES

        def entry_converter(key: Any) -> Converter:
            key_wire = convert_keys([key], {type(key)})[0]

            def convert_entries(values: list[Any], types: set[type]) -> list[bytes]:
                return frame(map(concat, repeat(key_wire), convert_values(values, types)))

            return _by_amount(convert_entries) if holds_loads else convert_entries

        entries = Memo(entry_converter)

        def convert_flat(maps: list[Any]) -> list[bytes]:
            pairs = [(n, *pair) for n, each in enumerate(maps) for pair in each.items()]
            pairs = [pair for pair in pairs if pair[2] is not None]
            owners, keys, values = ([pair[n] for pair in pairs] for n in range(3))
            wires: list[list[bytes]] = [[] for _ in maps]
            try:
                key_wires = convert_keys(keys, set(map(type, keys)))
                value_wires = convert_values(values, set(map(type, values))) if values else []
            except BadItem as bad:
                step = f"[{describe(keys[bad.index])}]"
                raise BadItem(owners[bad.index], inside(step, bad.error)) from None
            for owner, wire in zip(owners, frame(map(concat, key_wires, value_wires)), strict=True):
                wires[owner].append(wire)
            return list(map(b"".join, wires))

        def convert(maps: list[Any], types: set[type]) -> list[bytes]:
            if list in types:
                maps = list(map(_as_map, maps))
                types = set(map(type, maps))
            _require(dict, "an object", maps, types)
            if len(keys := _keys(maps)) > _FEW_KEYS:
                return convert_flat(maps)
            columns = []
            for key in keys:
                try:
                    columns.append(_skipping_nulls(entries[key], column_of(maps, key)))
                except BadItem as bad:
                    raise BadItem(bad.index, inside(f"[{describe(key)}]", bad.error)) from None
            return list(_joined(columns, len(maps)))

        return convert

    def _note_keys(
        self, message: Descriptor, objects: _Objects, keys: set[str], kept: dict[int, bytes]
    ) -> None:
        cases = {key for key in keys if names_a_oneof(message, key)}
        for index, holder in enumerate(objects):
            wires = [
                self._note(message, holder, index, key, "")
                for key in filter(keys.__contains__, holder)
                if key not in cases or not isinstance(holder[key], str | None)
            ]
            if any(wires):
                kept[index] = b"".join(wires)

    def _known_value(
        self,
        field: FieldDescriptor,
        objects: _Objects,
        index: int,
        key: str,
        kept: dict[int, bytes],
    ) -> Any:
        assert field.enum_type
        assert field.containing_type
        value, enum = objects[index].get(key), field.enum_type
        if not isinstance(value, str) or value in enum.values_by_name:
            return value
        if enum.full_name == _SKIP_REASON:
            is_slip = not value.isidentifier()
        else:
            is_slip = not may_be_a_name(value) or bool(suggestion(value, enum.values_by_name))
        if is_slip:
            return value
        if wire := self._note(field.containing_type, objects[index], index, key, value):
            kept[index] = kept.get(index, b"") + wire
        return NEWER_VALUE if self._fate != "drop" and enum.name in _REQUIRED_ENUMS else None

    def _note(
        self, message: Descriptor, holder: dict[str, Any], index: int, key: str, enum_value: str
    ) -> bytes:
        """Gives the bytes that keep it, if it is to be kept."""
        if (identity := (message.full_name, key, enum_value)) not in self.unknown:
            first = UnknownField("", message, str(key), enum_value, self._origin)
            self.unknown[identity] = first, holder
        self.unknown[identity][0].add(holder[key])
        try:
            return (
                to_wire(UnknownEntry(str(key), holder[key], self._origin))
                if self._fate == "keep"
                else b""
            )
        except ShiprouteError as error:
            raise BadItem(index, inside(str(key), error)) from None


def _is_wrapped(value: object, field: FieldDescriptor) -> bool:
    """The oldest schema put an optional number in a message, which is empty for zero."""
    if not isinstance(value, dict) or field.is_repeated:
        return False
    return value.keys() == {"value"} or (not value and field.has_presence)


def _as_map(value: object) -> object:
    """BigQuery exports a map as a list of its entries. Any other list is left to be refused."""
    if not isinstance(value, list):
        return value
    entries = {
        each["key"]: each.get("value", {})
        for each in value
        if isinstance(each, dict)
        and isinstance(each.get("key"), str)
        and each.keys() <= {"key", "value"}
    }
    return entries if len(entries) == len(value) else value


def _keys(objects: _Objects) -> Collection[str]:
    """All the keys, in the order first seen."""
    if set(objects[0]).issuperset(set().union(*objects)):
        return objects[0]
    return dict.fromkeys(chain.from_iterable(objects))


def _require(kind: Any, name: str, values: list[Any], types: set[type]) -> None:
    if not all(issubclass(found, kind) for found in types):
        index = next(index for index, value in enumerate(values) if not isinstance(value, kind))
        raise BadItem(index, unexpected(name, values[index]))


def _joined(columns: list[list[bytes]], size: int) -> Iterable[bytes]:
    if len(columns) < 2:
        return columns[0] if columns else [b""] * size
    return map(b"".join, zip(*columns, strict=True))


def _by_amount(convert_entries: Converter) -> Converter:
    """Loads are half of a typical plan, and the same few amounts come again and again."""
    convert_amounts = once_each(
        lambda amounts, _: convert_entries([{"amount": n} for n in amounts], {dict})
    )

    def convert(loads: list[Any], types: set[type]) -> list[bytes]:
        if types != {dict} or not set().union(*loads) <= {"amount"}:
            return convert_entries(loads, types)
        amounts = column_of(loads, "amount", "0")
        return convert_amounts(amounts, set(map(type, amounts)))

    return convert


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
    """Converts the items of all the lists as one column, and joins those of each list again."""

    def convert(lists: list[Any], types: set[type]) -> list[bytes]:
        _require(list | tuple, "a list", lists, types)
        items, bounds = list(chain.from_iterable(lists)), [0, *accumulate(map(len, lists))]
        wires: list[bytes] = []
        for start in range(0, len(items), _BATCH):
            batch = items[start : start + _BATCH]
            try:
                wires += convert_items(batch, set(map(type, batch)))
            except BadItem as bad:
                owner = bisect_right(bounds, start + bad.index) - 1
                step = f"[{start + bad.index - bounds[owner]}]"
                raise BadItem(owner, inside(step, bad.error)) from None
        return list(map(b"".join, map(wires.__getitem__, map(slice, bounds, bounds[1:]))))

    return convert
