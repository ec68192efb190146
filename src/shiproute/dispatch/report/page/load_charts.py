"""A route's load over time, for each load type."""

from collections.abc import Iterator
from typing import NamedTuple

from shiproute.dispatch.report.page.route_view import RouteView
from shiproute.dispatch.report.page.time_axis import TimeAxis


class LoadChart(NamedTuple):
    load_type: str
    peak: int
    capacity: int | None
    # In a square of 100, with y downwards.
    path: str
    capacity_y: float | None
    ends: tuple[str, str]


def load_charts(view: RouteView) -> Iterator[LoadChart]:
    route = view.route
    if route.is_timed and route.start is not None and route.end is not None:
        axis, ends = (
            TimeAxis(route.start, route.end),
            (view.when(route.start), view.when(route.end)),
        )
        changes = [axis.percent(time) for _, time in route.events()][1:]
    else:
        ends = ("start", "end")
        changes = [round(100 * (n + 1) / len(view.loads), 2) for n in range(len(view.loads))]
    for name in view.load_types:
        levels = [loads.get(name) for loads in view.loads]
        amounts = [level for level in levels if level is not None]
        limit = route.vehicle.load_limits.get(name) if route.vehicle else None
        capacity = limit.hard if limit else None
        if len(amounts) < len(levels) or not any(amounts):
            continue
        top = max(*amounts, capacity or 0, 1) * 1.08
        path = "M0 100" + "".join(
            f"V{_height(amount, top)}H{x:g}" for amount, x in zip(amounts, changes, strict=True)
        )
        line = None if capacity is None else _height(capacity, top)
        yield LoadChart(name, max(amounts), capacity, path + "V100", line, ends)


def _height(amount: int, top: float) -> float:
    return round(100 - 100 * max(amount, 0) / top, 1)
