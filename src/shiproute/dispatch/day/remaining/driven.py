"""How much a vehicle has driven, and how much it may need to get to its end."""

import math

from shiproute.core.travel.estimate import Estimator
from shiproute.core.travel.known import KnownLegs, way
from shiproute.dispatch.day.facts import VISITS
from shiproute.dispatch.day.progress import DEPARTED, ENDED
from shiproute.dispatch.day.sites import Site, depot_site, is_same_place
from shiproute.dispatch.day.state import Day, VehicleState

# Whoever solves the request may find the way home so much longer than we estimate it.
_MARGIN, _SPARE_SECONDS, _SPARE_METERS = 1.5, 600, 2000


def measure_driving(day: Day, state: VehicleState) -> tuple[int, float]:
    """Gives the seconds and metres so far, and notes each fact's share on it."""
    route, site = state.route, depot_site(day.model, state.vehicle, "start")
    # The position in the plan that it last left, if it has kept to the plan since.
    position: int | None = -1
    for fact in state.facts:
        if fact.status == DEPARTED:
            position = -1
        if not (fact.site or fact.status in VISITS) or fact.status == DEPARTED:
            continue
        reached = len(route.visits) if route and fact.status == ENDED else None
        reached = fact.planned.visit.index if fact.planned else reached
        if fact.travel is None:
            leg = route.leg_before(reached) if route and reached is not None else None
            if leg and leg.travel is not None and position == leg.index - 1:
                fact.travel = leg.travel, leg.meters or 0
            else:
                trip = day.planned.trip(state.vehicle, site, fact.site)
                fact.travel = trip.seconds, trip.meters or 0
        site, position = (
            fact.site or site,
            reached if reached is not None or not fact.is_recorded else -1,
        )
    legs = [fact.travel for fact in state.facts if fact.travel]
    return sum(seconds for seconds, _ in legs), sum(meters for _, meters in legs)


def way_home(day: Day, state: VehicleState, site: Site | None) -> tuple[int, int]:
    """The seconds and metres that surely do for it."""
    model, vehicle = day.model, state.vehicle
    end = depot_site(model, vehicle, "end")
    trip = day.planned.trip(vehicle, site, end)
    seconds, meters = trip.seconds, trip.meters or 0
    if site and end and not (model.has_own_travel or is_same_place(model, site, end)):
        if key := way(vehicle, site, end):
            usual = Estimator(KnownLegs()).trip(key, vehicle)
            seconds, meters = max(seconds, usual.seconds), max(meters, usual.meters or 0)
        seconds, meters = (
            math.ceil(_MARGIN * seconds) + _SPARE_SECONDS,
            _MARGIN * meters + _SPARE_METERS,
        )
    return seconds, math.ceil(meters)
