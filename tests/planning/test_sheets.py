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
def test_a_code_page_is_settled_by_the_labels(case, label, encoding):
    case.shipments[2]["label"] = label
    assert stops(f"{HEADER}Van,{label}".encode(encoding), case) == ["-C", ""]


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
        (f"{HEADER}Van,Zoë".encode("cp1252"), "not UTF-8"),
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
