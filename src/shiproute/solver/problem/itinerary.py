"""An order with all that its timing depends on. Its events are the start, the visits, the end."""

from dataclasses import dataclass, field
from itertools import starmap
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute._support.words import count
from shiproute.core.bulk_fields.ranges import LAST_SECOND
from shiproute.core.metrics.detours import longest_ride
from shiproute.core.request.places import Move, Stop, move_tags
from shiproute.core.request.vehicles import BreakRequest
from shiproute.core.request.windows import Window
from shiproute.core.travel.trip import Source, Trip
from shiproute.solver.problem.order import Order
from shiproute.solver.problem.scenario import Scenario


class Ride(NamedTuple):
    """A bound on the time between two events."""

    first: int
    second: int
    longest: int
    # If the direct trip includes the pickup's duration, which the reference leaves open.
    lenient: int


class Timing(NamedTuple):
    # Of each event.
    times: list[int]
    # The start and the length of each.
    breaks: list[tuple[int, int]]


@dataclass(slots=True, eq=False, repr=False)
class Itinerary:
    order: Order
    # For each transition.
    trips: list[Trip]
    delays: list[int]
    # The least time from its event to the next: the visit, the travel and the delay.
    min_lags: list[int]
    # For each event.
    durations: list[int]
    windows: list[list[Window]]
    fixed_times: dict[int, int]
    rides: list[Ride]
    break_requests: list[BreakRequest]
    # Detour limits whose direct trip no source has.
    unbounded_rides: int = 0
    # The times to move as little as possible: those of some events, and of all breaks or none.
    promised_times: dict[int, int] = field(default_factory=dict)
    promised_breaks: list[tuple[int, int]] = field(default_factory=list)
    # Whether those are a record of what happened, and so count before the request's limits.
    is_a_record: bool = False
    # Whether they only choose among the cheapest timings.
    puts_cost_first: bool = False

    def moves_from(self, source: Source) -> dict[int, Move]:
        """By transition, those whose legs have that source."""
        pairs = enumerate(zip(self.order.moves(), self.trips, strict=True))
        return {number: move for number, (move, trip) in pairs if trip.source == source}


def itineraries(orders: list[Order], scenario: Scenario) -> list[Itinerary]:
    """Refuses if any leg is missing."""
    trips = [list(starmap(scenario.travel.trip, order.moves())) for order in orders]
    pairs = list(zip(orders, trips, strict=True))
    if missing := [
        move
        for order, legs in pairs
        if None in legs
        for move, leg in zip(order.moves(), legs, strict=True)
        if leg is None
    ]:
        raise missing_legs(missing[0], len(missing), scenario)
    return [_itinerary(order, list(filter(None, legs)), scenario) for order, legs in pairs]


def stop_name(stop: Stop, scenario: Scenario, otherwise: str = "") -> str:
    if stop is None:
        return otherwise
    shipment = scenario.model.shipments[stop.shipment_index]
    return f"the {'pickup' if stop.is_pickup else 'delivery'} of {shipment.name}"


def end_names(move: Move, scenario: Scenario) -> tuple[str, str]:
    vehicle, source, target = move
    start = stop_name(source, scenario, f"the start of {vehicle.name}")
    return start, stop_name(target, scenario, f"the end of {vehicle.name}")


def why_no_road(move: Move, scenario: Scenario) -> tuple[str, str] | None:
    """The cause and its fix, if there are roads at all."""
    roads = scenario.roads
    return roads.why_none(move, end_names(move, scenario)) if roads else None


def missing_legs(first_leg: Move, total: int, scenario: Scenario) -> ShiprouteError:
    if why := why_no_road(first_leg, scenario):
        cause = f"the roads lack {count(total, 'leg')}: {why[0]}"
        return ShiprouteError(
            cause, fix=f"{why[1]}, or add {option('estimate')} to guess such legs"
        )
    vehicle, source, target = first_leg
    first = (
        f"{vehicle.name} from {stop_name(source, scenario, 'its start')} "
        f"to {stop_name(target, scenario, 'its end')}"
    )
    return ShiprouteError(
        f"no travel is known for {count(total, 'leg')}: {first}{', and more' * (total > 1)}",
        fix=(
            f"Add {option('estimate')} to guess them, or take them from {option('roads')} or from "
            f"a plan in {option('legs')}"
        ),
    )


def _itinerary(order: Order, trips: list[Trip], scenario: Scenario) -> Itinerary:
    vehicle, stops, attributes = order.vehicle, order.stops, scenario.model.attributes
    service_times, delays = [0, *[stop.duration_on(vehicle) for stop in stops], 0], [0] * len(trips)
    if attributes:
        delays = [attributes.delay(*move_tags(*move)) for move in order.moves()]
    moves = zip(service_times, trips, delays, strict=False)
    min_lags = [service_time + trip.seconds + delay for service_time, trip, delay in moves]
    windows = [vehicle.start_windows, *[stop.windows for stop in stops], vehicle.end_windows]
    fixed, breaks = _fixed_times(order, scenario), vehicle.break_requests
    route = Itinerary(order, trips, delays, min_lags, service_times, windows, fixed, [], breaks)
    if scenario.has_rides:
        _add_rides(route, scenario)
    return route


def _fixed_times(order: Order, scenario: Scenario) -> dict[int, int]:
    """For as far as the order follows its injected route."""
    if not (fixed := scenario.fixed_routes.get(order.vehicle.index)):
        return {}
    events = [fixed.start]
    for kept, stop in zip(fixed.visits, order.stops, strict=False):
        if kept.stop is not stop:
            break
        events.append(kept.event)
    if len(events) - 1 == len(fixed.visits) == len(order.stops):
        events.append(fixed.end)
    return {
        place: time for place, event in enumerate(events) if (time := event.fixed_time) is not None
    }


def _add_rides(route: Itinerary, scenario: Scenario) -> None:
    order, model, pickups = route.order, scenario.model, dict[int, int]()
    for event, stop in enumerate(order.stops, 1):
        if stop.is_pickup:
            pickups[stop.shipment_index] = event
        elif first := pickups.get(stop.shipment_index):
            shipment = model.shipments[stop.shipment_index]
            if (limit := shipment.ride_time_limit) is not None:
                route.rides.append(Ride(first, event, limit, limit))
            if shipment.absolute_detour_limit is None and shipment.relative_detour_limit is None:
                continue
            move = order.vehicle, order.stops[first - 1], stop
            if not (trip := scenario.travel.trip(*move)):
                route.unbounded_rides += 1
                continue
            direct = trip.seconds + model.attributes.delay(*move_tags(*move))
            limits = (longest_ride(shipment, direct + n)[0] for n in (0, route.durations[first]))
            route.rides.append(Ride(first, event, *(int(min(n, LAST_SECOND)) for n in limits)))
