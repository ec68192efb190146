"""For each of Google's codes, edits of the tiny request that give that one fault and no other.

An edit maps paths below the model (or, with a "/", below the request) to values.
"""

import copy

from builder import Case, at, kg, window

A, B = "shipments.0.deliveries.0.", "shipments.1."
VAN, LOAD = "vehicles.0.", "vehicles.0.loadLimits.kg."
BREAK, RULE = f"{VAN}breakRule.breakRequests.0.", f"{VAN}breakRule."
OUT, FAR = f"{VAN}routeDurationLimit", f"{VAN}routeDistanceLimit"
ATTRIBUTE = "transitionAttributes.0."
FIRST, FIXED = "/injectedFirstSolutionRoutes", "/injectedSolutionConstraint."
BY_LABEL = {"/interpretInjectedSolutionsUsingLabels": True}
# The span is 39,600 s.
LONG = "39601s"
ANCIENT = "1969-12-31T23:59:59Z"
EARLY, LATE = "costPerHourBeforeSoftStartTime", "costPerHourAfterSoftEndTime"
LINEAR, SQUARE = "costPerHourAfterSoftMax", "costPerSquareHourAfterQuadraticSoftMax"
QUADRATIC = "quadraticSoftMaxDuration"
ROADS = "roads"


def edited(edit):
    case = Case()
    case.vehicle["costPerHour"] = 1
    for vehicle in case.model["vehicles"]:
        vehicle["loadLimits"] = {"kg": {"maxLoad": 80}}
    if ROADS in edit:
        case.use_roads()
    case.request = copy.deepcopy(case.request)
    for path, value in edit.items():
        holder = case.request if path.startswith("/") else case.request["model"]
        *steps, last = path.lstrip("/").split(".")
        for step in steps:
            holder = holder[int(step)] if step.isdigit() else holder.setdefault(step, {})
        if path != ROADS:
            holder[int(last) if last.isdigit() else last] = value
    return case.request


def roads(**edit):
    return {ROADS: True, **edit}


def windows(*listed):
    return {f"{A}timeWindows": list(listed)}


def route(*shipments, **fields):
    """A negative number is that shipment's pickup."""
    return {"visits": [{"shipmentIndex": abs(n), "isPickup": n < 0} for n in shipments], **fields}


def relaxations(*groups):
    return {f"{FIXED}constraintRelaxations": list(groups)}


def precedence(first, second, **sides):
    sides = {"firstIsDelivery": True, "secondIsDelivery": True} | sides
    return {"precedenceRules": [{"firstIndex": first, "secondIndex": second, **sides}]}


def frequency(shortest, longest):
    entry = {"minBreakDuration": shortest, "maxInterBreakDuration": longest}
    return {f"{RULE}frequencyConstraints": [entry]}


def clash(*types, mode=1):
    return {"shipmentTypeIncompatibilities": [{"types": types, "incompatibilityMode": mode}]}


def needs(*pairs, mode=1):
    entries = [
        {
            "requiredShipmentTypeAlternatives": a,
            "dependentShipmentTypes": b,
            "requirementMode": mode,
        }
        for a, b in pairs
    ]
    types = {"shipments.0.shipmentType": "x", "shipments.1.shipmentType": "y"}
    return {"shipmentTypeRequirements": entries, **types}


def attribute(**fields):
    return {"transitionAttributes": [{"srcTag": "A", "dstTag": "C", **fields}]}


def geodesic(speed):
    return roads(**{"/useGeodesicDistances": True, "/geodesicMetersPerSecond": speed})


MATRIX = {"rows": [{"durations": ["600s"] * 6}] * 6}
DETOUR = {f"{B}pickupToDeliveryAbsoluteDetourLimit": "60s"}
A_BREAK = {"earliestStartTime": at(0), "latestStartTime": at(599), "minDuration": "600s"}
PLACE = {"latitude": 55.9, "longitude": -4.3}
TRAFFIC = {ROADS: True, "/considerRoadTraffic": True}
NO_SPAN = {"globalStartTime": None, "globalEndTime": None, f"{VAN}breakRule": None}

