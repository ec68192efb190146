"""What large requests get: granular steps, savings, zones, and legs with no matrix."""

import math
import random
from itertools import product

import numpy
import pytest

import shiproute
from builder import at, window
from shiproute._api.checking import read_request
from shiproute._api.scheduling import read_legs
from shiproute.core.travel.nearby import nearby_groups, unit_vectors
from shiproute.solver.driver.all_legs import all_legs
from shiproute.solver.driver.construction import Construction
from shiproute.solver.driver.translation import Translation
from shiproute.solver.driver.zones import radial_zones
from shiproute.solver.problem.scenario import open_scenario
from shiproute.solver.search import settings
from shiproute.solver.search.annealing import Annealing
from shiproute.solver.search.problem import leg_cell
from solver.searching import evaluator_for

HOUR = 3600
# Of a metre, along the equator or a meridian.
DEGREES = math.degrees(1 / 6_371_009)


def place(north, east):
    return {"latitude": north * DEGREES, "longitude": east * DEGREES}


def day(points, vans, capacity=10**6, speed=10):
    depot = place(0, 0)
    van = {"startLocation": depot, "endLocation": depot, "costPerKilometer": 1}
    van["loadLimits"] = {"kg": {"maxLoad": capacity}}
    model = {"globalStartTime": at(0), "globalEndTime": at(300 * HOUR)}
    model["vehicles"] = [dict(van) for _ in range(vans)]
    model["shipments"] = [
        {"deliveries": [{"arrivalLocation": place(*point)}], "loadDemands": {"kg": {"amount": 1}}}
        for point in points
    ]
    return {"model": model, "useGeodesicDistances": True, "geodesicMetersPerSecond": speed}


def scattered(rng, count, meters=9000):
    return [(rng.uniform(-meters, meters), rng.uniform(-meters, meters)) for _ in range(count)]


def with_all_that_linked_routes_model(rng):
    request = day(scattered(rng, 40), 6, 9)
    for shipment in request["model"]["shipments"]:
        [stop], opens = shipment.pop("deliveries"), rng.randrange(6 * HOUR)
        stop |= {"duration": f"{rng.randrange(1500)}s", "cost": rng.choice([0, 2])}
        if rng.random() < 0.7:
            stop["timeWindows"] = [window(opens, opens + rng.randrange(HOUR, 4 * HOUR))]
        others = [stop | {"arrivalLocation": place(*point)} for point in scattered(rng, 1)]
        side = rng.choice(["pickups", "deliveries", "deliveries"])
        shipment[side] = [stop, *others * (rng.random() < 0.2)]
        shipment |= {"penaltyCost": rng.uniform(1, 40)} if rng.random() < 0.3 else {}
        shipment |= {"allowedVehicleIndices": [0, 1, 4]} if rng.random() < 0.1 else {}
    for van in request["model"]["vehicles"]:
        van |= {"costPerHour": rng.choice([0, 20]), "fixedCost": rng.choice([0, 30])}
        van |= {"endTimeWindows": [window(0, 9 * HOUR)], "usedIfRouteIsEmpty": rng.random() < 0.1}
        van["routeDurationLimit"] = {"maxDuration": f"{rng.randint(4, 9) * HOUR}s"}
        van["routeDistanceLimit"] = {"maxMeters": rng.randint(50_000, 90_000)}
        rests = [
            {"earliestStartTime": at(n * HOUR), "latestStartTime": at((n + 1) * HOUR)}
            for n in sorted(rng.sample([1, 3, 5], rng.randrange(3)))
        ]
        van["breakRule"] = {"breakRequests": [each | {"minDuration": "1500s"} for each in rests]}
    return request


@pytest.mark.parametrize("seed", range(12))
def test_granular_steps_make_only_routes_that_the_price_accepts(seed):
    evaluator = evaluator_for(with_all_that_linked_routes_model(random.Random(seed)))
    Construction(evaluator)
    solution = evaluator.solution
    annealing = Annealing(solution, solution.save(evaluator.score()), seed)
    annealing.begin_round(annealing.best, 1, False)
    annealing.granular.high_penalty, costs = 100, set()
    for _ in range(40):
        mandatory = evaluator.score().mandatory_skipped
        annealing.granular.run(solution.problem.shipments, 15, 20)
        solution.keep()
        served = [stop.shipment for route in solution.routes for stop in route.stops()]
        score = evaluator.score()
        assert (score.faults, score.mandatory_skipped) == (0, mandatory)
        assert len(served) == len(set(served))
        costs.add(score.cost)
    assert len(costs) > 10


