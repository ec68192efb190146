"""A plan's routes as doubly linked lists, in which a stop leaves or joins in constant time.

They model single stops with hard windows and capacities, and the prices of time and distance.
The model errs on the safe side, so `Pricer` accepts what it accepts, and at no higher cost: each
break stays after the stop where the plan has it, and no pickup makes room for a delivery.
"""

from __future__ import annotations

from shiproute.solver.search import settings
from shiproute.solver.search.numbers import INFINITY, Floats, zeros
from shiproute.solver.search.problem import Problem, SearchShipment, SearchStop, SearchVehicle
from shiproute.solver.search.records import Record, Records, records
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.solution import Solution


class Node(Record):
    """A shipment by its index, or after those a vehicle's start or end."""

    before: int = 0
    after: int = 0
    # The vehicle's index, or -1.
    route_index: int = 0
    # Of the deliveries of the first load type, like a route's `room`.
    demand: float = 0
    outbound: int = 0
    column: int = 0
    # Of the leg that leads here.
    seconds: float = 0
    meters: float = 0
    # The last search for an insertion that tried that leg.
    tried_in: int = 0
    # With any break that follows it, which also keeps it from being removed.
    service_time: float = 0
    opens: float = 0
    closes: float = 0
    is_pinned: bool = False
    # As in `Prefix` and `Suffix`. They are kept only if there are time windows.
    busy: float = 0
    earliest: float = 0
    latest_start: float = 0
    latest: float = 0
    earliest_end: float = 0
    stop: SearchStop


class RouteTotals(Record):
    # Its stops, without the start and the end.
    size: int = 0
    seconds: float = 0
    meters: float = 0
    busy: float = 0
    length: float = 0
    # With the tie-break, and without the costs of its stops and the bias.
    cost: float = 0
    # Whether the times of its nodes are out of date.
    is_stale: bool = False
    # Whether it is left as it is.
    is_frozen: bool = False
    # That of the plan's route, or -1 once a step has changed it.
    stamp: int = 0
    # The last search for an insertion that tried it, and whether it may take that shipment.
    tried_in: int = 0
    has_room: bool = False
    room: float = 0
    # Set on a copy that `LinkedChanges` holds for the step in hand.
    is_touched: bool = False

    def copy_totals(self, other: RouteTotals) -> None:
        self.size, self.seconds, self.meters = other.size, other.seconds, other.meters
        self.busy, self.length, self.cost = other.busy, other.length, other.cost


