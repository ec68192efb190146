"""Skipped shipments, with those that share a cause together."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from click import style

from shiproute._support.words import count, inert, named
from shiproute.core.request.load_types import counts_stops
from shiproute.core.request.places import arrival_place, customer_visit
from shiproute.core.response.plan import Plan, Skipped
from shiproute.core.response.skip_reasons import NO_REASON, skip_reasons
from shiproute.core.rules.request.reasons import DELIBERATE
from shiproute.dispatch.report.remedies import REMEDIES

if TYPE_CHECKING:
    from shiproute.solver.explain.causes import Causes

SKIP_RULE = "mandatory-shipment-skipped"


class SkipGroup(NamedTuple):
    words: str
    help: str
    entries: list[Skipped]
    # Whether they would fit, and are skipped because that costs less.
    is_by_choice: bool = False

    @property
    def left_out(self) -> int:
        """How many optional shipments are wanted, and did not fit."""
        if self.is_by_choice or self.words == NO_REASON:
            return 0
        return sum(map(_is_optional_and_wanted, self.entries))

    @property
    def mandatory(self) -> int:
        shipments = filter(None, (entry.shipment for entry in self.entries))
        return sum(each.penalty is None and not each.ignore for each in shipments)

    @property
    def sentence(self) -> str:
        kind = "mandatory " * (self.mandatory == len(self.entries))
        if not self.entries[1:]:
            return f"the {kind}{self.entries[0].name} is skipped: {self.words}"
        some = f", {self.mandatory:,} of them mandatory" * bool(self.mandatory and not kind)
        return f"{count(len(self.entries), f'{kind}shipment')} are skipped{some}: {self.words}"


def _is_optional_and_wanted(entry: Skipped) -> bool:
    if any(reason.code in DELIBERATE for reason in entry.message.reasons):
        return False
    if shipment := entry.shipment:
        return bool(shipment.penalty) and not shipment.ignore
    return entry.message.penalty_cost > 0


def skipped_address(entry: Skipped) -> str:
    if not (stop := customer_visit(entry.shipment) if entry.shipment else None):
        return ""
    point = place.point if (place := arrival_place(stop)) else None
    return stop.label.partition("\n")[0] or ("{:.5f}, {:.5f}".format(*point) if point else "")


def skipped_load(entry: Skipped) -> dict[str, int]:
    stops = (entry.shipment.pickups or entry.shipment.deliveries) if entry.shipment else []
    demands = stops[0].demands if stops else {}
    return {name: abs(n) for name, n in sorted(demands.items()) if n and not counts_stops(name)}


def skip_groups(plan: Plan, causes: "Causes") -> list[SkipGroup]:
    """Groups the skipped shipments by cause. Groups with mandatory shipments come first."""
    by_index = {index: cause for cause, indices in causes.items() for index in indices}
    groups: dict[str, SkipGroup] = {}
    for entry in plan.left_out:
        words, cause = skip_reasons(entry, plan), by_index.get(entry.shipment_index)
        if cause and words == NO_REASON:
            words = cause.words + " (on estimated travel)" * cause.rests_on_estimate
        group = SkipGroup(
            words, cause.help if cause else "", [], bool(cause and cause.is_by_choice)
        )
        groups.setdefault(words, group).entries.append(entry)
    return sorted(groups.values(), key=lambda group: (-group.mandatory, -len(group.entries)))


def skipped_lines(groups: Sequence[SkipGroup], most: int) -> Iterator[str]:
    for group in groups[: max(most, 10)]:
        head = style(f"warning[{SKIP_RULE}]", fg="yellow", bold=True) if group.mandatory else "note"
        yield f"{head}: {inert(group.sentence)}"
        if group.entries[1:]:
            names = [named("", e.shipment_index, e.label).strip() for e in group.entries[:most]]
            more = len(group.entries) - len(names)
            hint = f" and {more:,} more (see --max-findings)" * bool(more)
            yield f"  which:   {', '.join(names)}{hint}"
        if group.help or group.mandatory:
            yield f"  help:    {group.help or REMEDIES[SKIP_RULE]}\n"
    if rest := sum(len(group.entries) for group in groups[max(most, 10) :]):
        yield f"Not shown: {count(rest, 'more skipped shipment')} (see --max-findings)."
