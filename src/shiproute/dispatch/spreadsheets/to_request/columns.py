"""Which column of a table holds which field."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote, suggestion
from shiproute.dispatch.spreadsheets.cells.tables import Table
from shiproute.dispatch.spreadsheets.cells.workbooks import column_letters
from shiproute.dispatch.spreadsheets.to_request.headers import (
    BY_RULE,
    CLOCK_FIELDS,
    KNOWN,
    PLACE_FIELDS,
    SHIPMENT_HEADERS,
    Meaning,
    SheetField,
    key_of,
)
from shiproute.dispatch.spreadsheets.to_request.languages import (
    ALSO_SIZES,
    DELIVERY_WORDS,
    PICKUP_WORDS,
    YES_OR_NO,
    as_word,
    unaccented,
)
from shiproute.dispatch.spreadsheets.to_request.spellings import LOAD_WORDS, meaning_of, words_of

_IGNORE = "ignore"
_NUMBER = re.compile(r"[0-9][0-9.,' ]*")
_DEGREES = re.compile(r"-?[0-9]{1,3}[.,][0-9]{3,}")
_CLOCK = re.compile(r"[0-9](:[0-9]|時| ?[ap]\.?m)", re.IGNORECASE)


class Column(NamedTuple):
    position: int
    header: str
    meaning: Meaning = Meaning(SheetField("", ""))

    def __str__(self) -> str:
        name = f" ({quote(self.header)})" if self.header else ""
        return f"column {column_letters(self.position)}{name}"


_IN_DOUBT = {SheetField(part, "cost") for part in ("pickup", "delivery")}


def _column_key(header: str) -> str:
    """A header of signs alone, such as "#", stands for itself."""
    return key_of(header) or header


class Vocabulary:
    """The known headers, and those that the caller has mapped to one."""

    def __init__(self, mapped: Mapping[str, str]) -> None:
        self._given = {_column_key(column): column for column in mapped}
        self._mapped = {_column_key(column): field for column, field in mapped.items()}
        for field in mapped.values():
            meanings = (meaning_of(field, role) for role in KNOWN)
            if key_of(field) != _IGNORE and not any(meanings):
                names = {each.field.name for known in KNOWN.values() for each in known.values()}
                cause = f"{quote(field)} is no known field{suggestion(field, sorted(names), 0.6)}"
                fix = "" if "?" in cause else 'Give a known header, "load TYPE" or "ignore"'
                raise ShiprouteError(cause, source="columns", fix=fix)

    def is_ignored(self, header: str) -> bool:
        return key_of(self._mapped.get(_column_key(header), "")) == _IGNORE

    def meaning(self, role: str, header: str) -> Meaning | None:
        if self.is_ignored(header):
            return None
        field = self._mapped.get(_column_key(header))
        if field and (meant := meaning_of(field, role)):
            return meant._replace(rank=-1, doubt="")
        return meaning_of(header, role)

    def require_all_used(self, headers: list[str]) -> None:
        for key in sorted(self._mapped.keys() - {_column_key(header) for header in headers}):
            column = self._given[key]
            cause = f"neither sheet has a column {quote(column)}{suggestion(column, headers, 0.6)}"
            raise ShiprouteError(cause, source="columns")


class SheetLayout:
    def __init__(self, table: Table, role: str, vocabulary: Vocabulary) -> None:
        self._table, self.is_of_vehicles = table, role == "vehicles"
        headers = list(enumerate(table.header.cells))
        self.is_the_apps = any(re.search("(?i)(arrival|start|end)waypoint", h) for _, h in headers)
        meant = {Column(n, header): vocabulary.meaning(role, header) for n, header in headers}
        known = {
            column: each for column, each in meant.items() if each and self._is_used(column, each)
        }
        blank = {c: each for c, each in meant.items() if each and not any(self.cells(c))}
        if role == "shipments":
            for column in meant.keys() - known.keys():
                if self._has_only_actions(column) and not vocabulary.is_ignored(column.header):
                    known[column] = Meaning(SheetField("", "action"), rank=1)
            known, blank = _with_sides(known), _with_sides(blank)
            if "pickup" in _placed_parts(known):
                # Beside those columns, an action is only needed to tell a return from a delivery.
                known = {
                    column: each
                    for column, each in known.items()
                    if each.field.name != "action" or self._words(column) & set(PICKUP_WORDS)
                }
        # The fields of empty columns, where only a cell could have shown that they are meant.
        self.blank = {each.field for c, each in blank.items() if c not in known} - _IN_DOUBT
        self.columns: dict[SheetField, Column] = {}
        # Pairs that both claim a field, where neither has the better name.
        self.rivals: list[tuple[Column, Column]] = []
        # Notes may come from any number of columns.
        self.notes: list[Column] = []
        for column, meaning in sorted(known.items(), key=lambda p: (p[1].rank, p[0].position)):
            if self.is_the_apps and meaning.field.name == "duration":
                meaning = meaning._replace(unit=meaning.unit or 1)
            column = column._replace(meaning=meaning)
            if meaning.field.name == "notes":
                self.notes.append(column)
            elif (first := self.columns.setdefault(meaning.field, column)) is column:
                continue
            elif meaning.rank == first.meaning.rank and (
                meaning.rank < BY_RULE or meaning.field.name != "label"
            ):
                self.rivals.append((first, column))
        taken = {column.position for column in (*self.columns.values(), *self.notes)}
        self.unused = [
            column
            for column in meant
            if column.position not in taken
            and not vocabulary.is_ignored(column.header)
            and (column.header or any(self.cells(column)))
        ]

    def _is_used(self, column: Column, meaning: Meaning) -> bool:
        name = meaning.field.name
        if name == "cost":
            # Elsewhere, a "delivery cost" is what the customer pays.
            return self.is_the_apps or meaning.rank < 0
        if name == "available" and meaning.rank >= 0:
            # It may as well hold a vehicle's hours.
            return any(word in YES_OR_NO for word in self._words(column))
        if name == "depot" and meaning.rank >= 0 and key_of(column.header) != "isdepot":
            # It may as well name or number the depot that serves the row.
            is_numbered = sum(cell == "1" for cell in self.cells(column)) > 1
            return self._words(column) <= YES_OR_NO.keys() and not is_numbered
        if meaning.rank < BY_RULE:
            return True
        if name in PLACE_FIELDS and unaccented(column.header) in ALSO_SIZES:
            return any(map(_DEGREES.fullmatch, self.cells(column)))
        # A column "open" may as well hold yes and no.
        if name in CLOCK_FIELDS and not meaning.unit:
            return any(map(_CLOCK.search, self.cells(column)))
        return name != "load" or any(map(_NUMBER.match, self.cells(column)))

    def _words(self, column: Column) -> set[str]:
        return set(map(as_word, set(self.cells(column))))

    def _has_only_actions(self, column: Column) -> bool:
        actions = {*PICKUP_WORDS, *DELIVERY_WORDS}
        if not all(as_word(cell) in actions for cell in self.cells(column)):
            return False
        return not any(map(self._words(column).isdisjoint, (PICKUP_WORDS, DELIVERY_WORDS)))

    def cells(self, column: Column) -> Iterator[str]:
        at = column.position
        return (cells[at] for _, cells in self._table.below if at < len(cells) and cells[at])

    @property
    def load_types(self) -> list[str]:
        return [field.part for field in self.columns if field.name == "load"]

    def rename_load(self, old: str, new: str) -> None:
        if SheetField(new, "load") not in self.columns:
            self.columns[SheetField(new, "load")] = self.columns.pop(SheetField(old, "load"))

    def numeric_unused(self) -> dict[str, Column]:
        """Gives the unused columns of numbers, by the load type that each would be."""
        return {
            "_".join(words_of(column.header)): column
            for column in self.unused
            if LOAD_WORDS.isdisjoint(words_of(column.header))
            if any(self.cells(column)) and all(map(_NUMBER.fullmatch, self.cells(column)))
        }


def _placed_parts(known: dict[Column, Meaning]) -> set[str]:
    return {each.field.part for each in known.values() if each.field.name in PLACE_FIELDS}


def _with_sides(known: dict[Column, Meaning]) -> dict[Column, Meaning]:
    """A stop's column with no "pickup" or "delivery" in its name belongs to the delivery.

    If only the pickup has a place it belongs to that, and with an `action` column each row tells.
    """
    placed = _placed_parts(known)
    side = "pickup" if placed == {"pickup"} else "delivery"
    has_pairs = "pickup" in placed
    sided = {}
    for column, meaning in known.items():
        part, name = meaning.field
        is_of_a_stop = f"pickup{key_of(name)}" in SHIPMENT_HEADERS
        if name == "date" and not has_pairs:
            sided[column] = meaning._replace(field=SheetField("", name))
        elif not part and is_of_a_stop and name != "date":
            sided[column] = meaning._replace(field=SheetField(side, name))
        else:
            sided[column] = meaning
    return sided
