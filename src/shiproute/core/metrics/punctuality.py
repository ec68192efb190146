"""How a route's visits stand to the ends of their windows."""

from typing import NamedTuple

from shiproute.core.request.windows import nearest_window
from shiproute.core.response.routes import Route, Visit


class Punctuality(NamedTuple):
    # A visit is late after the soft end of its window, or with none after the hard end.
    late_visits: int
    lateness: int
    # The least time from a visit's start to the hard end of its window. None if none has one.
    least_slack: int | None


def punctuality(route: Route) -> Punctuality | None:
    """None unless the route has its times and its request."""
    if not (route.is_timed and route.is_joined):
        return None
    visits = list(map(lateness_and_slack, route.visits))
    delays = [late for late, _ in visits if late]
    slacks = [slack for _, slack in visits if slack is not None]
    return Punctuality(len(delays), sum(delays), min(slacks, default=None))


def lateness_and_slack(visit: Visit) -> tuple[int | None, int | None]:
    if not visit.request or visit.start is None:
        return None, None
    if not (windows := visit.request.windows):
        return 0, None
    window = windows[nearest_window(windows, visit.start)]
    due = window.end if window.soft_end is None else window.soft_end
    lateness = 0 if due is None else max(visit.start - due, 0)
    return lateness, None if window.end is None else window.end - visit.start
