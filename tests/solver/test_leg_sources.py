"""A guess stays a guess in a saved plan."""

import json

import pytest

import shiproute
from emulating import three_stops

ORDER = "vehicle,shipment\n0,0\n0,1\n0,2\n"


def guessed(request=None, order=ORDER):
    return shiproute.schedule(order, request or three_stops(), estimate=True, on_notice=id)


def as_driven(plan, request, slower=2):
    """The same order, as if another source had said so."""
    legs = shiproute.loads(shiproute.dumps(plan))
    for leg in legs.routes[0].transitions:
        leg.route_token = "opaque"
        leg.travel_duration.seconds *= slower
    return shiproute.schedule(plan, request, legs=[legs], on_notice=id)


@pytest.fixture
def files(tmp_path):
    request = three_stops()
    for name, document in (("request", shiproute.loads(request)), ("guess", plan := guessed())):
        shiproute.dump(document, tmp_path / f"{name}.json")
    shiproute.dump(as_driven(plan, request), tmp_path / "real.json")
    return tmp_path


@pytest.mark.parametrize(
    "command", ["validate --strict", "metrics", "timeline", "explain-skips", "compare real.json"]
)
def test_each_command_says_how_many_legs_are_estimated(cli, files, command):
    def run(name, *more):
        done = cli(*command.split(), name, "--request", "request.json", *more, cwd=files)
        assert done.returncode == 0
        return done.out

    assert ("Note: 4 of 4 legs" in run("guess.json"), "Note" in run("real.json")) == (True, False)
    assert '"estimatedCount": 4' in run("guess.json", "--format=json")


@pytest.mark.parametrize("form", ["html", "geojson"])
def test_so_does_a_report_of_a_plan_in_any_format(form):
    saved = shiproute.dumps(guessed(), "binpb")
    assert "4 of 4 legs are estimated" in shiproute.render_report(saved, format=form)


@pytest.mark.parametrize("with_request", [True, False])
def test_compare_says_when_shared_legs_disagree(with_request):
    request, guess = three_stops(), guessed()
    # Of depot-0-1-2-depot, only the first leg is left in depot-0-2-1-depot.
    other = guessed(order="vehicle,shipment\n0,0\n0,2\n0,1\n")
    results = [
        shiproute.compare(guess, plan, request if with_request else None)
        for plan in (as_driven(guess, request), as_driven(guess, request, 1), other)
    ]
    counts = [(each.shared_leg_count, each.disagreeing_leg_count) for each in results]
    assert counts == [(4, 4), (4, 0), (1, 0)]
    page = shiproute.render_report(guess, request, comparison=results[0])
    assert "disagree on 4 of the 4 legs that they share, so their costs cannot be compared" in page


def test_an_estimate_among_the_known_legs_stays_one():
    with pytest.warns(shiproute.ShiprouteWarning, match="4 of 4 legs are estimated"):
        again = shiproute.schedule(ORDER, three_stops(), legs=[guessed()])
    assert shiproute.validate(again).leg_sources.estimated_count == 4


def test_and_so_does_an_injected_one():
    routes = json.loads(shiproute.dumps(guessed()))["routes"]
    request = three_stops(injectedSolutionConstraint={"routes": routes})
    assert (
        shiproute.validate(shiproute.solve(request, on_notice=id)).leg_sources.estimated_count == 4
    )


def test_a_real_leg_counts_before_it():
    real = as_driven(guess := guessed(), three_stops())
    assert shiproute.schedule(ORDER, three_stops(), legs=[guess, real]) == real


def test_estimates_are_never_fitted_to():
    request = three_stops()
    request["model"]["shipments"] = [
        {"deliveries": [{"arrivalLocation": {"latitude": 48.2 + n * n / 1000, "longitude": 16.3}}]}
        for n in range(11)
    ]
    earlier = guessed(request, "vehicle,shipment\n" + "".join(f"0,{n}\n" for n in range(10)))
    for leg in earlier.routes[0].transitions:
        leg.travel_duration.seconds *= 5
    last = "vehicle,shipment\n0,10\n"
    plan = shiproute.schedule(last, request, legs=[earlier], estimate=True, on_notice=id)
    assert plan == guessed(request, last)


def test_detours_follow_from_those_of_an_earlier_plan():
    request = three_stops()
    real = as_driven(guessed(), request)
    for visit, seconds in zip(real.routes[0].visits[1:], (100, 200), strict=True):
        visit.detour.seconds = seconds
    request["model"]["shipments"][0]["deliveries"][0]["duration"] = "60s"
    plan = shiproute.schedule(ORDER, request, legs=[real])
    assert [visit.detour.seconds for visit in plan.routes[0].visits] == [0, 160, 260]
