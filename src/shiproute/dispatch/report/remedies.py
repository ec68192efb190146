"""What to do about a finding in a plan. A request's findings bring their own."""

_RETIME = "Run `shiproute schedule` to work out the times again."
_UPDATE = "Run `shiproute metrics --update` to work the figures out again."
_PLAN_AGAIN = "or plan again with `shiproute solve`."

_BY_REMEDY = {
    _RETIME: (
        "route-incomplete transition-count time-missing transition-start event-order "
        "visit-duration wait-at-open-end delay-mismatch travel-mismatch travel-without-location "
        "break-order break-overlap break-count break-too-short transition-fit"
    ),
    _UPDATE: (
        "transition-total transition-parts break-duration visit-detour demand-mismatch load-flow "
        "load-surplus route-metrics plan-metrics fullness-range fullness-mismatch "
        "fullness-maximum route-costs route-cost-total plan-costs plan-cost-total"
    ),
    "Move the stop or the break, or widen the window, and run `shiproute schedule`.": (
        "visit-window break-window"
    ),
    f"Move stops to another vehicle, raise the limit, {_PLAN_AGAIN}": (
        "route-duration-limit travel-duration-limit distance-limit load-capacity"
    ),
    "Bring the delivery nearer to its pickup, or raise the limit.": (
        "pickup-to-delivery-time detour-limit"
    ),
    "Restore what the injected solution has, or relax it in constraintRelaxations.": (
        "injected-vehicle injected-sequence injected-time injected-skip"
    ),
    "Look up the index in the request, and correct it.": "negative-index index-out-of-range",
    "Correct the value in the program that wrote the plan.": "number-not-finite negative-value",
}
REMEDIES = {rule: remedy for remedy, rules in _BY_REMEDY.items() for rule in rules.split()} | {
    "request-mismatch": "Give the request that this plan was made from.",
    "no-routes": "Run `shiproute check-request` on the request, fix it, and send it again.",
    "service-warning": "Correct the field that the service names, and send the request again.",
    "fractional-seconds": "Round the time to a whole second.",
    "time-out-of-range": "Check that the time is in seconds since 1970, not in milliseconds.",
    "polyline-invalid": "Copy the polyline again with its backslashes as they were, or delete it.",
    "label-mismatch": "Correct the index, or run `shiproute schedule` if the request was edited.",
    "vehicle-with-two-routes": "Give each route its own vehicleIndex, or join the two.",
    "route-order": "Sort the routes by vehicleIndex, and add an empty one for each idle vehicle.",
    "vehicle-ignored": "Move its stops to another vehicle, or take `ignore` off it.",
    "vehicle-not-allowed": "Move the shipment to an allowed vehicle, or allow this one.",
    "too-many-vehicles": f"Empty a route, raise maxActiveVehicles, {_PLAN_AGAIN}",
    "empty-route": "Change usedIfRouteIsEmpty, or run `shiproute schedule`.",
    "unused-route": "Delete the route's times and breaks.",
    "visit-repeated": "Delete one of the visits, or correct its shipmentIndex.",
    "delivery-before-pickup": "Move the pickup ahead of the delivery.",
    "shipment-on-two-routes": "Move the pickup and the delivery to the same vehicle.",
    "skipped-list": "Delete the entry from skippedShipments, or correct its index.",
    "shipment-ignored": "Delete its visits, or take `ignore` off it.",
    "shipment-half-done": "Add the visit that is missing, or delete the other.",
    "shipment-unaccounted": "Put it on a route, or run `shiproute schedule` to list it as skipped.",
    "mandatory-shipment-skipped": "Run `shiproute explain-skips` to see what keeps it off a route.",
    "break-frequency": "Move a break or add one, and run `shiproute schedule`.",
    "global-bounds": f"Shorten the route, widen the global time span, {_PLAN_AGAIN}",
    "vehicle-window": f"Move stops to another vehicle, widen the shift, {_PLAN_AGAIN}",
    "precedence": "Put the first visit earlier or the second later, and run `shiproute schedule`.",
    "demand-sign": "Set isPickup on a pickup, or turn the demand's sign round.",
    "load-negative": "Raise the load at the start, or move a pickup earlier.",
    "load-interval": "Change which shipments the vehicle takes, or widen the interval.",
    "unloading-order": "Swap the deliveries, or take the unloadingPolicy off the vehicle.",
    "type-incompatibility": "Move one of the shipments to another vehicle.",
    "type-requirement": "Add a shipment of a required type, or move this one to a route with one.",
}
