"""Requests with too many plans to try them all. The best mostly follow from their shape."""

import gzip
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import shiproute
from builder import at, kg, window
from real_files import load_pair_with_a_valid_request, load_published
from shiproute.solver.driver import driver
from shiproute.solver.driver.final_insertion import FinalInsertion
from shiproute.solver.search import IS_COMPILED, settings
from solver.brute_force import true_score
from solver.random_requests import mixed_request
from solver.star_requests import DEPOT, outcome, place, star, with_each

KNOWN = {"helper-8": 461.77, "share-stops-16": 89.85, "morning-bus-40": 144.48, "soft-30": 554.69}
KNOWN["vans-and-lorries-60"] = 533_771


LUNCH = {"earliestStartTime": at(600), "latestStartTime": at(1200), "minDuration": "900s"}
FREQUENCY = {"minBreakDuration": "900s", "maxInterBreakDuration": "2400s"}
VARIANTS = {
    "plain": star,
    "picked up at the depot": lambda: star(pickups=[{"arrivalLocation": DEPOT}]),
    "picked up slowly": lambda: star(pickups=[{"arrivalLocation": DEPOT, "duration": "30s"}]),
    "optional": lambda: star(penaltyCost=1e9),
    "some vans allowed": lambda: star(allowedVehicleIndices=[0, 2, 3, 4, 6, 7]),
    "a distance limit": lambda: with_each(
        star(), "vehicles", routeDistanceLimit={"maxMeters": 30000}
    ),
    "breaks": lambda: with_each(
        star(),
        "vehicles",
        startTimeWindows=[window(0, 0)],
        breakRule={"breakRequests": [LUNCH], "frequencyConstraints": [FREQUENCY]},
    ),
}


@pytest.mark.parametrize("make", VARIANTS.values(), ids=VARIANTS)
def test_each_van_takes_a_ray(make):
    assert outcome(make()) == (0, pytest.approx(120, rel=0.02))


def test_three_hundred_stops():
    skipped, cost = outcome(star(rays=10, stops=30, vans=12))
    assert (skipped, cost < 600 * 1.05) == (0, True)


def test_with_too_few_vans_the_nearest_are_served():
    # Four vans take 40 of 60. Four whole rays would cost 80, and leave 20 penalties.
    skipped, cost = outcome(star(vans=4, penaltyCost=100))
    assert (skipped, cost <= 80.01 + 2000) == (20, True)


def test_with_too_few_vans_as_many_as_can_be_are_served():
    request = with_each(
        star(rays=10, stops=30, vans=4), "vehicles", loadLimits={"kg": {"maxLoad": 200}}
    )
    for index, shipment in enumerate(request["model"]["shipments"]):
        shipment["loadDemands"] = kg(1 + index % 15)
    # There are 20 of each weight. Those up to 8 kg weigh 720, and leave room for 8 of 9 kg.
    assert outcome(request, on_notice=id)[0] <= 300 - 168 + 1


@pytest.mark.skipif(not IS_COMPILED, reason="the plain search takes too few steps")
def test_lorries_take_over_where_they_pay_only_when_full():
    request = with_each(star(stops=5, rays=12, vans=12), "vehicles", fixedCost=100)
    lorry = request["model"]["vehicles"][0] | {"fixedCost": 400}
    request["model"]["vehicles"] += [lorry | {"loadLimits": {"kg": {"maxLoad": 30}}}] * 2
    # A van costs 20 for each stop. Two lorries cost 800, and drive no farther than 12 vans.
    assert outcome(request)[1] <= 800 + 120


@pytest.mark.parametrize("other_way", ["a locker", "a carrier", "a penalty"])
def test_a_trip_that_pays_only_for_all_together(other_way):
    request = star(rays=1, stops=80, vans=1)
    model = request["model"]
    model["vehicles"] += [{}] * (other_way == "a carrier")
    for index, shipment in enumerate(model["shipments"]):
        shipment["deliveries"] = [{"arrivalLocation": place(0, 30 - index / 100)}]
        if other_way == "a locker":
            shipment["deliveries"].append({"arrivalLocation": DEPOT, "cost": 1})
        elif other_way == "a carrier":
            shipment["costsPerVehicle"] = [0, 1]
        else:
            shipment["penaltyCost"] = 1
    # The other way costs 80 for all.
    assert outcome(request) == (0, pytest.approx(60, rel=1e-3))


