"""Construction heuristics: first plans by sequential cheapest insertion, area by area."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import groupby

from shiproute.planning.search import settings
from shiproute.planning.search.descent import Descent
from shiproute.planning.search.numbers import Floats
from shiproute.planning.search.plan import Plan
from shiproute.planning.search.problem import ON_BOARD, OPTIONAL, Shipment, Vehicle
from shiproute.planning.search.recreate import Recreate
from shiproute.planning.search.route import Route
from shiproute.planning.search.score import Score
from shiproute.planning.solve.evaluation import ExactEvaluator


class Construction:
    """Shipments may pay for a trip together, where each alone is better skipped, left at a locker,
    given to a carrier or put on a small van. So a costlier start may well end cheaper."""

    def __init__(self, evaluator: ExactEvaluator) -> None:
        """It leaves the evaluator's plan at the cheapest first plan."""
        self._evaluator, self._injected = evaluator, evaluator.plan.save(evaluator.score())
        self._far_first = sorted(self._injected.skipped, key=lambda each: -each.depot_distance)
        with_penalties = self._fill(self._far_first, heeds_penalties=True)
        self.has_tried_all = not evaluator.is_late()
        self._costlier, self._is_room_short = list[Score](), bool(with_penalties.skipped)
        has_declined = any(each.rank == OPTIONAL for each in with_penalties.skipped)
        if has_declined and with_penalties.beats(without_penalties := self._fill(self._far_first)):
            self._costlier.append(without_penalties)
            evaluator.plan.restore(with_penalties)
        for route in evaluator.plan.routes[:]:
            if route.size > settings.LEAST_STOPS_FOR_DESCENT:
                _descend(evaluator, route)

    def others(self) -> Iterator[Score]:
        yield from self._costlier
        plan, rng = self._evaluator.plan, self._evaluator.insertion.rng
        for _ in range(settings.RANDOM_STARTS if self._is_room_short else 0):
            plan.restore(self._injected)
            yield self._fill(sorted(self._far_first, key=lambda _: rng.uniform()))
        choices = max(
            max(len(each.first_alternatives), len(each.second_alternatives))
            for each in plan.problem.shipments
        )
        choices = max(choices, len({each.fixed_cost for each in plan.problem.vehicles}))
        for choice in range(min(choices, settings.MOST_CHOICES)) if choices > 1 else ():
            plan.restore(self._injected)
            yield self._fill(self._far_first, choice=choices + choice)
        if plan.problem.has_long_chains:
            plan.restore(self._injected)
            self._give_each_chain_a_vehicle()
            yield self._fill(self._far_first)
        if plan.problem.has_vehicle_costs:
            plan.restore(self._injected)
            yield self._fill(self._far_first, avoids_vehicle_costs=True)

    def _give_each_chain_a_vehicle(self) -> None:
        """A greedy matching: the chain that fits fewest first, on the vehicle that fewest fit."""
        evaluator, plan, waiting = self._evaluator, self._evaluator.plan, set(self._far_first)
        recreate = Recreate(plan, evaluator.insertion.rng)

        def outcome(chain: list[Shipment], vehicle: Vehicle) -> tuple[int, float]:
            plan.undo()
            for shipment in chain:
                if shipment in waiting and shipment.vehicle < 0 and not evaluator.is_late():
                    recreate.place(shipment, math.inf, vehicle.index)
            return sum(shipment.vehicle < 0 for shipment in chain), plan.cost()

        chains = list(
            {each.chain[0]: each.chain for each in self._far_first if each.chain}.values()
        )
        plan.keep()
        plan.pricer.allows_underload = True
        vehicles = plan.unused_vehicles()[: settings.VEHICLES_TRIED_FOR_A_CHAIN]
        outcomes = [{each.kind: outcome(chain, each) for each in vehicles} for chain in chains]
        plan.undo()
        fits = [[kind for kind, (left, _) in own.items() if not left] for own in outcomes]
        demand = Counter(kind for kinds in fits for kind in kinds)
        for index in sorted(range(len(chains)), key=lambda n: (len(fits[n]), -len(chains[n]))):
            demand.subtract(fits[index])
            own = outcomes[index]
            if unused := [each for each in plan.unused_vehicles() if each.kind in own]:
                best = min(unused, key=lambda v: (own[v.kind][0], demand[v.kind], own[v.kind][1]))
                outcome(chains[index], best)
                plan.keep()

    def _fill(
        self,
        seeds: list[Shipment],
        *,
        heeds_penalties: bool = False,
        choice: int = 0,
        avoids_vehicle_costs: bool = False,
    ) -> Score:
        plan, evaluator = self._evaluator.plan, self._evaluator
        recreate = Recreate(plan, evaluator.insertion.rng)
        recreate.insertion.choice = choice
        recreate.insertion.avoids_vehicle_costs = avoids_vehicle_costs
        plan.pricer.allows_underload = True
        for shipment in _area_by_area(plan, [each for each in seeds if each.vehicle < 0]):
            if shipment.vehicle < 0 and (shipment.rank == ON_BOARD or not evaluator.is_late()):
                _place(recreate, shipment, shipment.penalty if heeds_penalties else math.inf)
        plan.pricer.allows_underload = False
        for route, injected in zip(plan.routes[:], self._injected.routes, strict=True):
            if route.underload and route is not injected:
                # A copy, since a precedence rule may now bind it to other routes.
                plan.put(plan.priced(route.vehicle, injected.stops()))
        return plan.save(evaluator.score())


