"""The quality of `solve` beside plain OR-Tools and PyVRP, and its time and memory by size."""

import multiprocessing
import os
import random
import statistics
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

import shiproute
from plans import DAY_START, Json, time_text
from timing import show

BEST_KNOWN = {"PR01": 1_655_420, "PR02": 2_904_130, "PR07": 2_166_886}


def ours(request: Any, seconds: float) -> float | None:
    plan = shiproute.solve(request, timeout=seconds)
    return None if plan.skipped_shipments else plan.metrics.total_cost


def _numbers(request: Any) -> tuple[list[list[int]], list[Any], list[tuple[int, int]]]:
    """In these instances time equals distance, and row 0 is the depot."""
    model = request.model
    zero = model.global_start_time.seconds
    matrix = [list(map(round, row.meters)) for row in model.duration_distance_matrices[0].rows]
    stops = [shipment.deliveries[0] for shipment in model.shipments]
    spans = [(model.global_start_time, model.global_end_time)]
    spans += [(stop.time_windows[0].start_time, stop.time_windows[0].end_time) for stop in stops]
    return matrix, stops, [(a.seconds - zero, b.seconds - zero) for a, b in spans]


def _only(amounts: Any, field: str) -> int:
    [entry] = amounts.values()
    return getattr(entry, field)


def plain_ortools(request: Any, seconds: float) -> float | None:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    (matrix, stops, windows), model = _numbers(request), request.model
    manager = pywrapcp.RoutingIndexManager(len(matrix), len(model.vehicles), 0)
    routing = pywrapcp.RoutingModel(manager)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(matrix))
    stays = [0, *(stop.duration.seconds for stop in stops)]
    gaps = [[stay + travel for travel in row] for stay, row in zip(stays, matrix, strict=True)]
    routing.AddDimension(routing.RegisterTransitMatrix(gaps), *[windows[0][1]] * 2, False, "time")
    clock = routing.GetDimensionOrDie("time")
    demands = [0, *(_only(shipment.load_demands, "amount") for shipment in model.shipments)]
    capacities = [_only(vehicle.load_limits, "max_load") for vehicle in model.vehicles]
    load = routing.RegisterUnaryTransitVector(demands)
    routing.AddDimensionWithVehicleCapacity(load, 0, capacities, True, "load")
    for number, vehicle in enumerate(model.vehicles):
        clock.SetSpanUpperBoundForVehicle(vehicle.route_duration_limit.max_duration.seconds, number)
    for node, shipment in enumerate(model.shipments, 1):
        index = manager.NodeToIndex(node)
        clock.CumulVar(index).SetRange(*windows[node])
        routing.AddDisjunction([index], 10**9)
        if shipment.allowed_vehicle_indices:
            routing.VehicleVar(index).SetValues([-1, *shipment.allowed_vehicle_indices])
    parameters, names = pywrapcp.DefaultRoutingSearchParameters(), routing_enums_pb2
    parameters.first_solution_strategy = names.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = names.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(int(seconds * 1000))
    cost = routing.SolveWithParameters(parameters).ObjectiveValue()
    return cost if cost < 10**9 else None


def with_pyvrp(request: Any, seconds: float) -> float | None:
    import pyvrp.stop

    (matrix, stops, windows), model = _numbers(request), request.model
    problem = pyvrp.Model()
    places = [problem.add_location(0, 0) for _ in matrix]
    problem.add_depot(places[0])
    for place, shipment, stop, (opens, closes) in zip(
        places[1:], model.shipments, stops, windows[1:], strict=True
    ):
        demand, stay = _only(shipment.load_demands, "amount"), stop.duration.seconds
        problem.add_client(
            place, delivery=demand, service_duration=stay, tw_early=opens, tw_late=closes
        )
    kinds: dict[tuple[int, int, tuple[bool, ...]], int] = {}
    for number, vehicle in enumerate(model.vehicles):
        allowed = [number in (s.allowed_vehicle_indices or [number]) for s in model.shipments]
        longest = vehicle.route_duration_limit.max_duration.seconds
        kind = _only(vehicle.load_limits, "max_load"), longest, (True, *allowed)
        kinds[kind] = kinds.get(kind, 0) + 1
    for (capacity, longest, allowed), fleet in kinds.items():
        profile = problem.add_profile()
        problem.add_vehicle_type(
            fleet, capacity, tw_late=windows[0][1], shift_duration=longest, profile=profile
        )
        for source, row in zip(places, matrix, strict=True):
            for target, length, is_allowed in zip(places, row, allowed, strict=True):
                far = length if is_allowed or source is target else 10**9
                problem.add_edge(source, target, far, far, profile)
    result = problem.solve(pyvrp.stop.MaxRuntime(seconds), display=False)
    return result.cost() if result.is_feasible() else None


