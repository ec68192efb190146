"""What `validate` and `check-request` share: a verdict for each file, and one exit status."""

import json
from collections.abc import Callable

import click

import shiproute
from shiproute._support.words import inert
from shiproute.cli import terminal
from shiproute.report.clock import Clock
from shiproute.report.findings_text import FEW, Verdict, findings_text


def judge_each(
    names: tuple[str, ...],
    judge: Callable[[str], tuple[Verdict, str, Clock]],
    subject: str,
    form: str,
    most: int | None,
    strict: bool,
) -> int:
    """`judge` also gives lines to print above the verdict, and the clock for the file.

    `subject` names standard input.
    """
    status = terminal.FINE
    shared = len(terminal.announced())
    entries: list[dict[str, object]] = []
    for name in names:
        del terminal.announced()[shared:]
        try:
            result, summary, clock = judge(name)
        except shiproute.ShiprouteError as error:
            terminal.complain(error)
            entries.append({"file": name, "error": str(error)})
            status = terminal.UNUSABLE
            continue
        status = max(status, status_of(result, strict))
        if form == "text":
            text = findings_text(
                result, subject if name == "-" else inert(name), clock, summary, most or FEW
            )
            click.echo(text + ("\n" if names[1:] else ""))
        elif names[1:]:
            entries.append({"file": name, "result": json.loads(terminal.result_json(result))})
        else:
            terminal.write_json(result)
    if form == "json" and names[1:]:
        terminal.write_out(json.dumps(entries, indent=2) + "\n")
    return status


def status_of(result: Verdict, strict: bool) -> int:
    return (
        terminal.FINE if result.valid and not (strict and result.warning_count) else terminal.FAULTY
    )
