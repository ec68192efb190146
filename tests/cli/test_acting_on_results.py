"""What a dispatcher reads in the terminal, on a day that does not work out."""

import csv
import io
import json

import pytest

import shiproute
from builder import EXAMPLES
from shiproute.core.rules.engine import list_rules
from shiproute.dispatch.report.remedies import REMEDIES

VAN = "label,latitude,longitude,from,to,cost per km,{}\nVan,35.68,139.76,7:00,9:00,1,{}"


def day(tmp_path, limit="capacity kg", most=20, minutes=5, penalty="", **options):
    rows = [f"s{n},35.681,139.76{n},{minutes},10,{penalty}" for n in range(9)]
    orders = "\n".join(["label,latitude,longitude,minutes,kg,penalty", *rows])
    options |= {"date": "2027-03-25", "timezone": "Asia/Tokyo", "on_notice": id}
    request = shiproute.build_request(orders, VAN.format(limit, most), **options)
    shiproute.dump(request, tmp_path / "request.json")
    return request


def solved(cli, tmp_path, *flags):
    return cli("solve", "request.json", "--estimate", "-o", "plan.json", *flags, cwd=tmp_path)


def test_an_overloaded_day(cli, tmp_path):
    day(tmp_path)
    done = solved(cli, tmp_path)
    first, which, advice, *_, last = done.out.splitlines()
    assert first.endswith(
        "7 mandatory shipments are skipped: the vehicles are full: 90 kg against 20"
    )
    assert (which.count('"s'), "and 4 more" in which, "--reload" in advice) == (3, True, True)
    assert (
        last == "plan.json is valid: 0 errors, 7 warnings; but 7 mandatory shipments are not served"
    )
    assert (done.returncode, done.out.count("warning["), "Not run" in done.out) == (0, 1, False)
    assert not any(
        each.reasons for each in shiproute.load(tmp_path / "plan.json").skipped_shipments
    )
    assert solved(cli, tmp_path, "--max-findings=7").out.count('"s') == 7


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (
            {"limit": "max stops", "most": 2},
            "7 mandatory shipments are skipped: the routes are at their limit of stops",
        ),
        (
            {"limit": "max hours", "most": 1, "minutes": 20},
            "at their limit of hours (on estimated travel)",
        ),
        ({"most": 99, "minutes": 50}, "no route has time to spare"),
        (
            {"most": 99, "penalty": 0.001},
            "note: 9 shipments are skipped: the detour would cost more",
        ),
        ({"most": 5}, 'it exceeds the "kg" capacity of vehicle "Van"'),
    ],
)
def test_each_cause_is_named(cli, tmp_path, terms, words):
    day(tmp_path, **terms)
    text = solved(cli, tmp_path).out
    assert (words in text, "help:" in text, "no reason" in text) == (True, True, False), text


def test_schedule_says_what_its_order_leaves_out(cli, tmp_path):
    day(tmp_path, most=99)
    arguments = "schedule", "-", "--request=request.json", "--estimate", "-o", "plan.json"
    text = cli(*arguments, stdin=b"vehicle,shipment\nVan,s1", cwd=tmp_path).out
    assert "there is a place in the plan, but it was left out" in text
    assert text.endswith("but 8 mandatory shipments are not served\n")


@pytest.mark.parametrize(
    ("command", "mark"), [("validate", "warning["), ("explain-skips", 'Shipment "')]
)
def test_many_of_one_kind_end_in_a_count(cli, tmp_path, command, mark):
    shiproute.dump(shiproute.solve(day(tmp_path), estimate=True, on_notice=id), tmp_path / "p.json")
    few, many = (
        cli(command, "p.json", "--request=request.json", *flags, cwd=tmp_path).out
        for flags in ([], ["--max-findings=7"])
    )
    assert (few.count(mark), many.count(mark), "Not shown" in many) == (3, 7, False)
    assert "Not shown: 4 more" in few
    assert "--max-findings 7 shows all" in few
    whole = cli(command, "p.json", "--request=request.json", "--format=json", cwd=tmp_path).out
    assert len(json.loads(whole)["findings" if command == "validate" else "shipments"]) == 7


def test_every_rule_has_something_to_do():
    rules = [rule for rule in list_rules() if ".response." in rule.topic]
    assert REMEDIES.keys() == {rule.id for rule in rules}
    verbs = "Add Bring Change Check Copy Correct Delete Empty Give Look Move Put Raise Restore"
    verbs += " Round Run Set Shorten Sort Swap"
    assert {remedy.split()[0] for remedy in REMEDIES.values()} <= set(verbs.split())


def test_the_zone_travels(cli, tmp_path):
    request = day(tmp_path, most=99, template={"label": "Thursday"})
    plan = shiproute.solve(request, estimate=True, on_notice=id)
    assert plan.request_label == "Thursday (timezone: Asia/Tokyo)"
    shiproute.dump(plan, tmp_path / "p.json")
    for command in ("timeline p.json", "metrics p.json", "check-request request.json"):
        assert "Asia/Tokyo" in cli(*command.split(), cwd=tmp_path).out
        assert "Asia/Tokyo" not in cli(*command.split(), "--timezone=UTC", cwd=tmp_path).out
    assert "Thu 25 Mar 2027" in (page := shiproute.render_report(plan, request, vehicle="Van"))
    assert "<b>07:00</b>" in page
    assert "<b>22:00</b>" in shiproute.render_report(plan, request, vehicle="Van", timezone="UTC")
    assert "<title>Thursday</title>" in shiproute.render_report(plan)
    plan.request_label = "Thursday"
    assert not shiproute.validate(plan, request).findings
    assert "<strong>UTC</strong>" in shiproute.render_report(plan)


def test_notes_and_fractions_reach_the_table():
    orders = (
        "label,address,lat,lon,kg,Notes,Phone,Colour\nA,1 Elm Row,55.86,-4.25,2.5,=Ring,0123,red"
    )
    options = {"columns": {"Phone": "notes"}, "date": "2027-03-25", "balance": "stops"}
    vans = (EXAMPLES / "vans.csv").read_text()
    request = shiproute.build_request(orders, vans, on_notice=id, **options)
    assert "red" not in shiproute.dumps(request)
    plan = shiproute.solve(request, estimate=True, on_notice=id)
    [row] = csv.DictReader(io.StringIO(shiproute.render_report(plan, request, format="csv")))
    assert (row["visit_label"], row["notes"]) == ("1 Elm Row", "'=Ring; Phone: 0123")
    assert [name for name in row if name.startswith("load")] == ["load_kg"]
