"""The search for a plan: a first one, and then rounds of annealing, whose best plans are judged.

Every step is the same whatever the clock says. The clock only decides how many are taken, so more
time can only add steps, and no step makes the best plan worse.
"""

import math
import time
from collections.abc import Callable, Iterator

import numpy

from shiproute.planning.search import IS_COMPILED, settings
from shiproute.planning.search.annealing import Annealing
from shiproute.planning.search.plan import Score
from shiproute.planning.search.problem import OPTIONAL, OWED, Shipment
from shiproute.planning.search.recreate import Recreate
from shiproute.planning.solve.exhaustive import try_every_plan
from shiproute.planning.solve.judge import Judge

# Gets about the cost, and the shipments served. True stops the search.
OnStanding = Callable[[float, int], bool]

_GLANCE_SECONDS = 0.05


class Rounds:
    def __init__(self, judge: Judge, on_standing: OnStanding) -> None:
        self._judge, self._plan, self._on_standing = judge, judge.plan, on_standing
        self._next_glance = 0.0
        self._pace = 1 if IS_COMPILED else settings.PLAIN_SHARE
        self._injected = self._plan.save(judge.score())
        cautious = self._bold = self._fill(is_bold=False)
        # Several may pay for a trip together, where none pays for it alone.
        if any(each.rank == OPTIONAL for each in cautious.skipped):
            self._bold = self._fill(is_bold=True)
        self._plan.restore(self._bold if self._bold.beats(cautious) else cautious)
        # The timing solver is too slow for plans that will soon be beaten.
        judge.allowance, judge.is_thorough = 0, False
        # Whether it is sure that no skipped shipment fits, for its penalty, in the best plan.
        self.is_settled = judge.settle()
        self.first = self.best = self._plan.save(judge.score())
        self.is_proven = self.was_stopped = self.was_cut_short = False

    def _fill(self, is_bold: bool, choice: int = 0, avoids_fees: bool = False) -> Score:
        """Places the skipped shipments. If bold, it takes no heed of their penalties."""
        plan, judge = self._plan, self._judge
        recreate = Recreate(plan, judge.insertion.chance)
        recreate.insertion.choice, recreate.insertion.avoids_fees = choice, avoids_fees
        for shipment in _by_neighbourhood(plan.skipped()):
            if shipment.vehicle < 0 and (shipment.rank == OWED or not judge.is_late()):
                recreate.place(shipment, math.inf if is_bold else shipment.penalty, -1)
        return plan.save(judge.score())

    def _usual_rounds(self) -> Iterator[tuple[Score, float]]:
        """The start and the share of the work for each. A dearer start may well end cheaper."""
        short, second = settings.FIRST_ROUND_SHARE, settings.SECOND_ROUND_SHARE
        yield self.best, short
        if self.first.beats(self._bold):
            yield self._bold, short
        shipments = self._plan.problem.shipments
        choices = max(max(len(each.firsts), len(each.seconds)) for each in shipments)
        for choice in range(min(choices, settings.MOST_CHOICES)) if choices > 1 else ():
            self._plan.restore(self._injected)
            yield self._fill(True, choices + choice), short
        if self._plan.problem.has_fees:
            self._plan.restore(self._injected)
            yield self._fill(True, avoids_fees=True), short
        yield self.best, second
        yield self.best, 1 - short - second

    def run(self, keeps_improving: bool, effort: float) -> None:
        judge, size = self._judge, len(self._plan.problem.shipments)
        judge.allowance = math.inf
        best, self.is_proven = try_every_plan(judge, self.best, self._pace)
        judge.is_thorough = self.is_proven
        self._offer(best)
        if self.is_proven or not size:
            return
        annealing = Annealing(self._plan, self.best)
        usual = numpy.interp(size, list(settings.USUAL_WORK), list(settings.USUAL_WORK.values()))
        for start, share in self._usual_rounds():
            # Less effort may cost money, but no shipment.
            work = share * float(usual) * (1 if self.best.mandatory_skipped else effort)
            if not self._anneal(annealing, start, work):
                self.was_cut_short = not (keeps_improving or self.was_stopped)
                return
        judge.is_thorough = True
        self._offer(self.best)
        while keeps_improving:
            work *= settings.ROUND_GROWTH
            keeps_improving = self._anneal(annealing, self.best, work)

    def _anneal(self, annealing: Annealing, start: Score, work: float) -> bool:
        """One round. False if it must stop before its end."""
        judged, pace = self.best, self._pace
        annealing.begin_round(start, math.ceil(work * pace))
        due, goes_on = annealing.work + settings.WORK_BETWEEN_JUDGINGS * pace, True
        while goes_on:
            if self._must_stop():
                return False
            goes_on = annealing.run(math.ceil(settings.WORK_OF_A_SLICE * pace))
            if annealing.best is not judged and (annealing.work >= due or not goes_on):
                current = self._plan.save(annealing.current)
                self._offer(judged := annealing.best)
                self._plan.restore(current)
                due = annealing.work + settings.WORK_BETWEEN_JUDGINGS * pace
        return True

    def _must_stop(self) -> bool:
        if time.monotonic() >= self._next_glance and not self.was_stopped:
            self._next_glance = time.monotonic() + _GLANCE_SECONDS
            served = {stop.shipment for route in self.best.routes for stop in route.stops()}
            penalties = sum(each.penalty for each in self.best.skipped if each.rank == OPTIONAL)
            self.was_stopped = self._on_standing(self.best.cost + penalties, len(served))
        return self.was_stopped or self._judge.is_late()

    def _offer(self, score: Score) -> None:
        was_best = score is self.best
        self._judge.allowance = settings.SOLVER_ALLOWANCE * self._judge.is_thorough
        self._plan.restore(score)
        is_settled = self._judge.settle()
        score = self._judge.score()
        # Doubts can wait for a thorough judge, but only while there is time left for one.
        is_last_word = self._judge.is_thorough or self._judge.is_late()
        is_firm = is_settled or not (self.is_settled and is_last_word)
        if is_firm and (score.beats(self.best) or (was_best and not self.best.beats(score))):
            self.best, self.is_settled = self._plan.save(score), is_settled


def _by_neighbourhood(shipments: list[Shipment]) -> list[Shipment]:
    """The far ones first, each with some neighbours, so that vehicles fill up in one area."""
    order, waiting = dict[Shipment, None](), set(shipments)
    for shipment in sorted(shipments, key=lambda each: -each.remoteness):
        if shipment not in order:
            near = (each for each in shipment.neighbours[:10] if each in waiting)
            order.update(dict.fromkeys([shipment, *near]))
    return sorted(order, key=lambda each: (each.rank, each.type.is_helper, each.depth))
