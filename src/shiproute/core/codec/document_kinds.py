"""The three kinds of document, and the three formats."""

from collections.abc import Mapping
from typing import Any, Literal, Protocol

from google.protobuf.message import Message

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import command

Kind = Literal["response", "route", "request"]
Format = Literal["json", "binpb", "txtpb"]
# Why a document is read: to hand its content on, to check it, or to plan by it.
Purpose = Literal["keep", "check", "plan"]
RouteOrResponse = OptimizeToursResponse | ShipmentRoute
Document = RouteOrResponse | OptimizeToursRequest


class _GoogleMessage(Protocol):
    """An object of Google's Python clients, which wraps a protobuf message."""

    @property
    def _pb(self) -> Any: ...


# What a document may be given as. A string is its text, and never the name of its file.
Input = (
    Message
    | _GoogleMessage
    | str
    | bytes
    | bytearray
    | memoryview
    | Mapping[str, Any]
    | list[Any]
    | tuple[Any, ...]
)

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
    if found == "request":
        cause += f" To check a request by itself, use {command('check_request')}"
    raise ShiprouteError(cause)
