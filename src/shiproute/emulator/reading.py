"""A call's body as a request, with none of the tolerance that files get. Runs in a worker."""

import codecs
import re
from functools import cache
from itertools import islice
from typing import Any, NamedTuple, cast

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import DecodeError

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import ShiprouteError
from shiproute._support.paths import inside
from shiproute._support.words import inert, quote
from shiproute.codec import binary, item_limit
from shiproute.codec.any_input import Reading
from shiproute.codec.field_names import field_suggestion
from shiproute.codec.json.single_values import unexpected
from shiproute.codec.json.syntax import parse_json, require_depth
from shiproute.codec.retired.schema import retired_field
from shiproute.codec.storage.unpacking import decode_utf8
from shiproute.emulator.doubts import Doubt
from shiproute.emulator.refusals import unreadable

_REQUEST = OptimizeToursRequest.DESCRIPTOR
_RFC_3339 = re.compile(r"\S+(Z|[+-]\d\d:\d\d)", re.IGNORECASE)
_MOST_NOTICES = 10
_RETIRED_FLAG = "populateTravelStepPolylines", "populate_travel_step_polylines"


class Received(NamedTuple):
    # In binary.
    request: bytes
    parent: str
    notices: list[str]
    doubts: list[Doubt]


def read_binary(data: bytes, max_items: int) -> Received:
    """As in any gRPC server, fields that it does not know are passed over."""
    item_limit.require_few_items(data, _REQUEST, max_items)
    try:
        request = OptimizeToursRequest.FromString(data)
    except (DecodeError, UnicodeDecodeError):
        raise ShiprouteError("the message is not a valid OptimizeToursRequest") from None
    notices = []
    if binary.has_unknown_fields(request):
        unknown = islice(binary.unknown_fields(request), _MOST_NOTICES)
        notices = [f"{path}: {cause} (ignored)" for path, cause, _ in unknown]
        request.DiscardUnknownFields()
    doubts = [] if request.parent else [Doubt("parent", "a request with no parent")]
    return Received(request.SerializeToString(), request.parent, notices, doubts)


def read_json(data: bytes, parent: str, max_items: int) -> Received:
    forms = _Forms()
    try:
        if data.startswith(codecs.BOM_UTF8):
            data = data.removeprefix(codecs.BOM_UTF8)
            forms.doubts.add("a byte-order mark")
        decode_utf8(data)
        item_limit.require_few_json_items(data, max_items)
        tree = parse_json(data or b"{}")
        require_depth(tree)
        notices = _drop_the_retired_flag(tree)
        forms.check_object(tree, _REQUEST)
        reading = Reading(("request",), strict=True, max_items=max_items)
        request = cast(OptimizeToursRequest, reading.read(tree))
    except ShiprouteError as error:
        raise unreadable(error) from None
    request.parent = parent
    doubts = [Doubt("", form) for form in sorted(forms.doubts)]
    return Received(request.SerializeToString(), parent, notices, doubts)


def _drop_the_retired_flag(tree: Any) -> list[str]:
    """Google has removed it from its reference, but is known to answer requests that have it."""
    keys = [key for key in _RETIRED_FLAG if isinstance(tree, dict) and key in tree]
    for key in keys:
        if not isinstance(value := tree.pop(key), bool | None):
            raise inside(key, unexpected("true or false", value))
    return [f"ignored {key}, which is retired; use populateTransitionPolylines" for key in keys]


@cache
def _fields(message: Descriptor) -> dict[str, FieldDescriptor]:
    return {key: field for field in message.fields for key in (field.name, field.json_name)}


class _Forms:
    """Refuses what only our own reader takes, and rewrites what Google's may take."""

    def __init__(self) -> None:
        self.doubts: set[str] = set()

    def check_object(self, holder: Any, message: Descriptor) -> None:
        if not isinstance(holder, dict):
            raise unexpected("an object", holder)
        for key, value in holder.items():
            try:
                if not (field := _fields(message).get(key)):
                    raise _unknown(key, message)
                if value is not None:
                    holder[key] = self._field(value, field)
            except ShiprouteError as error:
                raise inside(inert(key[:100]), error) from None

    def _field(self, value: Any, field: FieldDescriptor) -> Any:
        if not field.is_repeated:
            return self._single(value, field)
        places: Any
        if field.message_type and field.message_type.GetOptions().map_entry:
            if not isinstance(value, dict):
                raise unexpected("an object", value)
            field, places = field.message_type.fields_by_name["value"], value
        else:
            if not isinstance(value, list):
                self.doubts.add("a single value in place of a list")
                value = [value]
            # A large matrix is all numbers and durations, which the reader checks much faster.
            places = range(len(value)) if {dict, list} & set(map(type, value)) else ()
        for place in places:
            try:
                value[place] = self._single(value[place], field)
            except ShiprouteError as error:
                step = quote(place) if isinstance(place, str) else place
                raise inside(f"[{step}]", error) from None
        return value

    def _single(self, value: Any, field: FieldDescriptor) -> Any:
        message = field.message_type
        if message and message.file.package == "google.protobuf":
            self._time(value, message)
        elif message:
            self.check_object(value, message)
        elif isinstance(value, dict | list):
            raise unexpected("a plain value", value)
        elif field.type == field.TYPE_BOOL and value in ("true", "false"):
            self.doubts.add("true or false in quotes")
            return value == "true"
        elif field.enum_type and isinstance(value, str) and value != value.upper():
            self.doubts.add("an enum's name in lower case")
            return value.upper() if value.upper() in field.enum_type.values_by_name else value
        return value

    def _time(self, value: Any, message: Descriptor) -> None:
        if isinstance(value, dict):
            self.check_object(value, message)
            self.doubts.add("a time or a duration as {seconds, nanos}")
        elif message.name == "Timestamp" and isinstance(value, str):
            if not _RFC_3339.fullmatch(value):
                raise unexpected('a time such as "2026-03-02T08:00:00Z"', value)
            if value != value.upper():
                self.doubts.add("a time with a lower-case t or z")


def _unknown(key: str, message: Descriptor) -> ShiprouteError:
    if retired_field(message, key):
        return ShiprouteError(
            f"unknown field of {message.name}: only Cloud Fleet Routing had it, and "
            "`shiproute convert` carries it over"
        )
    return ShiprouteError(f"unknown field of {message.name}{field_suggestion(key, message)}")
