"""Its answers have all that Google's have, written as Google writes it."""

import json
import re

import pytest
from google.api_core import exceptions

import shiproute
from emulating import OPTIMIZE, connect, example, grpc_client, send, three_stops, typed
from real_files import load_pair
from shiproute.testing import assert_valid

NOT_OWED = {
    "skippedShipments": "we may serve what Google skipped",
    "metrics.costs.model.shipments.penalty_cost": "the same",
    "routes.hasTrafficInfeasibilities": "there is no traffic",
}


def paths(tree, prefix=""):
    if isinstance(tree, list):
        for item in tree:
            yield from paths(item, prefix)
    elif isinstance(tree, dict):
        for key, value in tree.items():
            yield prefix + key
            yield from paths(value, f"{prefix}{key}.")


def test_real_requests_get_every_field_that_google_gave(service, pair):
    theirs, request = load_pair(pair)
    request.search_mode = request.RETURN_FAST
    # Scripts have merged some of these answers, and dropped the flags from their requests.
    legs = [leg for route in theirs.routes for leg in route.transitions]
    request.populate_polylines |= any(route.HasField("route_polyline") for route in theirs.routes)
    request.populate_transition_polylines |= any(leg.HasField("route_polyline") for leg in legs)
    status, ours = send(service, shiproute.dumps(request).encode())
    if shiproute.check_request(request, on_notice=id).validation_errors:
        assert status == 400
        return
    assert_valid(ours, request)
    lacking = set(paths(json.loads(shiproute.dumps(theirs)))) - set(paths(ours))
    assert [path for path in lacking if not path.startswith(tuple(NOT_OWED))] == []
    assert all("detour" in visit for route in ours["routes"] for visit in route.get("visits", ()))


def test_every_visit_has_its_detour(service):
    [route] = shiproute.loads(send(service, three_stops())[1]).routes
    for visit in route.visits:
        alone = three_stops()
        alone["model"]["shipments"] = [alone["model"]["shipments"][visit.shipment_index]]
        direct = shiproute.loads(send(service, alone)[1]).routes[0].transitions[0].travel_duration
        arrival = visit.start_time.seconds - route.vehicle_start_time.seconds
        assert (visit.HasField("detour"), visit.detour.seconds) == (True, arrival - direct.seconds)
    assert route.visits[2].detour.seconds > 0


@pytest.mark.parametrize(
    "travel", [{}, {"useGeodesicDistances": True, "geodesicMetersPerSecond": 9}]
)
def test_each_driven_transition_has_a_route_token(service, travel):
    request = three_stops(populateTransitionPolylines=True, **travel)
    model = request["model"]
    depot = model["vehicles"][0]["startLocation"]
    model["shipments"].append({"pickups": [{"arrivalLocation": depot}]})
    legs = send(service, request)[1]["routes"][0]["transitions"]
    driven = ["travelDistanceMeters" in leg for leg in legs]
    assert (["routeToken" in leg for leg in legs], sum(driven)) == (driven, 4)


def test_a_place_id_is_drawn_at_a_point_that_stays_the_same(service):
    def line(*places):
        request = three_stops(populatePolylines=True)
        start, *stops = ({"placeId": place} for place in places)
        request["model"]["vehicles"] = [{"startWaypoint": start}]
        request["model"]["shipments"] = [{"pickups": [{"arrivalWaypoint": each}]} for each in stops]
        points = send(service, request)[1]["routes"][0]["routePolyline"]["points"]
        return shiproute.decode_polyline(points)

    a, b = line("ChIJa", "ChIJb")
    assert (a != b, line("ChIJb", "ChIJa"), line("ChIJc", "ChIJb")[1]) == (True, [b, a], b)


@pytest.mark.parametrize("verb", ["", "LongRunning"])
def test_whole_numbers_have_no_decimal_point(service, verb):
    with connect(service) as line:
        line.request("POST", OPTIMIZE + verb, json.dumps(three_stops(label="v1.0")))
        text = line.getresponse().read().decode()
    distances = re.findall(r'"travelDistanceMeters": ([\d.]+)', text)
    assert (len(distances), [each for each in distances if "." in each]) == (6, [])
    assert '"v1.0"' in text


