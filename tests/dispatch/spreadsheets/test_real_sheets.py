"""Sheets as dispatchers keep them: nothing is misread in silence, and nothing ordinary refused."""

import json
import shlex
from datetime import datetime, time, timedelta

import pytest
import xlsxwriter

from dispatch.spreadsheets.reading import read, refusal
from dispatch.spreadsheets.sheets import DEPOT, ORDERS, VANS, at, built, extended
from dispatch.spreadsheets.workbooks import ods, xlsx

PLACE = ["label", "latitude", "longitude"]
A, B = ["A", 48.21, 16.35], ["B", 48.22, 16.36]


def windows(model):
    listed = model["shipments"][0]["deliveries"][0]["timeWindows"]
    return [(each["startTime"], each["endTime"]) for each in listed]


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("window", "1:00-3:00 PM", [(at("13:00"), at("15:00"))]),
        ("window", "11:00-1:00 PM", [(at("11:00"), at("13:00"))]),
        ("window", "12-2pm", [(at("12:00"), at("14:00"))]),
        ("window", "9 am to 1", [(at("09:00"), at("13:00"))]),
        ("window", "22:00-2:00", [(at("22:00"), at("02:00", 26))]),
        ("window", "2027-03-26 9:00 - 12:00", [(at("09:00", 26), at("12:00", 26))]),
        (
            "window",
            '"14:00-17:00, 9:00-12:00"',
            [(at("09:00"), at("12:00")), (at("14:00"), at("17:00"))],
        ),
        ("window", "9:00-12:00 / 11:00-13:00", [(at("09:00"), at("13:00"))]),
        ("date,window", "2027年3月26日(金),9:00\uff5e12:00", [(at("09:00", 26), at("12:00", 26))]),
        ("配送日,時間帯", "2027/3/25,午後1時半〜3時", [(at("13:30"), at("15:00"))]),
        ("date,from,to", "26-Mar-27,9:00,25:30", [(at("09:00", 26), at("01:30", 27))]),
        ("From (UTC+2),To (Asia/Tokyo)", "9:00,19:00", [(at("07:00"), at("10:00"))]),
        ("from (minutes),to_seconds", "540,43200", [(at("09:00"), at("12:00"))]),
        ("tw_start,TimeWindowEnd", "9:00,12:00", [(at("09:00"), at("12:00"))]),
        ("ready time,due time", "9:00,12:00", [(at("09:00"), at("12:00"))]),
        (
            "Date (MM/DD/YYYY),from,to",
            "03/11/2027,9:00,12:00",
            [(at("09:00", 11), at("12:00", 11))],
        ),
    ],
)
def test_windows(headers, cells, expected):
    assert windows(read(extended(ORDERS, headers, cells))[0]) == expected


def test_a_mapped_unit_and_the_named_day_settle_a_cell():
    orders = extended(ORDERS, "date,a,b", "03/04/2027,480,600")
    model, _ = read(orders, date="2027-04-03", columns={"a": "from minutes", "b": "to minutes"})
    assert windows(model) == [("2027-04-03T08:00:00Z", "2027-04-03T10:00:00Z")]
    assert "another day of the week" in refusal(extended(ORDERS, "date", "Mon 25 March 2027"))


def test_an_undated_window_holds_on_each_day_of_the_vehicles():
    vans = extended(VANS, "date", "2027-03-25", "2027-03-27")
    model, _ = read(extended(ORDERS, "from,to", "9:00,10:00"), vans, date=None)
    assert windows(model) == [(at("09:00"), at("10:00")), (at("09:00", 27), at("10:00", 27))]


def test_a_night_shift():
    model, notices = read(
        ORDERS, extended(VANS, "from,to,break from,break to", "22:00,6:00,1:00,1:30")
    )
    [van] = model["vehicles"]
    assert van["endTimeWindows"] == [{"endTime": at("06:00", 26)}]
    assert van["breakRule"]["breakRequests"][0]["earliestStartTime"] == at("01:00", 26)
    assert "row 2: the shift is taken to end on the next day" in notices
    assert "ends before it starts" in refusal(ORDERS, extended(VANS, "shift", "9:00-5:00"))


@pytest.mark.parametrize(
    "sheet",
    [
        'label,"Coordinates (lon, lat)"\nA,"16.35, 48.21"',
        'stop_id,lng_lat\nA,"16.35, 48.21"',
        "Delivery No.,dropoff_lat,Longitude (drop-off)\nA,48.21,16.35",
        "customer_name,Latitud,gps lon\nA,48.21,16.35",
        "名前,緯度,経度\nA,48.21,16.35",
    ],
)
def test_headers_are_known_by_rule(sheet):
    assert built(sheet) == built()


