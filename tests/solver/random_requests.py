"""Small requests that mix every feature of the model. Times are in minutes from the start."""

import copy
import random
from itertools import islice

import shiproute
from builder import at
from solver.brute_force import orders

DAY = 300
_PLACES = [f"p{n}" for n in range(6)]
_TYPES = ("dry", "wet", "tool")


def valid_request(seed, most_shipments=6):
    """The first one from this seed that the service would take."""
    rng = random.Random(seed)
    while True:
        request = _Draw(rng).request(rng.randint(2, most_shipments), rng.randint(1, 3))
        if not shiproute.check_request(request).validation_errors:
            return shiproute.loads(request, "request")


def mixed_request(seed):
    """Of middling size."""
    rng = random.Random(seed)
    while True:
        request = _Draw(rng).request(size := rng.randint(15, 60), rng.randint(2, 8))
        model = request["model"]
        # Ties between routes are what is hard to time.
        for _ in range(seed % 3 * 2):
            pair = rng.sample(range(size), 2)
            sides = ["deliveries" in model["shipments"][index] for index in pair]
            names = ("firstIndex", "secondIndex", "firstIsDelivery", "secondIsDelivery")
            model.setdefault("precedenceRules", []).append(
                dict(zip(names, pair + sides, strict=True))
            )
        if seed % 4 == 3:
            model["globalDurationCostPerHour"] = 20
        if not shiproute.check_request(request).validation_errors:
            return shiproute.loads(request, "request")


def tiny_request(seed, most_plans):
    """With prices from tiny to huge, and few enough plans to try them all."""
    rng = random.Random(seed)
    while True:
        request = _Draw(rng).request(rng.randint(2, 4), rng.randint(1, 2))
        _scale_prices(request, rng, rng.choice([0, 0, 2, 6]))
        if not shiproute.check_request(request).validation_errors:
            read = shiproute.loads(request, "request")
            if next(islice(orders(read), most_plans, None), None) is None:
                return read


def _scale_prices(part, rng, digits):
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        if isinstance(value, dict | list):
            _scale_prices(value, rng, digits)
        elif "cost" in str(key).lower():
            part[key] = value * 10.0 ** rng.randint(-digits, digits)


def with_injection(request, plan, seed):
    """The same request, bound to its plan up to some point of each route."""
    rng, bound = random.Random(seed), copy.deepcopy(request)
    constraint = bound.injected_solution_constraint
    constraint.routes.extend(route for route in plan.routes if route.visits)
    relaxations = constraint.constraint_relaxations.add().relaxations
    for level, count in enumerate(sorted(rng.choices(range(6), k=3)), 1):
        if rng.random() < 0.6:
            relaxations.add(level=level, threshold_visit_count=count)
    bound.interpret_injected_solutions_using_labels = rng.random() < 0.5
    return bound


def _time(minutes):
    return at(60 * minutes)


