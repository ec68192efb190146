import json
import os
import pty
import signal
import subprocess
import sys
from itertools import product

import pytest

import shiproute
from builder import EXAMPLES, at, kg, window
from processes import with_ctrl_c
from shipmentroute.v1.shipment_pb2 import SkippedShipment
from shiproute._api.checking import read_request
from shiproute._api.scheduling import read_legs
from shiproute.solver.driver.all_legs import all_legs
from shiproute.solver.driver.translation import Translation
from shiproute.solver.problem.scenario import open_scenario
from shiproute.solver.search.route import SearchRoute
from solver.brute_force import best_score, true_score
from solver.outcomes import outcome
from solver.random_requests import tiny_request, valid_request, with_injection
from solver.solver_cases import CASES, Road, stop

REQUEST = EXAMPLES / "request.json"
Reason = SkippedShipment.Reason


@pytest.fixture
def road():
    return Road()


@pytest.mark.filterwarnings("ignore:the plan has no costs")
@pytest.mark.parametrize(("edit", "expected"), CASES, ids=[edit.__name__ for edit, _ in CASES])
def test_it_changes_the_answer(road, edit, expected):
    edit(road)
    request = shiproute.loads(road.request)
    assert outcome(request, on_notice=id) == (expected, best_score(request)[1])


@pytest.mark.parametrize("seed", range(40))
def test_a_tiny_request_gets_the_optimum(seed):
    request = tiny_request(seed, most_plans=60)
    if (best := best_score(request)) is None:
        with pytest.raises(shiproute.ShiprouteError, match="no valid plan"):
            shiproute.solve(request)
    else:
        assert true_score(shiproute.solve(request), request) == pytest.approx(best, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(25))
def test_nothing_is_skipped_that_would_fit_and_pay(seed):
    request = valid_request(seed, most_shipments=30)
    plan = shiproute.solve(request)
    for entry in shiproute.explain_skips(plan, request).shipments:
        assert not entry.fits or entry.added_cost > entry.penalty_cost > 0
    skipped, cost = true_score(plan, request)
    assert cost == pytest.approx(shiproute.schedule(plan, request).metrics.total_cost)
    again = shiproute.solve(with_injection(request, plan, seed))
    assert true_score(again, request) <= (skipped, cost + 1e-6)


def test_neither_fits_alone(road):
    road.alone()
    road.only(road.a, road.b)
    road.a["loadDemands"] = road.b["loadDemands"] = kg(3)
    road.van["loadLimits"] = {
        "kg": {"startLoadInterval": {"min": 6}, "endLoadInterval": {"max": 0}}
    }
    assert outcome(road.request) == (("A B",), 2)


def test_penalties_count_by_their_sum(road):
    road.alone()
    road.van["loadLimits"] = {"kg": {"maxLoad": 2}}
    for shipment, weight, penalty in zip(road.shipments, (1, 1, 2), (1e6, 1e6, 3e6), strict=True):
        shipment |= {"loadDemands": kg(weight), "penaltyCost": penalty}
    assert outcome(road.request) == (("C",), 2e6 + 3)


@pytest.mark.parametrize("source", ["matrix", "geodesic", "map"])
def test_the_search_sees_the_legs_that_the_plan_gets(case, source):
    request, legs = case.request, []
    if source != "matrix":
        request = shiproute.load(REQUEST)
        legs = [shiproute.load(EXAMPLES / "response.json")]
        request.use_geodesic_distances = source == "geodesic"
        request.geodesic_meters_per_second = 7
    scenario = open_scenario(read_request(request, id), read_legs(legs, id), True, id)
    all_legs(translation := Translation(scenario))
    stops = list(zip(scenario.model.stops, translation.stops, strict=True))
    for given, vehicle in zip(scenario.model.vehicles, translation.vehicles, strict=True):
        for start, end in product([*stops, (None, vehicle.start)], [*stops, (None, vehicle.end)]):
            route = SearchRoute(vehicle)
            for each in (start[1], end[1], vehicle.end):
                route.append(each)
            route.forward_pass()
            expected = scenario.travel.trip(given, start[0], end[0])
            assert (route.leg(1).seconds, route.leg(1).meters) == expected[:2]


def test_a_skipped_shipment_gets_the_reason_that_is_known(road):
    road.alone()
    road.c["loadDemands"], road.van["loadLimits"] = kg(11), {"kg": {"maxLoad": 10}}
    assert outcome(road.request) == (("A B",), 2)
    [skipped] = shiproute.solve(road.request).skipped_shipments
    assert (skipped.index, skipped.reasons[0].code) == (2, Reason.DEMAND_EXCEEDS_VEHICLE_CAPACITY)


