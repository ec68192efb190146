"""Stated loads"""

from shiproute._support.words import quote
from shiproute.core.request.defects import Defect
from shiproute.core.response.routes import Route, Transition, Visit
from shiproute.core.rules.faults import Fault, NotRun, differs
from shiproute.core.rules.registry import UNKNOWN_INDEX, Check, Figure, Needs, Results, route_rule


def _demand_path(visit: Visit, load_type: str) -> str:
    return visit.path + f".loadDemands[{quote(load_type)}].amount"


def load_path(route: Route, transition: Transition, load_type: str) -> str:
    if load_type not in transition.stated_loads:
        return route.transition_path(transition)
    return route.transition_path(transition, f"vehicleLoads[{quote(load_type)}].amount")


def _goes_the_wrong_way(visit: Visit, change: int) -> bool:
    return change < 0 if visit.is_pickup else change > 0


@route_rule(spoils=Figure.LOAD)
def demand_sign(route: Route, check: Check) -> Results:
    """A pickup's demands are not negative, and a delivery's are not positive.

    A visit with no isPickup is a delivery.
    """
    for visit in route.visits:
        for load_type, amount in visit.stated_demands.items():
            if _goes_the_wrong_way(visit, amount):
                message = (
                    f"{visit.name} has a demand of {amount} {quote(load_type)}, the wrong sign "
                    f"for a {visit.action}"
                )
                yield Fault(_demand_path(visit, load_type), message, amount, -amount)
                break


@route_rule(request=(Defect.LOADS,), spoils=Figure.LOAD)
def demand_mismatch(route: Route, check: Check) -> Results:
    """A visit's stated demands are its shipment's plus its visit request's."""
    for visit in route.visits:
        if not visit.request:
            yield NotRun(UNKNOWN_INDEX)
            continue
        if visit.stated_demands == visit.request.demands:
            continue
        for load_type, amount in visit.stated_demands.items():
            required = visit.request.demands.get(load_type, 0)
            if amount != required and not _goes_the_wrong_way(visit, amount):
                yield Fault(
                    _demand_path(visit, load_type),
                    f"{visit.name} states {abs(amount)} {quote(load_type)}, "
                    f"{differs(abs(amount), abs(required))} than the {abs(required)} in the "
                    "request",
                    amount,
                    required,
                    f"model.shipments[{visit.shipment_index}].loadDemands[{quote(load_type)}]",
                )


def _carry(loads: dict[str, int], visit: Visit) -> dict[str, int]:
    """The loads after a visit, of the types whose demand is known and not in dispute."""
    stated = visit.stated_demands
    if not visit.request:
        return {
            load_type: loads[load_type] + demand
            for load_type, demand in stated.items()
            if load_type in loads and not _goes_the_wrong_way(visit, demand)
        }
    required = visit.request.demands
    for load_type, demand in required.items():
        if load_type in loads:
            loads[load_type] += demand
    if stated != required:
        for load_type, demand in stated.items():
            if demand != required.get(load_type, 0):
                loads.pop(load_type, None)
    return loads


@route_rule(spoils=Figure.LOAD, needs=Needs.TRANSITIONS)
def load_flow(route: Route, check: Check) -> Results:
    """Each transition carries the load of the one before, plus the demand of the visit between.

    A load that is not stated is not checked. With no request, a change in a load type that the
    visit's demands leave out is a warning, or an error if it goes against the kind of visit.
    """
    expected: dict[str, int] = {}
    # What would be on board had the last wrong load been right: so one slip is one finding.
    corrected: dict[str, int] = {}
    for transition, visit in zip(route.transitions, [None, *route.visits], strict=True):
        if visit:
            expected = _carry(expected, visit)
            corrected = corrected and _carry(corrected, visit)
            if expected == transition.stated_loads and not corrected:
                continue
        for load_type, amount in transition.stated_loads.items() if visit else ():
            assert visit
            is_back = corrected and corrected.pop(load_type, None) == amount
            if load_type not in expected:
                yield from _unexplained_change(route, transition, visit, load_type)
            elif amount != (due := expected[load_type]) and not is_back:
                corrected[load_type] = due
                yield Fault(
                    load_path(route, transition, load_type),
                    f"{route.name} states {amount} {quote(load_type)} on board after {visit.name}, "
                    f"{differs(amount, due)} than the {due} that the load before it and its "
                    "demand give",
                    amount,
                    due,
                )
        expected.update(transition.stated_loads)


def _unexplained_change(
    route: Route, transition: Transition, visit: Visit, load_type: str
) -> Results:
    before = route.transitions[visit.index].stated_loads.get(load_type)
    after = transition.stated_loads[load_type]
    if before is None or before == after or load_type in visit.stated_demands:
        return
    is_impossible = _goes_the_wrong_way(visit, after - before)
    if is_impossible or visit.stated_demands:
        yield Fault(
            load_path(route, transition, load_type),
            f"the load of {quote(load_type)} goes from {before} to {after} at {visit.name}, "
            "which states no demand for it",
            after,
            before,
            is_warning=not is_impossible,
        )
    else:
        yield NotRun("a visit states no demands")


@route_rule(spoils=Figure.LOAD, needs=Needs.TRANSITIONS)
def load_negative(route: Route, check: Check) -> Results:
    """No load is below zero. A route gets one finding for each load type, at the first place."""
    if check.is_spoiled(route, Figure.LOAD):
        return
    reported = set()
    for transition in route.transitions:
        for load_type, amount in transition.stated_loads.items():
            if amount < 0 and load_type not in reported:
                reported.add(load_type)
                message = f"{route.transition_name(transition)} carries {amount} {quote(load_type)}"
                yield Fault(load_path(route, transition, load_type), message, amount, 0)


@route_rule("warning", request=(Defect.LOADS,), needs=Needs.JOINED)
def load_surplus(route: Route, check: Check) -> Results:
    """A vehicle starts with no more on board than its deliveries and load intervals need.

    The service always starts with the least amount. More is often left over from a removed
    delivery.
    """
    for load_type, curve in (check.measures.routes[route.index].loads or {}).items():
        if curve.start > curve.needed_start and not check.is_spoiled(route, Figure.LOAD):
            yield Fault(
                load_path(route, route.transitions[0], load_type),
                f"{route.name} starts with {curve.start} {quote(load_type)}, "
                f"{differs(curve.start, curve.needed_start)} than the {curve.needed_start} it "
                "needs",
                curve.start,
                curve.needed_start,
            )
