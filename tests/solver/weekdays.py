"""A week of repeated visits, with a vehicle for each weekday. Some plan serves them all."""

import math
import random
from itertools import pairwise

import shiproute
from builder import at, window

HOUR, DAY = 3600, 86400
_DEPOT, _SPEED, _SERVICE = (48, 11), 9, 1200
# The days on which a customer with so many visits may have them, if they are 36 hours apart.
_PATTERNS = {
    1: [[0], [1], [2], [3], [4]],
    2: [[0, 2], [0, 3], [1, 3], [1, 4], [2, 4]],
    3: [[0, 2, 4]],
}


def _seconds(one, other):
    north, east = one[0] - other[0], (one[1] - other[1]) * math.cos(math.radians(48))
    return 111_195 * math.hypot(north, east) / _SPEED


def _tour_seconds(points):
    """By nearest neighbours."""
    order, left = [_DEPOT], list(points)
    while left:
        order.append(min(left, key=lambda point: _seconds(order[-1], point)))
        left.remove(order[-1])
    return sum(_seconds(*leg) + 3 for leg in pairwise([*order, _DEPOT])) + _SERVICE * len(points)


def weekday_request(seed, visits=(1, 2, 3), stops=60, slack=600):
    """Each shift is as long as a drawn plan needs, and `slack` longer."""
    rng, shipments, rules, days = random.Random(seed), [], [], [[] for _ in range(5)]
    while len(shipments) < stops:
        point = 48 + rng.uniform(-0.06, 0.06), 11 + rng.uniform(-0.09, 0.09)
        stop = {"arrivalLocation": _place(point), "duration": f"{_SERVICE}s"}
        count = min(rng.choice(visits), stops - len(shipments))
        pattern = min(
            _PATTERNS[count], key=lambda own: max(len(days[day]) for day in own) + 3 * rng.random()
        )
        for turn, day in enumerate(pattern):
            days[day].append(point)
            if turn:
                rule = {"firstIndex": len(shipments) - 1, "secondIndex": len(shipments)}
                rule |= {"firstIsDelivery": True, "secondIsDelivery": True}
                rules.append(rule | {"offsetDuration": f"{36 * HOUR}s"})
            shipments.append({"deliveries": [stop]})
    vehicles = []
    for day, points in enumerate(days):
        shift = [window(day * DAY, day * DAY + int(_tour_seconds(points)) + slack)]
        vehicle = {"startLocation": _place(_DEPOT), "endLocation": _place(_DEPOT)}
        vehicle |= {"startTimeWindows": shift, "endTimeWindows": shift}
        vehicles.append(vehicle | {"costPerKilometer": 1, "costPerHour": 20})
    model = {"globalStartTime": at(0), "globalEndTime": at(5 * DAY), "precedenceRules": rules}
    model |= {"shipments": shipments, "vehicles": vehicles}
    travel = {"useGeodesicDistances": True, "geodesicMetersPerSecond": _SPEED}
    return shiproute.loads({"model": model} | travel, "request")


def _place(point):
    return {"latitude": point[0], "longitude": point[1]}
