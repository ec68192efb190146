"""The pieces of protobuf's wire format that the reader writes."""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import repeat
from operator import and_, rshift
from typing import cast

from google.protobuf.descriptor import FieldDescriptor

from shiproute._support.bulk import Memo

VARINT, FIXED64, DELIMITED = 0, 1, 2

concat = cast(Callable[[bytes, bytes], bytes], operator.concat)

# A varint holds seven bits a byte, the lowest first. These tables give two bytes at a time.
_PAIR = 1 << 14
_LAST = [bytes([number]) for number in range(128)]
_MORE = [bytes([number | 128]) for number in range(128)]
_ENDING_PAIRS = _LAST + [low + high for high in _LAST[1:] for low in _MORE]
_LEADING_PAIRS = [low + high for high in _MORE for low in _MORE]


def varint(number: int) -> bytes:
    if 0 <= number < _PAIR:
        return _ENDING_PAIRS[number]
    return _LEADING_PAIRS[number & _PAIR - 1] + _upper_bits(number >> 14)


def varints(numbers: Sequence[int]) -> Iterable[bytes]:
    """A small number among large ones gets a padded form, which parsers read the same."""
    if min(numbers) >= 0 and max(numbers) < _PAIR:
        return map(_ENDING_PAIRS.__getitem__, numbers)
    pairs = map(_LEADING_PAIRS.__getitem__, map(and_, numbers, repeat(_PAIR - 1)))
    return map(concat, pairs, map(_upper_bits, map(rshift, numbers, repeat(14))))


@lru_cache(maxsize=256)
def _upper_bits(number: int) -> bytes:
    """The times of one plan share these, and so do its negative numbers."""
    return varint(number & (1 << 50) - 1)


def tag(field: FieldDescriptor, wire_type: int) -> bytes:
    return varint(field.number << 3 | wire_type)


def framer(
    field: FieldDescriptor, opening: bytes = b""
) -> Callable[[Iterable[bytes]], list[bytes]]:
    """Makes bodies into occurrences of `field`, by putting its tag and their length in front.

    `opening` is how every body begins, and is left off them.
    """
    head = tag(field, DELIMITED)
    prefix = Memo[int, bytes](lambda size: head + varint(len(opening) + size) + opening).__getitem__

    def frame(bodies: Iterable[bytes]) -> list[bytes]:
        listed = list(bodies)
        return list(map(concat, map(prefix, map(len, listed)), listed))

    return frame
