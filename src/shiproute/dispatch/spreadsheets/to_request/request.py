"""Builds the request, and can tell which cells a part of it came from."""

import copy
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from shipmentroute.v1.model_pb2 import ShipmentModel
from shipmentroute.v1.request_pb2 import OptimizeToursRequest
from shipmentroute.v1.service_pb2 import Finding
from shiproute._support.errors import ShiprouteError, ShiprouteWarning
from shiproute._support.wording import mapping, option
from shiproute._support.words import count, quote
from shiproute._support.zones import find_zone
from shiproute.core.codec.item_limit import too_many_items
from shiproute.core.request.load_types import SCALE
from shiproute.dispatch.spreadsheets.cells import dates
from shiproute.dispatch.spreadsheets.cells.tables import NumberedRow, Sheet, Table
from shiproute.dispatch.spreadsheets.to_request import balancing, column_suggestions, depots, rows
from shiproute.dispatch.spreadsheets.to_request.cells import Row, SheetCells
from shiproute.dispatch.spreadsheets.to_request.columns import Column, SheetLayout, Vocabulary
from shiproute.dispatch.spreadsheets.to_request.faults import BadCells, place_text
from shiproute.dispatch.spreadsheets.to_request.find_table import find_table
from shiproute.dispatch.spreadsheets.to_request.headers import LABEL
from shiproute.dispatch.spreadsheets.to_request.loads import (
    Fractions,
    match_loads,
    require_matching_loads,
    scale_fractions,
)
from shiproute.dispatch.spreadsheets.to_request.notices import notices_on
from shiproute.dispatch.spreadsheets.to_request.overruling import overrule
from shiproute.dispatch.spreadsheets.to_request.places import Spot, has_a_place, refuse_swapped
from shiproute.dispatch.spreadsheets.to_request.shipments import Fleet, fill_shipment
from shiproute.dispatch.spreadsheets.to_request.template import (
    Bases,
    fill_span,
    index_notice_texts,
    new_indices,
    only_day,
    renumber_precedences,
    renumber_vehicles,
    stated_load_types,
)
from shiproute.dispatch.spreadsheets.to_request.vehicles import fill_vehicle, vehicle_labels
from shiproute.dispatch.spreadsheets.to_request.zone import likely_zone, require_zone

_ROLES = "shipments", "vehicles"
_ENTRY = re.compile(r"model\.(shipments|vehicles)\[(\d+)\](.*)")
# With fewer, the time at the stops hardly bears on the plan.
_MANY_STOPS = 5


class BuildOptions(NamedTuple):
    template: OptimizeToursRequest
    day: date | None
    # None to take it from the places.
    zone_name: str | None
    columns: Mapping[str, str]
    # Whether a column that is not used is a fault.
    is_strict: bool
    depot: str | None
    reload_seconds: int | None
    balance: str | None
    max_items: int


