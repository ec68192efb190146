"""Every way to add a shipment to a plan, screened at once.

What the screen rules out is ruled out. What it lets through has still to be weighed, as it takes
several windows for one, and sees neither shipment types nor where a break falls.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy
from numpy import maximum, minimum

from shiproute.metrics.detours import longest_ride
from shiproute.model.shipments import Shipment, VisitRequest
from shiproute.planning.insertion.draft import Draft
from shiproute.planning.insertion.problem import Mask, Stops
from shiproute.planning.insertion.slots import BREAK_ROWS, LOAD_ROWS, Slots
from shiproute.planning.insertion.ties import least_span
from shiproute.travel.table import Indices, Numbers

HOUR, FIFTY_KILOMETERS = 3600, 50_000
_LAST_IN_FIRST_OUT, _FIRST_IN_FIRST_OUT = 1, 2
# For a pair, so many combinations of two slots are screened at a time.
_CELLS = 3000
# Where nothing has a price, the shorter detour comes first.
_TIE_BREAK = 1e-10


class Screened(NamedTuple):
    """Some ways to insert the same stops."""

    stops: Stops
    # By how much it misses, where an hour, 50 km and a whole capacity each count as 1.
    miss: Numbers
    # About what it adds. It adds at least that, less `doubt`.
    cost: Numbers
    doubt: Numbers
    vehicle: Numbers
    # The transitions of the old route that the first stop and the last go into.
    first: Numbers
    last: Numbers

    def where(self, chosen: Mask | Indices) -> "Screened":
        return Screened(self.stops, *(column[chosen] for column in self[1:]))


class _Visit(NamedTuple):
    """A stop in each slot. The ways in and out have the rows of `Moves`, with the stay before."""

    way_in: Numbers
    way_out: Numbers
    stay: Any
    opens: int
    closes: int
    # Soft: the end of its window, and the price of a second after it.
    due: int
    per_late_second: float


class Screen:
    def __init__(self, draft: Draft, shipment: Shipment, vehicles: Mask | None) -> None:
        """On those vehicles, or on all."""
        self._draft, self._problem, self._shipment = draft, draft.problem, shipment
        matrix, fields = draft.slots.of(draft.routes), len(Slots._fields)
        if vehicles is not None:
            matrix = matrix[:, vehicles[matrix[Slots._fields.index("vehicle")].astype(int)]]
        self._matrix, self._slots = matrix, Slots(*matrix[:fields])
        self._first_load = fields + BREAK_ROWS * draft.slots.break_count
        self._sources, self._targets = matrix[4:6].astype(numpy.intp)
        self._vehicles = self._slots.vehicle.astype(numpy.intp)

    def ways(self, stops: Stops, keeps_misses: bool = False) -> Iterator[Screened]:
        """In batches. For a pair, those with the cheapest pickups come first."""
        if not len(self._vehicles):
            return
        batches = self._pairs(stops, keeps_misses) if stops[1:] else [self._singles(stops)]
        for batch in batches:
            yield batch.where(batch.miss < math.inf if keeps_misses else batch.miss <= 0)

    def standing_misses(self) -> Numbers:
        """For each vehicle, by how much its route misses as it is."""
        slots, misses = self._slots, numpy.zeros(len(self._draft.routes))
        over: Any = 0
        for row in range(self._first_load, len(self._matrix), LOAD_ROWS):
            _, most, least, most_on, least_on, capacity = self._matrix[row : row + LOAD_ROWS]
            over = over + _overload(maximum(most, most_on) - minimum(least, least_on), capacity)
        starts = maximum(slots.head_after, slots.tail_after), minimum(slots.head_by, slots.tail_by)
        late = maximum(slots.head_after - slots.tail_by, -slots.ride_room)
        miss, _ = self._judge(self._matrix, self._matrix[:4] * 0, starts, late, over)
        maximum.at(misses, self._vehicles, miss)
        return misses

    def _visit(self, stop: VisitRequest) -> _Visit:
        problem, vehicles = self._problem, self._vehicles
        problem.work += 50 + len(vehicles) / 10
        arcs, node, spans = problem.arcs, problem.arcs.table.nodes[stop], problem.spans[stop]
        stay: Any = stop.duration
        if stop.visit_types:
            stay = numpy.array([stop.duration_on(each) for each in problem.model.vehicles])[
                vehicles
            ]
        way_in = numpy.array(arcs.moves(vehicles, self._sources, node))
        way_out = numpy.array(arcs.moves(vehicles, node, self._targets))
        way_in[0] += self._slots.stay
        way_out[0] += stay
        if stop in problem.soft_stops and len(stop.windows) == 1 and stop.windows[0].soft_end:
            due, price = stop.windows[0].soft_end, stop.windows[0].cost_per_late_hour / HOUR
        else:
            due, price = 0, 0
        # The old move's cost includes that of the visit which it leads to, and so must the new.
        way_out[1] += problem.arcs.visit_costs[self._targets] + stop.cost
        return _Visit(way_in, way_out, stay, spans[0][0], spans[-1][1], due, price)

    def _loads(self, stops: Stops) -> Iterator[tuple[Numbers, list[int]]]:
        for number, name in enumerate(self._draft.slots.load_names):
            if any(demands := [stop.demands.get(name, 0) for stop in stops]):
                first = self._first_load + LOAD_ROWS * number
                yield self._matrix[first : first + LOAD_ROWS], demands

    def _singles(self, stops: Stops) -> Screened:
        slots, visit = self._slots, self._visit(stops[0])
        change = visit.way_in + visit.way_out - self._matrix[:4]
        at, tail_by = slots.elapsed + visit.way_in[0], slots.tail_by - change[0]
        after, by = maximum(slots.head_after, visit.opens - at), minimum(visit.closes - at, tail_by)
        late = maximum(after - by, change[0] - slots.ride_room)
        change[1] += _lateness_cost(visit, after + at)
        over: Any = 0
        for (_, most, least, most_on, least_on, capacity), [demand] in self._loads(stops):
            spread = maximum(most, most_on + demand) - minimum(least, least_on + demand)
            over = over + _overload(spread, capacity)
        starts = maximum(after, slots.tail_after - change[0]), minimum(slots.head_by, by)
        miss, cost = self._judge(self._matrix, change, starts, late, over)
        position = slots.position
        return Screened(stops, miss, cost, slots.unseen_cost, slots.vehicle, position, position)

    def _pairs(self, stops: Stops, keeps_misses: bool) -> Iterator[Screened]:
        slots, old = self._slots, self._matrix[:4]
        pickup, delivery = map(self._visit, stops)
        arcs = self._problem.arcs
        nodes = (numpy.full_like(self._sources, arcs.table.nodes[stop]) for stop in stops)
        direct = numpy.array(arcs.moves(self._vehicles, *nodes))
        direct[0] += pickup.stay
        direct[1] += stops[0].cost
        # For the pickup alone, the delivery alone, and one straight after the other.
        changes = [visit.way_in + visit.way_out - old for visit in (pickup, delivery)]
        changes.append(pickup.way_in + direct + delivery.way_out - old)
        rows = numpy.arange(len(self._vehicles))
        if not keeps_misses:
            at = slots.elapsed + pickup.way_in[0]
            shortcut = numpy.fmin.reduce(changes[1][0], initial=0)
            least = numpy.fmin(changes[2][0], changes[0][0] + shortcut)
            by = minimum(pickup.closes - at, slots.tail_by - least)
            is_early_enough = slots.head_after + slots.elapsed <= delivery.closes
            rows = rows[(maximum(slots.head_after, pickup.opens - at) <= by) & is_early_enough]
        widths = (slots.last_position - slots.position).astype(int) + 1
        detours = changes[0][1] + changes[0][0] * (slots.per_second + _TIE_BREAK)
        rows = rows[detours[rows].argsort(kind="stable")]
        size = max(_CELLS // widths[rows].max(initial=1), 8)
        while len(rows):
            batch, rows, size = (
                rows[:size],
                rows[size:],
                min(size * 2, 4 * _CELLS // widths.max() + 8),
            )
            yield self._pairs_from(stops, batch, widths[batch], (pickup, delivery), direct, changes)

    def _pairs_from(
        self,
        stops: Stops,
        rows: Indices,
        widths: Indices,
        visits: tuple[_Visit, _Visit],
        direct: Numbers,
        changes: list[Numbers],
    ) -> Screened:
        """A row for each slot of the pickup, and a column for each step on to the delivery's."""
        slots, (pickup, delivery) = self._slots, visits
        steps, own = numpy.arange(widths.max()), rows[:, None]
        others = own + minimum(steps, widths[:, None] - 1)
        self._problem.work += 200 + others.size / 8
        matrix = self._matrix[:, own]
        first, pushed = Slots(*matrix[: len(Slots._fields)]), changes[0][0][own]
        change = changes[0][:, own] + changes[1][:, others]
        at_pickup = first.elapsed + pickup.way_in[0][own]
        at_delivery = slots.elapsed[others] + pushed + delivery.way_in[0][others]
        between_after, between_by = slots.after[others] - pushed, slots.by[others] - pushed
        change[:, :, 0], at_delivery[:, 0] = changes[2][:, rows], at_pickup[:, 0] + direct[0][rows]
        between_after[:, 0], between_by[:, 0] = -math.inf, math.inf
        after = maximum(first.head_after, pickup.opens - at_pickup)
        by = minimum(pickup.closes - at_pickup, minimum.accumulate(between_by, axis=1))
        late = after - by
        change[1] += _lateness_cost(pickup, after + at_pickup)
        after = maximum(after, maximum.accumulate(between_after, axis=1))
        after = maximum(after, delivery.opens - at_delivery)
        last_by = minimum(delivery.closes - at_delivery, slots.tail_by[others] - change[0])
        late = maximum(late, after - last_by)
        change[1] += _lateness_cost(delivery, after + at_delivery)
        if self._problem.scenario.has_rides:
            late = maximum(late, minimum(pushed, change[0]) - first.ride_room)
            late = maximum(late, at_delivery - at_pickup - self._longest_rides(direct[0][own]))
        over = self._unloads_out_of_order(first, others)
        for (level, most, least, most_on, least_on, capacity), (on, off) in self._loads(stops):
            carried = level[others] + on
            peak = maximum(maximum.accumulate(carried, axis=1), most_on[others] + (on + off))
            trough = minimum(minimum.accumulate(carried, axis=1), least_on[others] + (on + off))
            spread = maximum(most[own], peak) - minimum(least[own], trough)
            over = over + _overload(spread, capacity[own])
        starts = (
            maximum(after, slots.tail_after[others] - change[0]),
            minimum(minimum(first.head_by, by), last_by),
        )
        miss, cost = self._judge(matrix, change, starts, late, over)
        is_real = steps < widths[:, None]
        froms, tos = rows.repeat(widths), others[is_real]
        return Screened(
            stops,
            *(miss[is_real], cost[is_real], slots.unseen_cost[froms], slots.vehicle[froms]),
            *(slots.position[froms], slots.position[tos]),
        )

    def _longest_rides(self, direct: Numbers) -> Numbers:
        shipment, limit = self._shipment, self._shipment.ride_time_limit
        limits = [longest_ride(shipment, seconds)[0] for seconds in direct[:, 0].tolist()]
        return numpy.array([[each if limit is None else min(each, limit)] for each in limits])

    def _unloads_out_of_order(self, first: Slots, others: Indices) -> Any:
        if not first.unloading_policy.any():
            return 0
        delivered = self._slots.delivered[others]
        depth = self._slots.picked_up[others] - delivered - (first.picked_up - first.delivered)
        is_buried = (depth != 0) | (minimum.accumulate(depth, axis=1) < 0)
        policy = first.unloading_policy
        is_out_of_turn = (policy == _FIRST_IN_FIRST_OUT) & (delivered != first.picked_up)
        return 1000 * (((policy == _LAST_IN_FIRST_OUT) & is_buried) | is_out_of_turn)

    def _judge(
        self,
        matrix: Numbers,
        change: Numbers,
        starts: tuple[Numbers, Numbers],
        late: Numbers,
        over: Any,
    ) -> tuple[Numbers, Numbers]:
        """The miss and the cost. `starts` are the new route's `after` and `by`."""
        slots, (after, by), draft = Slots(*matrix[: len(Slots._fields)]), starts, self._draft
        self._problem.work += 60 + late.size / 20
        busy = slots.busy + change[0]
        end = after + busy
        for row in range(len(Slots._fields), self._first_load, BREAK_ROWS):
            earliest_end, latest_start, length = matrix[row : row + BREAK_ROWS]
            busy = busy + length * ((by < earliest_end) & (end > latest_start))
        length = maximum(busy, end - by)
        late = maximum(maximum(late, busy - slots.shift), length - slots.longest)
        miss = maximum(maximum(late, change[2] - slots.seconds_room), 0) / HOUR + over
        miss += maximum(change[3] - slots.meters_room, 0) / FIFTY_KILOMETERS
        cost = change[1] + slots.base_cost + length * slots.per_second + change[0] * _TIE_BREAK
        if "soft_max_duration" in self._problem.model.fields:
            cost += maximum(length - slots.soft_length, 0) * slots.per_second_over
        if self._shipment.vehicle_costs:
            fees = list(map(self._shipment.cost_on, range(len(draft.routes))))
            cost += numpy.array(fees)[slots.vehicle.astype(int)]
        if draft.span_price:
            driven = [route for route in draft.routes if route.is_driven]
            opening = min((route.latest_start for route in driven), default=math.inf)
            close = max((route.earliest_end for route in driven), default=-math.inf)
            span = maximum(length, maximum(end - opening, close - by))
            cost += draft.span_price * maximum(span - least_span(driven), 0)
        return miss, cost


def _lateness_cost(visit: _Visit, earliest: Numbers) -> Any:
    return visit.per_late_second and visit.per_late_second * maximum(earliest - visit.due, 0)


def _overload(spread: Numbers, capacity: Numbers) -> Numbers:
    return maximum(spread - capacity, 0) / maximum(capacity, 1)
