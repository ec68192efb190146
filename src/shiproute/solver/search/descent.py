"""Local search with 2-opt and Or-opt over neighbour lists, for one long route of single stops.

A step of the annealing prices the whole route, which leaves a long one too few steps. This works
on the order and the legs alone, as for a symmetric travelling salesman. Each move lowers the sum of
the legs, so it ends. It checks no constraint: the caller prices the result.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.numbers import INFINITY, Floats, is_cheaper, zeros
from shiproute.solver.search.problem import SearchStop, SearchVehicle
from shiproute.solver.search.records import Records, records
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.visit import SearchVisit


class Descent:
    vehicle: SearchVehicle
    # The first and the last stay where they are.
    order: list[SearchStop]
    # By stop number. It is 0 for a stop that is not among those that may move.
    positions: Floats
    # One, for measuring a move.
    spare_visits: Records[SearchVisit]

    def __init__(self, route: SearchRoute, stop_count: int) -> None:
        self.vehicle = route.vehicle
        self.spare_visits = records(SearchVisit, 1)
        self.order = [route.stop(position) for position in range(route.first_free - 1, route.size)]
        self.positions = zeros(stop_count)
        for position in range(1, len(self.order) - 1):
            self.positions[self.order[position].number] = position

    def take_nearest(self, begin: int, end: int) -> None:
        """The nearest neighbour heuristic: fills those positions in turn, from the stops after."""
        for position in range(begin, end):
            last, nearest = self.order[position - 1], position - 1
            for neighbour in last.shipment.neighbours:
                nearest = self._position(neighbour.first_alternatives[0])
                if nearest >= position:
                    break
            if nearest < position:
                least = INFINITY
                for other in range(position, len(self.order) - 1):
                    cost = self._one_way(last, self.order[other])
                    if cost < least:
                        nearest, least = other, cost
            self._exchange_stops(position, nearest)

    def improve(self, begin: int, end: int) -> bool:
        """Tries to join the stops at those positions to a neighbour. False if no move pays."""
        has_improved = False
        for position in range(begin, end):
            while self._improve_at(position):
                has_improved = True
        return has_improved

    def _improve_at(self, position: int) -> bool:
        longest = max(self._edge(position - 1, position), self._edge(position, position + 1))
        for neighbour in self.order[position].shipment.neighbours[: settings.DESCENT_NEIGHBOURS]:
            other = self._position(neighbour.first_alternatives[0])
            if not other:
                continue
            if self._edge(position, other) >= longest:
                return False
            low, high = min(position, other), max(position, other)
            if self._try_reversal(low + 1, high) or self._try_reversal(low, high - 1):
                return True
            for extra in range(settings.LONGEST_OR_OPT):
                for after in range(other - 1, other + 1):
                    if self._try_shift(position, position + extra, after):
                        return True
                    if extra and self._try_shift(position - extra, position, after):
                        return True
        return False

    def _try_reversal(self, first: int, last: int) -> bool:
        old = self._edge(first - 1, first) + self._edge(last, last + 1)
        if not is_cheaper(self._edge(first - 1, last) + self._edge(first, last + 1), old):
            return False
        self._reverse(first, last)
        return True

    def _try_shift(self, first: int, last: int, after: int) -> bool:
        """Of that segment, either way round, to after another position."""
        if first < 1 or last > len(self.order) - 2 or first - 1 <= after <= last:
            return False
        old = self._edge(first - 1, first) + self._edge(last, last + 1)
        old += self._edge(after, after + 1)
        forwards = self._edge(after, first) + self._edge(last, after + 1)
        backwards = self._edge(after, last) + self._edge(first, after + 1)
        if not is_cheaper(self._edge(first - 1, last + 1) + min(forwards, backwards), old):
            return False
        count = last - first + 1
        if after > last:
            self._reverse(first, after)
            self._reverse(first, after - count)
            first = after - count + 1
        else:
            self._reverse(after + 1, last)
            self._reverse(after + 1 + count, last)
            first = after + 1
        if forwards < backwards:
            self._reverse(first, first + count - 1)
        return True

    def _edge(self, source: int, target: int) -> float:
        one, other = self.order[source], self.order[target]
        if source == 0 or target == len(self.order) - 1:
            return self._one_way(one, other)
        return (self._one_way(one, other) + self._one_way(other, one)) / 2

    def _one_way(self, source: SearchStop, target: SearchStop) -> float:
        move = self.spare_visits[0]
        move.measure(self.vehicle, source, 0.0, target)
        time_price = self.vehicle.length_price + settings.TIE_BREAK
        return move.move.cost - target.cost + time_price * move.move.min_lag

    def _position(self, stop: SearchStop) -> int:
        position: int = int(self.positions[stop.number])
        return position

    def _reverse(self, first: int, last: int) -> None:
        for offset in range((last - first + 1) // 2):
            self._exchange_stops(first + offset, last - offset)

    def _exchange_stops(self, position: int, other: int) -> None:
        one, two = self.order[position], self.order[other]
        self.order[position], self.order[other] = two, one
        self.positions[two.number], self.positions[one.number] = position, other
