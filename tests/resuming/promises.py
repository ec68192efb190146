"""What every resumed plan must keep, checked from the two plans alone."""

import shiproute
from parcels import peak_on_board


def solved(request):
    return shiproute.solve(request, estimate=True, on_notice=id)


def name_of(visit):
    """A pickup that a stopped vehicle made is a shipment of its own."""
    return visit.shipment_label.partition(" (on ")[0]


def past_of(plan, at, labels):
    return {
        (route.vehicle_label, name_of(visit), visit.is_pickup, visit.start_time.seconds)
        for route in plan.routes
        for visit in route.visits
        if visit.start_time.seconds < at and name_of(visit) in labels
    }


def check(before, request, at, stopped=()):
    """Solves the request, and gives the plan."""
    assert not shiproute.check_request(request, on_notice=id).validation_errors
    after = solved(request)
    verdict = shiproute.validate(after, request, on_notice=id)
    assert verdict.valid, verdict.findings
    labels = {each.label for each in request.model.shipments if not each.ignore}
    assert past_of(after, at, labels) == past_of(before, at, labels)
    earlier = {route.vehicle_label: route for route in before.routes if route.visits}
    for route in (each for each in after.routes if each.visits):
        was = earlier.get(route.vehicle_label)
        has_started = was is not None and was.vehicle_start_time.seconds < at
        if has_started:
            assert route.vehicle_start_time == was.vehicle_start_time
            taken = [
                [each.start_time.seconds for each in r.breaks if each.start_time.seconds < at]
                for r in (route, was)
            ]
            assert taken[0] == taken[1][: len(taken[0]) if route.vehicle_label in stopped else None]
        else:
            assert route.vehicle_start_time.seconds >= at
        picked_up = {visit.shipment_index for visit in route.visits if visit.is_pickup}
        for visit, leg in zip(route.visits, route.transitions, strict=False):
            if visit.start_time.seconds >= at:
                assert route.vehicle_label not in stopped
            if has_started and visit.shipment_index not in picked_up:
                assert name_of(visit) in map(name_of, was.visits)
            if leg.start_time.seconds < at:
                # A leg that has begun leads where the plan led.
                assert (name_of(visit), visit.start_time) in [
                    (name_of(each), each.start_time) for each in was.visits
                ]
    return after


def check_capacity(plan, request, capacity):
    assert all(peak_on_board(route, request) <= capacity for route in plan.routes)
