"""Protobuf text format to the same tree as JSON, so that one reader judges both.

Protobuf's own parser can only skip an unknown field in silence or stop at it, and does not know
the names that Google's Python client prints. Its tokenizer does the lexing here.
"""

import math
from typing import Any

from google.protobuf import text_format
from google.protobuf.descriptor import Descriptor, FieldDescriptor

from shiproute._support.errors import MAX_DEPTH, ShiprouteError, too_deep
from shiproute._support.paths import inside
from shiproute._support.words import inert, quote
from shiproute.core.bulk_fields.walk import map_value
from shiproute.core.codec.json.object_keys import field_named

# Each name with all the values given for it: nested blocks, strings and bare words.
Block = dict[str, list[Any]]
# The stubs of text_format.Tokenizer give its error methods the wrong argument type.
_Tokenizer = Any


class _Word(str):
    """A token with no quotes: a number, a flag or an enum value, as its field decides."""


def parse_text(text: str) -> Block:
    try:
        return _block(
            text_format.Tokenizer(text.replace("\r\n", "\n").replace("\r", "\n").split("\n")), "", 1
        )
    except text_format.ParseError as error:
        cause = inert(str(error).rpartition("': ")[2][:200])
        place = f"line {error.GetLine()}, column {error.GetColumn()}"
        raise ShiprouteError(f"malformed text format: {cause}", place) from None


def _block(tokens: _Tokenizer, closer: str, depth: int) -> Block:
    if depth > MAX_DEPTH:
        raise too_deep()
    block: Block = {}
    while not (tokens.TryConsume(closer) if closer else tokens.AtEnd()):
        if tokens.AtEnd():
            raise tokens.ParseErrorPreviousToken("it is cut off before its end")
        values = block.setdefault(tokens.ConsumeIdentifier(), [])
        if not tokens.TryConsume(":") and tokens.token not in ("{", "<", "["):
            raise tokens.ParseError('expected ":" or "{" after a name')
        if not tokens.TryConsume("["):
            values.append(_value(tokens, depth))
        elif not tokens.TryConsume("]"):
            values.append(_value(tokens, depth))
            while not tokens.TryConsume("]"):
                tokens.Consume(",")
                values.append(_value(tokens, depth))
        if not tokens.TryConsume(","):
            tokens.TryConsume(";")
    return block


def _value(tokens: _Tokenizer, depth: int) -> Any:
    for opener, closer in ("{}", "<>"):
        if tokens.TryConsume(opener):
            return _block(tokens, closer, depth + 1)
    word = tokens.token
    if word.startswith(("'", '"')):
        return tokens.ConsumeString()
    if tokens.TryConsume("-"):
        word += tokens.token
    if not any(character.isalnum() for character in word):
        raise tokens.ParseError("expected a value")
    tokens.NextToken()
    return _Word(word)


def to_tree(block: Block, message: Descriptor) -> dict[str, Any]:
    """Only the schema can tell a list of one from a single value, or a map from a list."""
    tree = {}
    for name, values in block.items():
        field = field_named(message, name)
        try:
            tree[name] = _shape(values, field) if field else values
        except ShiprouteError as error:
            raise inside(name, error) from None
    return tree


def _shape(values: list[Any], field: FieldDescriptor) -> Any:
    items = []
    for index, value in enumerate(values):
        try:
            items.append(_typed(value, field))
        except ShiprouteError as error:
            raise inside(f"[{index}]" if field.is_repeated else "", error) from None
    if value_field := map_value(field):
        return _entries(items, {} if value_field.message_type else 0)
    if field.is_repeated:
        return items
    if len(items) != 1:
        raise ShiprouteError(f"expected one value, found {len(items)}")
    return items[0]


def _entries(items: list[Any], default: Any) -> dict[str, Any]:
    entries = {}
    for item in items:
        if not isinstance(item, dict) or item.keys() - {"key", "value"}:
            raise ShiprouteError('a map entry holds a "key" and a "value", and nothing else')
        key = item.get("key", "")
        if not isinstance(key, str):
            raise ShiprouteError("a map's key must be text")
        if key in entries:
            raise ShiprouteError(f"the key {quote(key)} is given twice")
        entries[key] = item.get("value", default)
    return entries


def _typed(value: Any, field: FieldDescriptor) -> Any:
    if isinstance(value, dict):
        return to_tree(value, field.message_type) if field.message_type else value
    if not isinstance(value, _Word):
        return value
    if field.type == field.TYPE_STRING:
        raise ShiprouteError(f"text needs quotes: write {quote(value)}")
    try:
        if field.type == field.TYPE_BOOL:
            return text_format.ParseBool(value)
        if field.type != field.TYPE_DOUBLE:
            return text_format.ParseInteger(value, is_signed=True, is_long=True)
        number = text_format.ParseFloat(value)
        if math.isfinite(number) or value.lstrip("+-").isalpha():
            return number
    except ValueError:
        pass
    # An enum name, or a fault that the reader will put into words.
    return str(value)
