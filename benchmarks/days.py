"""Requests for a working day in one city, each with an order that serves it."""

import random

from plans import DAY_START, Json, time_text

DEPOT = {"latitude": 55.85, "longitude": -4.25}
HOUR = 3600


def at(seconds: float) -> str:
    return time_text(DAY_START + int(seconds))


def working_day(
    shipments: int, vehicles: int, *, pairs: bool = False, breaks: bool = False, extra: int = 0
) -> tuple[Json, list[tuple[int, int]]]:
    """Also gives a vehicle and a shipment for each stop. `extra` optional ones have none."""
    rng, each = random.Random(shipments), shipments // vehicles
    slot = 8 * HOUR // (each * (1 + pairs))
    areas = [(rng.uniform(-0.05, 0.05), rng.uniform(-0.08, 0.08)) for _ in range(vehicles)]

    def stop(vehicle: int, turn: int) -> list[Json]:
        opens = max(turn * slot - rng.randrange(2 * HOUR), 0)
        place = {
            axis: DEPOT[axis] + offset + rng.uniform(-0.003, 0.003)
            for axis, offset in zip(DEPOT, areas[vehicle], strict=True)
        }
        window = {"startTime": at(opens), "endTime": at(opens + 3 * HOUR)}
        stay = f"{min(slot // 3, 300)}s"
        return [{"arrivalLocation": place, "duration": stay, "timeWindows": [window]}]

    listed: list[Json] = []
    order: list[tuple[int, int]] = []
    for index in range(shipments + extra):
        vehicle, turn = index // each % vehicles, index % each * (1 + pairs)
        shipment = {"label": f"{index:07}", "loadDemands": {"kg": {"amount": rng.randint(5, 20)}}}
        shipment |= {"pickups": stop(vehicle, turn)} if pairs else {}
        shipment |= {"deliveries": stop(vehicle, turn + pairs)}
        listed.append(shipment | ({} if index < shipments else {"penaltyCost": 100}))
        order += [(vehicle, index)] * (1 + pairs) * (index < shipments)
    van = {"startLocation": DEPOT, "endLocation": DEPOT, "costPerHour": 30, "costPerKilometer": 0.5}
    van["loadLimits"] = {"kg": {"maxLoad": 20 * each}}
    if breaks:
        lunch = {"earliestStartTime": at(4 * HOUR), "latestStartTime": at(6 * HOUR)}
        van["breakRule"] = {"breakRequests": [lunch | {"minDuration": "1800s"}]}
    model = {"globalStartTime": at(0), "globalEndTime": at(14 * HOUR), "shipments": listed}
    model["vehicles"] = [van | {"label": f"Van {index}"} for index in range(vehicles)]
    return {"model": model, "useGeodesicDistances": True, "geodesicMetersPerSecond": 10}, order


def with_load_types(day: Json, count: int) -> None:
    """Every shipment has every type, and no limit is tighter than that of `kg`."""
    for shipment in day["model"]["shipments"]:
        demands = shipment["loadDemands"]
        demands |= {f"type {number}": demands["kg"] for number in range(1, count)}
    for van in day["model"]["vehicles"]:
        limits = van["loadLimits"]
        limits |= {f"type {number}": limits["kg"] for number in range(1, count)}


def with_transition_attributes(day: Json, count: int) -> None:
    """The stops lie in that many sites, and it takes a minute and a fee to enter one."""
    for index, shipment in enumerate(day["model"]["shipments"]):
        shipment["deliveries"][0]["tags"] = [f"site {index // 2 % count}"]
    day["model"]["transitionAttributes"] = [
        {"excludedSrcTag": f"site {site}", "dstTag": f"site {site}", "delay": "60s", "cost": 1}
        for site in range(count)
    ]


def sheet(order: list[tuple[int, int]], digits: int = 7) -> str:
    return "vehicle,shipment\n" + "".join(f"Van {van},{index:0{digits}}\n" for van, index in order)
