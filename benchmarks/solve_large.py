"""What the plans of large requests cost over the best known, and their time and memory.

python benchmarks/solve_large.py [--timeout SECONDS] [--workers N] [--seed N] [NAME...]
"""

import argparse
import math
import os
import random
import resource
import time
from itertools import pairwise

import shiproute
from large_requests import Instance, as_request, gap, instance_files, read_instance
from solve import in_a_new_process
from timing import show

ONE_ROUTE = "one-route"


def one_route() -> Instance:
    """A thousand random stops, whose best known tour is that of LKH."""
    import elkai

    rng = random.Random(2)
    points = [(rng.uniform(0, 300_000), rng.uniform(0, 300_000)) for _ in range(1001)]
    tour = elkai.Coordinates2D(dict(enumerate(points))).solve_tsp(runs=1)
    points = [(x / 10, y / 10) for x, y in points]
    length = sum(math.dist(points[one], points[other]) for one, other in pairwise(tour))
    return Instance(points, [1] * 1001, 2000, length)


def solved(name: str, instance: Instance, options: dict) -> list[object]:
    request, began = as_request(instance, int(name == ONE_ROUTE)), time.perf_counter()
    plan = shiproute.solve(request, on_notice=id, **options)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    stops = len(instance.points) - 1
    return [
        name,
        f"{stops:,}",
        f"{gap(instance, plan):+.2%}",
        f"{seconds:.0f} s",
        f"{peak >> 10} MiB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser()
    for name, default in (("seed", 0), ("timeout", None), ("workers", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("names", nargs="*")
    options, files = vars(parser.parse_args()), {path.stem: path for path in instance_files()}
    rows = []
    for name in options.pop("names") or [*files, ONE_ROUTE]:
        instance = one_route() if name == ONE_ROUTE else read_instance(files[name])
        rows.append(in_a_new_process(solved, name, instance, options))
    show("Large requests", ["Instance", "Stops", "Over the best known", "Time", "Peak"], rows)


if __name__ == "__main__":
    if os.environ.get("SHIPROUTE_PUBLISHED"):
        main()
    else:
        print("\nSHIPROUTE_PUBLISHED does not name a folder of published instances")
