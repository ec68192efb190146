"""`shiproute resume-request`."""

import click

from shiproute._api.checking import read_request
from shiproute._api.resuming import (
    HANDOVER_MINUTES,
    MAX_LATE_MINUTES,
    Remainder,
    ResumeOptions,
    resumed,
)
from shiproute._support.errors import already_said
from shiproute._support.words import count
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.cli.new_plan import Showing, naming_files
from shiproute.cli.progress_option import progress_option, read_progress, zone_option
from shiproute.cli.verdicts import status_of
from shiproute.core.codec.storage.files import name_of
from shiproute.core.rules.engine import run_request_rules


@click.command("resume-request")
@click.argument("request")
@click.option("--plan", metavar="FILE", required=True, help="The plan that is being driven.")
@progress_option
@click.option(
    "--at",
    metavar="TIME",
    help="When to plan again from, such as 10:30.  [default: the time of the last event]",
)
@click.option(
    "--plan-request",
    metavar="FILE",
    help="The plan's own request. It is needed if that is a resumed one and REQUEST is not.",
)
@click.option(
    "--out-of-service",
    metavar="VEHICLE",
    multiple=True,
    help="The label of a vehicle that can do no more work. May be repeated.",
)
@click.option("--keep-order", is_flag=True, help="Only insert, and move no planned visit.")
@click.option(
    "--max-late",
    type=float,
    metavar="MINUTES",
    default=MAX_LATE_MINUTES,
    show_default=True,
    help="How late goods on board may be delivered, before they are dropped.",
)
@click.option(
    "--handover",
    type=float,
    metavar="MINUTES",
    default=HANDOVER_MINUTES,
    show_default=True,
    help="The time to move one shipment from a vehicle that is out of service.",
)
@zone_option
@options.output_option
@options.format_option("text", "json", what="the findings")
@options.max_findings_option
@options.encoding_option
@options.reads_files(options.STRICT_VERDICT, "keep", options.DROP_UNKNOWN)
def resume_request(
    request: str,
    plan: str,
    progress: str | None,
    at: str | None,
    plan_request: str | None,
    out_of_service: tuple[str, ...],
    keep_order: bool,
    max_late: float,
    handover: float,
    timezone: str | None,
    output: str,
    form: str,
    max_findings: int | None,
    files: Files,
) -> int:
    """Make a request for the rest of a day that has begun.

    REQUEST is the request as it now stands, with shipments added and cancelled. The result holds
    only the future: each vehicle starts where and when it is free, with what it carries. Solve it,
    or send it to Google.
    """
    current = options.required(files.request(request, "current request"))
    driven = files.plan(plan, current).solution
    own, events = files.request(plan_request, "plan's request"), read_progress(progress, files)
    files.require_writable(output, "resumed request")
    terms = ResumeOptions(
        out_of_service, keep_order, max_late, handover, timezone, files.ignore_unknown
    )
    with naming_files(plan, request, (), progress=progress, plan_request=plan_request):
        result = resumed(current, driven, at, events, own, terms, terminal.notify_of_the_work)
    showing = Showing(output, form, result.clock, max_findings)
    verdict = run_request_rules(read_request(result.request, already_said, "keep"), showing.cap)
    files.write(result.request, output)
    subject = "The request" if output == "-" else name_of(output)
    showing.show(verdict, subject, _summary(result), is_always_shown=True)
    return status_of(verdict, files.strict)


def _summary(result: Remainder) -> str:
    parcels, clock = result.day.planned.parcels, result.clock
    finished = count(sum(each.is_finished for each in parcels), "shipment")
    failed = sum(each.is_given_up and not each.is_finished for each in parcels)
    left = [each for each in parcels if each.is_open]
    when = f"{clock.format(result.day.at, '%Y-%m-%d %H:%M')} ({clock.name})"
    on_board = sum(each.vehicle is not None for each in left)
    counts = f"{finished} done, {failed:,} failed, {len(left):,} left"
    return f"At {when}: {counts}, {on_board:,} of them on board"
