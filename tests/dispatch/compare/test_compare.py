import copy
import json

import pytest

import shiproute
from builder import EXAMPLES, Case
from real_files import load_pair
from shipmentroute.v1 import service_pb2 as api


def changes(result):
    return [
        (entry.label, api.Change.Name(entry.change).removeprefix("CHANGE_").lower())
        for entry in result.shipments
    ]


def test_a_plan_is_the_same_as_itself(pair):
    response, request = load_pair(pair)
    result = shiproute.compare(response, response, request, on_notice=id)
    assert (result.differs, list(result.shipments), list(result.vehicles)) == (False, [], [])


def test_added_dropped_and_moved(case):
    after = Case().redrive("+B -B -C").drive(1, "-D")
    after.response["skippedShipments"] = [{"index": 0, "label": "A"}]
    result = shiproute.compare(case.redrive("-A +B -B").response, after.response)
    assert changes(result) == [("D", "added"), ("A", "dropped"), ("C", "moved")]
    moved = result.shipments[2]
    # From the bike's first stop to the van's third: two more legs and visits, and B's delay.
    assert (moved.before.vehicle_label, moved.after.vehicle_label) == ("Bike", "Van")
    assert (moved.after.visit_index, moved.shift.seconds) == (2, 2 * 900 + 120)


def test_one_stop_that_moves_is_one_change():
    before, after = (Case().drive(1, "").redrive(order) for order in ("-A -C -D", "-C -D -A"))
    result = shiproute.compare(before.response, after.response)
    assert changes(result) == [("A", "reordered")]
    assert [(e.label, e.shift.seconds) for e in result.knock_ons] == [("C", -900), ("D", -900)]


def test_a_later_start_retimes_the_route(case):
    result = shiproute.compare(case.response, Case().drive(1, "-C", start=60).response)
    assert (changes(result), result.shipments[0].shift.seconds) == ([("C", "retimed")], 60)
    assert [entry.start_shift.seconds for entry in result.vehicles] == [60]


def test_totals_and_errors(case):
    case.bike |= {"costPerKilometer": 2, "routeDistanceLimit": {"maxMeters": 12000}}
    after = Case().drive(1, "-C -D")
    del after.response["skippedShipments"]
    result = shiproute.compare(case.response, after.response, case.request)
    assert (result.before.total_cost, result.after.total_cost) == (2 * 10 + 70, 2 * 15)
    assert (result.before_error_count, result.after_error_count) == (0, 1)


def test_labels_match_across_requests_whose_indices_differ(case):
    after = copy.deepcopy(case)
    after.shipments.insert(0, {"label": "New", "deliveries": [case.a], "penaltyCost": 1})
    for route in after.response["routes"]:
        for visit in route["visits"]:
            visit["shipmentIndex"] += 1
    after.response["skippedShipments"] = [{"label": "New"}, {"index": 4, "label": "D"}]
    result = shiproute.compare(
        case.response, after.response, case.request, after_request=after.request
    )
    assert (result.shipment_matching, changes(result)) == (api.MATCHING_LABEL, [])
    assert result.after.total_cost - result.before.total_cost == 1


@pytest.mark.parametrize("label", ["", "A"])
def test_labels_that_are_not_unique_give_way_to_indices(case, label):
    after = Case()
    after.response["routes"][1]["visits"][0]["shipmentLabel"] = label
    result = shiproute.compare(case.response, after.response)
    assert (result.shipment_matching, result.vehicle_matching, changes(result)) == (
        api.MATCHING_INDEX,
        api.MATCHING_LABEL,
        [],
    )


def test_a_break_that_moves_is_a_difference(case):
    after = Case().drive(0, "-A +B -B", waits={1: 300}, rest=(2, 400, 900))
    result = shiproute.compare(case.response, after.response)
    assert (result.differs, result.vehicles[0].has_other_breaks) == (True, True)


def test_the_command(cli, case, tmp_path):
    good, broken = EXAMPLES / "response.json", EXAMPLES / "broken-response.json"
    statuses = [
        cli("compare", good, *rest).returncode
        for rest in ([broken], [broken, "--exit-code"], [good, "--exit-code"], ["missing.json"])
    ]
    assert statuses == [0, 1, 0, 2]
    (before := tmp_path / "before.json").write_text(json.dumps(case.response))
    after = json.dumps(case.drive(1, "-C", start=60).response).encode()
    text = cli("compare", before, "-", stdin=after).out
    assert text.startswith("1 shipment retimed.\n")
    assert "matched by label" in text
    result = json.loads(cli("compare", before, "-", "--format", "json", stdin=after).out)
    assert result["shipments"][0]["shift"] == "60s"
