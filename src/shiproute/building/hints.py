"""What the columns that are not used most likely hold."""

import re
import shlex
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import islice

from shiproute._support.words import inert, quote
from shiproute.building.columns import Column, Layout
from shiproute.building.spellings import words_of

_DEGREES = r"-?\d{1,3}[.,]\d{2,}"
_CLOCK = r"\d{1,2}:\d\d(:\d\d)?( ?[AaPp][Mm])?"
# In the order in which columns that look alike usually come.
_BY_CELLS = (
    ("latitude", _DEGREES),
    ("longitude", _DEGREES),
    ("coordinates", rf"\(?{_DEGREES}[,; ]+{_DEGREES}\)?"),
    ("from", _CLOCK),
    ("to", _CLOCK),
    ("window", rf"{_CLOCK} ?- ?{_CLOCK}"),
)
_BY_WORD = {"y": "latitude", "x": "longitude", "lat": "latitude", "lon": "longitude"}
_BY_WORD |= {"lng": "longitude", "phone": "notes", "telephone": "notes", "instructions": "notes"}
_NAMES = "latitude", "longitude", "address", "minutes", "window", "label", "capacity", "penalty"
_MOST_LISTED = 30


def unused_headers(layout: Layout) -> str:
    headers = [quote(each.header) if each.header else str(each) for each in layout.unused]
    return ", ".join(headers[:_MOST_LISTED]) + ", and more" * (len(headers) > _MOST_LISTED)


def likely_flags(layout: Layout) -> str:
    """Ready to paste. Empty if there is no likely one."""
    pairs = sorted(_likely_fields(layout), key=lambda pair: pair[0].position)
    return " ".join(f"--map {shlex.quote(inert(f'{c.header}={name}'))}" for c, name in pairs)


def _likely_fields(layout: Layout) -> Iterator[tuple[Column, str]]:
    taken = {field.name for field in layout.columns} - {"notes"}
    if not taken.isdisjoint(("coordinates", "place id")) or {"latitude", "longitude"} <= taken:
        taken |= {"latitude", "longitude", "coordinates"}
    left = []
    for column in (each for each in layout.unused[: 3 * _MOST_LISTED] if each.header):
        words = words_of(column.header)
        names = [_BY_WORD[word] for word in words if word in _BY_WORD]
        names += get_close_matches("".join(words), _NAMES, 1, 0.75)
        if name := next((each for each in names if each not in taken), None):
            taken |= {name} - {"notes"}
            yield column, name
        else:
            left.append(column)
    for name, pattern in _BY_CELLS:
        for column in left if name not in taken else ():
            cells = list(islice(layout.cells(column), 20))
            if sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > 0.6 * len(cells):
                left.remove(column)
                yield column, name
                break
