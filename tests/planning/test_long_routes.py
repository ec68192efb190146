"""Routes too long for ruin and recreate to turn round or to share out anew."""

import math

import pytest

from builder import kg
from planning.test_larger_plans import KM, place, star, with_each
from planning.test_search import judge_for
from shiproute.planning.search.reversal import reverse_stretch


def on_circle(centre, km, stops):
    for step in range(stops):
        offset = place(2 * math.pi * step / stops, km)
        yield {key: centre[key] + offset[key] for key in centre}


def day(places, vans, room):
    request = with_each(star(vans=vans), "vehicles", loadLimits={"kg": {"maxLoad": room}})
    request["model"]["shipments"] = [
        {"deliveries": [{"arrivalLocation": each}], "loadDemands": kg(1)} for each in places
    ]
    return request


def after_a_reversal(request, *orders, seed):
    judge = judge_for(request)
    plan, stops = judge.plan, judge.translation.stops
    for vehicle, order in zip(plan.problem.vehicles, orders, strict=True):
        plan.put(plan.priced(vehicle, [stops[number] for number in order]))
    reverse_stretch(plan, plan.problem.shipments[seed], True, -1e-6)
    return [[stop.number for stop in route.stops()] for route in plan.routes]


def loop(vans=1):
    """Forty stops in turn on a circle through the depot."""
    return day(list(on_circle({"latitude": 0, "longitude": -5 * KM}, 5, 41))[1:], vans, 40)


TWISTED = [*range(5), *range(34, 4, -1), *range(35, 40)]


def test_a_twist_in_a_route_is_undone():
    assert after_a_reversal(loop(), TWISTED, seed=4) == [list(range(40))]


def test_a_reversal_never_delivers_before_the_pickup():
    request = loop()
    shipments = request["model"]["shipments"]
    # The stops keep their numbers, but 20 and 21 become a pair, with the pickup at the later place.
    shipments[20]["pickups"] = shipments.pop(21)["deliveries"]
    order = [{20: 21, 21: 20}.get(number, number) for number in TWISTED]
    assert after_a_reversal(request, order, seed=4) == [order]


@pytest.mark.parametrize("is_allowed", [True, False])
def test_two_routes_that_run_against_each_other_are_uncrossed(is_allowed):
    request = loop(vans=2)
    request["model"]["shipments"][7]["allowedVehicleIndices"] = [] if is_allowed else [1]
    crossed = [[*range(5), *range(39, 34, -1)], [*range(9, 4, -1), *range(30, 35)]]
    apart = [list(range(10)), [*range(35, 40), *range(30, 35)]]
    assert after_a_reversal(request, *crossed, seed=4) == (apart if is_allowed else crossed)
