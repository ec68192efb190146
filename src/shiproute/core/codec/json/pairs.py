"""An object that holds a request and its response, as a log or a warehouse stores them."""

import re
from dataclasses import dataclass
from typing import Any

import orjson

from shiproute._support.errors import ShiprouteError
from shiproute.core.codec import item_limit
from shiproute.core.codec.json import envelope, shortcut
from shiproute.core.codec.json.syntax import parse_json
from shiproute.core.codec.storage.unpacking import to_utf8

PARTS = "request", "response"
_PAYLOAD = "jsonPayload"


@dataclass
class Pair:
    # The whole row, and the object in it that has the parts.
    row: dict[str, Any]
    holder: dict[str, Any]
    # The key of each part that is there.
    keys: dict[str, str]

    def part(self, name: str) -> bytes | None:
        """A warehouse may keep it as JSON inside a string."""
        if name not in self.keys:
            return None
        value = self.holder[self.keys[name]]
        return value.encode() if isinstance(value, str) else orjson.dumps(value)


def plain_parts(row: bytes, max_items: int) -> tuple[bytes, bytes] | None:
    """The unchecked text of the request and of the response, if the rest of the row is sound."""
    try:
        row.decode()
        item_limit.require_few_json_items(row, 2 * max_items)
        others = shortcut.members(row)
        payload = others.pop(_PAYLOAD.encode(), None)
        holder = others if payload is None else shortcut.members(payload)
        request, response = holder.pop(b"request"), holder.pop(b"response")
        for rest in (others, holder):
            tree = {key.decode(): parse_json(rest[key]) for key in rest}
            if rest and envelope.is_document(tree):
                return None
    except (KeyError, ValueError):
        return None
    return request, response


def find_pair(data: bytes, max_items: int, is_row: bool) -> Pair | None:
    """A row may lack one part, and a lone file must have both. None means a plain document."""
    try:
        text = to_utf8(data)
    except ShiprouteError:
        return None
    signs = (b'"request"', b'"response"', b'"jsonPayload"') if is_row else (b'"request"',)
    if not re.match(rb"\s*\{", text) or not any(sign in text for sign in signs):
        return None
    item_limit.require_few_json_items(text, 2 * max_items)
    row = parse_json(text)
    holder = row[_PAYLOAD] if isinstance(row.get(_PAYLOAD), dict) else row
    if envelope.is_document(holder):
        is_request = "model" in holder
        return None if holder is row else Pair(row, row, {PARTS[not is_request]: _PAYLOAD})
    keys = {name: name for name in PARTS if isinstance(holder.get(name), dict | str)}
    if holder is not row and not keys and is_row:
        raise ShiprouteError("it has no request and no response", _PAYLOAD)
    return Pair(row, holder, keys) if len(keys) == 2 or (keys and is_row) else None
