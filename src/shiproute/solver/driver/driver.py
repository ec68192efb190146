"""The course of a search: a first plan, rounds of annealing, and a final insertion pass.

If the default rounds have time, every step is the same whatever the clock says. Time that is left
goes to rounds that follow the clock. No step makes the best plan worse.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from itertools import chain

import numpy

from shiproute._support.forks import WorkerDied
from shiproute._support.subprocesses import Guard
from shiproute.solver.driver.chain_filling import fill_chains
from shiproute.solver.driver.construction import Construction
from shiproute.solver.driver.evaluation import ExactEvaluator
from shiproute.solver.driver.exhaustive import try_every_plan
from shiproute.solver.driver.final_insertion import FinalInsertion
from shiproute.solver.driver.workers import Workers
from shiproute.solver.search import IS_COMPILED, settings
from shiproute.solver.search.annealing import Annealing
from shiproute.solver.search.problem import ON_BOARD, OPTIONAL
from shiproute.solver.search.score import Score

# Gets about the cost, and the shipments served. True stops the search.
OnStanding = Callable[[float, int], bool]

_POLL_SECONDS = 0.05


class SearchDriver:
    def __init__(
        self, evaluator: ExactEvaluator, on_standing: OnStanding, spare_seconds: float
    ) -> None:
        """If the first plan skips anything, it ends so much sooner, to leave time for reasons."""
        self._evaluator, self._solution, self._on_standing = (
            evaluator,
            evaluator.solution,
            on_standing,
        )
        self._next_poll = 0.0
        self._workers: Workers | None = None
        self._pace = 1 if IS_COMPILED else settings.PLAIN_SHARE
        self._construction = Construction(evaluator)
        self.has_tried_all = self._construction.has_tried_all
        problem = self._solution.problem
        fixed = {stop.shipment for each in problem.vehicles for stop in each.fixed_prefix}
        self._size, self._servable = len(problem.shipments), len(fixed.union(problem.shipments))
        usual = (
            settings.USUAL_WORK_WITH_LONG_CHAINS if problem.has_long_chains else settings.USUAL_WORK
        )
        self._usual_work = self._for_its_size(usual)
        self._annealing_began = 0.0
        work = settings.FINAL_INSERTION_SHARE * self._usual_work * self._pace
        self._final_insertion = FinalInsertion(evaluator, work, uses_the_mip=False)
        if evaluator.solution.skipped():
            evaluator.deadline.bring_forward(spare_seconds)
        # Whether it is sure that no skipped shipment fits, for its penalty, in the best plan.
        self.are_skips_proven = self._final_insertion.run()
        self.first = self.best = self._solution.save(evaluator.score())
        self.is_proven = self.was_stopped = self.was_hurried = self.has_lost_a_worker = False

    def run(self, keeps_improving: bool, effort: float, workers: int) -> None:
        with ExitStack() as stack:
            if workers > 1:
                self._workers = Workers(self._evaluator, workers, stack.enter_context(Guard()))
            self._improve(keeps_improving, effort)

    def _improve(self, keeps_improving: bool, effort: float) -> None:
        evaluator = self._evaluator
        evaluator.allowance, unbounded = (
            math.inf,
            FinalInsertion(evaluator, math.inf, uses_the_mip=True),
        )
        best, self.is_proven = try_every_plan(
            evaluator, self.best, self._pace * self._granted(effort)
        )
        if self.is_proven or not (self._size and self._solution.routes):
            self._final_insertion = unbounded
            self._offer(best)
            return
        if best is not self.best:
            self._offer(best)
        if not IS_COMPILED and self._size > settings.PLAIN_MOST_LINKED:
            self._solution.problem.suits_linked_routes = False
        annealing = Annealing(self._solution, self.best, evaluator.seed)
        self._annealing_began = time.monotonic()
        if effort < 1:
            most = self._for_its_size(settings.MOST_WORK_WITH_LESS_EFFORT)
            self._usual_work = min(self._usual_work, most)
        for start, share in self._usual_rounds():
            work = share * self._usual_work * self._granted(effort)
            if not self._anneal(annealing, start, work):
                return
        bounded = FinalInsertion(evaluator, settings.PLAIN_FINAL_INSERTION_WORK, uses_the_mip=True)
        self._final_insertion = unbounded if IS_COMPILED else bounded
        self._offer(self.best)
        self._final_insertion = unbounded
        if keeps_improving and not self.are_skips_proven:
            self._offer(self.best)
        seconds = settings.SECONDS_FOR_A_SHIPMENT * self._size / self._pace
        while keeps_improving:
            self._fill_chains()
            left = evaluator.deadline.wall_clock() - time.monotonic()
            keeps_improving = self._anneal_for(annealing, seconds if left > 2 * seconds else left)
            seconds *= settings.ROUND_GROWTH

    def _for_its_size(self, work: Mapping[int, float]) -> float:
        return float(numpy.interp(self._size, list(work), list(work.values())))

    def _granted(self, effort: float) -> float:
        """Less effort may cost money, but no shipment."""
        return 1 if self.best.mandatory_skipped else effort

    def _usual_rounds(self) -> Iterator[tuple[Score, float]]:
        """The plan that each starts from, and its share of the work."""
        short, second = settings.FIRST_ROUND_SHARE, settings.SECOND_ROUND_SHARE
        for start in chain([self.best], self._construction.others()):
            yield start, short
        yield self.best, second
        were_filled = self._fill_chains()
        yield self.best, 1 - short - second
        if not were_filled and self._has_holes_in_chains():
            yield self.best, 1

    def _has_holes_in_chains(self) -> bool:
        return any(each.chain and each.rank != OPTIONAL for each in self.best.skipped)

    def _fill_chains(self) -> bool:
        """Whether it made a plan, which need not be better."""
        is_small = self._size <= settings.MOST_SHIPMENTS_FOR_WARP
        if not (is_small and self._has_holes_in_chains()) or self._must_stop():
            return False
        self._solution.restore(self.best)
        if is_made := fill_chains(self._evaluator, self._usual_work, self._pace, self._must_stop):
            self._offer(self._solution.save(self._evaluator.score()))
        return is_made

    def _anneal(self, annealing: Annealing, start: Score, work: float) -> bool:
        """One round of counted work. False if it must stop before its end."""
        annealing.begin_round(start, math.ceil(work * self._pace), False)
        began, done = time.monotonic(), annealing.work

        def hurry() -> None:
            """A round that the deadline would cut off while it is hot cools faster."""
            now, rest = time.monotonic(), annealing.round_end - annealing.work
            left = max(self._evaluator.deadline.wall_clock() - now, 0)
            if now - began < settings.SECONDS_TO_JUDGE_PACE or rest <= 0:
                return
            possible = (annealing.work - done) / (now - began) * left
            if possible * settings.HURRY_MARGIN < rest:
                share = rest / (annealing.round_end - annealing.round_begin)
                annealing.follow_clock(
                    1 - share, math.ceil(possible / settings.HURRY_MARGIN / share) + 1
                )
                self.was_hurried = True

        return self._cool(annealing, start is not self.best, work, hurry)

    def _anneal_for(self, annealing: Annealing, seconds: float) -> bool:
        """One round that cools by the clock, so that it is cold when the time is up."""
        began, done = time.monotonic(), annealing.work
        seconds = max(seconds * (1 - settings.TIME_FOR_EVALUATION), 0.01)
        work = seconds * done / max(began - self._annealing_began, 1e-3)
        annealing.begin_round(self.best, math.ceil(work), True)

        def follow_clock() -> None:
            if (progress := (time.monotonic() - began) / seconds) and annealing.work > done:
                expected = (annealing.work - done) / progress
                annealing.follow_clock(min(progress, 1), math.ceil(expected))

        return self._cool(annealing, False, work / self._pace, follow_clock)

    def _cool(
        self, annealing: Annealing, is_rival: bool, work: float, adjust: Callable[[], None]
    ) -> bool:
        evaluated, pace = self.best, self._pace
        between = (
            max(settings.WORK_BETWEEN_EVALUATIONS, settings.EVALUATION_WORK * self._size) * pace
        )
        due, goes_on = annealing.work + between, True
        while goes_on:
            if self._must_stop():
                return False
            if self._workers and work >= self._workers.least_work:
                try:
                    self._workers.run_stage(annealing, pace, self._must_stop)
                except WorkerDied:
                    self._workers, self.has_lost_a_worker = None, True
            else:
                annealing.run(math.ceil(settings.WORK_BETWEEN_POLLS * pace))
            adjust()
            goes_on = annealing.work < annealing.round_end
            is_due = annealing.best is not evaluated and (annealing.work >= due or not goes_on)
            if is_due and (not is_rival or annealing.best.beats(self.best)):
                current = self._solution.save(annealing.current)
                self._offer(evaluated := annealing.best)
                self._solution.restore(current)
                due = annealing.work + between
        return True

    def _must_stop(self) -> bool:
        if time.monotonic() >= self._next_poll and not self.was_stopped:
            self._next_poll = time.monotonic() + _POLL_SECONDS
            served = self._servable - sum(each.rank != ON_BOARD for each in self.best.skipped)
            penalties = sum(each.penalty for each in self.best.skipped if each.rank == OPTIONAL)
            self.was_stopped = self._on_standing(self.best.cost + penalties, served)
        return self.was_stopped or self._evaluator.is_late()

    def _offer(self, score: Score) -> None:
        was_best = score is self.best
        self._solution.restore(score)
        are_skips_proven = self._final_insertion.run()
        score = self._evaluator.score()
        # Doubts can wait for an exact look, but only while there is time left for one.
        is_final = self._final_insertion.uses_the_mip or self._evaluator.is_late()
        is_acceptable = are_skips_proven or not (self.are_skips_proven and is_final)
        if is_acceptable and (score.beats(self.best) or (was_best and not self.best.beats(score))):
            self.best, self.are_skips_proven = self._solution.save(score), are_skips_proven
