"""Reads the cells of one sheet."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import date, timedelta, tzinfo
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.dispatch.spreadsheets.cells import dates, numbers, times
from shiproute.dispatch.spreadsheets.cells.tables import NumberedRow
from shiproute.dispatch.spreadsheets.cells.workbooks import NO_RESULT
from shiproute.dispatch.spreadsheets.to_request.columns import Column, SheetLayout
from shiproute.dispatch.spreadsheets.to_request.faults import Faults
from shiproute.dispatch.spreadsheets.to_request.headers import CLOCK_FIELDS, SheetField
from shiproute.dispatch.spreadsheets.to_request.languages import YES_OR_NO, as_word
from shiproute.dispatch.spreadsheets.to_request.loads import Fractions

_Value = TypeVar("_Value")
Span = tuple[int | None, int | None]
_DATE = SheetField("", "date")
_ERROR = re.compile(r"#(N/A|NV|NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|SPILL!|CALC!|ERROR!|###+)")


class SheetCells:
    def __init__(
        self, name: str, layout: SheetLayout, zone: tzinfo, named_day: date | None
    ) -> None:
        self.name, self.layout, self.zone, self._named_day = name, layout, zone, named_day
        # For a row that has no date of its own. Its windows hold on each.
        self.days: list[date] = []
        self.has_several_days = False
        self.has_dates = any(field.name == "date" for field in layout.columns)
        self.has_local_times = self.uses_the_depot = False
        self.faults = Faults(name)
        self.fractions: Fractions = {}
        # By part, the rows whose window goes on into the next day.
        self.nights: dict[str, list[int]] = {}
        self.notice_texts: dict[str, None] = {}
        # By row and column, the cells that had a fraction of a second.
        self.rounded: dict[tuple[int, Column], str] = {}
        self._values: dict[tuple[object, ...], Any] = {}
        self._calendars: dict[tuple[int, date | None], times.Calendar] = {}

    def cells_of(self, *names: str) -> Iterator[str]:
        for field, column in self.layout.columns.items():
            yield from self.layout.cells(column) if field.name in names else ()

    @cached_property
    def decimal_mark(self) -> str:
        if self.layout.is_the_apps:
            return "."
        names = {field.name for field in self.layout.columns}
        figures = [
            n for n in names if "cost" in n or n in ("load", "duration", "penalty") or "max" in n
        ]
        # Coordinates with a point are often pasted into a sheet that has decimal commas.
        coordinates = (cell for cell in self.cells_of("latitude", "longitude") if "," in cell)
        return numbers.decimal_mark([*self.cells_of(*figures), *coordinates])

    @cached_property
    def date_order(self) -> str:
        return dates.date_order(self.cells_of("date", *CLOCK_FIELDS), self._named_day)

    @cached_property
    def _has_dated_times(self) -> bool:
        cells = map(numbers.plain, set(self.cells_of(*CLOCK_FIELDS)))
        return any(0 < dates.date_length(cell) < len(cell) for cell in cells)

    def calendar(self, column: Column, day: date | None) -> times.Calendar:
        if (key := (column.position, day)) not in self._calendars:
            meaning = column.meaning
            terms = meaning.zone or self.zone, meaning.order or self.date_order, meaning.unit
            self._calendars[key] = times.Calendar(day, *terms, self._has_dated_times)
        return self._calendars[key]

    def parsed(self, parse: Callable[..., _Value], cell: str, *terms: object) -> _Value:
        """Sheets repeat the same few times and amounts."""
        value: _Value | None = self._values.get(key := (parse, type(cell), cell, terms))
        if value is None:
            value = self._values[key] = parse(cell, *terms)
        return value


class Row:
    """Each reader gives None for an empty cell, and for a faulty one. `path` is what it fills."""

    def __init__(self, sheet: SheetCells, record: NumberedRow) -> None:
        self.sheet, (self.number, cells), self._cells = sheet, record, record.cells
        self._columns = sheet.layout.columns
        self.filled = {
            field: cells[column.position]
            for field, column in self._columns.items()
            if column.position < len(cells) and cells[column.position]
        }
        # The columns that went into each path below the row's shipment or vehicle.
        self.origins: list[tuple[str, Column]] = []

    def fault(self, field: SheetField | None, cause: str, fix: str) -> None:
        column = self._columns.get(field) if field else None
        cell = self.filled.get(field, "") if field else ""
        self.sheet.faults.add(self.number, column, ShiprouteError(cause, fix=fix), cell)

    def read(
        self, field: SheetField, path: str, parse: Callable[..., _Value], *terms: object
    ) -> _Value | None:
        if (cell := self.filled.get(field)) is None:
            return None
        self.origins.append((path, column := self._columns[field]))
        return self.parsed(column, cell, parse, *terms)

    def parsed(
        self, column: Column, cell: str, parse: Callable[..., _Value], *terms: object
    ) -> _Value | None:
        try:
            if cell[0] == "#":
                _refuse_errors(cell)
            value = self.sheet.parsed(parse, cell, *terms)
        except ShiprouteError as error:
            self.sheet.faults.add(self.number, column, error.with_traceback(None), cell)
            return None
        if type(value) is numbers.Rounded:
            self.sheet.rounded.setdefault((self.number, column), cell)
        return value

    def notes(self, parts: tuple[str, ...]) -> list[str]:
        """A column that was mapped to them has its header in front."""
        lines = []
        for column in sorted(self.sheet.layout.notes):
            cell = "".join(self._cells[column.position : column.position + 1])
            is_wanted = cell and column.meaning.field.part in parts
            if is_wanted and (text := self.parsed(column, cell, _one_line, " ")):
                is_mapped = column.meaning.rank < 0
                lines.append(f"{_one_line(column.header, ' ')}: {text}" if is_mapped else text)
        return lines

    def text(self, field: SheetField, path: str) -> str | None:
        return self.read(field, path, _one_line, ", " if field.name == "address" else " ")

    def number_in(self, field: SheetField, path: str) -> float | None:
        if field not in self.filled:
            return None
        value = self.read(field, path, numbers.number, self.sheet.decimal_mark)
        return None if value is None else float(value)

    def measure(self, field: SheetField, path: str, parse: Callable[..., int]) -> int | None:
        if field not in self.filled:
            return None
        unit, mark = self._columns[field].meaning.unit, self.sheet.decimal_mark
        return self.read(field, path, parse, unit, mark)

    def seconds(self, field: SheetField, path: str) -> int | None:
        return self.measure(field, path, numbers.seconds)

    def choice(
        self, field: SheetField, path: str, choices: tuple[tuple[str, _Value], ...]
    ) -> _Value | None:
        return self.read(field, path, _chosen, choices)

    def is_yes(self, field: SheetField, path: str) -> bool | None:
        return self.read(field, path, _is_yes)

    def _own_day(self, part: str) -> date | None:
        for field in (SheetField(part, "date"), _DATE) if self.sheet.has_dates else ():
            if field in self.filled:
                order = self._columns[field].meaning.order or self.sheet.date_order
                day = self.read(field, "date", dates.read_date, order)
                # A faulty date is reported once, and not for each time that needs it.
                return day or date(2000, 1, 1)
        return None

    def whole_day(self, part: str, one_of_many: date | None = None) -> dict[str, dict[str, int]]:
        """The window of its own date, if the global span will hold other days too."""
        day = self._own_day(part) or (one_of_many if self.sheet.days[1:] else None)
        if not day or not self.sheet.has_several_days:
            return {}
        return {
            field: {"seconds": times.midnight(day, later, self.sheet.zone)}
            for later, field in enumerate(("start_time", "end_time"))
        }

    def days(self, part: str) -> list[date] | list[None]:
        return [own] if (own := self._own_day(part)) else self.sheet.days or [None]

    def spans(self, part: str, path: str, day: date | None, longest_night: int) -> list[Span]:
        """Reads the `window` cell, or `from` and `to`. A short window may end on the next day."""
        window, first, last = (SheetField(part, name) for name in ("window", "from", "to"))
        cells: list[tuple[str | None, str | None]] = [
            (self.filled.get(first), self.filled.get(last))
        ]
        if window in self.filled:
            own, whole = cells[0], self.read(window, path, times.split_windows) or []
            if any(own) and whole[1:]:
                self.fault(window, 'the row has a "from" or a "to" as well', "Keep one of them")
            elif any(own):
                self.sheet.notice_texts[
                    'where a row has both, "from" and "to" go before its window'
                ] = None
            first, last = first if own[0] else window, last if own[1] else window
            cells = [(own[0] or opening, own[1] or closing) for opening, closing in whole] or cells
        spans = []
        for opening, closing in cells:
            start = self._time(first, f"{path}[0].startTime", opening, day)
            end = self._time(last, f"{path}[0].endTime", closing, day)
            if start is not None and end is not None and end < start and day:
                later = self._time(last, "", closing, day + timedelta(1)) or end
                is_midnight = later == times.midnight(day, 1, self.sheet.zone)
                if start < later and (later - start <= longest_night or is_midnight):
                    end = later
                    self.sheet.nights.setdefault(part, []).append(self.number)
            spans.append((start, end))
        return spans

    def time(self, field: SheetField, path: str, day: date | None) -> int | None:
        return self._time(field, path, self.filled.get(field), day)

    def _time(self, field: SheetField, path: str, cell: str | None, day: date | None) -> int | None:
        if cell is None:
            return None
        sheet, column = self.sheet, self._columns[field]
        self.origins.append((path or "?", column))
        sheet.has_local_times |= not (column.meaning.zone or sheet.parsed(times.has_zone, cell))
        return self.parsed(column, cell, times.read_time, sheet.calendar(column, day))

    def fill_loads(self, loads: Any, holder: str, amount_field: str) -> None:
        seen = set()
        for field in self.filled:
            name: str | None = field.part
            if field.part == "app" and field.name != "load":
                number, what = field.name.split()
                kind, size = (SheetField("app", f"{number} {each}") for each in ("type", "value"))
                if (kind in self.filled) != (size in self.filled):
                    self.fault(
                        field, "a load needs both its type and its value", "Fill in the other"
                    )
                name = self.text(kind, "type") if what == "value" else None
            elif field.name != "load":
                continue
            if name and name in seen:
                self.fault(field, f"the load {quote(name)} is given twice", "Keep one")
            elif name:
                seen.add(name)
                path, mark = f".{holder}[{quote(name)}]", self.sheet.decimal_mark
                if (value := self.read(field, path, numbers.amount, name, mark)) is not None:
                    setattr(loads[name], amount_field, int(value))
                    if isinstance(value, Decimal):
                        fraction = loads[name], amount_field, value
                        self.sheet.fractions.setdefault(name, []).append(fraction)


def _refuse_errors(cell: str) -> None:
    if cell == NO_RESULT:
        fix = "Open the workbook in a spreadsheet, let it calculate, and save it"
        raise ShiprouteError("its formula was never calculated", fix=fix)
    if _ERROR.fullmatch(cell):
        raise ShiprouteError(f"it holds the error {quote(cell)}", fix="Correct or empty the cell")


def _one_line(cell: str, joint: str) -> str:
    if cell.isascii() and cell.isprintable() and "  " not in cell:
        return str(cell)
    lines = unicodedata.normalize("NFC", cell.replace("\0", "")).splitlines()
    return joint.join(" ".join(line.split()).rstrip(joint) for line in lines if line.strip())


def _is_yes(cell: str) -> bool:
    if (word := as_word(cell)) not in YES_OR_NO:
        raise ShiprouteError(f"{quote(cell)} is not known", fix="Write yes or no")
    return YES_OR_NO[word]


def _chosen(cell: str, choices: tuple[tuple[str, _Value], ...]) -> _Value:
    word = as_word(cell)
    for name, value in choices:
        if word == name.lower():
            return value
    names = ", ".join(name for name, _ in choices)
    raise ShiprouteError(f"{quote(cell)} is not known", fix=f"Write one of {names}")
