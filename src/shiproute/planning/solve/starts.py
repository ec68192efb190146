"""Plans for the search to start from, each made by placing one shipment after another."""

import math
from collections.abc import Collection, Iterator
from itertools import groupby

from shiproute.planning.search import settings
from shiproute.planning.search.numbers import Floats
from shiproute.planning.search.plan import Plan, Score
from shiproute.planning.search.problem import OPTIONAL, OWED, Shipment
from shiproute.planning.search.recreate import Recreate
from shiproute.planning.solve.judge import Judge


class Starts:
    """Shipments may pay for a trip together, where each alone is better skipped, left at a locker,
    given to a carrier or put on a small van. So a dearer start may well end cheaper."""

    def __init__(self, judge: Judge) -> None:
        """It leaves the judge's plan at the cheapest first plan."""
        self._judge, self._injected = judge, judge.plan.save(judge.score())
        self._far_first = sorted(self._injected.skipped, key=lambda each: -each.remoteness)
        cautious = self._fill(self._far_first, heeds_penalties=True)
        self._dearer, self._is_room_short = list[Score](), bool(cautious.skipped)
        has_declined = any(each.rank == OPTIONAL for each in cautious.skipped)
        if has_declined and cautious.beats(bold := self._fill(self._far_first)):
            self._dearer.append(bold)
            judge.plan.restore(cautious)

    def others(self) -> Iterator[Score]:
        yield from self._dearer
        plan, chance = self._judge.plan, self._judge.insertion.chance
        for _ in range(settings.RANDOM_STARTS if self._is_room_short else 0):
            plan.restore(self._injected)
            yield self._fill(sorted(self._far_first, key=lambda _: chance.fraction()))
        choices = max(max(len(each.firsts), len(each.seconds)) for each in plan.problem.shipments)
        choices = max(choices, len({each.fixed_cost for each in plan.problem.vehicles}))
        for choice in range(min(choices, settings.MOST_CHOICES)) if choices > 1 else ():
            plan.restore(self._injected)
            yield self._fill(self._far_first, choice=choices + choice)
        if plan.problem.has_fees:
            plan.restore(self._injected)
            yield self._fill(self._far_first, avoids_fees=True)

    def _fill(
        self,
        seeds: list[Shipment],
        *,
        heeds_penalties: bool = False,
        choice: int = 0,
        avoids_fees: bool = False,
    ) -> Score:
        plan, judge = self._judge.plan, self._judge
        recreate = Recreate(plan, judge.insertion.chance)
        recreate.insertion.choice, recreate.insertion.avoids_fees = choice, avoids_fees
        for shipment in _area_by_area(plan, [each for each in seeds if each.vehicle < 0]):
            if shipment.vehicle < 0 and (shipment.rank == OWED or not judge.is_late()):
                _place(recreate, shipment, shipment.penalty if heeds_penalties else math.inf)
        return plan.save(judge.score())


def _place(recreate: Recreate, shipment: Shipment, ceiling: float) -> None:
    """A trip is split only if nothing else will do."""
    for keeps_trips in (True, False) if shipment.seconds else (False,):
        recreate.insertion.scan.keeps_trips = keeps_trips
        if recreate.place(shipment, ceiling, -1):
            return


def _area_by_area(plan: Plan, seeds: list[Shipment]) -> Iterator[Shipment]:
    """A seed, and then those near it for as long as its vehicle takes them.

    Each is to be placed before the next is asked for. By remoteness alone, routes would be rings.
    """
    for _, group in groupby(sorted(seeds, key=_turn), _turn):
        waiting = dict.fromkeys(group)
        while waiting:
            seed = next(iter(waiting))
            for count, shipment in enumerate(_nearest_first(plan, seed, waiting)):
                plan.keep()
                yield shipment
                if count >= settings.NEIGHBOURS_PLACED and not _has_joined(plan, seed, shipment):
                    # Or it would be a stray in the next area's vehicle.
                    plan.undo()
                    break
                del waiting[shipment]


def _has_joined(plan: Plan, seed: Shipment, shipment: Shipment) -> bool:
    """Not if it is a pair that makes a trip of its own, after all the others."""
    if seed.vehicle < 0 or shipment.vehicle != seed.vehicle:
        return False
    return not shipment.seconds or shipment.first_position < plan.routes[seed.vehicle].size - 3


def _turn(shipment: Shipment) -> tuple[int, bool, int]:
    return shipment.rank, shipment.type.is_helper, shipment.depth


def _nearest_first(plan: Plan, seed: Shipment, waiting: Collection[Shipment]) -> Iterator[Shipment]:
    yield from (each for each in [seed, *seed.neighbours] if each in waiting)
    if seed.vehicle >= 0:
        legs = plan.routes[seed.vehicle].vehicle.legs
        yield from sorted(waiting, key=lambda each: _seconds_apart(legs, seed, each))


def _seconds_apart(legs: Floats, one: Shipment, other: Shipment) -> float:
    """Their first stops and their last stops, together."""
    last, other_last = (one.seconds or one.firsts)[0], (other.seconds or other.firsts)[0]
    firsts = legs[one.firsts[0].outbound + other.firsts[0].column]
    return firsts + legs[last.outbound + other_last.column]
