"""A comparison in words and rows, for the terminal and for the page."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from shipmentroute.v1 import service_pb2 as api
from shiproute._support.words import count, duration, kilometers
from shiproute.dispatch.report.clock import Clock

_PARTS = ("travel", "visit", "wait", "break", "delay", "total")
_MOST_NAMED = 30
UNKNOWN = "-"


class ComparedFigure(NamedTuple):
    name: str
    before: str
    after: str
    # Empty where there is none.
    difference: str


class ChangeRow(NamedTuple):
    change: str
    shipment: str
    before: str
    after: str
    shift: str


def kind(entry: api.ShipmentChange) -> str:
    return api.Change.Name(entry.change).removeprefix("CHANGE_").lower()


def headline(result: api.CompareResponse) -> str:
    if not result.differs:
        return "The plans are the same."
    kinds = Counter(map(kind, result.shipments))
    parts = [f"{number:,} {name}" for name, number in kinds.items()]
    if parts:
        name, number = next(iter(kinds.items()))
        parts[0] = f"{count(number, 'shipment')} {name}"
    text = ", ".join(parts) or "No shipment changed"
    telling = ("Errors",) if result.after_is_resumed else ("Cost", "Errors", "Distance")
    for figure in totals(result):
        if figure.difference and figure.name in telling:
            text += f"; {figure.name.lower()} {figure.difference}, to {figure.after}"
    return text + "."


def _figure(
    name: str, before: float | None, after: float | None, show: Callable[[Any], str]
) -> ComparedFigure:
    texts = [UNKNOWN if value is None else show(value) for value in (before, after)]
    if before is None or after is None or abs(after - before) < 1e-9 * max(1, abs(after)):
        return ComparedFigure(name, texts[0], texts[1], "")
    return ComparedFigure(
        name, texts[0], texts[1], f"{'+' if after > before else '-'}{show(abs(after - before))}"
    )


def _money(amount: float) -> str:
    return f"{amount:,.2f}"


def _sums(before: Any, after: Any) -> Iterator[ComparedFigure]:
    def seconds(metrics: Any, name: str) -> int | None:
        is_idle = not metrics.ByteSize()
        return getattr(metrics, name).seconds if is_idle or metrics.HasField(name) else None

    sides = before, after
    shipments = [side.performed_shipment_count for side in sides]
    yield _figure("Shipments", shipments[0], shipments[1], "{:,}".format)
    meters = [
        None if seconds(s, "travel_duration") is None else s.travel_distance_meters for s in sides
    ]
    yield _figure("Distance", meters[0], meters[1], kilometers)
    for part in _PARTS:
        was, now = (seconds(side, f"{part}_duration") for side in sides)
        if was or now:
            yield _figure(f"{part.capitalize()} time", was, now, duration)


def _costs(
    before: Any, after: Any, was: float | None, now: float | None
) -> Iterator[ComparedFigure]:
    if was or now:
        yield _figure("Cost", was, now, _money)
    for key in sorted({*before, *after}):
        amounts = [
            None if total is None else costs.get(key, 0)
            for costs, total in ((before, was), (after, now))
        ]
        yield _figure(f"  {key.removeprefix('model.')}", amounts[0], amounts[1], _money)


def totals(result: api.CompareResponse) -> list[ComparedFigure]:
    before, after = result.before, result.after
    has_gap = any(text.startswith("costs") for text in result.omissions)
    was, now = (side.total_cost or (None if has_gap else 0) for side in (before, after))
    errors = (
        None if result.before_needs_own_request else result.before_error_count,
        None if result.after_needs_own_request else result.after_error_count,
    )
    return [
        _figure("Vehicles", before.used_vehicle_count, after.used_vehicle_count, "{:,}".format),
        *_sums(before.aggregated_route_metrics, after.aggregated_route_metrics),
        *_costs(before.costs, after.costs, was, now),
        _figure("Errors", *errors, "{:,}".format),
    ]


def vehicle_name(side: api.RouteMetrics | api.Placement) -> str:
    return side.vehicle_label or f"Vehicle {side.vehicle_index}"


def vehicle_figures(entry: api.VehicleChange) -> list[ComparedFigure]:
    """Gives the vehicle's figures that differ between the plans."""
    before, after = entry.before, entry.after
    was, now = (
        side.route_total_cost
        if side.HasField("route_total_cost") or not side.HasField("metrics")
        else None
        for side in (before, after)
    )
    figures = [
        *_sums(before.metrics, after.metrics),
        *_costs(before.route_costs, after.route_costs, was, now),
    ]
    return [figure for figure in figures if figure.difference or figure.before != figure.after]