@pytest.mark.parametrize(
    ("query", "headers"),
    [
        ("?fields=routes.visits.startTime,metrics.totalCost", {}),
        ("?%24fields=routes/visits/start_time,metrics(totalCost)", {}),
        ("", {"X-Goog-FieldMask": "routes(visits(startTime)), metrics.total_cost"}),
    ],
)
def test_a_field_mask_is_applied(service, query, headers):
    whole = send(service, three_stops())[1]
    visits = [{"startTime": visit["startTime"]} for visit in whole["routes"][0]["visits"]]
    assert send(service, three_stops(), OPTIMIZE + query, **headers)[1] == {
        "routes": [{"visits": visits}],
        "metrics": {"totalCost": whole["metrics"]["totalCost"]},
    }


def test_masks_that_keep_a_whole_part(service):
    def asked(mask, path=OPTIMIZE):
        return send(service, three_stops(), f"{path}?fields={mask}")[1]

    whole = asked("")
    assert asked("*") == whole
    assert asked("routes.visits,routes") == asked("routes.*") == {"routes": whole["routes"]}
    assert asked("done,response.metrics", f"{OPTIMIZE}LongRunning")["response"].keys() == {
        "@type",
        "metrics",
    }


@pytest.mark.parametrize(
    ("mask", "words"),
    [("routes.vists", 'did you mean "visits"'), ("routes(visits", "brackets"), ("a)", "no field")],
)
def test_a_wrong_mask_is_refused(service, mask, words):
    status, reply = send(service, example(), f"{OPTIMIZE}?fields={mask}")
    assert (status, words in reply["error"]["message"]) == (400, True)


def test_a_mask_over_grpc(service):
    client, request = grpc_client(service), typed(three_stops())
    reply = client.optimize_tours(request, metadata=[("x-goog-fieldmask", "metrics.totalCost")])
    assert (len(reply.routes), reply.metrics.total_cost > 0) == (0, True)
    with pytest.raises(exceptions.InvalidArgument, match="no field"):
        client.optimize_tours(request, metadata=[("x-goog-fieldmask", "legs")])


def test_a_mask_reaches_into_maps(service):
    def asked(mask):
        return send(service, example(), f"{OPTIMIZE}?fields=routes.metrics.{mask}")

    loads = asked("maxLoads")[1]
    assert any(route["metrics"]["maxLoads"]["kg"]["amount"] for route in loads["routes"] if route)
    assert asked("maxLoads.*.amount")[1] == asked("maxLoads.*")[1] == loads
    assert asked("maxLoads.kg.amount")[1] == asked("maxLoads.`kg`.*")[1] == asked("maxLoads.kg")[1]
    assert [asked(f"maxLoads.{key}.bogus")[0] for key in ("kg", "*", "`kg`")] == [400] * 3


def test_every_mask_of_a_call_counts(service):
    assert send(service, three_stops(), f"{OPTIMIZE}?fields=routes&fields=metrics")[1].keys() == {
        "routes",
        "metrics",
    }
    masks = [("x-goog-fieldmask", name) for name in ("routes", "metrics")]
    reply = grpc_client(service).optimize_tours(typed(three_stops()), metadata=masks)
    assert (len(reply.routes), reply.metrics.total_cost > 0) == (1, True)
    with connect(service) as line:
        line.putrequest("POST", OPTIMIZE)
        for header in (*masks, ("Content-Length", len(body := json.dumps(three_stops())))):
            line.putheader(*header)
        line.endheaders(body.encode())
        assert json.load(line.getresponse()).keys() == {"routes", "metrics"}


def test_a_refusal_that_rests_on_estimates_says_so(service):
    request = three_stops()
    request["model"]["shipments"][0]["deliveries"][0]["timeWindows"] = [
        {"endTime": "1970-01-01T00:03:00Z"}
    ]
    relaxed = [{"relaxations": [{"level": "RELAX_VISIT_TIMES_AFTER_THRESHOLD"}]}]
    routes = [{"visits": [{"shipmentIndex": 0}]}]
    request["injectedSolutionConstraint"] = {"routes": routes, "constraintRelaxations": relaxed}
    status, reply = send(service, request)
    assert (status, "rests on estimated travel" in reply["error"]["message"]) == (400, True)
    assert "transitions" in reply["error"]["message"]
    own = request | {"useGeodesicDistances": True, "geodesicMetersPerSecond": 5}
    assert "estimated" not in send(service, own)[1]["error"]["message"]
