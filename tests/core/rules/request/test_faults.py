import csv
import re

import pytest
from hypothesis import given, settings

import shiproute
from builder import ROOT, Case, at, window
from core.rules.request.faulty_requests import ACCEPTED, ADVICE, DOUBTS, ERRORS, edited, roads
from random_messages import disturb, fill, seeds
from real_files import real_path
from shiproute.core.rules.engine import list_rules
from shiproute.core.rules.request.codes import CODE_NAMES
from shiproute.testing import assert_valid_request

ERROR, WARNING = shiproute.SEVERITY_ERROR, shiproute.SEVERITY_WARNING


def check(edit):
    return shiproute.check_request(edited(edit))


def with_codes(cases):
    return pytest.mark.parametrize(("code", "edit"), cases, ids=[str(code) for code, _ in cases])


@with_codes(ERRORS)
def test_one_fault_is_one_error_with_its_code_and_a_way_to_fix_it(code, edit):
    result = check(edit)
    [error] = [finding for finding in result.findings if finding.severity == ERROR]
    assert [entry.code for entry in result.validation_errors] == [code] == [error.service_code]
    assert error.help
    assert error.request_path
    assert not result.valid


@with_codes(ERRORS)
def test_validate_gives_the_same_error(code, edit):
    def errors(result):
        return [f for f in result.findings if f.severity == ERROR and f.service_code]

    assert errors(shiproute.validate({}, edited(edit))) == errors(check(edit))


@with_codes(DOUBTS)
def test_a_doubt_is_a_warning(code, edit):
    result = check(edit)
    assert [(f.service_code, f.severity) for f in result.findings] == [(code, WARNING)]
    assert (result.valid, list(result.validation_errors)) == (True, [])


@pytest.mark.parametrize(("rule", "path", "edit"), ADVICE, ids=[entry[0] for entry in ADVICE])
def test_advice(rule, path, edit):
    assert [(f.rule, f.request_path, f.severity) for f in check(edit).findings] == [
        (rule, path, WARNING)
    ]


@pytest.mark.parametrize("edit", ACCEPTED)
def test_what_the_service_accepts_has_no_finding(edit):
    assert [finding.message for finding in check(edit).findings] == []


def test_every_request_rule_has_a_case():
    fired = {finding.rule for _, edit in ERRORS for finding in check(edit).findings}
    written = {rule.id for rule in list_rules() if ".request." in rule.topic}
    in_test_sending = {"request-spelling", "request-size"}
    assert fired | {rule for rule, _, _ in ADVICE} | in_test_sending == written


def not_emitted():
    page = (ROOT / "docs/check-request.md").read_text()
    rows = re.findall(r"^\| ((?:\d+(?: to \d+)?(?:, )?)+) \| \w", page, re.MULTILINE)
    spans = [part.split(" to ") for row in rows for part in row.split(", ")]
    return {code for span in spans for code in range(int(span[0]), int(span[-1]) + 1)}


def test_each_code_has_a_failing_case_or_a_stated_reason():
    # Only bytes can hold a time past the year 9999, which the next test covers. 2004 is advice.
    assert {code for code, _ in ERRORS + DOUBTS} | {2004, 2203} == set(CODE_NAMES)
    assert not not_emitted() & set(CODE_NAMES)
    assert len(not_emitted() | set(CODE_NAMES)) == 223


def test_an_end_past_the_year_9999():
    request = shiproute.loads(edited({}))
    request.model.global_end_time.seconds = 253_402_300_800
    assert [error.code for error in shiproute.check_request(request).validation_errors] == [2203]


def test_the_codes_are_the_published_ones():
    with real_path("SHIPROUTE_ERROR_CODES").open() as table:
        names = {int(r["code"]): r["display_name"] for r in csv.DictReader(table, delimiter="\t")}
    assert CODE_NAMES.items() <= names.items()
    assert names.keys() == not_emitted() | set(CODE_NAMES)


