"""Findings and rules as text. Colour codes are always written; click drops them off a terminal."""

from collections import Counter
from collections.abc import Iterator, Sequence
from importlib import import_module
from itertools import groupby

from click import style

from shipmentroute.v1.service_pb2 import (
    SEVERITY_ERROR,
    CheckScenarioResponse,
    Finding,
    ValidateResponse,
)
from shiproute._support.words import count, inert
from shiproute.core.rules.engine import list_rules
from shiproute.core.rules.registry import REQUEST_RULES, RuleInfo
from shiproute.core.rules.request.codes import CODE_NAMES
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.leg_notes import as_lines, leg_notes
from shiproute.dispatch.report.remedies import REMEDIES
from shiproute.dispatch.report.skipped import SKIP_RULE, SkipGroup, skipped_lines

Verdict = ValidateResponse | CheckScenarioResponse

# So many findings of one rule are shown, unless more are asked for.
FEW = 3
_COLOURS = {"error": "red", "warning": "yellow"}


def verdict(result: Verdict) -> str:
    counts = f"{count(result.error_count, 'error')}, {count(result.warning_count, 'warning')}"
    return f"{'valid' if result.valid else 'not valid'}: {counts}"


def not_run_by_reason(result: Verdict) -> dict[str, list[str]]:
    rules: dict[str, list[str]] = {}
    for entry in result.rules_not_run:
        rules.setdefault(entry.reason, []).append(entry.rule)
    return rules


def undone(result: Verdict) -> str:
    """Says how many mandatory shipments are not served. It is empty if all are."""
    own = (each for each in result.findings if each.rule == SKIP_RULE)
    number = next((each.actual.integer for each in own), 0) or result.counts_by_rule.get(
        SKIP_RULE, 0
    )
    verb = "is" if number == 1 else "are"
    return f"{count(number, 'mandatory shipment')} {verb} not served" if number else ""


def findings_text(
    result: Verdict,
    source: str,
    clock: Clock,
    summary: str = "",
    most: int | None = None,
    skipped: Sequence[SkipGroup] = (),
) -> str:
    """`most` is for each rule, and None for all. `skipped` stands for the findings about skips."""
    findings = [each for each in result.findings if not (skipped and each.rule == SKIP_RULE)]
    lines = [*_finding_lines(findings, result, clock, most), *skipped_lines(skipped, most or FEW)]
    for reason, rules in not_run_by_reason(result).items():
        names = ", ".join(rules) if len(rules) <= 3 else count(len(rules), "rule")
        lines.append(style(f"Not run ({reason}): {names}", dim=True))
    if isinstance(result, ValidateResponse):
        lines += as_lines([*leg_notes(result.leg_sources), *result.notes])
    colour = "red" if not result.valid else "yellow" if result.warning_count else "green"
    words = verdict(result)
    if left := undone(result):
        words += f"; {'but' if result.valid else 'and'} {left}"
    last = f"{source} is {style(words, fg=colour, bold=True)}"
    return "\n".join(filter(None, [*lines, summary, last]))


def _finding_lines(
    findings: list[Finding], result: Verdict, clock: Clock, most: int | None
) -> Iterator[str]:
    shown = Counter[str]()
    for finding in findings:
        if shown[finding.rule] == most:
            continue
        shown[finding.rule] += 1
        level = "error" if finding.severity == SEVERITY_ERROR else "warning"
        head = style(f"{level}[{finding.rule}]", fg=_COLOURS[level], bold=True)
        yield f"{head}: {inert(clock.localize(finding.message))}"
        if finding.path:
            yield f"  at:      {inert(finding.path)}"
        if finding.request_path:
            yield f"  request: {inert(finding.request_path)}"
        if code := finding.service_code:
            doubt = ", if it is refused" if level == "warning" else ""
            yield f"  google:  {code} {CODE_NAMES[code]}{doubt}"
        yield f"  help:    {inert(finding.help) or REMEDIES[finding.rule]}\n"
    for rule, number in shown.items():
        if (total := result.counts_by_rule[rule]) > number:
            hint = f" (--max-findings {total} shows all)" if most else ""
            yield f"Not shown: {count(total - number, 'more finding')} of {rule}{hint}."


def rules_by_topic() -> Iterator[tuple[str, list[RuleInfo]]]:
    for topic, rules in groupby(list_rules(), key=lambda rule: rule.topic):
        subject = "Request" if topic in REQUEST_RULES else "Plan"
        yield f"{subject}: {import_module(topic).__doc__}", list(rules)


def rules_text() -> str:
    lines = []
    for title, rules in rules_by_topic():
        lines.append(style(title, bold=True))
        for rule in rules:
            mark = "*" if rule.needs_request else " "
            lines.append(f"  {rule.id:27}{mark} {rule.severity:8} {rule.summary}")
        lines.append("")
    return "\n".join([*lines, "* needs the request. `shiproute rules ID` explains one rule."])


def rule_traits(rule: RuleInfo) -> str:
    return f"{rule.severity}{', needs the request' if rule.needs_request else ''}"


def rule_text(rule: RuleInfo) -> str:
    import textwrap

    paragraphs = [textwrap.fill(text, 88) for text in (rule.summary, rule.details) if text]
    return "\n\n".join([f"{style(rule.id, bold=True)} ({rule_traits(rule)})", *paragraphs])
