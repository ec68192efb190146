"""Helpers for your own tests."""

from click import unstyle

from shipmentroute.v1.service_pb2 import ValidateResponse
from shiproute._api import validate
from shiproute.report.clock import Clock
from shiproute.report.findings_text import findings_text

__all__ = ["assert_valid"]


def assert_valid(
    solution: object, request: object = None, *, strict: bool = False
) -> ValidateResponse:
    """Raises an AssertionError that lists the findings, if there is an error among them.

    With `strict`, a warning fails too. Takes what `shiproute.validate` takes, and returns its
    result.
    """
    __tracebackhide__ = True
    result = validate(solution, request)
    if not result.valid or (strict and result.warning_count):
        raise AssertionError("\n" + unstyle(findings_text(result, "The plan", Clock())))
    return result
