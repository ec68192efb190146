import subprocess
import sys
from itertools import pairwise

import pytest
from hypothesis import given, settings

import shiproute
from builder import EIGHT, EXAMPLES, Case, at, window
from random_messages import disturb, seeds
from solver.tiny_routes import Tiny


def schedule(case, **options):
    return shiproute.schedule(case.keep_only_the_order().response, case.request, **options)


def times(route):
    stamps = [
        route.vehicle_start_time,
        *(v.start_time for v in route.visits),
        route.vehicle_end_time,
    ]
    return [stamp.seconds - EIGHT for stamp in stamps]


def plan_errors(plan, request):
    findings = shiproute.validate(plan, request).findings
    return [f for f in findings if f.severity == shiproute.SEVERITY_ERROR and not f.service_code]


@given(seeds)
@settings(max_examples=250)
def test_agrees_with_brute_force(rng):
    tiny = Tiny.draw(rng)
    plan = shiproute.schedule(tiny.order(), tiny.request())
    found, best = times(plan.routes[0]), tiny.best()
    assert (not plan_errors(plan, tiny.request())) == (best is not None)
    if best:
        assert tiny.rank(found) == best
        assert plan.metrics.total_cost == pytest.approx(best[0])
    elif not tiny.breaks and len(found) == 4:
        assert tiny.violation(found) == tiny.least_violation()


def test_an_order_becomes_a_whole_plan(case):
    case.state_totals().request["label"] = "Monday"
    case.model["vehicles"].append({"label": "Spare", "startTags": ["depot"], "endTags": ["depot"]})
    case.vehicle["startTimeWindows"] = [window(0, 0)]
    case.break_request.update(earliestStartTime=at(2000), latestStartTime=at(2200))
    plan = schedule(case)
    van, bike, spare = plan.routes
    # B's pickup is over at 1800, and the break begins on the way to its delivery.
    assert (times(van), times(bike)) == ([0, 600, 1500, 3120, 4020], [-3600, -3000, -2100])
    assert [(b.start_time.seconds - EIGHT, b.duration.seconds) for b in van.breaks] == [(2000, 600)]
    assert [visit.detour.seconds for visit in van.visits] == [0, 900, 600]
    assert [visit.shipment_label for visit in van.visits] == ["A", "B", "B"]
    assert [leg.vehicle_loads["kg"].amount for leg in van.transitions] == [10, 0, 20, 0]
    assert van.vehicle_fullness.max_load == 20 / 80
    assert spare == shiproute.ShipmentRoute(vehicle_index=2, vehicle_label="Spare")
    assert [(entry.label, entry.penalty_cost) for entry in plan.skipped_shipments] == [("D", 70)]
    assert plan.metrics.total_cost == pytest.approx(40.2 + 40 + 7 + 70)
    assert (plan.request_label, list(shiproute.validate(plan, case.request).findings)) == (
        "Monday",
        [],
    )
    assert shiproute.schedule(plan, case.request) == plan


def test_a_lone_route_stays_a_route_and_keeps_its_tokens(case):
    case.visits[0]["injectedSolutionLocationToken"] = 7
    route = shiproute.schedule(case.route, case.request)
    assert route.visits[0].injected_solution_location_token == 7
    assert shiproute.validate(route, case.request).valid


def test_precedence_and_the_global_duration_tie_routes_together(case):
    del case.vehicle["breakRule"]
    case.a["timeWindows"] = [window(9000)]
    assert times(schedule(case).routes[1])[0] == -3600
    case.model["globalDurationCostPerHour"] = 1
    assert times(schedule(case).routes[1])[0] == 8400
    rule = {"firstIndex": 1, "secondIndex": 2, "secondIsDelivery": True, "offsetDuration": "5000s"}
    case.model["precedenceRules"] = [rule]
    assert times(schedule(case).routes[1])[1] == 9900 + 5000


def test_an_injected_time_is_kept_and_the_rest_follow(case):
    case.request["injectedSolutionConstraint"] = {
        "routes": [
            {
                "vehicleIndex": 1,
                "vehicleStartTime": at(50),
                "visits": [{"shipmentIndex": 2, "startTime": at(900)}],
            }
        ],
        "constraintRelaxations": [{"relaxations": [{"level": 3, "thresholdVisitCount": 2}]}],
    }
    assert times(schedule(case).routes[1]) == [50, 900, 1800]


def test_a_detour_limit_delays_the_pickup(case):
    del case.vehicle["breakRule"]
    case.a["timeWindows"], case.b["deliveries"][0]["timeWindows"] = [window(0, 0)], [window(9000)]
    case.b["pickupToDeliveryAbsoluteDetourLimit"] = "400s"
    assert times(schedule(case).routes[0])[2] == 9000 - (600 + 120 + 400)


def test_a_vehicle_that_is_used_when_empty_is_timed(case):
    case.bike["usedIfRouteIsEmpty"], case.response["routes"][1]["visits"] = True, []
    assert times(schedule(case).routes[1]) == [-3600, -3000]


def test_an_order_that_cannot_be_kept_is_late_by_the_least(case):
    case.a["timeWindows"] = [window(None, -3100)]
    case.vehicle["loadLimits"] = {"kg": {"maxLoad": 19}}
    late, heavy = plan_errors(schedule(case), case.request)
    assert (late.actual.time.seconds - late.expected.time.seconds, heavy.rule) == (
        100,
        "load-capacity",
    )


