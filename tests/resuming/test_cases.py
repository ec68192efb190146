"""Small days, where the right answer can be worked out by hand."""

import datetime

import pytest

import shiproute
from resuming.promises import check
from small_days import VAN, order_of, planned, reloading_day, request_of

ORDERS = [("A", 1, 30), ("B", 2, 30), ("C", 3, 30)]
TWO = VAN, VAN.replace("Van", "Other")


def seconds(clock):
    return shiproute.parse_timestamp(f"2027-03-25T{clock}:00Z").seconds


def resume(request, plan, clock, stopped=()):
    """Gives the request, its plan and the notices."""
    notices, before = [], shiproute.dumps(request)
    resumed = shiproute.resume_request(
        request, plan, clock, stopped, timezone="UTC", on_notice=notices.append
    )
    assert shiproute.dumps(request) == before
    return resumed, check(plan, resumed, seconds(clock), stopped), "\n".join(map(str, notices))


@pytest.mark.parametrize("clock", ["07:00", "08:01", "08:05", "08:12", "08:37", "12:00"])
def test_with_no_change_the_plan_stays(clock):
    request = request_of(ORDERS, TWO)
    plan = planned(request, "A B C")
    resumed, after, notices = resume(request, plan, clock)
    assert (after.routes[0].visits, notices) == (plan.routes[0].visits, "")
    assert (len(resumed.model.shipments), len(resumed.model.vehicles)) == (3, 2)


def test_a_new_order_is_fetched_from_the_depot():
    plan = planned(request_of(ORDERS), "A B C")
    _, after, notices = resume(request_of([("New", 2.5, 5), *ORDERS]), plan, "08:05")
    visits = order_of(after.routes[0]).split()
    assert (visits[0], visits.index("+New") < visits.index("New"), len(visits)) == ("A", True, 5)
    assert "1 shipment must be picked up at the depot" in notices


def test_goods_on_board_stay_there_and_others_move_only_if_it_pays():
    orders = [("A", 1, 5), ("far", 9, 5), ("B", 9, 5), ("C", 9.1, 5)]
    request = request_of(
        orders, [*TWO, "Late,52,0,9:00,17:00,100,1", "Later,52,0,9:00,17:00,100,0.99"]
    )
    plan = planned(request, "A far", "B", "C")
    _, after, _ = resume(request, plan, "08:05")
    assert list(map(order_of, after.routes)) == ["A far", "B", "C", ""]


def test_a_cancelled_order_keeps_its_room():
    plan = planned(request_of(ORDERS), "A B C")
    now = request_of([ORDERS[0], ORDERS[2], ("Big", 1, 80)])
    _, after, notices = resume(now, plan, "08:05")
    assert [entry.label for entry in after.skipped_shipments] == ["Big"]
    assert "keeps 30 kg of cancelled goods on board" in notices


def test_a_stopped_van_hands_its_goods_over():
    request = request_of(ORDERS, TWO)
    resumed, after, _ = resume(request, planned(request, "A B C"), "08:12", ["Van"])
    van, other = after.routes
    assert (order_of(van), van.vehicle_end_time.seconds) == ("A", seconds("08:11") + 40)
    assert sorted(order_of(other).split()) == ["+B", "+C", "B", "C"]
    assert other.transitions[0].travel_distance_meters == pytest.approx(1000, abs=2)
    again = shiproute.resume_request(resumed, after, "08:20", timezone="UTC", on_notice=id)
    assert order_of(check(after, again, seconds("08:20"), ["Van"]).routes[0]) == "A"


def test_a_handover_is_not_counted_as_another_shipment(cli, tmp_path):
    request = request_of(ORDERS, TWO, reload_minutes=5)
    plan = planned(request, "+A +B +C A B C")
    resumed, after, _ = resume(request, plan, "08:12", ["Van"])
    assert order_of(after.routes[0]) == "+A +B (on Van) +C (on Van) A"
    changes = shiproute.compare(plan, after, request, after_request=resumed).shipments
    assert sorted(each.label for each in changes) == ["B", "C"]
    assert (
        "3 shipments served"
        in cli(
            "solve", "-", "-o", tmp_path / "new.json", stdin=shiproute.dumps(resumed).encode()
        ).out
    )


def test_a_van_that_is_back_goes_out_again_as_another_trip():
    plan, now = planned(request_of(ORDERS), "A B C"), [*ORDERS, ("New", 1, 5)]
    _, after, _ = resume(request_of(now), plan, "09:00")
    assert after.routes[0].vehicle_end_time == plan.routes[0].vehicle_end_time
    assert [(r.vehicle_label, order_of(r)) for r in after.routes[1:]] == [("Van (trip 2)", "New")]
    _, last, _ = resume(request_of([*now, ("Newer", 1, 5)]), after, "10:00")
    assert [order_of(route) for route in last.routes] == ["A B C", "New", "Newer"]


def test_a_day_that_was_loaded_at_the_start_may_be_resumed_with_reloads():
    plan = planned(request_of(ORDERS), "A B C")
    now = request_of([*ORDERS, ("New", 1, 90)], reload_minutes=10)
    [route] = resume(now, plan, "08:05")[1].routes
    assert (order_of(route)[-8:], route.metrics.delay_duration.seconds) == ("+New New", 600)


def test_with_no_depot_a_new_delivery_cannot_be_loaded():
    first, now = request_of(ORDERS), request_of([*ORDERS, ("New", 1, 5)])
    for request in (first, now):
        request.model.vehicles[0].ClearField("start_location")
    _, after, notices = resume(now, planned(first, "A B C"), "08:05")
    assert (
        [each.label for each in after.skipped_shipments],
        "no vehicle has a depot" in notices,
    ) == (["New"], True)


def test_a_past_that_missed_its_window_is_kept():
    plan = planned(request_of(ORDERS), "A B C")
    now = request_of([(*each, "9:00") for each in ORDERS], header="from")
    _, after, notices = resume(now, plan, "08:05")
    assert after.routes[0].visits[1].start_time.seconds == seconds("09:00")
    assert 'of shipment "A", so the request gives way' in notices


def test_a_request_with_a_matrix(case):
    plan = shiproute.solve(case.request, on_notice=id)
    route = max(plan.routes, key=lambda each: len(each.visits))
    when = route.visits[0].start_time
    when = type(when)(seconds=when.seconds + 1)
    resumed = shiproute.resume_request(case.request, plan, when, route.vehicle_label, on_notice=id)
    after = check(plan, resumed, when.seconds, [route.vehicle_label])
    assert len(after.routes[route.vehicle_index].visits) == 1 < len(route.visits)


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
    [group] = shiproute.resume_request(
        request, plan, at
    ).injected_solution_constraint.constraint_relaxations
    assert group.relaxations[0].threshold_time.seconds == seconds("08:05")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--at=2027-03-27 9:00"], "--at: 2027-03-27 09:00:00 JST is outside the request's time"),
        (["--at=noon"], '--at: "noon" is not a time'),
        (["--at=17:05", "--out-of-service=Vann"], 'no vehicle "Vann"; did you mean "Van"'),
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
        shiproute.resume_request(request, plan, "08:05", timezone="UTC")
    plan = planned(request_of(ORDERS), "A B C")
    with pytest.raises(shiproute.ShiprouteError, match='lacks vehicle "Van", which has set out'):
        shiproute.resume_request(request_of(ORDERS, TWO[1:]), plan, "08:05", timezone="UTC")
