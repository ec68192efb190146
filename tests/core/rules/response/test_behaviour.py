import pytest
from hypothesis import given, settings

import shiproute
from builder import EIGHT, Case, at, kg, window
from random_messages import disturb, fill, seeds
from shiproute.core.rules.engine import list_rules


def not_run(result):
    return {entry.rule: entry.reason for entry in result.rules_not_run}


def test_a_finding_gives_labels_both_values_and_the_excess(case):
    case.a["timeWindows"] = [window(0, 510)]
    [finding] = case.validate().findings
    assert finding.message == (
        'the delivery of shipment "A" is at 2026-03-02 08:10:00 UTC, '
        "1m 30s after its window closes at 2026-03-02 08:08:30 UTC"
    )
    assert finding.request_path == "model.shipments[0].deliveries[0].timeWindows[0].endTime"
    assert (finding.actual.time.seconds, finding.expected.time.seconds) == (
        EIGHT + 600,
        EIGHT + 510,
    )
    assert finding.HasField("route_index")
    assert finding.HasField("visit_index")


def test_independent_faults_are_all_reported(case):
    case.state_totals().transitions[1]["waitDuration"] = "1s"
    case.transitions[2]["vehicleLoads"] = kg(3)
    case.route["metrics"]["travelDistanceMeters"] = 1
    case.response["routes"][1]["routeTotalCost"] = 8
    assert case.rules() == ["transition-parts", "load-flow", "route-metrics", "route-cost-total"]


def test_findings_are_capped_but_counted():
    route = {"visits": [{"shipmentIndex": 0}] * 251}
    result = shiproute.validate(route)
    assert (result.error_count, result.warning_count) == (250, 1)
    assert result.counts_by_rule["visit-repeated"] == 250
    assert len(result.findings) == 100 + 1
    assert len(shiproute.validate(route, max_findings_per_rule=3).findings) == 3 + 1


def test_with_no_request_its_rules_are_listed_as_not_run(case):
    needing = {rule.id for rule in list_rules() if rule.needs_request}
    assert {
        rule
        for rule, why in not_run(case.validate(alone=True)).items()
        if why == "needs the request"
    } == needing


def test_a_full_plan_with_a_matrix_leaves_nothing_unchecked(case):
    assert not_run(case.state_totals().validate()) == {}


def test_what_only_the_service_knows_is_reported_as_not_run(case):
    case.use_roads().redrive("+B -A -B").visits[1]["detour"] = "1s"
    case.b["pickupToDeliveryAbsoluteDetourLimit"] = "1s"
    case.response["metrics"] = {"totalCost": 1}
    case.route["routeTotalCost"] = 1
    case.model["objectives"] = [{"type": "MIN_DISTANCE"}]
    result = case.validate()
    assert result.valid
    assert not_run(result).keys() == {
        "travel-mismatch",
        "detour-limit",
        "visit-detour",
        "route-costs",
        "plan-costs",
    }


@pytest.mark.parametrize("stated", [{}, {"metrics": {}}, {"metrics": {"totalCost": 5}}])
def test_metrics_with_no_counts_do_not_clear_a_skipped_shipment(stated):
    result = shiproute.validate({"routes": [{}], "skippedShipments": [{"index": 0}], **stated})
    assert "needs the request" in not_run(result)["mandatory-shipment-skipped"]


def test_the_processed_request_prices_the_objectives(case):
    case.state_totals().response["processedRequest"] = case.request
    case.request = Case().request
    case.model = case.request["model"]
    case.model["objectives"] = [{}]
    case.model["vehicles"][0]["loadLimits"] = {"kg": {"maxLoad": 80}}
    assert case.rules() == []
    assert case.metrics().metrics.total_cost == pytest.approx(163.2)
    case.model["shipments"][0]["deliveries"][0]["timeWindows"] = [window(601)]
    assert case.rules() == ["visit-window"]  # It supplies prices, and hides no constraint.


def test_metrics_that_state_some_figures_do_not_state_the_rest_as_zero(case):
    case.route["metrics"] = {"travelDuration": "2400s"}
    case.response["metrics"] = {"aggregatedRouteMetrics": {"travelDuration": "3600s"}}
    assert case.rules() == []
    del case.state_totals().route["metrics"]["performedShipmentCount"]
    assert case.rules() == ["route-metrics"]


def test_transitions_with_only_a_total_leave_travel_unknown(case):
    for transition in case.transitions:
        for key in set(transition) - {"startTime", "totalDuration"}:
            del transition[key]
    route = case.route
    assert [finding.rule for finding in shiproute.validate(route).findings] == ["route-incomplete"]
    result = shiproute.compute_metrics(route)
    assert not result.routes[0].metrics.HasField("travel_duration")
    assert "the distance" in result.omissions[-1]


