"""Plans and sheets that are older than their request."""

import copy

import pytest

import shiproute
from builder import kg
from real_files import load_pair
from solver.edited_requests import morning, place, request_of


def timed(order, request, legs):
    notices = []
    plan = shiproute.schedule(order, request, legs=legs, estimate=True, on_notice=notices.append)
    [route] = plan.routes
    assert shiproute.validate(plan, request).valid
    meters = [leg.travel_distance_meters for leg in route.transitions[:-1]]
    return [v.shipment_label for v in route.visits], meters, " | ".join(map(str, notices))


def estimated(km):
    return pytest.approx(1500 * km, abs=2)


def sheet_of_the_morning():
    plan = shiproute.schedule(morning(), request := request_of(*"abc", "far"), legs=[morning()])
    return shiproute.render_report(plan, request, format="csv")


ORDERS = {
    "plan": morning,
    "report": sheet_of_the_morning,
    "labels": lambda: "vehicle,shipment\nvan,a\nvan,b\nvan,c\nvan,far\n",
}


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
@pytest.mark.parametrize(
    ("names", "meters"),
    [
        ("b c far", [estimated(2), 1000, 37000]),
        ("a c far", [1000, estimated(2), 37000]),
        ("a b far", [1000, 1000, estimated(38)]),
        ("a b c", [1000, 1000, 1000]),
        ("a b far new", [1000, 1000, estimated(38)]),
    ],
)
def test_a_removed_shipment_leaves_the_others_their_legs(order, names, meters):
    labels, driven, notices = timed(order(), request_of(*names.split()), [morning()])
    [gone] = {"a", "b", "c", "far"} - set(names.split())
    assert (labels, driven) == (names.split()[:3], meters)
    assert f'no longer has them: "{gone}"' in notices


def test_without_labels_a_leg_in_doubt_is_not_used():
    def blank(name):
        return ""

    order = {"routes": [{"visits": [{"shipmentIndex": n} for n in range(3)]}]}
    _, driven, notices = timed(order, request_of("a", "b", "far", label=blank), [morning(blank)])
    assert driven[2] == estimated(38)
    assert "earlier legs went unused" in notices


def test_a_place_that_has_moved_loses_its_legs():
    request = request_of(*"abc", "far")
    request["model"]["shipments"][1]["deliveries"][0]["arrivalLocation"] = place(20)
    _, driven, notices = timed(morning(), request, [morning()])
    assert driven == [1000, estimated(19), estimated(17), 37000]
    assert "2 earlier legs went unused" in notices


def test_a_skipped_shipments_reasons_follow_its_label(case):
    case.shipments.append({"label": "E", "deliveries": [{"tags": ["D"]}], "loadDemands": kg(1)})
    case.response["skippedShipments"][0]["reasons"] = [{"code": "VEHICLE_NOT_ALLOWED"}]
    case.response["skippedShipments"].append({"index": 4, "label": "E"})
    del case.shipments[0]
    plan = shiproute.schedule(case.response, case.request, on_notice=id)
    skipped = [(each.index, each.label, len(each.reasons)) for each in plan.skipped_shipments]
    assert skipped == [(2, "D", 1), (3, "E", 0)]


def test_a_real_plan_is_timed_again_without_its_first_shipment(pair):
    response, request = load_pair(pair)
    model = request.model
    labels = [shipment.label for shipment in model.shipments]
    if len(set(labels) - {""}) < max(len(labels), 3) or model.precedence_rules:
        return
    visits = [visit for route in response.routes for visit in route.visits]
    if pair[1].startswith("script-edited") or not all(v.shipment_label for v in visits):
        return
    edited = copy.deepcopy(request)
    del edited.model.shipments[0], edited.injected_first_solution_routes[:]
    edited.ClearField("injected_solution_constraint")
    plan = shiproute.schedule(response, edited, legs=[response], estimate=True, on_notice=id)
    before, after = (legs_by_labels(each) for each in (response, plan))
    kept = {move: leg for move, leg in before.items() if labels[0] not in move}
    assert {move: after.get(move) for move in kept} == pytest.approx(kept, abs=1)


def legs_by_labels(plan):
    legs = {}
    for route in plan.routes:
        ends = [("", 0), *((v.shipment_label, v.is_pickup) for v in route.visits), ("", 0)]
        for leg, start, end in zip(route.transitions, ends, ends[1:], strict=False):
            legs[route.vehicle_index, *start, *end] = leg.travel_duration.seconds
    return legs
