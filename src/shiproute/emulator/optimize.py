"""The answer to OptimizeTours, in each solving mode. Runs in a worker."""

import time
from typing import NamedTuple

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.service_pb2 import SEVERITY_WARNING
from shiproute._api.checking import read_request
from shiproute._support.errors import ShiprouteError, ShiprouteWarning, already_said
from shiproute.emulator.injected_legs import injected_legs
from shiproute.emulator.refusals import invalid_request, refused_for, require_parent
from shiproute.emulator.straight_lines import draw_routes
from shiproute.model.model import Model
from shiproute.planning.insertion.objectives import rates_of
from shiproute.planning.schedule.scenario import open_scenario
from shiproute.planning.solve.search import NoFirstPlan, requested_budget, solve_scenario
from shiproute.planning.solve.solver.process import SolverFailure, SolverMissing, require_solver
from shiproute.planning.solve.solver.scope import TooLarge, require_solvable_size
from shiproute.rules.engine import run_request_rules
from shiproute.server.refusal import Refusal, shortened

# For the reply to be written and sent before the deadline.
_SENDING_SECONDS = 0.1
_LEAST_SECONDS = 0.5


class Clocks(NamedTuple):
    # Both by `time.time`.
    arrival: float
    deadline: float | None
    max_solve_seconds: float


class Answer(NamedTuple):
    response: bytes
    notices: list[str]


def optimize_tours(data: bytes, clocks: Clocks) -> Answer:
    request, start = OptimizeToursRequest.FromString(data), time.time()
    require_parent(request.parent)
    model = read_request(request, already_said)
    verdict = run_request_rules(model)
    response = OptimizeToursResponse(request_label=request.label)
    notices: list[ShiprouteWarning] = []
    if request.solving_mode == request.VALIDATE_ONLY:
        response.validation_errors.extend(verdict.validation_errors)
    elif verdict.validation_errors:
        raise refused_for(verdict.validation_errors, verdict.error_count)
    elif request.solving_mode == request.DETECT_SOME_INFEASIBLE_SHIPMENTS:
        response.skipped_shipments.extend(verdict.skipped_shipments)
    elif request.solving_mode == request.TRANSFORM_AND_RETURN_REQUEST:
        _price_objectives(response.processed_request, model)
    elif model.is_refresh:
        response.routes.extend(request.refresh_details_routes)
        draw_routes(response.routes, model)
    else:
        response = _solve(model, start, clocks, notices)
        draw_routes(response.routes, model)
    doubts = [f for f in verdict.findings if f.severity == SEVERITY_WARNING and f.service_code]
    texts = [f"accepted {f.request_path} ({f.rule}), which Google may refuse" for f in doubts[:10]]
    return Answer(response.SerializeToString(deterministic=True), [*texts, *map(str, notices)])


def _price_objectives(priced: OptimizeToursRequest, model: Model) -> None:
    priced.CopyFrom(model.message)
    priced.ClearField("solving_mode")
    priced.model.ClearField("objectives")
    for message, vehicle in zip(priced.model.vehicles, model.vehicles, strict=True):
        for name, rate in rates_of(vehicle, model)._asdict().items():
            setattr(message, name, rate)


def _solve(
    model: Model, start: float, clocks: Clocks, notices: list[ShiprouteWarning]
) -> OptimizeToursResponse:
    ends = [start + clocks.max_solve_seconds]
    if seconds := model.message.timeout.seconds:
        ends.append(max(clocks.arrival + seconds - _SENDING_SECONDS, start + _LEAST_SECONDS))
    if clocks.deadline:
        ends.append(max(clocks.deadline - _SENDING_SECONDS, start + _LEAST_SECONDS))
    try:
        require_solver()
        require_solvable_size(model)
        scenario = open_scenario(model, [("request", injected_legs(model))], True, notices.append)
        budget = requested_budget(scenario, start)._replace(seconds=min(ends) - start)
        response = solve_scenario(scenario, budget, notices.append)
    except SolverMissing as error:
        raise Refusal("UNIMPLEMENTED", error.cause) from None
    except SolverFailure as error:
        raise Refusal("INTERNAL", error.cause) from None
    except TooLarge as error:
        cause = f"the request is too large for the emulator: {error.cause}"
        raise Refusal("RESOURCE_EXHAUSTED", shortened(cause), is_final=True) from None
    except ShiprouteError as error:
        raise invalid_request([(error.path, error.cause)], 1) from None
    if any(isinstance(notice, NoFirstPlan) for notice in notices):
        cause = (
            f"no plan was found in {budget.seconds:.1f} s; raise --max-solve-seconds or the timeout"
        )
        raise Refusal("DEADLINE_EXCEEDED", cause)
    return response
