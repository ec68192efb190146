"""Splits a plan into parts for the engines: routes that lie together, and the jobs around them."""

import random
from collections import Counter
from typing import NamedTuple

import numpy

from shiproute.planning.insertion.draft import Draft
from shiproute.planning.insertion.problem import Job
from shiproute.planning.insertion.routes import Route
from shiproute.travel.table import Indices, Numbers

_STOPS_IN_A_PART, _ROUTES_IN_A_PART = 250, 40
_FEWEST_ROUTES, _MOST_IDLE, _MOST_SKIPPED = 4, 30, 300
# A larger one takes too much memory to have twice.
_STOPS_FOR_ONE_ENGINE = 1200


class Part(NamedTuple):
    routes: list[Route]
    jobs: list[Job]


def choose_parts(draft: Draft, rng: random.Random, is_rough: bool) -> list[Part]:
    """Two that have nothing in common, or the whole plan for both engines, or none.

    A rough plan gains most from a first pass over all of it, and a good one from small parts.
    """
    routes = [route for route in draft.routes if not route.crew.is_closed]
    used, idle = [r for r in routes if r.stops], [r for r in routes if not r.stops]
    stops, skipped = sum(len(route.stops) for route in used), draft.skipped
    most = draft.problem.model.max_active_vehicles
    spare = len(idle) if most is None else max(most - draft.active, 0)
    rng.shuffle(skipped)
    rng.shuffle(idle)
    is_small = stops <= _STOPS_IN_A_PART and len(used) <= _ROUTES_IN_A_PART
    if is_small or len(used) < 2 * _FEWEST_ROUTES:
        whole = _part(draft, used, skipped, idle, spare)
        return [whole] * (1 + (stops < _STOPS_FOR_ONE_ENGINE)) if whole.routes else []
    share = min(_STOPS_FOR_ONE_ENGINE / 2 if is_rough else _STOPS_IN_A_PART, stops)
    most = _ROUTES_IN_A_PART * (1 + 2 * is_rough)
    first = _around(draft, rng.choice(used), used, min(share, stops / 2), most)
    first = first[: len(used) - _FEWEST_ROUTES]
    others = [route for route in used if route not in first]
    second = _around(draft, rng.choice(others), others, share, most)
    nodes = [draft.problem.arcs.table.nodes[job.ways[0][-1]] for job in skipped]
    near_first, near_second = (_seconds_from(draft, each, nodes) for each in (first, second))
    is_firsts = (near_first + [rng.random() for _ in nodes] < near_second + 0.5).tolist()
    return [
        _part(
            draft,
            own,
            [job for job, is_first in zip(skipped, is_firsts, strict=True) if is_first != number],
            idle[number::2],
            (spare + 1 - number) // 2,
        )
        for number, own in enumerate((first, second))
    ]


def _seconds_from(draft: Draft, routes: list[Route], nodes: list[int]) -> Numbers:
    """From the nearest of some of their stops."""
    own = [node for route in routes for node in _nodes(route)]
    sources: Indices = numpy.array(own[:: len(own) // 40 + 1])[:, None]
    targets = numpy.array(nodes, numpy.intp)
    seconds = draft.problem.arcs.table.legs(routes[0].crew.index, sources, targets)[0]
    nearest: Numbers = numpy.nan_to_num(seconds, nan=1e9).min(axis=0)
    return nearest


def _nodes(route: Route) -> list[int]:
    """But for pickups, which often all lie at the depot."""
    nodes = route.columns.node[:-1]
    return [n for n, stop in zip(nodes, route.stops, strict=True) if not stop.is_pickup] or [*nodes]


def _around(
    draft: Draft, seed: Route, routes: list[Route], most_stops: float, most_routes: int
) -> list[Route]:
    nodes = list(map(_nodes, routes))
    seconds = _seconds_from(draft, [seed], [node for each in nodes for node in each])
    ends = numpy.cumsum(list(map(len, nodes)))
    apart = [each.mean() for each in numpy.split(seconds, ends[:-1])]
    chosen, stops = [], 0
    for position in numpy.argsort(apart, kind="stable")[:most_routes]:
        chosen.append(routes[position])
        stops += len(chosen[-1].stops)
        if stops >= most_stops and len(chosen) >= _FEWEST_ROUTES:
            break
    return chosen


def _part(
    draft: Draft, used: list[Route], skipped: list[Job], idle: list[Route], spare: int
) -> Part:
    skipped = sorted(skipped, key=lambda job: job.rank)[:_MOST_SKIPPED]
    jobs = [job for route in used for job in draft.jobs_on(route)] + skipped
    is_any_allowed = any(job.allowed is None for job in jobs)
    wanted = {index for job in jobs for index in job.allowed or ()}
    # One of each kind comes before a second of any.
    twins, turns = Counter[int](), dict[Route, int]()
    for route in idle:
        if is_any_allowed or route.crew.index in wanted:
            twins[route.crew.kind] += 1
            turns[route] = twins[route.crew.kind]
    routes = used + sorted(turns, key=turns.__getitem__)[: min(spare, _MOST_IDLE)]
    indices = {route.crew.index for route in routes}
    return Part(routes, [j for j in jobs if j.allowed is None or not indices.isdisjoint(j.allowed)])
