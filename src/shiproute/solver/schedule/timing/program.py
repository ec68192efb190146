"""A linear program with some whole variables, solved by HiGHS for one goal after another."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future, wait
from itertools import accumulate
from typing import Any

from shiproute._support.errors import ShiprouteError
from shiproute._support.stopping import stop_test

# A sum: the factor of each variable.
Terms = Mapping[int, float]

_SLACK = 1e-6
_WHOLE = 0.01
# A smaller program is soon done, and listening for the order to stop would slow it.
_ROWS_WORTH_STOPPING = 2000


class OutOfTime(Exception):
    pass


class Program:
    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._flags: list[int] = []
        self._times: list[int] = []
        self._rows: list[tuple[float, float, Terms]] = []
        # Each looks at a solution, and gives rows that it breaks: sums that are at least a value.
        self.cutters: list[Callable[[Sequence[float]], Iterable[tuple[Terms, float]]]] = []
        self.is_contradictory = False
        self.is_proven = True
        # Whether the flags stay as the first goal left them, which makes the others quick.
        self.holds_flags = False
        self._is_abandoned = False

    def amount(self, lower: float = 0, upper: float = math.inf) -> int:
        self.is_contradictory |= lower > upper
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def seconds(self, lower: float, upper: float) -> int:
        self._times.append(self.amount(lower, upper))
        return self._times[-1]

    def flag(self, lower: int = 0, upper: int = 1) -> int:
        variable = self.amount(lower, upper)
        if lower < upper:
            self._flags.append(variable)
        return variable

    def at_least(self, terms: Terms, value: float) -> None:
        self._rows.append((value, math.inf, terms))

    def at_most(self, terms: Terms, value: float) -> None:
        self._rows.append((-math.inf, value, terms))

    def at_least_if(self, flag: int, is_set: bool, terms: Terms, value: float) -> None:
        """Only while the flag is so. The sum must have a least value."""
        least = sum(
            factor * (self.lower if factor > 0 else self.upper)[v] for v, factor in terms.items()
        )
        if least >= value or (self.upper[flag] < 1 if is_set else self.lower[flag] > 0):
            return
        if is_set:
            self.at_least({**terms, flag: least - value}, least)
        else:
            self.at_least({**terms, flag: value - least}, value)

    def solve(self, goals: Sequence[Terms], deadline: float) -> list[int] | None:
        """Makes each goal least in turn, keeping those before it. None if there is no solution."""
        if self.is_contradictory:
            return None
        # HiGHS ties its settings to the thread that runs it, and the caller's may have others.
        # A thread of its own also leaves this one free to hear Ctrl-C.
        outcome: Future[list[int] | None] = Future()

        def work() -> None:
            try:
                outcome.set_result(self._solve_in_whole_seconds(goals, deadline))
            except BaseException as error:
                outcome.set_exception(error)

        (thread := threading.Thread(target=work, daemon=True)).start()
        try:
            while not wait([outcome], 0.1).done:
                # HiGHS can run for seconds between two looks at its own clock.
                if stop_test()():
                    raise OutOfTime
        finally:
            self._is_abandoned = True
        thread.join()
        return outcome.result()

    def _solve_in_whole_seconds(self, goals: Sequence[Terms], deadline: float) -> list[int] | None:
        # Seconds nearly always come out whole unasked, and asking is slow.
        for whole in (self._flags, self._flags + self._times):
            values = self._solve(goals, whole, deadline)
            if values is None or all(
                abs(values[v] - round(values[v])) < _WHOLE for v in self._times
            ):
                break
        return None if values is None else list(map(round, values))

    def _solve(
        self, goals: Sequence[Terms], whole: list[int], deadline: float
    ) -> list[float] | None:
        import highspy
        import numpy

        solver, statuses = self._solver(whole), highspy.HighsModelStatus
        values: list[float] | None = None
        everything = numpy.arange(len(self.lower), dtype=numpy.int32)
        for goal in filter(None, goals):
            if values is None or not self._is_least(goal, values):
                costs = numpy.zeros(len(self.lower))
                costs[list(goal)] = list(goal.values())
                solver.changeColsCost(len(costs), everything, costs)
                if values and whole:
                    solver.setSolution(len(values), everything, numpy.array(values))
                found = self._run(solver, bool(whole), deadline)
                status = solver.getModelStatus()
                if status == statuses.kTimeLimit or self._is_abandoned:
                    self.is_proven = False
                    if not (found or values):
                        raise OutOfTime
                    return found or values
                if found is None and values is None:
                    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
                        return None
                    words = solver.modelStatusToString(status)
                    raise ShiprouteError(f'the HiGHS solver failed, with the status "{words}"')
                values = found or values
            assert values
            for flag in self._flags if self.holds_flags else ():
                solver.changeColBounds(flag, round(values[flag]), round(values[flag]))
            reached = _value(goal, values)
            solver.addRow(-math.inf, reached + _SLACK + abs(reached) * 1e-12, *_sparse(goal))
        return values

    def _is_least(self, goal: Terms, values: list[float]) -> bool:
        return all(factor > 0 and values[v] <= self.lower[v] + _SLACK for v, factor in goal.items())

    def _run(self, solver: Any, has_whole: bool, deadline: float) -> list[float] | None:
        import highspy

        while True:
            # HiGHS limits each run if some variables are whole, and else all its runs together.
            spent = 0 if has_whole else solver.getRunTime()
            solver.setOptionValue("time_limit", spent + max(deadline - time.monotonic(), 0.01))
            solver.run()
            if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
                return None
            values = list(solver.getSolution().col_value)
            cuts = [cut for cutter in self.cutters for cut in cutter(values)]
            if not cuts or solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return values
            for terms, least in cuts:
                self.at_least(terms, least)
                solver.addRow(least, math.inf, *_sparse(terms))

    def _solver(self, whole: list[int]) -> Any:
        import highspy

        program = highspy.HighsLp()
        program.num_col_, program.num_row_ = len(self.lower), len(self._rows)
        program.col_lower_, program.col_upper_ = self.lower, self.upper
        program.col_cost_ = [0.0] * len(self.lower)
        program.row_lower_ = [row[0] for row in self._rows]
        program.row_upper_ = [row[1] for row in self._rows]
        matrix, rows = program.a_matrix_, [terms for _, _, terms in self._rows]
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = [0, *accumulate(map(len, rows))]
        matrix.index_ = [variable for terms in rows for variable in terms]
        matrix.value_ = [factor for terms in rows for factor in terms.values()]
        if whole:
            kinds = [highspy.HighsVarType.kContinuous] * len(self.lower)
            for variable in whole:
                kinds[variable] = highspy.HighsVarType.kInteger
            program.integrality_ = kinds
        solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in _OPTIONS.items():
            solver.setOptionValue(option, value)
        solver.passModel(program)
        if len(self._rows) > _ROWS_WORTH_STOPPING:
            solver.cbMipInterrupt.subscribe(self._stop_if_abandoned)
        return solver

    def _stop_if_abandoned(self, event: Any) -> None:
        if self._is_abandoned:
            event.interrupt()


_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    # A flag is multiplied by up to a year of seconds, and must not be worth one when nearly 0.
    "mip_feasibility_tolerance": 1e-9,
    # These searches cost more than they save on a program this small.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


def _value(terms: Terms, values: Sequence[float]) -> float:
    return sum(factor * values[variable] for variable, factor in terms.items())


def _sparse(terms: Terms) -> tuple[int, list[int], list[float]]:
    return len(terms), list(terms), list(terms.values())
