"""Improves a plan by taking a few jobs out and putting them back, at their true cost."""

import math
import random
from collections.abc import Callable

import numpy

from shiproute.planning.insertion.draft import Draft, Score
from shiproute.planning.insertion.problem import OPTIONAL, Job, Mask, Problem
from shiproute.planning.solve.filling import insert, prune

_MOST_TAKEN, _MOST_TRIED_AGAIN = 10, 5
# Tied routes with more stops than this are too slow to time for each try.
_FEW_TIED_STOPS = 16


class Rebuilder:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, random.Random(1)
        lasts = [job.ways[0][-1] for job in problem.jobs]
        self._nodes = numpy.array([problem.arcs.table.nodes[stop] for stop in lasts], numpy.intp)
        self._times = numpy.array([sum(problem.spans[stop][0]) / 2 for stop in lasts])
        self._has_optional = any(job.rank == OPTIONAL for job in problem.jobs)
        self._is_exact = len(problem.job_of) <= _FEW_TIED_STOPS

    def improve(self, draft: Draft, work: float, must_stop: Callable[[], bool]) -> Draft:
        """The best plan that it meets in that much work. Worse ones are passed through at first."""
        problem, rng = self._problem, self._rng
        best = current = draft
        least = score = self._score(draft)
        served = max(len(problem.jobs) - score.skipped, 1)
        heat = 0.5 * score.cost / served * min(1, 10 / served)
        end = problem.work + work
        while problem.work < end and not must_stop():
            trial = self._rebuilt(current)
            margin = -heat * ((end - problem.work) / work) ** 2 * math.log(1 - rng.random())
            if not trial.estimate(is_least=self._is_exact).beats(score, margin):
                continue
            found = self._score(trial)
            if found.beats(score, margin) and trial.ties.can_be_kept(trial.routes, None, False):
                current, score = trial, found
                if score.beats(least):
                    best, least = trial, found
        return best

    def _score(self, draft: Draft) -> Score:
        return draft.exact()[0] if self._is_exact else draft.estimate()

    def _rebuilt(self, draft: Draft) -> Draft:
        trial, rng = draft.copy(), self._rng
        skipped = draft.skipped
        seed = rng.choice(skipped if skipped and rng.random() < 0.5 else self._problem.jobs)
        near = self._nearest(seed)
        taken = self._choose(draft, near)
        for index in dict.fromkeys(draft.vehicle_of[job.number] for job in taken):
            trial.put(trial.without(trial.routes[index], taken))
        left = [job for job in near if draft.vehicle_of[job.number] < 0][:_MOST_TRIED_AGAIN]
        jobs = taken + left
        rng.shuffle(jobs)
        if rng.random() < 0.5:
            jobs.sort(key=lambda job: job not in left)
        jobs.sort(key=lambda job: job.rank)
        is_bold = self._has_optional and rng.random() < 0.4
        if jobs and rng.random() < 0.3:
            # Or the first would always open the same vehicle.
            insert(trial, jobs[:1], is_bold, self._some_vehicles())
        insert(trial, [job for job in jobs if trial.vehicle_of[job.number] < 0], is_bold)
        if is_bold:
            prune(trial, [a for a, b in zip(trial.routes, draft.routes, strict=True) if a is not b])
        return trial

    def _nearest(self, seed: Job) -> list[Job]:
        problem, rng = self._problem, self._rng
        problem.work += 60 + len(self._nodes) / 10
        vehicle = (seed.allowed or (0,))[0]
        apart = problem.arcs.table.legs(vehicle, self._nodes[seed.number], self._nodes)[0]
        apart += rng.choice((0, 0.3)) * abs(self._times - self._times[seed.number])
        apart[seed.number] = -1
        return [problem.jobs[number] for number in apart.argsort(kind="stable")[:60].tolist()]

    def _choose(self, draft: Draft, near: list[Job]) -> list[Job]:
        rng, vehicle_of = self._rng, draft.vehicle_of
        if not (served := [job for job in near if vehicle_of[job.number] >= 0]):
            return []
        size, way = rng.randint(1, min(_MOST_TAKEN, len(served))), rng.random()
        if way < 0.3:
            return served[:size]
        if way < 0.45:
            return rng.sample(served, min(size, 5))
        strings: dict[int, list[Job]] = {}
        for job in served:
            if (index := vehicle_of[job.number]) in strings:
                continue
            jobs = draft.jobs_on(draft.routes[index])
            if way < 0.55 and len(jobs) <= 2 * _MOST_TAKEN and not strings:
                return jobs
            length = rng.randint(1, size)
            first = max(jobs.index(job) - rng.randrange(length), 0)
            strings[index] = jobs[first : first + length]
            if (size := size - length) < 1:
                break
        return [job for string in strings.values() for job in string]

    def _some_vehicles(self) -> Mask:
        crews = self._problem.crews
        mask = numpy.zeros(len(crews), bool)
        mask[self._rng.sample(range(len(crews)), (len(crews) + 2) // 3)] = True
        return mask
