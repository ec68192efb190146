"""Builds the request, and can tell which cells a part of it came from."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, tzinfo
from functools import partial
from typing import Any, NamedTuple

from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.service_pb2 import Finding
from shiproute._support.errors import ShiprouteError, ShiprouteWarning
from shiproute._support.words import count, quote
from shiproute.building import times
from shiproute.building.cells import BadCells, Row, SheetCells, place_text
from shiproute.building.columns import Column, Layout, Vocabulary, match_loads
from shiproute.building.headers import Field
from shiproute.building.opening import find_table
from shiproute.building.places import Spot, has_a_place, refuse_swapped
from shiproute.building.shipments import fill_shipment
from shiproute.building.template import Bases, fill_span, index_remarks, only_day, stated_load_types
from shiproute.building.vehicles import fill_vehicle
from shiproute.codec.sheets.tables import Sheet, Table

_ROLES = "shipments", "vehicles"
_LABEL = Field("", "label")
_ENTRY = re.compile(r"model\.(shipments|vehicles)\[(\d+)\](.*)")


class Terms(NamedTuple):
    template: OptimizeToursRequest
    day: date | None
    zone: tzinfo
    columns: Mapping[str, str]
    # Whether a column that is not used is a fault.
    is_strict: bool = False


class Builder:
    def __init__(self, sheets: list[tuple[str, Sheet]], terms: Terms) -> None:
        """The sheet of shipments and that of vehicles, each with its name."""
        self._terms, vocabulary = terms, Vocabulary(terms.columns)
        self.notices: list[ShiprouteWarning] = []
        self._tables: dict[str, Table] = {}
        self._sheets: dict[str, SheetCells] = {}
        for role, (name, sheet) in zip(_ROLES, sheets, strict=True):
            try:
                table, remarks = find_table(sheet, role, partial(vocabulary.meaning, role))
            except ShiprouteError as error:
                error.source = name
                raise
            self._tables[role] = table
            self._sheets[role] = SheetCells(name, Layout(table, role, vocabulary), terms.zone)
            self._sheets[role].remarks |= dict.fromkeys(remarks)
        vocabulary.require_all_used([h for t in self._tables.values() for h in t.header.cells])
        self._vehicles_by_label: dict[str, list[int]] = {}

    @property
    def has_local_times(self) -> bool:
        return any(sheet.has_local_times for sheet in self._sheets.values())

    def build(self) -> OptimizeToursRequest:
        template, sheets = self._terms.template, self._sheets
        request = OptimizeToursRequest()
        request.CopyFrom(template)
        del request.model.shipments[:], request.model.vehicles[:]
        self._match_loads()
        day, spots = self._usual_day(), list[Spot]()
        # The vehicles come first, since shipments name them.
        for role in reversed(_ROLES):
            sheets[role].day = day
            self._check_the_table(role)
            bases = Bases(getattr(template.model, role), role[:-1])
            self._read_rows(role, getattr(request.model, role), bases, spots)
            self._say("template", bases.remarks())
        refuse_swapped(sorted(spots, key=lambda spot: spot.sheet is sheets["shipments"]))
        if faults := [error for sheet in sheets.values() for error in sheet.errors()]:
            raise BadCells(faults)
        for sheet in sheets.values():
            self._say(sheet.name, sheet.remarks)
        self._say("template", index_remarks(template))
        if not fill_span(request.model, day, self._terms.zone):
            cause = "nothing gives a date, so the plan will be in 1970"
            self.notices.append(ShiprouteWarning(cause, fix="Give --date"))
        return request

    def _say(self, source: str, remarks: Iterable[str]) -> None:
        self.notices += [ShiprouteWarning(remark, source=source) for remark in remarks]

    def _match_loads(self) -> None:
        stated = stated_load_types(self._terms.template.model)
        for sheet in self._sheets.values():
            stated.update(sheet.cells_of(*(f"{number} type" for number in range(1, 10))))
        shipments, vehicles = (self._sheets[role].layout for role in _ROLES)
        self._say("", match_loads(shipments, vehicles, stated))

    def _usual_day(self) -> date | None:
        """For rows with no date: the one given, or the only one in the sheets or the template."""
        days: set[date] = set()
        for sheet in self._sheets.values():
            for cell in set(sheet.cells_of("date")):
                with suppress(ShiprouteError):
                    days.add(times.read_date(cell, sheet.is_day_first))
        given, spanned = self._terms.day, self._terms.template.model.HasField("global_start_time")
        usual = only_day(self._terms.template.model, self._terms.zone)
        for sheet in self._sheets.values():
            sheet.has_several_days = len(days | ({given} - {None})) > 1 or (spanned and not usual)
        if given:
            if others := sorted(days - {given}):
                self._say("", [f"rows with a date of their own, such as {others[0]}, keep it"])
            return given
        if days:
            return days.pop() if len(days) == 1 else None
        return usual

    def _check_the_table(self, role: str) -> None:
        sheet, table = self._sheets[role], self._tables[role]
        header = table.header.number
        for first, second in sheet.layout.rivals:
            fix = "Rename one, or leave it out with --map COLUMN=ignore"
            sheet.fault(
                header, second, ShiprouteError(f"it holds the same field as {first}", fix=fix)
            )
        if unused := sheet.layout.unused:
            fix = "Name a field for it with --map COLUMN=FIELD, or COLUMN=ignore"
            for column in unused if self._terms.is_strict else ():
                sheet.fault(header, column, ShiprouteError("the column is not used", fix=fix))
            sheet.remarks[f"not used: {', '.join(map(str, unused))}; --map names a column"] = None
        if strays := [record for record in table.above if has_a_place(Row(sheet, record))]:
            table.below[:0] = strays
            sheet.remarks[
                f"{place_text([r.number for r in strays])}, above the header, is read too"
            ] = None
        if not table.below:
            sheet.fault(
                header, None, ShiprouteError("no row follows the header", fix=f"List the {role}")
            )
        width = len(table.header.cells)
        for number, cells in table.below:
            if extra := [n for n in range(width, len(cells)) if cells[n]]:
                cause = f"{quote(cells[extra[0]])} is beyond the last header"
                fix = "Put quotes around any cell that holds the separator"
                sheet.fault(number, Column(extra[0], ""), ShiprouteError(cause, fix=fix))

    def _read_rows(self, role: str, entries: Any, bases: Bases, spots: list[Spot]) -> None:
        sheet, labels = self._sheets[role], Counter[str]()
        for index, record in enumerate(self._tables[role].below):
            row, entry = Row(sheet, record), entries.add()
            bases.start(entry, label := row.text(_LABEL, ".label") or "")
            self._fill(role, entry, row, spots)
            labels[label] += 1
            if role == "vehicles" and label:
                self._vehicles_by_label.setdefault(label, []).append(index)
        if repeated := [label for label, rows in labels.items() if label and rows > 1]:
            remark = (
                f"several rows are labelled {quote(repeated[0])}"
                + f", and likewise for {count(len(repeated) - 1, 'more label')}"
                * bool(repeated[1:])
                + "; an edited plan can only follow labels that are unique"
            )
            sheet.remarks[remark] = None

    def _fill(self, role: str, entry: Any, row: Row, spots: list[Spot]) -> None:
        if role == "vehicles":
            fill_vehicle(entry, row, spots)
        else:
            fill_shipment(entry, row, self._vehicles_by_label, spots)

    def origin(self, finding: Finding, request: OptimizeToursRequest) -> tuple[str, str]:
        """The sheet that a finding is about, and the row and columns in it. Either may be empty."""
        if not (found := _ENTRY.match(finding.request_path)):
            role = finding.request_path.removeprefix("model.")
            return self._sheets[role].name if role in _ROLES else "", ""
        role, index, path = found[1], int(found[2]), found[3]
        row = Row(self._sheets[role], self._tables[role].below[index])
        # Reading the row again is cheaper than keeping this for every row.
        self._fill(role, type(getattr(request.model, role)[index])(), row, [])
        if path:
            columns = [c for own, c in row.origins if own.startswith(path) or path.startswith(own)]
        else:
            columns = [c for own, c in row.origins if _is_mentioned(own, finding.message)]
        return row.sheet.name, place_text([row.number], *dict.fromkeys(columns))


def _is_mentioned(path: str, message: str) -> bool:
    """For a finding about a whole shipment, such as that no vehicle can serve it."""
    if key := re.search(r'\[(".*")\]', path):
        return key[1] in message
    words = {"timeWindows": "window", "allowedVehicle": "allow", "penalty": "penalty"}
    return any(part in path and word in message for part, word in words.items())
