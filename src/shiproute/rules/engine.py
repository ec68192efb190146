"""Runs the rules and turns what they report into a ValidateResponse."""

import re
from itertools import chain

from shipmentroute.v1.service_pb2 import (
    SEVERITY_ERROR,
    SEVERITY_WARNING,
    Finding,
    Quantity,
    ValidateResponse,
)
from shiproute.columns.ranges import fits_duration, fits_integer, fits_time, set_seconds
from shiproute.metrics.measures import Measures
from shiproute.plan.plan import Plan
from shiproute.rules.faults import Fault, NotRun, Seconds, Time, Value
from shiproute.rules.plan import (
    breaks,
    costs,
    fullness,
    injected,
    limits,
    loads,
    metrics,
    references,
    request,
    shipment_types,
    shipments,
    structure,
    timing,
    travel,
    windows,
)
from shiproute.rules.registry import RULES, Check, Results, Rule, RuleInfo

DEFAULT_CAP = 100

# Causes before their consequences: a later rule keeps quiet about what an earlier one explains.
_TOPICS = (
    request,
    structure,
    references,
    shipments,
    timing,
    travel,
    breaks,
    windows,
    loads,
    limits,
    shipment_types,
    injected,
    metrics,
    fullness,
    costs,
)
_ORDERED = [rule for topic in _TOPICS for rule in RULES[topic.__name__]]
_PLACE = re.compile(r"(?:routes\[(\d+)\]\.?)?(?:(visit|transition|break)s\[(\d+)\])?")


def list_rules() -> list[RuleInfo]:
    """Every rule, in the order they run."""
    return [rule.info for rule in _ORDERED]


def run_rules(plan: Plan, measures: Measures, cap: int = DEFAULT_CAP) -> ValidateResponse:
    check, response = Check(plan, measures), ValidateResponse()
    warnings: list[Finding] = []
    for rule in _ORDERED:
        # A request that is not this plan's stops every rule but the one that says so.
        is_needed = rule.test is request.request_mismatch and plan.request_faults
        if rule.request is not None and not is_needed and (lack := plan.lacks(*rule.request)):
            response.rules_not_run.add(rule=rule.info.id, reason=lack)
        else:
            results = rule.test(check)
            if first := next(results, None):
                warnings += _record(rule, chain([first], results), check, response, cap)
    response.findings.extend(warnings)
    response.valid = not response.error_count
    return response


def _record(
    rule: Rule, results: Results, check: Check, response: ValidateResponse, cap: int
) -> list[Finding]:
    """Adds the rule's errors and counts to `response`, and returns its warnings for the end."""
    errors: list[Fault] = []
    warnings: list[Fault] = []
    reasons: dict[str, None] = {}
    total, spoiled = 0, set()
    for result in results:
        if isinstance(result, NotRun):
            reasons[result.reason] = None
            continue
        total += 1
        if result.is_warning or rule.info.severity == "warning":
            response.warning_count += 1
            kept = warnings
        else:
            response.error_count += 1
            kept = errors
            spoiled.add(_place(result.path, check.plan).get("route_index"))
        if len(kept) < cap:
            kept.append(result)
    for route_index in spoiled:
        check.spoil(route_index, rule.spoils)
    if total:
        response.counts_by_rule[rule.info.id] = total
    for reason in reasons:
        response.rules_not_run.add(rule=rule.info.id, reason=reason)
    response.findings.extend(_finding(rule, fault, True, check.plan) for fault in errors)
    return [_finding(rule, fault, False, check.plan) for fault in warnings[: cap - len(errors)]]


def _place(path: str, plan: Plan) -> dict[str, int]:
    match = _PLACE.match(path)
    assert match
    route, part, position = match.groups()
    place = {f"{part}_index": int(position)} if part else {}
    if route or (plan.response is None and path):
        place["route_index"] = int(route or 0)
    return place


def _finding(rule: Rule, fault: Fault, is_error: bool, plan: Plan) -> Finding:
    finding = Finding(
        rule=rule.info.id,
        severity=SEVERITY_ERROR if is_error else SEVERITY_WARNING,
        path=fault.path,
        message=fault.message,
        request_path=fault.request_path,
    )
    for name, position in _place(fault.path, plan).items():
        setattr(finding, name, position)
    _set_quantity(finding.actual, fault.actual)
    _set_quantity(finding.expected, fault.expected)
    return finding


def _set_quantity(quantity: Quantity, value: Value) -> None:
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
