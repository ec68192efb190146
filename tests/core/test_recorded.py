"""Real requests and responses. What is expected comes from their index and their stated figures."""

import pytest

import shiproute
from real_files import load_pair as load

# The index's wording for each pair with faults: the errors with no request, and those it adds.
FAULTS = {
    "shipments ride vehicles they do not allow": (set(), {"vehicle-not-allowed", "request-index"}),
    "transition parts do not add up": ({"transition-parts"}, {"vehicle-not-allowed"}),
    "overall travel and wait totals are stale": ({"plan-metrics"}, set()),
    "two shipment type requirements unmet": (set(), {"type-requirement"}),
}
LOOSE_KEYS = (
    "model.vehicles.load_limits.cost_per_kilometer",
    "model.vehicles.load_limits.cost_per_traveled_hour",
)


def faults_of(expect):
    if expect.startswith("no errors"):
        return set(), set()
    return next(faults for words, faults in FAULTS.items() if words in expect)


def rules(result, severity):
    return {finding.rule for finding in result.findings if finding.severity == severity}


def test_validates_as_the_index_says(pair):
    response, request = load(pair)
    alone, added = faults_of(pair[1])
    assert rules(shiproute.validate(response), shiproute.SEVERITY_ERROR) == alone
    result = shiproute.validate(response, request)
    assert rules(result, shiproute.SEVERITY_ERROR) == alone | added
    warnings = rules(result, shiproute.SEVERITY_WARNING) - {"mandatory-shipment-skipped"}
    hints = {"load costs differ": "route-costs", "negative wait": "transition-fit"}
    # The script that moved these shipments to another vehicle left their old detour behind.
    hints["ride vehicles they do not allow"] = "visit-detour"
    assert warnings == {rule for words, rule in hints.items() if words in pair[1]}
    if "type-requirement" in added:
        found = [response.routes[f.route_index].visits[f.visit_index] for f in result.findings]
        assert sorted(visit.shipment_index for visit in found) == [0, 2]


def test_a_request_that_was_solved_has_no_error_and_serves_no_infeasible_shipment(pair):
    response, request = load(pair)
    result = shiproute.check_request(request)
    if pair[1].startswith("script-edited"):
        assert rules(result, shiproute.SEVERITY_ERROR) <= {"request-index"}
        return
    served = {visit.shipment_index for route in response.routes for visit in route.visits}
    assert [
        finding.message
        for finding in result.findings
        if finding.severity == shiproute.SEVERITY_ERROR
    ] == []
    assert not served & {entry.index for entry in result.skipped_shipments}


@pytest.mark.parametrize("with_request", [False, True])
def test_computed_metrics_equal_the_stated_ones(pair, with_request):
    response, request = load(pair)
    result = shiproute.compute_metrics(response, request if with_request else None)
    pairs = [
        (ours.metrics, theirs.metrics)
        for ours, theirs in zip(result.routes, response.routes, strict=True)
    ]
    if response.metrics.HasField("aggregated_route_metrics") and "stale" not in pair[1]:
        pairs.append(
            (result.metrics.aggregated_route_metrics, response.metrics.aggregated_route_metrics)
        )
        assert result.metrics.used_vehicle_count == response.metrics.used_vehicle_count
        assert (
            result.metrics.earliest_vehicle_start_time
            == response.metrics.earliest_vehicle_start_time
        )
        assert result.metrics.latest_vehicle_end_time == response.metrics.latest_vehicle_end_time
    for ours, theirs in pairs:
        for metrics in (ours, theirs):
            metrics.ClearField("performed_mandatory_shipment_count")
            metrics.ClearField("performed_shipment_penalty_cost_sum")
        if pair[1].startswith("script-edited"):
            ours.ClearField("max_loads")  # The scripts leave these out.
        assert ours == theirs


def test_every_stated_cost_is_reproduced(pair):
    response, request = load(pair)
    result = shiproute.compute_metrics(response, request)
    assert all(
        route.HasField("route_total_cost") for route in result.routes if route.HasField("metrics")
    )
    maps = [
        (a.route_costs, b.route_costs) for a, b in zip(result.routes, response.routes, strict=True)
    ]
    for ours, theirs in [*maps, (result.metrics.costs, response.metrics.costs)]:
        if theirs:
            assert set(ours) == set(theirs)
            for key in set(theirs) - set(LOOSE_KEYS):
                assert ours[key] == pytest.approx(theirs[key], rel=1e-6)


def test_timelines_tile_the_valid_routes(pair):
    response, _ = load(pair)
    for timeline, route in zip(
        shiproute.build_timeline(response).routes, response.routes, strict=True
    ):
        is_valid = not route.has_traffic_infeasibilities and "do not add up" not in pair[1]
        if is_valid and route.visits:
            assert timeline.complete
            edges = [route.vehicle_start_time, *(span.end_time for span in timeline.spans)]
            assert edges == [*(span.start_time for span in timeline.spans), route.vehicle_end_time]
        elif route.visits:
            assert timeline.problems


def test_valid_routes_are_valid_on_their_own_too(pair):
    response, request = load(pair)
    injected = [
        *request.injected_first_solution_routes,
        *request.injected_solution_constraint.routes,
    ]
    for route in injected:
        assert [finding.rule for finding in shiproute.validate(route).findings] == [
            "route-incomplete"
        ] * bool(route.visits)
    verdicts = [shiproute.validate(route, request).valid for route in (*response.routes, *injected)]
    assert all(verdicts) == (not faults_of(pair[1])[1])


def test_survives_every_format(pair):
    for message in load(pair):
        for form in ("json", "binpb", "txtpb"):
            assert shiproute.loads(shiproute.dumps(message, form)) == message


def test_updating_real_output_keeps_its_schedule(pair):
    response, request = load(pair)
    if not pair[1].startswith("no errors"):
        request = None
    updated = shiproute.update_metrics(response, request, on_notice=id)
    assert shiproute.validate(updated, request).valid
    if "do not add up" not in pair[1]:
        assert shiproute.build_timeline(updated) == shiproute.build_timeline(response)


def test_any_one_second_slip_is_caught(pair):
    response, _ = load(pair)
    route = next(route for route in response.routes if route.visits)
    before = shiproute.validate(route).error_count
    times = [
        route.vehicle_start_time,
        route.vehicle_end_time,
        *(v.start_time for v in route.visits),
    ]
    for transition in route.transitions if not before else ():
        times += [transition.start_time, transition.total_duration, transition.travel_duration]
        times += [transition.wait_duration, transition.delay_duration, transition.break_duration]
    for time in times if not before else ():
        time.seconds += 1
        assert shiproute.validate(route).error_count == 1
        time.seconds -= 1
    assert bool(before) == ("do not add up" in pair[1])


def test_reports_render(pair):
    response, request = load(pair)
    stops = sum(len(route.visits) for route in response.routes)
    assert shiproute.render_report(response, request, format="csv").count("\r\n") == stops + 1
    page = shiproute.render_report(response, request)
    assert page.count('class="pickup-row"') + page.count('class="delivery-row"') == stops
