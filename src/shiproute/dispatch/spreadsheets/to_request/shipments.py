"""A row as a shipment."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

from shipmentroute.v1.shipment_pb2 import Shipment
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote, suggestion
from shiproute.core.request.points import read_place as stated_place
from shiproute.dispatch.spreadsheets.cells.numbers import plain
from shiproute.dispatch.spreadsheets.to_request.cells import Row
from shiproute.dispatch.spreadsheets.to_request.headers import PLACE_FIELDS, SheetField
from shiproute.dispatch.spreadsheets.to_request.languages import (
    DELIVERY_WORDS,
    PICKUP_WORDS,
    as_word,
)
from shiproute.dispatch.spreadsheets.to_request.places import Spot, read_place
from shiproute.dispatch.spreadsheets.to_request.windows import read_windows, replace_windows

_ACTION = SheetField("", "action")
_ALLOWED = SheetField("", "allowed vehicles"), SheetField("", "allowed vehicle indices")
_SKILLS = SheetField("", "skills")
_LISTS = {True: "pickups", False: "deliveries"}


class Fleet:
    """The vehicles' indices, by label and by skill."""

    def __init__(self) -> None:
        self.by_label: dict[str, list[int]] = {}
        self.by_skill: dict[str, set[int]] = {}
        self._hints: dict[str, str] = {}

    def add(self, index: int, labels: Iterable[str], row: Row) -> None:
        """One of several like vehicles goes by its row's label, and by its own."""
        for label in filter(None, set(labels)):
            self.by_label.setdefault(label, []).append(index)
        for skill in _skills(row):
            self.by_skill.setdefault(skill, set()).add(index)

    def hint(self, name: str, known: Iterable[str]) -> str:
        """Suggests a known name. It is slow, so it does that only for the first few."""
        if name not in self._hints and len(self._hints) < 20:
            self._hints[name] = suggestion(name, islice(known, 999))
        return self._hints.get(name, "")


def fill_shipment(shipment: Shipment, row: Row, fleet: Fleet, spots: list[Spot]) -> None:
    """`shipment` holds what the template has for it."""
    parts = {part for part, name in row.filled if name not in ("date", "load")}
    sides = {"pickup": True, "delivery": _is_a_return(row)}
    made = {is_pickup for part, is_pickup in sides.items() if part in parts}
    for is_pickup, name in _LISTS.items():
        if is_pickup not in made and not any(map(_has_a_place, getattr(shipment, name))):
            shipment.ClearField(name)  # type: ignore[arg-type]
    for part, is_pickup in sides.items():
        if part in parts:
            # A row with one stop has all its notes there.
            noted = tuple(sides) if len(made) == 1 else (part,)
            notes = row.notes(noted) if row.sheet.layout.notes else []
            _fill_stop(getattr(shipment, _LISTS[is_pickup]), row, part, is_pickup, notes, spots)
    if not (shipment.pickups or shipment.deliveries):
        _refuse_for_no_place(row, "delivery")
    row.fill_loads(shipment.load_demands, "loadDemands", "amount")
    if (penalty := row.number_in(SheetField("", "penalty"), ".penaltyCost")) is not None:
        shipment.penalty_cost = penalty
    if not row.filled.keys().isdisjoint(_ALLOWED) and (allowed := _allowed_vehicles(row, fleet)):
        shipment.allowed_vehicle_indices[:] = allowed
    if _SKILLS in row.filled:
        _require_skills(shipment, row, fleet)


def _is_a_return(row: Row) -> bool:
    """The action tells what a row with one place is. A row with two is picked up and delivered."""
    if _ACTION not in row.filled:
        return False
    placed = {part for part, name in row.filled if name in PLACE_FIELDS}
    word = as_word(row.filled[_ACTION])
    if {"pickup", "delivery"} <= placed:
        return False
    if word in DELIVERY_WORDS and placed == {"pickup"}:
        fix = "Give the place of its delivery too, or make its action pickup"
        row.fault(_ACTION, "it is a delivery, but only its pickup has a place", fix)
    return bool(row.read(_ACTION, "action", _is_pickup))


