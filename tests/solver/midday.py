"""Requests with an injected morning."""

import copy

import pytest

import shiproute
from builder import at
from real_files import load_pair
from replanning import at_midday
from solver.edited_requests import morning, request_of

FREE = "RELAX_ALL_AFTER_THRESHOLD"


def under_way(*names):
    """The van has been to a and b, at a kilometre in 100 s."""
    [route] = morning()["routes"]
    route["vehicleStartTime"] = at(0)
    for visit, seconds in zip(route["visits"], (100, 200, 300, 4000), strict=True):
        visit["startTime"] = at(seconds)
    relaxations = [{"relaxations": [{"level": FREE, "thresholdVisitCount": 3}]}]
    request = request_of(*names) | {"interpretInjectedSolutionsUsingLabels": True}
    request["model"]["vehicles"][0]["costPerKilometer"] = 1
    request["injectedSolutionConstraint"] = {
        "routes": [route],
        "constraintRelaxations": relaxations,
    }
    return request


def replan_at_midday(pair, solve):
    theirs, request = load_pair(pair)
    if pair[1].startswith("script-edited") or "requirements unmet" in pair[1]:
        pytest.skip("its morning breaks the request")
    edited, past, wanted = at_midday(copy.deepcopy(request), theirs)
    plan = solve(edited)
    assert shiproute.validate(plan, edited, on_notice=id).valid
    visits = {
        (v.shipment_label, v.is_pickup, v.start_time.seconds) for r in plan.routes for v in r.visits
    }
    assert past <= visits
    assert len(wanted - {label for label, *_ in visits}) <= len(wanted) // 20
