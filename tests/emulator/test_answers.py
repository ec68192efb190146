import gzip
import json
import re

import pytest
from google.api_core import exceptions

import shiproute
from builder import EXAMPLES, kg
from emulating import OPTIMIZE, example, grpc_client, send, typed
from serving import eventually
from shiproute.testing import assert_valid
from solver.midday import replan_at_midday, under_way
from solver.solver_cases import Road


def with_model(**fields):
    document = example()
    document["model"] |= fields
    return document


def many_faults(**fields):
    shipment = {"label": "ü" * 70, "deliveries": [{"arrivalLocation": {"latitude": 1}}]}
    return with_model(shipments=[shipment | {"penaltyCost": -1}] * 300, precedenceRules=[]) | fields


def test_validate_only_lists_errors_up_to_the_cap(service):
    _, reply = send(service, many_faults(solvingMode="VALIDATE_ONLY", maxValidationErrors=7))
    assert (list(reply), len(reply["validationErrors"])) == (
        ["requestLabel", "validationErrors"],
        7,
    )
    assert send(service, example(solvingMode=1)) == (200, {"requestLabel": "Monday deliveries"})


def test_many_errors_still_reach_a_grpc_client(service):
    client, request = grpc_client(service), typed(many_faults())
    for _ in range(20):
        with pytest.raises(exceptions.InvalidArgument, match="300 errors") as caught:
            client.optimize_tours(request)
    trailers = caught.value.response.trailing_metadata()
    assert (
        2000
        < sum(len(value) for _, value in trailers) * 4 / 3 + 3 * len(caught.value.message)
        < 8000
    )
    assert len(send(service, many_faults())[1]["error"]["details"][0]["fieldViolations"]) == 100


def test_detecting_infeasible_shipments(service):
    mode = {"solvingMode": "DETECT_SOME_INFEASIBLE_SHIPMENTS"}
    _, reply = send(service, example(**mode))
    [skipped] = reply.pop("skippedShipments")
    assert skipped["reasons"][0]["code"] == "DEMAND_EXCEEDS_VEHICLE_CAPACITY"
    assert (list(reply), send(service, many_faults(**mode))[0]) == (["requestLabel"], 400)


def test_objectives_are_turned_into_prices(service, case):
    case.model["objectives"] = [{"type": "MIN_DISTANCE", "weight": 2}]
    del case.shipments[3]["penaltyCost"]
    _, reply = send(service, case.request | {"solvingMode": "TRANSFORM_AND_RETURN_REQUEST"})
    priced = reply["processedRequest"]
    assert priced["model"]["vehicles"][0]["costPerKilometer"] == 2 * 10 + 0.02
    assert send(service, priced)[1]["metrics"]["totalCost"] > 0


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("legs", [False, True])
def test_polylines_are_straight_lines(service, case, whole, legs):
    case.use_roads().request |= {"populatePolylines": whole, "populateTransitionPolylines": legs}
    case.shipments[1:], case.model["vehicles"][1:] = [], []
    [route] = shiproute.loads(send(service, case.request)[1]).routes
    depot, stop = (55.85, -4.27), (55.9, -4.2)
    lines = [
        shiproute.decode_polyline(e.route_polyline.points) for e in (route, *route.transitions)
    ]
    assert lines == [[depot, stop, depot] * whole, [depot, stop] * legs, [stop, depot] * legs]


def test_a_refresh_adds_polylines_and_changes_nothing_else(service):
    routes = json.loads((EXAMPLES / "broken-response.json").read_text())["routes"]
    document = example(refreshDetailsRoutes=routes, populatePolylines=True)
    del document["populateTransitionPolylines"]
    answered = send(service, document)[1]["routes"]
    for given, route in zip(routes, answered, strict=True):
        assert bool(route.pop("routePolyline", None)) == ("visits" in given)
        given.pop("routePolyline", None)
    assert answered == routes


def test_a_plan_from_elsewhere_can_be_injected_with_its_times(service):
    def starts(routes):
        return [[visit["startTime"] for visit in route.get("visits", ())] for route in routes]

    routes = json.loads((EXAMPLES / "response.json").read_text())["routes"]
    used = [route for route in routes if "visits" in route]
    _, plan = send(service, example(injectedSolutionConstraint={"routes": used}))
    assert starts(plan["routes"]) == starts(routes)


