"""The schedule, travel, breaks and windows."""

from builder import at, window
from core.rules.response.edits import (
    VAN,
    T,
    V,
    edit,
    model,
    route,
    sets,
    stated,
    transition,
    vehicle,
    visit,
)

# The schedule adds up
stated("transition-start", f"{T}[0].startTime", transition(0), "startTime", at(0), at(1))
stated("transition-start", f"{T}[0].startTime", route, "vehicleStartTime", at(0), at(-1))
stated("transition-total", f"{T}[1].totalDuration", transition(1), "totalDuration", "900s", "901s")
stated("transition-total", f"{T}[3].totalDuration", route, "vehicleEndTime", at(4620), at(4621))
stated("transition-total", f"{T}[1].startTime", transition(1), "startTime", at(900), at(901))
stated("transition-total", f"{V}[1].startTime", visit(1), "startTime", at(1800), at(1801))
stated("transition-total", f"{V}[1].startTime", visit(1), "startTime", at(1800), at(2500))
stated("transition-total", f"{V}[1].startTime", visit(1), "startTime", at(1800), at(100))
stated("transition-parts", f"{T}[1].waitDuration", transition(1), "waitDuration", "300s", "301s")
stated("transition-fit", f"{T}[0].waitDuration", transition(0), "waitDuration", "0s", "-1s")
sets("visit-duration", f"{V}[0]", lambda c: c.a, "duration", "300s", "301s")
sets("visit-duration", f"{V}[0]", lambda c: c.a, "duration", "300s", "299s")


@edit("visit-duration", f"{V}[0]")
def _(c, n):
    c.a.update(duration="200s", visitTypes=["stairs", "sign", "unpriced"])
    c.vehicle["extraVisitDurationForVisitType"] = {"stairs": "60s", "sign": f"{40 + n}s", "x": "9s"}


@edit("event-order", f"{T}[1].startTime", alone=True)
def _(c, n):
    c.a["duration"] = "0s"
    c.transitions[1].update(
        startTime=at(600 - n), waitDuration=f"{600 + n}s", totalDuration=f"{1200 + n}s"
    )


@edit("transition-fit", f"{T}[1].waitDuration", alone=True)
def _(c, n):
    c.redrive("-A +B -B", waits={1: -n})


@edit("transition-fit", f"{T}[1].waitDuration", warning=True, alone=True)
def _(c, n):
    c.redrive("-A +B -B", waits={1: -n}).meet_traffic()


# Travel and delays against the request
stated(
    "travel-mismatch",
    f"{T}[1].travelDuration",
    transition(1),
    "travelDuration",
    "600s",
    "601s",
    alone=False,
)
stated(
    "travel-mismatch",
    f"{T}[1].travelDistanceMeters",
    transition(1),
    "travelDistanceMeters",
    5000,
    5001,
    alone=False,
)
stated(
    "delay-mismatch",
    f"{T}[2].delayDuration",
    transition(2),
    "delayDuration",
    "120s",
    "121s",
    alone=False,
)


@edit("travel-mismatch", f"{T}[1].travelDuration")
def _(c, n):
    # 1.25 x 480 = 600, and 1.25 x 481 = 601.25. Metres are not scaled.
    c.vehicle["travelDurationMultiple"] = c.bike["travelDurationMultiple"] = 1.25
    for row in c.rows:
        row["durations"] = ["480s"] * 6
    c.rows[1]["durations"][2] = f"{480 + n}s"


@edit("travel-mismatch", "routes[1].transitions[0].travelDuration")
def _(c, n):
    slow = [{"durations": ["600s"] * 4 + [f"{600 + n * (row == 0)}s", "1s"]} for row in range(6)]
    c.model["durationDistanceMatrices"] = [
        {"vehicleStartTag": "van", "rows": c.rows},
        {"vehicleStartTag": "bike", "rows": slow},
    ]
    c.vehicle["startTags"], c.bike["startTags"] = ["van", "depot"], ["depot", "bike"]


@edit("travel-without-location", f"{T}[3].travelDuration")
def _(c, n):
    del c.use_roads().vehicle["endLocation"]
    c.vehicle["endTimeWindows"] = [window(4620)]
    c.transitions[3].update(
        travelDuration=f"{n}s", waitDuration=f"{600 - n}s", travelDistanceMeters=0
    )


@edit("travel-without-location", f"{T}[0].travelDuration")
def _(c, n):
    place = {"placeId": "depot"}
    c.use_roads().vehicle.update(startLocation=None, endLocation=None, endWaypoint=place)
    c.vehicle["startWaypoint"] = None if n else place