@pytest.fixture
def _no_matrix(monkeypatch):
    monkeypatch.setattr(settings, "MOST_PLACES_IN_A_MATRIX", 0)


@pytest.mark.usefixtures("_no_matrix")
@pytest.mark.parametrize("source", ["geodesic", "estimate", "fitted"])
@pytest.mark.parametrize("meters", [3000, 9_000_000])
def test_a_leg_that_is_worked_out_is_the_one_that_the_plan_gets(source, meters):
    request, earlier = day(scattered(random.Random(1), 14, meters), 3, speed=300), []
    model = request["model"]
    del model["vehicles"][1]["endLocation"], model["vehicles"][2]["startLocation"]
    model["vehicles"][1]["travelDurationMultiple"] = 1.3
    if source == "fitted":
        earlier = [shiproute.solve(request, on_notice=id)]
        for route in earlier[0].routes:
            for transition in route.transitions:
                transition.ClearField("route_token")
    if source != "geodesic":
        del request["useGeodesicDistances"], request["geodesicMetersPerSecond"]
        model["vehicles"].append(model["vehicles"][0] | {"travelMode": "WALKING"})
        model["shipments"].append({"deliveries": [{"arrivalWaypoint": {"placeId": "here"}}]})
    scenario = open_scenario(read_request(request, id), read_legs(earlier, id), True, id)
    assert scenario.travel.estimator.is_fitted == (source == "fitted")
    all_legs(translation := Translation(scenario))
    for given, vehicle in zip(scenario.model.vehicles, translation.vehicles, strict=True):
        assert not vehicle.legs.is_full
        stops = list(zip(scenario.model.stops, translation.stops, strict=True))
        for (one, start), (other, end) in product(
            [*stops, (None, vehicle.start)], [*stops, (None, vehicle.end)]
        ):
            trip, cell = scenario.travel.trip(given, one, other), leg_cell(vehicle.legs, start, end)
            found = vehicle.travel_seconds(cell), vehicle.legs.cells[cell + 1]
            assert found == pytest.approx((trip.seconds, trip.meters or 0), abs=0.011)


def test_stops_on_a_grid_whose_legs_end_on_half_seconds():
    request = day(list(product(range(10, 200, 10), repeat=2)), 9, 50, speed=20)
    plan = shiproute.solve(request, timeout=1, on_notice=id)
    assert (shiproute.validate(plan, request).valid, len(plan.skipped_shipments)) == (True, 0)


def test_more_stops_than_a_matrix_could_hold():
    request = day(scattered(random.Random(1), 5500), 60, 100)
    plan = shiproute.solve(request, on_progress=lambda *_: True, on_notice=id)
    assert (shiproute.validate(plan, request).valid, len(plan.skipped_shipments)) == (True, 0)
    # Beardwood, Halton and Hammersley's tour, and the mean way to a route's stops and back.
    estimate = 0.7124 * math.sqrt(5500) * 18 + 55 * 2 * 0.3826 * 18
    assert plan.metrics.total_cost < 1.3 * estimate


def test_with_no_source_of_travel_they_are_refused():
    request = day(scattered(random.Random(1), 5100), 1)
    del request["useGeodesicDistances"], request["geodesicMetersPerSecond"]
    with pytest.raises(shiproute.ShiprouteError, match=r"no travel is known for [\d,]{10} legs"):
        shiproute.solve(request)


def test_zones_are_full_and_point_at_the_depot():
    rng = random.Random(1)
    points = numpy.array([(rng.uniform(20, 30), rng.uniform(-5, 5)) for _ in range(2000)])
    depot = unit_vectors([(0, 0)])[:, 0]
    zones = radial_zones(unit_vectors(points / 100), depot, numpy.full(2000, 0.01))
    assert numpy.bincount(zones).tolist() == [100] * 20
    spreads = [points[zones == zone].std(axis=0) for zone in range(20)]
    assert all(along > 2 * across for along, across in spreads)


def test_each_group_of_points_has_their_nearest_around_it():
    points = numpy.random.default_rng(1).random((2, 600))
    groups = list(nearby_groups(points, 40, 100))
    assert sorted(n for group, _ in groups for n in group) == list(range(600))
    for group, around in groups:
        apart = numpy.hypot(*(points[:, group, None] - points[:, None]))
        assert len(around) == len(group) + 100
        assert set(apart.argsort()[:, :6].flat) <= set(around)
