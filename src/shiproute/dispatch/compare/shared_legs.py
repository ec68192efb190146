"""Whether two plans state the same travel where they make the same move."""

from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise

from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route, Transition, Visit
from shiproute.core.travel.known import way

# Names the vehicle of a route, or with a visit its stop, alike in both plans.
Naming = Callable[[Route, Visit | None], Hashable]

# Google's own figures for one leg vary a little from call to call.
_SHARE, _SECONDS, _METERS = 0.05, 5, 25


def count_shared_legs(before: Plan, after: Plan, names: tuple[Naming, Naming]) -> tuple[int, int]:
    """How many moves both make, and on how many of them they disagree."""
    has_requests = bool(before.model and after.model)
    sides: list[dict[Hashable, list[Transition]]] = [{}, {}]
    for side, plan, name in zip(sides, (before, after), names, strict=True):
        for key, leg in _moves(plan, name, has_requests):
            side.setdefault(key, []).append(leg)
    shared = [(sides[0][key], legs) for key, legs in sides[1].items() if key in sides[0]]
    # A way that is driven many times is compared by its quickest and its slowest.
    agreeing = sum(any(_agree(a, b) for a in _ends(old) for b in _ends(new)) for old, new in shared)
    return len(shared), len(shared) - agreeing


def _ends(legs: list[Transition]) -> list[Transition]:
    return (
        [pick(legs, key=lambda leg: leg.travel or 0) for pick in (min, max)] if legs[1:] else legs
    )


def _moves(plan: Plan, name: Naming, has_requests: bool) -> Iterator[tuple[Hashable, Transition]]:
    for route in plan.used_routes:
        vehicle = route.vehicle if has_requests and route.is_joined else None
        ends = pairwise(name(route, visit) for visit in (None, *route.visits, None))
        for leg, move in zip(route.transitions, ends, strict=True):
            if not route.has_transitions or not (leg.travel or leg.meters):
                continue
            if not (vehicle and plan.model):
                # Only the request could tell that two vehicles travel alike.
                yield (name(route, None), move), leg
            elif matrices := plan.model.matrices:
                yield (*matrices.used_by(vehicle), vehicle.travel_multiple, move), leg
            else:
                yield (vehicle.travel_multiple, way(vehicle, *route.stops(leg.index)) or move), leg


def _agree(old: Transition, new: Transition) -> bool:
    return all(
        first is None or second is None or abs(first - second) <= max(least, _SHARE * first)
        for first, second, least in (
            (old.travel, new.travel, _SECONDS),
            (old.meters or None, new.meters or None, _METERS),
        )
    )
