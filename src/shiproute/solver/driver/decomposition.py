"""Spatial decomposition: a plan's routes in groups that can be optimised side by side."""

from typing import NamedTuple

from shiproute.solver.search import settings
from shiproute.solver.search.leg_table import LegTable
from shiproute.solver.search.numbers import RandomGenerator
from shiproute.solver.search.problem import (
    Problem,
    SearchShipment,
    SearchStop,
    SearchVehicle,
    leg_cell,
)
from shiproute.solver.search.score import Score
from shiproute.solver.search.solution import Solution

# A route's place is that of about so many of its stops.
_SAMPLE = 5
# For setting metres beside seconds.
_METERS_A_SECOND = 10


class Subproblem(NamedTuple):
    vehicles: list[SearchVehicle]
    # Those on the vehicles, and some of the skipped ones.
    shipments: list[SearchShipment]


def is_separable(problem: Problem) -> bool:
    """Whether a route's cost and feasibility never depend on another route."""
    return not (
        problem.span_price
        or problem.has_precedences
        or problem.most_active_vehicles < len(problem.vehicles)
        or any(shipment.type.requirements for shipment in problem.shipments)
    )


def split(solution: Solution, score: Score, count: int, rng: RandomGenerator) -> list[Subproblem]:
    """Into that many of about one size, or into fewer if it has too few routes."""
    vehicles, served = solution.problem.vehicles, dict[int, list[SearchShipment]]()
    for shipment in solution.problem.shipments:
        if shipment.vehicle >= 0:
            served.setdefault(shipment.vehicle, []).append(shipment)
    count = min(count, len(served) // settings.LEAST_ROUTES_FOR_A_WORKER)
    if count < 2:
        return []
    pieces = [Subproblem([vehicles[index]], shipments) for index, shipments in served.items()]
    pieces += [Subproblem([], [shipment]) for shipment in score.skipped]
    parts = _bisect(pieces, count, vehicles[0].legs, rng)
    idle = [each for each in vehicles if each.index not in served and not each.is_closed]
    for turn, vehicle in enumerate(sorted(idle, key=lambda each: each.kind), rng.below(count)):
        parts[turn % count].vehicles.append(vehicle)
    return parts


def _bisect(
    pieces: list[Subproblem], count: int, legs: LegTable, rng: RandomGenerator
) -> list[Subproblem]:
    """By how much nearer each is to one random stop than to another, so the border keeps moving."""
    shipments = [shipment for piece in pieces for shipment in piece.shipments]
    if count == 1 or not shipments:
        vehicles = [vehicle for piece in pieces for vehicle in piece.vehicles]
        return [Subproblem(vehicles, shipments), *(Subproblem([], []) for _ in range(count - 1))]
    one, other = (_place(shipments[rng.below(len(shipments))]) for _ in range(2))

    def side(piece: Subproblem) -> float:
        stops = list(map(_place, piece.shipments[:: len(piece.shipments) // _SAMPLE + 1]))
        return sum(_length(legs, one, s) - _length(legs, other, s) for s in stops) / len(stops)

    pieces, first, cut = sorted(pieces, key=side), count // 2, 0
    left = len(shipments) * first / count
    while left > len(pieces[cut].shipments) / 2:
        left, cut = left - len(pieces[cut].shipments), cut + 1
    return _bisect(pieces[:cut], first, legs, rng) + _bisect(pieces[cut:], count - first, legs, rng)


def _place(shipment: SearchShipment) -> SearchStop:
    stops = shipment.second_alternatives[:1] + shipment.first_alternatives[:1]
    return min(stops, key=lambda stop: stop.is_at_depot())


def _length(legs: LegTable, source: SearchStop, target: SearchStop) -> float:
    cell = leg_cell(legs, source, target)
    return legs.cells[cell] + legs.cells[cell + 1] / _METERS_A_SECOND
