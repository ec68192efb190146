"""The search for a plan: insertion makes one, others propose changes, and the true score decides.

Every step is the same whatever the clock says. The clock only decides how many are taken, so more
time can only add steps, and no step makes the best plan worse.
"""

import random
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import ExitStack
from itertools import count

import numpy

from shiproute._support.errors import Aside, ShiprouteWarning
from shiproute._support.words import install_command
from shiproute.planning.insertion.draft import Draft
from shiproute.planning.insertion.problem import Problem, Stops
from shiproute.planning.solve import filling
from shiproute.planning.solve.engine import process
from shiproute.planning.solve.engine.task import Task
from shiproute.planning.solve.engine.translation import Translation
from shiproute.planning.solve.exhaustive import try_every_plan
from shiproute.planning.solve.injection import start_from_injected
from shiproute.planning.solve.parts import choose_parts
from shiproute.planning.solve.rebuild import Rebuilder

# Gets about the cost, and the shipments served. True stops the search.
OnStanding = Callable[[float, int], bool]

_GLANCE_SECONDS = 0.05
# With no more jobs than this, starting an engine takes longer than doing without.
_FEW_JOBS = 25
# All in counted work, of about a microsecond each.
_REBUILDING_A_JOB, _MOST_REBUILDING = 6_000, 900_000
_WORTH_A_SECOND_START = 250_000
_ENGINE_A_JOB, _MOST_FOR_THE_ENGINE = 6_000, 2_000_000
_FIRST_ROUND, _LONGEST_ROUND = 150_000, 800_000
# On long routes of pairs the engine is slower than this, and rebuilding does better.
_SLOWEST_TRY = 1.2
# What the engine's model lacks.
_UNMODELLED = {
    *("break_requests", "frequency_constraints", "soft_start_time", "soft_end_time"),
    *("precedence_rules", "global_duration_cost_per_hour", "max_active_vehicles"),
    *("shipment_type_incompatibilities", "shipment_type_requirements", "unloading_policy"),
    *("start_load_interval", "end_load_interval", "cost_per_unit_above_soft_max"),
    *("cost_per_unit_below_threshold", "cost_per_unit_above_threshold", "costs_per_vehicle"),
    *("soft_max_meters", "travel_duration_limit", "quadratic_soft_max_duration"),
}


