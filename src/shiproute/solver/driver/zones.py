"""Cluster first: a zone for each long route, narrow and pointing at the depot.

Such a route serves stops on its way out and back, where a round one would only drive. Daganzo
(1984) gives the best shape. The search finds it only slowly, as full routes can exchange so little.
"""

import math

import numpy

from shiproute.core.travel.nearby import Indices, Numbers
from shiproute.solver.search import settings


def radial_zones(directions: Numbers, depot: Numbers, shares: Numbers) -> Indices:
    """The zone of each stop, from the unit vectors of the places and its share of a capacity."""
    east = numpy.cross([0, 0, 1], depot)
    sides = (
        each[:, None] * (directions - depot[:, None]) for each in (east, numpy.cross(depot, east))
    )
    across, up = (each.sum(axis=0) for each in sides)
    points, count = across + 1j * up, math.ceil(shares.sum())
    length_over_width = settings.ZONE_ELONGATION * len(shares) / count
    zones, pending = numpy.zeros(len(shares), numpy.intp), [(numpy.arange(len(shares)), 0, count)]
    while pending:
        group, first, count = pending.pop()
        zones[group] = first
        if count == 1 or len(group) < 2:
            continue
        radius = abs(own := points[group])
        angle = numpy.angle(own * (own / radius.clip(1e-12)).sum().conjugate())
        is_too_long = radius.std() > length_over_width * angle.std() * radius.mean()
        order = group[(-radius if is_too_long else angle).argsort(kind="stable")]
        cut = shares[order].cumsum().searchsorted((half := count // 2) + 1e-9, "right")
        pending += (order[:cut], first, half), (order[cut:], first + half, count - half)
    return zones
