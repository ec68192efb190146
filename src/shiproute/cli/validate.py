"""`shiproute validate`."""

import click

import shiproute
from shiproute._support.errors import already_said
from shiproute.cli import batch, options
from shiproute.cli.files import Files
from shiproute.cli.verdicts import Judged, judge_each
from shiproute.core.codec.storage.collection import Member
from shiproute.core.rules.engine import DEFAULT_CAP
from shiproute.dispatch.report.clock import Clock


@click.command()
@click.argument("names", metavar="FILE|DIR...", nargs=-1, required=True)
@options.request_option
@options.format_option("text", "json", "junit")
@options.timezone_option
@options.max_findings_option
@options.jobs_option
@options.reads_files(options.STRICT_VERDICT)
def validate(
    names: tuple[str, ...],
    request: str | None,
    form: str,
    clock: Clock,
    max_findings: int | None,
    jobs: int,
    files: Files,
) -> int:
    """Find what is wrong with a plan.

    FILE may be a collection: JSON Lines, an array or .delimited.binpb.
    In a DIR, each folder's response.json is checked against the request.json beside it.
    """
    scenario = batch.shared_request(names, request, files)

    def judge(item: Member) -> Judged:
        plan, cap = batch.plan_of(item, scenario, files), max_findings or DEFAULT_CAP
        result = shiproute.validate(*plan, max_findings_per_rule=cap, on_notice=already_said)
        return Judged(result, "", clock.or_that_of(plan.request, plan.solution))

    return judge_each(names, judge, "The plan", form, max_findings, files, jobs)
