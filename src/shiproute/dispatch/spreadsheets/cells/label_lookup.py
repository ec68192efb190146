"""The vehicle or the shipment that a cell or an option names, by its label or its index."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from shiproute._support.bulk import grouped
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote, suggestion
from shiproute.dispatch.spreadsheets.cells.numbers import plain

_Entry = TypeVar("_Entry")
_INDEX = re.compile(r"(#?)([0-9]{1,9})(\.0*)?")


class Name(NamedTuple):
    """An export of the stops gives both."""

    label: str
    index: str = ""  # type: ignore[assignment]


def _folded(label: str) -> str:
    """Spreadsheets drop the zeros in front of a number."""
    text = " ".join(plain(label).split())
    return text.lstrip("0") or "0" if text.isdigit() else text


class LabelLookup(Generic[_Entry]):
    def __init__(
        self, noun: str, labelled: Iterable[tuple[str, _Entry]], by_index: dict[int, _Entry]
    ) -> None:
        self._noun, self._by_index = noun, by_index
        self._by_label: dict[str, list[_Entry]] = {}
        for label, entry in labelled:
            self._by_label.setdefault(label, []).append(entry)

    @cached_property
    def _by_folded(self) -> dict[str, list[_Entry]]:
        labels = grouped(self._by_label, _folded)
        return {key: [e for own in labels[key] for e in self._by_label[own]] for key in labels}

    def find(self, name: Name) -> _Entry:
        """A label wins. An index decides where the label is shared, or is nobody's."""
        label, index = name
        found = self._by_label.get(label, []) if label else []
        if label and not found and label[0] != "#":
            found = self._by_folded.get(_folded(label), [])
        if len(found) == 1:
            return found[0]
        number = _INDEX.fullmatch(index or ("" if found else label))
        if number and (entry := self._by_index.get(int(number[2]))) is not None:
            # A bare number may be a slip for a label, unless that entry has none.
            is_meant = index or number[1] or entry in self._by_label.get("", ())
            if is_meant and (entry in found or not found):
                return entry
        if found:
            cause = f"several {self._noun}s are labelled {quote(label)}"
            raise ShiprouteError(cause, fix="Give an index, as in #0")
        labels = list(filter(None, self._by_label))
        listed = f"; there are {', '.join(map(quote, labels))}" if 1 < len(labels) < 9 else ""
        hint = suggestion(label, labels[:999]) or listed
        raise ShiprouteError(f"there is no {self._noun} {quote(label or index)}{hint}")
