"""What the plans of `solve` cost over the best known, beside those of PyVRP in the same CPU time.

python benchmarks/solve_vrplib.py [--seeds N] [--first-seed N] [--timeout SECONDS] [--workers N]
"""

import argparse
import os
import statistics
import time

import shiproute
from timing import show


def main() -> None:
    import pyvrp.stop

    from vrplib_requests import as_request, best_known, instance_files, read_instance

    parser = argparse.ArgumentParser()
    for name, default in (("seeds", 1), ("timeout", None), ("workers", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--no-peer", action="store_true", help="leave PyVRP out")
    options = parser.parse_args()
    rows, means = [], []
    for path in instance_files():
        data, best, runs = read_instance(path), best_known(path), []
        request = as_request(data)
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            began = sum(os.times()[:4]), time.perf_counter()
            plan = shiproute.solve(
                request, seed=seed, timeout=options.timeout, workers=options.workers, on_notice=id
            )
            cpu, wall = sum(os.times()[:4]) - began[0], time.perf_counter() - began[1]
            assert not plan.metrics.skipped_mandatory_shipment_count
            peer = float("nan")
            if not options.no_peer:
                peer = pyvrp.solve(data, pyvrp.stop.MaxRuntime(cpu), seed, False).cost()
            runs.append((wall, plan.metrics.total_cost / best - 1, peer / best - 1))
        means.append(list(map(statistics.fmean, zip(*runs, strict=True))))
        rows.append([path.parent.name, path.stem, *_cells(*means[-1])])
    rows.append(["Mean", "", *_cells(*map(statistics.fmean, zip(*means, strict=True)))])
    show("Cost over the best known", ["Class", "Instance", "Time", "shiproute", "PyVRP"], rows)


def _cells(seconds: float, *gaps: float) -> list[str]:
    return [f"{seconds:.1f} s", *(f"{gap:+.2%}" if gap < float("inf") else "none" for gap in gaps)]


if __name__ == "__main__":
    if os.environ.get("SHIPROUTE_PUBLISHED"):
        main()
    else:
        print("\nSHIPROUTE_PUBLISHED does not name a folder of published instances")
