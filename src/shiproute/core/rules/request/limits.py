"""Limits of vehicles"""

from typing import Any

from shiproute._support.words import quote
from shiproute.core.request.defects import RequestFault
from shiproute.core.request.model import Model
from shiproute.core.request.vehicles import LoadLimit, Vehicle
from shiproute.core.rules.faults import Meters, Seconds, differs
from shiproute.core.rules.registry import RequestFaults, request_rule

_DAY = 86400
_LOAD_DETAILS = (
    "soft_max_load",
    "cost_per_unit_above_soft_max",
    "start_load_interval",
    "end_load_interval",
)
_OTHER_LIMITS = ("route_duration_limit", "travel_duration_limit", "route_distance_limit")


@request_rule()
def request_limit(model: Model) -> RequestFaults:
    """A soft limit lies below its hard one and comes with its price, and intervals fit capacities.

    A soft load limit is for a type that is only picked up or only delivered. A route's distance
    has no price below its soft limit, and a transition's no hard limit.
    """
    if not model.fields.isdisjoint(_LOAD_DETAILS):
        mixed = _mixed_types(model)
        for vehicle in model.vehicles:
            for name, load in vehicle.load_limits.items():
                yield from _load(load, f"{vehicle.path}.loadLimits[{quote(name)}]", name, mixed)
    for vehicle in model.vehicles if not model.fields.isdisjoint(_OTHER_LIMITS) else ():
        message, path = vehicle.message, vehicle.path
        yield from _duration(message.route_duration_limit, f"{path}.routeDurationLimit")
        yield from _duration(message.travel_duration_limit, f"{path}.travelDurationLimit")
        yield from _distance(message.route_distance_limit, f"{path}.routeDistanceLimit")
        yield from _least_duration(vehicle, model)
        if price := vehicle.distance.cost_per_km_below:
            here = f"{path}.routeDistanceLimit.costPerKilometerBelowSoftMax"
            text = "routeDistanceLimit does not support costPerKilometerBelowSoftMax"
            yield RequestFault(36, here, text, "Use the vehicle's costPerKilometer.", price)
    attributes = model.message.model.transition_attributes
    for position, attribute in enumerate(attributes if "distance_limit" in model.fields else ()):
        path, limit = (
            f"model.transitionAttributes[{position}].distanceLimit",
            attribute.distance_limit,
        )
        if limit.HasField("max_meters"):
            text, fix = "a transition takes no hard limit", "Use softMaxMeters with a high price."
            yield RequestFault(3003, f"{path}.maxMeters", text, fix, limit.max_meters)
        else:
            yield from _distance(limit, path)
            if limit.cost_per_kilometer_below_soft_max and not limit.HasField("soft_max_meters"):
                yield _lone(36, path, "costPerKilometerBelowSoftMax", "softMaxMeters").doubted()


def _lone(code: int, path: str, given: str, missing: str) -> RequestFault:
    fix = f"Give both {given} and {missing}, or neither."
    return RequestFault(code, f"{path}.{given}", f"it has {given}, but no {missing}", fix)


def _pair(limit: Any, path: str, bound: str, price: str, codes: tuple[int, int]) -> RequestFaults:
    """A price of zero needs no bound: Google's own app writes those."""
    bound_key, price_key = (limit.DESCRIPTOR.fields_by_name[n].json_name for n in (bound, price))
    if limit.HasField(bound) and not limit.HasField(price):
        yield _lone(codes[0], path, bound_key, price_key)
    elif getattr(limit, price) and not limit.HasField(bound):
        yield _lone(codes[1], path, price_key, bound_key)


def _above(code: int, path: str, value: float, other: str, bound: float) -> RequestFault:
    field = path.rpartition(".")[2]
    relation = "the same as" if value == bound else f"{differs(value, bound)} than"
    message = f"{field} is {value}, {relation} the {bound} of {other}"
    fault = RequestFault(code, path, message, f"Make it less than {other}.", value, bound)
    # The reference bars equal limits, but the names of Google's codes do not.
    return fault.doubted(value == bound)


