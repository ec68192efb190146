"""How a new answer of the service departs from the recorded one, and from what we predict."""

from collections.abc import Iterator
from typing import NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.service_pb2 import SEVERITY_ERROR, CheckScenarioResponse, Finding
from shiproute._api.checking import validate
from shiproute._support.errors import ShiprouteWarning, Unknown, already_said
from shiproute._support.words import count, quote
from shiproute.core.codec.unknown_content import newer_cost_keys
from shiproute.core.request.model import Model
from shiproute.core.rules.engine import list_rules, run_request_rules
from shiproute.core.rules.request import sending
from shiproute.core.rules.response import costs
from shiproute.emulator.recording.cases import Outcome
from shiproute.emulator.recording.missing_fields import missing_fields
from shiproute.emulator.recording.service_error import ServiceError

_MOST_CAUSES = 3


class Drift(NamedTuple):
    kind: str
    cause: str


def find_drift(
    model: Model, recorded: Outcome | None, fresh: Outcome, notices: list[ShiprouteWarning]
) -> Iterator[Drift]:
    """`notices` are from reading the new answer."""
    verdict = run_request_rules(model)
    yield from (Drift("unknown-field", str(each)) for each in notices if isinstance(each, Unknown))
    old_refusal = None if recorded is None else _refusal(recorded, model)
    refusal = _refusal(fresh, model)
    if recorded is not None and _essence(recorded, model) != _essence(fresh, model):
        cause = f"it was {old_refusal or 'accepted'}, and is now {refusal or 'accepted'}"
        yield Drift("changed-error", cause + ", for other fields" * (old_refusal == refusal))
    if refusal and not _is_refusal_expected(verdict):
        yield Drift("unpredicted-verdict", f"it is {refusal}, and check-request finds no fault")
    if not refusal and not verdict.valid:
        cause = f"it is accepted, and check-request says: {verdict.findings[0].message}"
        yield Drift("unpredicted-verdict", cause)
    if isinstance(fresh, OptimizeToursResponse) and not refusal:
        yield from _plan_drift(model, fresh)
        if not isinstance(recorded, OptimizeToursResponse):
            return
        for path in missing_fields(model, recorded, fresh):
            yield Drift("missing-field", f"the recording has {path}, and the answer has it nowhere")
        if _served(fresh) < _served(recorded):
            cause = f"it serves {count(_served(fresh), 'shipment')}, not {_served(recorded):,}"
            yield Drift("fewer-served", cause)


def _errors(response: OptimizeToursResponse, model: Model) -> list[str]:
    """Lists the response's validation errors. In a mode that solves, they are only warnings."""
    request = model.message
    modes = request.VALIDATE_ONLY, request.DETECT_SOME_INFEASIBLE_SHIPMENTS
    errors = response.validation_errors if request.solving_mode in modes else ()
    return sorted(f"{each.code} {each.display_name}" for each in errors)


def _refusal(outcome: Outcome, model: Model) -> str:
    """Describes the service's refusal. It is empty if the request was accepted."""
    if isinstance(outcome, ServiceError):
        return f"refused with {outcome}"
    errors = _errors(outcome, model)
    return f"found invalid ({', '.join(errors[:_MOST_CAUSES])})" if errors else ""


def _essence(outcome: Outcome, model: Model) -> object:
    """Gives the outcome without what may differ from call to call, such as a request's ID."""
    if isinstance(outcome, ServiceError):
        return outcome.status, outcome.message, sorted(field for field, _ in outcome.violations)
    return _errors(outcome, model)


def _rules_of(topic: str) -> set[str]:
    return {rule.id for rule in list_rules() if rule.topic == topic}


def _is_refusal_expected(verdict: CheckScenarioResponse) -> bool:
    about_sending = _rules_of(sending.__name__)
    return any(each.service_code or each.rule in about_sending for each in verdict.findings)


def _plan_drift(model: Model, plan: OptimizeToursResponse) -> Iterator[Drift]:
    for key in sorted(set(newer_cost_keys(plan))):
        yield Drift("unknown-field", f"unknown cost key {quote(key)}")
    about_costs = _rules_of(costs.__name__)
    findings = validate(plan, model.message, on_notice=already_said).findings
    by_kind: dict[str, list[Finding]] = {"invalid-plan": [], "costs": []}
    for each in findings:
        if each.rule in about_costs:
            by_kind["costs"].append(each)
        elif each.severity == SEVERITY_ERROR and not each.service_code:
            by_kind["invalid-plan"].append(each)
    for kind, own in by_kind.items():
        yield from (Drift(kind, f"{each.message} ({each.rule})") for each in own[:_MOST_CAUSES])


def _served(plan: OptimizeToursResponse) -> int:
    return len({visit.shipment_index for route in plan.routes for visit in route.visits})
