"""What the commands that plan share: their errors' file names, and handing over the result."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

import shiproute
from shiproute._support.errors import ShiprouteError, already_said
from shiproute._support.words import count, duration, kilometers
from shiproute.cli import terminal
from shiproute.cli.files import Files
from shiproute.cli.verdicts import status_of
from shiproute.codec.document_kinds import Solution
from shiproute.codec.storage.files import name_of
from shiproute.report.clock import Clock
from shiproute.report.findings_text import Verdict, findings_text


@contextmanager
def naming_files(solution: str, request: str, legs: tuple[str, ...]) -> Iterator[None]:
    """An error names a function's argument, and people know it by its file."""
    names = {"solution": solution, "response": solution, "request": request, "vehicle": "--vehicle"}
    names |= {f"legs[{position}]": name for position, name in enumerate(legs)}
    try:
        yield
    except ShiprouteError as error:
        name = names.get(error.source, error.source)
        error.source = "<stdin>" if name == "-" else name_of(name)
        raise


def deliver(
    plan: Solution,
    request: shiproute.OptimizeToursRequest,
    output: str,
    form: str,
    clock: Clock,
    files: Files,
) -> int:
    files.write(plan, output, request=request, on_notice=terminal.notify)
    result = shiproute.validate(plan, request, on_notice=already_said)
    subject = "The plan" if output == "-" else name_of(output)
    show_findings(result, subject, _totals(plan), output, form, clock)
    return status_of(result, files.strict)


def show_findings(
    result: Verdict,
    subject: str,
    summary: str,
    output: str,
    form: str,
    clock: Clock,
    is_always_shown: bool = False,
) -> None:
    """On whichever stream the plan leaves free."""
    is_piped = output == "-"
    if form == "json":
        click.echo(shiproute.dumps(result), err=is_piped)
    elif result.findings or is_always_shown or not is_piped:
        click.echo(findings_text(result, subject, clock, summary), err=is_piped)


def _totals(plan: Solution) -> str:
    if isinstance(plan, shiproute.ShipmentRoute):
        metrics, cost, parts = plan.metrics, plan.route_total_cost, []
    else:
        metrics, cost = plan.metrics.aggregated_route_metrics, plan.metrics.total_cost
        parts = [
            f"{len(plan.skipped_shipments):,} skipped",
            count(plan.metrics.used_vehicle_count, "vehicle"),
        ]
    parts += [kilometers(metrics.travel_distance_meters), duration(metrics.total_duration.seconds)]
    parts += [f"cost {cost:,.2f}"] if cost else []
    return f"{count(metrics.performed_shipment_count, 'shipment')} served, {', '.join(parts)}."
