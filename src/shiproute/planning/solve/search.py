"""A valid plan for a request: the search chooses vehicles and order, and `schedule` the times."""

import time
from collections.abc import Callable
from typing import NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import OnNotice, ShiprouteWarning
from shiproute.planning.schedule.orders import Order
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.solve.repair import Checked, valid_plan
from shiproute.planning.solve.solver.problem import Found, Problem, Task
from shiproute.planning.solve.solver.process import SearchProcess, SolverFailure
from shiproute.planning.solve.solver.scope import Scope, find_scope, kept_shipments

# Gets the seconds so far, about the cost and the shipments served. True stops the search.
OnProgress = Callable[[float, float, int], object]

DEFAULT_SECONDS = 30.0
_GLANCE_SECONDS = 0.05


class NoFirstPlan(ShiprouteWarning):
    pass


class Budget(NamedTuple):
    # By the clock of `time.time`, which two processes share.
    start: float
    seconds: float
    # Whether to go on past the first local optimum.
    keeps_improving: bool

    @property
    def deadline(self) -> float:
        return self.start + self.seconds


def requested_budget(scenario: Scenario, start: float) -> Budget:
    request = scenario.model.message
    return Budget(
        start,
        request.timeout.seconds or DEFAULT_SECONDS,
        request.search_mode == request.CONSUME_ALL_AVAILABLE_TIME,
    )


def solve_scenario(
    scenario: Scenario,
    budget: Budget,
    notify: OnNotice,
    on_progress: OnProgress = lambda *_: None,
) -> OptimizeToursResponse:
    scope = find_scope(scenario)
    if scope.shipments:
        checked = _Solving(scope, budget, notify, on_progress).plan()
    else:
        checked = valid_plan(_fixed_orders(scenario), scenario, budget.deadline)
    for notice in checked.notices:
        notify(notice)
    return checked.response


def _fixed_orders(scenario: Scenario) -> list[Order]:
    """The least that the injected solution allows: its fixed visits, and their deliveries."""
    kept = kept_shipments(scenario)
    return [
        Order(route.vehicle, [v.stop for v in route.visits if v.stop and v.shipment.index in kept])
        for route in scenario.fixed_routes.values()
    ]


class _Solving:
    def __init__(
        self, scope: Scope, budget: Budget, notify: OnNotice, on_progress: OnProgress
    ) -> None:
        self._scope, self._budget, self._notify, self._on_progress = (
            scope,
            budget,
            notify,
            on_progress,
        )
        self._checked: tuple[Found, Checked] | None = None

    def plan(self) -> Checked:
        budget = self._budget
        with SearchProcess() as search:
            from shiproute.planning.solve.solver.translate import Translation

            translation = Translation(self._scope)
            problem = translation.problem()
            # A first plan that is cut short still has to be sent and timed.
            cutoff = budget.deadline - min(0.1 + problem.size / 4000, budget.seconds / 5)
            search.begin(Task(problem, cutoff, budget.keeps_improving))
            is_out_of_time = self._watch(search, problem, translation.per_money, cutoff)
            found, failure = search.best, search.failure
        scenario = self._scope.scenario
        if failure and not found:
            raise SolverFailure(f"OR-Tools ended with status {failure}, and gave no plan")
        if failure:
            self._say(f"OR-Tools ended early, with status {failure}; this is its best plan by then")
        if search.is_start_refused and scenario.model.message.injected_first_solution_routes:
            self._say("injectedFirstSolutionRoutes break a constraint, so the search began afresh")
        if found and is_out_of_time and not budget.keeps_improving:
            self._say("the time ran out before the search had settled; this is its best plan")
        if found:
            return self._check(found)
        checked = valid_plan(_fixed_orders(scenario), scenario, self._budget.deadline)
        outcome = "so every shipment that is not injected is skipped"
        if is_out_of_time:
            self._notify(NoFirstPlan(f"the time ran out before there was a plan, {outcome}"))
        else:
            self._say(f"the search ended with no plan, {outcome}")
        return checked

    def _say(self, text: str) -> None:
        self._notify(ShiprouteWarning(text))

    def _watch(
        self, search: SearchProcess, problem: Problem, per_money: float, cutoff: float
    ) -> bool:
        """Until the search has ended or must. Gives whether the time ran out."""
        budget, reserve = self._budget, 0.0
        while not search.wait(_GLANCE_SECONDS):
            found, now = search.best, time.time()
            cost, served = self._standing(found, problem, per_money) if found else (0, 0)
            if self._on_progress(now - budget.start, cost, served) is True:
                self._say("the search was stopped; this is its best plan by then")
                return False
            if found and not self._checked and now > budget.start + budget.seconds / 3:
                # A rehearsal tells how long the last plan will take to time and to check.
                self._check(found)
                reserve = 1.2 * (time.time() - now)
            if time.time() + reserve + _GLANCE_SECONDS >= budget.deadline:
                return True
        return time.time() >= cutoff - _GLANCE_SECONDS

    def _standing(self, found: Found, problem: Problem, per_money: float) -> tuple[float, int]:
        stops = (stop for order in self._scope.orders(found.routes) for stop in order.stops)
        served = {stop.shipment_index for stop in stops}
        cost = found.objective / per_money
        for shipment, job in zip(self._scope.shipments, problem.jobs, strict=True):
            if shipment.index not in served:
                cost += (shipment.penalty or 0) - job.penalty / per_money
        return max(cost, 0), len(served)

    def _check(self, found: Found) -> Checked:
        if not self._checked or self._checked[0] is not found:
            orders = self._scope.orders(found.routes)
            self._checked = found, valid_plan(orders, self._scope.scenario, self._budget.deadline)
        return self._checked[1]
