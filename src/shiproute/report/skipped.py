"""Skipped shipments, with those that share a cause together."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from click import style

from shiproute._support.words import count, inert, named
from shiproute.plan.plan import Plan, Skipped
from shiproute.plan.skip_reasons import NO_REASON, skip_reasons
from shiproute.report.remedies import REMEDIES

if TYPE_CHECKING:
    from shiproute.planning.explain.causes import Causes

SKIP_RULE = "mandatory-shipment-skipped"


class SkipGroup(NamedTuple):
    words: str
    help: str
    entries: list[Skipped]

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


def skip_groups(plan: Plan, causes: "Causes") -> list[SkipGroup]:
    """Those with mandatory shipments come first."""
    by_index = {index: cause for cause, indices in causes.items() for index in indices}
    groups: dict[str, SkipGroup] = {}
    for entry in plan.skipped:
        words, cause = skip_reasons(entry, plan), by_index.get(entry.shipment_index)
        if cause and words == NO_REASON:
            words = cause.words + " (on estimated travel)" * cause.rests_on_estimate
        groups.setdefault(words, SkipGroup(words, cause.help if cause else "", [])).entries.append(
            entry
        )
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
