"""Tries each skipped shipment at every place, where the search tries only the promising ones."""

import math

from shiproute.planning.schedule.timing.program import OutOfTime
from shiproute.planning.search import settings
from shiproute.planning.search.numbers import is_cheaper
from shiproute.planning.search.problem import OPTIONAL, Shipment
from shiproute.planning.solve.judge import Judge, effort


class Settling:
    """Only if it is thorough does it ask the timing solver, and spare no work on the mandatory."""

    def __init__(self, judge: Judge, work: float, is_thorough: bool) -> None:
        self._judge, self._work, self.is_thorough = judge, work, is_thorough
        self._gives_up_at = math.inf

    def run(self) -> bool:
        """Places each skipped shipment that fits for its penalty. False if any is left in doubt."""
        judge = self._judge
        judge.allowance = settings.SOLVER_ALLOWANCE if self.is_thorough else 0
        judge.try_to_retime()
        waiting = sorted(judge.plan.skipped(), key=lambda each: (each.rank, -each.penalty))
        last_work = judge.insertion.work() + self._work
        misses, slack, is_settled = 0, self._slack() if waiting else 0, True
        while misses < len(waiting):
            shipment = waiting.pop(0)
            is_vital = self.is_thorough and shipment.rank != OPTIONAL
            self._gives_up_at = math.inf if is_vital else last_work
            try:
                if self._place(shipment, slack):
                    judge.try_to_retime()
                    misses, slack = 0, self._slack()
                    continue
            except OutOfTime:
                is_settled = False
            misses += 1
            waiting.append(shipment)
        return is_settled

    def _slack(self) -> float:
        """Only the solver could find the savings that it allows for."""
        return self._judge.slack() if self._judge.allowance > 0 else 0

    def _is_spent(self) -> bool:
        return self._judge.insertion.work() > self._gives_up_at or self._judge.is_late()

    def _place(self, shipment: Shipment, slack: float) -> bool:
        """In a place that adds no more than its penalty, if there is any. Raises `OutOfTime`."""
        judge, plan, insertion = self._judge, self._judge.plan, self._judge.insertion
        plan.keep()
        if self._is_spent():
            raise OutOfTime
        if insertion.find_thoroughly(shipment, shipment.penalty, slack, self._is_spent):
            insertion.commit()
            return True
        for place in sorted(insertion.doubtful, key=lambda place: (place.added, place.least)):
            if judge.allowance < effort([plan.routes[place.vehicle]]):
                if shipment.rank == OPTIONAL:
                    break
                if not self.is_thorough:
                    raise OutOfTime
            added = judge.put(place)
            if added is not None and not is_cheaper(shipment.penalty, added):
                return True
            plan.undo()
        if self._is_spent():
            raise OutOfTime
        return False
