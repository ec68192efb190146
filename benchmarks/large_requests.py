"""Published instances that are too large for a matrix, as geodesic requests near the equator."""

import math
import os
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import shiproute
from plans import DAY_START

_METERS_A_UNIT = 10
_DEGREES_A_UNIT = math.degrees(_METERS_A_UNIT / 6_371_009)
_SPARE_VEHICLES = 10


class Instance(NamedTuple):
    # The depot comes first.
    points: list[tuple[float, float]]
    demands: list[int]
    capacity: int
    best_known: float


def instance_files() -> list[Path]:
    return sorted(Path(os.environ["SHIPROUTE_PUBLISHED"], "large").glob("*.vrp"))


def read_instance(path: Path) -> Instance:
    head, _, rest = path.read_text().partition("NODE_COORD_SECTION")
    places, _, rest = rest.partition("DEMAND_SECTION")
    places, demands = places.split(), rest.partition("DEPOT_SECTION")[0].split()
    return Instance(
        list(zip(map(float, places[1::3]), map(float, places[2::3]), strict=True)),
        list(map(int, demands[1::2])),
        int(head.partition("CAPACITY")[2].strip(": \t").split()[0]),
        float(path.with_suffix(".sol").read_text().split()[-1]),
    )


def as_request(instance: Instance, vehicles: int = 0) -> shiproute.OptimizeToursRequest:
    request = shiproute.OptimizeToursRequest(
        use_geodesic_distances=True, geodesic_meters_per_second=20
    )
    model = request.model
    model.global_start_time.FromSeconds(DAY_START)
    model.global_end_time.FromSeconds(DAY_START + 30 * 86400)
    depot, *places = (
        {"latitude": y * _DEGREES_A_UNIT, "longitude": x * _DEGREES_A_UNIT}
        for x, y in instance.points
    )
    for place, demand in zip(places, instance.demands[1:], strict=True):
        shipment = model.shipments.add(deliveries=[{"arrival_location": place}])
        shipment.load_demands["units"].amount = demand
    needed = math.ceil(sum(instance.demands) / instance.capacity)
    for _ in range(vehicles or needed + _SPARE_VEHICLES):
        vehicle = model.vehicles.add(start_location=depot, end_location=depot, cost_per_kilometer=1)
        vehicle.load_limits["units"].max_load = instance.capacity
    return request


def gap(instance: Instance, plan: shiproute.OptimizeToursResponse) -> float:
    """By the instance's own rounded distances."""
    assert not plan.skipped_shipments
    orders = (
        [0, *(visit.shipment_index + 1 for visit in route.visits), 0] for route in plan.routes
    )
    legs = (leg for order in orders for leg in pairwise(instance.points[node] for node in order))
    return sum(int(math.dist(*leg) + 0.5) for leg in legs) / instance.best_known - 1
