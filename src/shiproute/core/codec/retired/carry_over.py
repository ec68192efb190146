"""Carries the values of retired fields into their successors, where those are absent.

The messages here come from the retired schema, which has no stubs: hence `Any`.
"""

from collections.abc import Iterator
from typing import Any

from shiproute._support.errors import Dropped, ShiprouteError, ShiprouteWarning
from shiproute._support.words import quote
from shiproute.core.codec.document_kinds import Kind


def carry_retired(message: Any, kind: Kind, present: set[str]) -> tuple[bool, ShiprouteWarning]:
    """Fills the successors in place, and tells whether any needed it.

    `present` holds the JSON names of the retired fields met.
    """
    carried = set({"request": _request, "response": _response, "route": _route}[kind](message))
    parts = []
    if carried:
        parts.append(f"carried {', '.join(sorted(carried))} into their successors where absent")
    dropped = present - carried
    unused = _unused_break_rules(message, kind) if "breakRules" in present else 0
    if unused:
        dropped.discard("breakRules")
        parts.append(f"dropped {unused:,} of the breakRules, as no vehicle refers to them")
    if dropped:
        parts.append(f"dropped the superseded {', '.join(sorted(dropped))}")
    # Any other that is dropped only repeats its successor.
    notice = Dropped if unused or "vehicleDetour" in dropped else ShiprouteWarning
    return bool(carried), notice(f"retired Cloud Fleet Routing fields: {'; '.join(parts)}")


def _unused_break_rules(message: Any, kind: Kind) -> int:
    model = (message.processed_request if kind == "response" else message).model
    used = {index for vehicle in model.vehicles for index in vehicle.break_rule_indices}
    return len(set(range(len(model.break_rules))) - used)


def _request(request: Any) -> Iterator[str]:
    if request.populate_travel_step_polylines and not request.populate_transition_polylines:
        request.populate_transition_polylines = True
        yield "populateTravelStepPolylines"
    model = request.model
    for index, shipment in enumerate(model.shipments):
        yield from _singular_stops(shipment, f"model.shipments[{index}]")
        for holder in (shipment, *shipment.pickups, *shipment.deliveries):
            for demand in _one_per_type(holder.demands, f"model.shipments[{index}]"):
                if demand.type not in holder.load_demands:
                    holder.load_demands[demand.type].amount = demand.value
                    yield "demands"
    for index, vehicle in enumerate(model.vehicles):
        yield from _load_limits(vehicle, f"model.vehicles[{index}]")
        yield from _break_rule(vehicle, model.break_rules, f"model.vehicles[{index}]")
    for path, routes in (
        ("injectedFirstSolutionRoutes", request.injected_first_solution_routes),
        ("injectedSolutionConstraint.routes", request.injected_solution_constraint.routes),
        ("refreshDetailsRoutes", request.refresh_details_routes),
    ):
        for index, route in enumerate(routes):
            yield from _route(route, f"{path}[{index}].")


def _singular_stops(shipment: Any, path: str) -> Iterator[str]:
    for old, new in (("pickup", "pickups"), ("delivery", "deliveries")):
        if not shipment.HasField(old) or getattr(shipment, new):
            continue
        if not (alternatives := getattr(shipment, old).visit_requests):
            cause = f'holds no visitRequests; a stop is written as "{new}": [{{...}}]'
            raise ShiprouteError(cause, f"{path}.{old}")
        getattr(shipment, new).extend(alternatives)
        yield old


def _one_per_type(quantities: Any, path: str) -> Iterator[Any]:
    seen = set()
    for quantity in quantities:
        if quantity.type in seen:
            raise ShiprouteError(f"the load type {quote(quantity.type)} is listed twice", path)
        seen.add(quantity.type)
        yield quantity


