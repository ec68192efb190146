"""The place of a stop or a depot. An address is never looked up."""

import re
import statistics
from functools import cache
from typing import Any, NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.core.request.points import Point, is_on_earth
from shiproute.core.travel.geodesic import great_circle_meters
from shiproute.dispatch.spreadsheets.cells.numbers import degrees, plain
from shiproute.dispatch.spreadsheets.to_request.cells import Row, SheetCells
from shiproute.dispatch.spreadsheets.to_request.columns import Column
from shiproute.dispatch.spreadsheets.to_request.headers import PLACE_FIELDS, SheetField

_PAIR = re.compile(r"\(?([+-]?\d+(?:\.\d+)?)°? ?[,; ] ?([+-]?\d+\.\d+|(?<![\d],)[+-]?\d+)°?\)?")
_PAIR_WITH_COMMAS = re.compile(r"([+-]?\d+,\d+)(?:; ?|,? )([+-]?\d+,\d+)")
_PLACE_ID = re.compile(r"[\w-]+", re.ASCII)
_FAR_METERS = 100_000


class Spot(NamedTuple):
    """Coordinates, and the cell that they came from."""

    point: Point
    row: int
    column: Column
    sheet: SheetCells


class SheetPlace(NamedTuple):
    point: Point | None
    place_id: str | None
    address: str | None
    # Whether its cells were empty, as opposed to faulty.
    is_blank: bool = False

    def write(self, holder: Any, side: str) -> None:
        """`side` is start, end or arrival."""
        if not (self.point or self.place_id):
            return
        holder.ClearField(f"{side}_location")
        holder.ClearField(f"{side}_waypoint")
        if self.point:
            location = getattr(holder, f"{side}_location")
            location.SetInParent()
            location.latitude, location.longitude = self.point
        else:
            getattr(holder, f"{side}_waypoint").place_id = self.place_id


def read_pair(cell: str) -> Point | None:
    text = plain(cell).replace("[", "(").replace("]", ")")
    found = _PAIR.fullmatch(text) or _PAIR_WITH_COMMAS.fullmatch(text)
    return (degrees(found[1]), degrees(found[2])) if found else None


def has_a_place(row: Row) -> bool:
    """Whether the row is surely no title."""
    for (part, name), cell in row.filled.items():
        other = row.filled.get(SheetField(part, "longitude"), "")
        text = f"{cell}; {other}" if name == "latitude" else cell
        if (name in ("latitude", "coordinates") and read_pair(text)) or cell.startswith("ChIJ"):
            return True
    return False


@cache
def _place_fields(part: str) -> list[SheetField]:
    return [SheetField(part, name) for name in PLACE_FIELDS]


def read_place(row: Row, part: str, path: str, spots: list[Spot]) -> SheetPlace:
    north, east, both, place_id, street = _place_fields(part)
    filled = row.filled
    if filled.keys().isdisjoint((north, east, both, place_id, street)):
        return SheetPlace(None, None, None, is_blank=True)
    address, found_id = row.text(street, "address"), row.read(place_id, path, _place_id)
    point, cell = row.read(both, path, read_pair), both
    if point and row.sheet.layout.columns[both].meaning.order == "longitude":
        point = point[1], point[0]
    if both in filled and not point:
        # The app takes an address there, and so would a person.
        if filled[both].startswith("ChIJ"):
            found_id = found_id or row.read(both, path, _place_id)
        elif not address:
            address, street = row.text(both, "address"), both
    if north in filled or east in filled:
        latitude, longitude = row.read(north, path, degrees), row.read(east, path, degrees)
        point = None if latitude is None or longitude is None else (latitude, longitude)
        cell = north
        if lacking := [field for field in (north, east) if field not in filled]:
            row.fault(lacking[0], f"the {lacking[0].name} is missing", "Fill it in")
    elif address and not (point or found_id or place_id in filled):
        cause = f'only the address "{address}" is given, and shiproute does not geocode'
        row.fault(street, cause, "Add its latitude and longitude, or its place ID")
    if point and not is_on_earth(point):
        is_swapped = is_on_earth(point[::-1])
        why = "latitude and longitude look swapped" if is_swapped else "that is not on Earth"
        fix = "Put the latitude first" if is_swapped else "Check that no decimal point was lost"
        row.fault(cell, f"it is at {point[0]}, {point[1]}: {why}", fix)
    elif point:
        spots.append(Spot(point, row.number, row.sheet.layout.columns[cell], row.sheet))
    if point and found_id:
        row.sheet.notice_texts["a place ID is not used where its row has coordinates too"] = None
    return SheetPlace(point, found_id, address)


def _place_id(cell: str) -> str:
    if not _PLACE_ID.fullmatch(cell):
        raise ShiprouteError(
            f"{quote(cell)} is not a place ID", fix="Give Google's, or coordinates"
        )
    return str(cell)


def refuse_swapped(spots: list[Spot]) -> None:
    """Reports each place that is far from the others, and would be near them if swapped."""
    if len(spots) < 2:
        return
    north, east = (statistics.median(spot.point[axis] for spot in spots) for axis in (0, 1))
    # A real place, as the medians of two groups may lie between them.
    middle = min(spots, key=lambda s: abs(s.point[0] - north) + abs(s.point[1] - east)).point
    for point, row, column, sheet in spots:
        far = great_circle_meters(middle, point)
        is_far = far > _FAR_METERS and is_on_earth(point[::-1])
        if is_far and great_circle_meters(middle, point[::-1]) < far / 10:
            cause = (
                f"latitude and longitude look swapped: it is at {point[0]}, {point[1]}, and other "
                f"places are near {middle[0]}, {middle[1]}"
            )
            sheet.faults.add(
                row, column, ShiprouteError(cause, fix="Swap them, here or in those rows")
            )
