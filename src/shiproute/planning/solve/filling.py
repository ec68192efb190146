"""Puts jobs into a plan, and takes out those that break it or do not pay."""

import math
from collections.abc import Iterable

import numpy

from shiproute.planning.insertion.draft import Draft
from shiproute.planning.insertion.placing import cheapest_places, hasty_place
from shiproute.planning.insertion.problem import OPTIONAL, OWED, Job, Mask, Stops
from shiproute.planning.insertion.routes import SHORT_ROUTE, Route, is_cheaper


def hardest_first(draft: Draft, jobs: list[Job]) -> list[Job]:
    """By rank; then those with few vehicles, a high penalty, and a far or narrow visit."""
    problem, table = draft.problem, draft.problem.arcs.table
    crews = [crew for crew in problem.crews if not crew.is_closed] or problem.crews
    nodes = numpy.array([table.nodes[job.ways[0][-1]] for job in jobs], numpy.intp)
    start = table.node(crews[0].vehicle, None)
    far = numpy.nan_to_num(table.legs(crews[0].index, start, nodes)[0]).tolist()

    def key(pair: tuple[Job, float]) -> tuple[float, ...]:
        job, seconds = pair
        width = min(sum(b - a for a, b in problem.spans[stop]) for stop in job.ways[0])
        choice = min(len(job.allowed or crews), 3)
        return job.rank, -min(job.penalty, 1e300), choice, width / 10 - seconds

    return [job for job, _ in sorted(zip(jobs, far, strict=True), key=key)]