class Search:
    def __init__(self, problem: Problem, on_standing: OnStanding) -> None:
        self._problem, self._on_standing = problem, on_standing
        self._rng, self._next_glance = random.Random(1), 0.0
        self._engines: process.Engines | None = None
        self._has_asked = False
        # Each beats the one before.
        self.plans: list[Draft] = []
        # Whether it is sure that no skipped shipment fits, for its penalty, in the last of them.
        self.is_settled = False
        self.was_stopped = self.was_cut_short = False
        self.notices: list[ShiprouteWarning] = []

    def run(self, keeps_improving: bool, effort: float) -> None:
        problem, jobs = self._problem, len(self._problem.jobs)
        has_engine = process.is_installed()
        if not has_engine:
            hint = f"for cheaper plans, install PyVRP: {install_command('solve')}"
            self.notices.append(Aside(hint))
        with ExitStack() as stack:
            if has_engine and jobs * effort > _FEW_JOBS:
                self._start_engines(stack)
            self._make_the_first_plan()
            best, is_proven = try_every_plan(self.plans[-1])
            self._offer(best)
            if is_proven or not jobs:
                return
            rebuilder = Rebuilder(problem)
            if effort < 1 and best.exact()[0].mandatory_skipped:
                # Less effort may cost money, but no shipment.
                effort = 1
                if has_engine and jobs > _FEW_JOBS and not self._engines:
                    self._start_engines(stack)
            if not self._engines:
                most = max(_MOST_REBUILDING - 2 * problem.work, _MOST_REBUILDING / 10)
                self._rebuild(rebuilder, effort * min(_REBUILDING_A_JOB * max(jobs, 15), most))
            left = effort * min(_ENGINE_A_JOB * jobs, _MOST_FOR_THE_ENGINE) * bool(self._engines)
            for turn in count():
                if self._must_stop() or not (left > 0 or keeps_improving):
                    break
                if has_engine and not turn and not self._engines:
                    self._start_engines(stack)
                work = min(_FIRST_ROUND * 1.3 ** min(turn, 30), _LONGEST_ROUND)
                before = problem.work
                self._take_a_turn(rebuilder, work)
                left -= problem.work - before + work * self._has_asked
            self.was_cut_short = problem.is_late and not keeps_improving

    def _remark(self, text: str) -> None:
        self.notices.append(ShiprouteWarning(text))

    def _start_engines(self, stack: ExitStack) -> None:
        try:
            self._engines = stack.enter_context(process.Engines())
        except OSError as error:
            self._remark(f"PyVRP's process cannot start ({error.strerror})")

    def _must_stop(self) -> bool:
        if time.monotonic() >= self._next_glance and not self.was_stopped:
            self._next_glance = time.monotonic() + _GLANCE_SECONDS
            score = self.plans[-1].exact()[0]
            served = len({s.shipment_index for r in self.plans[-1].routes for s in r.stops})
            self.was_stopped = self._on_standing(score.cost + score.penalties, served)
        return self.was_stopped or self._problem.is_late

    def _make_the_first_plan(self) -> None:
        draft = Draft(self._problem)
        if not start_from_injected(draft):
            self._remark(
                "injectedFirstSolutionRoutes break a constraint, so the search began afresh there"
            )
        if skipped := draft.skipped:
            hardest, bare = filling.hardest_first(draft, skipped), draft.copy()
            filling.insert(draft, filling.by_neighbourhood(draft, hardest), is_bold=True)
            if draft.estimate()[:2] > (0, 0) and self._problem.work < _WORTH_A_SECOND_START:
                # Dearer, as a rule, but it leaves fewer out.
                filling.insert(bare, hardest, is_bold=True)
                draft = bare if bare.estimate().beats(draft.estimate()) else draft
            filling.prune(draft, draft.routes[:])
        self.is_settled = filling.settle(draft, None)
        self.plans.append(draft)

    def _offer(self, draft: Draft) -> None:
        best = self.plans[-1]
        if draft is best or not draft.beats(best.exact()[0]):
            return
        draft = draft.copy()
        is_settled = filling.settle(draft, best if self.is_settled else None)
        if (is_settled or not self.is_settled) and draft.beats(best.exact()[0]):
            self.plans, self.is_settled = [self.plans[0], draft], is_settled

    def _rebuild(self, rebuilder: Rebuilder, work: float) -> None:
        self._offer(rebuilder.improve(self.plans[-1], work, self._must_stop))

    def _take_a_turn(self, rebuilder: Rebuilder, work: float) -> None:
        problem, before, self._has_asked = self._problem, self.plans[-1], False
        if self._engines:
            try:
                self._offer(self._ask_the_engines(self._engines, work))
            except process.EngineFailure as error:
                self._engines, self._has_asked = None, False
                self._remark(f"PyVRP has failed, and the search went on without it: {error}")
        is_modelled = (
            _UNMODELLED.isdisjoint(problem.model.fields) and not problem.scenario.has_rides
        )
        if not self._has_asked:
            self._rebuild(rebuilder, work)
        elif not is_modelled or before.exact()[0][:2] > (0, 0):
            self._rebuild(rebuilder, work / (1 if self.plans[-1] is before else 4))

    def _ask_the_engines(self, engines: process.Engines, work: float) -> Draft:
        best, rng = self.plans[-1], self._rng
        # The answer has still to be weighed.
        seconds = (
            self._problem.deadline - time.monotonic() - 0.02 - len(self._problem.jobs) / 20_000
        )
        asked = []
        for engine, part in enumerate(choose_parts(best, rng, work < 2 * _FIRST_ROUND)):
            if part.jobs:
                size = sum(len(job.ways[0]) for job in part.jobs)
                task = Task(rng.getrandbits(31), work * max(size / 600, 1), time.time() + seconds)
                translation = Translation(best, part, task, rng)
                if task.work_of_a_try < _SLOWEST_TRY:
                    asked.append((translation, engines.ask(engine, task)))
        self._has_asked = bool(asked)
        while wait([answer for _, answer in asked], _GLANCE_SECONDS / 2).not_done:
            if self._must_stop():
                return best
        for translation, answer in asked:
            if (routes := answer.result()) is not None:
                trial = self._with(best, translation.orders(routes))
                if self._problem.is_tied:
                    best = trial if trial.estimate().beats(best.estimate()) else best
                elif trial.beats(best.exact()[0]):
                    best = trial
        return best

    def _with(self, draft: Draft, orders: dict[int, Stops]) -> Draft:
        trial = draft.copy()
        filling.adopt(trial, orders)
        among = numpy.zeros(len(trial.routes), bool)
        among[list(orders)] = True
        dropped = [job for job in trial.skipped if draft.vehicle_of[job.number] >= 0]
        filling.insert(trial, sorted(dropped, key=lambda job: job.rank), False, among)
        return trial
