"""The causes that skipped shipments share, and what would help. It is quick, and has no details."""

import math
from typing import NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import already_said
from shiproute.metrics.demand import overload_in_words
from shiproute.model.load_types import counts_stops
from shiproute.model.shipments import Shipment
from shiproute.planning.explain.open_plan import OpenPlan
from shiproute.planning.orders.orders import read_orders
from shiproute.planning.scenario import Scenario
from shiproute.planning.search import settings, violations
from shiproute.planning.search.numbers import is_cheaper
from shiproute.rules.request.obstacles import Obstacles


class Cause(NamedTuple):
    # Empty where each shipment has a reason of its own in the plan.
    words: str
    help: str
    rests_on_estimate: bool = False


# With the indices of the shipments that have each.
Causes = dict[Cause, list[int]]

_OWN = Cause("", "Loosen that limit, add a vehicle that suits it, or take the shipment out.")
_MORE_ROOM = "Add a vehicle or capacity, or let vehicles load again (`build-request --reload`)."
_BY_MISS = {
    violations.LATE: (
        "no route has time to spare within the windows, shifts and breaks",
        "Add a vehicle, lengthen the shifts, or widen the windows.",
    ),
    violations.TOO_LONG: (
        "the routes are at their limit of hours",
        "Add a vehicle, or raise the limit.",
    ),
    violations.TOO_FAR: (
        "the routes are at their limit of distance",
        "Add a vehicle, or raise the limit.",
    ),
    violations.RIDE: (
        "some ride would be longer than its limit",
        "Add a vehicle, or raise the limit.",
    ),
    violations.RULE: (
        "a rule on shipment types or on unloading stands in the way",
        "Add a vehicle, or loosen that rule.",
    ),
}
# Of the vehicles with room, so many are looked at.
_MOST_ROUTES = 5


def skip_causes(response: OptimizeToursResponse, scenario: Scenario) -> Causes:
    model, orders = scenario.model, read_orders(response, scenario.model, already_said)
    served = {stop.shipment_index for order in orders for stop in order.stops}
    left = [each for each in model.shipments if each.index not in served and not each.ignore]
    if not left:
        return {}
    opened, bounds = OpenPlan(orders, scenario, settings.MIP_ALLOWANCE), Obstacles(model)
    reasoned = {entry.index for entry in response.skipped_shipments if entry.reasons}
    causes, overloads = Causes(), overload_in_words(model)
    for shipment in opened.with_roads(left):
        if shipment.index in reasoned:
            cause = _OWN
        elif verdict := bounds.verdict(shipment):
            cause = _OWN._replace(words=verdict.words())
        else:
            cause = _cause(opened, shipment, bounds, overloads)
        causes.setdefault(cause, []).append(shipment.index)
    return causes


def _cause(
    opened: OpenPlan, given: Shipment, bounds: Obstacles, overloads: dict[str, str]
) -> Cause:
    plan, model, shipment = opened.plan, opened.scenario.model, opened.focus_on(given)
    is_estimated = not (model.has_own_travel or opened.scenario.travel.roads)
    if fits := [added for added, _ in opened.fits(shipment)]:
        if is_cheaper(shipment.penalty, min(fits)):
            words = "the detour would cost more than the penalty"
            return Cause(words, "Raise the penalty, or take it off.", is_estimated)
        advice = "Run `shiproute explain-skips` to see where, or plan again."
        return Cause("there is a place in the plan, but it was left out", advice, is_estimated)
    routes = [plan.routes[each.index] for each in model.vehicles if not bounds.on(given, each)]
    is_capped = plan.active >= plan.problem.most_active_vehicles
    if is_capped and not all(route.stops() for route in routes):
        return Cause("no more vehicles may be used", "Raise maxActiveVehicles.")
    full, nearest, looked_at = set[str](), (math.inf, violations.LATE), 0
    for route in routes:
        names = sorted(model.vehicles[route.vehicle.index].load_limits)
        if (index := violations.full_load(route, shipment)) >= 0:
            full.add(names[index])
            continue
        tried = violations.attempts(plan, route, shipment, 0)
        if roomy := [(each.violation, each.cause) for each in tried if each.full_load < 0]:
            nearest, looked_at = min(nearest, *roomy), looked_at + 1
        else:
            full.update(names[each.full_load] for each in tried[:1])
        if looked_at == _MOST_ROUTES:
            break
    if looked_at or not full:
        words, advice = _BY_MISS[nearest[1]]
        return Cause(words, advice, is_estimated and nearest[1] != violations.RULE)
    if all(map(counts_stops, full)):
        return Cause("the routes are at their limit of stops", "Add a vehicle, or raise the limit.")
    figures = "; ".join(overloads[name] for name in sorted(full) if name in overloads)
    return Cause(f"the vehicles are full{figures and ': '}{figures}", _MORE_ROOM)
