"""The stops of a route, as people count them: visits in a row at one place are one stop."""

from collections import Counter
from itertools import accumulate, pairwise

from shiproute.core.request.places import DEPOT_LABEL, arrival_place
from shiproute.core.request.points import read_place
from shiproute.core.response.routes import Route, Visit


def stop_numbers(route: Route) -> list[int]:
    """Gives the number of each visit's stop, from 1."""
    if not route.visits:
        return []
    moves = (int(_is_a_move(route, *pair)) for pair in pairwise(route.visits))
    return list(accumulate(moves, initial=1))


def _is_a_move(route: Route, before: Visit, after: Visit) -> bool:
    places = [arrival_place(each.request) if each.request else None for each in (before, after)]
    if all(place and (place.point or place.place_id) for place in places):
        return places[0] != places[1]
    leg = route.transitions[after.index]
    return leg.travel != 0 or bool(leg.meters)


def depot_visits(route: Route) -> set[Visit]:
    """Finds the visits that load or unload at the vehicle's own start or end."""
    if not route.visits:
        return set()
    if route.vehicle and route.is_joined:
        depots = {read_place(route.vehicle.message, side) for side in ("start", "end")} - {None}
        if depots:
            return {v for v in route.visits if v.request and arrival_place(v.request) in depots}
    # With no places, a visit that is no distance from either end tells the depot's label.
    labels = {DEPOT_LABEL}
    for end, is_pickup in ((0, True), (-1, False)):
        if route.transitions[end].travel == 0 and route.visits[end].is_pickup == is_pickup:
            labels.add(route.visits[end].label)
    counts = Counter(visit.label for visit in route.visits)
    return {
        visit
        for visit in route.visits
        if visit.label in labels - {""} and (counts[visit.label] > 1 or visit.label == DEPOT_LABEL)
    }
