"""Times all routes together, in one pass over a list of their stops, as for a job shop.

Each stop starts as early as its vehicle and its predecessors allow. One that is late takes the
clock back, and the seconds are counted as time warp, after Nagata, Bräysy and Dullaert (2010).
Breaks are taken as late as they may be, and frequencies and detours are left out. So a list
with no warp is likely to have true times, but is not sure to.
"""

from __future__ import annotations

from dataclasses import dataclass

from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.problem import SearchStop, SearchVehicle
from shiproute.solver.search.records import Records, records
from shiproute.solver.search.visit import SearchVisit


@dataclass(slots=True, eq=False, repr=False)
class Operation:
    """A pickup or a delivery, at one of its alternatives."""

    chosen: SearchStop
    alternatives: list[SearchStop]
    # It is -1 if there is none. The second is that of the last list that was accepted.
    vehicle: int = -1
    kept_vehicle: int = -1
    is_fixed: bool = False
    # Outside these times, its chain could not be served in full.
    earliest: float = -INFINITY
    deadline: float = INFINITY
    # Its shipment's other one.
    partner: Operation | None = None
    position: int = 0
    # The pass that gave it its time. Sorting by `rank` keeps all orders, even where time warps.
    timed_in: int = 0
    time: float = 0
    rank: float = 0


@dataclass(slots=True, eq=False, repr=False)
class Shift:
    """How far a pass has got with one vehicle."""

    vehicle: SearchVehicle
    last_stop: SearchStop
    # The vehicle does not set out sooner, so that waits need not count against its length.
    release: float
    began: float = 0
    time: float = 0
    rank: float = 0
    service_time: float = 0
    breaks_taken: int = 0


class ListSchedule:
    order: list[Operation]
    shifts: list[Shift]
    # By the number of a stop.
    operations: list[Operation | None]
    spare_visits: Records[SearchVisit]
    passes: int = 0
    # In seconds, by the last pass.
    warp: float = 0
    travel: float = 0
    work: int = 0

    def __init__(self, vehicles: list[SearchVehicle], order: list[Operation], stops: int) -> None:
        self.shifts = [Shift(each, each.start, each.start.opens) for each in vehicles]
        self.order, self.operations = order, [None] * stops
        for operation in order:
            for stop in operation.alternatives:
                self.operations[stop.number] = operation
        self.spare_visits = records(SearchVisit, 1)

    def operation_of(self, stop: SearchStop) -> Operation | None:
        operation: Operation | None = self.operations[stop.number]
        return operation

    def sort(self) -> None:
        """By time, so that stops that are near in the list may change places."""
        self.run(INFINITY)
        rank = -INFINITY
        for operation in self.order:
            rank = operation.rank = rank if operation.vehicle < 0 else operation.rank
        self.order.sort(key=_rank_of)
        for position in range(len(self.order)):
            self.order[position].position = position
        self.work += 10 * len(self.order)
        self.run(INFINITY)

    def run(self, most_warp: float) -> bool:
        """False as soon as the warp is over the most."""
        self.passes, self.warp, self.travel = self.passes + 1, 0.0, 0.0
        self.work += 2 * len(self.shifts)
        for shift in self.shifts:
            shift.last_stop, shift.time, shift.rank = shift.vehicle.start, shift.release, -INFINITY
            shift.service_time, shift.breaks_taken = 0.0, 0
        for operation in self.order:
            self.work += 2
            if operation.vehicle >= 0:
                self._perform(operation, self.shifts[operation.vehicle])
                if self.warp > most_warp:
                    return False
        for shift in self.shifts:
            if shift.last_stop is not shift.vehicle.start:
                self._visit(shift, shift.vehicle.end, -INFINITY)
                self.warp += max(shift.time - shift.began - shift.vehicle.length.most, 0.0)
        return self.warp <= most_warp

    def _perform(self, operation: Operation, shift: Shift) -> None:
        """A successor that is earlier in the list cannot wait for it, and so is a deadline."""
        stop, ready, due = operation.chosen, operation.earliest, INFINITY
        if stop.precedences is not None:
            for rule in stop.precedences:
                other = self.operation_of(rule.other)
                if (
                    other is not None
                    and other.timed_in == self.passes
                    and other.chosen is rule.other
                ):
                    if rule.is_other_first:
                        ready = max(ready, other.time + rule.offset)
                        shift.rank = max(shift.rank, other.rank)
                    else:
                        due = min(due, other.time - rule.offset)
        self._visit(shift, stop, ready)
        if operation.partner is not None and not stop.is_pickup:
            due = min(due, operation.partner.time + stop.shipment.ride_limit)
        self.warp += max(shift.time - due, 0.0)
        if shift.time > operation.deadline:
            self.warp, shift.time = self.warp + shift.time - operation.deadline, operation.deadline
        operation.timed_in, operation.time = self.passes, shift.time
        operation.rank = shift.rank = max(shift.rank, shift.time)

    def _visit(self, shift: Shift, stop: SearchStop, ready: float) -> None:
        vehicle, visit = shift.vehicle, self.spare_visits[0]
        visit.measure(vehicle, shift.last_stop, shift.service_time, stop)
        free, arrival = shift.time + shift.service_time, shift.time + visit.move.min_lag
        time = stop.first_open(max(arrival, ready))
        while shift.breaks_taken < len(vehicle.breaks):
            rest = vehicle.breaks[shift.breaks_taken]
            if time + visit.service_time <= rest.latest:
                break
            free = max(free, rest.earliest) + rest.length
            arrival, shift.breaks_taken = max(arrival + rest.length, free), shift.breaks_taken + 1
            time = stop.first_open(max(arrival, ready))
        if shift.last_stop is vehicle.start:
            shift.began = min(shift.time + time - arrival, vehicle.start.closes)
        self.warp += max(time - stop.closes, 0.0)
        self.travel += visit.move.seconds
        shift.last_stop, shift.service_time = stop, visit.service_time
        shift.time = min(time, stop.closes)


def _rank_of(operation: Operation) -> float:
    return operation.rank
