"""The public functions that make a plan, or weigh one against another.

They import their work when first called, so that a program which only validates never loads it.
"""

import copy
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, cast, overload

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.service_pb2 import SEVERITY_ERROR, CompareResponse, Edit, ExplainSkipsResponse
from shiproute._api.checking import load_request, load_solution, read_request
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import OnNotice, ShiprouteError, ShiprouteWarning, already_said, warn
from shiproute._support.wording import option
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import MAX_BYTES, Input, RouteOrResponse
from shiproute.core.codec.item_limit import MAX_ITEMS
from shiproute.core.codec.unknown_content import announce_losses
from shiproute.core.request.model import Model
from shiproute.core.response.plan import Plan
from shiproute.core.rules.engine import run_request_rules
from shiproute.core.rules.examine import examine
from shiproute.solver.roads.sources import ProfileFile, Roads, RoadSource, open_roads

if TYPE_CHECKING:
    from shiproute.dispatch.spreadsheets.cells.tables import Sheet
    from shiproute.solver.driver.plans import Solved
    from shiproute.solver.explain.causes import Causes
    from shiproute.solver.problem.order import StatedTimes
    from shiproute.solver.problem.scenario import Scenario

_LONGEST_TIMEOUT = 7 * 86400
MAX_SEED = 2**32 - 1
MAX_WORKERS = 64


class RequestRefused(ShiprouteError):
    """`check_request` finds errors in it."""


def read_legs(legs: Iterable[Input], on_notice: OnNotice) -> list[tuple[str, RouteOrResponse]]:
    if isinstance(legs, str | bytes | dict) or not isinstance(legs, Iterable):
        legs = [legs]
    return [
        (f"legs[{n}]", load_solution(plan, f"legs[{n}]", on_notice)) for n, plan in enumerate(legs)
    ]


@overload
def schedule(
    solution: OptimizeToursResponse,
    request: Input,
    *,
    edits: Iterable[Edit | Mapping[str, object]] = (),
    legs: Iterable[Input] = (),
    estimate: bool = False,
    keep_times: bool = False,
    retime: bool = False,
    roads: RoadSource | Roads = None,
    walking_roads: RoadSource = None,
    road_time_factor: float | None = None,
    road_profile: ProfileFile = None,
    ignore_unknown: bool = False,
    on_notice: OnNotice = warn,
) -> OptimizeToursResponse: ...
@overload
def schedule(
    solution: ShipmentRoute,
    request: Input,
    *,
    edits: Iterable[Edit | Mapping[str, object]] = (),
    legs: Iterable[Input] = (),
    estimate: bool = False,
    keep_times: bool = False,
    retime: bool = False,
    roads: RoadSource | Roads = None,
    walking_roads: RoadSource = None,
    road_time_factor: float | None = None,
    road_profile: ProfileFile = None,
    ignore_unknown: bool = False,
    on_notice: OnNotice = warn,
) -> ShipmentRoute: ...
@overload
def schedule(
    solution: "Input | Sheet",
    request: Input,
    *,
    edits: Iterable[Edit | Mapping[str, object]] = (),
    legs: Iterable[Input] = (),
    estimate: bool = False,
    keep_times: bool = False,
    retime: bool = False,
    roads: RoadSource | Roads = None,
    walking_roads: RoadSource = None,
    road_time_factor: float | None = None,
    road_profile: ProfileFile = None,
    ignore_unknown: bool = False,
    on_notice: OnNotice = warn,
) -> RouteOrResponse: ...
def schedule(
    solution: "Input | Sheet",
    request: Input,
    *,
    edits: Iterable[Edit | Mapping[str, object]] = (),
    legs: Iterable[Input] = (),
    estimate: bool = False,
    keep_times: bool = False,
    retime: bool = False,
    roads: RoadSource | Roads = None,
    walking_roads: RoadSource = None,
    road_time_factor: float | None = None,
    road_profile: ProfileFile = None,
    ignore_unknown: bool = False,
    on_notice: OnNotice = warn,
) -> RouteOrResponse:
    """A whole plan with the same visits in the same order.

    A route whose stated times all still hold keeps them. The others get the times that cost least,
    and of those the nearest to the stated ones. With `keep_times`, stated times move as little as
    possible in total, before cost is considered. With `retime`, they are not looked at.

    Each of `edits` has a `shipment`, and a `vehicle` with an optional `position`, or `remove`. With
    no position, it goes where it costs least. Only the routes that they touch are timed again.

    `solution` may also be a CSV or a workbook of stops, as text or bytes. Travel comes from the
    request, then from the plans in `legs`, then from `roads`, then with `estimate` from the
    straight line. An order that cannot be kept is timed with the least violation, so pass the
    result to `validate`.

    `roads` is the URL of an OSRM server or the path of an OpenStreetMap file, and `walking_roads`
    the same for walkers. `road_time_factor` multiplies their driving times, and `road_profile` is
    the OSRM profile that a file is built with. A request with an unknown field is refused, unless
    `ignore_unknown` is set.
    """
    stated_times = stated_times_for(keep_times, retime)
    with (
        collector_paused(),
        open_roads(roads, walking_roads, road_time_factor, road_profile) as opened,
    ):
        model = read_request(request, on_notice, "plan", ignore_unknown=ignore_unknown)
        terms = estimate, opened, stated_times, ignore_unknown
        return schedule_on(model, solution, legs, *terms, on_notice, list(edits))


