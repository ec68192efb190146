"""The cheapest times for a chain of visits, each with one window and a least spacing."""

from shiproute.planning.search import settings
from shiproute.planning.search.route import Route

# Where the route's length costs nothing, this price still makes the shortest timing win.
_TRACE_OF_A_PRICE: float = 1e-30


class Tether:
    """The second visit is at most so long after the first. It may also come before it."""

    first: int = 0
    second: int = 0
    longest: float = 0


class Kink:
    """Where the cost so far stops falling by so much a second."""

    time: float = 0
    slope: float = 0


class Timing:
    """It reads `opens`, `closes` and `spacing` of the visits, and sets their `time`."""

    tethers: list[Tether]
    tether_count: int = 0
    # In rising order of time.
    kinks: list[Kink]
    kink_count: int = 0
    # Whether the last search for times ended before it was sure that there are none.
    gave_up: bool = False
    work: int = 0

    def __init__(self) -> None:
        self.tethers, self.kinks = [], []

    def tie(self, first: int, second: int, longest: float) -> None:
        if self.tether_count == len(self.tethers):
            self.tethers.append(Tether())
        tether = self.tethers[self.tether_count]
        tether.first, tether.second, tether.longest = first, second, longest
        self.tether_count += 1

    def narrow(self, route: Route) -> bool:
        """Leaves each visit only the times that some timing has. False if there is none."""
        for position in range(route.size):
            route.visits[position].time = route.visits[position].opens
        if not self.push(route):
            return False
        for position in range(route.size):
            route.visits[position].opens = route.visits[position].time
        for _ in range(settings.MOST_PUSHES):
            if not self._pull(route):
                break
        return True

    def push(self, route: Route) -> bool:
        """Puts off visits until all spacings and tethers are kept. False if one is then late."""
        self.gave_up = False
        for _ in range(settings.MOST_PUSHES):
            self.work += 4 * (route.size + self.tether_count)
            time = route.visits[0].time
            for position in range(route.size):
                visit = route.visits[position]
                visit.time = time = max(visit.time, time + visit.spacing)
                if time > visit.closes:
                    return False
            is_settled = True
            for index in range(self.tether_count):
                tether = self.tethers[index]
                time = route.visits[tether.second].time - tether.longest
                if route.visits[tether.first].time < time:
                    route.visits[tether.first].time, is_settled = time, False
            if is_settled:
                return True
        self.gave_up = True
        return False

    def _pull(self, route: Route) -> bool:
        """Brings the closes forward. Gives whether another pass may do more."""
        for position in range(route.size - 1, 0, -1):
            visit, before = route.visits[position], route.visits[position - 1]
            before.closes = min(before.closes, visit.closes - visit.spacing)
        has_moved = False
        for index in range(self.tether_count):
            tether = self.tethers[index]
            time = route.visits[tether.first].closes + tether.longest
            if route.visits[tether.second].closes > time:
                route.visits[tether.second].closes, has_moved = time, True
        return has_moved

    def choose(self, route: Route, length_price: float) -> None:
        """The cheapest times for a narrowed route, tethers aside. Of those, the earliest.

        With the spacings taken out, times only have to rise. The least cost up to a visit, as a
        function of how late that visit may be, falls and is convex, so its kinks describe it.
        """
        length_price = max(length_price, _TRACE_OF_A_PRICE)
        self.kink_count, elapsed = 0, 0.0
        self._add_kink(route.visits[0].closes, length_price)
        for position in range(route.size):
            visit = route.visits[position]
            stop = visit.stop
            elapsed += visit.spacing
            if stop.early_price and stop.soft_start > visit.opens:
                self._add_kink(min(stop.soft_start, visit.closes) - elapsed, stop.early_price)
            if stop.late_price and stop.soft_end < visit.closes:
                self._add_kink(stop.soft_end - elapsed, stop.late_price)
                self._tilt(stop.late_price)
            if position == route.size - 1:
                self._tilt(length_price)
            visit.time = visit.opens
            if self.kink_count:
                visit.time = max(visit.opens, self.kinks[self.kink_count - 1].time + elapsed)
        for position in range(route.size - 1, 0, -1):
            visit, before = route.visits[position], route.visits[position - 1]
            before.time = min(before.time, visit.time - visit.spacing)

    def _add_kink(self, time: float, slope: float) -> None:
        if self.kink_count == len(self.kinks):
            self.kinks.append(Kink())
        index = self.kink_count
        while index and self.kinks[index - 1].time > time:
            higher, lower = self.kinks[index], self.kinks[index - 1]
            higher.time, higher.slope = lower.time, lower.slope
            index -= 1
        self.kinks[index].time, self.kinks[index].slope = time, slope
        self.kink_count += 1

    def _tilt(self, price: float) -> None:
        """Adds a price for each second, which levels the last kinks."""
        while self.kink_count:
            kink = self.kinks[self.kink_count - 1]
            if kink.slope > price * (1 + 1e-12):
                kink.slope -= price
                return
            price = max(price - kink.slope, 0.0)
            self.kink_count -= 1


def soft_window_cost(route: Route) -> float:
    cost = 0.0
    for position in range(route.size):
        visit = route.visits[position]
        cost += max(visit.stop.soft_start - visit.time, 0.0) * visit.stop.early_price
        cost += max(visit.time - visit.stop.soft_end, 0.0) * visit.stop.late_price
    return cost


def accept_times(route: Route) -> None:
    """Gives the route the cost of the times that its visits have, which must break nothing."""
    route.start_by, route.end_after = route.visits[0].time, route.last().time
    route.length = route.end_after - route.start_by
    route.cost = (
        route.order_cost + route.vehicle.length_cost(route.length) + soft_window_cost(route)
    )
    route.is_sound = True


def time_plainly(route: Route, not_before: float) -> None:
    """The shortest and then earliest times, for a route that needs no timing."""
    end = route.last()
    time = route.visits[0].time = max(min(end.start_by, end.earliest - end.busy), not_before)
    for position in range(1, route.size):
        visit = route.visits[position]
        visit.time = time = max(time + visit.gap, visit.stop.opens)
