"""The public functions that say how two plans differ, and why one skips shipments.

They import their work when first called, so that a program which only validates never loads it.
"""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, cast

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.service_pb2 import CompareResponse, ExplainSkipsResponse
from shiproute._api.checking import load_request, load_solution, read_request
from shiproute._api.scheduling import read_legs
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import OnNotice, ShiprouteError, already_said, warn
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import Input, RouteOrResponse
from shiproute.core.request.model import Model
from shiproute.core.response.plan import Plan
from shiproute.core.rules.examine import examine
from shiproute.solver.roads.sources import ProfileFile, Roads, RoadSource, open_roads

if TYPE_CHECKING:
    from shiproute.solver.explain.causes import Causes
    from shiproute.solver.problem.scenario import Scenario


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
