"""`solve` on requests that a planted plan proves feasible. Arguments are seeds to run alone."""

import multiprocessing
import statistics
import sys
import time
from pathlib import Path
from typing import NamedTuple

import shiproute
from timing import show

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from solver.planted import COMBINATIONS, features_of, planted


class Outcome(NamedTuple):
    seed: int
    skipped: int
    cost_ratio: float
    seconds: float


def solved(seed: int) -> Outcome:
    request, known = planted(seed)
    assert shiproute.validate(known, request).valid, f"the planted plan of seed {seed} is invalid"
    began = time.perf_counter()
    plan = shiproute.solve(request, on_notice=id)
    seconds, ratio = time.perf_counter() - began, plan.metrics.total_cost / known.metrics.total_cost
    assert shiproute.validate(plan, request).valid, f"the plan for seed {seed} is invalid"
    return Outcome(seed, len(plan.skipped_shipments), ratio, seconds)


def skipped_in_tight_chains(case: tuple[str, int]) -> int:
    request, _ = planted(case[1], ["cross-chains", case[0]], fleets=3)
    return len(shiproute.solve(request, on_notice=id).skipped_shipments)


if __name__ == "__main__":
    seeds = list(map(int, sys.argv[1:])) or range(len(COMBINATIONS))
    with multiprocessing.Pool() as pool:
        outcomes = pool.map(solved, seeds, 1)
        tight = {
            limit: pool.map(skipped_in_tight_chains, [(limit, seed) for seed in range(20, 36)], 1)
            for limit in ("shifts", "duration")
        }
    misses = [each for each in outcomes if each.skipped or each.cost_ratio > 1.1]
    rows = [
        [seed, " + ".join(features_of(seed)), skipped, f"{ratio:.2f}", f"{seconds:.1f} s"]
        for seed, skipped, ratio, seconds in misses
    ]
    show("Misses", ["Seed", "Features", "Skipped", "Cost ratio", "Time"], rows)
    ratios, times = [each.cost_ratio for each in outcomes], [each.seconds for each in outcomes]
    figures = statistics.median(ratios), max(ratios), statistics.median(times), max(times)
    names = ["Requests", "Misses", "Median cost ratio", "Worst", "Median seconds", "Slowest"]
    show("Planted plans", names, [[len(outcomes), len(misses), *(f"{n:.2f}" for n in figures)]])
    rows = [[limit, len(own), own.count(0), max(own)] for limit, own in tight.items()]
    show("Chains across larger fleets", ["Limit", "Requests", "Served in full", "Most lost"], rows)
