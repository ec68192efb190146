"""A request in the search's terms. A stop's number is its node in the table of legs."""

import math
from collections import Counter
from collections.abc import Container, Iterable
from itertools import product

from shipmentroute.v1.shipment_pb2 import ShipmentTypeIncompatibility, ShipmentTypeRequirement
from shiproute._support.bulk import Memo
from shiproute.core.request import shipments, vehicles, windows
from shiproute.core.request.injected import ALL_FIXED, ORDER_FREE, TIMES_FREE
from shiproute.solver.driver.chains import link_chains
from shiproute.solver.driver.load_demands import (
    LoadDemands,
    highest_minimum_load,
    keeps_load_limits,
)
from shiproute.solver.driver.objectives import rates_of
from shiproute.solver.driver.prices import (
    distance_limit,
    duration_limit,
    load_limit,
    narrowed_breaks,
    two_prices,
    unit_price,
    upper_bound,
)
from shiproute.solver.driver.travel_table import TravelTable
from shiproute.solver.problem.order import Order
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.timing.passes import spans_of
from shiproute.solver.search import problem as search
from shiproute.solver.search.leg_table import LegTable
from shiproute.solver.search.numbers import zeros
from shiproute.solver.search.problem import (
    SearchIncompatibility,
    SearchPrecedence,
    SearchRequirement,
    SearchShipment,
    SearchStop,
    SearchVehicle,
    SearchWindow,
)
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.settings import LONG_CHAIN, ZERO_PENALTY

_MOMENTS: dict[int, int] = {
    ShipmentTypeRequirement.IN_SAME_VEHICLE_AT_PICKUP_TIME: search.AT_PICKUP,
    ShipmentTypeRequirement.IN_SAME_VEHICLE_AT_DELIVERY_TIME: search.AT_DELIVERY,
}


