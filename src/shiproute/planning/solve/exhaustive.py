"""The best of all plans for a handful of jobs, by branch and bound."""

import math
from collections import Counter
from collections.abc import Iterator
from operator import itemgetter

from shiproute.model.shipments import VisitRequest
from shiproute.planning.insertion.draft import Draft, Score
from shiproute.planning.insertion.problem import MANDATORY, OPTIONAL, OWED, Crew, Stops
from shiproute.planning.insertion.routes import Route, is_cheaper

_MOST_JOBS, _MOST_STOPS, _MOST_CREWS = 7, 10, 8
_MOST_WORK = 450_000

# The mandatory jobs skipped, an owed one counting for more than all others; and a cost.
_Bound = tuple[float, float]
# By a set of jobs, as bits: its orders, each with the least that it can cost and take, least first.
_Orders = dict[int, list[tuple[float, int, Stops]]]
_NEVER = math.inf, math.inf


class _TooMuchWork(Exception):
    pass


def try_every_plan(draft: Draft) -> tuple[Draft, bool]:
    """The best that it finds, which may be the one given, and whether none can be better."""
    jobs = draft.problem.jobs
    if len(jobs) > _MOST_JOBS or sum(len(job.ways[0]) for job in jobs) > _MOST_STOPS:
        return draft, False
    search = _Search(draft)
    try:
        search.run()
    except _TooMuchWork:
        return search.best, False
    return search.best, True


def _bound_of(score: Score) -> _Bound:
    return _NEVER if score.faults else (score.mandatory_skipped, score.penalties + score.cost)


def _subsets(jobs: int) -> Iterator[int]:
    subset = jobs
    while subset:
        yield subset
        subset = (subset - 1) & jobs
    yield 0


