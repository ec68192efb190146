"""The causes that skipped shipments share, and what would help. It is quick, and has no details."""

from contextlib import suppress
from typing import NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.bulk import grouped
from shiproute._support.errors import already_said
from shiproute.core.metrics.demand import overload_in_words
from shiproute.core.request.load_types import counts_stops
from shiproute.core.request.shipments import Shipment
from shiproute.core.rules.request.obstacles import Obstacles
from shiproute.core.rules.request.reasons import advice_for
from shiproute.solver.driver.deadline import Deadline
from shiproute.solver.explain.open_plan import OpenPlan
from shiproute.solver.problem.order import read_orders
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.timing.program import OutOfTime
from shiproute.solver.search import settings, violations
from shiproute.solver.search.numbers import is_cheaper
from shiproute.solver.search.problem import SearchShipment
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.solution import Solution


class Cause(NamedTuple):
    # Empty where each shipment has a reason of its own in the plan.
    words: str
    help: str
    rests_on_estimate: bool = False
    # Whether the shipment would fit, and is skipped because that costs less.
    is_by_choice: bool = False


# With the indices of the shipments that have each.
Causes = dict[Cause, list[int]]


class _Obstacle(NamedTuple):
    """What keeps a shipment off a route: in words for all routes, and for some among others."""

    on_all: str
    on_some: str
    help: str
    rests_on_travel: bool = True


_ASK = "Run `shiproute explain-skips`, which takes the time that it needs."
_OUT_OF_TIME = Cause("the time ran out before the reason was found", _ASK)
_GAVE_UP = Cause("the search found no place, but gave up before it had ruled all out", _ASK)
_RAISE, _LOOSEN = "Add a vehicle, or raise the limit.", "Add a vehicle, or loosen that rule."
_MORE_ROOM = "Add a vehicle or capacity, or let vehicles load again (`build-request --reload`)."
_MORE_TIME = "Add a vehicle, lengthen the shifts, or widen the windows."
_FULL = _Obstacle("the vehicles are full", "is full", _MORE_ROOM, False)
_OBSTACLES = {
    violations.LATE: _Obstacle(
        "no route has time to spare within the windows, shifts and breaks",
        "has no time to spare",
        _MORE_TIME,
    ),
    violations.TOO_LONG: _Obstacle(
        "the routes are at their limit of hours", "is at its limit of hours", _RAISE
    ),
    violations.TOO_FAR: _Obstacle(
        "the routes are at their limit of distance", "is at its limit of distance", _RAISE
    ),
    violations.RIDE: _Obstacle(
        "some ride would be longer than its limit", "would make a ride too long", _RAISE
    ),
    violations.RULE: _Obstacle(
        "a rule on shipment types or on unloading stands in the way",
        "would break a rule on shipment types or unloading",
        _LOOSEN,
        False,
    ),
    violations.LOAD_INTERVAL: _Obstacle(
        "a start or end load would be outside its interval",
        "would start or end outside its load interval",
        "Widen the load intervals.",
        False,
    ),
    violations.PRECEDENCE: _Obstacle(
        "a precedence rule stands in the way", "would break a precedence rule", _LOOSEN
    ),
    violations.TIMING: _Obstacle(
        "no route could be timed within its windows, breaks and limits on time together",
        "could not be timed within its windows, breaks and limits",
        "Add a vehicle, widen the windows, or raise the limits on hours and rides.",
    ),
}
# Even a command that has no time left gives the reasons a moment, and none waits long for them.
_LEAST_SECONDS, _MOST_SECONDS = 0.25, 10.0


