"""The public function that times a given order, and what the server shares with it.

They import their work when first called, so that a program which only validates never loads it.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, overload

from shipmentroute.v1.response_pb2 import OptimizeToursResponse
from shipmentroute.v1.route_pb2 import ShipmentRoute
from shipmentroute.v1.service_pb2 import Edit
from shiproute._api.checking import load_solution, read_request
from shiproute._support.bulk import collector_paused
from shiproute._support.errors import OnNotice, ShiprouteError, warn
from shiproute._support.wording import option
from shiproute.core.codec.document_kinds import MAX_BYTES, Input, RouteOrResponse
from shiproute.core.codec.item_limit import MAX_ITEMS
from shiproute.core.codec.unknown_content import announce_losses
from shiproute.core.request.model import Model
from shiproute.solver.roads.sources import ProfileFile, Roads, RoadSource, open_roads

if TYPE_CHECKING:
    from shiproute.dispatch.spreadsheets.cells.tables import Sheet
    from shiproute.solver.problem.order import StatedTimes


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
