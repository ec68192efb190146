"""Construction heuristics: first plans by sequential cheapest insertion, area by area."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import groupby

from shiproute.solver.driver.evaluation import ExactEvaluator
from shiproute.solver.driver.savings import Savings, suits_savings
from shiproute.solver.search import settings
from shiproute.solver.search.descent import Descent
from shiproute.solver.search.leg_table import LegTable
from shiproute.solver.search.problem import (
    ON_BOARD,
    OPTIONAL,
    SearchShipment,
    SearchVehicle,
    leg_cell,
)
from shiproute.solver.search.recreate import Recreate
from shiproute.solver.search.route import SearchRoute
from shiproute.solver.search.score import Score
from shiproute.solver.search.solution import Solution


class Construction:
    """Shipments may pay for a trip together, where each alone is better skipped, left at a locker,
    given to a carrier or put on a small van. So a costlier start may well end cheaper."""

    def __init__(self, evaluator: ExactEvaluator) -> None:
        """It leaves the evaluator's plan at the cheapest first plan."""
        self._evaluator, self._injected = evaluator, evaluator.solution.save(evaluator.score())
        self._far_first = sorted(self._injected.skipped, key=lambda each: -each.depot_distance)
        if suits_savings(evaluator.solution) and not evaluator.is_late():
            Savings(evaluator.solution, evaluator.translation.table).build()
        with_penalties = self._fill(self._far_first, heeds_penalties=True)
        self.has_tried_all = not evaluator.is_late()
        self._costlier, self._is_room_short = list[Score](), bool(with_penalties.skipped)
        has_declined = any(each.rank == OPTIONAL for each in with_penalties.skipped)
        if has_declined and with_penalties.beats(without_penalties := self._fill(self._far_first)):
            self._costlier.append(without_penalties)
            evaluator.solution.restore(with_penalties)
        for route in evaluator.solution.routes[:]:
            if route.size > settings.LEAST_STOPS_FOR_DESCENT:
                _descend(evaluator, route)

    def others(self) -> Iterator[Score]:
        yield from self._costlier
        solution = self._evaluator.solution
        for _ in range(settings.RANDOM_STARTS if self._is_room_short else 0):
            yield self.at_random()
        choices = max(
            max(len(each.first_alternatives), len(each.second_alternatives))
            for each in solution.problem.shipments
        )
        choices = max(choices, len({each.fixed_cost for each in solution.problem.vehicles}))
        for choice in range(min(choices, settings.MOST_CHOICES)) if choices > 1 else ():
            solution.restore(self._injected)
            yield self._fill(self._far_first, choice=choices + choice)
        if solution.problem.has_long_chains:
            solution.restore(self._injected)
            self._give_each_chain_a_vehicle()
            yield self._fill(self._far_first)
        if solution.problem.has_vehicle_costs:
            solution.restore(self._injected)
            yield self._fill(self._far_first, avoids_vehicle_costs=True)

    def at_random(self) -> Score:
        """One that begins in other areas."""
        self._evaluator.solution.restore(self._injected)
        rng = self._evaluator.insertion.rng
        return self._fill(sorted(self._far_first, key=lambda _: rng.uniform()))

    def _give_each_chain_a_vehicle(self) -> None:
        """A greedy matching: the chain that fits fewest first, on the vehicle that fewest fit."""
        evaluator, solution, waiting = (
            self._evaluator,
            self._evaluator.solution,
            set(self._far_first),
        )
        recreate = Recreate(solution, evaluator.insertion.rng)

        def outcome(chain: list[SearchShipment], vehicle: SearchVehicle) -> tuple[int, float]:
            solution.undo()
            for shipment in chain:
                if shipment in waiting and shipment.vehicle < 0 and not evaluator.is_late():
                    recreate.place(shipment, math.inf, vehicle.index)
            return sum(shipment.vehicle < 0 for shipment in chain), solution.cost()

        chains = list(
            {each.chain[0]: each.chain for each in self._far_first if each.chain}.values()
        )
        solution.keep()
        solution.pricer.allows_underload = True
        vehicles = solution.unused_vehicles()[: settings.VEHICLES_TRIED_FOR_A_CHAIN]
        outcomes = [{each.kind: outcome(chain, each) for each in vehicles} for chain in chains]
        solution.undo()
        fits = [[kind for kind, (left, _) in own.items() if not left] for own in outcomes]
        demand = Counter(kind for kinds in fits for kind in kinds)
        for index in sorted(range(len(chains)), key=lambda n: (len(fits[n]), -len(chains[n]))):
            demand.subtract(fits[index])
            own = outcomes[index]
            if unused := [each for each in solution.unused_vehicles() if each.kind in own]:
                best = min(unused, key=lambda v: (own[v.kind][0], demand[v.kind], own[v.kind][1]))
                outcome(chains[index], best)
                solution.keep()

    def _fill(
        self,
        seeds: list[SearchShipment],
        *,
        heeds_penalties: bool = False,
        choice: int = 0,
        avoids_vehicle_costs: bool = False,
    ) -> Score:
        solution, evaluator = self._evaluator.solution, self._evaluator
        recreate = Recreate(solution, evaluator.insertion.rng)
        recreate.insertion.choice = choice
        recreate.insertion.avoids_vehicle_costs = avoids_vehicle_costs
        solution.pricer.allows_underload = True
        for shipment in _area_by_area(solution, [each for each in seeds if each.vehicle < 0]):
            if shipment.vehicle < 0 and (shipment.rank == ON_BOARD or not evaluator.is_late()):
                _place(recreate, shipment, shipment.penalty if heeds_penalties else math.inf)
        solution.pricer.allows_underload = False
        for route, injected in zip(solution.routes[:], self._injected.routes, strict=True):
            if route.underload and route is not injected:
                # A copy, since a precedence rule may now bind it to other routes.
                solution.put(solution.priced(route.vehicle, injected.stops()))
        return solution.save(evaluator.score())


