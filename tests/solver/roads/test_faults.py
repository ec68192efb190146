"""What goes wrong with places, servers and maps is said clearly."""

import json
import socket
import subprocess
import sys
import time

import psutil
import pytest

import shiproute
from processes import living
from serving import eventually
from shiproute.solver.roads import transport
from solver.roads.town import ISLAND, http_server, order, osm_text, passed_to, request


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(transport, "_PAUSES", (0, 0, 0))


def by_place_id():
    scenario = request((0, 2), (0, 3))
    scenario["model"]["shipments"][1]["deliveries"] = [{"arrivalWaypoint": {"placeId": "ChIJx"}}]
    return scenario


def schedule(scenario, **options):
    return shiproute.schedule(order(2), scenario, road_time_factor=1, **options)


def solve(scenario, **options):
    return shiproute.solve(scenario, road_time_factor=1, **options)


@pytest.mark.parametrize("plan", [schedule, solve])
@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (request((0, 2), (-2, 3)), r'"s1" is 0.9 km from the nearest road'),
        (request((0, 2), (0, ISLAND)), r'no road leads from .* to the delivery of shipment "s1"'),
        (by_place_id(), r'"s1" is at a place ID'),
    ],
)
def test_a_stop_that_no_road_reaches(town, plan, scenario, words):
    with pytest.raises(shiproute.ShiprouteError, match=f"{words}.*`estimate`"):
        plan(scenario, roads=town)
    with pytest.warns(shiproute.ShiprouteWarning) as notices:
        sources = shiproute.validate(plan(scenario, roads=town, estimate=True)).leg_sources
    assert (sources.road_count, sources.estimated_count) == (1, 2)
    assert any('"s1"' in str(notice.message) for notice in notices)


def test_explain_skips_says_why_it_estimates(town):
    scenario = request((0, 2), (-2, 3))
    plan = shiproute.schedule(order(1), scenario, roads=town, road_time_factor=1)
    with pytest.warns(shiproute.ShiprouteWarning, match='"s1" is 0.9 km from the nearest road'):
        result = shiproute.explain_skips(plan, scenario, roads=town, road_time_factor=1)
    assert result.shipments[0].rests_on_estimate


@pytest.mark.parametrize("plan", [schedule, solve])
@pytest.mark.parametrize(
    ("status", "body", "words", "tries"),
    [
        (200, b"<html>Welcome</html>", "does not answer as OSRM does", 1),
        (200, b'{"code": "Ok"}', "lacks times", 1),
        (200, b'{"code": "Ok", "routes": [7], "durations": [[1]], "distances": 1}', "lacks", 1),
        (302, b"", "HTTP 302", 1),
        (403, b"", "refuses the call", 1),
        (429, b"", "over its limit of calls", 3),
        (503, b"", "is down", 3),
    ],
)
def test_a_server_that_fails(plan, status, body, words, tries):
    with http_server(lambda _: (status, body)) as server:
        url = server.url.replace("//", "//me:s3cret@") + "/osrm?key=s3cret"
        with pytest.raises(
            shiproute.ShiprouteError, match=f"{server.url}/osrm .*{words}"
        ) as caught:
            plan(request((0, 1), (0, 2)), roads=url, estimate=True)
    assert (len(server.paths), "s3cret" in str(caught.value)) == (tries, False)


