"""A labeling algorithm that chooses the move that each break falls in, and each visit's window.

A label is one partial schedule, as far as some event. If the route starts at a time up to the
label's `latest_start`, the event is at the later of its `time` and that start plus its `busy`.
"""

from __future__ import annotations

from shiproute.planning.search import settings
from shiproute.planning.search.numbers import INFINITY
from shiproute.planning.search.route import Route, TakenBreak, Visit
from shiproute.planning.search.timing import Timing


class Label:
    parent: Label | None = None
    is_break: bool = False
    # Of a visit that no other label is better for.
    is_live: bool = False
    taken: int = 0
    # These two are at the event's end. For a break, `busy` leaves out the travel of its move.
    time: float = 0
    busy: float = 0
    latest_start: float = 0
    # The work since the last break that counts, and the latest that this break can have ended.
    work_since_break: float = 0
    latest_last_break_end: float = 0
    # As in a visit.
    soft_earliest: float = 0
    lateness: float = 0
    rank: float = 0
    # Of a visit: its window.
    opens: float = 0
    closes: float = 0
    # Of a break.
    length: float = 0
    travel_before: float = 0
    counts: bool = False

    def dominates(self, other: Label) -> bool:
        return (
            self.time <= other.time
            and self.latest_start >= other.latest_start
            and self.busy <= other.busy
            and self.work_since_break <= other.work_since_break
            and self.latest_last_break_end >= other.latest_last_break_end
            and self.lateness <= other.lateness
        )


