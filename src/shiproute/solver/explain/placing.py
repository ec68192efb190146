"""Where on one route a shipment costs least, or misses by least."""

from shiproute.core.request.shipments import Shipment, VisitRequest
from shiproute.solver.explain.open_plan import PRICED, OpenPlan
from shiproute.solver.explain.trials import Trials, new_errors
from shiproute.solver.problem.itinerary import itineraries
from shiproute.solver.problem.order import Order
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.timing.formulation import Strictness
from shiproute.solver.search.violations import attempts

# So many stops are priced for one pair on one route.
WORK = 2_000_000


def best_order(
    shipment: Shipment, order: Order, position: int | None, orders: list[Order], scenario: Scenario
) -> list[VisitRequest]:
    """The stops of `order` with those of the shipment, whose first is at `position` if given."""
    model, index = scenario.model, order.vehicle.index
    is_tied = bool(model.precedences or model.cost_per_global_hour)
    opened = OpenPlan(orders if is_tied else [order], scenario)
    own = opened.focus_on(next(opened.with_roads([shipment])))
    is_allowed = own.allows(index)
    own.allowed = bytes(each == index for each in range(len(model.vehicles)))
    if position is None and is_allowed:
        fits = [(added, opened.order(place)) for added, place in opened.fits(own)]
        if fits:
            return min(fits, key=lambda fit: fit[0])[1].stops
    tried = attempts(opened.plan, opened.plan.routes[index], own, WORK)
    ranked = sorted(tried, key=lambda each: (each.violation, each.cost))
    # The search counts the vehicle's start as a position.
    places = [a.place for a in ranked if position in (None, a.place.first_position - 1)][:PRICED]
    if position is not None and is_allowed:
        costs = [(opened.added_cost(place), place) for place in places]
        if feasible := [(cost, place) for cost, place in costs if cost is not None]:
            return opened.order(min(feasible, key=lambda pair: pair[0])[1]).stops
    candidates = [opened.order(place) for place in places]
    if not candidates:
        at = len(order.stops) if position is None else position
        return [
            *order.stops[:at],
            *shipment.pickups[:1],
            *shipment.deliveries[:1],
            *order.stops[at:],
        ]
    if position is not None and opened.plan.routes[index].is_feasible:
        # Each was priced above, and none is feasible.
        return candidates[0].stops
    return _cheapest_valid(candidates, opened).stops


def _cheapest_valid(candidates: list[Order], opened: OpenPlan) -> Order:
    """They were ranked with no breaks. If none is valid, that is the first."""
    driven = opened.evaluator.itineraries(opened.evaluator.driven())
    trials, valid = Trials({route.order.vehicle: route for route in driven}, opened.scenario), []
    for each in candidates:
        changed, unchanged = trials.run(itineraries([each], opened.scenario)[0], Strictness.LATE)
        if not new_errors(changed.errors, unchanged.errors):
            valid.append((changed.cost or 0, each))
    return min(valid, key=lambda pair: pair[0])[1] if valid else candidates[0]
