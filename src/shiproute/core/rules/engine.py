"""Runs the rules and turns what they report into a ValidateResponse."""

from itertools import chain

from shipmentroute.v1.service_pb2 import (
    SEVERITY_ERROR,
    CheckScenarioResponse,
    Finding,
    ValidateResponse,
)
from shiproute.core.metrics.leg_sources import plan_leg_sources
from shiproute.core.metrics.measures import Measures, measure
from shiproute.core.metrics.resumed import lateness_notes
from shiproute.core.metrics.start_loads import overload_notes
from shiproute.core.request.model import Model
from shiproute.core.response.plan import Plan
from shiproute.core.rules.faults import NotRun
from shiproute.core.rules.field_references import fill_reference
from shiproute.core.rules.findings import Findings
from shiproute.core.rules.registry import RULES, Check, RuleInfo
from shiproute.core.rules.request import audit
from shiproute.core.rules.request.advice import shipment_infeasible
from shiproute.core.rules.request.codes import CODE_NAMES
from shiproute.core.rules.request.obstacles import verdicts
from shiproute.core.rules.request.reasons import skipped_entry
from shiproute.core.rules.response import (
    breaks,
    costs,
    fullness,
    injected,
    limits,
    loads,
    metrics,
    mismatch,
    references,
    shipment_types,
    shipments,
    structure,
    timing,
    travel,
    windows,
)

DEFAULT_CAP = 100

# Causes before their consequences: a later rule keeps quiet about what an earlier one explains.
_TOPICS = (
    mismatch,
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
_USUAL_VALIDATION_ERRORS, _MOST_VALIDATION_ERRORS = 100, 10_000


def list_rules() -> list[RuleInfo]:
    """Every rule, in the order they run."""
    return [rule.info for rules in (audit.ORDERED, _ORDERED) for rule in rules]


def run_rules(plan: Plan, measures: Measures, cap: int = DEFAULT_CAP) -> ValidateResponse:
    sources, notes = plan_leg_sources(plan), overload_notes(plan, measures) + lateness_notes(plan)
    findings = Findings(ValidateResponse(leg_sources=sources, notes=notes), cap)
    check = Check(plan, measures)
    lack = plan.lacks()
    for request_rule in audit.ORDERED if lack or plan.request_faults else ():
        if request_rule.is_advice:
            continue
        if lack:
            findings.add(request_rule.info, [NotRun(lack)])
        else:
            findings.add_request_faults(request_rule.info, plan.request_faults)
    may_lack = lack or plan.defects
    for rule in _ORDERED:
        lack = plan.lacks(*rule.request) if may_lack and rule.request is not None else ""
        # A request that is not this plan's stops every rule but the one that says so.
        if lack and not (rule.test is mismatch.request_mismatch and plan.request_faults):
            findings.add(rule.info, [NotRun(lack)])
            continue
        if rule.about and plan.fields.isdisjoint(rule.about):
            continue
        results = rule.test(check)
        if first := next(results, None):
            for route_index in findings.add(rule.info, chain([first], results)):
                check.spoil(route_index, rule.spoils)
    return findings.finished()


def plan_errors(plan: Plan) -> list[Finding]:
    """All of them, but none of its request's."""
    findings = run_rules(plan, measure(plan), 10**6).findings
    return [each for each in findings if each.severity == SEVERITY_ERROR and not each.service_code]


def run_request_rules(model: Model, cap: int = DEFAULT_CAP) -> CheckScenarioResponse:
    faults = audit.request_faults(model, with_advice=True)
    findings = Findings(CheckScenarioResponse(), cap)
    for rule in audit.ORDERED:
        if rule.is_advice and (why := audit.why_no_advice(model, faults, rule)):
            findings.add(rule.info, [NotRun(why)])
            continue
        findings.add_request_faults(rule.info, faults)
        for verdict in verdicts(model) if rule.test is shipment_infeasible else ():
            findings.response.skipped_shipments.append(skipped_entry(verdict.shipment, verdict))
    response = findings.finished()
    most = model.message.max_validation_errors
    most = min(most, _MOST_VALIDATION_ERRORS) if most > 0 else _USUAL_VALIDATION_ERRORS
    for fault in [fault for fault in faults if not fault.is_warning][:most]:
        error = response.validation_errors.add(
            code=fault.code,
            display_name=CODE_NAMES[fault.code],
            error_message=fault.message,
            offending_values=", ".join(
                str(v) for v in (fault.actual, fault.expected) if v is not None
            ),
        )
        fill_reference(error.fields.add(), fault.path)
    return response
