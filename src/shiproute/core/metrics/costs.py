"""Every price in the model, under the key that the service gives it."""

from collections.abc import Iterable, Iterator, Mapping

from shiproute.core.metrics.loads import LoadCurve
from shiproute.core.metrics.totals import Totals, penalty_sum
from shiproute.core.request.model import Model
from shiproute.core.request.shipments import Shipment
from shiproute.core.request.vehicles import DistanceLimit, DurationLimit, LoadCost, Vehicle
from shiproute.core.request.windows import Window, nearest_window
from shiproute.core.response.routes import Route

PENALTY_KEY = "model.shipments.penalty_cost"
GLOBAL_DURATION_KEY = "model.global_duration_cost_per_hour"
FIXED_KEY = "model.vehicles.fixed_cost"

# A request that sets none of these fields has no such cost.
_SOFT_TIMES = ("soft_start_time", "soft_end_time")
_SOFT_BOUNDS = (*_SOFT_TIMES, "soft_max_duration", "quadratic_soft_max_duration", "soft_max_meters")
_LOAD_PRICES = (
    "cost_per_unit_above_soft_max",
    "cost_per_unit_below_threshold",
    "cost_per_unit_above_threshold",
)
_SHIPMENT_PRICES = (*_SOFT_TIMES, "cost", "costs_per_vehicle")

# A key and an amount; None for a price whose quantity the plan does not tell.
_Charges = Iterator[tuple[str, float | None]]


def route_costs(
    route: Route, totals: Totals, curves: dict[str, LoadCurve], model: Model
) -> dict[str, float] | None:
    """None when a price applies to something unknown, such as the hours of an untimed route."""
    assert route.vehicle
    charges = [_vehicle_charges(route, route.vehicle, totals, model)]
    if not model.fields.isdisjoint(_LOAD_PRICES):
        charges.append(_load_charges(route, route.vehicle, curves))
    if not model.fields.isdisjoint(_SHIPMENT_PRICES):
        charges.append(_shipment_charges(route))
    if model.attributes.has_flat_costs or model.attributes.prices_distance:
        charges.append(_attribute_charges(route, model))
    return _collect(*charges)


def plan_costs(
    unperformed: list[Shipment], span: int | None, model: Model
) -> dict[str, float] | None:
    """The costs that belong to no route."""
    return _collect(
        iter([(PENALTY_KEY, penalty_sum(s.penalty for s in unperformed if not s.ignore))]),
        _priced(GLOBAL_DURATION_KEY, model.cost_per_global_hour, span, 3600),
    )


def add_costs(parts: Iterable[Mapping[str, float]]) -> dict[str, float]:
    return _collect(item for costs in parts for item in costs.items()) or {}


def _collect(*charges: _Charges) -> dict[str, float] | None:
    costs: dict[str, float] = {}
    for group in charges:
        for key, amount in group:
            if amount is None:
                return None
            if amount:
                costs[key] = costs.get(key, 0.0) + amount
    return costs


def _priced(key: str, price: float, quantity: float | None, unit: int) -> _Charges:
    if price:
        yield key, None if quantity is None else price * quantity / unit


def _above(quantity: float | None, threshold: int) -> float | None:
    return None if quantity is None else max(0, quantity - threshold)


def _vehicle_charges(route: Route, vehicle: Vehicle, totals: Totals, model: Model) -> _Charges:
    total, travel, meters = (
        totals.total_duration,
        totals.travel_duration,
        totals.travel_distance_meters,
    )
    yield FIXED_KEY, vehicle.fixed_cost
    for key, price, quantity, unit in (
        ("model.vehicles.cost_per_hour", vehicle.cost_per_hour, total, 3600),
        ("model.vehicles.cost_per_traveled_hour", vehicle.cost_per_traveled_hour, travel, 3600),
        ("model.vehicles.cost_per_kilometer", vehicle.cost_per_kilometer, meters, 1000),
    ):
        if price:
            yield from _priced(key, price, quantity, unit)
    if model.fields.isdisjoint(_SOFT_BOUNDS):
        return
    key = "model.vehicles"
    yield from window_charges(f"{key}.start_time_windows", vehicle.start_windows, route.start)
    yield from window_charges(f"{key}.end_time_windows", vehicle.end_windows, route.end)
    yield from _duration_charges(f"{key}.route_duration_limit", vehicle.route_duration, total)
    yield from _duration_charges(f"{key}.travel_duration_limit", vehicle.travel_duration, travel)
    yield from _distance_charges(f"{key}.route_distance_limit", vehicle.distance, meters)


