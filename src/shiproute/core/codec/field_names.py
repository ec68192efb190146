"""How the fields of a message may be spelled."""

from functools import cache

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from shiproute._support.words import suggestion

# Google's Python client avoids these built-in names by adding an underscore.
_RENAMED_IN_PYTHON = ("min", "max", "type")


@cache
def spellings(message: Descriptor) -> dict[str, FieldDescriptor]:
    """Every key that names a field of `message`."""
    fields = {key: field for field in message.fields for key in (field.name, field.json_name)}
    return fields | {f"{name}_": fields[name] for name in _RENAMED_IN_PYTHON if name in fields}


def field_suggestion(key: str, message: Descriptor) -> str:
    """The nearest field of `message`, in the case style of `key`."""
    return suggestion(key, (f.name if "_" in key else f.json_name for f in message.fields))
