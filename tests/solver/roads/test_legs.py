"""Legs from the real OSRM, on a map whose lengths are known."""

import json
import random
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import pytest

import shiproute
from real_files import real_path
from shiproute.testing import assert_valid
from solver.roads.town import BLOCK_METERS, http_server, order, passed_to, request, scattered

ROUND = (0, 2), (3, 2), (1, 1)


def timed(corners, roads, vehicle=None, **options):
    options = {"road_time_factor": 1} | options
    return shiproute.schedule(
        order(len(corners)), request(*corners, **vehicle or {}), roads=roads, **options
    )


def blocks(plan):
    legs = plan.routes[0].transitions
    return [round(leg.travel_distance_meters / BLOCK_METERS, 1) for leg in legs]


def seconds(plan):
    return [leg.travel_duration.seconds for leg in plan.routes[0].transitions]


def test_a_leg_follows_the_streets(town):
    plan = timed(ROUND, town)
    assert blocks(plan) == [2, 3, 3, 2]
    assert_valid(plan, request(*ROUND), strict=True)
    line = shiproute.decode_polyline(plan.routes[0].transitions[0].route_polyline.points)
    assert line == [(0, 10), (0, 10.004), (0, 10.008)]
    assert all(visit.HasField("detour") for visit in plan.routes[0].visits)


def test_a_server_gives_what_the_file_does(town, own_server):
    assert timed(ROUND, own_server()) == timed(ROUND, str(town))


def test_the_reports_draw_the_streets_and_credit_the_map(town):
    plan = timed(ROUND, town)
    collection = json.loads(shiproute.render_report(plan, format="geojson"))
    assert len(collection["features"][0]["geometry"]["coordinates"]) == 2 + 3 + 3 + 2 + 1
    assert collection["attribution"] == "© OpenStreetMap contributors"
    assert "© OpenStreetMap contributors" in shiproute.render_report(plan)


def test_a_walker_takes_the_footpath_at_a_walking_pace(town):
    plan = timed([(1, 1)], town, {"travelMode": "WALKING"}, road_time_factor=3)
    assert blocks(plan) == [1.4, 1.4]
    assert seconds(plan)[0] == pytest.approx(2**0.5 * BLOCK_METERS / (5 / 3.6), rel=0.02)


def test_a_walker_never_gets_a_cars_times(town, own_server):
    url, walker = own_server(), {"travelMode": "WALKING"}
    with pytest.raises(shiproute.ShiprouteError, match=r'"Van" walks.*`walking_roads`'):
        timed(ROUND, url, walker)
    with pytest.raises(shiproute.ShiprouteError, match="too quick for walking"):
        timed(ROUND, url, walker, walking_roads=url)
    assert blocks(timed([(1, 1)], url, walker, walking_roads=town)) == [1.4, 1.4]


def test_traffic_is_assumed_and_said_to_be_until_there_is_a_factor(town):
    with pytest.warns(shiproute.ShiprouteWarning, match="traffic is assumed.*1.8 on slow roads"):
        assumed = timed(ROUND, town, road_time_factor=None)
    own = seconds(timed(ROUND, town))
    assert seconds(assumed) == pytest.approx([1.8 * each for each in own], abs=2)
    slowed = timed(ROUND, town, {"travelDurationMultiple": 1.5}, road_time_factor=2)
    assert seconds(slowed) == pytest.approx([3 * each for each in own], abs=2)
    sources = [shiproute.validate(plan).leg_sources for plan in (assumed, slowed)]
    assert [(each.road_count, each.assumed_traffic_count) for each in sources] == [(4, 4), (4, 0)]
    assert "assumed allowance for traffic" in shiproute.render_report(assumed)
    # A factor that is given later replaces the assumption.
    assert seconds(timed(ROUND, town, legs=[assumed])) == own


