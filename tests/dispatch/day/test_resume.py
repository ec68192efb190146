"""Small days, where the right answer can be worked out by hand."""

import datetime
import statistics
from pathlib import Path

import pytest

import shiproute
from real_files import load_valid_pair
from small_days import VAN, order_of, planned, reloading_day, request_of

ORDERS = [("A", 1, 30), ("B", 2, 30), ("C", 3, 30)]
TWO = VAN, VAN.replace("Van", "Other")
HEADER = "vehicle,time,status,shipment,latitude,longitude"
STORED = Path(__file__).parent / "stored"


def clock(time):
    return time.ToJsonString()[11:19]


def resume(request, plan, at, stopped=(), rows=None, **options):
    """Gives the request and its plan."""
    before, options = shiproute.dumps(request), {"timezone": "UTC", "on_notice": id} | options
    progress = rows and "\n".join([HEADER, *rows])
    resumed = shiproute.resume_request(request, plan, at, stopped, progress=progress, **options)
    assert shiproute.dumps(request) == before
    assert shiproute.check_request(resumed).valid
    after = shiproute.solve(resumed, estimate=True, on_notice=id)
    assert shiproute.validate(after, resumed).valid
    return resumed, after


def times(route, since=""):
    listed = [(visit.shipment_label, clock(visit.start_time)) for visit in route.visits]
    return [each for each in listed if each[1] >= since]


@pytest.mark.parametrize("at", ["07:00", "08:01", "08:05", "08:12", "08:37", "12:00"])
def test_with_no_change_the_plan_stays(at):
    request = request_of(ORDERS, TWO)
    plan = planned(request, "C A B")
    resumed, after = resume(request, plan, at)
    assert times(after.routes[0]) == times(plan.routes[0], at)
    assert (len(resumed.model.shipments), len(resumed.model.vehicles)) == (3, 2)
    assert shiproute.dumps(resume(resumed, after, at)[1]) == shiproute.dumps(after)


def test_goods_on_board_are_late_rather_than_dropped():
    request = request_of([("A", 1, 5, ""), ("B", 2, 5, "8:30")], header="to")
    plan, rows = planned(request, "A B"), ["Van,9:00,done,A"]
    resumed, after = resume(request, plan, None, rows=rows)
    assert times(after.routes[0]) == [("B", "09:11:40")]
    assert "41m 40s after its own window" in shiproute.validate(after, resumed).notes[0]
    resumed, after = resume(request, plan, None, rows=rows, max_late=30)
    assert [each.label for each in after.skipped_shipments if each.label == "B"] == ["B"]
    assert after.routes[0].transitions[-1].vehicle_loads["kg"].amount == 5


def test_goods_on_board_go_before_new_orders():
    first = [("A", 0.1, 5, "", ""), ("Far", 9, 5, "", "8:30")]
    rush = [(name, -1, 5, "8:15", "8:30") for name in ("R1", "R2")]
    plan = planned(request_of(first, header="from,to"), "A Far")
    _, after = resume(request_of(first + rush, header="from,to"), plan, "8:05", max_late=0)
    assert order_of(after.routes[0]) == "Far"


def test_a_failed_parcel_rides_home_unless_its_window_opens_later():
    request, rows = request_of(ORDERS, TWO), ["Van,8:02,failed,A"]
    plan = planned(request, "A B C")
    van, other = resume(request, plan, None, rows=rows)[1].routes
    assert (order_of(van), order_of(other)) == ("B C", "")
    assert van.transitions[-1].vehicle_loads["kg"].amount == 30
    again = [(*each, "9:00" if each[0] == "A" else "") for each in ORDERS]
    van, _ = resume(request_of(again, TWO, header="from"), plan, None, rows=rows)[1].routes
    assert order_of(van) == "B C A"


def test_a_new_order_is_fetched_from_the_depot():
    plan = planned(request_of(ORDERS), "A B C")
    visits = order_of(resume(request_of([("New", 2.5, 5), *ORDERS]), plan, "8:05")[1].routes[0])
    assert sorted(names := visits.split()) == ["+New", "B", "C", "New"]
    assert names.index("+New") < names.index("New")


def test_a_cancelled_order_keeps_its_room():
    plan = planned(request_of(ORDERS), "A B C")
    _, after = resume(request_of([ORDERS[0], ORDERS[2], ("Big", 1, 80)]), plan, "08:05")
    assert order_of(after.routes[0]) == "C"


