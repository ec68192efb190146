"""Requests whose stops lie around one depot."""

import math

import shiproute
from builder import at, kg

KM = 1 / 111.19508


def place(angle, km):
    return {"latitude": km * KM * math.sin(angle), "longitude": km * KM * math.cos(angle)}


DEPOT = place(0, 0)


def star(rays=6, stops=10, vans=8, **shipment):
    """A van holds one ray's stops, which lie 1 km apart. The best plan has 2 km for each."""
    shipments = [
        {
            "deliveries": [
                {"arrivalLocation": place(2 * math.pi * ray / rays, km), "duration": "60s"}
            ]
        }
        | {"loadDemands": kg(1)}
        | shipment
        for km in range(1, stops + 1)
        for ray in range(rays)
    ]
    van = {"startLocation": DEPOT, "endLocation": DEPOT, "costPerKilometer": 1}
    vehicles = [van | {"loadLimits": {"kg": {"maxLoad": stops}}} for _ in range(vans)]
    model = {"globalStartTime": at(0), "globalEndTime": at(36000), "shipments": shipments}
    request = {"useGeodesicDistances": True, "geodesicMetersPerSecond": 10}
    return request | {"model": model | {"vehicles": vehicles}}


def outcome(request, **options):
    plan = shiproute.solve(request, **options)
    assert shiproute.validate(plan, request).valid
    return len(plan.skipped_shipments), plan.metrics.total_cost


def with_each(request, key, **fields):
    for each in request["model"][key]:
        each |= fields
    return request
