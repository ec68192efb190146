"""Transition attributes, indexed so that a lookup does not depend on how many there are.

"Lacks tag t" is "any place" minus "has tag t". So each attribute becomes up to four signed terms
in a table keyed by (source tag or any, destination tag or any), and a move adds up the cells of
its own tags. Prices are held as scaled integers, so that terms which cancel leave exactly zero.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate, product
from typing import NamedTuple

from shiproute.core.bulk_fields.columns import Columns
from shiproute.core.request.vehicles import DistanceLimit, read_distance_limits

_ANY = None
_SCALE = 2**96
_LARGEST = 10**308 * _SCALE
_Tags = tuple[str, ...]


class _Bands(NamedTuple):
    """Running sums, so that all the prices that a distance has reached are one lookup."""

    thresholds: list[int]
    rates: list[int]
    offsets: list[int]


def _bands(rates: dict[int, int]) -> _Bands:
    thresholds = sorted(rates)
    return _Bands(
        thresholds,
        [0, *accumulate(rates[threshold] for threshold in thresholds)],
        [0, *accumulate(rates[threshold] * threshold for threshold in thresholds)],
    )


@dataclass(slots=True, eq=False, repr=False)
class _Cell:
    delay: int
    cost: int
    # Prices per kilometre, by the distance in metres from which each applies.
    rates: dict[int, int]
    bands: _Bands | None = None


class Attribute(NamedTuple):
    source_tag: str
    excluded_source_tag: str
    target_tag: str
    excluded_target_tag: str
    delay: int
    cost: float
    cost_per_kilometer: float
    distance: DistanceLimit


def read_attributes(attributes: Columns) -> Iterable[Attribute]:
    return map(
        Attribute,
        attributes.values("src_tag"),
        attributes.values("excluded_src_tag"),
        attributes.values("dst_tag"),
        attributes.values("excluded_dst_tag"),
        attributes.seconds_or_zero("delay"),
        attributes.values("cost"),
        attributes.values("cost_per_kilometer"),
        read_distance_limits(attributes.part("distance_limit")),
    )


class Attributes:
    def __init__(self, listed: list[Attribute]) -> None:
        self.listed = listed
        self.prices_distance = False
        self.has_flat_costs = any(attribute.cost for attribute in listed)
        self._table: dict[str | None, dict[str | None, _Cell]] = {}
        for attribute in listed:
            self._add(attribute)
        for row in self._table.values():
            for cell in row.values():
                if cell.rates:
                    cell.bands = _bands(cell.rates)
                    self.prices_distance = True

    def __bool__(self) -> bool:
        return bool(self.listed)

    def _add(self, attribute: Attribute) -> None:
        cost, limit = _scaled(attribute.cost), attribute.distance
        rates = [(0, _scaled(attribute.cost_per_kilometer))]
        if limit.soft is not None:
            below, above = _scaled(limit.cost_per_km_below), _scaled(limit.cost_per_km_above)
            rates += [(0, below), (limit.soft, above - below)]
        for (source, source_sign), (target, target_sign) in product(
            _terms(attribute.source_tag, attribute.excluded_source_tag),
            _terms(attribute.target_tag, attribute.excluded_target_tag),
        ):
            sign = source_sign * target_sign
            row = self._table.setdefault(source, {})
            cell = row.get(target) or row.setdefault(target, _Cell(0, 0, {}))
            cell.delay += sign * attribute.delay
            cell.cost += sign * cost
            for threshold, rate in rates:
                if rate:
                    cell.rates[threshold] = cell.rates.get(threshold, 0) + sign * rate

    def _cells(self, source: _Tags, target: _Tags) -> list[_Cell]:
        rows = filter(None, map(self._table.get, {_ANY, *source}))
        targets = {_ANY, *target}
        return [row[tag] for row in rows for tag in targets if tag in row]

    def delay(self, source: _Tags, target: _Tags) -> int:
        return sum([cell.delay for cell in self._cells(source, target)])

    def prices(self, source: _Tags, target: _Tags) -> tuple[float, dict[int, float]]:
        """The flat cost, and prices per kilometre by the metres from which each applies."""
        cells, rates = self._cells(source, target), Counter[int]()
        for cell in cells:
            rates.update(cell.rates)
        flat = _unscaled(sum(cell.cost for cell in cells))
        return flat, {meters: _unscaled(rate) for meters, rate in sorted(rates.items()) if rate}

    def cost(self, source: _Tags, target: _Tags, meters: float) -> float:
        cost = rate = offset = 0
        for cell in self._cells(source, target):
            cost += cell.cost
            if bands := cell.bands:
                passed = bisect_left(bands.thresholds, meters)
                rate += bands.rates[passed]
                offset += bands.offsets[passed]
        try:
            return cost / _SCALE + (rate / _SCALE * meters - offset / _SCALE) / 1000
        except OverflowError:
            return math.inf


def _terms(tag: str, excluded_tag: str) -> list[tuple[str | None, int]]:
    if tag:
        return [(tag, 1)]
    return [(_ANY, 1), (excluded_tag, -1)] if excluded_tag else [(_ANY, 1)]


def _scaled(price: float) -> int:
    if not price or not math.isfinite(price):
        return 0
    numerator, denominator = price.as_integer_ratio()
    return numerator * _SCALE // denominator


def _unscaled(price: int) -> float:
    return max(-_LARGEST, min(price, _LARGEST)) / _SCALE
