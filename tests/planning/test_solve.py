import json
import os
import pty
import signal
import subprocess
import sys
from itertools import product

import psutil
import pytest

import shiproute
from builder import EXAMPLES, at, kg, window
from planning.random_requests import sound_request, with_injection
from planning.solver_cases import CASES, Road, stop
from real_files import load_pair, load_published
from shipmentroute.v1.shipment_pb2 import SkippedShipment
from shiproute._api.planning import _scenario
from shiproute.planning.schedule.orders import Order
from shiproute.planning.solve.repair import valid_plan
from shiproute.travel.table import trip_table

REQUEST = EXAMPLES / "request.json"
Reason = SkippedShipment.Reason


@pytest.fixture
def road():
    return Road()


def orders(plan):
    def name(visit):
        label = visit.shipment_label.lower() if visit.is_pickup else visit.shipment_label
        return f"{label}{visit.visit_request_index or ''}"

    routes = [" ".join(map(name, route.visits)) for route in plan.routes]
    return tuple(routes if routes[-1] else routes[:-1])


def mandatory_served(plan, request):
    served = {visit.shipment_index for route in plan.routes for visit in route.visits}
    return sum(not request.model.shipments[index].HasField("penalty_cost") for index in served)


@pytest.mark.filterwarnings("ignore:the plan has no costs")
@pytest.mark.parametrize(("edit", "expected"), CASES, ids=[edit.__name__ for edit, _ in CASES])
def test_it_changes_the_answer(road, edit, expected):
    """A repair would be announced, and a notice fails the test: so the search itself keeps it."""
    edit(road)
    plan = shiproute.solve(road.request)
    assert orders(plan) == expected
    assert shiproute.validate(plan, road.request).error_count == 0


def test_random_requests_get_valid_plans_and_seldom_need_repair():
    notices = []
    for seed in range(50):
        request = sound_request(seed, most_shipments=8)
        request.timeout.seconds = 2
        plan = shiproute.solve(request, on_notice=notices.append)
        assert shiproute.validate(plan, request).valid, seed
        bound = with_injection(request, plan, seed)
        assert shiproute.validate(shiproute.solve(bound, on_notice=notices.append), bound).valid
    assert len([each for each in notices if "time ran out" not in each.cause]) <= 1


def test_real_requests(pair):
    theirs, request = load_pair(pair)
    if shiproute.check_request(request, on_notice=id).validation_errors:
        pytest.skip("the request has an error of its own")
    request.search_mode, request.timeout.seconds, notices = request.RETURN_FAST, 4, []
    plan = shiproute.solve(request, legs=[theirs], estimate=True, on_notice=notices.append)
    assert shiproute.validate(plan, request, on_notice=id).valid
    assert mandatory_served(plan, request) >= 0.95 * mandatory_served(theirs, request)
    assert not any("repaired" in notice.cause for notice in notices)


def test_more_time_improves_on_the_first_local_optimum():
    _, request = load_published("PR01")
    first = shiproute.solve(request).metrics.total_cost
    target = 1_655_420 * 1.05
    plan = shiproute.solve(
        request, timeout=60, on_progress=lambda _, cost, n: n == 48 and cost < target, on_notice=id
    )
    assert plan.metrics.total_cost < target < first


@pytest.mark.parametrize("source", ["matrix", "geodesic", "map"])
def test_the_search_sees_the_legs_that_the_plan_gets(case, source):
    request, legs = case.request, []
    if source != "matrix":
        request = shiproute.load(REQUEST)
        legs = [shiproute.load(EXAMPLES / "response.json")]
        request.use_geodesic_distances = source == "geodesic"
        request.geodesic_meters_per_second = 7
    scenario = _scenario(request, legs, True, id)
    stops, vehicles = scenario.model.stops, scenario.model.vehicles
    for position, vehicle in enumerate(vehicles, len(stops)):
        table = trip_table(scenario.travel, stops, vehicles, vehicle)
        for (row, start), (column, end) in product([*enumerate(stops), (position, None)], repeat=2):
            trip = scenario.travel.trip(vehicle, start, end)
            assert (table.seconds[row, column], table.meters[row, column]) == trip[:2]


