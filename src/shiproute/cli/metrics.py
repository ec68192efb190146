"""`shiproute metrics`."""

import click

import shiproute
from shipmentroute.v1.service_pb2 import ComputeMetricsResponse
from shiproute._api.checking import read_plan
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import already_said
from shiproute._support.words import count, inert
from shiproute.cli import batch, options, terminal
from shiproute.cli.files import Files
from shiproute.cli.new_plan import naming_files
from shiproute.core.codec.plans import LoadedPlan
from shiproute.core.codec.storage.collection import Member, name_of_member
from shiproute.core.metrics.measures import measure
from shiproute.core.metrics.messages import metrics_response
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.csv_tables import as_csv
from shiproute.dispatch.tables.vehicle_table import HEADER, vehicle_rows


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
@options.jobs_option
@options.reads_files(unknown_help="With --update, drop unknown fields instead of keeping them.")
def metrics(
    file: str,
    request: str | None,
    form: str,
    clock: Clock,
    update: bool,
    output: str | None,
    jobs: int,
    files: Files,
) -> int:
    """Work out a plan's totals, fullness and costs.

    FILE may be a collection.
    In a DIR, each folder's response.json is measured with the request.json beside it. CSV has a
    row for each vehicle of each plan.
    """
    from shiproute.dispatch.report.tables_text import metrics_text

    is_list = files.sources.is_collection(file)
    if update != (output is not None):
        raise click.UsageError("--update and -o go together")
    if update and is_list:
        raise click.UsageError("--update takes one plan, not a folder or a collection")
    scenario = batch.shared_request((file,), request, files)
    if output is not None:
        with naming_files(file, request or file, ()):
            _update(files.plan(file, scenario, output=output), output, files)
        return terminal.FINE

    @collector_paused()
    def measured(member: Member) -> str | ComputeMetricsResponse:
        loaded, name = batch.plan_of(member, scenario, files), name_of_member(member)
        measures = measure(plan := read_plan(*loaded, already_said))
        own_clock = clock.or_that_of(loaded.request, loaded.solution)
        if form == "csv":
            return as_csv(vehicle_rows(name, plan, measures, own_clock))
        result = metrics_response(plan, measures)
        if form == "json":
            return result
        text = metrics_text(result, own_clock)
        return f"{inert(name)}\n{text}\n" if is_list else text

    status, entries, header = terminal.FINE, batch.JsonList(), as_csv([HEADER])
    for outcome in batch.outcomes((file,), measured, files, jobs):
        status, result = terminal.UNUSABLE if outcome.error else status, outcome.result
        if form == "json" and is_list:
            entries.append(outcome.entry(result))
        elif isinstance(result, ComputeMetricsResponse):
            terminal.write_json(result)
        elif result and form == "csv":
            terminal.write_out(header + result)
            header = ""
        elif result:
            click.echo(result)
    if form == "json" and is_list:
        entries.close()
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