@edit("delay-mismatch", f"{T}[2].delayDuration")
def _(c, n):
    # Into B-to from anywhere but the depot, and out of B-from to anywhere but A: they add up.
    c.model["transitionAttributes"] = [
        {"excludedSrcTag": "depot", "dstTag": "B-to", "delay": "100s"},
        {"srcTag": "B-from", "excludedDstTag": "A", "delay": f"{20 + n}s"},
        {"srcTag": "B-from", "excludedDstTag": "B-to", "delay": "999s"},
    ]


# Breaks
ANY_BREAK = {"earliestStartTime": at(-3600), "latestStartTime": at(9000), "minDuration": "450s"}


@edit("break-order", f"{VAN}.breaks[1].startTime", alone=True)
def _(c, n):
    c.route["breaks"] = [
        {"startTime": at(2400), "duration": "450s"},
        {"startTime": at(2850 - n), "duration": "450s"},
    ]
    c.vehicle["breakRule"] = {"breakRequests": [ANY_BREAK] * 2}


def first_break(c):
    return c.route["breaks"][0]


stated("break-overlap", f"{VAN}.breaks[0]", first_break, "startTime", at(2100), at(2099))
stated("break-overlap", f"{VAN}.breaks[0]", first_break, "startTime", at(2700), at(2701))
stated("break-duration", f"{T}[2].breakDuration", transition(2), "breakDuration", "900s", "901s")
stated("break-duration", f"{T}[2].breakDuration", first_break, "duration", "900s", "899s")


@edit("break-overlap", "routes[1].breaks[0]", alone=True)
def _(c, n):
    c.bike["breakRule"] = {"breakRequests": [ANY_BREAK]}
    c.response["routes"][1]["breaks"] = [{"startTime": at(n - 600), "duration": "600s"}]


@edit("break-overlap", "routes[1].breaks[0]", alone=True)
def _(c, n):
    c.bike["breakRule"] = {"breakRequests": [ANY_BREAK]}
    c.response["routes"][1]["breaks"] = [{"startTime": at(1500 - n), "duration": "600s"}]


sets(
    "break-count",
    f"{VAN}.breaks",
    lambda c: c.vehicle["breakRule"],
    "breakRequests",
    [ANY_BREAK],
    [ANY_BREAK] * 2,
)
sets(
    "break-count",
    f"{VAN}.breaks",
    lambda c: c.vehicle["breakRule"],
    "breakRequests",
    [ANY_BREAK],
    [],
)
sets(
    "break-window",
    f"{VAN}.breaks[0].startTime",
    lambda c: c.break_request,
    "earliestStartTime",
    at(2400),
    at(2401),
)
sets(
    "break-window",
    f"{VAN}.breaks[0].startTime",
    lambda c: c.break_request,
    "latestStartTime",
    at(2400),
    at(2399),
)
sets(
    "break-too-short",
    f"{VAN}.breaks[0].duration",
    lambda c: c.break_request,
    "minDuration",
    "900s",
    "901s",
)


def frequency(shortest, longest):
    return [{"minBreakDuration": f"{shortest}s", "maxInterBreakDuration": f"{longest}s"}]


for good, bad in (
    (frequency(900, 2400), frequency(900, 2399)),
    (frequency(901, 4620), frequency(901, 4619)),
):
    sets(
        "break-frequency",
        f"{VAN}.breaks",
        lambda c: c.vehicle["breakRule"],
        "frequencyConstraints",
        good,
        bad,
    )


@edit("break-frequency", f"{VAN}.breaks")
def _(c, n):
    # The break ends at 900 and the route at 4,320.
    c.drive(0, "-A +B -B", rest=(0, 0, 900)).vehicle["breakRule"]["frequencyConstraints"] = (
        frequency(900, 3420 - n)
    )


# When things may happen
@edit("global-bounds", f"{VAN}.vehicleEndTime")
def _(c, n):
    c.break_request["latestStartTime"], c.model["globalEndTime"] = at(2400), at(4620 - n)


@edit("global-bounds", "routes[1].vehicleStartTime")
def _(c, n):
    c.drive(1, "-C", start=-3600 - n)


for good, bad in (
    ([window(600, 700)], [window(601, 700)]),
    ([window(0, 600)], [window(0, 599)]),
    ([window(0, 100), window(600)], [window(0, 599), window(601)]),
):
    sets("visit-window", f"{V}[0].startTime", lambda c: c.a, "timeWindows", good, bad)