def test_a_missing_leg_is_listed_and_own_transitions_are_not_trusted(case):
    case.use_roads()
    with pytest.raises(
        shiproute.ShiprouteError, match='6 legs: vehicle "Van" from its start to the'
    ):
        shiproute.schedule(case.response, case.request)


def test_legs_match_by_visits_and_then_by_places(case):
    case.use_roads().transitions[0]["routePolyline"] = {"points": "_p~iF~ps|U"}
    case.response["routes"][1]["transitions"][1]["travelDuration"] = "500s"
    order = {"routes": [{"visits": [{"shipmentIndex": 2}]}]}
    case.vehicle["travelDurationMultiple"], case.bike["travelDurationMultiple"] = 3, 2
    route = shiproute.schedule(order, case.request, legs=[case.response]).routes[0]
    assert [leg.travel_duration.seconds for leg in route.transitions] == [900, 750]
    same = shiproute.schedule(case.route, case.request, legs=[case.response])
    assert same.transitions[0].route_polyline.points == "_p~iF~ps|U"
    case.vehicle["travelMode"] = "WALKING"
    with pytest.raises(shiproute.ShiprouteError, match="no travel is known"):
        shiproute.schedule(order, case.request, legs=[case.response])


def test_geodesic_and_estimated_legs(case):
    case.use_roads().bike["startLocation"] = case.bike["endLocation"] = {
        "latitude": 55.82,
        "longitude": -4.2,
    }
    route = case.response["routes"][1]
    with pytest.warns(shiproute.ShiprouteWarning, match="2 of 2 legs are estimated"):
        leg = shiproute.schedule(route, case.request, estimate=True).transitions[0]
    # A tenth of a degree is 11,119.5 m.
    assert (leg.travel_duration.seconds, leg.travel_distance_meters) == (445 + 1160, 16679)
    case.request.update(useGeodesicDistances=True, geodesicMetersPerSecond=10)
    assert shiproute.schedule(route, case.request).transitions[0].travel_duration.seconds == 1112


def test_an_estimate_is_fitted_to_enough_known_legs():
    # Stops along a meridian, ever further apart, driven at 5 m/s.
    norths = [0.001 * n * n for n in range(12)]
    shipments = [
        {"deliveries": [{"arrivalLocation": {"latitude": 50 + n, "longitude": 4}}]} for n in norths
    ]
    request = {"model": {"shipments": shipments, "vehicles": [{}]}}
    meters = [0, *((b - a) * 111_195 for a, b in pairwise(norths)), 0]
    known = {
        "visits": [{"shipmentIndex": n} for n in range(12)],
        "transitions": [
            {"travelDuration": f"{round(m / 5)}s", "travelDistanceMeters": m} for m in meters
        ],
    }
    with pytest.warns(shiproute.ShiprouteWarning, match="1 of 3 legs is estimated.*fitted"):
        route = shiproute.schedule(
            {"visits": [{}, {"shipmentIndex": 4}]}, request, legs=[known], estimate=True
        )
    assert route.transitions[1].travel_duration.seconds == pytest.approx(0.016 * 111_195 / 5, abs=3)


@pytest.mark.parametrize(
    ("visit", "words"),
    [
        ({"shipmentIndex": 9}, "no shipment 9"),
        ({"isPickup": True}, "has no pickup 0"),
        ({"shipmentIndex": 2, "shipmentLabel": "A"}, 'shipment 2 of the request has "C"'),
    ],
)
def test_an_order_that_names_nothing_is_refused(case, visit, words):
    with pytest.raises(shiproute.ShiprouteError, match=rf"visits\[0\].*{words}"):
        shiproute.schedule({"visits": [visit]}, case.request)


def test_labels_stand_in_for_missing_indices(case):
    with pytest.warns(shiproute.ShiprouteWarning, match="2 labels"):
        route = shiproute.schedule(
            {"vehicleLabel": "Bike", "visits": [{"shipmentLabel": "C"}]}, case.request
        )
    assert (route.vehicle_index, route.visits[0].shipment_index) == (1, 2)


def test_a_route_with_no_times_points_to_schedule(case):
    assert "`shiproute.schedule`" in case.keep_only_the_order().metrics().omissions[0]


def test_plain_windows_need_no_solver():
    script = (
        "import shiproute, sys\n"
        "plan, request = map(shiproute.load, ('response.json', 'request.json'))\n"
        "for vehicle in request.model.vehicles: vehicle.ClearField('break_rule')\n"
        "shiproute.schedule(plan.routes[2], request, legs=[plan])\n"
        "assert 'highspy' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=EXAMPLES).returncode == 0


@given(seeds)
@settings(max_examples=300)
def test_no_damage_crashes_it(rng):
    case = Case().state_totals()
    if rng.random() < 0.5:
        case.use_roads()
    response, request = shiproute.loads(case.response), shiproute.loads(case.request)
    disturb(rng.choice([response, request, request]), rng)
    try:
        plan = shiproute.schedule(response, request, legs=[response], estimate=True, on_notice=id)
    except shiproute.ShiprouteError:
        return
    assert not {f.rule for f in plan_errors(plan, request)} & {
        "transition-parts",
        "transition-fit",
        "route-metrics",
    }
