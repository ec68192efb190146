"""A row as a vehicle."""

import re
from datetime import date, timedelta

from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.core.request.load_types import STOPS
from shiproute.core.request.model import LONGEST_DISPLAY_NAME
from shiproute.core.request.points import read_place as stated_place
from shiproute.dispatch.spreadsheets.cells.numbers import meters, plain
from shiproute.dispatch.spreadsheets.to_request.cells import Row, Span
from shiproute.dispatch.spreadsheets.to_request.headers import PLACE_FIELDS, SheetField
from shiproute.dispatch.spreadsheets.to_request.places import Spot, read_place
from shiproute.dispatch.spreadsheets.to_request.rows import Depots
from shiproute.dispatch.spreadsheets.to_request.windows import read_windows, replace_windows

NUMBERS = {
    "cost per hour": "cost_per_hour",
    "cost per traveled hour": "cost_per_traveled_hour",
    "cost per km": "cost_per_kilometer",
    "fixed cost": "fixed_cost",
    "travel duration multiple": "travel_duration_multiple",
}
DURATION_LIMITS = {
    "max hours": "route_duration_limit",
    "max driving hours": "travel_duration_limit",
}
_BOUNDS = {"start": "from", "end": "to"}
# Past this, an end before its start is more likely an afternoon than a night.
_LONGEST_NIGHT = 16 * 3600
_DAY = 86400
_NO_DEPOT = "a vehicle with no depot starts at its first stop, at no cost"
_FLAG = SheetField("", "used if route is empty")
_COUNT, _AVAILABLE = SheetField("", "count"), SheetField("", "available")
_MOST_LIKE_VEHICLES = 10_000
CHOICES: dict[str, tuple[tuple[str, object], ...]] = {
    "travel mode": (*Vehicle.TravelMode.items(), ("motorcycle", Vehicle.TWO_WHEELER)),
    "unloading policy": tuple(Vehicle.UnloadingPolicy.items()),
}


def _path(field: str) -> str:
    return f".{Vehicle.DESCRIPTOR.fields_by_name[field].json_name}"


def vehicle_labels(row: Row, label: str) -> list[str]:
    """One for each vehicle that the row stands for. Like vehicles are numbered."""
    if (number := row.read(_COUNT, "count", _count)) is None or number == 1:
        return [label]
    if number > _MOST_LIKE_VEHICLES:
        row.fault(_COUNT, f"it is over {_MOST_LIKE_VEHICLES:,}", "Give as many as could be used")
        return [label]
    return [f"{label} #{n}" if label else "" for n in range(1, number + 1)] or [label]


def fill_vehicle(vehicle: Vehicle, row: Row, depots: Depots, spots: list[Spot]) -> None:
    """`vehicle` holds what the template has for it."""
    _fill_places(vehicle, row, depots, spots)
    if (is_used := row.is_yes(_FLAG, _path("used_if_route_is_empty"))) is not None:
        vehicle.used_if_route_is_empty = is_used
    if (is_available := row.is_yes(_AVAILABLE, ".ignore")) is not None:
        vehicle.ignore = not is_available
    vehicle.ignore |= row.read(_COUNT, "count", _count) == 0
    _fill_break(vehicle, row, _fill_shift(vehicle, row))
    row.fill_loads(vehicle.load_limits, "loadLimits", "max_load")
    _fill_limits(vehicle, row)
    for name, field in NUMBERS.items():
        if (number := row.number_in(SheetField("", name), _path(field))) is not None:
            setattr(vehicle, field, number)
    for name, choices in CHOICES.items():
        field = name.replace(" ", "_")
        if (choice := row.choice(SheetField("", name), _path(field), choices)) is not None:
            setattr(vehicle, field, choice)


def _one_span(row: Row, part: str, path: str, day: date | None) -> Span:
    spans = row.spans(part, path, day, _LONGEST_NIGHT)
    if spans[1:]:
        fix = "Give one, and a break for the time between"
        row.fault(SheetField(part, "window"), f"it has {len(spans)} windows", fix)
    return spans[0] if spans else (None, None)


def _fill_shift(vehicle: Vehicle, row: Row) -> Span:
    shift = start, end = _one_span(row, "", ".startTimeWindows", row.days("")[0])
    row.origins += [(".endTimeWindows", column) for path, column in row.origins if "end" in path]
    if start is not None and end is not None and end < start:
        field = SheetField("", "to" if SheetField("", "to") in row.filled else "window")
        fix = "Write the time of a 24-hour clock, or give the end its own date"
        row.fault(field, "the shift ends before it starts", fix)
    for side, time in zip(("start", "end"), shift, strict=True):
        field_name = f"{side}_time"
        [window, *_] = read_windows(row, side, f".{side}TimeWindows") or [{}]
        if time is not None:
            if field_name in window and SheetField(side, _BOUNDS[side]) in row.filled:
                row.fault(
                    SheetField("", _BOUNDS[side]), f"the shift's {side} is given twice", "Keep one"
                )
            window[field_name] = {"seconds": time}
        if field_name in (day := row.whole_day("")):
            window.setdefault(field_name, day[field_name])
        replace_windows(getattr(vehicle, f"{side}_time_windows"), [window])
    return shift


