"""What the plans of `solve` cost on published instances, beside those of PyVRP and VROOM."""

import multiprocessing
import os
import statistics
import time
from collections import Counter
from collections.abc import Callable
from datetime import timedelta

import shiproute
from instances import NAMES, instance, request
from timing import show

SECONDS = 10
# The cost, if all is served, and the seconds that it took.
Outcome = tuple[float | None, float]


def ours(name: str) -> Outcome:
    read, began = request(name), time.perf_counter()
    plan = shiproute.solve(read, timeout=SECONDS)
    return None if plan.skipped_shipments else plan.metrics.total_cost, time.perf_counter() - began


def with_pyvrp(name: str) -> Outcome:
    import pyvrp.stop

    matrix, sites, vehicles = instance(name)
    allowed = [tuple(n in (site.vehicles or [n]) for site in sites) for n in range(len(vehicles))]
    # Which vehicles may take a shipment is said with a load that the others have no room for.
    kinds = [kind for kind in dict.fromkeys(allowed) if not all(kind)]
    types = [
        pyvrp.VehicleType(
            fleet,
            [capacity, *(0 if kind == own else 10**6 for kind in kinds)],
            tw_late=sites[0].closes,
            shift_duration=longest,
        )
        for ((capacity, longest), own), fleet in Counter(
            zip(vehicles, allowed, strict=True)
        ).items()
    ]
    clients, pairs = [], []
    for row, (opens, closes, stay, demand, partner, _) in enumerate(sites):
        loads = [demand, *(0 if kind[row] else 100 for kind in kinds)]
        if partner > 0:
            pairs.append(
                pyvrp.Shipment(row, partner, opens, closes, stay, *sites[partner][:3], loads)
            )
        elif row and not partner:
            clients.append(pyvrp.Client(row, loads, [0] * len(loads), stay, opens, closes))
    places = [pyvrp.Location(0, 0) for _ in sites]
    data = pyvrp.ProblemData(
        places, clients, [pyvrp.Depot(0)], types, [matrix], [matrix], [], pairs
    )
    began = time.perf_counter()
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(SECONDS), collect_stats=False)
    return result.cost() if result.is_feasible() else None, time.perf_counter() - began


def with_vroom(name: str) -> Outcome:
    import vroom

    (matrix, sites, vehicles), problem = instance(name), vroom.Input()
    problem.set_durations_matrix("car", matrix.astype("uint32"))
    for number, (capacity, _) in enumerate(vehicles):
        skills = {row for row, site in enumerate(sites) if number in site.vehicles}
        day = vroom.TimeWindow(0, sites[0].closes)
        problem.add_vehicle(
            vroom.Vehicle(number, 0, 0, capacity=[capacity], skills=skills, time_window=day)
        )
    for row, site in enumerate(sites):
        steps = [
            {"id": n, "location": n, "default_service": sites[n].stay}
            | {"time_windows": [vroom.TimeWindow(sites[n].opens, sites[n].closes)]}
            for n in (row, site.partner)
        ]
        if site.partner > 0:
            problem.add_job(
                vroom.Shipment(*(vroom.ShipmentStep(**s) for s in steps), [site.demand])
            )
        elif row and not site.partner:
            skills = {row} if site.vehicles else set()
            problem.add_job(vroom.Job(**steps[0], delivery=[site.demand], skills=skills))
    began = time.perf_counter()
    summary = problem.solve(5, nb_threads=2, timeout=timedelta(seconds=SECONDS)).summary
    return None if summary.unassigned else summary.cost, time.perf_counter() - began


def outcome(solver: Callable[[str], Outcome], name: str) -> Outcome:
    """In a process with a time limit, as not every solver keeps its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(solver, (name,)).get(6 * SECONDS)
        except multiprocessing.TimeoutError:
            return None, 6 * SECONDS


def main() -> None:
    rows: list[list[object]] = []
    gaps: dict[Callable[[str], Outcome], list[float]] = {ours: [], with_vroom: []}
    for name in NAMES:
        peer = outcome(with_pyvrp, name)[0]
        rows.append([name, len(instance(name).sites) - 1, f"{peer:,.0f}" if peer else "none"])
        for solver, listed in gaps.items():
            cost, seconds = outcome(solver, name)
            listed += [cost / peer - 1] if cost and peer else []
            gap = f"{listed[-1]:+.1%}" if cost and peer else "not all served"
            rows[-1].append(gap + f", in {seconds:.0f} s" * (seconds > 1.1 * SECONDS))
    rows.append(["Mean", "", "", *(f"{statistics.fmean(each):+.1%}" for each in gaps.values())])
    show(f"Cost over PyVRP's, at {SECONDS} s", ["", "Stops", "PyVRP", "shiproute", "VROOM"], rows)


if __name__ == "__main__":
    if os.environ.get("SHIPROUTE_PUBLISHED"):
        main()
    else:
        print("\nSHIPROUTE_PUBLISHED does not name a folder of published instances")
