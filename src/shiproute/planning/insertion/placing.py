"""The cheapest places for a job in a plan."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy

from shiproute.planning.insertion import cargo
from shiproute.planning.insertion.draft import Draft
from shiproute.planning.insertion.problem import Job, Mask, Stops
from shiproute.planning.insertion.routes import SHORT_ROUTE, Route, is_cheaper
from shiproute.planning.insertion.screen import Screen, Screened
from shiproute.planning.schedule.timing import quick
from shiproute.travel.table import Numbers

# How many of the places that fit are priced, in the order of the screen's idea of their cost.
_PRICED, _PRICED_IN_HASTE = 12, 3
_WEIGHED_IN_HASTE, _SEEN_IN_HASTE = 20, 1500
# On one vehicle.
_FAILURES_IN_HASTE = 3


class Insertion(NamedTuple):
    # As the screen sees it.
    cost: float
    doubt: float
    vehicle: int
    stops: Stops
    # The transitions of the old route that the first stop and the last go into.
    first: int
    last: int

    def into(self, old: Stops) -> Stops:
        stops, first, last = self.stops, self.first, self.last
        return (*old[:first], stops[0], *old[first:last], *stops[1:], *old[last:])


class Place(NamedTuple):
    # To the whole plan's cost, the job's own penalty aside. Minus infinity if it mends the route.
    added: float
    route: Route


def insertion_at(batch: Screened, position: int) -> Insertion:
    vehicle, first, last = (int(n[position]) for n in (batch.vehicle, batch.first, batch.last))
    cost, doubt = batch.cost.item(position), batch.doubt.item(position)
    return Insertion(cost, doubt, vehicle, batch.stops, first, last)


def cheapest_first(batches: list[Screened]) -> Iterator[Insertion]:
    costs = numpy.concatenate([batch.cost for batch in batches]) if batches else numpy.zeros(0)
    if not len(costs):
        return
    for position in _in_rising_order(costs):
        for batch in batches:
            if position < len(batch.cost):
                yield insertion_at(batch, position)
                break
            position -= len(batch.cost)


def _in_rising_order(costs: Numbers) -> Iterator[int]:
    # Mostly the first will do, and then there is no need to sort.
    yield int(costs.argmin())
    yield from map(int, costs.argsort(kind="stable")[1:])


def open_vehicles(draft: Draft, job: Job, among: Mask | None) -> Mask | None:
    """Those that might take the job; None for all."""
    problem, model, name = draft.problem, draft.problem.model, job.shipment.type
    masks = [] if among is None else [among]
    if job.allowed is not None:
        masks.append(problem.allowed_masks[job.allowed])
    if draft.is_fleet_full:
        masks.append(numpy.array([bool(route.stops) for route in draft.routes]))
    if name in model.incompatibilities or name in model.requirements:
        problem.work += 2 * len(draft.routes)
        masks.append(
            numpy.array(
                [
                    cargo.can_share_a_route(name, route.types, model)
                    and cargo.has_company(name, route.types | {name}, model)
                    for route in draft.routes
                ]
            )
        )
    return numpy.logical_and.reduce(masks) if masks else None


def hasty_place(draft: Draft, job: Job, ceiling: float, among: Mask | None = None) -> Place | None:
    """A good one that adds no more than the ceiling. It may miss one, and never asks the solver."""
    screen = Screen(draft, job.shipment, open_vehicles(draft, job, among))
    streams = [(b for b in screen.ways(stops) if len(b.cost)) for stops in job.ways]
    insertions = chain.from_iterable(
        map(cheapest_first, iter(lambda: [b for each in streams for b in islice(each, 1)], []))
    )
    found = _weighed(draft, islice(insertions, _SEEN_IN_HASTE), ceiling, is_thorough=False)
    return found[0] if found else None


def cheapest_places(
    draft: Draft, job: Job, ceiling: float = math.inf, among: Mask | None = None
) -> list[Place]:
    """At their true cost, cheapest first. If none, the job fits nowhere for that price."""
    screen = Screen(draft, job.shipment, open_vehicles(draft, job, among))
    batches = [batch for stops in job.ways for batch in screen.ways(stops)]
    if ceiling < math.inf and not draft.problem.is_tied and all(r.is_sound for r in draft.routes):
        batches = [b.where(b.cost - b.doubt <= ceiling * (1 + 1e-9) + 1e-4) for b in batches]
    return _weighed(draft, cheapest_first(batches), ceiling, is_thorough=True)


def _weighed(
    draft: Draft, insertions: Iterator[Insertion], ceiling: float, is_thorough: bool
) -> list[Place]:
    problem, places, tried = draft.problem, list[Place](), set[object]()
    is_tied = is_thorough and problem.is_tied
    before = draft.exact()[0].cost if is_tied else 0
    # What the ties add to the cost, which a new stop might save.
    tie_cost = before - draft.estimate().cost if is_tied else 0
    is_mending = not all(route.is_sound for route in draft.routes)
    failures = Counter[int]()
    priced, most_doubt = 0, draft.slots.most_doubt + tie_cost
    for each in insertions:
        if failures[each.vehicle] >= _FAILURES_IN_HASTE and not is_thorough:
            continue
        old = draft.routes[each.vehicle]
        bound = min([ceiling, *(place.added for place in places[:1])])
        # The screen's cost has a trace of the detour in it, to break ties.
        least = each.cost - 1e-4 * (not places) - 1e-9 * abs(each.cost)
        if least - most_doubt > bound - 1e-6 * bool(places) and not is_mending:
            break
        twin = (old.crew.kind if not old.stops else old, each[3:])
        if twin in tried or (old.is_sound and least - each.doubt - tie_cost > bound):
            continue
        if old in draft.slots.tightened and not _may_fit(old, each):
            failures[each.vehicle] += 1
            continue
        tried.add(twin)
        new = draft.weigh(each.vehicle, each.into(old.stops))
        if new.is_sound is False:
            has_gaps = old.crew.rests.ways or problem.has_several_spans
            if has_gaps and old.is_sound and old.stops and old not in draft.slots.tightened:
                draft.slots.tighten(old)
        elif (added := _added(draft, old, new, bound + tie_cost, is_thorough)) is not None:
            priced += 1 if is_thorough or len(new.stops) <= 2 * SHORT_ROUTE else _PRICED_IN_HASTE
            if is_tied and added > -math.inf:
                (trial := draft.copy()).put(new)
                added = trial.exact()[0].cost - before
            if not is_cheaper(ceiling, added):
                places.append(Place(added, new))
                places.sort(key=lambda place: place.added)
        if is_thorough and ((places and priced >= _PRICED) or problem.is_late):
            break
        failures[each.vehicle] += not new.is_sound
        if not is_thorough and (priced >= _PRICED_IN_HASTE or len(tried) >= _WEIGHED_IN_HASTE):
            break
    return places


def _added(draft: Draft, old: Route, new: Route, bound: float, is_thorough: bool) -> float | None:
    """None if the new route will not do. A thorough answer is exact, if it is within the bound."""
    routes, added = draft.routes, 0.0
    if draft.problem.is_tied:
        routes = [new if route is old else route for route in routes]
        added = draft.span_price and draft.span_cost(routes) - draft.span_cost(draft.routes)
    if is_thorough and old.refine() and is_cheaper(bound, added + new.least - old.cost):
        return None
    if not (new.refine() if is_thorough else new.is_sound):
        return None
    if draft.ties.shipments and not draft.ties.can_be_kept(routes, new, is_thorough):
        return None
    return added + new.cost - old.cost if old.is_sound else -math.inf


def _may_fit(old: Route, insertion: Insertion) -> bool:
    """A second screen, for breaks and several windows. It looks only at the part that changes."""
    problem, crew, (ways, latest) = old.problem, old.crew, old.reach
    rests = crew.rests.plain
    first, last, ends = insertion.first, insertion.last, (None, *old.stops, None)
    stops = insertion.stops
    path = (ends[first], stops[0], *old.stops[first:last], *stops[1:], ends[last + 1])
    states, stay = ways[first], old.course.stays[first]
    problem.work += 5 * len(path)
    for source, target in pairwise(path):
        move = problem.moves[crew, source, target]
        states = quick.advance(states, move.spans, (stay, move.gap, move.delay, move.stay), rests)
        stay = move.stay
    return any(time <= latest[last + 1][taken] for taken, time, *_ in states)
