"""`shiproute track`."""

import click

from shiproute._api.resuming import tracked
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.cli.new_plan import naming_files
from shiproute.cli.progress_option import progress_option, read_progress, zone_option


@click.command()
@click.argument("file")
@options.request_option
@progress_option
@click.option(
    "--at", metavar="TIME", help="The time to report for.  [default: that of the last event]"
)
@zone_option
@options.format_option("text", "json", "csv")
@options.encoding_option
@options.reads_files()
def track(
    file: str,
    request: str | None,
    progress: str | None,
    at: str | None,
    timezone: str | None,
    form: str,
    files: Files,
) -> None:
    """Say where a day stands, from its plan and its progress.

    It gives each stop's actual or expected time, who will be late, and what is on each vehicle.
    """
    from shiproute.dispatch.report.tracking_text import tracking_csv, tracking_text

    plan, events = files.plan(file, files.request(request)), read_progress(progress, files)
    with naming_files(file, request or file, (), progress=progress):
        result, clock = tracked(
            plan.solution,
            options.required(plan.request),
            events,
            at,
            timezone,
            terminal.notify_of_the_work,
        )
    if form == "json":
        terminal.write_json(result)
    elif form == "csv":
        terminal.write_out(tracking_csv(result, clock))
    else:
        click.echo(tracking_text(result, clock))
