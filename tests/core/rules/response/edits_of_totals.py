"""The injected solution, and stated metrics, fullness and costs."""

from builder import at, kg
from core.rules.response.edits import VAN, V, edit, overall, route, sets, stated, vehicle

# What the injected solution fixes
TIMES = "RELAX_VISIT_TIMES_AFTER_THRESHOLD"
SEQUENCE = "RELAX_VISIT_TIMES_AND_SEQUENCE_AFTER_THRESHOLD"
ALL = "RELAX_ALL_AFTER_THRESHOLD"


def inject(c, *relaxations, **group):
    """Fixes the van's route as it is now, and returns the injected copy."""
    keys = ("vehicleLabel", "vehicleStartTime", "vehicleEndTime")
    injected = {key: c.route[key] for key in keys} | {"visits": [dict(v) for v in c.visits]}
    c.request["injectedSolutionConstraint"] = {
        "routes": [injected],
        "constraintRelaxations": [{"relaxations": list(relaxations), **group}],
    }
    return injected


@edit("injected-vehicle", "routes[1].visits[1]")
def _(c, n):
    inject(c, {"level": SEQUENCE if n else ALL})
    c.redrive("+B -B").drive(1, "-C -A")


@edit("injected-vehicle", "routes[1].visits[1]")
def _(c, n):
    # The indices are those of an older request, so only the labels lead to the right places.
    injected = inject(c, {"level": SEQUENCE if n else ALL}, vehicleIndices=[7])
    injected["vehicleIndex"] = 7
    injected["visits"] = [
        v | {"shipmentIndex": 9} for v in [*injected["visits"], {"shipmentLabel": "gone"}]
    ]
    c.request["interpretInjectedSolutionsUsingLabels"] = True
    c.redrive("+B -B").drive(1, "-C -A")


@edit("injected-sequence", f"{V}[1]")
def _(c, n):
    # The second visit is free from a count of 2, and bound from 3.
    c.redrive("+B -A -B")
    inject(c, {"level": TIMES}, {"level": SEQUENCE, "thresholdVisitCount": 2 + n})
    c.redrive("+B -B -A")


@edit("injected-sequence", f"{V}[3]", warning=True)
def _(c, n):
    inject(c, {"level": TIMES}, {"level": ALL, "thresholdVisitCount": 4 + n})
    c.redrive("-A +B -B -D").response["skippedShipments"] = []


@edit("injected-sequence", f"{V}[3]")
def _(c, n):
    inject(c.redrive("-A +B -B"), {"level": ALL, "thresholdVisitCount": 4 + n})
    c.redrive("-A +B -B -D").response["skippedShipments"] = []


@edit("injected-time", f"{V}[2].startTime")
def _(c, n):
    inject(c, {"level": TIMES, "thresholdTime": at(3700 + n)})["visits"][2]["startTime"] = at(3700)


@edit("injected-time", f"{VAN}.vehicleStartTime")
def _(c, n):
    inject(c, {"level": ALL}, vehicleIndices=[n])["vehicleStartTime"] = at(-1)


@edit("injected-time", f"{VAN}.vehicleEndTime")
def _(c, n):
    inject(c)["vehicleEndTime"] = at(4620 + n)


sets(
    "injected-skip",
    f"{V}[0]",
    lambda c: c.request,
    "injectedSolutionConstraint",
    {"skippedShipments": [{"index": 3}]},
    {"skippedShipments": [{}]},
)


@edit("injected-skip", f"{V}[0]")
def _(c, n):
    c.request["injectedSolutionConstraint"] = {"skippedShipments": [{"index": 3, "label": "DA"[n]}]}
    c.request["interpretInjectedSolutionsUsingLabels"] = True


@edit("injected-sequence", f"{V}[0]")
def _(c, n):
    c.shipments[0]["deliveries"] *= 2
    inject(c)["visits"][0]["visitRequestIndex"] = n


@edit("injected-skip", f"{V}[0]")
def _(c, n):
    c.model["vehicles"].append({"ignore": True})
    c.request["injectedSolutionConstraint"] = {
        "routes": [{"vehicleIndex": 2, "visits": [{"shipmentIndex": 0}]}],
        "constraintRelaxations": [{"relaxations": [{"level": SEQUENCE if n else ALL}]}],
    }


