"""Makes a plan true to the roads, where the search had only the legs between near places."""

from itertools import count

from shiproute.solver.driver.evaluation import ExactEvaluator
from shiproute.solver.driver.leg_matrix import Legs
from shiproute.solver.problem.legs.fetching import fetch_roads
from shiproute.solver.search import settings
from shiproute.solver.search.problem import ON_BOARD, SearchShipment
from shiproute.solver.search.recreate import Recreate
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.score import Score


def with_true_legs(evaluator: ExactEvaluator, legs: Legs, score: Score) -> Score:
    """A route that they break loses shipments, which then go where they fit."""
    solution, translation = evaluator.solution, evaluator.translation
    solution.restore(score)
    recreate, checked = Recreate(solution, evaluator.insertion.rng), set[int]()
    for repairs in count():
        if not (routes := [each for each in evaluator.driven() if each.stamp not in checked]):
            break
        orders = list(map(translation.order_of, routes))
        fetch_roads(orders, translation.scenario)
        legs.add_orders(orders)
        # This refuses a plan with a leg that the roads lack.
        evaluator.itineraries(routes)
        removed = []
        for route in routes:
            vehicle, stops = route.vehicle, route.stops()
            solution.put(route := solution.priced(vehicle, stops))
            size = route.size
            while not route.is_feasible and (shipment := _costliest(route)):
                removed.append(shipment)
                stops = [stop for stop in stops if stop.shipment is not shipment]
                solution.put(route := solution.priced(vehicle, stops))
            if route.size == size:
                checked.add(route.stamp)
        for shipment in removed if repairs < settings.ROAD_REPAIRS else ():
            recreate.place(shipment, shipment.penalty, -1)
        solution.keep()
    return solution.save(evaluator.score())


def _costliest(route: SearchRoute) -> SearchShipment | None:
    """Of those that may leave the route, the one with the longest way to it and on."""
    free = range(route.first_free, route.size - 1)
    stops = route.stops()
    times = {stops[n - 1].shipment: route.leg(n).seconds + route.leg(n + 1).seconds for n in free}
    return max(
        (each for each in times if each.rank != ON_BOARD), key=times.__getitem__, default=None
    )
