"""Published instances in VRPLIB's format, read by PyVRP and written as requests.

A request's total cost is the instance's own objective, so it can be set beside the best known.
"""

import os
from pathlib import Path

import numpy
import pyvrp

import shiproute
from plans import DAY_START

# For each class: how its distances are rounded, and the factor on a cost written with a point.
CLASSES = {
    "CVRP": ("round", 1),
    "HFVRP": ("exact", 100_000),
    "MDVRPTW": ("exact", 1),
    "MTVRPTWR": ("dimacs", 1),
    "PCVRPTW": ("dimacs", 1),
    "VRPTW": ("dimacs", 10),
    "GVRP": ("round", 1),
}
_SPAN = 30_000_000
_UNLIMITED = 10**12


def instance_files() -> list[Path]:
    folder = Path(os.environ["SHIPROUTE_PUBLISHED"], "vrplib")
    return [path for name in CLASSES for path in sorted((folder / name).glob("*.vrp"))]


def read_instance(path: Path) -> pyvrp.ProblemData:
    return pyvrp.read(path, CLASSES[path.parent.name][0])


def best_known(path: Path) -> float:
    figure = path.with_suffix(".sol").read_text().partition("Cost")[2].strip(": \t").split()[0]
    return float(figure) * (CLASSES[path.parent.name][1] if "." in figure else 1)


def _windows(opens: int, closes: int) -> list[dict]:
    if not opens and closes >= _SPAN:
        return []
    start, end = ({"seconds": DAY_START + min(time, _SPAN)} for time in (opens, closes))
    return [{"start_time": start, "end_time": end}]


def as_request(data: pyvrp.ProblemData) -> shiproute.OptimizeToursRequest:
    request = shiproute.OptimizeToursRequest(timeout={"seconds": 600})
    model = request.model
    model.global_start_time.FromSeconds(DAY_START)
    model.global_end_time.FromSeconds(DAY_START + _SPAN)
    _add_matrix(model, data)
    for kind in data.vehicle_types():
        _add_vehicles(model, data, kind)
    clients, grouped = data.clients(), [group.clients for group in data.groups()]
    alone = [[index] for index, client in enumerate(clients) if client.group is None]
    for members in grouped + alone:
        _add_shipment(model, data, [clients[index] for index in members])
    return request


def _add_matrix(model, data: pyvrp.ProblemData) -> None:
    meters = data.distance_matrix(0).clip(0, 10**8)
    # Where time is free, only the span bounds it, so travel is sped up until it fits.
    speed = 1 if data.has_time_windows() else 1 + int(numpy.median(meters)) // 2000
    tags = list(map(str, range(len(meters))))
    model.duration_distance_matrix_src_tags[:] = model.duration_distance_matrix_dst_tags[:] = tags
    matrix = model.duration_distance_matrices.add()
    for lengths in meters.tolist():
        durations = [{"seconds": min(length // speed, _SPAN)} for length in lengths]
        matrix.rows.add(meters=lengths, durations=durations)


def _add_vehicles(model, data: pyvrp.ProblemData, kind: pyvrp.VehicleType) -> None:
    hours, depots = _windows(kind.tw_early, kind.tw_late), data.depots()
    for _ in range(min(kind.num_available, data.num_clients)):
        vehicle = model.vehicles.add(
            start_tags=[str(depots[kind.start_depot].location)],
            end_tags=[str(depots[kind.end_depot].location)],
            start_time_windows=hours,
            end_time_windows=hours,
            fixed_cost=kind.fixed_cost,
            cost_per_kilometer=1000 * kind.unit_distance_cost,
        )
        if kind.capacity and kind.capacity[0] < _UNLIMITED:
            vehicle.load_limits["units"].max_load = kind.capacity[0]
        if kind.shift_duration < _SPAN:
            vehicle.route_duration_limit.max_duration.FromSeconds(kind.shift_duration)


def _add_shipment(model, data: pyvrp.ProblemData, alternatives: list[pyvrp.Client]) -> None:
    shipment, client = model.shipments.add(), alternatives[0]
    for each in alternatives:
        shipment.deliveries.add(
            tags=[str(each.location)],
            duration={"seconds": each.service_duration},
            time_windows=_windows(each.tw_early, each.tw_late),
        )
    shipment.load_demands["units"].amount = sum(client.delivery)
    if data.vehicle_type(0).reload_depots:
        shipment.pickups.add(tags=["0"], time_windows=_windows(client.release_time, _SPAN))
    if client.group is None and not client.required:
        shipment.penalty_cost = client.prize