class Builder:
    def __init__(self, sheets: list[tuple[str, Sheet]], terms: BuildOptions) -> None:
        """The sheet of shipments and that of vehicles, each with its name."""
        self._terms, vocabulary = _without_depot_visits(terms), Vocabulary(terms.columns)
        self.notices: list[ShiprouteWarning] = []
        self._tables: dict[str, Table] = {}
        self._sheets: dict[str, SheetCells] = {}
        tab, layouts, found = None, dict[str, SheetLayout](), dict[str, list[str]]()
        for role, (name, sheet) in zip(_ROLES, sheets, strict=True):
            meaning_of = partial(vocabulary.meaning, role)
            try:
                table, found[role], tab = find_table(sheet, role, meaning_of, tab)
            except ShiprouteError as error:
                error.source = name
                raise
            self._tables[role], layouts[role] = table, SheetLayout(table, role, vocabulary)
        placed = [(layouts[role], self._tables[role]) for role in reversed(_ROLES)]
        # None once it is known that no zone bears on the request.
        self.zone_name = terms.zone_name or likely_zone(placed, terms.template.model)
        self._zone = find_zone(self.zone_name or "UTC")
        for role, (name, _) in zip(_ROLES, sheets, strict=True):
            self._sheets[role] = SheetCells(name, layouts[role], self._zone, terms.day)
            self._sheets[role].notice_texts |= dict.fromkeys(found[role])
        vocabulary.require_all_used([h for t in self._tables.values() for h in t.header.cells])
        self._fleet, self._moved_vehicles = Fleet(), dict[int, int | None]()
        self._depots = rows.Depots(None, {})
        # The row of each shipment and of each vehicle.
        self._records: dict[str, list[NumberedRow]] = {role: [] for role in _ROLES}

    def build(self) -> OptimizeToursRequest:
        template, sheets = self._terms.template, self._sheets
        request = OptimizeToursRequest()
        request.CopyFrom(template)
        del request.model.shipments[:], request.model.vehicles[:]
        self._match_loads()
        day, spots = self._choose_days(), list[Spot]()
        for role in _ROLES:
            self._require_columns(role)
            self._check_the_table(role)
        records = self._tables["shipments"].below
        self._depots = rows.take_depots(self._terms.depot, sheets["shipments"], records, spots)
        # The vehicles come first, since shipments name them.
        for role in reversed(_ROLES):
            bases = Bases(getattr(template.model, role), role[:-1])
            self._read_rows(role, getattr(request.model, role), bases, spots)
            self._say("template", bases.notice_texts())
            self._moved_vehicles = new_indices(template.model.vehicles, request.model.vehicles)
        if request.model.precedence_rules:
            moved = new_indices(template.model.shipments, request.model.shipments)
            renumber_precedences(request.model, moved)
        refuse_swapped(sorted(spots, key=lambda spot: spot.sheet is sheets["shipments"]))
        if faults := [error for sheet in sheets.values() for error in _faults_of(sheet)]:
            raise BadCells(faults)
        for sheet in sheets.values():
            self._say(sheet.name, notices_on(sheet))
        self._say("template", index_notice_texts(template))
        has_local_times = any(sheet.has_local_times for sheet in sheets.values())
        if not (self._terms.zone_name or has_local_times or day or sheets["shipments"].has_dates):
            self.zone_name, self._zone = None, find_zone("UTC")
        if not fill_span(request.model, day, self._zone):
            cause = "nothing gives a date, so the plan will be in 1970"
            self.notices.append(ShiprouteWarning(cause, fix=f"Give {option('date')}"))
        if has_local_times and not self._terms.zone_name:
            require_zone(self.zone_name, spots, request.model)
        self._finish(request.model)
        return request

    def _finish(self, model: ShipmentModel) -> None:
        terms, fractions = self._terms, Fractions()
        if terms.depot and not self._sheets["vehicles"].uses_the_depot:
            cause = "every vehicle has a depot of its own"
            raise ShiprouteError(
                cause, source="depot", fix=f"Leave {option('depot')} out, or empty their cells"
            )
        if self._depots.by_label and not self._sheets["vehicles"].uses_the_depot:
            notice_text = (
                "the rows that are depots are left out, as every vehicle has one of its own"
            )
            self._say(self._sheets["shipments"].name, [notice_text])
        for sheet in self._sheets.values():
            for name, listed in sheet.fractions.items():
                fractions.setdefault(name, []).extend(listed)
        self._say("", scale_fractions(model, fractions) if fractions else ())
        require_matching_loads(model, stated_load_types(terms.template.model))
        stops = (stop for each in model.shipments for stop in (*each.pickups, *each.deliveries))
        if len(model.shipments) >= _MANY_STOPS and not any(s.HasField("duration") for s in stops):
            cause, fix = "no stop has a duration, so each takes no time", 'Add a column "minutes"'
            self.notices.append(
                ShiprouteWarning(cause, source=self._sheets["shipments"].name, fix=fix)
            )
        counts = [bool(each.pickups) + bool(each.deliveries) for each in model.shipments]
        if terms.reload_seconds is not None:
            depots.allow_reloading(model, terms.reload_seconds)
        self._say("", depots.keep_returns_apart(model, balancing.limits_stops(model)))
        balancing.count_stops(model, counts, terms.balance == "stops")
        if terms.balance:
            self._say("", balancing.balance(model, terms.balance))

    def _say(self, source: str, notice_texts: Iterable[str]) -> None:
        self.notices += [
            ShiprouteWarning(notice_text, source=source) for notice_text in notice_texts
        ]

    def _match_loads(self) -> None:
        stated = stated_load_types(self._terms.template.model)
        for sheet in self._sheets.values():
            stated.update(sheet.cells_of(*(f"{number} type" for number in range(1, 10))))
        shipments, vehicles = (self._sheets[role].layout for role in _ROLES)
        self._say("", match_loads(shipments, vehicles, stated))

    def _choose_days(self) -> date | None:
        """Chooses the day of undated rows: the one given, or the only one in the sheets or
        template.
        """
        shipments, vehicles = (self._sheets[role] for role in _ROLES)
        days = _days_in(shipments, "date") | _days_in(vehicles, "date")
        given, spanned = self._terms.day, self._terms.template.model.HasField("global_start_time")
        usual = only_day(self._terms.template.model, self._zone)
        day = given or (min(days) if len(days) == 1 else None if days else usual)
        for sheet in (shipments, vehicles):
            sheet.has_several_days = len(days | ({given} - {None})) > 1 or (spanned and not usual)
            sheet.days = [day] if day else []
        if given and (others := sorted(days - {given})):
            self._say("", [f"rows with a date of their own, such as {others[0]}, keep it"])
        if not day and len(working := _days_in(vehicles, "date", "from", "window")) > 1:
            shipments.days, shipments.has_several_days = sorted(working), True
        return day

    def _require_columns(self, role: str) -> None:
        """Refuses a sheet with no columns for a place, in which every row would be a fault."""
        sheet, names = self._sheets[role], {name for _, name in self._sheets[role].layout.columns}
        is_placed = {"latitude", "longitude"} <= names or names & {"coordinates", "place id"}
        if role == "vehicles" and names:
            return
        if is_placed or (names and getattr(self._terms.template.model, role)):
            return
        cause = "no columns give the latitude and longitude" if names else "no header is known"
        has_addresses = "address" in names or column_suggestions.has_addresses(sheet.layout)
        if has_addresses := has_addresses and not column_suggestions.gives_a_place(sheet.layout):
            cause = "it has only addresses, which shiproute does not geocode: no columns give the "
            cause += "latitude and longitude"
        if sheet.layout.unused:
            cause += f"; not used: {column_suggestions.unused_headers(sheet.layout)}"
        fix = f"Add them, or say what a column holds with {mapping(('COLUMN', 'FIELD'))}"
        flags = column_suggestions.likely_mapping(sheet.layout)
        if flags and not has_addresses:
            fix = f"If it fits, add {flags}"
        elif has_addresses:
            fix = "Look the addresses up with a geocoder, and add those two columns"
        raise ShiprouteError(cause, f"row {self._tables[role].header.number}", sheet.name, fix=fix)

    def _check_the_table(self, role: str) -> None:
        sheet, table = self._sheets[role], self._tables[role]
        header = table.header.number
        for first, second in sheet.layout.rivals:
            fix = f"Rename one, or leave it out with {mapping(('COLUMN', 'ignore'))}"
            sheet.faults.add(
                header, second, ShiprouteError(f"it holds the same field as {first}", fix=fix)
            )
        if unused := sheet.layout.unused:
            fix = (
                f"Name a field for it with {mapping(('COLUMN', 'FIELD'))}, or else the field ignore"
            )
            for column in unused if self._terms.is_strict else ():
                sheet.faults.add(header, column, ShiprouteError("the column is not used", fix=fix))
            flags = column_suggestions.likely_mapping(sheet.layout)
            advice = f"perhaps add {flags}" if flags else f"{option('columns')} names a column"
            sheet.notice_texts[f"not used: {', '.join(map(str, sorted(unused)))}; {advice}"] = None
        for column in sheet.layout.columns.values():
            if column.meaning.doubt:
                sheet.notice_texts[f"{column}: {column.meaning.doubt}"] = None
        if strays := [record for record in table.above if has_a_place(Row(sheet, record))]:
            table.below[:0] = strays
            sheet.notice_texts[
                f"{place_text([r.number for r in strays])}, above the header, is read too"
            ] = None
        if rows.is_a_row_of_sums(sheet, table.below):
            sheet.notice_texts[f"row {table.below.pop().number} holds sums, and is left out"] = None
        if not table.below:
            sheet.faults.add(
                header, None, ShiprouteError("no row follows the header", fix=f"List the {role}")
            )
        width = len(table.header.cells)
        for number, cells in table.below:
            if extra := [n for n in range(width, len(cells)) if cells[n]]:
                cause = f"{quote(cells[extra[0]])} is beyond the last header"
                fix = "Put quotes around any cell that holds the separator"
                sheet.faults.add(number, Column(extra[0], ""), ShiprouteError(cause, fix=fix))

    def _read_rows(self, role: str, entries: Any, bases: Bases, spots: list[Spot]) -> None:
        sheet, labels = self._sheets[role], Counter[str]()
        for record in self._tables[role].below:
            row = Row(sheet, record)
            label = row.text(LABEL, ".label") or ""
            labels[label] += 1
            for own in vehicle_labels(row, label) if role == "vehicles" else [label]:
                if len(entries) > self._terms.max_items:
                    raise too_many_items(self._terms.max_items)
                if bases.start(entry := entries.add(), own):
                    overrule(entry, row, bases.has_own(own))
                    if role == "shipments":
                        renumber_vehicles(
                            entry, self._moved_vehicles, len(self._records["vehicles"])
                        )
                self._fill(role, entry, row, spots)
                self._records[role].append(record)
                if role == "vehicles":
                    self._fleet.add(len(entries) - 1, (label, own), row)
        if repeated := [label for label, times in labels.items() if label and times > 1]:
            notice_text = (
                f"several rows are labelled {quote(repeated[0])}"
                + f", and likewise for {count(len(repeated) - 1, 'more label')}"
                * bool(repeated[1:])
                + "; an edited plan can only follow labels that are unique"
            )
            sheet.notice_texts[notice_text] = None

    def _fill(self, role: str, entry: Any, row: Row, spots: list[Spot]) -> None:
        if role == "vehicles":
            fill_vehicle(entry, row, self._depots, spots)
        else:
            fill_shipment(entry, row, self._fleet, spots)

    def origin(self, finding: Finding, request: OptimizeToursRequest) -> tuple[str, str]:
        """The sheet that a finding is about, and the row and columns in it. Either may be empty."""
        if not (found := _ENTRY.match(finding.request_path)):
            role = finding.request_path.removeprefix("model.")
            return self._sheets[role].name if role in _ROLES else "", ""
        role, index, path = found[1], int(found[2]), SCALE.sub("", found[3])
        row = Row(self._sheets[role], self._records[role][index])
        # Reading the row again is cheaper than keeping this for every row.
        self._fill(role, type(getattr(request.model, role)[index])(), row, [])
        if path:
            columns = [c for own, c in row.origins if own.startswith(path) or path.startswith(own)]
        else:
            columns = [
                c for own, c in row.origins if _is_mentioned(own, SCALE.sub("", finding.message))
            ]
        return row.sheet.name, place_text([row.number], *dict.fromkeys(columns))


