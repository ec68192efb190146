"""Set SHIPROUTE_DAYS for more than the quick sample."""

import os
from collections import Counter

import pytest

from dispatch.day.simulation import Simulation

# Even seeds are days from sheets, and odd ones have the features of the planted plans.
SAMPLE = [0, 2, 4, 7, 9, 17, 44, 58, 69, 164]
SEEDS = range(int(count)) if (count := os.environ.get("SHIPROUTE_DAYS")) else SAMPLE


@pytest.mark.parametrize("seed", SEEDS)
def test_no_parcel_jumps_and_no_break_is_lost(seed):
    assert Simulation(seed).run()["resumed"]


def test_the_days_have_every_mishap():
    seen = sum((Simulation(seed).run() for seed in (0, 2, 4, 44)), Counter())
    kinds = "failed", "cancelled", "out of service", "hand-over", "position", "break", "ended"
    assert all(seen[kind] for kind in kinds), seen
