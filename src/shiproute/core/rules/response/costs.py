"""Stated costs"""

import math
from collections.abc import Mapping

from shiproute._support.words import quote
from shiproute.core.codec.unknown_content import is_a_request_field
from shiproute.core.metrics.costs import FIXED_KEY, GLOBAL_DURATION_KEY, PENALTY_KEY, add_costs
from shiproute.core.metrics.measures import why_no_costs
from shiproute.core.response.plan import NOT_SOLVED
from shiproute.core.response.routes import Route
from shiproute.core.rules.faults import Fault, NotRun, Number, differs
from shiproute.core.rules.registry import ANY_REQUEST, Check, Figure, Results, plan_rule, route_rule
from shiproute.core.rules.response.metrics import is_close

# The service's own figure for these does not always follow from its transitions.
_LOOSE_KEYS = (
    "model.vehicles.load_limits.cost_per_kilometer",
    "model.vehicles.load_limits.cost_per_traveled_hour",
)
# Any other key is spelled by Google's rule, but might turn out to be spelled otherwise.
SEEN_KEYS = (
    *_LOOSE_KEYS,
    FIXED_KEY,
    GLOBAL_DURATION_KEY,
    PENALTY_KEY,
    "model.vehicles.cost_per_hour",
    "model.vehicles.cost_per_traveled_hour",
    "model.vehicles.cost_per_kilometer",
    "model.vehicles.load_limits.cost_per_unit_above_soft_max",
    "model.vehicles.route_duration_limit.cost_per_hour_after_soft_max",
    "model.vehicles.route_duration_limit.cost_per_square_hour_after_quadratic_soft_max",
    "model.shipments.costs_per_vehicle",
    "model.shipments.pickups.cost",
    "model.shipments.pickups.time_windows.cost_per_hour_after_soft_end_time",
    "model.transition_attributes",
)
_SOURCES = {
    "hour": Figure.TIME,
    "kilometer": Figure.DISTANCE,
    "transition": Figure.DISTANCE,
    "load": Figure.LOAD,
}


def _sources(key: str) -> Figure:
    figures = Figure.SHIPMENTS | Figure.COST
    for word, figure in _SOURCES.items():
        if word in key:
            figures |= figure
    return figures


def _doubtful_keys(routes: list[Route]) -> tuple[str, ...]:
    """The reference does not say whether a vehicle used with no visit pays its fixed cost."""
    has_empty = any(route.is_used and not route.visits for route in routes)
    return (*_LOOSE_KEYS, FIXED_KEY) if has_empty else _LOOSE_KEYS


def _wrong(path: str, claim: str, stated: float, computed: float, source: str) -> Fault:
    actual, expected = Number(stated), Number(computed)
    message = f"{claim} {actual}, {differs(actual, expected)} than the {expected} that {source}"
    return Fault(path, message, actual, expected)


def _wrong_keys(
    stated: Mapping[str, float], computed: Mapping[str, float], check: Check, route: Route | None
) -> list[str]:
    """The keys that differ, and not for a reason already reported."""
    keys = [
        key
        for key in sorted({*stated, *computed})
        if not is_close(stated.get(key, 0), computed.get(key, 0))
    ]
    if not keys:
        return keys
    unseen = [key for key in keys if key not in SEEN_KEYS and (key in stated) != (key in computed)]
    if is_close(
        sum(stated.get(key, 0) for key in unseen), sum(computed.get(key, 0) for key in unseen)
    ):
        keys = [key for key in keys if key not in unseen]
    return [key for key in keys if not check.is_spoiled(route, _sources(key))]


def _wrong_total(
    path: str,
    owner: str,
    stated: float,
    computed: Mapping[str, float],
    check: Check,
    route: Route | None,
    doubtful: tuple[str, ...],
) -> Results:
    """Checks a total that is stated with no breakdown beside it."""
    total = sum(computed.values())
    if (
        stated
        and not is_close(stated, total)
        and not check.is_spoiled(route, Figure.ALL & ~Figure.FULLNESS)
    ):
        fault = _wrong(path, f"{owner} states a total cost of", stated, total, "its costs come to")
        fault.is_warning = any(key in computed for key in doubtful)
        yield fault


