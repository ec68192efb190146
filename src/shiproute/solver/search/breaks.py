"""A labeling algorithm that chooses the move that each break falls in, and each visit's window.

With few breaks it keeps a few labels for each number of breaks taken. With many it is a beam
search, whose labels for a visit do not grow with the breaks. Either way the earliest label stays,
so windows and breaks alone never make it miss a feasible route.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.label import Label, is_better, is_earlier
from shiproute.solver.search.numbers import INFINITY
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.visit import SearchVisit

# What a search is for. The heuristic one finds only feasible schedules, but may miss one. The other
# two are relaxations, which miss none. The last ignores all but windows and the breaks' own times.
HEURISTIC: int = 0
RELAXED: int = 1
EARLIEST_ONLY: int = 2


class BreakLabeling:
    labels: list[Label]
    count: int = 0
    # Where the labels of the visit in hand begin.
    first: int = 0
    is_relaxed: bool = False
    is_earliest_only: bool = False
    is_beam: bool = False
    # Whether a break that can wait for the next move is left to it.
    defers_breaks: bool = False
    # The position of the visit in hand, and whether a beam has a limited ride after it.
    position: int = 0
    is_riding: bool = False
    # Whether a relaxed search had to drop labels, and so proves nothing.
    gave_up: bool = False
    # Of the ways that it found: the least length, and the least cost of length and lateness.
    shortest: float = 0
    cheapest: float = 0
    work: int = 0

    def __init__(self) -> None:
        self.labels = []

    def search(self, route: SearchRoute, purpose: int) -> bool:
        """Within the visits' `opens` and `closes`. False if no label gets to the end."""
        self.count = self.first = 0
        self.is_relaxed, self.is_earliest_only = purpose != HEURISTIC, purpose == EARLIEST_ONLY
        self.is_beam = purpose == HEURISTIC and len(route.vehicle.breaks) > settings.FEW_BREAKS
        self.gave_up = False
        for rest in route.vehicle.breaks:
            if rest.earliest > rest.latest:
                return False
        self._start(route)
        for position in range(1, route.size):
            if self.is_beam:
                self._narrow_beam()
            self._begin_visit(route, position)
            visit, begin, end = route.visits[position], self.first, self.count
            self.first, soonest = end, INFINITY
            for index in range(begin, end):
                label = self.labels[index]
                if label.is_live:
                    soonest = min(soonest, label.time)
                    self._travel(route, visit, label, visit.move.seconds)
            if soonest == INFINITY:
                return False
            if self.is_relaxed and not self.gave_up:
                before = route.visits[position - 1]
                before.bounds.opens = max(before.bounds.opens, soonest - before.service_time)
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
            if label.is_live and (best is None or is_better(label, best)):
                best = label
        return best

    def _start(self, route: SearchRoute) -> None:
        """With a label for each number of breaks that may be over before the route starts."""
        vehicle = route.vehicle
        self._begin_visit(route, 0)
        may_start_early = self.is_earliest_only or not vehicle.minds_length()
        for taken in range(len(vehicle.breaks) + 1):
            origin = self._new_label(None)
            origin.taken, origin.time, origin.rested_at = taken, -INFINITY, 0
            origin.latest_start = route.last().prefix.latest_start
            origin.busy = origin.work_since_break = origin.lateness = 0.0
            origin.soft_earliest, origin.latest_last_break_end = -INFINITY, INFINITY
            if taken:
                origin.time = vehicle.breaks[taken - 1].earliest + vehicle.breaks[taken - 1].length
            self.count += 1
            if self._arrive(route, route.visits[0], origin, 0.0) and may_start_early:
                return

    def _begin_visit(self, route: SearchRoute, position: int) -> None:
        # A limit on a ride may leave the next move no room for a break.
        has_room = (
            position == route.size - 1 or route.visits[position + 1].pairing.ride_room == INFINITY
        )
        self.defers_breaks = self.is_earliest_only or (self.is_beam and has_room)
        self.position, self.is_riding = position, self.is_beam and not has_room

    def _narrow_beam(self) -> None:
        """Keeps the earliest label, the earliest with more breaks behind it, and the best."""
        earliest = self._earliest(0)
        further = None if earliest is None else self._earliest(earliest.taken + 1)
        while True:
            others: int = 0
            worst: Label | None = None
            self.work += self.count - self.first
            for index in range(self.first, self.count):
                label = self.labels[index]
                if label.is_live and label is not earliest and label is not further:
                    others += 1
                    if worst is None or is_better(worst, label):
                        worst = label
            width = settings.RIDE_BEAM_WIDTH if self.is_riding else settings.BEAM_WIDTH
            if worst is None or others <= width:
                return
            worst.is_live = False

    def _earliest(self, least_taken: int) -> Label | None:
        found: Label | None = None
        for index in range(self.first, self.count):
            label = self.labels[index]
            is_eligible: bool = label.is_live and label.taken >= least_taken
            if is_eligible and (found is None or is_earlier(label, found)):
                found = label
        return found

    def _new_label(self, parent: Label | None) -> Label:
        """It is used again unless `count` is raised."""
        if self.count == len(self.labels):
            self.labels.append(Label())
        label = self.labels[self.count]
        label.parent, label.is_break, label.is_live, label.counts = parent, False, False, False
        return label

    def _travel(self, route: SearchRoute, visit: SearchVisit, label: Label, travel: float) -> None:
        """From a label to the visit, with that much travel left, and any number of breaks."""
        vehicle = route.vehicle
        if self._arrive(route, visit, label, travel) or label.taken == len(vehicle.breaks):
            return
        length = vehicle.breaks[label.taken].length
        if self.is_earliest_only:
            self._rest(route, visit, label, travel, length, True)
            return
        counted = vehicle.least_counted_break if self.is_relaxed else vehicle.counted_break
        # `place_breaks` cannot time a short break that comes straight after one that counts.
        if length < counted and (self.is_relaxed or not label.counts):
            self._rest(route, visit, label, travel, length, False)
        self._rest(route, visit, label, travel, max(length, counted), True)

    def _rest(
        self,
        route: SearchRoute,
        visit: SearchVisit,
        parent: Label,
        travel: float,
        length: float,
        counts: bool,
    ) -> None:
        vehicle = route.vehicle
        rest, longest = vehicle.breaks[parent.taken], vehicle.max_time_between_breaks
        ride_room = visit.pairing.ride_room
        if self.is_earliest_only:
            longest = ride_room = INFINITY
        latest = min(rest.latest, parent.latest_last_break_end + longest)
        if parent.taken + 1 < len(vehicle.breaks):
            latest = min(latest, vehicle.breaks[parent.taken + 1].latest - length)
        # As much as can be is driven first, so that the next stretch is short.
        driven = min(travel, latest - parent.time, longest - parent.work_since_break)
        if driven < 0 or rest.earliest > latest or length > ride_room:
            return
        if rest.earliest + length > visit.bounds.closes:
            return
        is_capped = self.is_relaxed and not self.is_earliest_only
        if is_capped and self.count > settings.MOST_LABELS * route.size:
            self.gave_up = True
            return
        self.work += 3 if self.defers_breaks else 0
        label = self._new_label(parent)
        label.is_break, label.counts, label.taken = True, counts, parent.taken + 1
        label.length, label.travel_before = length, driven
        label.latest, label.rested_at = latest, self.position
        label.time = max(parent.time + driven, rest.earliest) + length
        label.busy = parent.busy + length
        label.latest_start = min(parent.latest_start, latest - parent.busy)
        label.work_since_break = 0.0 if counts else parent.work_since_break + driven + length
        label.latest_last_break_end = INFINITY if counts else parent.latest_last_break_end
        label.soft_earliest = max(parent.soft_earliest + driven, rest.earliest) + length
        label.lateness = parent.lateness
        self.count += 1
        self._travel(route, visit, label, travel - driven)

    def _arrive(self, route: SearchRoute, visit: SearchVisit, parent: Label, travel: float) -> bool:
        """In each window. True if one more break before the visit would be of no use."""
        if visit.stop.windows is None:
            return self._visit(
                route, visit, parent, travel, visit.bounds.opens, visit.bounds.closes
            )
        is_enough, due = False, INFINITY
        if parent.taken < len(route.vehicle.breaks):
            due = route.vehicle.breaks[parent.taken].latest
        for window in visit.stop.windows:
            if window.opens > due:
                break
            if window.closes >= parent.time:
                opens, closes = (
                    max(window.opens, visit.bounds.opens),
                    min(window.closes, visit.bounds.closes),
                )
                is_enough = self._visit(route, visit, parent, travel, opens, closes) or is_enough
        return is_enough

    def _visit(
        self,
        route: SearchRoute,
        visit: SearchVisit,
        parent: Label,
        travel: float,
        opens: float,
        closes: float,
    ) -> bool:
        vehicle, stop, arrival = route.vehicle, visit.stop, parent.time + travel + visit.move.delay
        time, latest, next_break = max(arrival, opens), closes, INFINITY
        if parent.taken < len(vehicle.breaks):
            next_break = vehicle.breaks[parent.taken].earliest
            latest = min(latest, vehicle.breaks[parent.taken].latest - visit.service_time)
        if time > latest:
            return False
        label = self._new_label(parent)
        label.taken, label.opens, label.closes = parent.taken, opens, closes
        label.time = time + visit.service_time
        label.busy = parent.busy + visit.move.seconds + visit.move.delay + visit.service_time
        label.latest_start = min(parent.latest_start, latest + visit.service_time - label.busy)
        label.work_since_break, label.latest_last_break_end = 0.0, INFINITY
        label.latest, label.length = latest, visit.service_time
        label.rested_at = parent.rested_at if self.is_riding else 0
        if (
            self.is_beam
            and visit.bounds.longest_ride < INFINITY
            and self._rides_too_long(visit, label)
        ):
            return False
        if self.is_earliest_only:
            label.busy = label.lateness = label.latest_start = label.rank = 0.0
            self._keep(label)
            return label.time <= next_break or time == arrival
        if vehicle.max_time_between_breaks < INFINITY:
            since = parent.work_since_break + travel + visit.move.delay + visit.service_time
            last_break = min(parent.latest_last_break_end, latest + visit.service_time - since)
            if max(since, label.time - last_break) > vehicle.max_time_between_breaks:
                return False
            label.work_since_break, label.latest_last_break_end = since, last_break
        length = self._least_length(route, visit, label)
        if length > vehicle.length.most:
            return False
        soft_earliest = max(parent.soft_earliest + travel + visit.move.delay, time, stop.soft_start)
        label.lateness, too_early = parent.lateness, 0.0
        if self.is_beam:
            soft_earliest, too_early = min(soft_earliest, latest), stop.soft_start - latest
            label.lateness += max(too_early, 0.0) * stop.early_price
        label.soft_earliest = soft_earliest + visit.service_time
        late = (time if self.is_relaxed else soft_earliest) - stop.soft_end
        label.lateness += max(late, 0.0) * stop.late_price
        label.rank = label.lateness + length * max(vehicle.price_of_a_second(length), 1e-30)
        self._keep(label)
        has_no_wait: bool = parent.is_break and soft_earliest <= arrival
        can_wait: bool = label.soft_earliest <= next_break or has_no_wait
        return self.defers_breaks and can_wait and too_early <= 0

    def _rides_too_long(self, delivery: SearchVisit, label: Label) -> bool:
        """Even if the pickup is as late as the events since then allow."""
        event, position, latest_start = label, self.position, INFINITY
        while event.parent is not None:
            self.work += 1
            latest_start = min(latest_start, event.latest - (event.busy - event.length))
            if not event.is_break:
                if position == delivery.pairing.partner:
                    break
                position -= 1
            event = event.parent
        pickup = event.busy - event.length
        ride = max(label.busy, label.time - latest_start) - label.length - pickup
        return ride > delivery.bounds.longest_ride

    def _least_length(self, route: SearchRoute, visit: SearchVisit, label: Label) -> float:
        """Of the whole route. In a beam it counts the breaks to come, to rank labels fairly."""
        end, breaks = route.last(), route.vehicle.breaks
        ahead = end.prefix.busy - visit.prefix.busy - visit.service_time
        if self.is_beam and route.vehicle.minds_length():
            for index in range(label.taken, len(breaks)):
                if max(label.time + ahead, end.prefix.earliest) <= breaks[index].latest:
                    break
                ahead += breaks[index].length
            self.work += 3
        return max(
            label.busy + ahead, max(label.time + ahead, end.prefix.earliest) - label.latest_start
        )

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
            is_rival: bool = other.is_live and other.taken == label.taken and other is not earliest
            if is_rival and (worst is None or is_better(worst, other)):
                worst = other
        assert worst is not None
        worst.is_live, self.gave_up = False, True
