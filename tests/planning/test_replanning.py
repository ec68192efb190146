"""Planning again when the day has begun."""

import copy

import pytest

import shiproute
from builder import at
from planning.solver_cases import Road
from planning.test_edited_requests import morning, request_of
from real_files import load_pair
from replanning import at_midday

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


@pytest.mark.parametrize("legs", [[], [morning()]])
def test_a_cancelled_stop_costs_only_its_own_legs(legs):
    plan = shiproute.solve(
        under_way("a", "b", "far", "new"), legs=legs, estimate=True, on_notice=id
    )
    [route] = plan.routes
    assert [visit.shipment_label for visit in route.visits] == ["a", "b", "new", "far"]
    # Two known kilometres, and 38 that are estimated at one and a half times their length.
    assert plan.metrics.total_cost == pytest.approx(2 + 38 * 1.5, abs=0.01)


def test_a_stop_that_is_cancelled_after_it_was_made_leaves_the_past_as_it_was():
    request = under_way("b", "c", "far")
    plan = shiproute.solve(request, estimate=True, on_notice=id)
    [route] = plan.routes
    assert [leg.travel_duration.seconds for leg in route.transitions] == [200, 100, 3700, 0]
    assert plan.metrics.total_cost == pytest.approx(40)


def test_a_visit_before_the_threshold_gets_a_warning_with_its_cure():
    road = Road()
    road.inject("AB", {"level": FREE, "thresholdTime": at(1000)})
    with pytest.warns(shiproute.ShiprouteWarning, match="2 visits .* before its thresholdTime"):
        assert shiproute.solve(road.request).metrics.total_cost == 3
    for shipment in (road.b, road.c):
        shipment["deliveries"][0]["timeWindows"] = [{"startTime": at(1000)}]
    assert shiproute.solve(road.request).metrics.total_cost == 3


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


def test_each_real_plan_can_be_made_again_at_midday(pair):
    replan_at_midday(pair, lambda request: shiproute.solve(request, estimate=True, on_notice=id))