class BreakLabeling:
    labels: list[Label]
    count: int = 0
    # Where the labels of the visit in hand begin.
    first: int = 0
    # A relaxed search errs the other way: it may find a way that is none, but misses none.
    is_relaxed: bool = False
    # Whether a relaxed search had to drop labels, and so proves nothing.
    gave_up: bool = False
    # Of the ways that it found: the least length, and the least cost of length and lateness.
    shortest: float = 0
    cheapest: float = 0
    work: int = 0

    def __init__(self) -> None:
        self.labels = []

    def search(self, route: Route, is_relaxed: bool) -> bool:
        """Within the visits' `opens` and `closes`. False if no label gets to the end."""
        self.count = self.first = 0
        self.is_relaxed, self.gave_up = is_relaxed, False
        for taken in range(len(route.vehicle.breaks) + 1):
            origin = self._new_label(None)
            origin.taken, origin.time, origin.latest_start = (
                taken,
                -INFINITY,
                route.last().latest_start,
            )
            origin.busy = origin.work_since_break = origin.lateness = 0.0
            origin.soft_earliest, origin.latest_last_break_end = -INFINITY, INFINITY
            if taken:
                rest = route.vehicle.breaks[taken - 1]
                origin.time = rest.earliest + rest.length
                if rest.earliest > rest.latest:
                    return False
            self.count += 1
            self._arrive(route, route.visits[0], origin, 0.0)
        for position in range(1, route.size):
            visit, begin, end = route.visits[position], self.first, self.count
            self.first, soonest = end, INFINITY
            for index in range(begin, end):
                label = self.labels[index]
                if label.is_live:
                    soonest = min(soonest, label.time)
                    self._travel(route, visit, label, visit.seconds)
            if soonest == INFINITY:
                return False
            if is_relaxed and not self.gave_up:
                before = route.visits[position - 1]
                before.opens = max(before.opens, soonest - before.service_time)
        self.shortest = self.cheapest = INFINITY
        for index in range(self.first, self.count):
            label = self.labels[index]
            if label.is_live:
                length = max(label.busy, label.time - label.latest_start)
                cost = route.vehicle.length_cost(length) + label.lateness
                self.shortest, self.cheapest = min(self.shortest, length), min(self.cheapest, cost)
        return self.shortest < INFINITY

    def best(self) -> Label | None:
        """Of those at the end."""
        best: Label | None = None
        for index in range(self.first, self.count):
            label = self.labels[index]
            if label.is_live and (best is None or _is_better(label, best)):
                best = label
        return best

    def _new_label(self, parent: Label | None) -> Label:
        """It is used again unless `count` is raised."""
        if self.count == len(self.labels):
            self.labels.append(Label())
        label = self.labels[self.count]
        label.parent, label.is_break, label.is_live, label.counts = parent, False, False, False
        return label

    def _travel(self, route: Route, visit: Visit, label: Label, travel: float) -> None:
        """From a label to the visit, with that much travel left, and any number of breaks."""
        vehicle = route.vehicle
        self._arrive(route, visit, label, travel)
        if label.taken == len(vehicle.breaks):
            return
        length = vehicle.breaks[label.taken].length
        counted = vehicle.least_counted_break if self.is_relaxed else vehicle.counted_break
        # `place_breaks` cannot time a short break that comes straight after one that counts.
        if length < counted and (self.is_relaxed or not label.counts):
            self._rest(route, visit, label, travel, length, False)
        self._rest(route, visit, label, travel, max(length, counted), True)

    def _rest(
        self, route: Route, visit: Visit, parent: Label, travel: float, length: float, counts: bool
    ) -> None:
        vehicle = route.vehicle
        rest, longest = vehicle.breaks[parent.taken], vehicle.max_time_between_breaks
        latest = min(rest.latest, parent.latest_last_break_end + longest)
        if parent.taken + 1 < len(vehicle.breaks):
            latest = min(latest, vehicle.breaks[parent.taken + 1].latest - length)
        # As much as can be is driven first, so that the next stretch is short.
        driven = min(travel, latest - parent.time, longest - parent.work_since_break)
        if driven < 0 or rest.earliest > latest or length > visit.ride_room:
            return
        if rest.earliest + length > visit.closes or self.count > settings.MOST_LABELS * route.size:
            self.gave_up = self.gave_up or rest.earliest + length <= visit.closes
            return
        label = self._new_label(parent)
        label.is_break, label.counts, label.taken = True, counts, parent.taken + 1
        label.length, label.travel_before = length, driven
        label.time = max(parent.time + driven, rest.earliest) + length
        label.busy = parent.busy + length
        label.latest_start = min(parent.latest_start, latest - parent.busy)
        label.work_since_break = 0.0 if counts else parent.work_since_break + driven + length
        label.latest_last_break_end = INFINITY if counts else parent.latest_last_break_end
        label.soft_earliest = max(parent.soft_earliest + driven, rest.earliest) + length
        label.lateness = parent.lateness
        self.count += 1
        self._travel(route, visit, label, travel - driven)

    def _arrive(self, route: Route, visit: Visit, parent: Label, travel: float) -> None:
        if visit.stop.windows is None:
            self._visit(route, visit, parent, travel, visit.opens, visit.closes)
            return
        for window in visit.stop.windows:
            opens, closes = max(window.opens, visit.opens), min(window.closes, visit.closes)
            self._visit(route, visit, parent, travel, opens, closes)

    def _visit(
        self, route: Route, visit: Visit, parent: Label, travel: float, opens: float, closes: float
    ) -> None:
        vehicle, stop, end = route.vehicle, visit.stop, route.last()
        time, latest = max(parent.time + travel + visit.delay, opens), closes
        if parent.taken < len(vehicle.breaks):
            latest = min(latest, vehicle.breaks[parent.taken].latest - visit.service_time)
        if time > latest:
            return
        label = self._new_label(parent)
        label.taken, label.opens, label.closes = parent.taken, opens, closes
        label.time = time + visit.service_time
        label.busy = parent.busy + visit.seconds + visit.delay + visit.service_time
        label.latest_start = min(parent.latest_start, latest + visit.service_time - label.busy)
        label.work_since_break, label.latest_last_break_end = 0.0, INFINITY
        if vehicle.max_time_between_breaks < INFINITY:
            label.work_since_break = (
                parent.work_since_break + travel + visit.delay + visit.service_time
            )
            label.latest_last_break_end = min(
                parent.latest_last_break_end, latest + visit.service_time - label.work_since_break
            )
            if (
                max(label.work_since_break, label.time - label.latest_last_break_end)
                > vehicle.max_time_between_breaks
            ):
                return
        ahead = end.busy - visit.busy - visit.service_time
        length = max(label.busy + ahead, max(label.time + ahead, end.earliest) - label.latest_start)
        if length > vehicle.length.most:
            return
        soft_earliest = max(parent.soft_earliest + travel + visit.delay, time, stop.soft_start)
        label.soft_earliest, label.lateness = soft_earliest + visit.service_time, parent.lateness
        late = (time if self.is_relaxed else soft_earliest) - stop.soft_end
        label.lateness += max(late, 0.0) * stop.late_price
        label.rank = label.lateness + length * max(vehicle.price_of_a_second(length), 1e-30)
        self._keep(label)

    def _keep(self, label: Label) -> None:
        """Unless another is as good in all ways. Of too many, the earliest and the best stay."""
        rivals: int = 1
        earliest = label
        self.work += 2 + self.count - self.first
        for index in range(self.first, self.count):
            other = self.labels[index]
            if other.is_live and other.taken == label.taken:
                if other.dominates(label):
                    return
                if label.dominates(other):
                    other.is_live = False
                else:
                    rivals += 1
                    earliest = other if other.time <= earliest.time else earliest
        label.is_live = True
        self.count += 1
        if rivals <= (settings.MOST_LABELS if self.is_relaxed else settings.LABELS_KEPT):
            return
        worst: Label | None = None
        for index in range(self.first, self.count):
            other = self.labels[index]
            is_rival = other.is_live and other.taken == label.taken and other is not earliest
            if is_rival and (worst is None or _is_better(worst, other)):
                worst = other
        assert worst is not None
        worst.is_live, self.gave_up = False, True


