"""Published instances, as plain numbers and as requests. Time equals distance in all of them."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy

import shiproute
from plans import DAY_START, time_text

# The vehicles to offer for each classic instance.
FLEETS = {"RC202": 11, "rc2_4_3": 11, "r1_10_3": 106, "lrc203": 5, "LR2_4_3": 7, "LRC1_10_1": 96}
NAMES = ["PR01", "PR02", "PR07", *FLEETS]
_SCALE = 100


class Site(NamedTuple):
    opens: int
    closes: int
    stay: int = 0
    demand: int = 0
    # For a pickup, the row of its delivery. For the delivery of a pair, -1.
    partner: int = 0
    # Empty for all.
    vehicles: tuple[int, ...] = ()


class Instance(NamedTuple):
    matrix: Any
    # The first is the depot.
    sites: list[Site]
    # The capacity and the longest duration of each.
    vehicles: list[tuple[int, int]]


def _folder() -> Path:
    return Path(os.environ["SHIPROUTE_PUBLISHED"])


def instance(name: str) -> Instance:
    return _classic(name) if name in FLEETS else _of_request(request(name))


def _classic(name: str) -> Instance:
    lines = (line.split() for line in (_folder() / f"classic/{name}.txt").read_text().splitlines())
    head, *rows = ([*map(int, w), 0, 0] for w in lines if w[1:] and w[0].isdigit())
    points = numpy.array([row[1:3] for row in rows])
    matrix = (numpy.linalg.norm(points[:, None] - points, axis=2) * _SCALE).round().astype(int)
    sites = [
        Site(*(n * _SCALE for n in row[4:7]), abs(row[3]), -1 if row[7] else row[8]) for row in rows
    ]
    return Instance(matrix, sites, [(head[1], sites[0].closes)] * FLEETS[name])


def _of_request(read: Any) -> Instance:
    model = read.model
    zero = model.global_start_time.seconds
    sites = [Site(0, model.global_end_time.seconds - zero)]
    for shipment in model.shipments:
        [stop], [demand] = shipment.deliveries, shipment.load_demands.values()
        edges = stop.time_windows[0].start_time.seconds, stop.time_windows[0].end_time.seconds
        allowed = tuple(shipment.allowed_vehicle_indices)
        opens, closes = (edge - zero for edge in edges)
        sites.append(Site(opens, closes, stop.duration.seconds, demand.amount, 0, allowed))
    vehicles = [
        (limit.max_load, vehicle.route_duration_limit.max_duration.seconds)
        for vehicle in model.vehicles
        for limit in vehicle.load_limits.values()
    ]
    rows = model.duration_distance_matrices[0].rows
    return Instance(numpy.array([row.meters[:] for row in rows]).astype(int), sites, vehicles)


def request(name: str) -> Any:
    """A metre costs 1."""
    if name not in FLEETS:
        return shiproute.load(_folder() / name / "request.json")
    matrix, sites, vehicles = _classic(name)

    def visit(row: int) -> list[dict[str, Any]]:
        opens, closes, stay, *_ = sites[row]
        window = {
            "startTime": time_text(DAY_START + opens),
            "endTime": time_text(DAY_START + closes),
        }
        return [{"tags": [str(row)], "duration": f"{stay}s", "timeWindows": [window]}]

    shipments = [
        {"deliveries": visit(site.partner or row), "loadDemands": {"n": {"amount": site.demand}}}
        | ({"pickups": visit(row)} if site.partner else {})
        for row, site in enumerate(sites)
        if row and site.partner >= 0
    ]
    van = {"startTags": ["0"], "endTags": ["0"], "costPerKilometer": 1000}
    tags = list(map(str, range(len(sites))))
    model = {
        "globalStartTime": time_text(DAY_START),
        "globalEndTime": time_text(DAY_START + sites[0].closes),
        "shipments": shipments,
        "vehicles": [van | {"loadLimits": {"n": {"maxLoad": most}}} for most, _ in vehicles],
        "durationDistanceMatrixSrcTags": tags,
        "durationDistanceMatrixDstTags": tags,
    }
    read: Any = shiproute.loads({"model": model}, "request")
    rows = read.model.duration_distance_matrices.add().rows
    for lengths in matrix.tolist():
        durations = rows.add(meters=lengths).durations
        for length in lengths:
            durations.add(seconds=length)
    return read
