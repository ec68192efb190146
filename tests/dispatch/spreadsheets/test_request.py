"""Two sheets become a request. Expected values are written out in Google's JSON."""

import gzip
import json
import random

import pytest

import shiproute
from builder import EXAMPLES
from dispatch.spreadsheets.sheets import DEPOT, ORDERS, VANS, at, built, extended, notices_of


def test_plain_sheets():
    orders = (
        "Label,Address,Latitude,Longitude,Place ID,Minutes at the stop,From,To,"
        "Weight (kg),Penalty\n"
        'Bakery,"Ring 1, Wien",48.21,16.35,,7.5,8:30,2 PM,60,\n'
        "Kiosk,,,,ChIJx,,,11:00,5,99\n"
    )
    vans = (
        "Vehicle,Depot,Shift,Break minutes,Break from,Break to,Capacity kg,"
        "Cost/hour,Fixed cost (EUR)\n"
        'Van,"48.2, 16.37",7:00-16:00,30,11:00,13:00,400,28,€50\n'
    )
    bakery = {
        "arrivalLocation": {"latitude": 48.21, "longitude": 16.35},
        "timeWindows": [{"startTime": at("07:30"), "endTime": at("13:00")}],
        "duration": "450s",
        "label": "Ring 1, Wien",
    }
    kiosk = {"arrivalWaypoint": {"placeId": "ChIJx"}, "timeWindows": [{"endTime": at("10:00")}]}
    lunch = {
        "earliestStartTime": at("10:00"),
        "latestStartTime": at("11:30"),
        "minDuration": "1800s",
    }
    assert built(orders, vans)["model"] == {
        "globalStartTime": at("23:00", 24),
        "globalEndTime": at("23:00"),
        "shipments": [
            {"label": "Bakery", "deliveries": [bakery], "loadDemands": {"kg": {"amount": "60"}}},
            {
                "label": "Kiosk",
                "deliveries": [kiosk],
                "loadDemands": {"kg": {"amount": "5"}},
                "penaltyCost": 99,
            },
        ],
        "vehicles": [
            {
                "label": "Van",
                "startLocation": DEPOT,
                "endLocation": DEPOT,
                "startTimeWindows": [{"startTime": at("06:00")}],
                "endTimeWindows": [{"endTime": at("15:00")}],
                "breakRule": {"breakRequests": [lunch]},
                "loadLimits": {"kg": {"maxLoad": "400"}},
                "costPerHour": 28,
                "fixedCost": 50,
            }
        ],
    }


def test_the_sheets_of_the_fleet_routing_app():
    orders = (
        "label,penaltyCost,pickupArrivalWaypoint,pickupDuration,pickupCost,pickupSoftEndTime,"
        "pickupCostPerHourAfterSoftEndTime,deliveryArrivalWaypoint,loadDemand1Type,loadDemand1Value,"
        "loadDemand2Type,loadDemand2Value,allowedVehicleIndices\n"
        'A,1.250,"48.2, 16.37",600,0.5,2027-03-25T13:00:00.000Z,9,"48.2, 16.37",,,Lbs,7,"1,0",,\n'
        'B,,"48.2, 16.37"\n'
    )
    vans = (
        "label,travelMode,startWaypoint,endWaypoint,unloadingPolicy,usedIfRouteIsEmpty,"
        "costPerKilometer,"
        "StartTimeWindowStartTime,endTimeWindowEndTime,loadLimit1Type,loadLimit1Value\n"
        'V,WALKING,"48.2, 16.37",,UNLOADING_POLICY_UNSPECIFIED,FALSE,2,'
        "2027-03-25T08:00:00.000Z,,Lbs,9\n"
        "W\n"
    )
    model, notices = notices_of(orders, vans, date=None, timezone="UTC")
    assert notices == "vehicles: a vehicle with no depot starts at its first stop, at no cost"
    window = {"softEndTime": at("13:00"), "costPerHourAfterSoftEndTime": 9}
    assert model["shipments"] == [
        {
            "label": "A",
            "penaltyCost": 1.25,
            "pickups": [
                {"arrivalLocation": DEPOT, "duration": "600s", "cost": 0.5, "timeWindows": [window]}
            ],
            "deliveries": [{"arrivalLocation": DEPOT}],
            "loadDemands": {"Lbs": {"amount": "7"}},
            "allowedVehicleIndices": [1, 0],
        },
        {"label": "B", "pickups": [{"arrivalLocation": DEPOT}]},
    ]
    assert model["vehicles"][0] == {
        "label": "V",
        "travelMode": "WALKING",
        "startLocation": DEPOT,
        "costPerKilometer": 2,
        "startTimeWindows": [{"startTime": at("08:00")}],
        "loadLimits": {"Lbs": {"maxLoad": "9"}},
    }


