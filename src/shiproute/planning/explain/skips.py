"""For each shipment on no route: where it would fit, or the nearest miss of each vehicle."""

import math
from collections.abc import Callable, Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy

from shipmentroute.v1 import service_pb2 as api
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import OnNotice
from shiproute.metrics.leg_sources import plan_leg_sources
from shiproute.model.places import Move
from shiproute.model.shipments import Shipment
from shiproute.model.vehicles import Vehicle
from shiproute.plan.plan import Plan
from shiproute.planning.explain.misses import (
    Miss,
    add_obstacles,
    fleet_is_full,
    miss_of_bound,
    miss_of_errors,
)
from shiproute.planning.explain.trials import Trials, new_errors
from shiproute.planning.insertion.draft import Draft
from shiproute.planning.insertion.placing import (
    Insertion,
    cheapest_first,
    cheapest_places,
    insertion_at,
)
from shiproute.planning.insertion.problem import Problem
from shiproute.planning.insertion.routes import Route
from shiproute.planning.insertion.screen import Screen, Screened
from shiproute.planning.schedule.itinerary import Itinerary, itineraries, stop_name
from shiproute.planning.schedule.orders import Order, read_orders
from shiproute.planning.schedule.route_travel import announce_fallbacks, fetch_roads
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.schedule.timing.formulation import Strictness
from shiproute.rules.engine import plan_errors
from shiproute.rules.request.obstacles import Obstacles

OnProgress = Callable[[int, int], object]

# How many of the places that fit on routes with an error of their own are priced.
_PRICED = 12
# How many of a vehicle's nearest misses by the screen are timed, to find the truly nearest.
_MEASURED = 2
# For how many shipments the road legs are held at a time.
_AT_ONCE = 25


class _Fit(NamedTuple):
    cost: float | None
    route: Itinerary


def explain_skips(
    response: OptimizeToursResponse, scenario: Scenario, notify: OnNotice, on_progress: OnProgress
) -> api.ExplainSkipsResponse:
    orders = read_orders(response, scenario.model, notify)
    served = {stop.shipment_index for order in orders for stop in order.stops}
    left = [shipment for shipment in scenario.model.shipments if shipment.index not in served]
    plan = scenario.view(response)
    result = api.ExplainSkipsResponse(leg_sources=plan_leg_sources(plan))
    if not left:
        return result
    fetch_roads([order for order in orders if order.stops], scenario)
    explainer, roads = _Explainer(plan, orders, scenario), scenario.travel.roads
    guessed: list[Move] = []
    for done, shipment in enumerate(left):
        on_progress(done, len(left))
        if roads and not done % _AT_ONCE:
            new = [
                s for each in left[done : done + _AT_ONCE] for s in each.pickups + each.deliveries
            ]
            roads.cover_between(new, [stop for order in orders for stop in order.stops])
        result.shipments.append(entry := explainer.explain(shipment))
        if roads and entry.rests_on_estimate:
            guessed += explainer.estimated_ways_to(shipment)
    announce_fallbacks(guessed, scenario, notify)
    if roads and (remark := roads.remark()):
        notify(remark)
    return result


