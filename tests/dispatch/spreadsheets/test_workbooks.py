"""Workbooks, written and read back here by another library than ours."""

import io
import sys
from datetime import datetime, time

import openpyxl
import pytest

import shiproute
from builder import EXAMPLES
from dispatch.spreadsheets.workbooks import ods, saved, xlsx

VANS = [["label", "latitude", "longitude", "cost per km"], ["Van", 48.2, 16.37, 1.125]]
HEADER = ["label", "latitude", "longitude", "from", "date", "penalty"]
ORDERS = [["Thursday"], [], HEADER, [7, 48.21, 16.35, time(8, 30), datetime(2027, 3, 25), 99.125]]
AS_CSV = (
    "label,latitude,longitude,from,penalty\n7,48.21,16.35,2027-03-25 8:30,99.1250",
    "label,latitude,longitude,cost per km\nVan,48.2,16.37,1.1250",
)


def xls(rows):
    import xlwt

    sheet = (book := xlwt.Workbook()).add_sheet("a")
    for n, row in enumerate(rows):
        for column, value in enumerate(row):
            if value == "#N/A":
                sheet.row(n).set_cell_error(column, "#N/A!")
            else:
                sheet.write(n, column, value)
    return saved(book)


def test_one_workbook_may_hold_both_sheets():
    book = xlsx(Vans=VANS, Orders=ORDERS)
    assert shiproute.build_request(book, book) == shiproute.build_request(*AS_CSV)


@pytest.mark.parametrize("save", [ods, xls])
def test_the_other_kinds(save):
    assert shiproute.build_request(AS_CSV[0], save(VANS)) == shiproute.build_request(*AS_CSV)


def test_a_tab_that_is_passed_over_is_named():
    with pytest.warns(shiproute.ShiprouteWarning, match='tab "Monday", not "Tuesday"'):
        shiproute.build_request(xlsx(Monday=ORDERS, Tuesday=ORDERS), AS_CSV[1])


@pytest.mark.parametrize(
    ("save", "cell", "words"),
    [
        (lambda rows: xlsx(a=rows), "#N/A", "#N/A"),
        (lambda rows: xlsx(a=rows), "=1+1", "never calculated"),
        (ods, "#N/A", "#N/A"),
        (xls, "#N/A", "#N/A"),
    ],
)
def test_an_error_is_not_taken_for_an_empty_cell(save, cell, words):
    with pytest.raises(shiproute.ShiprouteError, match=f"row 2, column D.*{words}"):
        shiproute.build_request(AS_CSV[0], save([VANS[0], [*VANS[1][:3], cell]]))


def with_a_far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "far"
    return saved(book)


@pytest.mark.parametrize(
    ("book", "limits", "words"),
    [
        (with_a_far_cell, {}, "too large once it is unpacked"),
        (lambda: xlsx(a=[["x" * 9999, n] for n in range(99)]), {"max_bytes": 99_000}, "large"),
        (lambda: xlsx(a=[[n] for n in range(99)]), {"max_items": 50}, "limit of 50 items"),
        (lambda: xlsx(a=VANS)[:-99], {}, "cannot be read"),
        (lambda: xls(VANS)[:900], {}, "cannot be read"),
    ],
)
def test_a_workbook_that_is_too_large_or_damaged(book, limits, words):
    with pytest.raises(shiproute.ShiprouteError, match=f"vehicles: .*{words}"):
        shiproute.build_request(AS_CSV[0], book(), **limits)


def test_with_no_extra(monkeypatch, case):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    with pytest.raises(shiproute.ShiprouteError, match=r"\[excel\].*or save it as CSV"):
        shiproute.schedule(xlsx(a=VANS), case.request)
    with pytest.raises(shiproute.ShiprouteError, match=r"\[excel\].*or write a .csv"):
        shiproute.render_report(case.response, format="xlsx")


@pytest.mark.parametrize("label", ["=1+1", "007", "3-4", "123456789012345678", "<r>x</r>", "{=A1}"])
def test_a_label_stays_text_and_an_edit_comes_back(case, label):
    case.shipments[0]["label"] = case.visits[0]["shipmentLabel"] = label
    report = shiproute.render_report(
        case.response, case.request, format="xlsx", timezone="Asia/Tokyo"
    )
    book = openpyxl.load_workbook(io.BytesIO(report))
    cells = dict(zip((cell.value for cell in book.active[1]), book.active[2], strict=True))
    assert (cells["shipment_label"].value.strip(), cells["shipment_label"].data_type) == (
        label,
        "s",
    )
    assert cells["start"].value == datetime(2026, 3, 2, 17, 10)
    # The first stop goes below the others, and only its label tells which it is.
    cells["shipment_index"].value = None
    book.active.move_range("A2:Z2", rows=9)
    plan = shiproute.schedule(saved(book), case.request, on_notice=id)
    assert [visit.shipment_label for visit in plan.routes[0].visits] == ["B", "B", label]


def test_the_commands(cli, tmp_path):
    request, plan = ("--request", EXAMPLES / "request.json"), EXAMPLES / "response.json"
    assert cli("report", plan, *request, "-o", tmp_path / "plan.xlsx").returncode == 0
    link = [*openpyxl.load_workbook(tmp_path / "plan.xlsx").active[2]][-1].hyperlink.target
    stop = shiproute.load(request[1]).model.shipments[0].deliveries[0]
    place = (
        stop.arrival_location
        if stop.HasField("arrival_location")
        else stop.arrival_waypoint.location.lat_lng
    )
    assert f"destination={place.latitude:.6f}%2C{place.longitude:.6f}" in link
    done = cli("schedule", tmp_path / "plan.xlsx", *request, "--legs", plan)
    changes = shiproute.compare(shiproute.load(plan), done.stdout).shipments
    assert (done.returncode, {each.change for each in changes} <= {5}) == (0, True)