def by_neighbourhood(draft: Draft, jobs: list[Job]) -> list[Job]:
    """Each with a vanful of its neighbours, so that vehicles fill up in one area."""
    problem, table = draft.problem, draft.problem.arcs.table
    nodes = numpy.array([table.nodes[job.ways[0][-1]] for job in jobs], numpy.intp)
    size, is_left = max(len(jobs) // len(problem.crews), 3), numpy.ones(len(jobs), bool)
    order: list[int] = []
    for number, job in enumerate(jobs):
        if is_left[number]:
            left = is_left.nonzero()[0]
            apart = table.legs((job.allowed or (0,))[0], nodes[number], nodes[left])[0]
            apart[0] = -1
            near = numpy.sort(left[apart.argsort(kind="stable")[:size]])
            is_left[near] = False
            order += near.tolist()
    return sorted((jobs[n] for n in order), key=lambda job: (job.rank, -job.penalty))


def insert(draft: Draft, jobs: Iterable[Job], is_bold: bool, among: Mask | None = None) -> None:
    """Each in turn, in haste. If bold, also at a loss: several may pay for a trip together."""
    missed = [job for job in jobs if not _insert(draft, job, is_bold, among)]
    if draft.problem.model.requirements:
        # The company that one needs may have come since.
        for job in missed:
            _insert(draft, job, is_bold, among)


def _insert(draft: Draft, job: Job, is_bold: bool, among: Mask | None) -> bool:
    if draft.problem.is_late and job.rank != OWED:
        return False
    if place := hasty_place(draft, job, math.inf if is_bold else job.penalty, among):
        draft.put(place.route, job)
    return bool(place)


def prune(draft: Draft, routes: Iterable[Route]) -> None:
    """Takes off those routes the optional jobs that cost more than their penalties."""
    for route in routes:
        optional = [job for job in draft.jobs_on(route) if job.rank == OPTIONAL]
        total = math.fsum(min(job.penalty, 1e300) for job in optional)
        if not optional or not route.is_sound or draft.problem.is_late:
            continue
        # Nothing can save more than the route costs.
        ceiling = route.cost + draft.span_cost(draft.routes) if draft.span_price else route.cost
        for job in sorted(optional, key=lambda job: job.penalty):
            if job.penalty < ceiling and _may_save(route, job) and _drop(draft, route, [job]):
                route, total = draft.routes[route.crew.index], total - job.penalty
        if total < ceiling:
            _drop(draft, route, [job for job in draft.jobs_on(route) if job.rank == OPTIONAL])


def _may_save(route: Route, job: Job) -> bool:
    """A guess that spares weighing a long route again for each of its stops."""
    if len(route.stops) < SHORT_ROUTE:
        return True
    hourly = route.crew.rates.cost_per_hour + route.problem.model.cost_per_global_hour
    places = [route.stops.index(stop) for way in job.ways for stop in way if stop in route.stops]
    moves = [move for place in places for move in route.moves[place : place + 2]]
    spent = sum(move.cost + move.gap * hourly / 3600 for move in moves)
    return job.penalty < max(spent, 2 * route.cost / len(route.stops))


def _drop(draft: Draft, route: Route, jobs: list[Job]) -> bool:
    shorter = draft.without(route, jobs)
    saved = route.cost - shorter.cost
    if draft.span_price:
        routes = [shorter if each is route else each for each in draft.routes]
        saved += draft.span_cost(draft.routes) - draft.span_cost(routes)
    pays = bool(shorter.is_sound) and is_cheaper(sum(job.penalty for job in jobs), saved)
    if pays:
        draft.put(shorter)
    return pays


def adopt(draft: Draft, orders: dict[int, Stops], is_thorough: bool = False) -> None:
    """Gives vehicles those orders, less the jobs that break them or, in haste, might."""
    for index in orders:
        draft.put(draft.weigh(index, draft.problem.crews[index].opening))
    for index, stops in orders.items():
        proposed = draft.weigh(index, stops)
        barred = [
            job
            for job in draft.jobs_on(proposed)
            if not job.allows(index)
            or draft.vehicle_of[job.number] >= 0
            or (draft.is_fleet_full and not proposed.crew.opening)
        ]
        route = draft.without(proposed, barred) if barred else proposed
        if route.is_sound is None and (is_thorough or len(route.stops) < SHORT_ROUTE):
            route.refine()
        draft.put(route := _shed(draft, route))
        while route.is_sound and not draft.ties.can_be_kept(draft.routes, route, is_thorough):
            tied = [j for j in draft.jobs_on(route) if j.shipment.index in draft.ties.shipments]
            if not tied:
                break
            draft.put(route := _shed(draft, draft.without(route, tied[-1:])))


def _shed(draft: Draft, route: Route) -> Route:
    """Takes jobs off until it is sound: each time the one that ends its longest sound beginning."""
    while not route.is_sound and (jobs := draft.jobs_on(route)):
        # The owed go last, since the route is not whole without them.
        jobs.sort(key=lambda job: job.rank != OWED)
        sound, unsound = 0, len(jobs)
        while unsound - sound > 1:
            middle = (sound + unsound) // 2
            if draft.without(route, jobs[middle:]).is_sound:
                sound = middle
            else:
                unsound = middle
        route = draft.without(route, jobs[sound : sound + 1])
    return route


def settle(draft: Draft, settled: Draft | None) -> bool:
    """Places every skipped job that fits for its penalty. False if the time ran out first.

    What fitted nowhere in the `settled` plan is tried only on the routes that differ from it.
    """
    problem = draft.problem
    is_local = not problem.is_tied and problem.model.max_active_vehicles is None
    while skipped := sorted(draft.skipped, key=lambda job: (job.rank, -job.penalty)):
        before, changed = draft.copy(), None
        if settled:
            changed = numpy.array(
                [a.stops != b.stops for a, b in zip(draft.routes, settled.routes, strict=True)]
            )
            if not changed.any():
                break
        for job in skipped:
            was_tried = is_local and settled and settled.vehicle_of[job.number] < 0
            if problem.is_late:
                return False
            if places := cheapest_places(draft, job, job.penalty, changed if was_tried else None):
                draft.put(places[0].route, job)
            elif problem.is_late:
                return False
        settled = before
    return True
