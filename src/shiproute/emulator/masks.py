"""Field masks, by which a caller asks for a part of the reply."""

import re
from collections.abc import Iterator
from typing import Any

import orjson
from google.longrunning.operations_proto_pb2 import Operation
from google.protobuf.descriptor import Descriptor

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.words import quote
from shiproute.core.bulk_fields.walk import map_value
from shiproute.core.codec.field_names import field_suggestion, spellings
from shiproute.core.codec.json.envelope import unwrap
from shiproute.core.codec.storage.unpacking import to_utf8
from shiproute.server.rpc_error import RpcError, bad_field

# What to keep of each field or map key. An empty one keeps everything.
Mask = dict[str, "Mask"]

_RESPONSE = OptimizeToursResponse.DESCRIPTOR
_MOST_STEPS = 20


def read_mask(text: str, is_for_an_operation: bool) -> Mask:
    """Takes `routes.visits,metrics`, and also `routes/visits` and `routes(visits,metrics)`."""
    reply = Operation.DESCRIPTOR if is_for_an_operation else _RESPONSE
    paths = sorted((_names(path, reply) for path in _paths(text)), key=len, reverse=True)
    mask: Mask = {}
    # The longest come first, so that a whole field overrides a part of it.
    for path in paths:
        part = mask
        for name in path:
            part = part.setdefault(name, {})
        part.clear()
    return mask


def _paths(text: str) -> Iterator[list[str]]:
    openings: list[list[str]] = [[]]
    for word, mark in re.findall(r"([^(),]*)([(),])", text + ","):
        steps = re.split(r"[./]", word.strip()) if word.strip() else []
        if len(path := openings[-1] + steps) > _MOST_STEPS:
            raise _bad_mask("it is nested too deeply")
        if mark == "(":
            openings.append(path)
            continue
        if steps:
            yield path
        if mark == ")":
            openings.pop()
        if not openings:
            break
    if len(openings) != 1:
        raise _bad_mask("its brackets do not match")


def _names(path: list[str], reply: Descriptor) -> list[str]:
    names: list[str] = []
    message: Descriptor | None = reply
    is_a_list = False
    for position, step in enumerate(path):
        if step == "*" and position == len(path) - 1:
            break
        if step == "*" and is_a_list:
            is_a_list = False
            continue
        if not (field := spellings(message).get(step) if message else None):
            raise _no_field(path[: position + 1], message)
        names.append(field.name)
        if value := map_value(field):
            return names + _key(path, position + 1, value.message_type)
        is_a_list = field.is_repeated
        is_the_result = message is Operation.DESCRIPTOR and field.name == "response"
        message = _RESPONSE if is_the_result else field.message_type
    return names


def _key(path: list[str], first: int, value: Descriptor | None) -> list[str]:
    """The map key that the steps from there on name, unless they mean all.

    A load has but one field, so naming it keeps the whole. The keys of costs have dots of their
    own, and any other key with a dot goes in backticks.
    """
    key = ".".join(path[first:])
    if found := re.fullmatch(r"(`.*`|\*|[^.]*)\.(.+)" if value else r"(`.*`|\*)\.(.+)", key):
        key, rest = found.groups()
        if key.count("`") == 1:
            key = found[0]
        elif not value or (rest != "*" and rest not in spellings(value)):
            raise _no_field(path, value)
    return [] if key in ("", "*") else [key.strip("`")]


def _no_field(path: list[str], message: Descriptor | None) -> RpcError:
    hint = field_suggestion(path[-1], message) if message else ""
    return _bad_mask(f"the reply has no field {quote('.'.join(path))}{hint}")


def _bad_mask(cause: str) -> RpcError:
    return bad_field("fields", f"the field mask cannot be applied: {cause}")


def masked(response: bytes, mask: Mask) -> bytes:
    message = OptimizeToursResponse.FromString(response)
    prune(message, mask)
    return message.SerializeToString(deterministic=True)


def masked_json(response: bytes, mask: Mask) -> bytes:
    """Unknown fields inside what is asked for stay."""
    tree, _ = unwrap(orjson.loads(to_utf8(response)))
    return orjson.dumps(_pruned_tree(tree, _RESPONSE, mask), option=orjson.OPT_INDENT_2)


def _pruned_tree(node: Any, message: Descriptor | None, mask: Mask) -> Any:
    """With no `message`, the node is a map or a plain value."""
    if isinstance(node, list):
        return [_pruned_tree(item, message, mask) for item in node]
    if not (mask and isinstance(node, dict)):
        return node
    if not message:
        return {key: value for key, value in node.items() if key in mask}
    fields = spellings(message)
    return {
        key: _pruned_tree(value, None if map_value(field) else field.message_type, mask[field.name])
        for key, value in node.items()
        if (field := fields.get(key)) and field.name in mask
    }


def prune(message: Any, mask: Mask) -> None:
    for field, value in message.ListFields() if mask else ():
        if field.name not in mask:
            message.ClearField(field.name)
        elif map_value(field):
            for key in set(value).difference(mask[field.name] or value):
                del value[key]
        elif field.message_type:
            for item in value if field.is_repeated else [value]:
                prune(item, mask[field.name])
