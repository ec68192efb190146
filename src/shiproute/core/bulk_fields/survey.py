"""All the values of each field of a message, gathered by protobuf's C parser in one pass.

A parser merges the occurrences of a singular message field, and appends those of a repeated
scalar. So with a schema in which every message field is singular and every scalar repeated,
`survey(response).routes.visits.start_time.seconds` lists the start of every visit, in order.
Values that the wire leaves out (unset, or a plain zero) are missing from such a list.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from google.protobuf.descriptor_pb2 import DescriptorProto
from google.protobuf.message import DecodeError

from shiproute._support.errors import too_deep
from shiproute.core.bulk_fields.schema_copy import SchemaCopy


@cache
def _merging_schema() -> SchemaCopy:
    def merge(message: DescriptorProto) -> None:
        message.ClearField("oneof_decl")
        message.ClearField("options")
        for field in message.field:
            field.ClearField("oneof_index")
            field.ClearField("proto3_optional")
            is_message = field.type == field.TYPE_MESSAGE
            field.label = field.LABEL_OPTIONAL if is_message else field.LABEL_REPEATED

    return SchemaCopy(merge)


def survey(messages: Sequence[Any]) -> Any:
    """Merges one or more messages of the same type, so that each column is one list."""
    merged_type = _merging_schema().message_type(messages[0].DESCRIPTOR)
    try:
        return merged_type.FromString(b"".join([part.SerializeToString() for part in messages]))
    except DecodeError:
        raise too_deep() from None