def _cost(solver: Callable[..., float | None], path: Path, seconds: float) -> float | None:
    return solver(shiproute.load(path), seconds)


def gap(solver: Callable[..., float | None], name: str, seconds: float) -> float | None:
    """In a process with a time limit, as PyVRP does not always return."""
    path = Path(os.environ["SHIPROUTE_PUBLISHED"], name, "request.json")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            cost = pool.apply_async(_cost, (solver, path, seconds)).get(seconds + 10)
        except multiprocessing.TimeoutError:
            return None
    return cost and cost / BEST_KNOWN[name] - 1


def quality() -> None:
    rows: list[list[object]] = []
    solvers = {"shiproute": ours, "plain OR-Tools": plain_ortools, "PyVRP": with_pyvrp}
    for seconds in (1, 10):
        for title, solver in solvers.items():
            gaps = [gap(solver, name, seconds) for name in BEST_KNOWN]
            gaps.append(None if None in gaps else statistics.fmean(gaps))
            texts = ["none" if each is None else f"{each:.1%}" for each in gaps]
            rows.append([title, f"{seconds} s", *texts])
    show("Over the best-known cost", ["Solver", "Time", *BEST_KNOWN, "Mean"], rows)


def city(size: int) -> Json:
    """Deliveries with windows of three hours, and a van for every 20."""
    rng = random.Random(1)

    def place() -> Json:
        return {"latitude": 50 + rng.random() * 0.3, "longitude": 8 + rng.random() * 0.4}

    def shipment() -> Json:
        opens = DAY_START + rng.randrange(6) * 3600
        window = {"startTime": time_text(opens), "endTime": time_text(opens + 3 * 3600)}
        stop = {"arrivalLocation": place(), "duration": "300s", "timeWindows": [window]}
        return {"deliveries": [stop], "loadDemands": {"kg": {"amount": rng.randint(1, 9)}}}

    van = dict.fromkeys(("startLocation", "endLocation"), place())
    van |= {"costPerHour": 30, "costPerKilometer": 0.5, "loadLimits": {"kg": {"maxLoad": 160}}}
    model = {
        "globalStartTime": time_text(DAY_START),
        "globalEndTime": time_text(DAY_START + 36_000),
        "shipments": [shipment() for _ in range(size)],
        "vehicles": [van] * (size // 20),
    }
    return {
        "model": model,
        "useGeodesicDistances": True,
        "geodesicMetersPerSecond": 8,
    }


def _scale(size: int) -> list[object]:
    request, own, peak, first = shiproute.loads(city(size)), psutil.Process(), [0], []
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            try:
                peak.append(sum(each.memory_info().rss for each in (own, *own.children())))
            except psutil.NoSuchProcess:
                continue

    threading.Thread(target=watch).start()
    began = time.perf_counter()
    plan = shiproute.solve(
        request, on_progress=lambda t, _, served: served and first.append(t), on_notice=id
    )
    taken = time.perf_counter() - began
    done.set()
    served = size - len(plan.skipped_shipments)
    return [
        size,
        served,
        f"{min([*first, taken]):.1f} s",
        f"{taken:.1f} s",
        f"{max(peak) >> 20} MiB",
    ]


def scale() -> None:
    rows = []
    for size in (100, 1000):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            rows.append(pool.apply(_scale, (size,)))
    headers = ["Shipments", "Served", "First plan", "Whole call", "Peak of both processes"]
    show("Solving", headers, rows)


if __name__ == "__main__":
    if os.environ.get("SHIPROUTE_PUBLISHED"):
        quality()
    else:
        print("\nSHIPROUTE_PUBLISHED does not name a folder of published instances")
    scale()
