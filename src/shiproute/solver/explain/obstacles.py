"""What keeps a shipment off a vehicle, in a dispatcher's words."""

import math
import re
from typing import NamedTuple

from shipmentroute.v1 import service_pb2 as api
from shiproute._support.bulk import grouped
from shiproute._support.words import count, named, quote
from shiproute.core.request.shipments import Shipment
from shiproute.core.request.vehicles import Vehicle
from shiproute.core.rules.faults import Meters, Seconds, Value
from shiproute.core.rules.findings import set_quantity
from shiproute.core.rules.registry import Kind, kind_of
from shiproute.core.rules.request.reasons import Obstacle, Reason, in_words
from shiproute.solver.explain.trials import excess
from shiproute.solver.problem.itinerary import stop_name
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.search.violations import FIFTY_KILOMETERS, HOUR, UNMEASURED


class Miss(NamedTuple):
    # On the scale of an insertion's miss.
    distance: float
    vehicle: Vehicle | None
    rule: str
    request_path: str
    amount: Value
    # What follows the vehicle's name.
    words: str
    rests_on_estimate: bool = False


_WORDS = {
    "visit-window": "would be {amount} {side} at {stop}",
    "vehicle-window": "would {event} {amount} {side}",
    "global-bounds": "would end {amount} after the global end",
    "break-window": "would take a break {amount} {side}",
    "break-frequency": "would go {amount} too long with no break",
    "route-duration-limit": "would be out {amount} too long",
    "travel-duration-limit": "would travel {amount} too long",
    "distance-limit": "would go {amount} too far",
    "load-capacity": "would be {amount} {load} over its capacity",
    "load-interval": "would {event} {amount} {load} outside its load interval",
    "pickup-to-delivery-time": "would carry {ride} {amount} too long",
    "detour-limit": "would carry {ride} {amount} past its detour limit",
    "precedence": "would miss a precedence rule by {amount}",
    "injected-time": "would miss an injected time by {amount}",
    "injected-sequence": "has an injected order that leaves no place for it",
    "injected-vehicle": "is not the vehicle that the injected solution keeps it on",
    "unloading-order": "could not unload it in its order",
    "type-incompatibility": "carries a type that may not go with it",
    "type-requirement": "lacks a type that it needs",
}
_OF_BOUNDS = {
    Reason.NO_VEHICLE: ("index-out-of-range", ""),
    Reason.DEMAND_EXCEEDS_VEHICLE_CAPACITY: ("load-capacity", ""),
    Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DISTANCE_LIMIT: ("distance-limit", ""),
    Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_DURATION_LIMIT: ("route-duration-limit", ""),
    Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TRAVEL_DURATION_LIMIT: ("travel-duration-limit", ""),
    Reason.CANNOT_BE_PERFORMED_WITHIN_VEHICLE_TIME_WINDOWS: ("vehicle-window", ""),
    Reason.VEHICLE_NOT_ALLOWED: ("vehicle-not-allowed", "may not take it"),
    Reason.VEHICLE_IGNORED: ("vehicle-ignored", "may not be used"),
    Reason.SHIPMENT_IGNORED: ("shipment-ignored", ""),
    Reason.SKIPPED_IN_INJECTED_SOLUTION_CONSTRAINT: ("injected-skip", ""),
    Reason.VEHICLE_ROUTE_IS_FULLY_SEQUENCE_CONSTRAINED: (
        "injected-sequence",
        "may not change route",
    ),
}


def miss_of_errors(
    errors: list[api.Finding],
    vehicle: Vehicle,
    shipment: Shipment,
    scenario: Scenario,
    is_estimated: bool,
) -> Miss:
    """The worst error of each rule counts, and the worst of those leads."""
    misses = (_miss_of(finding, vehicle, shipment, scenario) for finding in errors)
    by_rule = grouped(misses, lambda miss: miss.rule)
    worst = (max(each, key=lambda miss: miss.distance) for each in by_rule.values())
    ranked = sorted(worst, key=lambda miss: -miss.distance)
    return ranked[0]._replace(
        distance=sum(miss.distance for miss in ranked),
        words=", and ".join(miss.words for miss in ranked[:3]),
        rests_on_estimate=is_estimated and Kind.TRAVEL in map(kind_of, by_rule),
    )


