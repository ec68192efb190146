"""All the figures of a plan, worked out once."""

from dataclasses import dataclass

from shiproute.core.codec.item_limit import require_table_size
from shiproute.core.metrics.costs import add_costs, plan_costs, route_costs
from shiproute.core.metrics.fullness import fullness
from shiproute.core.metrics.loads import LoadCurve, listed_curves, load_curves
from shiproute.core.metrics.totals import Totals, add_totals, route_totals
from shiproute.core.request.defects import Defect
from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route

NOT_JOINED = "an index of the route is not in the request"
BEHIND_FULLNESS = (Defect.TIME_SPAN, Defect.VEHICLE_WINDOWS, Defect.LIMITS, Defect.LOADS)


@dataclass(slots=True, eq=False, repr=False)
class RouteMeasures:
    """What needs the request is None without it."""

    totals: Totals
    loads: dict[str, LoadCurve] | None = None
    costs: dict[str, float] | None = None
    why_no_costs: str = ""
    # Where the request's limits are usable.
    limits: tuple[Vehicle, Model] | None = None

    @property
    def fullness(self) -> dict[str, float | None] | None:
        return fullness(*self.limits, self.totals) if self.limits else None


@dataclass(slots=True, eq=False, repr=False)
class Measures:
    routes: list[RouteMeasures]
    totals: Totals
    earliest_start: int | None
    latest_end: int | None
    skipped_mandatory: int | None
    # Penalties and the global duration cost, which belong to no route.
    own_costs: dict[str, float] | None
    costs: dict[str, float] | None


def measure(plan: Plan) -> Measures:
    why, has_limits = (
        why_no_costs(plan),
        not plan.lacks(*BEHIND_FULLNESS),
    )
    routes = [_measure_route(route, plan, why, has_limits) for route in plan.routes]
    used = [routes[route.index] for route in plan.used_routes]
    starts = [route.start for route in plan.used_routes if route.start is not None]
    ends = [route.end for route in plan.used_routes if route.end is not None]
    start = min(starts, default=None) if len(starts) == len(used) else None
    end = max(ends, default=None) if len(ends) == len(used) else None
    measures = Measures(routes, add_totals([m.totals for m in used]), start, end, None, None, None)
    if not plan.model:
        measures.totals.performed_mandatory_shipment_count = None
        measures.totals.performed_shipment_penalty_cost_sum = None
        return measures
    is_whole = plan.response is not None and plan.is_solved
    if is_whole:
        measures.skipped_mandatory = sum(
            s.penalty is None and not s.ignore for s in plan.unperformed
        )
    if plan.priced:
        _take_costs(measures, measure(plan.priced))
    if plan.priced or why:
        return measures
    span = end - start if start is not None and end is not None else None if used else 0
    measures.own_costs = plan_costs(plan.unperformed, span, plan.model) if is_whole else {}
    costed = [route.costs for route in used if route.costs is not None]
    if measures.own_costs is not None and len(costed) == len(used):
        measures.costs = add_costs([*costed, measures.own_costs])
    return measures


def _take_costs(measures: Measures, priced: Measures) -> None:
    measures.own_costs, measures.costs = priced.own_costs, priced.costs
    for route, source in zip(measures.routes, priced.routes, strict=True):
        route.costs, route.why_no_costs = source.costs, source.why_no_costs


def require_few_load_cells(plan: Plan, measures: Measures, max_items: int) -> None:
    """Refuses output that would give too many load types at too many stops."""
    stops = cells = most = 0
    for route in plan.used_routes:
        names = measures.routes[route.index].loads
        if names is None:
            width = len({name for each in route.transitions for name in each.stated_loads})
        else:
            width = len(listed_curves(names))
        stops, most = stops + len(route.visits), max(most, width)
        cells += width * len(route.visits)
    require_table_size(stops, most, cells, max_items)


def why_no_costs(plan: Plan) -> str:
    if plan.priced:
        return why_no_costs(plan.priced)
    if plan.model and plan.model.has_objectives:
        return "the request's objectives stand for prices that only processedRequest would give"
    return plan.lacks(Defect.PRICES, Defect.LOADS, Defect.DELAYS, Defect.METERS)


def _measure_route(route: Route, plan: Plan, why: str, has_limits: bool) -> RouteMeasures:
    if not route.is_used:
        return RouteMeasures(route_totals(route, None), costs=None if why else {}, why_no_costs=why)
    if not (plan.model and route.vehicle and route.is_joined):
        return RouteMeasures(route_totals(route, None), why_no_costs=why or NOT_JOINED)
    loads = load_curves(route)
    measures = RouteMeasures(route_totals(route, loads), loads, why_no_costs=why)
    if has_limits:
        measures.limits = route.vehicle, plan.model
    if not why:
        measures.costs = route_costs(route, measures.totals, loads, plan.model)
    if not why and measures.costs is None:
        measures.why_no_costs = "the route lacks times or travel that have a price"
    return measures
