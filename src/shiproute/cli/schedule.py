"""`shiproute schedule`."""

import click

import shiproute
from shiproute.cli import options
from shiproute.cli.files import Files
from shiproute.cli.new_plan import Showing, deliver, naming_files
from shiproute.cli.road_options import takes_roads
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.spreadsheets.cells.tables import Sheet
from shiproute.solver.roads.sources import Roads


@click.command()
@click.argument("file")
@options.request_option
@options.legs_option
@options.estimate_option
@click.option(
    "--keep-times",
    is_flag=True,
    help="Move the stated times as little as possible, before cost is considered.",
)
@click.option(
    "--retime", is_flag=True, help="Give every route its cheapest times, whatever it states."
)
@options.output_option
@options.format_option("text", "json", what="the findings")
@options.timezone_option
@options.max_findings_option
@options.encoding_option
@options.reads_files(options.STRICT_VERDICT, "plan", options.PLAN_PAST_UNKNOWN)
@takes_roads()
def schedule(
    file: str,
    request: str | None,
    legs: tuple[str, ...],
    estimate: bool,
    keep_times: bool,
    retime: bool,
    output: str,
    form: str,
    clock: Clock,
    max_findings: int | None,
    files: Files,
    roads: Roads | None,
) -> int:
    """Give an order of visits its times, as a whole plan.

    FILE is a plan, or a CSV or a workbook with a row for each stop. A route whose stated times all
    still hold keeps them, and the others get the cheapest. An order that cannot be kept is written
    all the same, with the least violation, and the exit status is 1.
    """
    order, scenario = files.order(file, files.request(request), output)
    scenario = options.required(scenario)
    if isinstance(order, Sheet) and clock.is_named:
        order = order._replace(zone=clock.name)
    earlier = files.legs(legs)
    files.require_writable(output)
    showing = Showing(output, form, clock.or_that_of(scenario), max_findings)
    with naming_files(file, request or file, legs):
        plan = shiproute.schedule(
            order,
            scenario,
            legs=earlier,
            estimate=estimate,
            keep_times=keep_times,
            retime=retime,
            roads=roads,
            ignore_unknown=files.ignore_unknown,
            on_notice=files.notify_of_rewriting(output),
        )
    return deliver(plan, scenario, showing, files, earlier, roads)