class Translation:
    """The legs and the neighbours are left to `leg_matrix.py`."""

    def __init__(self, scenario: Scenario, unservable: Container[int] = ()) -> None:
        """The search leaves out the unservable shipments, which are given by index."""
        self.scenario, self.table = scenario, TravelTable(scenario)
        self._model = model = scenario.model
        self._tags = Memo[frozenset[str], search.Tags](lambda names: search.Tags(tuple(names)))
        self._tested_tags = frozenset(tag for each in model.attributes.listed for tag in each[:4])
        self._visit_types: dict[tuple[str, ...], int] = {(): 0}
        self._types = self._shipment_types()
        self.shipments = list(map(self._shipment, model.shipments))
        self._nobody = SearchShipment(-1, search.ShipmentType())
        self.stops = self._stops()
        self._loads = loads = LoadDemands(model, len(self.table.rows))
        self.vehicles = list(map(self._vehicle, model.vehicles))
        waiting = self._open_shipments(unservable)
        self._find_like_vehicles(waiting)
        self._find_what_needs_timing()
        self._tie_stops()
        minimum_load = highest_minimum_load(self.vehicles)
        self.problem = search.Problem(
            vehicles=self.vehicles,
            shipments=waiting,
            nowhere=self._stop(-1, self._nobody, (), [], None),
            longest_route=len(self.stops) + sum(len(v.fixed_prefix) for v in self.vehicles) + 4,
            load_type_count=len(loads.by_type),
            capacities=loads.capacities(self.vehicles),
            net_demands=loads.net_demands(self.shipments),
            most_active_vehicles=model.max_active_vehicles or len(self.vehicles),
            span_price=unit_price(model.cost_per_global_hour, 3600),
            has_rides=scenario.has_rides,
            has_precedences=bool(model.precedences),
            has_long_chains=any(len(each.chain) >= LONG_CHAIN for each in waiting),
            has_types=bool(model.incompatibilities or model.requirements),
            has_vehicle_costs=any(each.vehicle_costs for each in self.shipments),
            has_minimum_loads=minimum_load > 0,
            keeps_huge_loads=self._keeps_loads if loads.are_huge(minimum_load) else None,
        )

        self._find_exact_scans()

    def stops_of(self, requests: Iterable[shipments.VisitRequest]) -> list[SearchStop]:
        return [self.stops[self.table.nodes[request]] for request in requests]

    def order(self, vehicle: SearchVehicle, stops: list[SearchStop]) -> Order:
        requests = [self._model.stops[stop.number] for stop in stops]
        return Order(self._model.vehicles[vehicle.index], requests)

    def order_of(self, route: SearchRoute) -> Order:
        return self.order(route.vehicle, route.stops())

    def _shipment_types(self) -> dict[str, search.ShipmentType]:
        model, clashes = self._model, dict[int, SearchIncompatibility]()
        types = {each.type: search.ShipmentType() for each in model.shipments}
        for name, kind in types.items():
            for position, mode in model.incompatibilities.get(name, ()):
                is_lasting = mode == ShipmentTypeIncompatibility.NOT_PERFORMED_BY_SAME_VEHICLE
                clash = clashes.setdefault(position, SearchIncompatibility(is_lasting))
                kind.incompatibilities.append(clash)
            for need in model.requirements.get(name, ()):
                helpers = [types[other] for other in need.alternatives if other in types]
                moment = _MOMENTS.get(need.mode, search.ON_THE_ROUTE)
                kind.requirements.append(SearchRequirement(moment, helpers))
                for helper in helpers:
                    helper.is_helper = True
        return types

    def _shipment(self, given: shipments.Shipment) -> SearchShipment:
        shipment = SearchShipment(given.index, self._types[given.type])
        if given.penalty is not None:
            shipment.rank, shipment.penalty = (
                search.OPTIONAL,
                unit_price(given.penalty) or ZERO_PENALTY,
            )
        if (resumed := self._model.resumed) and given.index in resumed.in_transit:
            # No number of orders that are still at the depot makes up for it.
            shipment.skip_weight = len(self._model.shipments)
        if costs := given.vehicle_costs:
            indices = given.vehicle_cost_indices or range(len(costs))
            shipment.vehicle_costs = dict(zip(indices, map(unit_price, costs), strict=False))
        if self.scenario.has_rides:
            shipment.ride_limit = upper_bound(given.ride_time_limit)
            shipment.absolute_detour = upper_bound(given.absolute_detour_limit)
            shipment.relative_detour = upper_bound(given.relative_detour_limit)
        return shipment

    def _stops(self) -> list[SearchStop]:
        fixed_routes, types = self.scenario.fixed_routes.values(), self._visit_types
        times = {v.stop: v.event.fixed_time for route in fixed_routes for v in route.visits}
        stops, classes = [], dict[object, int]()
        places = zip(self.table.rows.tolist(), self.table.columns.tolist(), strict=True)
        for number, (given, place) in enumerate(zip(self._model.stops, places, strict=False)):
            shipment = self.shipments[given.shipment_index]
            stop = self._stop(number, shipment, given.tags, given.windows, times.get(given))
            stop.is_pickup, stop.service_time = given.is_pickup, given.duration
            stop.cost = given.cost and unit_price(given.cost)
            stop.visit_types = types.setdefault(given.visit_types, len(types))
            hours = stop.windows or (stop.opens, stop.closes, stop.soft_start, stop.soft_end)
            stop.location_class = classes.setdefault(
                (place, stop.tags, stop.is_pickup, *hours), len(classes)
            )
            is_second = not given.is_pickup and self._model.shipments[shipment.index].pickups
            listed = shipment.second_alternatives if is_second else shipment.first_alternatives
            listed.append(stop)
            stops.append(stop)
        class_sizes = Counter(stop.location_class for stop in stops)
        for stop in stops:
            stop.location_class_size = class_sizes[stop.location_class]
        return stops

    def _stop(
        self,
        number: int,
        shipment: SearchShipment,
        names: tuple[str, ...],
        hours: list[windows.Window],
        fixed_time: int | None,
    ) -> SearchStop:
        tags = self._tags[self._tested_tags.intersection(names)]
        spans = spans_of(hours, self._model, fixed_time)
        stop = SearchStop(number, shipment, tags, spans[0][0], spans[-1][1])
        if spans[1:]:
            stop.windows = [SearchWindow(*span) for span in spans]
        # Only a lone window may have soft bounds.
        for window in hours[:1]:
            if window.cost_per_early_hour and window.soft_start is not None:
                stop.soft_start = window.soft_start
                stop.early_price = unit_price(window.cost_per_early_hour, 3600)
            if window.cost_per_late_hour and window.soft_end is not None:
                stop.soft_end = window.soft_end
                stop.late_price = unit_price(window.cost_per_late_hour, 3600)
        return stop

    def _vehicle(self, given: vehicles.Vehicle) -> SearchVehicle:
        model, fixed = self._model, self.scenario.fixed_routes.get(given.index)
        node, rates = self.table.node(given, None), rates_of(given, model)
        start, end = (fixed.start.fixed_time, fixed.end.fixed_time) if fixed else (None, None)
        visits = fixed.visits if fixed else []
        frequencies = [(most, least) for least, most in given.break_frequencies if most is not None]
        extras = given.extra_visit_durations
        return SearchVehicle(
            index=given.index,
            kind=given.index,
            start=self._stop(node, self._nobody, given.start_tags, given.start_windows, start),
            end=self._stop(node, self._nobody, given.end_tags, given.end_windows, end),
            fixed_prefix=self.stops_of(
                v.stop for v in visits if v.stop and v.event.level <= TIMES_FREE
            ),
            is_closed=given.ignore or bool(fixed and fixed.end.level == ALL_FIXED),
            is_used_if_empty=given.used_if_empty and not given.ignore,
            legs=LegTable(zeros(2)),
            travel_multiple=given.travel_multiple,
            surcharge_between=self._surcharge if model.attributes else None,
            extra_service_times=[
                sum(extras.get(name, 0) for name in each) for each in self._visit_types
            ],
            load_limits=[
                load_limit(limit, self._loads.type_numbers[name], self._loads.by_type[name])
                for name, limit in sorted(given.load_limits.items())
            ],
            unloading_policy=given.unloading_policy,
            fixed_cost=unit_price(rates.fixed_cost),
            length_price=unit_price(rates.cost_per_hour, 3600),
            travel_price=unit_price(rates.cost_per_traveled_hour, 3600),
            meter_price=unit_price(rates.cost_per_kilometer, 1000),
            length=duration_limit(given.route_duration),
            travel=duration_limit(given.travel_duration),
            distance=distance_limit(given.distance),
            breaks=narrowed_breaks(given.break_requests, model.start),
            max_time_between_breaks=min(frequencies, default=(math.inf, 0))[0],
            counted_break=max((least for _, least in frequencies), default=0),
            least_counted_break=min(frequencies, default=(math.inf, 0))[1],
        )

    def _surcharge(self, source: search.Tags, target: search.Tags) -> search.Surcharge:
        attributes, move = self._model.attributes, (source.names, target.names)
        cost, rates = attributes.prices(*move)
        tolls = [two_prices(meters, 0, rate, 1000) for meters, rate in rates.items()]
        return search.Surcharge(attributes.delay(*move), unit_price(cost), tolls)

    def _open_shipments(self, unservable: Container[int]) -> list[SearchShipment]:
        """Those with a stop that the injected solution leaves open."""
        bound = {
            visit.shipment.index: (route.vehicle.index,)
            for route in self.scenario.fixed_routes.values()
            for visit in route.visits
            if visit.event.level <= ORDER_FREE
        }
        for stop in (stop for vehicle in self.vehicles for stop in vehicle.fixed_prefix):
            shipment = stop.shipment
            if stop.is_pickup:
                shipment.rank, shipment.penalty = search.ON_BOARD, math.inf
            shipment.first_alternatives = shipment.second_alternatives if stop.is_pickup else []
            shipment.second_alternatives = []
        found = []
        for given, shipment in zip(self._model.shipments, self.shipments, strict=True):
            if allowed := set(bound.get(given.index, given.allowed_vehicles)):
                shipment.allowed = bytes(map(allowed.__contains__, range(len(self.vehicles))))
            if shipment.first_alternatives and (
                shipment.rank == search.ON_BOARD or given.index not in unservable
            ):
                found.append(shipment)
        helpers = [shipment for shipment in found if shipment.type.is_helper]
        for need in (need for kind in self._types.values() for need in kind.requirements):
            need.helpers = [each for each in helpers if each.type in need.alternatives]
        return found

    def _find_like_vehicles(self, waiting: list[SearchShipment]) -> None:
        masks, kinds = {each.allowed for each in waiting} - {b""}, dict[object, int]()
        charging = [each for each in waiting if each.vehicle_costs]
        for given, vehicle in zip(self._model.vehicles, self.vehicles, strict=True):
            index = given.index
            if index in self.scenario.fixed_routes or given in self.scenario.travel.known.vehicles:
                continue
            nameless = type(given.message)()
            nameless.CopyFrom(given.message)
            nameless.label = nameless.display_name = ""
            terms = [mask[index] for mask in masks] + [
                each.vehicle_cost(index) for each in charging
            ]
            likeness = nameless.SerializeToString(deterministic=True), *terms
            vehicle.kind = kinds.setdefault(likeness, index)
            # Fewer objects stay in the processor's cache.
            first = self.vehicles[vehicle.kind]
            vehicle.load_limits, vehicle.length = first.load_limits, first.length
            vehicle.travel, vehicle.distance = first.travel, first.distance

    def _find_exact_scans(self) -> None:
        problem = self.problem
        if problem.has_types or problem.span_price or problem.keeps_huge_loads:
            return
        for vehicle in self.vehicles:
            prices_carrying = any(limit.prices_carrying for limit in vehicle.load_limits)
            has_rules = vehicle.needs_timing or vehicle.unloading_policy
            vehicle.is_scanned_exactly = not (has_rules or prices_carrying)

    def _find_what_needs_timing(self) -> None:
        stops = [*self.stops, *(each for v in self.vehicles for each in (v.start, v.end))]
        has_several_windows = any(stop.windows for stop in stops)
        has_soft_windows = any(stop.early_price or stop.late_price for stop in stops)
        has_max_lags = self.scenario.has_rides or bool(self._model.precedences)
        for vehicle in self.vehicles:
            has_breaks = bool(vehicle.breaks) or vehicle.max_time_between_breaks < math.inf
            vehicle.has_choices = has_breaks or has_several_windows
            vehicle.needs_timing = vehicle.has_choices or has_soft_windows or has_max_lags

    def _tie_stops(self) -> None:
        def stops(index: int | None, is_delivery: bool) -> list[SearchStop]:
            given = self._model.shipments[index or 0]
            return self.stops_of(given.deliveries if is_delivery else given.pickups)

        pairs = []
        for rule in self._model.precedences:
            earlier = stops(rule.first, rule.first_is_delivery)
            for before, after in product(earlier, stops(rule.second, rule.second_is_delivery)):
                _tie(before, SearchPrecedence(after, False, rule.offset))
                _tie(after, SearchPrecedence(before, True, rule.offset))
            if rule.first != rule.second:
                pairs.append((self.shipments[rule.first or 0], self.shipments[rule.second or 0]))
        link_chains(pairs)

    def _keeps_loads(self, route: SearchRoute) -> bool:
        return keeps_load_limits(self.order_of(route))


def _tie(stop: SearchStop, rule: SearchPrecedence) -> None:
    stop.precedences = [*(stop.precedences or ()), rule]
