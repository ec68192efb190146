import json

import pytest

import shiproute
from builder import EXAMPLES, kg

HEADER = "vehicle,shipment\n"


def stops(sheet, case, **options):
    plan = shiproute.schedule(sheet, case.request, **options)
    return [
        " ".join(f"{'+' if v.is_pickup else '-'}{'ABCD'[v.shipment_index]}" for v in route.visits)
        for route in plan.routes
    ]


@pytest.mark.parametrize(
    "sheet",
    [
        "vehicle,shipment\nVan,B\nBike,A\nVan,C\nVan,B\n",
        "vehicle,shipment\n0,1\n1,0\n0,2.0\n0,1",
        b"\xef\xbb\xbfShipment Label;VEHICLE_LABEL;Note\r\nb;van;x\r\n a ;BIKE\r\n;;\nC;Van\nB;Van",
        "Monday, March 2\n\nvehicle_index\tshipment_index\n0\t1\n1\t0\n\n0\t2\n0\t1\n".encode(
            "utf-16"
        ),
        "sep=;\rvehicle;shipment;action\rVan;B;Pick up\rBike;A;\rVan;C;DELIVERY\rVan;B;delivery",
    ],
)
def test_a_sheet_typed_by_hand(case, sheet):
    assert stops(sheet, case) == ["+B -C -B", "-A"]


def test_the_exported_sheet_comes_back_after_edits(case):
    for label, holder in (("=A", case.shipments[0]), ("007\x1b", case.shipments[2])):
        holder["label"] = label
    for route in case.response["routes"]:
        for visit in route["visits"]:
            del visit["shipmentLabel"]
    header, a, pick_up, deliver, c = shiproute.render_report(
        case.response, case.request, format="csv"
    ).splitlines()
    assert stops("\n".join([header, a, pick_up, deliver, c]), case) == ["-A +B -B", "-C"]
    assert stops("\n".join([header, a, c.replace('1,"Bike",1', ',"Van",')]), case) == ["-A -C", ""]
    with pytest.warns(shiproute.ShiprouteWarning, match="order column falls at row 4"):
        assert stops("\n".join([header, pick_up, deliver, a]), case) == ["+B -B -A", ""]
    with pytest.raises(
        shiproute.ShiprouteError, match="row 3: the vehicle index and label disagree"
    ):
        stops("\n".join([header, a, c.replace("Bike", "Van")]), case)


def test_the_chosen_alternative_survives_the_sheet(case):
    case.shipments[2]["deliveries"].append({"tags": ["D"], "loadDemands": kg(0)})
    case.response["routes"][1]["visits"][0]["visitRequestIndex"] = 1
    sheet = shiproute.render_report(case.response, case.request, format="csv")

    def chosen(sheet, **options):
        return (
            shiproute.schedule(sheet, case.request, **options)
            .routes[1]
            .visits[0]
            .visit_request_index
        )

    assert chosen(sheet) == chosen(f"{HEADER}Bike,C", legs=[case.response]) == 1
    with pytest.warns(shiproute.ShiprouteWarning, match="first alternative"):
        assert chosen(f"{HEADER}Bike,C") == 0


@pytest.mark.parametrize(
    ("label", "encoding"), [("Zoë", "cp1252"), ("Пекарня", "cp1251"), ("配送", "cp932")]
)
def test_a_code_page(case, label, encoding):
    case.shipments[2]["label"] = label
    with pytest.warns(shiproute.ShiprouteWarning, match=f'so it has "{label}"'):
        assert stops(f"{HEADER}Van,{label}".encode(encoding), case) == ["-C", ""]


def test_the_command_takes_an_encoding(cli, case, tmp_path):
    case.shipments[2]["label"] = "Città"
    shiproute.dump(case.request, path := tmp_path / "request.json")
    sheet = f"{HEADER}Van,Città".encode("cp850")
    done = cli("schedule", "-", "--request", path, "--encoding=cp850", stdin=sheet)
    assert [visit.shipment_index for visit in shiproute.loads(done.out).routes[0].visits] == [2]


def test_numbers_are_labels_where_labels_are_numbers(case):
    case.shipments[0]["label"], case.shipments[2]["label"] = "002", "1"
    assert stops(f"{HEADER}Van,1\nVan,2", case) == ["-C -A", ""]


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (
            f"{HEADER}Van,A\n\nVann,C",
            'row 4: the request has no vehicle labelled "Vann"; did you mean "Van"',
        ),
        (f"{HEADER}Van,twin", r"row 2: .* label of 2 shipments \(1, 3\)"),
        (f"{HEADER}Van,4", 'row 2: "4" is no shipment index'),
        (f"{HEADER},A", "row 2: it names no vehicle"),
        (f'{HEADER}Van,"A\nVan,C', "row 2: a quote is not closed"),
        ("vehicle,shipment,action\nVan,A,pickup", 'row 2: shipment "A" has no pickup'),
        ("truck,stop\nVan,A", "no header row"),
    ],
)
def test_a_refusal_names_its_row(case, sheet, words):
    case.shipments[1]["label"] = case.shipments[3]["label"] = "twin"
    with pytest.raises(shiproute.ShiprouteError, match=words):
        shiproute.schedule(sheet, case.request)


