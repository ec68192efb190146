"""`solve` beside brute force, on seeded tiny requests that mix every field and size of price."""

import math
import multiprocessing
import sys
import time
from pathlib import Path

import shiproute
from timing import show

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from solver.brute_force import best_score, true_score
from solver.random_requests import tiny_request

REQUESTS, MOST_PLANS = 400, 300


def compared(seed: int) -> tuple[bool, bool, float]:
    """Whether it serves as many mandatory shipments, whether it is optimal, and its seconds."""
    best = best_score(request := tiny_request(seed, MOST_PLANS))
    began = time.perf_counter()
    try:
        ours = true_score(shiproute.solve(request, on_notice=id), request)
    except shiproute.ShiprouteError:
        return best is None, best is None, time.perf_counter() - began
    serves_all = ours[0] == best[0]
    is_optimal = serves_all and (ours[1] < best[1] or math.isclose(ours[1], best[1], rel_tol=1e-6))
    return serves_all, is_optimal, time.perf_counter() - began


if __name__ == "__main__":
    with multiprocessing.Pool(2) as pool:
        serves_all, is_optimal, seconds = zip(*pool.map(compared, range(REQUESTS)), strict=True)
    headers = ["Requests", "As many mandatory served", "Optimal", "Slowest"]
    row = [REQUESTS, sum(serves_all), sum(is_optimal), f"{max(seconds):.2f} s"]
    show("Beside brute force", headers, [row])
