"""The public function that makes a plan, and what the server shares with it.

They import their work when first called, so that a program which only validates never loads it.
"""

import copy
import time
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import TYPE_CHECKING

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.service_pb2 import SEVERITY_ERROR
from shiproute._api.checking import read_request
from shiproute._api.scheduling import read_legs
from shiproute._support.errors import OnNotice, ShiprouteError, ShiprouteWarning, already_said, warn
from shiproute.core.codec.document_kinds import Input, RouteOrResponse
from shiproute.core.request.model import Model
from shiproute.core.rules.engine import run_request_rules
from shiproute.solver.roads.sources import ProfileFile, Roads, RoadSource, open_roads

if TYPE_CHECKING:
    from shiproute.solver.driver.plans import Solved

_LONGEST_TIMEOUT = 7 * 86400
MAX_SEED = 2**32 - 1
MAX_WORKERS = 64


class RequestRefused(ShiprouteError):
    """`check_request` finds errors in it."""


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
