"""`shiproute explain-skips`."""

import click

import shiproute
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.cli.new_plan import naming_files
from shiproute.codec.documents import LoadedPlan
from shiproute.report.clock import Clock


@click.command("explain-skips")
@click.argument("file")
@options.request_option
@options.legs_option
@options.format_option("text", "json")
@options.timezone_option
@options.reads_files()
def explain_skips(
    file: str, request: str | None, legs: tuple[str, ...], form: str, clock: Clock, files: Files
) -> None:
    """Say where each skipped shipment would fit, or why it cannot."""
    result = explained(files.plan(file, files.request(request)), file, request, legs, files)
    if form == "json":
        terminal.write_json(result)
    else:
        from shiproute.report.planning_text import skips_text

        click.echo(skips_text(result, clock))


def explained(
    plan: LoadedPlan, file: str, request: str | None, legs: tuple[str, ...], files: Files
) -> shiproute.ExplainSkipsResponse:
    earlier = files.legs(legs)
    with naming_files(file, request or file, legs), terminal.progress() as show:
        return shiproute.explain_skips(
            plan.solution,
            options.required(plan.request),
            legs=earlier,
            on_progress=lambda done, total: show(f"Trying shipment {done + 1:,} of {total:,}"),
            on_notice=terminal.notify_of_the_work,
        )
