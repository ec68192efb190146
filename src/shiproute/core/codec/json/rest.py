"""Where a request's JSON departs from what Google's REST API takes. Our own reader takes more."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.errors import ShiprouteError
from shiproute._support.paths import join_path
from shiproute._support.wording import command
from shiproute._support.words import inert, quote
from shiproute.core.bulk_fields.walk import map_value
from shiproute.core.codec.field_names import field_suggestion, spellings
from shiproute.core.codec.json.object_keys import names_a_oneof
from shiproute.core.codec.json.single_values import unexpected
from shiproute.core.codec.retired.schema import retired_field

# Of a synchronous request.
MOST_BYTES = 4 * 2**20
# Google has removed it from its reference, but is known to answer requests that have it.
RETIRED_FLAG = "populateTravelStepPolylines", "populate_travel_step_polylines"
_RFC_3339 = re.compile(r"\S+(Z|[+-]\d\d:\d\d)", re.IGNORECASE)

# The place of a value: that of its holder, and its key, map key or index there.
_Place = tuple["_Place", str | tuple[str | int]] | None


@dataclass
class Misspelling:
    """One kind of spelling, at the first place that has it."""

    what: str
    path: str
    # Why protobuf's parsers refuse it. Empty where some of them take it.
    refusal: str
    count: int = 0


@dataclass
class RestBody:
    """A request as the body of a call. `Reading` fills it in if the document is JSON."""

    size: int | None = None
    misspellings: dict[str, Misspelling] = field(default_factory=dict)
    # The fields and the enum names that the schema lacks, by path.
    unknown: dict[str, Any] = field(default_factory=dict)
    # The first spelling or unknown field for which the emulator refuses the body.
    refusal: ShiprouteError | None = None

    def inspect(self, tree: Any) -> None:
        """It rewrites in place the few spellings that Google may take and our reader does not."""
        self._object(tree, OptimizeToursRequest.DESCRIPTOR, None)

    def note(self, what: str, place: _Place = None, refusal: str = "") -> None:
        if what not in self.misspellings:
            self.misspellings[what] = Misspelling(what, _path(place), refusal)
        self.misspellings[what].count += 1
        if refusal:
            self._refuse(refusal, place)

    def _refuse(self, cause: str, place: _Place) -> None:
        self.refusal = self.refusal or ShiprouteError(cause, _path(place))

    def _object(self, holder: Any, message: Descriptor, place: _Place) -> None:
        if not isinstance(holder, dict):
            self._refuse(unexpected("an object", holder).cause, place)
            return
        fields = _fields(message)
        for key, value in holder.items():
            if key not in fields:
                self._other_key(key, value, message, (place, key))
            elif value is not None:
                holder[key] = self._field(value, fields[key], (place, key))

    def _other_key(self, key: str, value: Any, message: Descriptor, place: _Place) -> None:
        cause = f"unknown field of {message.name}"
        if retired_field(message, key):
            if key not in RETIRED_FLAG:
                cause += (
                    f": only Cloud Fleet Routing had it, and {command('convert')} carries it over"
                )
                self.note("a field of Cloud Fleet Routing", place, cause)
        elif key in spellings(message):
            cause += field_suggestion(key, message)
            self.note("a key with the underscore of Google's Python client", place, cause)
        elif names_a_oneof(message, key) and isinstance(value, str | None):
            self.note("a key that names the case of a oneof", place, cause)
        else:
            self.unknown[_path(place)] = value
            if not self.refusal:
                self._refuse(cause + field_suggestion(key, message), place)

    def _field(self, value: Any, field: FieldDescriptor, place: _Place) -> Any:
        if not field.is_repeated:
            return self._single(value, field, place)
        if item_field := map_value(field):
            return self._map(value, item_field, place)
        if not isinstance(value, list):
            self.note("a single value in place of a list", place)
            value = [value]
        # A large matrix is all numbers and durations, which the reader checks much faster.
        if {dict, list} & set(map(type, value)):
            for index, item in enumerate(value):
                value[index] = self._single(item, field, (place, (index,)))
        return value

    def _map(self, entries: Any, field: FieldDescriptor, place: _Place) -> Any:
        if not isinstance(entries, dict):
            self.note("a list in place of a map", place, unexpected("an object", entries).cause)
            return entries
        for key, item in entries.items():
            if item is None:
                self.note("null in a map", (place, (key,)), unexpected("an object", item).cause)
            else:
                entries[key] = self._single(item, field, (place, (key,)))
        return entries

    def _single(self, value: Any, field: FieldDescriptor, place: _Place) -> Any:
        message = field.message_type
        if message and message.file.package == "google.protobuf":
            self._time(value, message, place)
        elif message:
            self._object(value, message, place)
        elif isinstance(value, dict | list):
            self.note("a number inside an object", place, unexpected("a plain value", value).cause)
        elif field.type == field.TYPE_BOOL and value in ("true", "false"):
            self.note("true or false in quotes", place)
            return value == "true"
        elif field.enum_type and isinstance(value, str) and value.isidentifier():
            if value.upper() not in field.enum_type.values_by_name:
                self.unknown[_path(place)] = value
            elif not value.isupper():
                self.note("an enum's name in lower case", place)
                return value.upper()
        return value

    def _time(self, value: Any, message: Descriptor, place: _Place) -> None:
        if isinstance(value, dict):
            self.note("a time or a duration as {seconds, nanos}", place)
            self._object(value, message, place)
        elif message.name == "Timestamp" and isinstance(value, str):
            if not _RFC_3339.fullmatch(value):
                cause = unexpected('a time such as "2026-03-02T08:00:00Z"', value).cause
                self.note("a time with a space, or an offset with no colon", place, cause)
            elif value != value.upper():
                self.note("a time with a lower-case t or z", place)


@cache
def _fields(message: Descriptor) -> dict[str, FieldDescriptor]:
    return {key: field for field in message.fields for key in (field.name, field.json_name)}


def _path(place: _Place) -> str:
    if place is None:
        return ""
    holder, step = place
    if isinstance(step, str):
        return join_path(_path(holder), inert(step[:100]))
    return f"{_path(holder)}[{quote(step[0]) if isinstance(step[0], str) else step[0]}]"