def _descend(evaluator: ExactEvaluator, route: SearchRoute) -> None:
    """From its order and from that of nearest neighbours. The route takes the cheapest result."""
    solution, vehicle = evaluator.solution, route.vehicle
    if any(stop.shipment.second_alternatives for stop in route.stops()):
        return
    end, step = route.size - route.first_free, settings.DESCENT_POSITIONS_BETWEEN_POLLS
    parts = [(begin, min(begin + step, end)) for begin in range(1, end, step)]
    for starts_afresh in (False, True):
        descent = Descent(solution.routes[vehicle.index], len(evaluator.translation.stops))
        for part in parts if starts_afresh else ():
            if not evaluator.is_late():
                descent.take_nearest(*part)
        while sum(not evaluator.is_late() and descent.improve(*part) for part in parts):
            pass
        found = solution.priced(vehicle, vehicle.fixed_prefix + descent.order[1:-1])
        if found.is_feasible and found.cost < solution.routes[vehicle.index].cost:
            solution.put(found)


def _place(recreate: Recreate, shipment: SearchShipment, max_added: float) -> None:
    """A trip is split only if nothing else will do."""
    for keeps_trips in (True, False) if shipment.second_alternatives else (False,):
        recreate.insertion.scan.keeps_trips = keeps_trips
        if recreate.place(shipment, max_added, -1):
            return


def _area_by_area(solution: Solution, seeds: list[SearchShipment]) -> Iterator[SearchShipment]:
    """A seed, and then those near it for as long as its vehicle takes them.

    Each is to be placed before the next is asked for. By distance alone, routes would be rings.
    """
    for _, group in groupby(sorted(seeds, key=_insertion_rank), _insertion_rank):
        waiting = dict.fromkeys(group)
        while waiting:
            seed = next(iter(waiting))
            for count, shipment in enumerate(_nearest_first(solution, seed, waiting)):
                solution.keep()
                yield shipment
                if count >= settings.NEIGHBOURS_PLACED and not _has_joined(
                    solution, seed, shipment
                ):
                    # Or it would be a stray in the next area's vehicle.
                    solution.undo()
                    break
                del waiting[shipment]


def _has_joined(solution: Solution, seed: SearchShipment, shipment: SearchShipment) -> bool:
    """Not if it is a pair that makes a trip of its own, after all the others."""
    if seed.vehicle < 0 or shipment.vehicle != seed.vehicle:
        return False
    return (
        not shipment.second_alternatives
        or shipment.first_position < solution.routes[seed.vehicle].size - 3
    )


def _insertion_rank(shipment: SearchShipment) -> tuple[int, bool, int]:
    return shipment.rank, shipment.type.is_helper, shipment.depth


def _nearest_first(
    solution: Solution, seed: SearchShipment, waiting: Collection[SearchShipment]
) -> Iterator[SearchShipment]:
    yield from (each for each in [seed, *seed.neighbours] if each in waiting)
    if seed.vehicle >= 0:
        legs = solution.routes[seed.vehicle].vehicle.legs
        others = waiting
        if len(waiting) > settings.MOST_SORTED:
            further = (each for near in seed.neighbours[::4] for each in near.neighbours)
            others = dict.fromkeys(each for each in further if each in waiting)
        yield from sorted(others, key=lambda each: _seconds_apart(legs, seed, each))


def _seconds_apart(legs: LegTable, one: SearchShipment, other: SearchShipment) -> float:
    """Their first stops and their last stops, together."""
    last, other_last = (
        (one.second_alternatives or one.first_alternatives)[0],
        (other.second_alternatives or other.first_alternatives)[0],
    )
    first, other_first = one.first_alternatives[0], other.first_alternatives[0]
    seconds = legs.cells[leg_cell(legs, first, other_first)]
    return seconds + legs.cells[leg_cell(legs, last, other_last)]