class LinkedRoutes:
    solution: Solution
    vehicles: list[SearchVehicle]
    nodes: Records[Node]
    totals: Records[RouteTotals]
    # The node of the first vehicle's start. Its end is the next.
    first_start: int = 0
    has_windows: bool = False
    # For each vehicle and load type: the sum of its pickups, and that of its deliveries.
    load_sums: Floats
    work: int = 0

    def __init__(self, solution: Solution) -> None:
        problem = solution.problem
        self.solution, self.vehicles = solution, problem.vehicles
        self.first_start = 1 + max([shipment.index for shipment in problem.shipments])
        self.nodes = records(Node, self.first_start + 2 * len(self.vehicles))
        self.totals = records(RouteTotals, len(self.vehicles))
        self.has_windows, self.load_sums = has_windows(problem), zeros(2 * len(problem.capacities))
        for index in range(self.first_start):
            node = self.nodes[index]
            node.route_index = -1
            if problem.load_type_count:
                node.demand = max(-problem.net_demands[index * problem.load_type_count], 0.0)

    def start_of(self, vehicle: int) -> int:
        return self.first_start + 2 * vehicle

    def read_plan(self) -> None:
        """Makes each route that differs a copy of the plan's."""
        changed: list[SearchRoute] = []
        self.work += len(self.vehicles) // 2
        for route in self.solution.routes:
            totals, start = self.totals[route.vehicle.index], self.start_of(route.vehicle.index)
            if totals.stamp != route.stamp:
                changed.append(route)
                node = self.nodes[start]
                for _ in range(totals.size):
                    node = self.nodes[node.after]
                    node.route_index = -1
        for route in changed:
            self._read_route(route)
        for vehicle in self.vehicles:
            totals = self.totals[vehicle.index]
            totals.is_frozen = vehicle.is_closed or totals.cost == INFINITY

    def _read_route(self, route: SearchRoute) -> None:
        vehicle, totals = route.vehicle, self.totals[route.vehicle.index]
        start = last = self.start_of(vehicle.index)
        self.work += 2 * route.size
        totals.stamp, totals.size = route.stamp, 0
        totals.seconds = totals.meters = totals.busy = 0.0
        count = 2 * self.solution.problem.load_type_count
        for cell in range(vehicle.index * count, (vehicle.index + 1) * count):
            self.load_sums[cell] = 0.0
        totals.room = self.solution.problem.capacities[vehicle.index * count // 2] if count else 0.0
        self.set_stop(start, vehicle, vehicle.start)
        for position in range(route.first_free, route.size):
            stop = route.stop(position)
            index = stop.shipment.index if position < route.size - 1 else start + 1
            self.set_stop(index, vehicle, stop)
            self.link(vehicle, last, index)
            node, last = self.nodes[index], index
            totals.seconds, totals.meters = (
                totals.seconds + node.seconds,
                totals.meters + node.meters,
            )
            totals.busy += node.seconds + node.service_time
            if position < route.size - 1:
                totals.size += 1
                self.add_loads(vehicle, stop.shipment, 1.0)
        if len(vehicle.fixed_prefix) or not route.is_feasible:
            totals.cost = INFINITY
        else:
            self._attach_breaks(route)
            self.refresh(vehicle)

    def _attach_breaks(self, route: SearchRoute) -> None:
        vehicle, start = route.vehicle, self.start_of(route.vehicle.index)
        totals, first, end = self.totals[vehicle.index], self.nodes[start], self.nodes[start + 1]
        position: int = 0
        for index in range(len(vehicle.breaks)):
            rest = vehicle.breaks[index]
            if not route.is_driven or route.breaks[index].start >= route.last().time:
                end.closes = min(end.closes, rest.latest)
                continue
            taken = route.breaks[index]
            if taken.start + taken.length <= route.visits[0].time:
                first.opens = max(first.opens, taken.start + taken.length)
                continue
            while route.visits[position + 1].time <= taken.start:
                position += 1
            node = self.nodes[route.stop(position).shipment.index if position else start]
            opens = max(node.opens, rest.earliest - node.service_time)
            node.closes = min(node.closes, rest.latest - node.service_time)
            longer = taken.length + (
                max(opens - node.closes, 0.0) if node.opens <= node.closes else 0
            )
            node.opens = max(node.opens, min(opens, node.closes))
            node.service_time, node.is_pinned = node.service_time + longer, True
            totals.busy += longer

    def set_stop(self, index: int, vehicle: SearchVehicle, stop: SearchStop) -> None:
        node = self.nodes[index]
        node.stop = stop
        node.route_index, node.outbound, node.column = vehicle.index, stop.outbound, stop.column
        node.opens, node.closes, node.is_pinned = stop.opens, stop.closes, False
        node.service_time = vehicle.service_time_at(stop)

    def link(self, vehicle: SearchVehicle, source: int, target: int) -> None:
        one, other, legs = self.nodes[source], self.nodes[target], vehicle.legs
        one.after, other.before = target, source
        cell = legs.cell(one.outbound, other.column)
        other.seconds, other.meters = vehicle.travel_seconds(cell), legs.cells[cell + 1]

    def add_loads(self, vehicle: SearchVehicle, shipment: SearchShipment, sign: float) -> None:
        problem, totals = self.solution.problem, self.totals[vehicle.index]
        totals.room -= sign * self.nodes[shipment.index].demand
        count = problem.load_type_count
        self.work += count // 4
        for load_type in range(count):
            demand = problem.net_demands[shipment.index * count + load_type]
            cell = 2 * (vehicle.index * count + load_type) + (1 if demand < 0 else 0)
            self.load_sums[cell] += sign * abs(demand)

    def has_room(self, vehicle: int, shipment: SearchShipment) -> bool:
        problem = self.solution.problem
        count = problem.load_type_count
        self.work += count // 4
        for load_type in range(count):
            demand, cell = problem.net_demands[shipment.index * count + load_type], vehicle * count
            load = self.load_sums[2 * (cell + load_type) + (1 if demand < 0 else 0)]
            if load + abs(demand) > problem.capacities[cell + load_type]:
                return False
        return True

    def refresh(self, vehicle: SearchVehicle) -> None:
        """Works out its times and its cost, which is infinite if it breaks something."""
        totals = self.totals[vehicle.index]
        totals.is_stale = False
        totals.length = (
            self._time(vehicle) if self.has_windows else plain_length(vehicle, totals.busy)
        )
        totals.cost = 0.0
        if totals.size or vehicle.is_used_if_empty:
            totals.cost = cost_of_totals(
                vehicle, totals.seconds, totals.meters, totals.busy, totals.length
            )

    def _time(self, vehicle: SearchVehicle) -> float:
        """The forward and the backward pass. Gives the least length."""
        start = self.start_of(vehicle.index)
        node, end = self.nodes[start], self.nodes[start + 1]
        count = self.totals[vehicle.index].size + 1
        self.work += 2 + count // 2
        busy, earliest, latest_start = 0.0, node.opens, node.closes
        node.busy, node.earliest, node.latest_start = busy, earliest, latest_start
        is_late: bool = earliest > node.closes
        for _ in range(count):
            lag = node.service_time
            node = self.nodes[node.after]
            lag += node.seconds
            busy, earliest = busy + lag, max(earliest + lag, node.opens)
            latest_start = min(latest_start, node.closes - busy)
            node.busy, node.earliest, node.latest_start = busy, earliest, latest_start
            is_late = is_late or earliest > node.closes
        latest, earliest_end = end.closes, end.opens
        end.latest, end.earliest_end = latest, earliest_end
        for _ in range(count):
            lag = node.seconds
            node = self.nodes[node.before]
            latest = min(latest - lag - node.service_time, node.closes)
            earliest_end = max(earliest_end, node.opens + busy - node.busy)
            node.latest, node.earliest_end = latest, earliest_end
        return INFINITY if is_late else max(busy, earliest - latest_start)

    def write_plan(self) -> None:
        """Puts each route that has changed into the plan, at its true price."""
        solution = self.solution
        for vehicle in self.vehicles:
            totals = self.totals[vehicle.index]
            if totals.stamp < 0:
                route, node = solution.draft(vehicle), self.nodes[self.start_of(vehicle.index)]
                for _ in range(totals.size + 1):
                    node = self.nodes[node.after]
                    route.append(node.stop)
                solution.pricer.price(route)
                solution.put(route)


def plain_length(vehicle: SearchVehicle, busy: float) -> float:
    """Of a route whose stops have no windows. Infinite if it cannot end in time."""
    if vehicle.start.opens + busy > vehicle.end.closes:
        return INFINITY
    return max(busy, vehicle.end.opens - vehicle.start.closes)


def cost_of_totals(
    vehicle: SearchVehicle, seconds: float, meters: float, busy: float, length: float
) -> float:
    if length == INFINITY:
        return INFINITY
    cost = vehicle.fixed_cost + seconds * vehicle.travel_price + meters * vehicle.meter_price
    cost += vehicle.travel.price(seconds) + vehicle.distance.price(meters)
    return cost + vehicle.length_cost(length) + settings.TIE_BREAK * busy


def has_windows(problem: Problem) -> bool:
    """Whether a break, or the window of a stop, may bind."""
    opens, closes = INFINITY, -INFINITY
    for vehicle in problem.vehicles:
        opens, closes = min(opens, vehicle.start.opens), max(closes, vehicle.end.closes)
        if len(vehicle.breaks):
            return True
    for shipment in problem.shipments:
        for stop in shipment.first_alternatives:
            if stop.opens > opens or stop.closes < closes:
                return True
    return False
