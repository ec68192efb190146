"""Edits, beside trying every position."""

import copy
import random

import pytest

import shiproute
from real_files import load_valid_pair
from small_days import VAN, order_of, planned, request_of
from solver.planted import planted

TWO = VAN, VAN.replace("Van", "Other"), VAN.replace("Van", "Third")
ORDERS = [("A", 1, 30), ("B", 2, 30), ("C", 3, 30), ("D", 2.5, 20), ("E", -1, 5)]


@pytest.fixture
def day():
    request = request_of(ORDERS, TWO)
    return planned(request, "A B C", "D", "E"), request


def edited(day, *edits, **options):
    return shiproute.schedule(*day, edits=edits, on_notice=id, **options)


def test_edits_apply_in_order_and_leave_other_routes_alone(day):
    edits = {"shipment": "B", "remove": True}, {"shipment": 3, "vehicle": "Van", "position": 0}
    plan = edited(day, *edits)
    assert list(map(order_of, plan.routes)) == ["D A C", "", "E"]
    assert [each.label for each in plan.skipped_shipments] == ["B"]
    assert (plan.routes[2], shiproute.validate(plan, day[1]).valid) == (day[0].routes[2], True)


def test_with_no_feasible_position_the_verdict_says_why(day):
    plan = edited(day, shiproute.Edit(shipment="D", vehicle="Van"))
    assert "D" in order_of(plan.routes[0])
    assert {each.rule for each in shiproute.validate(plan, day[1]).findings} == {"load-capacity"}


def test_keeping_times(day):
    plan = edited(day, {"shipment": "A", "remove": True}, keep_times=True)
    assert plan.routes[0].visits[0].start_time == day[0].routes[0].visits[1].start_time


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"shipment": "Z", "remove": True}, 'there is no shipment "Z"'),
        ({"shipment": "A"}, "it needs a shipment, and either a vehicle or `remove`"),
        ({"shipment": "A", "vehicle": "Other", "position": 2}, "position: .* from 0 to 1"),
        ({"shipment": "A", "vehicel": "Van"}, 'an edit has no "vehicel"; did you mean "vehicle"'),
    ],
)
def test_a_bad_edit_is_named(day, edit, words):
    with pytest.raises(shiproute.ShiprouteError, match=rf"edits\[0\]: {words}"):
        edited(day, edit)


def by_hand(plan, request, index, vehicle):
    """The cost of every valid way to put a shipment on that vehicle."""
    shipment = request.model.shipments[index]
    orders = [[v for v in route.visits if v.shipment_index != index] for route in plan.routes]
    ways = [list(orders[vehicle])]
    for is_pickup, stops in ((True, shipment.pickups), (False, shipment.deliveries)):
        fields = {"shipment_index": index, "is_pickup": is_pickup}
        visits = [
            shiproute.ShipmentRoute.Visit(**fields, visit_request_index=n)
            for n in range(len(stops))
        ]
        ways = [
            [*way[:at], visit, *way[at:]]
            for way in ways
            for at in range(len(way) + 1)
            for visit in visits
            if all(each.shipment_index != index for each in way[at:])
        ] or ways
    for way in ways:
        routes = [
            {"vehicle_index": n, "visits": way if n == vehicle else each}
            for n, each in enumerate(orders)
        ]
        order = shiproute.OptimizeToursResponse(routes=routes)
        timed = shiproute.schedule(order, request, retime=True, on_notice=id)
        if shiproute.validate(timed, request).valid:
            yield timed.metrics.total_cost


@pytest.mark.parametrize(
    "feature", ["pairs", "alternatives", "lunch", "soft-windows", "transitions"]
)
def test_the_position_is_the_cheapest(feature):
    request, plan = planted(1, [feature])
    plan, rng = shiproute.schedule(plan, request, retime=True, on_notice=id), random.Random(1)
    index = rng.choice(plan.routes[0].visits).shipment_index
    vehicle = min(range(1, len(plan.routes)), key=lambda n: len(plan.routes[n].visits))
    result = edited((plan, request), {"shipment": index, "vehicle": vehicle})
    assert shiproute.validate(result, request).valid
    assert result.metrics.total_cost == pytest.approx(min(by_hand(plan, request, index, vehicle)))


def test_googles_routes_that_no_edit_touches_stay(pair):
    plan, request = load_valid_pair(pair)
    for route in [each for each in plan.routes if each.visits][:1]:
        edit = {"shipment": route.visits[0].shipment_index, "vehicle": route.vehicle_index}
        result = edited((copy.deepcopy(plan), request), edit, estimate=True)
        assert all(each in result.routes for each in plan.routes if each.visits and each != route)
