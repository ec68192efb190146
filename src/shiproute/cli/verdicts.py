"""What `validate` and `check-request` share: a verdict for each item, and one exit status."""

from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import click

from shiproute._support.words import count, inert
from shiproute.cli import batch, terminal
from shiproute.cli.files import Files
from shiproute.core.codec.storage.collection import Member, name_of_member
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.findings_text import FEW, Verdict, findings_text, verdict

if TYPE_CHECKING:
    from shiproute.dispatch.report.junit import JunitCase


class Judged(NamedTuple):
    verdict: Verdict
    # Lines to print above the verdict.
    summary: str
    clock: Clock


class _Worded(NamedTuple):
    verdict: Verdict
    text: str


def judge_each(
    names: tuple[str, ...],
    judge: Callable[[Member], Judged],
    subject: str,
    form: str,
    most: int | None,
    files: Files,
    jobs: int,
) -> int:
    """`subject` names standard input."""
    has_collection = any(map(files.sources.is_collection, names))
    is_list = bool(names[1:]) or has_collection
    worst, tally, entries = terminal.FINE, Counter[str](), batch.JsonList()
    tests: list[JunitCase] = []

    def worded(member: Member) -> _Worded:
        result, summary, clock = judge(member)
        name = subject if member == "-" else inert(name_of_member(member))
        return _Worded(result, findings_text(result, name, clock, summary, most or FEW))

    for outcome in batch.outcomes(names, worded, files, jobs):
        if judged := outcome.result:
            status, text = status_of(judged.verdict, files.strict), judged.text
            tally["failed" if status else "passed"] += 1
        else:
            status, text = terminal.UNUSABLE if outcome.error else terminal.FINE, ""
            tally["unreadable" if outcome.error else "skipped"] += 1
        worst = max(worst, status)
        if form == "junit":
            tests.append(_junit_case(outcome, status, text))
        elif form == "json" and is_list:
            entries.append(outcome.entry(judged and judged.verdict))
        elif form == "json" and judged:
            terminal.write_json(judged.verdict)
        elif judged:
            click.echo(text + "\n" * is_list)
    if form == "junit":
        from shiproute.dispatch.report.junit import junit_xml

        terminal.write_out(junit_xml(click.get_current_context().command_path, tests))
    elif form == "json" and is_list:
        entries.close()
    elif has_collection:
        parts = (f"{number:,} {word}" for word, number in tally.most_common())
        click.echo(
            f"{count(tally.total(), 'case' if batch.has_folder(names) else 'row')}: "
            f"{', '.join(parts)}."
        )
    return worst


def _junit_case(outcome: batch.Outcome[_Worded], status: int, text: str) -> "JunitCase":
    from shiproute.dispatch.report.junit import JunitCase

    if not outcome.result:
        message = outcome.error or outcome.skipped
        return JunitCase(outcome.name, "error" if outcome.error else "skipped", message)
    lines = [*(f"warning: {notice}" for notice in terminal.announced()), click.unstyle(text)]
    words = verdict(outcome.result.verdict)
    return JunitCase(outcome.name, "failure" if status else "passed", words, "\n".join(lines))


def status_of(result: Verdict, strict: bool) -> int:
    return (
        terminal.FINE if result.valid and not (strict and result.warning_count) else terminal.FAULTY
    )
