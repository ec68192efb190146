"""The files of one command: what it reads, and writing its result without destroying any of it."""

import io
import os
import stat
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, Unpack, cast

import shiproute
from shiproute._support.errors import Dropped, OnNotice, ShiprouteError, ShiprouteWarning
from shiproute.cli.sources import Sources
from shiproute.cli.terminal import announced, notify, write_out
from shiproute.core.codec import documents
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import (
    SOLUTION_KINDS,
    Document,
    Format,
    Kind,
    Purpose,
    RouteOrResponse,
    kind_of,
    kinds_for,
)
from shiproute.core.codec.documents import ReadOptions, WriteOptions
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.plans import LoadedPlan, pair_in, read_pair, read_part
from shiproute.core.codec.storage import app_zip
from shiproute.core.codec.storage.files import name_of, read_file
from shiproute.core.codec.storage.framing import Row
from shiproute.core.codec.storage.unpacking import gunzip

if TYPE_CHECKING:
    from shiproute.dispatch.spreadsheets.cells.tables import Sheet

_LEGS = "--legs file"


class _Input(NamedTuple):
    # What the command took it for, such as "request".
    role: str
    status: os.stat_result | None
    # Only if it is a zip.
    zipped: bytes | None


class _Named(io.BytesIO):
    name = ""


