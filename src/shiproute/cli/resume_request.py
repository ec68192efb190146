"""`shiproute resume-request`."""

import click

from shiproute._api.checking import read_request
from shiproute._api.resuming import Resumed, resumed
from shiproute._support.errors import already_said
from shiproute._support.words import count
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.cli.new_plan import Showing, naming_files
from shiproute.cli.verdicts import status_of
from shiproute.codec.storage.files import name_of
from shiproute.rules.engine import run_request_rules


@click.command("resume-request")
@click.argument("request")
@click.option("--plan", metavar="FILE", required=True, help="The plan that is being driven.")
@click.option(
    "--at",
    metavar="TIME",
    required=True,
    help='When to plan again from, such as 10:30 or "2027-03-25 10:30".',
)
@click.option(
    "--out-of-service",
    metavar="VEHICLE",
    multiple=True,
    help="The label of a vehicle that can do no more work. May be repeated.",
)
@click.option(
    "--timezone",
    metavar="ZONE",
    help="IANA name of the zone of TIME.  [default: as build-request noted it, or UTC]",
)
@options.output_option
@options.format_option("text", "json", what="the findings")
@options.max_findings_option
@options.reads_files(options.STRICT_VERDICT, "keep", options.DROP_UNKNOWN)
def resume_request(
    request: str,
    plan: str,
    at: str,
    out_of_service: tuple[str, ...],
    timezone: str | None,
    output: str,
    form: str,
    max_findings: int | None,
    files: Files,
) -> int:
    """Make a request for the rest of a day that has begun.

    REQUEST is the request as it now stands, with shipments added and cancelled. In the result,
    all that the plan has before TIME is fixed, and goods on board stay on their vehicle. Solve it,
    or send it to Google.
    """
    current = options.required(files.request(request, "current request"))
    driven = files.plan(plan, current).solution
    files.require_writable(output, "resumed request")
    with naming_files(plan, request, ()):
        result = resumed(current, driven, at, out_of_service, timezone, terminal.notify_of_the_work)
    showing = Showing(output, form, result.clock, max_findings)
    verdict = run_request_rules(read_request(result.request, already_said, "keep"), showing.cap)
    files.write(result.request, output)
    subject = "The request" if output == "-" else name_of(output)
    showing.show(verdict, subject, _summary(result), is_always_shown=True)
    return status_of(verdict, files.strict)


def _summary(result: Resumed) -> str:
    fixed = count(sum(len(progress.fixed) for progress in result.routes), "visit")
    when = f"{result.clock.format(result.at, '%Y-%m-%d %H:%M')} ({result.clock.name})"
    return f"Fixed: {fixed} made or under way at {when}"