def test_a_stopped_van_hands_its_goods_over_where_it_stands():
    request = request_of(ORDERS, TWO)
    rows = ["Van,8:01:40,done,A", f"Van,8:12,out of service,,{52 + 1.5 * 0.0089932},0"]
    resumed, after = resume(request, planned(request, "A B C"), None, rows=rows, handover=5)
    van, other = after.routes
    assert (order_of(van), sorted(order_of(other).split())) == ("", ["+B", "+C", "B", "C"])
    assert other.transitions[0].travel_distance_meters == pytest.approx(1500, abs=2)
    assert other.metrics.visit_duration.seconds == 2 * 300 + 2 * 600
    assert not resume(resumed, after, "08:20")[1].routes[0].visits


def test_a_break_that_has_begun_is_finished_first():
    request = request_of(ORDERS)
    rest = request.model.vehicles[0].break_rule.break_requests.add(min_duration={"seconds": 1800})
    rest.earliest_start_time.FromJsonString("2027-03-25T08:00:00Z")
    rest.latest_start_time.FromJsonString("2027-03-25T12:00:00Z")
    plan, done = planned(request, "A B C"), "Van,8:02,done,A"
    [route] = resume(request, plan, "8:20", rows=[done, "Van,8:15,break"])[1].routes
    assert (clock(route.vehicle_start_time), len(route.breaks)) == ("08:45:00", 0)
    assert len(resume(request, plan, "8:20", rows=[done])[1].routes[0].breaks) == 1


def with_a_night_off(vehicle, day):
    """Fourteen hours, which begin between five and six."""
    rest = vehicle.break_rule.break_requests.add(min_duration={"seconds": 14 * 3600})
    rest.earliest_start_time.FromJsonString(f"2027-03-{day}T17:00:00Z")
    rest.latest_start_time.FromJsonString(f"2027-03-{day}T18:00:00Z")


def test_a_driver_who_was_off_all_night_owes_no_night_off():
    request = request_of(ORDERS, TWO)
    request.model.global_start_time.FromJsonString("2027-03-24T00:00:00Z")
    with_a_night_off(request.model.vehicles[1], 24)
    resumed, after = resume(request, planned(request, "A B C"), "2027-03-25T07:30:00Z", ["Van"])
    assert not resumed.model.vehicles[1].break_rule.break_requests
    assert sorted(order_of(after.routes[1]).split()) == ["A", "B", "C"]


def test_an_overdue_break_may_end_after_the_day():
    request = request_of(ORDERS, TWO)
    request.model.global_end_time.FromJsonString("2027-03-26T08:00:00Z")
    request.model.vehicles[1].ClearField("start_time_windows")
    request.model.vehicles[1].ClearField("end_time_windows")
    with_a_night_off(request.model.vehicles[1], 25)
    resumed, _ = resume(request, planned(request, "A B C"), "2027-03-25T20:00:00Z")
    assert clock(resumed.model.global_end_time) == "10:00:00"
    assert clock(resumed.model.vehicles[1].end_time_windows[-1].end_time) == "08:00:00"


def test_a_van_that_is_back_goes_out_again():
    plan, now = planned(request_of(ORDERS), "A B C"), [*ORDERS, ("New", 1, 5)]
    resumed, after = resume(request_of(now), plan, "09:00")
    assert [(r.vehicle_label, order_of(r)) for r in after.routes] == [("Van", "New")]
    newer = request_of([*now, ("Newer", 1, 5)])
    with pytest.raises(shiproute.ShiprouteError, match="`plan_request`"):
        resume(newer, after, "10:00")
    assert order_of(resume(newer, after, "10:00", plan_request=resumed)[1].routes[0]) == "Newer"


def test_keeping_the_order_only_inserts():
    orders = [("A", 1, 5), ("B", 9, 5), ("C", 2, 5), ("D", 8, 5)]
    plan, now = planned(request_of(orders), "A B C D"), request_of([*orders, ("N", 3, 5)])
    names = order_of(resume(now, plan, "7:00", keep_order=True)[1].routes[0]).split()
    assert ([name for name in names if name != "N"], "N" in names) == (list("ABCD"), True)


def test_prices_that_hold_the_plan_are_in_no_cost_that_is_shown(cli, tmp_path):
    request = request_of([("A", 1, 5, ""), ("B", 2, 5, "8:30")], header="to")
    resumed, after = resume(request, planned(request, "A B"), None, rows=["Van,9:00,done,A"])
    assert after.metrics.total_cost > 10
    shiproute.dump(resumed, path := tmp_path / "request.json")
    # One kilometre to B, and two home.
    assert "cost 3.00" in cli("solve", path, "-o", tmp_path / "plan.json").out
    page = shiproute.render_report(after, resumed, on_notice=id)
    assert ("3.00" in page, f"{after.metrics.total_cost:.2f}" in page) == (True, False)


