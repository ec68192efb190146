"""Generates a valid plan of any size, as JSON values, with arithmetic of its own."""

import random
from datetime import UTC, datetime
from typing import Any

Json = dict[str, Any]

DAY_START = 1_772_438_400  # 2026-03-02T08:00:00Z
LOAD_TYPES = ("weight_kg", "volume_l")
DELAY = 60


def time_text(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def generate(
    visits: int, vehicles: int = 0, attributes: int = 0, precedences: int = 0
) -> tuple[Json, Json]:
    """A response and its request. By default a vehicle makes 100 visits, all deliveries."""
    rng = random.Random(1)
    vehicles = vehicles or max(1, visits // 100)
    model: Json = {
        "globalStartTime": time_text(DAY_START),
        "globalEndTime": time_text(DAY_START + 300 * 86400),
        "shipments": [],
        "vehicles": [],
    }
    routes = [
        _route(index, visits // vehicles, model, attributes, rng) for index in range(vehicles)
    ]
    # Half match one place each. The other half are free, but match nearly every move.
    model["transitionAttributes"] = [
        {"excludedSrcTag": "nowhere", "dstTag": f"place {n}", "delay": f"{DELAY}s"}
        if n % 2
        else {"excludedSrcTag": f"place {n}", "excludedDstTag": f"place {n}"}
        for n in range(attributes)
    ]
    firsts = [n for n in range(visits - 1) if (n + 1) % (visits // vehicles)][:precedences]
    model["precedenceRules"] = [
        {"firstIndex": n, "firstIsDelivery": True, "secondIndex": n + 1, "secondIsDelivery": True}
        for n in firsts
    ]
    return {"routes": routes}, {"model": model}


def _loads(amounts: list[int]) -> Json:
    return {
        name: {"amount": str(n)} if n else {} for name, n in zip(LOAD_TYPES, amounts, strict=True)
    }


def _route(index: int, size: int, model: Json, attributes: int, rng: random.Random) -> Json:
    demands = [[rng.randint(1, 500), rng.randint(1, 200)] for _ in range(size)]
    load = [sum(demand[n] for demand in demands) for n in (0, 1)]
    depot = {"latitude": 55.5 + rng.random(), "longitude": -5 + 2 * rng.random()}
    model["vehicles"].append(
        {
            "label": f"Van {index}",
            "startLocation": depot,
            "endLocation": depot,
            "loadLimits": {name: {"maxLoad": str(500 * size)} for name in LOAD_TYPES},
            "costPerHour": 36,
            "costPerKilometer": 0.5,
        }
    )
    now = start = DAY_START + rng.randrange(7200)
    peak, place, total_meters = _loads(load), depot, 0
    visits, transitions = [], []
    for demand in [*demands, None]:
        number = len(model["shipments"])
        travel, meters = rng.randint(20, 400), rng.randint(100, 5000)
        wait = rng.choice([0, 0, 0, rng.randrange(300)])
        delay = DELAY if demand and number < attributes and number % 2 else 0
        transitions.append(
            {
                "travelDuration": f"{travel}s",
                "travelDistanceMeters": meters,
                **({"delayDuration": f"{delay}s"} if delay else {}),
                "waitDuration": f"{wait}s",
                "totalDuration": f"{travel + delay + wait}s",
                "startTime": time_text(now),
                "vehicleLoads": _loads(load),
            }
        )
        now += travel + delay + wait
        total_meters += meters
        if demand is None:
            break
        duration = rng.choice([60, 120, 180])
        place = {key: degrees + rng.uniform(-0.01, 0.01) for key, degrees in place.items()}
        delivery = {
            "arrivalLocation": place,
            "tags": [f"place {number}"],
            "duration": f"{duration}s",
            "timeWindows": [
                {
                    "startTime": time_text(max(now - 1800, DAY_START)),
                    "endTime": time_text(now + 1800),
                }
            ],
        }
        label = f"Order {number:06}"
        model["shipments"].append(
            {"label": label, "deliveries": [delivery], "loadDemands": _loads(demand)}
        )
        visits.append(
            {
                "shipmentIndex": number,
                "startTime": time_text(now),
                "detour": f"{max(0, now - start - 400) if visits else wait}s",
                "shipmentLabel": label,
                "loadDemands": _loads([-amount for amount in demand]),
            }
        )
        load = [held - amount for held, amount in zip(load, demand, strict=True)]
        now += duration
    costs = {
        "model.vehicles.cost_per_hour": (now - start) / 100,
        "model.vehicles.cost_per_kilometer": total_meters / 2000,
    }
    return {
        "vehicleIndex": index,
        "vehicleLabel": f"Van {index}",
        "vehicleStartTime": time_text(start),
        "vehicleEndTime": time_text(now),
        "visits": visits,
        "transitions": transitions,
        "metrics": {
            "performedShipmentCount": size,
            "totalDuration": f"{now - start}s",
            "travelDistanceMeters": total_meters,
            "maxLoads": peak,
        },
        "routeCosts": costs,
        "routeTotalCost": sum(costs.values()),
    }
