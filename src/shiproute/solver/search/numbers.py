"""The search's numbers. Times, loads and prices are floats, which cannot overflow."""

import math
from array import array
from collections.abc import MutableSequence

Floats = MutableSequence[float]

INFINITY: float = math.inf
# The seconds of a leg that no source has. No route has so much time, even at a thousandth of it.
NO_LEG: float = 1e15
# Any price is cut to this, so that no sum of prices is infinite.
HIGHEST_PRICE: float = 1e200


def zeros(size: int) -> Floats:
    return array("d", bytes(8 * size))


def is_cheaper(cost: float, other: float) -> bool:
    """By more than rounding."""
    return cost < other - 1e-10 * abs(cost) - 1e-12


class RandomGenerator:
    """Park and Miller's generator, which gives the same numbers compiled or not."""

    state: int

    def __init__(self, stream: int, seed: int) -> None:
        """Each user of random numbers has a `stream` of its own, from 1."""
        self.state = (stream - 1 + seed * 1103515245) % 2147483646 + 1

    def uniform(self) -> float:
        """Between 0 and 1, and never either."""
        self.state = self.state * 48271 % 2147483647
        return self.state / 2147483647.0

    def below(self, limit: int) -> int:
        whole: int = int(self.uniform() * limit)
        return whole

    def bernoulli(self, probability: float) -> bool:
        return self.uniform() < probability
