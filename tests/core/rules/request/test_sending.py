"""What Google refuses in the JSON of a request, in its size, and beside a matrix."""

import json

import pytest

import shiproute
from emulating import emulating, send, three_stops

LIMIT = 4 * 2**20
# An edit of the JSON text, and whether the emulator refuses it even when it is not strict.
SPELLINGS = [
    ('"model": {', '"model": {"globalEndTime": "1970-01-02T00:00:00+0000", ', True),
    ('"model": {', '"model": {"globalEndTime": "1970-01-02 00:00:00Z", ', True),
    ('"model": {', '"model": {"globalEndTime": "1970-01-02t00:00:00z", ', False),
    ('"model": {', '"model": {"globalEndTime": {"seconds": 86400}, ', False),
    ('"costPerKilometer"', '"loadLimits": {"kg": null}, "costPerKilometer"', True),
    ('"costPerKilometer": 1', '"costPerKilometer": {"value": 1}', True),
    ('"costPerKilometer"', '"_travelDurationMultiple": "x", "costPerKilometer"', True),
    ('{"model"', '\ufeff{"model"', False),
]


@pytest.fixture(scope="module")
def strict():
    with emulating("--strict") as service:
        yield service


def warnings(request):
    result = shiproute.check_request(request, on_notice=id)
    assert result.valid
    return [finding.rule for finding in result.findings]


@pytest.mark.parametrize(("old", "new", "is_sure"), SPELLINGS)
def test_a_spelling_is_a_warning_that_convert_fixes(strict, old, new, is_sure):
    text = json.dumps(three_stops()).replace(old, new)
    [finding] = shiproute.check_request(text, on_notice=id).findings
    assert (finding.rule, "will not" in finding.message) == ("request-spelling", is_sure)
    assert send(strict, text.encode())[0] == 400
    assert shiproute.solve(text, estimate=True, on_notice=id).metrics.used_vehicle_count == 1
    converted = shiproute.dumps(text, on_notice=id)
    assert warnings(converted) == []
    assert send(strict, converted.encode())[0] == 200


def test_the_command_warns_of_a_spelling_at_its_place(cli):
    request = three_stops()
    for shipment in request["model"]["shipments"][1:]:
        shipment["deliveries"][0]["duration"] = {"seconds": 300}
    done = cli("check-request", "--strict", "-", stdin=json.dumps(request).encode())
    assert done.returncode == 1
    assert "and in 1 more place\n  request: model.shipments[1].deliveries[0].duration" in done.out
    assert warnings(request) == []


def test_the_size_counts_as_it_would_be_sent(strict):
    text = json.dumps(three_stops())
    assert warnings(text.ljust(LIMIT)) == []
    assert warnings(text.ljust(LIMIT + 1)) == ["request-size"]
    assert warnings(three_stops(label="x" * LIMIT)) == ["request-size"]
    assert [send(strict, text.ljust(LIMIT + n).encode())[0] for n in (0, 1)] == [200, 400]


def one_way(case):
    case.shipments.pop()
    for vehicle in (case.vehicle, case.bike):
        vehicle["endTags"] = ["D"]


@pytest.mark.parametrize(
    ("edit", "paths"),
    [
        (lambda case: case.request.update(considerRoadTraffic=True), ["considerRoadTraffic"]),
        (lambda case: case.bike.update(travelMode="DRIVING"), ["model.vehicles[1].travelMode"]),
        (
            lambda case: case.bike.update(routeModifiers={"avoidTolls": True}),
            ["model.vehicles[1].routeModifiers"],
        ),
        (
            one_way,
            ["model.durationDistanceMatrixSrcTags[5]", "model.durationDistanceMatrixDstTags[0]"],
        ),
    ],
)
def test_what_a_matrix_rules_out_is_a_warning(case, strict, edit, paths):
    edit(case)
    result = shiproute.check_request(case.request)
    found = [each.request_path for each in result.findings if each.rule == "request-matrix"]
    assert (result.valid, found) == (True, paths)
    status, reply = send(strict, case.request)
    assert (status, "request-matrix" in json.dumps(reply)) == (400, True)
    assert not shiproute.validate(shiproute.solve(case.request), case.request).findings
