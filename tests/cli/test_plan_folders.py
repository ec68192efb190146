"""`validate`, `check-request` and `metrics` on a folder of cases."""

import csv
import gzip
import io
import json
from xml.etree import ElementTree

import pytest

from builder import Case, at, window


def store(folder, name, **documents):
    (folder / name).mkdir(parents=True)
    for stem, tree in documents.items():
        (folder / name / f"{stem}.json").write_text(json.dumps(tree))


@pytest.fixture
def plans(tmp_path):
    good, late = Case(), Case()
    good.shipments[0]["deliveries"][0]["timeWindows"] = [window(0, 1000)]
    soft = {"softEndTime": at(3600), "costPerHourAfterSoftEndTime": 30}
    good.shipments[1]["deliveries"][0]["timeWindows"] = [window(0, 3900) | soft]
    late.shipments[2]["deliveries"][0]["timeWindows"] = [window(0, 500)]
    late.shipments[2]["label"] = late.response["routes"][1]["visits"][0]["shipmentLabel"] = "<\x07"
    folder = tmp_path / "plans"
    store(folder, "a-cut-off", request=good.request)
    (folder / "a-cut-off/response.json").write_text('{"routes": [')
    store(folder, "good", request=good.request, response=good.response)
    store(folder, "march/late", response=late.response)
    (folder / "march/late/request.json.gz").write_bytes(
        gzip.compress(json.dumps(late.request).encode())
    )
    store(folder, "refused", request={"model": {"shipments": [{}]}}, error={"error": {"code": 400}})
    return folder


def test_each_response_is_checked_against_its_own_request(cli, plans):
    done = cli("validate", "plans", "--format=json", cwd=plans.parent)
    cut_off, good, late, refused = json.loads(done.out)
    assert done.returncode == 2
    assert (cut_off["file"], "cut off" in cut_off["error"]) == ("plans/a-cut-off", True)
    assert good["result"]["valid"]
    assert late["result"]["countsByRule"] == {"visit-window": 1}
    assert refused["skipped"] == "the service refused it"
    assert "4 cases: 1 unreadable, 1 passed, 1 failed, 1 skipped." in cli("validate", plans).out
    assert [cli("validate", plans / name).returncode for name in ("good", "march")] == [0, 1]


@pytest.mark.parametrize(
    ("command", "kinds"),
    [
        ("validate", ["error", "system-out", "failure", "skipped"]),
        ("check-request", ["system-out", "system-out", "system-out", "failure"]),
    ],
)
def test_junit_has_a_test_for_each_case(cli, plans, command, kinds):
    [suite] = ElementTree.fromstring(cli(command, plans, "--format=junit").stdout)
    assert [test[0].tag for test in suite] == kinds
    assert (suite.get("tests"), suite.get("failures")) == ("4", "1")
    assert "error[" in suite.find("testcase/failure").text


def test_a_folder_with_nothing_to_check_does_not_pass(cli, plans, tmp_path):
    (tmp_path / "empty").mkdir()
    store(tmp_path, "lone", response=Case().response)
    for folder, words in (
        (tmp_path / "empty", "holds no case"),
        (plans / "refused", "no case has a response"),
        (tmp_path / "lone", "no request.json"),
    ):
        done = cli("validate", folder)
        assert (done.returncode, words in done.err) == (2, True)


def test_plans_given_alone_are_told_of_the_requests_beside_them(cli, plans):
    names = "plans/good/response.json", "plans/march/late/response.json"
    done = cli("validate", *names, cwd=plans.parent)
    assert "a request lies beside each of 2 plans" in done.err
    assert "give the folder plans instead" in done.err


def test_metrics_has_a_row_for_each_vehicle_of_each_plan(cli, plans):
    done = cli("metrics", "plans", "--format=csv", cwd=plans.parent)
    columns = "plan vehicle_label meters late_visits lateness_seconds least_slack_seconds plan_cost"
    rows = [[row[c] for c in columns.split()] for row in csv.DictReader(io.StringIO(done.out))]
    assert done.returncode == 2
    # B is delivered at 3720, which is 120 s late at 30 an hour. D's penalty is 70.
    assert rows == [
        ["plans/good", "Van", "20000", "1", "120", "180", "71"],
        ["plans/good", "Bike", "10000", "0", "0", "", "71"],
        ["plans/march/late", "Van", "20000", "0", "0", "", "70"],
        ["plans/march/late", "Bike", "10000", "1", "100", "-100", "70"],
    ]
