"""Which vehicle, shipment or alternative visit the cells of a row name."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import Generic

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import count, quote, suggestion
from shiproute.dispatch.spreadsheets.cells.stops import StopSheetRow
from shiproute.dispatch.spreadsheets.to_order.labels import (
    Labels,
    is_respelled,
    is_rounded,
    is_written,
    looks_converted,
)
from shiproute.solver.problem.order import edit_notice_text, untraceable
from shiproute.solver.problem.renumbering import Mention, Named, Renumbering

_WHOLE_NUMBER = re.compile(r"([0-9]{1,9})(?:[.,]0+)?")
_BLAME = "a spreadsheet may have turned the label into a date, a time or a number"


def whole_number(cell: str) -> int | None:
    match = _WHOLE_NUMBER.fullmatch(cell)
    return int(match[1]) if match else None


class Names(Generic[Named]):
    def __init__(self, listed: list[Named], noun: str) -> None:
        self._listed: list[Named] = listed
        self._noun = noun
        self.labels: Labels[Named] = Labels(listed)
        # Where labels are numbers, a number in a plain column is never an index.
        self._has_numeric_labels = any(map(str.isdigit, self.labels.exact))
        # Set if the request has changed since the sheet was made.
        self._renumbering: Renumbering[Named] | None = None
        self._earlier_labels: set[str] = set()
        self._dropped: set[str] = set()
        # By kind: the words on its first row, and the number of rows.
        self._doubts: dict[str, tuple[str, int]] = {}

    @property
    def doubt_count(self) -> int:
        return len(self._dropped) + sum(rows for _, rows in self._doubts.values())

    def notice_texts(self) -> Iterator[str]:
        if self._renumbering or self._dropped:
            yield edit_notice_text(self._noun, self._dropped)
        for words, rows in self._doubts.values():
            yield words + f"; likewise in {count(rows - 1, 'more row')}" * (rows > 1)

    def survey(self, rows: Iterable[StopSheetRow], earlier: Collection[Mention]) -> None:
        """Looks for an edit of the request. `earlier` is what the earlier plans state."""
        self._earlier_labels = {label for _, label in earlier}
        stated = {self._stated(row) for row in rows}
        mentions = {m for index, label in stated if (m := self._mention(index, label))}
        if mentions and (found := Renumbering(self._listed, mentions)).is_an_edit(earlier):
            self._renumbering = found

    def knows(self, row: StopSheetRow) -> bool:
        index, label = self._stated(row)
        number = whole_number(index or "")
        is_index = number is not None and number < len(self._listed)
        return is_index or bool(label and self.labels.meant_by(label))

    def drops(self, row: StopSheetRow) -> bool:
        """Whether the row names one that has been taken out of the request."""
        index, label = self._stated(row)
        if not label or label in self.labels.exact:
            return False
        is_gone = label in self._earlier_labels and not self.labels.written_as(label)
        if mention := self._mention(index, label):
            is_gone = bool(self._renumbering and self._renumbering.is_gone(mention)) and (
                is_gone or not looks_converted(label)
            )
        if is_gone:
            self._dropped.add(label)
        return is_gone

    def find(self, row: StopSheetRow) -> Named:
        index, label = self._stated(row)
        if self._renumbering and (mention := self._mention(index, label)):
            if found := self._renumbering.by_label(mention):
                return found
            raise ShiprouteError(untraceable(self._noun, *mention) + _blame(mention[1]))
        if index is not None:
            return self._by_index(index, label, row)
        if label is None:
            raise ShiprouteError(f"it names no {self._noun}")
        return self._by_label(label, row)

    def _stated(self, row: StopSheetRow) -> tuple[str | None, str | None]:
        """The cells of the index and of the label. A plain column may hold either."""
        noun, cells = self._noun, row.cells
        index, label = cells.get(f"{noun}index"), cells.get(f"{noun}label")
        if not (plain := cells.get(noun)):
            return index, label
        if whole_number(plain) is None or self._has_numeric_labels or self.labels.meant_by(plain):
            return index, label or plain
        return index or plain, label

    def _mention(self, index: str | None, cell: str | None) -> Mention | None:
        """With the label as the request spells it."""
        if not cell or (number := whole_number(index or "")) is None:
            return None
        own = self._listed[number].label if number < len(self._listed) else ""
        if own == cell or (cell not in self.labels.exact and _could_become(own, cell)):
            return number, own
        meant = self.labels.meant_by(cell)
        return number, meant[0].label if meant else cell

    def _by_label(self, cell: str, row: StopSheetRow) -> Named:
        noun, found = self._noun, self.labels.meant_by(cell)
        if not found:
            hint = _blame(cell) or suggestion(cell, filter(None, self.labels.exact), cutoff=0.3)
            raise ShiprouteError(f"the request has no {noun} labelled {quote(cell)}{hint}")
        label = found[0].label
        if found[1:]:
            indices = ", ".join(map(str, sorted(each.index for each in found)[:8]))
            cause = f"{quote(cell)} is the label of {count(len(found), noun)} ({indices})"
            blame = "" if is_written(label, cell) else f", as {_BLAME}"
            raise ShiprouteError(f"{cause}{blame}; say which in a {noun}_index column")
        if not (is_written(label, cell) or is_respelled(label, cell)):
            self._doubt("rounded", row, f"{quote(cell)} is taken for {quote(label)}, as {_BLAME}")
        return found[0]

    def _by_index(self, cell: str, label: str | None, row: StopSheetRow) -> Named:
        noun, index = self._noun, whole_number(cell)
        if index is None or index >= len(self._listed):
            cause = f"{quote(cell)} is no {noun} index: the request has {len(self._listed)}, from 0"
            raise ShiprouteError(cause)
        found = self._listed[index]
        if label is None:
            if f"{noun}index" not in row.cells:
                self._doubt_a_number(found, row)
            return found
        if label == found.label:
            return found
        others = self.labels.written_as(label)
        if found in others or (not others and is_respelled(found.label, label)):
            return found
        theirs = quote(found.label) if found.label else "not labelled"
        is_converted = is_respelled(found.label, label) or is_rounded(found.label, label)
        if not is_converted and (others := others or self.labels.converted_to(label)):
            raise ShiprouteError(
                f"the {noun} index and label disagree: {noun} {index} is {theirs}, but the row "
                f"says {quote(label)}, which is {noun} {others[0].index}; change both, or empty one"
            )
        words = f"the index decides: {noun} {index} is {theirs}, and the row says {quote(label)}"
        self._doubt("index", row, words + _blame(label))
        return found

    def _doubt_a_number(self, found: Named, row: StopSheetRow) -> None:
        """People count from 1, and call "Van 1" just 1."""
        noun, other = self._noun, self._by_number_in_label.get(found.index)
        if other and str(found.index) not in _numbers_in(found.label):
            self._doubt(
                "number",
                row,
                f"{found.index} is read as an index from 0, so it means {quote(found.label)} and "
                f"not {quote(other.label)}; write the label, or name the column {noun}_index",
            )

    @cached_property
    def _by_number_in_label(self) -> dict[int, Named]:
        return {int(n): each for each in reversed(self._listed) for n in _numbers_in(each.label)}

    def _doubt(self, kind: str, row: StopSheetRow, words: str) -> None:
        first, rows = self._doubts.get(kind, (f"row {row.number}: {words}", 0))
        self._doubts[kind] = first, rows + 1


def _numbers_in(label: str) -> list[str]:
    return re.findall(r"(?<![0-9])0*([0-9]{1,9})(?![0-9])", label)


def _could_become(label: str, cell: str) -> bool:
    return is_written(label, cell) or is_respelled(label, cell) or is_rounded(label, cell)


def _blame(cell: str) -> str:
    return f"; {_BLAME}: format that column as text" if looks_converted(cell) else ""
