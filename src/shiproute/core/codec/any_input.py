"""From anything a caller may hold to a message."""

import copy
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Literal

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import DecodeError, Message

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import (
    Dropped,
    OnNotice,
    ShiprouteError,
    ShiprouteWarning,
    Unknown,
    UnknownDropped,
    is_out_of_memory,
    too_deep,
    warn,
)
from shiproute._support.paths import inside, join_path
from shiproute._support.wording import command
from shiproute._support.words import count, inert
from shiproute.core.codec import binary, item_limit, unknown_fields
from shiproute.core.codec.document_kinds import (
    MAX_BYTES,
    MESSAGE_TYPES,
    Document,
    Format,
    Kind,
    Purpose,
    kind_of,
    require_kind,
)
from shiproute.core.codec.json import envelope, shortcut, single_values
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.json.syntax import parse_json, require_depth, walk_objects
from shiproute.core.codec.json.tree_to_wire import TreeReader
from shiproute.core.codec.retired.carry_over import carry_retired
from shiproute.core.codec.retired.schema import retired_schema
from shiproute.core.codec.storage import app_zip, unpacking
from shiproute.core.codec.unknown_fields import UnknownField

_JSON_START = re.compile(rb'\s*([\[{"]|//|/\*|(null|true|false|-?[0-9.]+)\s*$)')
# Compiled on use, so that reading JSON does not wait for them.
_TEXT_FORMAT_START = rb"\s*(#|[A-Za-z_]\w*\s*[:{<\[])"
_CONTROL_BYTE = rb"[\x00-\x08\x0b\x0c\x0e-\x1f]"
_NOT_PLAIN_TEXT = rb"^\n|[^\t\n\r -~]"
_HTTP_HEAD = rb"(?i)\s*(<\s*)?(HTTP/[\d.]+ \d{3}|(GET|POST) \S+ HTTP/|content-(type|length): )"
_FILE_NAME = rb".{1,300}\.\w{2,9}"
_MOST_NOTICES = 50
_FATES = {"keep": "kept, but not checked", "drop": "dropped", "ignore": "ignored"}
_GOOGLE_PACKAGES = ("google.maps.routeoptimization.v1", "google.cloud.optimization.v1")
_KINDS_BY_NAME = {
    f"{package}.{cls.DESCRIPTOR.name}": kind
    for kind, cls in MESSAGE_TYPES.items()
    for package in (cls.DESCRIPTOR.file.package, *_GOOGLE_PACKAGES)
}


