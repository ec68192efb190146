"""The travel mode that is newer than Google's clients."""

import copy

import pytest

import shiproute
from emulating import send, three_stops
from shiproute.testing import assert_valid, assert_valid_request


def on(mode):
    request = three_stops()
    request["model"]["vehicles"][0]["travelMode"] = mode
    return request


def solved(request):
    return shiproute.solve(request, estimate=True, on_notice=id)


@pytest.mark.parametrize("spelling", ["TWO_WHEELER", 5])
def test_it_is_read_checked_and_written(spelling):
    assert not assert_valid_request(on(spelling), strict=True).findings
    assert '"TWO_WHEELER"' in shiproute.dumps(on(spelling))


def test_it_is_estimated_as_driving_and_navigated_as_itself():
    plan = solved(on("TWO_WHEELER"))
    assert len(plan.routes[0].visits) == 3
    assert plan == solved(on("DRIVING"))
    assert "travelmode=two-wheeler" in shiproute.render_report(plan, on(5), vehicle=0)


def test_its_known_legs_are_not_taken_for_those_of_a_van():
    request = on("TWO_WHEELER")
    vehicles = request["model"]["vehicles"]
    vehicles.append(vehicles[0] | {"travelMode": "DRIVING", "fixedCost": 1000})
    driven = solved(request)
    for leg in driven.routes[0].transitions:
        leg.route_token = ""
    order = shiproute.ShipmentRoute(visits=copy.deepcopy(driven.routes[0]).visits)
    assert_valid(shiproute.schedule(order, request, legs=[driven]), request)
    order.vehicle_index = 1
    with pytest.raises(shiproute.ShiprouteError, match="no travel is known for 4 legs"):
        shiproute.schedule(order, request, legs=[driven])


@pytest.mark.parametrize("cell", ["TWO_WHEELER", "two-wheeler", "Motorcycle"])
def test_a_sheet_may_name_it(cell):
    orders = "label,latitude,longitude\nA,55.86,-4.25\n"
    vans = f"label,latitude,longitude,travel mode\nScooter,55.85,-4.27,{cell}\n"
    request = shiproute.build_request(orders, vans, date="2027-03-25", on_notice=id)
    assert request.model.vehicles[0].travel_mode == 5


@pytest.mark.filterwarnings("ignore:emulator.*TWO_WHEELER")
def test_the_emulator_plans_for_it(shiproute_emulator):
    status, plan = send(shiproute_emulator, on("TWO_WHEELER"))
    assert (status, len(plan["routes"][0]["visits"])) == (200, 3)
