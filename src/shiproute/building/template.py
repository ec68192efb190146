"""What a template gives a request, and the time span where it gives none."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, tzinfo
from typing import Any

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shiproute._support.words import count, moment, quote
from shiproute.codec.sheets.times import midnight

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

    def start(self, entry: Any, label: str) -> None:
        if (key := label if label in self._by_label else "") in self._by_label:
            entry.CopyFrom(self._by_label[key])
            self._used.add(key)
        entry.label = label

    def remarks(self) -> Iterator[str]:
        if left := self._total - len(self._used):
            labels = [quote(label) for label in self._by_label if label not in self._used]
            example = f", such as {labels[0]}" if labels else ""
            yield f"{count(left, self._noun)} with no row in the sheet went unused{example}"


def index_remarks(template: OptimizeToursRequest) -> Iterator[str]:
    model = template.model
    has_routes = (
        template.injected_first_solution_routes or template.injected_solution_constraint.routes
    )
    if (
        model.precedence_rules
        or (has_routes and not template.interpret_injected_solutions_using_labels)
        or any(each.allowed_vehicle_indices or each.costs_per_vehicle for each in model.shipments)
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
