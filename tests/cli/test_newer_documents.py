"""Fields, enum values, skip reasons and cost keys that are newer than our schema."""

import json
import zipfile

import pytest

import shiproute
from shiproute.testing import assert_valid, assert_valid_request

FIELD_99 = b"\x98\x06\x07"
TOLL = "model.vehicles.cost_per_toll"


@pytest.fixture
def save(case, tmp_path):
    def write():
        paths = tmp_path / "plan.json", tmp_path / "request.json"
        for path, tree in zip(paths, (case.response, case.request), strict=True):
            path.write_text(json.dumps(tree))
        return paths

    return write


def a_field(case):
    case.response["routes"][0]["visits"][0]["parkingBay"] = 4


def a_skip_reason(case):
    case.response["skippedShipments"][0]["reasons"] = [{"code": "TOO_FAR_FROM_A_CHARGER"}]


def a_cost_key(case):
    case.vehicle["fixedCost"] = 10
    case.response = json.loads(
        shiproute.dumps(shiproute.update_metrics(case.response, case.request))
    )
    route, metrics = case.response["routes"][0], case.response["metrics"]
    route["routeCosts"][TOLL] = metrics["costs"][TOLL] = 7
    route["routeTotalCost"] += 7
    metrics["totalCost"] += 7


REWRITES = [
    (line, edit)
    for line in ("convert", "metrics --update", "schedule")
    for edit in (a_field, a_skip_reason)
]


def words_for(line, plan, request):
    return [*line.split(), plan, *["--request", request] * (line != "convert")]


@pytest.mark.parametrize(("line", "edit"), REWRITES)
def test_json_keeps_what_is_unknown_and_other_formats_refuse_it(cli, case, save, line, edit):
    edit(case)
    plan, request = save()
    words = words_for(line, plan, request)
    assert cli(*words, "-o", plan).returncode == 0
    written = json.loads(plan.read_text())
    assert written["routes"][0]["visits"][0].get("parkingBay") == (4 if edit is a_field else None)
    assert ("TOO_FAR_FROM_A_CHARGER" in plan.read_text()) == (edit is a_skip_reason)
    for suffix in (".binpb", ".txtpb"):
        done = cli(*words, "-o", other := plan.with_suffix(suffix))
        assert (done.returncode, other.exists(), "--ignore-unknown" in done.err) == (2, False, True)


@pytest.mark.parametrize(("line", "edit"), [*REWRITES, ("schedule", a_cost_key)])
def test_even_with_the_flag_a_file_is_never_replaced_with_less(cli, case, save, line, edit):
    edit(case)
    plan, request = save()
    words, before = [*words_for(line, plan, request), "--ignore-unknown"], plan.read_bytes()
    done = cli(*words, "-o", plan)
    assert (done.returncode, plan.read_bytes()) == (2, before)
    assert "left alone" in done.err
    done = cli(*words, "-o", plan.with_name("other.json"))
    assert (done.returncode, "dropped" in done.err, "ignored" in done.err) == (0, True, False)


def test_schedule_refuses_to_drop_what_it_cannot_make_again(case):
    case.response["routes"][0]["transitions"][0]["toll"] = 3
    with pytest.raises(shiproute.ShiprouteError, match=r'"toll" of Transition would be dropped'):
        shiproute.schedule(case.response, case.request, on_notice=id)


def test_an_unknown_field_follows_its_message_at_any_depth(case):
    route = case.response["routes"][0]
    route["visits"][0]["bay"] = {"level": -1, "tags": ["a", None]}
    route["transitions"][0]["vehicleLoads"]["kg"]["unit"] = "kg"
    route["endLoads"] = []
    route["visits"][1]["demands"] = [{"type": "kg", "value": "1"}]
    plan = shiproute.update_metrics(case.response, case.request, on_notice=id)
    plan.routes[0].visits.reverse()
    for options in ({}, {"snake_case": True}, {"explicit_defaults": True}):
        route = json.loads(shiproute.dumps(plan, **options))["routes"][0]
        assert [visit.get("bay") for visit in route["visits"]][-2:] == [
            None,
            {"level": -1, "tags": ["a", None]},
        ]
        leg = route["transitions"][0]
        assert (leg.get("vehicleLoads") or leg["vehicle_loads"])["kg"]["unit"] == "kg"


