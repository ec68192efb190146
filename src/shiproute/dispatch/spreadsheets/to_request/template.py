"""What a template gives a request, and the time span where it gives none."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, tzinfo
from typing import Any

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import count, moment, quote
from shiproute.dispatch.spreadsheets.cells.times import midnight

# For the way to the first window and back from the last, where no shift bounds the day.
_MARGIN_SECONDS = 2 * 3600
_TIMES = "start_time", "end_time", "soft_start_time", "soft_end_time"


class Bases:
    """A row starts from the template's entry with its label, or else from its one with none."""

    def __init__(self, entries: Any, noun: str) -> None:
        self._noun, self._total = noun, len(entries)
        labels = Counter(entry.label for entry in entries)
        self._by_label = {entry.label: entry for entry in entries if labels[entry.label] == 1}
        self._used: set[str] = set()

    def start(self, entry: Any, label: str) -> bool:
        """Tells whether the template had anything for it."""
        if (key := label if label in self._by_label else "") in self._by_label:
            entry.CopyFrom(self._by_label[key])
            self._used.add(key)
        entry.label = label
        return key in self._by_label

    def has_own(self, label: str) -> bool:
        return bool(label) and label in self._by_label

    def notice_texts(self) -> Iterator[str]:
        if left := self._total - len(self._used):
            labels = [quote(label) for label in self._by_label if label not in self._used]
            example = f", such as {labels[0]}" if labels else ""
            yield f"{count(left, self._noun)} with no row in the sheet went unused{example}"


def new_indices(before: Any, after: Any) -> dict[int, int | None]:
    """For each entry of the template that has a label of its own: where it is now, if anywhere."""
    old, new = (Counter(each.label for each in entries) for entries in (before, after))
    now = {entry.label: index for index, entry in enumerate(after)}
    return {
        index: now.get(entry.label)
        for index, entry in enumerate(before)
        if entry.label and old[entry.label] == 1 and new[entry.label] <= 1
    }


def renumber_vehicles(shipment: Shipment, moved: dict[int, int | None], total: int) -> None:
    """`total` is the number of vehicles now."""
    if all(old == new for old, new in moved.items()) and len(shipment.costs_per_vehicle) in (
        0,
        total,
    ):
        return
    allowed = [moved.get(index, index) for index in shipment.allowed_vehicle_indices]
    if allowed and set(allowed) == {None}:
        cause = f"it keeps {quote(shipment.label)} to vehicles that the sheet no longer has"
        raise ShiprouteError(cause, source="template", fix='Add a column "allowed vehicles"')
    shipment.allowed_vehicle_indices[:] = sorted(index for index in allowed if index is not None)
    indices = shipment.costs_per_vehicle_indices or range(len(shipment.costs_per_vehicle))
    pairs = zip((moved.get(n, n) for n in indices), shipment.costs_per_vehicle, strict=False)
    costs = {index: cost for index, cost in pairs if index is not None}
    shipment.costs_per_vehicle_indices[:], shipment.costs_per_vehicle[:] = costs, costs.values()


def renumber_precedences(model: ShipmentModel, moved: dict[int, int | None]) -> None:
    """A rule about a shipment that is gone goes with it."""
    for position, rule in reversed(list(enumerate(model.precedence_rules))):
        for name in ("first_index", "second_index"):
            if (index := moved.get(old := getattr(rule, name), old)) is None:
                del model.precedence_rules[position]
                break
            if index != old:
                setattr(rule, name, index)


def index_notice_texts(template: OptimizeToursRequest) -> Iterator[str]:
    """For the indices that no label can follow."""
    model = template.model
    shipments, vehicles = (new_indices(each, each) for each in (model.shipments, model.vehicles))
    has_routes = (
        template.injected_first_solution_routes or template.injected_solution_constraint.routes
    )
    tied = {n for rule in model.precedence_rules for n in (rule.first_index, rule.second_index)}
    named = {
        index
        for each in model.shipments
        for index in (
            *each.allowed_vehicle_indices,
            *(each.costs_per_vehicle_indices or range(len(each.costs_per_vehicle))),
        )
    }
    if not (tied <= shipments.keys() and named <= vehicles.keys()) or (
        has_routes and not template.interpret_injected_solutions_using_labels
    ):
        yield "its indices of shipments and vehicles now count the sheets' rows, from 0"


def stated_load_types(model: ShipmentModel) -> set[str]:
    demanded = {name for shipment in model.shipments for name in shipment.load_demands}
    return demanded.union(*(vehicle.load_limits for vehicle in model.vehicles))


def only_day(model: ShipmentModel, zone: tzinfo) -> date | None:
    """The one local day that its span lies in, if there is one."""
    if not (model.HasField("global_start_time") and model.HasField("global_end_time")):
        return None
    first = moment(model.global_start_time.seconds, zone)
    last = moment(model.global_end_time.seconds - 1, zone)
    return first.date() if first and last and first.date() == last.date() else None


def fill_span(model: ShipmentModel, day: date | None, zone: tzinfo) -> bool:
    """Sets the global span to whole local days around all times, or to `day`.

    Gives False if nothing tells a date.
    """
    times = list(_times(model))
    times += [
        getattr(model, n).seconds
        for n in ("global_start_time", "global_end_time")
        if model.HasField(n)
    ]
    if not times and not day:
        return False
    if times:
        vehicles = model.vehicles
        early = not all(
            v.start_time_windows and v.start_time_windows[0].start_time.seconds for v in vehicles
        )
        late = not all(
            v.end_time_windows and v.end_time_windows[-1].end_time.seconds for v in vehicles
        )
        first = moment(min(times) - early * _MARGIN_SECONDS, zone)
        last = moment(max(times) + late * _MARGIN_SECONDS - 1, zone)
        days = first and first.date(), last and last.date()
    else:
        days = day, day
    for name, each, later in zip(
        ("global_start_time", "global_end_time"), days, (0, 1), strict=True
    ):
        if each and each < date.max and not model.HasField(name):  # type: ignore[arg-type]
            getattr(model, name).FromSeconds(midnight(each, later, zone))
    return True


def _times(model: ShipmentModel) -> Iterator[int]:
    stops = (stop for each in model.shipments for stop in (*each.pickups, *each.deliveries))
    windows = [window for stop in stops for window in stop.time_windows]
    for vehicle in model.vehicles:
        windows += [*vehicle.start_time_windows, *vehicle.end_time_windows]
        for rest in vehicle.break_rule.break_requests:
            yield rest.earliest_start_time.seconds
            yield rest.latest_start_time.seconds + rest.min_duration.seconds
    for window in windows:
        yield from (value.seconds for field, value in window.ListFields() if field.name in _TIMES)
