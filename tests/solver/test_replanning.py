"""Planning again when the day has begun."""

import pytest

import shiproute
from builder import at
from solver.edited_requests import morning
from solver.midday import FREE, replan_at_midday, under_way
from solver.solver_cases import Road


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


def test_each_real_plan_can_be_made_again_at_midday(pair):
    replan_at_midday(pair, lambda request: shiproute.solve(request, estimate=True, on_notice=id))