def test_one_van_goes_back_to_load():
    assert outcome(star(vans=1, pickups=[{"arrivalLocation": DEPOT}])) == (
        0,
        pytest.approx(120, rel=0.02),
    )


def test_more_time_is_never_worse():
    request, costs = star(rays=9, stops=7, vans=10), []
    request["model"]["globalDurationCostPerHour"] = 50
    usual = outcome(request)
    more = outcome(
        request,
        timeout=60,
        on_progress=lambda _, cost, n: costs.append(cost) or costs.count(costs[-1]) > 30,
        on_notice=id,
    )
    assert costs == sorted(costs, reverse=True)
    assert more <= usual < (1, 126 + 50)


def test_a_busy_machine_gives_the_same_bytes():
    request = star(rays=7, stops=8, vans=6, penaltyCost=9)
    calm = shiproute.solve(request)
    hogs = [subprocess.Popen([sys.executable, "-c", "while 1: pass"]) for _ in range(2)]
    try:
        assert shiproute.solve(request) == calm
    finally:
        for hog in hogs:
            hog.kill()
            hog.wait()
    assert (len(calm.skipped_shipments), calm.metrics.total_cost <= 96.01 + 72) == (8, True)


def test_holes_for_want_of_time_are_announced():
    with pytest.warns(shiproute.ShiprouteWarning, match="before it was settled whether 60 skipped"):
        assert outcome(star(), timeout=1e-6) == (60, 0)


def stored(name):
    packed = Path(__file__).parent.joinpath("requests", f"{name}.json.gz").read_bytes()
    return shiproute.loads(gzip.decompress(packed), "request")


def test_holes_that_plain_code_may_leave_are_announced_and_a_timeout_closes_them(monkeypatch):
    monkeypatch.setattr(driver, "IS_COMPILED", False)
    for name in ("FINAL_INSERTION_SHARE", "PLAIN_FINAL_INSERTION_WORK"):
        monkeypatch.setattr(settings, name, -1)
    request = star(rays=2, stops=5, vans=1, penaltyCost=100)
    notices, later = [], []
    assert outcome(request, on_notice=notices.append)[0] == 5
    assert any("too slow to settle whether 5 skipped" in str(each) for each in notices)
    assert outcome(request, timeout=2, on_notice=later.append)[0] == 5
    assert not any("settle" in str(each) for each in later)


def test_time_that_runs_out_in_the_last_look_at_a_plan_is_announced(monkeypatch):
    run = FinalInsertion.run

    def late_in_the_last_pass(final):
        if final.uses_the_mip:
            final._evaluator.deadline.was_reached = True
        return run(final)

    monkeypatch.setattr(FinalInsertion, "run", late_in_the_last_pass)
    notices = []
    outcome(star(rays=2), on_notice=notices.append)
    assert any("time ran out before the search had ended" in str(each) for each in notices)


# The costs are those of orders that other searches found.
@pytest.mark.parametrize(("name", "known"), KNOWN.items())
def test_it_comes_near_a_known_order(name, known):
    request = stored(name)
    assert true_score(shiproute.solve(request), request) <= (0, 1.02 * known)


@pytest.mark.parametrize(
    "make",
    [
        *(partial(stored, name) for name in ("slow-31", "pair-windows")),
        *(partial(mixed_request, seed) for seed in range(8)),
    ],
)
def test_a_request_that_mixes_all_fields_is_settled_with_no_warning(make):
    request = make()
    plan = shiproute.solve(request)
    assert shiproute.validate(plan, request).valid
    assert any(route.visits for route in plan.routes)


def test_real_requests(pair):
    theirs, request = load_pair_with_a_valid_request(pair)
    request.search_mode, request.timeout.seconds = request.RETURN_FAST, 30
    plan = shiproute.solve(request, legs=[theirs], estimate=True, on_notice=id)
    assert shiproute.validate(plan, request, on_notice=id).valid
    if pair[1].startswith("no errors"):
        theirs.metrics.total_cost = shiproute.compute_metrics(theirs, request).metrics.total_cost
        skipped, cost = true_score(theirs, request)
        assert true_score(plan, request) <= (skipped, 1.05 * cost)


def test_a_published_instance_comes_near_its_best_known_cost():
    assert outcome(load_published("PR01")[1]) == (0, pytest.approx(1_655_420, rel=0.02))