ERRORS = [
    (12, {"/timeout": "1801s"}),
    (12, {"/timeout": "0.5s"}),
    (12, {"/searchMode": 7}),
    (12, {"/populatePolylines": True}),
    (12, {"/useGeodesicDistances": True, "/geodesicMetersPerSecond": 9}),
    (12, {"/solvingMode": "TRANSFORM_AND_RETURN_REQUEST"}),
    (1201, {"/solvingMode": 9}),
    (1203, {"/maxValidationErrors": -1}),
    (1204, geodesic("NaN")),
    (1205, geodesic(0.9)),
    (1206, geodesic(None)),
    (1214, TRAFFIC | NO_SPAN),
    (20, {FIRST: [route(0, vehicleIndex=2)]}),
    (20, {FIRST: [route(4)]}),
    (20, {FIRST: [route(-2)]}),
    (20, {FIRST: [route(0), route(2)]}),
    (20, {FIRST: [route(0), route(0, vehicleIndex=1)]}),
    (20, {FIRST: [route(0, 0)]}),
    (20, {FIRST: [route(1, -1)]}),
    (20, {FIRST: [route(1)]}),
    (20, {f"{FIXED}routes": [{"visits": [{"startTime": at(0)}]}]}),
    (20, {FIRST: [route(0, vehicleStartTime=at(1), vehicleEndTime=at(0))]}),
    (20, {FIRST: [route(0, vehicleStartTime="2026-03-02T08:00:00.5Z")]}),
    (20, {FIRST: [route(0)], "shipments.0.allowedVehicleIndices": [1]}),
    (20, {f"{FIXED}routes": [route(2)], f"{FIXED}skippedShipments": [{"index": 2}]}),
    (20, relaxations({}, {})),
    (20, relaxations({"vehicleIndices": [1]}, {"vehicleIndices": [1]})),
    (20, relaxations({"relaxations": [{}]})),
    (2000, BY_LABEL | {FIRST: [route(0, vehicleLabel="Van")]}),
    (2001, BY_LABEL | {"vehicles.1.label": "Van"}),
    (
        2002,
        BY_LABEL
        | relaxations({"vehicleIndices": [0]})
        | {f"{FIXED}routes": [{"vehicleLabel": "Van"}, {"vehicleLabel": "Bike"}]},
    ),
    (2005, roads(**{"/refreshDetailsRoutes": [{}], FIRST: [{}], "/populatePolylines": True})),
    (2008, {"/refreshDetailsRoutes": [route(0)]}),
    (22, {"objectives": [{}]}),
    (22, {"globalDurationCostPerHour": -1}),
    (22, {"globalEndTime": "2026-03-02T18:00:00.5Z"}),
    (2202, NO_SPAN | {"globalStartTime": ANCIENT, "globalEndTime": "1970-01-02T00:00:00Z"}),
    (2204, {"globalEndTime": at(-3601)}),
    (2204, {"globalEndTime": None} | windows(window(0, 1))),
    (2205, {"globalEndTime": at(365 * 86400 - 3599)}),
    (2205, {"globalStartTime": None}),
    (2206, {"maxActiveVehicles": 0}),
    (24, relaxations({"vehicleIndices": [2]})),
    (26, {"durationDistanceMatrixSrcTags.5": "A"}),
    (26, {"durationDistanceMatrixDstTags.5": ""}),
    (26, {"durationDistanceMatrices": []}),
    (26, {"durationDistanceMatrices": [MATRIX, MATRIX]}),
    (26, {f"{A}tags": ["A", "C"]}),
    (26, {f"{VAN}startTags": ["Depot"]}),
    (28, windows({"startTime": "2026-03-02T08:00:00.5Z"})),
    (2800, windows({"startTime": ANCIENT})),
    (2801, windows({"endTime": ANCIENT})),
    (2802, windows({"softStartTime": ANCIENT, EARLY: 1})),
    (2803, windows({"softEndTime": ANCIENT, LATE: 1})),
    (2804, windows(window(0, 36001))),
    (2804, {"globalStartTime": None, "globalEndTime": None} | windows(window(0, 1))),
    (2805, windows(window(1, 0))),
    (2806, windows({"softStartTime": at(0), EARLY: -1})),
    (2807, windows({"softEndTime": at(0), LATE: "Infinity"})),
    (2808, windows({EARLY: 1})),
    (2809, windows({LATE: 1})),
    (2810, windows({"softStartTime": at(0)})),
    (2811, windows({"softEndTime": at(0)})),
    (2812, windows(window(0, 600), window(600, 900))),
    (2813, windows(window(1) | {"softStartTime": at(0), EARLY: 1})),
    (2816, windows(window(0, 900) | {"softEndTime": at(901), LATE: 1})),
    (2818, windows(window(0, 900) | {"softEndTime": at(1), LATE: 1}, window(901))),
    (30, attribute(delay="0.5s")),
    (3000, attribute(cost=-1)),
    (3001, attribute(costPerKilometer="NaN")),
    (3002, {"transitionAttributes": [{"srcTag": "A", "dstTag": "C"}] * 2}),
    (3003, attribute(distanceLimit={"maxMeters": 1})),
    (3004, attribute(srcTag="")),
    (3005, attribute(excludedSrcTag="D")),
    (3006, attribute(dstTag="")),
    (3007, attribute(excludedDstTag="D")),
    (3008, attribute(delay="-1s")),
    (3009, attribute(delay=LONG)),
    (3100, {f"{B}loadDemands": kg(-1)}),
    (33, {f"{LOAD}costPerKilometer": {"costPerUnitAboveThreshold": -1}}),
    (3303, {f"{LOAD}softMaxLoad": 1, f"{LOAD}costPerUnitAboveSoftMax": -1}),
    (3304, {f"{LOAD}softMaxLoad": 1}),
    (3306, {f"{LOAD}softMaxLoad": -1}),
    (3307, {f"{LOAD}softMaxLoad": 1, f"{LOAD}costPerUnitAboveSoftMax": 1}),
    (3308, {f"{LOAD}maxLoad": -1}),
    (3309, {f"{LOAD}softMaxLoad": 81, f"{LOAD}costPerUnitAboveSoftMax": 1}),
    (3401, {f"{LOAD}startLoadInterval": {"min": 2, "max": 1}}),
    (3402, {f"{LOAD}endLoadInterval": {"min": -1}}),
    (3403, {f"{LOAD}endLoadInterval": {"max": -1}}),
    (3404, {f"{LOAD}endLoadInterval": {"min": 81}}),
    (3405, {f"{LOAD}endLoadInterval": {"max": 81}}),
    (36, {FAR: {"costPerKilometerBelowSoftMax": 1}}),
    (3601, {FAR: {"softMaxMeters": 1, "costPerKilometerAboveSoftMax": -1}}),
    (3602, {FAR: {"softMaxMeters": 1}}),
    (3603, {FAR: {"costPerKilometerAboveSoftMax": 1}}),
    (3604, {FAR: {"maxMeters": -1}}),
    (3605, {FAR: {"softMaxMeters": -1}}),
    (3606, {FAR: {"maxMeters": 1, "softMaxMeters": 2, "costPerKilometerAboveSoftMax": 1}}),
    (38, {OUT: {"maxDuration": "9000.5s"}}),
    (3800, {OUT: {"maxDuration": "-1s"}}),
    (3801, {OUT: {"softMaxDuration": "-1s"}}),
    (3802, {OUT: {"softMaxDuration": "1s", LINEAR: -1}}),
    (3803, {OUT: {"softMaxDuration": "1s"}}),
    (3804, {f"{VAN}travelDurationLimit": {LINEAR: 1}}),
    (3805, {OUT: {QUADRATIC: "-1s"}}),
    (3806, {OUT: {QUADRATIC: "1s", SQUARE: -1}}),
    (3807, {OUT: {QUADRATIC: "1s", "maxDuration": "9000s"}}),
    (3808, {OUT: {SQUARE: 1}}),
    (3810, {OUT: {"maxDuration": "9000s", "softMaxDuration": "9001s", LINEAR: 1}}),
    (3811, {OUT: {"maxDuration": "9000s", QUADRATIC: "9001s", SQUARE: 1}}),
    (
        3812,
        {"globalEndTime": at(10**6), OUT: {"maxDuration": "86402s", QUADRATIC: "1s", SQUARE: 1}},
    ),
    (3813, {OUT: {"maxDuration": LONG}}),
    (3814, {OUT: {"softMaxDuration": LONG, LINEAR: 1}}),
    (3815, {OUT: {QUADRATIC: LONG, SQUARE: 1}}),
    (40, needs((["x"], ["y"])) | {"shipments.3.ignore": True}),
    (40, {f"{B}displayName": "x" * 64}),
    (4000, {f"{B}pickupToDeliveryAbsoluteDetourLimit": "-1s"}),
    (4001, {f"{B}pickupToDeliveryAbsoluteDetourLimit": LONG}),
    (4002, {f"{B}pickupToDeliveryTimeLimit": "-1s"}),
    (4003, {f"{B}pickupToDeliveryTimeLimit": LONG}),
    (4005, roads(**{"shipments.3.deliveries": []})),
    (4006, {f"{B}penaltyCost": -1}),
    (4007, {f"{B}allowedVehicleIndices": [2]}),
    (4008, {f"{B}allowedVehicleIndices": [0, 0]}),
    (4009, {f"{B}costsPerVehicle": [1]}),
    (4010, {f"{B}costsPerVehicle": [1, 1], f"{B}costsPerVehicleIndices": [0]}),
    (4011, {f"{B}costsPerVehicle": [1, -1]}),
    (4012, {f"{B}costsPerVehicle": [1], f"{B}costsPerVehicleIndices": [2]}),
    (4013, {f"{B}costsPerVehicle": [1, 1], f"{B}costsPerVehicleIndices": [0, 0]}),
    (4014, {"shipments.0.pickupToDeliveryTimeLimit": "60s"}),
    (4015, {f"{B}pickupToDeliveryRelativeDetourLimit": -0.1}),
    (42, roads(**{f"{VAN}startLocation": {"latitude": 10, "longitude": -2012345}})),
    (42, roads(**{f"{VAN}endWaypoint": {"placeId": "depot"}})),
    (42, {f"{VAN}endLocation": PLACE}),
    (4203, {f"{VAN}startTags": ["depot", ""]}),
    (4204, {f"{VAN}startTags": ["depot", "depot"]}),
    (4205, {f"{VAN}endTags": ["depot", ""]}),
    (4206, {f"{VAN}endTags": ["depot", "depot"]}),
    (4207, {f"{VAN}extraVisitDurationForVisitType": {"x": "-1s"}}),
    (4208, {f"{VAN}extraVisitDurationForVisitType": {"x": LONG}}),
    (4209, {f"{VAN}extraVisitDurationForVisitType": {"": "1s"}}),
    (4216, {f"{VAN}ignore": True, f"{VAN}usedIfRouteIsEmpty": True}),
    (4217, {f"{VAN}costPerKilometer": -1}),
    (4218, {f"{VAN}costPerHour": "NaN"}),
    (4219, {f"{VAN}costPerTraveledHour": -1}),
    (4220, {f"{VAN}fixedCost": -1}),
    (4221, {f"{VAN}travelDurationMultiple": 1001}),
    (
        4222,
        {f"{VAN}startTimeWindows": [window(0, 0)], f"{VAN}endTimeWindows": [window(9001)]}
        | {OUT: {"maxDuration": "9000s"}},
    ),
    (4223, DETOUR | {f"{VAN}travelDurationMultiple": 2}),
    (
        4224,
        DETOUR
        | {"durationDistanceMatrices": [MATRIX | {"vehicleStartTag": t} for t in ("depot", "z")]},
    ),
    (44, roads(**{f"{A}arrivalLocation": None})),
    (44, roads(**{f"{A}arrivalWaypoint": {"placeId": "a"}})),
    (44, roads(**{f"{A}departureWaypoint": {}})),
    (44, roads(**{f"{A}departureWaypoint": {"location": {"latLng": PLACE, "heading": 361}}})),
    (44, roads(**{f"{A}arrivalLocation": {"latitude": 139.7, "longitude": 35.7}})),
    (44, roads(**{f"{A}arrivalLocation": {"latitude": "NaN", "longitude": 35.7}})),
    (44, {f"{A}arrivalLocation": PLACE, f"{VAN}endLocation": PLACE}),
    (44, {f"{A}duration": "0.5s"}),
    (44, {f"{A}cost": -1}),
    (44, {f"{A}visitTypes": ["x", "x"]}),
    (4400, {f"{A}tags": ["A", ""]}),
    (4401, {f"{A}tags": ["A", "A"]}),
    (4404, {f"{A}duration": "-1s"}),
    (4405, {f"{A}duration": LONG}),
    (46, precedence(0, 1, offsetDuration="-0.5s")),
    (4600, precedence(None, 1)),
    (4601, precedence(0, None)),
    (4602, precedence(4, 1)),
    (4603, precedence(0, -1)),
    (4604, precedence(1, 1, firstIsDelivery=False)),
    (4605, precedence(0, 1, firstIsDelivery=False)),
    (48, {f"{BREAK}minDuration": "600.5s"}),
    (4801, {f"{BREAK}minDuration": None}),
    (4802, {f"{BREAK}earliestStartTime": None}),
    (4803, {f"{BREAK}latestStartTime": None}),
    (4804, {f"{BREAK}minDuration": "0s"}),
    (4804, {f"{BREAK}minDuration": "-1s"}),
    (4805, {f"{BREAK}latestStartTime": at(-1)}),
    (4806, {f"{BREAK}earliestStartTime": at(-3601)}),
    (4807, {f"{BREAK}latestStartTime": at(35401)}),
    (4808, {f"{RULE}breakRequests": [A_BREAK, A_BREAK]}),
    (4809, frequency("1s", "0s")),
    (4810, frequency("-1s", "1s")),
    (4811, frequency(LONG, "1s")),
    (4812, frequency("1s", LONG)),
    (4813, {f"{BREAK}minDuration": LONG}),
    (4814, frequency("1s", None)),
    (4815, frequency(None, "1s")),
    (5001, clash("x", "")),
    (5002, clash("x")),
    (5003, clash("x", "x")),
    (5004, clash("x", "y", mode=0)),
    (52001, needs(([], ["y"]))),
    (52002, needs((["x"], []))),
    (52003, needs((["x"], ["y"]), mode=0)),
    (52005, needs((["x", ""], ["y"]))),
    (52006, needs((["x", "x"], ["y"]))),
    (52007, needs((["z"], ["y"]))),
    (52008, needs((["x"], ["y", ""]))),
    (52009, needs((["x"], ["y", "y"]))),
    (52010, needs((["x"], ["x"]))),
    (52011, needs((["x"], ["y"]), (["y"], ["x"]))),
    (56, {"durationDistanceMatrices": [{"rows": MATRIX["rows"][1:]}]}),
    (56, {"durationDistanceMatrices": [{"rows": [{"durations": ["1s"] * 5}] * 6}]}),
    (56, {"durationDistanceMatrices": [MATRIX], f"{VAN}costPerKilometer": 1}),
    (5600, {"durationDistanceMatrices.0.rows.0.durations.5": "-1s"}),
    (5601, {"durationDistanceMatrices.0.rows.0.durations": ["1s"] * 4 + [LONG] * 2}),
]