def _distance(limit: Any, path: str) -> RequestFaults:
    price = "cost_per_kilometer_above_soft_max"
    yield from _pair(limit, path, "soft_max_meters", price, (3602, 3603))
    soft, hard = Meters(limit.soft_max_meters), Meters(limit.max_meters)
    if limit.HasField("soft_max_meters") and limit.HasField("max_meters") and soft >= hard:
        yield _above(3606, f"{path}.softMaxMeters", soft, "maxMeters", hard)


def _duration(limit: Any, path: str) -> RequestFaults:
    quadratic, square = (
        "quadratic_soft_max_duration",
        "cost_per_square_hour_after_quadratic_soft_max",
    )
    yield from _pair(limit, path, "soft_max_duration", "cost_per_hour_after_soft_max", (3803, 3804))
    yield from _pair(limit, path, quadratic, square, (3807, 3808))
    here = f"{path}.quadraticSoftMaxDuration"
    if not limit.HasField("max_duration"):
        if limit.HasField(quadratic):
            yield _lone(3809, path, "quadraticSoftMaxDuration", "maxDuration").doubted()
        return
    hard, soft = Seconds(limit.max_duration.seconds), Seconds(limit.soft_max_duration.seconds)
    if limit.HasField("soft_max_duration") and soft >= hard:
        yield _above(3810, f"{path}.softMaxDuration", soft, "maxDuration", hard)
    if not limit.HasField(quadratic):
        return
    if (threshold := Seconds(getattr(limit, quadratic).seconds)) >= hard:
        yield _above(3811, here, threshold, "maxDuration", hard)
    elif (gap := Seconds(hard - threshold)) > _DAY:
        message = f"maxDuration is {gap} past quadraticSoftMaxDuration, and a day is the most"
        yield RequestFault(3812, here, message, "Move the two closer.", gap, Seconds(_DAY))


def _least_duration(vehicle: Vehicle, model: Model) -> RequestFaults:
    starts, ends, limit = vehicle.start_windows, vehicle.end_windows, vehicle.route_duration.hard
    if limit is None or limit < 0 or not starts or not ends:
        return
    latest = max(model.end if window.end is None else window.end for window in starts)
    least = Seconds(min(window.start or model.start for window in ends) - latest)
    if least > limit and model.start <= latest:
        yield RequestFault(
            4222,
            f"{vehicle.path}.routeDurationLimit.maxDuration",
            f"its windows keep it out for at least {least}, {differs(least, limit)} than its "
            f"limit of {Seconds(limit)}",
            "Raise the limit, or let it end earlier.",
            Seconds(limit),
            least,
        )


def _mixed_types(model: Model) -> set[str]:
    sides: tuple[set[str], set[str]] = (set(), set())
    for stop in model.stops:
        sides[stop.is_pickup].update(name for name, amount in stop.demands.items() if amount)
    return sides[0] & sides[1]


def _load(limit: LoadLimit, path: str, name: str, mixed: set[str]) -> RequestFaults:
    if limit.soft and not limit.cost_per_unit_above_soft:
        yield _lone(3304, path, "softMaxLoad", "costPerUnitAboveSoftMax")
    elif limit.cost_per_unit_above_soft and not limit.soft:
        # A soft limit of zero looks like none.
        yield _lone(3305, path, "costPerUnitAboveSoftMax", "softMaxLoad").doubted()
    elif limit.hard is not None and limit.soft and limit.soft > limit.hard:
        yield _above(3309, f"{path}.softMaxLoad", limit.soft, "maxLoad", limit.hard)
    elif limit.soft and name in mixed:
        mixed.remove(name)
        message = f"it has a soft limit on {quote(name)}, which is both picked up and delivered"
        yield RequestFault(3307, f"{path}.softMaxLoad", message, "Keep only maxLoad for this type.")
    for side, (least, most) in (("start", limit.start), ("end", limit.end)):
        here = f"{path}.{side}LoadInterval"
        if most is not None and least > most:
            yield _above(3401, f"{here}.min", least, "max", most)
        elif limit.hard is not None and least > limit.hard >= 0:
            yield _above(3404, f"{here}.min", least, "maxLoad", limit.hard)
        elif limit.hard is not None and most is not None and most > limit.hard >= 0:
            yield _above(3405, f"{here}.max", most, "maxLoad", limit.hard)
