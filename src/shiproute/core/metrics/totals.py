"""The sums behind AggregatedMetrics."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from shiproute.core.metrics.loads import LoadCurve, listed_curves, stated_peaks
from shiproute.core.response.routes import Route

_Number = TypeVar("_Number", int, float)

DURATIONS = tuple(
    f"{part}_duration" for part in ("travel", "wait", "delay", "break", "visit", "total")
)
SUMS = (
    "performed_shipment_count",
    "performed_mandatory_shipment_count",
    "performed_shipment_penalty_cost_sum",
    *DURATIONS,
    "travel_distance_meters",
)


@dataclass(slots=True, eq=False, repr=False)
class Totals:
    """Named as in AggregatedMetrics. None where the plan does not tell."""

    performed_shipment_count: int = 0
    performed_mandatory_shipment_count: int | None = None
    performed_shipment_penalty_cost_sum: float | None = None
    travel_duration: int | None = 0
    wait_duration: int | None = 0
    delay_duration: int | None = 0
    break_duration: int | None = 0
    visit_duration: int | None = 0
    total_duration: int | None = 0
    travel_distance_meters: float | None = 0
    max_loads: dict[str, int] = field(default_factory=dict)


def penalty_sum(penalties: Iterable[float | None]) -> float:
    """People write 1e308 for "never skip this", and two of those would overflow."""
    return min(sum(penalty or 0.0 for penalty in penalties), sys.float_info.max)


def sum_known(values: Iterable[_Number | None]) -> _Number | None:
    try:
        return min(sum(values), sys.float_info.max)  # type: ignore[arg-type, return-value]
    except TypeError:
        return None


def _between(start: int | None, end: int | None) -> int | None:
    return None if start is None or end is None else end - start


def route_totals(route: Route, curves: dict[str, LoadCurve] | None) -> Totals:
    if not route.is_used:
        return Totals(0, 0, 0.0)
    transitions = route.transitions
    shipments = {visit.shipment_index: visit.shipment for visit in route.visits}
    totals = Totals(
        performed_shipment_count=len(shipments),
        travel_duration=sum_known([transition.travel for transition in transitions]),
        wait_duration=sum_known([transition.wait for transition in transitions]),
        delay_duration=sum_known([transition.delay for transition in transitions]),
        break_duration=sum_known([transition.break_time for transition in transitions]),
        visit_duration=sum_known([_between(visit.start, visit.end) for visit in route.visits]),
        total_duration=_between(route.start, route.end),
        travel_distance_meters=sum_known([transition.meters for transition in transitions]),
    )
    if not route.has_transitions and not route.is_joined:
        totals.delay_duration = None
    if not route.has_transitions and not route.is_timed:
        totals.break_duration = None
    if curves is None:
        totals.max_loads = stated_peaks(route)
    else:
        totals.max_loads = {name: curve.peak for name, curve in listed_curves(curves).items()}
    if route.is_joined:
        penalties = [shipment.penalty for shipment in shipments.values() if shipment]
        totals.performed_mandatory_shipment_count = penalties.count(None)
        totals.performed_shipment_penalty_cost_sum = penalty_sum(penalties)
    return totals


def add_totals(routes: list[Totals]) -> Totals:
    overall = Totals()
    for name in SUMS:
        setattr(overall, name, sum_known([getattr(totals, name) for totals in routes]))
    for totals in routes:
        for load_type, peak in totals.max_loads.items():
            overall.max_loads[load_type] = max(peak, overall.max_loads.get(load_type, peak))
    return overall
