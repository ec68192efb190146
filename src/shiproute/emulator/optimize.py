"""The answer to OptimizeTours, in each solving mode. Runs in a worker."""

import math
import time
from typing import NamedTuple

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse, OptimizeToursValidationError
from shiproute._api.checking import read_request
from shiproute._support.errors import (
    Info,
    ShiprouteError,
    ShiprouteWarning,
    Unavailable,
    already_said,
)
from shiproute.core.request.model import Model
from shiproute.core.rules.engine import run_request_rules
from shiproute.core.rules.field_references import fill_reference
from shiproute.core.travel.known import KnownLegs
from shiproute.emulator.inert_options import inert_options
from shiproute.emulator.likely_refusals import request_refusals
from shiproute.emulator.refusals import invalid_request, refused_for, require_parent
from shiproute.emulator.route_details import add_details
from shiproute.server.rpc_error import RpcError, shortened
from shiproute.solver.driver.injection import frozen_fault
from shiproute.solver.driver.limits import TooLarge, require_solvable_size
from shiproute.solver.driver.objectives import rates_of
from shiproute.solver.driver.plans import (
    Budget,
    CutShort,
    UnprovenSkips,
    fetch_all_roads,
    requested_budget,
    solve_scenario,
)
from shiproute.solver.problem.scenario import Scenario, open_scenario
from shiproute.solver.roads.legs import RoadLegs
from shiproute.solver.roads.sources import Roads
from shiproute.solver.roads.transport import TooLate

# For the reply to be written and sent before the deadline.
_SENDING_SECONDS = 0.1
_LEAST_SECONDS = 0.5
_MOST_WARNINGS = 10
# A test wants its answer soon more than it wants the last few percent.
_EFFORT = 1 / 8
_FROZEN_PART = 2010, "INJECTED_SOLUTION_CONSTRAINED_ROUTE_PORTION_INFEASIBLE"


class Clocks(NamedTuple):
    # Both by `time.time`.
    arrival: float
    deadline: float | None
    max_solve_seconds: float


class Answer(NamedTuple):
    response: bytes
    notices: list[str]
    asides: list[str]


def optimize_tours(data: bytes, clocks: Clocks, is_strict: bool, roads: Roads | None) -> Answer:
    try:
        return _answer(data, clocks, is_strict, roads)
    except TooLate as error:
        raise RpcError("DEADLINE_EXCEEDED", shortened(error.cause)) from None
    except Unavailable as error:
        # Google's clients would retry UNAVAILABLE for an hour, and so hang the test.
        raise RpcError("FAILED_PRECONDITION", shortened(error.cause)) from None


def _answer(data: bytes, clocks: Clocks, is_strict: bool, roads: Roads | None) -> Answer:
    request, start = OptimizeToursRequest.FromString(data), time.time()
    require_parent(request.parent)
    if roads and (due := _due(request, clocks)) < math.inf:
        roads = roads.until(max(due, start + _LEAST_SECONDS))
    model = read_request(request, already_said)
    verdict = run_request_rules(model)
    likely_refusals = list(request_refusals(model, verdict, clocks.arrival))
    if is_strict and not verdict.validation_errors:
        errors = [each.as_error() for each in likely_refusals if each.is_fatal_when_strict]
        verdict.validation_errors.extend(errors[: request.max_validation_errors or 100])
        verdict.error_count = len(errors)
        likely_refusals = [each for each in likely_refusals if not each.is_fatal_when_strict]
    response = OptimizeToursResponse(request_label=request.label)
    notices: list[ShiprouteWarning] = []
    if request.solving_mode == request.VALIDATE_ONLY:
        response.validation_errors.extend(verdict.validation_errors)
    elif verdict.validation_errors:
        raise refused_for(verdict.validation_errors, verdict.error_count)
    elif request.solving_mode == request.DETECT_SOME_INFEASIBLE_SHIPMENTS:
        if error := _infeasible_injection(model):
            response.validation_errors.append(error)
        else:
            response.skipped_shipments.extend(verdict.skipped_shipments)
    elif request.solving_mode == request.TRANSFORM_AND_RETURN_REQUEST:
        _price_objectives(response.processed_request, model)
    elif model.is_refresh:
        response.routes.extend(request.refresh_details_routes)
        add_details(response.routes, model, RoadLegs(model, roads, KnownLegs()) if roads else None)
    else:
        response = _solve(model, start, clocks, roads, notices)
        add_details(response.routes, model)
        notices += map(ShiprouteWarning, inert_options(model))
    texts = [each.notice for each in likely_refusals[:_MOST_WARNINGS]]
    if (more := len(likely_refusals) - _MOST_WARNINGS) > 0:
        texts.append(f"Google may refuse {more:,} more; `shiproute check-request` lists them")
    return Answer(
        response.SerializeToString(deterministic=True),
        texts + [str(notice) for notice in notices if not isinstance(notice, Info)],
        [str(notice) for notice in notices if isinstance(notice, Info)],
    )


