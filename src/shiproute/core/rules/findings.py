"""Gathers what the rules report into a result."""

from collections.abc import Iterable
from typing import Generic, TypeVar

from shipmentroute.v1.service_pb2 import (
    SEVERITY_ERROR,
    SEVERITY_WARNING,
    CheckScenarioResponse,
    Finding,
    Quantity,
    ValidateResponse,
)
from shiproute.core.bulk_fields.ranges import fits_duration, fits_integer, fits_time, set_seconds
from shiproute.core.request.defects import RequestFault
from shiproute.core.response.location import Location
from shiproute.core.rules.faults import Fault, NotRun, Seconds, Time, Value
from shiproute.core.rules.registry import RuleInfo

_Response = TypeVar("_Response", ValidateResponse, CheckScenarioResponse)


class Findings(Generic[_Response]):
    def __init__(self, response: _Response, cap: int) -> None:
        self.response: _Response = response
        self._cap = cap
        self._warnings: list[Finding] = []

    def add(self, rule: RuleInfo, results: Iterable[Fault | NotRun]) -> set[int | None]:
        """Gives the routes that have an error; None stands for the plan as a whole."""
        errors: list[Fault] = []
        warnings: list[Fault] = []
        reasons: dict[str, None] = {}
        response, total, spoiled = self.response, 0, set()
        for result in results:
            if isinstance(result, NotRun):
                reasons[result.reason] = None
                continue
            total += 1
            if result.is_warning or rule.severity == "warning":
                response.warning_count += 1
                kept = warnings
            else:
                response.error_count += 1
                kept = errors
                spoiled.add(_indices(result.path).get("route_index"))
            if len(kept) < self._cap:
                kept.append(result)
        if total:
            response.counts_by_rule[rule.id] = total
        for reason in reasons:
            response.rules_not_run.add(rule=rule.id, reason=reason)
        response.findings.extend(_finding(rule, fault, True) for fault in errors)
        for fault in warnings[: self._cap - len(errors)]:
            self._warnings.append(_finding(rule, fault, False))
        return spoiled

    def add_request_faults(self, rule: RuleInfo, faults: list[RequestFault]) -> None:
        own = (
            Fault("", f.message, f.actual, f.expected, f.path, f.is_warning, f.help, f.code)
            for f in faults
            if f.rule == rule.id
        )
        self.add(rule, own)

    def finished(self) -> _Response:
        self.response.findings.extend(self._warnings)
        self.response.valid = not self.response.error_count
        return self.response


def _indices(path: str) -> dict[str, int]:
    if not isinstance(path, Location):
        return {}
    within = {f"{path.part}_index": path.position} if path.part else {}
    return {"route_index": path.route_index, **within}


def _finding(rule: RuleInfo, fault: Fault, is_error: bool) -> Finding:
    finding = Finding(
        rule=rule.id,
        severity=SEVERITY_ERROR if is_error else SEVERITY_WARNING,
        path=fault.path,
        message=fault.message,
        request_path=fault.request_path,
        help=fault.help,
        service_code=fault.service_code,
    )
    for name, position in _indices(fault.path).items():
        setattr(finding, name, position)
    set_quantity(finding.actual, fault.actual)
    set_quantity(finding.expected, fault.expected)
    return finding


def set_quantity(quantity: Quantity, value: Value) -> None:
    if isinstance(value, Time) and fits_time(value):
        set_seconds(quantity.time, value)
    elif isinstance(value, Seconds) and fits_duration(value):
        set_seconds(quantity.duration, value)
    elif type(value) is int and fits_integer(value):
        quantity.integer = value
    elif isinstance(value, float):
        quantity.number = value
    elif value is not None:
        quantity.text = str(value)