def _is_pickup(cell: str) -> bool:
    if (word := as_word(cell)) not in (*PICKUP_WORDS, *DELIVERY_WORDS):
        raise ShiprouteError(f"{quote(cell)} is not known", fix="Write one of delivery, pickup")
    return word in PICKUP_WORDS


def _has_a_place(stop: Shipment.VisitRequest) -> bool:
    return bool(stop.tags or stated_place(stop, "arrival"))


def _fill_stop(
    stops: Any, row: Row, part: str, is_pickup: bool, notes: list[str], spots: list[Spot]
) -> None:
    stop, path = stops[0] if stops else stops.add(), f".{_LISTS[is_pickup]}[0]"
    place = read_place(row, part, f"{path}.arrival", spots)
    place.write(stop, "arrival")
    if place.is_blank and not _has_a_place(stop):
        _refuse_for_no_place(row, part)
    if place.address or notes:
        stop.label = "\n".join([place.address or stop.label, *notes])
    if (seconds := row.seconds(SheetField(part, "duration"), f"{path}.duration")) is not None:
        stop.duration.SetInParent()
        stop.duration.seconds = seconds
    if (cost := row.number_in(SheetField(part, "cost"), f"{path}.cost")) is not None:
        stop.cost = cost
    windows = read_windows(row, part, f"{path}.timeWindows")
    replace_windows(stop.time_windows, windows or [row.whole_day(part)])


def _refuse_for_no_place(row: Row, part: str) -> None:
    fields = (SheetField(part, name) for name in ("latitude", "coordinates", "place id"))
    field = next((each for each in fields if each in row.sheet.layout.columns), None)
    fix = "Give its latitude and longitude or its place ID, or delete the row if it is no shipment"
    row.fault(field, f"the {part} has no place", fix)


def _allowed_vehicles(row: Row, fleet: Fleet) -> list[int]:
    vehicles = fleet.by_label
    path, (field, by_index) = ".allowedVehicleIndices", _ALLOWED
    indices = [*(row.read(by_index, path, _indices) or ())]
    text = row.text(field, path) or ""
    for label in [text] if text in vehicles else filter(None, re.split(r" ?[,;|] ?", text)):
        if label not in vehicles:
            cause = f"no vehicle is labelled {quote(label)}{fleet.hint(label, vehicles)}"
            row.fault(field, cause, "" if "?" in cause else "Write labels from the other sheet")
        indices += vehicles.get(label, ())
    return list(dict.fromkeys(indices))


def _skills(row: Row) -> list[str]:
    text = row.read(_SKILLS, ".allowedVehicleIndices", plain) or ""
    return list(filter(None, (" ".join(each.split()) for each in re.split("[,;|\n、]", text))))


def _require_skills(shipment: Shipment, row: Row, fleet: Fleet) -> None:
    """No allowed vehicles at all would mean that any will do."""
    skills, fix = _skills(row), 'Add it to a vehicle\'s "skills", or take it off this row'
    if unknown := [skill for skill in skills if skill not in fleet.by_skill]:
        hint = fleet.hint(unknown[0], fleet.by_skill)
        row.fault(_SKILLS, f"no vehicle has the skill {quote(unknown[0])}{hint}", fix)
    elif skills:
        able = set.intersection(*map(fleet.by_skill.__getitem__, skills))
        allowed = able.intersection(shipment.allowed_vehicle_indices or able)
        if not allowed:
            who = "none of its allowed vehicles" if able else "no one vehicle"
            row.fault(_SKILLS, f"{who} has all its skills", "Give a vehicle all of them")
        shipment.allowed_vehicle_indices[:] = sorted(allowed)


def _indices(cell: str) -> list[int]:
    if not re.fullmatch(r"\[?[0-9]{1,9}( ?[,; ] ?[0-9]{1,9})*\]?", cell):
        fix = 'Write indices from 0, such as "0,2", in a cell that is formatted as text'
        raise ShiprouteError(f"{quote(cell)} is not a list of vehicles", fix=fix)
    return list(map(int, re.findall("[0-9]+", cell)))
