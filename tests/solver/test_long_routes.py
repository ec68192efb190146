"""Routes too long for ruin and recreate to turn round or to share out anew."""

import math
import random
from itertools import combinations, groupby

import pytest

from builder import at, kg
from shiproute.solver.driver.construction import Construction
from shiproute.solver.search.two_opt import two_opt
from solver.searching import evaluator_for
from solver.star_requests import DEPOT, KM, outcome, place, star, with_each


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
    evaluator = evaluator_for(request)
    plan, stops = evaluator.solution, evaluator.translation.stops
    for vehicle, order in zip(plan.problem.vehicles, orders, strict=True):
        plan.put(plan.priced(vehicle, [stops[number] for number in order]))
    two_opt(plan, plan.problem.shipments[seed], True, -1e-6)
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


def test_vans_do_not_drive_rings_round_the_depot():
    towns = [list(on_circle(centre, 1, 120)) for centre in on_circle(DEPOT, 20, 8)]
    # A van for each town drives 19 km each way, and once round it.
    best = 8 * (2 * 19 + 2 * math.pi)
    skipped, cost = outcome(day([stop for town in towns for stop in town], 8, 120), on_notice=id)
    assert (skipped, cost < 1.1 * best) == (0, True)


def test_a_van_that_can_serve_one_town_does_not_stay_in_the_farthest():
    centres = [place(0, 30), *list(on_circle(DEPOT, 10, 5))[1:]]
    request = day([stop for centre in centres for stop in on_circle(centre, 1, 120)], 1, 120)
    # A near town is 9 km away, and the far one 29.
    skipped, cost = outcome(request, on_notice=id)
    assert (skipped, cost < 1.5 * (2 * 9 + 2 * math.pi)) == (4 * 120, True)


@pytest.mark.parametrize("at_depot", ["pickups", "deliveries"])
def test_the_first_plan_fills_a_trip_before_it_begins_the_next(at_depot):
    rng = random.Random(1)
    request = day([place(rng.uniform(0, 1), rng.uniform(5, 20)) for _ in range(300)], 1, 30)
    request["model"]["globalEndTime"] = at(10**6)
    for shipment in request["model"]["shipments"]:
        shipment["pickups"] = shipment["deliveries"]
        shipment[at_depot] = [{"arrivalLocation": DEPOT}]
    Construction(evaluator := evaluator_for(request))
    stops = evaluator.solution.routes[0].stops()
    loadings = [is_pickup for is_pickup, _ in groupby(stop.is_pickup for stop in stops)]
    assert (len(stops), loadings.count(True)) == (600, 300 // 30)


def test_the_first_plan_for_one_long_tour_beats_nearest_neighbour_with_two_opt():
    rng = random.Random(1)
    places = [{key: DEPOT[key] + rng.uniform(-0.1, 0.1) for key in DEPOT} for _ in range(400)]
    request = day(places, vans=1, room=400)
    request["model"]["globalEndTime"] = at(30 * 86400)
    evaluator = evaluator_for(request)
    Construction(evaluator)
    [route] = evaluator.solution.routes
    points = [(each["latitude"], each["longitude"]) for each in [*places, DEPOT]]
    assert abs(DEPOT["latitude"]) < 2, "degrees are as long in both directions"

    def apart(one, other):
        return math.dist(points[one], points[other])

    tour, left, has_improved = [400], set(range(400)), True
    while left:
        tour.append(min(left, key=lambda each: apart(tour[-1], each)))
        left.remove(tour[-1])
    tour.append(400)
    while has_improved:
        has_improved = False
        for i, j in combinations(range(1, 401), 2):
            old = apart(tour[i - 1], tour[i]) + apart(tour[j], tour[j + 1])
            if apart(tour[i - 1], tour[j]) + apart(tour[i], tour[j + 1]) < old - 1e-12:
                tour[i : j + 1], has_improved = tour[j : i - 1 : -1], True
    ours = [400, *(stop.number for stop in route.stops()), 400]
    assert len(ours) == 402
    assert sum(map(apart, ours, ours[1:])) < sum(map(apart, tour, tour[1:]))