def test_the_command_writes_the_plan_and_tells_what_is_broken(cli, case, tmp_path):
    case.vehicle["loadLimits"] = {"kg": {"maxLoad": 14}}
    (request := tmp_path / "request.json").write_text(json.dumps(case.request))
    (sheet := tmp_path / "stops.txt").write_text(f"{HEADER}Van,A\nVan,C\nBike,B\nBike,B\n")
    done = cli("schedule", sheet, "--request", request)
    assert (done.returncode, "error[load-capacity]" in done.err) == (1, True)
    assert shiproute.loads(done.out) == shiproute.schedule(sheet.read_text(), case.request)
    assert "would replace it" in cli("schedule", sheet, "--request", request, "-o", sheet).err
    assert "--request" in cli("schedule", sheet).err
    assert f"{sheet}: row 2" in cli("schedule", sheet, "--request", EXAMPLES / "request.json").err


def relabel(case, *labels):
    for shipment, label in zip(case.shipments, labels, strict=False):
        shipment["label"] = label


def stops_and_notices(sheet, case):
    notices = []
    return stops(sheet, case, on_notice=notices.append), " | ".join(map(str, notices))


def test_an_exact_label_wins_over_an_index(case):
    relabel(case, "2.0", "1.5", "1.0", "2.1")
    assert stops(f"{HEADER}Van,2.0\nVan,1.0", case) == ["-A -C", ""]


@pytest.mark.parametrize("above", [1, 2, 45])
def test_stops_above_the_header_are_taken(case, above):
    padding = "Monday,\n" * (above > 2) * above
    rows = ["Van,A\n", "Van,C\n", "Bike,D\n"]
    rows.insert(min(above, 3), HEADER)
    found, notices = stops_and_notices(padding + "".join(rows), case)
    assert found == ["-A -C", "-D"]
    assert f"the {min(above, 3)} stop" in notices


def test_half_a_stop_above_the_header_is_mentioned(case):
    found, notices = stops_and_notices(f"Van,Aa\n{HEADER}Van,C", case)
    assert (found, "row 1 is passed over" in notices) == (["-C", ""], True)


def test_a_number_that_is_also_part_of_a_label_gets_a_notice(case):
    case.vehicle["label"], case.bike["label"] = "Van 1", "Van 2"
    found, notices = stops_and_notices(f"{HEADER}1,A", case)
    assert (found, 'it means "Van 2" and not "Van 1"' in notices) == (["", "-A"], True)
    assert stops("vehicle_index,shipment\n1,A", case) == ["", "-A"]


CONVERSIONS = [
    ("3-4", "04-Mar"),
    ("1/2", "01.02.2026"),
    ("MARCH1", "Mar-01"),
    ("8:30", "08:30:00"),
    ("123456789", "1.23E+08"),
    ("123456789012345678", "123456789012345000"),
    ("-stop", "#NAME?"),
]


@pytest.mark.parametrize(("label", "cell"), CONVERSIONS)
def test_the_index_decides_on_a_label_that_a_spreadsheet_converted(case, label, cell):
    relabel(case, "A", "B", label)
    sheet = f"vehicle,shipment_index,shipment_label\nVan,2,{cell}\nVan,0,A"
    found, notices = stops_and_notices(sheet, case)
    assert (found, "row 2: the index decides" in notices) == (["-C -A", ""], True)
    with pytest.raises(shiproute.ShiprouteError, match=r"row 2: .*a spreadsheet"):
        stops(f"vehicle,shipment_label\nVan,{cell}", case)


def test_two_labels_that_a_spreadsheet_made_one_are_told_apart_by_index(case):
    relabel(case, "1.1", "B", "1.10")
    sheet = "vehicle,shipment_index,shipment_label\nVan,2,1.1\nVan,0,1.1"
    assert stops_and_notices(sheet, case)[0] == ["-C -A", ""]


def test_the_converted_label_of_another_shipment_is_refused(case):
    relabel(case, "007", "B", "008")
    with pytest.raises(shiproute.ShiprouteError, match="which is shipment 0"):
        stops("vehicle,shipment_index,shipment_label\nVan,2,7", case)
