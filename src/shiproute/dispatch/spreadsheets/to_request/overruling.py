"""A column that a sheet has decides over the template, also where its cell is empty."""

import copy
from typing import Any

from shipmentroute.v1.shipment_pb2 import Shipment
from shipmentroute.v1.vehicle_pb2 import Vehicle
from shiproute.core.request.load_types import STOPS, in_own_unit
from shiproute.core.request.places import DEPOT_TAGS
from shiproute.dispatch.spreadsheets.to_request.cells import Row
from shiproute.dispatch.spreadsheets.to_request.headers import (
    CLOCK_FIELDS,
    PLACE_FIELDS,
    SheetField,
)
from shiproute.dispatch.spreadsheets.to_request.languages import PICKUP_WORDS, as_word
from shiproute.dispatch.spreadsheets.to_request.vehicles import CHOICES, DURATION_LIMITS, NUMBERS

_ACTION = SheetField("", "action")
_LOCATING = set(PLACE_FIELDS) - {"address"}
# For each column, the path of the field that it states.
_OF_A_STOP = {
    **dict.fromkeys(CLOCK_FIELDS, ("time_windows",)),
    **dict.fromkeys(_LOCATING, ("arrival_location", "arrival_waypoint")),
    "duration": ("duration",),
    "cost": ("cost",),
    "address": ("label",),
}
_OF_A_SHIPMENT = {
    "penalty": ("penalty_cost",),
    **dict.fromkeys(
        ("skills", "allowed vehicles", "allowed vehicle indices"), ("allowed_vehicle_indices",)
    ),
}
_OF_A_VEHICLE = {
    **{name: (field,) for name, field in NUMBERS.items()},
    **{name: (f"{field}.max_duration",) for name, field in DURATION_LIMITS.items()},
    **{name: (name.replace(" ", "_"),) for name in (*CHOICES, "used if route is empty")},
    "max km": ("route_distance_limit.max_meters",),
    "available": ("ignore",),
    "count": ("ignore",),
    "address": ("display_name",),
    "from": ("start_time_windows",),
    "to": ("end_time_windows",),
    "window": ("start_time_windows", "end_time_windows"),
}


def overrule(entry: Shipment | Vehicle, row: Row, is_its_own: bool) -> None:
    """Clears what the row's sheet has columns for. `is_its_own`: the template has that label."""
    if isinstance(entry, Vehicle):
        _overrule_vehicle(entry, row)
    else:
        _overrule_shipment(entry, row, is_its_own)


def _overrule_shipment(shipment: Shipment, row: Row, is_its_own: bool) -> None:
    layout, placed = row.sheet.layout, {part for part, name in row.filled if name in PLACE_FIELDS}
    is_a_return = as_word(row.filled.get(_ACTION, "")) in PICKUP_WORDS and "pickup" not in placed
    stops = {"pickup": shipment.pickups, "delivery": shipment.deliveries}
    if is_a_return:
        stops = {"pickup": shipment.deliveries, "delivery": shipment.pickups}
    if is_its_own and _ACTION in layout.columns and placed == {"delivery"}:
        _turn_round(stops["pickup"], stops["delivery"])
    for part, name in (*layout.columns, *layout.blank):
        if not part:
            _clear(shipment, _OF_A_SHIPMENT.get(name, ()))
        elif part in stops and name != "load" and _is_at_a_customer(stops[part]):
            if name in _LOCATING and placed and part not in placed:
                del stops[part][:]
            else:
                _clear(stops[part][0], _OF_A_STOP.get(name, ()))
    for part in {column.meaning.field.part for column in layout.notes} & stops.keys():
        for stop in stops[part][:1]:
            stop.label = stop.label.partition("\n")[0]
    for name in _overruled_loads(shipment.load_demands, row):
        del shipment.load_demands[name]
    for stop in (*shipment.pickups, *shipment.deliveries):
        # They are counted anew, if any vehicle still limits them.
        stop.load_demands.pop(STOPS, None)


def _is_at_a_customer(stops: Any) -> bool:
    return bool(stops) and DEPOT_TAGS.isdisjoint(stops[0].tags)


def _turn_round(old: Any, new: Any) -> None:
    """Where a plain pickup has become a delivery, or the reverse, its one visit changes sides."""
    if _is_at_a_customer(old) and not _is_at_a_customer(new):
        visits = copy.deepcopy(old[:])
        del old[:], new[:]
        new.extend(visits)


def _overrule_vehicle(vehicle: Vehicle, row: Row) -> None:
    for part, name in (*row.sheet.layout.columns, *row.sheet.layout.blank):
        if name in _LOCATING:
            for side in (part,) if part else ("start", "end"):
                _clear(vehicle, (f"{side}_location", f"{side}_waypoint"))
        elif part == "break" and name != "load":
            _clear(vehicle, ("break_rule.break_requests",))
        elif part in ("start", "end") and name in CLOCK_FIELDS:
            _clear(vehicle, (f"{part}_time_windows",))
        elif not part:
            _clear(vehicle, _OF_A_VEHICLE.get(name, ()))
    counted = [STOPS] * (SheetField("", "max stops") in row.sheet.layout.columns)
    for name in {*_overruled_loads(vehicle.load_limits, row), *counted}:
        if name in vehicle.load_limits:
            vehicle.load_limits[name].ClearField("max_load")
            if not vehicle.load_limits[name].ByteSize():
                del vehicle.load_limits[name]


def _overruled_loads(loads: Any, row: Row) -> list[str]:
    """The app's sheets name their types in cells, so their columns stand for all."""
    columns = {*row.sheet.layout.columns, *row.sheet.layout.blank}
    if any(part == "app" and name != "load" for part, name in columns):
        return list(loads)
    return [name for name in loads if SheetField(in_own_unit(name, 0)[0], "load") in columns]


def _clear(message: Any, paths: tuple[str, ...]) -> None:
    for path in paths:
        outer, _, inner = path.partition(".")
        if inner and message.HasField(outer):
            getattr(message, outer).ClearField(inner)
        if not inner or not getattr(message, outer).ByteSize():
            message.ClearField(outer)
