"""Tries the direct path. None means that the thorough one must do it, or say what is wrong."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import DecodeError, Message

from shiproute.core.codec.document_kinds import MESSAGE_TYPES, Document, Kind
from shiproute.core.codec.item_limit import is_surely_within
from shiproute.core.codec.json.direct import IS_COMPILED

if TYPE_CHECKING:
    from shiproute.core.codec.json.direct.reader import Reader

IS_USED = IS_COMPILED and sys.byteorder == "little"
# With one of these, a document whose keys are all known can be of no other kind.
_TELLING_FIELDS = {"routes", "visits", "transitions", "model"}


class Converted(NamedTuple):
    wire: bytes
    # The JSON names of the retired fields in it.
    retired: set[str]


def read(
    text: bytes, wanted: Iterable[Kind], max_items: int, is_lenient: bool = False
) -> tuple[Document, Converted] | None:
    """Unless it is lenient, it takes no spelling that Google refuses."""
    for message_type in map(MESSAGE_TYPES.__getitem__, wanted):
        if converted := to_wire(text, message_type.DESCRIPTOR, max_items, is_lenient):
            with suppress(DecodeError):
                message = message_type.FromString(converted.wire)
                if any(field.name in _TELLING_FIELDS for field, _ in message.ListFields()):
                    return message, converted
    return None


def to_wire(
    text: bytes, message: Descriptor, max_items: int, is_lenient: bool = False
) -> Converted | None:
    if not IS_USED:
        return None
    with suppress(ValueError, LookupError):
        wire = (reader := _reader()(text, is_lenient)).read(message)
        if is_surely_within(reader.weight, max_items):
            return Converted(wire.tobytes(), reader.retired)
    return None


def members(text: bytes) -> dict[bytes, bytes]:
    """The text of each value of an object, still to be checked. It is empty if it cannot tell."""
    with suppress(ValueError, LookupError):
        return _reader()(text, False).text.members() if IS_USED else {}
    return {}


@cache
def _reader() -> type["Reader"]:
    from shiproute.core.codec.json.direct.reader import Reader

    return Reader


def write(message: Message, is_compact: bool, is_snake_case: bool) -> str | None:
    if not IS_USED:
        return None
    from shiproute.core.codec.json.direct.writer import Writer

    with suppress(ValueError, LookupError):
        writer = Writer(message.SerializeToString(), is_compact, is_snake_case)
        return writer.write(message.DESCRIPTOR)
    return None
