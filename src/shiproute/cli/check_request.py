"""`shiproute check-request`."""

import click

import shiproute
from shiproute._api.checking import read_request
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import already_said
from shiproute.cli import options
from shiproute.cli.files import Files
from shiproute.cli.verdicts import judge_each
from shiproute.codec.json.rest import RestBody
from shiproute.report.clock import Clock
from shiproute.rules.engine import DEFAULT_CAP, run_request_rules


@click.command("check-request")
@click.argument("names", metavar="FILE...", nargs=-1, required=True)
@options.format_option("text", "json")
@options.timezone_option
@options.max_findings_option
@options.reads_files(options.STRICT_VERDICT)
def check_request(
    names: tuple[str, ...], form: str, clock: Clock, max_findings: int | None, files: Files
) -> int:
    """Find what Google would refuse in a request, or could not serve."""
    from shiproute.report.request_text import request_summary

    @collector_paused()
    def judge(name: str) -> tuple[shiproute.CheckScenarioResponse, str, Clock]:
        request = files.request(name, body=(body := RestBody()))
        model = read_request(request, already_said, "check", body)
        own = clock.or_that_of(model.message)
        summary = request_summary(model, own) if form == "text" else ""
        return run_request_rules(model, max_findings or DEFAULT_CAP), summary, own

    return judge_each(names, judge, "The request", form, max_findings, files.strict)