def _is_better(label: Label, other: Label) -> bool:
    if label.rank != other.rank:
        return label.rank < other.rank
    return label.time + label.work_since_break < other.time + other.work_since_break


def place_breaks(route: Route, end: Label, timing: Timing) -> None:
    """Turns the choices that led to a label into bounds and time lags for the visits."""
    vehicle, position = route.vehicle, route.size
    while len(route.breaks) < len(vehicle.breaks):
        route.breaks.append(TakenBreak())
    for index in range(len(vehicle.breaks)):
        taken = route.breaks[index]
        taken.position = 0 if index < end.taken else route.size
        taken.length, taken.travel_before, taken.counts = vehicle.breaks[index].length, 0.0, False
    has_frequency, label = vehicle.max_time_between_breaks < INFINITY, end
    while label.parent is not None:
        if label.is_break:
            taken = route.breaks[label.taken - 1]
            taken.position, taken.length = position, label.length
            # With no frequency, a break may fall anywhere in the travel.
            if has_frequency:
                taken.travel_before, taken.counts = label.travel_before, label.counts
        else:
            position -= 1
            route.visits[position].opens, route.visits[position].closes = label.opens, label.closes
        label = label.parent
    _bound_visits(route, timing)


def _bound_visits(route: Route, timing: Timing) -> None:
    vehicle = route.vehicle
    index: int = 0
    longest = vehicle.max_time_between_breaks
    # The last break that counts ends so long before the visit at that position.
    rested_at, lead = 0, 0.0
    while index < len(vehicle.breaks):
        position, free, offset, driven = route.breaks[index].position, -INFINITY, 0.0, 0.0
        before = route.visits[max(position - 1, 0)]
        visit = route.visits[min(position, route.size - 1)]
        while index < len(vehicle.breaks) and route.breaks[index].position == position:
            taken, rest = route.breaks[index], vehicle.breaks[index]
            driven += taken.travel_before
            offset += taken.travel_before
            free = max(free + taken.travel_before, rest.earliest)
            if position:
                latest = (
                    rest.latest - offset - before.service_time if free <= rest.latest else -INFINITY
                )
                before.closes = min(before.closes, latest)
            if taken.counts and rested_at < position:
                timing.add_max_lag(
                    rested_at, position - 1, longest - lead - before.service_time - offset
                )
                rested = route.visits[rested_at]
                rested.opens = max(rested.opens, free - longest + lead)
                rested_at = position
            if 0 < position < route.size:
                visit.spacing += taken.length
            free += taken.length
            offset += taken.length
            index += 1
        if position < route.size:
            left = visit.delay + (visit.seconds - driven if longest < INFINITY else 0.0)
            visit.opens = max(visit.opens, free + left)
            lead = left if rested_at == position else lead
    if longest < INFINITY:
        timing.add_max_lag(rested_at, route.size - 1, longest - lead)


def time_breaks(route: Route) -> None:
    """Each as early as the visits' times let it be. One that counts lasts as long as it can."""
    vehicle, free, driven = route.vehicle, -INFINITY, 0.0
    for index in range(len(vehicle.breaks)):
        taken = route.breaks[index]
        if taken.position:
            before = route.visits[taken.position - 1]
            free = max(free, before.time + before.service_time)
        taken.start = max(free + taken.travel_before, vehicle.breaks[index].earliest)
        free = taken.start + taken.length
    for index in range(len(vehicle.breaks)):
        taken = route.breaks[index]
        driven += taken.travel_before
        if index + 1 < len(vehicle.breaks) and route.breaks[index + 1].position == taken.position:
            over_by = route.breaks[index + 1].start - route.breaks[index + 1].travel_before
        else:
            visit = route.visits[min(taken.position, route.size - 1)]
            over_by, driven = visit.time - visit.delay - (visit.seconds - driven), 0.0
        if taken.counts:
            taken.length = over_by - taken.start
