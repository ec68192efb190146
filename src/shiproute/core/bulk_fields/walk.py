"""A generic walk over a message. Slow, so it serves only to place what a fast check found."""

from collections.abc import Container, Iterator
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from shiproute._support.paths import join_path
from shiproute._support.words import quote


def walk(
    message: Any, path: str = "", only: Container[str] | None = None
) -> Iterator[tuple[str, Any]]:
    """A message and every message inside it, each with its path. `only` names fields to enter."""
    yield path, message
    for field, value in message.ListFields():
        if not field.message_type or (only is not None and field.name not in only):
            continue
        here = join_path(path, field.json_name)
        if value_field := map_value(field):
            for key in sorted(value) if value_field.message_type else ():
                yield from walk(value[key], f"{here}[{quote(key)}]", only)
        elif field.is_repeated:
            for index, item in enumerate(value):
                yield from walk(item, f"{here}[{index}]", only)
        else:
            yield from walk(value, here, only)


def map_value(field: FieldDescriptor) -> FieldDescriptor | None:
    """The value field of a map's entries; None for any other field."""
    entry = field.message_type
    return entry.fields_by_name["value"] if entry and entry.GetOptions().map_entry else None
