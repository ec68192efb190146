"""A valid plan for a request: the best of the search, once `rules` has found no error in it."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._support.errors import (
    Info,
    OnNotice,
    ShiprouteError,
    ShiprouteWarning,
    already_said,
)
from shiproute._support.wording import option
from shiproute._support.words import count
from shiproute.core.rules.engine import plan_errors
from shiproute.core.rules.registry import Kind, kind_of
from shiproute.core.rules.request.obstacles import verdicts
from shiproute.solver.driver.all_legs import all_legs
from shiproute.solver.driver.deadline import Deadline
from shiproute.solver.driver.driver import SearchDriver
from shiproute.solver.driver.evaluation import ExactEvaluator
from shiproute.solver.driver.injection import errors_of, notices_on_the_past, start_from_injected
from shiproute.solver.driver.leg_repair import LegRepair
from shiproute.solver.driver.promised import Timed, routes_as_promised
from shiproute.solver.driver.translation import Translation
from shiproute.solver.problem.legs.fetching import add_road_shapes, announce_travel
from shiproute.solver.problem.scenario import Scenario
from shiproute.solver.schedule.assemble import whole_response
from shiproute.solver.search import IS_COMPILED
from shiproute.solver.search.score import Score

# Gets the seconds so far, about the cost and the shipments served. True stops the search.
OnProgress = Callable[[float, float, int], object]

DEFAULT_SECONDS = 30.0
# Of the timeout, what is left for saying why shipments are skipped.
_SHARE_FOR_REASONS, _SECONDS_FOR_REASONS = 0.1, 2.0
_SECONDS_FOR_A_LOAD = 1e-5
_NOT_COMPILED = (
    "the search is not compiled, so it took few steps; for cheaper plans, install a C compiler "
    "and Python's headers, and then shiproute again without pip's cache"
)


class UnprovenSkips(ShiprouteWarning):
    """The plan may have holes, for want of time."""


class CutShort(Info):
    """The clock ended the search, so another run may give another plan."""


class Budget(NamedTuple):
    # By the clock of `time.time`, which processes share.
    start: float
    seconds: float
    # Whether to go on when the usual amount of work is done.
    keeps_improving: bool
    # The share of that usual amount to do.
    effort: float = 1
    cpu_seconds: float = math.inf
    workers: int = 1
    # Whether its seconds are fewer than the request asks for.
    is_shortened: bool = False


class Solved(NamedTuple):
    plan: OptimizeToursResponse
    # Whether the clock ended a search that should have gone on.
    is_cut_short: bool
    # False if the time ran out before a first plan had offered a place to every shipment.
    has_tried_all: bool


def requested_budget(scenario: Scenario, start: float) -> Budget:
    request = scenario.model.message
    return Budget(
        start,
        request.timeout.seconds or DEFAULT_SECONDS,
        request.search_mode == request.CONSUME_ALL_AVAILABLE_TIME,
    )


def fetch_all_roads(scenario: Scenario) -> float:
    """Comes before `solve_scenario`. Gives the seconds taken, which are not the search's."""
    began = time.time()
    if scenario.roads:
        scenario.roads.cover_all()
    return time.time() - began