@dataclass
class Files:
    strict: bool
    max_bytes: int
    max_items: int
    # Why the command reads a request.
    purpose: Purpose = "check"
    ignore_unknown: bool = False
    # Of any CSV that is not Unicode.
    encoding: str | None = None
    _inputs: list[_Input] = field(default_factory=list)

    # Each request that was read with a notice, and its document.
    _odd_requests: list[tuple[shiproute.OptimizeToursRequest, bytes]] = field(default_factory=list)

    @cached_property
    def sources(self) -> Sources:
        return Sources(self.max_bytes)

    def request(
        self, name: str | Row | None, role: str = "request", body: RestBody | None = None
    ) -> shiproute.OptimizeToursRequest | None:
        if name is None:
            return None
        stream = self.open_member(name, role)
        reading = self._request_reading(stream)
        if pair := pair_in(stream.getvalue(), reading, isinstance(name, Row)):
            self._keep_whole(name)
            return cast(shiproute.OptimizeToursRequest, read_part(pair, "request", reading))
        return self._request(stream, Reading.read, body)

    def _keep_whole(self, name: str | Row) -> None:
        """A file of a request and its response is never replaced by one of them."""
        if isinstance(name, str):
            self._inputs[-1] = self._inputs[-1]._replace(role="request and response")

    def _request(
        self,
        stream: io.BytesIO,
        read: Callable[[Reading, bytes], object],
        body: RestBody | None = None,
    ) -> shiproute.OptimizeToursRequest | None:
        notices = len(announced())
        request = read(self._request_reading(stream, body), stream.getvalue())
        if not isinstance(request, shiproute.OptimizeToursRequest):
            return None
        if len(announced()) > notices:
            self._odd_requests.append((request, stream.getvalue()))
        return request

    def plan(
        self,
        name: str | Row,
        request: shiproute.OptimizeToursRequest | None,
        role: str = "plan",
        output: str | None = None,
    ) -> LoadedPlan:
        """Give `output` if the plan is to be written there."""
        return self._plan(self.open_member(name, role), request, output, isinstance(name, Row))

    def _plan(
        self,
        stream: io.BytesIO,
        request: shiproute.OptimizeToursRequest | None,
        output: str | None,
        is_row: bool = False,
    ) -> LoadedPlan:
        data, reading = stream.getvalue(), self.reading(stream, SOLUTION_KINDS, output)
        for_request = None if request else self._request_reading(stream)
        if plan := read_pair(data, reading, for_request, is_row):
            if not is_row:
                self._keep_whole(stream.name)
            return LoadedPlan(plan.solution, request or plan.request)
        solution = cast(RouteOrResponse, reading.read(data))
        return LoadedPlan(solution, request or self._request(stream, Reading.bundled_request))

    def _request_reading(self, stream: io.BytesIO, body: RestBody | None = None) -> Reading:
        return replace(self.reading(stream, ("request",)), purpose=self.purpose, body=body)

    def reading(
        self, stream: io.BytesIO, kinds: tuple[Kind, ...], output: str | None = None
    ) -> Reading:
        reading = partial(
            Reading,
            *(kinds, name_of(stream), self.strict, self.max_bytes, self.max_items),
            ignore_unknown=self.ignore_unknown,
        )
        if output is None:
            return reading(notify, "check")
        on_notice = partial(self._notify_or_refuse, output)
        return reading(on_notice, will_be_replaced=bool(self._inputs_at(output)))

    def notify_of_rewriting(self, output: str) -> OnNotice:
        """Gives the handler of notices for a function that makes the plan to write to `output`."""
        return lambda notice: None if notice.source else self._notify_or_refuse(output, notice)

    def _notify_or_refuse(self, output: str, notice: ShiprouteWarning) -> None:
        if isinstance(notice, Dropped) and self._inputs_at(output):
            raise ShiprouteError(
                f"it is left alone, because the result would hold less: {notice.cause}",
                notice.path,
                name_of(output),
                fix="Give -o another name",
            )
        notify(notice)

    def legs(self, names: tuple[str, ...]) -> list[RouteOrResponse]:
        return [self.plan(name, None, _LEGS).solution for name in names]

    def order(
        self, name: str, request: shiproute.OptimizeToursRequest | None, output: str
    ) -> tuple["RouteOrResponse | Sheet", shiproute.OptimizeToursRequest | None]:
        """Reads a plan, or a sheet of stops, which stays as text until the request is known."""
        from shiproute.dispatch.spreadsheets.cells.stops import read_sheet

        stream = self.open(name, "plan")
        try:
            sheet = read_sheet(stream.getvalue(), self.max_bytes, self.max_items, self.encoding)
        except ShiprouteError as error:
            error.source = "--encoding" if error.source else name_of(stream)
            raise
        if sheet:
            self._inputs[-1] = self._inputs[-1]._replace(role="sheet")
            return sheet, request
        return self._plan(stream, request, output)

    def document(self, stream: io.BytesIO, kind: Kind | None, output: str) -> Document:
        """`stream` is that of the file opened last."""
        reading = self.reading(stream, kinds_for(kind), output)
        if kind and (pair := pair_in(stream.getvalue(), reading, is_row=False)):
            self._keep_whole(stream.name)
            return read_part(pair, "request" if kind == "request" else "response", reading)
        message = reading.read(stream.getvalue())
        self._inputs[-1] = self._inputs[-1]._replace(role=_role(message))
        return message

    def open_member(self, member: str | Row, role: str = "") -> io.BytesIO:
        if isinstance(member, str):
            return self.open(member, role)
        stream = _Named(member.content())
        stream.name = member.name
        return stream

    def open(self, name: str, role: str) -> io.BytesIO:
        """The file's bytes, out of any gzip."""
        file = self.sources.file(name)
        try:
            data = gunzip(read_file(file, self.max_bytes), self.max_bytes)
        except ShiprouteError as error:
            raise ShiprouteError(error.cause, error.path, name_of(file)) from None
        zipped = data if data.startswith(app_zip.ZIP_MAGIC) else None
        self._inputs.append(_Input(role, _status(0 if name == "-" else name), zipped))
        stream = _Named(data)
        stream.name = name_of(file)
        return stream

    def protect(self, name: str | None, role: str) -> None:
        """Guards an input that other code reads against being overwritten."""
        if name:
            self._inputs.append(_Input(role, _status(name), None))

    def require_writable(self, output: str, role: str = "plan") -> None:
        """Fails now if `output` could not be written, since the result takes long to make."""
        if output == "-":
            return
        self._refuse_overwrite(output, role)
        documents.require_document_name(output)
        if os.path.isdir(output) or not os.path.isdir(os.path.dirname(output) or "."):
            cause = "it is a folder" if os.path.isdir(output) else "its folder does not exist"
            raise ShiprouteError(f"cannot be written: {cause}", source=name_of(output))

    def write_report(self, output: str, data: bytes) -> None:
        from shiproute.core.codec.storage.safe_write import write_file

        self._refuse_overwrite(output, "report")
        write_file(output, data)

    def write(
        self,
        message: Document,
        output: str,
        format: Format | None = None,
        request: shiproute.OptimizeToursRequest | None = None,
        **options: Unpack[WriteOptions],
    ) -> None:
        """`request` goes into a zip that would otherwise lack it."""
        options["on_notice"] = self.notify_of_rewriting(output)
        options["ignore_unknown"] = self.ignore_unknown
        if output == "-":
            write_out(documents.to_bytes(message, format or "json", **options))
            return
        self._refuse_overwrite(output, _role(message))
        documents.require_document_name(output)
        if documents.is_zip_name(output):
            self._write_zip(message, output, format or "json", request, options)
        else:
            shiproute.dump(message, output, format, **options)

    def _inputs_at(self, output: str) -> list[_Input]:
        if output == "-" or not (target := _status(output)):
            return []
        return [each for each in self._inputs if each.status and _is_same(each.status, target)]

    def _refuse_overwrite(self, output: str, role: str) -> None:
        if not (same := self._inputs_at(output)):
            return
        if any(each.role == _LEGS for each in same):
            cause = f"this is the {_LEGS} being read, and the {role} would replace it and its legs"
        elif all(each.role != role for each in same):
            cause = f"this is the {same[0].role} being read, and the {role} would replace it"
        elif same[0].zipped and not documents.is_zip_name(output):
            cause = "this is the zip being read, and only a name that ends in .zip keeps it whole"
        else:
            return
        raise ShiprouteError(f"{cause}; give -o another name", source=name_of(output))

    def _write_zip(
        self,
        message: Document,
        output: str,
        format: Format,
        request: shiproute.OptimizeToursRequest | None,
        options: WriteOptions,
    ) -> None:
        role = _role(message)
        name = app_zip.SCENARIO if role == "request" else app_zip.SOLUTION
        zips = [each for each in self._inputs if each.zipped and each.role in (role, "request")]
        source = min(zips, key=lambda each: each.role != role, default=None)
        origin = source and source.zipped
        held = app_zip.member_names(origin) if origin else []
        if source and len(held) == 1 and held[0] not in (app_zip.SCENARIO, app_zip.SOLUTION):
            name, origin = (held[0], origin) if source.role == role else (name, None)
        fresh = {name: documents.to_bytes(message, format, **options)}
        if request is not None and format == "json":
            if not origin or app_zip.SCENARIO not in held:
                fresh[app_zip.SCENARIO] = self._scenario(request, options)
            elif request != Reading(("request",), purpose="check", **self._quietly).read(origin):
                notify(f"{name_of(output)} keeps its own request, which is not the one given")
        names = documents.write_zip(output, fresh, format, origin)
        if lacking := {app_zip.SCENARIO, app_zip.SOLUTION}.difference(names):
            missing = " and ".join(sorted(lacking))
            notify(f"{name_of(output)} has no {missing}, which the Fleet Routing app needs")

    def _scenario(self, request: shiproute.OptimizeToursRequest, options: WriteOptions) -> bytes:
        """Reading its document again, this time to keep it, gives the copy its unknown fields."""
        document = next((data for each, data in self._odd_requests if each is request), request)
        saying = self._quietly | {"on_notice": _say_if_dropped}
        kept = shiproute.loads(document, "request", **saying)
        return documents.to_bytes(kept, "json", **options | {"on_notice": _say_if_dropped})

    @property
    def _quietly(self) -> ReadOptions:
        return ReadOptions(
            max_bytes=self.max_bytes,
            max_items=self.max_items,
            ignore_unknown=self.ignore_unknown,
            on_notice=id,
        )


def _say_if_dropped(notice: ShiprouteWarning) -> None:
    if isinstance(notice, Dropped):
        notify(ShiprouteWarning(notice.cause, notice.path, app_zip.SCENARIO))


def _role(message: Document) -> str:
    return "request" if kind_of(message) == "request" else "plan"


def _status(file: str | int) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        return os.stat(file)
    return None


def _is_same(first: os.stat_result, second: os.stat_result) -> bool:
    """A terminal is both input and output, and none the worse for it."""
    return stat.S_ISREG(first.st_mode) and os.path.samestat(first, second)
