"""Road plans that a van can drive, anywhere."""

import json

import pytest

import shiproute
from solver.roads.town import BLOCK_METERS, at, order, osm_text, request

STRAIGHT = [(-1, 0), (-1, 1), (-1, 2)]


@pytest.fixture
def with_a_short_cut(town, tmp_path):
    """From one end of it to the other is 2 blocks, and 4 by the streets."""

    def make(tag):
        ends = [([(-1, 0), (0, 0)], "residential"), ([(-1, 2), (0, 2)], "residential")]
        text = osm_text([*ends, (STRAIGHT, "tertiary")])
        (file := tmp_path / "cut.osm").write_text(
            text.replace('v="tertiary"/>', f'v="tertiary"/>{tag}')
        )
        return file

    return make


def blocks_across(roads, **options):
    asked = request(STRAIGHT[-1], startLocation=at(*STRAIGHT[0]))
    plan = shiproute.schedule(order(1), asked, roads=roads, road_time_factor=1, **options)
    return round(plan.routes[0].transitions[0].travel_distance_meters / BLOCK_METERS)


@pytest.mark.parametrize(
    ("key", "value", "blocks"),
    [("maxheight", 2.6, 4), ("maxheight", 2.7, 2), ("maxweight", 3, 4), ("maxweight", 3.5, 2)],
)
def test_a_van_goes_round_what_it_does_not_fit(with_a_short_cut, key, value, blocks):
    assert blocks_across(with_a_short_cut(f'<tag k="{key}" v="{value}"/>')) == blocks


def test_another_profile_takes_the_place_of_the_van(with_a_short_cut, programs, tmp_path):
    roads = with_a_short_cut('<tag k="maxheight" v="2.1"/>')
    (folder := tmp_path / 'odd ]==] "name').mkdir()
    (profile := folder / "mine.lua").write_text(programs.profile.read_text())
    assert blocks_across(roads, road_profile=profile) == 2
    profile.write_text(profile.read_text().replace("vehicle_height = 2.0", "vehicle_height = 4"))
    assert blocks_across(roads, road_profile=profile) == 4
    profile.write_text("not Lua")
    with pytest.raises(shiproute.ShiprouteError, match=r"mine\.lua is a profile"):
        blocks_across(roads, road_profile=profile)


def test_a_profile_needs_a_map_and_is_never_overwritten(cli, town, tmp_path):
    (profile := tmp_path / "mine.lua").write_text("return {}")
    words, stdin = ("solve", "-", "--road-profile", profile), json.dumps(request((1, 1))).encode()
    done = cli(*words, "--roads=http://127.0.0.1:9", stdin=stdin)
    assert (done.returncode, "--road-profile: it is for a map file" in done.err) == (2, True)
    done = cli(*words, "--roads", town, "-o", profile, stdin=stdin)
    assert (done.returncode, profile.read_text()) == (2, "return {}")


def test_a_fast_road_is_slowed_less_than_a_street(town, tmp_path):
    text = osm_text([([(0, 0), (-40, 0)], "trunk")]).replace(
        '"trunk"/>', '"trunk"/><tag k="maxspeed" v="120"/>'
    )
    (file := tmp_path / "fast.osm").write_text(text)
    own, assumed = (
        shiproute.schedule(
            order(1), request((-40, 0)), roads=file, road_time_factor=each, on_notice=id
        )
        .routes[0]
        .transitions[0]
        .travel_duration.seconds
        for each in (1, None)
    )
    assert assumed == pytest.approx(1.1 * own, rel=0.02)


def test_many_places_with_the_longest_coordinates(town, tmp_path):
    ends = [f'<node id="{n}" version="1" lat="-45.1" lon="{-179.0 - n / 10}"/>' for n in (1, 2)]
    way = (
        '<way id="1" version="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way>'
    )
    (file := tmp_path / "far.osm").write_text(f'<osm version="0.6">{"".join(ends)}{way}</osm>')
    places = [{"latitude": -45.100001, "longitude": -179.100001 - n / 11_000} for n in range(1000)]
    shipments = [{"deliveries": [{"arrivalLocation": place}]} for place in places]
    asked = {"model": {"shipments": shipments, "vehicles": [{"startLocation": places[0]}]}}
    plan = shiproute.solve(asked, roads=file, on_progress=lambda *_: True, on_notice=id)
    assert len(plan.routes[0].visits) == 1000
