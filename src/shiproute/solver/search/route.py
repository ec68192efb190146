"""A route: its visits, its loads, and the passes that work out their prefixes and suffixes."""

from __future__ import annotations

from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.problem import SearchLeg, SearchStop, SearchVehicle, ShipmentType
from shiproute.solver.search.records import Record, Records, extended, records
from shiproute.solver.search.visit import SearchVisit


class Load(Record):
    """On one move: how far one load has changed since the start, and the extremes of that."""

    change: float = 0
    lowest_before: float = 0
    highest_before: float = 0
    lowest_after: float = 0
    highest_after: float = 0


class Edge(Record):
    """The move that leads to a position, with just what a scan needs to rule that position out."""

    # Its source's and its target's places in the legs.
    outbound: int = 0
    row: int = 0
    column: int = 0
    # With its delay, and without its target's own cost.
    seconds: float = 0
    cost: float = 0
    # The earliest that it can begin, and the latest that it may end.
    departure: float = 0
    latest: float = 0


class TakenBreak:
    # The position of the visit that it comes before. Past the last if it follows the route.
    position: int = 0
    # What is driven between the event before it and its start.
    travel_before: float = 0
    counts: bool = False
    start: float = 0
    length: float = 0


class SearchRoute:
    """Its visits include the start and the end. They are used again, so `size` counts them."""

    vehicle: SearchVehicle
    visits: Records[SearchVisit]
    size: int = 0
    # The position of the first visit that the injected solution leaves open.
    first_free: int = 0
    # Only a plan's routes have these: by position, and for each load limit in turn by position.
    edges: Records[Edge]
    loads: Records[Load]
    # How many records each array has.
    visits_room: int = 0
    edges_room: int = 0
    loads_room: int = 0
    is_driven: bool = False
    is_feasible: bool = False
    # The share of its minimum loads that is missing.
    underload: float = 0
    # With the times that its visits and breaks have, and without the prices of those times.
    cost: float = 0
    order_cost: float = 0
    # The parts that a scan can tell again in constant time: its moves and its least length, the
    # peaks of its loads, and what its shipments cost on this vehicle.
    base_cost: float = 0
    peak_cost: float = 0
    vehicle_costs: float = 0
    # What it adds to the global duration: it may start this late, end this early, and is so long.
    latest_start: float = 0
    earliest_end: float = 0
    length: float = 0
    # How much more work fits into its waits, and at most under its limit of length.
    waiting: float = 0
    spare_time: float = 0
    # Whether it is sure that no other times are cheaper, or that there are none.
    is_exact: bool = False
    breaks: list[TakenBreak]
    types: list[ShipmentType]
    # Whether a saved plan has it, so that it must never be used again.
    is_saved: bool = False
    # It tells this route from all others that a plan has had.
    stamp: int = 0

    def __init__(self, vehicle: SearchVehicle) -> None:
        self.breaks, self.types = [], []
        self.visits = records(SearchVisit, 0)
        self.edges = records(Edge, 0)
        self.loads = records(Load, 0)
        self.clear(vehicle)

    def clear(self, vehicle: SearchVehicle) -> None:
        self.vehicle, self.size, self.first_free = vehicle, 0, len(vehicle.fixed_prefix) + 1

    def append(self, stop: SearchStop) -> None:
        if self.size == self.visits_room:
            self.visits_room += self.size // 2 + 2
            self.visits = extended(self.visits, SearchVisit, self.visits_room)
        visit = self.visits[self.size]
        visit.stop = stop
        visit.is_measured, visit.pairing.ride_room = False, INFINITY
        self.size += 1

    def make_room_for_loads(self) -> None:
        if self.loads_room < self.size * len(self.vehicle.load_limits):
            self.loads_room = self.visits_room * len(self.vehicle.load_limits)
            self.loads = records(Load, self.loads_room)

    def load_at(self, limit: int, position: int) -> Load:
        """On the move that leads to that position."""
        return self.loads[limit * self.size + position]

    def take(self, source: SearchRoute, first: int, end: int) -> None:
        """Appends some stops of a priced route. Their moves are kept, as legs are slow to fetch."""
        is_alike: bool = source.vehicle is self.vehicle and source.is_driven
        is_kept: bool = is_alike and self.last().stop is source.stop(first - 1)
        for position in range(first, end):
            old = source.visits[position]
            self.append(old.stop)
            if is_kept:
                self.last().copy_move(old)
            is_kept = is_alike

    def stop(self, position: int) -> SearchStop:
        return self.visits[position].stop

    def last(self) -> SearchVisit:
        return self.visits[self.size - 1]

    def is_unused(self) -> bool:
        """Whether it has none of the search's shipments."""
        return self.size == self.first_free + 1

    def stops(self) -> list[SearchStop]:
        return [self.stop(position) for position in range(1, self.size - 1)]

    def has_a_late_stop(self) -> bool:
        """Even with no breaks. Its end does not count."""
        for position in range(self.size - 1):
            if self.visits[position].prefix.earliest > self.stop(position).closes:
                return True
        return False

    def times(self) -> list[float]:
        return [self.visits[position].time for position in range(self.size)]

    def leg(self, position: int) -> SearchLeg:
        """The travel that leads to that position, once the route is priced."""
        move = self.visits[position].move
        return SearchLeg(move.seconds, move.meters)

    def set_time(self, position: int, time: float) -> None:
        self.visits[position].time = time

    def forward_pass(self) -> bool:
        """Works out each move, and the totals. False if a visit is late even with no breaks."""
        vehicle, before = self.vehicle, self.visits[0]
        start = vehicle.start
        before.service_time = before.prefix.busy = before.prefix.lateness = 0.0
        before.prefix.seconds = before.prefix.meters = before.prefix.cost = 0.0
        before.prefix.earliest, before.prefix.latest_start = start.opens, start.closes
        before.prefix.soft_earliest = max(start.opens, start.soft_start)
        is_in_time: bool = start.opens <= start.closes
        self.is_driven = self.size > 2 or vehicle.is_used_if_empty
        for position in range(1, self.size):
            visit = self.visits[position]
            if not visit.is_measured:
                visit.measure(vehicle, before.stop, before.service_time, visit.stop)
            if not self.is_driven:
                visit.move.seconds = visit.move.meters = visit.move.delay = visit.move.min_lag = (
                    visit.move.cost
                ) = 0.0
            if not visit.follow(before, visit):
                is_in_time = False
            before = visit
        return is_in_time

    def backward_pass(self) -> None:
        """Works out each suffix, and the edges."""
        if self.edges_room < self.size:
            self.edges_room = self.visits_room
            self.edges = records(Edge, self.edges_room)
        after = end = self.last()
        working = working_time(self.vehicle, end)
        self.waiting = max(end.prefix.earliest - end.prefix.latest_start - working, 0.0)
        self.spare_time = self.vehicle.length.most - end.prefix.busy
        end.suffix.latest, end.suffix.earliest_end = end.stop.closes, end.stop.opens
        end.suffix.soft_latest, end.suffix.late_price = INFINITY, 0.0
        for position in range(self.size - 2, -1, -1):
            visit, stop = self.visits[position], after.stop
            visit.suffix.latest = visit.stop.last_open(after.suffix.latest - after.move.min_lag)
            visit.suffix.earliest_end = max(
                after.suffix.earliest_end, visit.stop.opens + end.prefix.busy - visit.prefix.busy
            )
            soft_latest = min(
                after.suffix.soft_latest, max(stop.soft_end, after.prefix.soft_earliest)
            )
            visit.suffix.soft_latest = soft_latest - after.move.min_lag
            if after.prefix.soft_earliest > stop.soft_end:
                visit.suffix.late_price = after.suffix.late_price + stop.late_price
            else:
                visit.suffix.late_price = max(after.suffix.late_price, stop.late_price)
            edge = self.edges[position + 1]
            edge.outbound, edge.row, edge.column = visit.stop.outbound, visit.stop.row, stop.column
            edge.seconds = after.move.seconds + after.move.delay
            edge.cost, edge.latest = after.move.cost - stop.cost, after.suffix.latest
            edge.departure = visit.prefix.earliest + visit.service_time
            after = visit


def working_time(vehicle: SearchVehicle, end: SearchVisit) -> float:
    """Of a route with those totals at its end: busy time, and the breaks that must fall in it."""
    working = end.prefix.busy
    for rest in vehicle.breaks:
        if (
            end.prefix.latest_start < rest.earliest + rest.length
            and end.prefix.earliest > rest.latest
        ):
            working += rest.length
    return working


def least_length(vehicle: SearchVehicle, end: SearchVisit) -> float:
    return max(working_time(vehicle, end), end.prefix.earliest - end.prefix.latest_start)


def travel_cost(vehicle: SearchVehicle, end: SearchVisit) -> float:
    """Of a route with those totals at its end. Infinite if they break a limit."""
    if end.prefix.busy > vehicle.max_time_between_breaks * (len(vehicle.breaks) + 1):
        return INFINITY
    limits = vehicle.travel.price(end.prefix.seconds) + vehicle.distance.price(end.prefix.meters)
    return vehicle.fixed_cost + end.prefix.cost + limits