def stated_times_for(keep_times: bool, retime: bool) -> "StatedTimes":
    if keep_times and retime:
        raise ShiprouteError(f"it does not go with {option('keep_times')}", source="retime")
    return "keep" if keep_times else "ignore" if retime else "prefer"


def schedule_on(
    model: Model,
    solution: "Input | Sheet",
    legs: Iterable[Input],
    estimate: bool,
    roads: Roads | None,
    stated_times: "StatedTimes",
    ignore_unknown: bool,
    on_notice: OnNotice,
    edits: Sequence[object] = (),
) -> RouteOrResponse:
    from shiproute.dispatch.spreadsheets.cells.stops import read_sheet
    from shiproute.dispatch.spreadsheets.cells.tables import Sheet
    from shiproute.dispatch.spreadsheets.to_order.orders import sheet_orders
    from shiproute.solver.problem.scenario import open_scenario
    from shiproute.solver.schedule.plans import schedule_orders, schedule_solution

    scenario = open_scenario(model, read_legs(legs, on_notice), estimate, on_notice, roads)
    try:
        if isinstance(solution, str | bytes):
            data = solution.encode(errors="replace") if isinstance(solution, str) else solution
            solution = read_sheet(data, MAX_BYTES, MAX_ITEMS) or solution
        if isinstance(solution, Sheet):
            orders = sheet_orders(solution, scenario, on_notice, stated_times)
            solution = schedule_orders(orders, scenario, on_notice, stated_times=stated_times)
            if not edits:
                return solution
    except ShiprouteError as error:
        error.source = "solution" * bool(error.path)
        raise
    original = load_solution(solution, "solution", on_notice, "keep", ignore_unknown)
    if edits:
        from shiproute._api.editing import read_edits
        from shiproute.solver.edits import edit_solution

        if not model.has_own_travel:
            scenario.earlier.add(original, "solution", on_notice)
        result = edit_solution(
            original, read_edits(edits, model), scenario, on_notice, stated_times
        )
    else:
        result = schedule_solution(original, scenario, on_notice, stated_times)
    announce_losses(original, result, ignore_unknown, on_notice)
    return result


