"""Every way to add a shipment to a plan, each timed and validated in full."""

import copy
import itertools

import shiproute


def inserted(routes, vehicle, visits, positions):
    """`routes` holds a list of visits for each vehicle."""
    routes = copy.deepcopy(routes)
    for visit, position in zip(visits, positions, strict=True):
        routes[vehicle].insert(position, visit)
    return routes


def insertions(routes, request, index):
    shipment = request.model.shipments[index]
    sides = [
        [
            {"shipmentIndex": index, "isPickup": is_pickup, "visitRequestIndex": number}
            for number in range(len(listed))
        ]
        for is_pickup, listed in ((True, shipment.pickups), (False, shipment.deliveries))
        if listed
    ]
    for vehicle, route in enumerate(routes):
        for visits in itertools.product(*sides):
            for positions in itertools.combinations(range(len(route) + len(visits)), len(visits)):
                yield inserted(routes, vehicle, visits, positions)


def valid_plan(routes, request):
    """The timed plan, or None if it has an error."""
    order = {"routes": [{"vehicleIndex": n, "visits": visits} for n, visits in enumerate(routes)]}
    plan = shiproute.schedule(order, request)
    return plan if shiproute.validate(plan, request).valid else None


def orders(request, index=0, routes=None):
    """Every plan, as a list of visits for each vehicle."""
    routes = routes or [[] for _ in request.model.vehicles]
    if index == len(request.model.shipments):
        yield routes
        return
    for way in (routes, *insertions(routes, request, index)):
        yield from orders(request, index + 1, way)


def true_score(plan, request):
    """The mandatory shipments skipped, and the cost."""
    shipments = [request.model.shipments[each.index] for each in plan.skipped_shipments]
    skipped = sum(not each.HasField("penalty_cost") and not each.ignore for each in shipments)
    return skipped, plan.metrics.total_cost


def best_score(request):
    """None if no plan is valid."""
    plans = filter(None, (valid_plan(routes, request) for routes in orders(request)))
    return min((true_score(plan, request) for plan in plans), default=None)
