"""The final insertion pass: each skipped shipment is tried at every position.

When it ends with its skips proven, no skipped shipment fits into the plan for its penalty.
"""

import math

from shiproute.solver.driver.evaluation import ExactEvaluator, effort
from shiproute.solver.schedule.timing.program import OutOfTime
from shiproute.solver.search import settings
from shiproute.solver.search.numbers import is_cheaper
from shiproute.solver.search.problem import OPTIONAL, SearchShipment


class FinalInsertion:
    """If it uses the scheduling MIP, it also spares no work on the mandatory shipments."""

    def __init__(self, evaluator: ExactEvaluator, work: float, uses_the_mip: bool) -> None:
        self._evaluator, self._work, self.uses_the_mip = evaluator, work, uses_the_mip
        self._gives_up_at = math.inf

    def run(self) -> bool:
        """Places each skipped shipment that fits for its penalty. False if any is left in doubt."""
        evaluator = self._evaluator
        evaluator.allowance = settings.MIP_ALLOWANCE if self.uses_the_mip else 0
        evaluator.try_to_retime()
        self._drop_zero_penalty_shipments()
        waiting = sorted(evaluator.solution.skipped(), key=lambda each: (each.rank, -each.penalty))
        last_work = evaluator.exact.work() + self._work
        misses, slack, are_skips_proven = 0, self._slack() if waiting else 0, True
        while misses < len(waiting):
            shipment = waiting.pop(0)
            is_mandatory = self.uses_the_mip and shipment.rank != OPTIONAL
            self._gives_up_at = math.inf if is_mandatory else last_work
            try:
                if self._place(shipment, slack):
                    evaluator.try_to_retime()
                    misses, slack = 0, self._slack()
                    continue
            except OutOfTime:
                are_skips_proven = False
            misses += 1
            waiting.append(shipment)
        return are_skips_proven

    def _drop_zero_penalty_shipments(self) -> None:
        """Takes out each shipment with a penalty of 0 that the plan is no cheaper for."""
        solution, has_dropped = self._evaluator.solution, True
        while has_dropped:
            has_dropped = False
            for shipment in solution.problem.shipments:
                if shipment.penalty < 0 <= shipment.vehicle:
                    solution.keep()
                    old, before = solution.routes[shipment.vehicle], solution.cost()
                    stops = [stop for stop in old.stops() if stop.shipment is not shipment]
                    solution.put(route := solution.priced(old.vehicle, stops))
                    if not route.is_feasible or is_cheaper(before, solution.cost()):
                        self._evaluator.try_to_retime()
                    if solution.infeasible_routes or is_cheaper(before, solution.cost()):
                        solution.undo()
                    else:
                        has_dropped = True

    def _slack(self) -> float:
        """Only the MIP could find the savings that it allows for."""
        return self._evaluator.slack() if self._evaluator.allowance > 0 else 0

    def _is_out_of_work(self) -> bool:
        return self._evaluator.exact.work() > self._gives_up_at or self._evaluator.is_late()

    def _place(self, shipment: SearchShipment, slack: float) -> bool:
        """In a place that adds no more than its penalty, if there is any. Raises `OutOfTime`."""
        evaluator, solution, exact = (
            self._evaluator,
            self._evaluator.solution,
            self._evaluator.exact,
        )
        solution.keep()
        if self._is_out_of_work():
            raise OutOfTime
        if exact.find(shipment, shipment.penalty, slack, self._is_out_of_work):
            exact.insertion.commit()
            return True
        for place in sorted(exact.unverified, key=lambda place: (place.added, place.lower_bound)):
            if evaluator.allowance < effort([solution.routes[place.vehicle]]):
                if shipment.rank == OPTIONAL:
                    break
                if not self.uses_the_mip:
                    raise OutOfTime
            added = evaluator.put(place)
            if added is not None and not is_cheaper(shipment.penalty, added):
                return True
            solution.undo()
        if self._is_out_of_work():
            raise OutOfTime
        return False