def test_pickups_pairs_and_allowed_vehicles():
    model = built(extended(ORDERS, "action,allowed vehicles", "Pickup,Van", ","))["model"]
    assert [sorted(each) for each in model["shipments"]] == [
        ["allowedVehicleIndices", "label", "pickups"],
        ["deliveries", "label"],
    ]
    pair = built(extended(ORDERS, "pickup lat,pickup lon,pickup minutes", "48.2,16.37,2"))
    assert pair["model"]["shipments"][0]["pickups"] == [
        {"arrivalLocation": DEPOT, "duration": "120s"}
    ]
    assert len(pair["model"]["shipments"][0]["deliveries"]) == 1


TYPED = "label,latitude,longitude,minutes,from\nCafé,48.21,16.35,7.5,8:30\n"


@pytest.mark.parametrize(
    "saved",
    [
        "sep=;\nLABEL ;Lat;LONGITUDE;Minutes;From\r\nCafé;48,21;16,35;7,5;08:30:00\r\n;;;;\r\n",
        "Orders of Thursday\nDate,2027-03-25\n\n" + TYPED,
        TYPED.replace(",", "\t").encode("utf-16"),
        TYPED.replace(",", "|").replace("é", "e\u0301").replace("8:30", "8:30\u202fa.m."),
        gzip.compress(TYPED.encode("utf-8-sig")),
    ],
    ids=["semicolons", "title", "tabs", "bars", "gzip"],
)
def test_however_it_was_saved(saved):
    assert built(saved) == built(TYPED)


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("date,from", "03/04/2027,8:00", r'D \("date"\).*Write 2027-04-03 or 2027-03-04'),
        ("load kg", '"1,200"', r'D \("load kg"\): "1,200" could be 1200 or 1.2'),
        ("load kg", "1.200", "could be 1200 or 1.2"),
        ("load kg", "#N/A", "holds the error"),
        ("duration", "15", 'has no unit. Write "15 min"'),
        ("minutes", "0:15", "could be hours or minutes"),
        ("from", "2027-03-28 2:30", "daylight saving skips it"),
        ("to", "2027-10-31 2:30", r"happens twice.*02:30\+02:00 or 2027-10-31T02:30\+01:00"),
        ("from", "8", "not a time"),
        ("from", "8:00-12:00", "not a time"),
        ("from", "13 PM", "not a time"),
        ("to", "2027-03-25", "no time of day"),
        ("date,to", "2027-02-30,9:00", "no day"),
        ("action", "visit", "Write one of delivery, pickup"),
        ("allowed vehicles", "Vann", 'did you mean "Van"'),
        ("minutes", "7,5", 'E: "5" is beyond the last header'),
    ],
)
def test_it_never_guesses(headers, cells, words):
    with pytest.raises(shiproute.ShiprouteError, match=f"shipments: row 2, column .*{words}"):
        built(extended(ORDERS, headers, cells))


@pytest.mark.parametrize(
    ("headers", "rows", "expected"),
    [
        ("date,from", ["03/04/2027,8:00", "25/03/2027,8:00"], "2027-04-03T06:00:00Z"),
        ("date,from", ["03/04/2027,8:00", "03/25/2027,8:00"], "2027-03-04T07:00:00Z"),
        ("from", ['"Mar 4, 2027 12 AM"'], "2027-03-03T23:00:00Z"),
        ("from", ["2027-10-31T02:30+01:00"], "2027-10-31T01:30:00Z"),
        ("load kg,minutes", ['"1,200",7.5'], '"amount": "1200"'),
        ("penalty,minutes", ['"1,200","0,1"'], '"penaltyCost": 1.2'),
        ("load kg", ["1\u00a0200 kg"], '"amount": "1200"'),
        ("Service time (min)", ["15"], '"900s"'),
        ("duration", ["1 h 30 min"], '"5400s"'),
    ],
)
def test_unless_the_sheet_settles_it(headers, rows, expected):
    model, _ = notices_of(extended(ORDERS, headers, *rows))
    assert expected in json.dumps(model["shipments"][0])