def test_what_is_not_understood_is_announced():
    _, notices = read(extended(ORDERS, "From (EST),Open,Load ID", "9:00,yes,7"))
    assert '("From (EST)"): the remark in brackets is not understood' in notices
    assert 'not used: column E ("Open"), column F ("Load ID")' in notices


@pytest.mark.parametrize(
    ("demand", "capacity", "name", "notice"),
    [
        ("demand", "capacity", "load", ""),
        ("load kg", "capacity", "kg", ""),
        ("volume_m3", "capacity_m3", "m3", ""),
        ("package_weight", "Capacity (kg)", "kg", "taken to be in kg"),
        ("load kegs", "max kegs", "kegs", 'taken for the load type "kegs"'),
        ("重量(kg)", "最大積載量(kg)", "kg", ""),
    ],
)
def test_loads_pair_up(demand, capacity, name, notice):
    model, notices = read(extended(ORDERS, demand, "3"), extended(VANS, capacity, "8"))
    assert model["shipments"][0]["loadDemands"] == {name: {"amount": "3"}}
    assert model["vehicles"][0]["loadLimits"] == {name: {"maxLoad": "8"}}
    assert (notice in notices, bool(notices)) == (True, bool(notice))


def test_a_limit_is_no_cargo():
    model, notices = read(extended(ORDERS, "Temp max", "4"), extended(VANS, "Temp max", "5"))
    assert ("load" in json.dumps(model), notices.count("not used: column")) == (False, 2)
    vans = extended(VANS, "max_distance_miles,Maximum working time (min),stops limit", "10,90,2")
    [van] = read(ORDERS, vans)[0]["vehicles"]
    assert (van["routeDistanceLimit"], van["routeDurationLimit"], van["loadLimits"]) == (
        {"maxMeters": "16093"},
        {"maxDuration": "5400s"},
        {"stops": {"maxLoad": "2"}},
    )


def test_a_fleet_of_two_columns():
    model, _ = read(extended(ORDERS, "load kg", "3"), "vehicle_id,capacity\nTruck1,800")
    assert model["vehicles"] == [{"label": "Truck1", "loadLimits": {"kg": {"maxLoad": "800"}}}]


def test_fractions_are_scaled_exactly():
    orders = extended(ORDERS, "load kg", "2.5", "0.07", "3")
    model, notices = read(orders, extended(VANS, "capacity kg", "2.9"))
    assert [s["loadDemands"]["0.01 kg"]["amount"] for s in model["shipments"]] == [
        "250",
        "7",
        "300",
    ]
    assert model["vehicles"][0]["loadLimits"] == {"0.01 kg": {"maxLoad": "290"}}
    assert 'counts it in "0.01 kg"' in notices
    assert 'row 4, column D ("load kg")' in notices


@pytest.mark.parametrize(
    ("last", "is_kept"),
    [("Total,800,", 0), ("Yhteensä,800,", 0), (",800,2", 0), ("Lorry,800,1", 1)],
)
def test_a_last_row_of_sums(last, is_kept):
    model, notices = read(ORDERS, f"label,capacity kg,cost per km\nA,400,1\nB,400,1\n{last}")
    assert (len(model["vehicles"]), "row 4 holds sums" in notices) == (2 + is_kept, not is_kept)


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("山田", "cp932"),
        ("佐藤 花子", "cp932"),
        ("見本商店そぺび", "cp932"),
        ("Gasthof „Zum Beispiel“", "cp1252"),
        ("L\u2019église", "cp1252"),
        ("José", "cp1252"),
        ("Пекарня", "cp1251"),
        ("Piekarnia Świętokrzyska Kraków Gdańsk", "cp1250"),
    ],
)
def test_code_pages(label, encoding):
    model, notices = read(ORDERS.replace("A", label).encode(encoding))
    assert (model["shipments"][0]["label"], "is not UTF-8, and is read as" in notices) == (
        label,
        True,
    )


def test_the_encoding_is_for_the_files_that_are_not_unicode():
    orders = ORDERS.replace("A", "ｶﾌﾞｼｷｶ").encode("cp932")
    model, notices = read(orders, VANS.replace("Van", "Ván"), encoding="shift-jis")
    assert (model["shipments"][0]["label"], model["vehicles"][0]["label"]) == ("ｶﾌﾞｼｷｶ", "Ván")
    assert not notices
    assert "no such encoding" in refusal(orders, encoding="hex")


def test_no_tab_serves_as_both():
    book = xlsx(Orders=[PLACE, A, B], Vehicles=[["label", "capacity kg"], ["Van", 400]])
    assert [each["label"] for each in read(book, book)[0]["vehicles"]] == ["Van"]
    lone = xlsx(Orders=[PLACE, A])
    assert "no other the vehicles" in refusal(lone, lone)


