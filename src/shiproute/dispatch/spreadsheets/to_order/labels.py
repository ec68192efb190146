"""Finds things by their labels, also after a spreadsheet has taken those for numbers or dates."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from decimal import Decimal
from functools import cached_property
from typing import Generic

from shiproute._support.bulk import grouped
from shiproute._support.words import inert
from shiproute.solver.problem.renumbering import Named

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
_CONVERTED = re.compile(
    r"""
    \d{1,4} [-/.\ ]+ ([^\W\d]{3,9}|\d{1,2}) \.? ([-/.\ ]+\d{2,4})? ([\ T]\d+:\d\d.*)?
    | [^\W\d]{3,4} \.? [-/] \d{2,4}
    | \d+:\d\d (:\d\d([.,]\d+)?)? (\ ?[AP]M)?
    | [+-]?[\d.,]+ E[+-]\d+
    | \d{15}0+
    | \#[^\W\d]+[?!]
    """,
    re.VERBOSE | re.IGNORECASE,
)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# Spreadsheets show six digits of a long number, and keep fifteen.
_SHOWN, _KEPT = Decimal("1e-5"), Decimal("1e-14")


def looks_converted(cell: str) -> bool:
    """Whether it is a date, a time, a rounded number or an error, as spreadsheets write them."""
    return bool(_CONVERTED.fullmatch(cell))


def is_respelled(label: str, cell: str) -> bool:
    """Whether the cell is that label with nothing in doubt: 7 for 007, or ? for a letter."""
    if "?" in cell and len(cell) == len(label):
        pairs = zip(cell, label, strict=True)
        return all(a == b or (a == "?" and not b.isascii()) for a, b in pairs)
    return (number := _number(cell)) is not None and number == _number(label)


def is_rounded(label: str, cell: str) -> bool:
    shown, whole = _number(cell), _number(label)
    if shown is None or whole is None:
        return False
    last_digit = Decimal(10) ** int(shown.as_tuple().exponent) if "e" in cell.lower() else 0
    return abs(shown - whole) <= max(last_digit, abs(whole) * _KEPT)


def _number(text: str) -> Decimal | None:
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text := text.strip()) else None


def _folded(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", inert(label)).casefold().split())


def is_written(label: str, cell: str) -> bool:
    return label == cell or _folded(label) == _folded(cell)


class Labels(Generic[Named]):
    def __init__(self, listed: list[Named]) -> None:
        self._listed: list[Named] = listed
        self.exact: dict[str, list[Named]] = grouped(listed, lambda each: inert(each.label).strip())

    def written_as(self, cell: str) -> list[Named]:
        return self.exact.get(cell) or self._loose.get(_folded(cell), [])

    def converted_to(self, cell: str) -> list[Named]:
        if "?" in cell:
            alike = self._by_ascii.get(_NOT_ASCII.sub("?", cell), [])
            return [each for each in alike if is_respelled(each.label, cell)]
        if (number := _number(cell)) is None:
            return []
        reach = abs(number) * _SHOWN if "e" in cell.lower() else 0
        numbers, holders = self._by_number
        return holders[bisect_left(numbers, number - reach) : bisect_right(numbers, number + reach)]

    def meant_by(self, cell: str) -> list[Named]:
        return self.written_as(cell) or self.converted_to(cell)

    @cached_property
    def _loose(self) -> dict[str, list[Named]]:
        return grouped(self._listed, lambda each: _folded(each.label))

    @cached_property
    def _by_ascii(self) -> dict[str, list[Named]]:
        return grouped(self._listed, lambda each: _NOT_ASCII.sub("?", each.label))

    @cached_property
    def _by_number(self) -> tuple[list[Decimal], list[Named]]:
        pairs = [(n, each) for each in self._listed if (n := _number(each.label)) is not None]
        pairs.sort(key=lambda pair: pair[0])
        return [number for number, _ in pairs], [each for _, each in pairs]
