"""Requests that are feasible by construction.

Routes are drawn at random and given times. Each feature then derives constraints that those
routes just keep, so a solver that skips a stop, or pays much more than they cost, is at fault.
"""

import math
import random
from itertools import accumulate, combinations, pairwise

import shiproute
from builder import at, window

HOUR, DAY = 3600, 86400
# Those that shape the routes, and those that are derived from their times.
SHAPES = [
    "lunch",
    "week",
    "month",
    "pairs",
    "alternatives",
    "soft-windows",
    "transitions",
    "span",
    "mixed-fleet",
]
DERIVED = """windows two-windows shifts capacity start-load end-load duration distance travel
frequency rides detours chains cross-chains allowed incompatible required lifo active penalties"""
FEATURES = SHAPES + DERIVED.split()
COMBINATIONS = [(each,) for each in FEATURES] + list(combinations(FEATURES, 2))


def features_of(seed):
    """Each alone first, and then the pairs, in an order that mixes them."""
    singles = len(FEATURES)
    return COMBINATIONS[seed if seed < singles else singles + seed * 97 % math.comb(singles, 2)]


def planted(seed, features=None, fleets=1):
    """The request, and the plan that it was derived from. A fleet is two to four vehicles."""
    return _Planting(random.Random(seed), set(features or features_of(seed)), fleets).finish()


