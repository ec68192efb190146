import pytest

import shiproute
from builder import Case, at, kg, window


def update(case):
    return shiproute.update_metrics(case.response, case.request)


def test_rebuilds_all_that_is_derived(case):
    expected = shiproute.loads(case.state_totals().response)
    for transition in case.transitions:
        transition.update(
            startTime=at(1), totalDuration="1s", waitDuration="1s", vehicleLoads=kg(1)
        )
        transition.update(breakDuration="1s", delayDuration="1s")
    case.visits[0]["loadDemands"] = kg(1)
    case.route.update(
        metrics={"waitDuration": "1s"}, routeCosts={"stale": 1}, vehicleFullness={"distance": 1}
    )
    case.response["metrics"] = {"costs": {"stale": 1}, "usedVehicleCount": 9}
    result = update(case)
    assert result.routes[0].transitions == expected.routes[0].transitions
    assert result.routes[0].visits == expected.routes[0].visits
    assert result.routes[0].vehicle_fullness == expected.routes[0].vehicle_fullness
    assert result.metrics.total_cost == pytest.approx(163.2)
    assert not shiproute.validate(result, case.request).findings


def test_a_moved_visit_moves_the_waits_around_it(case):
    case.state_totals().visits[0]["startTime"] = at(800)
    original = shiproute.loads(case.response)
    result = shiproute.update_metrics(original, case.request)
    assert [t.wait_duration.seconds for t in result.routes[0].transitions] == [200, 100, 0, 0]
    assert shiproute.validate(result, case.request).valid
    assert original == shiproute.loads(case.response)


def test_hides_no_broken_constraint(case):
    case.visits[0]["startTime"] = at(901)  # 1 s more than the wait after it can absorb.
    case.a["timeWindows"] = [window(0, 900)]
    case.vehicle["loadLimits"] = {"kg": {"maxLoad": 19}}
    result = update(case)
    assert result.routes[0].transitions[1].wait_duration.seconds == -1
    found = [finding.rule for finding in shiproute.validate(result, case.request).findings]
    assert found == ["transition-fit", "visit-window", "load-capacity"]


def test_takes_missing_legs_from_the_matrix_and_from_nowhere_else(case):
    del case.route["transitions"]
    legs = update(case).routes[0].transitions
    assert [(t.travel_duration.seconds, t.wait_duration.seconds) for t in legs] == [
        (600, 0),
        (600, 300),
        (600, 0),
        (600, 0),
    ]
    with pytest.raises(shiproute.ShiprouteError, match=r"routes\[0\].*no travel time"):
        update(case.use_roads())


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda c: c.transitions.pop(), "3 transitions for 3 visits"),
        (Case.keep_only_the_order, "need a time"),
        (lambda c: c.visits[0].update(shipmentIndex=9), "not in the request"),
        (lambda c: c.transitions[0].update(travelDuration="0.5s"), "0.5s"),
        (lambda c: c.model.pop("globalEndTime"), "1971"),
    ],
)
def test_refuses_what_it_would_have_to_guess(case, spoil, words):
    spoil(case)
    with pytest.raises(shiproute.ShiprouteError, match=words):
        update(case)


def test_with_no_request_it_says_what_it_kept(case):
    case.state_totals().route["vehicleEndTime"] = at(4700)
    with pytest.warns(shiproute.ShiprouteWarning, match="costs are kept as stated"):
        route = shiproute.update_metrics(case.route)
    assert (route.metrics.total_duration.seconds, route.metrics.wait_duration.seconds) == (
        4700,
        380,
    )
    assert route.route_total_cost == pytest.approx(86.2)
