"""What `schedule` does by default with the times that its input states."""

import json

import pytest

import shiproute
from builder import EIGHT, at, window
from real_files import load_pair

pytestmark = pytest.mark.filterwarnings("ignore::shiproute.ShiprouteWarning")
ROUNDS = "vehicle,shipment,start\nVan,A,{}\nVan,B,{}\n"


def day(*windows, **van):
    """Every leg takes ten minutes, and so does every visit."""
    tags = ["depot", "A", "B"]
    rows = [{"durations": [f"{600 * (a != b)}s" for b in tags]} for a in tags]
    shipments = [
        {"label": tag, "deliveries": [{"tags": [tag], "duration": "600s", "timeWindows": own}]}
        for tag, own in zip(tags[1:], [*windows, [], []], strict=False)
    ]
    model = {
        "globalStartTime": at(0),
        "globalEndTime": at(36000),
        "shipments": shipments,
        "vehicles": [
            {"label": "Van", "startTags": ["depot"], "endTags": ["depot"], "costPerHour": 30} | van
        ],
        "durationDistanceMatrixSrcTags": tags,
        "durationDistanceMatrixDstTags": tags,
        "durationDistanceMatrices": [{"rows": rows}],
    }
    return {"model": model}


def minutes(plan):
    return [(visit.start_time.seconds - EIGHT) // 60 for visit in plan.routes[0].visits]


def a_break(first, last):
    request = {"earliestStartTime": at(first), "latestStartTime": at(last), "minDuration": "1800s"}
    return {"breakRule": {"breakRequests": [request]}}


@pytest.mark.parametrize("van", [{}, a_break(3600, 20000)])
def test_times_that_hold_stay_although_others_are_cheaper(van):
    plan = shiproute.schedule(ROUNDS.format("10:00", "12:00"), day(**van))
    assert minutes(plan) == [120, 240]
    assert shiproute.schedule(plan, day(**van)) == plan
    assert minutes(shiproute.schedule(plan, day(**van), retime=True)) == [10, 30]


@pytest.mark.parametrize("van", [{}, a_break(30000, 32000)])
@pytest.mark.parametrize(
    ("times", "windows", "expected"),
    [
        # Too close together: no wait is needed, and the earlier of the nearest timings wins.
        (("10:00", "10:05"), [], [105, 125]),
        # B's window has moved, so the route as a whole goes as near as it can.
        (("10:00", "12:00"), [[], [window(0, 6000)]], [80, 100]),
    ],
)
def test_of_the_cheapest_timings_the_nearest_wins(van, times, windows, expected):
    assert minutes(shiproute.schedule(ROUNDS.format(*times), day(*windows, **van))) == expected


def test_where_time_costs_nothing_only_what_must_move_does():
    request = day([], [window(0, 12000)], costPerHour=0)
    assert minutes(shiproute.schedule(ROUNDS.format("10:00", "12:00"), request)) == [120, 200]


@pytest.mark.parametrize(
    "van",
    [
        {"routeDurationLimit": {"maxDuration": "3600s"}},
        {"endTimeWindows": [window(0, 14400)]},
        {
            "breakRule": {
                "frequencyConstraints": [
                    {"minBreakDuration": "60s", "maxInterBreakDuration": "3600s"}
                ]
            }
        },
    ],
)
def test_times_that_break_a_limit_do_not_hold(van):
    stated = shiproute.schedule(ROUNDS.format("10:00", "12:00"), day())
    plan = shiproute.schedule(stated, day(**van))
    assert shiproute.validate(plan, day(**van)).valid
    assert minutes(plan)[1] - minutes(plan)[0] == 20


def test_a_route_that_holds_stays_when_one_that_is_tied_to_it_moves():
    request = day()
    request["model"]["vehicles"].append(request["model"]["vehicles"][0] | {"label": "Bike"})
    rule = {"firstIndex": 0, "secondIndex": 1, "firstIsDelivery": True, "secondIsDelivery": True}
    request["model"]["precedenceRules"] = [rule]
    plan = shiproute.schedule("vehicle,shipment,start\nVan,A,12:00\nBike,B,8:01\n", request)
    assert [route.visits[0].start_time.seconds - EIGHT for route in plan.routes] == [14400] * 2


def test_the_two_flags_do_not_go_together(cli, tmp_path):
    (request := tmp_path / "request.json").write_text(json.dumps(day()))
    stdin = ROUNDS.format("", "").encode()
    done = cli("schedule", "-", "--request", request, "--retime", "--keep-times", stdin=stdin)
    assert (done.returncode, "--retime: it does not go with --keep-times" in done.err) == (2, True)


def times_in(plan):
    return [
        [
            route.vehicle_start_time,
            route.vehicle_end_time,
            *route.breaks,
            *(v.start_time for v in route.visits),
        ]
        for route in plan.routes
        if route.visits
    ]


def test_a_real_plan_with_no_edit_keeps_its_times(pair):
    if not pair[1].startswith("no errors"):
        pytest.skip("the index lists errors in this plan")
    response, request = load_pair(pair)
    plan = shiproute.schedule(response, request, legs=[response])
    assert times_in(plan) == times_in(response)
