"""A real request as it would be sent again in the middle of its day."""

import statistics


def at_midday(request, response):
    """One stop is cancelled and one is new. Also gives the visits made, and the labels to serve."""
    model = request.model
    for noun, listed in (("s", model.shipments), ("v", model.vehicles)):
        for index, each in enumerate(listed):
            each.label = f"{noun}{index}"
    del request.injected_first_solution_routes[:]
    request.ClearField("injected_solution_constraint")
    request.interpret_injected_solutions_using_labels = True
    request.search_mode, request.timeout.seconds = request.RETURN_FAST, 30
    constraint = request.injected_solution_constraint
    constraint.routes.extend(route for route in response.routes if route.visits)
    visits = [visit for route in constraint.routes for visit in route.visits]
    for route in constraint.routes:
        route.vehicle_label = f"v{route.vehicle_index}"
    for visit in visits:
        visit.shipment_label = f"s{visit.shipment_index}"
    noon = statistics.median_high(visit.start_time.seconds for visit in visits)
    relaxations = constraint.constraint_relaxations.add().relaxations
    relaxations.add(level="RELAX_ALL_AFTER_THRESHOLD", threshold_time={"seconds": noon})
    past = [visit for visit in visits if visit.start_time.seconds < noon]
    begun = {visit.shipment_index for visit in past}
    wanted = {
        v.shipment_label
        for v in visits
        if not model.shipments[v.shipment_index].HasField("penalty_cost")
    }
    if (
        open_ones := sorted({v.shipment_index for v in visits} - begun)
    ) and not model.precedence_rules:
        new = model.shipments.add()
        new.CopyFrom(model.shipments[open_ones[0]])
        new.label = "new"
        wanted.discard(model.shipments[open_ones[0]].label)
        del model.shipments[open_ones[0]]
    return request, {(v.shipment_label, v.is_pickup, v.start_time.seconds) for v in past}, wanted
