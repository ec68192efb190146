"""The public functions that take a plan."""

import copy
from typing import cast, overload

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.service_pb2 import (
    BuildTimelineResponse,
    CheckScenarioResponse,
    ComputeMetricsResponse,
    ValidateResponse,
)
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import OnNotice, ShiprouteError, warn
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.codec.any_input import Reading
from shiproute.core.codec.document_kinds import SOLUTION_KINDS, Input, Purpose, RouteOrResponse
from shiproute.core.codec.item_limit import MAX_ITEMS
from shiproute.core.codec.json.rest import RestBody
from shiproute.core.codec.unknown_content import announce_losses
from shiproute.core.codec.unknown_fields import plan_refusal, unknown_enum_number
from shiproute.core.metrics.measures import measure
from shiproute.core.metrics.messages import metrics_response
from shiproute.core.request.model import Model, read_model
from shiproute.core.response.plan import Plan
from shiproute.core.rules.engine import DEFAULT_CAP, run_request_rules, run_rules
from shiproute.core.rules.examine import examine


def load_solution(
    value: object,
    name: str,
    on_notice: OnNotice,
    purpose: Purpose = "check",
    ignore_unknown: bool = False,
) -> RouteOrResponse:
    """`name` is the argument's, for errors."""
    reading = Reading(
        SOLUTION_KINDS, name, on_notice=on_notice, purpose=purpose, ignore_unknown=ignore_unknown
    )
    return cast(RouteOrResponse, reading.read(value))


def load_request(value: object, name: str, on_notice: OnNotice) -> OptimizeToursRequest | None:
    if value is None:
        return None
    reading = Reading(("request",), name, on_notice=on_notice, purpose="check")
    return cast(OptimizeToursRequest, reading.read(value))


def read_plan(solution: Input, request: Input | None, on_notice: OnNotice) -> Plan:
    # Our own messages need reading only if they hold unknown fields, which the plan notices.
    if isinstance(solution, RouteOrResponse) and isinstance(request, OptimizeToursRequest | None):
        plan = examine(solution, request)
        if not plan.has_unknown_fields:
            return plan
    loaded = load_solution(solution, "solution", on_notice)
    return examine(loaded, load_request(request, "request", on_notice))


@collector_paused()
def validate(
    solution: Input,
    request: Input | None = None,
    *,
    max_findings_per_rule: int = DEFAULT_CAP,
    on_notice: OnNotice = warn,
) -> ValidateResponse:
    """Checks a route or a response, against its request if one is given.

    Both may be anything that `loads` takes. A plan with faults is a result, not an exception.
    """
    _require_cap(max_findings_per_rule)
    plan = read_plan(solution, request, on_notice)
    return run_rules(plan, measure(plan), max_findings_per_rule)


@collector_paused()
def check_request(
    request: Input, *, max_findings_per_rule: int = DEFAULT_CAP, on_notice: OnNotice = warn
) -> CheckScenarioResponse:
    """Finds what the service would refuse in a request, and the shipments that it could not serve.

    It may be anything that `loads` takes. A request with faults is a result, not an exception.
    """
    _require_cap(max_findings_per_rule)
    model = read_request(request, on_notice, "check", RestBody())
    return run_request_rules(model, max_findings_per_rule)


@collector_paused()
def read_request(
    request: Input,
    on_notice: OnNotice,
    purpose: Purpose = "check",
    body: RestBody | None = None,
    *,
    ignore_unknown: bool = False,
) -> Model:
    """With a `body`, the rules also check the request as something to be sent."""
    columns = Columns.of([request]) if isinstance(request, OptimizeToursRequest) else None
    if not columns or columns.inventory.has_unknown_fields:
        reading = Reading(
            ("request",),
            "request",
            on_notice=on_notice,
            purpose=purpose,
            body=body,
            ignore_unknown=ignore_unknown,
        )
        columns = Columns.of([reading.read(request)])
    is_guarded = purpose == "plan" and not ignore_unknown
    if is_guarded and (unknown := unknown_enum_number(columns.messages[0], columns.merged)):
        error = plan_refusal(unknown)
        error.source = "request"
        raise error
    model = read_model(columns)
    model.body = body
    return model


def _require_cap(max_findings_per_rule: int) -> None:
    if max_findings_per_rule < 1:
        raise ShiprouteError("must be at least 1", source="max_findings_per_rule")


@collector_paused()
def compute_metrics(
    solution: Input, request: Input | None = None, *, on_notice: OnNotice = warn
) -> ComputeMetricsResponse:
    """Works out totals and, given the request, fullness and costs. Stated totals are not used."""
    plan = read_plan(solution, request, on_notice)
    return metrics_response(plan, measure(plan))


@collector_paused()
def build_timeline(
    solution: Input, request: Input | None = None, *, on_notice: OnNotice = warn
) -> BuildTimelineResponse:
    """Lays each route out as spans of travel, break, wait, delay and visit."""
    from shiproute.core.metrics.timeline import timeline_response

    return timeline_response(read_plan(solution, request, on_notice))


@overload
def update_metrics(
    solution: OptimizeToursResponse,
    request: Input | None = None,
    *,
    ignore_unknown: bool = False,
    max_items: int = MAX_ITEMS,
    on_notice: OnNotice = warn,
) -> OptimizeToursResponse: ...
@overload
def update_metrics(
    solution: ShipmentRoute,
    request: Input | None = None,
    *,
    ignore_unknown: bool = False,
    max_items: int = MAX_ITEMS,
    on_notice: OnNotice = warn,
) -> ShipmentRoute: ...
@overload
def update_metrics(
    solution: Input,
    request: Input | None = None,
    *,
    ignore_unknown: bool = False,
    max_items: int = MAX_ITEMS,
    on_notice: OnNotice = warn,
) -> RouteOrResponse: ...
def update_metrics(
    solution: Input,
    request: Input | None = None,
    *,
    ignore_unknown: bool = False,
    max_items: int = MAX_ITEMS,
    on_notice: OnNotice = warn,
) -> RouteOrResponse:
    """A copy with its derived fields made true again, from visit times, breaks and travel legs.

    No travel time is made up and no visit is moved, so a broken constraint stays broken. Unknown
    fields are kept, unless `ignore_unknown` lets them be dropped.
    """
    from shiproute.core.metrics.update import update

    with collector_paused():
        original = load_solution(solution, "solution", on_notice, "keep", ignore_unknown)
        result = copy.deepcopy(original)
        update(examine(result, load_request(request, "request", on_notice)), on_notice, max_items)
        announce_losses(original, result, ignore_unknown, on_notice)
        return result
