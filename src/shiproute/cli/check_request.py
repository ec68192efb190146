"""`shiproute check-request`."""

import click

from shiproute._api.checking import read_request
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import already_said
from shiproute.cli import options
from shiproute.cli.files import Files
from shiproute.cli.verdicts import Judged, judge_each
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.storage.collection import Member
from shiproute.core.codec.storage.plan_folder import Case
from shiproute.core.rules.engine import DEFAULT_CAP, run_request_rules
from shiproute.dispatch.report.clock import Clock


@click.command("check-request")
@click.argument("names", metavar="FILE|DIR...", nargs=-1, required=True)
@options.format_option("text", "json", "junit")
@options.timezone_option
@options.max_findings_option
@options.jobs_option
@options.reads_files(options.STRICT_VERDICT)
def check_request(
    names: tuple[str, ...],
    form: str,
    clock: Clock,
    max_findings: int | None,
    jobs: int,
    files: Files,
) -> int:
    """Find what Google would refuse in a request, or could not serve.

    FILE may be a collection. In a DIR, each folder's request.json is checked.
    """
    from shiproute.dispatch.report.request_text import request_summary

    @collector_paused()
    def judge(item: Member) -> Judged:
        name = item.request() if isinstance(item, Case) else item
        request = files.request(name, body=(body := RestBody()))
        model = read_request(options.required(request), already_said, "check", body)
        own = clock.or_that_of(model.message)
        summary = request_summary(model, own) if form != "json" else ""
        return Judged(run_request_rules(model, max_findings or DEFAULT_CAP), summary, own)

    return judge_each(names, judge, "The request", form, max_findings, files, jobs)
