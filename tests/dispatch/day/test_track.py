"""Small days, whose times can be worked out by hand."""

import json

import pytest

import shiproute
from small_days import VAN, planned, reloading_day, request_of

ORDERS = [("A", 1, 30, ""), ("B", 2, 30, ""), ("C", 3, 30, "8:30")]
HEADER = "vehicle,time,status,shipment"


@pytest.fixture
def day():
    """The visits are at 8:01:40, 8:13:20 and 8:25."""
    request = request_of(ORDERS, header="to")
    return planned(request, "A B C"), request


def track(day, *rows, at=None, header=HEADER):
    return shiproute.track(*day, "\n".join([header, *rows]), at, timezone="UTC", on_notice=id)


def visits(result):
    return [
        (each.shipment_label, each.status, each.time.ToJsonString()[11:19])
        for each in result.visits
    ]


def test_a_delay_is_carried_on(day):
    result = track(day, "Van,8:21:40,done,A")
    assert visits(result) == [
        ("A", "done", "08:21:40"),
        ("B", "expected", "08:33:20"),
        ("C", "expected", "08:45:00"),
    ]
    [van] = result.vehicles
    assert (result.visits[2].lateness.seconds, result.totals.expected_late_count) == (900, 1)
    assert (van.delay.seconds, dict(van.loads)) == (1200, {"kg": 60})


def test_a_silent_van_is_no_earlier_than_now(day):
    assert visits(track(day, "Van,8:00,departed,", at="9:00"))[0] == ("A", "expected", "09:00:00")


def test_a_break_comes_sooner_in_a_late_route():
    request = request_of(ORDERS[:2], header="to")
    rest = request.model.vehicles[0].break_rule.break_requests.add(min_duration={"seconds": 1800})
    rest.earliest_start_time.FromJsonString("2027-03-25T09:00:00Z")
    rest.latest_start_time.FromJsonString("2027-03-25T09:15:00Z")
    result = track((planned(request, "A B"), request), "Van,9:00,done,A")
    assert result.vehicles[0].breaks[0].time.ToJsonString()[11:19] == "09:10:00"
    assert visits(result)[1] == ("B", "expected", "09:41:40")


def test_the_end_of_the_day(day):
    rows = "Van,8:05,done,B", "Van,8:20,failed,A", "Van,8:40,done,C", "Van,9:00,ended,"
    result = track(day, *rows)
    totals, [van] = result.totals, result.vehicles
    assert (totals.done_count, totals.failed_count, totals.on_time_share) == (2, 1, 0.5)
    assert (totals.total_lateness.seconds, van.status) == (600, "ended")
    assert [(each.shipment_label, each.status) for each in van.on_board] == [("A", "failed")]


def test_loading_at_the_depot_follows_from_a_delivery():
    result = track(reloading_day(), "Van,8:02,done,A", "Van,8:14,done,B", "Van,9:00,done,C")
    assert [each.shipment_label for each in result.vehicles[0].on_board] == ["D"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["Vann,8:00,departed,"], 'row 2: there is no vehicle "Vann"; did you mean "Van"'),
        (["Van,8:00,done,Z", "Van,8:10,done,Y"], 'row 2: there is no shipment "Z".*Also row 3'),
        (["Van,8:00,done,"], "row 2: it is done, but names no shipment"),
        (["Van,8:00,don,A"], 'row 2: "don" is no status'),
        (["Van,noon,done,A"], 'row 2: "noon" is not a time'),
        (["Van,8:05,done,A", "Van,8:30,done,A"], "row 3: .* is done already, by row 2"),
        (["Van,8:30,departed,", "Van,8:05,done,A"], "row 3: .* before it has departed, in row 2"),
        (["Van,8:05,ended,", "Van,8:30,done,A"], "row 3: .* after it has ended, by row 2"),
        (["Van,8:00,position,"], "row 2: a position needs a latitude"),
    ],
)
def test_a_bad_row_is_named(day, rows, words):
    with pytest.raises(shiproute.ShiprouteError, match=words):
        track(day, *rows)


def test_a_van_that_was_due_needs_a_row():
    request = request_of(ORDERS, [VAN, VAN.replace("Van", "Other")], header="to")
    day = planned(request, "A", "B C"), request
    with pytest.raises(shiproute.ShiprouteError, match=r'"Other" was due to leave .* has no event'):
        track(day, "Van,8:05,done,A")
    assert visits(track(day, "Van,8:05,done,A", "Other,8:05,on plan,"))[1][:2] == ("B", "done")


def test_every_form_of_progress_gives_the_same(day):
    event = {"vehicle": "Van", "time": "2027-03-25T08:21:00Z", "status": "done", "shipment": "A"}
    expected = track(day, "Van,8:21,done,A")
    forms = [
        [event],
        json.dumps({"events": [event]}),
        "Shipment ;STATUS;Time;Vehicle\r\na;Done;25.03.2027 08:21;van\r\n".encode("utf-16"),
        f"{HEADER}\nVan,8:21 AM,done,#0\nVan,8:21 AM,done,#0\n,,,",
    ]
    assert all(shiproute.track(*day, each, timezone="UTC") == expected for each in forms)


def test_an_export_with_a_status_and_a_time(day):
    header, first, *others = shiproute.render_report(*day, format="csv").splitlines()
    result = track(day, f"{first},done,8:21", *others, header=f"{header},status,time")
    assert result == track(day, "Van,8:21,done,A")


def test_the_command_writes_text_json_and_csv_that_it_reads_again(cli, day, tmp_path):
    for name, each in zip(("plan", "request"), day, strict=True):
        shiproute.dump(each, tmp_path / f"{name}.json")

    def run(progress, *flags):
        files = "plan.json", "--request=request.json", "--progress=-", "--timezone=UTC"
        return cli("track", *files, *flags, cwd=tmp_path, stdin=progress.encode()).out

    progress = f"{HEADER}\nVan,8:21:40,done,A"
    text = run(progress)
    assert "Van: under way, 20m behind plan" in text
    assert "08:45 08:25 C delivery expected 15m late" in " ".join(text.split())
    assert json.loads(run(progress, "--format=json"))["totals"]["expectedLateCount"] == 1
    assert run(run(progress, "--format=csv")) == text
