import json
import os
import pty
import random
import subprocess
import sys

import pytest

import shiproute
from builder import EXAMPLES, at, kg, window
from real_files import load_pair_with_a_valid_request
from solver.brute_force import inserted, insertions, valid_plan
from solver.random_requests import valid_request


def explained(case):
    [entry] = shiproute.explain_skips(case.response, case.request).shipments
    return entry


def test_it_fits_where_it_adds_least(case):
    case.vehicle["costPerKilometer"], case.bike["costPerKilometer"] = 2, 1
    case.bike["costPerHour"] = 12
    entry = explained(case)
    # One more leg of 5 km and 10 minutes, and a visit of 5 minutes.
    assert (entry.fits, entry.vehicle_index, entry.penalty_cost) == (True, 1, 70)
    assert entry.added_cost == pytest.approx(5 + 12 / 4)
    assert not entry.rests_on_estimate
    assert entry.summary.endswith("adds 8.00, against a penalty of 70.00")


def test_the_price_of_the_global_duration_counts(case):
    case.shipments[3]["allowedVehicleIndices"] = [0]
    case.model["globalDurationCostPerHour"] = 100
    # The van is out longest. It gets a leg of 10 minutes and a visit of 5, and saves a delay of 2.
    assert explained(case).added_cost == pytest.approx(100 * 13 / 60)


def test_the_other_stops_shift_to_make_room(case):
    case.shipments[3]["allowedVehicleIndices"] = [1]
    case.shipments[3]["deliveries"][0]["timeWindows"] = [window(600, 600)]
    case.bike["startTimeWindows"] = [window(0, 0)]
    entry = explained(case)
    assert (entry.vehicle_index, entry.delivery_position) == (1, 0)
    assert "as its first stop" in entry.summary


def test_no_vehicle_could_serve_it_even_alone(case):
    case.shipments[3]["loadDemands"] = kg(100)
    case.vehicle["loadLimits"] = case.bike["loadLimits"] = {"kg": {"maxLoad": 60}}
    entry = explained(case)
    assert (entry.fits, entry.is_infeasible) == (False, True)
    assert entry.obstacles[0].amount.integer == 40


def test_the_nearest_miss_of_each_vehicle_nearest_first(case):
    case.shipments[3]["loadDemands"] = kg(50)
    case.vehicle["loadLimits"] = {"kg": {"maxLoad": 50}}
    case.bike["startTimeWindows"] = [window(0)]
    case.shipments[2]["deliveries"][0]["timeWindows"] = [window(0, 600)]
    case.shipments[3]["deliveries"][0]["timeWindows"] = [window(0, 1440)]
    first, second = explained(case).obstacles
    # After C the bike gets there at 600 + 300 + 600. The van sets out with A's 10 kg as well.
    assert (first.rule, first.amount.duration.seconds) == ("visit-window", 60)
    assert first.request_path == "model.shipments[3].deliveries[0].timeWindows[0].endTime"
    assert first.message == 'vehicle "Bike" would be 1m late at its delivery'
    assert (second.vehicle_indices, second.amount.integer) == ([0], 10)


def test_like_vehicles_are_grouped(case):
    case.model["vehicles"] += [case.bike | {"label": f"Spare {n}"} for n in range(5)]
    case.model["maxActiveVehicles"] = 2
    case.shipments[3]["allowedVehicleIndices"] = [2, 3, 4, 5, 6]
    groups = [(each.rule, each.vehicle_indices) for each in explained(case).obstacles]
    assert groups == [("too-many-vehicles", [2, 3, 4, 5, 6]), ("vehicle-not-allowed", [0, 1])]


def test_an_error_that_the_plan_has_already_is_not_held_against_it(case):
    case.shipments[3]["allowedVehicleIndices"] = [1]
    case.bike["startTimeWindows"] = [window(0)]
    case.shipments[2]["deliveries"][0]["timeWindows"] = [window(0, 500)]
    assert (explained(case).fits, explained(case).delivery_position) == (True, 1)


def test_a_guess_is_called_one(case):
    assert explained(case.use_roads()).rests_on_estimate


def test_a_shipment_missing_from_the_skipped_list_is_explained_too(case):
    del case.response["skippedShipments"]
    assert explained(case).shipment_index == 3


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_brute_force(seed):
    request, rng = valid_request(seed, most_shipments=5), random.Random(seed)
    routes = [[] for _ in request.model.vehicles]
    for index in range(len(request.model.shipments) - 1):
        ways = list(insertions(routes, request, index))
        rng.shuffle(ways)
        routes = next((way for way in ways[:4] if valid_plan(way, request)), routes)
    plan = valid_plan(routes, request)
    assert plan
    entries = shiproute.explain_skips(plan, request).shipments
    assert entries
    for entry in entries:
        if not entry.fits:
            ways = insertions(routes, request, entry.shipment_index)
            assert not any(valid_plan(way, request) for way in ways)
            continue
        sides = [side for side in ("pickup", "delivery") if entry.HasField(f"{side}_position")]
        visits = [
            {
                "shipmentIndex": entry.shipment_index,
                "isPickup": side == "pickup",
                "visitRequestIndex": getattr(entry, f"{side}_request_index"),
            }
            for side in sides
        ]
        positions = [getattr(entry, f"{side}_position") for side in sides]
        assert valid_plan(inserted(routes, entry.vehicle_index, visits, positions), request)


def test_every_real_skip_gets_an_answer(pair):
    response, request = load_pair_with_a_valid_request(pair)
    entries = shiproute.explain_skips(response, request, on_notice=id).shipments
    served = {visit.shipment_index for route in response.routes for visit in route.visits}
    assert len(entries) + len(served) == len(request.model.shipments)
    assert all(entry.fits != bool(entry.obstacles) for entry in entries)


def test_the_command_answers_in_its_first_line(cli, case, tmp_path):
    case.shipments[3] |= {"label": "D\x1b[2J", "allowedVehicleIndices": [1]}
    case.bike["endTimeWindows"] = [{"endTime": at(1500)}]
    case.bike["startTimeWindows"] = [window(0)]
    (request := tmp_path / "request.json").write_text(json.dumps(case.request))
    del case.response["skippedShipments"]
    done = cli("explain-skips", "-", "--request", request, stdin=json.dumps(case.response).encode())
    assert done.out.startswith("1 shipment on no route: it would fit nowhere in this plan.\n")
    assert 'vehicle "Bike" would end 15m late' in done.out
    assert "\x1b" not in done.out
    assert cli("explain-skips", EXAMPLES / "response.json").returncode == 2


def test_a_terminal_shows_progress():
    ours, theirs = pty.openpty()
    arguments = [EXAMPLES / "response.json", "--request", EXAMPLES / "request.json"]
    command = [sys.executable, "-m", "shiproute", "explain-skips", *arguments]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, check=True, timeout=60)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        assert b"Trying shipment 1 of 1" in terminal.read(1000)


def test_the_report_takes_an_earlier_plan_and_explains_skips(cli, tmp_path):
    plain = [EXAMPLES / "broken-response.json", "--request", EXAMPLES / "request.json"]
    extras = ["--against", EXAMPLES / "response.json", "--explain-skips"]
    for flags in ([], extras):
        assert cli("report", *plain, *flags, "-o", tmp_path / "plan.html").returncode == 0
        page = (tmp_path / "plan.html").read_text(encoding="utf-8")
        assert ['id="changes"' in page, "even alone" in page] == [bool(flags)] * 2
    assert cli("report", *plain, *extras, "-o", tmp_path / "plan.csv").returncode == 2
