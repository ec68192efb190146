"""The search's own price of a route, its two builds, and numbers that could overflow."""

import os
import random
import subprocess
import sys
import traceback
from pathlib import Path

import pytest

import shiproute
from builder import ROOT, at, kg
from shiproute._support import compiled
from shiproute.solver.driver.construction import Construction
from shiproute.solver.driver.evaluation import alternatives_of
from shiproute.solver.schedule.assemble import whole_response
from shiproute.solver.schedule.plans import schedule_orders
from shiproute.solver.search import IS_COMPILED
from shiproute.solver.search.annealing import Annealing
from solver.random_requests import mixed_request, valid_request
from solver.searching import evaluator_for, plans_for_the_same_steps
from solver.solver_cases import Road, stop
from solver.star_requests import star

PLAIN = os.environ | {"SHIPROUTE_PLAIN": "1"}
LARGEST = 2**63 - 1


def random_order(shipments, rng):
    stops = []
    for shipment in rng.sample(shipments, min(len(shipments), rng.randint(1, 4))):
        position = 0
        for each in rng.choice(alternatives_of(shipment)):
            stops.insert(position := rng.randint(position, len(stops)), each)
            position += 1
    return stops


def route_cost(plan, request, index):
    """None if the plan breaks something."""
    if shiproute.validate(plan, request, on_notice=id).valid:
        return shiproute.compute_metrics(plan, request).routes[index].route_total_cost
    return None


def test_a_routes_price_is_that_of_schedule_and_metrics():
    outcomes = []
    for seed in range(60):
        request, rng = valid_request(seed), random.Random(seed)
        request.model.ClearField("global_duration_cost_per_hour")
        for vehicle in request.model.vehicles:
            vehicle.used_if_route_is_empty = False
        evaluator = evaluator_for(request)
        translation, scenario = evaluator.translation, evaluator.translation.scenario
        for vehicle in [each for each in translation.vehicles if not each.is_closed] * 3:
            wanted = (
                s for s in translation.shipments if not request.model.shipments[s.index].ignore
            )
            allowed = [each for each in wanted if each.allows(vehicle.index)]
            if not (stops := random_order(allowed, rng)):
                continue
            least = evaluator.solution.lower_bound(vehicle, stops).cost
            evaluator.solution.put(route := evaluator.solution.priced(vehicle, stops))
            scheduled = schedule_orders([translation.order_of(route)], scenario, id)
            best = route_cost(scheduled, request, vehicle.index)
            assert best is None or least <= best + 1e-6
            if route.is_feasible:
                own = whole_response(scenario, evaluator.timed_routes(), id)
                assert route_cost(own, request, vehicle.index) == pytest.approx(route.cost)
            outcomes.append((best is not None, route.is_feasible))
            evaluator.solution.undo()
    assert outcomes.count((False, False)) > 50 < outcomes.count((True, True))
    assert outcomes.count((True, False)) <= len(outcomes) / 50


def test_a_load_is_not_carried_through_an_earlier_trip():
    def errand(north):
        pickup, delivery = (
            {"arrivalLocation": {"latitude": n, "longitude": 1}} for n in (1, north)
        )
        return {"pickups": [pickup], "deliveries": [delivery]}

    depot = {"latitude": 1, "longitude": 1}
    model = {
        "shipments": [errand(1.1), errand(0.9), errand(0.9)],
        "vehicles": [{"startLocation": depot, "endLocation": depot, "costPerKilometer": 1}],
    }
    evaluator = evaluator_for({"model": model})
    vehicle, third = evaluator.translation.vehicles[0], evaluator.translation.shipments[2]
    evaluator.solution.put(evaluator.solution.priced(vehicle, evaluator.translation.stops[:4]))
    # Either call at the depot would do, at no cost.
    assert evaluator.insertion.find(third, 0, -1)
    assert evaluator.insertion.place.first_position in (3, 4)


@pytest.mark.parametrize(("penalty", "favours_absent"), [(None, True), (1e4, True), (5, False)])
def test_those_that_are_left_out_get_a_turn_unless_their_penalty_is_low(penalty, favours_absent):
    # A stop costs 2 to serve.
    evaluator = evaluator_for(star(rays=2, vans=1, penaltyCost=penalty))
    Construction(evaluator)
    annealing = Annealing(evaluator.solution, evaluator.solution.save(evaluator.score()), 0)
    annealing.begin_round(annealing.best, 100_000, False)
    annealing.run(100_000)
    assert len(annealing.best.skipped) == 10
    assert any(each.absences for each in evaluator.solution.problem.shipments) == favours_absent


