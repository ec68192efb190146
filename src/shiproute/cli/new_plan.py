"""What the commands that plan share: their errors' file names, and handing over the result."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import click

import shiproute
from shiproute._api.checking import read_plan
from shiproute._api.explaining import why_skipped
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import ShiprouteError, already_said
from shiproute._support.wording import option
from shiproute._support.words import count, duration, kilometers
from shiproute.cli import terminal
from shiproute.cli.files import Files
from shiproute.cli.verdicts import status_of
from shiproute.core.codec.document_kinds import Input, RouteOrResponse
from shiproute.core.codec.storage.files import name_of
from shiproute.core.metrics.measures import Measures, measure
from shiproute.core.metrics.resumed import without_added_prices
from shiproute.core.response.plan import Plan
from shiproute.core.rules.engine import DEFAULT_CAP, run_rules
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.findings_text import FEW, Verdict, findings_text
from shiproute.dispatch.report.skipped import SkipGroup, skip_groups
from shiproute.solver.roads.sources import Roads

_OPTIONS = "vehicle", "workers", "retime", "max_late", "handover", "at", "out_of_service"


@contextmanager
def naming_files(
    solution: str, request: str, legs: tuple[str, ...], **more: str | None
) -> Iterator[None]:
    """An error names a function's argument, and people know it by its file."""
    names = dict.fromkeys(("solution", "response", "plan"), solution) | {"request": request}
    names |= {name: option(name) for name in _OPTIONS}
    names |= {f"legs[{position}]": name for position, name in enumerate(legs)}
    names |= {argument: name for argument, name in more.items() if name}
    try:
        yield
    except ShiprouteError as error:
        name = names.get(error.source, error.source)
        error.source = "<stdin>" if name == "-" else name_of(name)
        raise


class Showing(NamedTuple):
    """How a command that writes a document shows the findings about it."""

    output: str
    form: str
    clock: Clock
    max_findings: int | None

    @property
    def cap(self) -> int:
        return self.max_findings or DEFAULT_CAP

    def show(
        self,
        result: Verdict,
        subject: str,
        summary: str,
        skipped: Sequence[SkipGroup] = (),
        is_always_shown: bool = False,
    ) -> None:
        """Prints the findings on whichever stream the document leaves free."""
        is_piped, most = self.output == "-", self.max_findings or FEW
        has_notes = isinstance(result, shiproute.ValidateResponse) and bool(result.notes)
        if self.form == "json":
            click.echo(terminal.result_json(result), err=is_piped)
        elif result.findings or skipped or has_notes or is_always_shown or not is_piped:
            text = findings_text(result, subject, self.clock, summary, most, skipped)
            click.echo(text, err=is_piped)


def deliver(
    solution: RouteOrResponse,
    request: shiproute.OptimizeToursRequest,
    showing: Showing,
    files: Files,
    legs: Iterable[Input],
    roads: Roads | None,
    is_solved: bool = False,
    due: float = math.inf,
) -> int:
    """The reasons for skips are worked out until `due`, on the clock of `time.time`."""
    files.write(solution, showing.output, request=request)
    with collector_paused():
        plan = read_plan(solution, request, already_said)
        result = run_rules(plan, measures := measure(plan), showing.cap)
    skipped = []
    if showing.form == "text":
        skipped = skip_groups(plan, why_skipped(plan, legs, roads, due - time.time()))
        if is_solved:
            # The search has kept those constraints too, by the legs that only it knew.
            result.ClearField("rules_not_run")
    subject = "The plan" if showing.output == "-" else name_of(showing.output)
    showing.show(result, subject, _totals(plan, without_added_prices(plan, measures)), skipped)
    return status_of(result, files.strict)


def _totals(plan: Plan, measures: Measures) -> str:
    totals, cost = measures.totals, sum((measures.costs or {}).values())
    parts = [f"{len(plan.left_out):,} skipped", count(len(plan.used_routes), "vehicle")]
    parts = [] if plan.response is None else parts
    parts += [kilometers(totals.travel_distance_meters or 0), duration(totals.total_duration or 0)]
    parts += [f"cost {cost:,.2f}"] if cost else []
    served = count(totals.performed_shipment_count - len(plan.handed_over), "shipment")
    rest = " in the rest of the day" * bool(plan.model and plan.model.resumed)
    return f"{served} served, {', '.join(parts)}{rest}."
