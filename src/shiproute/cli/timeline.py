"""`shiproute timeline`."""

import click

import shiproute
from shiproute._support.errors import already_said
from shiproute._support.words import named
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.dispatch.report.clock import Clock


@click.command()
@click.argument("file")
@options.request_option
@options.format_option("text", "json", "csv")
@options.timezone_option
@options.reads_files()
def timeline(file: str, request: str | None, form: str, clock: Clock, files: Files) -> None:
    """Show each route as travel, breaks, waits, delays and visits."""
    from shiproute.dispatch.report.csv_tables import timeline_csv
    from shiproute.dispatch.report.tables_text import timeline_text

    plan = files.plan(file, files.request(request))
    clock = clock.or_that_of(plan.request, plan.solution)
    result = shiproute.build_timeline(*plan, on_notice=already_said)
    if form == "json":
        terminal.write_json(result)
    elif form == "text":
        click.echo(timeline_text(result, clock))
    else:
        terminal.write_out(timeline_csv(result, clock))
        for route in result.routes:
            if route.problems:
                vehicle = named("vehicle", route.vehicle_index, route.vehicle_label)
                terminal.notify(f"the timeline of {vehicle} is incomplete: {route.problems[0]}")
