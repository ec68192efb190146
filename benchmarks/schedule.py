"""Timing a given order, beside VROOM's plan mode where that runs, and beside validation."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy
import vroom

import shiproute
from plans import DAY_START, Json, generate, time_text
from timing import median_times, show


def vroom_problems(
    plan: shiproute.OptimizeToursResponse, request: shiproute.OptimizeToursRequest
) -> list[Any]:
    """One for each route, as a single matrix for all of them would take gigabytes."""
    problems = []
    for route in plan.routes:
        size, problem = len(route.visits) + 1, vroom.Input()
        matrix = numpy.full((size, size), 600, dtype="uint32")
        for index, leg in enumerate(route.transitions):
            matrix[index, (index + 1) % size] = leg.travel_duration.seconds
        problem.set_durations_matrix("car", matrix)
        steps = [vroom.VehicleStep("single", id=number) for number in range(1, size)]
        problem.add_vehicle(vroom.Vehicle(0, start=0, end=0, steps=steps))
        for number, visit in enumerate(route.visits, 1):
            [stop] = request.model.shipments[visit.shipment_index].deliveries
            edges = (stop.time_windows[0].start_time, stop.time_windows[0].end_time)
            window = vroom.TimeWindow(*(edge.seconds - DAY_START for edge in edges))
            job = vroom.Job(
                number,
                location=number,
                default_service=stop.duration.seconds,
                time_windows=[window],
            )
            problem.add_job(job)
        problems.append(problem)
    return problems


def beside_vroom(visits: int) -> None:
    plan, request = map(shiproute.loads, generate(visits))
    problems = vroom_problems(plan, request)
    jobs: dict[str, Callable[[], object]] = {
        "shiproute": partial(shiproute.schedule, plan, request, legs=[plan]),
        "VROOM's plan mode": lambda: [problem.check(nb_threads=1) for problem in problems],
    }
    try:
        times = median_times(jobs, 3)
    except vroom._vroom.VroomInputException as error:
        print(f"\nVROOM's plan mode does not run here: {error}")
        return
    rows = [
        [name, f"{time:.2f} s", f"{time / times['shiproute']:.1f}"] for name, time in times.items()
    ]
    show(f"Scheduling {visits:,} visits", ["", "Time", "Over shiproute"], rows)


def with_breaks(request: Json) -> Json:
    lunch = {
        "earliestStartTime": time_text(DAY_START + 10_000),
        "latestStartTime": time_text(DAY_START + 14_000),
        "minDuration": "900s",
    }
    for vehicle in request["model"]["vehicles"]:
        vehicle["breakRule"] = {"breakRequests": [lunch]}
    return request


def row(title: str, visits: int, has_breaks: bool = False) -> list[object]:
    response, request = generate(visits)
    plan, scenario = shiproute.loads(response), shiproute.loads(request)
    asked = shiproute.loads(with_breaks(request)) if has_breaks else scenario
    timed = partial(shiproute.schedule, plan, asked, legs=[plan])
    assert shiproute.validate(timed(), asked).valid
    times = median_times(
        {"ours": timed, "validate": partial(shiproute.validate, plan, scenario)}, 5
    )
    each = times["ours"] / len(plan.routes)
    return [
        title,
        f"{times['ours']:.2f} s",
        f"{each * 1000:.1f} ms",
        f"{times['ours'] / times['validate']:.1f}",
    ]


if __name__ == "__main__":
    beside_vroom(10_000)
    rows = [
        row("10,000 visits, plain windows", 10_000),
        row("40,000 visits, plain windows", 40_000),
        row("2,500 visits, a break on each route", 2_500, has_breaks=True),
        row("10,000 visits, a break on each route", 10_000, has_breaks=True),
    ]
    show("Scheduling", ["Plan", "Time", "For a route", "Over validate"], rows)