def _miss_of(
    finding: api.Finding, vehicle: Vehicle, shipment: Shipment, scenario: Scenario
) -> Miss:
    path, over, kind = finding.request_path, excess(finding), finding.actual.WhichOneof("value")
    amount: Value = None
    distance: float = UNMEASURED
    if over and kind in ("time", "duration"):
        amount, distance = Seconds(over), over / HOUR
    elif over and kind == "number":
        amount, distance = Meters(round(over, 1)), over / FIFTY_KILOMETERS
    elif over:
        amount, distance = int(over), over / max(finding.expected.integer, 1)
    stop, ride = "", "it"
    if match := re.match(r"model\.shipments\[(\d+)\](?:\.(pickups|deliveries)\[(\d+)\])?", path):
        other = scenario.model.shipments[int(match[1])]
        ride = "it" if other is shipment else other.name
        if match[2]:
            place = getattr(other, match[2])[int(match[3])]
            own = "its pickup" if place.is_pickup else "its delivery"
            stop = own if other is shipment else stop_name(place, scenario)
    load = re.search(r'\[(".*")\]', path)
    words = _WORDS.get(finding.rule, f"would break the rule {finding.rule}").format(
        amount=amount,
        side="late" if finding.actual.time.seconds > finding.expected.time.seconds else "early",
        event="start" if re.search(r"\.start(TimeWindows|Load)", path) else "end",
        stop=stop,
        ride=ride,
        load=load and load[1],
    )
    return Miss(distance, vehicle, finding.rule, path, amount, words)


def miss_of_bound(obstacle: Obstacle, shipment: Shipment) -> Miss:
    """For a vehicle that could not serve the shipment even with nothing else to do."""
    (rule, words), vehicle = _OF_BOUNDS[obstacle.code], obstacle.vehicle
    path = f"{vehicle.path}.{obstacle.field}" if vehicle and obstacle.field else shipment.path
    if obstacle.code == Reason.VEHICLE_NOT_ALLOWED:
        path += ".allowedVehicleIndices"
    if not vehicle or words:
        return Miss(math.inf, vehicle, rule, path, None, words or in_words(obstacle))
    amount: Value = Seconds(obstacle.excess)
    distance, stop = obstacle.excess / HOUR, ""
    if obstacle.load_type:
        amount, distance = int(obstacle.excess), obstacle.excess / max(obstacle.allowed, 1)
    elif rule == "distance-limit":
        amount, distance = Meters(round(obstacle.excess)), obstacle.excess / FIFTY_KILOMETERS
    elif obstacle.stop:
        rule, path = "visit-window", f"{obstacle.stop.path}.timeWindows"
        stop = "its pickup" if obstacle.stop.is_pickup else "its delivery"
    words = _WORDS[rule].format(
        amount=amount, side="late", event="end", stop=stop, load=quote(obstacle.load_type)
    )
    # With its other stops it can only miss by more.
    words += " even with no other stop"
    return Miss(UNMEASURED / 2 + distance, vehicle, rule, path, amount, words)


def fleet_is_full(vehicle: Vehicle, over: int) -> Miss:
    words = f"would make {count(over, 'vehicle')} more than may be active"
    return Miss(UNMEASURED, vehicle, "too-many-vehicles", "model.maxActiveVehicles", over, words)


def add_obstacles(entry: api.SkipExplanation, misses: list[Miss]) -> None:
    misses = sorted(misses, key=lambda miss: miss.distance)
    for first, *others in grouped(misses, lambda miss: (miss.rule, miss.words)).values():
        vehicles = [miss.vehicle for miss in (first, *others) if miss.vehicle]
        obstacle = entry.obstacles.add(
            vehicle_indices=[vehicle.index for vehicle in vehicles],
            rule=first.rule,
            request_path=first.request_path,
            message=f"{_subject(vehicles)} {first.words}".strip(),
            rests_on_estimate=first.rests_on_estimate,
        )
        set_quantity(obstacle.amount, first.amount)


def _subject(vehicles: list[Vehicle]) -> str:
    if len(vehicles) < 2:
        return vehicles[0].name if vehicles else ""
    names = [named("", each.index, each.label).strip() for each in vehicles[:3]]
    last = f"{len(vehicles) - 3:,} more" if vehicles[3:] else names.pop()
    return f"each of the vehicles {', '.join(names)} and {last}"