def test_a_faulty_order_is_repaired_by_skipping_and_says_so(road):
    stop(road.a)["timeWindows"] = [window(0, 60)]
    scenario = _scenario(road.request, (), False, id)
    model = scenario.model
    plan, [notice] = valid_plan([Order(model.vehicles[0], model.stops[::-1])], scenario, 0)
    assert orders(plan) == ("C B",)
    assert "broke visit-window, and was repaired by skipping 1 shipment" in notice.cause


def test_a_skipped_shipment_gets_the_reason_that_is_known(road):
    road.alone()
    road.c["loadDemands"], road.van["loadLimits"] = kg(11), {"kg": {"maxLoad": 10}}
    [skipped] = shiproute.solve(road.request).skipped_shipments
    assert (skipped.index, skipped.reasons[0].code) == (2, Reason.DEMAND_EXCEEDS_VEHICLE_CAPACITY)


def test_a_mandatory_shipment_outweighs_any_penalty(road):
    road.alone()
    road.van["loadLimits"] = {"kg": {"maxLoad": 1}}
    for shipment in road.shipments:
        shipment["loadDemands"] = kg(1)
    road.a["penaltyCost"], road.b["penaltyCost"] = 1e30, 1e9
    assert orders(shiproute.solve(road.request)) == ("C",)


def test_a_vehicle_that_contradicts_itself_does_not_stop_the_others(road):
    road.van |= {"startTimeWindows": [window(100, 100)], "endTimeWindows": [window(3600)]}
    frequency = {"minBreakDuration": "60s", "maxInterBreakDuration": "600s"}
    too_soon = {"earliestStartTime": at(0), "latestStartTime": at(0), "minDuration": "60s"}
    road.van["breakRule"] = {"breakRequests": [too_soon], "frequencyConstraints": [frequency]}
    assert orders(shiproute.solve(road.request)) == ("", "A B C")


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
        assert orders(shiproute.solve(road.request)) == ("A B C",)


def test_refusals(road):
    with pytest.raises(shiproute.ShiprouteError, match=r"no travel is known .* --estimate"):
        shiproute.solve(shiproute.load(REQUEST))
    with pytest.raises(shiproute.ShiprouteError, match="timeout: must be more than 0"):
        shiproute.solve(road.request, timeout=float("nan"))
    road.shipments *= 1000
    with pytest.raises(shiproute.ShiprouteError, match=r"3,002 pickups.* up to 2,500"):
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


def test_the_request_is_not_overwritten(cli, road, tmp_path):
    (path := tmp_path / "request.json").write_text(text := json.dumps(road.request))
    assert (cli("solve", path, "-o", path).returncode, path.read_text()) == (2, text)


def test_without_the_extra_the_error_gives_the_command():
    script = "import sys; sys.modules['ortools'] = None; from shiproute.cli import main; main()"
    command = [sys.executable, "-c", script, "solve", REQUEST]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "pip install '.[solve]'" in done.stderr) == (2, True)


@pytest.mark.parametrize("stop_with", [signal.SIGINT, signal.SIGKILL])
def test_ctrl_c_writes_the_best_plan_and_no_search_outlives_the_command(stop_with, tmp_path):
    ours, theirs = pty.openpty()
    arguments = ["solve", REQUEST, "--estimate", "--timeout", "600", "-o", tmp_path / "plan.json"]
    with subprocess.Popen(
        [sys.executable, "-m", "shiproute", *arguments], stderr=theirs
    ) as process:
        os.close(theirs)
        shown = b""
        while b"12 shipments served, cost about" not in shown:
            shown += os.read(ours, 1000)
        [search] = psutil.Process(process.pid).children()
        process.send_signal(stop_with)
    os.close(ours)
    alive = psutil.wait_procs([search], timeout=3)[1]
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    if stop_with == signal.SIGINT:
        plan = shiproute.load(tmp_path / "plan.json")
        assert (process.returncode, len(plan.skipped_shipments)) == (0, 1)
