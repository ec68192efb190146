"""From a request to the problem that the search gets."""

from collections.abc import Iterator
from itertools import combinations, product

from shipmentroute.v1.shipment_pb2 import ShipmentTypeIncompatibility
from shiproute.metrics.detours import longest_ride
from shiproute.model.injected import Matcher
from shiproute.model.shipments import Shipment
from shiproute.model.vehicles import Vehicle
from shiproute.model.windows import Window
from shiproute.planning.insertion.objectives import rates_of
from shiproute.planning.solve.solver.arcs import Moves, find_arcs
from shiproute.planning.solve.solver.problem import Driver, Job, Problem, Routes, Times
from shiproute.planning.solve.solver.scope import Scope, is_closed, opening
from shiproute.planning.solve.solver.tallies import find_tallies
from shiproute.planning.solve.solver.units import Units


class Translation:
    def __init__(self, scope: Scope) -> None:
        self._scope, self._model = scope, scope.scenario.model
        self._horizon = self._model.end - self._model.start
        self._arcs = find_arcs(scope)
        self._units = Units(scope, self._arcs, self._horizon)
        names = sorted(self._model.incompatibilities)
        self._types = {name: number for number, name in enumerate(names)}
        self._penalties = {
            shipment: self._units.money(shipment.penalty)
            for shipment in scope.shipments
            if shipment.penalty is not None
        }
        dearest = sum(self._penalties.values()) + self._units.beyond_any_route
        self._mandatory = min(dearest, 2**61 // len(scope.shipments))

    @property
    def per_money(self) -> float:
        return self._units.per_money

    def problem(self) -> Problem:
        scope, units, most = self._scope, self._units, self._model.max_active_vehicles
        tallies, hauls = find_tallies(scope, self._arcs, units)
        return Problem(
            horizon=self._horizon,
            times=[self._times(stop.windows, scope.fixed_times.get(stop)) for stop in scope.stops],
            jobs=[self._job(*entry) for entry in scope.shipments.items()],
            drivers=[self._driver(*entry) for entry in enumerate(scope.vehicles)],
            tables=units.tables,
            tallies=tallies,
            hauls=hauls,
            precedences=list(self._precedences()),
            clashes=list(self._clashes()),
            most_active=most and max(0, most - sum(bool(each.stops) for each in scope.settled)),
            span_price=units.money(self._model.cost_per_global_hour / 3600),
            mandatory_penalty=self._mandatory,
            starts=list(self._starts()),
        )

    def _times(self, windows: list[Window], fixed: int | None) -> Times:
        zero, end = self._model.start, self._model.end
        least, most = (zero, end) if fixed is None else (max(fixed, zero), min(fixed, end))
        spans = [(each.start or 0, end if each.end is None else each.end) for each in windows]
        clipped = [(max(a, least) - zero, min(b, most) - zero) for a, b in spans or [(zero, end)]]
        early = late = None
        # The service takes soft bounds only on a lone window.
        for window in windows[:1]:
            start, stop = (time and time - zero for time in (window.soft_start, window.soft_end))
            early = self._units.soft(start, window.cost_per_early_hour / 3600)
            late = self._units.soft(stop, window.cost_per_late_hour / 3600)
        return Times([(a, b) for a, b in clipped if a <= b], early, late)

    def _job(self, shipment: Shipment, vehicles: list[int]) -> Job:
        nodes, rides = self._scope.nodes, {}
        limits = (
            shipment.ride_time_limit,
            shipment.absolute_detour_limit,
            shipment.relative_detour_limit,
        )
        if limits != (None, None, None):
            for pickup, delivery in product(shipment.pickups, shipment.deliveries):
                pair, is_fixed = (nodes[pickup], nodes[delivery]), pickup in self._scope.fixed_times
                longest = {
                    moves: self._longest_ride(shipment, pair, moves, is_fixed)
                    for moves in set(self._arcs.moves)
                }
                rides[pair] = {vehicle: longest[self._arcs.moves[vehicle]] for vehicle in vehicles}
        return Job(
            [nodes[stop] for stop in shipment.pickups],
            [nodes[stop] for stop in shipment.deliveries],
            self._penalties.get(shipment, self._mandatory),
            vehicles,
            self._types.get(shipment.type, -1),
            rides,
        )

    def _longest_ride(
        self, shipment: Shipment, pair: tuple[int, int], moves: Moves, is_fixed: bool
    ) -> int:
        """The stricter reading of a detour limit, unless that rules out even the direct trip."""
        direct = int(moves.gaps[pair])
        longest = longest_ride(shipment, direct - moves.stays[pair[0]])[0]
        if longest < direct or is_fixed:
            longest = longest_ride(shipment, direct)[0]
        limit = shipment.ride_time_limit
        return int(min(longest, self._horizon, longest if limit is None else limit))

    def _driver(self, position: int, vehicle: Vehicle) -> Driver:
        units, moves, costs = self._units, self._arcs.moves[position], self._arcs.costs[position]
        fixed = self._scope.scenario.fixed_routes.get(vehicle.index)
        rates, limit = rates_of(vehicle, self._model), vehicle.route_duration
        return Driver(
            start=self._times(vehicle.start_windows, fixed.start.fixed_time if fixed else None),
            end=self._times(vehicle.end_windows, fixed.end.fixed_time if fixed else None),
            time_table=units.table(moves.gaps),
            # Where moves are free, short ones still make a more sensible plan.
            cost_table=units.table(costs, units.per_money)
            if costs.any()
            else units.table(moves.gaps),
            fixed_cost=0 if vehicle.used_if_empty else units.money(rates.fixed_cost),
            waiting_price=units.money(rates.cost_per_hour / 3600),
            longest=limit.hard,
            soft_longest=units.soft(limit.soft, limit.cost_per_hour / 3600),
            quadratic_longest=units.soft(
                limit.quadratic_soft, limit.cost_per_square_hour / 3600**2
            ),
            breaks=list(self._breaks(vehicle, 0 if fixed else moves.longest_delay)),
            frequencies=[
                (shortest, longest)
                for shortest, longest in vehicle.break_frequencies
                if longest is not None
            ],
            stays=moves.stays if vehicle.break_requests or vehicle.break_frequencies else [],
            unloading_policy=vehicle.unloading_policy,
            is_used_if_empty=vehicle.used_if_empty,
            opening=[
                self._scope.nodes[stop] for stop in opening(fixed) if stop in self._scope.nodes
            ],
            is_closed=is_closed(fixed),
        )

    def _breaks(self, vehicle: Vehicle, delay: int) -> Iterator[tuple[int, int, int]]:
        """OR-Tools lets a break overlap a delay, so each keeps room to be moved back by one."""
        zero, ahead = self._model.start, []
        limit = self._horizon + sum(each.shortest for each in vehicle.break_requests)
        for start, end, length in reversed(vehicle.break_requests):
            latest = limit - length if end is None else min(end - zero, limit - length)
            earliest = max((start or 0) - zero, 0) + delay
            ahead.append((min(earliest, latest), latest, length + max(0, earliest - latest)))
            limit = latest
        return reversed(ahead)

    def _precedences(self) -> Iterator[tuple[int, int, int]]:
        nodes, shipments = self._scope.nodes, self._model.shipments
        for rule in self._model.precedences:
            first, second = (
                shipments[index or 0].deliveries if is_delivery else shipments[index or 0].pickups
                for index, is_delivery in (rule[:2], rule[2:4])
            )
            for earlier, later in product(first, second):
                if earlier in nodes and later in nodes and earlier is not later:
                    yield nodes[earlier], nodes[later], rule.offset

    def _clashes(self) -> Iterator[tuple[int, int, bool]]:
        used = {shipment.type for shipment in self._scope.shipments}
        for rule in self._model.message.model.shipment_type_incompatibilities:
            mode = rule.incompatibility_mode
            is_temporal = mode != ShipmentTypeIncompatibility.NOT_PERFORMED_BY_SAME_VEHICLE
            for first, second in combinations(sorted(used.intersection(rule.types)), 2):
                yield self._types[first], self._types[second], is_temporal

    def _starts(self) -> Iterator[Routes]:
        scope, matcher = self._scope, Matcher(self._model)
        constrained = {
            route.vehicle: [visit.stop for visit in route.visits]
            for route in scope.scenario.fixed_routes.values()
        }
        suggested = {}
        for route in self._model.message.injected_first_solution_routes:
            if route.visits and (vehicle := matcher.vehicle(route)):
                suggested[vehicle] = list(map(matcher.stop, route.visits))
        for stops in filter(None, (suggested and constrained | suggested, constrained)):
            yield [
                [scope.nodes[stop] for stop in stops.get(vehicle, ()) if stop in scope.nodes]
                for vehicle in scope.vehicles
            ]
