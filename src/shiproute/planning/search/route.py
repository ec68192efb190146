"""A route as its visits, with prefix and suffix totals that evaluate a move in constant time."""

from __future__ import annotations

from shiproute.planning.search.numbers import INFINITY, Floats, zeros
from shiproute.planning.search.problem import Leg, ShipmentType, Stop, Surcharge, Vehicle


class Visit:
    stop: Stop
    service_time: float = 0
    # The move that leads here. Its minimum time lag is from the start of the visit before.
    seconds: float = 0
    meters: float = 0
    delay: float = 0
    min_lag: float = 0
    cost: float = 0
    is_measured: bool = False
    # From the start up to here. Busy time leaves out waits and breaks.
    total_seconds: float = 0
    total_meters: float = 0
    total_cost: float = 0
    busy: float = 0
    # By the windows up to here: its earliest time, and the route's latest start.
    earliest: float = 0
    latest_start: float = 0
    # By the windows from here on: its latest time, and the route's earliest end.
    latest: float = 0
    earliest_end: float = 0
    # Its time if the vehicle waits for each soft start, and what lateness has then cost so far.
    soft_earliest: float = 0
    lateness: float = 0
    # The last time at which it makes no later visit later, and the price of a second past that.
    soft_latest: float = 0
    late_price_ahead: float = 0
    # The position of its shipment's other stop, or 0. And how many pairs have begun and ended.
    partner: int = 0
    pairs_begun: int = 0
    pairs_ended: int = 0
    # By how much the move that leads here may grow, before some ride is too long.
    ride_room: float = 0
    # Of a delivery, while the route is timed: the most time since its pickup.
    longest_ride: float = 0
    # While the route is timed: the bounds that are left, and the minimum time lag with its breaks.
    opens: float = 0
    closes: float = 0
    spacing: float = 0
    time: float = 0
    # While a shipment is placed: what its delivery would add to the move that leads here, and
    # whether a type that it may not ride with is aboard on that move.
    scanned_in: int = 0
    detour_cost: float = 0
    detour_time: float = 0
    is_incompatible: bool = False

    def __init__(self, stop: Stop) -> None:
        self.stop = stop

    def measure(self, vehicle: Vehicle, source: Stop, service_time: float, target: Stop) -> None:
        """Makes this a visit to the target, after a service time at the source."""
        if target.inbound < 0:
            cell = source.outbound + target.column
        else:
            cell = target.inbound + source.row
        whole: int = int(vehicle.legs[cell] * vehicle.travel_multiple + 0.5)
        self.seconds, self.meters = float(whole), vehicle.legs[cell + 1]
        if target.own_legs is not None:
            leg: Leg | None = target.own_legs.get(vehicle.leg_key(source))
            if leg is not None:
                self.seconds, self.meters = leg.seconds, leg.meters
        self.stop, self.service_time, self.delay = target, target.service_time, 0.0
        if target.visit_types:
            self.service_time += vehicle.extra_service_times[target.visit_types]
        self.cost = (
            target.cost + self.seconds * vehicle.travel_price + self.meters * vehicle.meter_price
        )
        if vehicle.surcharge_between is not None:
            self._add_surcharge(vehicle, source, target)
        self.min_lag = service_time + self.seconds + self.delay

    def _add_surcharge(self, vehicle: Vehicle, source: Stop, target: Stop) -> None:
        surcharge: Surcharge | None = source.tags.surcharges.get(target.tags)
        if surcharge is None:
            assert vehicle.surcharge_between
            surcharge = vehicle.surcharge_between(source.tags, target.tags)
            source.tags.surcharges[target.tags] = surcharge
        self.delay = surcharge.delay
        self.cost += surcharge.cost
        for toll in surcharge.tolls:
            self.cost += toll.price(self.meters)

    def copy_move(self, other: Visit) -> None:
        self.seconds, self.meters, self.cost = other.seconds, other.meters, other.cost
        self.service_time, self.delay, self.min_lag = other.service_time, other.delay, other.min_lag
        self.is_measured = True

    def follow(self, before: Visit, move: Visit) -> bool:
        """Takes the totals of one visit plus the move into another. False if that is late."""
        stop = move.stop
        self.total_seconds = before.total_seconds + move.seconds
        self.total_meters = before.total_meters + move.meters
        self.total_cost = before.total_cost + move.cost
        self.busy = before.busy + move.min_lag
        self.earliest = stop.first_open(before.earliest + move.min_lag)
        self.latest_start = min(before.latest_start, stop.closes - self.busy)
        self.soft_earliest = max(
            before.soft_earliest + move.min_lag, self.earliest, stop.soft_start
        )
        self.lateness = (
            before.lateness + max(self.soft_earliest - stop.soft_end, 0.0) * stop.late_price
        )
        return self.earliest <= stop.closes


class LoadProfile:
    """For each move of a route: how far one load has changed since the start, and its extremes."""

    change: Floats
    lowest_before: Floats
    highest_before: Floats
    lowest_after: Floats
    highest_after: Floats
    room: int
    # While a pair is placed: the extremes between its two stops.
    lowest_between: float = 0
    highest_between: float = 0

    def __init__(self, room: int) -> None:
        self.room, self.change = room, zeros(room)
        self.lowest_before, self.highest_before = zeros(room), zeros(room)
        self.lowest_after, self.highest_after = zeros(room), zeros(room)


