"""Stated metrics"""

import math
from collections.abc import Iterator
from typing import Any

from shipmentroute.v1.route_pb2 import AggregatedMetrics
from shiproute._support.words import quote
from shiproute.core.bulk_fields.columns import read_amounts
from shiproute.core.metrics.totals import DURATIONS, SUMS, Totals, add_totals
from shiproute.core.response.routes import Route
from shiproute.core.rules.faults import Fault, Meters, NotRun, Number, Seconds, Time, differs
from shiproute.core.rules.registry import Check, Figure, Results, plan_rule, route_rule

_FIELDS = AggregatedMetrics.DESCRIPTOR.fields_by_name
_UNKNOWN = NotRun("some stated figures cannot be computed from what is given")


def is_close(stated: float, computed: float) -> bool:
    """Old responses hold costs in single precision."""
    return math.isclose(stated, computed, rel_tol=1e-6, abs_tol=1e-9)


def _is_complete(metrics: Any) -> bool:
    has_a_number = metrics.performed_shipment_count or metrics.travel_distance_meters
    return bool(has_a_number) and all(map(metrics.HasField, DURATIONS))


def _stated_sums(metrics: AggregatedMetrics) -> dict[str, float]:
    """An absent plain number is zero only where all the other figures are there."""
    sums = {
        field.name: value.seconds if field.name in DURATIONS else value
        for field, value in metrics.ListFields()
        if field.name != "max_loads"
    }
    if len(sums) > len(DURATIONS) and _is_complete(metrics):
        return {"performed_shipment_count": 0, "travel_distance_meters": 0.0} | sums
    return sums


def _with_unit(name: str, value: float) -> float:
    if name in DURATIONS:
        return Seconds(value)
    if isinstance(value, float):
        return Meters(value) if name == "travel_distance_meters" else Number(value)
    return value


def _figure(name: str) -> Figure:
    if name in DURATIONS:
        return Figure.TIME
    return Figure.DISTANCE if name == "travel_distance_meters" else Figure.SHIPMENTS


def _agrees(stated: float, computed: float) -> bool:
    if isinstance(stated, Meters):
        return math.isclose(stated, computed, rel_tol=1e-9, abs_tol=1e-3)
    return is_close(stated, computed) if isinstance(stated, float) else stated == computed


def _wrong(path: str, owner: str, what: str, stated: float, computed: float) -> Fault:
    computed = type(stated)(computed)
    message = (
        f"{owner} states {what} of {stated}, {differs(stated, computed)} than the true {computed}"
    )
    return Fault(path, message, stated, computed)


def _compare_sums(
    stated: AggregatedMetrics, totals: Totals, path: str, owner: str
) -> Iterator[tuple[Fault | NotRun, Figure]]:
    for name, value in _stated_sums(stated).items():
        if value == (computed := getattr(totals, name)):
            continue
        claimed = _with_unit(name, value)
        if computed is None:
            yield _UNKNOWN, Figure.NONE
        elif not _agrees(claimed, computed):
            what = "a " + name.removesuffix("_meters").replace("_", " ")
            yield (
                _wrong(path + f".{_FIELDS[name].json_name}", owner, what, claimed, computed),
                _figure(name),
            )


def _wrong_peak(path: str, owner: str, load_type: str, stated: int, computed: int) -> Fault:
    path += f".maxLoads[{quote(load_type)}].amount"
    return _wrong(path, owner, f"a peak {quote(load_type)} load", stated, computed)


def _knows_all_loads(route: Route, check: Check) -> bool:
    return not route.is_used or check.measures.routes[route.index].loads is not None


def _unexplained(
    check: Check, route: Route | None, found: list[tuple[Fault | NotRun, Figure]]
) -> Results:
    """Leaves out what follows from an earlier error, and marks the rest for later rules."""
    fresh = [(result, figure) for result, figure in found if not check.is_spoiled(route, figure)]
    for result, figure in fresh:
        check.spoil(route.index if route else None, figure)
        yield result


@route_rule(unused_too=True, about="metrics")
def route_metrics(route: Route, check: Check) -> Results:
    """A route's stated metrics are those of its visits and transitions.

    Figures and load types that are absent are not stated, and so not wrong. After an
    edit, `shiproute metrics --update` makes them true again.
    """
    stated, totals = route.message.metrics, check.measures.routes[route.index].totals
    path = route.prefix + "metrics"
    found = list(_compare_sums(stated, totals, path, route.name))
    for load_type, claimed in read_amounts(stated.max_loads).items():
        peak = totals.max_loads.get(load_type, 0 if _knows_all_loads(route, check) else None)
        if peak is None:
            found.append((_UNKNOWN, Figure.NONE))
        elif claimed != peak:
            found.append((_wrong_peak(path, route.name, load_type, claimed, peak), Figure.LOAD))
    if found:
        yield from _unexplained(check, route, found)


