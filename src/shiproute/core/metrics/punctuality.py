"""How a route's visits stand to the ends of their windows."""

from typing import NamedTuple

from shiproute.core.request.windows import nearest_window
from shiproute.core.response.routes import Route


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
    delays, slacks = [], []
    for visit in route.visits:
        if visit.request and visit.start is not None and (windows := visit.request.windows):
            window = windows[nearest_window(windows, visit.start)]
            due = window.end if window.soft_end is None else window.soft_end
            if due is not None and visit.start > due:
                delays.append(visit.start - due)
            if window.end is not None:
                slacks.append(window.end - visit.start)
    return Punctuality(len(delays), sum(delays), min(slacks, default=None))
