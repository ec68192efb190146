"""For each shipment on no route: where it would fit, or the nearest miss of each vehicle."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain, islice, product
from typing import NamedTuple

from shipmentroute.v1 import service_pb2 as api
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import OnNotice
from shiproute.core.metrics.leg_sources import plan_leg_sources, stated_leg_sources
from shiproute.core.request.places import Move
from shiproute.core.request.shipments import Shipment
from shiproute.core.request.vehicles import FASTEST, Vehicle
from shiproute.core.rules.engine import plan_errors
from shiproute.core.rules.request.obstacles import Obstacles
from shiproute.solver.explain.obstacles import (
    Miss,
    add_obstacles,
    fleet_is_full,
    miss_of_bound,
    miss_of_errors,
)
from shiproute.solver.explain.open_plan import PRICED, OpenPlan
from shiproute.solver.explain.placing import WORK
from shiproute.solver.explain.trials import Trials, new_errors
from shiproute.solver.problem.itinerary import itineraries, stop_name
from shiproute.solver.problem.legs.fetching import announce_fallbacks
from shiproute.solver.problem.order import Order, read_orders
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.timing.formulation import Strictness
from shiproute.solver.search.numbers import NO_LEG
from shiproute.solver.search.position import InsertionPosition
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.violations import HOUR, Attempt, attempts, measure_violation

OnProgress = Callable[[int, int], object]

# How many of a vehicle's nearest misses with no breaks are timed, to find the truly nearest.
_MEASURED = 2
# Only a leg that no source has makes for such a miss.
_NO_WAY = NO_LEG * FASTEST / HOUR / 2


class _Fit(NamedTuple):
    cost: float | None
    order: Order


def explain_skips(
    response: OptimizeToursResponse, scenario: Scenario, notify: OnNotice, on_progress: OnProgress
) -> api.ExplainSkipsResponse:
    orders = read_orders(response, scenario.model, notify)
    served = {stop.shipment_index for order in orders for stop in order.stops}
    served |= scenario.model.resumed.settled if scenario.model.resumed else set()
    left = [shipment for shipment in scenario.model.shipments if shipment.index not in served]
    result = api.ExplainSkipsResponse(leg_sources=stated_leg_sources(response.routes))
    if not left:
        return result
    opened, roads = OpenPlan(orders, scenario), scenario.roads
    explainer = _Explainer(response, opened)
    guessed: list[Move] = []
    for done, shipment in enumerate(opened.with_roads(left)):
        on_progress(done, len(left))
        result.shipments.append(entry := explainer.explain(shipment))
        if roads and entry.rests_on_estimate:
            guessed += explainer.estimated_ways_to(shipment)
    announce_fallbacks(guessed, scenario, notify)
    if roads and (notice_text := roads.traffic_notice()):
        notify(notice_text)
    return result


class _Explainer:
    def __init__(self, response: OptimizeToursResponse, opened: OpenPlan) -> None:
        self._response, self._opened, self._plan = response, opened, opened.plan
        self._scenario, self._bounds = opened.scenario, Obstacles(opened.scenario.model)

    @cached_property
    def _trials(self) -> Trials:
        driven = self._opened.evaluator.itineraries(self._opened.evaluator.driven())
        return Trials({route.order.vehicle: route for route in driven}, self._scenario)

    @cached_property
    def _known(self) -> list[api.Finding] | None:
        # Better legs may have replaced its rough ones, and then its own times tell nothing.
        plan = self._scenario.view(self._response)
        is_timed = not plan_leg_sources(plan) and all(r.is_timed for r in plan.used_routes)
        return plan_errors(plan) if is_timed else None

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
        vehicles = [each for each in self._scenario.model.vehicles if not each.ignore]
        for stop in (*shipment.pickups, *shipment.deliveries):
            yield from islice(self._estimated((each, None, stop) for each in vehicles), 1)

    def _estimated(self, moves: Iterable[Move]) -> Iterator[Move]:
        for move in () if self._scenario.model.has_own_travel else moves:
            if (trip := self._scenario.travel.trip(*move)) and trip.source == "estimate":
                yield move

    def _cheapest_fit(self, shipment: Shipment) -> _Fit | None:
        opened, is_priced = self._opened, not self._scenario.model.has_objectives
        places = opened.fits(opened.focus_on(shipment))
        fits = [_Fit(added if is_priced else None, opened.order(place)) for added, place in places]
        if self._plan.infeasible_routes:
            fits += islice(filter(None, map(self._fit, self._on_faulty_routes(shipment))), PRICED)
        return min(fits, key=lambda fit: fit.cost or 0, default=None)

    def _on_faulty_routes(self, shipment: Shipment) -> list[InsertionPosition]:
        """What a route misses already is not held against a shipment."""
        plan, hopeful = self._plan, list[Attempt]()
        for route, vehicle in zip(plan.routes, self._scenario.model.vehicles, strict=True):
            if not route.is_feasible and not self._bounds.on(shipment, vehicle):
                standing = Attempt(InsertionPosition(route.vehicle.start))
                measure_violation(plan, plan.priced(route.vehicle, route.stops()), standing)
                tried = self._attempts(route, shipment)
                hopeful += (each for each in tried if each.violation <= standing.violation + 1e-9)
        return [each.place for each in sorted(hopeful, key=lambda each: each.cost)]

    def _attempts(self, route: SearchRoute, shipment: Shipment) -> list[Attempt]:
        own = self._opened.translation.shipments[shipment.index]
        return attempts(self._plan, route, own, WORK)

    def _fit(self, place: InsertionPosition) -> _Fit | None:
        errors, cost = self._try(order := self._opened.order(place), Strictness.LATE)
        return None if errors else _Fit(cost, order)

    def _try(self, order: Order, otherwise: Strictness) -> tuple[list[api.Finding], float | None]:
        """The new errors, and the added cost."""
        changed, unchanged = self._trials.run(itineraries([order], self._scenario)[0], otherwise)
        errors = new_errors(
            changed.errors, unchanged.errors if self._known is None else self._known
        )
        if changed.cost is None or unchanged.cost is None:
            return errors, None
        return errors, changed.cost - unchanged.cost

    def _misses(self, shipment: Shipment) -> Iterator[Miss]:
        plan, most = self._plan, self._plan.problem.most_active_vehicles
        # A vehicle that stands idle stands for all that are like it.
        alike: dict[object, list[Vehicle]] = {}
        for route, vehicle in zip(plan.routes, self._scenario.model.vehicles, strict=True):
            is_idle = not route.stops()
            if obstacles := self._bounds.on(shipment, vehicle):
                yield miss_of_bound(obstacles[0], shipment)
            elif is_idle and plan.active >= most:
                yield fleet_is_full(vehicle, plan.active + 1 - most)
            else:
                alike.setdefault(route.vehicle.kind if is_idle else vehicle, []).append(vehicle)
        for first, *others in alike.values():
            miss = self._nearest_miss(first, shipment)
            yield from (miss._replace(vehicle=vehicle) for vehicle in (first, *others))

    def _nearest_miss(self, vehicle: Vehicle, shipment: Shipment) -> Miss:
        words = "has no known way to it"
        nearest = Miss(math.inf, vehicle, "request-place", shipment.path, None, words)
        route = self._plan.routes[vehicle.index]
        is_estimated = self._has_estimates(self._opened.translation.order_of(route), shipment)
        known = (each for each in self._attempts(route, shipment) if each.violation < _NO_WAY)
        for attempt in sorted(known, key=lambda each: (each.violation, each.cost))[:_MEASURED]:
            # Timing can only add to what is missed with no breaks.
            if attempt.violation + 1e-9 >= nearest.distance:
                break
            if errors := self._try(self._opened.order(attempt.place), Strictness.LATE_UNPRICED)[0]:
                miss = miss_of_errors(errors, vehicle, shipment, self._scenario, is_estimated)
                nearest = min(nearest, miss, key=lambda each: each.distance)
        return nearest

    def _has_estimates(self, order: Order, shipment: Shipment) -> bool:
        """Whether any leg that it might take to or from the shipment is estimated."""
        own, others = [*shipment.pickups, *shipment.deliveries], [None, *order.stops]
        within = product(shipment.pickups, shipment.deliveries)
        ends = chain(product(others, own), product(own, others), within)
        return any(self._estimated((order.vehicle, *each) for each in ends))

    def _describe(self, entry: api.SkipExplanation, shipment: Shipment, fit: _Fit) -> None:
        order, vehicle, parts = fit.order, fit.order.vehicle, []
        entry.fits, entry.vehicle_index, entry.vehicle_label = True, vehicle.index, vehicle.label
        entry.rests_on_estimate = any(self._estimated(order.moves()))
        for position, stop in enumerate(order.stops):
            if stop.shipment_index != shipment.index:
                continue
            before = order.stops[position - 1] if position else None
            action, done = ("pickup", "picked up") if stop.is_pickup else ("delivery", "delivered")
            setattr(entry, f"{action}_position", position)
            setattr(entry, f"{action}_request_index", stop.index)
            where = f"after {stop_name(before, self._scenario)}" if before else "as its first stop"
            if before and before.shipment_index == shipment.index:
                where = "straight after"
            parts.append(f"{done} {where}" if shipment.pickups and shipment.deliveries else where)
        entry.summary = f"it fits on {vehicle.name}, {' and '.join(parts)}"
        if fit.cost is not None:
            entry.added_cost = fit.cost
            verb = "saves" if fit.cost <= -0.005 else "adds"
            entry.summary += f", and {verb} {abs(fit.cost):,.2f}"
        if shipment.penalty is None:
            entry.summary += "; it is mandatory"
        else:
            entry.summary += f", against a penalty of {shipment.penalty:,.2f}"
