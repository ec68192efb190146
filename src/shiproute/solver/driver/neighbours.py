"""Each shipment's nearest neighbours, and the measures by which shipments are put in order."""

from collections.abc import Callable, Iterable

import numpy

from shiproute.core.travel.nearby import Indices, Numbers, nearby_groups
from shiproute.solver.driver.translation import Translation
from shiproute.solver.search.problem import SearchLoadLimit, SearchShipment, SearchVehicle
from shiproute.solver.search.settings import NEIGHBOURS, WINDOW_WEIGHT

# From nodes to nodes, which broadcast: seconds and metres on the last axis.
LegsBetween = Callable[[Indices, Indices], Numbers]

# Shipments are taken so many at a time. Given positions, so many others are looked at.
_GROUP, _AROUND = 64, 400


def describe_shipments(
    translation: Translation, between: LegsBetween, positions: Numbers | None
) -> None:
    """Two are as far apart as their first stops and their last stops are, together."""
    shipments, vehicles = translation.problem.shipments, translation.vehicles
    firsts = numpy.array([each.first_alternatives[0].number for each in shipments])
    lasts = numpy.array(
        [(each.second_alternatives or each.first_alternatives)[0].number for each in shipments]
    )
    sides = [firsts] if (firsts == lasts).all() else [firsts, lasts]
    size, everyone = len(shipments), numpy.arange(len(shipments))
    weights = _weights(vehicles, between(lasts[:: size // 20 + 1, None], lasts))
    opens, closes = numpy.array(list(map(_hours, shipments))).T
    groups: Iterable[tuple[Indices, Indices]]
    if positions is None:
        groups = ((everyone[n : n + _GROUP], everyone) for n in range(0, size, _GROUP))
    else:
        groups = nearby_groups(
            numpy.vstack([positions[:, side] for side in sides]), _GROUP, _AROUND
        )
    listed = numpy.array(shipments, object)
    for group, others in groups:
        own = group[:, None]
        waits = numpy.maximum(opens[others] - closes[own], opens[own] - closes[others]).clip(0)
        # Less than a second, so that those at one place do not all have the same neighbours.
        apart = (others - own) % size / size / 2 + WINDOW_WEIGHT * waits
        for side in sides:
            apart += _weighed(between(side[own], side[others]), weights)
        apart[own == others] = -1
        for shipment, near in zip(listed[group], listed[others[_least(apart)]], strict=True):
            shipment.neighbours = near.tolist()
    depot_distance = numpy.full(size, numpy.inf)
    rows = translation.table.rows
    for start in {rows[each.start.number]: each.start.number for each in vehicles}.values():
        far = _weighed(between(numpy.array([start]), lasts), weights)
        depot_distance = numpy.minimum(depot_distance, far)
    limits = max(vehicles, key=lambda vehicle: len(vehicle.load_limits)).load_limits
    demands = _relative_demands(firsts, limits).tolist()
    for shipment, *measures in zip(shipments, depot_distance.tolist(), demands, strict=True):
        shipment.depot_distance, shipment.relative_demand = measures


def _least(apart: Numbers) -> Indices:
    """For each row the positions of its neighbours, the nearest first, without its own."""
    count = min(NEIGHBOURS + 1, apart.shape[1])
    near = numpy.sort(apart.argpartition(count - 1)[:, :count])
    order = numpy.take_along_axis(apart, near, 1).argsort(kind="stable")
    return numpy.take_along_axis(near, order[:, 1:], 1)


def _weights(vehicles: list[SearchVehicle], sample: Numbers) -> Numbers:
    """For a leg's seconds and metres, by the fleet's prices. A usual leg counts as its seconds."""
    prices = numpy.array([(v.length_price + v.travel_price, v.meter_price) for v in vehicles])
    usual = numpy.median(sample, axis=(0, 1))
    parts = numpy.median(prices, axis=0) * usual
    if not parts[1]:
        return numpy.array([1.0, 0.0])
    # Where legs take no time, metres stand in for seconds.
    weights: Numbers = parts / parts.sum() * (usual[0] or usual[1]) / numpy.maximum(usual, 1e-9)
    return weights


def _weighed(legs: Numbers, weights: Numbers) -> Numbers:
    """No matrix product, whose last digits would depend on the processor."""
    weighed: Numbers = legs[..., 0] * weights[0] + legs[..., 1] * weights[1]
    return weighed


def _hours(shipment: SearchShipment) -> tuple[float, float]:
    """Of the stop that is most pressed."""
    stops = (shipment.first_alternatives[0], *shipment.second_alternatives[:1])
    hours = ((max(s.opens, s.soft_start), min(s.closes, s.soft_end)) for s in stops)
    return min(hours, key=lambda each: each[1] - each[0])


def _relative_demands(nodes: Indices, limits: list[SearchLoadLimit]) -> Numbers:
    shares = (
        abs(numpy.asarray(each.demands)[nodes]) / (min(each.most, 1e18) + 1) for each in limits
    )
    return sum(shares, numpy.zeros(len(nodes)))
