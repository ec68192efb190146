"""The public function that resumes a day. It imports its work when first called."""

import copy
import datetime
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shiproute._api.checking import load_solution, read_request
from shiproute._api.planning import require_no_errors
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import OnNotice, ShiprouteError, ShiprouteWarning, already_said, warn
from shiproute.codec.document_kinds import Input
from shiproute.model.injected import resume_time
from shiproute.report.clock import Clock

if TYPE_CHECKING:
    from shiproute.resuming.progress import Progress


def resume_request(
    request: Input,
    plan: Input,
    at: str | datetime.datetime | datetime.time | Timestamp,
    out_of_service: Iterable[str | int] = (),
    *,
    timezone: str | None = None,
    on_notice: OnNotice = warn,
) -> OptimizeToursRequest:
    """A request for the whole day, in which all that `plan` has before `at` stays as it was.

    `request` is the request as it now stands, with shipments added and cancelled. They are matched
    with the plan's by label. `at` is a time such as "10:30". Unless it names its own zone, it is in
    `timezone`, or else in the zone that `build_request` noted, or else in UTC. `out_of_service` has
    the labels or indices of the vehicles that can do no more work.
    """
    return resumed(request, plan, at, out_of_service, timezone, on_notice).request


class Resumed(NamedTuple):
    request: OptimizeToursRequest
    at: int
    clock: Clock
    routes: "list[Progress]"


def resumed(
    request: Input,
    plan: Input,
    at: str | datetime.datetime | datetime.time | Timestamp,
    out_of_service: Iterable[str | int],
    timezone: str | None,
    on_notice: OnNotice,
) -> Resumed:
    from shiproute.resuming.matching import used_routes
    from shiproute.resuming.moment import is_local, read_moment
    from shiproute.resuming.request import Resumption

    with collector_paused():
        given, solution = (
            read_request(request, on_notice, "keep"),
            load_solution(plan, "plan", on_notice),
        )
        if not isinstance(solution, OptimizeToursResponse):
            if given.vehicles[1:]:
                cause = "one route does not tell what the other vehicles have done"
                raise ShiprouteError(cause, source="plan", fix="Give the whole response")
            solution = OptimizeToursResponse(routes=[solution])
        result, earlier = copy.deepcopy(given.message), resume_time(given)
        if result.HasField("injected_solution_constraint") and earlier is None:
            cause = "its injectedSolutionConstraint is replaced by the plan"
            on_notice(ShiprouteWarning(cause, fix="What it fixed later in the day may now change"))
        result.ClearField("injected_solution_constraint")
        del result.injected_first_solution_routes[:], result.refresh_details_routes[:]
        require_no_errors(model := read_request(result, already_said, "keep"))
        clock = Clock(timezone).or_that_of(result, solution)
        if is_local(at) and not clock.is_named:
            on_notice(ShiprouteWarning("the time is taken as UTC; give --timezone if it is local"))
        seconds = read_moment(at, model, used_routes(solution), clock.zone)
        if earlier is not None and seconds < earlier:
            when, then = clock.format(seconds), clock.format(earlier)
            cause = f"{when} is before {then} ({clock.name}), when this request was resumed"
            raise ShiprouteError(cause, source="at")
        names = [out_of_service] if isinstance(out_of_service, str | int) else list(out_of_service)
        routes = Resumption(result, solution, seconds, on_notice).run(names)
    return Resumed(result, seconds, clock, routes)