def window_charges(key: str, windows: list[Window], time: int | None) -> _Charges:
    if not windows:
        return
    window = windows[nearest_window(windows, time or 0)]
    if window.soft_start is not None:
        early = None if time is None else max(0, window.soft_start - time)
        name = f"{key}.cost_per_hour_before_soft_start_time"
        yield from _priced(name, window.cost_per_early_hour, early, 3600)
    if window.soft_end is not None:
        name = f"{key}.cost_per_hour_after_soft_end_time"
        yield from _priced(name, window.cost_per_late_hour, _above(time, window.soft_end), 3600)


def _duration_charges(key: str, limit: DurationLimit, seconds: int | None) -> _Charges:
    if limit.soft is not None:
        name = f"{key}.cost_per_hour_after_soft_max"
        yield from _priced(name, limit.cost_per_hour, _above(seconds, limit.soft), 3600)
    if limit.quadratic_soft is not None:
        over = _above(seconds, limit.quadratic_soft)
        name = f"{key}.cost_per_square_hour_after_quadratic_soft_max"
        yield from _priced(name, limit.cost_per_square_hour, over and over * over, 3600 * 3600)


def _distance_charges(key: str, limit: DistanceLimit, meters: float | None) -> _Charges:
    if limit.soft is not None:
        below, above = meters and min(meters, limit.soft), _above(meters, limit.soft)
        name = f"{key}.cost_per_kilometer"
        yield from _priced(f"{name}_below_soft_max", limit.cost_per_km_below, below, 1000)
        yield from _priced(f"{name}_above_soft_max", limit.cost_per_km_above, above, 1000)


def _load_charges(route: Route, vehicle: Vehicle, curves: dict[str, LoadCurve]) -> _Charges:
    key = "model.vehicles.load_limits"
    for load_type, limit in vehicle.load_limits.items():
        curve = curves[load_type]
        if price := limit.cost_per_unit_above_soft:
            yield f"{key}.cost_per_unit_above_soft_max", price * max(0, curve.peak - limit.soft)
        for name, cost, part, unit in (
            ("cost_per_kilometer", limit.per_kilometer, "meters", 1000),
            ("cost_per_traveled_hour", limit.per_traveled_hour, "travel", 3600),
        ):
            if cost.below or cost.above:
                levels = curve.levels(len(route.transitions))
                for transition, load in zip(route.transitions, levels, strict=True):
                    quantity = getattr(transition, part)
                    yield from _priced(f"{key}.{name}", carrying_price(cost, load), quantity, unit)


def carrying_price(cost: LoadCost, load: int) -> float:
    return min(load, cost.threshold) * cost.below + max(0, load - cost.threshold) * cost.above


def _shipment_charges(route: Route) -> _Charges:
    charged = set()
    for visit in route.visits:
        shipment, request = visit.shipment, visit.request
        assert shipment
        assert request
        key = "model.shipments.pickups" if visit.is_pickup else "model.shipments.deliveries"
        if request.cost:
            yield f"{key}.cost", request.cost
        if request.windows:
            yield from window_charges(f"{key}.time_windows", request.windows, visit.start)
        if shipment.vehicle_costs and shipment.index not in charged:
            charged.add(shipment.index)
            yield "model.shipments.costs_per_vehicle", shipment.cost_on(route.vehicle_index)


def _attribute_charges(route: Route, model: Model) -> _Charges:
    attributes = model.attributes
    for transition, source, target in route.moves():
        meters = transition.meters
        if meters is None and attributes.prices_distance:
            yield "model.transition_attributes", None
        yield "model.transition_attributes", attributes.cost(source, target, meters or 0)
