"""What the columns that are not used most likely hold."""

import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from itertools import islice

from shiproute._support.wording import mapping
from shiproute._support.words import inert, quote
from shiproute.dispatch.spreadsheets.cells.numbers import METERS_IN, SECONDS_IN
from shiproute.dispatch.spreadsheets.to_request.columns import Column, SheetLayout
from shiproute.dispatch.spreadsheets.to_request.languages import in_english
from shiproute.dispatch.spreadsheets.to_request.spellings import (
    LOAD_WORDS,
    VOLUME_UNITS,
    WEIGHT_UNITS,
    words_of,
)

_DEGREES = r"-?\d{1,3}[.,]\d{2,}"
_CLOCK = r"\d{1,2}:\d\d(:\d\d)?( ?[AaPp][Mm])?"
# Fields that only come together, in their usual order, with what their cells look like.
_BY_CELLS = (
    (("latitude", "longitude"), _DEGREES),
    (("coordinates",), rf"\(?{_DEGREES}[,; ]+{_DEGREES}\)?"),
    (("from", "to"), _CLOCK),
    (("window",), rf"{_CLOCK} ?- ?{_CLOCK}"),
)
_PRICE = {"cost", "costs", "price", "rate", "fee", "tariff"}
_PRICED = {"km": "cost per km", "kilometer": "cost per km", "kilometre": "cost per km"}
_PRICED |= {"hour": "cost per hour", "hourly": "cost per hour", "hr": "cost per hour"}
# A header with one of these holds a quantity, however much its cells look like degrees.
_QUANTITY = _PRICE | LOAD_WORDS | WEIGHT_UNITS | VOLUME_UNITS | SECONDS_IN.keys() | METERS_IN.keys()
_QUANTITY |= {"weight", "volume", "speed", "value", "amount", "total", "distance", "factor"}
_OF_AN_ADDRESS = {"address", "addr", "street", "postcode", "zip", "zipcode", "postal", "city"}
_OF_AN_ADDRESS |= {"calle", "rua", "logradouro", "cep", "strasse", "straße", "plz", "rue", "ville"}
_ADDRESS = re.compile(r"\d+\w?,? +[^\W\d]{2,}\S* +[^\W\d]{2,}|[^\W\d]{3,}\.?,? \d+\w?, *\w")
_BY_WORD = {"y": "latitude", "x": "longitude", "lat": "latitude", "lon": "longitude"}
_BY_WORD |= {"lng": "longitude", "phone": "notes", "telephone": "notes", "instructions": "notes"}
_NAMES = "latitude", "longitude", "address", "minutes", "window", "label", "capacity", "penalty"
_MOST_LISTED = 30


def unused_headers(layout: SheetLayout) -> str:
    headers = [quote(each.header) if each.header else str(each) for each in layout.unused]
    return ", ".join(headers[:_MOST_LISTED]) + ", and more" * (len(headers) > _MOST_LISTED)


def likely_mapping(layout: SheetLayout) -> str:
    """Ready to paste. Empty if there is no likely one."""
    pairs = sorted(_likely_fields(layout), key=lambda pair: pair[0].position)
    return mapping(*((inert(each.header), name) for each, name in pairs)) if pairs else ""


def gives_a_place(layout: SheetLayout) -> bool:
    """Whether the likely mapping would."""
    return any(name in ("latitude", "coordinates") for _, name in _likely_fields(layout))


def has_addresses(layout: SheetLayout) -> bool:
    return any(
        _OF_AN_ADDRESS.intersection(_english_words(column))
        or _mostly(layout, column, _ADDRESS.search)
        for column in layout.unused[: 3 * _MOST_LISTED]
    )


def _english_words(column: Column) -> list[str]:
    return words_of(in_english(column.header) or column.header)


def _mostly(layout: SheetLayout, column: Column, matches: Callable[[str], object]) -> bool:
    cells = [cell[:200] for cell in islice(layout.cells(column), 20)]
    return sum(bool(matches(cell)) for cell in cells) > 0.6 * len(cells)


def _likely_fields(layout: SheetLayout) -> Iterator[tuple[Column, str]]:
    taken = {field.name for field in layout.columns} - {"notes"}
    if not taken.isdisjoint(("coordinates", "place id")) or {"latitude", "longitude"} <= taken:
        taken |= {"latitude", "longitude", "coordinates"}
    left = []
    for column in (each for each in layout.unused[: 3 * _MOST_LISTED] if each.header):
        words = _english_words(column)
        by_word = _BY_WORD if _PRICE.isdisjoint(words) else _PRICED if layout.is_of_vehicles else {}
        names = [by_word[word] for word in words if word in by_word]
        names += get_close_matches("".join(words), _NAMES, 1, 0.75)
        if name := next((each for each in names if each not in taken), None):
            taken |= {name} - {"notes"}
            yield column, name
        elif _QUANTITY.isdisjoint(words):
            left.append(column)
    for fields, pattern in _BY_CELLS:
        lacking = [name for name in fields if name not in taken]
        alike = [
            column for column in left if _mostly(layout, column, re.compile(pattern).fullmatch)
        ]
        # With more or fewer such columns than fields, any choice would be a guess.
        if len(alike) == len(lacking):
            yield from zip(alike, lacking, strict=True)
