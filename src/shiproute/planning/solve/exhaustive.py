"""Tries every plan of a tiny request.

Annealing alone misses some best plans: those whose shipments only fit together, and those that only
the timing solver finds sound. Nor can it know that it has the best.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from operator import attrgetter

from shiproute._support.bulk import grouped
from shiproute.planning.search.plan import Plan, Score
from shiproute.planning.search.problem import MANDATORY, OWED, Shipment, Stop, Vehicle
from shiproute.planning.search.settings import MOST_ORDERS, MOST_PLANS, TINY_REQUEST
from shiproute.planning.solve.judge import Judge, ways_of

_Some = frozenset[Shipment]
# For each set of shipments, the orders that may be sound, by the least that they cost.
_Orders = dict[_Some, list[tuple[float, list[Stop]]]]


def try_every_plan(judge: Judge, best: Score, pace: float) -> tuple[Score, bool]:
    """Also tells whether that is sure to be the best, which it is not if there are too many."""
    problem = judge.plan.problem
    if len(problem.shipments) > TINY_REQUEST:
        return best, False
    # More of one kind than there are shipments would stand idle.
    kinds = grouped((each for each in problem.vehicles if not each.is_closed), attrgetter("kind"))
    everyone = frozenset(problem.shipments)
    if len(kinds) * sum(map(_order_count, _subsets(everyone))) > MOST_ORDERS * math.sqrt(pace):
        return best, False
    judge.plan.restore(best)
    vehicles = [each for kind in kinds.values() for each in kind[: len(everyone) or 1]]
    if len(vehicles) > 2 * TINY_REQUEST:
        return best, False
    orders = {kind: _orders(judge, alike[0]) for kind, alike in kinds.items()}
    search = _Plans(judge, best, [(each, orders[each.kind]) for each in vehicles])
    is_proven = search.run()
    return search.best, is_proven


def _in_order(shipments: _Some) -> list[Shipment]:
    return sorted(shipments, key=lambda each: each.index)


def _subsets(shipments: _Some) -> Iterator[_Some]:
    listed, sizes = _in_order(shipments), range(len(shipments) + 1)
    return (frozenset(each) for size in sizes for each in combinations(listed, size))


def _order_count(shipments: _Some) -> float:
    pairs = sum(bool(each.seconds) for each in shipments)
    choices = math.prod(len(each.firsts) * (len(each.seconds) or 1) for each in shipments)
    return math.factorial(len(shipments) + pairs) / 2.0**pairs * choices


def _interleavings(ways: list[list[Stop]]) -> list[list[Stop]]:
    orders: list[list[Stop]] = [[]]
    for first, *second in ways:
        orders = [
            [*order[:early], first, *order[early:late], *second, *order[late:]]
            for order in orders
            for early in range(len(order) + 1)
            for late in range(early, len(order) + 1 if second else early + 1)
        ]
    return orders


def _least(plan: Plan, vehicle: Vehicle, stops: list[Stop]) -> float:
    plan.discard(route := plan.least(vehicle, vehicle.opening + stops))
    return route.cost


def _orders(judge: Judge, vehicle: Vehicle) -> _Orders:
    found: _Orders = {}
    allowed = (each for each in judge.plan.problem.shipments if each.allows(vehicle.index))
    for served in _subsets(frozenset(allowed)):
        ways = product(*map(ways_of, _in_order(served)))
        orders = (order for way in ways for order in _interleavings(list(way)))
        priced = ((_least(judge.plan, vehicle, each), each) for each in orders)
        if sound := [pair for pair in priced if pair[0] < math.inf]:
            found[served] = sorted(sound, key=lambda pair: pair[0])
    return found


class _Plans:
    """Gives each vehicle an order in turn, for as long as the plan might still be the best."""

    def __init__(self, judge: Judge, best: Score, fleet: list[tuple[Vehicle, _Orders]]) -> None:
        self._judge, self._fleet, self.best, self._judged = judge, fleet, best, 0
        self._least_for = cache(self._least_for_the_rest)
        chosen = {vehicle for vehicle, _ in fleet}
        self._others = [each for each in judge.plan.problem.vehicles if each not in chosen]

    def run(self) -> bool:
        plan, everyone = self._judge.plan, frozenset(self._judge.plan.problem.shipments)
        fixed = sum(_least(plan, vehicle, []) for vehicle in self._others)
        for skipped in _subsets(frozenset(each for each in everyone if each.rank != OWED)):
            bound = Score(_in_order(skipped))
            bound.mandatory_skipped = sum(each.rank == MANDATORY for each in skipped)
            # So that only a lower cost wins.
            bound.busy = math.inf
            for chosen in self._plans(0, everyone - skipped, fixed, bound):
                self._judged += 1
                if self._judged > MOST_PLANS or self._judge.is_late():
                    return False
                is_sound = self._judge.adopt({each: [] for each in self._others} | chosen)
                if is_sound and (score := self._judge.score()).beats(self.best):
                    self.best = plan.save(score)
        return not self._judge.is_late()

    def _least_for_the_rest(self, first: int, shipments: _Some) -> float:
        """What it costs the vehicles from that one on to serve them."""
        if first == len(self._fleet):
            return math.inf if shipments else 0
        orders = self._fleet[first][1]
        shares = (share for share in orders if share <= shipments)
        costs = (orders[s][0][0] + self._least_for(first + 1, shipments - s) for s in shares)
        return min(costs, default=math.inf)

    def _plans(
        self, first: int, shipments: _Some, spent: float, bound: Score
    ) -> Iterator[dict[Vehicle, list[Stop]]]:
        if first == len(self._fleet):
            if not shipments:
                yield {}
            return
        vehicle, orders = self._fleet[first]
        rests = {s: self._least_for(first + 1, shipments - s) for s in orders if s <= shipments}
        for share in sorted(rests, key=lambda share: orders[share][0][0] + rests[share]):
            for cost, stops in orders[share]:
                bound.cost = spent + cost + rests[share]
                if bound.cost == math.inf or not bound.beats(self.best):
                    break
                for others in self._plans(first + 1, shipments - share, spent + cost, bound):
                    yield {vehicle: stops} | others
