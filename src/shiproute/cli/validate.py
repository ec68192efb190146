"""`shiproute validate`."""

import json

import click

import shiproute
from shiproute._errors import already_said
from shiproute._words import inert
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.report.clock import Clock
from shiproute.report.findings_text import findings_text
from shiproute.rules.engine import DEFAULT_CAP


@click.command()
@click.argument("names", metavar="FILE...", nargs=-1, required=True)
@options.request_option
@options.format_option("text", "json")
@options.timezone_option
@click.option(
    "--max-findings",
    type=click.IntRange(1),
    metavar="N",
    default=DEFAULT_CAP,
    show_default=True,
    help="Most findings to list for each rule. The counts are always exact.",
)
@options.reads_files("Fail on warnings too, and refuse unknown fields.")
def validate(
    names: tuple[str, ...],
    request: str | None,
    form: str,
    clock: Clock,
    max_findings: int,
    files: Files,
) -> int:
    """Find what is wrong with a plan."""
    scenario = files.request(request)
    status = terminal.FINE
    entries: list[dict[str, object]] = []
    for name in names:
        try:
            result = shiproute.validate(
                *files.plan(name, scenario),
                max_findings_per_rule=max_findings,
                on_notice=already_said,
            )
        except shiproute.ShiprouteError as error:
            terminal.complain(error)
            entries.append({"file": name, "error": str(error)})
            status = terminal.UNUSABLE
            continue
        if not result.valid or (files.strict and result.warning_count):
            status = max(status, terminal.FAULTY)
        if form == "text":
            source = "The plan" if name == "-" else inert(name)
            click.echo(findings_text(result, source, clock) + ("\n" if names[1:] else ""))
        elif names[1:]:
            entries.append({"file": name, "result": json.loads(shiproute.dumps(result))})
        else:
            terminal.write_json(result)
    if form == "json" and names[1:]:
        terminal.write_out(json.dumps(entries, indent=2) + "\n")
    return status