def test_an_unknown_value_stays_until_its_field_is_set(case):
    case.vehicle["travelMode"] = "TRUCK"
    request = shiproute.loads(case.request, on_notice=id)
    assert '"travel_mode": "TRUCK"' in shiproute.dumps(request, snake_case=True)
    request.model.vehicles[0].travel_mode = 2
    assert "TRUCK" not in shiproute.dumps(request)


def test_text_format_does_not_say_enough_of_an_unknown_field_to_keep_it():
    route = shiproute.loads("visits { bay: 4 }", on_notice=id)
    with pytest.raises(shiproute.ShiprouteError, match=r"visits\[0\].bay.*JSON cannot hold"):
        shiproute.dumps(route)


@pytest.mark.parametrize(
    "change", [{"maxHeight": 4}, {"unloadingPolicy": "HEAVIEST_FIRST"}, {"unloadingPolicy": 9}]
)
def test_nothing_plans_past_what_may_be_a_constraint(cli, case, save, change):
    case.vehicle |= change
    plan, request = save()
    for words in (
        ["solve", request],
        *([name, plan, "--request", request] for name in ("schedule", "explain-skips")),
    ):
        done = cli(*words)
        assert (done.returncode, done.out, "--ignore-unknown" in done.err) == (2, "", True)
        assert cli(*words, "--ignore-unknown").returncode == 0
    loaded = shiproute.load(request, on_notice=id)
    with pytest.raises(shiproute.ShiprouteError, match=rf"vehicles\[0\].{next(iter(change))}"):
        shiproute.solve(loaded)
    assert shiproute.solve(loaded, ignore_unknown=True).routes


def test_an_empty_list_is_no_constraint_and_nothing_to_lose(case):
    case.vehicle["operators"] = []
    request = shiproute.loads(case.request, on_notice=id)
    assert shiproute.solve(request).routes
    assert b"operators" not in shiproute.dumps(request, "binpb")


@pytest.mark.parametrize(
    "response", [{}, {"@type": "type.googleapis.com/a.v1.BatchOptimizeToursResponse"}]
)
def test_an_operation_with_no_plan_is_not_valid(response):
    with pytest.raises(shiproute.ShiprouteError, match="holds no plan"):
        shiproute.validate({"name": "operations/1", "done": True, "response": response})


def test_what_is_new_in_the_request_does_not_stop_the_plan_from_being_rewritten(cli, case, save):
    case.vehicle["maxVisits"] = 12
    plan, request = save()
    done = cli("metrics", plan, "--request", request, "--update", "-o", plan)
    assert (done.returncode, "(ignored)" in done.err, "dropped" in done.err) == (0, True, False)
    cli("metrics", plan, "--request", request, "--update", "-o", zipped := plan.with_suffix(".zip"))
    assert b'"maxVisits": 12' in zipfile.ZipFile(zipped).read("scenario.json")


def test_a_zip_is_rewritten_around_a_request_with_a_new_field(cli, case, tmp_path):
    case.vehicle["maxVisits"] = 12
    with zipfile.ZipFile(file := tmp_path / "day.zip", "w") as archive:
        archive.writestr("scenario.json", json.dumps(case.request))
        archive.writestr("solution.json", json.dumps(case.response))
    assert cli("metrics", file, "--update", "-o", file).returncode == 0
    assert json.loads(zipfile.ZipFile(file).read("scenario.json")) == case.request


