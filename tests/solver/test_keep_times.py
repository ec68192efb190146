"""`keep_times`: the stated times move as little as they can."""

import copy
import itertools
import json
import random

import pytest

import shiproute
from builder import EIGHT, EXAMPLES, at, window
from real_files import load_valid_pair
from shiproute.solver.schedule.timing import promises

# A leg takes 2 minutes and a visit 1. All times are whole minutes, so a best timing's are too.
MINUTE, DAY = 60, 16


def tiny(rng, has_break):
    stops = []
    for _ in range(rng.randint(1, 3)):
        opens = rng.choice([0, 0, rng.randrange(8)])
        closes = rng.choice([DAY, DAY, opens + rng.randrange(1, 9)])
        soft = rng.randrange(opens, closes)
        stops.append((opens, closes, soft, rng.choice([0, 0, 60, 600])))
    stated = [rng.choice([None, *[rng.randrange(DAY + 1)] * 3]) for _ in range(len(stops) + 2)]
    return stops, stated, rng.randrange(2, 9) if has_break else None


def documents(stops, stated, rest):
    def windows(opens, closes, soft, price):
        late = {"softEndTime": at(soft * MINUTE), "costPerHourAfterSoftEndTime": price}
        return [window(opens * MINUTE, closes * MINUTE) | (late if price else {})]

    van = {"startTags": ["x"], "endTags": ["x"], "costPerHour": 120}
    route = {"visits": [{"shipmentIndex": n} for n in range(len(stops))]}
    if rest is not None:
        limits = {"earliestStartTime": at(2 * MINUTE), "latestStartTime": at(8 * MINUTE)}
        van["breakRule"] = {"breakRequests": [limits | {"minDuration": "60s"}]}
        route["breaks"] = [{"startTime": at(rest * MINUTE), "duration": "60s"}]
    keys = ["vehicleStartTime", *["startTime"] * len(stops), "vehicleEndTime"]
    for holder, key, time in zip([route, *route["visits"], route], keys, stated, strict=True):
        holder.update({} if time is None else {key: at(time * MINUTE)})
    model = {
        "globalStartTime": at(0),
        "globalEndTime": at(DAY * MINUTE),
        "shipments": [
            {"deliveries": [{"tags": ["x"], "duration": "60s", "timeWindows": windows(*stop)}]}
            for stop in stops
        ],
        "vehicles": [van],
        "durationDistanceMatrixSrcTags": ["x"],
        "durationDistanceMatrixDstTags": ["x"],
        "durationDistanceMatrices": [{"rows": [{"durations": ["120s"]}]}],
    }
    return {"routes": [route]}, {"model": model}


def score(stops, stated, rest, times, taken):
    """Minutes moved and cost, or None if the timing cannot be driven or breaks a window anew."""
    for event, (before, after) in enumerate(itertools.pairwise(times)):
        leaves = before + (event > 0)
        if taken is not None and before <= taken < leaves:
            return None
        if after - leaves < 2 + (taken is not None and leaves <= taken < after):
            return None
    cost = 2 * (times[-1] - times[0])
    for (opens, closes, soft, price), time, meant in zip(
        stops, times[1:], stated[1:], strict=False
    ):
        if not min(opens, DAY if meant is None else meant) <= time <= max(closes, meant or 0):
            return None
        cost += price // 60 * max(time - soft, 0)
    pairs = [*zip(stated, times, strict=True), (rest, taken)]
    return sum(abs(new - old) for old, new in pairs if old is not None), cost


@pytest.mark.parametrize("has_break", [False, True])
def test_it_is_the_best_of_all_timings(has_break):
    compared = 0
    for seed in range(70):
        problem = stops, stated, rest = tiny(random.Random(seed), has_break)
        if stated[0] is None and None not in stated[1:-1]:
            # Such times may be the record of a real day, which the next tests are about.
            continue
        timings = itertools.combinations(range(DAY + 1), len(stated))
        choices = itertools.product(timings, range(2, 9) if has_break else [None])
        if not (scores := list(filter(None, (score(*problem, *each) for each in choices)))):
            continue
        plan = shiproute.schedule(*documents(*problem), keep_times=True, on_notice=id)
        [route] = plan.routes
        events = [route.vehicle_start_time, *(v.start_time for v in route.visits)]
        events += [route.vehicle_end_time, *(each.start_time for each in route.breaks)]
        minutes = [(each.seconds - EIGHT) / MINUTE for each in events]
        taken = minutes.pop() if has_break else None
        assert score(stops, stated, rest, minutes, taken) == min(scores), seed
        compared += 1
    assert compared > 30


def times_of(route):
    visits = [visit.start_time for visit in route.visits]
    return route.vehicle_start_time, visits, list(route.breaks), route.vehicle_end_time


def test_a_real_plan_comes_back_as_it_is(pair):
    plan, request = load_valid_pair(pair)
    kept = shiproute.schedule(plan, request, legs=[plan], keep_times=True, on_notice=id)
    used = [[times_of(r) for r in each.routes if r.visits] for each in (plan, kept)]
    assert used[0] == used[1]
    assert shiproute.validate(kept, request).valid