def test_both_builds_give_the_same_plan_for_the_same_steps():
    if not IS_COMPILED:
        assert not os.environ.get("SHIPROUTE_REQUIRE_TOOLCHAINS"), "the search is not compiled"
        pytest.skip("the search is not compiled")
    script = (
        "from solver.searching import *; from shiproute.solver.search import IS_COMPILED; "
        "print([*plans_for_the_same_steps()], IS_COMPILED)"
    )
    tests = Path(__file__).parent.parent
    plain = subprocess.check_output([sys.executable, "-c", script], cwd=tests, env=PLAIN, text=True)
    plans = list(plans_for_the_same_steps())
    assert plain == f"{plans} False\n"
    assert all(steps > 20 and any(orders) for steps, _, orders in plans)


def test_the_plain_build_tells_of_itself(cli, tmp_path):
    (path := tmp_path / "request.json").write_text(shiproute.dumps(mixed_request(1)))
    assert cli("solve", path, "--estimate", env=PLAIN).err.count("install a C compiler") == 1
    assert cli("--version", env=PLAIN).out.endswith(", not compiled\n")
    assert cli("--version").out.endswith(", compiled\n") == IS_COMPILED


def test_a_traceback_leads_to_the_real_file_and_line():
    plan = evaluator_for(mixed_request(1)).solution
    plan.elimination_weight = 1
    with pytest.raises(ZeroDivisionError) as caught:
        plan.added_by(plan.routes[0], plan.routes[0])
    *_, caller, last = traceback.extract_tb(caught.tb)
    lines = (ROOT / "src" / last.filename).read_text().splitlines()
    assert "/ self.usual_size" in lines[last.lineno - 1]
    assert "bias = self.elimination_bias(" in lines[caller.lineno - 1]


def test_an_edit_hides_what_was_compiled_before(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "folder_of", lambda _: tmp_path)
    monkeypatch.delenv("SHIPROUTE_PLAIN", raising=False)
    (tmp_path / "price.py").write_text("PRICE = 1")
    compiled.compiled_file("any", "tools").touch()
    assert compiled.usable_file("any")
    (tmp_path / "price.py").write_text("PRICE = 2")
    assert not compiled.usable_file("any")


def served(request):
    plan = shiproute.solve(request, on_notice=id)
    assert shiproute.validate(plan, request, on_notice=id).valid
    return sorted(visit.shipment_label for route in plan.routes for visit in route.visits)


@pytest.fixture(params=[0, 9], ids=["every plan is tried", "by annealing"])
def road(request):
    road = Road()
    road.alone()
    road.shipments += [{"deliveries": [{"tags": ["0"]}]} for _ in range(request.param)]
    road.unnamed = [""] * request.param
    return road


@pytest.mark.parametrize("room", [0, 1])
def test_loads_are_exact_up_to_the_largest(road, room):
    road.a["loadDemands"], road.b["loadDemands"] = kg(LARGEST - 2), kg(2)
    road.b["penaltyCost"] = 100
    road.van["loadLimits"] = {"kg": {"maxLoad": LARGEST - 1 + room}}
    assert served(road.request) == [*road.unnamed, *("ABC" if room else "AC")]


@pytest.mark.parametrize("price", [1e-9, 1e190, 1e300])
def test_extreme_prices(road, price):
    road.van |= {"costPerKilometer": price, "costPerHour": price}
    road.van["routeDurationLimit"] = {"quadraticSoftMaxDuration": "0s"}
    road.van["routeDurationLimit"]["costPerSquareHourAfterQuadraticSoftMax"] = price
    # C adds a kilometre.
    road.c["penaltyCost"] = min(price, 1e190) / 2
    assert served(road.request) == [*road.unnamed, "A", "B"]


def test_extreme_times(road):
    road.model["globalEndTime"] = at(364 * 86400)
    road.van["travelDurationMultiple"] = 1000
    road.model["durationDistanceMatrices"][0]["rows"][1]["durations"][2] = f"{364 * 86400}s"
    stop(road.c)["duration"] = f"{363 * 86400}s"
    # Each kilometre takes 17 hours, and C leaves one day for them.
    assert served(road.request) == [*road.unnamed, "A", "B"]