def test_a_mandatory_shipment_outweighs_any_penalty(road):
    road.alone()
    road.van["loadLimits"] = {"kg": {"maxLoad": 1}}
    for shipment in road.shipments:
        shipment["loadDemands"] = kg(1)
    road.a["penaltyCost"], road.b["penaltyCost"] = 1e30, 1e9
    assert outcome(road.request) == (("C",), 1e30)


def test_a_vehicle_that_contradicts_itself_does_not_stop_the_others(road):
    road.van |= {"startTimeWindows": [window(100, 100)], "endTimeWindows": [window(3600)]}
    frequency = {"minBreakDuration": "60s", "maxInterBreakDuration": "600s"}
    too_soon = {"earliestStartTime": at(0), "latestStartTime": at(0), "minDuration": "60s"}
    road.van["breakRule"] = {"breakRequests": [too_soon], "frequencyConstraints": [frequency]}
    assert outcome(road.request) == (("", "A B C"), 103)


def test_nothing_to_do(road):
    road.vehicles.clear()
    reasons = [entry.reasons[0].code for entry in shiproute.solve(road.request).skipped_shipments]
    assert reasons == [Reason.NO_VEHICLE] * 3


@pytest.mark.parametrize("relaxations", [[], [{"level": 3, "thresholdVisitCount": 3}]])
def test_an_injection_that_cannot_be_kept_is_refused(road, relaxations):
    road.inject("BA", *relaxations)
    road.request["injectedSolutionConstraint"]["routes"][0]["visits"][0]["startTime"] = at(1)
    with pytest.raises(shiproute.ShiprouteError, match="no valid plan was found"):
        shiproute.solve(road.request)


def test_a_first_solution_that_breaks_a_constraint_is_set_aside(road):
    a_first_solution = [{"visits": [{"shipmentIndex": index} for index in (2, 1, 0)]}]
    road.request["injectedFirstSolutionRoutes"] = a_first_solution
    stop(road.a)["timeWindows"] = [window(0, 60)]
    with pytest.warns(shiproute.ShiprouteWarning, match="began afresh"):
        assert outcome(road.request) == (("A B C",), 3)


def test_refusals(road):
    with pytest.raises(shiproute.ShiprouteError, match=r"no travel is known .* `estimate`"):
        shiproute.solve(shiproute.load(REQUEST))
    with pytest.raises(shiproute.ShiprouteError, match="timeout: must be more than 0"):
        shiproute.solve(road.request, timeout=float("nan"))
    road.shipments *= 6667
    with pytest.raises(shiproute.ShiprouteError, match=r"20,001 pickups.* up to 20,000"):
        shiproute.solve(road.request)


def test_a_request_with_errors_is_refused_with_its_findings(cli, road, tmp_path):
    road.van["costPerHour"], road.c["allowedVehicleIndices"] = -1, [7]
    text = json.dumps(road.request).encode()
    done = cli("solve", "-", "-o", tmp_path / "plan.json", "--format", "json", stdin=text)
    checked = cli("check-request", "-", "--format", "json", stdin=text)
    assert (done.returncode, done.out, list(tmp_path.iterdir())) == (1, checked.out, [])
    with pytest.raises(shiproute.ShiprouteError, match=r"(?s)(?=.*costPerHour).*allowedVehicle"):
        shiproute.solve(road.request)


def test_the_same_request_gives_the_same_bytes(cli):
    plans = {
        cli("solve", REQUEST, "--estimate", env=os.environ | {"PYTHONHASHSEED": seed}).stdout
        for seed in "123"
    }
    [plan] = plans
    assert shiproute.validate(plan, shiproute.load(REQUEST)).valid
    assert len(shiproute.loads(plan).skipped_shipments) == 1


def test_the_request_is_not_overwritten(cli, road, tmp_path):
    (path := tmp_path / "request.json").write_text(text := json.dumps(road.request))
    assert (cli("solve", path, "-o", path).returncode, path.read_text()) == (2, text)


def test_ctrl_c_writes_the_best_plan(tmp_path):
    ours, theirs = pty.openpty()
    arguments = ["solve", REQUEST, "--estimate", "--timeout", "600", "-o", tmp_path / "plan.json"]
    with subprocess.Popen(
        [sys.executable, "-m", "shiproute", *arguments], stderr=theirs, preexec_fn=with_ctrl_c
    ) as process:
        os.close(theirs)
        shown = b""
        while b"12 shipments served, cost about" not in shown:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
    os.close(ours)
    plan = shiproute.load(tmp_path / "plan.json")
    assert (process.returncode, len(plan.skipped_shipments)) == (0, 1)
