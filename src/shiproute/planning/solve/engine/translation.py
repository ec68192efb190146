"""A part of a plan as a task for the engine, and its answer as orders.

The task may be simpler than the request, since each answer is weighed. Where the engine cannot
choose, as between the alternatives of a pair, it is given what the plan has now.
"""

import random
import statistics
from typing import Any

from shiproute.model.shipments import VisitRequest
from shiproute.planning.insertion.draft import Draft
from shiproute.planning.insertion.problem import MANDATORY, OPTIONAL, Job, Stops
from shiproute.planning.insertion.routes import Route
from shiproute.planning.solve.engine.fleet import UNLIMITED, Fleet
from shiproute.planning.solve.engine.task import (
    CLIENT,
    DELIVERY,
    DEPOT,
    MOVE_COST,
    PICKUP,
    Activity,
    Routes,
    Task,
)
from shiproute.planning.solve.engine.units import Clock, Money
from shiproute.planning.solve.parts import Part

_MOST_ALTERNATIVES = 6
# How many typical moves an excess of one costs at first. Tight fleets gain from the lower.
_STRICTNESS = 1, 3, 10


class Translation:
    def __init__(self, draft: Draft, part: Part, task: Task, rng: random.Random) -> None:
        """Fills in the task."""
        self._problem, self._task, self._rng = draft.problem, task, rng
        self._money, self._clock = Money(part), Clock(part, rng)
        self._load_names = draft.slots.load_names
        self._fleet = Fleet(part, self._load_names, self._money, self._clock)
        self._times = {
            stop: time
            for route in part.routes
            if route.is_sound and route.stops
            for stop, time in zip(route.stops, route.timing.times[1:], strict=False)
        }
        self._keeps_soft_ends = rng.random() < 0.7
        self._locations: dict[VisitRequest, int] = {}
        # The stop of each activity; the activity of each stop of the plan; pickups at the depot.
        self._stops: dict[Activity, VisitRequest] = {}
        self._activities: dict[VisitRequest, Activity] = {}
        self._loaded_at_depot: dict[VisitRequest, VisitRequest] = {}
        ways = {job: self._way(job) for job in part.jobs}
        at_depot = self._at_depot(ways)
        skipped = [job for job in part.jobs if draft.vehicle_of[job.number] < 0]
        required_below = self._required_below(skipped, len(part.jobs))
        prizes = [self._add_job(j, ways[j], j in at_depot, j.rank < required_below) for j in ways]
        reloads_at = None
        others = [way for job, way in ways.items() if job not in at_depot]
        if at_depot and not task.shipments and not any(map(self._weighs, others)):
            reloads_at = self._location(ways[next(iter(at_depot))][0])
        nodes = [self._problem.arcs.table.nodes[stop] for stop in self._locations]
        self._fleet.add_to(task, nodes, reloads_at)
        for kind, routes in enumerate(self._fleet.types):
            starts = (self._start(route, reloads_at is not None) for route in routes)
            task.start += [(kind, activities) for activities in starts if activities]
        self._set_penalties(max(prizes, default=0) if skipped else 0)
        task.work_of_a_try = _work_of_a_try(task)

    def _required_below(self, skipped: list[Job], size: int) -> int:
        """The rank from which jobs may be left out, so as to make way for skipped ones."""
        needed = [job.rank for job in skipped if job.rank != OPTIONAL]
        # If few are missing, the engine mostly gets them all in soonest when it must.
        is_within_reach = len(needed) <= size / 10 + 1 and self._rng.random() < 0.6
        return OPTIONAL if is_within_reach or not needed else MANDATORY

    def _way(self, job: Job) -> Stops:
        made = (way for way in job.ways if all(stop in self._times for stop in way))
        return next(made, None) or self._rng.choice(job.ways)

    def _weighs(self, way: Stops) -> bool:
        return any(way[-1].demands.get(name) for name in self._load_names)

    def _at_depot(self, ways: dict[Job, Stops]) -> dict[Job, None]:
        """Pairs that are picked up where every vehicle starts are far easier as deliveries."""
        table, crews = self._problem.arcs.table, [routes[0].crew for routes in self._fleet.types]
        if any(crew.opening for crew in crews):
            return {}
        starts = [table.node(crew.vehicle, None) for crew in crews]
        jobs = [
            job
            for job, way in ways.items()
            if way[1:] and all(table.is_same_place(n, table.nodes[way[0]]) for n in starts)
        ]
        is_plain = len(jobs) == len(ways) and not any(ways[job][0].duration for job in jobs)
        if not jobs or not (is_plain or self._rng.random() < 0.6):
            return {}
        return dict.fromkeys(jobs)

    def _location(self, stop: VisitRequest) -> int:
        return self._locations.setdefault(stop, len(self._locations))

    def _amounts(self, job: Job, stop: VisitRequest) -> list[int]:
        loads = [min(abs(stop.demands.get(name, 0)), UNLIMITED) for name in self._load_names]
        return loads + [int(job.number in bar) for bar in self._fleet.bars]

    def _visit(self, stop: VisitRequest, span: tuple[int, int] | None = None) -> dict[str, Any]:
        """In that window, or else in the one that it has now."""
        spans, time = self._problem.spans[stop], self._times.get(stop)
        held = (each for each in spans if time and each[0] <= time <= each[1])
        opens, closes = span or next(held, None) or self._rng.choice(spans)
        if self._keeps_soft_ends and stop in self._problem.soft_stops:
            window = stop.windows[0]
            if window.soft_end and window.cost_per_late_hour:
                closes = min(closes, max(window.soft_end, time or 0))
            if window.soft_start and window.cost_per_early_hour:
                opens = max(opens, min(window.soft_start, time or closes))
        return {
            "location": self._location(stop),
            "service_duration": stop.duration,
            "tw_early": self._clock.time(opens),
            "tw_late": self._clock.time(max(opens, closes)),
        }

    def _add_job(self, job: Job, way: Stops, is_at_depot: bool, is_required: bool) -> int:
        """Gives its prize."""
        task, money = self._task, self._money
        prize = money.large(job.penalty) if job.rank == OPTIONAL else money.for_mandatory
        terms = {"prize": 0 if is_required else prize, "required": is_required}
        prize = terms["prize"]
        if way[1:] and not is_at_depot:
            shipment = terms | {"amount": self._amounts(job, way[0])}
            for kind, side, stop in zip(
                (PICKUP, DELIVERY), ("pickup", "delivery"), way, strict=True
            ):
                shipment |= {f"{side}_{name}": value for name, value in self._visit(stop).items()}
                self._note(stop, kind, len(task.shipments), True)
            task.shipments.append(shipment)
            return prize
        stops = dict.fromkeys([way[-1], *(each[-1] for each in job.ways)])
        choices = [(stop, span) for stop in stops for span in self._problem.spans[stop]]
        choices.sort(key=lambda each: not each[1][0] <= self._times.get(each[0], -1) <= each[1][1])
        if len(choices := choices[:_MOST_ALTERNATIVES]) > 1:
            members = list(range(len(task.clients), len(task.clients) + len(choices)))
            terms |= {"required": False, "group": len(task.groups)}
            task.groups.append({"clients": members, "required": is_required})
        for number, (stop, span) in enumerate(choices):
            client = terms | self._visit(stop, span)
            client["pickup" if stop.is_pickup else "delivery"] = self._amounts(job, stop)
            client["delivery" if stop.is_pickup else "pickup"] = [0] * len(self._amounts(job, stop))
            if is_at_depot:
                self._loaded_at_depot[stop], ready = way[0], self._problem.spans[way[0]][0][0]
                client["service_duration"] += way[0].duration
                client["release_time"] = min(self._clock.time(ready), client["tw_late"])
            self._note(stop, CLIENT, len(task.clients), number == 0)
            task.clients.append(client)
        return prize

    def _note(self, stop: VisitRequest, kind: str, index: int, is_as_now: bool) -> None:
        self._stops[kind, index] = stop
        if is_as_now:
            self._activities[stop] = kind, index

    def _start(self, route: Route, reloads: bool) -> list[Activity]:
        activities: list[Activity] = []
        is_reloading = False
        for stop in route.stops[len(route.crew.opening) :] if route.is_sound else ():
            if stop not in self._activities:
                is_reloading = reloads and bool(activities)
                continue
            activities += [(DEPOT, len(self._fleet.types))] * is_reloading
            activities.append(self._activities[stop])
            is_reloading = False
        return activities

    def _set_penalties(self, prize: int) -> None:
        task, money = self._task, self._money
        # What a whole move's worth of excess costs.
        price = self._rng.choice(_STRICTNESS) * max(MOVE_COST, prize)
        amounts = [each["amount"] for each in task.shipments]
        amounts += [each[side] for each in task.clients for side in ("pickup", "delivery")]
        loads = [
            price / statistics.fmean([each[number] for each in amounts if each[number]] or [1])
            for number in range(len(self._load_names))
        ]
        bars = [4.0 * max(price, money.for_mandatory)] * len(self._fleet.bars)
        task.penalties = loads + bars, price / money.move_seconds, price / money.move_meters

    def orders(self, answer: Routes) -> dict[int, Stops]:
        """For each vehicle of the part."""
        free = [[route.crew for route in routes] for routes in self._fleet.types]
        orders = {crew.index: crew.opening for crews in free for crew in crews}
        for kind, activities in answer:
            crew, trips = free[kind].pop(0), [list[VisitRequest]()]
            for activity in activities:
                if activity[0] == DEPOT:
                    trips.append([])
                else:
                    trips[-1].append(self._stops[activity])
            is_fifo = crew.vehicle.unloading_policy == crew.vehicle.message.FIRST_IN_FIRST_OUT
            for trip in trips:
                loads = list(filter(None, map(self._loaded_at_depot.get, trip)))
                orders[crew.index] += (*(loads if is_fifo else loads[::-1]), *trip)
        return orders


def _work_of_a_try(task: Task) -> float:
    """In microseconds, as fitted to runs of the engine."""
    length = statistics.fmean([len(activities) for _, activities in task.start] or [1])
    is_timed = any(kind["unit_duration_cost"] for kind in task.vehicle_types)
    if not task.shipments:
        return 0.045 + length * (
            0.001 if is_timed or len(task.depots) > len(task.vehicle_types) else 0.0003
        )
    has_optional = not all(each["required"] for each in task.shipments)
    return (0.17 + 0.002 * length) * (1 + has_optional / 2) + 0.0002 * length**2 * is_timed
