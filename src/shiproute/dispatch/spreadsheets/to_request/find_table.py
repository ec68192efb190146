"""Finds the table in a sheet: its tab, and its header."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute._support.wording import mapping, option
from shiproute._support.words import quote
from shiproute.dispatch.spreadsheets.cells.tables import (
    IsHeader,
    Sheet,
    Table,
    tab_table,
    text_table,
)
from shiproute.dispatch.spreadsheets.cells.workbooks import Tab
from shiproute.dispatch.spreadsheets.to_request.headers import PLACE_FIELDS, Meaning

MeaningOf = Callable[[str], Meaning | None]

_TAB_NAMES = {
    "shipments": "shipment|order|stop|deliver|job|customer|配送|注文",
    "vehicles": "vehicle|van|fleet|truck|driver|車両",
}


class Found(NamedTuple):
    table: Table
    # What must be said of it.
    notice_texts: list[str]
    tab: Tab | None


def find_table(sheet: Sheet, role: str, meaning_of: MeaningOf, taken: Tab | None) -> Found:
    """`taken` is the tab that the other sheet was read from."""
    meaning_of = lru_cache(1000)(meaning_of)
    if re.match(r'\s*[\[{]\s*["{]', sheet.text):
        fix = f"Give a CSV or a workbook. A request goes after {option('template')}"
        raise ShiprouteError("this is JSON, and not a sheet", fix=fix)
    # The last lets a sheet with no known header be told what it has.
    tests = [partial(test, meaning_of) for test in (_has_a_place, _is_mostly_known, _has_words)]
    if sheet.tabs is None:
        if table := next(filter(None, (text_table(sheet.text, test) for test in tests)), None):
            return Found(table, [sheet.notice_text] * bool(sheet.notice_text), None)
    elif found := _best_tab([tab for tab in sheet.tabs if tab != taken], role, tests, meaning_of):
        return found
    elif taken in sheet.tabs:
        cause = f"the tab {quote(taken.name)} holds the shipments, and no other the vehicles"
        raise ShiprouteError(cause, fix="Add a tab named Vehicles, or give another file")
    raise ShiprouteError(
        "no row is a header with known columns, such as label, latitude and longitude",
        fix=f"Add one, or say what its columns hold with {mapping(('COLUMN', 'FIELD'))}",
    )


def _has_a_place(meaning_of: MeaningOf, cells: list[str]) -> bool:
    names = [meaning.field.name for meaning in map(meaning_of, cells) if meaning]
    return len(names) > 1 and any(name in PLACE_FIELDS for name in names)


def _is_mostly_known(meaning_of: MeaningOf, cells: list[str]) -> bool:
    known = sum(map(bool, map(meaning_of, cells)))
    return 2 * known > sum(map(bool, cells)) or known > 1


def _has_words(_: MeaningOf, cells: list[str]) -> bool:
    words = list(filter(None, cells))
    return len(words) > 1 and not any(word.lstrip("-")[:1].isdigit() for word in words)


def _best_tab(
    tabs: list[Tab], role: str, tests: Sequence[IsHeader], meaning_of: MeaningOf
) -> Found | None:
    """Chooses a tab by its name, and then by its headers. One workbook may hold both sheets."""
    ranked = []
    for tab in tabs:
        tables = ((level, tab_table(tab, test)) for level, test in enumerate(tests))
        level, table = next((pair for pair in tables if pair[1]), (0, None))
        if table:
            named = [
                each for each, words in _TAB_NAMES.items() if re.search(words, tab.name.lower())
            ]
            by_name = (role in named) - (bool(named) and role not in named)
            known = sum(map(bool, map(meaning_of, table.header.cells)))
            # Shipments are nothing without places, where vehicles may do without.
            is_fit = level == 0 if role == "shipments" else level < 2
            ranked.append(((is_fit, by_name, -level, known), tab, table))
    if not ranked:
        return None
    _, best, table = max(ranked, key=lambda each: each[0])
    notice_texts = list(best.notice_texts)
    rivals = (tab for (is_fit, by_name, *_), tab, _ in ranked if is_fit and by_name >= 0)
    if others := [quote(tab.name) for tab in rivals if tab is not best]:
        notice_texts.append(
            f"the {role} are read from the tab {quote(best.name)}, not {', '.join(others)}"
        )
    return Found(table, notice_texts, best)
