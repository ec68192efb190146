"""For each shipment on no route: where it would fit, or the nearest miss of each vehicle."""

import math
from collections.abc import Callable
from itertools import islice, pairwise
from typing import NamedTuple

from shipmentroute.v1 import service_pb2 as api
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.bulk import Memo
from shiproute._support.errors import OnNotice
from shiproute.model.shipments import Shipment
from shiproute.model.vehicles import Vehicle
from shiproute.planning.explain.misses import (
    Miss,
    add_obstacles,
    fleet_is_full,
    miss_of_bound,
    miss_of_errors,
)
from shiproute.planning.explain.trials import Trials, new_errors, plan_errors
from shiproute.planning.insertion.screen import Insertion, Screen
from shiproute.planning.schedule.itinerary import Itinerary, itineraries, itinerary, stop_name
from shiproute.planning.schedule.orders import Order, read_orders
from shiproute.planning.schedule.plans import is_driven
from shiproute.planning.schedule.scenario import Scenario
from shiproute.planning.schedule.timing.formulation import Strictness
from shiproute.planning.schedule.timing.passes import can_keep_windows
from shiproute.rules.request.obstacles import Obstacles, likeness

OnProgress = Callable[[int, int], object]

# How many of the places that fit are priced, in the order of a first idea of their cost.
_PRICED = 12
# How many of a vehicle's nearest misses by the screen are timed, to find the truly nearest.
_MEASURED = 2
# Fields behind the rules that an order can break whatever its times.
_ORDER_FIELDS = (
    "shipment_type_incompatibilities",
    "shipment_type_requirements",
    "unloading_policy",
    "start_load_interval",
    "end_load_interval",
    "injected_solution_constraint",
)


class _Fit(NamedTuple):
    cost: float | None
    route: Itinerary


def explain_skips(
    response: OptimizeToursResponse, scenario: Scenario, notify: OnNotice, on_progress: OnProgress
) -> api.ExplainSkipsResponse:
    orders = read_orders(response, scenario.model, notify)
    served = {stop.shipment_index for order in orders for stop in order.stops}
    left = [shipment for shipment in scenario.model.shipments if shipment.index not in served]
    result = api.ExplainSkipsResponse()
    explainer = _Explainer(response, orders, scenario) if left else None
    for done, shipment in enumerate(left):
        assert explainer
        on_progress(done, len(left))
        result.shipments.append(explainer.explain(shipment))
    return result


