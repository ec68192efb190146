"""The part of a request that is left for the search to decide."""

from dataclasses import dataclass
from functools import cached_property

from shiproute._support.bulk import Memo
from shiproute._support.errors import ShiprouteError
from shiproute.model.injected import ORDER_FREE, TIMES_FREE, FixedRoute
from shiproute.model.model import Model
from shiproute.model.shipments import Shipment, VisitRequest
from shiproute.model.vehicles import Vehicle
from shiproute.planning.schedule.itinerary import itinerary
from shiproute.planning.schedule.orders import Order
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.schedule.timing.choose import can_be_kept
from shiproute.rules.request.obstacles import likeness, verdicts
from shiproute.travel.trip import NO_TRIP

MOST_NODES = 2500


@dataclass
class Scope:
    scenario: Scenario
    vehicles: list[Vehicle]
    # Each with the positions, among `vehicles`, of those that may take it.
    shipments: dict[Shipment, list[int]]
    # The injected routes that leave nothing to choose.
    settled: list[Order]

    @cached_property
    def stops(self) -> list[VisitRequest]:
        return [stop for each in self.shipments for stop in (*each.pickups, *each.deliveries)]

    @cached_property
    def nodes(self) -> dict[VisitRequest, int]:
        return {stop: node for node, stop in enumerate(self.stops)}

    @property
    def size(self) -> int:
        return len(self.stops) + len(self.vehicles)

    @cached_property
    def fixed_times(self) -> dict[VisitRequest, int | None]:
        """For each stop whose place on its route is fixed."""
        return {
            visit.stop: visit.event.fixed_time
            for route in self.scenario.fixed_routes.values()
            for visit in route.visits
            if visit.stop and visit.event.level <= TIMES_FREE
        }

    def orders(self, routes: list[list[int]]) -> list[Order]:
        found = [
            Order(vehicle, [self.stops[node] for node in route])
            for vehicle, route in zip(self.vehicles, routes, strict=True)
        ]
        return [*self.settled, *found]


def opening(route: FixedRoute | None) -> list[VisitRequest]:
    """The stops that the route must begin with."""
    visits = route.visits if route else []
    return [visit.stop for visit in visits if visit.stop and visit.event.level <= TIMES_FREE]


def kept_shipments(scenario: Scenario) -> set[int]:
    """Those that the injected solution does not let a plan skip."""
    routes = scenario.fixed_routes.values()
    return {stop.shipment_index for route in routes for stop in opening(route)}


def is_closed(route: FixedRoute | None) -> bool:
    return route is not None and route.end.level <= TIMES_FREE


class TooLarge(ShiprouteError):
    pass


def too_large(amount: str, most: int) -> TooLarge:
    cause = f"it has {amount}, and the solver takes up to {most:,}; split it, by area or by day"
    return TooLarge(cause, source="request")


def require_solvable_size(model: Model) -> None:
    stops = sum(not model.shipments[stop.shipment_index].ignore for stop in model.stops)
    if (nodes := stops + sum(not vehicle.ignore for vehicle in model.vehicles)) > MOST_NODES:
        raise too_large(f"{nodes:,} pickups, deliveries and vehicles", MOST_NODES)


def find_scope(scenario: Scenario) -> Scope:
    model, fixed = scenario.model, scenario.fixed_routes
    # A precedence rule may tie a closed route to the others.
    closed = [route for route in fixed.values() if is_closed(route) and not model.precedences]
    settled = [Order(route.vehicle, opening(route)) for route in closed]
    taken = {order.vehicle for order in settled}
    kinds = {vehicle: likeness(vehicle) for vehicle in model.vehicles}
    examples = {kind: vehicle for vehicle, kind in kinds.items()}
    can_work = Memo[bytes, bool](lambda kind: _can_set_out(examples[kind], scenario))
    vehicles = [
        vehicle
        for vehicle in model.vehicles
        if not (vehicle.ignore or vehicle in taken)
        and (vehicle.index in fixed or can_work[kinds[vehicle]])
    ]
    positions = {vehicle.index: position for position, vehicle in enumerate(vehicles)}
    bound = {
        visit.shipment.index: [index]
        for index, route in fixed.items()
        for visit in route.visits
        if visit.event.level <= ORDER_FREE
    }
    hopeless = {verdict.shipment.index for verdict in verdicts(model)} - kept_shipments(scenario)
    shipments = {}
    for shipment in model.shipments:
        allowed = set(shipment.allowed_vehicles or positions)
        allowed &= set(bound.get(shipment.index, allowed))
        usable = sorted(positions[index] for index in allowed if index in positions)
        if usable and shipment.index not in hopeless:
            shipments[shipment] = usable
    return Scope(scenario, vehicles, shipments, settled)


def _can_set_out(vehicle: Vehicle, scenario: Scenario) -> bool:
    """OR-Tools times idle vehicles too, so one that contradicts itself would leave no plan."""
    if not (vehicle.start_windows or vehicle.end_windows):
        return True
    standing = itinerary(Order(vehicle, []), [NO_TRIP], scenario)
    standing.gaps, standing.delays, standing.fixed_times = [0], [0], {}
    return can_be_kept(standing, scenario.model)
