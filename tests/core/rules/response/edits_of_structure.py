"""The request, the shape of a plan, and who does what."""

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


# The request itself
@edit("request-mismatch", "")
def _(c, n):
    for entry in (*c.shipments, *c.model["vehicles"]):
        entry["label"] += " of another day" * n


sets("request-time-span", "", model, "globalEndTime", at(9600), at(-3601))
sets("request-time-span", "", model, "globalEndTime", at(9600), None)
sets("request-window", "", lambda c: c.a, "timeWindows", [window(600, 600)], [window(601, 600)])
sets("request-window", "", lambda c: c.break_request, "latestStartTime", at(2400), at(-1))
sets("request-matrix", "", lambda c: c.rows[5], "durations", ["600s"] * 6, ["600s"] * 5)
sets("request-matrix", "", lambda c: c.rows[0], "meters", [], [5000] * 7)
sets("request-matrix", "", lambda c: c.a, "tags", ["A", "other"], ["other"])
sets("request-matrix", "", vehicle, "endTags", ["depot"], [])
sets("request-index", "", lambda c: c.b, "allowedVehicleIndices", [0, 1], [0, 2])
sets("request-index", "", lambda c: c.b, "costsPerVehicle", [0, 0], [0])
sets(
    "request-index",
    "",
    model,
    "precedenceRules",
    [{"firstIndex": 1, "secondIndex": 3, "secondIsDelivery": True}],
    [{"firstIndex": 1, "secondIndex": 4, "secondIsDelivery": True}],
)
sets("request-value", "", lambda c: c.a, "duration", "300.000s", "300.5s")
sets("request-value", "", vehicle, "costPerHour", 0, "NaN")
sets("request-value", "", vehicle, "travelDurationMultiple", 1, 0)


# Shape and values
@edit("no-routes", "routes", warning=True, alone=True)
def _(c, n):
    c.request["solvingMode"] = "VALIDATE_ONLY"
    c.response = {"routes": [{}] * (1 - n)}


@edit("no-routes", "validationErrors[0]", alone=True)
def _(c, n):
    c.request["solvingMode"] = "VALIDATE_ONLY"
    c.response = {"validationErrors": [{"errorMessage": "bad"}]} if n else {"routes": [{}]}


@edit("service-warning", "validationErrors[0]", warning=True, alone=True)
def _(c, n):
    c.response["validationErrors"] = [{"code": 9000}] * n


@edit("route-order", "routes[0].vehicleIndex", warning=True, alone=True)
def _(c, n):
    c.response["routes"] = c.response["routes"][:: -1 if n else 1]


@edit("unused-route", "routes[2].vehicleEndTime", alone=True)
def _(c, n):
    c.response["routes"].append({"vehicleStartTime": at(0), "vehicleEndTime": at(-n)})


@edit("unused-route", "routes[2].breaks", warning=True, alone=True)
def _(c, n):
    c.response["routes"].append({"breaks": [{"startTime": at(0), "duration": "60s"}] * n})


@edit("route-incomplete", V, warning=True, alone=True)
def _(c, n):
    if n:
        del c.route["transitions"]


@edit("transition-count", T, alone=True)
def _(c, n):
    del c.state_totals().transitions[4 - n :]


@edit("transition-count", T, alone=True)
def _(c, n):
    del c.state_totals().transitions[4 - 4 * n :]


stated("time-missing", f"{V}[1].startTime", visit(1), "startTime", at(1800), None)
stated("time-missing", f"{VAN}.vehicleEndTime", route, "vehicleEndTime", at(4620), None)
stated(
    "fractional-seconds", f"{T}[1].waitDuration", transition(1), "waitDuration", "300.0s", "299.5s"
)
stated(
    "time-out-of-range",
    f"{VAN}.breaks[0].startTime",
    lambda c: c.route["breaks"][0],
    "startTime",
    at(2400),
    "1969-12-31T23:59:59Z",
)
stated(
    "number-not-finite",
    f"{T}[0].travelDistanceMeters",
    transition(0),
    "travelDistanceMeters",
    5000,
    "NaN",
)
stated(
    "number-not-finite",
    f"{T}[0].travelDistanceMeters",
    transition(0),
    "travelDistanceMeters",
    5000,
    "Infinity",
)
stated("number-not-finite", f"{VAN}.routeTotalCost", route, "routeTotalCost", 86.2, "-Infinity")
stated("negative-value", f"{T}[0].travelDuration", transition(0), "travelDuration", "600s", "-1s")
stated("negative-value", f"{T}[0].delayDuration", transition(0), "delayDuration", "0s", "-1s")
stated(
    "negative-value",
    f"{T}[0].travelDistanceMeters",
    transition(0),
    "travelDistanceMeters",
    5000,
    -1,
)
stated(
    "polyline-invalid",
    f"{VAN}.routePolyline.points",
    route,
    "routePolyline",
    {},
    {"points": "_p~iF"},
)
stated(
    "polyline-invalid",
    f"{T}[1].routePolyline.points",
    transition(1),
    "routePolyline",
    {"points": "_p~iF~ps|U"},
    {"points": "_p~iF ps|U"},
)

