"""Time and memory of `solve` and `explain_skips`, and what `solve` serves of real requests."""

import csv
import multiprocessing
import os
import resource
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import shiproute
from days import sheet, with_load_types, with_transition_attributes, working_day
from shiproute.solver.driver import driver
from shiproute.solver.search.annealing import Annealing
from shiproute.solver.search.score import Score
from shiproute.solver.search.solution import Solution
from timing import median_times, peak_mib, show

SIZES = [(60, 3), (300, 8), (1000, 20), (20_000, 480)]
KINDS = {
    "deliveries": {},
    "with a break": {"breaks": True},
    "pairs, with a break": {"breaks": True, "pairs": True},
}
ADDITIONS = {
    "20 load types": partial(with_load_types, count=20),
    "500 transition attributes": partial(with_transition_attributes, count=500),
}


def solving(stops: int, vehicles: int, kind: str) -> list[object]:
    options = KINDS.get(kind, {})
    day, _ = working_day(stops // (1 + ("pairs" in options)), vehicles, **options)
    if kind in ADDITIONS:
        ADDITIONS[kind](day)
    request, progress, searches = shiproute.loads(day), [], []

    def watched(plan: Solution, first: Score, seed: int) -> Annealing:
        searches.append(Annealing(plan, first, seed))
        return searches[-1]

    began = time.perf_counter()
    with patch.object(driver, "Annealing", watched):
        plan = shiproute.solve(request, on_progress=lambda *now: progress.append(now), on_notice=id)
    taken = time.perf_counter() - began
    return [
        f"{stops:,}",
        kind,
        len(plan.skipped_shipments),
        f"{progress[0][0]:.1f} s",
        f"{taken:.1f} s",
        f"{round(searches[0].steps / (taken - progress[0][0]), -1):,.0f}",
        f"{progress[0][1] / plan.metrics.total_cost - 1:+.0%}",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MiB",
    ]


def explaining(served: int, vehicles: int, extra: int, kind: str) -> Callable[[], Any]:
    day, order = working_day(served, vehicles, extra=extra, **KINDS[kind])
    request = shiproute.loads(day)
    return partial(shiproute.explain_skips, shiproute.schedule(sheet(order), request), request)


def explaining_row(served: int, vehicles: int, extra: int, kind: str) -> list[object]:
    explain = explaining(served, vehicles, extra, kind)
    times = median_times({"ours": explain, "check": partial(shiproute.validate, *explain.args)}, 1)
    return [
        f"{served:,}, {kind}",
        f"{extra:,}",
        f"{times['ours']:.1f} s",
        f"{times['ours'] / times['check']:.0f}",
        f"{peak_mib(explaining, served, vehicles, extra, kind):.0f} MiB",
    ]


def real_requests(folder: Path) -> list[object]:
    with open(folder / "index.tsv", encoding="utf-8") as index:
        rows = csv.DictReader(index, delimiter="\t")
        names = [row["name"] for row in rows if not row["expect"].startswith("script-edited")]
    served = [0, 0]
    for name in names:
        theirs, request = (
            shiproute.load(folder / name / f"{kind}.json", on_notice=id)
            for kind in ("response", "request")
        )
        request.search_mode, request.timeout.seconds = request.RETURN_FAST, 4
        ours = shiproute.solve(
            request, legs=[theirs], estimate=True, ignore_unknown=True, on_notice=id
        )
        for side, plan in enumerate((theirs, ours)):
            indices = {visit.shipment_index for route in plan.routes for visit in route.visits}
            shipments = map(request.model.shipments.__getitem__, indices)
            served[side] += sum(not each.HasField("penalty_cost") for each in shipments)
    return [len(names), *served]


def in_a_new_process(job: Callable[..., list[object]], *arguments: object) -> list[object]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(job, arguments)


if __name__ == "__main__":
    headers = [
        "Stops",
        "Kind",
        "Skipped",
        "First plan",
        "Whole call",
        "Steps a second",
        "First over last",
        "Peak",
    ]
    days = [(*size, kind) for size in SIZES for kind in KINDS]
    days += [(1000, 20, kind) for kind in ADDITIONS]
    show("Solving", headers, [in_a_new_process(solving, *day) for day in days])
    cases = [
        (10_000, 200, 100, "deliveries"),
        (10_000, 200, 1000, "deliveries"),
        (1000, 20, 100, "with a break"),
        (500, 10, 10, "pairs, with a break"),
    ]
    headers = ["Served", "Skipped", "Time", "Over validate", "Memory"]
    show("Explaining skips", headers, [explaining_row(*case) for case in cases])
    if folder := os.environ.get("SHIPROUTE_RECORDED"):
        show(
            "Mandatory shipments served",
            ["Requests", "Google", "shiproute"],
            [real_requests(Path(folder))],
        )
