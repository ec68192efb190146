"""A request that can be planned for, with its sources of travel."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from shiproute._support.errors import Aside, OnNotice, ShiprouteError
from shiproute.codec.document_kinds import Solution
from shiproute.columns.columns import Columns
from shiproute.model.defects import RequestFault
from shiproute.model.injected import FixedRoute, read_injected
from shiproute.model.model import Model
from shiproute.plan.plan import Plan, build_plan
from shiproute.planning.legs.earlier_plans import EarlierPlans
from shiproute.planning.legs.injected_routes import learn_injected_legs
from shiproute.rules.examine import lasting_faults
from shiproute.travel.roads.sources import Roads
from shiproute.travel.sources import Travel


@dataclass
class Scenario:
    model: Model
    faults: list[RequestFault]
    travel: Travel
    earlier: EarlierPlans
    # By vehicle index.
    fixed_routes: dict[int, FixedRoute]

    @cached_property
    def has_rides(self) -> bool:
        """Whether the time from some pickup to its delivery has a limit."""
        return any(name.startswith("pickup_to_delivery") for name in self.model.fields)

    def view(self, solution: Solution) -> Plan:
        plan = build_plan(Columns.of([solution]), self.model)
        plan.request_faults = self.faults
        return plan


def open_scenario(
    model: Model,
    legs: Sequence[tuple[str, Solution]],
    estimate: bool,
    notify: OnNotice,
    roads: Roads | None = None,
) -> Scenario:
    """Each of `legs` comes with its name, for errors."""
    faults = lasting_faults(model)
    for fault in faults:
        if fault.defect:
            cause = f"{fault.message}; `shiproute check-request` lists all that is wrong"
            raise ShiprouteError(cause, fault.path, "request")
    if roads and model.has_own_travel:
        own = "has a matrix" if model.matrices else "asks for geodesic travel"
        notify(Aside(f"the roads are not used, because the request {own}"))
        roads = None
    earlier = EarlierPlans(model, roads)
    for name, solution in legs:
        earlier.add(solution, name, notify)
    fixed = {route.vehicle.index: route for route in read_injected(model).routes}
    learn_injected_legs(model, fixed.values(), earlier.legs, notify)
    travel = Travel(model, earlier.legs, estimate)
    if roads:
        from shiproute.travel.roads.legs import RoadLegs

        travel.roads = RoadLegs(model, roads, earlier.legs)
    return Scenario(model, faults, travel, earlier, fixed)
