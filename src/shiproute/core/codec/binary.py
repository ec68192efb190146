"""Wire bytes to a message: which kind they are, and which retired fields they hold."""

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import DecodeError, Message

from shiproute._support.errors import ShiprouteError, ShiprouteWarning
from shiproute._support.words import inert
from shiproute.core.bulk_fields.walk import walk
from shiproute.core.codec.document_kinds import (
    ANY_KIND,
    MESSAGE_TYPES,
    Document,
    Kind,
    kind_of,
    require_kind,
)
from shiproute.core.codec.item_limit import require_few_items
from shiproute.core.codec.retired.carry_over import carry_retired
from shiproute.core.codec.retired.schema import RETIRED, retired_schema


def parse_binary(data: bytes, wanted: tuple[Kind, ...], max_items: int) -> Document:
    """The wire format names no type, so the kind that explains most of the bytes wins."""
    fits = {}
    for kind in dict.fromkeys((*wanted, *ANY_KIND)):
        fits[kind] = _fit(data, kind, max_items)
        if fits[kind] == (1, True):
            break
    kind = max(fits, key=fits.__getitem__)
    if len(wanted) == 1 and fits[wanted[0]][0] and fits[kind][0] < 1:
        kind = wanted[0]
    elif fits[kind][0] < 0.25:
        raise ShiprouteError(
            "this is not JSON or text format, and not a whole route, response or request in "
            "binary: it may be cut off, damaged, or another kind of file"
        )
    require_kind(kind, wanted)
    return MESSAGE_TYPES[kind].FromString(data)


def looks_binary(data: bytes, max_items: int) -> bool:
    return any(_fit(data, kind, max_items)[0] > 0.75 for kind in ANY_KIND)


def _fit(data: bytes, kind: Kind, max_items: int) -> tuple[float, bool]:
    """The share of the bytes that are known fields, and whether its labels read like text."""
    require_few_items(data, MESSAGE_TYPES[kind].DESCRIPTOR, max_items)
    try:
        message = retired_schema().message_type(MESSAGE_TYPES[kind].DESCRIPTOR).FromString(data)
    except (DecodeError, UnicodeDecodeError):
        return 0, False
    size = message.ByteSize()
    message.DiscardUnknownFields()
    # A nested message may well parse as a label of another kind, but never as readable text.
    labels = [value for _, value in message.ListFields() if isinstance(value, str)]
    garbled = sum(len(label) for label in labels if inert(label) != label)
    known = message.ByteSize() - (garbled if size > message.ByteSize() else 0)
    return known / size if size else 0, not garbled


def upgrade(message: Document) -> tuple[Document, ShiprouteWarning | None]:
    """A copy with the retired fields among its unknown ones carried over; the rest stay."""
    try:
        old = (
            retired_schema()
            .message_type(message.DESCRIPTOR)
            .FromString(message.SerializeToString())
        )
    except DecodeError:
        raise ShiprouteError("a field with a retired number holds damaged bytes") from None
    retired = retired_fields(old)
    if not retired:
        return message, None
    _, notice = carry_retired(old, kind_of(message), {field.json_name for _, field in retired})
    for part, field in retired:
        part.ClearField(field.name)
    return type(message).FromString(old.SerializeToString()), notice


def retired_fields(old: Message) -> list[tuple[Message, FieldDescriptor]]:
    """Each that is set in a message of the retired schema, with its holder."""
    return [
        (part, field)
        for _, part in walk(old)
        if part.DESCRIPTOR.name in RETIRED
        for field, _ in part.ListFields()
        if field.name in RETIRED[part.DESCRIPTOR.name]
    ]
