"""A round of annealing on several cores, in stages.

In each stage, every worker is a fork that anneals a group of routes of its own, and their results
are joined. Where the routes are too few or bear on each other, each anneals the whole plan, and the
best goes on. A stage is a counted amount of work, so the result never depends on who ends first.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from shiproute._support.forks import run_forked
from shiproute._support.subprocesses import Guard
from shiproute.solver.driver.decomposition import Subproblem, is_separable, split
from shiproute.solver.driver.evaluation import ExactEvaluator, times_of
from shiproute.solver.problem.itinerary import Timing
from shiproute.solver.search import settings
from shiproute.solver.search.annealing import Annealing
from shiproute.solver.search.score import Score

# By vehicle index: the numbers of its stops, and their times if they had to be chosen.
_Changes = dict[int, tuple[list[int], Timing | None]]


class _Outcome(NamedTuple):
    current: _Changes
    best: _Changes
    # By shipment index.
    absences: dict[int, int]
    steps: int
    far_wins: float


class Workers:
    def __init__(self, evaluator: ExactEvaluator, count: int, guard: Guard) -> None:
        self._evaluator, self._solution = evaluator, evaluator.solution
        self._count, self._guard = count, guard
        self._is_separable = is_separable(evaluator.solution.problem)
        size = len(evaluator.solution.problem.shipments)
        self.least_work = max(settings.LEAST_STAGE_WORK, settings.STAGE_WORK_FOR_A_SHIPMENT * size)

    def run_stage(self, annealing: Annealing, pace: float, must_stop: Callable[[], bool]) -> None:
        """Like `Annealing.run`. If it must stop, the annealing stays as it was."""
        solution, rng, start = self._solution, annealing.rng, self._solution.save(annealing.current)
        work = (annealing.round_end - annealing.round_begin) / settings.STAGES
        work = max(min(work, settings.MOST_STAGE_WORK * pace), self.least_work * pace)
        end = min(annealing.work + int(work), annealing.round_end)
        parts = split(solution, start, self._count, rng) if self._is_separable else []
        whole = [Subproblem(solution.problem.vehicles, solution.problem.shipments)] * self._count
        tasks = [
            partial(self._anneal, annealing, part, end, rng.below(2**30))
            for part in parts or whole
            if part.shipments
        ]
        if (outcomes := run_forked(tasks, self._guard, must_stop)) is None:
            return
        groups = [outcomes] if parts else [[outcome] for outcome in outcomes]
        leader: Score | None = None
        for group in groups:
            if (best := self._joined(start, [each.best for each in group])).beats(annealing.best):
                annealing.best = best
            current = self._joined(start, [each.current for each in group])
            leader = current if leader is None or current.beats(leader) else leader
        annealing.current, annealing.work = leader or start, end
        solution.restore(annealing.current)
        self._learn(annealing, outcomes)

    def _anneal(self, annealing: Annealing, part: Subproblem, end: int, seed: int) -> _Outcome:
        """It runs in a fork, so all that it changes is its own copy."""
        solution, start, steps = self._solution, annealing.current, annealing.steps
        for vehicle in set(solution.problem.vehicles).difference(part.vehicles):
            solution.set_closed(vehicle, True)
        annealing.restrict_to(part.shipments, seed)
        annealing.run(end - annealing.work)
        return _Outcome(
            self._changes(start, solution.save(annealing.current)),
            self._changes(start, annealing.best),
            {each.index: each.absences for each in part.shipments if each.absences},
            annealing.steps - steps,
            annealing.recreate.insertion.far_wins,
        )

    def _changes(self, start: Score, score: Score) -> _Changes:
        return {
            route.vehicle.index: (
                [stop.number for stop in route.stops()],
                times_of(route) if route.vehicle.needs_timing and route.is_feasible else None,
            )
            for old, route in zip(start.routes, score.routes, strict=True)
            if route is not old
        }

    def _joined(self, start: Score, changes: list[_Changes]) -> Score:
        evaluator, solution = self._evaluator, self._solution
        solution.restore(start)
        solution.pricer.allows_underload = True
        for index, (numbers, timing) in (item for each in changes for item in each.items()):
            vehicle, stops = solution.problem.vehicles[index], evaluator.translation.stops
            order = [stops[number] for number in numbers]
            if vehicle.needs_timing and (order or vehicle.is_used_if_empty):
                solution.put(evaluator.timed(vehicle, order, timing))
            else:
                solution.put(solution.priced(vehicle, order))
        solution.pricer.allows_underload = False
        return solution.save(evaluator.score())

    def _learn(self, annealing: Annealing, outcomes: list[_Outcome]) -> None:
        for outcome in outcomes:
            annealing.steps += outcome.steps
            for index, absences in outcome.absences.items():
                self._evaluator.translation.shipments[index].absences = absences
        annealing.recreate.insertion.far_wins = outcomes[0].far_wins