class _Draw:
    def __init__(self, rng):
        self.rng, self.has_matrix = rng, rng.random() < 0.7

    def some(self, chance, **fields):
        return {name: value for name, value in fields.items() if self.rng.random() < chance}

    def all_or_none(self, chance, **fields):
        return fields if self.rng.random() < chance else {}

    def span(self, least, most):
        return f"{60 * self.rng.randint(least, most)}s"

    def place(self, side, tags):
        number = self.rng.randrange(len(_PLACES))
        point = {"latitude": 50 + number % 3 / 20, "longitude": 8 + number // 2 / 20}
        return {tags: [_PLACES[number]]} | ({} if self.has_matrix else {f"{side}Location": point})

    def windows(self):
        edges = sorted(self.rng.sample(range(0, DAY, 10), self.rng.choice([2, 2, 4])))
        listed = [
            {"startTime": _time(start), "endTime": _time(end)}
            for start, end in zip(edges[::2], edges[1::2], strict=True)
        ]
        if len(listed) == 1:
            middle = _time(sum(edges) // 2)
            listed[0] |= self.all_or_none(0.2, softEndTime=middle, costPerHourAfterSoftEndTime=9)
            listed[0] |= self.all_or_none(
                0.2, softStartTime=middle, costPerHourBeforeSoftStartTime=4
            )
        return listed

    def visits(self):
        return [
            self.place("arrival", "tags")
            | {"duration": self.span(0, 15)}
            | self.some(0.35, timeWindows=self.windows())
            | self.some(0.15, cost=3, visitTypes=["stairs"], loadDemands={"kg": {"amount": 1}})
            for _ in range(self.rng.choice([1, 1, 1, 2]))
        ]

    def shipment(self, index, fleet):
        rng = self.rng
        sides = rng.choice([["pickups"], ["deliveries"], ["pickups", "deliveries"]])
        shipment = {"label": f"s{index}"} | {side: self.visits() for side in sides}
        shipment |= self.some(
            0.5, loadDemands={"kg": {"amount": rng.randint(1, 6)}}, shipmentType=rng.choice(_TYPES)
        )
        shipment |= self.some(0.4, penaltyCost=rng.choice([5, 60, 1000]))
        shipment |= self.some(
            0.1,
            allowedVehicleIndices=[rng.randrange(fleet)],
            costsPerVehicle=[rng.randint(0, 20) for _ in range(fleet)],
        )
        if sides[1:]:
            shipment |= self.some(
                0.15,
                pickupToDeliveryTimeLimit=self.span(20, 70),
                pickupToDeliveryAbsoluteDetourLimit=self.span(15, 40),
                pickupToDeliveryRelativeDetourLimit=rng.choice([1, 3]),
            )
        return shipment | self.some(0.03, ignore=True)

    def break_rule(self):
        starts = sorted(self.rng.sample(range(20, 200, 40), self.rng.randint(1, 2)))
        requests = [
            {
                "earliestStartTime": _time(start),
                "latestStartTime": _time(start + self.rng.randint(0, 30)),
                "minDuration": self.span(10, 20),
            }
            for start in starts
        ]
        frequency = {"minBreakDuration": "600s", "maxInterBreakDuration": self.span(60, 150)}
        return {"breakRequests": requests} | self.some(0.3, frequencyConstraints=[frequency])

    def vehicle(self, index):
        rng = self.rng
        load = {"maxLoad": rng.randint(6, 14)} | self.some(
            0.1,
            startLoadInterval={"min": rng.choice([0, 0, 2]), "max": 5},
            endLoadInterval={"max": 4},
            costPerKilometer={"loadThreshold": 3, "costPerUnitAboveThreshold": 0.1},
        )
        load |= self.all_or_none(0.2, softMaxLoad=3, costPerUnitAboveSoftMax=2)
        length = self.some(0.6, maxDuration=self.span(90, 250))
        length |= self.all_or_none(0.4, softMaxDuration="3600s", costPerHourAfterSoftMax=20)
        length |= self.all_or_none(
            0.2, quadraticSoftMaxDuration="4000s", costPerSquareHourAfterQuadraticSoftMax=5
        )
        load |= self.some(
            0.1, costPerTraveledHour={"loadThreshold": 2, "costPerUnitBelowThreshold": 1}
        )
        driving = self.some(0.6, maxDuration=self.span(40, 120))
        driving |= self.all_or_none(0.4, softMaxDuration="1200s", costPerHourAfterSoftMax=20)
        driving |= self.all_or_none(
            0.4, quadraticSoftMaxDuration="900s", costPerSquareHourAfterQuadraticSoftMax=50
        )
        distance = self.some(0.6, maxMeters=rng.randint(20, 60) * 1000)
        distance |= self.all_or_none(0.5, softMaxMeters=15000, costPerKilometerAboveSoftMax=3)
        closing = {"endTime": _time(220)}
        closing |= self.all_or_none(0.5, softEndTime=_time(120), costPerHourAfterSoftEndTime=7)
        vehicle = {"label": f"v{index}"} | self.place("start", "startTags")
        vehicle |= self.place("end", "endTags") if rng.random() < 0.8 else {}
        vehicle |= self.some(
            0.6, costPerHour=rng.randint(1, 30), costPerKilometer=1, loadLimits={"kg": load}
        )
        vehicle |= self.some(
            0.25, fixedCost=20, routeDurationLimit=length, breakRule=self.break_rule()
        )
        vehicle |= self.some(
            0.12,
            startTimeWindows=[{"startTime": _time(30), "endTime": _time(60)}],
            endTimeWindows=[closing],
            costPerTraveledHour=6,
            travelDurationMultiple=1.5,
            travelDurationLimit=driving,
            routeDistanceLimit=distance,
            extraVisitDurationForVisitType={"stairs": "420s"},
            unloadingPolicy=rng.choice(["LAST_IN_FIRST_OUT", "FIRST_IN_FIRST_OUT"]),
        )
        return vehicle | self.some(0.05, usedIfRouteIsEmpty=True, ignore=True)

    def rules(self, size):
        rng = self.rng
        first, second = rng.sample(range(size), 2)
        precedence = {
            "firstIndex": first,
            "secondIndex": second,
            "firstIsDelivery": rng.random() < 0.5,
            "secondIsDelivery": rng.random() < 0.5,
            "offsetDuration": self.span(-10, 40),
        }
        clash = rng.choice(["NOT_PERFORMED_BY_SAME_VEHICLE", "NOT_IN_SAME_VEHICLE_SIMULTANEOUSLY"])
        need = {
            "requiredShipmentTypeAlternatives": ["tool"],
            "dependentShipmentTypes": ["wet"],
            "requirementMode": rng.choice(
                [
                    "PERFORMED_BY_SAME_VEHICLE",
                    "IN_SAME_VEHICLE_AT_PICKUP_TIME",
                    "IN_SAME_VEHICLE_AT_DELIVERY_TIME",
                ]
            ),
        }
        attributes = [
            {"srcTag": "p1", "excludedDstTag": "p1", "delay": self.span(1, 15)},
            {"excludedSrcTag": "p2", "dstTag": "p2", "cost": 8, "costPerKilometer": 0.5},
        ]
        return self.some(
            0.25,
            precedenceRules=[precedence],
            shipmentTypeIncompatibilities=[{"types": ["dry", "wet"], "incompatibilityMode": clash}],
            shipmentTypeRequirements=[need],
            transitionAttributes=attributes,
        ) | self.some(0.1, maxActiveVehicles=rng.randint(1, 2), globalDurationCostPerHour=10)

    def request(self, size, fleet):
        model = {
            "globalStartTime": _time(0),
            "globalEndTime": _time(DAY),
            "shipments": [self.shipment(index, fleet) for index in range(size)],
            "vehicles": [self.vehicle(index) for index in range(fleet)],
        } | self.rules(size)
        if not self.has_matrix:
            return {"model": model, "useGeodesicDistances": True, "geodesicMetersPerSecond": 10}
        # With no regard for the triangle inequality.
        minutes = [[self.rng.randint(3, 30) * (a != b) for a in _PLACES] for b in _PLACES]
        rows = [
            {"durations": [f"{60 * n}s" for n in row], "meters": [500 * n for n in row]}
            for row in minutes
        ]
        model["durationDistanceMatrixSrcTags"] = model["durationDistanceMatrixDstTags"] = _PLACES
        return {"model": model | {"durationDistanceMatrices": [{"rows": rows}]}}
