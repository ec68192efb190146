"""`shiproute metrics`."""

import click

import shiproute
from shiproute._api.checking import read_plan
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import already_said
from shiproute._support.words import count, inert
from shiproute.cli import batch, options, terminal
from shiproute.cli.files import Files
from shiproute.cli.new_plan import naming_files
from shiproute.core.codec.documents import LoadedPlan
from shiproute.core.metrics.measures import Measures, measure
from shiproute.core.metrics.messages import metrics_response
from shiproute.core.response.plan import Plan
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.csv_tables import as_csv
from shiproute.dispatch.report.stop_table import Cell
from shiproute.dispatch.report.vehicle_table import HEADER, vehicle_rows


@click.command()
@click.argument("file", metavar="FILE|DIR")
@options.request_option
@options.format_option("text", "json", "csv")
@options.timezone_option
@click.option(
    "--update", is_flag=True, help="Recompute the plan's derived fields, and write it to -o."
)
@click.option(
    "-o", "--output", metavar="FILE", help='Where --update writes; "-" is standard output.'
)
@options.reads_files(unknown_help="With --update, drop unknown fields instead of keeping them.")
def metrics(
    file: str,
    request: str | None,
    form: str,
    clock: Clock,
    update: bool,
    output: str | None,
    files: Files,
) -> int:
    """Work out a plan's totals, fullness and costs.

    In a DIR, each folder's response.json is measured with the request.json beside it. CSV has a
    row for each vehicle of each plan.
    """
    from shiproute.dispatch.report.tables_text import metrics_text

    is_folder = batch.has_folder((file,))
    if update != (output is not None):
        raise click.UsageError("--update and -o go together")
    if update and is_folder:
        raise click.UsageError("--update takes one plan, not a folder")
    scenario = batch.shared_request((file,), request, files)
    if output is not None:
        with naming_files(file, request or file, ()):
            _update(files.plan(file, scenario, output=output), output, files)
        return terminal.FINE

    @collector_paused()
    def measured(item: batch.Item) -> tuple[Plan, Measures, Clock]:
        loaded = batch.plan_of(item, scenario, files)
        plan = read_plan(*loaded, already_said)
        return plan, measure(plan), clock.or_that_of(loaded.request, loaded.solution)

    status, entries, rows = terminal.FINE, [], list[list[Cell]]()
    for outcome in batch.outcomes((file,), measured):
        if not outcome.result:
            status = terminal.UNUSABLE if outcome.error else status
            entries.append(outcome.entry(None))
            continue
        plan, measures, own_clock = outcome.result
        result = metrics_response(plan, measures)
        if form == "csv":
            rows += vehicle_rows(outcome.name, plan, measures, own_clock)
        elif form == "json" and is_folder:
            entries.append(outcome.entry(result))
        elif form == "json":
            terminal.write_json(result)
        else:
            text = metrics_text(result, own_clock)
            click.echo(f"{inert(outcome.name)}\n{text}\n" if is_folder else text)
    if form == "csv" and rows:
        terminal.write_out(as_csv([HEADER, *rows]))
    elif form == "json" and is_folder:
        batch.write_entries(entries)
    return status


def _update(plan: LoadedPlan, output: str, files: Files) -> None:
    updated = shiproute.update_metrics(
        *plan,
        ignore_unknown=files.ignore_unknown,
        max_items=files.max_items,
        on_notice=files.notify_of_rewriting(output),
    )
    files.write(updated, output, request=plan.request)
    if errors := shiproute.validate(updated, plan.request, on_notice=already_said).error_count:
        terminal.notify(
            f"the updated plan still has {count(errors, 'error')}; `shiproute validate` lists them"
        )