def solve(
    request: Input,
    *,
    timeout: float | None = None,
    legs: Iterable[Input] = (),
    estimate: bool = False,
    roads: RoadSource | Roads = None,
    walking_roads: RoadSource = None,
    road_time_factor: float | None = None,
    road_profile: ProfileFile = None,
    ignore_unknown: bool = False,
    seed: int = 0,
    workers: int = 1,
    on_progress: Callable[[float, float, int], object] = lambda seconds, cost, served: None,
    on_notice: OnNotice = warn,
) -> OptimizeToursResponse:
    """A plan that keeps every constraint of the request. It is neither optimal nor Google's.

    It ends after a counted amount of work, unless the request asks to consume all its time, or
    `timeout` gives seconds to go on improving for. Travel is as for `schedule`. `on_progress` is
    told the seconds so far, about the cost, and the shipments served; if it returns True, the
    search stops there. Another `seed` gives another plan of about the same cost. `workers` is the
    number of processes that search side by side, so that the same time gives a cheaper plan.
    """
    from shiproute._support.forks import can_fork
    from shiproute.solver.driver.plans import (
        Budget,
        fetch_all_roads,
        requested_budget,
        solve_scenario,
    )
    from shiproute.solver.problem.scenario import open_scenario

    start = time.time()
    if timeout is not None and not 0 < timeout <= _LONGEST_TIMEOUT:
        raise ShiprouteError("must be more than 0 seconds, and at most a week", source="timeout")
    if not (isinstance(seed, Integral) and 0 <= seed <= MAX_SEED):
        raise ShiprouteError(f"must be a whole number from 0 to {MAX_SEED}", source="seed")
    if not (isinstance(workers, Integral) and 1 <= workers <= MAX_WORKERS):
        raise ShiprouteError(f"must be a whole number from 1 to {MAX_WORKERS}", source="workers")
    if workers > 1 and not can_fork():
        on_notice(ShiprouteWarning("this system cannot fork, so the search has only one worker"))
        workers = 1
    model = _solvable_model(request, ignore_unknown, on_notice)
    with open_roads(roads, walking_roads, road_time_factor, road_profile) as opened:
        scenario = open_scenario(model, read_legs(legs, on_notice), estimate, on_notice, opened)
        start += fetch_all_roads(scenario)
        budget = Budget(start, timeout, True) if timeout else requested_budget(scenario, start)
        budget = budget._replace(workers=int(workers))
        return solve_scenario(scenario, budget, on_notice, on_progress, int(seed)).plan


def solve_by(
    due: float,
    request: OptimizeToursRequest,
    legs: list[RouteOrResponse],
    estimate: bool,
    roads: Roads | None,
    seed: int,
    ignore_unknown: bool,
    on_notice: OnNotice,
) -> "Solved":
    """Like `solve` with no timeout, but all of it ends by `due`, on the clock of `time.time`."""
    from shiproute.solver.driver.plans import fetch_all_roads, requested_budget, solve_scenario
    from shiproute.solver.problem.scenario import open_scenario

    start, model = time.time(), _solvable_model(request, ignore_unknown, on_notice)
    known, roads = read_legs(legs, on_notice), roads and roads.until(due)
    scenario = open_scenario(model, known, estimate, on_notice, roads)
    budget = requested_budget(scenario, start + fetch_all_roads(scenario))
    if (left := max(due - budget.start, 0)) < budget.seconds:
        budget = budget._replace(seconds=left, is_shortened=True)
    return solve_scenario(scenario, budget, on_notice, seed=seed)


def _solvable_model(request: Input, ignore_unknown: bool, on_notice: OnNotice) -> Model:
    from shiproute.solver.driver.limits import require_solvable_size

    model = read_request(request, on_notice, "plan", ignore_unknown=ignore_unknown)
    require_solvable_size(model)
    require_no_errors(model)
    if model.message.solving_mode or model.is_refresh:
        field = "refreshDetailsRoutes" if model.is_refresh else "solvingMode"
        on_notice(ShiprouteWarning(f"a plan is made, although {field} asks for none"))
        plain = copy.deepcopy(model.message)
        plain.ClearField("solving_mode")
        plain.ClearField("refresh_details_routes")
        return read_request(plain, already_said)
    return model