def _infeasible_injection(model: Model) -> OptimizeToursValidationError | None:
    if not model.message.injected_solution_constraint.routes:
        return None
    if not (fault := frozen_fault(open_scenario(model, [], True, already_said))):
        return None
    error = OptimizeToursValidationError(
        code=_FROZEN_PART[0], display_name=_FROZEN_PART[1], error_message=fault.message
    )
    fill_reference(error.fields.add(), fault.request_path or "injectedSolutionConstraint")
    return error


def _price_objectives(priced: OptimizeToursRequest, model: Model) -> None:
    priced.CopyFrom(model.message)
    priced.ClearField("solving_mode")
    priced.model.ClearField("objectives")
    for message, vehicle in zip(priced.model.vehicles, model.vehicles, strict=True):
        for name, rate in rates_of(vehicle, model)._asdict().items():
            setattr(message, name, rate)


def _due(request: OptimizeToursRequest, clocks: Clocks) -> float:
    """When the caller stops waiting."""
    seconds = request.timeout.seconds or math.inf
    return min(clocks.arrival + seconds, clocks.deadline or math.inf)


def _budget(scenario: Scenario, start: float, clocks: Clocks) -> Budget:
    """The emulator's own limit is on CPU time, so that a busy emulator gives the same answer."""
    left = max(_due(scenario.model.message, clocks) - _SENDING_SECONDS - start, _LEAST_SECONDS)
    budget = requested_budget(scenario, start)._replace(seconds=left, effort=_EFFORT)
    if budget.keeps_improving:
        return budget._replace(seconds=min(left, clocks.max_solve_seconds))
    return budget._replace(cpu_seconds=clocks.max_solve_seconds)


def _solve(
    model: Model, start: float, clocks: Clocks, roads: Roads | None, notices: list[ShiprouteWarning]
) -> OptimizeToursResponse:
    try:
        require_solvable_size(model)
        scenario = open_scenario(model, [], True, notices.append, roads)
        start += fetch_all_roads(scenario)
        budget = _budget(scenario, start, clocks)
        response = solve_scenario(scenario, budget, notices.append).plan
    except Unavailable:
        raise
    except TooLarge as error:
        cause = f"the request is too large for the emulator: {error.cause}"
        raise RpcError("RESOURCE_EXHAUSTED", shortened(cause), is_final=True) from None
    except ShiprouteError as error:
        raise invalid_request([(error.path, error.cause)], 1) from None
    seconds = f"{min(budget.seconds, budget.cpu_seconds):.1f} s"
    fix = "raise --max-solve-seconds or the timeout"
    if any(isinstance(notice, UnprovenSkips) for notice in notices):
        raise RpcError("DEADLINE_EXCEEDED", f"{seconds} were too few to try every shipment; {fix}")
    if any(isinstance(notice, CutShort) for notice in notices):
        cause = f"the clock cut the search after {seconds}, so another call may get another plan"
        notices.append(ShiprouteWarning(f"{cause}; {fix}"))
    elif budget.keeps_improving and time.time() - start > budget.seconds / 2:
        cause = "CONSUME_ALL_AVAILABLE_TIME lets the clock end the search"
        notices.append(ShiprouteWarning(f"{cause}, so another call may get another plan"))
    return response