@pytest.mark.parametrize(("token", "factor"), [("from Google", 1.4), ("shiproute-estimate", 1.8)])
def test_the_factor_is_fitted_to_real_legs_only(town, token, factor):
    corners = [(n % 5, 1 + n // 2) for n in range(10)]
    earlier = shiproute.schedule(order(9), request(*corners), roads=town, road_time_factor=1.4)
    for leg in earlier.routes[0].transitions:
        leg.route_token = token
    notices = []
    plan = timed(corners, town, legs=[earlier], road_time_factor=None, on_notice=notices.append)
    assert seconds(plan)[-1] == pytest.approx(factor * seconds(timed(corners, town))[-1], abs=2)
    assert ["multiplied by 1.40" in str(each) for each in notices] == [factor == 1.4]


def test_roads_replace_the_estimates_of_an_earlier_plan_but_not_its_real_legs(town):
    earlier = shiproute.schedule(order(3), request(*ROUND), estimate=True, on_notice=id)
    first = earlier.routes[0].transitions[0]
    first.route_token, first.travel_distance_meters = "", 2.5 * BLOCK_METERS
    assert blocks(timed(ROUND, town, legs=[earlier])) == [2.5, 3, 3, 2]


def test_solve_goes_round_the_block(town):
    corners = (2, 2), (0, 2), (2, 0), (0, 1)
    plan = shiproute.solve(request(*corners), roads=town, road_time_factor=1)
    assert (sum(blocks(plan)), len(plan.skipped_shipments)) == (8, 0)
    assert all(leg.route_polyline.points for leg in plan.routes[0].transitions)


def test_explain_skips_prices_a_stop_by_road(town):
    scenario = request((0, 3), (2, 3))
    scenario["model"]["shipments"][1]["penaltyCost"] = 1
    plan = shiproute.schedule(order(1), scenario, roads=town, road_time_factor=1)
    [entry] = shiproute.explain_skips(plan, scenario, roads=town, road_time_factor=1).shipments
    assert (entry.fits, entry.rests_on_estimate) == (True, False)
    assert entry.added_cost == pytest.approx(4 * BLOCK_METERS / 1000, rel=0.01)


def legs_asked(paths):
    for path in paths:
        url = urlsplit(path)
        places, query = url.path.rpartition("/")[2].split(";"), parse_qs(url.query)
        if "/route/" in path:
            yield from pairwise(places)
        else:
            assert len(set(places)) == len(places)
            sides = (query[side][0].split(";") for side in ("sources", "destinations"))
            rows, columns = ([places[int(n)] for n in side] for side in sides)
            yield from ((row, column) for row in rows for column in columns)


def test_schedule_asks_only_for_its_legs_and_detours(own_server):
    with http_server(passed_to(own_server())) as spy:
        timed(scattered(250), spy.url)
    asked = list(legs_asked(spy.paths))
    assert (len(asked), len(set(asked)), len(spy.paths)) == (251 + 249, 251 + 249, 3 + 2)


def test_solve_asks_a_default_server_for_each_place_once(own_server):
    with http_server(passed_to(own_server())) as spy:
        scenario = request(*scattered(120) * 2)
        plan = shiproute.solve(scenario, roads=spy.url, road_time_factor=1, timeout=1, on_notice=id)
    cells = list(legs_asked(path for path in spy.paths if "/table/" in path))
    assert (len(cells), len(set(cells)), len(plan.skipped_shipments)) == (121**2, 121**2, 0)


def test_solve_asks_only_for_near_legs_of_many_places_and_keeps_to_the_true_ones(
    own_server, monkeypatch
):
    for name, value in (("MOST_PLACES_IN_FULL", 10), ("_GROUP", 6), ("_AROUND", 2)):
        monkeypatch.setattr(f"shiproute.solver.roads.legs.{name}", value)
    # So hopeful a guess that true legs break routes.
    monkeypatch.setattr("shiproute.solver.driver.sparse_legs._CAUTION", 0)
    scenario, url = request(*scattered(120)), own_server()
    van = scenario["model"]["vehicles"][0] | {"routeDurationLimit": {"maxDuration": "1500s"}}
    scenario["model"]["vehicles"] = [van | {"label": f"Van {n}"} for n in range(60)]
    with http_server(passed_to(url)) as spy:
        plan = shiproute.solve(scenario, roads=spy.url, road_time_factor=1, timeout=1, on_notice=id)
    assert len(list(legs_asked(spy.paths))) < 121**2 / 3
    assert (shiproute.validate(plan, scenario).valid, len(plan.skipped_shipments)) == (True, 0)
    again = shiproute.schedule(plan, scenario, roads=url, road_time_factor=1, on_notice=id)
    assert again.metrics.total_cost == pytest.approx(plan.metrics.total_cost, rel=0.01)


def test_a_request_with_its_own_travel_starts_nothing(tmp_path):
    (unusable := tmp_path / "empty.osm").touch()
    scenario = request(*ROUND) | {"useGeodesicDistances": True, "geodesicMetersPerSecond": 5}
    with pytest.warns(shiproute.ShiprouteWarning, match="roads are not used"):
        shiproute.schedule(order(3), scenario, roads=unusable)


def test_a_real_map(town):
    monaco = str(real_path("SHIPROUTE_MAP"))
    rng, scenario = random.Random(1), request(*[(0, 0)] * 30)
    stops = [each["deliveries"][0]["arrivalLocation"] for each in scenario["model"]["shipments"]]
    van = scenario["model"]["vehicles"][0]
    for place in (*stops, van["startLocation"], van["endLocation"]):
        along = rng.random()
        place |= {"latitude": 43.73 + 0.017 * along, "longitude": 7.413 + 0.018 * along}
    plan = shiproute.solve(scenario, roads=monaco, road_time_factor=1.8)
    again = shiproute.schedule(plan, scenario, roads=monaco, road_time_factor=1.8)
    assert_valid(plan, scenario, strict=True)
    assert shiproute.validate(plan).leg_sources.road_count == 31
    assert shiproute.compare(plan, again, scenario).disagreeing_leg_count == 0


def test_a_two_wheeler_gets_the_legs_of_a_car_and_is_told_so(town):
    with pytest.warns(shiproute.ShiprouteWarning, match="1 TWO_WHEELER vehicle got the legs of a"):
        plan = timed(ROUND, town, {"travelMode": "TWO_WHEELER"})
    assert blocks(plan) == [2, 3, 3, 2]
    assert seconds(plan) == seconds(timed(ROUND, town))