def _best_known(route: Route, check: Check) -> Totals:
    """The computed figures, with the route's own word for those that cannot be computed."""
    computed, stated = check.measures.routes[route.index].totals, route.message.metrics
    totals = Totals(max_loads=read_amounts(stated.max_loads) | computed.max_loads)
    for name in SUMS:
        setattr(totals, name, getattr(computed, name))
    if unknown := [name for name in SUMS if getattr(totals, name) is None]:
        sums = _stated_sums(stated)
        for name in unknown:
            setattr(totals, name, sums.get(name))
    return totals


@plan_rule()
def plan_metrics(check: Check) -> Results:
    """The overall metrics are those of the routes together.

    Covers the sums, the peak loads, the number of vehicles used, the first start, the last end
    and the number of mandatory shipments skipped.
    """
    if (response := check.plan.response) is None:
        return
    found = list(_compare_plan(response.metrics, check))
    stated, path = response.metrics.aggregated_route_metrics, "metrics.aggregatedRouteMetrics"
    if stated.ByteSize():
        routes = [(route, _best_known(route, check)) for route in check.plan.used_routes]
        totals = add_totals([known for _, known in routes])
        found += _compare_sums(stated, totals, path, "the plan")
        for load_type, claimed in read_amounts(stated.max_loads).items():
            peak = totals.max_loads.get(load_type, 0)
            if claimed > peak and any(
                _may_hide(route, known, load_type, check) for route, known in routes
            ):
                found.append((_UNKNOWN, Figure.NONE))
            elif claimed != peak:
                found.append((_wrong_peak(path, "the plan", load_type, claimed, peak), Figure.LOAD))
    yield from _unexplained(check, None, found)


def _may_hide(route: Route, known: Totals, load_type: str, check: Check) -> bool:
    """Whether the route could carry more of that type than it lets on."""
    if _knows_all_loads(route, check) or load_type in known.max_loads:
        return False
    if any(load_type in visit.stated_demands for visit in route.visits):
        return True
    # The service lists no loads for a route that carries nothing, but does give it metrics.
    has_metrics = route.message.HasField("metrics")
    return not known.max_loads and not (has_metrics and check.measures.totals.max_loads)


def _compare_plan(stated: Any, check: Check) -> Iterator[tuple[Fault | NotRun, Figure]]:
    plan, measures = check.plan, check.measures
    for field, path, what, time in (
        (
            "earliest_vehicle_start_time",
            "earliestVehicleStartTime",
            "a first start",
            measures.earliest_start,
        ),
        ("latest_vehicle_end_time", "latestVehicleEndTime", "a last end", measures.latest_end),
    ):
        if not stated.HasField(field) or not plan.used_routes:
            continue
        if time is None:
            yield _UNKNOWN, Figure.NONE
        elif (claimed := Time(getattr(stated, field).seconds)) != time:
            yield _wrong(f"metrics.{path}", "the plan", what, claimed, time), Figure.TIME
    # Where other figures are missing too, a count of zero is a count left out.
    is_full = _is_complete(stated.aggregated_route_metrics)
    vehicles, skipped = stated.used_vehicle_count, stated.skipped_mandatory_shipment_count
    if (vehicles or is_full) and vehicles != len(plan.used_routes):
        fault = _wrong(
            "metrics.usedVehicleCount",
            "the plan",
            "a vehicle count",
            vehicles,
            len(plan.used_routes),
        )
        yield fault, Figure.SHIPMENTS
    least, most = measures.skipped_mandatory or 0, len(plan.skipped)
    if measures.skipped_mandatory is not None:
        # The reference does not say whether an ignored shipment with no penalty counts.
        most = sum(shipment.penalty is None for shipment in plan.unperformed)
    if (skipped or is_full) and not least <= skipped <= most:
        what, path = "a skipped mandatory shipment count", "metrics.skippedMandatoryShipmentCount"
        yield (
            _wrong(path, "the plan", what, skipped, max(least, min(skipped, most))),
            Figure.SHIPMENTS,
        )
