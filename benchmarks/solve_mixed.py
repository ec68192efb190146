"""`solve` on seeded requests of 15 to 60 shipments that mix every field."""

import multiprocessing
import statistics
import sys
import time
from pathlib import Path

import shiproute
from timing import show

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from solver.random_requests import mixed_request

REQUESTS = 300


def solved(seed: int) -> tuple[str, float]:
    request, notices = mixed_request(seed), list[shiproute.ShiprouteWarning]()
    began = time.perf_counter()
    try:
        plan = shiproute.solve(request, on_notice=notices.append)
    except shiproute.ShiprouteError:
        return "Refused", time.perf_counter() - began
    seconds = time.perf_counter() - began
    if not shiproute.validate(plan, request).valid:
        return "Invalid", seconds
    return "With a notice" if notices else "Valid", seconds


if __name__ == "__main__":
    with multiprocessing.Pool(2) as pool:
        outcomes, seconds = zip(*pool.map(solved, range(REQUESTS), 1), strict=True)
    kinds = ["Valid", "With a notice", "Invalid", "Refused"]
    times = [f"{measure(seconds):.1f} s" for measure in (statistics.median, max)]
    show("Mixed requests", [*kinds, "Median", "Slowest"], [[*map(outcomes.count, kinds), *times]])