def test_the_quick_way_and_the_mip_agree_on_edits_of_real_plans(pair, monkeypatch):
    plan, request = load_valid_pair(pair)
    edited = copy.deepcopy(plan)
    visits = max(edited.routes, key=lambda route: len(route.visits)).visits
    visits.insert(len(visits) // 2, visits.pop())
    options = {"legs": [plan], "estimate": True, "keep_times": True, "on_notice": id}
    quick = shiproute.schedule(edited, request, **options)
    monkeypatch.setattr(promises, "_quickly", lambda *_: None)
    exact = shiproute.schedule(edited, request, **options)
    assert list(map(times_of, quick.routes)) == list(map(times_of, exact.routes))


@pytest.fixture
def example():
    return shiproute.load(EXAMPLES / "response.json"), shiproute.load(EXAMPLES / "request.json")


@pytest.mark.parametrize("form", ["plan", "csv", "xlsx"])
def test_an_untouched_plan_or_sheet_comes_back_unchanged(example, form):
    plan, request = example
    options = {"format": form, "timezone": "Asia/Tokyo"}
    given = plan if form == "plan" else shiproute.render_report(plan, request, **options)
    kept = shiproute.schedule(given, request, legs=[plan], keep_times=True)
    assert list(map(times_of, kept.routes)) == list(map(times_of, plan.routes))


def test_retiming_counts_the_times_that_it_moved(case):
    case.redrive("-A +B -B", waits={1: 300, 2: 60})
    # Without the two waits, B's pickup is 5 minutes earlier, and its delivery and the end 6.
    words = "3 stated times moved, by up to 6m: 2 of stops, and 1 of starts.*`keep_times`"
    case.vehicle.pop("breakRule", None)
    case.model["globalStartTime"] = at(0)
    with pytest.warns(shiproute.ShiprouteWarning, match=words):
        shiproute.schedule(case.response, case.request, retime=True)


def test_a_real_day_is_set_against_its_plan(cli, case, tmp_path):
    case.shipments[2]["deliveries"][0]["timeWindows"] = [window(0, 900)]
    case.bike["endTimeWindows"] = [window(0, 3600)]
    (request := tmp_path / "request.json").write_text(json.dumps(case.request))
    words = "schedule", "-", "--request", request, "--timezone=Europe/Paris", "-o", tmp_path / "day"
    sheet = b"vehicle,shipment,arrival\nBike,C,11:00\n"
    assert "1 stated time moved, by up to 2h 00m" in cli(*words, "--retime", stdin=sheet).err
    done = cli(*words, "--keep-times", stdin=sheet)
    assert (done.returncode, done.err) == (1, "")
    assert ("error[visit-window]" in done.out, "error[vehicle-" in done.out) == (True, True)
    route = shiproute.load(tmp_path / "day").routes[1]
    assert route.visits[0].start_time.seconds == EIGHT + 2 * 3600


@pytest.mark.parametrize(
    ("column", "cell", "seconds"),
    [
        ("start", "2026-03-02T10:00:00+01:00", 3600),
        ("start", "3/2/2026 9:00", 3600),
        ("start", "2/3/2026 9:00 AM", 3600),
        ("start", "8:20", 1200),
        ("arrival", "8:20", 1800),
        ("start", "", 1800),
    ],
)
def test_the_times_of_a_sheet(case, column, cell, seconds):
    case.shipments[2]["deliveries"][0]["timeWindows"] = [window(1800, 7200)]
    sheet = f"vehicle,shipment,{column},time_zone\nBike,C,{cell},UTC\n"
    plan = shiproute.schedule(sheet, case.request, keep_times=True)
    assert plan.routes[1].visits[0].start_time.seconds == EIGHT + seconds


def test_a_time_that_cannot_be_read_stops_only_keep_times(case):
    sheet = "vehicle,shipment,start\nBike,C,soon\n"
    with pytest.warns(
        shiproute.ShiprouteWarning, match="1 row cannot be read, and are chosen anew"
    ):
        shiproute.schedule(sheet, case.request)
    with pytest.raises(shiproute.ShiprouteError, match='row 2: "soon" is not a time'):
        shiproute.schedule(sheet, case.request, keep_times=True)


def test_a_route_with_no_end_location_ends_at_its_new_last_stop(example):
    plan, request = example
    request.model.vehicles[0].ClearField("end_location")
    options = {"estimate": True, "keep_times": True, "on_notice": id}
    plan = shiproute.schedule(plan, request, legs=[plan], **options)
    edited = copy.deepcopy(plan)
    edited.routes[0].visits.pop()
    kept = shiproute.schedule(edited, request, legs=[plan], **options)
    assert shiproute.validate(kept, request).valid
    assert times_of(kept.routes[0])[1] == times_of(plan.routes[0])[1][:-1]