def test_binary_keeps_its_unknown_fields_or_is_left_alone(cli, case, tmp_path):
    plan = shiproute.loads(case.response)
    plan.routes[0].transitions[0].MergeFromString(FIELD_99)
    (file := tmp_path / "plan.binpb").write_bytes(plan.SerializeToString())
    (request := tmp_path / "request.json").write_text(json.dumps(case.request))
    for words, status in (
        (["convert"], 0),
        (["metrics", "--update", "--request", request], 0),
        (["convert", "--to=json"], 2),
        (["schedule", "--request", request], 2),
    ):
        assert cli(*words, file, "-o", file).returncode == status
        assert FIELD_99 in file.read_bytes()


def test_an_update_keeps_an_unknown_cost_key_in_the_totals(case):
    a_cost_key(case)
    with pytest.warns(shiproute.ShiprouteWarning, match=f"kept as stated.*{TOLL}"):
        plan = shiproute.update_metrics(case.response, case.request)
    assert plan.routes[0].route_costs[TOLL] == plan.metrics.costs[TOLL] == 7
    assert plan.metrics.total_cost == 10 + 70 + 7
    assert shiproute.validate(plan, case.request).valid
    assert TOLL in shiproute.compute_metrics(plan, case.request).omissions[0]


def test_checks_go_on_past_a_new_enum_value_and_say_so_in_json(cli, case, save):
    case.vehicle["unloadingPolicy"] = "HEAVIEST_FIRST"
    plan, request = save()
    lines = [[name, plan, "--request", request] for name in ("validate", "metrics", "timeline")]
    for words in (
        *lines,
        ["check-request", request],
        ["compare", plan, plan, "--request", request],
    ):
        done = cli(*words, "--format=json")
        [notice] = json.loads(done.out)["notices"]
        assert (done.returncode, notice["file"]) == (0, str(request))
        assert notice["path"] == "model.vehicles[0].unloadingPolicy"
        assert "HEAVIEST_FIRST" in notice["message"]
    for words in (["solve", request], ["validate", "--strict", plan, "--request", request]):
        done = cli(*words)
        assert (done.returncode, "may be newer" in done.err) == (2, True)


def test_each_file_gets_only_its_own_notices(cli, case, save):
    plan, _ = save()
    clean = plan.rename(plan.with_name("clean.json"))
    a_field(case)
    save()
    entries = json.loads(cli("validate", plan, clean, "--format=json").out)
    assert [len(entry["result"].get("notices", ())) for entry in entries] == [1, 0]


def test_a_new_mode_of_a_rule_is_no_error_of_the_request(case):
    rule = {"types": ["a", "b"], "incompatibilityMode": "NOT_ON_THE_SAME_DAY"}
    case.request["model"]["shipmentTypeIncompatibilities"] = [rule]
    case.shipments[0]["shipmentType"], case.shipments[1]["shipmentType"] = "a", "b"
    with pytest.warns(shiproute.ShiprouteWarning, match="NOT_ON_THE_SAME_DAY"):
        assert not case.validate().findings


def test_a_misspelled_enum_value_is_still_refused(case):
    case.vehicle["travelMode"] = "WALKNG"
    with pytest.raises(shiproute.ShiprouteError, match='did you mean "WALKING"'):
        case.validate()


def test_a_strict_assertion_fails_on_an_unknown_field(case):
    case.vehicle["maxVisits"] = 12
    with pytest.warns(shiproute.ShiprouteWarning, match="maxVisits"):
        assert_valid(case.response, case.request)
    with pytest.raises(AssertionError, match="maxVisits"):
        assert_valid(case.response, case.request, strict=True)
    with pytest.raises(AssertionError, match="maxVisits"):
        assert_valid_request(case.request, strict=True)


def test_an_operation_is_not_replaced_by_its_response_alone(cli, case, tmp_path):
    text = json.dumps({"name": "operations/1", "done": True, "response": case.response})
    (path := tmp_path / "operation.json").write_text(text)
    done = cli("convert", path, "-o", path)
    assert (done.returncode, "with its name" in done.err, path.read_text()) == (2, True, text)
    done = cli("convert", path, "-o", tmp_path / "plan.json")
    assert (done.returncode, done.err) == (0, "")
