"""A request that can be planned for, with its sources of travel."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from shiproute._support.errors import Info, OnNotice, ShiprouteError
from shiproute._support.wording import command
from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.codec.document_kinds import RouteOrResponse
from shiproute.core.request.defects import RequestFault
from shiproute.core.request.injected import FixedRoute, read_injected
from shiproute.core.request.model import Model
from shiproute.core.response.plan import Plan, build_plan
from shiproute.core.rules.examine import lasting_faults
from shiproute.core.travel.sources import Travel
from shiproute.solver.problem.legs.earlier_plans import EarlierPlans
from shiproute.solver.problem.legs.injected_routes import learn_injected_legs
from shiproute.solver.roads.sources import Roads

if TYPE_CHECKING:
    from shiproute.solver.roads.legs import RoadLegs


@dataclass
class Scenario:
    model: Model
    faults: list[RequestFault]
    travel: Travel
    roads: "RoadLegs | None"
    earlier: EarlierPlans
    # By vehicle index.
    fixed_routes: dict[int, FixedRoute]

    @cached_property
    def has_rides(self) -> bool:
        """Whether the time from some pickup to its delivery has a limit."""
        return any(name.startswith("pickup_to_delivery") for name in self.model.fields)

    def view(self, solution: RouteOrResponse) -> Plan:
        plan = build_plan(Columns.of([solution]), self.model)
        plan.request_faults = self.faults
        return plan


def open_scenario(
    model: Model,
    legs: Sequence[tuple[str, RouteOrResponse]],
    estimate: bool,
    notify: OnNotice,
    roads: Roads | None = None,
) -> Scenario:
    """Each of `legs` comes with its name, for errors."""
    faults = lasting_faults(model)
    for fault in faults:
        if fault.defect:
            cause = f"{fault.message}; {command('check_request')} lists all that is wrong"
            raise ShiprouteError(cause, fault.path, "request")
    if roads and model.has_own_travel:
        own = "has a matrix" if model.matrices else "asks for geodesic travel"
        notify(Info(f"the roads are not used, because the request {own}"))
        roads = None
    earlier = EarlierPlans(model, roads)
    for name, solution in legs:
        earlier.add(solution, name, notify)
    fixed = {route.vehicle.index: route for route in read_injected(model).routes}
    learn_injected_legs(model, fixed.values(), earlier.legs, notify)
    road_legs = None
    if roads:
        from shiproute.solver.roads.legs import RoadLegs

        road_legs = RoadLegs(model, roads, earlier.legs)
    travel = Travel(model, earlier.legs, estimate, road_legs)
    return Scenario(model, faults, travel, road_legs, earlier, fixed)
