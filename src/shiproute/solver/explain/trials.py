"""Tries a changed order for real: it is timed, completed and validated like any plan."""

from typing import NamedTuple

from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.service_pb2 import Finding
from shiproute._support.bulk import grouped
from shiproute._support.errors import already_said
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.metrics.costs import GLOBAL_DURATION_KEY
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.rules.engine import plan_errors
from shiproute.core.rules.registry import Kind, kind_of
from shiproute.solver.problem.itinerary import Itinerary
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.assemble import lone_route, whole_response
from shiproute.solver.schedule.timing.choose import choose_times, links
from shiproute.solver.schedule.timing.formulation import Strictness


class Trial(NamedTuple):
    errors: list[Finding]
    # Of its routes and their span; None if the request has no prices for them.
    cost: float | None


def excess(finding: Finding) -> float:
    """By how much it misses; 0 if it has no measure."""
    field, other = finding.actual.WhichOneof("value"), finding.expected.WhichOneof("value")
    if not field or field == "text" or field != other or kind_of(finding.rule) is Kind.POSITION:
        return 0
    values = [getattr(quantity, field) for quantity in (finding.actual, finding.expected)]
    actual, expected = (getattr(value, "seconds", value) for value in values)
    return abs(actual - expected)  # type: ignore[no-any-return]


def new_errors(errors: list[Finding], known: list[Finding]) -> list[Finding]:
    """Those that were not there, or have got worse."""
    allowance = grouped(sorted(known, key=excess), lambda each: (each.rule, each.request_path))
    fresh = []
    for finding in sorted(errors, key=excess, reverse=True):
        allowed = allowance.get((finding.rule, finding.request_path))
        if allowed and excess(finding) <= excess(allowed[-1]):
            allowed.pop()
        else:
            fresh.append(finding)
    return fresh


class Trials:
    def __init__(self, routes: dict[Vehicle, Itinerary], scenario: Scenario) -> None:
        self._routes, self._scenario = routes, scenario
        self._unchanged: dict[Vehicle | None, Trial] = {}

    def _is_tied(self, changed: Itinerary) -> bool:
        """Whether a precedence rule makes its times depend on another route."""
        if not self._scenario.model.precedences:
            return False
        others = [r.order for each, r in self._routes.items() if each is not changed.order.vehicle]
        ties = links([changed.order, *others], self._scenario.model)
        return any((first[0] == 0) != (second[0] == 0) for first, second, _ in ties)

    def run(self, changed: Itinerary, otherwise: Strictness) -> tuple[Trial, Trial]:
        """With the change and without it, on no more of the plan than it bears on."""
        vehicle, is_priced = changed.order.vehicle, otherwise is not Strictness.LATE_UNPRICED
        has_span = is_priced and bool(self._scenario.model.cost_per_global_hour)
        is_whole = has_span or self._is_tied(changed)
        key = None if is_whole else vehicle
        if key not in self._unchanged:
            self._unchanged[key] = self._trial(self._routes, key, Strictness.LATE)
        return self._trial(self._routes | {vehicle: changed}, key, otherwise), self._unchanged[key]

    def _trial(
        self, routes: dict[Vehicle, Itinerary], vehicle: Vehicle | None, otherwise: Strictness
    ) -> Trial:
        scenario = self._scenario
        chosen = [route for each, route in routes.items() if vehicle in (None, each)]
        timings = choose_times(chosen, scenario.model, not vehicle, otherwise=otherwise).timings
        timed = list(zip(chosen, timings, strict=True))
        solution: RouteOrResponse
        if vehicle:
            solution = lone_route(scenario, ShipmentRoute(), vehicle, timed, already_said)
        else:
            solution = whole_response(scenario, timed, already_said)
        plan = scenario.view(solution)
        cost = sum(route.message.route_total_cost for route in plan.routes)
        cost += plan.response.metrics.costs.get(GLOBAL_DURATION_KEY, 0) if plan.response else 0
        return Trial(plan_errors(plan), None if scenario.model.has_objectives else cost)
