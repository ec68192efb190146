"""What Google may refuse gets a notice, or with `strict` a refusal."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from google.api_core import exceptions

import shiproute
from builder import ROOT
from emulating import OPTIMIZE, grpc_client, send, three_stops, typed
from real_files import load_pair
from shiproute.testing import emulator


@pytest.fixture(scope="module")
def strict():
    with emulator(strict=True) as service:
        yield service


def in_traffic(start_hours, end_hours):
    request = three_stops(considerRoadTraffic=True)
    for key, hours in (("globalStartTime", start_hours), ("globalEndTime", end_hours)):
        request["model"][key] = f"{datetime.now(UTC) + timedelta(hours=hours):%Y-%m-%dT%H:00:00Z}"
    return request


@pytest.mark.parametrize(
    ("query", "headers"),
    [
        ("?key=s3cret", {}),
        ("", {"X-Goog-Api-Key": "s3cret"}),
        ("", {"Authorization": "Bearer AIzas3cret"}),
    ],
)
def test_an_api_key_alone(service, strict, query, headers):
    assert send(service, three_stops(), OPTIMIZE + query, **headers)[0] == 200
    [notice] = service.notices
    status, reply = send(strict, three_stops(), OPTIMIZE + query, **headers)
    assert (status, reply["error"]["status"]) == (401, "UNAUTHENTICATED")
    assert "only an API key" in notice
    assert "s3cret" not in f"{notice}{reply}{service.log}{strict.log}"


def test_over_grpc(strict):
    client = grpc_client(strict)
    with pytest.raises(exceptions.Unauthenticated):
        client.optimize_tours(typed(three_stops()), metadata=[("x-goog-api-key", "k")])
    with pytest.raises(exceptions.InvalidArgument, match="no parent"):
        client.optimize_tours(typed(three_stops(), parent=""))
    assert client.optimize_tours(typed(three_stops())).routes


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (three_stops(timeout={"seconds": 10}), "{seconds, nanos}"),
        (three_stops(populatePolylines="true"), "in quotes"),
        (three_stops(searchMode="return_fast"), "lower case"),
        (three_stops(injectedFirstSolutionRoutes={}), "in place of a list"),
        (three_stops(timeout="0s"), "the timeout is 0s"),
        (in_traffic(-30, -20), "in the past"),
    ],
)
def test_a_doubt_is_a_notice_or_a_refusal(service, strict, body, words):
    assert send(service, body)[0] == 200
    assert [words in notice for notice in service.notices if "accepted" in notice] == [True]
    status, reply = send(strict, body)
    assert (status, words in reply["error"]["message"]) == (400, True)


def test_an_option_that_changes_nothing_is_a_notice(service):
    request = in_traffic(1, 9)
    request["model"]["vehicles"][0]["routeModifiers"] = {"avoidTolls": True, "avoidFerries": False}
    assert send(service, request)[0] == 200
    [notice] = service.notices
    assert notice.endswith("nothing in the emulator's: considerRoadTraffic, avoidTolls")


def test_a_strict_validation_lists_its_doubts(strict):
    status, reply = send(strict, in_traffic(-30, -20) | {"solvingMode": "VALIDATE_ONLY"})
    assert (status, reply["validationErrors"][0]["fields"]) == (
        200,
        [{"name": "consider_road_traffic"}],
    )


@pytest.mark.parametrize(
    ("body", "query", "headers", "notices"),
    [
        (three_stops(), "", {}, 0),
        (three_stops(), "?key=k", {"Authorization": "Bearer token"}, 0),
        (in_traffic(-5, 8), "", {}, 1),
        (three_stops(timeout="60s"), "", {}, 0),
        (three_stops(timeout="61s"), "", {}, 1),
        (three_stops(timeout="61s"), "", {"X-Server-Timeout": "61"}, 0),
        (three_stops(populateTravelStepPolylines=False), "", {}, 1),
    ],
)
def test_what_google_answers_passes_even_so(strict, body, query, headers, notices):
    strict.reset()
    assert send(strict, body, OPTIMIZE + query, **headers)[0] == 200
    assert len(strict.notices) == notices


def test_nor_is_a_request_refused_that_google_has_answered(strict, pair):
    request = load_pair(pair)[1]
    request.solving_mode, request.consider_road_traffic = request.VALIDATE_ONLY, False
    reply = send(strict, shiproute.dumps(request).encode())[1]
    errors = shiproute.check_request(request, on_notice=id).validation_errors
    assert len(reply.get("validationErrors", ())) == len(errors)


def test_the_fixture_warns_in_the_test_that_drew_the_notice(tmp_path):
    (tmp_path / "test_mine.py").write_text(
        f"import sys; sys.path.append({str(ROOT / 'tests')!r})\n"
        "from emulating import *\n"
        "def test_with_a_key(shiproute_emulator):\n"
        "    send(shiproute_emulator, three_stops(), OPTIMIZE + '?key=k')\n"
        "    shiproute_emulator.reset()\n"
        "def test_sound(shiproute_emulator):\n"
        "    send(shiproute_emulator, three_stops())\n"
    )
    command = [sys.executable, "-m", "pytest", "-q"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert "test_mine.py::test_with_a_key\n" in output
    assert "ShiprouteWarning: emulator: accepted a call with only an API key" in output
    assert "test_sound" not in output
