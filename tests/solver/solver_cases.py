"""For each constraint and price, a small request in which it changes the best plan.

A, B and C lie 1, 2 and 3 km along a road from the depot, a minute for each km. Routes need not come
back. A km costs 1, and the second vehicle 100 more, so the first delivers "A B C".
"""

from builder import at, kg, window

ROAD = ["0", "1", "2", "3", "4"]


def visit(km, **fields):
    return {"tags": [str(km)], **fields}


class Road:
    def __init__(self):
        self.a, self.b, self.c = self.shipments = [
            {"label": label, "deliveries": [visit(km)]} for km, label in enumerate("ABC", 1)
        ]
        self.van, self.spare = self.vehicles = [
            {"label": label, "startTags": ["0", label], "costPerKilometer": 1, "fixedCost": cost}
            for label, cost in (("van", 0), ("spare", 100))
        ]
        self.model = {
            "globalStartTime": at(0),
            "globalEndTime": at(7200),
            "shipments": self.shipments,
            "vehicles": self.vehicles,
            "durationDistanceMatrixSrcTags": ROAD,
            "durationDistanceMatrixDstTags": ROAD,
            "durationDistanceMatrices": [matrix(60)],
        }
        self.request = {"model": self.model}

    def alone(self):
        """With no second vehicle."""
        self.vehicles.pop()

    def only(self, *shipments):
        self.shipments[:] = shipments

    def carry(self, shipment, source, target):
        shipment.update(pickups=[visit(source)], deliveries=[visit(target)])

    def optional(self):
        """So that of all that cannot be served, C is the one to go."""
        self.alone()
        self.c["penaltyCost"] = 50

    def inject(self, order, *relaxations, **route):
        visits = [
            {"shipmentIndex": "ABC".index(name), "shipmentLabel": name, "startTime": at(600 * n)}
            for n, name in enumerate(order, 1)
        ]
        route |= {"visits": visits, "vehicleStartTime": at(0), "vehicleEndTime": at(3000)}
        self.request["injectedSolutionConstraint"] = {
            "routes": [route],
            "constraintRelaxations": [{"relaxations": relaxations}] * bool(relaxations),
        }


def matrix(seconds, **fields):
    steps = [[abs(a - b) for b in range(5)] for a in range(5)]
    rows = [
        {"durations": [f"{seconds * n}s" for n in row], "meters": [1000 * n for n in row]}
        for row in steps
    ]
    return {"rows": rows, **fields}


def stop(shipment):
    return shipment["deliveries"][0]


CASES = []


def gives(*routes):
    """A pickup is in lower case, and an alternative but the first has its number."""

    def add(edit):
        CASES.append((edit, routes))
        return edit

    return add


@gives("A B C")
def nothing(road):
    pass


@gives("A B")
def ignored_shipment(road):
    road.c["ignore"] = True


@gives("", "A B C")
def ignored_vehicle(road):
    road.van["ignore"] = True


@gives("A B")
def penalty(road):
    road.c["penaltyCost"] = 0.9


@gives("A B C")
def penalties_that_pay_for_a_vehicle_only_together(road):
    road.van["fixedCost"] = 20
    for shipment in road.shipments:
        shipment["penaltyCost"] = 10


@gives("", "A B C")
def allowed_vehicles(road):
    road.c["allowedVehicleIndices"] = [1]


@gives("", "A B C")
def costs_per_vehicle(road):
    road.c |= {"costsPerVehicle": [500], "costsPerVehicleIndices": [0]}


@gives("", "A B C")
def used_if_empty(road):
    road.spare |= {"usedIfRouteIsEmpty": True, "costPerKilometer": 0.5}


@gives("A B C1")
def alternatives(road):
    road.c["deliveries"] = [visit(3, cost=5), visit(4)]


@gives("A B c C")
def pickup_before_delivery(road):
    road.carry(road.c, 4, 3)


@gives("C B A")
def end_place(road):
    road.van |= {"startTags": ["4"], "endTags": ["0"]}


@gives("C B A")
def windows(road):
    stop(road.a)["timeWindows"] = [window(0, 30), window(300, 400)]
    stop(road.b)["timeWindows"] = [window(200, 240)]
    stop(road.c)["timeWindows"] = [window(0, 180)]


@gives("B C A")
def duration_and_soft_window(road):
    stop(road.a)["duration"] = "3600s"
    stop(road.c)["timeWindows"] = [{"softEndTime": at(180), "costPerHourAfterSoftEndTime": 50}]
    stop(road.b)["timeWindows"] = [window(0, 120)]


@gives("A B")
def global_end(road):
    road.optional()
    road.model["globalEndTime"], stop(road.c)["duration"] = at(279), "100s"


@gives("A B")
def vehicle_windows(road):
    road.optional()
    road.van |= {"startTimeWindows": [window(100, 200)], "endTimeWindows": [window(0, 279)]}