class _Search:
    def __init__(self, draft: Draft) -> None:
        self.best, self._problem = draft, draft.problem
        self._bound, self._end = _bound_of(draft.exact()[0]), draft.problem.work + _MOST_WORK
        self._crews: list[Crew] = []
        self._orders: list[_Orders] = []
        # For each crew and set of jobs left: the least that it and those after it can add.
        self._rest: list[list[_Bound]] = []
        self._cheapest: dict[tuple[int, int], list[Route]] = {}

    def run(self) -> None:
        jobs, known, twins = self._problem.jobs, dict[object, _Orders](), Counter[object]()
        for crew in self._problem.crews:
            fees = tuple(
                job.allows(crew.index) and job.shipment.cost_on(crew.index) + 1 for job in jobs
            )
            twins[kind := (crew.kind, fees)] += 1
            is_needed = twins[kind] <= len(jobs) and any(fees) and not crew.is_closed
            if is_needed or self.best.routes[crew.index].is_driven:
                if len(self._crews) == _MOST_CREWS:
                    raise _TooMuchWork
                self._crews.append(crew)
                self._orders.append(
                    known.get(kind) or known.setdefault(kind, self._all_orders(crew))
                )
        self._rest = [[self._skipping(left) for left in range(1 << len(jobs))]]
        for orders in reversed(self._orders):
            self._spend(3 ** len(jobs))
            rest = self._rest[0]
            options = (self._options(orders, left, rest) for left in range(1 << len(jobs)))
            self._rest.insert(0, [min(each, default=(_NEVER,))[0] for each in options])
        self._extend([], (1 << len(jobs)) - 1, 0, 0)

    def _spend(self, work: float) -> None:
        self._problem.work += work
        if self._problem.work > self._end or self._problem.is_late:
            raise _TooMuchWork

    def _skipping(self, left: int) -> _Bound:
        jobs = [job for job in self._problem.jobs if left >> job.number & 1]
        if any(job.rank == OWED for job in jobs):
            return _NEVER
        penalties = sum(job.penalty for job in jobs if job.rank == OPTIONAL)
        return sum(job.rank == MANDATORY for job in jobs), penalties

    @staticmethod
    def _options(orders: _Orders, left: int, rest: list[_Bound]) -> list[tuple[_Bound, int]]:
        return [
            ((rest[left ^ own][0], rest[left ^ own][1] + orders[own][0][0]), own)
            for own in _subsets(left)
            if own in orders
        ]

    def _may_win(self, skipped: float, cost: float) -> bool:
        if skipped != self._bound[0]:
            return skipped < self._bound[0]
        return is_cheaper(cost, self._bound[1])

    def _all_orders(self, crew: Crew) -> _Orders:
        """Those that keep their windows with no breaks."""
        problem, orders = self._problem, dict[int, list[tuple[float, int, Stops]]]()
        jobs = [job for job in problem.jobs if job.allows(crew.index) and not crew.is_closed]
        firsts = [
            (1 << j.number, s, j.ways) for j in jobs for s in dict.fromkeys(w[0] for w in j.ways)
        ]
        per_second, moves = crew.rates.cost_per_hour / 3600, problem.moves

        def visit(
            stops: Stops, own: int, due: list[Stops], time: int, busy: int, cost: float
        ) -> None:
            """`due` has the alternatives of each delivery that is still to be made."""
            last = stops[-1] if stops else None
            if not due and (home := moves[crew, last, None]).closes >= time + home.gap:
                total = busy + home.gap
                orders.setdefault(own, []).append(
                    (cost + home.cost + per_second * total, total, stops)
                )
            options: list[tuple[VisitRequest, int, list[Stops]]] = [
                (stop, own, due[:n] + due[n + 1 :]) for n, each in enumerate(due) for stop in each
            ]
            for bit, stop, ways in firsts:
                if not own & bit:
                    seconds = tuple(way[1] for way in ways if way[0] is stop and way[1:])
                    options.append((stop, own | bit, [*due, seconds] if seconds else due))
            self._spend(4 + 2 * len(options))
            for stop, then_own, then_due in options:
                move = moves[crew, last, stop]
                then_time, then_busy = max(time + move.gap, move.opens), busy + move.gap
                if then_time <= move.closes and self._may_win(0, cost + per_second * then_busy):
                    visit(
                        (*stops, stop), then_own, then_due, then_time, then_busy, cost + move.cost
                    )

        time, busy, cost = crew.start[0][0], 0, crew.rates.fixed_cost
        bare = self.best.weigh(crew.index, crew.opening)
        for move in bare.moves[:-1]:
            time, busy, cost = max(time + move.gap, move.opens), busy + move.gap, cost + move.cost
        visit(crew.opening, 0, [], time, busy, cost)
        if not bare.is_driven:
            orders[0] = [(0, 0, ())]
        return {own: sorted(listed, key=itemgetter(0)) for own, listed in orders.items()}

    def _extend(self, routes: list[Route], left: int, cost: float, length: int) -> None:
        position, span_price = len(routes), self.best.span_price
        if position == len(self._crews):
            self._try(routes)
            return
        most = self._problem.model.max_active_vehicles
        is_full = most is not None and sum(bool(route.stops) for route in routes) >= most
        rest = self._rest[position + 1]
        for (skipped, least), own in sorted(self._options(self._orders[position], left, rest)):
            self._spend(5)
            if not self._may_win(skipped, cost + least + span_price * length):
                break
            others = cost + rest[left ^ own][1]
            for route in (
                self._routes(position, own, skipped, others) if not (own and is_full) else ()
            ):
                longest = max(length, route.length)
                if self._may_win(skipped, others + route.least + span_price * longest):
                    self._extend([*routes, route], left ^ own, cost + route.least, longest)

    def _routes(self, position: int, own: int, skipped: float, others: float) -> Iterator[Route]:
        """Only the cheapest order matters, unless its times bear on other routes."""
        if not self._problem.is_tied:
            if (position, own) not in self._cheapest:
                self._cheapest[position, own] = self._cheapest_route(position, own)
            yield from self._cheapest[position, own]
            return
        for least, busy, stops in self._orders[position][own]:
            self._spend(3)
            if not self._may_win(skipped, others + least):
                return
            if self._may_win(skipped, others + least + self.best.span_price * busy):
                route = self.best.weigh(self._crews[position].index, stops)
                yield from [route] * (route.is_sound is not False)

    def _cheapest_route(self, position: int, own: int) -> list[Route]:
        routes, ceiling = [], math.inf
        for least, _, stops in self._orders[position][own]:
            if not is_cheaper(least, ceiling):
                break
            self._spend(1)
            routes.append(route := self.best.weigh(self._crews[position].index, stops))
            ceiling = min(ceiling, route.cost) if route.is_sound else ceiling
        best: list[Route] = []
        for route in sorted(routes, key=lambda route: route.least):
            if best and not is_cheaper(route.least, best[0].cost):
                break
            self._spend(1)
            if route.refine() and (not best or route.cost < best[0].cost):
                best = [route]
        return best

    def _try(self, routes: list[Route]) -> None:
        trial = self.best.copy()
        for route in routes:
            trial.put(trial.weigh(route.crew.index, route.crew.opening))
        for route in routes:
            trial.put(route)
        if trial.beats(self.best.exact()[0]):
            self.best, self._bound = trial, _bound_of(trial.exact()[0])