class _Planting:
    def __init__(self, rng, features, fleets):
        self.rng, self.features = rng, features
        self.days = 30 if "month" in features else 5 if "week" in features else 1
        self.shipments, self.vehicles, self.orders = [], [], []
        # A tidy route goes round a loop, so its cost and its limits leave little slack.
        self.is_tidy, self.angle = rng.random() < 0.6, 0
        self.model = {
            "globalStartTime": at(0),
            "globalEndTime": at((self.days - 1) * DAY + 14 * HOUR),
            "shipments": self.shipments,
            "vehicles": self.vehicles,
        }
        if "span" in features:
            self.model["globalDurationCostPerHour"] = 20
        if "transitions" in features:
            move = {"srcTag": "a", "dstTag": "b", "delay": "300s", "cost": 3}
            self.model["transitionAttributes"] = [move]
        for _ in range(fleets * rng.randint(2, 3 if self.days > 1 else 4)):
            self._draw_route()

    def _draw_route(self):
        rng, features = self.rng, self.features
        depot = {"latitude": 48, "longitude": 11}
        vehicle = {"startLocation": depot, "endLocation": depot, "costPerKilometer": 1}
        vehicle[rng.choice(["costPerHour", "costPerTraveledHour"])] = 20
        if "mixed-fleet" in features:
            vehicle["fixedCost"] = rng.randint(0, 200)
            # Google refuses a multiple beside a detour limit.
            if "detours" not in features:
                vehicle["travelDurationMultiple"] = rng.choice([0.8, 1, 1.2])
        if self.days > 1 or features & {"lunch", "frequency"}:
            vehicle["breakRule"] = {"breakRequests": list(self._breaks())[:-1]}
        self.vehicles.append(vehicle)
        centre, order, aboard = (rng.uniform(-0.08, 0.08), rng.uniform(-0.08, 0.08)), [], []
        has_pairs = features & {"pairs", "rides", "detours", "lifo"}
        for _ in range(rng.randint(6, 11) + {1: 0, 5: 12, 30: 25}[self.days]):
            index, side = len(self.shipments), "deliveries"
            if "end-load" in features and ("start-load" not in features or len(self.orders) % 2):
                side = "pickups"
            shipment = {side: [self._stop(centre)], "loadDemands": {"kg": {"amount": 1}}}
            shipment["loadDemands"]["kg"]["amount"] = rng.randint(1, 9)
            self.shipments.append(shipment)
            if has_pairs and rng.random() < 0.6:
                shipment.update(pickups=[self._stop(centre)], deliveries=[self._stop(centre)])
                order.append((index, "pickups"))
                aboard.append((index, "deliveries"))
            else:
                order.append((index, side))
            while aboard and rng.random() < 0.5:
                order.append(aboard.pop(-1 if "lifo" in features else rng.randrange(len(aboard))))
            if "alternatives" in features:
                shipment[side].append(self._stop(centre))
        self.orders.append(order + aboard[::-1])

    def _breaks(self):
        for day in range(0, self.days * DAY, DAY):
            for start, length in ((4 * HOUR, HOUR // 2), (9 * HOUR, 14 * HOUR)):
                bounds = at(day + start), at(day + start + HOUR)
                names = "earliestStartTime", "latestStartTime", "minDuration"
                yield dict(zip(names, (*bounds, f"{length}s"), strict=True))

    def _stop(self, centre):
        rng = self.rng
        north, east = (offset + rng.uniform(-0.04, 0.04) for offset in centre)
        if self.is_tidy:
            self.angle += 0.5 if self.days == 1 else 0.18
            radius = rng.uniform(0.035, 0.045)
            north = centre[0] + radius * math.cos(self.angle)
            east = centre[1] + radius * math.sin(self.angle)
        minutes = rng.randint(2, 10) * {1: 1, 5: 6, 30: 15}[self.days]
        stop = {"arrivalLocation": {"latitude": 48 + north, "longitude": 11 + east}}
        return stop | {"duration": f"{minutes * 60}s", "tags": [rng.choice("ab")]}

    def _request(self):
        travel = {"useGeodesicDistances": True, "geodesicMetersPerSecond": 9}
        return shiproute.loads({"model": self.model} | travel, "request")

    def finish(self):
        draft = shiproute.OptimizeToursResponse()
        for vehicle, order in enumerate(self.orders):
            visits = draft.routes.add(vehicle_index=vehicle).visits
            for index, side in order:
                visits.add(shipment_index=index, is_pickup=side == "pickups")
        request = self._request()
        self.zero = request.model.global_start_time.seconds
        if self.days > 1:
            for vehicle in request.model.vehicles:
                vehicle.ClearField("break_rule")
        plan = shiproute.schedule(draft, request, on_notice=id)
        if self.days > 1:
            for route, vehicle in zip(plan.routes, self._request().model.vehicles, strict=True):
                self._take_breaks(route, list(vehicle.break_rule.break_requests))
            plan = shiproute.schedule(plan, self._request(), keep_times=True, on_notice=id)
        for vehicle, route, order in zip(self.vehicles, plan.routes, self.orders, strict=True):
            times = [visit.start_time.seconds - self.zero for visit in route.visits]
            timed = dict(zip(order, times, strict=True))
            self._derive_windows(timed)
            self._derive_limits(vehicle, route)
            self._derive_loads(vehicle, order)
            self._derive_shipment_rules(route, timed)
        self._derive_chains(plan)
        if "active" in self.features:
            self.model["maxActiveVehicles"] = len(self.vehicles)
            self.vehicles.append(self.vehicles[0])
            plan.routes.add(vehicle_index=len(self.orders))
        request = self._request()
        return request, shiproute.update_metrics(plan, request, on_notice=id)

    def _take_breaks(self, route, due):
        """Each as late as it may be, with idle days in a month. `schedule` is slow on so many."""
        now = route.vehicle_start_time.seconds

        def rest():
            request = due.pop(0)
            taken = route.breaks.add(duration=request.min_duration)
            taken.start_time.seconds = max(now, request.earliest_start_time.seconds)
            return taken.start_time.seconds + taken.duration.seconds

        starts = [*(visit.start_time for visit in route.visits), route.vehicle_end_time]
        frees = [move.start_time.seconds for move in route.transitions[1:]]
        frees.append(route.vehicle_end_time.seconds)
        for start, free, move in zip(starts, frees, route.transitions, strict=True):
            service = free - start.seconds
            for _ in range(2 if self.days > 5 and self.rng.random() < 0.3 else 0):
                now = rest()
            while now + move.total_duration.seconds + service > due[0].latest_start_time.seconds:
                now = rest()
            start.seconds = now + move.total_duration.seconds
            now = start.seconds + service
        while due:
            now = rest()

    def _around(self, time, most):
        last = (self.days - 1) * DAY + 14 * HOUR
        before, after = self.rng.randint(0, most), self.rng.randint(0, most)
        return max(time - before, 0), min(time + after, last)

    def _derive_windows(self, timed):
        for (index, side), time in timed.items():
            stop, (opens, closes) = self.shipments[index][side][0], self._around(time, HOUR)
            if self.features & {"windows", "two-windows"}:
                stop["timeWindows"] = [window(opens, closes)]
            if "two-windows" in self.features:
                other = (opens - 2 * HOUR, opens - HOUR), (closes + HOUR, closes + 2 * HOUR)
                stop["timeWindows"].insert(opens < 2 * HOUR, window(*other[opens < 2 * HOUR]))
            elif "soft-windows" in self.features:
                soft = {"softStartTime": at(opens), "softEndTime": at(closes)}
                soft |= {"costPerHourBeforeSoftStartTime": 10, "costPerHourAfterSoftEndTime": 30}
                stop["timeWindows"] = [stop.get("timeWindows", [{}])[0] | soft]

    def _derive_limits(self, vehicle, route):
        features, metrics = self.features, route.metrics
        ends = route.vehicle_start_time.seconds, route.vehicle_end_time.seconds
        if "shifts" in features:
            for name, time in zip(("startTimeWindows", "endTimeWindows"), ends, strict=True):
                vehicle[name] = [window(*self._around(time - self.zero, 600))]
        if "duration" in features:
            vehicle["routeDurationLimit"] = {"maxDuration": f"{ends[1] - ends[0] + 60}s"}
        if "travel" in features:
            seconds = metrics.travel_duration.seconds + 60
            vehicle["travelDurationLimit"] = {"maxDuration": f"{seconds}s"}
        if "distance" in features:
            vehicle["routeDistanceLimit"] = {"maxMeters": int(metrics.travel_distance_meters) + 9}
        if "frequency" in features:
            rests = [(each.start_time.seconds, each.duration.seconds) for each in route.breaks]
            rests = [(ends[0], 0), *(r for r in rests if ends[0] <= r[0] < ends[1]), (ends[1], 0)]
            longest = max(after[0] - sum(before) for before, after in pairwise(rests))
            rule = {"minBreakDuration": "1800s", "maxInterBreakDuration": f"{longest + 1800}s"}
            vehicle["breakRule"]["frequencyConstraints"] = [rule]
        if "lifo" in features:
            vehicle["unloadingPolicy"] = "LAST_IN_FIRST_OUT"

    def _derive_loads(self, vehicle, order):
        changes = (
            self.shipments[index]["loadDemands"]["kg"]["amount"] * (1 if side == "pickups" else -1)
            for index, side in order
        )
        loads = list(accumulate(changes, initial=0))
        start, end, limit = -min(loads), loads[-1] - min(loads), {}
        if self.features & {"capacity", "start-load", "end-load"}:
            limit["maxLoad"] = start + max(loads) + self.rng.randint(0, 3)
            vehicle["loadLimits"] = {"kg": limit}
        if self.features & {"start-load", "end-load"}:
            spare = self.rng.randint(0, 6)
            for name, load in (("startLoadInterval", start), ("endLoadInterval", end)):
                limit[name] = {"min": max(load - spare, 1)} if load else {"max": 0}

    def _derive_shipment_rules(self, route, timed):
        features, rng, number = self.features, self.rng, route.vehicle_index
        detours = {v.shipment_index: v.detour.seconds for v in route.visits if not v.is_pickup}
        for position, index in enumerate(dict.fromkeys(index for index, _ in timed)):
            shipment, is_pair = self.shipments[index], {"pickups", "deliveries"}
            is_pair = is_pair <= shipment.keys()
            if is_pair and "rides" in features:
                ride = timed[index, "deliveries"] - timed[index, "pickups"]
                shipment["pickupToDeliveryTimeLimit"] = f"{ride + rng.randint(0, 600)}s"
            if is_pair and "detours" in features:
                service = int(shipment["pickups"][0]["duration"][:-1])
                detour = detours[index] + service + 600
                shipment["pickupToDeliveryAbsoluteDetourLimit"] = f"{detour}s"
            if "allowed" in features:
                allowed = {number, rng.randrange(len(self.orders))}
                shipment["allowedVehicleIndices"] = sorted(allowed)
            if "penalties" in features:
                shipment["penaltyCost"] = 100_000
            if "required" in features and position < 3:
                shipment["shipmentType"] = "job" if position else "tool"
            elif "incompatible" in features:
                shipment["shipmentType"] = ("dry", "wet")[number % 2]
        if "incompatible" in features:
            rule = {"types": ["dry", "wet"], "incompatibilityMode": "NOT_PERFORMED_BY_SAME_VEHICLE"}
            self.model["shipmentTypeIncompatibilities"] = [rule]
        if "required" in features:
            rule = {"requiredShipmentTypeAlternatives": ["tool"], "dependentShipmentTypes": ["job"]}
            rule["requirementMode"] = "PERFORMED_BY_SAME_VEHICLE"
            self.model["shipmentTypeRequirements"] = [rule]

    def _derive_chains(self, plan):
        routes = [list(route.visits) for route in plan.routes]
        chains = routes[:] if "chains" in self.features else []
        if "cross-chains" in self.features:
            everyone = [visit for route in routes for visit in route]
            visits = self.rng.sample(everyone, len(everyone) * 2 // 3)
            by_time = (sorted(visits[n::3], key=lambda v: v.start_time.seconds) for n in range(3))
            chains += by_time
        for first, second in (pair for chain in chains for pair in pairwise(chain)):
            if first.shipment_index != second.shipment_index:
                offset = min(second.start_time.seconds - first.start_time.seconds, 600)
                rule = {"firstIndex": first.shipment_index, "firstIsDelivery": not first.is_pickup}
                rule |= {"secondIndex": second.shipment_index, "offsetDuration": f"{offset}s"}
                rule["secondIsDelivery"] = not second.is_pickup
                self.model.setdefault("precedenceRules", []).append(rule)