def written(tmp_path, rows, edit):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        tab = book.add_worksheet()
        for number, row in enumerate(rows):
            tab.write_row(number, 0, row)
        edit(tab, book)
    return path.read_bytes()


def test_a_merged_cell_counts_for_all_its_rows(tmp_path):
    rows = [[*PLACE, "load kg"], A, B]
    book = written(tmp_path, rows, lambda tab, book: tab.merge_range("D2:D4", 7, book.add_format()))
    assert [s["loadDemands"]["kg"]["amount"] for s in read(book)[0]["shipments"]] == ["7", "7"]


def test_hidden_rows_are_counted(tmp_path):
    book = written(tmp_path, [PLACE, A, B], lambda tab, _: tab.set_row(2, options={"hidden": True}))
    model, notices = read(book)
    assert (len(model["shipments"]), "1 hidden row, row 3" in notices) == (2, True)


def test_marks_in_an_ods_file():
    def marked(xml):
        head, second, third = xml.rsplit("<table:table-row>", 2)
        before, _, after = second.rpartition("<table:table-cell ")
        second = f'{before}<table:table-cell table:number-rows-spanned="2" {after}'
        return f'{head}<table:table-row>{second}<table:table-row table:visibility="filter">{third}'

    model, notices = read(ods([[*PLACE, "load kg"], [*A, 7], B], marked))
    assert [each["loadDemands"]["kg"]["amount"] for each in model["shipments"]] == ["7", "7"]
    assert "1 hidden row, row 3" in notices


def test_formulas_and_errors(tmp_path):
    book = written(tmp_path, [[*PLACE, "load kg"], [*A, "=300*3"]], lambda *_: None)
    assert "formula was never calculated" in refusal(book)
    text = refusal(xlsx(Orders=[[*PLACE, "address"], [*A, "#N/A"], [*B, '="1 "&"Elm Row"']]))
    assert ('the error "#N/A"' in text, "never calculated" in text) == (True, True)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        (datetime(2027, 3, 25, 16), datetime(2027, 3, 26)),
        (time(16), datetime(1900, 1, 1)),
        (time(16), timedelta(hours=24)),
        (time(16), time(0)),
    ],
)
def test_midnight_in_a_workbook(start, end):
    model, _ = read(xlsx(Orders=[[*PLACE, "from", "to"], [*A, start, end]]))
    assert windows(model) == [(at("16:00"), at("00:00", 26))]


def test_the_first_message_has_flags_that_fix_the_sheet(cli, tmp_path):
    (tmp_path / "o.csv").write_text(
        "label,address,location_y,my x,Colour\nA,Ring 1,48.21,16.35,red"
    )
    (tmp_path / "v.csv").write_text(VANS)
    command = "build-request", "o.csv", "v.csv", "--date=2027-03-25"
    error, advice = cli(*command, cwd=tmp_path).err.splitlines()
    assert error.endswith('not used: "location_y", "my x", "Colour"')
    flags = shlex.split(advice[advice.index("--map") : -1])
    [stop] = json.loads(cli(*command, *flags, cwd=tmp_path).out)["model"]["shipments"][0][
        "deliveries"
    ]
    assert stop["arrivalLocation"] == {"latitude": 48.21, "longitude": 16.35}
    assert "columns={'Breite': 'latitude', 'Länge': 'longitude'}" in refusal(
        "Ort,Breite,Länge\nA,48.21,16.35"
    )


def test_one_cause_in_many_rows_is_one_message():
    [line] = refusal(extended(ORDERS, "from", *(f"at {n}" for n in range(3000)))).splitlines()
    assert line.startswith('shipments: rows 2 to 3001, column D ("from"): "at 0" is not a time')
    assert '3,000 rows in all, such as "at 1", "at 2"' in line


def test_stops_that_take_no_time_are_announced():
    assert "no stop has a duration" in read(extended(ORDERS, "penalty", *["99"] * 5))[1]


def test_the_depot():
    vans = "label,cost per km\nVan,1"
    orders = f"{ORDERS}Depot,48.2,16.37\n"
    assert built(ORDERS, vans, depot="48.2,16.37") == built(orders, vans, depot="depot") == built()
    assert built()["model"]["vehicles"][0]["endLocation"] == DEPOT
    assert "row 3 looks like the depot" in read(orders, vans)[1]
    assert 'did you mean "Depot"' in refusal(orders, vans, depot="Depott")
    assert "a depot of its own" in refusal(depot="48.2,16.37")