def skip_causes(response: OptimizeToursResponse, scenario: Scenario, seconds: float) -> Causes:
    model, orders = scenario.model, read_orders(response, scenario.model, already_said)
    served = {stop.shipment_index for order in orders for stop in order.stops}
    served |= model.resumed.settled if model.resumed else set()
    left = [each for each in model.shipments if each.index not in served and not each.ignore]
    reasons = {entry.index: entry.reasons for entry in response.skipped_shipments}
    found = {
        each.index: Cause("", advice_for(reason.code for reason in reasons[each.index]))
        for each in left
        if reasons.get(each.index)
    }
    if others := [each for each in left if each.index not in found]:
        bounds, overloads = Obstacles(model), overload_in_words(model)
        deadline = Deadline(min(max(seconds, _LEAST_SECONDS), _MOST_SECONDS))
        with suppress(OutOfTime):
            opened = OpenPlan(orders, scenario, settings.MIP_ALLOWANCE, deadline)
            # The mandatory come first, in case the time runs out.
            for shipment in opened.with_roads(sorted(others, key=lambda s: s.penalty is not None)):
                if verdict := bounds.verdict(shipment):
                    found[shipment.index] = Cause(verdict.words(), verdict.advice())
                else:
                    found[shipment.index] = _cause(opened, shipment, bounds, overloads)
    return grouped((each.index for each in left), lambda index: found.get(index, _OUT_OF_TIME))


def _cause(
    opened: OpenPlan, given: Shipment, bounds: Obstacles, overloads: dict[str, str]
) -> Cause:
    plan, model, shipment = opened.plan, opened.scenario.model, opened.focus_on(given)
    is_estimated = not (model.has_own_travel or opened.scenario.roads)
    if fits := [added for added, _ in opened.fits(shipment)]:
        if shipment.penalty < 0 and is_cheaper(shipment.penalty, min(fits)):
            words = "the penalty is 0, and serving it saves nothing"
            return Cause(words, "Raise the penalty.", is_by_choice=True)
        if is_cheaper(shipment.penalty, min(fits)):
            words = "the detour would cost more than the penalty"
            return Cause(words, "Raise the penalty, or take it off.", is_estimated, True)
        advice = "Run `shiproute explain-skips` to see where, or plan again."
        return Cause("there is a place in the plan, but it was left out", advice, is_estimated)
    if opened.gave_up:
        return _GAVE_UP
    routes = [plan.routes[each.index] for each in model.vehicles if not bounds.on(given, each)]
    is_capped = plan.active >= plan.problem.most_active_vehicles
    if is_capped and not all(route.stops() for route in routes):
        return Cause("no more vehicles may be used", "Raise maxActiveVehicles.")
    full, obstacles, idle_kinds = set[str](), dict[_Obstacle, None](), set[int]()
    for route in routes:
        if opened.evaluator.is_late():
            raise OutOfTime
        if route.size == 2:
            if route.vehicle.kind in idle_kinds:
                continue
            idle_kinds.add(route.vehicle.kind)
        obstacle, load = _obstacle_on(plan, route, shipment, model.end - model.start)
        obstacles[obstacle] = None
        if obstacle is _FULL:
            full.add(sorted(model.vehicles[route.vehicle.index].load_limits)[load])
    is_estimated = is_estimated and any(each.rests_on_travel for each in obstacles)
    if len(obstacles) != 1:
        ways = " or ".join(sorted(each.on_some for each in obstacles))
        return Cause(f"each vehicle {ways}", f"Add a vehicle. {_ASK}", is_estimated)
    if not full:
        [obstacle] = obstacles
        return Cause(obstacle.on_all, obstacle.help, is_estimated)
    if all(map(counts_stops, full)):
        return Cause("the routes are at their limit of stops", _RAISE)
    figures = "; ".join(overloads[name] for name in sorted(full) if name in overloads)
    return Cause(f"{_FULL.on_all}{figures and ': '}{figures}", _MORE_ROOM)


def _obstacle_on(
    plan: Solution, route: SearchRoute, shipment: SearchShipment, global_duration: int
) -> tuple[_Obstacle, int]:
    """At the position that comes nearest. For a full vehicle, also the index of the load limit."""
    if (load := violations.full_load(route, shipment)) >= 0:
        return _FULL, load
    tried = violations.attempts(plan, route, shipment, 0)
    # A delay about as long as the whole plan is how a request forbids a move: no time would help.
    tried = [each for each in tried if each.added_seconds < 0.9 * global_duration] or tried
    if not (roomy := [each for each in tried if each.full_load < 0]):
        return _FULL, tried[0].full_load
    nearest = min(roomy, key=lambda each: (each.violation, each.cost))
    if nearest.violation:
        return _OBSTACLES[nearest.cause], -1
    return _OBSTACLES[violations.hidden_cause(plan, nearest.place)], -1
