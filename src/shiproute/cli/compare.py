"""`shiproute compare`."""

import click

import shiproute
from shiproute._support.errors import already_said
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.core.codec.plans import LoadedPlan
from shiproute.dispatch.report.clock import Clock


@click.command()
@click.argument("before")
@click.argument("after")
@options.request_option
@click.option("--after-request", metavar="FILE", help="The request of AFTER, if it differs.")
@click.option("--exit-code", is_flag=True, help="Exit with 1 if the plans differ.")
@options.format_option("text", "json")
@options.timezone_option
@options.reads_files()
def compare(
    before: str,
    after: str,
    request: str | None,
    after_request: str | None,
    exit_code: bool,
    form: str,
    clock: Clock,
    files: Files,
) -> int:
    """Say what changed from one plan to another."""
    shared, own = files.request(request), files.request(after_request)
    earlier, later = files.plan(before, shared), files.plan(after, own or shared)
    result, clock = compared(earlier, later), clock.or_that_of(*later[::-1], *earlier[::-1])
    if form == "json":
        terminal.write_json(result)
    else:
        from shiproute.dispatch.report.planning_text import comparison_text

        click.echo(comparison_text(result, clock))
    return terminal.FAULTY if exit_code and result.differs else terminal.FINE


def compared(before: LoadedPlan, after: LoadedPlan) -> shiproute.CompareResponse:
    return shiproute.compare(
        before.solution,
        after.solution,
        before.request,
        after_request=after.request,
        on_notice=already_said,
    )
