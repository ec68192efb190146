"""Tries the direct path. None means that the thorough one must do it, or say what is wrong."""

import sys
from collections.abc import Iterable
from contextlib import suppress

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import DecodeError, Message

from shiproute.core.codec.document_kinds import MESSAGE_TYPES, Document, Kind
from shiproute.core.codec.item_limit import is_surely_within
from shiproute.core.codec.json.direct import IS_COMPILED

IS_USED = IS_COMPILED and sys.byteorder == "little"
# With one of these, a document whose keys are all known can be of no other kind.
_TELLING_FIELDS = {"routes", "visits", "transitions", "model"}


def read(text: bytes, wanted: Iterable[Kind], max_items: int) -> Document | None:
    for message_type in map(MESSAGE_TYPES.__getitem__, wanted):
        if wire := to_wire(text, message_type.DESCRIPTOR, max_items):
            with suppress(DecodeError):
                message = message_type.FromString(wire)
                if any(field.name in _TELLING_FIELDS for field, _ in message.ListFields()):
                    return message
    return None


def to_wire(text: bytes, message: Descriptor, max_items: int) -> bytes | None:
    if not IS_USED:
        return None
    from shiproute.core.codec.json.direct.reader import Reader

    with suppress(ValueError, LookupError):
        wire = (reader := Reader(text)).read(message)
        if is_surely_within(reader.weight, max_items):
            return wire.tobytes()
    return None


def write(message: Message, is_compact: bool, is_snake_case: bool) -> str | None:
    if not IS_USED:
        return None
    from shiproute.core.codec.json.direct.writer import Writer

    with suppress(ValueError, LookupError):
        writer = Writer(message.SerializeToString(), is_compact, is_snake_case)
        return writer.write(message.DESCRIPTOR)
    return None
