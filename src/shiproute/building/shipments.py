"""A row as a shipment."""

import re
from collections.abc import Mapping

from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote, suggestion
from shiproute.building.cells import Row
from shiproute.building.headers import Field
from shiproute.building.places import Spot, read_place
from shiproute.building.windows import read_window, replace_windows
from shiproute.model.places import read_place as stated_place

_ACTIONS = (("delivery", False), ("pickup", True), ("pick_up", True), ("drop_off", False))
_LISTS = {True: "pickups", False: "deliveries"}


def fill_shipment(
    shipment: Shipment, row: Row, vehicles: Mapping[str, list[int]], spots: list[Spot]
) -> None:
    """`shipment` holds what the template has for it. `vehicles` gives the indices of each label."""
    parts = {part for part, name in row.filled if name not in ("date", "load")}
    sides = {"pickup": True, "delivery": bool(row.choice(Field("", "action"), "action", _ACTIONS))}
    made = {is_pickup for part, is_pickup in sides.items() if part in parts}
    for is_pickup, name in _LISTS.items():
        if is_pickup not in made and not any(map(_has_a_place, getattr(shipment, name))):
            shipment.ClearField(name)  # type: ignore[arg-type]
    for part, is_pickup in sides.items():
        if part in parts:
            _fill_stop(shipment, row, part, _LISTS[is_pickup], spots)
    if not (shipment.pickups or shipment.deliveries):
        _refuse_for_no_place(row, "delivery")
    for name, amount in row.loads("loadDemands"):
        shipment.load_demands[name].amount = amount
    if (penalty := row.number_in(Field("", "penalty"), ".penaltyCost")) is not None:
        shipment.penalty_cost = penalty
    if allowed := _allowed_vehicles(row, vehicles):
        shipment.allowed_vehicle_indices[:] = allowed


def _has_a_place(stop: Shipment.VisitRequest) -> bool:
    return bool(stop.tags or stated_place(stop, "arrival"))


def _fill_stop(shipment: Shipment, row: Row, part: str, name: str, spots: list[Spot]) -> None:
    stops, path = getattr(shipment, name), f".{name}[0]"
    stop = stops[0] if stops else stops.add()
    place = read_place(row, part, f"{path}.arrival", spots)
    place.write(stop, "arrival")
    if place.is_blank and not _has_a_place(stop):
        _refuse_for_no_place(row, part)
    if place.address:
        stop.label = place.address
    if (seconds := row.seconds(Field(part, "duration"), f"{path}.duration")) is not None:
        stop.duration.SetInParent()
        stop.duration.seconds = seconds
    if (cost := row.number_in(Field(part, "cost"), f"{path}.cost")) is not None:
        stop.cost = cost
    window = row.whole_day(part) | read_window(row, part, f"{path}.timeWindows")
    replace_windows(stop.time_windows, window)


def _refuse_for_no_place(row: Row, part: str) -> None:
    fields = (Field(part, name) for name in ("latitude", "coordinates", "place id"))
    field = next((each for each in fields if each in row.sheet.layout.columns), None)
    fix = "Give its latitude and longitude or its place ID, or delete the row if it is no shipment"
    row.fault(field, f"the {part} has no place", fix)


def _allowed_vehicles(row: Row, vehicles: Mapping[str, list[int]]) -> list[int]:
    path, field = ".allowedVehicleIndices", Field("", "allowed vehicles")
    indices = [*(row.read(Field("", "allowed vehicle indices"), path, _indices) or ())]
    text = row.text(field, path) or ""
    for label in [text] if text in vehicles else filter(None, re.split(r" ?[,;|] ?", text)):
        if label not in vehicles:
            cause = (
                f"no vehicle is labelled {quote(label)}{suggestion(label, list(vehicles)[:999])}"
            )
            row.fault(field, cause, "" if "?" in cause else "Write labels from the other sheet")
        indices += vehicles.get(label, ())
    return list(dict.fromkeys(indices))


def _indices(cell: str) -> list[int]:
    if not re.fullmatch(r"\[?[0-9]{1,9}( ?[,; ] ?[0-9]{1,9})*\]?", cell):
        fix = 'Write indices from 0, such as "0,2", in a cell that is formatted as text'
        raise ShiprouteError(f"{quote(cell)} is not a list of vehicles", fix=fix)
    return list(map(int, re.findall("[0-9]+", cell)))