def vehicle_title(entry: api.VehicleChange, result: api.CompareResponse) -> str:
    side = entry.after if entry.HasField("after") else entry.before
    notice_texts = []
    if entry.before.HasField("metrics") != entry.after.HasField("metrics"):
        notice_texts.append("now used" if entry.after.HasField("metrics") else "no longer used")
    if entry.start_shift.seconds:
        notice_texts.append(f"starts {_shift(entry.start_shift.seconds)}")
    if entry.has_other_breaks:
        notice_texts.append("its breaks differ")
    if entry.HasField("after"):
        own = [e for e in result.knock_ons if e.after.vehicle_index == side.vehicle_index]
        notice_texts += _knock_ons(own)
    return vehicle_name(side) + (f": {'; '.join(notice_texts)}" if notice_texts else "")


def _knock_ons(entries: list[api.ShipmentChange]) -> Iterator[str]:
    """Describes the shifts in time. The later ones are named, as customers may need telling."""
    if earlier := [each.shift.seconds for each in entries if each.shift.seconds < 0]:
        yield f"{count(len(earlier), 'other shipment')} up to {_shift(min(earlier))}"
    if later := [each for each in entries if each.shift.seconds > 0]:
        longest = max(each.shift.seconds for each in later)
        later.sort(key=lambda each: (-each.after.lateness.seconds, -each.shift.seconds))
        names = [
            f"{_name(each)} by {duration(each.shift.seconds)}{_lateness(each.after, ' and now ')}"
            for each in later[:_MOST_NAMED]
        ]
        more = f", and {len(later) - _MOST_NAMED:,} more" * (len(later) > _MOST_NAMED)
        yield (
            f"{count(len(later), 'other shipment')} up to {_shift(longest)} "
            f"({', '.join(names)}{more})"
        )


def _name(entry: api.ShipmentChange) -> str:
    return entry.label or f"Shipment {entry.shipment_index}"


def _lateness(side: api.Placement, joint: str) -> str:
    seconds = side.lateness.seconds
    return f"{joint}{duration(seconds)} past its window" if seconds else ""


def _shift(seconds: int) -> str:
    return f"{duration(abs(seconds))} {'later' if seconds > 0 else 'earlier'}" if seconds else ""


def change_row(entry: api.ShipmentChange, clock: Clock) -> ChangeRow:
    def place(name: Any) -> str:
        if not entry.HasField(name):
            return ""
        side = getattr(entry, name)
        text = f"{vehicle_name(side)}, stop {side.stop_number or side.visit_index + 1}"
        if entry.before.visit_request_index != entry.after.visit_request_index:
            text += f" (alternative {side.visit_request_index})"
        if side.HasField("start_time"):
            text += f", {clock.format(side.start_time.seconds, '%H:%M')}"
        return text + _lateness(side, ", ")

    name = _name(entry)
    if entry.before.is_pickup or entry.after.is_pickup:
        name += " (pickup)"
    return ChangeRow(
        kind(entry), name, place("before"), place("after"), _shift(entry.shift.seconds)
    )


def matching(result: api.CompareResponse) -> str:
    shipments, vehicles = (
        "label" if each == api.MATCHING_LABEL else "index"
        for each in (result.shipment_matching, result.vehicle_matching)
    )
    if shipments == vehicles:
        return f"Shipments and vehicles are matched by {shipments}."
    return f"Shipments are matched by {shipments}, and vehicles by {vehicles}."