# Our own reading of a code's name, or contradicted by a request that was solved.
DOUBTS = [
    (12, {"/timeout": "0s"}),
    (4606, precedence(1, 0, secondIsDelivery=False)),
    (1211, TRAFFIC | {f"{VAN}travelMode": "WALKING"}),
    (1215, TRAFFIC | precedence(0, 1)),
    (20, {FIRST: [route(-1)]}),
    (26, {f"{VAN}endTags": []}),
    (26, {"shipments.3.deliveries.0.tags": ["C"]}),
    (2817, windows(window(0, 900) | {"softStartTime": at(1), EARLY: 1}, window(901))),
    (3305, {f"{LOAD}costPerUnitAboveSoftMax": 1}),
    (3809, {OUT: {QUADRATIC: "1s", SQUARE: 1}}),
    (3810, {OUT: {"maxDuration": "9000s", "softMaxDuration": "9000s", LINEAR: 1}}),
    (
        4016,
        DETOUR
        | {f"{B}pickups.0.visitTypes": ["x"], f"{VAN}extraVisitDurationForVisitType": {"x": "1s"}},
    ),
    (4800, {f"{RULE}breakRequests": []} | frequency("1s", "9000s")),
]

STALE = route(0, transitions=[{"travelDuration": "1s"}, {}])
ADVICE = [
    (
        "request-injected-travel",
        "injectedFirstSolutionRoutes[0].transitions[0].travelDuration",
        {"/injectedFirstSolutionRoutes": [STALE]},
    ),
    (
        "request-u-turns",
        "model.shipments[0].deliveries[0].avoidUTurns",
        {
            ROADS: True,
            f"{A}avoidUTurns": True,
            "vehicles.0.travelMode": 2,
            "vehicles.1.travelMode": 2,
        },
    ),
    (
        "shipment-infeasible",
        "model.shipments[1]",
        {f"{B}pickups.0.timeWindows": [window(None, -3001)]},
    ),
    ("request-no-cost", "model.vehicles", {f"{VAN}costPerHour": 0}),
    (
        "request-low-penalty",
        "model.shipments[3].penaltyCost",
        {"shipments.3.deliveries.0.cost": 71},
    ),
    (
        "request-load-type",
        'model.shipments[3].loadDemands["kgs"]',
        {"shipments.3.loadDemands": {"kgs": {}}},
    ),
    ("request-load-type", 'model.vehicles[0].loadLimits["m3"]', {f"{VAN}loadLimits.m3": {}}),
    ("request-unmatched-tag", "model.transitionAttributes[0].dstTag", attribute(dstTag="c")),
    (
        "request-over-capacity",
        "model.vehicles",
        {"shipments.0.loadDemands": kg(76), "maxActiveVehicles": 1},
    ),
    (
        "request-backward-shift",
        "model.vehicles[0].endTimeWindows[0].endTime",
        {f"{VAN}startTimeWindows": [window(7000)], f"{VAN}endTimeWindows": [window(0, 6999)]},
    ),
    ("request-stray-place", "model.vehicles[0].endLocation", roads(**{f"{VAN}endLocation": {}})),
    (
        "request-stray-place",
        "model.vehicles[0].endLocation",
        roads(
            **{
                f"{VAN}endLocation": {"latitude": -4.3, "longitude": 55.9},
                "globalEndTime": at(10**6),
            }
        ),
    ),
]

