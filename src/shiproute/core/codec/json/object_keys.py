"""What the keys of JSON objects stand for."""

from itertools import combinations
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec.field_names import spellings
from shiproute.core.codec.json.leaf_columns import BadItem
from shiproute.core.codec.retired.schema import retired_field


def field_named(message: Descriptor, key: object) -> FieldDescriptor | None:
    """A current field or a retired one, in any spelling."""
    if not isinstance(key, str):
        return None
    return spellings(message).get(key) or retired_field(message, key)


def names_a_oneof(message: Descriptor, key: str) -> bool:
    """Node's client adds "locationType": "placeId", and "_penaltyCost": "penaltyCost"."""
    for oneof in message.oneofs:
        first, *rest = oneof.name.lstrip("_").split("_")
        camel = "_" * oneof.name.startswith("_") + first + "".join(map(str.title, rest))
        if key in (oneof.name, camel):
            return True
    return False


def refuse_rivals(objects: list[dict[str, Any]], fields: dict[str, FieldDescriptor]) -> None:
    """No object may hold one field in two spellings, or two members of a oneof."""
    slots = {key: field.containing_oneof or field for key, field in fields.items()}
    if len(set(slots.values())) == len(slots):
        return
    for first, second in combinations(slots, 2):
        for index, holder in enumerate(objects) if slots[first] is slots[second] else ():
            if first not in holder or second not in holder:
                continue
            if fields[first] is fields[second]:
                cause = f'the field is given twice, also as "{first}"'
            elif holder[first] is not None and holder[second] is not None:
                cause = f'only one of "{first}" and "{second}" may be set'
            else:
                continue
            raise BadItem(index, ShiprouteError(cause, second))
