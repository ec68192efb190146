"""What a sheet means when no option says more."""

import io

import openpyxl
import pytest

import shiproute

pytestmark = pytest.mark.filterwarnings("ignore::shiproute.ShiprouteWarning")
LONDON = {"date": "2027-03-22", "timezone": "Europe/London"}
VAN = "label,latitude,longitude,capacity,cost per km\nVan,52.5,13.4,5,1\n"


def opening_at(*places, date="2027-03-22", **options):
    orders = "label,coordinates,from\n" + "".join(
        f'{n},"{at}",8:00\n' for n, at in enumerate(places)
    )
    request = shiproute.build_request(
        orders, f'label,coordinates\nVan,"{places[0]}"\n', date=date, **options
    )
    return request.model.shipments[0].deliveries[0].time_windows[
        0
    ].start_time.ToJsonString(), request


def test_the_zone_is_that_of_the_places():
    opens, request = opening_at("-33.87,151.21")
    assert (opens, request.label) == ("2027-03-21T21:00:00Z", "(timezone: Australia/Sydney)")
    assert request.model.global_start_time.ToJsonString() == "2027-03-21T13:00:00Z"


def test_zones_whose_clocks_agree_are_one():
    assert opening_at("43.735,7.42", "43.70,7.27")[0] == "2027-03-22T07:00:00Z"
    sydney_and_brisbane = "-33.87,151.21", "-27.47,153.03"
    assert opening_at(*sydney_and_brisbane, date="2027-07-01")[0] == "2027-06-30T22:00:00Z"
    with pytest.raises(
        shiproute.ShiprouteError, match=r"Sydney and in Australia/Brisbane.*`timezone`"
    ):
        opening_at(*sydney_and_brisbane)


def test_with_no_coordinates_the_zone_must_be_named():
    with pytest.raises(shiproute.ShiprouteError, match=r"no coordinates.*`timezone`"):
        opening_at("ChIJabc")
    assert opening_at("ChIJabc", timezone="UTC")[0] == "2027-03-22T08:00:00Z"


@pytest.mark.parametrize(
    ("zone", "expected"), [(None, "2027-03-21T22:30:00Z"), ("UTC", "2027-03-22T09:30:00Z")]
)
def test_a_sheet_of_stops_is_in_the_zone_of_its_request(zone, expected):
    _, request = opening_at("-33.87,151.21", timezone=zone)
    request.label = request.label if zone else ""
    plan = shiproute.schedule("vehicle,shipment,start\nVan,0,9:30\n", request, estimate=True)
    assert plan.routes[0].visits[0].start_time.ToJsonString() == expected


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_an_export_of_the_night_when_clocks_go_back_comes_back(form):
    orders = "label,latitude,longitude,minutes,from,to\n" + "".join(
        f"{name},55.86,-4.25,40,0:30,4:00\n" for name in "ABCDE"
    )
    vans = "label,latitude,longitude,from,to\nVan,55.86,-4.25,0:00,6:00\n"
    request = shiproute.build_request(orders, vans, date="2027-10-31")
    plan = shiproute.solve(request, estimate=True)
    export = shiproute.render_report(plan, request, format=form)
    again = shiproute.schedule(export, request, estimate=True, keep_times=True)
    assert [v.start_time for v in again.routes[0].visits] == [
        v.start_time for v in plan.routes[0].visits
    ]
    if form == "csv":
        # Earlier releases wrote no offset, and the plan in `legs` tells which hour is meant.
        bare = export.replace("+01:00", "").replace("+00:00", "")
        assert bare != export
        assert (
            shiproute.schedule(bare, request, legs=[plan], keep_times=True)
            .routes[0]
            .visits[2]
            .start_time
            == plan.routes[0].visits[2].start_time
        )
    else:
        assert openpyxl.load_workbook(io.BytesIO(export)).active["I3"].value.endswith("+01:00")


