"""Every way to add a shipment to a route, each screened with no timing.

The screen leaves out breaks and all that spans several stops, so what it rules out is ruled out,
and what it lets through has still to be timed.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise, product
from operator import sub
from typing import NamedTuple

from shiproute._support.bulk import Memo
from shiproute.model.places import Stop, move_tags
from shiproute.model.shipments import Shipment, VisitRequest
from shiproute.model.vehicles import LoadLimit
from shiproute.model.windows import first_open, last_open
from shiproute.planning.schedule.itinerary import Itinerary, delay
from shiproute.planning.schedule.orders import Order
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.schedule.timing.passes import bounds


class Insertion(NamedTuple):
    # By how much it misses, where an hour, 50 km and a whole capacity each count as 1.
    miss: float
    # A first idea of what it adds.
    cost: float
    # Each new stop, and the transition of the old route that it goes into.
    places: tuple[tuple[VisitRequest, int], ...]

    def applied_to(self, order: Order) -> Order:
        stops = list(order.stops)
        for stop, transition in reversed(self.places):
            stops.insert(transition, stop)
        return Order(order.vehicle, stops)


HOUR, FIFTY_KILOMETERS = 3600, 50_000


class _Leg(NamedTuple):
    travel: int
    meters: float
    # From the start of its source to that of its target.
    gap: int
    cost: float


def _sum(legs: list[_Leg]) -> _Leg:
    return _Leg._make(map(sum, zip(*legs, strict=True)))


class Screen:
    def __init__(self, order: Order, route: Itinerary | None, scenario: Scenario) -> None:
        """`route` is None for a vehicle that is not used."""
        self._order, self._scenario, model = order, scenario, scenario.model
        self._stops: list[Stop] = [None, *order.stops, None]
        self._legs: Memo[tuple[Stop, Stop], _Leg | None] = Memo(self._leg)
        nothing = _Leg(0, 0, 0, 0)
        self._old = [
            (self._legs[move] if route else None) or nothing for move in pairwise(self._stops)
        ]
        self._totals = _sum(self._old)
        vehicle = order.vehicle
        self._windows = [
            vehicle.start_windows,
            *(s.windows for s in order.stops),
            vehicle.end_windows,
        ]
        if route:
            self._earliest, self._latest = bounds(route, model)
        else:
            self._earliest = [first_open(vehicle.start_windows, model.start), model.start]
            self._latest = [model.end, last_open(vehicle.end_windows, model.end)]
        # What the route misses already is not held against a shipment.
        self._lateness = max(0, *(a - b for a, b in zip(self._earliest, self._latest, strict=True)))
        self._loads = {
            name: _Load(limit, [0, *accumulate(stop.demands.get(name, 0) for stop in order.stops)])
            for name, limit in vehicle.load_limits.items()
            if limit.hard is not None
        }
        self._setting_out = 0 if route else vehicle.fixed_cost

    def _leg(self, move: tuple[Stop, Stop]) -> _Leg | None:
        vehicle, attributes = self._order.vehicle, self._scenario.model.attributes
        if not (trip := self._scenario.travel.trip(vehicle, *move)):
            return None
        meters, gap = (
            trip.meters or 0,
            trip.seconds + (move[0].duration_on(vehicle) if move[0] else 0),
        )
        cost = (
            meters * vehicle.cost_per_kilometer / 1000
            + trip.seconds * vehicle.cost_per_traveled_hour / HOUR
        )
        if attributes:
            gap += delay(self._order, *move, self._scenario)
            cost += attributes.cost(*move_tags(vehicle, *move), meters)
        return _Leg(trip.seconds, meters, gap, cost + gap * vehicle.cost_per_hour / HOUR)

    def has_estimates(self, shipment: Shipment) -> bool:
        """Whether any leg that it might take to or from the shipment is estimated."""
        own = [*shipment.pickups, *shipment.deliveries]
        moves = (
            *product(self._stops, own),
            *product(own, self._stops),
            *product(shipment.pickups, shipment.deliveries),
        )
        trips = (self._scenario.travel.trip(self._order.vehicle, *move) for move in moves)
        return any(trip and trip.source == "estimate" for trip in trips)

    def insertions(self, shipment: Shipment) -> Iterator[Insertion]:
        for stops in product(*filter(None, (shipment.pickups, shipment.deliveries))):
            price = (
                self._setting_out
                + shipment.cost_on(self._order.vehicle.index)
                + sum(s.cost for s in stops)
            )
            for first in range(len(self._old)):
                yield from self._from(stops, first, price)

    def _from(
        self, stops: tuple[VisitRequest, ...], first: int, price: float
    ) -> Iterator[Insertion]:
        """With the first new stop in that transition, and the second there or in any later one."""
        head, tail = stops[0], stops[-1]
        if not (way_in := self._legs[self._stops[first], head]):
            return
        time, late = self._arrive(head, self._earliest[first] + way_in.gap, 0)
        source: Stop = head
        added, removed = [way_in], [self._old[first]]
        for last in range(first, len(self._old) if stops[1:] else first + 1):
            if last > first:
                # The route goes on to its own next stop, with the shipment on board.
                if not (leg := self._legs[source, self._stops[last]]):
                    return
                added += [leg] * (last == first + 1)
                source, time = self._stops[last], first_open(self._windows[last], time + leg.gap)
                late = max(late, time - last_open(self._windows[last], time))
            legs = [self._legs[source, tail]] if stops[1:] else []
            legs.append(self._legs[tail, self._stops[last + 1]])
            if not all(legs):
                continue
            *to_tail, way_out = filter(None, legs)
            at_tail, lateness = (
                self._arrive(tail, time + to_tail[0].gap, late) if to_tail else (time, late)
            )
            lateness = max(lateness, at_tail + way_out.gap - self._latest[last + 1])
            gone = removed + [self._old[last]] * (last > first)
            change = _Leg(*map(sub, _sum([*added, *to_tail, way_out]), _sum(gone)))
            places = ((head, first), (tail, last))[: len(stops)]
            miss = max(0, lateness - self._lateness) / HOUR + self._overrun(change)
            miss += sum(load.overload(name, places) for name, load in self._loads.items())
            yield Insertion(miss, price + change.cost, places)

    def _arrive(self, stop: VisitRequest, time: int, late: int) -> tuple[int, int]:
        time = first_open(stop.windows, time)
        return time, max(late, time - last_open(stop.windows, time))

    def _overrun(self, change: _Leg) -> float:
        vehicle, totals = self._order.vehicle, self._totals
        return sum(
            max(0, used + more - max(limit, used) - 1e-6) / unit
            for limit, used, more, unit in (
                (vehicle.route_duration.hard, totals.gap, change.gap, HOUR),
                (vehicle.travel_duration.hard, totals.travel, change.travel, HOUR),
                (vehicle.distance.hard, totals.meters, change.meters, FIFTY_KILOMETERS),
            )
            if limit is not None
        )


class _Load:
    """One load type on the old route, as its change from the start in each transition."""

    def __init__(self, limit: LoadLimit, changes: list[int]) -> None:
        self._changes = changes
        self._capacity = max(limit.hard or 0, max(changes) - min(changes))

    def overload(self, name: str, places: tuple[tuple[VisitRequest, int], ...]) -> float:
        lowest, highest, offset, start = math.inf, -math.inf, 0, 0
        for stop, end in (*places, (None, len(self._changes) - 1)):
            part = self._changes[start : end + 1]
            lowest, highest = min(lowest, min(part) + offset), max(highest, max(part) + offset)
            offset, start = offset + (stop.demands.get(name, 0) if stop else 0), end
        return max(0, highest - lowest - self._capacity) / max(self._capacity, 1)
