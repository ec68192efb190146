"""What the default plans of `solve` cost, beside known good orders. Arguments choose by name."""

import csv
import gzip
import json
import multiprocessing
import os
import statistics
import sys
import time
from pathlib import Path

import shiproute
from emulator import call
from shiproute.testing import emulator
from timing import show


def request_in(folder: Path) -> bytes:
    return gzip.decompress((folder / "request.json.gz").read_bytes())


def solved(folder: Path) -> tuple[float, int, float]:
    """The cost, the mandatory shipments skipped, and the seconds."""
    request = shiproute.loads(request_in(folder), "request")
    began = time.perf_counter()
    plan = shiproute.solve(request, estimate=True, on_notice=id)
    seconds, shipments = time.perf_counter() - began, request.model.shipments
    skipped = sum(
        not shipments[each.index].HasField("penalty_cost") for each in plan.skipped_shipments
    )
    return plan.metrics.total_cost, skipped, seconds


def show_emulated(known: Path, costs: dict[str, float]) -> None:
    with emulator() as service:
        plans = {name: json.loads(call(service, request_in(known / name))) for name in costs}
    gaps = [plan["metrics"]["totalCost"] / costs[name] - 1 for name, plan in plans.items()]
    skipped = sum(
        plan["metrics"].get("skippedMandatoryShipmentCount", 0) for plan in plans.values()
    )
    row = [len(gaps), f"{statistics.fmean(gaps):+.1%}", f"{max(gaps):+.1%}", skipped]
    show("The emulator, at 60 shipments", ["Requests", "Mean", "Worst", "Mandatory skipped"], [row])


def main(known: Path, wanted: list[str]) -> None:
    with open(known / "index.tsv", encoding="utf-8") as index:
        costs = {
            row["name"]: float(row["known_cost"]) for row in csv.DictReader(index, delimiter="\t")
        }
    names = [name for name in costs if any(part in name for part in wanted or [""])]
    with multiprocessing.Pool(2) as pool:
        outcomes = pool.map(solved, [known / name for name in names], 1)
    gaps = [cost / costs[name] - 1 for name, (cost, _, _) in zip(names, outcomes, strict=True)]
    rows = [
        [name, f"{gap:+.1%}", skipped, f"{seconds:.1f} s"]
        for name, gap, (_, skipped, seconds) in zip(names, gaps, outcomes, strict=True)
    ]
    rows += [
        ["Mean", f"{statistics.fmean(gaps):+.1%}", "", ""],
        ["Worst", f"{max(gaps):+.1%}", "", ""],
    ]
    show("Beside known orders", ["", "Over the known cost", "Mandatory skipped", "Time"], rows)
    if small := {name: costs[name] for name in names if name.endswith("-60")}:
        show_emulated(known, small)


if __name__ == "__main__":
    if folder := os.environ.get("SHIPROUTE_KNOWN"):
        main(Path(folder), sys.argv[1:])
    else:
        print("\nSHIPROUTE_KNOWN does not name a folder of requests with known orders")