def test_a_refresh_ignores_ignore_and_says_that_penalties_are_left_out(case):
    case.state_totals().vehicle["ignore"] = case.shipments[0]["ignore"] = True
    case.request.update(refreshDetailsRoutes=case.response["routes"], populatePolylines=True)
    assert case.use_roads().rules() == []
    assert [omission[:9] for omission in case.metrics().omissions] == ["penalties"]


def test_an_ignored_visit_may_or_may_not_count_toward_a_threshold(case):
    case.shipments[3]["ignore"], visits = True, [dict(visit) for visit in case.visits]
    visits[2]["startTime"] = at(3721)
    relaxation = {"level": "RELAX_ALL_AFTER_THRESHOLD", "thresholdVisitCount": 4}
    case.request["injectedSolutionConstraint"] = {
        "routes": [
            {
                "vehicleStartTime": case.route["vehicleStartTime"],
                "visits": [{"shipmentIndex": 3}, *visits],
            }
        ],
        "constraintRelaxations": [{"relaxations": [relaxation]}],
    }
    result = case.validate()
    assert (case.rules(), result.valid) == (["injected-time"], True)
    relaxation["thresholdVisitCount"] = 5
    assert not case.validate().valid


def test_a_warning_of_the_service_gives_its_place_in_the_request(case):
    field = {"name": "vehicles", "index": 0, "subField": {"name": "load_limits", "key": "kg"}}
    case.response["validationErrors"] = [{"displayName": "ODD", "fields": [field]}]
    assert case.validate().findings[0].request_path == 'model.vehicles[0].loadLimits["kg"]'


def test_a_vehicle_that_stands_still_is_not_said_to_travel(case):
    case.redrive("").transitions[0].update(travelDuration="0s", travelDistanceMeters=0)
    [finding] = [each for each in case.validate().findings if each.rule == "empty-route"]
    assert "has times but no visit" in finding.message


def test_a_timeline_that_traffic_breaks_says_so(case):
    case.redrive("-A +B -B", waits={1: -1}).meet_traffic()
    assert "because traffic" in shiproute.build_timeline(case.route).routes[0].problems[0]


def test_a_visit_order_is_said_once_and_checked_as_far_as_it_goes(case):
    case.keep_only_the_order().vehicle["loadLimits"] = {"kg": {"maxLoad": 19}}
    case.vehicle["routeDistanceLimit"] = {"maxMeters": 19999}
    case.a["timeWindows"] = [window(0, 1)]
    result = shiproute.validate(case.route, case.request)
    assert [(f.rule, f.path) for f in result.findings] == [
        ("distance-limit", "transitions"),
        ("load-capacity", "visits[2].startTime"),
        ("route-incomplete", "visits"),
    ]
    assert not_run(result)["visit-window"] == "a route lacks times"


@pytest.mark.parametrize(("start", "errors"), [(1500, []), (1499, ["transition-fit"])])
def test_visit_times_alone_must_leave_room_for_visits_and_travel(case, start, errors):
    del case.route["transitions"]
    case.visits[1]["startTime"] = at(start)  # A starts at 600, lasts 300, and B is 600 away.
    assert case.rules() == [*errors, "route-incomplete"]


def test_what_is_not_stated_is_not_wrong(case):
    for transition in case.state_totals().transitions:
        for key in ("startTime", "totalDuration", "waitDuration", "breakDuration", "vehicleLoads"):
            del transition[key]
    for visit in case.visits:
        del visit["loadDemands"], visit["shipmentLabel"]
    del case.route["routeCosts"], case.route["metrics"], case.route["vehicleLabel"]
    assert case.rules() == case.rules(alone=True) == []


def test_a_route_that_states_no_loads_may_hold_the_peak_only_if_it_has_no_metrics(case):
    bike = case.state_totals().response["routes"][1]
    del bike["metrics"]["maxLoads"], bike["visits"][0]["loadDemands"]
    for transition in bike["transitions"]:
        del transition["vehicleLoads"]
    case.response["metrics"]["aggregatedRouteMetrics"]["maxLoads"] = kg(21)
    assert case.rules(alone=True) == ["plan-metrics"]
    del bike["metrics"]
    assert case.rules(alone=True) == []


def test_unused_vehicles_may_be_empty_objects(case):
    case.response["routes"] += [{}, {}]
    assert case.rules() == []


def test_a_load_that_changes_with_no_demand_for_it(case):
    for transition, crates in zip(case.transitions, (1, 1, 2, 3), strict=True):
        transition["vehicleLoads"]["crates"] = {"amount": crates}
    found = [(f.transition_index, f.severity) for f in case.validate(alone=True).findings]
    assert found == [(3, shiproute.SEVERITY_ERROR), (2, shiproute.SEVERITY_WARNING)]


def test_a_pickup_may_feed_a_later_delivery(case):
    # B's 20 kg cover A's 10, so nothing need be on board at the start.
    case.shipments[1] = {"label": "B", "pickups": case.b["pickups"], "loadDemands": kg(20)}
    case.use_roads().redrive("+B -A").vehicle["loadLimits"] = {"kg": {"maxLoad": 20}}
    assert case.transitions[0]["vehicleLoads"] == kg(0)
    assert case.rules() == []


