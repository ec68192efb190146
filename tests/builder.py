"""One tiny plan and its request, as JSON values, with arithmetic of their own.

Every leg is 600 s and 5,000 m, and every visit 300 s. In seconds from 08:00:

    Van   0 start | 600 deliver A | wait 300 | 1800 pick up B | break 2400-3300, delay 120
          | 3720 deliver B | 4620 end
    Bike  0 start | 600 deliver C | 1500 end

A weighs 10 kg, B 20 and C 5. D is optional, and skipped.
"""

from datetime import UTC, datetime
from pathlib import Path

import shiproute

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
EIGHT = int(datetime(2026, 3, 2, 8, tzinfo=UTC).timestamp())
PLACES = ["depot", "A", "B-from", "B-to", "C", "D"]
PARTS = ("travel", "wait", "delay", "break", "visit", "total")


def at(seconds):
    return datetime.fromtimestamp(EIGHT + seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def kg(amount):
    return {"kg": {"amount": amount}}


def window(start=None, end=None):
    return {
        key: at(time) for key, time in (("startTime", start), ("endTime", end)) if time is not None
    }


def _place(tag):
    return [{"tags": [tag], "duration": "300s"}]


class Case:
    """Tests edit `response` and `request` in place, through the short cuts below."""

    def __init__(self):
        self.shipments = [
            {"label": "A", "deliveries": _place("A"), "loadDemands": kg(10)},
            {
                "label": "B",
                "pickups": _place("B-from"),
                "deliveries": _place("B-to"),
                "loadDemands": kg(20),
            },
            {"label": "C", "deliveries": _place("C"), "loadDemands": kg(5)},
            {"label": "D", "deliveries": _place("D"), "penaltyCost": 70},
        ]
        self.vehicle, self.bike = (
            {"label": label, "startTags": ["depot"], "endTags": ["depot"]}
            for label in ("Van", "Bike")
        )
        self.break_request = {
            "earliestStartTime": at(0),
            "latestStartTime": at(9000),
            "minDuration": "600s",
        }
        self.vehicle["breakRule"] = {"breakRequests": [self.break_request]}
        self.rows = [{"durations": ["600s"] * 6, "meters": [5000] * 6} for _ in PLACES]
        self.model = {
            "globalStartTime": at(-3600),
            "globalEndTime": at(36000),
            "shipments": self.shipments,
            "vehicles": [self.vehicle, self.bike],
            "durationDistanceMatrixSrcTags": list(PLACES),
            "durationDistanceMatrixDstTags": list(PLACES),
            "durationDistanceMatrices": [{"rows": self.rows}],
            "transitionAttributes": [{"srcTag": "B-from", "dstTag": "B-to", "delay": "120s"}],
        }
        self.request = {"model": self.model}
        self.response = {"routes": [{}, {}], "skippedShipments": [{"index": 3, "label": "D"}]}
        self.drive(0, "-A +B -B", waits={1: 300}, rest=(2, 300, 900))
        self.drive(1, "-C")

    route = property(lambda self: self.response["routes"][0])
    visits = property(lambda self: self.route["visits"])
    transitions = property(lambda self: self.route["transitions"])
    a = property(lambda self: self.shipments[0]["deliveries"][0])
    b = property(lambda self: self.shipments[1])

    def drive(self, vehicle, order, waits=None, rest=None, start=0):
        """Schedules "+B" (pickup) and "-B" (delivery). `rest` is (transition, offset, length)."""
        stops = [("ABCD".index(stop[1]), stop[0] == "+") for stop in order.split()]
        demands = [
            self.shipments[index].get("loadDemands", kg(0))["kg"]["amount"]
            * (1 if is_pickup else -1)
            for index, is_pickup in stops
        ]
        load = -min(sum(demands[:count]) for count in range(len(demands) + 1))
        route = self.response["routes"][vehicle] = {
            "vehicleIndex": vehicle,
            "vehicleLabel": self.model["vehicles"][vehicle]["label"],
            "vehicleStartTime": at(start),
            "visits": [],
            "transitions": [],
        }
        now = start
        for position, stop in enumerate([*stops, None]):
            wait, pause = (waits or {}).get(position, 0), 0
            delay = (
                120
                if position and stops[position - 1 : position + 1] == [(1, True), (1, False)]
                else 0
            )
            if rest and rest[0] == position:
                pause = rest[2]
                route["breaks"] = [{"startTime": at(now + rest[1]), "duration": f"{pause}s"}]
            total = 600 + wait + pause + delay
            route["transitions"].append(
                {
                    "startTime": at(now),
                    "travelDuration": "600s",
                    "travelDistanceMeters": 5000,
                    "waitDuration": f"{wait}s",
                    "breakDuration": f"{pause}s",
                    "delayDuration": f"{delay}s",
                    "totalDuration": f"{total}s",
                    "vehicleLoads": kg(load),
                }
            )
            now += total
            if stop:
                route["visits"].append(
                    {
                        "shipmentIndex": stop[0],
                        "isPickup": stop[1],
                        "shipmentLabel": "ABCD"[stop[0]],
                        "startTime": at(now),
                        "loadDemands": kg(demands[position]),
                    }
                )
                load, now = load + demands[position], now + 300
        route["vehicleEndTime"] = at(now)
        return self

    def redrive(self, order, **details):
        """Gives the van another order, and takes its break away."""
        self.vehicle.pop("breakRule", None)
        return self.drive(0, order, **details)

    def state_totals(self):
        """Adds prices, and all that the service would state about the plan as first built."""
        self.vehicle |= {
            "costPerHour": 36,
            "costPerKilometer": 2,
            "loadLimits": {"kg": {"maxLoad": 80}},
        }
        self.bike["fixedCost"] = 7
        van_costs = {
            "model.vehicles.cost_per_hour": 36 * 4620 / 3600,
            "model.vehicles.cost_per_kilometer": 2 * 20,
        }
        bike_costs = {"model.vehicles.fixed_cost": 7}
        self.route.update(
            metrics=_metrics(2, (2400, 300, 120, 900, 900, 4620), 20000, 20),
            vehicleFullness={
                "maxFullness": 20 / 80,
                "maxLoad": 20 / 80,
                "activeSpan": 4620 / 39600,
            },
            routeCosts=van_costs,
            routeTotalCost=46.2 + 40,
        )
        self.response["routes"][1].update(
            metrics=_metrics(1, (1200, 0, 0, 0, 300, 1500), 10000, 5),
            routeCosts=bike_costs,
            routeTotalCost=7,
        )
        self.response["metrics"] = {
            "aggregatedRouteMetrics": _metrics(3, (3600, 300, 120, 900, 1200, 6120), 30000, 20),
            "usedVehicleCount": 2,
            "earliestVehicleStartTime": at(0),
            "latestVehicleEndTime": at(4620),
            "costs": van_costs | bike_costs | {"model.shipments.penalty_cost": 70},
            "totalCost": 86.2 + 7 + 70,
        }
        return self

    def use_roads(self):
        """Locations in place of the matrix."""
        for key in [key for key in self.model if key.startswith("durationDistance")]:
            del self.model[key]
        for vehicle in self.model["vehicles"]:
            vehicle["startLocation"] = vehicle["endLocation"] = {
                "latitude": 55.85,
                "longitude": -4.27,
            }
        for index, shipment in enumerate(self.shipments):
            for side, field in enumerate(("pickups", "deliveries")):
                for visit in shipment.get(field, ()):
                    visit["arrivalLocation"] = {
                        "latitude": 55.9 + index / 100,
                        "longitude": -4.3 + side / 10,
                    }
        return self

    def meet_traffic(self):
        self.request["considerRoadTraffic"] = self.route["hasTrafficInfeasibilities"] = True
        return self

    def keep_only_the_order(self):
        self.response["routes"] = [
            {
                "vehicleIndex": route["vehicleIndex"],
                "visits": [
                    {key: visit[key] for key in ("shipmentIndex", "isPickup")}
                    for visit in route["visits"]
                ],
            }
            for route in self.response["routes"]
        ]
        return self

    def validate(self, alone=False):
        return shiproute.validate(self.response, None if alone else self.request)

    def rules(self, alone=False):
        return [finding.rule for finding in self.validate(alone).findings]

    def metrics(self):
        return shiproute.compute_metrics(self.response, self.request)


def _metrics(shipments, durations, meters, peak):
    return {
        "performedShipmentCount": shipments,
        **{
            f"{part}Duration": f"{seconds}s" for part, seconds in zip(PARTS, durations, strict=True)
        },
        "travelDistanceMeters": meters,
        "maxLoads": kg(peak),
    }
