"""Reads the cells of one sheet, and gathers every fault in them."""

import unicodedata
from collections.abc import Callable, Iterator
from datetime import date, tzinfo
from functools import cached_property
from itertools import groupby
from typing import Any, TypeVar

from shiproute._support.errors import ShiprouteError, fault_and_fix
from shiproute._support.words import quote
from shiproute.building import numbers, times
from shiproute.building.columns import Column, Layout
from shiproute.building.headers import TIME_FIELDS, Field
from shiproute.codec.sheets.tables import Record

_Value = TypeVar("_Value")
# Beyond this many, cells with the same fault share a line.
_MOST_LISTED_SINGLY = 50
_DATE = Field("", "date")


class BadCells(ShiprouteError):
    def __init__(self, faults: list[ShiprouteError]) -> None:
        first, *others = self.faults = faults
        super().__init__("\n".join([first.cause, *map(str, others)]), first.path, first.source)


class SheetCells:
    def __init__(self, name: str, layout: Layout, zone: tzinfo) -> None:
        self.name, self.layout, self.zone = name, layout, zone
        # For a row that has no date of its own.
        self.day: date | None = None
        self.has_several_days = False
        self.has_dates = any(field.name == "date" for field in layout.columns)
        self.has_local_times = False
        self._faults: list[tuple[int, Column | None, ShiprouteError]] = []
        self.remarks: dict[str, None] = {}
        self._values: dict[tuple[object, ...], Any] = {}

    def cells_of(self, *names: str) -> Iterator[str]:
        for field, column in self.layout.columns.items():
            yield from self.layout.cells(column) if field.name in names else ()

    @cached_property
    def decimal_mark(self) -> str:
        if self.layout.is_the_apps:
            return "."
        names = {field.name for field in self.layout.columns}
        figures = [n for n in names if "cost" in n or n in ("load", "duration", "penalty")]
        # Coordinates with a point are often pasted into a sheet that has decimal commas.
        coordinates = (cell for cell in self.cells_of("latitude", "longitude") if "," in cell)
        return numbers.decimal_mark([*self.cells_of(*figures), *coordinates])

    @cached_property
    def is_day_first(self) -> bool | None:
        return times.day_comes_first(self.cells_of(*TIME_FIELDS))

    def fault(self, row: int, column: Column | None, error: ShiprouteError) -> None:
        self._faults.append((row, column, error))

    @property
    def fault_count(self) -> int:
        return len(self._faults)

    def parsed(self, parse: Callable[..., _Value], cell: str, *terms: object) -> _Value:
        """Sheets repeat the same few times and amounts."""
        if (key := (parse, type(cell), cell, *terms)) not in self._values:
            self._values[key] = parse(cell, *terms)
        value: _Value = self._values[key]
        return value

    def errors(self) -> Iterator[ShiprouteError]:
        groups: dict[tuple[object, ...], tuple[list[int], Column | None, ShiprouteError]] = {}
        is_brief = len(self._faults) > _MOST_LISTED_SINGLY
        for row, column, error in sorted(
            self._faults, key=lambda f: (f[0], f[1] or Column(-1, ""))
        ):
            is_shared = is_brief or isinstance(error, times.NoDay)
            key = column, error.cause, None if is_shared else row
            groups.setdefault(key, ([], column, error))[0].append(row)
        for rows, column, error in groups.values():
            cause, fix = fault_and_fix(error)
            yield ShiprouteError(cause, place_text(rows, column), self.name, fix=fix)


def place_text(rows: list[int], *columns: Column | None) -> str:
    numbered = enumerate(dict.fromkeys(rows))
    runs = [[row for _, row in run] for _, run in groupby(numbered, lambda pair: pair[1] - pair[0])]
    spans = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else f"{run[0]}" for run in runs)
    named = " and ".join(str(column) for column in columns if column)
    return f"row{'s' * (len(set(rows)) > 1)} {spans}{named and ', '}{named}"