def test_a_server_that_is_down_or_slow(monkeypatch):
    monkeypatch.setattr(transport, "TIMEOUT_SECONDS", 0.1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(shiproute.ShiprouteError, match=f"{url} cannot be reached"):
            schedule(request((0, 1), (0, 2)), roads=url)
        silent.listen()
        with pytest.raises(shiproute.ShiprouteError, match=f"{url} is too slow"):
            schedule(request((0, 1), (0, 2)), roads=url)


def test_a_hiccup_is_retried(own_server):
    real = passed_to(own_server())
    with http_server(lambda path: real(path) if flaky.paths[2:] else (502, b"")) as flaky:
        assert schedule(request((0, 1), (0, 2)), roads=flaky.url).routes[0].transitions


def test_a_plan_is_not_lost_for_want_of_its_shapes(own_server):
    real = passed_to(own_server())
    with (
        http_server(lambda path: real(path) if "/table/" in path else (503, b"")) as server,
        pytest.warns(shiproute.ShiprouteWarning, match="lack their polylines"),
    ):
        assert len(solve(request((0, 1), (0, 2)), roads=server.url).routes[0].visits) == 2


def test_a_server_with_low_limits(own_server):
    with pytest.raises(shiproute.ShiprouteError, match=r"over its limits.*--max-table-size"):
        solve(request((0, 1), (0, 2), (0, 3)), roads=own_server("--max-table-size=3"))


@pytest.fixture
def work(programs, tmp_path, monkeypatch):
    """A folder with a map, a request and a cache of its own."""
    (tmp_path / "town.osm").write_text(osm_text())
    (tmp_path / "request.json").write_text(json.dumps(request((0, 1), (2, 2))))
    monkeypatch.setenv("SHIPROUTE_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


SOLVE = "solve", "request.json", "--road-time-factor=1", "--roads"


def graphs(work):
    return [each for each in (work / "cache/roads").glob("*") if each.is_dir()]


def started(map_name="town.osm"):
    command = [sys.executable, "-m", "shiproute", *SOLVE, map_name]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("cut.osm", osm_text()[:900]),
        ("noise.osm.pbf", "noise" * 99),
        ("bare.osm", '<osm version="0.6"/>'),
    ],
)
def test_a_damaged_map(cli, work, name, content):
    (work / name).write_text(content)
    done = cli(*SOLVE, name, cwd=work)
    assert (done.returncode, f"the map {name} cannot be used" in done.err) == (2, True)
    assert graphs(work) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.osm"], "--roads: there is no file missing.osm"),
        (["localhost:5000"], "--roads: must be a URL"),
        (["http://"], "--roads: the URL needs a host"),
        (["town.osm", "--road-time-factor=nan"], "--road-time-factor: must be from"),
        (["town.osm", "-o", "town.osm"], "this is the map being read"),
    ],
)
def test_a_wrong_option(cli, work, arguments, words):
    done = cli(*SOLVE, *arguments, cwd=work)
    assert (done.returncode, words in done.err) == (2, True), done.err


def test_two_runs_at_once_build_it_once_and_a_changed_map_anew(work):
    runs = [started(), started()]
    (first, said), (second, also_said) = (run.communicate(timeout=60) for run in runs)
    assert (first, (said + also_said).count("step 1 of 3"), len(graphs(work))) == (second, 1, 1)
    assert started().communicate(timeout=60) == (first, "")
    (work / "town.osm").write_text(osm_text().replace("residential", "primary"))
    assert started().communicate(timeout=60)[0] not in ("", first)


def test_a_killed_build_leaves_no_program_and_is_begun_again(work):
    with started() as run:
        assert "step 1" in run.stderr.readline()
        time.sleep(0.02)
        children = psutil.Process(run.pid).children(True)
        run.kill()
    eventually(lambda: not living(children))
    assert "totalCost" in started().communicate(timeout=60)[0]
    assert ["draft" in each.name for each in graphs(work)] == [False]


def test_a_damaged_cache_is_rebuilt_and_no_server_is_left(work):
    before, scenario = set(psutil.Process().children(True)), request((0, 1), (2, 2))
    plan = schedule(scenario, roads="town.osm")
    next(graphs(work)[0].glob("*.mldgr")).write_text("damaged")
    assert schedule(scenario, roads="town.osm") == plan
    assert set(psutil.Process().children(True)) == before


def test_the_programs_may_be_on_the_path_or_missing(work, programs, monkeypatch):
    monkeypatch.setitem(sys.modules, "osrm", None)
    monkeypatch.setenv("PATH", str(work))
    with pytest.raises(shiproute.ShiprouteError, match=r"not installed.*(make osrm|\[roads\])"):
        schedule(request((0, 1), (2, 2)), roads="town.osm")
    monkeypatch.setenv("PATH", programs.routed.removesuffix("osrm-routed"))
    assert schedule(request((0, 1), (2, 2)), roads="town.osm").routes[0].transitions
