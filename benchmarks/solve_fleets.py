"""The default plans of `solve` for fleets of many kinds, beside PyVRP's in more time."""

import multiprocessing
import random
import statistics
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy

import shiproute
from days import HOUR, at
from plans import Json
from timing import show

DAY = 12 * HOUR
# The stops, the seeds and PyVRP's seconds. The search was not tuned on these seeds.
SIZES = [(60, range(100, 104), 2), (300, range(100, 101), 10)]
PARCEL_SIZES = [(300, range(100, 104), 10), (1000, range(100, 102), 20)]


class Van(NamedTuple):
    count: int
    capacity: int = 200
    fixed_cost: int = 20_000
    meter_price: int = 1
    starts: int = 0
    ends: int = DAY
    most_meters: int = 10**7
    second_price: int = 5


class Job(NamedTuple):
    weight: int
    opens: int = 0
    closes: int = DAY
    # 0 if it is mandatory.
    penalty: int = 0


def anytime(rng: random.Random) -> Job:
    return Job(rng.randint(1, 20))


def in_a_window(rng: random.Random) -> Job:
    opens = rng.randrange(HOUR, 8 * HOUR)
    return Job(rng.randint(1, 20), opens, opens + 3 * HOUR)


def optional(rng: random.Random) -> Job:
    return in_a_window(rng)._replace(penalty=rng.randint(8000, 25_000))


VANS_AND_LORRIES = [Van(15, 60, 12_000), Van(6, 200, 45_000), Van(2, 500, 70_000, 2)]
# The jobs, and the fleet for each 60 of them.
KINDS: dict[str, tuple[Callable[[random.Random], Job], list[Van]]] = {
    "Vans and lorries": (anytime, VANS_AND_LORRIES),
    "The same, with windows": (in_a_window, VANS_AND_LORRIES),
    "Own and hired vans": (anytime, [Van(3, 150, 0), Van(6, 110, 40_000), Van(3, 300, 60_000)]),
    "Two shifts": (in_a_window, [Van(4, ends=6 * HOUR), Van(4, starts=5 * HOUR)]),
    "A short range": (anytime, [Van(3, most_meters=50_000), Van(6, meter_price=3)]),
    "Optional work": (optional, [Van(6, fixed_cost=100_000)]),
    "Too much optional work": (optional, [Van(2)]),
}
STAY, METERS_PER_SECOND = 300, 10


def hours(opens: int, closes: int) -> list[Json]:
    return [{"startTime": at(opens), "endTime": at(closes)}]


def ours(meters: Any, jobs: list[Job], fleet: list[Van]) -> float:
    tags = [str(place) for place in range(len(meters))]
    rows = [
        {"meters": row, "durations": [f"{each // METERS_PER_SECOND}s" for each in row]}
        for row in meters.tolist()
    ]
    model: Json = {"globalStartTime": at(0), "globalEndTime": at(DAY), "shipments": []}
    model |= {"durationDistanceMatrixSrcTags": tags, "durationDistanceMatrixDstTags": tags}
    model |= {"durationDistanceMatrices": [{"rows": rows}], "vehicles": []}
    for tag, job in zip(tags[1:], jobs, strict=True):
        stop = {"tags": [tag], "duration": f"{STAY}s", "timeWindows": hours(job.opens, job.closes)}
        shipment = {"deliveries": [stop], "loadDemands": {"kg": {"amount": job.weight}}}
        model["shipments"].append(shipment | {"penaltyCost": job.penalty or None})
    for van in fleet:
        vehicle = {
            "startTags": ["0"],
            "endTags": ["0"],
            "startTimeWindows": hours(van.starts, van.ends),
            "endTimeWindows": hours(van.starts, van.ends),
            "loadLimits": {"kg": {"maxLoad": van.capacity}},
            "routeDistanceLimit": {"maxMeters": van.most_meters},
            "fixedCost": van.fixed_cost,
            "costPerKilometer": 1000 * van.meter_price,
            "costPerHour": HOUR * van.second_price,
        }
        model["vehicles"] += [vehicle] * van.count
    metrics = shiproute.solve({"model": model}, on_notice=id).metrics
    return numpy.inf if metrics.skipped_mandatory_shipment_count else metrics.total_cost


