"""The vehicles of a part, as the engine's vehicle types and their matrices."""

import math
from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy

from shiproute.planning.insertion.cargo import can_share_a_route, load_changes
from shiproute.planning.insertion.problem import Crew, Job
from shiproute.planning.insertion.routes import Route
from shiproute.planning.solve.engine.task import MOVE_COST, Task
from shiproute.planning.solve.engine.units import Clock, Money
from shiproute.planning.solve.parts import Part
from shiproute.travel.table import Indices

UNLIMITED = 2**40
_MOST_CELLS, _ROWS_AT_ONCE = 4_000_000, 200
_DEAREST_MOVE = 10_000 * MOVE_COST


class Fleet:
    def __init__(self, part: Part, load_names: list[str], money: Money, clock: Clock) -> None:
        self._problem, self._money, self._clock = part.routes[0].problem, money, clock
        self._load_names = load_names
        barred = {
            r: frozenset(j.number for j in part.jobs if not _takes(r, j)) for r in part.routes
        }
        # Each is a load type that only those jobs have, and only those vehicles have no room for.
        self.bars = [each for each in dict.fromkeys(barred.values()) if each]
        types: dict[Hashable, list[Route]] = {}
        for route in part.routes:
            types.setdefault((route.crew.kind, barred[route]), []).append(route)
        self.types, self._barred = list(types.values()), barred

    def add_to(self, task: Task, stops: list[int], reloads_at: int | None) -> None:
        """The locations are those nodes, and then each type's start and end as one."""
        table, leaders = self._problem.arcs.table, [routes[0] for routes in self.types]
        crews = [route.crew for route in leaders]
        starts = [table.node(c.vehicle, c.opening[-1] if c.opening else None) for c in crews]
        sources = numpy.array(stops + starts)
        targets = numpy.array(stops + [table.node(crew.vehicle, None) for crew in crews])
        ways = {self._way(crew): crew for crew in reversed(crews)}
        usual = Counter(map(self._way, crews)).most_common(max(_MOST_CELLS // len(sources) ** 2, 1))
        profiles = {way: number for number, (way, _) in enumerate(usual)}
        for way in profiles:
            self._add_matrices(task, ways[way], sources, targets)
        for number, routes in enumerate(self.types):
            task.depots.append({"location": len(stops) + number})
            profile = profiles.get(way := self._way(routes[0].crew), 0)
            # A vehicle whose own matrices there is no room for is priced like the commonest.
            priced = ways[way if way in profiles else usual[0][0]]
            task.vehicle_types.append(
                {"num_available": len(routes), "profile": profile}
                | {"start_depot": number, "end_depot": number}
                | {"reload_depots": [] if reloads_at is None else [len(self.types)]}
                | self._loads(routes[0])
                | self._hours(routes[0])
                | self._prices(routes[0], priced)
            )
        task.depots += [] if reloads_at is None else [{"location": reloads_at}]

    def _way(self, crew: Crew) -> Hashable:
        vehicle = crew.vehicle
        return (
            (self._problem.arcs.table.modes[crew.index], vehicle.travel_multiple),
            (crew.rates.cost_per_kilometer, crew.rates.cost_per_traveled_hour),
            (vehicle.distance.hard is None, *sorted(vehicle.extra_visit_durations.items())),
        )

    def _add_matrices(self, task: Task, crew: Crew, sources: Indices, targets: Indices) -> None:
        """The distance is the move's cost, unless the vehicle's metres have a limit."""
        arcs, money, stops = self._problem.arcs, self._money, self._problem.model.stops
        distances, durations = numpy.zeros((2, len(sources), len(targets)), numpy.int64)
        for first in range(0, len(sources), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            moves = arcs.moves(crew.index, sources[rows, None], targets)
            costs = (moves.cost + arcs.visit_costs[targets]) * money.per_money
            if money.are_moves_free:
                costs += moves.time * (MOVE_COST / money.move_seconds)
            costs = costs if crew.vehicle.distance.hard is None else numpy.ceil(moves.meters)
            distances[rows] = numpy.fmin(costs + 0.5, _DEAREST_MOVE)
            durations[rows] = numpy.fmin(moves.time, 10**8)
        if crew.vehicle.extra_visit_durations:
            own = [stops[node] for node in sources[: -len(self.types)]]
            extras = [[stop.duration_on(crew.vehicle) - stop.duration] for stop in own]
            durations[: len(own)] += numpy.array(extras, numpy.int64).reshape(-1, 1)
        for matrix, listed in ((distances, task.distances), (durations, task.durations)):
            numpy.fill_diagonal(matrix, 0)
            listed.append(matrix)

    def _loads(self, route: Route) -> dict[str, Any]:
        capacities = []
        for name in self._load_names:
            limit, opening = route.crew.vehicle.load_limits.get(name), route.crew.opening
            # What the opening has picked up for good stays on board.
            shipments = self._problem.model.shipments
            kept = tuple(s for s in opening if not shipments[s.shipment_index].deliveries)
            hard = UNLIMITED if limit is None or limit.hard is None else min(limit.hard, UNLIMITED)
            capacities.append(max(hard - load_changes(kept, name)[-1], 0))
        bars = [0 if bar == self._barred[route] else UNLIMITED for bar in self.bars]
        return {"capacity": capacities + bars}

    def _hours(self, route: Route) -> dict[str, Any]:
        crew, clock, done = route.crew, self._clock, len(route.crew.opening)
        first, last, end = crew.start[0][0], crew.start[-1][1], crew.end[-1][1]
        longest, limit = crew.longest, crew.vehicle.route_duration
        soft = math.inf if limit.soft is None or not limit.cost_per_hour else limit.soft
        if done and route.is_sound:
            times = route.timing.times
            first = last = times[done] + route.course.stays[done]
            longest, soft = (each - (first - times[0]) for each in (longest, soft))
        if (windows := crew.vehicle.end_windows) and windows[-1].cost_per_late_hour:
            due = windows[-1].soft_end or end
            end = min(end, max(due, route.timing.times[-1]) if route.is_sound else due)
        resting = sum(ways[0][2] for ways in crew.rests.ways if ways[0][1] >= first)
        longest = min(longest - resting, crew.rests.longest_gap * (len(crew.rests.ways) + 1))
        if (driving := crew.vehicle.travel_duration.hard) is not None and route.stops:
            longest = min(longest, route.length - resting + driving - sum(route.columns.seconds))
        longest = int(min(max(longest, 0), UNLIMITED))
        soft = int(min(max(soft - resting, 0), longest))
        opens = clock.time(first)
        closes = opens + clock.shift(crew, first, end)
        return {
            "tw_early": opens,
            "tw_late": closes,
            "start_late": max(min(clock.time(last), closes), opens),
            "shift_duration": soft,
            "max_overtime": longest - soft,
            "unit_overtime_cost": self._per_second(limit.cost_per_hour),
        }

    def _per_second(self, hourly: float) -> int:
        return round(min(hourly / 3600 * self._money.per_money, 10 * MOVE_COST))

    def _prices(self, route: Route, priced: Crew) -> dict[str, Any]:
        crew, money = route.crew, self._money
        is_paid = crew.opening or crew.vehicle.used_if_empty
        prices = {
            "fixed_cost": 0 if is_paid else money.large(crew.rates.fixed_cost),
            "unit_duration_cost": self._per_second(crew.rates.cost_per_hour),
        }
        if (most := priced.vehicle.distance.hard) is None:
            return prices
        most = most if crew.vehicle.distance.hard is None else crew.vehicle.distance.hard
        pace = money.move_seconds / money.move_meters
        per_meter = (
            crew.rates.cost_per_kilometer / 1000 + crew.rates.cost_per_traveled_hour * pace / 3600
        )
        units = (
            MOVE_COST / money.move_meters if money.are_moves_free else per_meter * money.per_money
        )
        driven = sum(route.columns.meters[: len(crew.opening)])
        return prices | {
            "unit_distance_cost": round(min(units, MOVE_COST)),
            "max_distance": int(min(max(most - driven, 0), UNLIMITED)),
        }


def _takes(route: Route, job: Job) -> bool:
    """A route keeps to the shipment types that go with those which it has."""
    model = route.problem.model
    return job.allows(route.crew.index) and (
        not model.incompatibilities or can_share_a_route(job.shipment.type, route.types, model)
    )
