"""What must be said of how a sheet was read."""

import re
from collections.abc import Iterator

from shiproute._support.words import count, quote
from shiproute.dispatch.spreadsheets.cells.numbers import SECONDS_IN
from shiproute.dispatch.spreadsheets.to_request.cells import SheetCells
from shiproute.dispatch.spreadsheets.to_request.faults import place_text
from shiproute.dispatch.spreadsheets.to_request.headers import CLOCK_FIELDS
from shiproute.dispatch.spreadsheets.to_request.spellings import words_of

_UNITS = {1: "seconds", 60: "minutes", 3600: "hours"}


def notices_on(sheet: SheetCells) -> Iterator[str]:
    yield from sheet.notice_texts
    for part, numbers in sheet.nights.items():
        what = {"": "shift", "break": "break"}.get(part, "window")
        yield f"{place_text(numbers)}: the {what} is taken to end on the next day"
    if sheet.rounded:
        (row, column), cell = next(iter(sheet.rounded.items()))
        more = len(sheet.rounded) - 1
        likewise = f"; likewise in {count(more, 'more cell')}" * bool(more)
        yield f"{place_text([row], column)}: {quote(cell)} is rounded to whole seconds{likewise}"
    yield from _counted_from_midnight(sheet)


def _counted_from_midnight(sheet: SheetCells) -> Iterator[str]:
    """A "deadline_min" may as well count from the start of the shift."""
    examples = []
    for field, column in sheet.layout.columns.items():
        unit, words = column.meaning.unit, set(words_of(column.header)) - SECONDS_IN.keys()
        is_explicit = column.meaning.rank < 0 or "midnight" in words or words <= {"from", "to"}
        if field.name in CLOCK_FIELDS and unit and not is_explicit:
            cells = (cell for cell in sheet.layout.cells(column) if re.fullmatch(r"[\d.,]+", cell))
            examples += [(column, cell, unit) for cell in [next(cells, None)] if cell]
    if examples:
        _, cell, unit = examples[0]
        hours, minutes = divmod(round(float(cell.replace(",", ".")) * unit) // 60, 60)
        yield (
            f"{' and '.join(str(column) for column, *_ in examples)}: a number is read as "
            f"{_UNITS[int(unit)]} since midnight, so {cell} is {hours:02}:{minutes:02}; if it "
            "counts from another time, write times of day"
        )