def test_all_faulty_cells_are_listed_at_once():
    orders = (
        "label,address,latitude,longitude\nA,,48.21,16.35\nB,,16.3,48.2\nC,Ring 1,,\n"
        "D,,151.2,-33.9\nE,,48.2,\nTotal,,,\n"
    )
    with pytest.raises(shiproute.ShiprouteError) as caught:
        built(orders, extended(VANS, "break minutes", "30") + "\nTotal")
    expected = [
        'shipments: row 3, column C ("latitude"): latitude and longitude look swapped',
        'shipments: row 4, column B ("address"): only the address "Ring 1" is given',
        'shipments: row 5, column C ("latitude"): it is at 151.2, -33.9: latitude and longitude',
        'shipments: row 6, column D ("longitude"): the longitude is missing',
        'shipments: row 7, column C ("latitude"): the delivery has no place',
        'vehicles: row 2, column E ("break minutes"): a break needs its length and its time',
        'vehicles: row 3, column B ("latitude"): the vehicle has no depot',
    ]
    lines = str(caught.value).splitlines()
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected


def test_a_time_needs_a_day_from_somewhere():
    orders = extended(ORDERS, "from", "8:00", "9:00")
    with pytest.raises(shiproute.ShiprouteError, match=r"rows 2 to 3, .* needs a date"):
        built(orders, date=None)
    template = {"model": {"globalStartTime": at("05:00"), "globalEndTime": at("19:00")}}
    for options in ({"template": template}, {"vans": extended(VANS, "date", "2027-03-25")}):
        assert at("07:00") in json.dumps(built(orders, date=None, **options))


def test_unused_columns_are_listed_and_can_be_mapped():
    orders = extended(ORDERS, "Phone,Paino,Ab", "0123,5,8:00")
    vans = extended(VANS, "Nutzlast", "90")
    _, notices = notices_of(orders, vans)
    assert 'column D ("Phone"), column E ("Paino"), column F ("Ab")' in notices
    columns = {"phone": "ignore", "Paino": "load kg", "Nutzlast": "capacity kg", "Ab": "from"}
    model = built(orders, vans, columns=columns)["model"]
    assert model["vehicles"][0]["loadLimits"] == {"kg": {"maxLoad": "90"}}
    assert model["shipments"][0]["loadDemands"] == {"kg": {"amount": "5"}}
    for wrong, words in (({"Abb": "from"}, 'mean "Ab"'), ({"Ab": "frmo"}, 'mean "from"')):
        with pytest.raises(shiproute.ShiprouteError, match=words):
            built(orders, vans, columns=wrong)
    with pytest.raises(shiproute.ShiprouteError, match="the column is not used"):
        built(orders, vans, strict=True)


def test_a_column_of_numbers_in_both_sheets_is_a_load():
    model, notices = notices_of(extended(ORDERS, "Kegs", "3"), extended(VANS, "kegs", "20"))
    assert model["vehicles"][0]["loadLimits"] == {"kegs": {"maxLoad": "20"}}
    assert model["shipments"][0]["loadDemands"] == {"kegs": {"amount": "3"}}
    assert notices.count("taken for a load type") == 1


def test_rows_above_the_header_are_not_lost():
    model, notices = notices_of("B,48.22,16.36\n" + ORDERS)
    assert ([each["label"] for each in model["shipments"]], "row 1" in notices) == (
        ["B", "A"],
        True,
    )


