"""What the plan of a resumed request costs by the user's own prices, and how late it is."""

from collections.abc import Iterator
from dataclasses import replace

from shiproute._support.words import count, duration
from shiproute.core.metrics.costs import add_costs, window_charges
from shiproute.core.metrics.measures import Measures
from shiproute.core.request.resumed import Resumed
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route, Visit

_NOTHING = 1e-6


def without_added_prices(plan: Plan, measures: Measures) -> Measures:
    """Resuming adds prices that only hold the plan steady, and that nobody pays."""
    if not (plan.model and (resumed := plan.model.resumed)) or measures.costs is None:
        return measures
    origins = {new: old for old, new in resumed.indices.items()}
    promised = {
        v.shipment_index: r.vehicle_index for r in resumed.record.promised_routes for v in r.visits
    }
    routes = [
        replace(own, costs=_less(own.costs, _added(route, resumed, origins, promised)))
        if own.costs
        else own
        for route, own in zip(plan.routes, measures.routes, strict=True)
    ]
    costs = add_costs([*(each.costs or {} for each in routes), measures.own_costs or {}])
    return replace(measures, routes=routes, costs=costs)


def _less(costs: dict[str, float], added: Iterator[tuple[str, float | None]]) -> dict[str, float]:
    left = dict(costs)
    for key, amount in added:
        left[key] = left.get(key, 0) - (amount or 0)
    return {key: amount for key, amount in left.items() if amount > _NOTHING}


def _added(
    route: Route, resumed: Resumed, origins: dict[int, int], promised: dict[int, int]
) -> Iterator[tuple[str, float | None]]:
    record = resumed.record
    for index in {origins.get(visit.shipment_index, -1) for visit in route.visits}:
        if promised.get(index, route.vehicle_index) != route.vehicle_index:
            yield "model.shipments.costs_per_vehicle", record.move_price
    for visit in route.visits:
        if not visit.request or visit.shipment_index not in origins:
            continue
        side = "pickups" if visit.is_pickup else "deliveries"
        own = getattr(record.original.shipments[origins[visit.shipment_index]], side)[
            visit.request_index :
        ]
        if not own and not visit.is_pickup:
            yield "model.shipments.deliveries.cost", record.late_price
        windows = own[0].time_windows if own else ()
        if not any(
            each.HasField("soft_start_time") or each.HasField("soft_end_time") for each in windows
        ):
            yield from window_charges(
                f"model.shipments.{side}.time_windows", visit.request.windows, visit.start
            )


def late_deliveries(plan: Plan) -> dict[Visit, int]:
    """Those of goods on board that come after their own window, with the seconds."""
    dues = plan.model.resumed.due_times if plan.model and plan.model.resumed else {}
    visits = (visit for index in dues for visit in plan.visits_by_shipment.get(index, ()))
    return {
        v: late
        for v in visits
        if not v.is_pickup and (late := (v.start or 0) - dues[v.shipment_index]) > 0
    }


def lateness_notes(plan: Plan) -> list[str]:
    if not (late := late_deliveries(plan)):
        return []
    worst = max(late, key=late.__getitem__)
    text = f"The delivery of {worst.shipment_name} is {duration(late[worst])} after its own window"
    if others := len(late) - 1:
        text += f", and so {'is' if others == 1 else 'are'} {count(others, 'other')} by less"
    return [f"{text}."]
