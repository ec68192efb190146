"""A request that can be planned for, with its sources of travel."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from shiproute._errors import OnNotice, ShiprouteError, ShiprouteWarning
from shiproute._words import count
from shiproute.codec.document_kinds import Solution
from shiproute.columns.columns import Columns
from shiproute.model.defects import RequestFault
from shiproute.model.injected import FixedRoute, read_injected
from shiproute.model.model import Model
from shiproute.model.places import Stop
from shiproute.model.vehicles import Vehicle
from shiproute.plan.plan import Plan, build_plan
from shiproute.rules.examine import find_mismatch, lasting_faults
from shiproute.travel.known import KnownLegs
from shiproute.travel.sources import Travel
from shiproute.travel.trip import Trip


@dataclass
class Scenario:
    model: Model
    faults: list[RequestFault]
    travel: Travel
    # The plans that the known legs come from.
    earlier: list[Plan]
    # By vehicle index.
    fixed_routes: dict[int, FixedRoute]

    @cached_property
    def polylines(self) -> dict[tuple[Vehicle | None, tuple[Stop, ...]], str]:
        """Those of the earlier plans' whole routes, by vehicle and stops."""
        return {
            (route.vehicle, tuple(visit.request for visit in route.visits)): points
            for plan in reversed(self.earlier)
            for route in plan.used_routes
            if (points := route.message.route_polyline.points)
        }

    def view(self, solution: Solution) -> Plan:
        plan = build_plan(Columns.of([solution]), self.model)
        plan.request_faults = self.faults
        return plan

    def announce_estimates(self, trips: Iterable[Trip], notify: OnNotice) -> None:
        sources = [trip.source for trip in trips]
        if guessed := sources.count("estimate"):
            estimator = self.travel.estimator
            how = (
                "fitted to the known legs"
                if estimator and estimator.is_fitted
                else "by default speeds"
            )
            notify(
                ShiprouteWarning(
                    f"{guessed:,} of {count(len(sources), 'leg')} "
                    f"{'is' if guessed == 1 else 'are'} estimated from the straight line, {how}; "
                    "do not drive by these times"
                )
            )


def open_scenario(model: Model, legs: Sequence[tuple[str, Solution]], estimate: bool) -> Scenario:
    """Each of `legs` comes with its name, for errors."""
    faults = lasting_faults(model)
    for fault in faults:
        if fault.defect:
            cause = f"{fault.message}; `shiproute check-request` lists all that is wrong"
            raise ShiprouteError(cause, fault.path, "request")
    known, earlier = KnownLegs(), []
    for name, solution in legs:
        plan = build_plan(Columns.of([solution]), model)
        if mismatch := find_mismatch(model, plan.routes, ""):
            raise ShiprouteError(mismatch.message, source=name)
        earlier.append(plan)
        _learn(plan, known)
    fixed = {route.vehicle.index: route for route in read_injected(model).routes}
    return Scenario(model, faults, Travel(model, known, estimate), earlier, fixed)


def _learn(plan: Plan, known: KnownLegs) -> None:
    has_tokens = "route_token" in plan.fields
    for route in plan.used_routes:
        if not (route.vehicle and route.is_joined and route.has_transitions):
            continue
        stops = [None, *(visit.request for visit in route.visits), None]
        for leg, source, target in zip(route.transitions, stops, stops[1:], strict=False):
            if leg.travel is not None and leg.travel >= 0 and 0 <= (leg.meters or 0) < math.inf:
                token = route.message.transitions[leg.index].route_token if has_tokens else ""
                trip = Trip(leg.travel, leg.meters or 0.0, "known", None, leg.polyline, token)
                known.add(route.vehicle, source, target, trip)
