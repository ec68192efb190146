"""Loads, limits and shipment types."""

from builder import kg
from core.rules.response.edits import VAN, T, V, edit, sets, stated, transition, vehicle, visit

# Stated loads
DEMAND, LOAD = '.loadDemands["kg"].amount', '.vehicleLoads["kg"].amount'
stated("demand-sign", f"{V}[0]{DEMAND}", visit(0), "loadDemands", kg(-10), kg(10))
stated("demand-sign", f"{V}[1]{DEMAND}", visit(1), "loadDemands", kg(20), kg(-20))
stated("demand-mismatch", f"{V}[1]{DEMAND}", visit(1), "loadDemands", kg(20), kg(21), alone=False)
sets("demand-mismatch", f"{V}[0]{DEMAND}", lambda c: c.a, "loadDemands", kg(0), kg(1))
stated("load-flow", f"{T}[2]{LOAD}", transition(2), "vehicleLoads", kg(20), kg(21))
stated("load-flow", f"{T}[1]{LOAD}", transition(1), "vehicleLoads", kg(0), kg(-1))
stated("load-flow", f"{T}[1]{LOAD}", transition(0), "vehicleLoads", kg(10), kg(999))


def shift_loads(c, by):
    for entry in c.transitions:
        entry["vehicleLoads"]["kg"]["amount"] += by


edit("load-negative", f"{T}[1]{LOAD}", alone=True)(lambda c, n: shift_loads(c, -n))
edit("load-surplus", f"{T}[0]{LOAD}", warning=True)(shift_loads)

# A vehicle's limits
sets(
    "route-duration-limit",
    f"{VAN}.vehicleEndTime",
    vehicle,
    "routeDurationLimit",
    {"maxDuration": "4620s"},
    {"maxDuration": "4619s"},
)
sets(
    "travel-duration-limit",
    T,
    vehicle,
    "travelDurationLimit",
    {"maxDuration": "2400s"},
    {"maxDuration": "2399s"},
)
sets("distance-limit", T, vehicle, "routeDistanceLimit", {"maxMeters": 20000}, {"maxMeters": 19999})
sets(
    "load-capacity",
    f"{T}[2]{LOAD}",
    vehicle,
    "loadLimits",
    {"kg": {"maxLoad": 20}},
    {"kg": {"maxLoad": 19}},
)
sets(
    "load-capacity",
    f"{T}[2]{LOAD}",
    vehicle,
    "loadLimits",
    {"kg": {}},
    {"kg": {"maxLoad": 0}},
)


@edit("load-capacity", f"{T}[2]")
def _(c, n):
    for entry in (*c.visits, *c.transitions):
        entry.pop("loadDemands", None)
        entry.pop("vehicleLoads", None)
    c.vehicle["loadLimits"] = {"kg": {"maxLoad": 20 - n}}


def interval(side, **bounds):
    return {"kg": {f"{side}LoadInterval": bounds}}


sets(
    "load-interval",
    f"{T}[0]{LOAD}",
    vehicle,
    "loadLimits",
    interval("start", min=10),
    interval("start", min=11),
)
sets(
    "load-interval",
    f"{T}[0]{LOAD}",
    vehicle,
    "loadLimits",
    interval("start", max=10),
    interval("start", max=9),
)
sets(
    "load-interval",
    f"{T}[3]{LOAD}",
    vehicle,
    "loadLimits",
    interval("end", min=0),
    interval("end", min=1),
)


@edit("load-interval", f"{T}[3]{LOAD}")
def _(c, n):
    # The start's minimum puts 5 spare kilograms on board, which are still there at the end.
    shift_loads(c, 5)
    c.vehicle["loadLimits"] = {
        "kg": {"startLoadInterval": {"min": 15}, "endLoadInterval": {"max": 5 - n}}
    }


def unloading(policy, good, bad):
    def apply(c, n):
        c.shipments[0]["pickups"] = [{"tags": ["D"], "duration": "300s"}]
        c.redrive(bad if n else good).vehicle["unloadingPolicy"] = policy

    edit("unloading-order", f"{V}[2]")(apply)


unloading("LAST_IN_FIRST_OUT", "+A +B -B -A", "+A +B -A -B")
unloading("FIRST_IN_FIRST_OUT", "+A +B -A -B", "+A +B -B -A")


# Shipment types
def typed(c, field, rule):
    for shipment in c.shipments:
        shipment["shipmentType"] = shipment["label"].lower()
    c.model[field] = [rule]


@edit("type-incompatibility", f"{V}[1]")
def _(c, n):
    rule = {
        "types": ["b", "a" if n else "c"],
        "incompatibilityMode": "NOT_PERFORMED_BY_SAME_VEHICLE",
    }
    typed(c, "shipmentTypeIncompatibilities", rule)


@edit("type-incompatibility", f"{V}[0]")
def _(c, n):
    rule = {"types": ["a", "b"], "incompatibilityMode": "NOT_IN_SAME_VEHICLE_SIMULTANEOUSLY"}
    typed(c.redrive("+B -B -A" if n else "-A +B -B"), "shipmentTypeIncompatibilities", rule)


def requirement(path, mode, required, good, bad):
    def apply(c, n):
        rule = {
            "dependentShipmentTypes": ["b"],
            "requiredShipmentTypeAlternatives": ["d", required[n]],
            "requirementMode": mode,
        }
        typed(c.redrive(bad if n else good), "shipmentTypeRequirements", rule)

    edit("type-requirement", path)(apply)


requirement(f"{V}[1]", "PERFORMED_BY_SAME_VEHICLE", "ac", "-A +B -B", "-A +B -B")
requirement(f"{V}[1]", "IN_SAME_VEHICLE_AT_PICKUP_TIME", "aa", "+B -A -B", "-A +B -B")
requirement(f"{V}[2]", "IN_SAME_VEHICLE_AT_DELIVERY_TIME", "aa", "+B -B -A", "+B -A -B")