@dataclass(frozen=True)
class Reading:
    """One read: what is wanted, from where, and how strictly."""

    wanted: tuple[Kind, ...]
    source: str = ""
    strict: bool = False
    max_bytes: int = MAX_BYTES
    max_items: int = item_limit.MAX_ITEMS
    on_notice: OnNotice = warn
    purpose: Purpose = "keep"
    # Whether unknown fields are dropped instead of kept, and passed over instead of refused.
    ignore_unknown: bool = field(default=False, kw_only=True)
    # Whether a result is to take the input's place, so that even a wrapper would be lost.
    will_be_replaced: bool = field(default=False, kw_only=True)
    # For a request: it is told how the JSON is spelled.
    body: RestBody | None = None

    def read(self, value: object) -> Document:
        with self.naming_source(), collector_paused():
            if isinstance(value, str):
                return self._from_bytes(value.encode(errors="surrogatepass"))
            if isinstance(value, bytes | bytearray | memoryview):
                return self._from_bytes(bytes(value))
            if isinstance(value, dict | list | tuple):
                return self._from_tree(value)
            return self._from_message(value)

    def bundled_request(self, data: bytes) -> OptimizeToursRequest | None:
        """The request in a zip from the Fleet Routing app, which must be out of its gzip."""
        if not data.startswith(app_zip.ZIP_MAGIC):
            return None
        with self.naming_source():
            member = app_zip.read_member(data, (app_zip.SCENARIO,), self.max_bytes)
        request = member and replace(self, wanted=("request",))._from_member(*member)
        return request if isinstance(request, OptimizeToursRequest) else None

    def json_to_wire(self, data: bytes, message: Descriptor) -> bytes:
        """Converts a call that holds documents. Retired fields stay in it.

        Its own messages may have no unknown field.
        """
        with self.naming_source():
            self._require_readable_json(data := unpacking.to_utf8(data))
            if converted := shortcut.to_wire(data, message, self.max_items):
                return converted.wire
            if not isinstance(tree := parse_json(data), dict):
                raise single_values.unexpected("an object", tree)
            require_depth(tree)
            wire = (reader := TreeReader(self._fate)).read(tree, message)
            for unknown in _placed(reader, tree):
                if unknown.message.file is message.file:
                    raise ShiprouteError(unknown.cause, unknown.path)
            self._announce_oddities(reader, tree, "", "not checked" * (self._fate == "keep"))
            return wire

    def _require_readable_json(self, text: bytes) -> None:
        if not text.isascii():
            unpacking.decode_utf8(text)
        item_limit.require_few_json_items(text, self.max_items)

    @property
    def _fate(self) -> Literal["keep", "drop", "ignore"]:
        return "ignore" if self.purpose != "keep" else "drop" if self.ignore_unknown else "keep"

    @contextmanager
    def naming_source(self) -> Iterator[None]:
        try:
            yield
        except ShiprouteError as error:
            if is_out_of_memory(error):
                raise MemoryError from None
            raise ShiprouteError(
                error.cause, inert(error.path), error.source or self.source
            ) from None

    def _from_bytes(self, data: bytes) -> Document:
        data = unpacking.gunzip(data, self.max_bytes)
        if not data.startswith(app_zip.ZIP_MAGIC):
            return self._from_unpacked(data)
        name = app_zip.SCENARIO if self.wanted == ("request",) else app_zip.SOLUTION
        if member := app_zip.read_member(data, (name, "*"), self.max_bytes):
            return self._from_member(*member)
        if {"workbook.xml", "content.xml"}.intersection(app_zip.member_names(data)):
            raise ShiprouteError(
                f"a workbook is no plan; {command('schedule')} makes one of its stops"
            )
        raise ShiprouteError(f"the zip holds no {name}")

    def _from_member(self, name: str, data: bytes) -> Document:
        name = inert(name)
        reading = replace(self, source=f"{self.source} ({name})" if self.source else name)
        with reading.naming_source():
            return reading._from_unpacked(data)

    def _from_unpacked(self, data: bytes) -> Document:
        try:
            text = unpacking.to_utf8(data)
            if not text or text.isspace():
                raise ShiprouteError("the document is empty")
            if _JSON_START.match(text):
                self._require_readable_json(text)
                if self.body:
                    self.body.size = len(data)
                    if len(text) != len(data):
                        self.body.note("a byte-order mark, or an encoding other than UTF-8")
                message = self._read_directly(text)
                return self._from_json(parse_json(text)) if message is None else message
            if not re.search(_CONTROL_BYTE, text):
                return self._from_text_format(text)
        except ShiprouteError:
            # Binary can start like JSON: a first route of 123 bytes reads as a newline and "{".
            is_text = data.isspace() or not re.search(_NOT_PLAIN_TEXT, data)
            if is_text or not binary.looks_binary(data, self.max_items):
                raise
        return self._checked(binary.parse_binary(data, self.wanted, self.max_items))

    def _read_directly(self, text: bytes) -> Document | None:
        if not (found := shortcut.read(text, self.wanted, self.max_items, not self.body)):
            return None
        message, (wire, retired) = found
        return self._carried_over(message, wire, retired, False) if retired else message

    def _from_text_format(self, data: bytes) -> Document:
        from shiproute.core.codec.text_format import parse_text, to_tree

        text = unpacking.decode_utf8(data)
        if re.match(_HTTP_HEAD, data):
            raise ShiprouteError(
                "HTTP headers stand above the JSON; delete all before the first {, or save the "
                "body alone (curl without -i or -v)",
                "line 1",
            )
        if not re.match(_TEXT_FORMAT_START, data):
            start = single_values.describe(text.strip()[:60])
            hint = "; to read a file, use `load`" if re.fullmatch(_FILE_NAME, data) else ""
            raise ShiprouteError(f"not JSON, text format or binary: it starts with {start}{hint}")
        item_limit.require_few_text_items(data, self.max_items)
        block = parse_text(text)
        outline = {
            name: values[0] if name == "metrics" and values else values
            for name, values in block.items()
        }
        kind = envelope.detect_kind(outline, self.wanted)
        return self._convert(to_tree(block, MESSAGE_TYPES[kind].DESCRIPTOR), kind, "", "txtpb")

    def _from_json(self, tree: Any) -> Document:
        """The schema itself is shallow, so only a document with a surprise can be too deep."""
        notices: list[ShiprouteWarning] = []
        try:
            message = replace(self, on_notice=notices.append)._from_tree(tree)
        except ShiprouteError:
            require_depth(tree)
            raise
        if notices:
            require_depth(tree)
        if self.body:
            self.body.inspect(envelope.unwrap(tree)[0])
        for notice in notices:
            self.on_notice(notice)
        return message

    def _from_tree(self, tree: Any) -> Document:
        document, path = envelope.unwrap(tree)
        if self.will_be_replaced and (keys := envelope.keys_of_operation(tree)):
            cause = f"dropped the long-running operation around the response, with its {keys}"
            self._notify(Dropped(cause))
        try:
            return self._convert(document, envelope.detect_kind(document, self.wanted), path)
        except ShiprouteError as error:
            raise inside(path, error) from None

    def _convert(
        self, tree: dict[str, Any], kind: Kind, root: str, origin: Format = "json"
    ) -> Document:
        message_type, reader = MESSAGE_TYPES[kind], TreeReader(self._fate, origin)
        try:
            wire = reader.read(tree, message_type.DESCRIPTOR)
            item_limit.require_few_items(wire, message_type.DESCRIPTOR, self.max_items)
            message = message_type.FromString(wire)
        except (RecursionError, DecodeError):
            raise too_deep() from None
        self._announce_oddities(reader, tree, root)
        if not reader.retired:
            return message
        keeps_unknown = bool(reader.unknown) and self._fate == "keep"
        return self._carried_over(message, wire, reader.retired, keeps_unknown)

    def _carried_over(
        self, message: Document, wire: bytes, retired: set[str], keeps_unknown: bool
    ) -> Document:
        old = retired_schema().message_type(message.DESCRIPTOR).FromString(wire)
        has_changed, notice = carry_retired(old, kind_of(message), retired)
        self._notify(notice)
        if keeps_unknown:
            for part, gone in binary.retired_fields(old):
                part.ClearField(gone.name)
        if has_changed or keeps_unknown:
            message = type(message).FromString(old.SerializeToString())
        if not keeps_unknown:
            message.DiscardUnknownFields()
        return message

    def _announce_oddities(
        self, reader: TreeReader, tree: dict[str, Any], root: str, fate: str = ""
    ) -> None:
        self._require_no_constraint(_placed(reader, tree))
        self._announce(_placed(reader, tree), len(reader.unknown), root, fate)
        if reader.wrapped:
            names = ", ".join(sorted(reader.wrapped))
            cause = f'read {{"value": N}} as N and {{}} as 0 in {names}, as Google no longer does'
            self._notify(ShiprouteWarning(cause))

    def _from_message(self, value: object) -> Document:
        # Google's Python clients wrap each protobuf message, and `pb` opens the wrapper.
        unwrap = getattr(type(value), "pb", None)
        message = unwrap(value) if callable(unwrap) else value
        if not isinstance(message, Message) or message.DESCRIPTOR.full_name not in _KINDS_BY_NAME:
            raise single_values.unexpected(f"a {' or '.join(self.wanted)}", value)
        kind = _KINDS_BY_NAME[message.DESCRIPTOR.full_name]
        require_kind(kind, self.wanted)
        if isinstance(message, Document):
            return self._checked(message)
        return self._checked(MESSAGE_TYPES[kind].FromString(message.SerializeToString()))

    def _checked(self, message: Document) -> Document:
        """Looks among the fields that the binary parser set aside, or an earlier reading kept."""
        if not unknown_fields.has_unknown_fields(message):
            return message
        message, notice = binary.upgrade(message)
        if notice:
            self._notify(notice)
        unknown = unknown_fields.unknown_fields(message)
        self._require_no_constraint(unknown)
        if self._fate == "drop" and any(each.origin != "binpb" for each in unknown):
            self._announce(unknown, len(unknown), "")
            unknown_fields.discard(message := copy.deepcopy(message))
        else:
            # The others were announced when they were read.
            fresh = [each for each in unknown if each.origin == "binpb" or self.strict]
            self._announce(fresh, len(fresh), "", "not checked, and kept in binary output only")
        return message

    def _require_no_constraint(self, unknown: Iterable[UnknownField]) -> None:
        if self.purpose == "plan" and not (self.ignore_unknown or self.strict):
            for each in (each for each in unknown if each.filled):
                raise unknown_fields.plan_refusal(each)

    def _announce(
        self, unknown: Iterable[UnknownField], total: int, root: str, fate: str = ""
    ) -> None:
        notice = UnknownDropped if self._fate == "drop" and not fate else Unknown
        fate = fate or _FATES[self._fate]
        for each in islice(unknown, _MOST_NOTICES):
            if self.strict:
                raise ShiprouteError(each.cause, each.path)
            others = f" here and in {count(each.count - 1, 'more place')}" * (each.count > 1)
            what, semicolon, hint = each.cause.partition("; ")
            cause = f"{what} ({fate}{others}){semicolon}{hint}"
            self._notify(notice(cause, join_path(root, each.path)))
        if total > _MOST_NOTICES:
            more = count(total - _MOST_NOTICES, "more unknown field")
            self._notify(notice(f"{more} ({fate})"))

    def _notify(self, notice: ShiprouteWarning) -> None:
        self.on_notice(type(notice)(notice.cause, inert(notice.path), self.source))


def _placed(reader: TreeReader, tree: dict[str, Any]) -> Iterator[UnknownField]:
    """Paths are looked up only now, which keeps them out of the reader's inner loop."""
    objects, paths = walk_objects(tree), {}
    for unknown, holder in reader.unknown.values():
        while id(holder) not in paths:
            path, other = next(objects)
            paths[id(other)] = path
        yield replace(unknown, path=join_path(paths[id(holder)], unknown.key))
