"""Insertion into linked routes that tries only the positions beside a shipment's neighbours.

That is the granular neighbourhood of Toth and Vigo (2003), so its time does not grow with a route.
"""

from __future__ import annotations

from shiproute.solver.search import settings
from shiproute.solver.search.linked_routes import (
    LinkedRoutes,
    Node,
    RouteTotals,
    cost_of_totals,
    plain_length,
)
from shiproute.solver.search.numbers import INFINITY, Floats, RandomGenerator, zeros
from shiproute.solver.search.problem import SearchShipment, SearchStop, SearchVehicle, leg_cell
from shiproute.solver.search.records import Record, Records, records


class Neighbour(Record):
    index: int = 0
    # Of the way there and back, about. They are 0 if the shipment has alternatives.
    seconds: float = 0
    meters: float = 0


class Candidate(Record):
    # In `nearest`.
    cell: int = 0


class GranularInsertion:
    linked: LinkedRoutes
    rng: RandomGenerator
    # For each shipment by its index, so many neighbours' indices, the nearest first.
    neighbour_count: int = 0
    nearest: Records[Neighbour]
    # Those of the shipment in hand whose routes may have room for it.
    candidates: Records[Candidate]
    # The first vehicle of each kind, and by vehicle the next of its kind or -1.
    first_of_kind: list[SearchVehicle]
    next_of_kind: Floats
    # By kind: no vehicle of it before this one is unused.
    first_unused: Floats
    active: int = 0
    searches: int = 0
    # The best so far: what it adds, its alternative, and the node that it goes before, or -1.
    to_beat: float = 0
    best_stop: SearchStop
    best_node: int = 0
    # Of the alternative and the route in hand: what each position adds, and the service time.
    fixed_delta: float = 0
    service_time: float = 0

    def __init__(self, linked: LinkedRoutes, rng: RandomGenerator) -> None:
        shipments, vehicles = linked.solution.problem.shipments, linked.vehicles
        self.linked, self.rng, self.neighbour_count = (
            linked,
            rng,
            min(len(shipments[0].neighbours), settings.GRANULAR_NEIGHBOURS_SEEN),
        )
        self.nearest = records(Neighbour, linked.first_start * self.neighbour_count)
        self.candidates = records(Candidate, self.neighbour_count + 1)
        for shipment in shipments:
            self._list_neighbours(shipment, vehicles[0])
        self.first_of_kind = [vehicle for vehicle in vehicles if vehicle.kind == vehicle.index]
        self.next_of_kind, self.first_unused = zeros(len(vehicles)), zeros(len(vehicles))
        for vehicle in self.first_of_kind:
            self.first_unused[vehicle.kind] = -1
        for index in range(len(vehicles) - 1, -1, -1):
            self.next_of_kind[index] = self.first_unused[vehicles[index].kind]
            self.first_unused[vehicles[index].kind] = index

    def _list_neighbours(self, shipment: SearchShipment, vehicle: SearchVehicle) -> None:
        for rank in range(self.neighbour_count):
            entry = self.nearest[shipment.index * self.neighbour_count + rank]
            other, stops = shipment.neighbours[rank], shipment.first_alternatives
            entry.index = other.index
            if len(stops) == 1 and len(other.first_alternatives) == 1:
                cell = leg_cell(vehicle.legs, stops[0], other.first_alternatives[0])
                entry.seconds = settings.THERE_AND_BACK * vehicle.legs.cells[cell]
                entry.meters = settings.THERE_AND_BACK * vehicle.legs.cells[cell + 1]

    def neighbour(self, shipment: int, rank: int) -> int:
        return self.nearest[shipment * self.neighbour_count + rank].index

    def note_unused(self, vehicle: SearchVehicle) -> None:
        first = self.first_unused[vehicle.kind]
        self.first_unused[vehicle.kind] = vehicle.index if first < 0 else min(first, vehicle.index)

    def find(self, shipment: SearchShipment, max_added: float) -> bool:
        self.to_beat, self.best_node = max_added, -1
        for stop in shipment.first_alternatives:
            self.searches += 1
            self._try_neighbours(stop)
            if self.rng.bernoulli(settings.GRANULAR_FAR_POSITIONS / self.linked.first_start):
                self._try_other_routes(stop)
            self.linked.work += len(self.first_of_kind) // 4
            for vehicle in self.first_of_kind:
                if vehicle.fixed_cost < self.to_beat:
                    self._try_unused(stop, vehicle.kind)
        return self.best_node >= 0

    def find_unused(self, shipment: SearchShipment, max_added: float) -> bool:
        """On a kind of vehicle that is drawn."""
        self.to_beat, self.best_node = max_added, -1
        kind = self.first_of_kind[self.rng.below(len(self.first_of_kind))].kind
        for stop in shipment.first_alternatives:
            self.searches += 1
            self._try_unused(stop, kind)
        return self.best_node >= 0

    def _gather(self, shipment: int) -> int:
        """Most routes are full, and this passes over them with no branch to mispredict."""
        linked, demand = self.linked, self.linked.nodes[shipment].demand
        first = shipment * self.neighbour_count
        count: int = 0
        for rank in range(self.neighbour_count):
            candidate = self.candidates[count]
            candidate.cell = first + rank
            vehicle = linked.nodes[self.nearest[first + rank].index].route_index
            is_served: int = 1 if vehicle >= 0 else 0
            count += is_served & (1 if linked.totals[vehicle * is_served].room >= demand else 0)
            if count == settings.GRANULAR_NEIGHBOURS:
                break
        linked.work += 20
        return count

    def _try_neighbours(self, stop: SearchStop) -> None:
        linked, vehicle = self.linked, self.linked.vehicles[0]
        current: int = -1
        for rank in range(self._gather(stop.shipment.index)):
            entry = self.nearest[self.candidates[rank].cell]
            node = linked.nodes[entry.index]
            totals = linked.totals[node.route_index]
            is_new: bool = totals.tried_in != self.searches
            if is_new:
                self._admit(node.route_index, stop.shipment)
            if not totals.has_room:
                continue
            if current != node.route_index:
                current, vehicle = node.route_index, linked.vehicles[node.route_index]
                self._begin(vehicle, totals, stop)
            if self._is_promising(vehicle, totals, entry, node):
                self._try_before(vehicle, totals, stop, entry.index)
            if self._is_promising(vehicle, totals, entry, linked.nodes[node.after]):
                self._try_before(vehicle, totals, stop, node.after)
            if is_new:
                start = linked.start_of(vehicle.index)
                self._try_before(vehicle, totals, stop, linked.nodes[start].after)
                self._try_before(vehicle, totals, stop, start + 1)

    def _is_promising(
        self, vehicle: SearchVehicle, totals: RouteTotals, entry: Neighbour, after: Node
    ) -> bool:
        """A leg is met first at its nearer end, so the detour is at least twice the way to that."""
        seconds = entry.seconds * vehicle.travel_multiple - after.seconds
        is_costly: bool = self._is_costly(vehicle, totals, seconds, entry.meters - after.meters)
        return not is_costly and after.tried_in != self.searches

    def _try_other_routes(self, stop: SearchStop) -> None:
        linked = self.linked
        linked.work += len(linked.vehicles) // 4
        for index in range(len(linked.vehicles)):
            totals = linked.totals[index]
            if (
                totals.size
                and totals.tried_in != self.searches
                and self._admit(index, stop.shipment)
            ):
                self._try_whole(linked.vehicles[index], stop)

    def _try_unused(self, stop: SearchStop, kind: int) -> None:
        linked = self.linked
        index: int = int(self.first_unused[kind])
        while index >= 0 and (linked.totals[index].size or linked.totals[index].is_frozen):
            index = int(self.next_of_kind[index])
        self.first_unused[kind] = index
        may_open: bool = self.active < linked.solution.problem.most_active_vehicles
        if index >= 0 and may_open and self._admit(index, stop.shipment):
            self._try_whole(linked.vehicles[index], stop)

    def _admit(self, vehicle: int, shipment: SearchShipment) -> bool:
        totals = self.linked.totals[vehicle]
        self.linked.work += 2
        totals.tried_in = self.searches
        totals.has_room = (
            not totals.is_frozen
            and self.linked.has_room(vehicle, shipment)
            and shipment.allows(vehicle)
        )
        return totals.has_room

    def _begin(self, vehicle: SearchVehicle, totals: RouteTotals, stop: SearchStop) -> None:
        if totals.is_stale:
            self.linked.refresh(vehicle)
        self.service_time = vehicle.service_time_at(stop)
        self.fixed_delta = self.cost_of_stop(vehicle, stop, totals.size)

    def cost_of_stop(self, vehicle: SearchVehicle, stop: SearchStop, others: int) -> float:
        """Wherever it stands on a route with so many other stops, with the bias."""
        solution, cost = self.linked.solution, stop.cost
        if solution.problem.has_vehicle_costs:
            cost += stop.shipment.vehicle_cost(vehicle.index)
        if solution.elimination_weight:
            cost += solution.elimination_bias(vehicle, others + 3)
            cost -= solution.elimination_bias(vehicle, others + 2)
        return cost

    def _try_whole(self, vehicle: SearchVehicle, stop: SearchStop) -> None:
        linked, totals = self.linked, self.linked.totals[vehicle.index]
        self._begin(vehicle, totals, stop)
        node = linked.nodes[linked.start_of(vehicle.index)]
        linked.work += totals.size // 2
        for _ in range(totals.size + 1):
            index = node.after
            if node.earliest > stop.closes:
                break
            node = linked.nodes[index]
            if not linked.has_windows or node.latest >= stop.opens:
                self._try_before(vehicle, totals, stop, index)

    def _try_before(
        self, vehicle: SearchVehicle, totals: RouteTotals, stop: SearchStop, index: int
    ) -> None:
        linked, after = self.linked, self.linked.nodes[index]
        after.tried_in, before = self.searches, linked.nodes[after.before]
        service, departure = self.service_time, before.earliest + before.service_time
        if linked.has_windows and (after.latest < stop.opens + service or departure > stop.closes):
            return
        linked.work += 2
        cell = vehicle.legs.cell(stop.outbound, after.column)
        back, meters = vehicle.travel_seconds(cell), vehicle.legs.cells[cell + 1] - after.meters
        if after.before < linked.first_start:
            # The leg to the stop is slow to look up, as each is in another row.
            seconds = settings.BOTH_WAYS * (back - after.seconds)
            if self._is_costly(vehicle, totals, seconds, settings.BOTH_WAYS * meters):
                return
        linked.work += 2
        cell = vehicle.legs.cell(before.outbound, stop.column)
        there, meters = vehicle.travel_seconds(cell), meters + vehicle.legs.cells[cell + 1]
        seconds = there + back - after.seconds
        if totals.size and self._is_costly(vehicle, totals, seconds, meters):
            return
        busy = totals.busy + seconds + service
        if linked.has_windows:
            length = _length_with(before, after, stop, there, service + back, busy)
        else:
            length = plain_length(vehicle, busy)
        cost = cost_of_totals(
            vehicle, totals.seconds + seconds, totals.meters + meters, busy, length
        )
        added = self.fixed_delta + cost - totals.cost
        if added < self.to_beat and not self.rng.bernoulli(settings.BLINK_PROBABILITY):
            self.to_beat, self.best_stop, self.best_node = added, stop, index

    def _is_costly(
        self, vehicle: SearchVehicle, totals: RouteTotals, seconds: float, meters: float
    ) -> bool:
        """Whether a detour that adds so much travel cannot be the best, by linear prices alone."""
        cost = seconds * (vehicle.travel_price + settings.TIE_BREAK) + meters * vehicle.meter_price
        longer = max(totals.busy + seconds + self.service_time - totals.length, 0.0)
        return self.fixed_delta + cost + vehicle.length_price * longer >= self.to_beat


def _length_with(
    before: Node, after: Node, stop: SearchStop, there: float, onward: float, busy: float
) -> float:
    """Of the route with the stop between those two. Infinite if that makes it late."""
    earliest = max(before.earliest + before.service_time + there, stop.opens)
    if earliest > stop.closes or earliest + onward > after.latest:
        return INFINITY
    so_far = before.busy + before.service_time + there
    latest_start = min(before.latest_start, min(stop.closes, after.latest - onward) - so_far)
    return max(busy, max(earliest + busy - so_far, after.earliest_end) - latest_start)
