"""Rows that are no shipment or vehicle: sums, and the depot."""

import math
import re
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import option
from shiproute._support.words import quote, suggestion
from shiproute.core.request.points import is_on_earth
from shiproute.dispatch.spreadsheets.cells.numbers import number, plain
from shiproute.dispatch.spreadsheets.cells.tables import NumberedRow
from shiproute.dispatch.spreadsheets.to_request.cells import Row, SheetCells
from shiproute.dispatch.spreadsheets.to_request.headers import CLOCK_FIELDS, LABEL, SheetField
from shiproute.dispatch.spreadsheets.to_request.places import (
    SheetPlace,
    Spot,
    has_a_place,
    read_pair,
    read_place,
)

_IS_DEPOT = SheetField("", "depot")
_TOTAL = re.compile(r"(grand )?(totals?|sum|totale|totaal|summe|gesamt|suma|somme|合計|総計|計)\W*")
_DEPOT = re.compile(
    r"((main|central|the) )?(depot|warehouse|hub|distribution cent(er|re)|倉庫|デポ)[\W\d_]*", re.I
)


class Depots(NamedTuple):
    """The depots that the option or rows among the shipments give."""

    # For a vehicle that has none of its own.
    usual: SheetPlace | None
    by_label: dict[str, SheetPlace]

    def named(self, vehicle: Row) -> SheetPlace | None:
        return self.by_label.get(
            plain(vehicle.filled.get(SheetField("", "coordinates"), "")) or "\0"
        )


def is_a_row_of_sums(sheet: SheetCells, records: list[NumberedRow]) -> bool:
    """Whether the last one is. Arithmetic tells that in any language."""
    if len(records) < 2:
        return False
    last, is_named = (
        Row(sheet, records[-1]),
        any(map(_TOTAL.fullmatch, map(plain, records[-1].cells))),
    )
    if has_a_place(last) and not is_named:
        return False
    sums = [
        math.isclose(total, _figure(sheet, cell) or 0, rel_tol=1e-5)
        for field, cell in last.filled.items()
        if field != LABEL and _figure(sheet, cell)
        if (total := _sum_above(sheet, records, field)) is not None
    ]
    if is_named:
        # A place that is no sum of the others is a customer's of that name.
        return any(sums) and (all(sums) or not has_a_place(last))
    # A lorry may take as much as two vans, but its row is then as full as theirs.
    is_bare = len(last.filled) < len(Row(sheet, records[-2]).filled)
    return len(records) > 2 and all(sums) and len(sums) + is_bare > 1


def _figure(sheet: SheetCells, cell: str) -> Decimal | None:
    with suppress(ShiprouteError):
        return sheet.parsed(number, cell, sheet.decimal_mark)
    return None


def _sum_above(sheet: SheetCells, records: list[NumberedRow], field: SheetField) -> Decimal | None:
    at = sheet.layout.columns[field].position
    figures = [_figure(sheet, cells[at]) for _, cells in records[:-1] if cells[at:] and cells[at]]
    return None if None in figures else sum(filter(None, figures), Decimal())


def take_depots(
    given: str | None, sheet: SheetCells, records: list[NumberedRow], spots: list[Spot]
) -> Depots:
    """The rows that are depots are taken out of `records`."""
    usual = None if given is None else _take_depot(given, sheet, records, spots)
    marked = []
    for record in records[:] if _IS_DEPOT in sheet.layout.columns else ():
        if (row := Row(sheet, record)).is_yes(_IS_DEPOT, ""):
            records.remove(record)
            marked.append((plain(row.text(LABEL, "") or ""), _place_of(row, spots)))
    if not (usual or marked) and (hint := _depot_hint(sheet, records)):
        sheet.notice_texts[hint] = None
    return Depots(usual or (marked[0][1] if len(marked) == 1 else None), dict(marked))


def _take_depot(
    depot: str, sheet: SheetCells, records: list[NumberedRow], spots: list[Spot]
) -> SheetPlace:
    """Reads the depot from coordinates, or from the row with that label, which it takes out."""
    at = sheet.layout.columns[LABEL].position if LABEL in sheet.layout.columns else None
    labels = [] if at is None else ["".join(cells[at : at + 1]) for _, cells in records]
    found = [n for n, label in enumerate(labels) if plain(label) == plain(depot)]
    if not found and (point := read_pair(depot)) and is_on_earth(point):
        return SheetPlace(point, None, None)
    if len(found) != 1:
        cause = f"{len(found) or 'no'} rows are labelled {quote(depot)}"
        cause += "" if found else suggestion(depot, labels[:999])
        raise ShiprouteError(cause, source="depot", fix="Give one row's label, or LAT,LNG")
    return _place_of(Row(sheet, records.pop(found[0])), spots)


def _place_of(row: Row, spots: list[Spot]) -> SheetPlace:
    part = next((part for part, _ in row.filled if part == "delivery"), "pickup")
    if (place := read_place(row, part, "", spots)).is_blank:
        row.fault(LABEL, "the depot has no place", "Give its latitude and longitude")
    if any(name in (*CLOCK_FIELDS, "duration") for _, name in row.filled):
        row.sheet.notice_texts[f"row {row.number} is the depot, and only its place is used"] = None
    return place


def _depot_hint(sheet: SheetCells, records: list[NumberedRow]) -> str | None:
    if not (column := sheet.layout.columns.get(LABEL)):
        return None
    for position, (row, cells) in enumerate(records):
        label = "".join(cells[column.position : column.position + 1])
        if label and (
            _DEPOT.fullmatch(label)
            or (position in (0, len(records) - 1) and _stands_out_as_a_depot(cells, records))
        ):
            hint = f"if it is, give {option('depot')} {quote(label)}"
            return f"row {row} looks like the depot, but is planned as a shipment; {hint}"
    return None


def _stands_out_as_a_depot(cells: list[str], records: list[NumberedRow]) -> bool:
    """Whether another column says so, and is not one that names the depot of every row."""
    return any(
        2 * sum(bool(_DEPOT.fullmatch("".join(own[n : n + 1]))) for _, own in records)
        <= len(records)
        for n, cell in enumerate(cells)
        if _DEPOT.fullmatch(cell)
    )