# What solved requests contain, and each limit just met.
ACCEPTED = [
    {},
    roads(),
    geodesic(1),
    {"/timeout": "1800s", "/maxValidationErrors": 20000, "/parent": "projects/p/locations/l"},
    {"/timeout": "3600s", "/allowLargeDeadlineDespiteInterruptionRisk": True},
    {"globalEndTime": at(365 * 86400 - 3600)},
    windows({}),
    windows(window(600, 600)),
    windows({LATE: 0, EARLY: 0}),
    windows({"softEndTime": at(0), LATE: 0}),
    windows(window(-3600, 599), window(600, 36000)),
    {"shipments.3.penaltyCost": 0, f"{B}displayName": "é" * 63},
    {FIRST: [route(0, -1, 1)], f"{FIXED}routes": [route(2, vehicleIndex=1)]},
    BY_LABEL
    | {FIRST: [{"vehicleLabel": "gone", "vehicleIndex": 9, "visits": [{"shipmentLabel": "x"}]}]},
    DETOUR | {f"{VAN}travelDurationMultiple": 1},
    precedence(0, 1, offsetDuration="-60s"),
    attribute(srcTag="", excludedSrcTag="nothing has this"),
    {f"{VAN}breakRule": {}},
    attribute(dstTag="zone 7") | {f"{A}tags": ["A", "zone 8"]},
    {f"{BREAK}latestStartTime": at(35400)},
    {"objectives": [{}], f"{VAN}costPerHour": 0, "shipments.3.penaltyCost": None},
]
