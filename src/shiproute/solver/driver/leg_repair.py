"""Makes a plan true to its legs, where those that the search went by were not.

Of very many places it has the road legs only between near ones. And its own formula for a straight
line may round half a second the other way.
"""

from shiproute.solver.driver.evaluation import ExactEvaluator
from shiproute.solver.driver.leg_matrix import Legs
from shiproute.solver.problem.itinerary import Itinerary, Timing
from shiproute.solver.problem.legs.fetching import fetch_roads
from shiproute.solver.search import settings
from shiproute.solver.search.problem import ON_BOARD, SearchShipment, SearchStop, SearchVehicle
from shiproute.solver.search.recreate import Recreate
from shiproute.solver.search.route import SearchRoute


class LegRepair:
    def __init__(self, evaluator: ExactEvaluator, legs: Legs) -> None:
        self._evaluator, self._solution, self._legs = evaluator, evaluator.solution, legs
        self._recreate = Recreate(evaluator.solution, evaluator.insertion.rng)

    def timed_routes(self) -> list[tuple[Itinerary, Timing]]:
        """Of the evaluator's plan, which it repairs first if need be."""
        evaluator, roads = self._evaluator, self._evaluator.translation.scenario.roads
        if roads and roads.is_partial:
            wrong = evaluator.driven()
        else:
            timed = evaluator.timed_routes()
            pairs = zip(evaluator.driven(), timed, strict=True)
            if not (wrong := [route for route, (true, _) in pairs if _is_too_quick(route, true)]):
                return timed
        self._repair(wrong)
        return evaluator.timed_routes()

    def _repair(self, routes: list[SearchRoute]) -> None:
        """A route that its true legs break loses shipments, which then go where they fit."""
        solution, removed = self._solution, list[SearchShipment]()
        self._fetch(routes)
        for old in routes:
            route = self._put(old.vehicle, old.stops())
            while not route.is_feasible and (shipment := _costliest(route)):
                removed.append(shipment)
                stops = [stop for stop in route.stops() if stop.shipment is not shipment]
                self._fetch([solution.priced(route.vehicle, stops)])
                route = self._put(route.vehicle, stops)
        for shipment in removed:
            self._insert(shipment)

    def _insert(self, shipment: SearchShipment) -> None:
        """Each failure teaches two legs. An unused vehicle, whose legs are known, comes last."""
        solution = self._solution
        solution.keep()
        unused = [vehicle.index for vehicle in solution.unused_vehicles()]
        for vehicle in [-1] * settings.ROAD_INSERTIONS_TRIED + unused:
            if self._recreate.place(shipment, shipment.penalty, vehicle):
                self._fetch([route := solution.routes[shipment.vehicle]])
                if self._put(route.vehicle, route.stops()).is_feasible:
                    return
                solution.undo()

    def _fetch(self, routes: list[SearchRoute]) -> None:
        translation = self._evaluator.translation
        fetch_roads(orders := list(map(translation.order_of, routes)), translation.scenario)
        self._legs.add_orders(orders)
        # This refuses a plan with a leg that the roads lack.
        self._evaluator.itineraries(routes)

    def _put(self, vehicle: SearchVehicle, stops: list[SearchStop]) -> SearchRoute:
        self._solution.put(route := self._solution.priced(vehicle, stops))
        return route


def _is_too_quick(route: SearchRoute, true: Itinerary) -> bool:
    return any(trip.seconds > route.leg(n).seconds for n, trip in enumerate(true.trips, 1))


def _costliest(route: SearchRoute) -> SearchShipment | None:
    """Of those that may leave the route, the one with the longest way to it and on."""
    free = range(route.first_free, route.size - 1)
    stops = route.stops()
    times = {stops[n - 1].shipment: route.leg(n).seconds + route.leg(n + 1).seconds for n in free}
    return max(
        (each for each in times if each.rank != ON_BOARD), key=times.__getitem__, default=None
    )
