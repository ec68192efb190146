"""Travel and delays against the request"""

import math

from shiproute.core.request.defects import Defect
from shiproute.core.response.routes import Route
from shiproute.core.rules.faults import Fault, Meters, NotRun, Number, Seconds, differs
from shiproute.core.rules.registry import Check, Figure, Needs, Results, route_rule
from shiproute.core.travel.geodesic import EARTH_DOUBT, seconds_of_doubt
from shiproute.core.travel.requested import requested_trip
from shiproute.core.travel.trip import NO_TRIP

_SPOILS = Figure.TIME | Figure.DISTANCE
_NEEDS = Needs.TRANSITIONS | Needs.VALID_TIMES | Needs.JOINED


@route_rule(request=(Defect.TRAVEL,), spoils=_SPOILS, needs=_NEEDS)
def travel_mismatch(route: Route, check: Check) -> Results:
    """Travel time and distance are those of the request's matrix, or its geodesic ones.

    The time is the entry times travelDurationMultiple, to the nearest second. The distance is not
    scaled, and may be off by less than a metre. A geodesic leg may be off by 1% and is only a
    warning, as the service's model of the Earth is not published. Travel on Google's map cannot be
    checked offline.
    """
    if not check.model.matrices and check.model.geodesic_speed is not None:
        yield from _geodesic_mismatches(route, check)
        return
    if not check.model.matrices:
        yield NotRun(
            "the request has no matrix, and the service's own travel times are not known offline"
        )
        return
    for transition in route.transitions:
        trip = transition.required_trip
        if not trip or not trip.entry:
            continue
        entry = "model.durationDistanceMatrices[{}].rows[{}].{{}}[{}]".format(*trip.entry)
        travel, meters = transition.travel, transition.meters
        if travel is not None and travel >= 0 and travel != trip.seconds:
            actual, expected = Seconds(travel), Seconds(trip.seconds)
            yield Fault(
                route.transition_path(transition, "travelDuration"),
                f"{route.transition_name(transition)} travels for {actual}, "
                f"{differs(actual, expected)} than the {expected} that the matrix gives",
                actual,
                expected,
                entry.format("durations"),
            )
        if (
            meters is not None
            and 0 <= meters < math.inf
            and trip.meters is not None
            and abs(meters - trip.meters) >= 1
        ):
            length, required = Meters(meters), Meters(trip.meters)
            yield Fault(
                route.transition_path(transition, "travelDistanceMeters"),
                f"{route.transition_name(transition)} covers {length}, "
                f"{differs(length, required)} than the {required} that the matrix gives",
                length,
                required,
                entry.format("meters"),
            )


def _geodesic_mismatches(route: Route, check: Check) -> Results:
    assert route.vehicle
    for transition in route.transitions:
        trip = requested_trip(check.model, route.vehicle, *route.stops(transition.index))
        if not trip or trip.meters is None:
            yield NotRun("a geodesic leg lacks its coordinates or its speed")
            continue
        if trip is NO_TRIP or transition.travel is None:
            continue
        legs: tuple[tuple[str, Seconds | Meters, Seconds | Meters, float], ...] = (
            (
                "travelDuration",
                Seconds(transition.travel),
                Seconds(trip.seconds),
                seconds_of_doubt(trip, route.vehicle),
            ),
            (
                "travelDistanceMeters",
                Meters(transition.meters or 0),
                Meters(trip.meters),
                trip.meters * EARTH_DOUBT + 1,
            ),
        )
        for field, actual, expected, doubt in legs:
            if actual >= 0 and doubt < abs(actual - expected) < math.inf:
                yield Fault(
                    route.transition_path(transition, field),
                    f"{route.transition_name(transition)} travels {actual}, "
                    f"{differs(actual, expected)} than the {expected} of the great circle at "
                    f"{Number(check.model.geodesic_speed or 0)} m/s",
                    actual,
                    expected,
                    "useGeodesicDistances",
                    is_warning=True,
                )
                break


@route_rule(request=(Defect.TRAVEL,), spoils=_SPOILS, needs=Needs.TRANSITIONS | Needs.VEHICLE)
def travel_without_location(route: Route, check: Check) -> Results:
    """A vehicle with no start (end) location has no travel in its first (last) transition."""
    assert route.vehicle
    first, last = route.transitions[0], route.transitions[-1]
    for transition in [first] if first is last else [first, last]:
        if transition.required_trip is NO_TRIP and (transition.travel or transition.meters):
            side = (
                "start" if transition is first and not route.vehicle.has_start_location else "end"
            )
            actual = (
                Seconds(transition.travel) if transition.travel else Meters(transition.meters or 0)
            )
            yield Fault(
                route.transition_path(
                    transition, "travelDuration" if transition.travel else "travelDistanceMeters"
                ),
                f"{route.name} has no {side} location, but travels {actual} "
                f"{'from' if side == 'start' else 'to'} it",
                actual,
                type(actual)(0),
                f"{route.vehicle.path}.{side}Location",
            )


@route_rule(
    request=(Defect.DELAYS,), spoils=Figure.TIME, needs=_NEEDS, about="delay delay_duration"
)
def delay_mismatch(route: Route, check: Check) -> Results:
    """A transition's delay is the sum of the delays of the transition attributes that match it."""
    for transition in route.transitions:
        stated, required = transition.delay or 0, transition.required_delay
        if required is not None and stated >= 0 and stated != required:
            actual, expected = Seconds(stated), Seconds(required)
            yield Fault(
                route.transition_path(transition, "delayDuration"),
                f"{route.transition_name(transition)} has a delay of {actual}, "
                f"{differs(actual, expected)} than the {expected} of its transition attributes",
                actual,
                expected,
                "model.transitionAttributes",
            )
