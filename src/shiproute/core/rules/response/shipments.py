"""Who does each shipment"""

from functools import cache, partial

from shiproute._support.words import count
from shiproute.core.metrics.demand import overload_in_words
from shiproute.core.response.plan import NOT_SOLVED, Skipped
from shiproute.core.response.routes import Route, Visit
from shiproute.core.response.skip_reasons import NO_REASON, skip_reasons
from shiproute.core.rules.faults import Fault, NotRun
from shiproute.core.rules.registry import (
    ANY_REQUEST,
    UNKNOWN_INDEX,
    WHOLE_RESPONSE,
    Check,
    Figure,
    Needs,
    Results,
    plan_rule,
    route_rule,
)

_SPOILS = Figure.SHIPMENTS | Figure.LOAD


@route_rule(spoils=_SPOILS)
def visit_repeated(route: Route, check: Check) -> Results:
    """A shipment is picked up at most once and delivered at most once.

    Of several alternatives, only one is made. A visit with no shipmentIndex is shipment 0.
    """
    first: dict[tuple[int, bool], Visit] = {}
    for visit in route.visits:
        if (other := first.setdefault((visit.shipment_index, visit.is_pickup), visit)) is not visit:
            yield Fault(visit.path, f"{visit.name} is made twice, first at {other.path}")


@route_rule(spoils=_SPOILS, about="is_pickup")
def delivery_before_pickup(route: Route, check: Check) -> Results:
    """A shipment's pickup comes before its delivery."""
    first: dict[int, Visit] = {}
    for visit in route.visits:
        other = first.setdefault(visit.shipment_index, visit)
        if visit.is_pickup and not other.is_pickup:
            first[visit.shipment_index] = visit
            yield Fault(other.path, f"{other.name} comes before its pickup at {visit.path}")


@plan_rule(spoils=_SPOILS)
def shipment_on_two_routes(check: Check) -> Results:
    """All visits of a shipment are on one route."""
    routes = check.plan.routes
    for visits in check.plan.visits_by_shipment.values():
        first, last = visits[0], visits[-1]
        if first.route_index != last.route_index:
            check.spoil(first.route_index, _SPOILS)
            yield Fault(
                last.path,
                f"{last.shipment_name} is on the route of {routes[last.route_index].name}, and "
                f"also on that of {routes[first.route_index].name} at {first.path}",
            )


@plan_rule(spoils=Figure.COST)
def skipped_list(check: Check) -> Results:
    """A shipment listed as skipped is on no route, and is listed once.

    An entry with no index is shipment 0.
    """
    first: dict[int, Skipped] = {}
    for skipped in check.plan.skipped:
        if visits := check.plan.visits_by_shipment.get(skipped.shipment_index):
            message = f"{skipped.name} is listed as skipped, but is served at {visits[0].path}"
            yield Fault(skipped.path, message)
        elif (other := first.setdefault(skipped.shipment_index, skipped)) is not skipped:
            yield Fault(skipped.path, f"{skipped.name} is already listed at {other.path}")
        elif skipped.shipment_index < 0:
            message = f"the shipment index {skipped.shipment_index} is negative"
            yield Fault(f"{skipped.path}.index", message, skipped.shipment_index, 0)


@plan_rule(request=ANY_REQUEST)
def shipment_ignored(check: Check) -> Results:
    """A shipment that the request ignores is on no route.

    In a request that only refreshes routes, ignore has no effect.
    """
    for visits in () if check.model.is_refresh else check.plan.visits_by_shipment.values():
        if (shipment := visits[0].shipment) and shipment.ignore:
            message = f"{shipment.name} is served, but the request ignores it"
            yield Fault(visits[0].path, message, request_path=f"{shipment.path}.ignore")


@route_rule(request=ANY_REQUEST, spoils=_SPOILS, needs=Needs.JOINED, about="pickups")
def shipment_half_done(route: Route, check: Check) -> Results:
    """A shipment with pickups and deliveries gets one of each, or neither."""
    for visit in route.visits:
        shipment = visit.shipment
        if (
            shipment
            and shipment.pickups
            and shipment.deliveries
            and len(check.plan.visits_by_shipment[shipment.index]) == 1
        ):
            done, undone = (
                ("picked up", "delivered") if visit.is_pickup else ("delivered", "picked up")
            )
            field = "deliveries" if visit.is_pickup else "pickups"
            message = f"{shipment.name} is {done} by {route.name}, but never {undone}"
            yield Fault(visit.path, message, request_path=f"{shipment.path}.{field}")


@plan_rule(request=ANY_REQUEST, spoils=Figure.SHIPMENTS)
def shipment_unaccounted(check: Check) -> Results:
    """Each shipment of the request is served or listed as skipped.

    Ignored shipments need not be listed.
    """
    plan = check.plan
    if plan.response is None:
        yield NotRun(WHOLE_RESPONSE)
    elif not plan.is_solved:
        yield NotRun(NOT_SOLVED)
    elif not all(entry.shipment for entry in plan.skipped) or not all(
        visits[0].shipment for visits in plan.visits_by_shipment.values()
    ):
        yield NotRun(UNKNOWN_INDEX)
    else:
        listed = {entry.shipment_index for entry in plan.skipped}
        for shipment in plan.unperformed:
            if shipment.index not in listed and not shipment.ignore:
                message = f"{shipment.name} is on no route, and is not listed as skipped"
                yield Fault("skippedShipments", message, request_path=shipment.path)


@plan_rule("warning")
def mandatory_shipment_skipped(check: Check) -> Results:
    """No shipment without a penaltyCost is skipped.

    The service skips one with no error when it finds no way to serve it. With no request, only
    the count in the response's metrics tells.
    """
    plan = check.plan
    if plan.response is None:
        return
    skipped = [s for s in plan.skipped if s.shipment_index not in plan.visits_by_shipment]
    if plan.model:
        overloads = cache(partial(overload_in_words, plan.model, is_sure=True))
        for entry in skipped:
            if (shipment := entry.shipment) and shipment.penalty is None and not shipment.ignore:
                why = skip_reasons(entry, plan)
                for stop in (shipment.pickups + shipment.deliveries)[: why == NO_REASON]:
                    if figures := [
                        overloads()[name] for name in stop.demands if name in overloads()
                    ]:
                        why = f"the vehicles are full: {figures[0]}"
                message = f"the mandatory {entry.name} is skipped: {why}"
                yield Fault(entry.path, message, request_path=shipment.path)
        return
    stated = plan.response.metrics.skipped_mandatory_shipment_count
    suspects = [entry for entry in skipped if not entry.message.HasField("penalty_cost")]
    if stated > 0 and stated == len(suspects):
        for entry in suspects:
            yield Fault(
                entry.path, f"the mandatory {entry.name} is skipped: {skip_reasons(entry, plan)}"
            )
    elif stated > 0:
        message = f"the plan skips {count(stated, 'mandatory shipment')}; the request tells which"
        yield Fault("metrics.skippedMandatoryShipmentCount", message, stated, 0)
    elif suspects and not plan.response.metrics.HasField("aggregated_route_metrics"):
        yield NotRun("needs the request, or the response's metrics")