class Row:
    """Each reader gives None for an empty cell, and for a faulty one. `path` is what it fills."""

    def __init__(self, sheet: SheetCells, record: Record) -> None:
        self.sheet, (self.number, cells) = sheet, record
        self._columns = sheet.layout.columns
        self.filled = {
            field: cells[column.position]
            for field, column in self._columns.items()
            if column.position < len(cells) and cells[column.position]
        }
        # The columns that went into each path below the row's shipment or vehicle.
        self.origins: list[tuple[str, Column]] = []

    def fault(self, field: Field | None, cause: str, fix: str) -> None:
        column = self._columns.get(field) if field else None
        self.sheet.fault(self.number, column, ShiprouteError(cause, fix=fix))

    def read(
        self, field: Field, path: str, parse: Callable[..., _Value], *terms: object
    ) -> _Value | None:
        if (cell := self.filled.get(field)) is None:
            return None
        self.origins.append((path, column := self._columns[field]))
        try:
            return self.sheet.parsed(parse, cell, *terms)
        except ShiprouteError as error:
            self.sheet.fault(self.number, column, error.with_traceback(None))
            return None

    def text(self, field: Field, path: str) -> str | None:
        return self.read(field, path, _one_line, ", " if field.name == "address" else " ")

    def number_in(self, field: Field, path: str) -> float | None:
        if field not in self.filled:
            return None
        value = self.read(field, path, numbers.number, self.sheet.decimal_mark)
        return None if value is None else float(value)

    def seconds(self, field: Field, path: str) -> int | None:
        if field not in self.filled:
            return None
        unit, mark = self._columns[field].unit, self.sheet.decimal_mark
        return self.read(field, path, numbers.seconds, unit, mark)

    def choice(
        self, field: Field, path: str, choices: tuple[tuple[str, _Value], ...]
    ) -> _Value | None:
        return self.read(field, path, _chosen, choices)

    def _own_day(self, part: str) -> date | None:
        for field in (Field(part, "date"), _DATE) if self.sheet.has_dates else ():
            if field in self.filled:
                day = self.read(field, "date", times.read_date, self.sheet.is_day_first)
                # A faulty date is reported once, and not for each time that needs it.
                return day or date(2000, 1, 1)
        return None

    def whole_day(self, part: str) -> dict[str, dict[str, int]]:
        """The window of its own date, if the global span will hold other days too."""
        if not (day := self._own_day(part)) or not self.sheet.has_several_days:
            return {}
        return {
            field: {"seconds": times.midnight(day, later, self.sheet.zone)}
            for later, field in enumerate(("start_time", "end_time"))
        }

    def time(self, field: Field, path: str) -> int | None:
        """A `from` or a `to` may also be one end of a `window`."""
        sheet, window = self.sheet, Field(field.part, "window")
        if field not in self.filled and (
            field.name not in ("from", "to") or window not in self.filled
        ):
            return None
        terms = self._own_day(field.part) or sheet.day, sheet.zone, sheet.is_day_first
        if field in self.filled:
            sheet.has_local_times |= not sheet.parsed(times.has_zone, self.filled[field])
            return self.read(field, path, times.read_time, *terms)
        sheet.has_local_times = True
        return self.read(window, path, _end_of_window, field.name == "to", *terms)

    def loads(self, holder: str) -> Iterator[tuple[str, int]]:
        seen = set()
        for field in self.filled:
            name: str | None = field.part
            if field.part == "app" and field.name != "load":
                number, what = field.name.split()
                kind, size = (Field("app", f"{number} {each}") for each in ("type", "value"))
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
                    yield name, value


def _one_line(cell: str, joint: str) -> str:
    if cell.isascii() and cell.isprintable() and "  " not in cell:
        return str(cell)
    lines = unicodedata.normalize("NFC", cell.replace("\0", "")).splitlines()
    return joint.join(" ".join(line.split()).rstrip(joint) for line in lines if line.strip())


def _chosen(cell: str, choices: tuple[tuple[str, _Value], ...]) -> _Value:
    word = numbers.plain(cell).replace(" ", "_").replace("-", "_")
    for name, value in choices:
        if word == name.lower():
            return value
    names = ", ".join(name for name, _ in choices)
    raise ShiprouteError(f"{quote(cell)} is not known", fix=f"Write one of {names}")


def _end_of_window(
    cell: str, is_end: bool, day: date | None, zone: tzinfo, order: bool | None
) -> int:
    return times.read_time(times.split_window(cell)[is_end], day, zone, order)