def test_the_past_is_no_change_and_no_saving(cli, tmp_path):
    request = request_of(ORDERS)
    resumed, after = resume(request, plan := planned(request, "A B C"), "8:15")
    for name, each in zip("abcd", (plan, after, request, resumed), strict=True):
        shiproute.dump(each, tmp_path / f"{name}.json")
    flags = "--request=c.json", "--after-request=d.json"
    lines = cli("compare", "a.json", "b.json", *flags, cwd=tmp_path).out.splitlines()
    assert (lines[0], "only the rest of the day" in lines[1]) == ("No shipment changed.", True)


def test_a_request_with_a_matrix(case):
    plan = shiproute.solve(case.request, on_notice=id)
    route = max(plan.routes, key=lambda each: len(each.visits))
    when = type(route.vehicle_start_time)(seconds=route.visits[0].start_time.seconds + 1)
    _, after = resume(case.request, plan, when, route.vehicle_label)
    assert not after.routes[route.vehicle_index].visits


def test_googles_plans_can_be_resumed(pair):
    response, request = load_valid_pair(pair)
    starts = [visit.start_time.seconds for route in response.routes for visit in route.visits]
    if not starts:
        starts = [request.model.global_start_time.seconds]
    at = datetime.datetime.fromtimestamp(statistics.median_low(starts) + 1, datetime.UTC)
    resumed = shiproute.resume_request(request, response, at, ignore_unknown=True, on_notice=id)
    assert shiproute.check_request(resumed).valid


@pytest.mark.parametrize(
    "at",
    [
        "17:05",
        "5:05 PM",
        "2027-03-25 17:05",
        "2027-03-25T08:05:00Z",
        "09:05+01:00",
        datetime.time(17, 5),
        datetime.datetime(2027, 3, 25, 17, 5),
        datetime.datetime(2027, 3, 25, 8, 5, tzinfo=datetime.UTC),
    ],
)
def test_the_time_is_local(at):
    plan, request = reloading_day()
    request.label = "(timezone: Asia/Tokyo)"
    assert clock(shiproute.track(plan, request, at=at).at) == "08:05:00"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--at=2027-03-27 9:00"], "--at: 2027-03-27 09:00:00 JST is outside the request's time"),
        (["--at=noon"], '--at: "noon" is not a time'),
        (["--at=17:05", "--out-of-service=Vann"], 'no vehicle "Vann"; did you mean "Van"'),
        ([], "--at: it is needed"),
    ],
)
def test_errors_of_the_command(cli, tmp_path, flags, words):
    plan, request = reloading_day()
    request.label = "(timezone: Asia/Tokyo)"
    shiproute.dump(request, path := tmp_path / "request.json")
    done = cli("resume-request", path, "--plan=-", *flags, stdin=shiproute.dumps(plan).encode())
    assert (done.returncode, done.out, words in done.err) == (2, "", True), done.err


def test_what_cannot_be_followed_is_refused():
    request = request_of([("", 1, 5), ("", 2, 5), ("", 3, 5)])
    plan = shiproute.solve(request)
    del request.model.shipments[0]
    with pytest.raises(shiproute.ShiprouteError, match="cannot be followed: it has no label"):
        resume(request, plan, "08:05")
    plan = planned(request_of(ORDERS), "A B C")
    with pytest.raises(shiproute.ShiprouteError, match='lacks vehicle "Van", which has set out'):
        resume(request_of(ORDERS, TWO[1:]), plan, "08:05")


def test_a_day_that_release_1_0_resumed_goes_on():
    """Van broke down at A, with B and C on board. Other fetches them on a second trip."""
    request, plan = (shiproute.load(STORED / f"resumed-{n}.json") for n in ("request", "plan"))
    assert shiproute.validate(plan, request).valid
    assert "✓ Done" in shiproute.render_report(plan, request, vehicle="Van")
    _, after = resume(request, plan, "8:14")
    assert [times(route) for route in after.routes] == [[], [], times(plan.routes[2])]
    with pytest.raises(shiproute.ShiprouteError, match="Give the resumed request"):
        resume(request_of([*ORDERS, ("D", -1, 40)], TWO, reload_minutes=5), plan, "8:14")
