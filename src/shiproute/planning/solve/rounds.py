"""The search for a plan: a first one, and then rounds of annealing, whose best plans are judged.

Every step is the same whatever the clock says. The clock only decides how many are taken, so more
time can only add steps, and no step makes the best plan worse.
"""

import math
import time
from collections.abc import Callable, Iterator
from itertools import chain

import numpy

from shiproute.planning.search import IS_COMPILED, settings
from shiproute.planning.search.annealing import Annealing
from shiproute.planning.search.plan import Score
from shiproute.planning.search.problem import OPTIONAL
from shiproute.planning.solve.exhaustive import try_every_plan
from shiproute.planning.solve.judge import Judge
from shiproute.planning.solve.settling import Settling
from shiproute.planning.solve.starts import Starts

# Gets about the cost, and the shipments served. True stops the search.
OnStanding = Callable[[float, int], bool]

_GLANCE_SECONDS = 0.05


class Rounds:
    def __init__(self, judge: Judge, on_standing: OnStanding) -> None:
        self._judge, self._plan, self._on_standing = judge, judge.plan, on_standing
        self._next_glance = 0.0
        self._pace = 1 if IS_COMPILED else settings.PLAIN_SHARE
        self._starts = Starts(judge)
        size, usual = len(self._plan.problem.shipments), settings.USUAL_WORK
        self._usual_work = float(numpy.interp(size, list(usual), list(usual.values())))
        work = settings.SETTLING_SHARE * self._usual_work * self._pace
        self._settling = Settling(judge, work, is_thorough=False)
        # Whether it is sure that no skipped shipment fits, for its penalty, in the best plan.
        self.is_settled = self._settling.run()
        self.first = self.best = self._plan.save(judge.score())
        self.is_proven = self.was_stopped = False

    def run(self, keeps_improving: bool, effort: float) -> None:
        judge, size = self._judge, len(self._plan.problem.shipments)
        judge.allowance, unbounded = math.inf, Settling(judge, math.inf, is_thorough=True)
        best, self.is_proven = try_every_plan(judge, self.best, self._pace * self._granted(effort))
        if self.is_proven or not size:
            self._settling = unbounded
            self._offer(best)
            return
        if best is not self.best:
            self._offer(best)
        annealing = Annealing(self._plan, self.best, judge.seed)
        for start, share in self._usual_rounds():
            work = share * self._usual_work * self._granted(effort)
            if not self._anneal(annealing, start, work):
                return
        bounded = Settling(judge, settings.PLAIN_SETTLING_WORK, is_thorough=True)
        self._settling = unbounded if IS_COMPILED else bounded
        self._offer(self.best)
        self._settling = unbounded
        if keeps_improving and not self.is_settled:
            self._offer(self.best)
        while keeps_improving:
            keeps_improving = self._anneal(annealing, self.best, work)
            work *= settings.ROUND_GROWTH

    def _granted(self, effort: float) -> float:
        """Less effort may cost money, but no shipment."""
        return 1 if self.best.mandatory_skipped else effort

    def _usual_rounds(self) -> Iterator[tuple[Score, float]]:
        """The plan that each starts from, and its share of the work."""
        short, second = settings.FIRST_ROUND_SHARE, settings.SECOND_ROUND_SHARE
        for start in chain([self.best], self._starts.others()):
            yield start, short
        yield self.best, second
        yield self.best, 1 - short - second

    def _anneal(self, annealing: Annealing, start: Score, work: float) -> bool:
        """One round. False if it must stop before its end."""
        judged, pace, is_rival = self.best, self._pace, start is not self.best
        annealing.begin_round(start, math.ceil(work * pace))
        due, goes_on = annealing.work + settings.WORK_BETWEEN_JUDGINGS * pace, True
        while goes_on:
            if self._must_stop():
                return False
            goes_on = annealing.run(math.ceil(settings.WORK_OF_A_SLICE * pace))
            is_due = annealing.best is not judged and (annealing.work >= due or not goes_on)
            if is_due and (not is_rival or annealing.best.beats(self.best)):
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
        self._plan.restore(score)
        is_settled = self._settling.run()
        score = self._judge.score()
        # Doubts can wait for a thorough look, but only while there is time left for one.
        is_last_word = self._settling.is_thorough or self._judge.is_late()
        is_firm = is_settled or not (self.is_settled and is_last_word)
        if is_firm and (score.beats(self.best) or (was_best and not self.best.beats(score))):
            self.best, self.is_settled = self._plan.save(score), is_settled