# Indices, labels and the use of vehicles
stated("negative-index", f"{V}[0].visitRequestIndex", visit(0), "visitRequestIndex", 0, -1)
stated("index-out-of-range", f"{V}[0].shipmentIndex", visit(0), "shipmentIndex", 0, 4, alone=False)
stated(
    "index-out-of-range",
    f"{V}[0].visitRequestIndex",
    visit(0),
    "visitRequestIndex",
    0,
    1,
    alone=False,
)
stated("index-out-of-range", f"{VAN}.vehicleIndex", route, "vehicleIndex", 0, 2, alone=False)
sets(
    "index-out-of-range",
    "skippedShipments[0].index",
    lambda c: c.response["skippedShipments"][0],
    "index",
    3,
    4,
)
sets("label-mismatch", f"{V}[0].shipmentLabel", visit(0), "shipmentLabel", "", "B")
sets("label-mismatch", f"{VAN}.vehicleLabel", route, "vehicleLabel", "", "Bike")
sets("label-mismatch", f"{V}[0].visitLabel", visit(0), "visitLabel", "", "door", warning=True)
sets("vehicle-ignored", f"{VAN}.vehicleIndex", vehicle, "ignore", False, True)
sets("vehicle-not-allowed", f"{V}[1]", lambda c: c.b, "allowedVehicleIndices", [0], [1])
sets("too-many-vehicles", "routes", model, "maxActiveVehicles", 2, 1)


@edit("label-mismatch", f"{V}[0].visitLabel")
def _(c, n):
    c.a["label"], c.visits[0]["visitLabel"] = "door", "gate" if n else "door"


@edit("label-mismatch", "requestLabel", warning=True)
def _(c, n):
    c.request["label"], c.response["requestLabel"] = "Monday", "Friday" if n else "Monday"


@edit("vehicle-with-two-routes", "routes[1].vehicleIndex", alone=True)
def _(c, n):
    c.redrive("-A +B -B").response["routes"][1].update(vehicleIndex=1 - n, vehicleLabel="")


@edit("empty-route", "routes[1].transitions")
def _(c, n):
    c.redrive("-A +B -B -C").drive(1, "").bike["usedIfRouteIsEmpty"] = not n


@edit("empty-route", "routes[1]")
def _(c, n):
    c.redrive("-A +B -B -C").response["routes"][1] = {"vehicleIndex": 1}
    c.bike["usedIfRouteIsEmpty"] = bool(n)


# Who does each shipment
@edit("visit-repeated", f"{V}[3]", alone=True)
def _(c, n):
    c.redrive("-A +B -B" + " -A" * n)


@edit("delivery-before-pickup", f"{V}[1]", alone=True)
def _(c, n):
    c.redrive("-A -B +B" if n else "-A +B -B")


@edit("shipment-on-two-routes", "routes[1].visits[1]", alone=True)
def _(c, n):
    if n:
        c.redrive("-A +B").drive(1, "-C -B")


@edit("skipped-list", "skippedShipments[1]", alone=True)
def _(c, n):
    c.response["skippedShipments"] += [{"label": "A", "penaltyCost": 1}] * n


@edit("skipped-list", "skippedShipments[1]", alone=True)
def _(c, n):
    c.response["skippedShipments"] *= 1 + n


sets("shipment-ignored", f"{V}[1]", lambda c: c.b, "ignore", False, True)


@edit("shipment-half-done", f"{V}[1]")
def _(c, n):
    c.redrive("-A +B" if n else "-A +B -B")


@edit("shipment-unaccounted", "skippedShipments")
def _(c, n):
    c.response["skippedShipments"], c.shipments[3]["ignore"] = [], not n


@edit("mandatory-shipment-skipped", "skippedShipments[0]", warning=True, alone=True)
def _(c, n):
    c.shipments[3]["penaltyCost"] = None if n else 0
    c.response["metrics"] = {"skippedMandatoryShipmentCount": n}
