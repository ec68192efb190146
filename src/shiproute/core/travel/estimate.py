"""Legs guessed from the straight line. Good for a test or a what-if, never for a promise."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from shiproute.core.request.vehicles import Vehicle
from shiproute.core.travel.geodesic import great_circle_meters
from shiproute.core.travel.known import DRIVING, WALKING, KnownLegs, Way
from shiproute.core.travel.tokens import ESTIMATE
from shiproute.core.travel.trip import Trip, scaled

# To or from a place ID, which has no coordinates.
BLIND_SECONDS, BLIND_METERS = 600, 3000.0
_ROAD_OVER_STRAIGHT = 1.5
_WALKING_METERS_PER_SECOND = 0.9
_FEWEST_LEGS = 8
# Shorter legs are mostly the snapping of places to roads.
_SHORTEST_METERS = 50


class _Fit(NamedTuple):
    """A power law, for as far as the known legs reach."""

    factor: float = 0
    power: float = 1
    reach: float = 0
    road_over_straight: float = _ROAD_OVER_STRAIGHT


class Curve(NamedTuple):
    """A leg as a function of its straight line. The search's `LegTable` works it out too."""

    # The usual seconds: for each metre, and for the square root of the metres.
    pace: float
    root_factor: float
    fit: _Fit

    def usual_seconds(self, straight: Any) -> Any:
        return straight * self.pace + self.root_factor * straight**0.5


def straight_curve(pace: float, road_over_straight: float = 1) -> Curve:
    return Curve(pace, 0, _Fit(road_over_straight=road_over_straight))


def _fit(legs: list[tuple[float, float, float]]) -> _Fit | None:
    """Fits a curve to legs, each given as straight metres, seconds and road metres."""
    if len(legs) < _FEWEST_LEGS:
        return None
    import statistics

    lengths, times = ([math.log(leg[n]) for leg in legs] for n in (0, 1))
    has_spread = max(lengths) - min(lengths) > 1
    slope = statistics.linear_regression(lengths, times).slope if has_spread else 1
    power = min(max(slope, 0.4), 1)
    factor = statistics.median(seconds / straight**power for straight, seconds, _ in legs)
    road = statistics.median(meters / straight for straight, _, meters in legs)
    return _Fit(factor, power, max(leg[0] for leg in legs), max(road, 1))


class Estimator:
    def __init__(self, known: KnownLegs) -> None:
        legs: dict[int, list[tuple[float, float, float]]] = {}
        for (start, end, mode), (trip, multiple) in known.by_way.items():
            if (
                trip.source == "known"
                and start.point
                and end.point
                and trip.seconds
                and trip.meters
            ):
                straight = great_circle_meters(start.point, end.point)
                if straight > _SHORTEST_METERS:
                    leg = straight, trip.seconds / multiple, trip.meters
                    legs.setdefault(mode, []).append(leg)
        self._fits = {mode: _fit(listed) for mode, listed in legs.items()}

    @property
    def is_fitted(self) -> bool:
        return any(self._fits.values())

    def trip(self, key: Way, vehicle: Vehicle) -> Trip:
        start, end, mode = key
        if not (start.point and end.point):
            return Trip(scaled(BLIND_SECONDS, vehicle), BLIND_METERS, "estimate", token=ESTIMATE)
        seconds, meters = self.along(great_circle_meters(start.point, end.point), mode)
        return Trip(scaled(seconds, vehicle), float(round(meters)), "estimate", token=ESTIMATE)

    def curve(self, mode: int) -> Curve:
        """A two-wheeler with too few known legs of its own is estimated as a car."""
        if mode == WALKING:
            return Curve(1 / _WALKING_METERS_PER_SECOND, 0, self._fits.get(mode) or _Fit())
        # Driving covers the straight line at 2 m/s over 500 m, 6 over 10 km and 13 over 100 km.
        return Curve(1 / 25, 11, self._fits.get(mode) or self._fits.get(DRIVING) or _Fit())

    def along(
        self, straight: Any, mode: int, lesser: Callable[[Any, float], Any] = min
    ) -> tuple[Any, Any]:
        """Seconds and road metres for a straight line's length, or for an array of them."""
        curve = self.curve(mode)
        seconds, fit = curve.usual_seconds(straight), curve.fit
        if fit.factor:
            near = lesser(straight, fit.reach)
            seconds += fit.factor * near**fit.power - curve.usual_seconds(near)
        return seconds, straight * fit.road_over_straight
