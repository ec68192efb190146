"""Optimal start times for a fixed sequence, with soft time windows and a price on its duration.

Each visit has one window and a minimum time lag from the one before. Maximum time lags are kept by
propagating the bounds, and the cost is minimised by a dynamic program over convex piecewise-linear
functions. The times are optimal where no maximum time lag binds, and feasible always.
"""

from shiproute.solver.search import settings
from shiproute.solver.search.route import SearchRoute

# Where the route's length costs nothing, this price still makes the shortest timing win.
_EPSILON_PRICE: float = 1e-30


class MaxLag:
    """The second visit is at most so long after the first. It may also come before it."""

    first: int = 0
    second: int = 0
    longest: float = 0


class Breakpoint:
    """Where the cost so far stops falling by so much a second."""

    time: float = 0
    slope: float = 0


class TimingProgram:
    """It reads `opens`, `closes` and `spacing` of the visits, and sets their `time`."""

    max_lags: list[MaxLag]
    max_lag_count: int = 0
    # In rising order of time.
    breakpoints: list[Breakpoint]
    breakpoint_count: int = 0
    # Whether the last search for times ended before it was sure that there are none.
    gave_up: bool = False
    work: int = 0

    def __init__(self) -> None:
        self.max_lags, self.breakpoints = [], []

    def add_max_lag(self, first: int, second: int, longest: float) -> None:
        if self.max_lag_count == len(self.max_lags):
            self.max_lags.append(MaxLag())
        lag = self.max_lags[self.max_lag_count]
        lag.first, lag.second, lag.longest = first, second, longest
        self.max_lag_count += 1

    def tighten_windows(self, route: SearchRoute) -> bool:
        """Leaves each visit only the times that some timing has. False if there is none."""
        for position in range(route.size):
            route.visits[position].time = route.visits[position].bounds.opens
        if not self.propagate_earliest(route):
            return False
        for position in range(route.size):
            route.visits[position].bounds.opens = route.visits[position].time
        for _ in range(settings.MAX_PROPAGATION_PASSES):
            if not self._propagate_latest(route):
                break
        return True

    def propagate_earliest(self, route: SearchRoute) -> bool:
        """Puts off visits until all time lags are kept. False if one is then late."""
        self.gave_up = False
        for _ in range(settings.MAX_PROPAGATION_PASSES):
            self.work += 4 * (route.size + self.max_lag_count)
            time = route.visits[0].time
            for position in range(route.size):
                visit = route.visits[position]
                visit.time = time = max(visit.time, time + visit.bounds.spacing)
                if time > visit.bounds.closes:
                    return False
            is_fixed_point = True
            for index in range(self.max_lag_count):
                lag = self.max_lags[index]
                time = route.visits[lag.second].time - lag.longest
                if route.visits[lag.first].time < time:
                    route.visits[lag.first].time, is_fixed_point = time, False
            if is_fixed_point:
                return True
        self.gave_up = True
        return False

    def _propagate_latest(self, route: SearchRoute) -> bool:
        """Brings the closes forward. Gives whether another pass may do more."""
        for position in range(route.size - 1, 0, -1):
            visit, before = route.visits[position], route.visits[position - 1]
            before.bounds.closes = min(
                before.bounds.closes, visit.bounds.closes - visit.bounds.spacing
            )
        has_moved = False
        for index in range(self.max_lag_count):
            lag = self.max_lags[index]
            time = route.visits[lag.first].bounds.closes + lag.longest
            if route.visits[lag.second].bounds.closes > time:
                route.visits[lag.second].bounds.closes, has_moved = time, True
        return has_moved

    def minimize_cost(self, route: SearchRoute, length_price: float) -> None:
        """The cheapest times for a narrowed route, maximum time lags aside. Of those, the earliest.

        With the spacings taken out, times only have to rise. The least cost up to a visit, as a
        function of how late that visit may be, falls and is convex, so its breakpoints describe it.
        """
        length_price = max(length_price, _EPSILON_PRICE)
        self.breakpoint_count, elapsed = 0, 0.0
        self._add_breakpoint(route.visits[0].bounds.closes, length_price)
        for position in range(route.size):
            visit = route.visits[position]
            stop = visit.stop
            elapsed += visit.bounds.spacing
            if stop.early_price and stop.soft_start > visit.bounds.opens:
                self._add_breakpoint(
                    min(stop.soft_start, visit.bounds.closes) - elapsed, stop.early_price
                )
            if stop.late_price and stop.soft_end < visit.bounds.closes:
                self._add_breakpoint(stop.soft_end - elapsed, stop.late_price)
                self._add_slope(stop.late_price)
            if position == route.size - 1:
                self._add_slope(length_price)
            visit.time = visit.bounds.opens
            if self.breakpoint_count:
                visit.time = max(
                    visit.bounds.opens, self.breakpoints[self.breakpoint_count - 1].time + elapsed
                )
        for position in range(route.size - 1, 0, -1):
            visit, before = route.visits[position], route.visits[position - 1]
            before.time = min(before.time, visit.time - visit.bounds.spacing)

    def _add_breakpoint(self, time: float, slope: float) -> None:
        if self.breakpoint_count == len(self.breakpoints):
            self.breakpoints.append(Breakpoint())
        index = self.breakpoint_count
        while index and self.breakpoints[index - 1].time > time:
            higher, lower = self.breakpoints[index], self.breakpoints[index - 1]
            higher.time, higher.slope = lower.time, lower.slope
            index -= 1
        self.breakpoints[index].time, self.breakpoints[index].slope = time, slope
        self.breakpoint_count += 1

    def _add_slope(self, price: float) -> None:
        """Adds a price for each second, which levels the last breakpoints."""
        while self.breakpoint_count:
            point = self.breakpoints[self.breakpoint_count - 1]
            if point.slope > price * (1 + 1e-12):
                point.slope -= price
                return
            price = max(price - point.slope, 0.0)
            self.breakpoint_count -= 1


def soft_window_cost(route: SearchRoute) -> float:
    cost = 0.0
    for position in range(route.size):
        visit = route.visits[position]
        cost += max(visit.stop.soft_start - visit.time, 0.0) * visit.stop.early_price
        cost += max(visit.time - visit.stop.soft_end, 0.0) * visit.stop.late_price
    return cost


def accept_times(route: SearchRoute) -> None:
    """Gives the route the cost of the times that its visits have, which must break nothing."""
    route.latest_start, route.earliest_end = route.visits[0].time, route.last().time
    route.length = route.earliest_end - route.latest_start
    route.cost = (
        route.order_cost + route.vehicle.length_cost(route.length) + soft_window_cost(route)
    )
    route.is_feasible = True


def time_plainly(route: SearchRoute, not_before: float) -> None:
    """The shortest and then earliest times, for a route that needs no timing."""
    end = route.last()
    time = route.visits[0].time = max(
        min(end.prefix.latest_start, end.prefix.earliest - end.prefix.busy), not_before
    )
    for position in range(1, route.size):
        visit = route.visits[position]
        visit.time = time = max(time + visit.move.min_lag, visit.stop.opens)
