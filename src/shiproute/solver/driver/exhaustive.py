"""Branch and bound over every plan of a tiny request.

Annealing alone misses some optimal plans: those whose shipments only fit together, and those that
only the scheduling MIP finds feasible. Nor can it prove a plan optimal.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from operator import attrgetter

from shiproute._support.bulk import grouped
from shiproute.solver.driver.evaluation import ExactEvaluator, alternatives_of
from shiproute.solver.search.problem import (
    MANDATORY,
    ON_BOARD,
    SearchShipment,
    SearchStop,
    SearchVehicle,
)
from shiproute.solver.search.score import Score
from shiproute.solver.search.settings import MOST_ORDERS, MOST_PLANS, TINY_REQUEST
from shiproute.solver.search.solution import Solution

_Some = frozenset[SearchShipment]
# For each set of shipments, the orders that may be feasible, by the least that they cost.
_Orders = dict[_Some, list[tuple[float, list[SearchStop]]]]


def try_every_plan(evaluator: ExactEvaluator, best: Score, pace: float) -> tuple[Score, bool]:
    """Also tells whether that is sure to be the best, which it is not if there are too many."""
    problem = evaluator.solution.problem
    if len(problem.shipments) > TINY_REQUEST:
        return best, False
    # More of one kind than there are shipments would stand idle.
    kinds = grouped((each for each in problem.vehicles if not each.is_closed), attrgetter("kind"))
    everyone = frozenset(problem.shipments)
    if len(kinds) * sum(map(_order_count, _subsets(everyone))) > MOST_ORDERS * math.sqrt(pace):
        return best, False
    evaluator.solution.restore(best)
    vehicles = [each for kind in kinds.values() for each in kind[: len(everyone) or 1]]
    if len(vehicles) > 2 * TINY_REQUEST:
        return best, False
    orders = {kind: _orders(evaluator, alike[0]) for kind, alike in kinds.items()}
    search = _Plans(evaluator, best, [(each, orders[each.kind]) for each in vehicles])
    is_proven = search.run()
    return search.best, is_proven


def _in_order(shipments: _Some) -> list[SearchShipment]:
    return sorted(shipments, key=lambda each: each.index)


def _subsets(shipments: _Some) -> Iterator[_Some]:
    listed, sizes = _in_order(shipments), range(len(shipments) + 1)
    return (frozenset(each) for size in sizes for each in combinations(listed, size))


def _order_count(shipments: _Some) -> float:
    pairs = sum(bool(each.second_alternatives) for each in shipments)
    choices = math.prod(
        len(each.first_alternatives) * (len(each.second_alternatives) or 1) for each in shipments
    )
    return math.factorial(len(shipments) + pairs) / 2.0**pairs * choices


def _interleavings(ways: list[list[SearchStop]]) -> list[list[SearchStop]]:
    orders: list[list[SearchStop]] = [[]]
    for first, *second in ways:
        orders = [
            [*order[:early], first, *order[early:late], *second, *order[late:]]
            for order in orders
            for early in range(len(order) + 1)
            for late in range(early, len(order) + 1 if second else early + 1)
        ]
    return orders


def _lower_bound(solution: Solution, vehicle: SearchVehicle, stops: list[SearchStop]) -> float:
    solution.discard(route := solution.lower_bound(vehicle, vehicle.fixed_prefix + stops))
    return route.cost


def _orders(evaluator: ExactEvaluator, vehicle: SearchVehicle) -> _Orders:
    found: _Orders = {}
    allowed = (each for each in evaluator.solution.problem.shipments if each.allows(vehicle.index))
    for served in _subsets(frozenset(allowed)):
        ways = product(*map(alternatives_of, _in_order(served)))
        orders = (order for way in ways for order in _interleavings(list(way)))
        priced = ((_lower_bound(evaluator.solution, vehicle, each), each) for each in orders)
        if feasible := [pair for pair in priced if pair[0] < math.inf]:
            found[served] = sorted(feasible, key=lambda pair: pair[0])
    return found


class _Plans:
    """Gives each vehicle an order in turn, for as long as the plan might still be the best."""

    def __init__(
        self, evaluator: ExactEvaluator, best: Score, fleet: list[tuple[SearchVehicle, _Orders]]
    ) -> None:
        self._evaluator, self._fleet, self.best, self._evaluated = evaluator, fleet, best, 0
        self._bound_for = cache(self._bound_for_the_rest)
        chosen = {vehicle for vehicle, _ in fleet}
        self._others = [each for each in evaluator.solution.problem.vehicles if each not in chosen]

    def run(self) -> bool:
        solution, everyone = (
            self._evaluator.solution,
            frozenset(self._evaluator.solution.problem.shipments),
        )
        fixed = sum(_lower_bound(solution, vehicle, []) for vehicle in self._others)
        for skipped in _subsets(frozenset(each for each in everyone if each.rank != ON_BOARD)):
            bound = Score(_in_order(skipped))
            bound.mandatory_skipped = sum(s.skip_weight for s in skipped if s.rank == MANDATORY)
            # So that only a lower cost wins.
            bound.busy = math.inf
            for chosen in self._plans(0, everyone - skipped, fixed, bound):
                self._evaluated += 1
                if self._evaluated > MOST_PLANS or self._evaluator.is_late():
                    return False
                is_feasible = self._evaluator.adopt({each: [] for each in self._others} | chosen)
                if is_feasible and (score := self._evaluator.score()).beats(self.best):
                    self.best = solution.save(score)
        return not self._evaluator.is_late()

    def _bound_for_the_rest(self, first: int, shipments: _Some) -> float:
        """What it costs the vehicles from that one on to serve them."""
        if first == len(self._fleet):
            return math.inf if shipments else 0
        orders = self._fleet[first][1]
        shares = (share for share in orders if share <= shipments)
        costs = (orders[s][0][0] + self._bound_for(first + 1, shipments - s) for s in shares)
        return min(costs, default=math.inf)

    def _plans(
        self, first: int, shipments: _Some, spent: float, bound: Score
    ) -> Iterator[dict[SearchVehicle, list[SearchStop]]]:
        if first == len(self._fleet):
            if not shipments:
                yield {}
            return
        vehicle, orders = self._fleet[first]
        rests = {s: self._bound_for(first + 1, shipments - s) for s in orders if s <= shipments}
        for share in sorted(rests, key=lambda share: orders[share][0][0] + rests[share]):
            for cost, stops in orders[share]:
                bound.cost = spent + cost + rests[share]
                if bound.cost == math.inf or not bound.beats(self.best):
                    break
                for others in self._plans(first + 1, shipments - share, spent + cost, bound):
                    yield {vehicle: stops} | others
