"""What a request says, apart from how it is written. Replay matches calls by it."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import orjson

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.paths import join_path
from shiproute._support.words import quote
from shiproute.core.codec.documents import to_bytes
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.json.single_values import describe
from shiproute.core.codec.unknown_fields import has_unknown_fields

_ABSENT = object()


class Content(NamedTuple):
    # Deterministic binary, with no parent and no unknown fields.
    request: bytes
    # The JSON fields and enum names that the schema lacks, by path.
    unknown_names: dict[str, Any]
    # Binary names its unknown fields by number, so they cannot be compared with those.
    has_unknown_numbers: bool
    misspellings: frozenset[str]

    def agrees_on_unknowns(self, other: "Content") -> bool:
        if self.has_unknown_numbers or other.has_unknown_numbers:
            return all(each.has_unknown_numbers or each.unknown_names for each in (self, other))
        return self.unknown_names == other.unknown_names


def content_of(request: OptimizeToursRequest, body: RestBody) -> Content:
    bare = OptimizeToursRequest()
    bare.CopyFrom(request)
    bare.ClearField("parent")
    has_unknown_numbers = has_unknown_fields(bare)
    bare.DiscardUnknownFields()
    names = {_camel_case(path): value for path, value in body.unknown.items()}
    wire = bare.SerializeToString(deterministic=True)
    return Content(wire, names, has_unknown_numbers, frozenset(body.misspellings))


def _camel_case(path: str) -> str:
    return re.sub(r'"[^"]*"|_([a-z])', lambda m: m[1].upper() if m[1] else m[0], path)


def nearest(call: Content, recorded: list[Content]) -> tuple[int, str]:
    """The position of the one that differs in the fewest values, and its first difference."""
    own, found = _values(call), []
    for position, content in enumerate(recorded):
        other = _values(content)
        paths = [p for p in own | other if own.get(p, _ABSENT) != other.get(p, _ABSENT)]
        words = "only in how its JSON is spelled"
        if paths:
            here, there = (_shown(each.get(paths[0], _ABSENT)) for each in (own, other))
            words = f"first at {paths[0]}, where the call has {here} and the recording {there}"
        found.append((len(paths), content.misspellings != call.misspellings, position, words))
    return min(found)[2:]


def _values(content: Content) -> dict[str, Any]:
    request = OptimizeToursRequest.FromString(content.request)
    values = dict(_leaves(orjson.loads(to_bytes(request, "json", compact=True)), ""))
    numbers = {"a field that the schema lacks": True} if content.has_unknown_numbers else {}
    return values | content.unknown_names | numbers


def _leaves(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict) and (node or not path):
        for key, value in node.items():
            yield from _leaves(value, join_path(path, key if key.isalnum() else f"[{quote(key)}]"))
    elif isinstance(node, list):
        for index, value in enumerate(node):
            yield from _leaves(value, f"{path}[{index}]")
    else:
        yield path, node


def _shown(value: object) -> str:
    return "nothing" if value is _ABSENT else describe(value)