def test_a_finding_gives_labels_values_and_googles_form():
    result = check({"vehicles.0.loadLimits.a b": {"maxLoad": 5, "endLoadInterval": {"min": 6}}})
    finding, [error] = result.findings[0], result.validation_errors
    assert finding.message == 'vehicle "Van": min is 6, 1 more than the 5 of maxLoad'
    assert (finding.actual.integer, finding.expected.integer) == (6, 5)
    interval = {"name": "end_load_interval", "sub_field": {"name": "min"}}
    limits = {"name": "load_limits", "key": "a b", "sub_field": interval}
    assert list(error.fields) == [error.FieldReference(name="vehicles", index=0, sub_field=limits)]
    assert error.display_name == "INTERVAL_MIN_EXCEEDS_CAPACITY"


def test_all_faults_come_in_one_run_and_googles_list_is_cut_as_asked():
    edit = {"/timeout": "0.1s", "vehicles.1.fixedCost": -1, "maxActiveVehicles": 0}
    result = check(edit | {"/maxValidationErrors": 2})
    assert (result.error_count, len(result.validation_errors)) == (3, 2)


def test_a_span_on_the_wrong_day_is_one_error():
    edit = {f"shipments.{n}.deliveries.0.timeWindows": [window(0, 900)] for n in range(4)}
    result = check(edit | {"globalStartTime": at(86400), "globalEndTime": at(126000)})
    assert [finding.request_path for finding in result.findings] == ["model.globalStartTime"]


def test_swapped_coordinates_are_called_that():
    tokyo = {"shipments.0.deliveries.0.arrivalLocation": {"latitude": 139.7, "longitude": 35.7}}
    assert "look swapped" in check(roads(**tokyo)).findings[0].message
    assert "look swapped" in check(ADVICE[-1][2]).findings[0].message


def test_a_near_spelling_is_one_warning_that_offers_the_other():
    edit = {f"vehicles.{n}.loadLimits": {"KG": {"maxLoad": 80}} for n in (0, 1)}
    [finding] = check(edit).findings
    assert finding.message.endswith('"kg", which no vehicle limits; did you mean "KG"?')


def test_a_request_fault_stops_only_the_rules_that_depend_on_it(case):
    case.vehicle.update(fixedCost=-1, loadLimits={"kg": {"maxLoad": 19}})
    case.a["timeWindows"] = [window(0, 599)]
    case.break_request["latestStartTime"] = at(-1)
    assert case.rules() == ["request-value", "request-window", "visit-window", "load-capacity"]
    assert {entry.rule for entry in case.validate().rules_not_run} == {
        "break-window",
        "break-too-short",
        "break-frequency",
    }


@pytest.mark.parametrize(
    "spoil",
    [
        lambda c: c.vehicle.update(startTags=["Depot"]),
        lambda c: (c.rows[0].pop("meters"), c.vehicle.update(costPerKilometer=1)),
    ],
)
def test_an_update_makes_up_no_zero_for_a_faulty_matrix(case, spoil):
    del case.route["transitions"]
    spoil(case)
    with pytest.raises(shiproute.ShiprouteError, match="matrix"):
        shiproute.update_metrics(case.response, case.request)


def test_geojson_says_what_it_cannot_place(case, cli, tmp_path):
    case.use_roads().a["arrivalLocation"]["longitude"] = -4300000
    shiproute.dump(case.request, request := tmp_path / "request.json")
    stdin = shiproute.dumps(case.response).encode()
    done = cli("report", "-", "--request", request, "-o", tmp_path / "x.geojson", stdin=stdin)
    assert "not drawn: model.shipments[0].deliveries[0].arrivalLocation.longitude" in done.err


def test_assert_valid_request():
    assert assert_valid_request(Case().request).warning_count
    with pytest.raises(AssertionError, match="request-no-cost"):
        assert_valid_request(Case().request, strict=True)
    with pytest.raises(AssertionError, match=r"error\[request-option\]: the timeout"):
        assert_valid_request(edited({"/timeout": "9999s"}))


@given(seeds)
@settings(max_examples=600)
def test_no_request_crashes_a_check(rng):
    if rng.random() < 0.25:
        request = fill(shiproute.OptimizeToursRequest(), rng, wild=True)
    else:
        edit = rng.choice([*ACCEPTED, rng.choice(ERRORS)[1], rng.choice(ADVICE)[2]])
        request = disturb(shiproute.loads(edited(edit)), rng)
    result = shiproute.check_request(request)
    assert result.valid == (not result.validation_errors)
    assert shiproute.dumps(result).startswith("{")
