"""The lexicographic objective: infeasible routes, then skipped mandatory shipments, then cost."""

from __future__ import annotations

from shiproute.solver.search.numbers import INFINITY, is_cheaper
from shiproute.solver.search.problem import SearchShipment
from shiproute.solver.search.route import SearchRoute


class Score:
    # Routes that are infeasible or under a minimum load, and on-board shipments not delivered.
    faults: int = 0
    underloaded_routes: int = 0
    mandatory_skipped: int = 0
    # Without penalties, since a huge one would swallow it.
    cost: float = 0
    busy: float = 0
    skipped: list[SearchShipment]
    # Empty unless the plan was saved.
    routes: list[SearchRoute]

    def __init__(self, skipped: list[SearchShipment]) -> None:
        self.skipped, self.routes = skipped, []

    def shortfall_over(self, other: Score) -> int:
        """Positive if it has more faults, or as many and more mandatory shipments skipped."""
        if self.faults != other.faults:
            return self.faults - other.faults
        return self.mandatory_skipped - other.mandatory_skipped

    def cost_over(self, other: Score) -> float:
        penalties = self.penalties_beyond(other) - other.penalties_beyond(self)
        return penalties + (self.cost - other.cost)

    def penalties_beyond(self, other: Score) -> float:
        """Of the shipments that only this plan skips."""
        total = 0.0
        for shipment in other.skipped:
            shipment.is_marked = True
        for shipment in self.skipped:
            if shipment.penalty < INFINITY and not shipment.is_marked:
                total += shipment.penalty
        for shipment in other.skipped:
            shipment.is_marked = False
        return total

    def beats(self, other: Score) -> bool:
        """At the same cost it is better to serve more that have a penalty, then to be less busy."""
        if self.shortfall_over(other):
            return self.shortfall_over(other) < 0
        cost = other.cost + self.cost_over(other)
        if is_cheaper(cost, other.cost) or is_cheaper(other.cost, cost):
            return cost < other.cost
        missed, other_missed = self._missed(), other._missed()
        return missed < other_missed if missed != other_missed else self.busy < other.busy

    def _missed(self) -> int:
        count: int = 0
        for shipment in self.skipped:
            count += -1 if shipment.penalty < 0 else 1
        return count
