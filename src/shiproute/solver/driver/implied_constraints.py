"""What precedence rules imply for a plan that serves every mandatory shipment.

A rule does not bind if one of its shipments is skipped. So a plan with a hole in a chain may put
the rest where the hole can never be filled. Under the implied windows and rules, it cannot.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter

from shiproute.solver.search import settings
from shiproute.solver.search.problem import MANDATORY, Problem, SearchPrecedence, SearchStop

# For each stop: those that must come before it, and by how much.
_Lags = dict[SearchStop, dict[SearchStop, float]]


@contextmanager
def implied_constraints(problem: Problem) -> Iterator[None]:
    """The routes that are priced within it must be priced again afterwards."""
    lags = _direct_lags(problem)
    old = [(stop, stop.opens, stop.closes, stop.precedences) for stop in lags]
    try:
        order = list(TopologicalSorter(lags).static_order())
    except CycleError:
        order = []
    try:
        _narrow_windows(problem, lags, order)
        _add_transitive_rules(lags, order)
        yield
    finally:
        for stop, opens, closes, rules in old:
            stop.opens, stop.closes, stop.precedences = opens, closes, rules


def _direct_lags(problem: Problem) -> _Lags:
    """Between the stops that such a plan is sure to have."""
    sides = (
        side
        for each in problem.shipments
        for side in (each.first_alternatives, each.second_alternatives)
        if each.rank == MANDATORY and len(side) == 1 and side[0].precedences
    )
    lags: _Lags = {side[0]: {} for side in sides}
    for stop, before in lags.items():
        for rule in stop.precedences or ():
            if rule.is_other_first and rule.other in lags and rule.other is not stop:
                before[rule.other] = max(rule.offset, before.get(rule.other, rule.offset))
    return lags


def _narrow_windows(problem: Problem, lags: _Lags, order: list[SearchStop]) -> None:
    """Forward and backward through the rules, to the times at which some vehicle is at work."""
    shifts = {
        (each.start.opens, each.end.closes) for each in problem.vehicles if not each.is_closed
    }
    opens, closes = dict[SearchStop, float](), {stop: stop.closes for stop in order}
    for stop in order:
        time = max([stop.opens, *(opens[other] + lag for other, lag in lags[stop].items())])
        opens[stop] = min((max(time, start) for start, end in shifts if time <= end), default=time)
    for stop in reversed(order):
        time = closes[stop]
        closes[stop] = max((min(time, end) for start, end in shifts if start <= time), default=time)
        for other, lag in lags[stop].items():
            closes[other] = min(closes[other], closes[stop] - lag)
    for stop in order:
        if stop.windows is None and opens[stop] <= closes[stop]:
            stop.opens, stop.closes = opens[stop], closes[stop]


def _add_transitive_rules(lags: _Lags, order: list[SearchStop]) -> None:
    for stop in order:
        implied: dict[SearchStop, float] = {}
        reached = lags[stop]
        for _ in range(settings.LONGEST_HOLE):
            reached = {
                earlier: lag + more
                for other, lag in list(reached.items())[: settings.LONGEST_HOLE]
                for earlier, more in list(lags[other].items())[: settings.LONGEST_HOLE]
            }
            implied |= reached
        for other, lag in implied.items():
            stop.precedences = [*(stop.precedences or ()), SearchPrecedence(other, True, lag)]
            other.precedences = [*(other.precedences or ()), SearchPrecedence(stop, False, lag)]
