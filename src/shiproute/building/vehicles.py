"""A row as a vehicle."""

from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute.building.cells import Row
from shiproute.building.headers import PLACE_FIELDS, Field
from shiproute.building.places import Spot, read_place
from shiproute.building.windows import read_window, replace_windows
from shiproute.model.model import LONGEST_DISPLAY_NAME
from shiproute.model.places import read_place as stated_place

_NUMBERS = {
    "cost per hour": "cost_per_hour",
    "cost per traveled hour": "cost_per_traveled_hour",
    "cost per km": "cost_per_kilometer",
    "fixed cost": "fixed_cost",
    "travel duration multiple": "travel_duration_multiple",
}
_YES_OR_NO = (
    ("true", True),
    ("false", False),
    ("yes", True),
    ("no", False),
    ("1", True),
    ("0", False),
)
_CHOICES: dict[str, tuple[tuple[str, object], ...]] = {
    "travel mode": tuple(Vehicle.TravelMode.items()),
    "unloading policy": tuple(Vehicle.UnloadingPolicy.items()),
    "used if route is empty": _YES_OR_NO,
}


def _path(field: str) -> str:
    return f".{Vehicle.DESCRIPTOR.fields_by_name[field].json_name}"


def fill_vehicle(vehicle: Vehicle, row: Row, spots: list[Spot]) -> None:
    """`vehicle` holds what the template has for it."""
    _fill_places(vehicle, row, spots)
    for side, bound, field in (("start", "from", "start_time"), ("end", "to", "end_time")):
        path = f".{side}TimeWindows"
        window = read_window(row, side, path)
        if (time := row.time(Field("", bound), f"{path}[0].{side}Time")) is not None:
            if field in window:
                row.fault(Field("", bound), f"the shift's {side} is given twice", "Keep one")
            window[field] = {"seconds": time}
        if field in (day := row.whole_day("")):
            window.setdefault(field, day[field])
        replace_windows(getattr(vehicle, f"{side}_time_windows"), window)
    _fill_break(vehicle, row)
    for name, amount in row.loads("loadLimits"):
        vehicle.load_limits[name].max_load = amount
    for name, field in _NUMBERS.items():
        if (number := row.number_in(Field("", name), _path(field))) is not None:
            setattr(vehicle, field, number)
    for name, choices in _CHOICES.items():
        field = name.replace(" ", "_")
        if (choice := row.choice(Field("", name), _path(field), choices)) is not None:
            setattr(vehicle, field, choice)


def _fill_places(vehicle: Vehicle, row: Row, spots: list[Spot]) -> None:
    depot, addresses = read_place(row, "", ".startLocation", spots), []
    for side in ("start", "end"):
        own = read_place(row, side, f".{side}Location", spots)
        (place := depot if own.is_blank else own).write(vehicle, side)
        addresses.append(place.address)
    is_placed = stated_place(vehicle, "start") or stated_place(vehicle, "end") or vehicle.start_tags
    if not (is_placed or any(name in PLACE_FIELDS for _, name in row.filled)):
        _doubt_no_depot(row)
    if text := " to ".join(dict.fromkeys(filter(None, addresses))):
        if len(text) <= LONGEST_DISPLAY_NAME:
            vehicle.display_name = text
        else:
            remark = f"a depot's address of more than {LONGEST_DISPLAY_NAME} characters is left out"
            row.sheet.remarks[remark] = None


def _doubt_no_depot(row: Row) -> None:
    """Google allows it, but in a sheet of depots it is more likely a total or a footnote."""
    layout = row.sheet.layout
    field = next((field for field in layout.columns if field.name in PLACE_FIELDS), None)
    if field and not layout.is_the_apps:
        fix = "Give its latitude and longitude, or delete the row if it is no vehicle"
        row.fault(field, "the vehicle has no depot", fix)
    else:
        row.sheet.remarks["a vehicle with no depot starts at its first stop, at no cost"] = None


def _fill_break(vehicle: Vehicle, row: Row) -> None:
    """It lies between `from` and `to`, and with no length of its own it fills that time."""
    if not (
        given := [field for field in row.filled if field.part == "break" and field.name != "load"]
    ):
        return
    path, faults = ".breakRule.breakRequests[0]", row.sheet.fault_count
    length = row.seconds(Field("break", "duration"), f"{path}.minDuration")
    earliest = row.time(Field("break", "from"), f"{path}.earliestStartTime")
    end, latest = (
        row.time(Field("break", n), f"{path}.latestStartTime") for n in ("to", "latest start")
    )
    if row.sheet.fault_count > faults or (length == 0 and len(given) == 1):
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