ORDERS = """label,address,latitude,longitude,minutes,from,to,load kg,skills,penalty,action
A,1 A St,55.86,-4.25,10,8:00,9:00,8.5,,9,delivery
B,,55.87,-4.25,10,,,10,chilled,,delivery
C,,55.88,-4.25,10,,,10,chilled,,delivery
D,,55.88,-4.26,10,,,10,,,pickup
"""
CLEARED = """label,address,latitude,longitude,minutes,from,to,load kg,skills,penalty,action
A,,55.86,-4.25,,,,,,,delivery
B,,55.87,-4.25,10,,,10,,,
C,,55.88,-4.25,10,,,10,chilled,,pickup
D,,55.88,-4.26,10,,,10,,,delivery
"""
HEADER = "label,latitude,longitude,from,to,capacity kg,cost per hour,skills,max hours,max stops,"
HEADER += "break minutes,break from,available\n"
VANS = (
    HEADER
    + "V1,55.853,-4.27,7:30,17:00,100,28,chilled,8,9,30,12:00,no\n"
    + "V2,55.853,-4.27,7:30,17:00,100,28,chilled,,,,,\n"
)
CLEARED_VANS = (
    HEADER + "V1,55.853,-4.27,,,,,chilled,,,,,\nV2,55.853,-4.27,7:30,17:00,100,28,,,,,,\n"
)


def test_a_column_decides_over_the_template_also_where_it_is_empty():
    template = shiproute.build_request(ORDERS, VANS, **LONDON)
    rebuilt = shiproute.build_request(CLEARED, CLEARED_VANS, template=template, **LONDON)
    assert rebuilt == shiproute.build_request(CLEARED, CLEARED_VANS, **LONDON)


def test_what_has_no_column_still_comes_from_the_template():
    template = shiproute.build_request(ORDERS, VANS, **LONDON)
    rebuilt = shiproute.build_request(
        "label,penalty\nA,\n", "label,max km\nV1,\n", template=template
    )
    [shipment], [van] = rebuilt.model.shipments, rebuilt.model.vehicles
    assert (shipment.HasField("penalty_cost"), shipment.deliveries[0].duration.seconds) == (
        False,
        600,
    )
    assert (van.cost_per_hour, van.route_duration_limit.max_duration.seconds) == (28, 8 * 3600)


def test_the_templates_indices_follow_its_labels():
    places = "label,latitude,longitude\n{},55.86,-4.25\n{},55.86,-4.25\n{},55.86,-4.25\n"
    template = shiproute.build_request(places.format(*"ABC"), places.format(*"XYZ"))
    template.model.precedence_rules.add(first_index=0, second_index=1)
    template.model.precedence_rules.add(first_index=1, second_index=2)
    template.model.shipments[1].allowed_vehicle_indices[:] = [0, 2]
    template.model.shipments[2].costs_per_vehicle[:] = [5, 6, 7]
    model = shiproute.build_request(
        places.format(*"CBD"), places.format(*"WZY"), template=template
    ).model
    assert [(rule.first_index, rule.second_index) for rule in model.precedence_rules] == [(1, 0)]
    assert model.shipments[1].allowed_vehicle_indices == [1]
    costs = model.shipments[0]
    assert dict(zip(costs.costs_per_vehicle_indices, costs.costs_per_vehicle, strict=True)) == {
        1: 7,
        2: 6,
    }


def test_an_empty_column_does_not_part_a_load_from_its_capacity():
    orders = "label,latitude,longitude,weight,volume\nOne,52.51,13.42,4,\nTwo,52.52,13.45,4,\n"
    plan = shiproute.solve(shiproute.build_request(orders, VAN), estimate=True)
    assert len(plan.skipped_shipments) == 1
    with pytest.raises(
        shiproute.ShiprouteError, match=r'capacity for the load "volume", "weight".*columns='
    ):
        shiproute.build_request(orders.replace("4,\n", "4,1\n"), VAN)


@pytest.mark.parametrize("prefix", ["point.", "properties.geo.", "stop/where/", "position_"])
def test_nested_headers_and_a_column_that_names_the_depot(prefix):
    orders = f"id,{prefix}lat,{prefix}lon,ref,depot_id\n"
    orders += "d1,52.51,13.42,1 First St,depot_7\nd2,52.52,13.45,2 Second St,depot_7\n"
    notices = []
    request = shiproute.build_request(orders, VAN, on_notice=notices.append)
    assert [s.deliveries[0].arrival_location.longitude for s in request.model.shipments] == [
        13.42,
        13.45,
    ]
    assert "looks like the depot" not in str(notices)
