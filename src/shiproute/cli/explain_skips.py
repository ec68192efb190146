"""`shiproute explain-skips`."""

import click

import shiproute
from shiproute.cli import options, terminal
from shiproute.cli.files import Files
from shiproute.cli.new_plan import naming_files
from shiproute.cli.road_options import takes_roads
from shiproute.core.codec.plans import LoadedPlan
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.findings_text import FEW
from shiproute.solver.roads.sources import Roads


@click.command("explain-skips")
@click.argument("file")
@options.request_option
@options.legs_option
@options.format_option("text", "json")
@options.timezone_option
@options.max_findings_option
@options.reads_files(purpose="plan", unknown_help=options.PLAN_PAST_UNKNOWN)
@takes_roads()
def explain_skips(
    file: str,
    request: str | None,
    legs: tuple[str, ...],
    form: str,
    clock: Clock,
    max_findings: int | None,
    files: Files,
    roads: Roads | None,
) -> None:
    """Say where each skipped shipment would fit, or why it cannot."""
    plan = files.plan(file, files.request(request))
    result = explained(plan, file, request, legs, files, roads)
    clock = clock.or_that_of(plan.request, plan.solution)
    if form == "json":
        terminal.write_json(result)
    else:
        from shiproute.dispatch.report.planning_text import skips_text

        click.echo(skips_text(result, clock, max_findings or FEW))


def explained(
    plan: LoadedPlan,
    file: str,
    request: str | None,
    legs: tuple[str, ...],
    files: Files,
    roads: Roads | None,
) -> shiproute.ExplainSkipsResponse:
    earlier = files.legs(legs)
    with naming_files(file, request or file, legs), terminal.progress() as show:
        return shiproute.explain_skips(
            plan.solution,
            options.required(plan.request),
            legs=earlier,
            roads=roads,
            ignore_unknown=files.ignore_unknown or files.purpose != "plan",
            on_progress=lambda done, total: show(f"Trying shipment {done + 1:,} of {total:,}"),
            on_notice=terminal.notify_of_the_work,
        )
