"""Sends the example request through Google's client, and checks what comes back.

To run it against Google, which bills for the call, log in with application default credentials and
set SHIPROUTE_LIVE_PROJECT to a project id. Otherwise the same body runs against the emulator.
"""

import json
import os

import pytest
from google.maps import routeoptimization_v1 as google

import shiproute
from builder import EXAMPLES
from emulating import grpc_client
from shiproute.testing import assert_valid

LIVE_PROJECT = os.environ.get("SHIPROUTE_LIVE_PROJECT")


def solve_and_check(client, project):
    request = google.OptimizeToursRequest.from_json((EXAMPLES / "request.json").read_text())
    request.parent = f"projects/{project}"
    response = client.optimize_tours(request, timeout=120)

    assert any(route.visits for route in response.routes)
    assert google.OptimizeToursResponse.from_json(shiproute.dumps(response)) == response
    assert google.OptimizeToursResponse.deserialize(shiproute.dumps(response, "binpb")) == response
    assert_valid(response, request)
    computed = shiproute.compute_metrics(response, request).metrics
    assert dict(computed.costs) == pytest.approx(dict(response.metrics.costs), rel=1e-6)
    assert computed.total_cost == pytest.approx(response.metrics.total_cost, rel=1e-6)


@pytest.mark.skipif(not LIVE_PROJECT, reason="SHIPROUTE_LIVE_PROJECT is not set")
def test_against_google():
    solve_and_check(google.RouteOptimizationClient(), LIVE_PROJECT)


def compare_refusals(client, project):
    """Google's first code for each of a few broken requests, against ours."""
    theirs, ours = [], []
    for spoil in (
        lambda model: model.pop("globalEndTime"),
        lambda model: model["vehicles"][0].update(fixedCost=-1),
        lambda model: model["shipments"][0].update(allowedVehicleIndices=[99]),
        lambda model: model.update(transitionAttributes=[{"dstTag": "dock", "cost": 1}]),
    ):
        document = json.loads((EXAMPLES / "request.json").read_text())
        spoil(document["model"])
        document.update(parent=f"projects/{project}", solvingMode="VALIDATE_ONLY")
        request = google.OptimizeToursRequest.from_json(json.dumps(document))
        theirs.append(
            [error.code for error in client.optimize_tours(request).validation_errors][:1]
        )
        ours.append([error.code for error in shiproute.check_request(request).validation_errors])
    assert theirs == ours == [[2204], [4220], [4007], [3004]]


@pytest.mark.skipif(not LIVE_PROJECT, reason="SHIPROUTE_LIVE_PROJECT is not set")
def test_refusals_against_google():
    compare_refusals(google.RouteOptimizationClient(), LIVE_PROJECT)


def test_against_the_emulator(shiproute_emulator):
    client = grpc_client(shiproute_emulator)
    solve_and_check(client, "test")
    compare_refusals(client, "test")


def test_a_broken_answer_fails_with_readable_findings(shiproute_emulator):
    shiproute_emulator.answer_next(EXAMPLES / "broken-response.json")
    with pytest.raises(AssertionError, match=r'error\[visit-window\]: .*"Canal cafe".*12m after'):
        solve_and_check(grpc_client(shiproute_emulator), "test")


def test_assert_valid_minds_warnings_only_when_strict(case):
    del case.shipments[3]["penaltyCost"]
    assert assert_valid(case.response, case.request).warning_count == 1
    with pytest.raises(AssertionError, match="mandatory"):
        assert_valid(case.response, case.request, strict=True)