def test_traffic_excuses_lateness_and_length_but_nothing_else(case):
    case.meet_traffic()
    case.a["timeWindows"] = [window(0, 599)]
    case.b["pickups"][0]["timeWindows"] = [window(1801)]
    case.vehicle.update(routeDistanceLimit={"maxMeters": 1}, loadLimits={"kg": {"maxLoad": 1}})
    case.route["breaks"][0]["startTime"] = at(2099)
    levels = [(f.rule, f.severity == shiproute.SEVERITY_ERROR) for f in case.validate().findings]
    assert levels == [
        ("visit-window", True),
        ("load-capacity", True),
        ("break-overlap", False),
        ("break-duration", False),
        ("visit-window", False),
        ("distance-limit", False),
    ]


def test_a_skipped_shipment_comes_with_its_reasons(case):
    del case.shipments[3]["penaltyCost"]
    case.response["skippedShipments"][0]["reasons"] = [
        {
            "code": "DEMAND_EXCEEDS_VEHICLE_CAPACITY",
            "exampleVehicleIndex": 0,
            "exampleExceededCapacityType": "kg",
        },
        {"code": "VEHICLE_NOT_ALLOWED", "exampleVehicleIndex": 1},
    ]
    assert case.validate().findings[0].message == (
        'the mandatory shipment "D" is skipped: it exceeds the "kg" capacity of vehicle "Van"; '
        'it is not allowed on vehicle "Bike"'
    )


def test_only_a_solved_plan_must_account_for_every_shipment(case):
    case.response["skippedShipments"] = []
    case.request["solvingMode"] = "VALIDATE_ONLY"
    assert case.rules() == ["shipment-unaccounted"]  # It has routes, whatever the mode says.
    case.request.update(solvingMode=None, refreshDetailsRoutes=case.response["routes"])
    case.use_roads().request["populatePolylines"] = True
    assert case.rules() == []
    assert "shipment-unaccounted" in not_run(case.validate())


def test_a_forgotten_end_time_is_named(case):
    del case.model["globalStartTime"], case.model["globalEndTime"]
    result = case.validate()
    [finding] = result.findings
    assert "default of 1971-01-01" in finding.message
    assert "global time span" in not_run(result)["global-bounds"]


def test_the_request_of_another_day_is_one_finding(case):
    case.model.update(globalStartTime=at(86400), globalEndTime=at(90000))
    case.a["timeWindows"] = [window(86400)]
    assert case.rules() == ["request-mismatch"]


def test_a_cost_key_not_yet_seen_may_be_spelled_otherwise(case):
    case.a["cost"] = 4
    case.route.update(routeCosts={"model.shipments.delivery.cost": 4}, routeTotalCost=4)
    assert case.rules() == []
    case.a["cost"] = 5
    assert set(case.rules()) == {"route-costs"}


def test_a_price_newer_than_our_schema_is_only_a_warning(case):
    case.route.update(routeCosts={"model.vehicles.cost_per_stop": 4}, routeTotalCost=4)
    result = case.validate()
    assert (result.error_count, result.warning_count) == (0, 1)


def test_a_total_with_no_breakdown_is_checked(case):
    del case.state_totals().route["routeCosts"], case.response["metrics"]["costs"]
    assert case.rules() == []
    case.route["routeTotalCost"] = 86.3
    assert case.rules() == ["route-costs"]


def survives(solution, request):
    result = shiproute.validate(solution, request)
    assert result.error_count + result.warning_count == sum(result.counts_by_rule.values())
    for answer in (
        result,
        shiproute.compute_metrics(solution, request),
        shiproute.build_timeline(solution, request),
    ):
        assert shiproute.dumps(answer).startswith("{")
    for form in ("html", "geojson", "csv"):
        assert shiproute.render_report(solution, request, format=form, timezone="Asia/Tokyo")
    try:
        updated = shiproute.update_metrics(solution, request, on_notice=id)
    except shiproute.ShiprouteError:
        return
    assert type(updated) is type(solution)


@given(seeds)
@settings(max_examples=150)
def test_no_message_crashes_anything(rng):
    solution = fill(
        rng.choice([shiproute.OptimizeToursResponse, shiproute.ShipmentRoute])(), rng, wild=True
    )
    survives(solution, rng.choice([None, fill(shiproute.OptimizeToursRequest(), rng, wild=True)]))


@given(seeds)
@settings(max_examples=400)
def test_no_damage_to_a_valid_plan_crashes_anything(rng):
    case = Case().state_totals()
    if rng.random() < 0.5:
        case.use_roads()
    response, request = shiproute.loads(case.response), shiproute.loads(case.request)
    for message in rng.choice([[response], [request], [response, request]]):
        disturb(message, rng)
    survives(response, request)
