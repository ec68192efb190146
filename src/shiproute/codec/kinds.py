"""The three kinds of document, and how their fields may be spelled."""

from collections.abc import Iterable
from functools import cache
from typing import Literal

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._errors import ShiprouteError
from shiproute._words import quote

Kind = Literal["response", "route", "request"]
Format = Literal["json", "binpb", "txtpb"]
Solution = OptimizeToursResponse | ShipmentRoute
Document = Solution | OptimizeToursRequest

# In the order of preference when a document could be read as more than one.
MESSAGE_TYPES: dict[Kind, type[Document]] = {
    "response": OptimizeToursResponse,
    "route": ShipmentRoute,
    "request": OptimizeToursRequest,
}
ANY_KIND: tuple[Kind, ...] = tuple(MESSAGE_TYPES)
SOLUTION_KINDS: tuple[Kind, ...] = ("response", "route")
FORMATS: tuple[Format, ...] = ("json", "binpb", "txtpb")

LOAD_MESSAGES = ("Load", "VehicleLoad")

MAX_BYTES = 128 * 2**20
MAX_DEPTH = 100

# A slip of a letter or two. Any lower, and names that only begin alike are offered.
_NEAR = 0.8

# Google's Python client avoids these built-in names by adding an underscore.
_RENAMED_IN_PYTHON = ("min", "max", "type")


def kinds_for(kind: Kind | None) -> tuple[Kind, ...]:
    if kind is None:
        return ANY_KIND
    if kind not in ANY_KIND:
        raise ShiprouteError(f"the kind must be route, response or request, not {kind!r}")
    return (kind,)


def kind_of(message: Document) -> Kind:
    return next(kind for kind, cls in MESSAGE_TYPES.items() if isinstance(message, cls))


def require_kind(found: Kind, wanted: tuple[Kind, ...]) -> None:
    if found in wanted:
        return
    cause = f"this is a {found}, where a {' or '.join(wanted)} is wanted"
    if (found == "request") != ("request" in wanted):
        cause += "; are the response and the request swapped?"
    raise ShiprouteError(cause)


def too_deep() -> ShiprouteError:
    return ShiprouteError(f"nested more than {MAX_DEPTH} levels deep")


@cache
def spellings(message: Descriptor) -> dict[str, FieldDescriptor]:
    """Every key that names a field of `message`."""
    fields = {key: field for field in message.fields for key in (field.name, field.json_name)}
    return fields | {f"{name}_": fields[name] for name in _RENAMED_IN_PYTHON if name in fields}


def map_value(field: FieldDescriptor) -> FieldDescriptor | None:
    """The value field of a map's entries; None for any other field."""
    entry = field.message_type
    return entry.fields_by_name["value"] if entry and entry.GetOptions().map_entry else None


def suggestion(word: str, names: Iterable[str]) -> str:
    """'; did you mean "x"?' for the nearest of `names`, or nothing when none is near."""
    from difflib import get_close_matches

    def fold(name: str) -> str:
        return name[:100].replace("_", "").lower()

    folded = {fold(name): name for name in names}
    near = get_close_matches(fold(word), folded, n=1, cutoff=_NEAR)
    return f"; did you mean {quote(folded[near[0]])}?" if near else ""


def field_suggestion(key: str, message: Descriptor) -> str:
    """The nearest field of `message`, in the case style of `key`."""
    return suggestion(key, (f.name if "_" in key else f.json_name for f in message.fields))


def inside(step: str, error: ShiprouteError) -> ShiprouteError:
    """Puts one more step in front of an error's path, as it travels up a document."""
    error.path = join_path(step, error.path)
    return error


def join_path(head: str, tail: str) -> str:
    return f"{head}.{tail}" if head and tail and not tail.startswith("[") else head + tail
