"""The engine's process: PyVRP's local search, restarted from small changes as a plan cools."""

import math
import os
import pickle
import sys
import time
import warnings

import pyvrp
from pyvrp import search

from shiproute.planning.solve.engine.task import DEPOT, MOVE_COST, Routes, Task

_DEAREST = 1e4 * MOVE_COST
# After so many plans in a row that break something, the search is put back on its feet.
_MOST_ASTRAY = 10
_NEIGHBOURS, _MOST_CHANGES = 30, 20


def improve(task: Task) -> Routes | None:
    """None if it has found nothing better that keeps all of its constraints."""
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in task.distances[0]],
        [pyvrp.Client(**each) for each in task.clients],
        [pyvrp.Depot(**each) for each in task.depots],
        [pyvrp.VehicleType(**each) for each in task.vehicle_types],
        task.distances,
        task.durations,
        [pyvrp.ClientGroup(**each) for each in task.groups],
        [pyvrp.Shipment(**each) for each in task.shipments],
    )
    task.distances, task.durations = [], []
    routes = [
        pyvrp.Route(
            data, [pyvrp.Activity(getattr(pyvrp.ActivityType, k), n) for k, n in activities], kind
        )
        for kind, activities in task.start
    ]
    start = pyvrp.Solution(data, routes)
    best = _Annealing(data, task).best_from(start)
    if best is start or not best.is_feasible():
        return None
    found = [(r.vehicle_type(), [(a.type.name, a.idx) for a in r]) for r in best.routes()]
    assert all(route[0][0] == route[-1][0] == DEPOT for _, route in found)
    return [(kind, route[1:-1]) for kind, route in found]


class _Annealing:
    def __init__(self, data: pyvrp.ProblemData, task: Task) -> None:
        self._task, self._rng, self._work = task, pyvrp.RandomNumberGenerator(task.seed), 0.0
        self._size = data.num_clients + 2 * data.num_shipments
        near = search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS)
        shake = search.PerturbationManager(search.PerturbationParams(1, _MOST_CHANGES))
        neighbours = search.compute_neighbours(data, near)
        self._search = search.LocalSearch(data, self._rng, neighbours, shake)
        for operator in search.OPERATORS:
            if operator.supports(data):
                self._search.add_operator(operator(data))
        rules = pyvrp.PenaltyParams(20, 1.4, 0.85, 0.6, min_penalty=1e-3, max_penalty=_DEAREST)
        self._penalties = pyvrp.PenaltyManager(task.penalties, rules)

    def best_from(self, start: pyvrp.Solution) -> pyvrp.Solution:
        task, astray = self._task, 0
        best, current = start, self._descended(start, 1000)
        while True:
            prices = self._penalties.cost_evaluator()
            best = min(best, current, key=prices.cost)
            if self._work > task.work or time.time() > task.deadline:
                return best
            astray = 0 if current.is_feasible() else astray + 1
            if astray > _MOST_ASTRAY:
                astray, mended = 0, self._descended(current, 100)
                current = mended if mended.is_feasible() else current
                continue
            self._penalties.register(trial := self._descended(current, 1))
            best = min(best, trial, key=prices.cost)
            heat = MOVE_COST / 2 * max(1 - self._work / task.work, 0) ** 2
            margin = -heat * math.log(max(self._rng.rand(), 1e-9))
            if prices.penalised_cost(trial) < prices.penalised_cost(current) + margin:
                current = trial

    def _descended(self, plan: pyvrp.Solution, strictness: float) -> pyvrp.Solution:
        """After a small change; or over all of the plan, if penalties are stricter than usual."""
        loads, *others = self._penalties.penalties()
        prices = pyvrp.CostEvaluator(
            [min(strictness * each, _DEAREST) for each in loads],
            *(min(strictness * each, _DEAREST) for each in others),
        )
        found = self._search(plan, prices, exhaustive=strictness > 1)
        # Pairs on a route that is late already take longer to try.
        tries = self._search.statistics.num_moves * (
            2 if self._task.shipments and not plan.is_feasible() else 1
        )
        self._work += 40 + self._size / 4 + tries * self._task.work_of_a_try
        return found


def main() -> None:
    # Whatever a library prints must not get between the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    warnings.simplefilter("ignore")
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(improve(pickle.load(sys.stdin.buffer)), answers)
        answers.flush()