@pytest.mark.parametrize("fields", [{"timeout": "1s"}, {"timeout": "1800s"}, {}])
def test_a_long_search_ends_with_a_plan(service, fields):
    request = typed(example(searchMode="CONSUME_ALL_AVAILABLE_TIME", **fields))
    assert_valid(grpc_client(service).optimize_tours(request, timeout=20 if fields else 2), request)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (example(lable="x"), r'`lable`.*did you mean "label"'),
        (with_model(vehicles=[{"capacities": []}]), r"vehicles\[0\].capacities.*Fleet Routing"),
        (with_model(vehicles=[{"loadLimits": {"kg": {"startLoadInterval": {"min_": 1}}}}]), "min_"),
        (
            with_model(vehicles=[{"loadLimits": {"kg": {"maxLoad": {"low": 1, "high": 0}}}}]),
            "plain",
        ),
        (with_model(shipments=[{"_penaltyCost": "penaltyCost"}]), "unknown field"),
        (with_model(globalStartTime="2026-03-02 07:00:00+00:00"), "expected a time"),
        (with_model(globalStartTime="2026-03-02T07:00:00.5Z"), "INVALID_REQUEST"),
        (example(timeout=60), "not a duration"),
        ([example(), None, None], "expected an object"),
        ({"name": "operations/1", "done": True, "response": example()}, "unknown field"),
        ({"@type": "x"} | example(), "unknown field"),
        (json.dumps(example()).encode("utf-16"), "Invalid JSON"),
        (gzip.compress(b"{}"), "Invalid JSON"),
        (b'label: "text format"', "Invalid JSON"),
        (b"[" * 5000, "Invalid JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_rest_refuses_what_only_our_reader_takes(service, body, words):
    status, reply = send(service, body)
    assert (status, reply["error"]["status"]) == (400, "INVALID_ARGUMENT")
    assert re.search(words, reply["error"]["message"])


def test_forms_that_proto_json_allows_get_no_notice(service):
    text = shiproute.dumps(shiproute.loads(example(solvingMode=1)), snake_case=True)
    path = (
        "/v1/projects/example.com:shop/locations/eu:optimizeTours?%24alt=json%3Benum-encoding%3Dint"
    )
    assert (
        send(service, gzip.compress(text.encode()), path, **{"Content-Encoding": "gzip"})[0] == 200
    )
    eventually(lambda: "OptimizeTours" in service.log)
    assert "notice" not in service.log
    assert service.requests[0].parent == "projects/example.com:shop/locations/eu"


def test_wrong_places(service):
    assert send(service, example(), OPTIMIZE.lower())[1]["error"]["status"] == "NOT_FOUND"
    assert send(service, None, "/v1/projects/a/locations/b/operations/c", "GET")[0] == 404
    with pytest.raises(exceptions.InvalidArgument, match="parent must be projects/"):
        grpc_client(service).optimize_tours(typed(example(), parent="my-project"))


def test_only_the_last_operations_are_kept(service):
    service.answer_next({}, times=101)
    names = [send(service, {}, f"{OPTIMIZE}LongRunning")[1]["name"] for _ in range(101)]
    assert [send(service, None, f"/v1/{name}", "GET")[0] for name in names[:2]] == [404, 200]


def test_a_frozen_route_that_is_overloaded_is_a_validation_error(service):
    road = Road()
    road.inject("AB")
    road.a["loadDemands"] = road.b["loadDemands"] = kg(9)
    road.request["solvingMode"] = "DETECT_SOME_INFEASIBLE_SHIPMENTS"
    assert send(service, road.request) == (200, {})
    road.van["loadLimits"] = {"kg": {"maxLoad": 10}}
    [error] = send(service, road.request)[1]["validationErrors"]
    assert (error["code"], "carries 18" in error["errorMessage"]) == (2010, True)


def test_a_cancelled_stop_does_not_cost_its_route_the_other_legs(service):
    status, reply = send(service, under_way("a", "b", "far", "new"))
    labels = [visit["shipmentLabel"] for visit in reply["routes"][0]["visits"]]
    assert (status, labels) == (200, ["a", "b", "new", "far"])


def test_each_real_plan_can_be_made_again_at_midday(service, pair):
    def solve(request):
        status, reply = send(service, shiproute.dumps(request).encode())
        assert status == 200
        return shiproute.loads(reply)

    replan_at_midday(pair, solve)
