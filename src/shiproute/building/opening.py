"""Finds the table in a sheet: its encoding or its tab, and its header."""

import re
from collections.abc import Callable
from functools import lru_cache, partial

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.building.headers import PLACE_FIELDS, Meaning
from shiproute.codec.sheets.tables import IsHeader, Sheet, Table, tab_table, text_table

MeaningOf = Callable[[str], Meaning | None]

# What would show that Windows-1252 is the wrong code page: UTF-8 beside it, a word of nothing but
# accents, or a sign that Western text seldom has.
_NOT_WESTERN = re.compile(
    rb"[\xc2-\xc5][\x80-\x9f\xa1-\xbf]|[\x80-\xff]{3}|[\x81-\x84\x86-\x89\x8b\x8d\x8f\x90\x98\x9b\x9d\xa4-\xa6"
    rb"\xa8\xac\xaf\xb6\xb8\xb9\xbc\xbe]"
)
_TAB_NAMES = {"shipments": "shipment|order|stop|deliver", "vehicles": "vehicle|van|fleet|truck"}


def find_table(sheet: Sheet, role: str, meaning_of: MeaningOf) -> tuple[Table, list[str]]:
    """Also gives what must be said of it."""
    meaning_of, remarks = lru_cache(1000)(meaning_of), list(sheet.remarks)
    if re.match(rb'\s*[\[{]\s*["{]', sheet.data):
        fix = "Give a CSV or a workbook. A request goes after --template"
        raise ShiprouteError("this is JSON, and not a sheet", fix=fix)
    text = _decoded(sheet.data, remarks)
    for needs_a_place in (True, False):
        is_header = partial(_is_header, meaning_of, needs_a_place)
        if sheet.tabs is None:
            table = text_table(text, is_header)
        else:
            table = _best_tab(sheet, role, is_header, meaning_of, remarks)
        if table:
            return table, remarks
    raise ShiprouteError(
        "no row is a header with known columns, such as label, latitude and longitude",
        fix="Add one, or say what its columns hold with --map COLUMN=FIELD",
    )


def _is_header(meaning_of: MeaningOf, needs_a_place: bool, cells: list[str]) -> bool:
    names = [meaning.field.name for meaning in map(meaning_of, cells) if meaning]
    if needs_a_place:
        return len(names) > 1 and any(name in PLACE_FIELDS for name in names)
    return 2 * len(names) > sum(map(bool, cells)) or len(names) > 1


def _decoded(data: bytes, remarks: list[str]) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        first = error.start
    line = f"line {data.count(10, 0, first) + 1}"
    if _NOT_WESTERN.search(data):
        cause = "the file is not UTF-8, and its code page cannot be told"
        raise ShiprouteError(cause, line, fix="Save it as CSV UTF-8, or as a workbook")
    text = data.decode("cp1252")
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(first - 20, 0) : first + 21])
    assert word
    remarks.append(
        f"the file is not UTF-8, and is read as Windows-1252, so {line} has {quote(word[0])}; if "
        "that is wrong, save it as CSV UTF-8"
    )
    return text


def _best_tab(
    sheet: Sheet, role: str, is_header: IsHeader, meaning_of: MeaningOf, remarks: list[str]
) -> Table | None:
    """One workbook may hold both sheets."""
    tables = {tab.name: table for tab in sheet.tabs or () if (table := tab_table(tab, is_header))}

    def fitness(name: str) -> tuple[int, int]:
        named_for = [each for each, words in _TAB_NAMES.items() if re.search(words, name.lower())]
        known = sum(map(bool, map(meaning_of, tables[name].header.cells)))
        return (role in named_for) - (bool(named_for) and role not in named_for), known

    if not tables:
        return None
    best = max(tables, key=fitness)
    if others := [quote(name) for name in tables if name != best and fitness(name)[0] >= 0]:
        remarks.append(f"the {role} are read from the tab {quote(best)}, not {', '.join(others)}")
    return tables[best]
