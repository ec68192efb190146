"""How much later a visit is than it would be after the direct trip."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from shiproute.core.request.model import Model
from shiproute.core.request.places import move_tags
from shiproute.core.request.shipments import Shipment
from shiproute.core.response.routes import Route, Visit
from shiproute.core.travel.geodesic import seconds_of_doubt
from shiproute.core.travel.requested import has_start, requested_trip
from shiproute.core.travel.sources import Travel

# Real output is off by a second now and then.
_ROUNDING_SECONDS = 1


class DetourSpan(NamedTuple):
    seconds: int
    # How far the service's own figure may lie from it.
    doubt: int

    def allows_detour(self, stated: int) -> bool:
        """The service may raise a negative detour to zero."""
        margin = self.doubt + _ROUNDING_SECONDS
        return min(abs(stated - self.seconds), abs(stated - max(self.seconds, 0))) <= margin


def direct_trip(
    route: Route,
    source: Visit | None,
    target: Visit,
    model: Model | None,
    travel: Travel | None = None,
) -> DetourSpan | None:
    """Gives the direct trip from the start or a visit, with its delay.

    It is None if only Google's map could tell.
    """
    if target.index == (source.index + 1 if source else 0):
        leg = route.transitions[target.index]
        seconds = leg.required_trip.seconds if leg.required_trip else leg.travel
        delay = leg.delay if leg.required_delay is None else leg.required_delay
        return None if seconds is None else DetourSpan(seconds + (delay or 0), 0)
    if not (model and route.vehicle and route.is_joined):
        return None
    stops = source.request if source else None, target.request
    if not travel:
        trip = requested_trip(model, route.vehicle, *stops)
    elif not (trip := travel.given_trip(route.vehicle, *stops)):
        if (seconds := travel.known.direct_trips.get((route.vehicle, *stops))) is not None:
            return DetourSpan(seconds, 0)
        trip = travel.trip(route.vehicle, *stops)
    if not trip:
        return None
    delay = model.attributes.delay(*move_tags(route.vehicle, *stops)) if model.attributes else 0
    return DetourSpan(trip.seconds + delay, seconds_of_doubt(trip, route.vehicle))


def longest_ride(shipment: Shipment, direct: int) -> tuple[float, str]:
    """The stricter of the two detour limits for a direct trip of that length, and which it is."""
    absolute, relative = shipment.absolute_detour_limit, shipment.relative_detour_limit
    scaled = math.inf if relative is None else direct * (1.0 + relative)
    return min(
        (math.inf if absolute is None else direct + absolute, "Absolute"),
        (math.ceil(scaled) if math.isfinite(scaled) else math.inf, "Relative"),
    )


def detour_sources(route: Route) -> Iterator[tuple[Visit, Visit | None]]:
    """Each visit with the pickup that its detour is measured from, or None for the start."""
    pickups: dict[int, Visit] = {}
    for visit in route.visits:
        if visit.is_pickup:
            pickups[visit.shipment_index] = visit
        yield visit, None if visit.is_pickup else pickups.get(visit.shipment_index)


def known_detours(
    route: Route, model: Model | None, travel: Travel | None = None
) -> Iterator[tuple[Visit, DetourSpan]]:
    """Each visit whose direct trip is known, with its detour."""
    knows_all = model and (
        travel or model.has_own_travel or (route.vehicle and not has_start(model, route.vehicle))
    )
    for visit, source in detour_sources(route):
        if not knows_all and visit.index != (source.index + 1 if source else 0):
            continue
        departure = source.end if source else route.start
        direct = direct_trip(route, source, visit, model, travel)
        if direct and visit.start is not None and departure is not None:
            yield visit, DetourSpan(visit.start - departure - direct.seconds, direct.doubt)
