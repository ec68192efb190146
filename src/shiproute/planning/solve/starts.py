"""Plans for the search to start from, each made by placing one shipment after another."""

import math
from collections.abc import Iterator

from shiproute.planning.search import settings
from shiproute.planning.search.plan import Score
from shiproute.planning.search.problem import OPTIONAL, OWED, Shipment
from shiproute.planning.search.recreate import Recreate
from shiproute.planning.solve.judge import Judge


class Starts:
    """Shipments may pay for a trip together, where each alone is better skipped, left at a locker,
    given to a carrier or put on a small van. So a dearer start may well end cheaper."""

    def __init__(self, judge: Judge) -> None:
        """It leaves the judge's plan at the cheapest first plan."""
        self._judge, self._injected = judge, judge.plan.save(judge.score())
        cautious, self._dearer = self._fill(heeds_penalties=True), list[Score]()
        has_declined = any(each.rank == OPTIONAL for each in cautious.skipped)
        if has_declined and cautious.beats(bold := self._fill()):
            self._dearer.append(bold)
            judge.plan.restore(cautious)

    def others(self) -> Iterator[Score]:
        yield from self._dearer
        plan = self._judge.plan
        choices = max(max(len(each.firsts), len(each.seconds)) for each in plan.problem.shipments)
        choices = max(choices, len({each.fixed_cost for each in plan.problem.vehicles}))
        for choice in range(min(choices, settings.MOST_CHOICES)) if choices > 1 else ():
            plan.restore(self._injected)
            yield self._fill(choice=choices + choice)
        if plan.problem.has_fees:
            plan.restore(self._injected)
            yield self._fill(avoids_fees=True)

    def _fill(
        self, *, heeds_penalties: bool = False, choice: int = 0, avoids_fees: bool = False
    ) -> Score:
        plan, judge = self._judge.plan, self._judge
        recreate = Recreate(plan, judge.insertion.chance)
        recreate.insertion.choice, recreate.insertion.avoids_fees = choice, avoids_fees
        for shipment in _by_neighbourhood(plan.skipped()):
            if shipment.vehicle < 0 and (shipment.rank == OWED or not judge.is_late()):
                recreate.place(shipment, shipment.penalty if heeds_penalties else math.inf, -1)
        return plan.save(judge.score())


def _by_neighbourhood(shipments: list[Shipment]) -> list[Shipment]:
    """The far ones first, each with some neighbours."""
    order, waiting = dict[Shipment, None](), set(shipments)
    for shipment in sorted(shipments, key=lambda each: -each.remoteness):
        if shipment not in order:
            near = filter(waiting.__contains__, shipment.neighbours[: settings.NEIGHBOURS_PLACED])
            order.update(dict.fromkeys([shipment, *near]))
    return sorted(order, key=lambda each: (each.rank, each.type.is_helper, each.depth))
