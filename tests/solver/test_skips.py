"""What `solve` skips, the reasons that it gives, and the time that those take."""

import json
import signal
import subprocess
import sys

import psutil
import pytest

import shiproute
from builder import at, kg, window
from processes import with_ctrl_c
from serving import eventually
from shiproute._api.checking import read_plan
from shiproute._api.explaining import why_skipped
from shiproute._support.stopping import stopping_when
from solver.outcomes import outcome
from solver.solver_cases import Road, stop


@pytest.fixture
def road():
    (road := Road()).alone()
    return road


def before(first, second, offset=0):
    sides = {"firstIsDelivery": True, "secondIsDelivery": True, "offsetDuration": f"{offset}s"}
    return {"firstIndex": first, "secondIndex": second} | sides


def contradicting_rules(road):
    road.model["precedenceRules"] = [before(0, 2, 1), before(2, 0, 1)]


def too_little_load(road):
    intervals = {"startLoadInterval": {"min": 9}, "endLoadInterval": {"max": 0}}
    road.van["loadLimits"] = {"kg": intervals}
    for shipment in road.shipments:
        shipment["loadDemands"] = kg(2)


def too_little_time(road):
    for shipment in road.shipments:
        stop(shipment).update(duration="1000s", timeWindows=[window(0, 1500)])


def one_is_full_and_one_is_late(road):
    too_little_time(road)
    road.van["loadLimits"] = {"kg": {"maxLoad": 2}}
    road.vehicles.append(road.spare | {"startTimeWindows": [window(1000, 1000)]})
    for shipment in road.shipments:
        shipment["loadDemands"] = kg(2)


@pytest.mark.parametrize(
    ("edit", "words", "rules"),
    [
        (contradicting_rules, "a precedence rule stands in the way", {"precedence"}),
        (too_little_load, "a start or end load would be outside", {"load-interval"}),
        (too_little_time, "no route has time to spare", {"visit-window"}),
        (
            one_is_full_and_one_is_late,
            "each vehicle has no time to spare or is full",
            {"visit-window", "load-capacity"},
        ),
    ],
)
def test_the_short_reason_is_the_obstacle_that_explain_skips_finds(road, edit, words, rules):
    edit(road)
    plan = shiproute.solve(road.request)
    [cause] = why_skipped(read_plan(plan, road.request, id))
    assert cause.words.startswith(words)
    for entry in shiproute.explain_skips(plan, road.request).shipments:
        assert {obstacle.rule for obstacle in entry.obstacles} == rules


def test_a_reason_that_there_was_no_time_for_is_not_made_up(road):
    too_little_time(road)
    plan = read_plan(shiproute.solve(road.request), road.request, id)
    with stopping_when(lambda: True):
        [cause] = why_skipped(plan)
    assert cause.words == "the time ran out before the reason was found"


def test_with_no_vehicles_everything_is_skipped():
    shipment = {"deliveries": [{"arrivalLocation": {"latitude": 48, "longitude": 11}}]}
    request = {"model": {"shipments": [shipment] * 2}}
    request |= {"useGeodesicDistances": True, "geodesicMetersPerSecond": 9}
    plan = shiproute.solve(request)
    assert [entry.index for entry in plan.skipped_shipments] == [0, 1]
    assert shiproute.validate(plan, request).valid


@pytest.mark.parametrize("others", [0, 12])
def test_a_penalty_of_0_is_served_only_for_a_saving(road, others):
    """B lies on the way to C, so it costs nothing."""
    road.shipments += [road.a | {"label": "X"}] * others
    road.b["penaltyCost"] = 0

    def served():
        [order], cost = outcome(road.request)
        return "B" in order, cost

    assert served() == (False, 3)
    road.request["injectedFirstSolutionRoutes"] = [{"visits": [{"shipmentIndex": 1}]}]
    assert served() == (False, 3)
    del road.request["injectedFirstSolutionRoutes"]
    road.model["transitionAttributes"] = [{"excludedSrcTag": "2", "dstTag": "3", "cost": 50}]
    assert served() == (True, 3)


@pytest.mark.parametrize("others", [0, 12])
def test_a_penalty_of_1e308_outweighs_the_others_and_no_sum_is_infinite(road, others):
    road.shipments += [road.a | {"label": "X"}] * others
    road.van["loadLimits"] = {"kg": {"maxLoad": 1}}
    for shipment, penalty in zip(road.shipments, (1e9, 1e9, 1e308), strict=False):
        shipment.update(loadDemands=kg(1), penaltyCost=penalty)
    [order], cost = outcome(road.request)
    assert (order.replace("X", "").strip(), cost) == ("C", 2e9 + 3)
    road.a["penaltyCost"] = road.b["penaltyCost"] = 1e308
    plan = shiproute.solve(road.request, on_notice=id)
    assert (len(plan.skipped_shipments), plan.metrics.total_cost) == (2, sys.float_info.max)
    del road.van["loadLimits"]
    assert not shiproute.solve(road.request).skipped_shipments
    road.van["loadLimits"] = {"kg": {"maxLoad": 1}}
    assert shiproute.validate(plan, road.request).valid


def long_reload():
    depot = {"latitude": 48, "longitude": 11}
    places = ({"latitude": 48 + n % 47 / 400, "longitude": 11 + n % 53 / 400} for n in range(2400))
    pair = {"pickups": [{"arrivalLocation": depot}], "loadDemands": kg(1)}
    van = {"startLocation": depot, "costPerKilometer": 1, "loadLimits": {"kg": {"maxLoad": 100}}}
    model = {
        "globalStartTime": at(0),
        "globalEndTime": at(30 * 86400),
        "shipments": [pair | {"deliveries": [{"arrivalLocation": each}]} for each in places],
        "vehicles": [van],
    }
    return {"model": model, "useGeodesicDistances": True, "geodesicMetersPerSecond": 9}


def test_ctrl_c_is_heard_while_the_first_plan_is_built(tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(long_reload()))
    command = [sys.executable, "-m", "shiproute", "solve", "r.json", "--timeout=600", "-op.json"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=with_ctrl_c
    ) as process:
        try:
            eventually(lambda: psutil.Process(process.pid).cpu_times().user > 3, 60)
            process.send_signal(signal.SIGINT)
            assert "the search was stopped" in process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert shiproute.load(tmp_path / "p.json").routes[0].visits
