"""A given plan in the search's terms, so that other shipments can be tried in it."""

import math
from collections.abc import Iterator
from itertools import starmap, takewhile

from shiproute.core.request.shipments import Shipment
from shiproute.solver.driver.deadline import Deadline
from shiproute.solver.driver.evaluation import ExactEvaluator, effort
from shiproute.solver.driver.leg_matrix import Legs
from shiproute.solver.driver.translation import Translation
from shiproute.solver.problem.itinerary import itineraries
from shiproute.solver.problem.legs.fetching import fetch_roads
from shiproute.solver.problem.order import Order
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.timing.program import OutOfTime
from shiproute.solver.search.position import InsertionPosition
from shiproute.solver.search.problem import SearchShipment, SearchStop

# How many of the places that fit are timed, to find the cheapest.
PRICED = 12
# For how many shipments the road legs are held at a time.
_AT_ONCE = 25


class OpenPlan:
    def __init__(
        self,
        orders: list[Order],
        scenario: Scenario,
        allowance: float = math.inf,
        deadline: Deadline | None = None,
    ) -> None:
        """The allowance is that of the scheduling MIP. `OutOfTime` is raised past the deadline."""
        self.scenario, self._orders = scenario, orders
        fetch_roads([order for order in orders if order.stops], scenario)
        if not scenario.model.has_own_travel:
            # This refuses a plan that lacks a leg.
            itineraries([order for order in orders if order.is_driven], scenario)
        self.translation = translation = Translation(scenario)
        self._open = set(translation.problem.shipments)
        routes = {vehicle: list[SearchStop]() for vehicle in translation.vehicles}
        for order in orders:
            routes[translation.vehicles[order.vehicle.index]] = translation.stops_of(order.stops)
        for vehicle, stops in routes.items():
            # The plan may break with its injected solution.
            pairs = zip(vehicle.fixed_prefix, stops, strict=False)
            vehicle.fixed_prefix = [
                stop for stop, _ in takewhile(lambda two: two[0] is two[1], pairs)
            ]
        self._legs = Legs(translation)
        self._legs.add_own(move for move, _ in scenario.travel.known.exact())
        self._legs.add_orders(starmap(translation.order, routes.items()))
        self.evaluator = evaluator = ExactEvaluator(translation, deadline)
        self.plan, evaluator.allowance = evaluator.solution, allowance
        for vehicle, stops in routes.items():
            self.plan.put(self.plan.priced(vehicle, stops))
        evaluator.retime()
        self.plan.keep()
        self._slack = evaluator.slack()
        # Whether the last call of `fits` left a position that only the MIP could have ruled out.
        self.gave_up = False

    def with_roads(self, shipments: list[Shipment]) -> Iterator[Shipment]:
        """Each once its road legs have been fetched."""
        roads = self.scenario.roads
        for first in range(0, len(shipments), _AT_ONCE):
            batch = shipments[first : first + _AT_ONCE]
            if roads:
                new = [stop for each in batch for stop in each.pickups + each.deliveries]
                roads.cover_between(new, [stop for order in self._orders for stop in order.stops])
            yield from batch

    def focus_on(self, given: Shipment) -> SearchShipment:
        """Comes before it is tried."""
        shipment = self.translation.shipments[given.index]
        self._legs.focus_on(shipment.alternatives())
        return shipment

    def fits(self, shipment: SearchShipment) -> Iterator[tuple[float, InsertionPosition]]:
        """The places on feasible routes that may be the cheapest, with what each adds."""
        evaluator, insertion, priced = self.evaluator, self.evaluator.insertion, list[float]()
        self.gave_up = False
        if shipment not in self._open:
            return
        is_found = evaluator.exact.find(shipment, math.inf, self._slack, evaluator.is_late)
        if evaluator.is_late():
            raise OutOfTime
        unverified = sorted(evaluator.exact.unverified, key=lambda place: place.lower_bound)
        for place in [insertion.place] * is_found + unverified:
            if priced and (place.lower_bound >= min(priced) or len(priced) == PRICED):
                return
            is_affordable = evaluator.allowance >= effort([self.plan.routes[place.vehicle]])
            if not is_affordable and place is not insertion.place:
                self.gave_up = True
                return
            if (added := self.added_cost(place)) is not None:
                priced.append(added)
                yield added, place

    def added_cost(self, place: InsertionPosition) -> float | None:
        """None if the route is then infeasible."""
        added = self.evaluator.put(place)
        self.plan.undo()
        return added

    def order(self, place: InsertionPosition) -> Order:
        order = self.translation.order_of(route := place.draft(self.plan))
        self.plan.discard(route)
        return order