def _fill_limits(vehicle: Vehicle, row: Row) -> None:
    for name, field in DURATION_LIMITS.items():
        if (seconds := row.seconds(SheetField("", name), _path(field))) is not None:
            getattr(vehicle, field).max_duration.FromSeconds(seconds)
    if (most := row.measure(SheetField("", "max km"), ".routeDistanceLimit", meters)) is not None:
        vehicle.route_distance_limit.max_meters = most
    if (
        most := row.read(SheetField("", "max stops"), f".loadLimits[{quote(STOPS)}]", _count)
    ) is not None:
        vehicle.load_limits[STOPS].max_load = most


def _count(cell: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,9})([.,]0{1,2})?", plain(cell))):
        raise ShiprouteError(f"{quote(cell)} is not a whole number", fix="Write one such as 20")
    return int(found[1])


def _fill_places(vehicle: Vehicle, row: Row, depots: Depots, spots: list[Spot]) -> None:
    named, shared = depots.named(row), depots.usual
    depot, addresses = named or read_place(row, "", ".startLocation", spots), []
    if depot.is_blank and shared:
        depot = shared
    for side in ("start", "end"):
        own = read_place(row, side, f".{side}Location", spots)
        (place := depot if own.is_blank else own).write(vehicle, side)
        addresses.append(place.address)
        row.sheet.uses_the_depot |= place is shared or place is named
    is_placed = stated_place(vehicle, "start") or stated_place(vehicle, "end") or vehicle.start_tags
    if not (is_placed or depots.usual or any(name in PLACE_FIELDS for _, name in row.filled)):
        _doubt_no_depot(row, depots)
    if text := " to ".join(dict.fromkeys(filter(None, addresses))):
        if len(text) <= LONGEST_DISPLAY_NAME:
            vehicle.display_name = text
        else:
            notice_text = (
                f"a depot's address of more than {LONGEST_DISPLAY_NAME} characters is left out"
            )
            row.sheet.notice_texts[notice_text] = None


def _doubt_no_depot(row: Row, depots: Depots) -> None:
    """Google allows it, but in a sheet of depots it is more likely a total or a footnote."""
    layout = row.sheet.layout
    field = next((field for field in layout.columns if field.name in PLACE_FIELDS), None)
    if depots.by_label:
        fix = 'Write the label of its depot in a column "depot"'
        row.fault(field, "several rows are depots, and the vehicle names none", fix)
    elif field and not layout.is_the_apps:
        fix = "Give its latitude and longitude, or delete the row if it is no vehicle"
        row.fault(field, "the vehicle has no depot", fix)
    else:
        row.sheet.notice_texts[_NO_DEPOT] = None


def _fill_break(vehicle: Vehicle, row: Row, shift: Span) -> None:
    """It lies between `from` and `to`, and with no length of its own it fills that time."""
    if not (
        given := [field for field in row.filled if field.part == "break" and field.name != "load"]
    ):
        return
    path, faults, day = ".breakRule.breakRequests[0]", row.sheet.faults.count, row.days("")[0]
    length = row.seconds(SheetField("break", "duration"), f"{path}.minDuration")
    earliest, end = _one_span(row, "break", path, day)
    if (
        day
        and earliest
        and shift[0]
        and shift[1]
        and earliest < shift[0]
        and earliest + _DAY < shift[1]
    ):
        # It is in the small hours of a night shift.
        earliest, end = _one_span(row, "break", path, day := day + timedelta(1))
    latest = row.time(SheetField("break", "latest start"), f"{path}.latestStartTime", day)
    row.origins += [(path, column) for own, column in row.origins if own.startswith(path)]
    if row.sheet.faults.count > faults or (length == 0 and len(given) == 1):
        return
    if length is None and earliest is not None and end is not None:
        length = end - (earliest if latest is None else latest)
    if length is None or earliest is None:
        cause = "a break needs its length and its time"
        row.fault(given[0], cause, 'Give "break minutes", "break from" and "break to"')
        return
    bounds = [time for time in (latest, None if end is None else end - length) if time is not None]
    del vehicle.break_rule.break_requests[:]
    vehicle.break_rule.break_requests.add(
        earliest_start_time={"seconds": earliest},
        latest_start_time={"seconds": min(bounds, default=earliest)},
        min_duration={"seconds": length},
    )
