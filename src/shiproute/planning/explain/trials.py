"""Tries a changed order for real: it is timed, completed and validated like any plan."""

from typing import NamedTuple

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.service_pb2 import SEVERITY_ERROR, Finding
from shiproute._support.errors import already_said
from shiproute.codec.document_kinds import Solution
from shiproute.metrics.measures import measure
from shiproute.model.vehicles import Vehicle
from shiproute.plan.plan import Plan
from shiproute.planning.schedule.assemble import lone_route, whole_response
from shiproute.planning.schedule.itinerary import Itinerary
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.schedule.timing.choose import choose_times, links
from shiproute.planning.schedule.timing.formulation import Strictness
from shiproute.planning.schedule.timing.passes import can_keep_windows
from shiproute.rules.engine import run_rules

_ALL = 10**6


class Trial(NamedTuple):
    errors: list[Finding]
    # Of its routes; None if the request has no prices for them.
    cost: float | None


def plan_errors(plan: Plan) -> list[Finding]:
    findings = run_rules(plan, measure(plan), _ALL).findings
    return [each for each in findings if each.severity == SEVERITY_ERROR and not each.service_code]


def excess(finding: Finding) -> float:
    """By how much it misses; 0 if it has no measure."""
    field = finding.actual.WhichOneof("value")
    if (
        finding.rule in _UNMEASURED
        or not field
        or field == "text"
        or field != finding.expected.WhichOneof("value")
    ):
        return 0
    values = [getattr(quantity, field) for quantity in (finding.actual, finding.expected)]
    actual, expected = (getattr(value, "seconds", value) for value in values)
    return abs(actual - expected)  # type: ignore[no-any-return]


# Their two values are indices.
_UNMEASURED = ("unloading-order", "injected-vehicle")


def new_errors(errors: list[Finding], known: list[Finding]) -> list[Finding]:
    """Those that were not there, or have got worse."""
    allowance: dict[tuple[str, str], list[float]] = {}
    for finding in sorted(known, key=excess):
        allowance.setdefault((finding.rule, finding.request_path), []).append(excess(finding))
    fresh = []
    for finding in sorted(errors, key=excess, reverse=True):
        allowed = allowance.get((finding.rule, finding.request_path))
        if allowed and excess(finding) <= allowed[-1]:
            allowed.pop()
        else:
            fresh.append(finding)
    return fresh


class Trials:
    def __init__(self, routes: dict[Vehicle, Itinerary], scenario: Scenario) -> None:
        self._routes, self._scenario = routes, scenario
        self._unchanged: dict[Vehicle | None, Trial] = {}

    def is_tied(self, changed: Itinerary) -> bool:
        """Whether a precedence rule makes its times depend on another route."""
        if not self._scenario.model.precedences:
            return False
        others = [
            route
            for route in self._routes.values()
            if route.order.vehicle is not changed.order.vehicle
        ]
        ties = links([changed, *others], self._scenario.model)
        return any((first[0] == 0) != (second[0] == 0) for first, second, _ in ties)

    def was_late(self, vehicle: Vehicle) -> bool:
        """Whether its route cannot keep its windows even as it is."""
        route = self._routes.get(vehicle)
        return bool(route and not can_keep_windows(route, self._scenario.model))

    def run(self, changed: Itinerary, otherwise: Strictness) -> tuple[Trial, Trial]:
        """With the change and without it, on no more of the plan than it bears on."""
        vehicle, is_whole = changed.order.vehicle, self.is_tied(changed)
        key = None if is_whole else vehicle
        if key not in self._unchanged:
            self._unchanged[key] = self._trial(self._routes, key, Strictness.LATE)
        return self._trial(self._routes | {vehicle: changed}, key, otherwise), self._unchanged[key]

    def untimed_errors(self, changed: Itinerary) -> list[Finding]:
        """Those that the order alone shows, which is much quicker than timing it."""
        route = ShipmentRoute(vehicle_index=changed.order.vehicle.index)
        for stop in changed.order.stops:
            route.visits.add(
                shipment_index=stop.shipment_index,
                is_pickup=stop.is_pickup,
                visit_request_index=stop.index,
            )
        return plan_errors(self._scenario.view(route))

    def _trial(
        self, routes: dict[Vehicle, Itinerary], vehicle: Vehicle | None, otherwise: Strictness
    ) -> Trial:
        scenario = self._scenario
        chosen = [route for each, route in routes.items() if vehicle in (None, each)]
        timings = choose_times(chosen, scenario.model, False, otherwise=otherwise).timings
        timed = list(zip(chosen, timings, strict=True))
        solution: Solution
        if vehicle:
            solution = lone_route(scenario, ShipmentRoute(), vehicle, timed, already_said)
        else:
            solution = whole_response(scenario, timed, already_said)
        plan = scenario.view(solution)
        cost = sum(route.message.route_total_cost for route in plan.routes)
        return Trial(plan_errors(plan), None if scenario.model.has_objectives else cost)
