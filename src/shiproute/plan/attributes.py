"""Transition attributes, indexed so that a lookup does not depend on how many there are.

"Lacks tag t" is "any place" minus "has tag t". So each attribute becomes up to four signed terms
in a table keyed by (source tag or any, destination tag or any), and a move adds up the cells of
its own tags. Prices are held as scaled integers, so that terms which cancel leave exactly zero.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, product

from shipmentroute.v1.model_pb2 import TransitionAttributes
from shiproute.plan.scanner import Scanner
from shiproute.plan.vehicles import read_distance_limit

_ANY = None
_SCALE = 2**96
_Tags = tuple[str, ...]


@dataclass(slots=True)
class _Cell:
    delay: int = 0
    cost: int = 0
    # Distance in metres from which a price per kilometre applies: that price.
    rates: defaultdict[int, int] = field(default_factory=lambda: defaultdict(int))
    thresholds: list[int] = field(default_factory=list)
    rate_sums: list[int] = field(default_factory=list)
    offset_sums: list[int] = field(default_factory=list)

    def finish(self) -> None:
        self.thresholds = sorted(self.rates)
        self.rate_sums = [0, *accumulate(self.rates[t] for t in self.thresholds)]
        self.offset_sums = [0, *accumulate(self.rates[t] * t for t in self.thresholds)]


class Attributes:
    def __init__(self, messages: Sequence[TransitionAttributes], scan: Scanner) -> None:
        self._table: dict[str | None, dict[str | None, _Cell]] = {}
        self.prices_distance = False
        for message in messages:
            self._add(message, scan)
        for row in self._table.values():
            for cell in row.values():
                cell.finish()
                self.prices_distance |= bool(cell.rates)

    def __bool__(self) -> bool:
        return bool(self._table)

    def _add(self, message: TransitionAttributes, scan: Scanner) -> None:
        delay = scan.seconds(message, "delay") or 0
        cost = _scaled(scan.number(message.cost))
        rates = [(0, _scaled(scan.number(message.cost_per_kilometer)))]
        if message.HasField("distance_limit"):
            limit = read_distance_limit(message.distance_limit, scan)
            if limit.soft is not None:
                below, above = _scaled(limit.cost_per_km_below), _scaled(limit.cost_per_km_above)
                rates += [(0, below), (limit.soft, above - below)]
        for (source, source_sign), (target, target_sign) in product(
            _terms(message.src_tag, message.excluded_src_tag),
            _terms(message.dst_tag, message.excluded_dst_tag),
        ):
            sign = source_sign * target_sign
            row = self._table.setdefault(source, {})
            cell = row.get(target) or row.setdefault(target, _Cell())
            cell.delay += sign * delay
            cell.cost += sign * cost
            for threshold, rate in rates:
                if rate:
                    cell.rates[threshold] += sign * rate

    def _cells(self, source: _Tags, target: _Tags) -> list[_Cell]:
        cells = []
        targets = {_ANY, *target}
        for tag in {_ANY, *source}:
            if row := self._table.get(tag):
                for key in row.keys() & targets:
                    cells.append(row[key])
        return cells

    def delay(self, source: _Tags, target: _Tags) -> int:
        return sum([cell.delay for cell in self._cells(source, target)])

    def cost(self, source: _Tags, target: _Tags, meters: float) -> float:
        cost = rate = offset = 0
        for cell in self._cells(source, target):
            cost += cell.cost
            passed = bisect_left(cell.thresholds, meters)
            rate += cell.rate_sums[passed]
            offset += cell.offset_sums[passed]
        try:
            return cost / _SCALE + (rate / _SCALE * meters - offset / _SCALE) / 1000
        except OverflowError:
            return math.inf


def _terms(tag: str, excluded_tag: str) -> list[tuple[str | None, int]]:
    if tag:
        return [(tag, 1)]
    return [(_ANY, 1), (excluded_tag, -1)] if excluded_tag else [(_ANY, 1)]


def _scaled(price: float) -> int:
    if not math.isfinite(price):
        return 0
    numerator, denominator = price.as_integer_ratio()
    return numerator * _SCALE // denominator