def with_pyvrp(meters: Any, jobs: list[Job], fleet: list[Van], seconds: float) -> float:
    import pyvrp.stop

    clients = [
        pyvrp.Client(
            n, [job.weight], [0], STAY, *job[1:3], prize=job.penalty, required=not job.penalty
        )
        for n, job in enumerate(jobs, 1)
    ]
    types = [
        pyvrp.VehicleType(
            van.count,
            [van.capacity],
            fixed_cost=van.fixed_cost,
            tw_early=van.starts,
            tw_late=van.ends,
            max_distance=van.most_meters,
            unit_distance_cost=van.meter_price,
            unit_duration_cost=van.second_price,
        )
        for van in fleet
    ]
    places, times = [pyvrp.Location(0, 0) for _ in meters], meters // METERS_PER_SECOND
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], types, [meters], [times])
    return float(pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False).cost())


def anywhere(rng: random.Random, stops: int) -> list[complex]:
    return [complex(*rng.sample(range(-15_000, 15_000), 2)) for _ in range(stops)]


def in_villages(rng: random.Random, stops: int) -> list[complex]:
    villages = rng.choices(anywhere(rng, stops // 20), k=stops)
    return [village + complex(rng.gauss(0, 700), rng.gauss(0, 700)) for village in villages]


LAYOUTS = {"All over the map": anywhere, "In villages": in_villages}


def gap(places: list[complex], jobs: list[Job], fleet: list[Van], seconds: float) -> float:
    """The first place is the depot."""
    points = numpy.array(places)
    meters = abs(points[:, None] - points).round().astype(int)
    return ours(meters, jobs, fleet) / with_pyvrp(meters, jobs, fleet, seconds) - 1


def fleet_gap(kind: str, stops: int, seed: int, seconds: float) -> float:
    rng, (job, vans) = random.Random(seed), KINDS[kind]
    places = [0j, *anywhere(rng, stops)]
    fleet = [van._replace(count=van.count * stops // 60) for van in vans]
    return gap(places, [job(rng) for _ in range(stops)], fleet, seconds)


def parcel_gap(layout: str, stops: int, seed: int, seconds: float) -> float:
    """A van takes about a hundred stops, and only distance has a price."""
    rng = random.Random(seed)
    places = anywhere(rng, 1) + LAYOUTS[layout](rng, stops)
    van = Van(stops // 100 + 1, capacity=110, fixed_cost=0, second_price=0)
    return gap(places, [Job(1)] * stops, [van], seconds)


def table(
    measure: Callable[[str, int, int, float], float],
    kinds: list[str],
    sizes: list[tuple[int, range, int]],
) -> list[list[object]]:
    rows: list[list[object]] = [[kind] for kind in kinds]
    with multiprocessing.Pool(2) as pool:
        for stops, seeds, seconds in sizes:
            cases = [(kind, stops, seed, seconds) for kind in kinds for seed in seeds]
            gaps = numpy.reshape(pool.starmap(measure, cases, 1), (len(kinds), -1))
            for row, own in zip(rows, gaps, strict=True):
                row += [f"{statistics.fmean(own):+.1%}", f"{max(own):+.1%}"][: len(own)]
    return rows


if __name__ == "__main__":
    heads = ["Fleet", "60 stops, mean of 4", "Worst of 4", "300 stops"]
    show("Cost over PyVRP's", heads, table(fleet_gap, list(KINDS), SIZES))
    heads = ["Parcels", "300 stops, mean of 4", "Worst of 4", "1,000, mean of 2", "Worst of 2"]
    show("With long routes", heads, table(parcel_gap, list(LAYOUTS), PARCEL_SIZES))
