"""JSON text to a tree, with the checks that a JSON parser leaves out."""

import gc
import json
import mmap
import re
from collections.abc import Iterator
from typing import Any

import orjson

from shiproute._support.errors import MAX_DEPTH, ShiprouteError, too_deep
from shiproute._support.paths import join_path
from shiproute._support.words import quote

# What stands at the fault, and what to do about it.
_HINTS = {
    r"//|/\*|#": "JSON has no comments",
    r",\s*[]}]": "JSON allows no comma before a closing bracket",
    r"['\u2018\u2019\u201c\u201d]": "JSON needs plain double quotes",
    r"NaN|-?Infinity": "write it in double quotes",
    r"True|False|None": "JSON spells these true, false and null",
    r"[\u00a0\u200b\ufeff]": "an invisible character stands here; replace it with a plain space",
    r"[A-Za-z_]\w*\s*:": "JSON needs double quotes around a key",
}
ONE_ONLY = ", and this takes only one; give each its own file"
_PYTHON_DICT = r"[\s\[]*\{\s*u?'[^'\n]*'\s*:"


def _require_memory(data: bytes) -> None:
    """orjson crashes where memory runs out, so ask first for about as much as it will take."""
    if len(data) > 2**20:
        mmap.mmap(-1, 14 * len(data) + 250 * data.count(b"{")).close()


def parse_json(data: bytes) -> Any:
    _require_memory(data)
    try:
        tree = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        raise _syntax_error(error) from None
    try:
        colons = orjson.dumps(tree).count(b":")
    except TypeError:
        raise too_deep() from None
    # The parser keeps the last of two equal keys, and the lost one takes its colon with it.
    # An escaped colon could even the count, so that case gets the thorough look too.
    if colons != data.count(b":") or b"\\u003" in data:
        _refuse_repeated_key(data)
    return tree


def require_depth(tree: Any) -> None:
    level = [tree]
    for _ in range(MAX_DEPTH):
        # All children of a whole level in one C call: a tenth of the time of a Python walk.
        level = gc.get_referents(*level)
    if any(isinstance(value, dict | list) for value in level):
        raise too_deep()


def _syntax_error(error: orjson.JSONDecodeError) -> ShiprouteError:
    if "depth" in error.msg or "recursion" in error.msg:
        return too_deep()
    if "memory" in error.msg:
        raise MemoryError
    ahead = error.doc[error.pos : error.pos + 200]
    hint = next((hint for pattern, hint in _HINTS.items() if re.match(pattern, ahead)), "")
    if re.match(_PYTHON_DICT, error.doc):
        cause = (
            "this is a printed Python dict, not JSON, which needs double quotes; "
            "save it with json.dump(value, file)"
        )
    elif "end of data" in error.msg:
        cause = "the JSON is cut off before its end"
    elif "after document" in error.msg and ahead.startswith(("{", "[")):
        cause = f"a second JSON document starts here{ONE_ONLY}"
    else:
        cause = f"malformed JSON at {quote(ahead[:20])}: {hint or error.msg}"
    before = error.doc[: error.pos].replace("\r\n", "\n").replace("\r", "\n")
    line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
    return ShiprouteError(cause, f"line {line}, column {column}")


def _refuse_repeated_key(data: bytes) -> None:
    repeats: dict[int, tuple[dict[str, Any], str]] = {}

    def to_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        holder: dict[str, Any] = {}
        for key, value in pairs:
            if key in holder:
                repeats.setdefault(id(holder), (holder, key))
            holder[key] = value
        return holder

    try:
        tree = json.loads(data, object_pairs_hook=to_dict)
    except RecursionError:
        raise too_deep() from None
    for path, holder in walk_objects(tree) if repeats else ():
        if id(holder) in repeats:
            raise ShiprouteError("the key is given twice", join_path(path, repeats[id(holder)][1]))


def walk_objects(tree: Any) -> Iterator[tuple[str, dict[Any, Any]]]:
    """Every object in a tree with its path, shallowest first. Safe on a dict that holds itself."""
    level: list[tuple[str, Any]] = [("", tree)]
    seen = set()
    while level:
        below: list[tuple[str, Any]] = []
        for path, node in level:
            if id(node) in seen:
                continue
            seen.add(id(node))
            if isinstance(node, dict):
                yield path, node
                below += [(join_path(path, str(k)), v) for k, v in node.items() if _is_branch(v)]
            elif _is_branch(node):
                below += [(f"{path}[{i}]", v) for i, v in enumerate(node) if _is_branch(v)]
        level = below


def _is_branch(value: Any) -> bool:
    return isinstance(value, dict | list | tuple)
