"""Edits to a document as canonical JSON, where any fields that the schema lacks are at hand too."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import cache
from typing import Any, Literal

import orjson
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from shiproute._support.errors import ShiprouteError, already_said
from shiproute.core.bulk_fields.walk import map_value
from shiproute.core.codec.documents import to_bytes

Tree = dict[str, Any]
# A label is for people. A name ties parts of a request together, as a tag or a load type does.
Role = Literal["label", "name", "place", "message", "schema"]

EPOCH = "1970-01-01T00:00:00Z"
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("label", "display_name", "parent", "request_label"), "label"),
    **dict.fromkeys(("vehicle_label", "shipment_label", "visit_label"), "label"),
    **dict.fromkeys(("place_id", "route_token", "points"), "place"),
    **dict.fromkeys(("error_message", "offending_values"), "message"),
    **dict.fromkeys(("costs", "route_costs", "name"), "schema"),
}


def tree_of(message: Message, ignore_unknown: bool = False) -> Tree:
    options = {"compact": True, "ignore_unknown": ignore_unknown, "on_notice": already_said}
    tree: Tree = orjson.loads(to_bytes(message, "json", **options))  # type: ignore[arg-type]
    return tree


@cache
def fields_of(message: Descriptor) -> dict[str, FieldDescriptor]:
    return {field.json_name: field for field in message.fields}


@cache
def role_of(field: FieldDescriptor) -> Role | None:
    """That of its text, or of its keys if it is a map."""
    if field.type != field.TYPE_STRING and not map_value(field):
        return None
    is_a_code = field.full_name.endswith("ValidationError.display_name")
    return "schema" if is_a_code else _ROLES.get(field.name, "name")


@cache
def part_type(field: FieldDescriptor) -> Descriptor | None:
    """That of its value, if JSON writes that as an object with fields."""
    kind = field.message_type
    return None if not kind or map_value(field) or kind.file.package == "google.protobuf" else kind


def is_time(field: FieldDescriptor) -> bool:
    return field.message_type is not None and field.message_type.name == "Timestamp"


def parts(tree: Tree, message: Descriptor) -> Iterator[tuple[Tree, Descriptor]]:
    """Each message in the tree, before those inside it."""
    yield tree, message
    fields = fields_of(message)
    for key, value in tree.items():
        if (field := fields.get(key)) and (kind := part_type(field)):
            for item in value if field.is_repeated else [value]:
                yield from parts(item, kind)


def replace_texts(tree: Tree, message: Descriptor, new: Callable[[str, Role], str]) -> None:
    for part, kind in parts(tree, message):
        for key, value in part.items():
            if not ((field := fields_of(kind).get(key)) and (role := role_of(field))):
                continue
            if isinstance(value, dict):
                part[key] = {new(name, role): item for name, item in value.items()}
            else:
                part[key] = [new(n, role) for n in value] if field.is_repeated else new(value, role)


def shifted(time: str, seconds: int) -> str:
    """The epoch stands for no time at all, and stays."""
    if time == EPOCH or not seconds:
        return time
    try:
        return (datetime.fromisoformat(time[:19]) + timedelta(0, seconds)).isoformat() + time[19:]
    except (OverflowError, ValueError):
        raise ShiprouteError(f"{time} cannot be moved to another day") from None


def shift_times(tree: Tree, message: Descriptor, seconds: int) -> None:
    for part, kind in parts(tree, message) if seconds else ():
        for key, value in part.items():
            if (field := fields_of(kind).get(key)) and is_time(field):
                part[key] = shifted(value, seconds)
