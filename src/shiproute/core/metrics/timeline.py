"""A route as ordered spans of travel, break, wait, delay and visit."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from shipmentroute.v1 import service_pb2
from shiproute._support.words import count, duration
from shiproute.core.bulk_fields.ranges import fits_time, set_seconds
from shiproute.core.metrics.leg_sources import plan_leg_sources
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route, Transition


class Span(NamedTuple):
    # travel, break, wait, delay or visit
    kind: str
    start: int
    end: int
    # Position of the visit, or else of the transition.
    position: int


@dataclass(slots=True, eq=False, repr=False)
class Timeline:
    spans: list[Span] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def route_timeline(route: Route) -> Timeline:
    """Shows all that can be shown, and says what keeps the spans from tiling the route."""
    timeline = Timeline()
    if not route.is_used:
        return timeline
    timeline.problems += _missing(route)
    why = ", because traffic made the travel longer than planned" if route.has_traffic_flag else ""
    for transition, visit in zip(route.transitions, [*route.visits, None], strict=True):
        if problem := _lay_out(transition, route, timeline.spans):
            timeline.problems.append(f"{route.transition_name(transition)} {problem}{why}")
        if visit and visit.start is not None:
            end = visit.start if visit.end is None else visit.end
            if end < visit.start:
                timeline.problems.append(f"{visit.name} ends before it starts")
            elif route.rests and any(route.rests.overlapping(visit.start, end)):
                timeline.problems.append(f"a break overlaps {visit.name}{why}")
            timeline.spans.append(Span("visit", visit.start, max(end, visit.start), visit.index))
    shown = [span for span in timeline.spans if span.start >= 0 and fits_time(span.end)]
    if len(shown) < len(timeline.spans):
        timeline.problems.append("some times are outside the years 1970 to 9999")
    return Timeline(shown, timeline.problems)


def _missing(route: Route) -> Iterator[str]:
    if not route.is_timed:
        yield "some times are missing" if any(route.events()) else "the route has no times"
    elif route.stated_transition_count and not route.has_transitions:
        yield (
            f"the route has {count(route.stated_transition_count, 'transition')} "
            f"for {count(len(route.visits), 'visit')}"
        )
    elif any(transition.travel is None for transition in route.transitions):
        yield "the route does not state its travel times"
    elif any(transition.start is None for transition in route.transitions):
        yield "only the request could tell when the visits end"
    elif route.transitions[0].start != route.start:
        yield "the first transition does not start with the vehicle"


def _lay_out(transition: Transition, route: Route, spans: list[Span]) -> str:
    """The delay comes last and breaks are fixed; travel goes as early as it can, then waiting."""
    start, end, index = transition.start, transition.end, transition.index
    if start is None or end is None:
        return ""
    if end < start:
        return "ends before it starts"
    delay_start = end - min(max(transition.delay or 0, 0), end - start)
    travel_left, waited, cursor = max(transition.travel or 0, 0), 0, start

    def fill(until: int) -> None:
        nonlocal travel_left, waited
        arrival = min(cursor + travel_left, until)
        if arrival > cursor:
            spans.append(Span("travel", cursor, arrival, index))
        if until > arrival and transition.travel is not None:
            spans.append(Span("wait", arrival, until, index))
        travel_left, waited = travel_left - (arrival - cursor), waited + until - arrival

    for rest in route.rests.overlapping(start, delay_start) if start < delay_start else ():
        fill(max(rest.start, start))
        cursor = min(rest.end, delay_start)
        spans.append(Span("break", max(rest.start, start), cursor, index))
    fill(delay_start)
    if delay_start < end:
        spans.append(Span("delay", delay_start, end, index))
    if travel_left:
        return f"is {duration(travel_left)} too short for its travel"
    drawn = (waited, route.rests.time_within(start, delay_start), end - delay_start)
    stated = (transition.wait, transition.break_time, transition.delay)
    for name, actual, claimed in zip(("wait", "break", "delay"), drawn, stated, strict=True):
        if claimed is not None and claimed != actual:
            return f"has room for a {name} of {duration(actual)}, but states {duration(claimed)}"
    return ""


def timeline_response(plan: Plan) -> service_pb2.BuildTimelineResponse:
    response = service_pb2.BuildTimelineResponse(leg_sources=plan_leg_sources(plan))
    for route in plan.routes:
        timeline = route_timeline(route)
        entry = response.routes.add(
            vehicle_index=route.vehicle_index,
            vehicle_label=route.label,
            complete=not timeline.problems,
            problems=timeline.problems,
        )
        for span in timeline.spans:
            _fill_span(entry.spans.add(), span, route)
    return response


def _fill_span(message: service_pb2.Span, span: Span, route: Route) -> None:
    message.kind = service_pb2.SpanKind.Value(f"SPAN_KIND_{span.kind.upper()}")
    set_seconds(message.start_time, span.start)
    set_seconds(message.end_time, span.end)
    set_seconds(message.duration, span.end - span.start)
    if span.kind != "visit":
        message.transition_index = span.position
        return
    visit = route.visits[span.position]
    message.visit_index = visit.index
    message.shipment_index = visit.shipment_index
    message.shipment_label = visit.shipment_label
    message.is_pickup = visit.is_pickup
