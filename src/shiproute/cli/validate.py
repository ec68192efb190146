"""`shiproute validate`."""

import click

import shiproute
from shiproute._support.errors import already_said
from shiproute.cli import options
from shiproute.cli.files import Files
from shiproute.cli.verdicts import judge_each
from shiproute.report.clock import Clock
from shiproute.rules.engine import DEFAULT_CAP


@click.command()
@click.argument("names", metavar="FILE...", nargs=-1, required=True)
@options.request_option
@options.format_option("text", "json")
@options.timezone_option
@options.max_findings_option
@options.reads_files(options.STRICT_VERDICT)
def validate(
    names: tuple[str, ...],
    request: str | None,
    form: str,
    clock: Clock,
    max_findings: int | None,
    files: Files,
) -> int:
    """Find what is wrong with a plan."""
    scenario = files.request(request)

    def judge(name: str) -> tuple[shiproute.ValidateResponse, str, Clock]:
        plan, cap = files.plan(name, scenario), max_findings or DEFAULT_CAP
        result = shiproute.validate(*plan, max_findings_per_rule=cap, on_notice=already_said)
        return result, "", clock.or_that_of(plan.request, plan.solution)

    return judge_each(names, judge, "The plan", form, max_findings, files.strict)