class _Explainer:
    def __init__(self, plan: Plan, orders: list[Order], scenario: Scenario) -> None:
        self._scenario, self._draft = scenario, (draft := Draft(Problem(scenario)))
        given = {order.vehicle.index: order.stops for order in orders}
        for index in range(len(draft.routes)):
            draft.put(draft.weigh(index, given.get(index, ())))
        driven = [route for route in draft.routes if route.is_driven]
        # This refuses a plan that lacks a leg.
        itineraries([r.itinerary.order for r in driven if None in r.columns.trip], scenario)
        self._jobs = {job.shipment: job for job in draft.problem.jobs}
        self._trials = Trials({route.crew.vehicle: route.itinerary for route in driven}, scenario)
        self._bounds = Obstacles(scenario.model)
        # Better legs may have replaced its rough ones, and then its own times tell nothing.
        is_timed = not plan_leg_sources(plan) and all(r.is_timed for r in plan.used_routes)
        self._known = plan_errors(plan) if is_timed else None
        self._is_faulty = numpy.array([not (r.is_sound or r.refine()) for r in draft.routes], bool)
        for group, _ in draft.ties.groups(draft.routes):
            if not draft.ties.can_be_kept(group, None, is_thorough=True):
                self._is_faulty[[route.crew.index for route in group]] = True

    def explain(self, shipment: Shipment) -> api.SkipExplanation:
        entry = api.SkipExplanation(
            shipment_index=shipment.index,
            label=shipment.label,
            penalty_cost=shipment.penalty,
            fits=False,
        )
        if verdict := self._bounds.verdict(shipment):
            entry.is_infeasible = True
            obstacles = self._bounds.on_each(verdict)
            add_obstacles(entry, [miss_of_bound(each, shipment) for each in obstacles])
            lead = "" if verdict.is_deliberate else "no vehicle could serve it even alone: "
            entry.summary = lead + verdict.words()
        elif fit := self._cheapest_fit(shipment):
            self._describe(entry, shipment, fit)
        else:
            add_obstacles(entry, list(self._misses(shipment)))
            entry.rests_on_estimate = any(each.rests_on_estimate for each in entry.obstacles)
            entry.summary = f"it fits nowhere in this plan; nearest, {entry.obstacles[0].message}"
        return entry

    def estimated_ways_to(self, shipment: Shipment) -> Iterator[Move]:
        """From a vehicle's start: one for each of its stops that has any."""
        travel = self._scenario.travel
        for stop in (*shipment.pickups, *shipment.deliveries):
            moves = (
                (vehicle, None, stop) for vehicle in travel.model.vehicles if not vehicle.ignore
            )
            trips = ((move, travel.trip(*move)) for move in moves)
            yield from islice(
                (move for move, trip in trips if trip and trip.source == "estimate"), 1
            )

    def _cheapest_fit(self, shipment: Shipment) -> _Fit | None:
        fits: list[_Fit] = []
        if job := self._jobs.get(shipment):
            places = cheapest_places(self._draft, job, among=~self._is_faulty)
            fits += islice(filter(None, (self._fit(place.route) for place in places)), 1)
        if self._is_faulty.any():
            fits += islice(filter(None, map(self._fit, self._on_faulty_routes(shipment))), _PRICED)
        return min(fits, key=lambda fit: fit.cost or 0, default=None)

    def _on_faulty_routes(self, shipment: Shipment) -> Iterator[Route]:
        """What a route misses already is not held against a shipment."""
        vehicles = self._scenario.model.vehicles
        faulty = self._is_faulty.copy()
        for index in faulty.nonzero()[0]:
            faulty[index] = not self._bounds.on(shipment, vehicles[index])
        screen = Screen(self._draft, shipment, faulty)
        allowed = screen.standing_misses() + 1e-9
        batches = self._batches(screen, shipment)
        hopeful = [each.where(each.miss <= allowed[each.vehicle.astype(int)]) for each in batches]
        return map(self._route, cheapest_first(hopeful))

    def _batches(self, screen: Screen, shipment: Shipment) -> Iterator[Screened]:
        for stops in product(*filter(None, (shipment.pickups, shipment.deliveries))):
            yield from screen.ways(stops, keeps_misses=True)

    def _route(self, insertion: Insertion) -> Route:
        old = self._draft.routes[insertion.vehicle]
        return self._draft.weigh(insertion.vehicle, insertion.into(old.stops))

    def _fit(self, route: Route) -> _Fit | None:
        errors, cost = self._try(route.itinerary, Strictness.LATE)
        return None if errors else _Fit(cost, route.itinerary)

    def _try(
        self, route: Itinerary, otherwise: Strictness
    ) -> tuple[list[api.Finding], float | None]:
        """The new errors, and the added cost."""
        changed, unchanged = self._trials.run(route, otherwise)
        errors = new_errors(
            changed.errors, unchanged.errors if self._known is None else self._known
        )
        if changed.cost is None or unchanged.cost is None:
            return errors, None
        return errors, changed.cost - unchanged.cost

    def _misses(self, shipment: Shipment) -> Iterator[Miss]:
        draft, most = self._draft, self._scenario.model.max_active_vehicles or 0
        # A vehicle that stands idle stands for all that are like it.
        twins: dict[object, list[Vehicle]] = {}
        for route in draft.routes:
            vehicle = route.crew.vehicle
            if obstacles := self._bounds.on(shipment, vehicle):
                yield miss_of_bound(obstacles[0], shipment)
            elif not route.stops and draft.is_fleet_full:
                yield fleet_is_full(vehicle, draft.active + 1 - most)
            else:
                twins.setdefault(vehicle if route.stops else route.crew.kind, []).append(vehicle)
        tried = numpy.zeros(len(draft.routes), bool)
        tried[[first.index for first, *_ in twins.values()]] = True
        nearest: dict[int, list[tuple[float, Insertion]]] = {}
        for batch in self._batches(Screen(draft, shipment, tried), shipment):
            for pair in _nearest_of_each_vehicle(batch):
                nearest.setdefault(pair[1].vehicle, []).append(pair)
        for first, *others in twins.values():
            miss = self._nearest_miss(first, nearest.get(first.index, []), shipment)
            yield from (miss._replace(vehicle=vehicle) for vehicle in (first, *others))

    def _nearest_miss(
        self, vehicle: Vehicle, insertions: list[tuple[float, Insertion]], shipment: Shipment
    ) -> Miss:
        nearest = Miss(
            math.inf, vehicle, "request-place", shipment.path, None, "has no known way to it"
        )
        is_estimated = self._has_estimates(self._draft.routes[vehicle.index], shipment)
        for seen, insertion in sorted(insertions, key=lambda p: (p[0], p[1].cost))[:_MEASURED]:
            # Timing can only add to what the screen saw.
            if seen + 1e-9 >= nearest.distance:
                break
            if errors := self._try(self._route(insertion).itinerary, Strictness.LATE_UNPRICED)[0]:
                miss = miss_of_errors(errors, vehicle, shipment, self._scenario, is_estimated)
                nearest = min(nearest, miss, key=lambda each: each.distance)
        return nearest

    def _has_estimates(self, route: Route, shipment: Shipment) -> bool:
        """Whether any leg that it might take to or from the shipment is estimated."""
        model, travel = self._scenario.model, self._scenario.travel
        if model.has_own_travel:
            return False
        own, others = [*shipment.pickups, *shipment.deliveries], [None, *route.stops]
        moves = (
            *product(others, own),
            *product(own, others),
            *product(shipment.pickups, shipment.deliveries),
        )
        trips = (travel.trip(route.crew.vehicle, *move) for move in moves)
        return any(trip and trip.source == "estimate" for trip in trips)

    def _describe(self, entry: api.SkipExplanation, shipment: Shipment, fit: _Fit) -> None:
        order, parts = fit.route.order, []
        entry.fits, entry.vehicle_index, entry.vehicle_label = (
            True,
            order.vehicle.index,
            order.vehicle.label,
        )
        entry.rests_on_estimate = any(trip.source == "estimate" for trip in fit.route.trips)
        for position, stop in enumerate(order.stops):
            if stop.shipment_index != shipment.index:
                continue
            action = "pickup" if stop.is_pickup else "delivery"
            setattr(entry, f"{action}_position", position)
            setattr(entry, f"{action}_request_index", stop.index)
            before = order.stops[position - 1] if position else None
            if before and before.shipment_index == shipment.index:
                where = "straight after"
            else:
                where = (
                    f"after {stop_name(before, self._scenario, '')}"
                    if before
                    else "as its first stop"
                )
            is_one_of_two = shipment.pickups and shipment.deliveries
            parts.append(
                f"{'picked up' if stop.is_pickup else 'delivered'} {where}"
                if is_one_of_two
                else where
            )
        entry.summary = f"it fits on {order.vehicle.name}, {' and '.join(parts)}"
        if fit.cost is not None:
            entry.added_cost = fit.cost
            verb = "saves" if fit.cost <= -0.005 else "adds"
            entry.summary += f", and {verb} {abs(fit.cost):,.2f}"
        if shipment.penalty is None:
            entry.summary += "; it is mandatory"
        else:
            entry.summary += f", against a penalty of {shipment.penalty:,.2f}"


def _nearest_of_each_vehicle(batch: Screened) -> Iterator[tuple[float, Insertion]]:
    order = numpy.lexsort((batch.cost, batch.miss, batch.vehicle))
    vehicles = batch.vehicle[order]
    for position in order[numpy.arange(len(order)) - vehicles.searchsorted(vehicles) < _MEASURED]:
        yield batch.miss.item(position), insertion_at(batch, position)
