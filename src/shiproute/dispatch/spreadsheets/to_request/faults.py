"""The faults in a sheet's cells. One cause in many rows is one message."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.dispatch.spreadsheets.cells.times import NoDay
from shiproute.dispatch.spreadsheets.to_request.columns import Column

# So many rows with one cause each get their own message, and so many are shown of more.
_FEW = 3
# What differs between two messages with one cause.
_PARTICULARS = re.compile(r'; did you mean.*|".*"|-?[0-9][-+0-9.e]*')


class BadCells(ShiprouteError):
    def __init__(self, faults: list[ShiprouteError]) -> None:
        first, *others = self.faults = faults
        super().__init__("\n".join([first.cause, *map(str, others)]), first.path, first.source)


@dataclass
class _Cause:
    rows: list[int] = field(default_factory=list)
    # Of the first few rows.
    errors: list[ShiprouteError] = field(default_factory=list)
    cells: dict[str, None] = field(default_factory=dict)


class Faults:
    def __init__(self, source: str) -> None:
        self._source, self.count = source, 0
        self._causes: dict[tuple[Column | None, str], _Cause] = {}

    def add(self, row: int, column: Column | None, error: ShiprouteError, cell: str = "") -> None:
        key = column, _PARTICULARS.sub("", error.placed_fault)
        cause = self._causes.get(key) or self._causes.setdefault(key, _Cause())
        self.count += 1
        if cause.rows[-1:] != [row]:
            cause.rows.append(row)
            if len(cause.errors) < _FEW:
                cause.errors.append(error)
            if cell and len(cause.cells) < _FEW:
                cause.cells[cell] = None

    def errors(self) -> list[ShiprouteError]:
        return [error for _, error in sorted(self._placed(), key=lambda pair: pair[0])]

    def _placed(self) -> Iterator[tuple[tuple[int, int], ShiprouteError]]:
        for (column, _), cause in self._causes.items():
            rows, is_shared = cause.rows, len(cause.rows) > _FEW or type(cause.errors[0]) is NoDay
            for row, error in zip(rows[:1] if is_shared else rows, cause.errors, strict=False):
                words, fix = error.placed_fault, error.fix
                if len(rows) > _FEW:
                    others = ", ".join(map(quote, list(cause.cells)[1:]))
                    words += (
                        f"; likewise in {len(rows):,} rows in all{others and ', such as '}{others}"
                    )
                place = place_text(sorted(rows) if is_shared else [row], column)
                order = row, column.position if column else -1
                yield order, ShiprouteError(words, place, self._source, fix=fix)


def place_text(rows: list[int], *columns: Column | None) -> str:
    numbered = enumerate(dict.fromkeys(rows))
    runs = [[row for _, row in run] for _, run in groupby(numbered, lambda pair: pair[1] - pair[0])]
    spans = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else f"{run[0]}" for run in runs[:5])
    spans += " and more" * bool(runs[5:])
    named = " and ".join(str(column) for column in columns if column)
    return f"row{'s' * (len(set(rows)) > 1)} {spans}{named and ', '}{named}"
