"""Reads the documents of a call, and names its fields in errors and notices."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, cast

import shiproute
from shipmentroute.v1 import service_pb2 as api
from shiproute._support.errors import OnNotice, Unavailable
from shiproute._support.paths import join_path
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import (
    SOLUTION_KINDS,
    Purpose,
    RouteOrResponse,
)
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.plans import LoadedPlan
from shiproute.core.codec.storage.unpacking import gunzip
from shiproute.dispatch.spreadsheets.cells.tables import Sheet
from shiproute.solver.roads.sources import Roads


class Limits(NamedTuple):
    """What the server allows one call."""

    max_bytes: int
    max_items: int
    max_solve_seconds: float
    roads: Roads | None
    # By `time.time`. It is infinite if the call has none.
    deadline: float


class CallFields:
    def __init__(self, limits: Limits, notices: list[api.Notice], ignore_unknown: bool) -> None:
        self._limits, self._notices, self._ignore_unknown = limits, notices, ignore_unknown

    def _progress(
        self, call: api.TrackRequest | api.ResumeRequest | api.ReportRequest
    ) -> "tuple[api.Progress | Sheet | None, str]":
        """With the name of the field that held it."""
        from shiproute.dispatch.day.progress import open_progress

        if (field := call.WhichOneof("events")) != "progress_document":
            return call.progress if field else None, "progress"
        with self._field(field) as reading:
            return open_progress(call.progress_document, reading), field

    def _legs(self, plans: Sequence[api.Plan]) -> tuple[list[RouteOrResponse], dict[str, str]]:
        read = [self._read(plan, f"legs[{n}]") for n, plan in enumerate(plans)]
        names = {f"legs[{n}]": fields[0] for n, (_, fields) in enumerate(read)}
        return [loaded.solution for loaded, _ in read], names

    def _request(
        self,
        call: api.CheckScenarioRequest | api.SolveRequest,
        purpose: Purpose,
        body: RestBody | None = None,
    ) -> tuple[shiproute.OptimizeToursRequest, str]:
        """Reads the call's request, and gives the name of the field that held it."""
        if (field := call.WhichOneof("scenario")) != "request_document":
            return required(call.request if field else None), "request"
        with self._field(field) as reading:
            reading = replace(reading, wanted=("request",), purpose=purpose, body=body)
            return cast(shiproute.OptimizeToursRequest, reading.read(call.request_document)), field

    def _read(
        self,
        plan: api.Plan,
        name: str,
        purposes: tuple[Purpose, Purpose] = ("check", "check"),
        has_solution: bool = True,
    ) -> tuple[LoadedPlan, tuple[str, str]]:
        """`purposes`, and the two paths that it also gives, are of the solution and the request.

        A typed message goes on as it is, to be read once.
        """
        solution_field, request_field = plan.WhichOneof("solution"), plan.WhichOneof("scenario")
        fields = f"{name}.{solution_field}", f"{name}.{request_field or solution_field}"
        if solution_field is None:
            cause = "set one of route, response and response_document"
            raise shiproute.ShiprouteError(cause, source=name)
        request: object = plan.request if request_field == "request" else None
        if not has_solution:
            solution: object = plan.response
        elif solution_field == "response_document":
            with self._field(fields[0]) as reading:
                data = gunzip(plan.response_document, reading.max_bytes)
                solution = replace(reading, purpose=purposes[0]).read(data)
                if not request_field:
                    request = replace(reading, purpose=purposes[1]).bundled_request(data)
        else:
            solution = getattr(plan, solution_field)
        if request_field == "request_document":
            with self._field(fields[1]) as reading:
                reading = replace(reading, wanted=("request",), purpose=purposes[1])
                request = reading.read(plan.request_document)
        return LoadedPlan._make((solution, request)), fields

    @contextmanager
    def _field(self, name: str) -> Iterator[Reading]:
        """Puts the name of the call's field on the notices and the error that come from it."""

        def note(notice: shiproute.ShiprouteWarning) -> None:
            self._notices.append(
                api.Notice(path=join_path(name, notice.path), message=notice.cause)
            )

        try:
            yield Reading(
                SOLUTION_KINDS,
                "",
                False,
                *self._limits[:2],
                note,
                ignore_unknown=self._ignore_unknown,
            )
        except shiproute.ShiprouteError as error:
            raise shiproute.ShiprouteError(str(error), source=name) from None

    @contextmanager
    def _naming(self, fields: dict[str, str]) -> Iterator[OnNotice]:
        """Turns the names of a function's arguments into the call's fields."""

        def note(notice: shiproute.ShiprouteWarning) -> None:
            field = fields.get(notice.source, "")
            # What a document holds was said when it was loaded.
            if not field.endswith("_document"):
                path = join_path(field, notice.path)
                self._notices.append(api.Notice(path=path, message=notice.cause))

        try:
            yield note
        except Unavailable:
            raise
        except shiproute.ShiprouteError as error:
            field = fields.get(error.source, next(iter(fields.values())))
            raise shiproute.ShiprouteError(error.cause, error.path, field) from None


def required(request: shiproute.OptimizeToursRequest | None) -> shiproute.OptimizeToursRequest:
    if request is None:
        raise shiproute.ShiprouteError("set request or request_document", source="request")
    return request
