"""One record for each visit, shared by the page, the GeoJSON and the CSV."""

from dataclasses import dataclass

from shiproute.core.metrics.loads import listed_curves
from shiproute.core.metrics.measures import RouteMeasures
from shiproute.core.metrics.timeline import Timeline
from shiproute.core.response.routes import Route, Transition, Visit
from shiproute.core.response.stops import stop_numbers


@dataclass(slots=True)
class ReportedVisit:
    visit: Visit
    number: int
    # The transition that leads here.
    transition: Transition
    arrival: int | None
    # On board when the vehicle leaves.
    loads: dict[str, int]


def transition_loads(route: Route, measures: RouteMeasures) -> list[dict[str, int]]:
    """Gives each transition's loads: from the request's demands, or with no request as stated."""
    if measures.loads is None:
        return [transition.stated_loads for transition in route.transitions]
    size = len(route.transitions)
    curves = listed_curves(measures.loads)
    levels = {name: curves[name].levels(size) for name in sorted(curves)}
    return [{name: amounts[index] for name, amounts in levels.items()} for index in range(size)]


def address_and_notes(visit: Visit) -> tuple[str, list[str]]:
    """The first line of its label, and the others."""
    address, *notes = visit.label.split("\n")
    return address, notes


def arrivals(route: Route, timeline: Timeline) -> list[int | None]:
    """When each transition's travel is over, also if that is later than its schedule allows."""
    drawn = {span.position: span.end for span in timeline.spans if span.kind == "travel"}
    times = []
    for transition in route.transitions:
        arrival = (
            None if transition.travel is None else drawn.get(transition.index, transition.start)
        )
        if transition.end is not None and transition.wait is not None and transition.wait < 0:
            arrival = transition.end - (transition.delay or 0) - transition.wait
        times.append(arrival)
    return times


def route_stops(route: Route, measures: RouteMeasures, timeline: Timeline) -> list[ReportedVisit]:
    parts = zip(
        route.visits,
        stop_numbers(route),
        route.transitions,
        arrivals(route, timeline),
        transition_loads(route, measures)[1:],
        strict=False,
    )
    return [ReportedVisit(*part) for part in parts]