def test_a_template_supplies_the_rest():
    template = {
        "populatePolylines": True,
        "model": {
            "globalStartTime": at("05:00"),
            "globalEndTime": at("19:00"),
            "shipments": [
                {"pickups": [{"arrivalLocation": DEPOT}], "deliveries": [{"duration": "60s"}]}
            ],
            "vehicles": [{"label": "Old"}, {"label": "Van", "fixedCost": 7, "costPerKilometer": 9}],
        },
    }
    with pytest.warns(shiproute.ShiprouteWarning, match='template: 1 vehicle .* "Old"'):
        request = built(template=template)
    [shipment], [van] = (request["model"][name] for name in ("shipments", "vehicles"))
    assert (request["populatePolylines"], request["model"]["globalEndTime"]) == (True, at("19:00"))
    assert (shipment["pickups"], shipment["deliveries"][0]["duration"]) == (
        [{"arrivalLocation": DEPOT}],
        "60s",
    )
    assert (van["fixedCost"], van["costPerKilometer"]) == (7, 1)


def test_a_fleet_with_no_price_gets_a_warning():
    assert "has a price" in notices_of(ORDERS, ORDERS)[1]


def test_the_limits_hold():
    with pytest.raises(shiproute.ShiprouteError, match=r"shipments: .* limit of 5 items"):
        built(extended(ORDERS, "minutes", *"123456"), max_items=5)


def test_the_command_ends_with_findings_that_name_cells(cli, tmp_path):
    (tmp_path / "vans.csv").write_text(extended(VANS, "capacity kg", "10"))
    for row, level, words in (
        ("14:00,9:00,5", 1, 'row 3, column D ("from") and column E ("to"): '),
        (",,50", 0, 'row 3, column F ("load kg"): '),
    ):
        (tmp_path / "orders.csv").write_text(extended(ORDERS, "from,to,load kg", ",9:00,1", row))
        done = cli("build-request", "orders.csv", "vans.csv", "--date=2027-03-25", cwd=tmp_path)
        assert (done.returncode, f"orders.csv: {words}" in done.err) == (level, True), done.err
        assert "(Europe/Vienna)" in done.err
        assert len(shiproute.loads(done.stdout).model.shipments) == 2


def test_the_command_writes_nothing_for_faulty_cells(cli, tmp_path):
    sheets = EXAMPLES / "orders.csv", EXAMPLES / "vans.csv"
    done = cli("build-request", *sheets, "-o", tmp_path / "request.json")
    assert (done.returncode, done.err.count("help: Give --date"), [*tmp_path.iterdir()]) == (
        2,
        6,
        [],
    )


def test_no_damage_to_a_sheet_crashes_it():
    rng = random.Random(1)
    odd = ["", "0", "-1", "1e999", "1e-999", "1e308", "nan", "9" * 5000, "x-y", ".", ",", "½", "\0"]
    odd += ["24:00", "0:00-0:00", "9998-12-31 24:00", "1970-01-01 0:00", "9999999999 h", "1,2;3,4"]
    odd += ["date", "window", "action", "place id", "pickup from", "depot", "shift", "break latest"]
    odd += ["loadDemand1Type", "loadLimit1Value", "pickupArrivalWaypoint", "load", "capacity"]
    outcomes = set()
    for _ in range(400):
        sheets = []
        for name in ("orders.csv", "vans.csv"):
            rows = [line.split(",") for line in (EXAMPLES / name).read_text().splitlines()[:3]]
            for _ in range(rng.randrange(3)):
                (row := rng.choice(rows))[rng.randrange(len(row))] = rng.choice(odd)
            sheets.append("\n".join("\t".join(row) for row in rows))
        try:
            outcomes.add(bool(built(*sheets, on_notice=id)))
        except shiproute.ShiprouteError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_a_dispatchers_own_words():
    orders = extended(ORDERS, "Type,Pallets", "Pickup,1", "Delivery,2")
    model = built(orders, extended(VANS, "Pallet capacity", "4"))["model"]
    assert ["pickups" in each for each in model["shipments"]] == [True, False]
    assert model["vehicles"][0]["loadLimits"] == {"pallets": {"maxLoad": "4"}}


def test_a_row_is_kept_to_its_own_day():
    orders = extended(ORDERS, "date,to", "2027-03-25,9:00", "2027-03-26,")
    shipments = built(orders, date=None)["model"]["shipments"]
    assert [each["deliveries"][0]["timeWindows"] for each in shipments] == [
        [{"startTime": at("23:00", 24), "endTime": at("08:00")}],
        [{"startTime": at("23:00"), "endTime": at("23:00", 26)}],
    ]
    with pytest.raises(shiproute.ShiprouteError, match="is not a date"):
        built(extended(ORDERS, "date", "soon"))