def _descend(evaluator: ExactEvaluator, route: Route) -> None:
    """From its order and from that of nearest neighbours. The route takes the cheapest result."""
    plan, vehicle = evaluator.plan, route.vehicle
    if any(stop.shipment.second_alternatives for stop in route.stops()):
        return
    end, step = route.size - route.first_free, settings.DESCENT_POSITIONS_BETWEEN_POLLS
    parts = [(begin, min(begin + step, end)) for begin in range(1, end, step)]
    for starts_afresh in (False, True):
        descent = Descent(plan.routes[vehicle.index], len(evaluator.translation.stops))
        for part in parts if starts_afresh else ():
            if not evaluator.is_late():
                descent.take_nearest(*part)
        while sum(not evaluator.is_late() and descent.improve(*part) for part in parts):
            pass
        found = plan.priced(vehicle, vehicle.fixed_prefix + descent.order[1:-1])
        if found.is_feasible and found.cost < plan.routes[vehicle.index].cost:
            plan.put(found)


def _place(recreate: Recreate, shipment: Shipment, max_added: float) -> None:
    """A trip is split only if nothing else will do."""
    for keeps_trips in (True, False) if shipment.second_alternatives else (False,):
        recreate.insertion.scan.keeps_trips = keeps_trips
        if recreate.place(shipment, max_added, -1):
            return


def _area_by_area(plan: Plan, seeds: list[Shipment]) -> Iterator[Shipment]:
    """A seed, and then those near it for as long as its vehicle takes them.

    Each is to be placed before the next is asked for. By distance alone, routes would be rings.
    """
    for _, group in groupby(sorted(seeds, key=_insertion_rank), _insertion_rank):
        waiting = dict.fromkeys(group)
        while waiting:
            seed = next(iter(waiting))
            for count, shipment in enumerate(_nearest_first(plan, seed, waiting)):
                plan.keep()
                yield shipment
                if count >= settings.NEIGHBOURS_PLACED and not _has_joined(plan, seed, shipment):
                    # Or it would be a stray in the next area's vehicle.
                    plan.undo()
                    break
                del waiting[shipment]


def _has_joined(plan: Plan, seed: Shipment, shipment: Shipment) -> bool:
    """Not if it is a pair that makes a trip of its own, after all the others."""
    if seed.vehicle < 0 or shipment.vehicle != seed.vehicle:
        return False
    return (
        not shipment.second_alternatives
        or shipment.first_position < plan.routes[seed.vehicle].size - 3
    )


def _insertion_rank(shipment: Shipment) -> tuple[int, bool, int]:
    return shipment.rank, shipment.type.is_helper, shipment.depth


def _nearest_first(plan: Plan, seed: Shipment, waiting: Collection[Shipment]) -> Iterator[Shipment]:
    yield from (each for each in [seed, *seed.neighbours] if each in waiting)
    if seed.vehicle >= 0:
        legs = plan.routes[seed.vehicle].vehicle.legs
        yield from sorted(waiting, key=lambda each: _seconds_apart(legs, seed, each))


def _seconds_apart(legs: Floats, one: Shipment, other: Shipment) -> float:
    """Their first stops and their last stops, together."""
    last, other_last = (
        (one.second_alternatives or one.first_alternatives)[0],
        (other.second_alternatives or other.first_alternatives)[0],
    )
    first, other_first = one.first_alternatives[0], other.first_alternatives[0]
    return legs[first.outbound + other_first.column] + legs[last.outbound + other_last.column]
