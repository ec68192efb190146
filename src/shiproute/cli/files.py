"""The files of one command: what it reads, and writing its result without destroying any of it."""

import io
import os
import stat
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Unpack

import click

import shiproute
from shiproute._support.errors import ShiprouteError
from shiproute.cli.terminal import notify, write_out
from shiproute.codec import documents
from shiproute.codec.document_kinds import Document, Format, Kind, Solution, kind_of
from shiproute.codec.documents import LoadedPlan, ReadOptions, WriteOptions
from shiproute.codec.storage import app_zip
from shiproute.codec.storage.files import File, name_of, read_file
from shiproute.codec.storage.unpacking import gunzip

if TYPE_CHECKING:
    from shiproute.codec.sheets.tables import Sheet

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
    _inputs: list[_Input] = field(default_factory=list)
    _has_used_stdin: bool = False

    @property
    def _options(self) -> ReadOptions:
        return ReadOptions(
            strict=self.strict, max_bytes=self.max_bytes, max_items=self.max_items, on_notice=notify
        )

    def request(
        self, name: str | None, role: str = "request"
    ) -> shiproute.OptimizeToursRequest | None:
        if name is None:
            return None
        return shiproute.load(self.open(name, role), "request", **self._options)

    def plan(
        self, name: str, request: shiproute.OptimizeToursRequest | None, role: str = "plan"
    ) -> LoadedPlan:
        solution, bundled = shiproute.load_plan(self.open(name, role), **self._options)
        return LoadedPlan(solution, bundled if request is None else request)

    def legs(self, names: tuple[str, ...]) -> list[Solution]:
        return [self.plan(name, None, _LEGS).solution for name in names]

    def order(
        self, name: str, request: shiproute.OptimizeToursRequest | None
    ) -> tuple["Solution | Sheet", shiproute.OptimizeToursRequest | None]:
        """Like `plan`, but a sheet of stops stays as its bytes: only the request can decode it."""
        from shiproute.codec.sheets.stops import read_sheet

        stream = self.open(name, "plan")
        try:
            sheet = read_sheet(stream.getvalue(), self.max_bytes, self.max_items)
        except ShiprouteError as error:
            error.source = name_of(stream)
            raise
        if sheet:
            self._inputs[-1] = self._inputs[-1]._replace(role="sheet")
            return sheet, request
        solution, bundled = shiproute.load_plan(stream, **self._options)
        return solution, bundled if request is None else request

    def document(self, name: str, kind: Kind | None) -> Document:
        message = shiproute.load(self.open(name, ""), kind, **self._options)
        self._inputs[-1] = self._inputs[-1]._replace(role=_role(message))
        return message

    def open(self, name: str, role: str) -> io.BytesIO:
        """The file's bytes, out of any gzip."""
        file: File = name
        if name == "-":
            if self._has_used_stdin or sys.stdin is None:
                raise click.UsageError("standard input can be read only once, and must be open")
            self._has_used_stdin, file = True, sys.stdin.buffer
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
        """For an input that something else reads."""
        if name:
            self._inputs.append(_Input(role, _status(name), None))

    def require_writable(self, output: str, role: str = "plan") -> None:
        """For a result that takes long to make: says now what would go wrong at the end."""
        if output == "-":
            return
        self._refuse_overwrite(output, role)
        documents.require_document_name(output)
        if os.path.isdir(output) or not os.path.isdir(os.path.dirname(output) or "."):
            cause = "it is a folder" if os.path.isdir(output) else "its folder does not exist"
            raise ShiprouteError(f"cannot be written: {cause}", source=name_of(output))

    def write_report(self, output: str, data: bytes) -> None:
        from shiproute.codec.storage.safe_write import write_file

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
        if output == "-":
            write_out(documents.to_bytes(message, format or "json", **options))
            return
        self._refuse_overwrite(output, _role(message))
        documents.require_document_name(output)
        if documents.is_zip_name(output):
            self._write_zip(message, output, format or "json", request, options)
        else:
            shiproute.dump(message, output, format, **options)

    def _refuse_overwrite(self, output: str, role: str) -> None:
        if not (target := _status(output)):
            return
        same = [each for each in self._inputs if each.status and _is_same(each.status, target)]
        if not same:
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
                fresh[app_zip.SCENARIO] = documents.to_bytes(request, format, **options)
            elif request != shiproute.loads(origin, "request", **self._quietly):
                notify(f"{name_of(output)} keeps its own request, which is not the one given")
        names = documents.write_zip(output, fresh, format, origin)
        if lacking := {app_zip.SCENARIO, app_zip.SOLUTION}.difference(names):
            missing = " and ".join(sorted(lacking))
            notify(f"{name_of(output)} has no {missing}, which the Fleet Routing app needs")

    @property
    def _quietly(self) -> ReadOptions:
        return ReadOptions(max_bytes=self.max_bytes, max_items=self.max_items, on_notice=id)


def _role(message: Document) -> str:
    return "request" if kind_of(message) == "request" else "plan"


def _status(file: str | int) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        return os.stat(file)
    return None


def _is_same(first: os.stat_result, second: os.stat_result) -> bool:
    """A terminal is both input and output, and none the worse for it."""
    return stat.S_ISREG(first.st_mode) and os.path.samestat(first, second)