sets(
    "vehicle-window",
    f"{VAN}.vehicleStartTime",
    vehicle,
    "startTimeWindows",
    [window(0)],
    [window(1)],
)
sets(
    "vehicle-window",
    f"{VAN}.vehicleStartTime",
    vehicle,
    "startTimeWindows",
    [window(end=0)],
    [window(end=-1)],
)
sets(
    "vehicle-window",
    f"{VAN}.vehicleEndTime",
    vehicle,
    "endTimeWindows",
    [window(4620)],
    [window(4621)],
)
sets(
    "vehicle-window",
    f"{VAN}.vehicleEndTime",
    vehicle,
    "endTimeWindows",
    [window(end=4620)],
    [window(end=4619)],
)
# B rides for 3720 - 1800 = 1920 s, and its direct trip takes 600 s.
sets(
    "pickup-to-delivery-time",
    f"{V}[2].startTime",
    lambda c: c.b,
    "pickupToDeliveryTimeLimit",
    "1920s",
    "1919s",
)
sets(
    "detour-limit",
    f"{V}[2].startTime",
    lambda c: c.b,
    "pickupToDeliveryAbsoluteDetourLimit",
    "1200s",
    "1199s",
    warning=True,
)
sets(
    "detour-limit",
    f"{V}[2].startTime",
    lambda c: c.b,
    "pickupToDeliveryAbsoluteDetourLimit",
    "1200s",
    "899s",
)


def instant_pickup(c):
    c.b["pickups"][0]["duration"] = "0s"
    c.transitions[2].update(startTime=at(1800), waitDuration="300s", totalDuration="1920s")
    return c.b


sets(
    "detour-limit",
    f"{V}[2].startTime",
    instant_pickup,
    "pickupToDeliveryAbsoluteDetourLimit",
    "1200s",
    "1199s",
)
# The direct trip is 600 s and its delay 120 s. 720 x 2.666 = 1919.5, rounded up to 1920;
# 720 x 2.665 = 1918.8, rounded up to 1919.
sets(
    "detour-limit",
    f"{V}[2].startTime",
    instant_pickup,
    "pickupToDeliveryRelativeDetourLimit",
    1.666,
    1.665,
)


def follows(first, second, offset, **sides):
    return [{"firstIndex": first, "secondIndex": second, "offsetDuration": f"{offset}s", **sides}]


sets(
    "precedence",
    f"{V}[1].startTime",
    model,
    "precedenceRules",
    follows(2, 1, 1200, firstIsDelivery=True),
    follows(2, 1, 1201, firstIsDelivery=True),
)
sets(
    "precedence",
    f"{V}[0].startTime",
    model,
    "precedenceRules",
    follows(1, 0, -1200, secondIsDelivery=True),
    follows(1, 0, -1199, secondIsDelivery=True),
)


sets(
    "detour-limit",
    f"{V}[2].startTime",
    lambda c: instant_pickup(c.use_roads()),
    "pickupToDeliveryAbsoluteDetourLimit",
    "1200s",
    "1199s",
)

# B's pickup is at 1800, 600 s from the start. Its delivery is at 3720: 300 s of pickup, 600 s of
# travel and 120 s of delay after that.
sets("visit-detour", f"{V}[1].detour", visit(1), "detour", "1201s", "1202s", warning=True)
sets("visit-detour", f"{V}[2].detour", visit(2), "detour", "899s", "898s", warning=True, alone=True)


@edit("event-order", f"{V}[1].startTime", warning=True, alone=True)
def _(c, n):
    c.redrive("-A +B -B", waits={1: -601 * n}).meet_traffic()


@edit("visit-window", f"{V}[0].startTime")
def _(c, n):
    c.route["hasTrafficInfeasibilities"] = True  # It excuses nothing: traffic is not considered.
    c.a["timeWindows"] = [window(0, 600 - n)]


@edit("wait-at-open-end", f"{T}[3].waitDuration", warning=True)
def _(c, n):
    del c.use_roads().vehicle["endLocation"]
    c.transitions[3].update(travelDuration="0s", waitDuration="600s", travelDistanceMeters=0)
    c.vehicle["endTimeWindows"] = [window(4620 - n)]


@edit("travel-mismatch", "routes[1].transitions[1].travelDuration", warning=True)
def _(c, n):
    # A degree of a meridian is 111,195 m, so these stops are 5,000 m apart.
    c.use_roads().request.update(useGeodesicDistances=True, geodesicMetersPerSecond=5000 / 600)
    stops = [c.a, c.b["pickups"][0], c.b["deliveries"][0], c.shipments[2]["deliveries"][0]]

    def north(steps):
        return {"latitude": 50 + steps * 5000 / 111_195, "longitude": 4}

    for stop, steps in zip(stops, (1, 2, 1, 1), strict=True):
        stop["arrivalLocation"] = north(steps)
    c.vehicle["startLocation"] = c.vehicle["endLocation"] = c.bike["startLocation"] = north(0)
    c.bike["endLocation"] = north(-0.02 if n else -0.009)
