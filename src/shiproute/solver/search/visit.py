"""A visit on a route: its move, and the totals that evaluate a change there in constant time."""

from __future__ import annotations

from shiproute.solver.search.problem import (
    SearchLeg,
    SearchStop,
    SearchVehicle,
    Surcharge,
    leg_cell,
)
from shiproute.solver.search.records import Record


class Move(Record):
    """The transition that leads to a visit."""

    seconds: float = 0
    meters: float = 0
    delay: float = 0
    # From the start of the visit before.
    min_lag: float = 0
    # With the cost of the visit itself.
    cost: float = 0


class Prefix(Record):
    """The summary of a route from its start up to a visit."""

    seconds: float = 0
    meters: float = 0
    cost: float = 0
    # Without waits and breaks.
    busy: float = 0
    # By the windows so far: the visit's earliest time, and the route's latest start.
    earliest: float = 0
    latest_start: float = 0
    # Its time if the vehicle waits for each soft start, and what lateness has then cost so far.
    soft_earliest: float = 0
    lateness: float = 0


class Suffix(Record):
    """The summary of a route from a visit to its end."""

    # By the windows ahead: the visit's latest time, and the route's earliest end.
    latest: float = 0
    earliest_end: float = 0
    # The last time at which it makes no later visit later, and the price of a second past that.
    soft_latest: float = 0
    late_price: float = 0


class Pairing(Record):
    """A visit's place among the route's pickup and delivery pairs."""

    # The position of its shipment's other stop, or 0.
    partner: int = 0
    # How many pairs have begun and ended, up to here.
    begun: int = 0
    ended: int = 0
    # By how much the move that leads here may grow, before some ride is too long.
    ride_room: float = 0


class VisitBounds(Record):
    """Scratch values, which mean something only while the route is being timed."""

    opens: float = 0
    closes: float = 0
    # The minimum time lag, with the breaks that fall in the move.
    spacing: float = 0
    # Of a delivery: the most time since its pickup.
    longest_ride: float = 0


class SearchVisit(Record):
    stop: SearchStop
    service_time: float = 0
    is_measured: bool = False
    move: Move
    prefix: Prefix
    suffix: Suffix
    pairing: Pairing
    bounds: VisitBounds
    # When it starts, once the route has been timed.
    time: float = 0

    def __init__(self) -> None:
        self.move, self.prefix, self.suffix = Move(), Prefix(), Suffix()
        self.pairing, self.bounds = Pairing(), VisitBounds()

    def measure(
        self, vehicle: SearchVehicle, source: SearchStop, service_time: float, target: SearchStop
    ) -> None:
        """Makes this a visit to the target, after a service time at the source."""
        move, cell = self.move, leg_cell(vehicle.legs, source, target)
        move.seconds, move.meters = vehicle.travel_seconds(cell), vehicle.legs.cells[cell + 1]
        if target.own_legs is not None:
            leg: SearchLeg | None = target.own_legs.get(vehicle.leg_key(source))
            if leg is not None:
                move.seconds, move.meters = leg.seconds, leg.meters
        self.stop = target
        self.service_time, move.delay = vehicle.service_time_at(target), 0.0
        move.cost = (
            target.cost + move.seconds * vehicle.travel_price + move.meters * vehicle.meter_price
        )
        if vehicle.surcharge_between is not None:
            _add_surcharge(move, vehicle, source, target)
        move.min_lag = service_time + move.seconds + move.delay

    def copy_move(self, other: SearchVisit) -> None:
        move, old = self.move, other.move
        move.seconds, move.meters, move.cost = old.seconds, old.meters, old.cost
        move.delay, move.min_lag = old.delay, old.min_lag
        self.service_time, self.is_measured = other.service_time, True

    def follow(self, before: SearchVisit, visit: SearchVisit) -> bool:
        """Takes the prefix of one visit plus the move into another. False if that is late."""
        prefix, old, move, stop = self.prefix, before.prefix, visit.move, visit.stop
        prefix.seconds = old.seconds + move.seconds
        prefix.meters = old.meters + move.meters
        prefix.cost = old.cost + move.cost
        prefix.busy = old.busy + move.min_lag
        prefix.earliest = stop.first_open(old.earliest + move.min_lag)
        prefix.latest_start = min(old.latest_start, stop.closes - prefix.busy)
        time = max(old.soft_earliest + move.min_lag, prefix.earliest, stop.soft_start)
        prefix.soft_earliest = time
        prefix.lateness = old.lateness + max(time - stop.soft_end, 0.0) * stop.late_price
        return prefix.earliest <= stop.closes


def _add_surcharge(
    move: Move, vehicle: SearchVehicle, source: SearchStop, target: SearchStop
) -> None:
    surcharge: Surcharge | None = source.tags.surcharges.get(target.tags)
    if surcharge is None:
        assert vehicle.surcharge_between
        surcharge = vehicle.surcharge_between(source.tags, target.tags)
        source.tags.surcharges[target.tags] = surcharge
    move.delay = surcharge.delay
    move.cost += surcharge.cost
    for toll in surcharge.tolls:
        move.cost += toll.price(move.meters)
