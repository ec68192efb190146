"""Helpers for your own tests."""

from contextlib import suppress

from click import unstyle

from shipmentroute.v1.service_pb2 import CheckScenarioResponse, ValidateResponse
from shiproute._api.checking import check_request, validate
from shiproute._support.errors import ShiprouteError, ShiprouteWarning, Unknown, already_said, warn
from shiproute.core.codec.document_kinds import Input
from shiproute.core.codec.documents import loads
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.findings_text import Verdict, findings_text
from shiproute.emulator.handle import Emulator, emulator

__all__ = ["Emulator", "assert_valid", "assert_valid_request", "emulator"]


def assert_valid(
    solution: Input, request: Input | None = None, *, strict: bool = False
) -> ValidateResponse:
    """Raises an AssertionError that lists the findings, if there is an error among them.

    With `strict`, a warning fails too, and so does a field or a value that the schema lacks. Takes
    what `shiproute.validate` takes, and returns its result.
    """
    __tracebackhide__ = True
    result = validate(solution, request, on_notice=_refuse_unknown if strict else warn)
    _require_valid(result, "The plan", strict, request, solution)
    return result


def assert_valid_request(request: Input, *, strict: bool = False) -> CheckScenarioResponse:
    """The same for a request, and `shiproute.check_request`."""
    __tracebackhide__ = True
    result = check_request(request, on_notice=_refuse_unknown if strict else warn)
    _require_valid(result, "The request", strict, request)
    return result


def _refuse_unknown(notice: ShiprouteWarning) -> None:
    __tracebackhide__ = True
    if isinstance(notice, Unknown):
        raise AssertionError(str(notice))
    warn(notice)


def _require_valid(result: Verdict, subject: str, strict: bool, *documents: Input | None) -> None:
    __tracebackhide__ = True
    if not result.valid or (strict and result.warning_count):
        read = (loads(each, on_notice=already_said) for each in documents if each is not None)
        clock = Clock()
        with suppress(ShiprouteError):
            clock = clock.or_that_of(*read)
        raise AssertionError("\n" + unstyle(findings_text(result, subject, clock)))