class _Explainer:
    def __init__(
        self, response: OptimizeToursResponse, orders: list[Order], scenario: Scenario
    ) -> None:
        self._scenario, model = scenario, scenario.model
        given = {order.vehicle: order.stops for order in orders}
        self._orders = {
            vehicle: Order(vehicle, given.get(vehicle, [])) for vehicle in model.vehicles
        }
        driven = itineraries(list(filter(is_driven, self._orders.values())), scenario)
        routes = {route.order.vehicle: route for route in driven}
        self._screens = Memo[Vehicle, Screen](
            lambda v: Screen(self._orders[v], routes.get(v), scenario)
        )
        self._likeness = Memo[Vehicle, bytes](likeness)
        self._trials, self._bounds = Trials(routes, scenario), Obstacles(model)
        plan = scenario.view(response)
        self._is_timed = all(route.is_timed for route in plan.used_routes)
        self._known = plan_errors(plan)
        self._active = sum(bool(route.order.stops) for route in driven)

    def explain(self, shipment: Shipment) -> api.SkipExplanation:
        entry = api.SkipExplanation(
            shipment_index=shipment.index,
            label=shipment.label,
            penalty_cost=shipment.penalty,
            fits=False,
        )
        if verdict := self._bounds.verdict(shipment):
            entry.is_infeasible = True
            add_obstacles(
                entry, [miss_of_bound(each, shipment) for each in self._bounds.on_each(verdict)]
            )
            lead = "" if verdict.is_deliberate else "no vehicle could serve it even alone: "
            entry.summary = lead + verdict.words()
            return entry
        misses: list[Miss] = []
        candidates: dict[Vehicle, list[Insertion]] = {}
        # A vehicle that stands idle stands for all that are like it.
        twins: dict[object, list[Vehicle]] = {}
        for vehicle, order in self._orders.items():
            most = self._scenario.model.max_active_vehicles
            if obstacles := self._bounds.on(shipment, vehicle):
                misses.append(miss_of_bound(obstacles[0], shipment))
            elif not order.stops and most is not None and self._active >= most:
                misses.append(fleet_is_full(vehicle, self._active + 1 - most))
            else:
                is_idle = not order.stops and vehicle.index not in self._scenario.fixed_routes
                kind = (
                    (self._likeness[vehicle], shipment.cost_on(vehicle.index))
                    if is_idle
                    else vehicle
                )
                if not twins.setdefault(kind, []):
                    candidates[vehicle] = list(self._screens[vehicle].insertions(shipment))
                twins[kind].append(vehicle)
        if fit := self._cheapest_fit(candidates):
            self._describe(entry, shipment, fit)
            return entry
        for first, *others in twins.values():
            miss = self._nearest_miss(first, candidates[first], shipment)
            misses += [miss._replace(vehicle=vehicle) for vehicle in (first, *others)]
        add_obstacles(entry, misses)
        entry.rests_on_estimate = any(each.rests_on_estimate for each in entry.obstacles)
        entry.summary = f"it fits nowhere in this plan; nearest, {entry.obstacles[0].message}"
        return entry

    def _route(self, vehicle: Vehicle, insertion: Insertion) -> Itinerary:
        order = insertion.applied_to(self._orders[vehicle])
        trips = (
            self._scenario.travel.trip(vehicle, *move)
            for move in pairwise((None, *order.stops, None))
        )
        return itinerary(order, list(filter(None, trips)), self._scenario)

    def _cheapest_fit(self, candidates: dict[Vehicle, list[Insertion]]) -> _Fit | None:
        hopeful = [
            (each, vehicle)
            for vehicle, listed in candidates.items()
            for each in listed
            if not each.miss
        ]
        hopeful.sort(key=lambda pair: pair[0].cost)
        fits = filter(None, (self._fit(self._route(vehicle, each)) for each, vehicle in hopeful))
        return min(islice(fits, _PRICED), key=lambda fit: fit.cost or 0, default=None)

    def _fit(self, route: Itinerary) -> _Fit | None:
        model = self._scenario.model
        if not can_keep_windows(route, model) and not self._trials.was_late(route.order.vehicle):
            return None
        if not model.fields.isdisjoint(_ORDER_FIELDS) and new_errors(
            self._trials.untimed_errors(route), self._known
        ):
            return None
        errors, cost = self._try(route, Strictness.LATE)
        return None if errors else _Fit(cost, route)

    def _try(
        self, route: Itinerary, otherwise: Strictness
    ) -> tuple[list[api.Finding], float | None]:
        """The new errors, and the added cost."""
        changed, unchanged = self._trials.run(route, otherwise)
        errors = new_errors(changed.errors, self._known if self._is_timed else unchanged.errors)
        if changed.cost is None or unchanged.cost is None:
            return errors, None
        return errors, changed.cost - unchanged.cost

    def _nearest_miss(
        self, vehicle: Vehicle, insertions: list[Insertion], shipment: Shipment
    ) -> Miss:
        nearest = Miss(
            math.inf, vehicle, "request-place", shipment.path, None, "has no known way to it"
        )
        is_estimated = self._screens[vehicle].has_estimates(shipment)
        for insertion in sorted(insertions, key=lambda each: (each.miss, each.cost))[:_MEASURED]:
            # Timing can only add to what the screen saw.
            if insertion.miss >= nearest.distance:
                break
            route = self._route(vehicle, insertion)
            if errors := self._try(route, Strictness.LATE_UNPRICED)[0]:
                miss = miss_of_errors(errors, vehicle, shipment, self._scenario, is_estimated)
                nearest = min(nearest, miss, key=lambda each: each.distance)
        return nearest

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
