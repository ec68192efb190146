"""A plan in the making: a route for each vehicle, and its score."""

import copy
import math
from collections.abc import Iterable
from typing import NamedTuple, Self

from shiproute.model.shipments import VisitRequest
from shiproute.planning.insertion.problem import MANDATORY, OPTIONAL, OWED, Job, Problem
from shiproute.planning.insertion.routes import Route, RouteBook, is_cheaper
from shiproute.planning.insertion.slots import SlotTable
from shiproute.planning.insertion.ties import Ties, Timings, least_span, span


class Score(NamedTuple):
    # Routes that are not sound, and deliveries that are owed.
    faults: int
    mandatory_skipped: int
    # Apart, since a huge penalty would swallow the cost.
    penalties: float
    cost: float
    skipped: int
    busy: int

    def beats(self, other: "Score", margin: float = 0) -> bool:
        """At the same cost, serving more is better, and then being less busy."""
        if self[:2] != other[:2]:
            return self[:2] < other[:2]
        cost = self.cost + (self.penalties - other.penalties) - margin
        if is_cheaper(cost, other.cost) or is_cheaper(other.cost, cost):
            return cost < other.cost
        return self[4:] < other[4:]


class Draft:
    def __init__(self, problem: Problem) -> None:
        """It begins with the stops that the injected solution fixes."""
        self.problem, self.book = problem, RouteBook(problem)
        self.ties = Ties(problem.model.precedences)
        self.routes = [self.book.route(crew, crew.opening) for crew in problem.crews]
        # For each job the index of its vehicle, or -1.
        self.vehicle_of = [-1] * len(problem.jobs)
        self.active = sum(bool(route.stops) for route in self.routes)
        self.slots = SlotTable(problem)
        self._exact: tuple[Score, Timings] | None = None

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.routes, twin.vehicle_of = self.routes[:], self.vehicle_of[:]
        twin.slots = copy.copy(self.slots)
        self.problem.work += 15 + len(self.vehicle_of) / 100
        return twin

    def weigh(self, vehicle: int, stops: Iterable[VisitRequest]) -> Route:
        return self.book.route(self.problem.crews[vehicle], tuple(stops))

    def put(self, route: Route, added: Job | None = None) -> None:
        """In place of its vehicle's route. Naming the one job that it adds saves time."""
        index, vehicle_of, job_of = route.crew.index, self.vehicle_of, self.problem.job_of
        old, self.routes[index], self._exact = self.routes[index], route, None
        self.active += bool(route.stops) - bool(old.stops)
        if added:
            vehicle_of[added.number] = index
            return
        for job in filter(None, map(job_of.get, old.stops)):
            if vehicle_of[job.number] == index:
                vehicle_of[job.number] = -1
        for job in filter(None, map(job_of.get, route.stops)):
            vehicle_of[job.number] = index

    def jobs_on(self, route: Route) -> list[Job]:
        return list(dict.fromkeys(filter(None, map(self.problem.job_of.get, route.stops))))

    def without(self, route: Route, jobs: Iterable[Job]) -> Route:
        gone, job_of = set(jobs), self.problem.job_of
        return self.weigh(route.crew.index, [s for s in route.stops if job_of.get(s) not in gone])

    @property
    def skipped(self) -> list[Job]:
        jobs = self.problem.jobs
        return [jobs[number] for number, vehicle in enumerate(self.vehicle_of) if vehicle < 0]

    @property
    def is_fleet_full(self) -> bool:
        most = self.problem.model.max_active_vehicles
        return most is not None and self.active >= most

    @property
    def span_price(self) -> float:
        """For a second."""
        return self.problem.model.cost_per_global_hour / 3600

    def span_cost(self, routes: list[Route]) -> float:
        """The least that the global duration can cost."""
        return self.span_price * least_span(routes)

    def estimate(self, is_least: bool = False) -> Score:
        """Ties can only add to it. With `is_least`, no timing can beat it."""
        costs = [route.least if is_least else route.cost for route in self.routes]
        if self.span_price:
            costs.append(self.span_cost(self.routes))
        faults = sum(r.is_sound is False if is_least else not r.is_sound for r in self.routes)
        return self._score(faults, costs)

    def exact(self) -> tuple[Score, Timings]:
        """With the cheapest timing of each sound route."""
        if not self._exact:
            faults = sum(not route.refine() for route in self.routes)
            hourly = self.problem.model.cost_per_global_hour
            timings = self.ties.cheapest_timings(self.routes, hourly)
            if timings is None:
                self._exact = self._score(faults + 1, [r.cost for r in self.routes]), {}
                return self._exact
            costs = [
                route.cost_of(timings[route]) if route in timings else route.cost
                for route in self.routes
            ]
            self._exact = self._score(faults, [*costs, self.span_price * span(timings)]), timings
        return self._exact

    def beats(self, score: Score) -> bool:
        return self.estimate(is_least=True).beats(score) and self.exact()[0].beats(score)

    def _score(self, faults: int, costs: list[float]) -> Score:
        skipped, most = self.skipped, self.problem.model.max_active_vehicles
        self.problem.work += 8 + len(self.vehicle_of) / 20 + len(costs) / 3
        ranks = [job.rank for job in skipped]
        return Score(
            faults + ranks.count(OWED) + (most is not None and self.active > most),
            ranks.count(MANDATORY),
            math.fsum(min(job.penalty, 1e300) for job in skipped if job.rank == OPTIONAL),
            sum(costs),
            len(skipped),
            sum(route.busy for route in self.routes),
        )
