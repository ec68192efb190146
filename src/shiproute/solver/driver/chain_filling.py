"""Fills the holes in a plan's precedence chains with a `WarpSearch`."""

import math
from collections.abc import Callable

from shiproute.solver.driver.evaluation import ExactEvaluator
from shiproute.solver.search import settings
from shiproute.solver.search.list_schedule import ListSchedule, Operation
from shiproute.solver.search.problem import OPTIONAL, Problem, SearchShipment, SearchStop
from shiproute.solver.search.solution import Solution
from shiproute.solver.search.warp_search import WarpSearch


def fill_chains(
    evaluator: ExactEvaluator, work: float, pace: float, must_stop: Callable[[], bool]
) -> bool:
    """True if it leaves another feasible plan. That is not cheap, and lacks optional shipments."""
    solution, problem = evaluator.solution, evaluator.solution.problem
    order = _operations(problem)
    schedule = ListSchedule(problem.vehicles, order, len(evaluator.translation.stops))
    _narrow_windows(schedule, problem)
    _sort_topologically(schedule, solution)
    search = WarpSearch(solution, evaluator.insertion.rng, schedule)
    polls = math.ceil(work / settings.WORK_BETWEEN_POLLS)
    between = math.ceil(settings.WORK_BETWEEN_POLLS * pace)
    for poll in range(polls):
        if not (search.is_done() or must_stop()):
            search.anneal(poll / polls, between)
    for each in order:
        each.earliest, each.deadline = -math.inf, math.inf
    search.sort()
    for share in settings.SHARES_SHED:
        if not must_stop():
            search.shed(share, between)
    orders = {each: list[SearchStop]() for each in problem.vehicles if not each.is_closed}
    for each in order:
        if each.vehicle >= 0 and not each.is_fixed:
            orders[problem.vehicles[each.vehicle]].append(each.chosen)
    return not search.warp and evaluator.adopt(orders)


def _operations(problem: Problem) -> list[Operation]:
    """The fixed stops, and those of all shipments that are mandatory or that one may need."""
    operations = [
        Operation(stop, [stop], vehicle.index, vehicle.index, is_fixed=True)
        for vehicle in problem.vehicles
        for stop in vehicle.fixed_prefix
    ]
    for shipment in sorted(problem.shipments, key=lambda each: each.depth):
        if shipment.rank != OPTIONAL or (shipment.type.is_helper and shipment.vehicle >= 0):
            operations += _operations_of(shipment)
    return operations


def _operations_of(shipment: SearchShipment) -> list[Operation]:
    sides = filter(None, (shipment.first_alternatives, shipment.second_alternatives))
    own = [Operation(max(side, key=lambda stop: stop.vehicle), side) for side in sides]
    if len(own) == 2:
        own[0].partner, own[1].partner = own[1], own[0]
    return own


def _predecessors(schedule: ListSchedule, operation: Operation) -> list[tuple[Operation, float]]:
    """Each with the offset of its rule."""
    rules = (rule for rule in operation.chosen.precedences or () if rule.is_other_first)
    return [(other, rule.offset) for rule in rules if (other := schedule.operation_of(rule.other))]


def _narrow_windows(schedule: ListSchedule, problem: Problem) -> None:
    """Forward and backward through the rules, to the times at which some vehicle is at work.

    Without them, a chain that is a day late gains nothing until all its stops have moved.
    """
    shifts = {(each.start.opens, each.end.closes) for each in problem.vehicles}
    tied = [each for each in schedule.order if each.chosen.precedences]
    for each in tied:
        opens = min(stop.opens for stop in each.alternatives)
        time = max([opens, *(other.earliest + lag for other, lag in _predecessors(schedule, each))])
        starts = (max(time, start) for start, end in shifts if time <= end)
        each.earliest = min(starts, default=time)
    for each in reversed(tied):
        time = min(each.deadline, max(stop.closes for stop in each.alternatives))
        ends = (min(time, end) for start, end in shifts if start <= time)
        each.deadline = max(ends, default=time)
        for other, lag in _predecessors(schedule, each):
            other.deadline = min(other.deadline, each.deadline - lag)


def _sort_topologically(schedule: ListSchedule, solution: Solution) -> None:
    """By the plan's times, with each stop put off until its predecessors are done."""
    times = [route.times() for route in solution.routes]
    for each in schedule.order:
        stop, earlier = each.chosen, _predecessors(schedule, each)
        if each.partner and not stop.is_pickup:
            earlier.append((each.partner, 0))
        time = times[stop.vehicle][stop.position] if stop.vehicle >= 0 else stop.opens
        each.rank = max([time, *(other.rank + offset for other, offset in earlier)])
    schedule.order.sort(key=lambda each: (not each.is_fixed, each.rank))