@gives("A B")
def route_duration_and_extra_visit_time(road):
    road.optional()
    stop(road.a)["visitTypes"] = ["stairs"]
    road.van["extraVisitDurationForVisitType"] = {"stairs": "60s"}
    road.van["routeDurationLimit"] = {"maxDuration": "239s"}


@gives("A B")
def travel_duration_and_multiple(road):
    road.optional()
    road.van |= {"travelDurationMultiple": 2, "travelDurationLimit": {"maxDuration": "359s"}}


@gives("A B")
def distance(road):
    road.optional()
    road.van["routeDistanceLimit"] = {"maxMeters": 2999}


@gives("", "A B C")
def soft_distance(road):
    road.van["routeDistanceLimit"] = {"softMaxMeters": 500, "costPerKilometerAboveSoftMax": 900}


@gives("", "A B C")
def soft_duration(road):
    road.van["routeDurationLimit"] = {"softMaxDuration": "0s", "costPerHourAfterSoftMax": 9000}


@gives("", "A B C")
def a_matrix_for_each_vehicle(road):
    road.model["durationDistanceMatrices"] = [
        matrix(1000, vehicleStartTag="van"),
        matrix(60, vehicleStartTag="spare"),
    ]
    stop(road.c)["timeWindows"] = [window(0, 2999)]


@gives("A B")
def capacity(road):
    road.optional()
    road.a["loadDemands"], stop(road.c)["loadDemands"] = kg(6), kg(5)
    road.van["loadLimits"] = {"kg": {"maxLoad": 10}}


@gives("", "A B C")
def load_intervals(road):
    road.a["loadDemands"] = road.b["loadDemands"] = road.c["loadDemands"] = kg(2)
    intervals = {"startLoadInterval": {"min": 9, "max": 9}, "endLoadInterval": {"min": 1, "max": 2}}
    road.van["loadLimits"] = {"kg": intervals}


@gives("", "A B C")
def soft_load(road):
    road.c["loadDemands"] = kg(5)
    road.van["loadLimits"] = {"kg": {"softMaxLoad": 1, "costPerUnitAboveSoftMax": 50}}


@gives("C a")
def load_cost(road):
    road.only({"label": "A", "pickups": [visit(1)], "loadDemands": kg(5)}, road.c)
    road.van["loadLimits"] = {"kg": {"costPerKilometer": {"costPerUnitAboveThreshold": 1}}}


def _lunch(start, latest, **rule):
    lunch = {"earliestStartTime": at(start), "latestStartTime": at(latest), "minDuration": "600s"}
    return {"breakRequests": [lunch], **rule}


@gives("A B")
def a_break(road):
    road.optional()
    stop(road.c)["timeWindows"] = [window(0, 700)]
    road.van["breakRule"] = _lunch(130, 150)


@gives("A B")
def break_frequency(road):
    road.optional()
    road.van["startTimeWindows"] = [window(0, 0)]
    frequency = {"minBreakDuration": "600s", "maxInterBreakDuration": "150s"}
    road.van["breakRule"] = _lunch(6000, 6000, frequencyConstraints=[frequency])


@gives("A C B")
def transition_cost(road):
    road.model["transitionAttributes"] = [{"excludedSrcTag": "3", "dstTag": "2", "cost": 9}]


@gives("B C A")
def transition_delay(road):
    road.alone()
    road.model["transitionAttributes"] = [
        {"srcTag": "1", "excludedDstTag": "1", "delay": "3600s"},
        {"excludedSrcTag": "0", "dstTag": "2", "delay": "3600s"},
    ]
    stop(road.b)["timeWindows"] = stop(road.c)["timeWindows"] = [window(0, 1000)]


@gives("A C B")
def precedence(road):
    road.alone()
    rule = {"firstIndex": 2, "secondIndex": 1, "offsetDuration": "60s"}
    road.model["precedenceRules"] = [rule | {"firstIsDelivery": True, "secondIsDelivery": True}]
    stop(road.a)["timeWindows"] = [window(0, 60)]


def _two_rides(road, first, second):
    road.only(road.a, road.b)
    road.carry(road.a, *first)
    road.carry(road.b, *second)


@gives("a b B A")
def last_in_first_out(road):
    _two_rides(road, (0, 3), (1, 4))
    road.van["unloadingPolicy"] = "LAST_IN_FIRST_OUT"


@gives("a b A B")
def first_in_first_out(road):
    _two_rides(road, (0, 4), (1, 3))
    road.van["unloadingPolicy"] = "FIRST_IN_FIRST_OUT"


def _slow_stop_on_the_way(road, **limit):
    road.only(road.a | limit, road.b)
    road.carry(road.shipments[0], 0, 3)
    stop(road.b)["duration"] = "600s"


@gives("a A B")
def ride_time(road):
    _slow_stop_on_the_way(road, pickupToDeliveryTimeLimit="779s")


@gives("a A B")
def absolute_detour(road):
    _slow_stop_on_the_way(road, pickupToDeliveryAbsoluteDetourLimit="599s")