def _load_limits(vehicle: Any, path: str) -> Iterator[str]:
    for capacity in _one_per_type(vehicle.capacities, f"{path}.capacities"):
        limit = vehicle.load_limits[capacity.type]
        if not limit.HasField("max_load"):
            limit.max_load = capacity.value
            yield "capacities"
    for end in ("start", "end"):
        name = f"{end}LoadIntervals"
        for old in _one_per_type(getattr(vehicle, f"{end}_load_intervals"), f"{path}.{name}"):
            interval = getattr(vehicle.load_limits[old.type], f"{end}_load_interval")
            if not interval.ByteSize():
                interval.SetInParent()
                interval.min = old.min_value
                if old.HasField("max_value"):
                    interval.max = old.max_value
                yield name


def _break_rule(vehicle: Any, rules: Any, path: str) -> Iterator[str]:
    indices = list(vehicle.break_rule_indices)
    if not indices or vehicle.break_rule.ByteSize():
        return
    if len(indices) > 1 or not 0 <= indices[0] < len(rules):
        raise ShiprouteError(
            f"expected one index into the {len(rules)} model.breakRules, found {indices[:10]}",
            f"{path}.breakRuleIndices",
        )
    vehicle.break_rule.CopyFrom(rules[indices[0]])
    yield from ("breakRules", "breakRuleIndices")


def _response(response: Any) -> Iterator[str]:
    for index, route in enumerate(response.routes):
        yield from _route(route, f"routes[{index}].")
    if response.HasField("processed_request"):
        yield from _request(response.processed_request)
    metrics = response.metrics
    old = metrics.aggregated_route_metrics
    if old.costs and not metrics.costs:
        metrics.costs.update(old.costs)
        yield "costs"
    if (total := response.total_cost or old.total_cost) and not metrics.total_cost:
        metrics.total_cost = total
        yield "totalCost"


def _route(route: Any, prefix: str = "") -> Iterator[str]:
    visits = list(route.visits)
    if route.travel_steps and not route.transitions:
        yield from _transitions(route, visits)
    for index, visit in enumerate(visits):
        if not visit.load_demands and visit.demands:
            _fill(visit.load_demands, visit.demands, f"{prefix}visits[{index}].demands")
            yield "demands"
    aligned = len(route.transitions) == len(visits) + 1
    for index, transition in enumerate(route.transitions):
        if transition.vehicle_loads:
            continue
        if transition.loads or not aligned:
            holder, name, old = f"transitions[{index}].", "loads", transition.loads
        elif index < len(visits):
            holder, name, old = f"visits[{index}].", "arrivalLoads", visits[index].arrival_loads
        else:
            holder, name, old = "", "endLoads", route.end_loads
        if old:
            _fill(transition.vehicle_loads, old, prefix + holder + name)
            yield name
    if route.metrics.costs and not route.route_costs:
        route.route_costs.update(route.metrics.costs)
        yield "costs"
    if route.metrics.total_cost and not route.route_total_cost:
        route.route_total_cost = route.metrics.total_cost
        yield "totalCost"


def _transitions(route: Any, visits: list[Any]) -> Iterator[str]:
    """The oldest responses have travel steps and delays, but no transitions."""
    yield "travelSteps"
    delays = [("delayBeforeStart", visit.delay_before_start) for visit in visits]
    delays.append(("delayBeforeVehicleEnd", route.delay_before_vehicle_end))
    for step in route.travel_steps:
        transition = route.transitions.add(
            travel_duration=step.duration,
            travel_distance_meters=step.distance_meters,
            traffic_info_unavailable=step.traffic_info_unavailable,
        )
        if step.HasField("route_polyline"):
            transition.route_polyline.CopyFrom(step.route_polyline)
    for transition, (name, delay) in zip(route.transitions, delays, strict=False):
        if delay.HasField("duration"):
            transition.delay_duration.CopyFrom(delay.duration)
            yield name


def _fill(loads: Any, quantities: Any, path: str) -> None:
    for quantity in _one_per_type(quantities, path):
        loads[quantity.type].amount = quantity.value
