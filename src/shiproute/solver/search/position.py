"""An insertion position: a vehicle, an alternative for each stop, and where each goes."""

from __future__ import annotations

from shiproute.solver.search.problem import SearchLoadLimit, SearchStop
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.solution import Solution


class InsertionPosition:
    """Each of its stops goes before the visit at that position of the route as it is."""

    vehicle: int = 0
    first: SearchStop
    second: SearchStop | None = None
    first_position: int = 0
    second_position: int = 0
    # To the plan's cost: as far as it is known, and at the least.
    added: float = 0
    lower_bound: float = 0
    # An estimate of what it adds by being out of step with the routes that it is tied to.
    tie_cost: float = 0

    def __init__(self, first: SearchStop) -> None:
        self.first = first

    def copy_from(self, other: InsertionPosition) -> InsertionPosition:
        self.vehicle, self.first, self.second = other.vehicle, other.first, other.second
        self.first_position, self.second_position = other.first_position, other.second_position
        self.added, self.lower_bound = other.added, other.lower_bound
        self.tie_cost = other.tie_cost
        return self

    def demand(self, limit: SearchLoadLimit) -> float:
        """What it changes the load by in all."""
        first = limit.demands[self.first.number]
        return first if self.second is None else first + limit.demands[self.second.number]

    def draft(self, solution: Solution) -> SearchRoute:
        old = solution.routes[self.vehicle]
        route = solution.draft(old.vehicle)
        route.take(old, 1, self.first_position)
        route.append(self.first)
        route.take(old, self.first_position, self.second_position)
        if self.second is not None:
            route.append(self.second)
        route.take(old, self.second_position, old.size)
        return route