# Stated metrics, fullness and costs
for key, good, bad in (
    ("performedShipmentCount", 2, 3),
    ("travelDuration", "2400s", "2401s"),
    ("waitDuration", None, "0s"),
    ("delayDuration", "120s", "119s"),
    ("breakDuration", "900s", "901s"),
    ("visitDuration", "900s", "901s"),
    ("totalDuration", "4620s", "4619s"),
    ("travelDistanceMeters", 20000, 20001),
):
    stated("route-metrics", f"{VAN}.metrics.{key}", lambda c: c.route["metrics"], key, good, bad)
stated(
    "route-metrics",
    f'{VAN}.metrics.maxLoads["kg"].amount',
    lambda c: c.route["metrics"],
    "maxLoads",
    {},
    kg(19),
)
for key, good, bad in (
    ("performedMandatoryShipmentCount", 2, 1),
    ("performedShipmentPenaltyCostSum", 0, 1),
):
    stated(
        "route-metrics",
        f"{VAN}.metrics.{key}",
        lambda c: c.route["metrics"],
        key,
        good,
        bad,
        alone=False,
    )


def sums(c):
    return overall(c)["aggregatedRouteMetrics"]


stated(
    "plan-metrics",
    "metrics.aggregatedRouteMetrics.waitDuration",
    sums,
    "waitDuration",
    "300s",
    "301s",
)
stated(
    "plan-metrics",
    'metrics.aggregatedRouteMetrics.maxLoads["kg"].amount',
    sums,
    "maxLoads",
    kg(20),
    kg(25),
)
stated("plan-metrics", "metrics.usedVehicleCount", overall, "usedVehicleCount", 2, 0)
stated(
    "plan-metrics",
    "metrics.earliestVehicleStartTime",
    overall,
    "earliestVehicleStartTime",
    None,
    at(1),
)
stated(
    "plan-metrics",
    "metrics.latestVehicleEndTime",
    overall,
    "latestVehicleEndTime",
    at(4620),
    at(1500),
)
stated(
    "plan-metrics",
    "metrics.skippedMandatoryShipmentCount",
    overall,
    "skippedMandatoryShipmentCount",
    0,
    1,
    alone=False,
)


def fullness(c):
    return c.route["vehicleFullness"]


stated("fullness-range", f"{VAN}.vehicleFullness.maxLoad", fullness, "maxLoad", 0.25, 1.01)
stated("fullness-maximum", f"{VAN}.vehicleFullness.maxFullness", fullness, "maxFullness", 0.25, 0.3)
stated(
    "fullness-mismatch",
    f"{VAN}.vehicleFullness.maxLoad",
    fullness,
    "maxLoad",
    0.25,
    0.26,
    alone=False,
)
stated(
    "fullness-mismatch",
    f"{VAN}.vehicleFullness.distance",
    fullness,
    "distance",
    None,
    0.1,
    alone=False,
)
stated(
    "fullness-mismatch",
    f"{VAN}.vehicleFullness.activeSpan",
    fullness,
    "activeSpan",
    None,
    0.1,
    alone=False,
    warning=True,
)

HOURLY, PENALTY = "model.vehicles.cost_per_hour", "model.shipments.penalty_cost"
stated(
    "route-costs",
    f'{VAN}.routeCosts["{HOURLY}"]',
    lambda c: c.route["routeCosts"],
    HOURLY,
    46.20004,
    46.2001,
    alone=False,
)
stated(
    "route-costs",
    f'{VAN}.routeCosts["model.vehicles.fixed_cost"]',
    vehicle,
    "fixedCost",
    0,
    1,
    alone=False,
)
stated("route-cost-total", f"{VAN}.routeTotalCost", route, "routeTotalCost", 86.20008, 86.2002)
stated("plan-costs", f'metrics.costs["{HOURLY}"]', lambda c: overall(c)["costs"], HOURLY, 46.2, 47)
stated(
    "plan-costs",
    f'metrics.costs["{PENALTY}"]',
    lambda c: c.shipments[3],
    "penaltyCost",
    70,
    71,
    alone=False,
)
stated(
    "plan-costs",
    "skippedShipments[0].penaltyCost",
    lambda c: c.response["skippedShipments"][0],
    "penaltyCost",
    70,
    7,
    alone=False,
)
stated("plan-cost-total", "metrics.totalCost", overall, "totalCost", 163.2, 164)
