"""The search's process: it reads a task, and writes each better solution until it is stopped."""

import dataclasses
import os
import pickle
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

from ortools.constraint_solver import pywrapcp
from ortools.constraint_solver.routing_enums_pb2 import FirstSolutionStrategy
from ortools.util.optional_boolean_pb2 import BOOL_FALSE, BOOL_TRUE

from shiproute.planning.solve.solver.problem import (
    DEAR_ROUTE,
    START_REFUSED,
    Found,
    Problem,
    Routes,
    Task,
)
from shiproute.planning.solve.solver.routing import Routing

# They make room for a skipped shipment, and cost nothing where there is none.
_INSERTING_MOVES = ("relocate_and_make_active", "extended_swap_active", "node_pair_swap_active")
# Ruin and recreate does their work better.
_SLOW_MOVES = (
    "global_cheapest_insertion_path_lns",
    "local_cheapest_insertion_path_lns",
    "relocate_path_global_cheapest_insertion_insert_unperformed",
    "relocate_expensive_chain",
    "lin_kernighan",
    "or_opt",
)
# With more nodes than this, the first solution tries each only beside its nearest.
_MANY_NODES, _NEIGHBOURS = 600, 60


class Search:
    def __init__(self, task: Task, send: Callable[[object], None]) -> None:
        self._task, self._problem, self._send = task, task.problem, send
        self._best: Found | None = None

    def run(self) -> None:
        problem, routing = self._problem, self._routing(self._problem)
        for attempt, given in enumerate(problem.starts):
            if self._descend(routing, given):
                break
            if not attempt:
                self._send(START_REFUSED)
        if self._skips_any():
            self._descend(routing)
        if self._skips_any() and any(j.penalty < problem.mandatory_penalty for j in problem.jobs):
            # Shipments that pay only together, as for a vehicle's fixed cost, are never tried one
            # by one. So begin again from a plan that has them all.
            eager = self._routing(_with_high_penalties(problem), is_reported=False)
            if start := self._descend(eager):
                self._descend(routing, start)
        if self._task.keeps_improving and self._best:
            self._ruin_and_recreate(routing, self._best.routes)

    def _skips_any(self) -> bool:
        stops = sum(bool(job.pickups) + bool(job.deliveries) for job in self._problem.jobs)
        return not self._best or sum(map(len, self._best.routes)) < stops

    def _routing(self, problem: Problem, is_reported: bool = True) -> Routing:
        routing = Routing(problem)
        if is_reported:
            routing.model.AddAtSolutionCallback(lambda: self._offer(routing))
        routing.model.CloseModelWithParameters(self._parameters())
        return routing

    def _offer(self, routing: Routing, assignment: Any = None) -> None:
        objective = assignment.ObjectiveValue() if assignment else routing.model.CostVar().Min()
        if not self._best or objective < self._best.objective:
            self._best = Found(routing.routes(assignment), objective)
            self._send(self._best)

    def _parameters(self) -> Any:
        parameters = pywrapcp.DefaultRoutingSearchParameters()
        parameters.time_limit.FromMilliseconds(
            max(int((self._task.deadline - time.time()) * 1000), 1)
        )
        # The default of 0.1 s would make the result depend on the machine.
        parameters.lns_time_limit.CopyFrom(parameters.time_limit)
        parameters.first_solution_strategy = FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        if (size := self._problem.size) > _MANY_NODES:
            first = parameters.global_cheapest_insertion_first_solution_parameters
            first.neighbors_ratio, first.min_neighbors = _NEIGHBOURS / size, _NEIGHBOURS
        if self._problem.has_hard_timing:
            # Or it would go on and on, finding the same routes with a second less of waiting.
            parameters.optimization_step = DEAR_ROUTE // 10_000
        for name in _INSERTING_MOVES:
            setattr(parameters.local_search_operators, f"use_{name}", BOOL_TRUE)
        for name in _SLOW_MOVES if self._task.keeps_improving else ():
            setattr(parameters.local_search_operators, f"use_{name}", BOOL_FALSE)
        return parameters

    def _descend(self, routing: Routing, start: Routes | None = None) -> Routes | None:
        """To a local optimum. None if it has no solution to begin with."""
        model = routing.model
        if start is None:
            found = model.SolveWithParameters(self._parameters())
        elif first := model.ReadAssignmentFromRoutes(start, True):
            found = model.SolveFromAssignmentWithParameters(first, self._parameters())
        else:
            return None
        return routing.routes(found) if found else None

    def _ruin_and_recreate(self, routing: Routing, start: Routes) -> None:
        parameters = self._parameters()
        parameters.use_iterated_local_search = True
        settings = parameters.iterated_local_search_parameters
        ruin = settings.ruin_recreate_parameters.ruin_strategies.add().sisr
        ruin.max_removed_sequence_size, ruin.avg_num_removed_visits = 10, 20
        ruin.bypass_factor = 0.01
        annealing = settings.reference_solution_acceptance_strategy.simulated_annealing
        annealing.initial_temperature = _nearby_cost(self._problem)
        annealing.final_temperature = annealing.initial_temperature / 20
        hint = routing.model.solver().Assignment()
        routing.model.RoutesToAssignment(start, True, False, hint)
        routing.model.SetFirstSolutionHint(hint)
        if found := routing.model.SolveWithIteratedLocalSearch(parameters):
            self._offer(routing, found)


def _with_high_penalties(problem: Problem) -> Problem:
    high = problem.mandatory_penalty // 4
    jobs = [job._replace(penalty=max(job.penalty, high)) for job in problem.jobs]
    return dataclasses.replace(problem, jobs=jobs)


def _nearby_cost(problem: Problem) -> float:
    """Of a move to about the 15th nearest node: how much worse a plan may be and still be tried."""
    costs, size = problem.tables[problem.drivers[0].cost_table], problem.size
    rows = range(0, size, size // 50 + 1)
    nearby = (sorted(costs[row * size : (row + 1) * size])[min(15, size // 2)] for row in rows)
    return max(statistics.fmean(nearby), 1)


def main() -> None:
    # Whatever OR-Tools prints must not get between the solutions.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(message: object) -> None:
        try:
            pickle.dump(message, channel)
            channel.flush()
        except OSError:
            os._exit(0)

    task = pickle.load(sys.stdin.buffer)
    Search(task, send).run()
    os._exit(0)
