"""What a request says, apart from how it is written. Replay matches calls by it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import ShiprouteError
from shiproute._support.paths import join_path
from shiproute._support.words import quote
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.json.single_values import describe
from shiproute.core.codec.unknown_fields import has_unknown_fields
from shiproute.core.rewriting.pseudonyms import PSEUDONYM
from shiproute.core.rewriting.trees import (
    Role,
    Tree,
    fields_of,
    parts,
    replace_texts,
    role_of,
    shift_times,
    tree_of,
)
from shiproute.core.rules.request.options import longest_deadline
from shiproute.emulator.meaning import Meaning, meaning_of

_ABSENT = object()


class Content(NamedTuple):
    # Deterministic binary, with no parent and no unknown fields.
    request: bytes
    # The JSON fields and enum names that the schema lacks, by path.
    unknown_names: dict[str, Any]
    # Binary names its unknown fields by number, so they cannot be compared with those.
    has_unknown_numbers: bool
    misspellings: frozenset[str]
    # Only once it is needed.
    meaning: Meaning | None = None

    def agrees_on_unknowns(self, other: "Content") -> bool:
        if self.has_unknown_numbers or other.has_unknown_numbers:
            return all(each.has_unknown_numbers or each.unknown_names for each in (self, other))
        return _is_alike(self.unknown_names, other.unknown_names)


def _is_alike(own: Any, recorded: Any) -> bool:
    if isinstance(own, dict) and isinstance(recorded, dict):
        return own.keys() == recorded.keys() and all(_is_alike(own[k], recorded[k]) for k in own)
    if isinstance(own, list) and isinstance(recorded, list):
        return len(own) == len(recorded) and all(map(_is_alike, own, recorded))
    are_texts = isinstance(own, str) and isinstance(recorded, str)
    return bool(own == recorded or (are_texts and PSEUDONYM.fullmatch(recorded)))


def with_meaning(content: Content) -> Content:
    return content._replace(meaning=meaning_of(OptimizeToursRequest.FromString(content.request)))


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


def nearest(call: Content, recorded: list[Content], is_exact: bool) -> tuple[int, str]:
    """The position of the one that differs in the fewest values, and its first difference."""
    own, found = _values(call, call, is_exact), []
    for position, content in enumerate(recorded):
        other = _values(content, call, is_exact)
        paths = [
            p for p in own | other if not _is_alike(own.get(p, _ABSENT), other.get(p, _ABSENT))
        ]
        words = "only in how its JSON is spelled, or in its names"
        if paths:
            here, there = (_shown(each.get(paths[0], _ABSENT)) for each in (own, other))
            words = f"first at {paths[0]}, where the call has {here} and the recording {there}"
        found.append((len(paths), content.misspellings != call.misspellings, position, words))
    return min(found)[2:]


def _values(content: Content, call: Content, is_exact: bool) -> dict[str, Any]:
    tree = tree_of(request := OptimizeToursRequest.FromString(content.request))
    if not is_exact and content.meaning and call.meaning:
        _leave_out_what_may_differ(tree, request, content.meaning, call.meaning)
    values = dict(_leaves(tree, ""))
    numbers = {"a field that the schema lacks": True} if content.has_unknown_numbers else {}
    return values | content.unknown_names | numbers


def _leave_out_what_may_differ(
    tree: Tree, request: OptimizeToursRequest, own: Meaning, call: Meaning
) -> None:
    names = dict(zip((text for _, text in own.names), (t for _, t in call.names), strict=False))

    def as_in_the_call(text: str, role: Role) -> str:
        return names.get(text, text) if role == "name" and PSEUDONYM.fullmatch(text) else text

    if 1 <= request.timeout.seconds <= longest_deadline(request):
        del tree["timeout"]
    for part, kind in parts(tree, request.DESCRIPTOR):
        for key in [key for key in part if role_of(fields_of(kind)[key]) == "label"]:
            del part[key]
    replace_texts(tree, request.DESCRIPTOR, as_in_the_call)
    with suppress(ShiprouteError):
        days = round((call.start - own.start) / 86400) if own.start and call.start else 0
        shift_times(tree, request.DESCRIPTOR, days * 86400)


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