def _without_depot_visits(terms: BuildOptions) -> BuildOptions:
    template, seconds = copy.deepcopy(terms.template), terms.reload_seconds
    if seconds is None:
        seconds = depots.reload_seconds_for_returns(template.model)
    depots.forget_depot_visits(template.model, seconds is not None)
    return terms._replace(template=template, reload_seconds=seconds)


def _days_in(sheet: SheetCells, *names: str) -> set[date]:
    days = set()
    for field, column in sheet.layout.columns.items():
        for cell in set(sheet.layout.cells(column)) if field.name in names else ():
            with suppress(ShiprouteError):
                days.add(dates.split_date(cell, column.meaning.order or sheet.date_order)[0])
    return set(filter(None, days))


def _faults_of(sheet: SheetCells) -> list[ShiprouteError]:
    """The first also tells of the columns that are not used, as one of them may be the cure."""
    faults = sheet.faults.errors()
    if faults and sheet.layout.unused:
        first, flags = faults[0], column_suggestions.likely_mapping(sheet.layout)
        words, fix = first.placed_fault, first.fix
        cause = words.removeprefix(f"{first.source}: {first.path}: ")
        fix += f". Columns not used: {column_suggestions.unused_headers(sheet.layout)}"
        fix += f"; perhaps add {flags}" * bool(flags)
        faults[0] = ShiprouteError(cause, first.path, first.source, fix=fix.removeprefix(". "))
    return faults


def _is_mentioned(path: str, message: str) -> bool:
    """Tells whether a finding about a whole shipment mentions the field at that path."""
    if key := re.search(r'\[(".*")\]', path):
        return key[1] in message
    words = {"timeWindows": "window", "allowedVehicle": "allow", "penalty": "penalty"}
    return any(part in path and word in message for part, word in words.items())
