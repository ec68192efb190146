"""The fields that a recorded plan has, and that a new one lacks throughout."""

from collections.abc import Callable, Iterator
from typing import Any

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute.core.metrics.measures import measure
from shiproute.core.request.model import Model
from shiproute.core.response.plan import Plan
from shiproute.core.rules.examine import examine

# Whether they are set depends on the plan. `validate` finds those that it must have.
_INCIDENTAL = """vehicle_index shipment_index visit_request_index is_pickup visits breaks
has_traffic_infeasibilities traffic_info_unavailable injected_solution_location_token
skipped_shipments validation_errors skipped_mandatory_shipment_count"""
_PARTS = "wait_duration", "break_duration", "delay_duration"
# Each is empty where there is no travel.
_OF_TRAVEL = "travel_distance_meters", "route_polyline", "route_token"


def missing_fields(
    model: Model, recorded: OptimizeToursResponse, fresh: OptimizeToursResponse
) -> Iterator[str]:
    """A field that only some parts have counts if the new plan gives a reason to expect it."""
    before, after = _levels(recorded), _levels(fresh)
    reasons = _reasons(examine(fresh, model))
    for path, old in before.items():
        if not (old and (new := after[path])):
            continue
        for field in old[0].DESCRIPTOR.fields:
            name, has = field.name, [_has(each, field.name) for each in old]
            if name in _INCIDENTAL.split() or not any(has) or any(_has(n, name) for n in new):
                continue
            if name in _PARTS:
                is_zero_stated = any(_has(m, name) and not getattr(m, name).seconds for m in old)
                is_expected = is_zero_stated or any(map(_has_time_left_over, new))
            elif name in _OF_TRAVEL and path != "routes[].":
                is_expected = any(each.travel_duration.seconds for each in new)
            else:
                is_expected = reasons[name]() if name in reasons else all(has)
            if is_expected:
                yield path + field.json_name


def _levels(response: OptimizeToursResponse) -> dict[str, list[Any]]:
    routes = [route for route in response.routes if route.visits or route.transitions]
    overall = [response.metrics] * (response.HasField("metrics") and bool(routes))
    return {
        "": [response],
        "metrics.": overall,
        "metrics.aggregatedRouteMetrics.": [
            each.aggregated_route_metrics
            for each in overall
            if _has(each, "aggregated_route_metrics")
        ],
        "routes[].": routes,
        "routes[].metrics.": [route.metrics for route in routes if route.HasField("metrics")],
        "routes[].visits[].": [visit for route in routes for visit in route.visits],
        "routes[].transitions[].": [leg for route in routes for leg in route.transitions],
        "skippedShipments[].": list(response.skipped_shipments),
    }


def _has(message: Any, name: str) -> bool:
    has_presence = message.DESCRIPTOR.fields_by_name[name].has_presence
    return bool(message.HasField(name) if has_presence else getattr(message, name))


def _has_time_left_over(holder: Any) -> bool:
    names = "travel_duration", "visit_duration", *_PARTS
    stated = sum(getattr(holder, name).seconds for name in names if hasattr(holder, name))
    return bool(holder.total_duration.seconds > stated)


def _reasons(plan: Plan) -> dict[str, Callable[[], bool]]:
    """By field: whether some part of this plan has a value for it."""
    visits = [visit for route in plan.used_routes for visit in route.visits]
    stops = [visit.request for visit in visits if visit.request]
    shipments = plan.model.shipments if plan.model else []
    served = [shipments[stop.shipment_index] for stop in stops]
    skipped = [shipments[n] for e in plan.skipped if 0 <= (n := e.shipment_index) < len(shipments)]
    vehicles = [route.vehicle for route in plan.used_routes if route.vehicle]

    def has_loads() -> bool:
        return any(any(stop.demands.values()) for stop in stops)

    def routes_cost() -> bool:
        return any(sum((each.costs or {}).values()) for each in measure(plan).routes)

    def plan_costs() -> bool:
        return bool(sum((measure(plan).costs or {}).values()))

    return {
        "vehicle_label": lambda: any(each.label for each in vehicles),
        "shipment_label": lambda: any(each.label for each in served),
        "visit_label": lambda: any(each.label for each in stops),
        "label": lambda: any(each.label for each in skipped),
        **dict.fromkeys(("index", "reasons"), lambda: False),
        "penalty_cost": lambda: any(each.penalty for each in skipped),
        "performed_mandatory_shipment_count": lambda: any(s.penalty is None for s in served),
        "performed_shipment_penalty_cost_sum": lambda: any(each.penalty for each in served),
        "vehicle_fullness": lambda: any(
            len(each.fullness or ()) > 2
            for each in measure(plan).routes
            if each.totals.total_duration
        ),
        **dict.fromkeys(("load_demands", "vehicle_loads", "max_loads"), has_loads),
        **dict.fromkeys(("route_costs", "route_total_cost"), routes_cost),
        **dict.fromkeys(("costs", "total_cost"), plan_costs),
    }