def require_no_errors(model: Model) -> None:
    verdict = run_request_rules(model)
    if verdict.validation_errors:
        first, *others = (each for each in verdict.findings if each.severity == SEVERITY_ERROR)
        rest = "".join(f"\n{each.request_path}: {each.message}" for each in others)
        raise RequestRefused(first.message + rest, first.request_path, "request")


def compare(
    before: Input,
    after: Input,
    request: Input | None = None,
    *,
    after_request: Input | None = None,
    on_notice: OnNotice = warn,
) -> CompareResponse:
    """What changed from one plan to another: totals, vehicles and shipments.

    `request` serves both plans, unless the later one answers an `after_request` of its own. A plan
    that it does not fit is read without it, and the result says so.
    """
    from shiproute.dispatch.compare import requests
    from shiproute.dispatch.compare.changes import compare_plans

    with collector_paused():
        old, new = (
            load_request(request, "request", on_notice),
            load_request(after_request, "after_request", on_notice),
        )
        first, last = (
            load_solution(before, "before", on_notice),
            load_solution(after, "after", on_notice),
        )
        was, now = examine(first, old), examine(last, old if new is None else new)
        misfits = requests.misfits(was, now) if new in (None, old) else (False, False)
        return compare_plans(
            examine(first, None) if misfits[0] else was,
            examine(last, None) if misfits[1] else now,
            misfits,
        )


def explain_skips(
    response: Input,
    request: Input,
    *,
    legs: Iterable[Input] = (),
    roads: RoadSource | Roads = None,
    walking_roads: RoadSource = None,
    road_time_factor: float | None = None,
    road_profile: ProfileFile = None,
    ignore_unknown: bool = False,
    on_progress: Callable[[int, int], object] = lambda done, total: None,
    on_notice: OnNotice = warn,
) -> ExplainSkipsResponse:
    """Says where each shipment on no route would fit, or each vehicle's nearest miss.

    Legs that neither the request, the plan itself, `legs` nor `roads` has are estimated, and each
    answer says whether it rests on that. `on_progress` is told how many shipments of how many are
    done.
    """
    from shiproute.solver.explain import skips

    plan = cast(
        OptimizeToursResponse,
        Reading(("response",), "response", on_notice=on_notice, purpose="check").read(response),
    )
    known = read_legs(legs, on_notice)
    model = read_request(request, on_notice, "plan", ignore_unknown=ignore_unknown)
    with (
        open_roads(roads, walking_roads, road_time_factor, road_profile) as opened,
        collector_paused(),
    ):
        scenario = _scenario_around(plan, model, known, opened, on_notice)
        return skips.explain_skips(plan, scenario, on_notice, on_progress)


def _scenario_around(
    plan: OptimizeToursResponse,
    model: Model,
    legs: list[tuple[str, RouteOrResponse]],
    roads: Roads | None,
    on_notice: OnNotice,
) -> "Scenario":
    from shiproute.solver.problem.scenario import open_scenario

    known = legs if model.has_own_travel else [("response", plan), *legs]
    return open_scenario(model, known, True, on_notice, roads)


def why_skipped(
    plan: Plan, legs: Iterable[Input] = (), roads: Roads | None = None, seconds: float = math.inf
) -> "Causes":
    """Finds the causes of the skips. It finds none if the plan does not fit its request."""
    if not (plan.left_out and plan.response and plan.model):
        return {}
    if not all(fault.is_warning for fault in plan.request_faults):
        return {}
    from shiproute.solver.explain.causes import skip_causes

    try:
        known = read_legs(legs, already_said)
        scenario = _scenario_around(plan.response, plan.model, known, roads, already_said)
        return skip_causes(plan.response, scenario, seconds)
    except ShiprouteError:
        return {}