@route_rule(request=ANY_REQUEST, spoils=Figure.COST, unused_too=True)
def route_costs(route: Route, check: Check) -> Results:
    """A route's stated costs are what the request's prices give, within one part in a million.

    A route that states no costs is not checked. A difference is only a warning for the load costs
    per kilometre and per hour, where the service's own figures can stray from its transitions,
    for the fixed cost of a vehicle that is used with no visit, and for a price that is newer than
    our schema.
    """
    stated, total = dict(route.message.route_costs), route.message.route_total_cost
    measured = check.measures.routes[route.index]
    if not stated and not total:
        return
    if (computed := measured.costs) is None:
        yield NotRun(measured.why_no_costs)
        return
    doubtful = _doubtful_keys([route])
    if not stated:
        yield from _wrong_total(
            route.prefix + "routeTotalCost", route.name, total, computed, check, route, doubtful
        )
        return
    for key in _wrong_keys(stated, computed, check, route):
        path, claim = (
            route.prefix + f"routeCosts[{quote(key)}]",
            f"{route.name} states {quote(key)} as",
        )
        fault = _wrong(path, claim, stated.get(key, 0), computed.get(key, 0), "the request gives")
        fault.is_warning = key in doubtful or not is_a_request_field(key)
        yield fault


def _wrong_sum(path: str, owner: str, total: float, costs: Mapping[str, float]) -> Results:
    if costs and total and not is_close(total, added := sum(sorted(costs.values()))):
        yield _wrong(path, f"{owner} states a total cost of", total, added, "its costs add up to")


@route_rule(spoils=Figure.COST, unused_too=True)
def route_cost_total(route: Route, check: Check) -> Results:
    """routeTotalCost is the sum of routeCosts."""
    if not check.is_spoiled(route, Figure.COST):
        message, path = route.message, route.prefix + "routeTotalCost"
        yield from _wrong_sum(path, route.name, message.route_total_cost, message.route_costs)


def _route_costs(route: Route, check: Check) -> Mapping[str, float] | None:
    """Gives the stated costs if there are any, so that a route's fault is not reported twice."""
    computed = check.measures.routes[route.index].costs
    return route.message.route_costs or (computed if route.is_used else {})


@plan_rule(spoils=Figure.COST)
def plan_costs(check: Check) -> Results:
    """The overall costs are the routes' costs, plus penalties and the global duration cost.

    Those last two, and the penalty stated with a skipped shipment, need the request.
    """
    plan, own = check.plan, check.measures.own_costs
    if plan.response is None:
        return
    yield from _skipped_penalties(check)
    stated, total = plan.response.metrics.costs, plan.response.metrics.total_cost
    if not stated and not total:
        return
    parts = [_route_costs(route, check) for route in plan.routes]
    if plan.model and not plan.is_solved:
        own = None
        yield NotRun(f"penalties and the global duration cost: {NOT_SOLVED}")
    elif own is None:
        yield NotRun(
            f"penalties and the global duration cost: {why_no_costs(plan) or 'a route lacks times'}"
        )
    if any(part is None for part in parts):
        yield NotRun("the costs of a route are not stated, and cannot be computed")
        return
    unchecked = {key: stated[key] for key in (PENALTY_KEY, GLOBAL_DURATION_KEY) if key in stated}
    computed = add_costs([*filter(None, parts), unchecked if own is None else own])
    doubtful = (
        _doubtful_keys(plan.routes)
        if not all(r.message.route_costs for r in plan.used_routes)
        else ()
    )
    if not stated:
        # With no request, penalties could explain any surplus.
        if own is not None or total < sum(computed.values()):
            yield from _wrong_total(
                "metrics.totalCost", "the plan", total, computed, check, None, doubtful
            )
        return
    for key in _wrong_keys(stated, computed, check, None):
        path, claim = f"metrics.costs[{quote(key)}]", f"the plan states {quote(key)} as"
        source = "the request gives" if own and key in own else "its routes come to"
        fault = _wrong(path, claim, stated.get(key, 0), computed.get(key, 0), source)
        fault.is_warning = key in doubtful or not is_a_request_field(key)
        yield fault


def _skipped_penalties(check: Check) -> Results:
    for skipped in check.plan.skipped:
        shipment, stated = skipped.shipment, skipped.message.penalty_cost
        if (
            shipment
            and shipment.penalty is not None
            and skipped.message.HasField("penalty_cost")
            and math.isfinite(stated)
            and not is_close(stated, shipment.penalty)
        ):
            claim = f"{skipped.name} states a penalty of"
            fault = _wrong(
                f"{skipped.path}.penaltyCost", claim, stated, shipment.penalty, "the request gives"
            )
            fault.request_path = f"{shipment.path}.penaltyCost"
            yield fault


@plan_rule()
def plan_cost_total(check: Check) -> Results:
    """The overall totalCost is the sum of the overall costs."""
    if check.plan.response is not None and not check.is_spoiled(None, Figure.COST):
        metrics = check.plan.response.metrics
        yield from _wrong_sum("metrics.totalCost", "the plan", metrics.total_cost, metrics.costs)
