"""What a vehicle must take from its start, if nothing that it collects is delivered in its place.

Google's model lets a plain pickup feed a later plain delivery, so a plan may state less than that.
"""

from collections import Counter
from collections.abc import Iterator

from shiproute._support.words import inert
from shiproute.core.metrics.measures import Measures, RouteMeasures
from shiproute.core.request.load_types import in_own_unit, load_in_words
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route, Visit

_MOST_NOTES = 10


def demands_of(visit: Visit) -> dict[str, int]:
    return visit.request.demands if visit.request else visit.stated_demands


def loaded_at_start(route: Route) -> list[Visit]:
    """The deliveries whose shipments the route does not pick up."""
    picked_up = {visit.shipment_index for visit in route.visits if visit.is_pickup}
    return [visit for visit in route.visits if visit.shipment_index not in picked_up]


def total_of(visits: list[Visit]) -> Counter[str]:
    total = Counter[str]()
    for visit in visits:
        total.update({name: abs(amount) for name, amount in demands_of(visit).items()})
    return total


def hidden_overloads(route: Route, measures: RouteMeasures) -> Iterator[str]:
    """A sentence for each load type that keeps its limit only by feeding deliveries."""
    if not (route.vehicle and measures.loads):
        return
    for name, needed in sorted(total_of(loaded_at_start(route)).items()):
        limit, curve = route.vehicle.load_limits.get(name), measures.loads.get(name)
        if not (curve and limit and limit.hard is not None):
            continue
        if curve.peak <= limit.hard < (peak := curve.peak + needed - curve.start):
            yield inert(
                f"If {route.name} took all its deliveries from the start, it would be overloaded: "
                f"up to {load_in_words(name, peak)} against a capacity of "
                f"{in_own_unit(name, limit.hard)[1]:,}. The plan fits only if goods that it "
                "collects are delivered later on."
            )


def overload_notes(plan: Plan, measures: Measures) -> list[str]:
    if not (plan.model and any(not each.deliveries for each in plan.model.shipments)):
        return []
    notes = [
        note
        for route in plan.used_routes
        for note in hidden_overloads(route, measures.routes[route.index])
    ]
    if more := len(notes[_MOST_NOTES + 1 :]):
        notes[_MOST_NOTES:] = [f"The same holds in {more + 1:,} more cases."]
    return notes
