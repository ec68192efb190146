"""A comparison, and the explanation of skips, for the terminal. The first line is the answer."""

from collections.abc import Iterator

from click import style

from shipmentroute.v1 import service_pb2 as api
from shiproute._support.bulk import grouped
from shiproute._support.words import count, inert, named
from shiproute.dispatch.report import comparison
from shiproute.dispatch.report.clock import Clock
from shiproute.dispatch.report.leg_notes import as_lines, comparison_notes, leg_notes
from shiproute.dispatch.report.tables_text import table

_MOST_OBSTACLES = 5
_REQUEST_FLAGS = "--request, and the later one's with --after-request", "--after-request"
ESTIMATED = " (estimated)"


def comparison_text(result: api.CompareResponse, clock: Clock) -> str:
    return "\n\n".join(_comparison_blocks(result, clock))


def _figures(title: str, figures: list[comparison.ComparedFigure]) -> str:
    return table([title, "Before", "After", "Difference"], [list(each) for each in figures], (0,))


def _comparison_blocks(result: api.CompareResponse, clock: Clock) -> Iterator[str]:
    headline = style(comparison.headline(result), bold=True)
    yield "\n".join([headline, *as_lines(comparison_notes(result, _REQUEST_FLAGS))])
    if result.shipments:
        rows = [list(comparison.change_row(entry, clock)) for entry in result.shipments]
        headers = ["Change", "Shipment", f"Before ({clock.name})", "After", "By"]
        yield table(headers, rows, left=(0, 1, 2, 3))
    yield _figures("All routes", comparison.totals(result))
    for entry in result.vehicles:
        title, figures = (
            inert(comparison.vehicle_title(entry, result)),
            comparison.vehicle_figures(entry),
        )
        yield (
            f"{style(title, bold=True)}\n{_figures('', figures)}"
            if figures
            else style(title, bold=True)
        )
    left_out = [f"Left out: {inert(omission)}." for omission in result.omissions]
    yield "\n".join([comparison.matching(result), *left_out])


def skips_headline(result: api.ExplainSkipsResponse) -> str:
    entries = result.shipments
    if not entries:
        return "Every shipment is on a route."
    fitting = sum(entry.fits for entry in entries)
    infeasible = sum(entry.is_infeasible for entry in entries)
    groups = (
        (fitting, "would fit"),
        (len(entries) - fitting - infeasible, "would fit nowhere in this plan"),
        (infeasible, "could not be served even alone"),
    )
    parts = [f"{number:,} {words}" for number, words in groups if number]
    lead = f"{count(len(entries), 'shipment')} on no route"
    if entries[1:] and not (fitting or infeasible):
        return f"{lead}: none would fit in this plan."
    if len(parts) == 1:
        return f"{lead}: {'each' if entries[1:] else 'it'} {parts[0].partition(' ')[2]}."
    return f"{lead}: {', '.join(parts)}."


def _cause_of(entry: api.SkipExplanation) -> str:
    if entry.fits:
        costs_more = entry.HasField("penalty_cost") and entry.added_cost > entry.penalty_cost
        return "would fit, for more than their penalties" if costs_more else "would fit"
    nearest = f" ({entry.obstacles[0].rule})" if entry.obstacles else ""
    return f"{'could not be served even alone' if entry.is_infeasible else 'fit nowhere'}{nearest}"


def _skip_block(entry: api.SkipExplanation, clock: Clock) -> str:
    name = "S" + named("shipment", entry.shipment_index, entry.label)[1:]
    summary = entry.summary.partition("; nearest, ")[0] if entry.obstacles else entry.summary
    mark = " (on estimated travel)" * (entry.rests_on_estimate and entry.fits)
    lines = [f"{style(name, bold=True)}: {inert(clock.localize(summary))}{mark}"]
    obstacles = [] if entry.is_infeasible else entry.obstacles
    for each in obstacles[:_MOST_OBSTACLES]:
        lines.append(f"  {inert(each.message)}{ESTIMATED * each.rests_on_estimate}")
        lines.append(style(f"    {each.rule}: {inert(each.request_path)}", dim=True))
    if more := sum(len(each.vehicle_indices) for each in obstacles[_MOST_OBSTACLES:]):
        lines.append(f"  and {count(more, 'more vehicle')}, further off; --format json has all")
    return "\n".join(lines)


def skips_text(result: api.ExplainSkipsResponse, clock: Clock, most: int) -> str:
    """`most` is for each cause."""
    blocks = [style(skips_headline(result), bold=True)]
    for cause, entries in grouped(result.shipments, _cause_of).items():
        blocks += (_skip_block(entry, clock) for entry in entries[:most])
        if rest := len(entries[most:]):
            hint = f"--max-findings {len(entries)} shows all"
            blocks.append(f"Not shown: {rest:,} more of the {len(entries):,} that {cause}; {hint}.")
    notes = as_lines(leg_notes(result.leg_sources, " of the plan"))
    if sum(entry.fits for entry in result.shipments) > 1:
        notes.append("Each is tried alone, so they may not all fit together.")
    if any(entry.rests_on_estimate for entry in result.shipments):
        notes.append(
            "Estimated: new legs are guessed from the straight line, and often a third off."
        )
    return "\n\n".join(filter(None, [*blocks, "\n".join(notes)]))