def solve_scenario(
    scenario: Scenario,
    budget: Budget,
    notify: OnNotice,
    on_progress: OnProgress = lambda *_: None,
    seed: int = 0,
) -> Solved:
    # For writing the plan and checking it.
    reserve = min(0.01 + len(scenario.model.stops) / 6000, budget.seconds / 4)
    deadline = Deadline(budget.start + budget.seconds - time.time() - reserve, budget.cpu_seconds)
    unservable = {verdict.shipment.index for verdict in verdicts(scenario.model)}
    translation = Translation(scenario, unservable)
    legs = all_legs(translation)
    evaluator = ExactEvaluator(translation, deadline, seed)
    is_hint_whole = start_from_injected(evaluator)
    injected = evaluator.solution.save(evaluator.score())
    search = SearchDriver(
        evaluator,
        lambda *now: on_progress(time.time() - budget.start, *now) is True,
        min(_SHARE_FOR_REASONS * budget.seconds, _SECONDS_FOR_REASONS),
    )
    deadline.bring_forward(_seconds_for_loads(translation, search.first))
    search.run(budget.keeps_improving, budget.effort, budget.workers)
    best = injected if injected.beats(search.best) else search.best
    was_stopped = search.was_stopped or deadline.is_interrupted()
    for found in (best, search.first):
        notices: list[ShiprouteWarning] = []
        if plan := _valid_plan(evaluator, LegRepair(evaluator, legs), found, notices.append):
            break
    else:
        evaluator.solution.restore(search.best)
        raise _refusal(evaluator)
    score = evaluator.score()
    if not is_hint_whole:
        cause = "injectedFirstSolutionRoutes break a constraint, so the search began afresh there"
        notices.append(ShiprouteWarning(cause))
    notices += map(ShiprouteWarning, notices_on_the_past(scenario, plan))
    if not IS_COMPILED and not search.is_proven:
        notices.append(Info(_NOT_COMPILED))
    if found is not best:
        cause = "the best plan failed its check, which is a bug; this is the first plan"
        notices.append(ShiprouteWarning(cause))
    was_short = deadline.was_reached or search.was_hurried
    is_cut_short = was_short and (budget.is_shortened or not budget.keeps_improving)
    if search.has_lost_a_worker and not was_stopped:
        cause = "a worker process died, perhaps for lack of memory, so the search went on alone"
        notices.append(ShiprouteWarning(cause))
    if was_stopped:
        notices.append(Info("the search was stopped; this is its best plan by then"))
    elif is_cut_short:
        notices.append(
            CutShort("the time ran out before the search had ended; this is its best plan")
        )
    if not search.are_skips_proven and score.skipped:
        skipped = count(len(score.skipped), "skipped shipment")
        if evaluator.is_late() or was_stopped:
            cause = f"the time ran out before it was settled whether {skipped} would fit"
            notices.append(UnprovenSkips(cause, fix="Give it more time"))
        else:
            cause = f"with no compiler, it was too slow to settle whether {skipped} would fit"
            notices.append(ShiprouteWarning(cause, fix=f"Let it go on, with {option('timeout')}"))
    for notice in notices:
        notify(notice)
    return Solved(plan, is_cut_short, search.has_tried_all or not score.skipped)


def _seconds_for_loads(translation: Translation, score: Score) -> float:
    """To write and check them. Each visit and transition states every load type of its route."""
    orders = (translation.order_of(route) for route in score.routes if route.is_driven)
    types = (
        (len(each.stops), {name for stop in each.stops for name in stop.demands}) for each in orders
    )
    loads = sum(size * max(len(names) - 1, 0) for size, names in types)
    limits = sum(len(route.vehicle.load_limits) for route in score.routes if route.is_driven)
    return (loads + limits) * _SECONDS_FOR_A_LOAD


def _valid_plan(
    evaluator: ExactEvaluator, repair: LegRepair, score: Score, notify: OnNotice
) -> OptimizeToursResponse | None:
    if score.faults:
        return None
    evaluator.solution.restore(score)
    scenario, timed = evaluator.translation.scenario, repair.timed_routes()
    if scenario.model.resumed:
        timed = _with_promises_kept(scenario, timed)
    add_road_shapes(routes := [route for route, _ in timed], scenario, notify)
    announce_travel(routes, scenario, notify)
    plan = whole_response(scenario, timed, notify)
    return None if plan_errors(scenario.view(plan)) else plan


def _with_promises_kept(scenario: Scenario, timed: list[Timed]) -> list[Timed]:
    """As far as the plan stays valid."""
    held = routes_as_promised(scenario, timed)
    while held:
        kept = [held.get(each[0].order.vehicle.index, each) for each in timed]
        if not (errors := plan_errors(scenario.view(whole_response(scenario, kept, already_said)))):
            return kept
        faulty = {
            error.route_index for error in errors if error.HasField("route_index")
        } & held.keys()
        held = {index: each for index, each in held.items() if faulty and index not in faulty}
    return timed


def _refusal(evaluator: ExactEvaluator) -> ShiprouteError:
    cause, path, fix = "no valid plan was found, even with all that may be skipped", "", ""
    for error in errors_of(evaluator)[:1]:
        cause, path = f"{cause}: {error.message}", error.request_path
        routes = evaluator.itineraries(evaluator.driven())
        is_guessed = any(route.moves_from("estimate") for route in routes)
        if is_guessed and kind_of(error.rule) is Kind.TRAVEL:
            cause += "; but this rests on estimated travel, so Google may well accept it"
            fix = (
                "Send the routes' transitions with the injected solution, or give "
                f"{option('roads')}"
            )
    return ShiprouteError(cause, path, "request", fix=fix)