class TakenBreak:
    # The position of the visit that it comes before. Past the last if it follows the route.
    position: int = 0
    # What is driven between the event before it and its start.
    travel_before: float = 0
    counts: bool = False
    start: float = 0
    length: float = 0


class Route:
    """Its visits include the start and the end. They are used again, so `size` counts them."""

    vehicle: Vehicle
    visits: list[Visit]
    size: int = 0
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
    # Whether it is sure that no other times are cheaper, or that there are none.
    is_exact: bool = False
    breaks: list[TakenBreak]
    load_profiles: list[LoadProfile]
    types: list[ShipmentType]
    # Whether a saved plan has it, so that it must never be used again.
    is_saved: bool = False

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle, self.visits, self.breaks = vehicle, [], []
        self.load_profiles, self.types = [], []

    def append(self, stop: Stop) -> Visit:
        if self.size == len(self.visits):
            self.visits.append(Visit(stop))
        visit = self.visits[self.size]
        visit.stop, visit.is_measured, visit.ride_room = stop, False, INFINITY
        self.size += 1
        return visit

    def take(self, source: Route, first: int, end: int) -> None:
        """Appends some stops of a priced route. Their moves are kept, as legs are slow to fetch."""
        is_alike = source.vehicle is self.vehicle and source.is_driven
        is_kept = is_alike and self.last().stop is source.stop(first - 1)
        for position in range(first, end):
            old = source.visits[position]
            visit = self.append(old.stop)
            if is_kept:
                visit.copy_move(old)
            is_kept = is_alike

    def stop(self, position: int) -> Stop:
        return self.visits[position].stop

    def last(self) -> Visit:
        return self.visits[self.size - 1]

    def first_free(self) -> int:
        """The first position that the injected solution leaves open."""
        return len(self.vehicle.fixed_prefix) + 1

    def is_unused(self) -> bool:
        """Whether it has none of the search's shipments."""
        return self.size == self.first_free() + 1

    def stops(self) -> list[Stop]:
        return [visit.stop for visit in self.visits[1 : self.size - 1]]

    def forward_pass(self) -> bool:
        """Works out each move, and the totals. False if a visit is late even with no breaks."""
        vehicle, before = self.vehicle, self.visits[0]
        start = vehicle.start
        before.service_time = before.busy = before.lateness = 0.0
        before.total_seconds = before.total_meters = before.total_cost = 0.0
        before.earliest, before.latest_start = start.opens, start.closes
        before.soft_earliest = max(start.opens, start.soft_start)
        is_in_time = start.opens <= start.closes
        self.is_driven = self.size > 2 or vehicle.is_used_if_empty
        for position in range(1, self.size):
            visit = self.visits[position]
            if not visit.is_measured:
                visit.measure(vehicle, before.stop, before.service_time, visit.stop)
            if not self.is_driven:
                visit.seconds = visit.meters = visit.delay = visit.min_lag = visit.cost = 0.0
            if not visit.follow(before, visit):
                is_in_time = False
            before = visit
        return is_in_time

    def backward_pass(self) -> None:
        """What the rest of the route asks of each visit."""
        after = end = self.last()
        end.latest, end.earliest_end = end.stop.closes, end.stop.opens
        end.soft_latest, end.late_price_ahead = INFINITY, 0.0
        for position in range(self.size - 2, -1, -1):
            visit, stop = self.visits[position], after.stop
            visit.latest = visit.stop.last_open(after.latest - after.min_lag)
            visit.earliest_end = max(after.earliest_end, visit.stop.opens + end.busy - visit.busy)
            soft_latest = min(after.soft_latest, max(stop.soft_end, after.soft_earliest))
            visit.soft_latest = soft_latest - after.min_lag
            if after.soft_earliest > stop.soft_end:
                visit.late_price_ahead = after.late_price_ahead + stop.late_price
            else:
                visit.late_price_ahead = max(after.late_price_ahead, stop.late_price)
            after = visit


def working_time(vehicle: Vehicle, end: Visit) -> float:
    """Of a route with those totals at its end: busy time, and the breaks that must fall in it."""
    working = end.busy
    for rest in vehicle.breaks:
        if end.latest_start < rest.earliest + rest.length and end.earliest > rest.latest:
            working += rest.length
    return working


def least_length(vehicle: Vehicle, end: Visit) -> float:
    return max(working_time(vehicle, end), end.earliest - end.latest_start)


def travel_cost(vehicle: Vehicle, end: Visit) -> float:
    """Of a route with those totals at its end. Infinite if they break a limit."""
    if end.busy > vehicle.max_time_between_breaks * (len(vehicle.breaks) + 1):
        return INFINITY
    limits = vehicle.travel.price(end.total_seconds) + vehicle.distance.price(end.total_meters)
    return vehicle.fixed_cost + end.total_cost + limits
