"""What changed from one plan to another."""

import math
from bisect import bisect_left
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

from shipmentroute.v1 import service_pb2 as api
from shiproute._support.bulk import grouped
from shiproute.core.bulk_fields.ranges import fits_duration, fits_time, set_seconds
from shiproute.core.metrics.measures import measure
from shiproute.core.metrics.messages import metrics_response
from shiproute.core.metrics.resumed import without_added_prices
from shiproute.core.request.resumed import Resumed
from shiproute.core.request.windows import nearest_window
from shiproute.core.response.plan import Plan
from shiproute.core.response.routes import Route, Visit
from shiproute.core.response.stops import depot_visits, stop_numbers
from shiproute.core.rules.engine import run_rules
from shiproute.dispatch.compare.shared_legs import count_shared_legs

# A label, or an index.
_Key = str | int
# A shipment, and whether it is its pickup.
_VisitKey = tuple[_Key, bool]


class _Side(NamedTuple):
    plan: Plan
    figures: api.ComputeMetricsResponse
    routes: dict[_Key, Route]
    visits: dict[_VisitKey, Visit]
    keys: dict[Visit, _VisitKey]
    vehicles: dict[int, _Key]
    numbers: dict[Visit, int]
    # Loading and unloading at the depot, and the pickups of goods that were later handed over.
    handling: set[Visit]

    def vehicle_of(self, visit: Visit) -> _Key:
        return self.vehicles[visit.route_index]

    def name(self, route: Route, visit: Visit | None) -> Hashable:
        return (self.keys[visit], visit.request_index) if visit else self.vehicles[route.index]


def compare_plans(before: Plan, after: Plan, misfits: tuple[bool, bool]) -> api.CompareResponse:
    """`misfits` tells for each plan whether it had to be read without the request given."""
    by_shipment_label = all(_are_unique(_shipment_labels(plan)) for plan in (before, after))
    by_vehicle_label = all(_are_unique(_vehicle_labels(plan)) for plan in (before, after))
    result = api.CompareResponse(
        shipment_matching=api.MATCHING_LABEL if by_shipment_label else api.MATCHING_INDEX,
        vehicle_matching=api.MATCHING_LABEL if by_vehicle_label else api.MATCHING_INDEX,
    )
    result.before_needs_own_request, result.after_needs_own_request = misfits
    sides = []
    for name, plan, is_misfit in zip(("before", "after"), (before, after), misfits, strict=True):
        figures = metrics_response(plan, without_added_prices(plan, measures := measure(plan)))
        if not is_misfit:
            setattr(result, f"{name}_error_count", run_rules(plan, measures).error_count)
        setattr(result, f"{name}_complete", figures.complete)
        if measures.costs is None and _take_stated_costs(plan, figures):
            figures.omissions[:] = [
                text for text in figures.omissions if not text.startswith("costs")
            ]
            figures.omissions.append("checking the costs, which are as stated")
        getattr(result, name).CopyFrom(figures.metrics)
        if figures.HasField("leg_sources"):
            getattr(result, f"{name}_leg_sources").CopyFrom(figures.leg_sources)
        sides.append(_side(plan, figures, by_shipment_label, by_vehicle_label))
    old, new = sides
    if after.model and after.model.resumed and not _is_resumed_alike(before, after):
        _forget_the_past(old, new, after.model.resumed, by_shipment_label)
        result.after_is_resumed = True
    counts = count_shared_legs(before, after, (old.name, new.name))
    result.shared_leg_count, result.disagreeing_leg_count = counts
    for name, side, other in (("before", old, new), ("after", new, old)):
        for text in side.figures.omissions:
            if text not in other.figures.omissions:
                result.omissions.append(f"{text} ({name})")
            elif side is old:
                result.omissions.append(text)
    touched = _add_shipments(result, old, new)
    _add_vehicles(result, old, new, touched)
    result.differs = bool(
        result.vehicles
        or (result.before_error_count != result.after_error_count and not any(misfits))
        or not _is_alike(result.before, result.after)
    )
    return result


def _is_resumed_alike(before: Plan, after: Plan) -> bool:
    times = {p.model.resumed.time if p.model and p.model.resumed else None for p in (before, after)}
    return len(times) == 1


def _forget_the_past(old: _Side, new: _Side, resumed: Resumed, by_label: bool) -> None:
    """A visit that was made before the day was resumed has not been dropped."""
    for fact in resumed.record.facts:
        if fact.status in ("done", "failed"):
            key = fact.shipment_label if by_label else fact.shipment_index, fact.is_pickup
            if key not in new.visits:
                old.visits.pop(key, None)


def _shipment_labels(plan: Plan) -> Mapping[int, str]:
    labels = {index: visits[0].shipment_label for index, visits in plan.visits_by_shipment.items()}
    labels |= {entry.shipment_index: entry.label for entry in plan.skipped}
    return labels | {shipment.index: shipment.label for shipment in plan.unperformed}