@gives("a A B")
def relative_detour(road):
    _slow_stop_on_the_way(road, pickupToDeliveryRelativeDetourLimit=3)


def _clash(road, mode):
    road.a["shipmentType"], road.b["shipmentType"] = "food", "bleach"
    rule = {"types": ["food", "bleach"], "incompatibilityMode": mode}
    road.model["shipmentTypeIncompatibilities"] = [rule]


@gives("B C", "A")
def types_on_one_vehicle(road):
    _clash(road, "NOT_PERFORMED_BY_SAME_VEHICLE")
    road.spare["costPerKilometer"] = 2


@gives("a A b B")
def types_at_one_time(road):
    _two_rides(road, (0, 2), (1, 4))
    _clash(road, "NOT_IN_SAME_VEHICLE_SIMULTANEOUSLY")


def _need(road, dependent, tool, mode):
    dependent["shipmentType"], tool["shipmentType"] = "piano", "trolley"
    rule = {"requiredShipmentTypeAlternatives": ["trolley"], "dependentShipmentTypes": ["piano"]}
    road.model["shipmentTypeRequirements"] = [rule | {"requirementMode": mode}]


@gives("A B C")
def a_required_type_comes_along_though_it_does_not_pay(road):
    road.c["penaltyCost"] = 0.1
    _need(road, road.a, road.c, "PERFORMED_BY_SAME_VEHICLE")


@gives("B A")
def type_needed_at_delivery(road):
    road.only(road.a, road.b)
    _need(road, road.b, road.a, "IN_SAME_VEHICLE_AT_DELIVERY_TIME")


@gives("b a")
def type_needed_at_pickup(road):
    road.only(*({"label": name, "pickups": [visit(km)]} for km, name in enumerate("AB", 1)))
    _need(road, *road.shipments, "IN_SAME_VEHICLE_AT_PICKUP_TIME")


@gives("A B")
def most_active_vehicles(road):
    road.a["allowedVehicleIndices"], road.model["maxActiveVehicles"] = [0], 1
    road.c |= {"allowedVehicleIndices": [1], "penaltyCost": 500}


@gives("C", "A")
def global_duration(road):
    road.only(road.a, road.c)
    stop(road.a)["duration"] = stop(road.c)["duration"] = "1800s"
    road.spare["costPerKilometer"], road.model["globalDurationCostPerHour"] = 2, 1000


def _two_depots(road, objective):
    road.only(road.a, road.c)
    road.vehicles[:] = [{"startTags": ["1"]}, {"startTags": ["3"], "travelDurationMultiple": 2}]
    road.model["objectives"] = [{"type": objective, "weight": 1}]


@gives("A", "C")
def least_distance(road):
    _two_depots(road, "MIN_DISTANCE")


@gives("A C")
def fewest_vehicles(road):
    _two_depots(road, "MIN_NUM_VEHICLES")


@gives("B A", "C")
def injected_and_frozen(road):
    road.inject("BA")


@gives("B A C")
def injected_up_to_a_time(road):
    road.inject("BAC", {"level": "RELAX_ALL_AFTER_THRESHOLD", "thresholdTime": at(1500)})


@gives("C B A")
def injected_up_to_a_count(road):
    road.inject("CAB", {"level": "RELAX_ALL_AFTER_THRESHOLD", "thresholdVisitCount": 2})


@gives("C A B")
def appended_where_only_times_are_free(road):
    road.inject("CA", {"level": "RELAX_VISIT_TIMES_AFTER_THRESHOLD"})


@gives("C A B")
def injected_order(road):
    road.inject("CAB", {"level": "RELAX_VISIT_TIMES_AFTER_THRESHOLD"})


@gives("", "A B C")
def injected_vehicle(road):
    road.inject("CAB", {"level": "RELAX_VISIT_TIMES_AND_SEQUENCE_AFTER_THRESHOLD"}, vehicleIndex=1)
    road.request["injectedSolutionConstraint"]["constraintRelaxations"][0]["vehicleIndices"] = [1]


@gives("", "C A B")
def injected_by_label(road):
    road.inject("CAB", vehicleLabel="spare")
    road.shipments.reverse()
    road.request["interpretInjectedSolutionsUsingLabels"] = True


@gives("c C1", "A B")
def injected_alternative(road):
    road.carry(road.c, 4, 3)
    road.c["deliveries"].append(visit(1))
    road.inject("CC")
    pickup, delivery = road.request["injectedSolutionConstraint"]["routes"][0]["visits"]
    pickup["isPickup"], delivery["visitRequestIndex"] = True, 1


@gives("A C")
def injected_skip(road):
    road.request["injectedSolutionConstraint"] = {"skippedShipments": [{"index": 1, "label": "B"}]}


@gives("", "A B C")
def a_first_solution_stands_where_nothing_is_better(road):
    road.spare["fixedCost"] = 0
    visits = [{"shipmentIndex": index} for index in range(3)]
    road.request["injectedFirstSolutionRoutes"] = [{"vehicleIndex": 1, "visits": visits}]
