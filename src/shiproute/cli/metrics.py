"""`shiproute metrics`."""

import click

import shiproute
from shiproute._support.errors import already_said
from shiproute._support.words import count
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.codec.documents import LoadedPlan
from shiproute.report.clock import Clock


@click.command()
@click.argument("file")
@options.request_option
@options.format_option("text", "json")
@options.timezone_option
@click.option(
    "--update", is_flag=True, help="Write the plan to -o with its derived fields made true."
)
@click.option(
    "-o", "--output", metavar="FILE", help='Where --update writes; "-" is standard output.'
)
@options.reads_files()
def metrics(
    file: str,
    request: str | None,
    form: str,
    clock: Clock,
    update: bool,
    output: str | None,
    files: Files,
) -> None:
    """Work out a plan's totals, fullness and costs."""
    if update != (output is not None):
        raise click.UsageError("--update and -o go together")
    plan = files.plan(file, files.request(request), output=output)
    if output is not None:
        _update(plan, output, files)
        return
    clock = clock.or_that_of(plan.request, plan.solution)
    result = shiproute.compute_metrics(*plan, on_notice=already_said)
    if form == "json":
        terminal.write_json(result)
    else:
        from shiproute.report.tables_text import metrics_text

        click.echo(metrics_text(result, clock))


def _update(plan: LoadedPlan, output: str, files: Files) -> None:
    updated = shiproute.update_metrics(
        *plan, max_items=files.max_items, on_notice=files.notify_of_rewriting(output)
    )
    files.write(updated, output, request=plan.request)
    if errors := shiproute.validate(updated, plan.request, on_notice=already_said).error_count:
        terminal.notify(
            f"the updated plan still has {count(errors, 'error')}; `shiproute validate` lists them"
        )