def _vehicle_labels(plan: Plan) -> Mapping[int, str]:
    return plan.vehicle_labels | {route.vehicle_index: route.label for route in plan.used_routes}


def _are_unique(labels: Mapping[int, str]) -> bool:
    return len(set(labels.values()) - {""}) == len(labels)


def _take_stated_costs(plan: Plan, figures: api.ComputeMetricsResponse) -> bool:
    for route, entry in zip(plan.routes, figures.routes, strict=True):
        if route.message.route_total_cost and not entry.HasField("route_total_cost"):
            entry.route_total_cost = route.message.route_total_cost
            entry.route_costs.update(route.message.route_costs)
    if plan.response is None:
        costs, total = figures.routes[0].route_costs, figures.routes[0].route_total_cost
    else:
        costs, total = plan.response.metrics.costs, plan.response.metrics.total_cost
    figures.metrics.costs.update(costs)
    figures.metrics.total_cost = total
    return bool(total)


def _side(
    plan: Plan, figures: api.ComputeMetricsResponse, by_shipment_label: bool, by_vehicle_label: bool
) -> _Side:
    vehicles = {r.index: r.label if by_vehicle_label else r.vehicle_index for r in plan.routes}
    labels = _shipment_labels(plan)
    keys: dict[Visit, _VisitKey] = {
        visit: (
            labels[visit.shipment_index] if by_shipment_label else visit.shipment_index,
            visit.is_pickup,
        )
        for route in plan.routes
        for visit in route.visits
    }
    routes = {vehicles[route.index]: route for route in (*plan.routes, *plan.used_routes)}
    numbers: dict[Visit, int] = {}
    handling: set[Visit] = set()
    for route in plan.used_routes:
        numbers.update(zip(route.visits, stop_numbers(route), strict=True))
        own = depot_visits(route)
        handling.update(
            v for v in own if not own.issuperset(plan.visits_by_shipment[v.shipment_index])
        )
    handling.update(plan.visits_by_shipment[index][0] for index in plan.handed_over)
    visits = {key: visit for visit, key in keys.items()}
    return _Side(plan, figures, routes, visits, keys, vehicles, numbers, handling)


def _shift(old: Visit | Route | None, new: Visit | Route | None) -> int | None:
    if old and new and old.start is not None and new.start is not None:
        return new.start - old.start
    return None


def _add_shipments(result: api.CompareResponse, old: _Side, new: _Side) -> set[_Key]:
    """Gives the vehicles that are concerned."""
    changes: dict[_VisitKey, api.Change.ValueType | None] = {}
    for vehicle, route in new.routes.items():
        changes |= _route_changes(old.routes.get(vehicle), route, old, new)
    served = [{shipment for shipment, _ in side.visits} for side in (old, new)]
    by_shipment: dict[_Key, list[tuple[Any, ...]]] = {}
    touched: set[_Key] = set()
    for key in {**new.visits, **old.visits}:
        was, now = old.visits.get(key), new.visits.get(key)
        change: api.Change.ValueType | None
        if was in old.handling or now in new.handling:
            if _is_elsewhere(was, now, old, new):
                touched.update(side.vehicle_of(v) for side, v in ((old, was), (new, now)) if v)
            continue
        if not all(key[0] in each for each in served):
            change = api.CHANGE_ADDED if now else api.CHANGE_DROPPED
        elif not (was and now):
            change = api.CHANGE_REORDERED
        elif old.vehicle_of(was) != new.vehicle_of(now):
            change = api.CHANGE_MOVED
        elif key in changes:
            change = changes[key]
        else:
            continue
        touched.update(side.vehicle_of(visit) for side, visit in ((old, was), (new, now)) if visit)
        rank = change or api.CHANGE_RETIMED + 1, not (was and now), -abs(_shift(was, now) or 0)
        by_shipment.setdefault(key[0], []).append((rank, change, was, now))
    chosen = [min(entries, key=lambda entry: entry[0]) for entries in by_shipment.values()]
    for _, change, was, now in sorted(chosen, key=lambda entry: entry[0][0]):
        entry = (result.shipments if change else result.knock_ons).add(
            shipment_index=(now or was).shipment_index,
            label=(now or was).shipment_label,
            change=change or api.CHANGE_RETIMED,
        )
        for placement, side, visit in ((entry.before, old, was), (entry.after, new, now)):
            if visit:
                _place(placement, side, visit)
        if (shift := _shift(was, now)) is not None and fits_duration(shift):
            set_seconds(entry.shift, shift)
    return touched


def _is_elsewhere(was: Visit | None, now: Visit | None, old: _Side, new: _Side) -> bool:
    if not (was and now):
        return True
    return (old.vehicle_of(was), was.index, was.start) != (
        new.vehicle_of(now),
        now.index,
        now.start,
    )


def _route_changes(
    earlier: Route | None, route: Route, old: _Side, new: _Side
) -> dict[_VisitKey, api.Change.ValueType | None]:
    """Of the visits that stay on the vehicle. None is a shift that follows from another change."""
    if earlier is None:
        return {}
    pairs = [
        (was, now)
        for now in route.visits
        if (was := old.visits.get(new.keys[now])) and was.route_index == earlier.index
        if not (was in old.handling or now in new.handling)
    ]
    kept = _longest_rising(
        [pair for pair in pairs if pair[0].request_index == pair[1].request_index]
    )
    changes: dict[_VisitKey, api.Change.ValueType | None]
    changes = {new.keys[now]: api.CHANGE_REORDERED for _, now in pairs}
    is_resequenced = [old.name(earlier, visit) for visit in earlier.visits] != [
        new.name(route, visit) for visit in route.visits
    ]
    places, carried = (-1, -1), (route.start or 0) - (earlier.start or 0)
    for was, now in kept:
        shift = _shift(was, now) or 0
        follows_a_change = (was.index, now.index) != (places[0] + 1, places[1] + 1)
        # A wait can take up some of a shift, but only a new cause can add to it.
        is_carried = min(0, carried) <= shift <= max(0, carried)
        if not shift:
            del changes[new.keys[now]]
        else:
            is_knock_on = is_resequenced and (follows_a_change or is_carried)
            changes[new.keys[now]] = None if is_knock_on else api.CHANGE_RETIMED
        places, carried = (was.index, now.index), shift
    return changes


def _longest_rising(pairs: list[tuple[Visit, Visit]]) -> list[tuple[Visit, Visit]]:
    """The most visits that are in the same order on both sides."""
    ends: list[int] = []
    lengths = []
    for was, _ in pairs:
        lengths.append(length := bisect_left(ends, was.index))
        ends[length : length + 1] = [was.index]
    kept, bound = [], math.inf
    by_length = grouped(range(len(pairs)), lengths.__getitem__)
    last = len(pairs)
    for length in reversed(range(len(ends))):
        fitting = [n for n in by_length[length] if n < last and pairs[n][0].index < bound]
        # Of two that swapped places, the one whose time changed more is the one that moved.
        last = min(fitting, key=lambda n: abs(_shift(*pairs[n]) or 0))
        kept.append(pairs[last])
        bound = pairs[last][0].index
    return kept[::-1]


def _place(placement: api.Placement, side: _Side, visit: Visit) -> None:
    route, placement.stop_number = side.plan.routes[visit.route_index], side.numbers[visit]
    placement.shipment_index, placement.is_pickup = visit.shipment_index, visit.is_pickup
    placement.visit_request_index, placement.visit_index = visit.request_index, visit.index
    placement.vehicle_index, placement.vehicle_label = route.vehicle_index, route.label
    if visit.start is not None and fits_time(visit.start):
        set_seconds(placement.start_time, visit.start)
        windows = visit.request.windows if visit.request else []
        if (
            windows
            and (miss := windows[nearest_window(windows, visit.start)].miss(visit.start)) > 0
        ):
            set_seconds(placement.lateness, miss)


def _add_vehicles(result: api.CompareResponse, old: _Side, new: _Side, touched: set[_Key]) -> None:
    for vehicle in {**new.routes, **old.routes}:
        was, now = old.routes.get(vehicle), new.routes.get(vehicle)
        if not any(route and route.is_used for route in (was, now)):
            continue
        entry = api.VehicleChange(
            before=old.figures.routes[was.index] if was else None,
            after=new.figures.routes[now.index] if now else None,
        )
        if was and now and was.is_used and now.is_used:
            entry.has_other_breaks = list(_breaks(was)) != list(_breaks(now))
            if (shift := _shift(was, now)) is not None and fits_duration(shift):
                set_seconds(entry.start_shift, shift)
        if (
            vehicle in touched
            or entry.has_other_breaks
            or entry.start_shift.seconds
            or not _is_alike(entry.before.metrics, entry.after.metrics)
            or not _is_alike(entry.before.route_costs, entry.after.route_costs)
        ):
            result.vehicles.append(entry)


def _breaks(route: Route) -> Iterator[tuple[int | None, int]]:
    return ((rest.start, rest.duration) for rest in route.breaks)


def _is_alike(first: Any, second: Any) -> bool:
    """Equal, but for the last digits of sums that were added up in another order."""
    if isinstance(first, float):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-9) or str(first) == str(second)
    if hasattr(first, "ListFields"):
        first, second = (
            {field.name: value for field, value in each.ListFields()} for each in (first, second)
        )
    if hasattr(first, "keys"):
        return set(first) == set(second) and all(
            _is_alike(first[key], second[key]) for key in first
        )
    return bool(first == second)
